//! Slicing and dead variables, as far as the checker of certificates can confirm them.
//!
//! The checker treats a dropped value as unknown, and lets only *simple* statements read such a
//! value: assignments to cells and branches around them, whose terms cannot fault, and have no
//! call, no local and no operation on bits.

use super::dead_variables::find_live_cells;
use super::dependences::{index_of, may_be_out_of_bounds, may_fault};
use super::slicing::slice_removing;
use crate::base::{Budget, Limit, Options};
use crate::model::code::{Place, Statement, Term};
use crate::model::visit::clock_terms;
use crate::model::{Footprint, Network, Operator};

/// The result of the passes that `options` allow, or `None` if they change nothing. The question reads
/// what is `seen`.
pub(crate) fn reduce_checkably(
    network: &Network,
    seen: &Footprint<'_>,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Network>, Limit> {
    // The analyses do not read the rates of clocks.
    if network.has_stopwatches() {
        return Ok(None);
    }
    // The checker marks an unknown value by the least 64-bit number.
    let is_needed = network.cells.iter().map(|cell| cell.least == i64::MIN).collect();
    let mut reads = Reads { network, budget, is_needed };
    reads.add(seen)?;
    let kept = reads.is_needed.clone();
    let mut reduced = None;
    if options.slicing {
        reads.network()?;
        reduced = slice_removing(network, &reads.is_needed, is_simple, budget)?;
    }
    if options.dead_variables
        && let Some(live) = find_live_cells(reduced.as_ref().unwrap_or(network), &kept, budget)?
    {
        reduced.get_or_insert_with(|| network.clone()).live_cells = Some(live);
    }
    Ok(reduced)
}

fn is_simple(network: &Network, statement: &Statement) -> bool {
    match statement {
        Statement::Assign(Place::Local(..), _) => false,
        Statement::Assign(place, term) => {
            let mut terms = index_of(place).into_iter().chain([term]);
            !may_be_out_of_bounds(network, place, &[])
                && terms.all(|term| is_simple_term(network, term))
        }
        Statement::If(condition, then, otherwise) => {
            is_simple_term(network, condition)
                && then.iter().chain(otherwise).all(|inner| is_simple(network, inner))
        }
        _ => false,
    }
}

fn is_simple_term(network: &Network, term: &Term) -> bool {
    use Operator::{Add, Divide, Max, Min, Multiply, Remainder, Subtract};
    let has_simple_form = match term {
        Term::After(..) | Term::Read(Place::Local(..)) => false,
        Term::Chain(_, rest) => rest.iter().all(|(op, _)| {
            matches!(op, Add | Subtract | Multiply | Divide | Remainder | Min | Max)
        }),
        _ => true,
    };
    has_simple_form
        && !may_fault(network, term, &[])
        && term.operands().into_iter().all(|operand| is_simple_term(network, operand))
}

/// Finds the cells that are read outside simple statements.
struct Reads<'a> {
    network: &'a Network,
    budget: &'a Budget<'a>,
    is_needed: Vec<bool>,
}

impl Reads<'_> {
    fn network(&mut self) -> Result<(), Limit> {
        let network = self.network;
        for condition in &network.conditions {
            self.add(&Footprint::new(network).condition(condition))?;
        }
        for edge in &network.edges {
            let channel = edge.channel.iter().map(|action| &action.index);
            self.terms(edge.saves().iter().chain(channel))?;
            self.terms(edge.restores().iter().flatten().filter_map(index_of))?;
        }
        network.programs.iter().try_for_each(|program| self.block(&program.statements))?;
        network.functions.iter().try_for_each(|function| self.block(&function.body))
    }

    fn block(&mut self, block: &[Statement]) -> Result<(), Limit> {
        self.budget.spend(8 * block.len() as u64)?;
        for statement in block.iter().filter(|statement| !is_simple(self.network, statement)) {
            match statement {
                Statement::Assign(place, term) => {
                    self.terms(index_of(place).into_iter().chain([term]))?
                }
                Statement::AssignClock(it) => {
                    self.terms(clock_terms([&it.clock, &it.from], &it.offset))?
                }
                Statement::Declare(_, term) => self.terms([term])?,
                Statement::If(condition, then, otherwise) => {
                    self.terms([&**condition])?;
                    self.block(then)?;
                    self.block(otherwise)?;
                }
                Statement::While(condition, body) => {
                    self.terms([&**condition])?;
                    self.block(body)?;
                }
                Statement::Call(_) | Statement::Return => {}
            }
        }
        Ok(())
    }

    fn terms<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Result<(), Limit> {
        terms.into_iter().try_for_each(|term| self.add(&Footprint::new(self.network).term(term)))
    }

    fn add(&mut self, footprint: &Footprint<'_>) -> Result<(), Limit> {
        for (variable, _) in footprint.accesses().filter(|(_, writes)| !writes) {
            if let Some(is_needed) = self.is_needed.get_mut(variable as usize) {
                *is_needed = true;
            }
        }
        self.budget.spend(footprint.effort())
    }
}

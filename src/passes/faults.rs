//! Says which code may fault, by the ranges of its variables alone. The answer "may" is always safe.

use super::dependences::{fits, may_be_out_of_bounds, may_fault};
use crate::base::limits;
use crate::model::Network;
use crate::model::code::{Atom, ClockPlace, Condition, Statement, Term};
use crate::model::network::Edge;
use crate::model::query::Formula;
use crate::model::visit::{Part, Visit, visit};

pub(crate) struct Faults<'a> {
    network: &'a Network,
    /// For each condition, and for each program: whether it may fault.
    in_condition: Vec<bool>,
    in_program: Vec<bool>,
}

impl<'a> Faults<'a> {
    pub(crate) fn new(network: &'a Network) -> Self {
        let in_condition = |condition: &'a Condition| {
            // The alternatives of an invariant may turn out not to be convex.
            condition.atoms.iter().any(|(atom, _)| matches!(atom, Atom::Any(_)))
                || may_occur_in(network, |visit| visit.condition(condition))
        };
        let programs = network.programs.iter();
        Self {
            network,
            in_condition: network.conditions.iter().map(in_condition).collect(),
            in_program: programs
                .map(|program| may_occur_in(network, |visit| visit.block(&program.statements)))
                .collect(),
        }
    }

    pub(crate) fn may_occur_in_invariants(&self) -> bool {
        let mut invariants = self.network.locations.iter().map(|location| location.invariant);
        self.network.has_stopwatches() || invariants.any(|it| self.in_condition[it as usize])
    }

    pub(crate) fn may_occur_on(&self, edge: &Edge) -> bool {
        // Two partners on a channel may both act on the shared stack.
        let may_fault_on_channel = edge.channel.as_ref().is_some_and(|action| {
            let array = &self.network.channels[action.channel as usize].array;
            edge.stack.symbol().is_some()
                || !matches!(action.index, Term::Constant(index) if array.at(index).is_some())
        });
        self.in_condition[edge.guard as usize]
            || self.in_program[edge.program as usize]
            || may_fault_on_channel
            || !edge.saves().is_empty()
            || !edge.restores().is_empty()
    }

    pub(crate) fn may_occur_in_formula(&self, formula: &'a Formula) -> bool {
        match formula {
            Formula::Integer(term) | Formula::Stacks(_, _, term) => {
                may_occur_in(self.network, |visit| visit.term(term))
            }
            Formula::Clock(atom) => may_occur_in(self.network, |visit| visit.clock_atom(atom)),
            Formula::Deadlock | Formula::Top(_) => false,
            Formula::Not(inner) => self.may_occur_in_formula(inner),
            Formula::All(parts) | Formula::Any(parts) => {
                parts.iter().any(|part| self.may_occur_in_formula(part))
            }
        }
    }
}

fn may_occur_in<'a>(network: &'a Network, code: impl FnOnce(&mut Visit<'a, '_>)) -> bool {
    let is_fixed = |clock: &ClockPlace| matches!(clock, ClockPlace::Fixed(_));
    let is_within = |term: &Term, least: i64| {
        let range = network.range(term);
        least <= range.least && range.most <= limits::CLOCK_CONSTANT
    };
    let mut may_occur = false;
    visit(network, code, |part| {
        may_occur |= match part {
            Part::Term(term) => may_fault(network, term, &[]),
            Part::Written(place) => may_be_out_of_bounds(network, place, &[]),
            Part::ClockTest(test) => {
                !(is_fixed(&test.plus)
                    && is_fixed(&test.minus)
                    && is_within(&test.bound, -limits::CLOCK_CONSTANT))
            }
            Part::Statement(Statement::AssignClock(it)) => {
                !(is_fixed(&it.clock) && it.from.is_zero() && is_within(&it.offset, 0))
            }
            Part::Statement(Statement::Assign(place, term)) => !fits(network, place, term, &[]),
            // Loops and calls may run past the limits on their length.
            Part::Statement(Statement::While(..) | Statement::Call(_)) => true,
            Part::Statement(Statement::Declare(..) | Statement::If(..) | Statement::Return) => {
                false
            }
        };
    });
    may_occur
}

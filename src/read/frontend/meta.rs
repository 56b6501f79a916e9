//! Finds the `meta` variables that a step may read before it has written them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::compile::values::Store;
use super::compile::variables::Variable;
use super::dependence::{Node, node_of};
use crate::base::{Budget, Limit};
use crate::model::Network;
use crate::model::code::{Place, Statement, Term};
use crate::model::visit::{Part, clock_terms, visit};

/// What some code does with `meta` variables. An array counts as written once any of its members
/// is.
#[derive(Clone, Default)]
struct Accesses {
    read_first: FxHashSet<Node>,
    surely_written: FxHashSet<Node>,
}

struct Analysis<'n> {
    network: &'n Network,
    meta: FxHashSet<Node>,
    /// The accesses of each function. A function calls only earlier functions.
    functions: Vec<Accesses>,
}

pub(super) fn read_in_a_later_step(
    network: &Network,
    variables: &[Variable],
    budget: &Budget,
) -> Result<FxHashSet<Node>, Limit> {
    let meta = variables.iter().filter_map(|variable| match variable.store {
        Store::Cells(array) if variable.is_meta => Some(Node::Integers(array)),
        _ => None,
    });
    let mut analysis = Analysis { network, meta: meta.collect(), functions: Vec::new() };
    let mut found = FxHashSet::default();
    if analysis.meta.is_empty() {
        return Ok(found);
    }
    for function in &network.functions {
        budget.spend(100 * function.body.len() as u64)?;
        analysis.functions.push(analysis.accesses(&function.body));
    }
    // A receiver may read what every sender on its array of channels writes, since both run in the
    // same step.
    let mut sent: FxHashMap<u32, FxHashSet<Node>> = FxHashMap::default();
    let mut received = Vec::new();
    for edge in &network.edges {
        budget.spend(200)?;
        let Accesses { read_first, surely_written } =
            analysis.accesses(&network.program(edge).statements);
        match edge.channel.as_deref() {
            Some(action) if !action.sends => {
                received.push((action.channel, read_first));
                continue;
            }
            Some(action) => {
                let by_all = sent.entry(action.channel).or_insert_with(|| surely_written.clone());
                by_all.retain(|node| surely_written.contains(node));
            }
            None => {}
        }
        found.extend(read_first);
    }
    for (channel, read) in received {
        found.extend(read.difference(sent.get(&channel).unwrap_or(&read)));
    }
    // Guards, invariants, channels and saved values are read outside of the updates.
    visit(
        network,
        |visit| {
            network.conditions.iter().for_each(|condition| visit.condition(condition));
            for edge in &network.edges {
                let index = edge.channel.iter().map(|action| &action.index);
                index.chain(edge.saves()).for_each(|term| visit.term(term));
            }
        },
        |part| {
            if let Part::Term(Term::Read(place)) = part {
                found.extend(analysis.meta.get(&node_of(network, place)));
            }
        },
    );
    Ok(found)
}

impl Analysis<'_> {
    fn accesses(&self, block: &[Statement]) -> Accesses {
        let mut accesses = Accesses::default();
        self.block(block, true, &mut accesses);
        accesses
    }

    fn read(&self, node: Node, accesses: &mut Accesses) {
        if self.meta.contains(&node) && !accesses.surely_written.contains(&node) {
            accesses.read_first.insert(node);
        }
    }

    fn term(&self, term: &Term, accesses: &mut Accesses) {
        match term {
            Term::Read(place) => self.read(node_of(self.network, place), accesses),
            Term::After(statements, _) => self.block(statements, false, accesses),
            _ => {}
        }
        term.operands().into_iter().for_each(|operand| self.term(operand, accesses));
    }

    /// If the statements are not `sure` to run, their writes count only for the reads inside
    /// `block`.
    fn block(&self, block: &[Statement], sure: bool, accesses: &mut Accesses) {
        let before = (!sure).then(|| accesses.surely_written.clone());
        for statement in block {
            match statement {
                Statement::Assign(place, term) => {
                    if let Place::Element(_, index) | Place::Local(_, index) = place {
                        self.term(index, accesses);
                    }
                    self.term(term, accesses);
                    accesses.surely_written.extend(self.meta.get(&node_of(self.network, place)));
                }
                Statement::AssignClock(it) => {
                    clock_terms([&it.clock, &it.from], &it.offset)
                        .for_each(|term| self.term(term, accesses));
                }
                Statement::If(test, then, otherwise) => {
                    self.term(test, accesses);
                    self.block(then, false, accesses);
                    self.block(otherwise, false, accesses);
                }
                Statement::While(test, body) => {
                    self.term(test, accesses);
                    self.block(body, false, accesses);
                }
                Statement::Call(function) => {
                    let callee = &self.functions[*function as usize];
                    callee.read_first.iter().for_each(|&node| self.read(node, accesses));
                    accesses.surely_written.extend(&callee.surely_written);
                }
                Statement::Declare(_, term) => self.term(term, accesses),
                Statement::Return => {}
            }
        }
        if let Some(before) = before {
            accesses.surely_written = before;
        }
    }
}

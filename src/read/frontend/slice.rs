//! Removes the code that depends on unknown values, and keeps all other effects in their order.

use std::mem::{replace, take};

use super::compile::terms::runs_statements;
use super::dependence::{Node, Reached, node_of};
use super::rewrite::Rewrite;
use crate::model::Network;
use crate::model::code::{Place, Statement, Term};

/// `removed` has every node that depends on an unknown value. The caller has made sure that no
/// guard, invariant or clock is among these nodes.
pub(super) fn slice(network: &mut Network, removed: &Reached) {
    let mut functions = take(&mut network.functions);
    let mut programs = take(&mut network.programs);
    let mut conditions = take(&mut network.conditions);
    let mut edges = take(&mut network.edges);
    let mut rates = take(&mut network.rates);
    let mut slicer = Slicer { network, removed };
    for (id, function) in (0..).zip(&mut functions) {
        let body = take(&mut function.body);
        if !removed.contains_key(&Node::Function(id)) {
            function.body = slicer.sliced(body);
        }
    }
    for program in &mut programs {
        program.statements = slicer.sliced(take(&mut program.statements).into()).into();
    }
    for (atom, _) in conditions.iter_mut().flat_map(|condition| &mut condition.atoms) {
        slicer.atom(atom);
    }
    for edge in &mut edges {
        let (saves, restores) = edge.saves_and_restores_mut();
        saves.iter_mut().for_each(|term| slicer.term(term));
        restores.iter_mut().flatten().for_each(|place| slicer.place(place));
        edge.channel.iter_mut().for_each(|action| slicer.term(&mut action.index));
    }
    for rate in &mut rates {
        slicer.clock_terms([&mut rate.clock], &mut rate.term);
    }
    network.functions = functions;
    network.programs = programs;
    network.conditions = conditions;
    network.edges = edges;
    network.rates = rates;
}

struct Slicer<'a> {
    network: &'a Network,
    removed: &'a Reached,
}

/// A term whose value is known stays, and only the statements inside the term are sliced.
impl Rewrite for Slicer<'_> {
    fn block_in_term(&mut self, block: &mut Box<[Statement]>) {
        *block = self.sliced(take(block));
    }
}

impl Slicer<'_> {
    fn is_removed(&self, place: &Place) -> bool {
        self.removed.contains_key(&node_of(self.network, place))
    }

    fn is_unknown(&self, term: &Term) -> bool {
        matches!(term, Term::Read(place) if self.is_removed(place))
            || term.operands().into_iter().any(|operand| self.is_unknown(operand))
    }

    /// Adds to `code` what evaluating `term` does to the variables that stay.
    fn effects(&mut self, term: &mut Term, code: &mut Vec<Statement>) {
        if !runs_statements(term) {
            return;
        }
        match term {
            Term::After(statements, _) => code.extend(self.sliced(take(statements))),
            Term::Choose(parts) => {
                let [test, then, otherwise] = &mut **parts;
                let arms = [then, otherwise].map(|arm| self.effects_of(arm));
                return self.branch(test, arms, code);
            }
            Term::All(parts) | Term::Any(parts) => {
                let Some(at) = parts
                    .iter()
                    .position(|part| self.is_unknown(part))
                    .or(parts.len().checked_sub(1))
                else {
                    return;
                };
                // The parts after the first unknown one change only variables that are removed.
                let last = self.effects_of(&mut parts[at]);
                let known: Box<[Term]> = parts[..at].into();
                let (mut test, arms) = match term {
                    Term::All(_) => (Term::All(known), [last, Box::default()]),
                    _ => (Term::Any(known), [Box::default(), last]),
                };
                return self.branch(&mut test, arms, code);
            }
            _ => {}
        }
        term.operands_mut().into_iter().for_each(|operand| self.effects(operand, code));
    }

    fn effects_of(&mut self, term: &mut Term) -> Box<[Statement]> {
        let mut code = Vec::new();
        self.effects(term, &mut code);
        code.into()
    }

    /// Adds an `if` whose arms have been sliced. If the test is unknown, the arms change only
    /// removed variables, so just the effects of the test are added.
    fn branch(
        &mut self,
        test: &mut Term,
        [then, otherwise]: [Box<[Statement]>; 2],
        code: &mut Vec<Statement>,
    ) {
        if self.is_unknown(test) {
            return self.effects(test, code);
        }
        self.term(test);
        code.push(Statement::If(replace(test, Term::Constant(0)).into(), then, otherwise));
    }

    fn sliced(&mut self, block: Box<[Statement]>) -> Box<[Statement]> {
        let mut code = Vec::new();
        for mut statement in block {
            match &mut statement {
                Statement::Assign(place, term) if self.is_removed(place) => {
                    if let Place::Element(_, index) | Place::Local(_, index) = place {
                        self.effects(index, &mut code);
                    }
                    self.effects(term, &mut code);
                    continue;
                }
                Statement::Assign(place, term) => {
                    self.place(place);
                    self.term(term);
                }
                Statement::AssignClock(set) => {
                    self.clock_terms([&mut set.clock, &mut set.from], &mut set.offset);
                }
                Statement::If(test, then, otherwise) => {
                    let arms = [then, otherwise].map(|arm| self.sliced(take(arm)));
                    self.branch(test, arms, &mut code);
                    continue;
                }
                Statement::While(test, _) if self.is_unknown(test) => continue,
                Statement::While(test, body) => {
                    self.term(test);
                    *body = self.sliced(take(body));
                }
                Statement::Declare(..) | Statement::Call(_) | Statement::Return => {}
            }
            code.push(statement);
        }
        code.into()
    }
}

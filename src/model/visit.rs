//! Goes through some code, and once through each function that it calls.

use rustc_hash::FxHashSet;

use super::code::{Atom, ClockAtom, ClockPlace, Condition, Place, Statement, Term};
use super::network::Network;

/// A part of the code. A visit reports a part before the terms and statements inside it.
#[derive(Clone, Copy)]
pub(crate) enum Part<'a> {
    Term(&'a Term),
    Statement(&'a Statement),
    ClockTest(&'a ClockAtom),
    /// A place that is assigned, by a statement or by a pop.
    Written(&'a Place),
}

/// Calls `see` for each part of the visited code.
pub(crate) struct Visit<'a, 's> {
    see: &'s mut dyn FnMut(Part<'a>),
    called: FxHashSet<u32>,
    /// The functions that are still to be visited. A chain of calls can be too long for recursion.
    unvisited: Vec<u32>,
}

/// Calls `see` for each part of the code that `start` hands to the visit, and of the functions that
/// this code calls.
pub(crate) fn visit<'a>(
    network: &'a Network,
    start: impl FnOnce(&mut Visit<'a, '_>),
    mut see: impl FnMut(Part<'a>),
) {
    let mut visit = Visit { see: &mut see, called: FxHashSet::default(), unvisited: Vec::new() };
    start(&mut visit);
    while let Some(function) = visit.unvisited.pop() {
        visit.block(&network.functions[function as usize].body);
    }
}

impl<'a> Visit<'a, '_> {
    /// All code of `network`.
    pub(crate) fn network(&mut self, network: &'a Network) {
        network.conditions.iter().for_each(|condition| self.condition(condition));
        network.programs.iter().for_each(|program| self.block(&program.statements));
        for edge in &network.edges {
            edge.saves().iter().for_each(|term| self.term(term));
            edge.restores().iter().flatten().for_each(|place| self.write(place));
            edge.channel.iter().for_each(|action| self.term(&action.index));
        }
    }

    pub(crate) fn condition(&mut self, condition: &'a Condition) {
        for (atom, _) in &condition.atoms {
            match atom {
                Atom::Integer(term) => self.term(term),
                Atom::Clock(atom) => self.clock_atom(atom),
                Atom::Any(alternatives) => alternatives.iter().for_each(|it| self.condition(it)),
            }
        }
    }

    pub(crate) fn clock_atom(&mut self, atom: &'a ClockAtom) {
        (self.see)(Part::ClockTest(atom));
        clock_terms([&atom.plus, &atom.minus], &atom.bound).for_each(|term| self.term(term));
    }

    pub(crate) fn block(&mut self, block: &'a [Statement]) {
        for statement in block {
            (self.see)(Part::Statement(statement));
            match statement {
                Statement::Assign(place, term) => {
                    self.write(place);
                    self.term(term);
                }
                Statement::AssignClock(it) => {
                    clock_terms([&it.clock, &it.from], &it.offset).for_each(|term| self.term(term));
                }
                Statement::Declare(_, term) => self.term(term),
                Statement::If(condition, then, otherwise) => {
                    self.term(condition);
                    self.block(then);
                    self.block(otherwise);
                }
                Statement::While(condition, body) => {
                    self.term(condition);
                    self.block(body);
                }
                Statement::Call(function) => {
                    if self.called.insert(*function) {
                        self.unvisited.push(*function);
                    }
                }
                Statement::Return => {}
            }
        }
    }

    pub(crate) fn write(&mut self, place: &'a Place) {
        (self.see)(Part::Written(place));
        if let Place::Element(_, index) | Place::Local(_, index) = place {
            self.term(index);
        }
    }

    pub(crate) fn term(&mut self, term: &'a Term) {
        (self.see)(Part::Term(term));
        match term {
            Term::Constant(_) | Term::At(_) | Term::Read(Place::Cell(_)) => {}
            Term::Read(Place::Element(_, term) | Place::Local(_, term))
            | Term::Minus(term)
            | Term::Not(term)
            | Term::Table(_, term)
            | Term::Within(term, _) => self.term(term),
            Term::Chain(first, rest) => {
                self.term(first);
                rest.iter().for_each(|(_, term)| self.term(term));
            }
            Term::Compare(_, terms) => terms.iter().for_each(|term| self.term(term)),
            Term::Choose(terms) => terms.iter().for_each(|term| self.term(term)),
            Term::All(terms) | Term::Any(terms) => terms.iter().for_each(|term| self.term(term)),
            Term::After(statements, term) => {
                self.block(statements);
                self.term(term);
            }
        }
    }
}

/// The indices of `places`, and `term`, as far as they are not constants.
pub(crate) fn clock_terms<'a>(
    places: [&'a ClockPlace; 2],
    term: &'a Term,
) -> impl Iterator<Item = &'a Term> {
    let indices = places.into_iter().filter_map(|place| match place {
        ClockPlace::Fixed(_) => None,
        ClockPlace::Element(_, index) => Some(&**index),
    });
    indices.chain([term]).filter(|term| !matches!(term, Term::Constant(_)))
}

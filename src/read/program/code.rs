//! Finds what compiled code reads and writes, and makes small pieces of code.

use std::collections::BTreeSet;

use crate::base::Clock;
use crate::model::code::{Atom, ClockAssignment, ClockAtom, ClockPlace, Place, Statement, Term};
use crate::model::visit::{Part, Visit, visit};
use crate::model::{Comparison, Network, Operator};
use crate::read::frontend::compile::Compiler;
use crate::read::frontend::compile::terms::arithmetic;
use crate::read::frontend::compile::types::WORD;
use crate::read::frontend::compile::values::{Object, Store};

/// A whole array of locals or of integers, or all the clocks together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Variable {
    Local(u32),
    Integers(u32),
    Clocks,
}

/// What some code may read and write, also in the functions that it calls.
#[derive(Default)]
pub(super) struct Accesses {
    pub(super) reads: BTreeSet<Variable>,
    pub(super) writes: BTreeSet<Variable>,
    /// The number of its terms and statements.
    pub(super) size: usize,
}

impl Accesses {
    pub(super) fn of<'a>(network: &'a Network, code: impl FnOnce(&mut Visit<'a, '_>)) -> Self {
        let variable = |place: &Place| match *place {
            Place::Cell(cell) => Variable::Integers(network.cells[cell as usize].array),
            Place::Element(array, _) => Variable::Integers(array),
            Place::Local(local, _) => Variable::Local(local),
        };
        let mut all = Self::default();
        visit(network, code, |part| {
            all.size += 1;
            match part {
                Part::Term(Term::Read(place)) => all.reads.insert(variable(place)),
                Part::ClockTest(_) => all.reads.insert(Variable::Clocks),
                Part::Written(place) => all.writes.insert(variable(place)),
                Part::Statement(Statement::Declare(local, _)) => {
                    all.writes.insert(Variable::Local(*local))
                }
                Part::Statement(Statement::AssignClock(_)) => all.writes.insert(Variable::Clocks),
                _ => false,
            };
        });
        all
    }

    pub(super) fn of_atoms<'a>(
        network: &'a Network,
        atoms: impl IntoIterator<Item = &'a Atom>,
    ) -> Self {
        Self::of(network, |visit| {
            for atom in atoms {
                match atom {
                    Atom::Integer(term) => visit.term(term),
                    Atom::Clock(atom) => visit.clock_atom(atom),
                    Atom::Any(parts) => parts.iter().for_each(|part| visit.condition(part)),
                }
            }
        })
    }
}

/// The locals among `variables`.
pub(super) fn locals<'a>(
    variables: impl IntoIterator<Item = &'a Variable>,
) -> impl Iterator<Item = u32> {
    variables.into_iter().filter_map(|variable| match variable {
        Variable::Local(local) => Some(*local),
        _ => None,
    })
}

/// The locals that hold `object`.
pub(super) fn locals_of(object: &Object) -> impl Iterator<Item = u32> {
    object.stores.iter().filter_map(|store| match store {
        Store::Local(local) => Some(*local),
        _ => None,
    })
}

/// Whether `term` surely has a value, and changes nothing.
pub(super) fn is_total(compiler: &Compiler, term: &Term) -> bool {
    let all = |parts: &[Term]| parts.iter().all(|part| is_total(compiler, part));
    let is_index = |index: &Term, size: usize| {
        is_total(compiler, index) && compiler.is_within(index, (0, size as i64 - 1))
    };
    let network = &compiler.network;
    match term {
        Term::Constant(_) | Term::At(_) | Term::Read(Place::Cell(_)) => true,
        Term::Read(Place::Element(array, index)) => {
            is_index(index, network.integers[*array as usize].size as usize)
        }
        Term::Read(Place::Local(local, index)) => {
            is_index(index, network.locals[*local as usize].size as usize)
        }
        Term::Table(entries, index) => is_index(index, entries.len()),
        Term::Not(part) => is_total(compiler, part),
        Term::Minus(part) => is_total(compiler, part) && compiler.is_within(term, WORD),
        Term::Within(part, allowed) => {
            allowed.least <= allowed.most
                && is_total(compiler, part)
                && compiler.is_within(part, (allowed.least, allowed.most))
        }
        Term::Chain(first, rest) => {
            let mut so_far = (**first).clone();
            is_total(compiler, first)
                && rest.iter().all(|(operator, part)| {
                    so_far = arithmetic(so_far.clone(), *operator, part.clone());
                    let is_shift = matches!(operator, Operator::ShiftLeft | Operator::ShiftRight);
                    let may_be_zero = compiler.range_of(part).0 <= 0;
                    let divides = matches!(operator, Operator::Divide | Operator::Remainder);
                    !(is_shift || (divides && may_be_zero))
                        && is_total(compiler, part)
                        && compiler.is_within(&so_far, WORD)
                })
        }
        Term::Compare(_, parts) => all(&**parts),
        Term::Choose(parts) => all(&**parts),
        Term::All(parts) | Term::Any(parts) => all(parts),
        Term::After(..) => false,
    }
}

/// Member `at` of a local.
pub(super) fn slot(local: u32, at: u32) -> Place {
    Place::Local(local, Term::Constant(at.into()).into())
}

pub(super) fn clock_test(clock: Clock, comparison: Comparison, bound: Term) -> Atom {
    let plus = ClockPlace::Fixed(clock);
    Atom::Clock(ClockAtom { plus, minus: ClockPlace::ZERO, comparison, bound })
}

pub(super) fn reset(clock: Clock) -> Statement {
    set_clock(clock, 0)
}

pub(super) fn set_clock(clock: Clock, value: i64) -> Statement {
    let clock = ClockPlace::Fixed(clock);
    let assignment =
        ClockAssignment { clock, from: ClockPlace::ZERO, offset: Term::Constant(value) };
    Statement::AssignClock(assignment.into())
}

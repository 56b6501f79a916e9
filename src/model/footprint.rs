//! The cells and the clocks that some code may read or write.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::code::{Array, ClockPlace, Condition, LocationId, Place, Statement, Term};
use super::network::{Cell, Edge, Network};
use super::query::{Formula, Measure};
use super::visit::{Part, Visit, visit};
use crate::base::Clock;

/// The number of a cell, or of a clock. The clocks are numbered after the cells.
pub(crate) type Variable = u32;

pub(crate) fn clock_variable(network: &Network, clock: Clock) -> Variable {
    network.cells.len() as Variable + clock
}

/// The read and write sets of some code. An index that is not constant counts as its whole array.
pub(crate) struct Footprint<'m> {
    network: &'m Network,
    /// Ranges of variables, each with whether it is written.
    accesses: FxHashSet<(Range<Variable>, bool)>,
    /// The locations that a formula names.
    pub(crate) locations: FxHashSet<LocationId>,
    /// The number of terms and statements in the code.
    pub(crate) parts: u64,
}

impl<'m> Footprint<'m> {
    pub(crate) fn new(network: &'m Network) -> Self {
        Self { network, accesses: FxHashSet::default(), locations: FxHashSet::default(), parts: 0 }
    }

    /// Each variable, maybe more than once, and whether it is written.
    pub(crate) fn accesses(&self) -> impl Iterator<Item = (Variable, bool)> {
        self.accesses.iter().flat_map(|(run, writes)| run.clone().map(|at| (at, *writes)))
    }

    /// The cells that are read or written, maybe more than once each.
    pub(crate) fn cells(&self) -> impl Iterator<Item = &'m Cell> {
        self.accesses().filter_map(|(at, _)| self.network.cells.get(at as usize))
    }

    /// The effort of computing the footprint and of iterating over it.
    pub(crate) fn effort(&self) -> u64 {
        16 + 2 * self.parts + self.accesses.iter().map(|(run, _)| run.len() as u64).sum::<u64>()
    }

    /// Adds the parts of `edge` that are evaluated in the source state.
    pub(crate) fn guard(self, edge: &Edge) -> Self {
        let guard = self.network.guard(edge);
        self.with(|visit| {
            visit.condition(guard);
            edge.channel.iter().for_each(|action| visit.term(&action.index));
            edge.saves().iter().for_each(|term| visit.term(term));
        })
    }

    /// Adds the statements of `edge`, and the places that its pop restores.
    pub(crate) fn program(self, edge: &Edge) -> Self {
        let program = self.network.program(edge);
        self.with(|visit| {
            edge.restores().iter().flatten().for_each(|place| visit.write(place));
            visit.block(&program.statements);
        })
    }

    pub(crate) fn condition(self, condition: &Condition) -> Self {
        self.with(|visit| visit.condition(condition))
    }

    pub(crate) fn term(self, term: &Term) -> Self {
        self.with(|visit| visit.term(term))
    }

    /// Adds a read of the clock at `place`.
    pub(crate) fn clock_value(mut self, place: &ClockPlace) -> Self {
        self.clock(place, false);
        match place {
            ClockPlace::Fixed(_) => self,
            ClockPlace::Element(_, index) => self.term(index),
        }
    }

    pub(crate) fn formula(self, formula: &Formula) -> Self {
        match formula {
            Formula::Integer(term) | Formula::Stacks(_, _, term) => {
                self.with(|visit| visit.term(term))
            }
            Formula::Clock(atom) => self.with(|visit| visit.clock_atom(atom)),
            Formula::Deadlock | Formula::Top(_) => self,
            Formula::Not(inner) => self.formula(inner),
            Formula::All(parts) | Formula::Any(parts) => parts.iter().fold(self, Self::formula),
        }
    }

    pub(crate) fn measure(self, measure: &Measure) -> Self {
        match measure {
            Measure::Integer(term) | Measure::Stacks(_, term) => self.term(term),
            Measure::Clock(clock) => self.clock_value(clock),
            Measure::ClockWhile(clock, term) | Measure::ClockPlus(clock, term) => {
                self.clock_value(clock).term(term)
            }
        }
    }

    fn with<'a>(mut self, code: impl FnOnce(&mut Visit<'a, '_>)) -> Self
    where
        'm: 'a,
    {
        visit(self.network, code, |part| {
            self.parts += 1;
            match part {
                Part::Term(Term::At(location)) => _ = self.locations.insert(*location),
                Part::Term(Term::Read(place)) => self.place(place, false),
                Part::Written(place) => self.place(place, true),
                Part::ClockTest(atom) => {
                    self.clock(&atom.plus, false);
                    self.clock(&atom.minus, false);
                }
                Part::Statement(Statement::AssignClock(assignment)) => {
                    self.clock(&assignment.clock, true);
                    self.clock(&assignment.from, false);
                }
                Part::Term(_) | Part::Statement(_) => {}
            }
        });
        self
    }

    fn place(&mut self, place: &Place, writes: bool) {
        match place {
            Place::Cell(cell) => self.note(*cell, 1, writes),
            Place::Element(array, _) => {
                let Array { first, size, .. } = self.network.integers[*array as usize];
                self.note(first, size, writes);
            }
            Place::Local(..) => {}
        }
    }

    fn clock(&mut self, place: &ClockPlace, writes: bool) {
        match place {
            ClockPlace::Fixed(0) => {}
            ClockPlace::Fixed(clock) => self.note(clock_variable(self.network, *clock), 1, writes),
            ClockPlace::Element(array, _) => {
                let Array { first, size, .. } = self.network.clocks[*array as usize];
                self.note(clock_variable(self.network, first), size, writes);
            }
        }
    }

    fn note(&mut self, first: Variable, count: u32, writes: bool) {
        self.accesses.insert((first..first + count, writes));
    }
}

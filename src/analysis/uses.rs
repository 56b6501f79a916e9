//! What some code mentions, with all the functions that it calls.

use std::collections::BTreeSet;

use super::variable::{ArrayId, Variable};
use crate::model::code::{ClockAssignment, ClockPlace, Place, Statement, Term};
use crate::model::network::Network;
use crate::model::range::Range;
use crate::model::visit::{Part, Visit, clock_terms, visit};

pub(super) struct Uses<'a> {
    network: &'a Network,
    /// Arrays of cells.
    pub(super) reads: BTreeSet<u32>,
    pub(super) writes: BTreeSet<Variable>,
    pub(super) assignments: Vec<&'a ClockAssignment>,
    pub(super) constants: Vec<i64>,
    /// Whether a clock is tested or set.
    pub(super) has_clocks: bool,
    /// Whether a clock test or assignment has an index, a bound or an offset that is not constant.
    pub(super) has_clock_terms: bool,
    /// The number of parts that were visited.
    pub(super) size: u64,
}

impl<'a> Uses<'a> {
    pub(super) fn of(network: &'a Network, code: impl FnOnce(&mut Visit<'a, '_>)) -> Self {
        let mut uses = Self {
            network,
            reads: BTreeSet::new(),
            writes: BTreeSet::new(),
            assignments: Vec::new(),
            constants: Vec::new(),
            has_clocks: false,
            has_clock_terms: false,
            size: 0,
        };
        visit(network, code, |part| uses.note(part));
        uses
    }

    /// The arrays of cells that the code writes.
    pub(super) fn written_arrays(&self) -> impl Iterator<Item = u32> {
        self.writes.iter().filter_map(|variable| match variable.array {
            ArrayId::Cells(array) => Some(array),
            ArrayId::Local(_) => None,
        })
    }

    /// Each variable that the code may write.
    pub(super) fn written(&self) -> impl Iterator<Item = Variable> {
        self.writes.iter().flat_map(|&Variable { array, member }| {
            let only = member.map(|member| Range::only(member.into()));
            array.at(self.network, only.unwrap_or_else(|| array.indices(self.network)))
        })
    }

    fn note(&mut self, part: Part<'a>) {
        self.size += 1;
        match part {
            Part::Term(Term::Constant(value)) => self.constants.push(*value),
            Part::Term(Term::Read(Place::Cell(cell))) => {
                self.reads.insert(self.network.cells[*cell as usize].array);
            }
            Part::Term(Term::Read(Place::Element(array, _))) => _ = self.reads.insert(*array),
            Part::ClockTest(atom) => self.clocks([&atom.plus, &atom.minus], &atom.bound),
            Part::Statement(Statement::AssignClock(assignment)) => {
                self.assignments.push(assignment);
                self.clocks([&assignment.clock, &assignment.from], &assignment.offset);
            }
            Part::Written(Place::Cell(cell)) => {
                let (array, index) = Variable::place_of(self.network, *cell);
                self.writes.extend(array.at(self.network, index));
            }
            Part::Written(Place::Element(array, _)) => self.write_all(ArrayId::Cells(*array)),
            Part::Written(Place::Local(local, _))
            | Part::Statement(Statement::Declare(local, _)) => {
                self.write_all(ArrayId::Local(*local));
            }
            Part::Term(_) | Part::Statement(_) => {}
        }
    }

    fn clocks(&mut self, places: [&ClockPlace; 2], term: &Term) {
        self.has_clocks = true;
        self.has_clock_terms |= clock_terms(places, term).next().is_some();
    }

    /// Notes just the array, as a variable without a member.
    fn write_all(&mut self, array: ArrayId) {
        self.writes.insert(Variable { array, member: None });
    }
}

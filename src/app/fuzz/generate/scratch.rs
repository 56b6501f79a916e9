//! Integers that are often dead, or that influence nothing.
//!
//! A *temporary* is assigned on some edges and read on others, so it is dead at some locations. A
//! *log* is as a rule only assigned, so slicing removes it. Both are also used in the ways that an
//! analysis may overlook: an assignment that does not always happen, a read in an invariant or in
//! an index, a read that only decides a branch, and an operation that can fault.

use pdta_reference::model::Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
use pdta_reference::model::Operator::{Add, Divide, Remainder, Subtract};
use pdta_reference::model::Statement::{If, SetInt, While};
use pdta_reference::model::Term::Constant;
use pdta_reference::model::{Atom, Cell, Edge, Ints, Statement, Term};

use super::builder::Builder;
use super::data::{arithmetic, compare};
use crate::app::fuzz::features::Feature;

/// Temporaries and logs range from 0 to this value.
const MOST: i64 = 2;

/// The numbers of the arrays that one layer works with.
#[derive(Clone, Copy)]
struct Scratch {
    temporary: usize,
    log: usize,
    /// An integer that the model has anyway, and that can take the values 0 and 1.
    data: usize,
    /// Whether operations on the log may fault.
    is_hazardous: bool,
}

/// `cell + 1`, which starts again at 0 after `most`.
pub(super) fn successor(cell: &Cell, most: i64) -> Term {
    let more = arithmetic(Term::Int(cell.clone()), Add, Constant(1));
    arithmetic(more, Remainder, Constant(most + 1))
}

/// The parity of a `term` that is at least -2. The ranges alone show that it fits any log, so only
/// the term itself can make its assignment fault.
fn parity(term: Term) -> Term {
    arithmetic(arithmetic(term, Add, Constant(2)), Remainder, Constant(2))
}

impl Builder<'_> {
    /// Lays a temporary and a log over the first process, or over all.
    pub(super) fn add_scratch(&mut self) {
        let processes = if self.dice.chance(60) { 1 } else { self.model.processes.len() };
        self.add_scratch_to(0..processes, 0, "");
    }

    /// The names of the new integers end in `suffix`, and their values may flow to and from `data`.
    pub(super) fn add_scratch_to(
        &mut self,
        processes: std::ops::Range<usize>,
        data: usize,
        suffix: &str,
    ) {
        let [temporary, log] = ["t", "u"].map(|name| {
            let size = self.dice.pick(&[1, 1, 1, 2]);
            let initial = self.dice.pick(&[0, 0, 1]);
            self.model.ints.push(Ints::new(format!("{name}{suffix}"), size, 0, MOST, initial));
            self.model.ints.len() - 1
        });
        // In a wide range, a careless counter would give many states and no fault.
        let is_hazardous = self.dice.chance(if self.has(Feature::Large) { 2 } else { 15 })
            && !self.has(Feature::Wide);
        if is_hazardous {
            self.model.ints[log].initial = self.dice.number(1, MOST);
        }
        let scratch = Scratch { temporary, log, data, is_hazardous };
        for at in 0..self.model.edges.len() {
            let mut edge = self.model.edges[at].clone();
            if !processes.contains(&edge.process) {
                continue;
            }
            if self.dice.chance(40) {
                let statement = self.assign_temporary(scratch);
                self.insert_statement(&mut edge, statement);
            }
            if self.dice.chance(22) {
                self.read_temporary(&mut edge, scratch);
            }
            if self.dice.chance(25) {
                let statement = self.use_log(scratch);
                self.insert_statement(&mut edge, statement);
            }
            self.model.edges[at] = edge;
        }
    }

    fn insert_statement(&mut self, edge: &mut Edge, statement: Statement) {
        edge.statements.insert(self.dice.below(edge.statements.len() + 1), statement);
    }

    /// A cell of `array`. If there are several, the integer `index` often chooses among them.
    fn element(&mut self, array: usize, index: usize) -> Cell {
        if self.model.ints[array].size == 1 {
            return Cell::first(array);
        }
        if self.dice.chance(40) {
            let value = Term::Int(Cell::first(index));
            return Cell::new(array, arithmetic(value, Remainder, Constant(2)));
        }
        Cell::new(array, Constant(self.dice.number(0, 1)))
    }

    /// Compares `cell` with a constant, in a test that tends to tell 0 from the other values.
    fn test_of(&mut self, cell: Cell) -> Term {
        let (op, value) = self.dice.pick(&[(Eq, 0), (Gt, 0), (Eq, 1), (Ne, 1), (Lt, 2), (Eq, 2)]);
        compare(Term::Int(cell), op, Constant(value))
    }

    fn assign_temporary(&mut self, scratch: Scratch) -> Statement {
        let temporary = self.element(scratch.temporary, scratch.data);
        let data = Cell::first(scratch.data);
        let value = match self.dice.below(4) {
            0 => successor(&data, MOST),
            _ => Constant(self.dice.pick(&[1, 2, 1, 0])),
        };
        let assignment = SetInt(temporary.clone(), value);
        match self.dice.below(8) {
            0 => If(self.test_of(data), vec![assignment], Vec::new()),
            1 => {
                let other = self.element(scratch.log, scratch.data);
                If(self.test_of(data), vec![SetInt(other, Constant(1))], vec![assignment])
            }
            2 => If(self.test_of(data), vec![assignment], vec![SetInt(temporary, Constant(2))]),
            3 => {
                let is_one = compare(Term::Int(data.clone()), Eq, Constant(1));
                While(is_one, vec![assignment, SetInt(data, Constant(0))])
            }
            _ => assignment,
        }
    }

    fn read_temporary(&mut self, edge: &mut Edge, scratch: Scratch) {
        let temporary = self.element(scratch.temporary, scratch.data);
        let value = Term::Int(temporary.clone());
        let data = Cell::first(scratch.data);
        // A guard could end all runs of a large model early.
        let kinds = if self.has(Feature::Large) { 3 } else { 7 };
        let statement = match self.dice.below(kinds) {
            0 => SetInt(data, arithmetic(value, Remainder, Constant(2))),
            1 => If(self.test_of(temporary), vec![SetInt(data, Constant(1))], Vec::new()),
            2 => SetInt(temporary.clone(), successor(&temporary, MOST)),
            3 if edge.channel.is_none() => {
                let (clock, op) = (self.any_clock(), self.dice.pick(&[Le, Ge, Gt]));
                return edge.guard.push(Atom::Clock(self.clocks[clock].cell.clone(), op, value));
            }
            4 if self.has(Feature::Invariants) => {
                let test = Atom::Int(self.test_of(temporary));
                return self.model.processes[edge.process].locations[edge.target]
                    .invariant
                    .push(test);
            }
            _ => return edge.guard.push(Atom::Int(self.test_of(temporary))),
        };
        self.insert_statement(edge, statement);
    }

    fn use_log(&mut self, scratch: Scratch) -> Statement {
        let log = self.element(scratch.log, scratch.temporary);
        let value = Term::Int(log.clone());
        let data = Cell::first(scratch.data);
        if scratch.is_hazardous && self.dice.chance(60) {
            let distance = arithmetic(Constant(MOST), Subtract, value.clone());
            let quotient = arithmetic(Constant(1), Divide, distance);
            let is_full = compare(value.clone(), Eq, Constant(MOST));
            return match self.dice.below(5) {
                // Only the other integer decides whether this faults.
                4 => {
                    let inverse = arithmetic(Constant(1), Divide, Term::Int(data));
                    SetInt(log, parity(arithmetic(value, Add, inverse)))
                }
                0 => SetInt(log, parity(quotient)),
                1 => If(is_full, vec![SetInt(log, Constant(MOST + 1))], Vec::new()),
                2 if self.model.ints[scratch.log].size > 1 => {
                    SetInt(Cell::new(scratch.log, value), Constant(MOST))
                }
                _ => SetInt(log, arithmetic(value, Add, Constant(1))),
            };
        }
        match self.dice.below(10) {
            // These two uses cannot fault, and make the log relevant.
            9 => {
                let then = vec![SetInt(log.clone(), Constant(1))];
                If(self.test_of(log), then, vec![SetInt(data.clone(), successor(&data, 1))])
            }
            0 => If(self.test_of(log), vec![SetInt(data, Constant(0))], Vec::new()),
            1 => If(self.test_of(log.clone()), vec![SetInt(log, Constant(MOST))], Vec::new()),
            2 | 3 => SetInt(log, successor(&Cell::first(scratch.temporary), MOST)),
            4 => SetInt(log, successor(&data, MOST)),
            _ => SetInt(log.clone(), successor(&log, MOST)),
        }
    }
}

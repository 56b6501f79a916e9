//! Replaces terms that have no variable by their values.
//!
//! A term that faults stays as it is, since the fault counts only if a run meets it. A term with a
//! variable stays too, even `0 && i`: some rules ask whether a guard or an offset is constant.

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Atom, ClockAssignment, ClockPlace, Condition, Place, Statement, Term};
use super::evaluate::Machine;
use super::network::Network;
use crate::base::{Budget, Limit};

impl Network {
    /// The value of a term that has no variable and no fault.
    pub(crate) fn constant(&self, term: &Term) -> Option<i64> {
        match term {
            Term::Constant(value) => Some(*value),
            _ if term.is_closed() => Machine::new(self, &Budget::unlimited()).term(term).ok(),
            _ => None,
        }
    }

    /// Folds all code, keeps the originals of the changed code in `written`, and lists each
    /// program's clock assignments.
    pub(super) fn fold(&mut self, budget: &Budget) -> Result<(), Limit> {
        let mut conditions = std::mem::take(&mut self.conditions);
        let mut programs = std::mem::take(&mut self.programs);
        let mut functions = std::mem::take(&mut self.functions);
        let mut written = std::mem::take(&mut self.written);
        let mut folder = Folder::new(self, budget);
        for (id, condition) in (0..).zip(&mut conditions) {
            folder.item(id, condition, Folder::condition, &mut written.conditions)?;
        }
        let mut summaries: Vec<Summary> = Vec::new();
        for (id, function) in (0..).zip(&mut functions) {
            let mut summary =
                folder.item(id, function, |f, it| f.block(&mut it.body), &mut written.functions)?;
            summary.calls.retain(|&callee| summaries[callee as usize].sets_clocks());
            summaries.push(summary);
        }
        for (id, program) in (0..).zip(&mut programs) {
            let Summary { mut assignments, mut calls } = folder.item(
                id,
                program,
                |f, it| f.block(&mut it.statements),
                &mut written.programs,
            )?;
            let mut seen = FxHashSet::default();
            while let Some(callee) = calls.pop() {
                if seen.insert(callee) {
                    let summary = &summaries[callee as usize];
                    budget.spend(8 * (summary.assignments.len() + summary.calls.len()) as u64)?;
                    assignments.extend_from_slice(&summary.assignments);
                    calls.extend(&summary.calls);
                }
            }
            assignments.shrink_to_fit();
            program.clock_assignments = assignments;
        }
        (self.conditions, self.programs, self.functions) = (conditions, programs, functions);
        self.written = written;
        Ok(())
    }
}

/// The clock assignments and the calls in a piece of code.
#[derive(Default)]
struct Summary {
    assignments: Vec<ClockAssignment>,
    calls: Vec<u32>,
}

impl Summary {
    /// Whether a function sets clocks. Its `calls` list only the functions that do so.
    fn sets_clocks(&self) -> bool {
        !self.assignments.is_empty() || !self.calls.is_empty()
    }
}

struct Folder<'a> {
    network: &'a Network,
    budget: &'a Budget<'a>,
    machine: Machine<'a>,
    /// Most code has nothing to fold. A dry run changes nothing, and tells whether the original has
    /// to be copied.
    is_dry_run: bool,
    has_folded: bool,
    terms: u64,
    summary: Summary,
}

impl<'a> Folder<'a> {
    fn new(network: &'a Network, budget: &'a Budget<'a>) -> Self {
        let (machine, summary) = (Machine::new(network, budget), Summary::default());
        Self { network, budget, machine, is_dry_run: true, has_folded: false, terms: 0, summary }
    }

    fn item<T: Clone>(
        &mut self,
        id: u32,
        item: &mut T,
        fold: impl Fn(&mut Self, &mut T),
        written: &mut FxHashMap<u32, T>,
    ) -> Result<Summary, Limit> {
        (self.is_dry_run, self.has_folded, self.terms) = (true, false, 1);
        fold(self, item);
        if self.has_folded {
            written.insert(id, item.clone());
            (self.is_dry_run, self.summary) = (false, Summary::default());
            fold(self, item);
        }
        self.budget.spend(4 * self.terms)?;
        Ok(std::mem::take(&mut self.summary))
    }

    fn replace<T>(&mut self, old: &mut T, new: Option<T>) {
        self.has_folded |= new.is_some();
        if let Some(new) = new.filter(|_| !self.is_dry_run) {
            *old = new;
        }
    }

    fn condition(&mut self, condition: &mut Condition) {
        for (atom, _) in &mut condition.atoms {
            match atom {
                Atom::Integer(term) => _ = self.term(term),
                Atom::Clock(atom) => {
                    self.clock(&mut atom.plus);
                    self.clock(&mut atom.minus);
                    self.term(&mut atom.bound);
                }
                Atom::Any(alternatives) => alternatives.iter_mut().for_each(|a| self.condition(a)),
            }
        }
    }

    fn block(&mut self, block: &mut [Statement]) {
        for statement in block {
            match statement {
                Statement::Assign(place, term) => {
                    self.place(place);
                    self.term(term);
                }
                Statement::AssignClock(assignment) => {
                    self.clock(&mut assignment.clock);
                    self.clock(&mut assignment.from);
                    self.term(&mut assignment.offset);
                    self.summary.assignments.push((**assignment).clone());
                }
                Statement::Declare(_, term) => _ = self.term(term),
                Statement::If(condition, then, otherwise) => {
                    self.term(condition);
                    self.block(then);
                    self.block(otherwise);
                }
                Statement::While(condition, body) => {
                    self.term(condition);
                    self.block(body);
                }
                Statement::Call(function) => self.summary.calls.push(*function),
                Statement::Return => {}
            }
        }
    }

    /// Folds `term`, and returns whether it is closed.
    fn term(&mut self, term: &mut Term) -> bool {
        self.terms += 1;
        let is_closed = match term {
            Term::Constant(_) => return true,
            Term::At(_) => false,
            Term::Read(place) => {
                self.place(place);
                false
            }
            Term::After(statements, term) => {
                self.block(statements);
                self.term(term);
                false
            }
            Term::Minus(term) | Term::Not(term) | Term::Table(_, term) | Term::Within(term, _) => {
                self.term(term)
            }
            Term::Chain(first, rest) => {
                self.term(first) & self.all(rest.iter_mut().map(|(_, term)| term))
            }
            Term::Compare(_, terms) => self.all(terms.iter_mut()),
            Term::All(terms) | Term::Any(terms) => self.all(terms.iter_mut()),
            Term::Choose(terms) => self.all(terms.iter_mut()),
        };
        if is_closed && !(self.is_dry_run && self.has_folded) {
            let value = self.machine.term(term).ok();
            self.replace(term, value.map(Term::Constant));
        }
        is_closed
    }

    fn all<'t>(&mut self, terms: impl Iterator<Item = &'t mut Term>) -> bool {
        terms.fold(true, |are_closed, term| self.term(term) & are_closed)
    }

    fn index(&mut self, index: &mut Term) -> Option<i64> {
        self.term(index);
        if let Term::Constant(index) = *index { Some(index) } else { None }
    }

    fn place(&mut self, place: &mut Place) {
        match place {
            Place::Cell(_) => {}
            Place::Element(array, index) => {
                let array = &self.network.integers[*array as usize];
                let cell = self.index(index).and_then(|index| array.at(index));
                self.replace(place, cell.map(Place::Cell));
            }
            Place::Local(_, index) => _ = self.term(index),
        }
    }

    fn clock(&mut self, place: &mut ClockPlace) {
        if let ClockPlace::Element(array, index) = place {
            let array = &self.network.clocks[*array as usize];
            let clock = self.index(index).and_then(|index| array.at(index));
            self.replace(place, clock.map(ClockPlace::Fixed));
        }
    }
}

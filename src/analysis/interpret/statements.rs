//! Statements on ranges.

use std::mem::{replace, take};

use super::interpreter::Interpreter;
use super::memory::Memory;
use crate::analysis::ranged::{Change, RangedAssignment, assignments};
use crate::analysis::uses::Uses;
use crate::analysis::variable::{ArrayId, Variable};
use crate::model::code::{Place, Statement, Term};
use crate::model::range::Range;

/// After this many steps, or this deep in the code, no loop, branch or call is entered.
const STEPS: u64 = 200_000;
const DEPTH: u32 = 100;
/// A loop is followed round by round, through at most this many rounds that may be its last. After
/// those, the ranges are widened.
const UNCERTAIN_ROUNDS: u32 = 32;

impl<'a> Interpreter<'a> {
    /// Gives `place` the range that `value` computes.
    pub(in crate::analysis) fn assign(
        &mut self,
        place: &Place,
        value: impl FnOnce(&mut Self) -> Option<Range>,
    ) -> Option<()> {
        let ((variables, is_exact), range) = (self.place(place)?, value(self)?);
        let range = range.within(variables[0].declared(self.network))?;
        for variable in variables {
            self.write(variable, range, is_exact);
        }
        Some(())
    }

    fn write(&mut self, variable: Variable, range: Range, is_certain: bool) {
        let all = self.written.get(&variable).map_or(range, |(all, _)| all.join(range));
        self.written.insert(variable, (all, self.steps));
        if is_certain {
            self.memory.set(variable, range)
        } else {
            self.memory.weak_update(variable, range)
        }
    }

    /// Runs `body` as a call: a `return` leaves `body`, and the code after the call goes on.
    pub(in crate::analysis) fn call(&mut self, body: &[Statement]) -> Option<()> {
        let (returned, changes) = (self.returned.take(), take(&mut self.changes));
        let end = self.block(body).and_then(|()| self.copy());
        let (returned, changes) =
            (replace(&mut self.returned, returned), replace(&mut self.changes, changes));
        if assignments(&changes).next().is_some() {
            self.changes.push(Change::Call(changes));
        }
        self.memory = Memory::either(end, returned)?;
        Some(())
    }

    fn block(&mut self, block: &[Statement]) -> Option<()> {
        self.depth += 1;
        let end = block.iter().try_for_each(|statement| self.statement(statement));
        self.depth -= 1;
        end
    }

    fn statement(&mut self, statement: &Statement) -> Option<()> {
        self.spend(1)?;
        match statement {
            Statement::Assign(place, term) => self.assign(place, |this| this.range(term)),
            Statement::AssignClock(code) => {
                let (clock, from) = (self.clocks(&code.clock)?, self.clocks(&code.from)?);
                let assignment =
                    RangedAssignment::new(code, clock, from, self.range(&code.offset)?)?;
                self.changes.push(Change::Assign(assignment));
                Some(())
            }
            Statement::Declare(local, term) => {
                let (array, range) = (ArrayId::Local(*local), self.range(term)?);
                array.at(self.network, array.indices(self.network)).try_for_each(|variable| {
                    self.write(variable, range, true);
                    self.spend(1)
                })
            }
            Statement::Return => {
                self.returned = Memory::either(self.returned.take(), self.copy());
                self.changes.push(Change::Return);
                None
            }
            _ if self.steps > STEPS || self.depth > DEPTH => self.skip(statement),
            Statement::If(condition, then, otherwise) => self
                .choose(condition, |this, holds| this.block(if holds { then } else { otherwise })),
            Statement::While(condition, body) => self.repeat(condition, body),
            Statement::Call(function) => {
                self.call(&self.network.functions[*function as usize].body)
            }
        }
    }

    fn repeat(&mut self, condition: &Term, body: &[Statement]) -> Option<()> {
        let (mut head, mut exit, mut uncertain) = (self.copy(), None, 0);
        while head.is_some() && uncertain < UNCERTAIN_ROUNDS && self.steps < STEPS / 2 {
            let changes;
            (head, changes) = self.round(head, condition, body, &mut exit);
            if exit.is_some() {
                uncertain += 1;
                changes.into_iter().for_each(|part| self.note_either(part, Vec::new()));
            } else {
                self.changes.extend(changes.into_iter().flatten());
            }
        }
        if let Some(mut head) = head {
            let network = self.network;
            let widen = |variable: Variable, old: Range, new: Range| {
                let declared = variable.declared(network);
                let least = if new.least < old.least { declared.least } else { new.least };
                let most = if new.most > old.most { declared.most } else { new.most };
                new.stretched(least, most).unwrap_or(declared)
            };
            // The last round starts from a fixed point, which includes the start of every round. So
            // its changes cover those of all rounds.
            let entry = head.clone();
            let (after, changes) = loop {
                let (after, changes) = self.round(Some(head.clone()), condition, body, &mut None);
                if !after.as_ref().is_some_and(|after| head.absorb(after, widen)) {
                    break (after, changes.concat());
                }
            };
            self.note_any_of(assignments(&changes).cloned().collect());
            let head = Memory::either(Some(entry), after);
            self.run_from(head, |this| {
                this.branches(condition).map(|[_, fails]| exit = Memory::either(exit.take(), fails))
            });
        }
        self.memory = exit?;
        Some(())
    }

    /// One round of a loop, with the changes of its condition and of its body. What holds if the
    /// condition fails joins `exit`.
    fn round(
        &mut self,
        head: Option<Memory<'a>>,
        condition: &Term,
        body: &[Statement],
        exit: &mut Option<Memory<'a>>,
    ) -> (Option<Memory<'a>>, [Vec<Change>; 2]) {
        let mut branches = [None, None];
        let (_, first) =
            self.run_from(head, |this| this.branches(condition).map(|both| branches = both));
        let [holds, fails] = branches;
        *exit = Memory::either(exit.take(), fails);
        let (after, second) = self.run_from(holds, |this| this.block(body));
        (after, [first, second])
    }

    /// Notes that `assignments` may run any number of times and in any order, and that a `return`
    /// may follow.
    fn note_any_of(&mut self, assignments: Vec<RangedAssignment>) {
        if !assignments.is_empty() {
            self.changes.push(Change::Repeat(assignments));
        }
        if self.returned.is_some() {
            self.note_either(vec![Change::Return], Vec::new());
        }
    }

    /// Assumes the worst of a statement, without running it.
    fn skip(&mut self, statement: &Statement) -> Option<()> {
        let network = self.network;
        let uses = Uses::of(network, |visit| visit.block(std::slice::from_ref(statement)));
        self.spend(uses.size)?;
        for variable in uses.written() {
            self.write(variable, variable.declared(network), true);
            self.spend(1)?;
        }
        if !matches!(statement, Statement::Call(_)) {
            self.returned = Memory::either(self.returned.take(), self.copy());
        }
        let assignments = uses.assignments.iter();
        self.note_any_of(
            assignments.filter_map(|code| RangedAssignment::declared(network, code)).collect(),
        );
        Some(())
    }
}

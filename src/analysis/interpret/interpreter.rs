//! The state of the abstract interpreter, and how it follows both branches of a condition.

use std::collections::BTreeMap;
use std::mem::{replace, take};

use super::memory::Memory;
use crate::analysis::ranged::Change;
use crate::analysis::variable::Variable;
use crate::base::{Budget, Limit};
use crate::model::code::Term;
use crate::model::network::Network;
use crate::model::range::Range;

pub(in crate::analysis) struct Interpreter<'a> {
    pub(super) network: &'a Network,
    budget: &'a Budget<'a>,
    pub(in crate::analysis) memory: Memory<'a>,
    /// What holds at each `return` so far of the innermost call.
    pub(super) returned: Option<Memory<'a>>,
    /// For each variable, all values that were assigned to it, and the step of the last assignment.
    pub(super) written: BTreeMap<Variable, (Range, u64)>,
    pub(in crate::analysis) changes: Vec<Change>,
    /// A cell that the index of a clock reads and that has several values, so that the clock is not
    /// determined.
    pub(in crate::analysis) undecided: Option<Variable>,
    pub(super) is_in_clock_index: bool,
    pub(super) steps: u64,
    pub(super) depth: u32,
    stopped: Option<Limit>,
}

impl<'a> Interpreter<'a> {
    pub(in crate::analysis) fn new(
        network: &'a Network,
        memory: Memory<'a>,
        budget: &'a Budget<'a>,
    ) -> Self {
        Self {
            network,
            budget,
            memory,
            returned: None,
            written: BTreeMap::new(),
            changes: Vec::new(),
            undecided: None,
            is_in_clock_index: false,
            steps: 0,
            depth: 0,
            stopped: None,
        }
    }

    /// The number of steps taken, or the limit that stopped the interpreter. After a stop, its
    /// results mean nothing.
    pub(in crate::analysis) fn steps(&self) -> Result<u64, Limit> {
        self.stopped.map_or(Ok(self.steps), Err)
    }

    /// The cells that may have been assigned, with the assigned values that they may still have.
    pub(in crate::analysis) fn written(&self) -> impl Iterator<Item = (Variable, Range)> {
        let cells = self.written.iter().filter(|(variable, _)| !variable.is_local());
        cells.filter_map(|(&cell, (all, _))| Some((cell, all.within(self.memory.get(cell))?)))
    }

    pub(super) fn spend(&mut self, steps: u64) -> Option<()> {
        self.steps += steps;
        self.stopped = self.stopped.or_else(|| self.budget.spend(8 * steps).err());
        self.stopped.is_none().then_some(())
    }

    pub(super) fn copy(&mut self) -> Option<Memory<'a>> {
        self.spend(self.memory.size())?;
        Some(self.memory.clone())
    }

    /// Runs `code` from `memory`, and gives what holds afterwards and the changes on the way.
    pub(super) fn run_from(
        &mut self,
        memory: Option<Memory<'a>>,
        code: impl FnOnce(&mut Self) -> Option<()>,
    ) -> (Option<Memory<'a>>, Vec<Change>) {
        let Some(memory) = memory else { return (None, Vec::new()) };
        let (outer, changes) = (replace(&mut self.memory, memory), take(&mut self.changes));
        let ends = code(self);
        let after = replace(&mut self.memory, outer);
        (ends.map(|()| after), replace(&mut self.changes, changes))
    }

    pub(super) fn note_either(&mut self, first: Vec<Change>, second: Vec<Change>) {
        if !first.is_empty() || !second.is_empty() {
            self.changes.push(Change::Either(first, second));
        }
    }

    /// Runs `code` for each outcome, true or false, that `condition` can have.
    pub(super) fn choose(
        &mut self,
        condition: &Term,
        mut code: impl FnMut(&mut Self, bool) -> Option<()>,
    ) -> Option<()> {
        let [holds, fails] = self.branches(condition)?;
        if holds.is_none() || fails.is_none() {
            let outcome = holds.is_some();
            self.memory = holds.or(fails)?;
            return code(self, outcome);
        }
        let (then, first) = self.run_from(holds, |this| code(this, true));
        let (otherwise, second) = self.run_from(fails, |this| code(this, false));
        self.note_either(first, second);
        self.memory = Memory::either(then, otherwise)?;
        Some(())
    }
}

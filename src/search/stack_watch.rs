//! Watches how the stacks of a search grow, and ends the search if another plan looks cheaper. A
//! *plan* says which stack, if any, is summarised.

use std::sync::Arc;

use petgraph::algo::toposort;
use rustc_hash::{FxHashMap, FxHashSet};

use super::event::RootId;
use super::successor::Outcome;
use crate::analysis::Symbol;
use crate::base::graph::with_edges;
use crate::base::{Limit, Overrun, StackTrial, tuning};
use crate::space::{Space, StateId};

pub(super) struct StackWatch {
    trial: Arc<StackTrial>,
    /// For each written-out stack, its position among all stacks. An index into this vector is
    /// called a *slot*.
    positions: Vec<usize>,
    /// For each *list*, which is one content of a written-out stack: whether some node has that
    /// list.
    is_seen: Vec<bool>,
    /// For each slot, the number of lists that nodes have, in which recursive lists weigh more.
    /// `depths` has the greatest depth of those lists.
    lists: Vec<u64>,
    depths: Vec<u64>,
    /// For each slot, the number of states at the time when that depth was reached.
    deepened_at: Vec<usize>,
    /// The calls so far, or `None` once it is clear that the summarised stack will not be written
    /// out.
    calls: Option<Calls>,
    overrun: Option<Overrun>,
}

/// The calls between roots.
struct Calls {
    /// The caller and the callee of each call.
    all: Vec<(u32, u32)>,
    /// For each root, the number of the stack with which it was first entered.
    first_stacks: Vec<u32>,
    /// Maps the number of a stack and a symbol on top of it to the number of the longer stack.
    numbers: FxHashMap<(u32, (u32, u32)), u32>,
}

impl StackWatch {
    /// Returns `None` unless the search runs under a `StackTrial`, which limits how far its stacks
    /// may grow.
    pub(super) fn new(space: &Space<'_>) -> Option<Box<Self>> {
        let stacks = &space.system.stacks;
        let trial = stacks.trial.clone()?;
        let position =
            |(slot, stack)| slot + usize::from(stacks.summarised.is_some_and(|it| it < stack));
        let calls = (trial.allowance.roots < u64::MAX).then(|| Calls {
            all: Vec::new(),
            first_stacks: vec![0],
            numbers: FxHashMap::default(),
        });
        Some(Box::new(Self {
            positions: stacks.written.iter().copied().enumerate().map(position).collect(),
            is_seen: vec![true],
            lists: vec![0; stacks.written.len()],
            depths: vec![0; stacks.written.len()],
            deepened_at: vec![0; stacks.written.len()],
            calls,
            overrun: None,
            trial,
        }))
    }

    /// Looks at the written-out stacks of a new node.
    #[inline(always)]
    pub(super) fn added(&mut self, state: StateId, space: &Space<'_>) -> Outcome {
        for slot in 0..self.positions.len() {
            let number = space.system.stacks.number(space.states.get(state.0), slot);
            if self.is_seen.get(number as usize) != Some(&true) {
                self.add_list(slot, number, space)?;
            }
        }
        Ok(())
    }

    fn add_list(&mut self, slot: usize, number: u32, space: &Space<'_>) -> Outcome {
        if self.is_seen.len() <= number as usize {
            self.is_seen.resize(number as usize + 64, false);
        }
        self.is_seen[number as usize] = true;
        let Some(list) = space.system.stacks.list(number) else { return Ok(()) };
        let depth = list.depth.into();
        self.lists[slot] += if list.is_recursive() { tuning::RECURSIVE_LIST_WEIGHT } else { 1 };
        if depth > self.depths[slot] {
            self.depths[slot] = depth;
            self.deepened_at[slot] = space.states.count();
        }
        if self.lists[slot] > self.trial.allowance.lists || depth > self.trial.allowance.depth {
            return self.give_up(Overrun::WrittenStack(self.positions[slot]));
        }
        Ok(())
    }

    /// Looks at a new call on the summarised stack.
    #[inline(always)]
    pub(super) fn called(&mut self, caller: RootId, callee: RootId, symbol: Symbol) -> Outcome {
        let Some(calls) = &mut self.calls else { return Ok(()) };
        calls.all.push((caller.0, callee.0));
        if (callee.0 as usize) < calls.first_stacks.len() {
            return Ok(());
        }
        let new = calls.numbers.len() as u32 + 1;
        let below = calls.first_stacks[caller.0 as usize];
        calls.first_stacks.push(*calls.numbers.entry((below, symbol.key())).or_insert(new));
        let roots = calls.first_stacks.len() as u64;
        let allowance = self.trial.allowance;
        if roots <= allowance.roots
            || roots < allowance.roots_per_stack * calls.numbers.len() as u64
        {
            return Ok(());
        }
        // A cycle of calls proves the stack unbounded, so that writing it out would never end.
        if toposort(&with_edges(roots as usize, calls.all.iter().copied()), None).is_err() {
            self.calls = None;
            return Ok(());
        }
        self.give_up(Overrun::Roots)
    }

    #[cold]
    fn give_up(&mut self, overrun: Overrun) -> Outcome {
        self.overrun = Some(overrun);
        Err(Limit::Stacks.into())
    }

    /// Records in the trial how the stacks have grown, for the code that chooses the plan. `end`
    /// says whether the search is complete, or which limit has stopped it.
    pub(super) fn report(
        &self,
        space: &Space<'_>,
        nodes: u64,
        zones: u64,
        end: Result<bool, Limit>,
    ) {
        let mut usage = self.trial.usage();
        usage.is_complete |= end == Ok(true);
        if end.is_ok() {
            return;
        }
        // Each further symbol of depth may multiply the number of states. So a stack counts as
        // growing if it became deeper after the first eighth of the states was found.
        let is_late = |slot: &usize| self.deepened_at[*slot] > space.states.count() / 8;
        let growing = (0..self.positions.len()).filter(is_late);
        usage.growing = growing.map(|slot| self.positions[slot]).collect();
        if self.overrun.is_none() {
            return;
        }
        usage.overrun = self.overrun;
        usage.nodes = nodes;
        // The variety serves to decide that several stacks grow for ever, so a single stack does
        // not need it.
        if self.positions.len() + usize::from(space.system.stacks.summarised.is_some()) > 1 {
            let states = (0..space.states.count() as u32).map(|state| space.packed(StateId(state)));
            usage.variety = zones + states.collect::<FxHashSet<_>>().len() as u64;
        }
    }
}

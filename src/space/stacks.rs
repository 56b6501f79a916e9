//! The stacks of a transition system. One may be summarised, and the others are written out.
//!
//! The contents of a written-out stack are a linked list, and equal lists are stored once. A state
//! holds the number of each stack's list, two to a word, right after the network's own words.

use std::hash::BuildHasher;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use rustc_hash::FxBuildHasher;

use super::saved::{PackedView, Saved, StackView, Top};
use crate::analysis::{StackStep, Symbol};
use crate::base::intern::SharedInterner;
use crate::base::{StackPlan, StackTrial};
use crate::model::network::Edge;
use crate::model::{Network, StackId, StackUnit};

/// A written-out stack that is not empty.
pub(crate) struct List {
    /// The number of the rest of the stack. The empty stack has the number 0.
    pub(crate) below: u32,
    /// Its `saved` field stands for the symbol's size and values.
    pub(crate) top: Symbol,
    pub(crate) depth: u32,
    /// The sum of the sizes.
    size: i64,
    /// Has bit `name % 64` for each symbol in the list.
    names: u64,
}

impl List {
    /// Whether the list seems to hold some symbol twice. Two names may share a bit.
    pub(crate) fn is_recursive(&self) -> bool {
        self.depth > self.names.count_ones()
    }
}

/// What a transition does to one written-out stack.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct WrittenStep {
    pub(crate) step: StackStep,
    /// The values that the push saves, or that the pop restores.
    pub(crate) values: Box<[i64]>,
}

pub(crate) struct Stacks<'m> {
    network: &'m Network,
    pub(crate) summarised: Option<StackId>,
    /// The written-out stacks, in order. A position in this list is called a slot.
    pub(crate) written: Vec<StackId>,
    pub(crate) trial: Option<Arc<StackTrial>>,
    /// What a state remembers of the summarised stack.
    pub(super) view: StackView,
    pub(super) saved: Saved,
    /// The list with the number `n` is at position `n - 1`.
    lists: SharedInterner<List>,
    /// For each symbol, some process that pushes or pops it. Empty unless the shared stack is
    /// written out.
    users: Vec<u32>,
}

impl<'m> Stacks<'m> {
    pub(super) fn new(network: &'m Network, plan: &StackPlan, view: &StackView) -> Self {
        let mut written = network.stacks();
        let position = plan.summarised.filter(|&at| at < written.len());
        let summarised = position.map(|at| written.remove(at));
        let mut users = Vec::new();
        if written.contains(&StackId::Shared) {
            users.resize(network.symbols.len(), 0);
            for edge in &network.edges {
                if let Some(symbol) = edge.stack.symbol() {
                    users[symbol as usize] = edge.process;
                }
            }
        }
        let view = view.restricted_to(summarised);
        let trial = plan.trial.clone();
        Self { summarised, written, trial, view, users, ..Self::ignored(network) }
    }

    /// Empty stacks under the same plan, for the result of some passes over the network.
    pub(super) fn with_network(&self, network: &'m Network) -> Self {
        Self {
            summarised: self.summarised,
            written: self.written.clone(),
            trial: self.trial.clone(),
            view: self.view.clone(),
            users: self.users.clone(),
            ..Self::ignored(network)
        }
    }

    /// Keeps no stack in the states. That is enough to follow a route, whose pops are known to work.
    pub(super) fn ignored(network: &'m Network) -> Self {
        Self {
            network,
            summarised: None,
            written: Vec::new(),
            trial: None,
            view: StackView::default(),
            saved: Saved::new(),
            lists: SharedInterner::default(),
            users: Vec::new(),
        }
    }

    /// The number of words that the lists take in a state.
    #[inline(always)]
    pub(crate) fn words(&self) -> usize {
        self.written.len().div_ceil(2)
    }

    /// The slot of the stack that `symbol` belongs to, if the stack is written out.
    #[inline(always)]
    pub(super) fn slot_of(&self, symbol: u32) -> Option<usize> {
        self.written.binary_search(&self.network.stack_of_symbol(symbol)).ok()
    }

    /// The number of the list in `slot` of `state`.
    #[inline(always)]
    pub(crate) fn number(&self, state: &[u64], slot: usize) -> u32 {
        (state[self.network.words + slot / 2] >> (slot % 2 * 32)) as u32
    }

    /// `None` for the empty stack.
    #[inline(always)]
    pub(crate) fn list(&self, number: u32) -> Option<&List> {
        Some(self.lists.get(number.checked_sub(1)?))
    }

    #[inline(always)]
    pub(super) fn list_in(&self, state: &[u64], slot: usize) -> Option<&List> {
        self.list(self.number(state, slot))
    }

    /// The list with this number, and then each of its tails.
    pub(crate) fn downwards(&self, number: u32) -> impl Iterator<Item = &List> {
        std::iter::successors(self.list(number), |list| self.list(list.below))
    }

    /// The size of a symbol in a list.
    pub(crate) fn size(&self, symbol: Symbol) -> i64 {
        self.saved.size(symbol.saved)
    }

    /// The values of a symbol in a list.
    pub(crate) fn values(&self, symbol: Symbol) -> &[i64] {
        self.saved.values(symbol.saved)
    }

    /// Does a push or a pop on a written-out stack of `state`.
    #[inline]
    pub(super) fn apply(&self, state: &mut [u64], step: StackStep) {
        let (StackStep::Push(symbol) | StackStep::Pop(symbol)) = step else { return };
        let Some(slot) = self.slot_of(symbol.name) else { return };
        let old = self.number(state, slot);
        let new = match step {
            StackStep::Push(_) => self.pushed(old, symbol),
            _ => self.list(old).map_or(0, |list| list.below),
        };
        state[self.network.words + slot / 2] ^= u64::from(old ^ new) << (slot % 2 * 32);
    }

    fn pushed(&self, below: u32, top: Symbol) -> u32 {
        let make = |_| {
            let (depth, size, names) =
                self.list(below).map_or((0, 0, 0), |list| (list.depth, list.size, list.names));
            let names = names | 1 << (top.name % 64);
            List { below, top, depth: depth + 1, size: size + self.size(top), names }
        };
        let hash = FxBuildHasher.hash_one((below, top.key()));
        1 + self.lists.intern_with(hash, |list| list.below == below && list.top == top, make)
    }

    /// The names in `list` as far as [`Self::note_wrong_top`] looks at them.
    pub(super) fn names_of_shared(&self, slot: usize, list: &List) -> u64 {
        if self.written[slot] == StackId::Shared { list.names } else { 0 }
    }

    /// Notes that `pop` has found the wrong symbol on top of `list`.
    pub(super) fn note_wrong_top(&self, pop: &Edge, symbol: u32, list: &List) {
        if let Some(trial) = &self.trial
            && self.network.stack_of_symbol(symbol) == StackId::Shared
            && self.users[list.top.name as usize] != pop.process
            && list.names >> (symbol % 64) & 1 == 1
        {
            trial.may_block.store(true, Ordering::Relaxed);
        }
    }
}

/// The stacks of one state, as a question sees them.
#[derive(Clone, Copy)]
pub(crate) struct StackContents<'a> {
    pub(super) stacks: &'a Stacks<'a>,
    pub(super) state: &'a [u64],
    pub(super) viewed: PackedView,
}

impl<'a> StackContents<'a> {
    /// The number of the list on `stack`, or 0 if the stack is not written out.
    fn number(self, stack: StackId) -> u32 {
        let slot = self.stacks.written.binary_search(&stack);
        slot.map_or(0, |slot| self.stacks.number(self.state, slot))
    }

    pub(crate) fn top(self, stack: StackId) -> Option<Top<'a>> {
        if Some(stack) == self.stacks.summarised {
            return self.stacks.saved.top(self.viewed);
        }
        let top = self.stacks.list(self.number(stack))?.top;
        Some(Top { name: top.name, stays: top.stays, values: self.stacks.values(top) })
    }

    /// The top of the stack that `symbol` belongs to, if the top is `symbol`.
    pub(crate) fn top_named(self, symbol: u32) -> Option<Top<'a>> {
        self.top(self.stacks.network.stack_of_symbol(symbol)).filter(|top| top.name == symbol)
    }

    pub(crate) fn tops(self) -> impl Iterator<Item = Top<'a>> {
        let all = self.stacks.written.iter().chain(&self.stacks.summarised);
        all.filter_map(move |&stack| self.top(stack))
    }

    /// The value of a sum. The summarised stack counts only as far as the view tells.
    pub(crate) fn sum(self, sum: &[(StackId, StackUnit)]) -> i64 {
        let Stacks { summarised, saved, view, .. } = self.stacks;
        let viewed = sum.iter().filter(|(stack, _)| Some(*stack) == *summarised);
        let viewed = viewed.map(|&(_, unit)| saved.count(view, self.viewed, unit));
        viewed.fold(self.written_sum(sum), i64::saturating_add)
    }

    /// The share of the written-out stacks in a sum.
    pub(crate) fn written_sum(self, sum: &[(StackId, StackUnit)]) -> i64 {
        let count = |&(stack, unit): &(StackId, StackUnit)| {
            let number = self.number(stack);
            let Some(list) = self.stacks.list(number) else { return 0 };
            match unit {
                StackUnit::Depth => list.depth.into(),
                StackUnit::Size => list.size,
                StackUnit::Has(symbol) if list.names >> (symbol % 64) & 1 == 0 => 0,
                StackUnit::Has(_) if self.stacks.network.symbols.len() <= 64 => 1,
                StackUnit::Has(symbol) => {
                    self.stacks.downwards(number).any(|list| list.top.name == symbol).into()
                }
            }
        };
        sum.iter().map(count).fold(0, i64::saturating_add)
    }

    /// Whether all written-out stacks are empty.
    #[inline(always)]
    pub(crate) fn are_written_empty(self) -> bool {
        let first = self.stacks.network.words;
        self.state[first..first + self.stacks.words()].iter().all(|&word| word == 0)
    }
}

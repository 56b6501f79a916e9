//! What a certificate says about the stacks.
//!
//! The certificate's roots summarise one stack. Each other stack is written out: a state has the
//! number of the list that is on it. A root bounds the depth of the summarised stack, and any other
//! sums over it that the certificate declares.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::ages::Letter;
use super::lines::Lines;
use super::rejection::Checked;
use crate::model::Stack;
use crate::query::Unit;
use crate::state::State;

/// A stack that is not empty: a letter of some size, on top of an earlier list.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct List {
    pub below: usize,
    pub size: i64,
    pub top: Letter,
}

/// The written-out stacks.
#[derive(Default)]
pub(super) struct WrittenStacks {
    /// The numbers of their lists are the last integers of a state, in this order.
    pub stacks: Vec<Stack>,
    /// The lists, from number 1. Number 0 is the empty stack.
    lists: Vec<List>,
    numbers: FxHashMap<List, usize>,
}

impl WrittenStacks {
    /// The number of lists, including the empty list.
    pub(super) fn list_count(&self) -> usize {
        self.lists.len() + 1
    }

    /// If a list is added twice, pushes lead to its last number.
    pub(super) fn add(&mut self, list: List) {
        self.lists.push(list.clone());
        self.numbers.insert(list, self.lists.len());
    }

    pub(super) fn with_empty_stacks(&self, mut state: State) -> State {
        state.ints.resize(state.ints.len() + self.stacks.len(), 0);
        state
    }

    /// The position of `stack` among the integers of `state`, if it is written out.
    fn slot(&self, state: &State, stack: Stack) -> Option<usize> {
        let position = self.stacks.iter().position(|&other| other == stack)?;
        Some(state.ints.len() - self.stacks.len() + position)
    }

    fn list(&self, number: usize) -> Option<&List> {
        self.lists.get(number.checked_sub(1)?)
    }

    /// The contents of `stack` in `state`, or `None` if the stack is empty or not written out.
    pub(super) fn get(&self, state: &State, stack: Stack) -> Option<&List> {
        self.list(state.ints[self.slot(state, stack)?] as usize)
    }

    pub(super) fn count(&self, state: &State, stack: Stack, unit: Unit) -> i64 {
        let lists = std::iter::successors(self.get(state, stack), |list| self.list(list.below));
        lists.map(|list| unit.weight(list.top.symbol, list.size)).fold(0, i64::saturating_add)
    }

    /// Pushes a letter onto a written-out stack. If the certificate lacks the resulting list, the
    /// state gets the number -1, which no state of the certificate has.
    pub(super) fn push(&self, state: &mut State, stack: Stack, size: i64, top: Letter) {
        let Some(slot) = self.slot(state, stack) else { return };
        let list = List { below: state.ints[slot] as usize, size, top };
        state.ints[slot] = self.numbers.get(&list).map_or(-1, |&number| number as i64);
    }

    pub(super) fn pop(&self, state: &mut State, stack: Stack) {
        if let Some((slot, list)) = self.slot(state, stack).zip(self.get(state, stack)) {
            state.ints[slot] = list.below as i64;
        }
    }
}

/// A sum over the summarised stack, with the values that it can have in each root.
pub(super) struct Sum {
    /// Sorted.
    pub units: Vec<Unit>,
    /// By root. `i64::MAX` means no upper limit.
    pub ranges: Vec<RangeInclusive<i64>>,
}

impl Sum {
    pub(super) fn read(lines: &mut Lines, symbols: &[usize]) -> Checked<Self> {
        let mut units = Vec::new();
        while lines.has_more() {
            units.push(match lines.word() {
                b"depth" => Unit::Depth,
                b"size" => Unit::Size,
                b"symbol" => Unit::Symbol(lines.item(symbols, "symbol")?),
                _ => return Err(lines.error("`depth`, `size` or `symbol` is expected")),
            });
        }
        units.sort_unstable();
        Ok(Self { units, ranges: Vec::new() })
    }

    /// Whether `callee` has each value that a push of `symbol` with `size` gives from `caller`.
    pub(super) fn allows(&self, caller: usize, callee: usize, symbol: usize, size: i64) -> bool {
        let weights = self.units.iter().map(|unit| unit.weight(symbol, size));
        let weight = weights.fold(0, i64::saturating_add);
        let below = &self.ranges[caller];
        let above = &self.ranges[callee];
        *above.start() <= below.start().saturating_add(weight)
            && *above.end() >= below.end().saturating_add(weight)
    }
}

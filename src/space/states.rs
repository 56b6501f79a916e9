//! Tables of discrete states.

use super::monitor::StateView;
use super::path::{Path, Route};
use super::system::TransitionSystem;
use super::transitions::{Transition, TransitionId};
use crate::base::intern::{Index, hash_words};
use crate::base::{Budget, Constraint, NoWitness, StateBounds, tuning};
use crate::model::evaluate::Machine;
use crate::model::{Cause, Discrete, LocationId, Network};

/// A discrete state that a search has stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct StateId(pub(crate) u32);

/// A discrete state as a worker knows it: either stored, or in the worker's private table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StateRef(u32);

impl StateRef {
    const PRIVATE: u32 = 1 << 31;
    pub(crate) const NONE: Self = Self(u32::MAX);

    pub(super) fn private(position: u32) -> Self {
        Self(position | Self::PRIVATE)
    }

    #[inline(always)]
    pub(crate) fn stored(self) -> Option<StateId> {
        (self.0 & Self::PRIVATE == 0).then_some(StateId(self.0))
    }

    /// The position in the table that holds the state.
    #[inline(always)]
    pub(super) fn position(self) -> u32 {
        self.0 & !Self::PRIVATE
    }
}

impl From<StateId> for StateRef {
    fn from(state: StateId) -> Self {
        Self(state.0)
    }
}

/// A value for each state that a worker knows, which starts as the default value.
#[derive(Default)]
pub(crate) struct ByState<T>([Vec<T>; 2]);

impl<T: Copy + Default> ByState<T> {
    #[inline(always)]
    pub(crate) fn get(&self, state: StateRef) -> T {
        let values = &self.0[usize::from(state.stored().is_none())];
        values.get(state.position() as usize).copied().unwrap_or_default()
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, state: StateRef, value: T) {
        let values = &mut self.0[usize::from(state.stored().is_none())];
        let position = state.position() as usize;
        if values.len() <= position {
            values.resize(position + 64, T::default());
        }
        values[position] = value;
    }

    pub(crate) fn clear_private(&mut self) {
        self.0[1].clear();
    }
}

/// Numbers packed states of one width.
pub(crate) struct StateTable {
    width: usize,
    count: u32,
    words: Vec<u64>,
    /// For each state of one word that is less than the length of this array: one more than its
    /// number, or 0. All other states are in `index`.
    direct: Vec<u32>,
    index: Index,
    /// The count from which on `direct` may grow again.
    next_review: u32,
}

impl StateTable {
    pub(crate) fn new(width: usize) -> Self {
        Self {
            width,
            count: 0,
            words: Vec::new(),
            direct: Vec::new(),
            index: Index::default(),
            next_review: 0,
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.count as usize
    }

    #[inline(always)]
    pub(crate) fn get(&self, position: u32) -> &[u64] {
        &self.words[position as usize * self.width..][..self.width]
    }

    /// The position in `direct` for `state`, if it has one.
    #[inline(always)]
    fn direct_slot(&self, state: &[u64]) -> Option<usize> {
        (state[0] < self.direct.len() as u64).then_some(state[0] as usize)
    }

    #[inline(always)]
    fn find_hashed(&self, hash: u64, state: &[u64]) -> Option<u32> {
        // Most states have a few words, and a loop compares those faster than a call of `memcmp`.
        self.index.find(hash, |position| self.get(position).iter().zip(state).all(|(a, b)| a == b))
    }

    #[inline(always)]
    pub(super) fn find(&self, state: &[u64]) -> Option<u32> {
        match self.direct_slot(state) {
            Some(slot) => self.direct[slot].checked_sub(1),
            None => self.find_hashed(hash_words(state.iter().copied()), state),
        }
    }

    #[inline(always)]
    pub(crate) fn intern(&mut self, state: &[u64]) -> u32 {
        if let Some(slot) = self.direct_slot(state) {
            if self.direct[slot] == 0 {
                self.direct[slot] = self.push(state) + 1;
            }
            return self.direct[slot] - 1;
        }
        let hash = hash_words(state.iter().copied());
        self.find_hashed(hash, state).unwrap_or_else(|| {
            let new = self.push(state);
            self.index.add(hash, new);
            if self.width == 1 && self.count >= self.next_review {
                self.review_lookup();
            }
            new
        })
    }

    /// Moves all states to `direct` if they are dense enough.
    #[cold]
    fn review_lookup(&mut self) {
        self.next_review = self.count.saturating_mul(2);
        let greatest = self.words.iter().copied().max().unwrap_or(0);
        if greatest >= tuning::DIRECT_SLOTS_PER_STATE * u64::from(self.count) {
            return;
        }
        self.direct = vec![0; (greatest as usize + 1).next_power_of_two()];
        for (number, &word) in (1..).zip(&self.words) {
            self.direct[word as usize] = number;
        }
        self.index = Index::default();
    }

    /// Adds `state` under a new number, which a later look-up need not find.
    #[inline(always)]
    pub(super) fn push(&mut self, state: &[u64]) -> u32 {
        self.words.extend(state.iter().copied());
        self.count += 1;
        self.count - 1
    }

    pub(super) fn clear(&mut self) {
        self.count = 0;
        self.words.clear();
        self.direct.clear();
        self.index.clear();
    }
}

/// The discrete states that one search has stored, with the system that gives them their meaning.
pub(crate) struct Space<'m> {
    pub(crate) system: &'m TransitionSystem<'m>,
    pub(crate) network: &'m Network,
    pub(crate) budget: &'m Budget<'m>,
    pub(crate) states: StateTable,
}

impl<'m> Space<'m> {
    pub(crate) fn new(system: &'m TransitionSystem<'m>, budget: &'m Budget<'m>) -> Self {
        Self { system, network: system.network, budget, states: StateTable::new(system.width) }
    }

    /// The network's part of a state. With age bounds or a monitor, several states may have the
    /// same such part.
    #[inline(always)]
    pub(crate) fn packed(&self, state: StateId) -> &[u64] {
        &self.states.get(state.0)[..self.network.words]
    }

    pub(crate) fn unpack(&self, state: StateId) -> Discrete {
        self.network.unpack(self.packed(state))
    }

    pub(crate) fn view(&self, state: StateId) -> StateView<'_> {
        self.system.state_view(self.states.get(state.0))
    }

    #[inline(always)]
    pub(crate) fn transition(&self, id: TransitionId) -> &'m Transition {
        self.system.transition(id)
    }

    /// See [`TransitionSystem::state_bounds`].
    pub(crate) fn state_bounds(
        &self,
        state: StateId,
        bounds: &mut StateBounds,
    ) -> Result<bool, Cause> {
        let mut machine = Machine::new(self.network, self.budget);
        self.system.state_bounds(machine.load(self.states.get(state.0)), bounds)
    }

    pub(crate) fn route(&self, initial: &[LocationId], steps: &[TransitionId]) -> Route {
        Route::new(initial, steps, |id| self.transition(id))
    }

    /// See [`TransitionSystem::path`].
    pub(crate) fn path(&self, route: &Route, end: &[Constraint]) -> Result<Path, NoWitness> {
        self.system.path(route, end, self.budget)
    }
}

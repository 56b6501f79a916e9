//! What a question adds to the states of a network: a monitor's phase.

use super::stacks::StackContents;
use super::transitions::{Label, Transition};
use crate::base::{Budget, Constraint, Error, StateBounds, Update};
use crate::model::Cause;

/// A state as a question sees it.
#[derive(Clone, Copy)]
pub(crate) struct StateView<'a> {
    /// The locations and the integers, packed.
    pub(crate) words: &'a [u64],
    pub(crate) stacks: StackContents<'a>,
    pub(crate) phase: u32,
}

/// A finite automaton that runs beside the network, starting in phase 0. A monitor may forbid steps
/// of the network, but never adds a step. Its *silent* moves take no edge, so neither committed
/// locations nor priorities block them.
///
/// Several threads share one monitor, and each passes its own budget.
pub(crate) trait Monitor: Sync {
    /// The time between two ticks, if some label ticks. Zones then need one more clock.
    fn tick(&self) -> Option<i64>;

    /// Whether every move from `phase` resets the tick clock, without waiting for a tick.
    fn resets_tick_clock(&self, _phase: u32) -> bool {
        false
    }

    /// The labels with which a step of the network may be taken.
    fn labels(&self, phase: u32, each: &mut dyn FnMut(Label));

    /// The silent moves, with their guards.
    fn silent_moves(
        &self,
        state: StateView<'_>,
        budget: &Budget,
        each: &mut dyn FnMut(&[Constraint], Label),
    ) -> Result<(), Error>;

    /// The phase after `transition`, which sets clocks by `updates`. `target` still has the old
    /// phase.
    fn next_phase(
        &self,
        transition: &Transition,
        updates: &[Update],
        target: StateView<'_>,
        budget: &Budget,
    ) -> u32;

    /// Whether [`Self::restrict`] is to be called for the states in `phase`.
    fn restricts(&self, _phase: u32) -> bool {
        true
    }

    /// Adds to the invariant and the urgency of `state`, and says whether the state may be entered.
    fn restrict(
        &self,
        state: StateView<'_>,
        bounds: &mut StateBounds,
        budget: &Budget,
    ) -> Result<bool, Cause>;

    /// The factor by which the constants of the monitor's invariants may exceed the clock bounds.
    fn constant_factor(&self) -> i64 {
        1
    }
}

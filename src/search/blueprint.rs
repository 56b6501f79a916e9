//! The settings from which each worker of a search is created.

use super::strategy::Strategy;
use crate::reduction::Reductions;
use crate::space::TransitionSystem;
use crate::zone::Width;

/// All that the workers of one search have in common.
#[derive(Clone)]
pub(super) struct Blueprint<'m> {
    pub(super) system: &'m TransitionSystem<'m>,
    pub(super) reductions: Reductions,
    pub(super) strategy: Strategy,
    pub(super) width: Width,
    /// The slots for active clocks, if the matrices hold only those.
    pub(super) slots: Option<usize>,
    /// Whether whole matrices are stored, for an observer to look at.
    pub(super) is_watched: bool,
}

impl Blueprint<'_> {
    /// Sets the slots for active clocks, unless that many would not pay or cannot be used.
    pub(super) fn set_slots(&mut self, slots: usize) {
        let is_possible = self.reductions.active_clocks
            && self.reductions.references.is_none()
            && !self.is_watched;
        let factor = if self.strategy.eager { 1 } else { 2 };
        self.slots = (is_possible && factor * slots <= self.system.dimension()).then_some(slots);
    }
}

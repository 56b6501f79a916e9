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
    /// The number of slots for active clocks, if the matrices hold only the active clocks.
    pub(super) slots: Option<usize>,
    /// Whether whole matrices are stored, for an observer to look at.
    pub(super) is_watched: bool,
}

impl Blueprint<'_> {
    /// Gives the matrices this number of `slots` for active clocks. If slots cannot be used or
    /// would save too little, the matrices hold all clocks.
    pub(super) fn set_slots(&mut self, slots: usize) {
        let is_possible = self.reductions.active_clocks
            && self.reductions.references.is_none()
            && !self.is_watched;
        let factor = if self.strategy.eager { 1 } else { 2 };
        self.slots = (is_possible && factor * slots <= self.system.dimension()).then_some(slots);
    }
}

//! Finds the invariant and the LU bounds of a state, and caches them in the worker.

use super::worker::{KnownBounds, Worker};
use crate::model::Cause;
use crate::space::{StateRef, StateTable};
use crate::zone::BoundsId;

impl Worker<'_> {
    /// The bounds of `state`, unless its integers break its invariant.
    #[inline(always)]
    pub(super) fn bounds_of(
        &mut self,
        state: StateRef,
        stored: &StateTable,
    ) -> Result<Option<BoundsId>, Cause> {
        match self.bounds.get(state) {
            KnownBounds::Allowed(bounds) => Ok(Some(bounds)),
            KnownBounds::Forbidden => Ok(None),
            KnownBounds::Unknown => self.compute_bounds(state, stored),
        }
    }

    #[inline(never)]
    fn compute_bounds(
        &mut self,
        state: StateRef,
        stored: &StateTable,
    ) -> Result<Option<BoundsId>, Cause> {
        let mut bounds = self.combine_location_bounds(state, stored);
        if bounds.is_none()
            && self.discrete.state_bounds(state, stored, &mut self.scratch_bounds)?
        {
            bounds = Some(self.zones.intern_bounds(&self.scratch_bounds));
        }
        self.bounds.set(state, bounds.map_or(KnownBounds::Forbidden, KnownBounds::Allowed));
        Ok(bounds)
    }

    /// The bounds of `state`, if they can be put together from the bounds of its single locations.
    fn combine_location_bounds(
        &mut self,
        state: StateRef,
        stored: &StateTable,
    ) -> Option<BoundsId> {
        if !self.discrete.uses_caches() {
            return None;
        }
        let network = self.discrete.system.network;
        self.location_bounds.resize(network.locations.len(), None);
        self.shares.clear();
        for process in &network.processes {
            let rank = process.field.get(self.discrete.words(state, stored));
            let location = process.locations[rank as usize];
            let share = self.location_bounds[location as usize].get_or_insert_with(|| {
                let has_share = self.discrete.location_bounds(location, &mut self.scratch_bounds);
                has_share.then(|| self.zones.intern_bounds(&self.scratch_bounds))
            });
            self.shares.push((*share)?);
        }
        Some(self.zones.combine_bounds(&self.shares))
    }
}

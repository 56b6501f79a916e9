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
        let mut bounds = None;
        if self.collect_shares(state, stored).is_some() {
            bounds = Some(self.combine_shares(state, stored)?);
        }
        if bounds.is_none()
            && self.discrete.state_bounds(state, stored, &mut self.scratch_bounds)?
        {
            bounds = Some(self.zones.intern_bounds(&self.scratch_bounds));
        }
        self.bounds.set(state, bounds.map_or(KnownBounds::Forbidden, KnownBounds::Allowed));
        Ok(bounds)
    }

    /// Sets `shares` to the bounds of the single locations of `state`, if its bounds can be put together
    /// from those.
    fn collect_shares(&mut self, state: StateRef, stored: &StateTable) -> Option<()> {
        if !self.discrete.uses_caches() || self.discrete.is_restricted(state, stored) {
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
        Some(())
    }

    fn combine_shares(&mut self, state: StateRef, stored: &StateTable) -> Result<BoundsId, Cause> {
        let bounds = self.zones.combine_bounds(&self.shares, false);
        if self.discrete.system.has_urgent_channels()
            && !self.zones.is_urgent(bounds)
            && self.discrete.has_urgent_step(state, stored)?
        {
            return Ok(self.zones.combine_bounds(&[bounds], true));
        }
        Ok(bounds)
    }
}

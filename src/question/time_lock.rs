//! Notices a state in which time stops and no step is possible, at no cost to the search.
//!
//! A "never" may hold only because time cannot go on, so the user is told of such a state. Only a
//! node without any step is noticed. `A[] not deadlock` finds all such states.

use crate::base::StateBounds;
use crate::search::Expanded;
use crate::space::{Space, StateId};

#[derive(Default)]
pub(super) struct TimeLock {
    found: Option<StateId>,
    /// The state that was last found to let time pass for ever. Remembering it avoids most repeated
    /// checks.
    endless: Option<StateId>,
}

impl TimeLock {
    #[inline(always)]
    pub(super) fn expanded(&mut self, node: &Expanded<'_, '_>) {
        if node.is_stuck() && self.found.is_none() && self.endless != Some(node.node.state) {
            self.look_at(node);
        }
    }

    #[inline(never)]
    fn look_at(&mut self, &Expanded { node, space, .. }: &Expanded<'_, '_>) {
        // Inside a call, a pop may be missing only because its push guessed another age bound.
        if space.system.ages.clock_count() > 0 && !node.has_empty_stacks(space) {
            return;
        }
        let mut bounds = StateBounds::default();
        if space.state_bounds(node.state, &mut bounds) == Ok(true) && !bounds.lets_time_diverge() {
            self.found = Some(node.state);
        } else {
            self.endless = Some(node.state);
        }
    }

    /// The name of the state, if one was found.
    pub(super) fn name(&self, space: &Space<'_>) -> Option<String> {
        self.found.map(|state| space.network.state_name(&space.unpack(state)))
    }
}

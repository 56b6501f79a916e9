//! What the search tells a question, and how the question ends the search.

use super::event::{Node, RootId};
use super::successor::{Expansion, Halt};
use super::worker::Worker;
use crate::base::{Bound, Clock};
use crate::base::{Limit, Zone};
use crate::space::{Space, StateId, StateView, TransitionId};
use crate::zone::{ZoneTable, Zones};

/// Watches the nodes of a search for its answer. Every node stands for configurations that runs
/// reach, and the expanded nodes together simulate all configurations that runs reach.
pub(crate) trait Question {
    /// The seed with this number, or `None` after the last. If there are any seeds, the search
    /// starts from them and not from the initial nodes. The search then pops nothing that it has
    /// not pushed.
    fn seed(&mut self, _number: usize) -> Result<Option<Seed>, Limit> {
        Ok(None)
    }

    /// `node` has joined the set of its root.
    fn added(&mut self, node: Node, space: &Space<'_>) -> Result<(), Halt>;

    /// Whether a node with `state` is to be expanded. A search that skips some node cannot prove that a state is
    /// unreachable.
    fn expands(&mut self, _state: StateId, _space: &Space<'_>) -> bool {
        true
    }

    /// Called once all transitions of a node have been tried.
    fn expanded(&mut self, _node: &mut Expanded<'_, '_>) -> Result<(), Halt> {
        Ok(())
    }

    /// `caller` pushes some symbol into `callee` for the first time, by this transition. The calls
    /// are numbered in this order.
    fn called(&mut self, _caller: RootId, _callee: RootId, _push: TransitionId) {}

    /// A run meets a fault in taking `transition` from `node`. Unless the question ends the search
    /// here, the search fails with the fault.
    fn faulted(&mut self, _node: Node, _transition: TransitionId) -> Result<(), Halt> {
        Ok(())
    }

    /// The search starts again, and numbers its nodes, roots and states anew.
    fn restart(&mut self);

    /// Another search of the portfolio answers the objective at this position.
    fn delegate(&mut self, _objective: usize) {}
}

/// Asks nothing, so that the search is complete.
pub(crate) struct NoQuestion;

impl Question for NoQuestion {
    fn added(&mut self, _: Node, _: &Space<'_>) -> Result<(), Halt> {
        Ok(())
    }

    fn restart(&mut self) {}
}

/// A node of one search, from which another search of the same transition system starts.
pub(crate) struct Seed {
    pub(super) state: Vec<u64>,
    pub(super) zone: Zone,
}

/// A node whose transitions have been tried.
pub(crate) struct Expanded<'s, 'm> {
    pub(crate) node: Node,
    pub(crate) space: &'s Space<'m>,
    pub(super) expansion: Expansion,
    pub(super) zones: &'s ZoneTable,
    pub(super) worker: &'s mut Worker<'m>,
    pub(super) is_restored: bool,
}

impl<'s> Expanded<'s, '_> {
    pub(crate) fn state(&self) -> StateView<'s> {
        self.space.view(self.node.state)
    }

    /// Whether no transition was possible anywhere in the zone, whatever the stack holds.
    pub(crate) fn is_stuck(&self) -> bool {
        self.expansion.is_stuck
    }

    /// Whether the node is known to hold no deadlock. If not, it may or may not hold one.
    pub(crate) fn is_deadlock_free(&self) -> bool {
        self.expansion.is_deadlock_free
    }

    /// A bound that `clock` does not exceed in [`Self::zone`].
    pub(crate) fn upper_bound(&mut self, clock: Clock) -> Result<Bound, Limit> {
        if self.worker.is_in_local_time() {
            return Ok(Bound::INFINITY);
        }
        Ok(self.restored()?.bound(clock, 0))
    }

    /// A zone that is equivalent to the node's under the clock bounds. It is not reliable for a
    /// test that those bounds do not cover, and it may reach outside the invariant.
    pub(crate) fn zone(&mut self) -> Result<Zone, Limit> {
        Ok(self.restored()?.export())
    }

    /// The worker's zones, whose current zone is that of the node.
    fn restored(&mut self) -> Result<&dyn Zones, Limit> {
        if !self.is_restored {
            let node = (self.node.state.into(), self.node.zone);
            self.worker.restore(node, &self.space.states, self.zones)?;
            self.is_restored = true;
        }
        Ok(&*self.worker.zones)
    }
}

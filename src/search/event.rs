//! What an observer of the search gets to see.

use super::successor::{BlockReason, Successor};
use crate::base::{Limit, Zone};
use crate::space::{Space, StateId, TransitionId};
use crate::zone::{BoundsId, ZoneId, ZoneTable};

/// A discrete state with a zone, in the set of a root.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub(crate) id: NodeId,
    pub(crate) root: RootId,
    pub(crate) state: StateId,
    pub(crate) zone: ZoneId,
}

/// Nodes are numbered as they are added, and keep their number when evicted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(pub(crate) u32);

/// Roots are numbered as they are added. The start root holds all initial nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RootId(pub(crate) u32);

impl RootId {
    pub(crate) const START: Self = Self(0);
}

/// Identifies a caller, a symbol that it pushes, and the callee that the push leads to.
/// Calls are numbered as they are added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct CallId(pub(crate) u32);

/// The result of a pop. Exits are numbered as they are added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ExitId(pub(crate) u32);

/// The rule that gave a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Start,
    Internal {
        from: NodeId,
        transition: TransitionId,
    },
    /// The node is a new root.
    Push {
        from: NodeId,
        transition: TransitionId,
    },
    /// An exit of some root goes to one of its callers.
    Pop {
        call: CallId,
        exit: ExitId,
    },
}

/// One thing that the search does. An event with a `state` has a zone, which the [`View`] shows.
///
/// A transition whose integer guard is false has no event. Where diagonals cut a successor, each
/// piece has its own event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    /// `node` leaves the waiting list. All events up to the next `Expand` come from its
    /// transitions.
    Expand {
        node: NodeId,
    },
    Blocked {
        from: NodeId,
        transition: TransitionId,
        why: BlockReason,
    },
    /// `node` joins the set of `root`, and the waiting list. If `first`, it goes ahead of the
    /// queue.
    Added {
        node: NodeId,
        root: RootId,
        state: StateId,
        origin: Origin,
        first: bool,
    },
    /// The set of `root` has a node that simulates the new node, or with `--prune eq`, is
    /// equivalent to it.
    Covered {
        by: NodeId,
        root: RootId,
        state: StateId,
        origin: Origin,
    },
    /// The node that was just added simulates `node`, which leaves its set and the waiting list.
    Evicted {
        node: NodeId,
        by: NodeId,
    },
    /// A push leads to `callee`, which has just been `Added` if it is new. `call` is `None` if the
    /// root of `from` has pushed this symbol into `callee` before.
    Pushed {
        from: NodeId,
        transition: TransitionId,
        state: StateId,
        callee: RootId,
        call: Option<CallId>,
    },
    /// If `new`, the pop has created `exit`. Otherwise `exit` covers the result of the pop. The
    /// root may have no caller yet.
    Popped {
        from: NodeId,
        transition: TransitionId,
        state: StateId,
        exit: ExitId,
        new: bool,
    },
}

/// The search at the moment of an event.
pub(crate) struct View<'a> {
    pub(crate) space: &'a Space<'a>,
    pub(super) zones: &'a ZoneTable,
    /// The zone of the event, if the search has stored it.
    pub(crate) stored_zone: Option<ZoneId>,
    /// The successor that the event is about, unless the event is about an exit or has no zone.
    pub(super) successor: Option<&'a Successor>,
}

impl View<'_> {
    /// Under path compression, the transitions that have followed the transition that the event
    /// names.
    pub(crate) fn passed(&self) -> &[TransitionId] {
        self.successor.map_or(&[], |successor| &successor.passed)
    }

    /// The zone of the event, for an observer that wants zones.
    pub(crate) fn zone(&self) -> Zone {
        let matrix = match self.stored_zone {
            Some(zone) => self.zones.get(zone),
            None => &self.successor.expect("the event has a zone").zone.matrix,
        };
        self.zones.export(matrix)
    }
}

/// What a complete search has stored.
pub(crate) trait FixedPoint {
    fn space(&self) -> &Space<'_>;

    /// The id of the invariant and the LU bounds of `state`. States with equal ids decode a stored
    /// signature to the same zone.
    fn bounds(&mut self, state: StateId) -> Result<BoundsId, Limit>;

    /// A zone that is equivalent to the stored `zone` under the clock bounds of `state`.
    fn zone(&mut self, state: StateId, zone: ZoneId) -> Result<Zone, Limit>;

    /// `None` if the exit was evicted.
    fn exit(&self, exit: ExitId) -> Option<(StateId, ZoneId)>;
}

/// Watches a search, to record runs, certificates or graphs.
pub(crate) trait Observer {
    /// Whether the observer looks at zones. The search then runs on one thread, stores zones as
    /// they are computed, and reports every blocked transition.
    fn wants_zones(&self) -> bool;

    /// Whether the observer looks at more than the events that add a node, a call or an exit. If
    /// not, it may miss the other events, and they may name the wrong node or exit as covering.
    fn wants_all_events(&self) -> bool {
        true
    }

    fn see(&mut self, event: Event, view: &View<'_>);

    /// Called once the search has reached its fixed point.
    fn completed(&mut self, _search: &mut dyn FixedPoint) -> Result<(), Limit> {
        Ok(())
    }

    /// The search starts again, and numbers its nodes, roots and states anew.
    fn restart(&mut self);
}

impl Node {
    #[inline(always)]
    pub(crate) fn has_empty_stacks(self, space: &Space<'_>) -> bool {
        let has_written_stacks = !space.system.stacks.written.is_empty();
        self.root == RootId::START
            && (!has_written_stacks || space.view(self.state).stacks.are_written_empty())
    }
}

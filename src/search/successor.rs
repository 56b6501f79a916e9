//! The successors that a worker computes, and the sink that receives them.

use crate::base::{Constraint, Error, Limit};
use crate::model::Cause;
use crate::reduction::Swap;
use crate::space::{StateId, StateTable, Transition, TransitionId};
use crate::zone::{self, Signature, SignatureId, SignedZone, StoredZone, ZoneTable};

/// Why a search ends before its fixed point.
pub(crate) enum Halt {
    /// The question has seen enough.
    Answered,
    Limit(Limit),
    Failed(Box<Error>),
}

/// The result of one part of a search. An error ends the search.
pub(super) type Outcome<T = ()> = Result<T, Halt>;

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

impl From<Error> for Halt {
    #[cold]
    fn from(error: Error) -> Self {
        match error {
            Error::Stopped(limit) => Self::Limit(limit),
            error => Self::Failed(error.into()),
        }
    }
}

/// Why a transition gave no zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockReason {
    /// The zone was empty after this constraint of the guard.
    Guard(Constraint),
    /// The zone was empty after this constraint of the target's invariant.
    Invariant(Constraint),
    /// The integers break the target's invariant.
    Integers,
}

/// Why a transition gives no successor.
pub(super) enum NoSuccessor {
    Blocked(BlockReason),
    Fault(Cause),
    /// No zone is left, and the worker knows no constraint to blame. Either its memo has said so, or
    /// the reference clocks of local time cannot all be equal.
    Empty,
    Overflow,
}

/// The discrete state and the zone that a transition leads to. One such buffer is used again and
/// again, so that computing a successor allocates nothing.
#[derive(Default)]
pub(super) struct Successor {
    /// The state's number, if the search is known to have stored the state.
    pub(super) state: Option<StateId>,
    /// The packed state, if its number is not known.
    pub(super) words: Vec<u64>,
    pub(super) zone: SignedZone,
    /// Under path compression, the further transitions that have led here after the first.
    pub(super) passed: Vec<TransitionId>,
    /// Under symmetry, the swaps that have sorted the successor.
    pub(super) swaps: Vec<Swap>,
}

/// A zone that is to join a set.
pub(super) enum NewZone<'a> {
    /// The zone of an exit, or the result of a step that the worker has cached.
    Stored(StoredZone),
    Computed(&'a mut Successor),
}

impl NewZone<'_> {
    #[inline(always)]
    pub(super) fn signature(&mut self) -> Signature<'_> {
        match self {
            Self::Stored(stored) => Signature::Stored(stored.signature),
            Self::Computed(successor) => Signature::Computed(&mut successor.zone),
        }
    }

    #[inline(always)]
    pub(super) fn successor(&self) -> Option<&Successor> {
        match self {
            Self::Stored(_) => None,
            Self::Computed(successor) => Some(successor),
        }
    }

    /// See [`ZoneTable::keep`].
    #[inline(always)]
    pub(super) fn keep(&self, zones: &mut ZoneTable) -> StoredZone {
        match self {
            Self::Stored(stored) => *stored,
            Self::Computed(successor) => zones.keep(&successor.zone),
        }
    }
}

/// What a worker has learnt about a node by expanding it.
#[derive(Clone, Copy, Default)]
pub(super) struct Expansion {
    /// No transition is possible anywhere in the zone, whatever the stack holds.
    pub(super) is_stuck: bool,
    /// The node certainly holds no deadlock.
    pub(super) is_deadlock_free: bool,
    /// Only the transitions of a stubborn set were tried.
    pub(super) is_reduced: bool,
}

/// Receives the successors of one node. On the main thread the sink commits them at once, and on a
/// helper thread it writes them to a buffer.
pub(super) trait Sink<'m> {
    /// The stored states, as far as the worker may read them.
    fn states(&self) -> &StateTable;

    /// The stored zone of the node.
    fn source(&self) -> &[zone::Block];

    /// Counts effort. The amounts depend on the node alone, and never on the worker's caches.
    fn spend(&mut self, effort: u64) -> Outcome;

    /// A sink that stores the state or the signature of `successor` fills in their numbers.
    fn successor(&mut self, transition: &'m Transition, successor: &mut Successor) -> Outcome;

    /// Receives a successor by the numbers that this sink has given to its parts before.
    fn stored_successor(
        &mut self,
        transition: &'m Transition,
        state: StateId,
        signature: SignatureId,
    ) -> Outcome;

    /// Receives a pop that the worker postpones. Either its result depends on what its push saved,
    /// or the node has very many pops, most of which have no caller.
    fn defer_pop(&mut self, transition: &'m Transition);

    fn blocked(&mut self, transition: &'m Transition, why: BlockReason);

    /// A run meets this fault in taking `transition`, if the stack allows the transition.
    fn fault(&mut self, transition: &'m Transition, cause: Cause) -> Outcome;
}

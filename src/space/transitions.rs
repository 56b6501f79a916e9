//! The transitions of a system, each stored once.

use std::hash::BuildHasher;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxBuildHasher;

use super::stacks::WrittenStep;
use crate::analysis::StackStep;
use crate::base::Constraint;
use crate::base::intern::{Index, Interner, SharedInterner};
use crate::model::network::Urgency;
use crate::model::{Cause, EdgeId, Network};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TransitionId(pub(crate) u32);

/// Edges that are taken together, with one convex clock guard, one action for each stack and one
/// move of the monitor. The same transition may leave many states.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Transition {
    pub(crate) id: TransitionId,
    /// Empty for a silent move of the monitor.
    pub(crate) edges: Box<[EdgeId]>,
    pub(crate) guard: Box<[Constraint]>,
    /// Equal guards have equal numbers, and the empty guard has the number 0.
    pub(crate) guard_number: u32,
    /// The action on the summarised stack.
    pub(crate) stack: StackStep,
    /// The values that this push saves, or that this pop restores.
    pub(crate) values: Box<[i64]>,
    /// The actions on the written-out stacks.
    pub(crate) written: Box<[WrittenStep]>,
    pub(crate) label: Label,
    /// Whether some edge leads to an urgent or committed location.
    pub(crate) enters_urgent: bool,
    /// A fault in evaluating the guards. A run meets it if `guard` and `stack` allow the step.
    pub(crate) fault: Option<Cause>,
}

/// The fields that identify a transition. The values follow from the symbol in `stack`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct TransitionKey<'a> {
    pub(super) edges: &'a [EdgeId],
    pub(super) guard: &'a [Constraint],
    pub(super) stack: StackStep,
    pub(super) written: &'a [WrittenStep],
    pub(super) label: Label,
    pub(super) fault: Option<&'a Cause>,
}

impl TransitionKey<'_> {
    /// The actions on all stacks.
    pub(super) fn stack_steps(self) -> impl Iterator<Item = StackStep> {
        self.written.iter().map(|written| written.step).chain([self.stack])
    }
}

impl Transition {
    /// The values that the transition saves or restores with `symbol`.
    pub(crate) fn values_of(&self, symbol: u32) -> &[i64] {
        let is_of_symbol = |written: &&WrittenStep| match written.step {
            StackStep::Push(it) | StackStep::Pop(it) => it.name == symbol,
            StackStep::None => false,
        };
        self.written.iter().find(is_of_symbol).map_or(&self.values, |written| &written.values)
    }

    #[inline(always)]
    pub(super) fn key(&self) -> TransitionKey<'_> {
        let Self { edges, guard, stack, written, label, fault, .. } = self;
        TransitionKey { edges, guard, stack: *stack, written, label: *label, fault: fault.as_ref() }
    }
}

/// The transitions that any thread has met.
#[derive(Default)]
pub(super) struct Transitions {
    all: SharedInterner<Transition>,
    guards: Mutex<Interner<Constraint>>,
}

impl Transitions {
    #[inline(always)]
    pub(super) fn get(&self, id: TransitionId) -> &Transition {
        self.all.get(id.0)
    }

    pub(super) fn count(&self) -> usize {
        self.all.count()
    }

    fn guard_number(&self, guard: &[Constraint]) -> u32 {
        if guard.is_empty() {
            return 0;
        }
        self.guards.lock().unwrap_or_else(PoisonError::into_inner).intern(guard)
    }
}

/// Finds the transitions for one thread, and takes the lock of the shared table only for
/// transitions that are new to the thread.
pub(super) struct TransitionFinder<'m> {
    network: &'m Network,
    shared: &'m Transitions,
    /// For each edge, the last transition that was found with this edge as its last. The next
    /// request is usually for the same transition.
    recent: Vec<Option<&'m Transition>>,
    /// The transitions that this thread has found in the shared table.
    known: Index,
}

impl<'m> TransitionFinder<'m> {
    pub(super) fn new(network: &'m Network, shared: &'m Transitions) -> Self {
        let recent = vec![None; network.edges.len() + 1];
        Self { network, shared, recent, known: Index::default() }
    }

    #[inline(always)]
    pub(super) fn find(&mut self, key: TransitionKey<'_>, values: &[i64]) -> &'m Transition {
        let last_edge = key.edges.last().map_or(0, |&edge| edge as usize + 1);
        if let Some(recent) = self.recent[last_edge]
            && recent.key() == key
        {
            return recent;
        }
        let found = self.shared.all.get(self.number(key, values));
        self.recent[last_edge] = Some(found);
        found
    }

    fn number(&mut self, key: TransitionKey<'_>, values: &[i64]) -> u32 {
        let (all, hash) = (&self.shared.all, FxBuildHasher.hash_one(key));
        if let Some(id) = self.known.find(hash, |id| all.get(id).key() == key) {
            return id;
        }
        let mut is_new = false;
        let make = |id| {
            is_new = true;
            let target = |&edge| self.network.location(self.network.edge(edge).target);
            Transition {
                id: TransitionId(id),
                edges: key.edges.into(),
                guard: key.guard.into(),
                guard_number: self.shared.guard_number(key.guard),
                stack: key.stack,
                values: values.into(),
                written: key.written.into(),
                label: key.label,
                enters_urgent: key.edges.iter().any(|edge| target(edge).urgency != Urgency::None),
                fault: key.fault.cloned(),
            }
        };
        let id = all.intern_with(hash, |known| known.key() == key, make);
        // Many transitions are met only once, so they enter the index when they are met again.
        if !is_new {
            self.known.add(hash, id);
        }
        id
    }
}

/// What a monitor does on a move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Label {
    pub(crate) phase: u32,
    /// Whether the move waits for the tick clock, and resets it.
    pub(crate) ticks: bool,
    pub(crate) accepts: bool,
}

impl Label {
    pub(crate) fn to(phase: u32) -> Self {
        Self { phase, ..Self::default() }
    }
}

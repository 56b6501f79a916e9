//! The transitions of a system, each stored once.

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::stacks::WrittenStep;
use crate::analysis::StackStep;
use crate::base::Constraint;
use crate::base::intern::{Index, SharedInterner};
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
    pub(crate) edges: SmallVec<[EdgeId; 2]>,
    pub(crate) guard: Arc<[Constraint]>,
    /// Equal guards have equal numbers, and the empty guard has the number 0.
    pub(crate) guard_number: u32,
    /// The action on the summarised stack.
    pub(crate) stack: StackStep,
    pub(crate) label: Label,
    /// Whether some edge leads to an urgent or committed location.
    pub(crate) enters_urgent: bool,
    rare: Option<Box<RareParts>>,
}

/// The parts that most transitions lack.
#[derive(Clone, Debug, PartialEq, Eq)]
struct RareParts {
    values: Box<[i64]>,
    written: Box<[WrittenStep]>,
    fault: Option<Cause>,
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
    /// The values that the transition saves or restores on the summarised stack.
    pub(crate) fn values(&self) -> &[i64] {
        self.rare.as_ref().map_or(&[], |rare| &rare.values)
    }

    /// The actions on the written-out stacks.
    #[inline(always)]
    pub(crate) fn written(&self) -> &[WrittenStep] {
        self.rare.as_ref().map_or(&[], |rare| &rare.written)
    }

    /// A fault in evaluating the guards. A run meets it if `guard` and `stack` allow the step.
    #[inline(always)]
    pub(crate) fn fault(&self) -> Option<&Cause> {
        self.rare.as_ref()?.fault.as_ref()
    }

    /// The values that the transition saves or restores with `symbol`.
    pub(crate) fn values_of(&self, symbol: u32) -> &[i64] {
        let is_of_symbol = |written: &&WrittenStep| match written.step {
            StackStep::Push(it) | StackStep::Pop(it) => it.name == symbol,
            StackStep::None => false,
        };
        self.written().iter().find(is_of_symbol).map_or(self.values(), |written| &written.values)
    }

    #[inline(always)]
    pub(super) fn key(&self) -> TransitionKey<'_> {
        let Self { edges, guard, stack, label, .. } = self;
        let (written, fault) = (self.written(), self.fault());
        TransitionKey { edges, guard, stack: *stack, written, label: *label, fault }
    }
}

/// The transitions that any thread has met.
pub(super) struct Transitions {
    all: SharedInterner<Transition>,
    /// For each edge, the first transition that was found with this edge as its last. Most edges have
    /// no other transition, and these transitions are not in the index of `all`.
    first_of_edge: Box<[OnceLock<u32>]>,
    guards: Mutex<FxHashMap<Arc<[Constraint]>, u32>>,
}

impl Transitions {
    pub(super) fn new(network: &Network) -> Self {
        Self {
            all: SharedInterner::default(),
            first_of_edge: (0..=network.edges.len()).map(|_| OnceLock::new()).collect(),
            guards: Mutex::default(),
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, id: TransitionId) -> &Transition {
        self.all.get(id.0)
    }

    pub(super) fn count(&self) -> usize {
        self.all.count()
    }

    fn make(
        &self,
        network: &Network,
        id: TransitionId,
        key: TransitionKey<'_>,
        values: &[i64],
    ) -> Transition {
        let (guard, guard_number) = self.shared_guard(key.guard);
        let is_plain = values.is_empty() && key.written.is_empty() && key.fault.is_none();
        let rare = (!is_plain).then(|| {
            let fault = key.fault.cloned();
            Box::new(RareParts { values: values.into(), written: key.written.into(), fault })
        });
        let target = |&edge| network.location(network.edge(edge).target);
        Transition {
            id,
            edges: SmallVec::from_slice(key.edges),
            guard,
            guard_number,
            stack: key.stack,
            label: key.label,
            enters_urgent: key.edges.iter().any(|edge| target(edge).urgency != Urgency::None),
            rare,
        }
    }

    /// The one copy of `guard` that all transitions share, and its number.
    fn shared_guard(&self, guard: &[Constraint]) -> (Arc<[Constraint]>, u32) {
        if guard.is_empty() {
            return (Arc::default(), 0);
        }
        let mut guards = self.guards.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((shared, &number)) = guards.get_key_value(guard) {
            return (Arc::clone(shared), number);
        }
        let (shared, number) = (Arc::from(guard), guards.len() as u32 + 1);
        guards.insert(Arc::clone(&shared), number);
        (shared, number)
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
        let found = self.shared.all.get(self.number(last_edge, key, values));
        self.recent[last_edge] = Some(found);
        found
    }

    fn number(&mut self, last_edge: usize, key: TransitionKey<'_>, values: &[i64]) -> u32 {
        let (network, shared, mut is_new) = (self.network, self.shared, false);
        let mut make = |id| {
            is_new = true;
            shared.make(network, TransitionId(id), key, values)
        };
        let first = *shared.first_of_edge[last_edge].get_or_init(|| shared.all.add(&mut make));
        if shared.all.get(first).key() == key {
            return first;
        }
        let hash = FxBuildHasher.hash_one(key);
        if let Some(id) = self.known.find(hash, |id| shared.all.get(id).key() == key) {
            return id;
        }
        let id = shared.all.intern_with(hash, |known| known.key() == key, make);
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

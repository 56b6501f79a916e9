//! Which discrete states can be reached, with which stack, and whether the target is among them.

use rustc_hash::FxHashSet;

use super::target::Goal;
use super::time_lock::TimeLock;
use crate::base::{Options, Stack};
use crate::search::{Expanded, Halt, Node, NodeId, Question};
use crate::space::{Space, StateId};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Seen {
    Never,
    WithSomeStack,
    WithEmptyStack,
}

pub(crate) struct Reach<'a> {
    goal: Option<&'a Goal>,
    asked: Seen,
    stop_early: bool,
    /// By state.
    states: Vec<Seen>,
    target: Seen,
    /// The first node that met the target with the stack asked for.
    pub(crate) goal_node: Option<NodeId>,
    time_lock: TimeLock,
}

impl<'a> Reach<'a> {
    pub(crate) fn new(goal: Option<&'a Goal>, options: &Options) -> Self {
        let asked =
            if options.stack == Stack::Empty { Seen::WithEmptyStack } else { Seen::WithSomeStack };
        Self {
            goal,
            asked,
            stop_early: options.stop_early,
            states: Vec::new(),
            target: Seen::Never,
            goal_node: None,
            time_lock: TimeLock::default(),
        }
    }

    /// Whether the target was met with an empty stack, and whether with any.
    pub(crate) fn target_met(&self) -> (bool, bool) {
        (self.target == Seen::WithEmptyStack, self.target != Seen::Never)
    }

    /// The user's states that were reached with the stack asked for, packed, each once.
    pub(crate) fn states<'s>(&'s self, space: &'s Space<'_>) -> impl Iterator<Item = &'s [u64]> {
        let reached = (0..).zip(&self.states).filter(|(_, seen)| **seen >= self.asked);
        let mut distinct = FxHashSet::default();
        let states = reached.map(|(id, _)| space.packed(StateId(id)));
        states.filter(move |&state| !space.system.has_extras() || distinct.insert(state))
    }

    fn note(&mut self, node: Node, seen: Seen, space: &Space<'_>) -> Result<(), Halt> {
        if self.states.len() <= node.state.0 as usize {
            self.states.resize(node.state.0 as usize + 256, Seen::Never);
        }
        self.states[node.state.0 as usize] = seen;
        let (network, words) = (space.network, space.packed(node.state));
        if self.goal.is_some_and(|goal| goal.holds(network, network.locations_in(words))) {
            self.target = self.target.max(seen);
            if seen >= self.asked {
                self.goal_node.get_or_insert(node.id);
            }
        }
        if self.stop_early && self.goal_node.is_some() { Err(Halt::Answered) } else { Ok(()) }
    }

    /// A state in which time stops and no step is possible, if the search came across one.
    pub(crate) fn time_lock(&self, space: &Space<'_>) -> Option<String> {
        self.time_lock.name(space)
    }
}

impl Question for Reach<'_> {
    fn added(&mut self, node: Node, space: &Space<'_>) -> Result<(), Halt> {
        let seen =
            if node.has_empty_stacks(space) { Seen::WithEmptyStack } else { Seen::WithSomeStack };
        if self.states.get(node.state.0 as usize).is_some_and(|&known| known >= seen) {
            return Ok(());
        }
        self.note(node, seen, space)
    }

    fn expanded(&mut self, node: &mut Expanded<'_, '_>) -> Result<(), Halt> {
        if self.goal.is_some() {
            self.time_lock.expanded(node);
        }
        Ok(())
    }

    fn restart(&mut self) {
        (self.states, self.goal_node, self.time_lock) = Default::default();
        self.target = Seen::Never;
    }
}

//! Remembers the rule that made each node, and unfolds that into a sequence of steps.
//!
//! The steps can be taken in that order even though pruning replaced zones along the way: a root is
//! only ever replaced by an equivalent one, from which the same steps are possible.

use super::event::{CallId, Event, NodeId, Observer, Origin, View};
use crate::base::{NoWitness, limits};
use crate::model::LocationId;
use crate::space::{Route, StateId, Transition, TransitionId};

/// An observer that records what is needed to build a witness for any node, including an evicted
/// node.
#[derive(Debug, Default)]
pub(crate) struct Derivation {
    /// For each node: its origin, and the number of steps to it from its root.
    nodes: Vec<(Origin, u32)>,
    /// The locations of each initial node. The initial nodes have the lowest numbers.
    initial: Vec<Vec<LocationId>>,
    /// The node and the transition behind each call, and behind each exit.
    pub(crate) calls: Vec<(NodeId, TransitionId)>,
    pub(crate) exits: Vec<(NodeId, TransitionId)>,
    pub(crate) transitions: Vec<Transition>,
}

impl Observer for Derivation {
    fn wants_zones(&self) -> bool {
        false
    }

    fn wants_all_events(&self) -> bool {
        false
    }

    fn see(&mut self, event: Event, view: &View<'_>) {
        let new = self.transitions.len() as u32..view.space.system.transition_count() as u32;
        self.transitions.extend(new.map(|id| view.space.transition(TransitionId(id)).clone()));
        self.note(event, |state| view.space.unpack(state).locations);
    }

    fn restart(&mut self) {
        *self = Self::default();
    }
}

impl Derivation {
    /// Records an event, without copying new transitions to `transitions`.
    pub(crate) fn note(&mut self, event: Event, locations: impl Fn(StateId) -> Vec<LocationId>) {
        match event {
            Event::Added { origin, state, .. } => {
                let length = |node: NodeId| self.nodes[node.0 as usize].1.saturating_add(1);
                let length = match origin {
                    Origin::Start | Origin::Push { .. } => 0,
                    Origin::Internal { from, .. } => length(from),
                    Origin::Pop { call, exit } => length(self.calls[call.0 as usize].0)
                        .saturating_add(length(self.exits[exit.0 as usize].0)),
                };
                self.nodes.push((origin, length));
                if origin == Origin::Start {
                    self.initial.push(locations(state));
                }
            }
            Event::Pushed { from, transition, call: Some(_), .. } => {
                self.calls.push((from, transition))
            }
            Event::Popped { from, transition, new: true, .. } => {
                self.exits.push((from, transition))
            }
            _ => {}
        }
    }

    pub(crate) fn origin(&self, node: NodeId) -> Origin {
        self.nodes[node.0 as usize].0
    }

    /// The initial locations and the steps of a run to `node`.
    pub(crate) fn path(
        &self,
        node: NodeId,
    ) -> Result<(&[LocationId], Vec<TransitionId>), NoWitness> {
        self.path_through(&[], node)
    }

    /// Like [`Self::path`], for a run that enters the root of `node` by these `calls`, the
    /// outermost first.
    pub(crate) fn path_through(
        &self,
        calls: &[CallId],
        node: NodeId,
    ) -> Result<(&[LocationId], Vec<TransitionId>), NoWitness> {
        // The run is built backwards. Each pop leads into a callee, and `open` remembers the call
        // through which the walk leaves that callee at its root.
        let mut open: Vec<_> = calls.iter().map(|call| self.calls[call.0 as usize]).collect();
        let (mut node, mut steps) = (node, Vec::new());
        loop {
            // Well-nested runs can be exponentially long, so their length is checked before they
            // are built.
            if steps.len() as u64 + u64::from(self.nodes[node.0 as usize].1) > limits::TRACE_STEPS {
                return Err(NoWitness::TooLong);
            }
            let (before, transition) = match self.origin(node) {
                Origin::Internal { from, transition } => (from, transition),
                Origin::Pop { call, exit } => {
                    open.push(self.calls[call.0 as usize]);
                    self.exits[exit.0 as usize]
                }
                Origin::Push { from, transition } => open.pop().unwrap_or((from, transition)),
                Origin::Start => match open.pop() {
                    Some(call) => call,
                    None => break,
                },
            };
            steps.push(transition);
            node = before;
        }
        steps.reverse();
        Ok((&self.initial[node.0 as usize], steps))
    }

    /// The route along `steps`, which may be a whole path or a prefix. The route does not borrow
    /// from the search.
    pub(crate) fn route(&self, initial: &[LocationId], steps: &[TransitionId]) -> Route {
        Route::new(initial, steps, |id| &self.transitions[id.0 as usize])
    }
}

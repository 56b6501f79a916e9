//! Makes nodes join their sets in the order of the length of their runs, for a shortest witness.
//!
//! Breadth-first order achieves that for all rules but Pop, whose node lies a whole call further
//! from the start than its caller. So an exit is held back until the search has reached the length
//! of the run through that call and exit.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::event::{CallId, Event, ExitId, NodeId, Origin, RootId};

type Delivery = (ExitId, CallId, RootId);

#[derive(Default)]
pub(super) struct Lengths {
    /// For each node: the length of its run from the start, and its root.
    nodes: Vec<(u64, RootId)>,
    /// The length of the run to each root but the first.
    roots: Vec<u64>,
    /// The length of the run up to and including the push of each call.
    calls: Vec<u64>,
    /// For each exit, the length of the run from its root up to and including its pop.
    exits: Vec<u64>,
    held: BinaryHeap<Reverse<(u64, Delivery)>>,
}

impl Lengths {
    pub(super) fn see(&mut self, event: Event) {
        match event {
            Event::Added { root, origin, .. } => {
                let length = match origin {
                    Origin::Start => 0,
                    Origin::Internal { from, .. } | Origin::Push { from, .. } => self.after(from),
                    Origin::Pop { call, exit } => self.through(call, exit),
                };
                if matches!(origin, Origin::Push { .. }) {
                    self.roots.push(length);
                }
                self.nodes.push((length, root));
            }
            Event::Pushed { from, call: Some(_), .. } => self.calls.push(self.after(from)),
            Event::Popped { from, new: true, .. } => {
                let root = self.nodes[from.0 as usize].1.0.checked_sub(1);
                let before = root.map_or(0, |root| self.roots[root as usize]);
                self.exits.push(self.after(from) - before);
            }
            _ => {}
        }
    }

    fn after(&self, node: NodeId) -> u64 {
        self.nodes[node.0 as usize].0.saturating_add(1)
    }

    fn through(&self, call: CallId, exit: ExitId) -> u64 {
        self.calls[call.0 as usize].saturating_add(self.exits[exit.0 as usize])
    }

    pub(super) fn hold(&mut self, delivery @ (exit, call, _): Delivery) {
        self.held.push(Reverse((self.through(call, exit), delivery)));
    }

    /// A delivery that is due before the `next` node is expanded.
    pub(super) fn take_due(&mut self, next: Option<NodeId>) -> Option<Delivery> {
        let &Reverse((length, delivery)) = self.held.peek()?;
        let is_due = next.is_none_or(|next| length <= self.nodes[next.0 as usize].0);
        is_due.then(|| self.held.pop()).map(|_| delivery)
    }
}

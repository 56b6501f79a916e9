//! The order of a best-first search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::event::{Node, NodeId};
use super::novelty::Novelty;
use super::tables::Tables;
use crate::reduction::Distance;
use crate::space::ByState;

/// Which waiting node a best-first search expands first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Preference {
    /// The node that seems nearest to the target. Of equally near nodes, the newest goes first.
    Nearest,
    /// The node with the most novel state. Ties go to the nearest node, and then to the oldest.
    Novel,
}

/// The rank by novelty of a state, and its distance from the target. The node with the least pair
/// goes first.
type Priority = (u32, u64);

pub(super) struct Guide<'a> {
    distance: Distance<'a>,
    novelty: Option<Novelty>,
    priorities: ByState<Option<Priority>>,
    nodes: Vec<Node>,
    /// The priority of each waiting node, and its position in `nodes`. The position is complemented
    /// if the newest node goes first.
    heap: BinaryHeap<Reverse<(Priority, u32)>>,
    /// The state of the node that was taken last, whose successors are the next to be ranked.
    parent: Vec<u64>,
    least_distance: u64,
    /// The number of nodes taken since the least distance to the target last fell.
    pub(super) since_progress: u64,
}

impl<'a> Guide<'a> {
    pub(super) fn new(distance: Distance<'a>, novelty: Option<Novelty>) -> Self {
        Self {
            distance,
            novelty,
            priorities: ByState::default(),
            nodes: Vec::new(),
            heap: BinaryHeap::new(),
            parent: Vec::new(),
            least_distance: u64::MAX,
            since_progress: 0,
        }
    }

    /// Moves the nodes of the waiting list to the heap, and returns the best node that is not
    /// evicted.
    pub(super) fn take(&mut self, tables: &mut Tables<'_>) -> Option<Node> {
        let complement = if self.novelty.is_some() { 0 } else { u32::MAX };
        for node in tables.waiting.drain() {
            let state = tables.space.packed(node.state);
            if node.id == NodeId(0) {
                // The search may have started again, with new numbers for its nodes and states.
                self.priorities = ByState::default();
                self.nodes.clear();
                self.heap.clear();
                self.least_distance = u64::MAX;
                self.parent = state.into();
            }
            let known = self.priorities.get(node.state.into());
            let priority = known.unwrap_or_else(|| self.priority_of(state, &mut tables.effort));
            self.priorities.set(node.state.into(), Some(priority));
            self.heap.push(Reverse((priority, self.nodes.len() as u32 ^ complement)));
            self.nodes.push(node);
            tables.effort += 16;
        }
        tables.effort += std::mem::take(&mut self.distance.effort);
        loop {
            let Reverse(((_, distance), at)) = self.heap.pop()?;
            let node = self.nodes[(at ^ complement) as usize];
            if tables.waiting.claim(node.id) {
                self.since_progress += 1;
                if distance < self.least_distance {
                    self.least_distance = distance;
                    self.since_progress = 0;
                }
                tables.space.packed(node.state).clone_into(&mut self.parent);
                return Some(node);
            }
        }
    }

    fn priority_of(&mut self, state: &[u64], effort: &mut u64) -> Priority {
        let distance = self.distance.of(state);
        // Novelty is counted separately for each distance, so that all facts are new again after a
        // step towards the target.
        let class = Distance::whole_steps(distance);
        let novelty = self.novelty.as_mut();
        (novelty.map_or(0, |novelty| novelty.rank(state, &self.parent, class, effort)), distance)
    }
}

//! The order of a best-first search: the node that seems nearest to the target is expanded first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::event::{Node, NodeId};
use super::tables::Tables;
use crate::reduction::Distance;
use crate::space::ByState;

/// Which of several nodes at one distance goes first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TieBreak {
    Newest,
    Oldest,
}

pub(super) struct Guide<'a> {
    distance: Distance<'a>,
    tie_break: TieBreak,
    distances: ByState<Option<u64>>,
    nodes: Vec<Node>,
    /// The distance of each waiting node, and its position in `nodes`. The position is complemented
    /// if the newest node goes first.
    heap: BinaryHeap<Reverse<(u64, u32)>>,
    least_distance: u64,
    /// The number of nodes taken since one was nearer than all before it.
    pub(super) since_progress: u64,
}

impl<'a> Guide<'a> {
    pub(super) fn new(distance: Distance<'a>, tie_break: TieBreak) -> Self {
        Self {
            distance,
            tie_break,
            distances: ByState::default(),
            nodes: Vec::new(),
            heap: BinaryHeap::new(),
            least_distance: u64::MAX,
            since_progress: 0,
        }
    }

    /// Takes over the nodes that have started to wait, and returns the nearest that is not evicted.
    pub(super) fn take(&mut self, tables: &mut Tables<'_>) -> Option<Node> {
        let complement = if self.tie_break == TieBreak::Newest { u32::MAX } else { 0 };
        for node in tables.waiting.drain() {
            if node.id == NodeId(0) {
                // The search may have started again, with new numbers for its nodes and states.
                self.distances = ByState::default();
                self.nodes.clear();
                self.heap.clear();
                self.least_distance = u64::MAX;
            }
            let known = self.distances.get(node.state.into());
            let distance =
                known.unwrap_or_else(|| self.distance.of(tables.space.packed(node.state)));
            self.distances.set(node.state.into(), Some(distance));
            self.heap.push(Reverse((distance, self.nodes.len() as u32 ^ complement)));
            self.nodes.push(node);
            tables.effort += 16;
        }
        tables.effort += std::mem::take(&mut self.distance.effort);
        loop {
            let Reverse((distance, at)) = self.heap.pop()?;
            let node = self.nodes[(at ^ complement) as usize];
            if tables.waiting.claim(node.id) {
                self.since_progress += 1;
                if distance < self.least_distance {
                    self.least_distance = distance;
                    self.since_progress = 0;
                }
                return Some(node);
            }
        }
    }
}

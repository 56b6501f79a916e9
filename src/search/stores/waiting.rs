//! The nodes that wait to be expanded.
//!
//! Breadth first finds large zones early in most models. In other models a large zone arrives after
//! a smaller one was expanded, and the work on the smaller one's successors is wasted. The
//! automatic order then lets the new node go first, so that its successors catch up with those of
//! the old node and evict them while they still wait. The idea is that of Herbreteau and Tran
//! (FORMATS 2015).

use std::collections::VecDeque;

use crate::base::Order;
use crate::search::event::{Node, NodeId};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Waiting,
    Expanded,
    Evicted,
}

pub(in crate::search) struct WaitingList {
    order: Order,
    /// The nodes that go ahead of the queue. The last is taken first.
    stack: Vec<Node>,
    /// The other nodes, in the order of their numbers.
    queue: VecDeque<Node>,
    /// Whether the node that was taken last came from the queue.
    was_queued: bool,
    /// The status of each node.
    status: Vec<Status>,
}

impl WaitingList {
    pub(in crate::search) fn new(order: Order) -> Self {
        Self {
            order,
            stack: Vec::new(),
            queue: VecDeque::new(),
            was_queued: false,
            status: Vec::new(),
        }
    }

    /// The number that the next node will have.
    pub(in crate::search) fn next_node(&self) -> NodeId {
        NodeId(self.status.len() as u32)
    }

    pub(in crate::search) fn len(&self) -> usize {
        self.stack.len() + self.queue.len()
    }

    pub(in crate::search) fn is_evicted(&self, node: NodeId) -> bool {
        self.status[node.0 as usize] == Status::Evicted
    }

    /// Adds `node` in place of the `evicted` nodes, and says whether it goes ahead of the queue. In
    /// the automatic order, a node goes ahead if it evicts an expanded node or if `is_local` is
    /// set.
    #[inline(always)]
    pub(in crate::search) fn add(&mut self, node: Node, evicted: &[u32], is_local: bool) -> bool {
        let mut evicts_expanded = false;
        for &old in evicted {
            evicts_expanded |= self.status[old as usize] == Status::Expanded;
            self.status[old as usize] = Status::Evicted;
        }
        self.status.push(Status::Waiting);
        let goes_first = self.order == Order::Dfs
            || (self.order == Order::Auto && (evicts_expanded || is_local));
        if goes_first {
            self.stack.push(node);
        } else {
            self.queue.push_back(node);
        }
        goes_first
    }

    /// Takes the next node that has not been evicted.
    #[inline(always)]
    pub(in crate::search) fn take(&mut self) -> Option<Node> {
        loop {
            self.was_queued = self.stack.is_empty();
            let node = self.stack.pop().or_else(|| self.queue.pop_front())?;
            if self.claim(node.id) {
                return Some(node);
            }
        }
    }

    /// Whether the node that was taken last came from the queue.
    pub(in crate::search) fn was_queued(&self) -> bool {
        self.was_queued
    }

    pub(in crate::search) fn queued(&self) -> usize {
        self.queue.len()
    }

    /// The nodes in the queue whose number is at least `first`.
    pub(in crate::search) fn queued_from(
        &self,
        first: NodeId,
    ) -> impl ExactSizeIterator<Item = Node> {
        self.queue.range(self.queue.partition_point(|node| node.id < first)..).copied()
    }

    /// The node that is next in line. It may have been evicted.
    pub(in crate::search) fn first(&self) -> Option<NodeId> {
        self.stack.last().or(self.queue.front()).map(|node| node.id)
    }

    /// Hands the nodes of a depth-first search over to another order, the oldest first.
    pub(in crate::search) fn drain(&mut self) -> impl Iterator<Item = Node> {
        self.stack.drain(..)
    }

    /// Marks `node` as expanded, unless it has been evicted. Says whether it is to be expanded.
    #[inline(always)]
    pub(in crate::search) fn claim(&mut self, node: NodeId) -> bool {
        let status = &mut self.status[node.0 as usize];
        let is_waiting = *status == Status::Waiting;
        if is_waiting {
            *status = Status::Expanded;
        }
        is_waiting
    }
}

//! The nodes that wait to be expanded.
//!
//! Breadth first finds large zones early in most models. In other models a large zone arrives after
//! a smaller one was expanded, and the work on the smaller one's successors is wasted. The
//! automatic order then lets the new node go first, so that its successors catch up with those of
//! the old node and evict them while they still wait. The idea is that of Herbreteau and Tran
//! (FORMATS 2015).

use std::collections::VecDeque;

use crate::base::Order;
use crate::search::event::{Node, NodeId, RootId};
use crate::space::StateId;
use crate::zone::ZoneId;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Waiting,
    Expanded,
    Evicted,
}

/// A node in two words, which are passed in registers. Copying a [`Node`] as a whole would have to
/// wait until the stores of its single fields, and all stores before them, have reached the cache.
#[derive(Clone, Copy)]
struct Packed(u64, u64);

impl Packed {
    #[inline(always)]
    fn new(Node { id, root, state, zone }: Node) -> Self {
        let word = |low: u32, high: u32| u64::from(high) << 32 | u64::from(low);
        Self(word(id.0, root.0), word(state.0, zone.0))
    }

    #[inline(always)]
    fn node(self) -> Node {
        Node {
            id: NodeId(self.0 as u32),
            root: RootId((self.0 >> 32) as u32),
            state: StateId(self.1 as u32),
            zone: ZoneId((self.1 >> 32) as u32),
        }
    }
}

pub(in crate::search) struct WaitingList {
    order: Order,
    /// The nodes that go ahead of the queue. The last is taken first.
    stack: Vec<Packed>,
    /// The other nodes, in the order of their numbers.
    queue: VecDeque<Packed>,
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
            self.stack.push(Packed::new(node));
        } else {
            self.queue.push_back(Packed::new(node));
        }
        goes_first
    }

    /// Takes the next node that has not been evicted.
    #[inline(always)]
    pub(in crate::search) fn take(&mut self) -> Option<Node> {
        loop {
            self.was_queued = self.stack.is_empty();
            let node = self.stack.pop().or_else(|| self.queue.pop_front())?.node();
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
        let start = self.queue.partition_point(|it| it.node().id < first);
        self.queue.range(start..).map(|it| it.node())
    }

    /// The node that is next in line. It may have been evicted.
    pub(in crate::search) fn first(&self) -> Option<NodeId> {
        self.stack.last().or(self.queue.front()).map(|it| it.node().id)
    }

    /// Hands the nodes of a depth-first search over to another order, the oldest first.
    pub(in crate::search) fn drain(&mut self) -> impl Iterator<Item = Node> {
        self.stack.drain(..).map(Packed::node)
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

//! The nodes, links, roots and steps of a record.

use std::ops::Range;

use crate::analysis::Symbol;
use crate::search::{Event, NodeId, RootId};
use crate::space::StateId;

/// A position among the events of a search.
pub(crate) type StepId = u32;

pub(crate) struct Node {
    pub(crate) root: RootId,
    pub(crate) state: StateId,
    pub(crate) added: StepId,
    /// The steps that its expansion made. Empty until it is expanded.
    pub(crate) steps: Range<StepId>,
    pub(crate) evicted: Option<StepId>,
    /// The number of the node's links, by [`petgraph::Direction`].
    pub(super) degree: [u32; 2],
    /// Whether the node went to the front of the work list, and which node was at the front then.
    pub(super) first: bool,
    pub(super) behind: Option<NodeId>,
    /// Whether the node covers a zone that has values which the node's own zone lacks.
    pub(super) covers_others: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Internal,
    Push,
    /// From the node that pops, to a node of a caller.
    Pop,
    /// From the node that pushes, to the same node as the matching pop.
    Summary,
    /// From an evicted node to the node that simulates it.
    Eviction,
}

/// How the successor along a link relates to the node that the link ends in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fit {
    New,
    /// The node was there already, with the very same zone.
    Same,
    /// The node was there already, and stands in for another zone.
    Covered,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Link {
    pub(crate) kind: Kind,
    pub(crate) fit: Fit,
    pub(crate) step: StepId,
}

#[derive(Default)]
pub(crate) struct Root {
    /// The root's nodes, oldest first, so the root's own node is the first. Evicted nodes stay in
    /// the list.
    pub(crate) nodes: Vec<NodeId>,
    /// The number of the root's nodes that have not been evicted.
    pub(crate) size: u32,
    /// The steps that gave the root a caller, and those that gave it an exit.
    pub(crate) calls: Vec<StepId>,
    pub(crate) exits: Vec<StepId>,
    /// The steps by which the root became a caller.
    pub(crate) callees: Vec<StepId>,
    /// The symbols that its callers push.
    pub(crate) symbols: Vec<Symbol>,
    /// The root's first caller, and the root's position among the `children` of that caller.
    pub(crate) parent: Option<(RootId, u32)>,
    pub(crate) children: Vec<RootId>,
    pub(crate) depth: u32,
    /// Whether some run enters the root, or an ancestor, with other clock values than the first
    /// caller did.
    pub(super) is_shared: bool,
}

/// The work list: a stack linked through the nodes, and after it a queue in the nodes' order.
#[derive(Clone, Copy, Default)]
pub(super) struct WorkList {
    pub(super) front: Option<NodeId>,
    pub(super) queue: u32,
    pub(super) waiting: u32,
}

pub(super) struct Step {
    pub(super) event: Event,
    pub(super) zone: u32,
    /// Whether the zone is exactly what the path to this step reaches, and not just equivalent.
    pub(super) is_exact: bool,
    /// The work list after the event.
    pub(super) work: WorkList,
}

/// The nodes in one location.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub(crate) nodes: u32,
    pub(crate) with_empty_stack: bool,
}

//! The summary graph of a search, in which cycles are sought.
//!
//! Its vertices are the nodes, the calls and the exits. Every run has a path in it. Under
//! equivalence, every path also belongs to some run. Under simulation, there may be paths that no
//! run takes.

use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use crate::analysis::StackStep;
use crate::base::intern::Interner;
use crate::base::{NoWitness, limits};
use crate::search::{Event, Node, NodeId, Observer, Origin, RootId, View};
use crate::space::{Route, Space, TransitionId};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Edge {
    /// From a node to a node, to the call that a push makes, or to the exit that a pop gives. Under
    /// path compression, `passed` is the id of the list of transitions that follow the first.
    Transition { transition: TransitionId, passed: u32, accepts: bool },
    /// From a node to the node that has evicted it.
    Evicted,
    /// From a call to the first node of its callee. A run takes it if the push is never popped.
    Call,
    /// From a call to the node that it returns to, by way of `exit`.
    Summary { exit: NodeIndex },
    /// From an exit to the node that it returns to, for the caller that made `call`.
    Return { call: NodeIndex },
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Vertex {
    /// `None` for a call or an exit.
    node: Option<NodeId>,
    /// Whether the vertex is an initial node, or the first node of a root.
    is_entry: bool,
    is_evicted: bool,
    /// The edge by which the search first reached the vertex. Runs follow such edges under any
    /// pruning.
    origin: Option<EdgeIndex>,
}

#[derive(Default)]
pub(crate) struct SummaryGraph {
    pub(crate) graph: DiGraph<Vertex, Edge>,
    nodes: Vec<(NodeIndex, Node)>,
    calls: Vec<NodeIndex>,
    exits: Vec<NodeIndex>,
    /// The first node of each root.
    entries: Vec<NodeIndex>,
    /// Maps a caller, a push and a callee to the vertex of their call.
    known_calls: FxHashMap<(RootId, StackStep, RootId), NodeIndex>,
    /// The first vertices are the nodes that the search starts from. For each such vertex, this
    /// holds its position among the zones that were offered as starts, some of which may have been
    /// covered.
    start_numbers: Vec<usize>,
    offered_starts: usize,
    passed: Interner<TransitionId>,
    pub(crate) has_accepting_edge: bool,
}

/// For each vertex, the last edge of a path that leads from the vertex's root to the vertex and has
/// an accepting transition.
pub(crate) struct AcceptingPaths(Vec<Option<EdgeIndex>>);

impl AcceptingPaths {
    pub(crate) fn reaches(&self, vertex: NodeIndex) -> bool {
        self.0[vertex.index()].is_some()
    }
}

/// Where a path to a vertex starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum PathStart {
    /// At the first node of the vertex's own root.
    Root,
    /// At a node that the search starts from.
    Initial,
}

impl Observer for SummaryGraph {
    fn wants_zones(&self) -> bool {
        false
    }

    fn see(&mut self, event: Event, view: &View<'_>) {
        match event {
            Event::Added { node: id, root, state, origin, .. } => {
                let is_entry = matches!(origin, Origin::Start | Origin::Push { .. });
                let vertex =
                    self.graph.add_node(Vertex { node: Some(id), is_entry, ..Vertex::default() });
                let zone = view.stored_zone.expect("a new node is stored");
                self.nodes.push((vertex, Node { id, root, state, zone }));
                if self.entries.len() == root.0 as usize {
                    self.entries.push(vertex);
                }
                if origin == Origin::Start {
                    self.start_numbers.push(self.offered_starts);
                }
                self.add_edges_of(origin, vertex, view);
            }
            Event::Covered { by, origin, .. } => self.add_edges_of(origin, self.vertex(by), view),
            Event::Evicted { node, by } => {
                let vertex = self.vertex(node);
                self.graph[vertex].is_evicted = true;
                self.add_edge(vertex, self.vertex(by), Edge::Evicted);
            }
            Event::Pushed { from, transition, callee, call, .. } => {
                let caller = self.nodes[from.0 as usize].1.root;
                let key = (caller, view.space.transition(transition).stack, callee);
                if call.is_some() {
                    let vertex = self.graph.add_node(Vertex::default());
                    self.calls.push(vertex);
                    self.known_calls.insert(key, vertex);
                    self.add_edge(vertex, self.entries[callee.0 as usize], Edge::Call);
                }
                self.add_transition(from, transition, self.known_calls[&key], view);
            }
            Event::Popped { from, transition, exit, new, .. } => {
                if new {
                    self.exits.push(self.graph.add_node(Vertex::default()));
                }
                self.add_transition(from, transition, self.exits[exit.0 as usize], view);
            }
            Event::Expand { .. } | Event::Blocked { .. } => {}
        }
    }

    fn restart(&mut self) {
        *self = Self::default();
    }
}

impl SummaryGraph {
    pub(crate) fn vertex(&self, node: NodeId) -> NodeIndex {
        self.nodes[node.0 as usize].0
    }

    /// `None` if the vertex is a call or an exit.
    pub(crate) fn node(&self, vertex: NodeIndex) -> Option<Node> {
        Some(self.nodes[self.graph[vertex].node?.0 as usize].1)
    }

    pub(crate) fn is_evicted(&self, vertex: NodeIndex) -> bool {
        self.graph[vertex].is_evicted
    }

    /// The nodes that the search starts from.
    pub(crate) fn starts(&self) -> impl Iterator<Item = NodeIndex> {
        (0..self.start_numbers.len()).map(NodeIndex::new)
    }

    /// The position of `start` among the initial zones, or the seeds, of the search.
    pub(crate) fn start_number(&self, start: NodeIndex) -> usize {
        self.start_numbers[start.index()]
    }

    fn add_edge(&mut self, from: NodeIndex, to: NodeIndex, edge: Edge) {
        let edge = self.graph.add_edge(from, to, edge);
        if to.index() >= self.start_numbers.len() {
            self.graph[to].origin.get_or_insert(edge);
        }
    }

    fn add_transition(
        &mut self,
        from: NodeId,
        transition: TransitionId,
        to: NodeIndex,
        view: &View<'_>,
    ) {
        let passed = view.passed();
        let accepts = |&id: &TransitionId| view.space.transition(id).label.accepts;
        let accepts = accepts(&transition) || passed.iter().any(accepts);
        let passed = self.passed.intern(passed);
        self.has_accepting_edge |= accepts;
        self.add_edge(self.vertex(from), to, Edge::Transition { transition, passed, accepts });
    }

    /// Adds the edges for the rule that has given the node `to`, or a zone that `to` covers.
    fn add_edges_of(&mut self, origin: Origin, to: NodeIndex, view: &View<'_>) {
        match origin {
            Origin::Start => self.offered_starts += 1,
            Origin::Push { .. } => {}
            Origin::Internal { from, transition } => {
                self.add_transition(from, transition, to, view)
            }
            Origin::Pop { call, exit } => {
                let (call, exit) = (self.calls[call.0 as usize], self.exits[exit.0 as usize]);
                self.add_edge(call, to, Edge::Summary { exit });
                self.add_edge(exit, to, Edge::Return { call });
            }
        }
    }

    /// Finds the vertices that a path with an accepting transition reaches from their root. A
    /// summary can accept exactly if its exit is among them.
    pub(crate) fn accepting_paths(&self) -> AcceptingPaths {
        let mut paths = vec![None; self.graph.node_count()];
        let accepts = |edge: &Edge| matches!(edge, Edge::Transition { accepts: true, .. });
        let mut pending: std::collections::VecDeque<_> =
            self.graph.edge_references().filter(|edge| accepts(edge.weight())).collect();
        while let Some(edge) = pending.pop_front() {
            if paths[edge.target().index()].is_none() {
                paths[edge.target().index()] = Some(edge.id());
                pending.extend(
                    self.graph
                        .edges(edge.target())
                        .filter(|next| !matches!(next.weight(), Edge::Call)),
                );
            }
        }
        AcceptingPaths(paths)
    }

    /// The first vertex and the transitions of a path to `vertex`. If `accepting` is given, the
    /// path has an accepting transition.
    pub(crate) fn path_to(
        &self,
        vertex: NodeIndex,
        from_where: PathStart,
        accepting: Option<&AcceptingPaths>,
    ) -> Result<(NodeIndex, Vec<TransitionId>), NoWitness> {
        // The path is followed backwards. At a return, the caller is put aside until the path has
        // come to the first node of the callee.
        let (mut at, mut open, mut transitions) =
            ((vertex, from_where, accepting), Vec::new(), Vec::new());
        loop {
            let (vertex, from_where, accepting) = at;
            let Vertex { is_entry, origin, .. } = self.graph[vertex];
            let last = match accepting {
                Some(AcceptingPaths(paths)) => paths[vertex.index()],
                None => origin.filter(|_| !is_entry || from_where == PathStart::Initial),
            };
            let Some(last) = last else {
                let Some(call) = open.pop() else {
                    transitions.reverse();
                    return Ok((vertex, transitions));
                };
                at = call;
                continue;
            };
            let before = self.graph.raw_edges()[last.index()].source();
            at = match self.graph[last] {
                Edge::Transition { transition, passed, accepts } => {
                    transitions.extend(self.passed.get(passed).iter().rev());
                    transitions.push(transition);
                    (before, from_where, accepting.filter(|_| !accepts))
                }
                Edge::Call | Edge::Evicted => (before, from_where, accepting),
                Edge::Summary { exit } => {
                    open.push((before, from_where, accepting));
                    (exit, PathStart::Root, None)
                }
                Edge::Return { call } => {
                    open.push((call, from_where, None));
                    (before, PathStart::Root, accepting)
                }
            };
            within_limit(transitions.len())?;
        }
    }

    /// The route that takes `transitions` from the initial node `start`.
    pub(crate) fn route(
        &self,
        start: NodeIndex,
        transitions: &[TransitionId],
        space: &Space<'_>,
    ) -> Route {
        let state = self.nodes[start.index()].1.state;
        space.route(&space.unpack(state).locations, transitions)
    }

    /// The transitions that `edge` stands for. With `accepting`, one of them accepts if that is
    /// possible.
    pub(crate) fn transitions_along(
        &self,
        edge: EdgeIndex,
        accepting: Option<&AcceptingPaths>,
    ) -> Result<Vec<TransitionId>, NoWitness> {
        Ok(match self.graph[edge] {
            Edge::Transition { transition, passed, .. } => {
                [&[transition], self.passed.get(passed)].concat()
            }
            Edge::Summary { exit } => {
                self.path_to(exit, PathStart::Root, accepting.filter(|paths| paths.reaches(exit)))?
                    .1
            }
            Edge::Call | Edge::Evicted | Edge::Return { .. } => Vec::new(),
        })
    }
}

pub(crate) fn within_limit(transitions: usize) -> Result<(), NoWitness> {
    if transitions as u64 <= limits::TRACE_STEPS { Ok(()) } else { Err(NoWitness::TooLong) }
}

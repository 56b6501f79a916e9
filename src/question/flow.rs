//! The graph of a search with every call's site, in which cycles are sought.
//!
//! Its vertices are the nodes, the calls and the exits. Under equivalence, runs follow each of its
//! paths. Under simulation it has more paths than there are runs, but it lacks none.

use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use crate::analysis::StackStep;
use crate::base::{NoWitness, limits};
use crate::model::LocationId;
use crate::search::{Event, NodeId, Origin, RootId, View};
use crate::space::{Route, Space, TransitionId};

#[derive(Clone, Copy, Debug)]
pub(super) enum Link {
    /// From a node, by a move: to a node, to the call that its push makes, or to the exit of its pop.
    Move { transition: TransitionId, accepts: bool },
    /// From a node to the one that evicted it.
    Evicted,
    /// From a call to the first node of its callee: the push is never popped.
    Enter,
    /// From a call to the node that it returns to.
    Return { exit: NodeIndex },
    /// The same return, from its exit.
    Leave { call: NodeIndex },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The first node of a root, or an initial one.
    Entry,
    Node,
    CallOrExit,
}

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    kind: Kind,
    /// The link that it came of, which runs follow under any pruning.
    origin: Option<EdgeIndex>,
}

#[derive(Default)]
pub(super) struct Flow {
    pub(super) graph: DiGraph<Vertex, Link>,
    nodes: Vec<(NodeIndex, RootId)>,
    calls: Vec<NodeIndex>,
    exits: Vec<NodeIndex>,
    /// By root.
    entries: Vec<NodeIndex>,
    known_calls: FxHashMap<(RootId, StackStep, RootId), NodeIndex>,
    /// The initial nodes are the first vertices, and these are their locations.
    pub(super) initial: Vec<Vec<LocationId>>,
    pub(super) has_accepting_move: bool,
}

/// For each vertex, the last link of a way to it within its root that has an accepting move.
pub(super) struct Accepting(Vec<Option<EdgeIndex>>);

impl Accepting {
    pub(super) fn reaches(&self, vertex: NodeIndex) -> bool {
        self.0[vertex.index()].is_some()
    }
}

/// Where a way to a vertex starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Since {
    Root,
    Start,
}

impl Flow {
    pub(super) fn vertex(&self, node: NodeId) -> NodeIndex {
        self.nodes[node.0 as usize].0
    }

    pub(super) fn is_node(&self, vertex: NodeIndex) -> bool {
        self.graph[vertex].kind != Kind::CallOrExit
    }

    pub(super) fn note(&mut self, event: Event, view: &View<'_>) {
        match event {
            Event::Added { root, state, origin, .. } => {
                let is_entry = matches!(origin, Origin::Start | Origin::Push { .. });
                let vertex = self.add(if is_entry { Kind::Entry } else { Kind::Node });
                self.nodes.push((vertex, root));
                self.entries.extend((self.entries.len() == root.0 as usize).then_some(vertex));
                self.initial
                    .extend((origin == Origin::Start).then(|| view.space.unpack(state).locations));
                self.arrive(origin, vertex, view);
            }
            Event::Covered { by, origin, .. } => self.arrive(origin, self.vertex(by), view),
            Event::Evicted { node, by } => {
                self.link(self.vertex(node), self.vertex(by), Link::Evicted)
            }
            Event::Pushed { from, transition, callee, call, .. } => {
                let key = (
                    self.nodes[from.0 as usize].1,
                    view.space.transition(transition).stack,
                    callee,
                );
                if call.is_some() {
                    let vertex = self.add(Kind::CallOrExit);
                    self.calls.push(vertex);
                    self.known_calls.insert(key, vertex);
                    self.link(vertex, self.entries[callee.0 as usize], Link::Enter);
                }
                self.take(from, transition, self.known_calls[&key], view);
            }
            Event::Popped { from, transition, exit, new, .. } => {
                if new {
                    let vertex = self.add(Kind::CallOrExit);
                    self.exits.push(vertex);
                }
                self.take(from, transition, self.exits[exit.0 as usize], view);
            }
            Event::Expand { .. } | Event::Blocked { .. } => {}
        }
    }

    fn add(&mut self, kind: Kind) -> NodeIndex {
        self.graph.add_node(Vertex { kind, origin: None })
    }

    fn link(&mut self, from: NodeIndex, to: NodeIndex, link: Link) {
        let edge = self.graph.add_edge(from, to, link);
        if to.index() >= self.initial.len() {
            self.graph[to].origin.get_or_insert(edge);
        }
    }

    fn take(&mut self, from: NodeId, transition: TransitionId, to: NodeIndex, view: &View<'_>) {
        let accepts = view.space.transition(transition).label.accepts;
        self.has_accepting_move |= accepts;
        self.link(self.vertex(from), to, Link::Move { transition, accepts });
    }

    fn arrive(&mut self, origin: Origin, to: NodeIndex, view: &View<'_>) {
        match origin {
            Origin::Start | Origin::Push { .. } => {}
            Origin::Internal { from, transition } => self.take(from, transition, to, view),
            Origin::Pop { call, exit } => {
                let (call, exit) = (self.calls[call.0 as usize], self.exits[exit.0 as usize]);
                self.link(call, to, Link::Return { exit });
                self.link(exit, to, Link::Leave { call });
            }
        }
    }

    /// For an exit, this is the accepting bit of its summary.
    pub(super) fn accepting(&self) -> Accepting {
        let mut ways = vec![None; self.graph.node_count()];
        let accepts = |link: &Link| matches!(link, Link::Move { accepts: true, .. });
        let mut pending: std::collections::VecDeque<_> =
            self.graph.edge_references().filter(|edge| accepts(edge.weight())).collect();
        while let Some(edge) = pending.pop_front() {
            if ways[edge.target().index()].is_none() {
                ways[edge.target().index()] = Some(edge.id());
                pending.extend(
                    self.graph
                        .edges(edge.target())
                        .filter(|next| !matches!(next.weight(), Link::Enter)),
                );
            }
        }
        Accepting(ways)
    }

    /// The first vertex and the moves of a way to `vertex`, by `accepting` if that is given.
    pub(super) fn way_to(
        &self,
        vertex: NodeIndex,
        since: Since,
        accepting: Option<&Accepting>,
    ) -> Result<(NodeIndex, Vec<TransitionId>), NoWitness> {
        // Walks backwards. Each return opens a call, which the walk closes on coming to a root.
        let (mut at, mut open, mut moves) = ((vertex, since, accepting), Vec::new(), Vec::new());
        loop {
            let (vertex, since, accepting) = at;
            let Vertex { kind, origin } = self.graph[vertex];
            let last = match accepting {
                Some(Accepting(ways)) => ways[vertex.index()],
                None => origin.filter(|_| kind != Kind::Entry || since == Since::Start),
            };
            let Some(last) = last else {
                let Some(call) = open.pop() else {
                    moves.reverse();
                    return Ok((vertex, moves));
                };
                at = call;
                continue;
            };
            let before = self.graph.raw_edges()[last.index()].source();
            at = match self.graph[last] {
                Link::Move { transition, accepts } => {
                    moves.push(transition);
                    (before, since, accepting.filter(|_| !accepts))
                }
                Link::Enter | Link::Evicted => (before, since, accepting),
                Link::Return { exit } => {
                    open.push((before, since, accepting));
                    (exit, Since::Root, None)
                }
                Link::Leave { call } => {
                    open.push((call, since, None));
                    (before, Since::Root, accepting)
                }
            };
            within_limit(moves.len())?;
        }
    }

    /// `start` is an initial vertex.
    pub(super) fn route(
        &self,
        start: NodeIndex,
        moves: &[TransitionId],
        space: &Space<'_>,
    ) -> Route {
        space.route(&self.initial[start.index()], moves)
    }

    /// The moves that lead along `link` from its source, with an accepting one if there can be.
    pub(super) fn moves_along(
        &self,
        link: EdgeIndex,
        accepting: Option<&Accepting>,
    ) -> Result<Vec<TransitionId>, NoWitness> {
        Ok(match self.graph[link] {
            Link::Move { transition, .. } => vec![transition],
            Link::Return { exit } => {
                self.way_to(exit, Since::Root, accepting.filter(|ways| ways.reaches(exit)))?.1
            }
            Link::Enter | Link::Evicted | Link::Leave { .. } => Vec::new(),
        })
    }
}

pub(super) fn within_limit(moves: usize) -> Result<(), NoWitness> {
    if moves as u64 <= limits::TRACE_STEPS { Ok(()) } else { Err(NoWitness::TooLong) }
}

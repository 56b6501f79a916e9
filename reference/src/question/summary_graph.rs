//! The summary graph: a finite graph that represents all runs, with all their stacks.
//!
//! The node that a push leads to is called a root. What a run does between a push and the matching
//! pop depends only on that root. A vertex pairs a root with a node that it reaches without popping
//! the root's letter. A summary edge leads from a push to the target of a matching pop.
//!
//! A query can track more along runs: it may add a tag to each node, and a label to each move.

use rustc_hash::FxHashMap;

use crate::class::Class;
use crate::formula::Cutoffs;
use crate::graph::{Graph, Move, MoveKind};
use crate::unfolding::{Action, arrive};
use crate::watch::Halt;

/// A node with its tag, and with everything that a formula can ask about the stack below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Head {
    pub node: usize,
    pub tag: usize,
    /// The topmost letter below those that the node holds.
    pub pushed: Option<usize>,
    /// The graph's table with the counts of the letters below those that the node holds.
    pub counts: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Vertex {
    /// Root 0 is the bottom of the stack.
    pub root: usize,
    pub head: Head,
}

/// An edge of the summary graph.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SummaryEdge<L> {
    pub from: usize,
    pub to: usize,
    /// The label of the edge's first move.
    pub label: L,
    pub kind: EdgeKind<L>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum EdgeKind<L> {
    /// A move that leaves the stack alone.
    Internal,
    /// A push, which leads to the first vertex of a root.
    Call,
    /// A push, a run from its root to the vertex `exit`, and a pop from there.
    Summary { exit: usize, label: L },
}

/// A move that a query allows, the tag after the move, and the move's label.
pub(crate) type Followed<L> = (Move, usize, L);

pub(crate) struct SummaryGraph<L> {
    pub vertices: Vec<Vertex>,
    /// The initial vertices, and the first vertex of every other root.
    pub entries: Vec<usize>,
    /// The edges in the order of discovery, so the source and the exit of each edge are reached by
    /// earlier edges.
    pub edges: Vec<SummaryEdge<L>>,
    pub roots: usize,
    /// Whether runs may be missing, because a pop tests an age that is lost, or a written-out stack
    /// gets too high.
    pub lacks_runs: bool,
    /// Whether a written-out stack gets too high.
    pub bound_hit: bool,
    numbers: FxHashMap<Vertex, usize>,
}

/// The pushes into a root and the pops out of it. Each has its source vertex and its label, and a
/// pop also has its target.
struct Root<L> {
    calls: Vec<(usize, L)>,
    exits: Vec<(usize, L, Head)>,
}

impl<L: Copy> SummaryGraph<L> {
    /// Builds the graph of the runs that start with one of `tags`. `follow` lists the moves that
    /// are allowed from a head.
    pub(crate) fn new<C: Class>(
        graph: &mut Graph<C>,
        cutoffs: &Cutoffs,
        tags: &[usize],
        mut follow: impl FnMut(&mut Graph<C>, Head) -> Result<Vec<Followed<L>>, Halt>,
    ) -> Result<Self, Halt> {
        let mut summary_graph = Self {
            vertices: Vec::new(),
            entries: Vec::new(),
            edges: Vec::new(),
            roots: 1,
            lacks_runs: false,
            bound_hit: false,
            numbers: FxHashMap::default(),
        };
        for node in graph.starts()? {
            for &tag in tags {
                let start = summary_graph.number(0, Head { node, tag, pushed: None, counts: 0 });
                summary_graph.entries.push(start);
            }
        }
        let (unfolding, mut root_numbers) = (graph.unfolding, FxHashMap::default());
        let mut roots = vec![Root { calls: Vec::new(), exits: Vec::new() }];
        let watch = unfolding.network.watch;
        watch.nodes.set(0);
        let mut from = 0;
        while let Some(&Vertex { root, head }) = summary_graph.vertices.get(from) {
            let node = &graph.nodes[head.node];
            let control = &unfolding.control_states[node.control];
            let is_empty = root == 0 && node.held.is_empty() && control.written.is_empty();
            watch.count_node(&control.state, is_empty)?;
            for (each, tag, label) in follow(graph, head)? {
                if !each.fits(head.pushed) {
                    continue;
                }
                let next = Head { node: arrive(&each.to)?, tag, ..head };
                if unfolding.control_states[graph.nodes[next.node].control].is_too_high {
                    summary_graph.lacks_runs = true;
                    summary_graph.bound_hit = true;
                    continue;
                }
                match each.action {
                    _ if each.kind == MoveKind::Unknown => summary_graph.lacks_runs = true,
                    Action::None => {
                        let to = summary_graph.number(root, next);
                        summary_graph.edges.push(SummaryEdge {
                            from,
                            to,
                            label,
                            kind: EdgeKind::Internal,
                        });
                    }
                    Action::Push(letter) => {
                        let counts = graph.counts_after(head.counts, letter, cutoffs);
                        let first = Head { pushed: Some(letter), counts, ..next };
                        let callee = *root_numbers.entry(first).or_insert(roots.len());
                        let to = summary_graph.number(callee, first);
                        if callee == roots.len() {
                            roots.push(Root { calls: Vec::new(), exits: Vec::new() });
                            summary_graph.entries.push(to);
                        }
                        summary_graph.edges.push(SummaryEdge {
                            from,
                            to,
                            label,
                            kind: EdgeKind::Call,
                        });
                        roots[callee].calls.push((from, label));
                        roots[callee]
                            .exits
                            .iter()
                            .for_each(|&exit| summary_graph.join((from, label), exit));
                        watch.poll()?;
                    }
                    Action::Pop(_) => {
                        let exit = (from, label, next);
                        roots[root].exits.push(exit);
                        roots[root].calls.iter().for_each(|&call| summary_graph.join(call, exit));
                        watch.poll()?;
                    }
                }
            }
            from += 1;
        }
        Ok(Self { roots: roots.len(), ..summary_graph })
    }

    fn number(&mut self, root: usize, head: Head) -> usize {
        *self.numbers.entry(Vertex { root, head }).or_insert_with(|| {
            self.vertices.push(Vertex { root, head });
            self.vertices.len() - 1
        })
    }

    /// Adds the summary edge for a push and a matching pop. After the pop, the stack is as it was
    /// before the push.
    fn join(&mut self, (from, label): (usize, L), (exit, pop, after): (usize, L, Head)) {
        let Vertex { root, head } = self.vertices[from];
        let to = self.number(root, Head { node: after.node, tag: after.tag, ..head });
        self.edges.push(SummaryEdge {
            from,
            to,
            label,
            kind: EdgeKind::Summary { exit, label: pop },
        });
    }

    /// Builds the graph of all runs, without tags.
    pub(crate) fn labelled<C: Class>(
        graph: &mut Graph<C>,
        cutoffs: &Cutoffs,
        label: impl Fn(&Move) -> L,
    ) -> Result<Self, Halt> {
        Self::new(graph, cutoffs, &[0], |graph, head| {
            Ok(graph.moves(head.node)?.iter().map(|each| (each.clone(), 0, label(each))).collect())
        })
    }
}

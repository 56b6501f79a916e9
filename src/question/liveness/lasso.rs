//! The runs with infinitely many steps: a stem, and then a cycle with an accepting edge.

use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use super::endings::{Ending, Endings};
use crate::base::graph::with_vertices;
use crate::base::{Bound, Error, NoWitness};
use crate::question::cycles::paths::{cycle, shortest_path, source};
use crate::question::cycles::{
    AcceptingPaths, Edge, EmptinessCheck, PathStart, SummaryGraph, within_limit,
};
use crate::search::Expanded;
use crate::space::{Path, Route, Space, TransitionId};

/// Looks for a lasso, and for an ending if the run may end.
#[derive(Default)]
pub(super) struct RunCheck<'a> {
    pub(super) endings: Option<Endings<'a>>,
    pub(super) ending: Option<Ending>,
}

pub(super) struct Lasso {
    pub(super) start: NodeIndex,
    stem: Vec<EdgeIndex>,
    cycle: Vec<EdgeIndex>,
    accepting: AcceptingPaths,
}

/// The edges that an infinite run can take: transitions, summaries, and pushes that are never
/// popped. Each has its index in `summary_graph`, and whether it can accept.
pub(super) fn infinite_paths(
    summary_graph: &SummaryGraph,
    accepting: &AcceptingPaths,
) -> DiGraph<(), (EdgeIndex, bool)> {
    let all = &summary_graph.graph;
    let mut graph = with_vertices(all.node_count(), all.edge_count());
    for edge in all.edge_references() {
        let accepts = match *edge.weight() {
            // The node that has evicted the source has successors that simulate all those of the
            // source.
            Edge::Transition { .. } if summary_graph.is_evicted(edge.source()) => continue,
            Edge::Transition { accepts, .. } => accepts,
            Edge::Summary { exit } => accepting.reaches(exit),
            Edge::Evicted | Edge::Call => false,
            Edge::Return { .. } => continue,
        };
        graph.add_edge(edge.source(), edge.target(), (edge.id(), accepts));
    }
    graph
}

impl EmptinessCheck for RunCheck<'_> {
    type Cycle = Lasso;

    fn expanded(&mut self, node: &mut Expanded<'_, '_>) -> Result<bool, Error> {
        if let Some(endings) = &mut self.endings {
            self.ending = endings.find(node)?;
        }
        Ok(self.ending.is_some())
    }

    fn cycle(&self, summary_graph: &SummaryGraph) -> Option<Lasso> {
        let accepting = summary_graph.accepting_paths();
        let graph = infinite_paths(summary_graph, &accepting);
        let mut cycle = cycle(&graph, |_, &(_, accepts)| accepts)?;
        // The loop has to start at a node, and not within a call. The first node that a path
        // reaches gives the shortest stem.
        let mut position = vec![None; graph.node_count()];
        for (at, vertex) in cycle.iter().map(|&edge| source(&graph, edge)).enumerate() {
            position[vertex.index()] = summary_graph.node(vertex).map(|_| at);
        }
        let is_on_cycle = |vertex: NodeIndex| position[vertex.index()].is_some();
        let (start, stem, first) = match shortest_path(&graph, summary_graph.starts(), is_on_cycle)
        {
            Some(path) => path,
            // Only evicted nodes lead to the cycle, which then serves only to guide `try_nearby`.
            None => (summary_graph.starts().next()?, Vec::new(), source(&graph, cycle[0])),
        };
        cycle.rotate_left(position[first.index()]?);
        let [stem, cycle] =
            [stem, cycle].map(|path| path.into_iter().map(|edge| graph[edge].0).collect());
        Some(Lasso { start, stem, cycle, accepting })
    }

    /// The stem is the path that the cycle's first node was reached by, which no eviction affects.
    fn route(lasso: &Lasso, graph: &SummaryGraph, space: &Space<'_>) -> Result<Route, NoWitness> {
        let first = graph.graph.raw_edges()[lasso.cycle[0].index()].source();
        let (start, mut transitions) = graph.path_to(first, PathStart::Initial, None)?;
        let (all, loop_start) = lasso.transitions(graph)?;
        transitions.extend(&all[loop_start..]);
        Ok(graph.route(start, &transitions, space))
    }

    fn restart(&mut self) {
        self.ending = None;
        if let Some(endings) = &mut self.endings {
            endings.is_cleared.clear();
        }
    }
}

impl Lasso {
    /// The transitions of the stem and of one round, and how many of them belong to the stem.
    pub(super) fn transitions(
        &self,
        graph: &SummaryGraph,
    ) -> Result<(Vec<TransitionId>, usize), NoWitness> {
        let mut transitions = Vec::new();
        let mut follow = |edges: &[EdgeIndex], accepting| {
            for &edge in edges {
                transitions.extend(graph.transitions_along(edge, accepting)?);
                within_limit(transitions.len())?;
            }
            Ok::<_, NoWitness>(transitions.len())
        };
        let loop_start = follow(&self.stem, None)?;
        follow(&self.cycle, Some(&self.accepting))?;
        Ok((transitions, loop_start))
    }
}

/// Whether each round of the loop of `path` is sure to take a time unit, because the round resets
/// some clock, sets that clock in no other way, and waits for it to reach 1.
pub(super) fn takes_time(path: &Path) -> bool {
    let stages = &path.stages[path.loop_start.unwrap_or(path.stages.len())..];
    let mut is_only_reset = vec![None; path.dimension];
    for update in stages.iter().flat_map(|stage| &stage.updates) {
        *is_only_reset[update.clock as usize].get_or_insert(true) &=
            update.from == 0 && update.offset == 0;
    }
    stages.iter().flat_map(|stage| &stage.guard).any(|test| {
        let waits = test.is_lower() && test.bound <= Bound::at_most(-1);
        waits && is_only_reset[test.minus as usize] == Some(true)
    })
}

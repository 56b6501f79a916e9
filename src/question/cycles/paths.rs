//! Shortest paths and cycles in a plain graph. Nothing here recurses.

use std::collections::VecDeque;

use petgraph::Direction;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::base::graph::components;

/// The vertices from which one of `goals` can be reached.
pub(crate) fn leading_to<E>(
    graph: &DiGraph<(), E>,
    goals: impl IntoIterator<Item = NodeIndex>,
) -> Vec<bool> {
    let (mut leads, mut pending) = (vec![false; graph.node_count()], Vec::from_iter(goals));
    while let Some(vertex) = pending.pop() {
        if !std::mem::replace(&mut leads[vertex.index()], true) {
            pending.extend(graph.neighbors_directed(vertex, Direction::Incoming));
        }
    }
    leads
}

/// The first vertex, the edges and the last vertex of a shortest path from one of `sources` to a
/// goal.
pub(crate) fn shortest_path<E>(
    graph: &DiGraph<(), E>,
    sources: impl IntoIterator<Item = NodeIndex>,
    is_goal: impl Fn(NodeIndex) -> bool,
) -> Option<(NodeIndex, Vec<EdgeIndex>, NodeIndex)> {
    let (mut pending, mut entered) = (VecDeque::from_iter(sources), vec![None; graph.node_count()]);
    pending.iter().for_each(|source| entered[source.index()] = Some(EdgeIndex::end()));
    let goal = loop {
        let vertex = pending.pop_front()?;
        if is_goal(vertex) {
            break vertex;
        }
        for edge in graph.edges(vertex) {
            entered[edge.target().index()].get_or_insert_with(|| {
                pending.push_back(edge.target());
                edge.id()
            });
        }
    };
    let (mut vertex, mut path) = (goal, Vec::new());
    while let Some(edge) = entered[vertex.index()]
        && let Some((source, _)) = graph.edge_endpoints(edge)
    {
        path.push(edge);
        vertex = source;
    }
    path.reverse();
    Some((vertex, path, goal))
}

/// A shortest cycle through the first edge that `counts` and lies on a cycle. It starts with that
/// edge.
pub(crate) fn cycle<E>(
    graph: &DiGraph<(), E>,
    counts: impl Fn(NodeIndex, &E) -> bool,
) -> Option<Vec<EdgeIndex>> {
    let mut counting =
        graph.edge_references().filter(|edge| counts(edge.source(), edge.weight())).peekable();
    counting.peek()?;
    let component = components(graph);
    let edge = counting
        .find(|edge| component[edge.source().index()] == component[edge.target().index()])?;
    let (_, mut back, _) = shortest_path(graph, [edge.target()], |vertex| vertex == edge.source())?;
    back.insert(0, edge.id());
    Some(back)
}

pub(crate) fn source<E>(graph: &DiGraph<(), E>, edge: EdgeIndex) -> NodeIndex {
    graph.raw_edges()[edge.index()].source()
}

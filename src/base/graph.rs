//! The cycles of a graph, and its lightest and heaviest paths.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::{Dfs, DfsPostOrder, EdgeRef, Reversed};

/// A graph with the given number of `vertices`, and capacity for the given number of `edges`.
pub(crate) fn with_vertices<E>(vertices: usize, edges: usize) -> DiGraph<(), E> {
    let mut graph = DiGraph::with_capacity(vertices, edges);
    (0..vertices).for_each(|_| _ = graph.add_node(()));
    graph
}

/// A graph with the given number of `vertices`, and with `edges` numbered in their order.
pub(crate) fn with_edges(
    vertices: usize,
    edges: impl ExactSizeIterator<Item = (u32, u32)>,
) -> DiGraph<(), ()> {
    let mut graph = with_vertices(vertices, edges.len());
    edges.for_each(|(from, to)| _ = graph.add_edge(from.into(), to.into(), ()));
    graph
}

/// For each vertex, the number of its strongly connected component. Kosaraju's algorithm is used
/// because it does not recurse. Petgraph's own would allocate a vector for each component.
pub(crate) fn components<E>(graph: &DiGraph<(), E>) -> Vec<usize> {
    let (reversed, mut finished) = (Reversed(graph), Vec::with_capacity(graph.node_count()));
    let mut backwards = DfsPostOrder::empty(reversed);
    for start in graph.node_indices() {
        backwards.move_to(start);
        finished.extend(std::iter::from_fn(|| backwards.next(reversed)));
    }
    let (mut component, mut count) = (vec![0; graph.node_count()], 0);
    let mut forwards = Dfs::empty(graph);
    for start in finished.into_iter().rev() {
        if !forwards.discovered.contains(start.index()) {
            forwards.move_to(start);
            while let Some(member) = forwards.next(graph) {
                component[member.index()] = count;
            }
            count += 1;
        }
    }
    component
}

/// Like [`with_edges`], with a weight for each edge.
pub(crate) fn with_weighted_edges(
    vertices: usize,
    edges: impl ExactSizeIterator<Item = (u32, u32, i64)>,
) -> DiGraph<(), i64> {
    let mut graph = with_vertices(vertices, edges.len());
    edges.for_each(|(from, to, weight)| _ = graph.add_edge(from.into(), to.into(), weight));
    graph
}

/// For each vertex, the weight of a path to it from vertex 0, and the last edge of that path.
pub(crate) type Paths = Vec<Option<(i64, Option<EdgeIndex>)>>;

/// The lightest paths, by Dijkstra's algorithm. No weight may be negative.
pub(crate) fn lightest_paths(graph: &DiGraph<(), i64>) -> Paths {
    let mut paths = vec![None; graph.node_count()];
    let mut pending = BinaryHeap::from([Reverse((0_i64, NodeIndex::new(0), None))]);
    while let Some(Reverse((weight, vertex, last))) = pending.pop() {
        if paths[vertex.index()].is_none() {
            paths[vertex.index()] = Some((weight, last));
            for edge in graph.edges(vertex) {
                let further = weight.saturating_add(*edge.weight());
                pending.push(Reverse((further, edge.target(), Some(edge.id()))));
            }
        }
    }
    paths
}

/// The heaviest paths. No weight may be negative, and vertex 0 has to reach all others. A vertex
/// has no heaviest path if it lies on a cycle with some weight, or behind such a cycle.
pub(crate) fn heaviest_paths(graph: &DiGraph<(), i64>) -> Paths {
    let component = components(graph);
    let count = component.iter().max().map_or(0, |last| last + 1);
    let mut is_unbounded = vec![false; count];
    // For each component: the weight, the last vertex and the last edge of the heaviest path into
    // the component.
    let mut entries = vec![None; count];
    entries[component[0]] = Some((0_i64, NodeIndex::new(0), None));
    // The components are numbered in reverse topological order.
    let mut edges: Vec<_> = graph.edge_references().collect();
    edges.sort_by_key(|edge| {
        let [from, to] = [edge.source(), edge.target()].map(|vertex| component[vertex.index()]);
        (Reverse(from), from != to)
    });
    for edge in edges {
        let [from, to] = [edge.source(), edge.target()].map(|vertex| component[vertex.index()]);
        is_unbounded[to] |= is_unbounded[from] || from == to && *edge.weight() > 0;
        if let Some((weight, ..)) = entries[from].filter(|_| from != to) {
            let further = weight.saturating_add(*edge.weight());
            if entries[to].is_none_or(|(known, ..)| known < further) {
                entries[to] = Some((further, edge.target(), Some(edge.id())));
            }
        }
    }
    // Within a bounded component no edge has any weight, so any path from the component's entry
    // will do.
    let bounded = entries.into_iter().zip(is_unbounded).filter(|(_, is_unbounded)| !is_unbounded);
    let mut pending: VecDeque<_> = bounded.filter_map(|(entry, _)| entry).collect();
    let mut paths = vec![None; graph.node_count()];
    while let Some((weight, vertex, last)) = pending.pop_front() {
        if paths[vertex.index()].is_none() {
            paths[vertex.index()] = Some((weight, last));
            let edges = graph.edges(vertex);
            let inner =
                edges.filter(|it| component[it.target().index()] == component[vertex.index()]);
            pending.extend(inner.map(|edge| (weight, edge.target(), Some(edge.id()))));
        }
    }
    paths
}

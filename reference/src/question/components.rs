//! Strongly connected components.

use petgraph::graph::DiGraph;

/// The number of the strongly connected component of each of `count` vertices. Components are
/// numbered in reverse topological order, so no arc leads to a greater number.
pub(crate) fn components(count: usize, arcs: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let mut graph = DiGraph::<(), (), usize>::default();
    (0..count).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(arcs);
    let mut numbers = vec![0; count];
    for (number, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        members.into_iter().for_each(|vertex| numbers[vertex.index()] = number);
    }
    numbers
}

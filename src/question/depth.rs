//! The bounds of a sum over the stacks. The share of the summarised stack is the weight of a chain
//! of calls to a root. Roots are merged by equivalence only, so runs follow every chain.

use petgraph::graph::{EdgeIndex, NodeIndex};

use super::cycles::paths::{cycle, leading_to, shortest_path, source};
use crate::base::graph::{heaviest_paths, lightest_paths, with_weighted_edges};
use crate::model::query::Extremum;
use crate::search::{CallId, RootId};

/// The number of rounds of a recursion that its witness shows.
pub(super) const ROUNDS: usize = 3;

/// The calls from the start root to `root`.
pub(super) struct Chain {
    pub(super) calls: Vec<CallId>,
    pub(super) root: RootId,
    /// The calls of the chain that can be repeated at will, if the sum is unbounded.
    pub(super) recursion: Vec<CallId>,
    /// The sum at the end of the chain, if it is bounded.
    pub(super) value: i128,
}

/// Finds the chain of calls with the extreme sum. `calls` has the caller, the callee and the weight
/// of each call. `rests` has for each root the extreme value of the rest of the sum, if the
/// condition is met in that root.
pub(super) fn extreme_chain(
    calls: impl ExactSizeIterator<Item = (u32, u32, i64)>,
    rests: &[Option<i128>],
    extremum: Extremum,
) -> Option<Chain> {
    let graph = with_weighted_edges(rests.len(), calls);
    let is_goal = |root: NodeIndex| rests[root.index()].is_some();
    let goals = || graph.node_indices().filter(|&root| is_goal(root));
    let chain = |path: &[EdgeIndex], root: NodeIndex, recursion: &[EdgeIndex], value| {
        let calls =
            |path: &[EdgeIndex]| path.iter().map(|call| CallId(call.index() as u32)).collect();
        Chain {
            calls: calls(path),
            root: RootId(root.index() as u32),
            recursion: calls(recursion),
            value,
        }
    };
    let (paths, sign) = match extremum {
        Extremum::Sup => (heaviest_paths(&graph), 1),
        Extremum::Inf => (lightest_paths(&graph), -1),
    };
    if extremum == Extremum::Sup && goals().any(|root| paths[root.index()].is_none()) {
        let is_useful = leading_to(&graph, goals());
        let recursion = cycle(&graph, |caller, &weight| weight > 0 && is_useful[caller.index()]);
        if let Some(recursion) = recursion {
            let first = source(&graph, recursion[0]);
            let (_, stem, _) = shortest_path(&graph, [NodeIndex::new(0)], |root| root == first)?;
            let (_, rest, root) = shortest_path(&graph, [first], is_goal)?;
            return Some(chain(
                &[stem, recursion.repeat(ROUNDS), rest].concat(),
                root,
                &recursion,
                0,
            ));
        }
    }
    let value = |root: NodeIndex| Some(i128::from(paths[root.index()]?.0) + rests[root.index()]?);
    let values = goals().filter_map(|root| Some((value(root)?, root)));
    // Of equal values, the root that was found first usually has the shortest run.
    let (value, root) = values.min_by_key(|&(value, _)| -sign * value)?;
    let entry = |root: NodeIndex| paths[root.index()]?.1;
    let mut path: Vec<_> =
        std::iter::successors(entry(root), |&call| entry(source(&graph, call))).collect();
    path.reverse();
    Some(chain(&path, root, &[], value))
}

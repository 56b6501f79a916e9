//! Reachability on explicit regions, with summaries for the stack.
//!
//! The node that a push leads to is called a root. What a run does between a push and the matching
//! pop depends only on that root. So it is enough to find the nodes that each root reaches without
//! popping its letter, and to pass the targets of its pops to every root that pushes into it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::answer::{Answer, answer, refuse_ages};
use crate::error::Error;
use crate::graph::{Graph, GraphOptions, Move};
use crate::model::Model;
use crate::point::Point;
use crate::time::Ages;
use crate::unfolding::{Action, Arrival, arrive};
use crate::watch::{Halt, Progress};

/// Finds the reachable states on the region graph, until `stop` returns true.
///
/// # Errors
/// A fault that some run meets, or a [`Refusal`](crate::Refusal). Enforced age bounds are refused.
pub fn region(
    model: &Model,
    ages: Ages,
    stop: impl FnMut(Progress) -> bool,
) -> Result<Answer, Error> {
    refuse_ages(model, ages)?;
    answer(model, ages, None, stop, |unfolding, precisions, answer| {
        search(&mut Graph::new(unfolding, precisions, GraphOptions::default()), answer).map(drop)
    })
}

/// A root: the node that a push leads to, or `None` for the bottom of the stack.
type Root = Option<usize>;

/// What is known about one root with one letter on top of the stack.
#[derive(Default)]
struct Summary {
    callers: FxHashSet<Root>,
    exits: FxHashSet<Arrival>,
}

/// Returns the pairs of a root and a node that it reaches.
pub(crate) fn search(
    graph: &mut Graph<Point>,
    answer: &mut Answer,
) -> Result<FxHashSet<(Root, usize)>, Halt> {
    let mut pending: Vec<(Root, usize)> = graph.starts()?.into_iter().map(|n| (None, n)).collect();
    let mut reached = FxHashSet::default();
    let mut summaries: FxHashMap<(Root, usize), Summary> = FxHashMap::default();
    answer.roots = 1;
    while let Some((root, node)) = pending.pop() {
        if !reached.insert((root, node)) {
            continue;
        }
        answer.roots += u64::from(root == Some(node));
        answer.count_node(graph.unfolding, graph.nodes[node].control, root.is_none())?;
        for Move { action, to, .. } in graph.moves(node)?.iter() {
            match *action {
                Action::None => pending.push((root, arrive(to)?)),
                Action::Push(letter) => {
                    let callee = arrive(to)?;
                    pending.push((Some(callee), callee));
                    let summary = summaries.entry((Some(callee), letter)).or_default();
                    if summary.callers.insert(root) {
                        for exit in &summary.exits {
                            pending.push((root, arrive(exit)?));
                        }
                    }
                }
                Action::Pop(letter) => {
                    let summary = summaries.entry((root, letter)).or_default();
                    if summary.exits.insert(to.clone()) {
                        for &caller in &summary.callers {
                            pending.push((caller, arrive(to)?));
                        }
                    }
                }
            }
        }
    }
    Ok(reached)
}

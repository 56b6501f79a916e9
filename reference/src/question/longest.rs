//! The greatest weight of a run to each vertex of a summary graph.
//!
//! The weight of a run is the weight up to its last root, plus the weight from that root on. Both
//! are the least solution of rules such as `a >= b + c + weight`, which the Bellman-Ford algorithm
//! finds. If the rules that last raised some variables form a cycle, every round of that cycle
//! gains weight. All variables that depend on the cycle are then unbounded.

use std::collections::BTreeMap;

use num_bigint::BigInt;

use super::components::components;
use super::summary_graph::{EdgeKind, SummaryEdge, SummaryGraph};
use crate::watch::{Halt, Watch};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Weight {
    Unreached,
    Finite(BigInt),
    Unbounded,
}

impl Weight {
    pub(super) fn of(number: impl Into<BigInt>) -> Self {
        Self::Finite(number.into())
    }

    pub(super) fn plus(self, other: &Self) -> Self {
        match (self, other) {
            (Self::Unreached, _) | (_, Self::Unreached) => Self::Unreached,
            (Self::Finite(a), Self::Finite(b)) => Self::Finite(a + b),
            _ => Self::Unbounded,
        }
    }
}

/// `head` is at least `weight` plus all `premises`.
struct Rule {
    head: usize,
    weight: i64,
    premises: Vec<usize>,
}

/// The greatest weight of a run to each vertex. The label of a move is its weight, and `start` gives
/// the weight with which a run starts at a tag.
pub(super) fn longest(
    summary_graph: &SummaryGraph<i64>,
    start: impl Fn(usize) -> i64,
    watch: &Watch,
) -> Result<Vec<Weight>, Halt> {
    // There is one variable for each vertex, the weight from its root. After those comes one
    // variable for each root, the weight from the start.
    let root = |vertex: usize| summary_graph.vertices.len() + summary_graph.vertices[vertex].root;
    let entries = summary_graph.entries.iter().map(|&head| {
        let vertex = &summary_graph.vertices[head];
        let weight = if vertex.root == 0 { start(vertex.head.tag) } else { 0 };
        Rule { head, weight, premises: Vec::new() }
    });
    let first_root = Rule { head: summary_graph.vertices.len(), weight: 0, premises: Vec::new() };
    let edges =
        summary_graph.edges.iter().map(
            |&SummaryEdge { from, to, label: weight, kind }| match kind {
                EdgeKind::Internal => Rule { head: to, weight, premises: vec![from] },
                EdgeKind::Call => Rule { head: root(to), weight, premises: vec![from, root(from)] },
                EdgeKind::Summary { exit, label } => {
                    Rule { head: to, weight: weight + label, premises: vec![from, exit] }
                }
            },
        );
    let rules = Vec::from_iter(entries.chain([first_root]).chain(edges));
    let values = solve(summary_graph.vertices.len() + summary_graph.roots, &rules, watch)?;
    Ok((0..summary_graph.vertices.len())
        .map(|at| values[at].clone().plus(&values[root(at)]))
        .collect())
}

fn arcs<'a>(rules: impl Iterator<Item = &'a Rule>) -> impl Iterator<Item = (usize, usize)> {
    rules.flat_map(|rule| rule.premises.iter().map(|&premise| (rule.head, premise)))
}

fn solve(count: usize, rules: &[Rule], watch: &Watch) -> Result<Vec<Weight>, Halt> {
    let component = components(count, arcs(rules.iter()));
    let mut groups = vec![Vec::new(); count];
    rules.iter().for_each(|rule| groups[component[rule.head]].push(rule));
    let mut values = vec![Weight::Unreached; count];
    for (number, group) in groups.iter().enumerate() {
        let mut reasons = BTreeMap::new();
        for round in 0.. {
            if round > 1 || number % 256 == 0 {
                watch.poll()?;
            }
            let mut has_risen = false;
            for &rule in group {
                let premises = rule.premises.iter().map(|&premise| &values[premise]);
                let value = premises.fold(Weight::of(rule.weight), Weight::plus);
                if value > values[rule.head] {
                    (values[rule.head], has_risen) = (value, true);
                    reasons.insert(rule.head, rule);
                }
            }
            if !has_risen {
                break;
            }
            if round > 0 && has_cycle(&reasons) {
                group.iter().for_each(|rule| values[rule.head] = Weight::Unbounded);
            }
        }
    }
    Ok(values)
}

fn has_cycle(reasons: &BTreeMap<usize, &Rule>) -> bool {
    let heads = Vec::from_iter(reasons.keys().copied());
    let rank = |variable| heads.binary_search(&variable).ok();
    let within = arcs(reasons.values().copied()).filter_map(|(a, b)| rank(a).zip(rank(b)));
    let within = Vec::from_iter(within);
    let component = components(heads.len(), within.iter().copied());
    within.iter().any(|&(a, b)| component[a] == component[b])
}

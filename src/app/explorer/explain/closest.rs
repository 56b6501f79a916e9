//! Finds the nodes that come closest to a combination of locations that no node has.
//!
//! Nodes are ranked first by the number of edges that remain to be taken. Ties are broken by the
//! margin by which a node fails the guard of the next edge.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cancel::Cancel;
use super::search_step;
use crate::base::{Bound, Budget, Constraint};
use crate::evidence::graph::Record;
use crate::evidence::graph::constraints::{bound, intersect, sum};
use crate::model::code::{Atom, Term};
use crate::model::evaluate::Machine;
use crate::model::{EdgeId, LocationId, Network};
use crate::search::{BlockReason, Event, NodeId};

/// By how much the integers miss a guard, and then by how much the clocks do.
type Margin = (u64, u64);

/// The margin of an edge that is blocked by something other than its guard, such as its partner.
const UNKNOWN: u64 = u64::MAX;

/// Returns the nodes, closest first, and the edges that would take them closer. The goal is to be
/// in some location of each set in `places`.
pub(super) fn closest(
    record: &Record,
    places: &[FxHashSet<LocationId>],
    cancel: &Cancel,
) -> (Vec<NodeId>, FxHashSet<EdgeId>) {
    let network = record.network();
    let all = distances(network, places);
    let distance = |node| -> Option<u64> {
        all.iter().map(|to| record.locations(node).filter_map(|at| to.get(&at)).min()).sum()
    };
    let is_closer = |&id: &EdgeId| {
        let edge = network.edge(id);
        all.iter()
            .any(|to| to.get(&edge.target).is_some_and(|after| Some(after) < to.get(&edge.source)))
    };
    let towards: FxHashSet<_> = (0..network.edges.len() as EdgeId).filter(is_closer).collect();
    let mut leaving = FxHashMap::<_, Vec<_>>::default();
    towards.iter().for_each(|&id| leaving.entry(network.edge(id).source).or_default().push(id));

    let nodes = || (0..record.node_count()).map(NodeId).take_while(|_| !cancel.is_raised());
    let least = nodes().filter_map(distance).min();
    let budget = Budget::unlimited();
    let mut machine = Machine::new(network, &budget);
    let ranked = nodes().filter(|&node| least.is_some() && distance(node) == least).map(|node| {
        machine.load(record.packed(record.node(node).state));
        let edges = record.locations(node).filter_map(|at| leaving.get(&at)).flatten();
        let margins = edges.map(|&edge| -> Margin {
            (integer_margin(network, &mut machine, edge), clock_margin(record, node, edge))
        });
        (margins.min(), node)
    });
    let mut ranked: Vec<_> = ranked.collect();
    ranked.sort_unstable();
    (ranked.into_iter().map(|(_, node)| node).collect(), towards)
}

/// For each set in `places`, the least number of edges from each location to that set.
fn distances(
    network: &Network,
    places: &[FxHashSet<LocationId>],
) -> Vec<FxHashMap<LocationId, u64>> {
    let mut sources = vec![Vec::new(); network.locations.len()];
    network.edges.iter().for_each(|edge| sources[edge.target as usize].push(edge.source));
    let to = |set: &FxHashSet<LocationId>| {
        let mut distances: FxHashMap<_, u64> = set.iter().map(|&at| (at, 0)).collect();
        let mut queue: VecDeque<_> = set.iter().copied().collect();
        while let Some(at) = queue.pop_front() {
            let next = distances[&at] + 1;
            for &source in &sources[at as usize] {
                distances.entry(source).or_insert_with(|| {
                    queue.push_back(source);
                    next
                });
            }
        }
        distances
    };
    places.iter().map(to).collect()
}

/// The sum, over the false tests of the guard, of how far apart their two sides are.
fn integer_margin(network: &Network, machine: &mut Machine<'_>, edge: EdgeId) -> u64 {
    let gaps = network.guard(network.edge(edge)).atoms.iter().map(|(atom, _)| match atom {
        Atom::Integer(test) if machine.term(test) == Ok(0) => match test {
            Term::Compare(_, sides) => match (machine.term(&sides[0]), machine.term(&sides[1])) {
                (Ok(left), Ok(right)) => left.abs_diff(right).saturating_add(1),
                _ => 1,
            },
            _ => 1,
        },
        _ => 0,
    });
    gaps.fold(0, u64::saturating_add)
}

/// The least margin among the steps of `node` with `edge`.
fn clock_margin(record: &Record, node: NodeId, edge: EdgeId) -> u64 {
    let margin = |step| {
        let (from, transition) = search_step::source(record, step)?;
        let transition = Some(record.transition(transition))
            .filter(|c| from == node && c.edges.contains(&edge))?;
        match record.event(step) {
            Event::Blocked { why: BlockReason::Guard(_), .. } => {
                shortfall(record, node, &transition.guard)
            }
            Event::Blocked { .. } => None,
            _ => Some(0),
        }
    };
    record.steps_of(node).filter_map(margin).min().unwrap_or(UNKNOWN)
}

/// How far the zone of `node` is from the first constraint that empties it, in half time units, so
/// that a strict bound counts.
fn shortfall(record: &Record, node: NodeId, guard: &[Constraint]) -> Option<u64> {
    let mut zone = record.zone(node).zone;
    for &needed in guard {
        let cycle: Bound =
            sum(needed.bound, bound(&zone, needed.minus as usize, needed.plus as usize));
        match intersect(zone, &[needed]) {
            Some(rest) => zone = rest,
            None => {
                return Some(2 * cycle.constant().unsigned_abs() + u64::from(cycle.is_strict()));
            }
        }
    }
    None
}

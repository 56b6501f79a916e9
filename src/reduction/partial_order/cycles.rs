//! Finds edges that cannot be taken again and again at one instant.
//!
//! A reduced node postpones the steps of other processes in favour of one *key* transition. If key
//! transitions could form a cycle in zero time, the postponed steps would never be taken. So every
//! edge of a key transition has to be one of the edges that are found here.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::base::graph::{components, with_edges};
use crate::base::{Budget, Clock, Constraint, Limit};
use crate::model::code::{ClockPlace, Statement, Term};
use crate::model::network::{Edge, Urgency};
use crate::model::{EdgeId, Network};

/// Says for each edge whether it may be part of a key transition. No process can take infinitely many
/// such edges, and no others, at one instant.
///
/// `waits` has for each edge a lower bound in its guard that fails after every assignment to its clock.
/// `is_bounded` says whether the invariant at the source of an edge bounds a clock from above.
pub(super) fn acyclic_edges(
    network: &Network,
    waits: &[Option<Constraint>],
    is_bounded: impl Fn(&Edge, Clock) -> bool,
    budget: &Budget,
) -> Result<Vec<bool>, Limit> {
    let mut edges_of = vec![Vec::new(); network.processes.len()];
    for (id, edge) in (0..).zip(&network.edges) {
        edges_of[edge.process as usize].push(id);
    }
    let mut is_acyclic = vec![false; network.edges.len()];
    for (process, edges) in network.processes.iter().zip(&edges_of) {
        // The component of each location, in the graph of the process's edges that are `chosen`.
        let components_by = |chosen: &dyn Fn(EdgeId) -> bool| {
            budget.spend(16 * (process.locations.len() + edges.len()) as u64)?;
            let ends: Vec<_> =
                edges.iter().filter(|&&id| chosen(id)).map(|&id| ranks(network, id)).collect();
            Ok::<_, Limit>(components(&with_edges(process.locations.len(), ends.into_iter())))
        };
        let is_on_cycle = |id: EdgeId, components: &[usize]| {
            let (source, target) = ranks(network, id);
            components[source as usize] == components[target as usize]
        };
        // An edge that waits for a clock is taken once in an instant if every cycle through it resets
        // that clock. The invariant is required because it keeps simulation from raising the clock.
        let mut without_resets = FxHashMap::default();
        for &id in edges {
            let edge = network.edge(id);
            let Some(clock) =
                waits[id as usize].map(|wait| wait.minus).filter(|&it| is_bounded(edge, it))
            else {
                continue;
            };
            if let Entry::Vacant(entry) = without_resets.entry(clock) {
                entry.insert(components_by(&|id| !resets(network, id, clock))?);
            }
            is_acyclic[id as usize] =
                resets(network, id, clock) || !is_on_cycle(id, &without_resets[&clock]);
        }
        // A cycle that takes no time has none of the edges that were just marked. On such a cycle,
        // the edges out of urgent locations may be keys, provided that some edge of the cycle
        // leaves a location that is not urgent.
        let leaves_urgent =
            |id: EdgeId| network.location(network.edge(id).source).urgency != Urgency::None;
        let instant = components_by(&|id| !is_acyclic[id as usize])?;
        let urgent = components_by(&|id| !is_acyclic[id as usize] && leaves_urgent(id))?;
        for &id in edges {
            is_acyclic[id as usize] |=
                !is_on_cycle(id, &instant) || (leaves_urgent(id) && !is_on_cycle(id, &urgent));
        }
    }
    Ok(is_acyclic)
}

fn ranks(network: &Network, edge: EdgeId) -> (u32, u32) {
    let edge = network.edge(edge);
    (network.location(edge.source).rank, network.location(edge.target).rank)
}

/// Whether `edge` always sets `clock` to 0.
fn resets(network: &Network, edge: EdgeId, clock: Clock) -> bool {
    let statements = &network.program(network.edge(edge)).statements;
    // A branch or a loop may hold a `return`, which would skip the rest.
    let mut certain = statements.iter().take_while(|statement| {
        !matches!(statement, Statement::If(..) | Statement::While(..) | Statement::Return)
    });
    certain.any(|statement| {
        matches!(statement, Statement::AssignClock(it)
            if it.clock == ClockPlace::Fixed(clock) && it.from.is_zero() && it.offset == Term::Constant(0))
    })
}

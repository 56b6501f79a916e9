//! Says where it matters in which order the processes of one step act. Where the order matters, it
//! tells the processes apart.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::description::MOST_EFFORT;
use super::terms::Operand;
use crate::base::{Budget, Limit};
use crate::model::Footprint;
use crate::model::Network;
use crate::model::network::{ChannelAction, Edge, Member, Synchronisation};

/// Each `sync` whose strong members have an edge for it, and whether they may act in any order.
pub(super) fn syncs<'m>(
    network: &'m Network,
    budget: &Budget,
) -> Result<Vec<(&'m Synchronisation, bool)>, Limit> {
    let port = |member: &Member| (member.process, member.event);
    let members = network.syncs.iter().flat_map(|sync| &sync.members);
    let mut edges: FxHashMap<_, Vec<_>> = members.map(|it| (port(it), Vec::new())).collect();
    for edge in &network.edges {
        edges.entry((edge.process, edge.event)).and_modify(|edges| edges.push(edge));
    }
    let mut ports = FxHashMap::default();
    for (&port, edges) in &edges {
        // A false guard hides the fault of a later guard, so the order of guards that may fault
        // matters.
        let is_harmless = edges.iter().all(|edge| network.guard(edge).is_harmless(network));
        ports.insert(port, (statements(network, edges, budget)?, is_harmless));
    }
    let (mut syncs, mut effort) = (Vec::new(), 0);
    for sync in &network.syncs {
        let can_join = |member: &Member| member.weak || !edges[&port(member)].is_empty();
        if sync.members.iter().all(can_join) {
            let members = sync.members.iter().map(|member| &ports[&port(member)]);
            effort += members.clone().map(|(footprint, _)| footprint.effort()).sum::<u64>();
            let may_commute = effort <= MOST_EFFORT && members.clone().all(|it| it.1);
            syncs.push((sync, may_commute && commute(members.map(|it| &it.0))));
        }
    }
    Ok(syncs)
}

/// The receivers of a broadcast run in the order of their processes. For each array of channels on
/// which that order may matter, the processes that receive.
pub(super) fn ordered_receivers(
    network: &Network,
    budget: &Budget,
) -> Result<Vec<Vec<u32>>, Limit> {
    let mut arrays: BTreeMap<u32, BTreeMap<u32, Vec<&Edge>>> = BTreeMap::new();
    for edge in &network.edges {
        if let Some(&ChannelAction { channel, sends: false, .. }) = edge.channel.as_deref()
            && network.channels[channel as usize].is_broadcast
        {
            arrays.entry(channel).or_default().entry(edge.process).or_default().push(edge);
        }
    }
    let (mut ordered, has_priorities) = (Vec::new(), network.has_priorities());
    for receivers in arrays.into_values() {
        let footprints = receivers.values().map(|edges| statements(network, edges, budget));
        if has_priorities || !commute(&footprints.collect::<Result<Vec<_>, _>>()?) {
            ordered.push(receivers.into_keys().collect());
        }
    }
    Ok(ordered)
}

fn statements<'m>(
    network: &'m Network,
    edges: &[&Edge],
    budget: &Budget,
) -> Result<Footprint<'m>, Limit> {
    let mut footprint = Footprint::new(network);
    for edge in edges {
        let before = footprint.parts;
        footprint = footprint.program(edge);
        budget.spend(2 * (footprint.parts - before))?;
    }
    budget.spend(footprint.effort())?;
    Ok(footprint)
}

/// Whether none of `footprints` writes what another uses.
fn commute<'a, 'm: 'a>(footprints: impl IntoIterator<Item = &'a Footprint<'m>>) -> bool {
    // By variable: the first footprint that uses the variable, whether another footprint uses it
    // too, and whether any footprint writes it.
    let mut uses = FxHashMap::default();
    footprints.into_iter().enumerate().all(|(user, footprint)| {
        footprint.accesses().all(|(variable, writes)| {
            let (first, is_shared, is_written) =
                uses.entry(variable).or_insert((user, false, false));
            *is_shared |= *first != user;
            *is_written |= writes;
            !(*is_shared && *is_written)
        })
    })
}

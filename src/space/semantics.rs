//! The effect of a step on a discrete state, and the invariant of a discrete state.

use super::steps::{Enumerator, OutgoingEdges};
use crate::base::{Clock, StateBounds};
use crate::model::evaluate::Machine;
use crate::model::network::{Edge, StackAction, Urgency};
use crate::model::{Cause, EdgeId, Network, StackId};

/// The edges of a step that push or pop, each with its symbol. A second action on the shared stack
/// is left out, since it is a fault.
#[inline(always)]
pub(super) fn stack_edges<'n>(
    network: &'n Network,
    edges: &[EdgeId],
) -> impl Iterator<Item = (&'n Edge, u32)> {
    let mut has_shared = false;
    edges.iter().filter_map(move |&edge| {
        let edge = network.edge(edge);
        let symbol = edge.stack.symbol()?;
        let is_shared = network.stack_of_symbol(symbol) == StackId::Shared;
        let is_second = is_shared && std::mem::replace(&mut has_shared, true);
        (!is_second).then_some((edge, symbol))
    })
}

/// Takes `edges` on the machine's state. A pop among them finds the `values` of its symbol.
#[inline(always)]
pub(super) fn take<'v>(
    network: &Network,
    machine: &mut Machine<'_>,
    edges: &[EdgeId],
    values: impl Fn(u32) -> &'v [i64],
) -> Result<(), Cause> {
    for edge in edges.iter().map(|&edge| network.edge(edge)) {
        if let StackAction::Pop { symbol, .. } = edge.stack
            && !edge.restores().is_empty()
        {
            machine.restore(edge.restores(), values(symbol))?;
        }
    }
    for edge in edges.iter().map(|&edge| network.edge(edge)) {
        network.move_to(edge.target, &mut machine.state);
        if edge.program != 0 {
            machine.run(network.program(edge))?;
        }
    }
    Ok(())
}

/// Sets the invariant, the urgency and the stopped clocks of `state_bounds` to those of the
/// machine's state. Says whether the integers of that state meet the invariants.
#[inline(always)]
pub(super) fn invariant(
    network: &Network,
    outgoing: &OutgoingEdges,
    machine: &mut Machine<'_>,
    state_bounds: &mut StateBounds,
) -> Result<bool, Cause> {
    state_bounds.invariant.clear();
    state_bounds.urgent = false;
    for process in &network.processes {
        let location =
            network.location(process.locations[process.field.get(&machine.state) as usize]);
        state_bounds.urgent |= location.urgency != Urgency::None;
        if !machine.invariant(network.invariant(location), &mut state_bounds.invariant)? {
            return Ok(false);
        }
    }
    state_bounds.stopped.clear();
    if network.has_stopwatches() {
        find_stopped(network, machine, &mut state_bounds.stopped)?;
    }
    if outgoing.has_urgent_channels && !state_bounds.urgent {
        state_bounds.urgent = Enumerator::default().stops_time(network, outgoing, machine)?;
    }
    Ok(true)
}

#[inline(never)]
fn find_stopped(
    network: &Network,
    machine: &mut Machine<'_>,
    stopped: &mut Vec<Clock>,
) -> Result<(), Cause> {
    for process in &network.processes {
        for rate in network.rates_in(process.locations[process.field.get(&machine.state) as usize])
        {
            if machine.term(&rate.term)? == 0 {
                stopped.push(machine.clock(&rate.clock)?);
            }
        }
    }
    stopped.sort_unstable();
    stopped.dedup();
    Ok(())
}

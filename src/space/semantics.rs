//! The effect of a step on a discrete state, and the invariant of a discrete state.

use super::steps::{Enumerator, OutgoingEdges};
use crate::base::StateBounds;
use crate::model::evaluate::Machine;
use crate::model::network::{Edge, StackAction, Urgency};
use crate::model::{Cause, EdgeId, Network};

/// The one edge of a step that pushes or pops.
#[inline(always)]
pub(super) fn stack_edge<'n>(network: &'n Network, edges: &[EdgeId]) -> Option<&'n Edge> {
    edges.iter().map(|&edge| network.edge(edge)).find(|edge| edge.stack != StackAction::None)
}

/// Takes `edges` on the machine's state. A pop among them finds `values` with its symbol.
#[inline(always)]
pub(super) fn take(
    network: &Network,
    machine: &mut Machine<'_>,
    edges: &[EdgeId],
    values: &[i64],
) -> Result<(), Cause> {
    if !values.is_empty()
        && let Some(edge) = stack_edge(network, edges)
    {
        machine.restore(&edge.restores, values)?;
    }
    for edge in edges.iter().map(|&edge| network.edge(edge)) {
        network.move_to(edge.target, &mut machine.state);
        if edge.program != 0 {
            machine.run(network.program(edge))?;
        }
    }
    Ok(())
}

/// Sets the invariant and the urgency of `state_bounds` to those of the machine's state. Says whether
/// the integers of that state meet the invariants.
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
    state_bounds.urgent =
        state_bounds.urgent || Enumerator::stops_time(network, outgoing, machine)?;
    Ok(true)
}

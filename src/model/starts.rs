//! The initial locations whose invariants let a run start.
//!
//! An invariant reads no location, so each process is judged alone, and not in every combination.

use super::code::{Condition, LocationId};
use super::evaluate::{Cause, Machine};
use super::network::Network;
use crate::base::{Bound, Budget, Constraint, Diagnostic, Limit, Span};

/// The locations in which each process may start, and a warning if some process has none.
pub(super) fn find(
    network: &Network,
    budget: &Budget,
) -> Result<(Vec<Vec<LocationId>>, Option<Diagnostic>), Limit> {
    let mut machine = Machine::new(network, budget);
    machine.state = vec![0; network.words];
    network.cells.iter().for_each(|cell| cell.set(&mut machine.state, cell.initial));
    let (mut starts, mut warning, mut has_fault) = (Vec::new(), None, false);
    for process in &network.processes {
        let (mut open, mut blocked) = (Vec::new(), None);
        for id in network.initial_locations_of(process) {
            match false_atom(network, &mut machine, network.invariant(network.location(id))) {
                Ok(None) => open.push(id),
                Ok(Some(atom)) => _ = blocked.get_or_insert((id, atom)),
                Err(cause) => {
                    cause.limit().map_or(Ok(()), Err)?;
                    has_fault = true;
                    open.push(id);
                }
            }
        }
        if open.is_empty() && warning.is_none() {
            warning = blocked.map(|(id, atom)| no_start(network, id, atom));
        }
        starts.push(open);
    }
    if has_fault {
        // Whether a fault is met depends on the combination, so the search has to try them all.
        starts = network.processes.iter().map(|p| network.initial_locations_of(p)).collect();
    }
    Ok((starts, warning))
}

/// The first atom that fails with the clocks at their initial values.
fn false_atom(
    network: &Network,
    machine: &mut Machine,
    invariant: &Condition,
) -> Result<Option<Span>, Cause> {
    let mut first = None;
    for atom in &invariant.atoms {
        machine.budget().spend(20)?;
        let (alone, mut tests) = (Condition { atoms: vec![atom.clone()] }, Vec::new());
        let holds = machine.invariant(&alone, &mut tests)?;
        let fails = |test: &Constraint| {
            test.bound
                < Bound::at_most(
                    network.initial_value(test.plus) - network.initial_value(test.minus),
                )
        };
        if !holds || tests.iter().any(fails) {
            first.get_or_insert(atom.1);
        }
        // A false integer atom ends the evaluation, so the later atoms cannot fault. A false clock
        // atom does not end the evaluation.
        if !holds {
            break;
        }
    }
    Ok(first)
}

fn no_start(network: &Network, id: LocationId, atom: Span) -> Diagnostic {
    let message = format!(
        "no run can start: the invariant `{}` of `{}` is false at time 0",
        network.text(atom),
        network.location_name(id),
    );
    Diagnostic::new(network.location(id).span, message)
        .hint("clocks and integers start at their initial values; nothing is reachable")
        .doubtful()
}

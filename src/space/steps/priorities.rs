//! Cuts out of each transition the clock values at which a transition of a higher priority can be
//! taken.

use super::cases::{self, Case};
use super::transition::{ListingResult, Meter, NetworkTransition, Unlisted, unless_stopped};
use super::zone_filter::ZoneFilter;
use crate::base::Constraint;
use crate::model::evaluate::{ClockTests, Machine};
use crate::model::network::StackAction;
use crate::model::{Cause, EdgeId, Network};

/// The priority of the channel, and then the highest priority among the processes.
type Priority = (i32, i32);

/// A transition with its priority. It is held back until all transitions of the state are known.
pub(super) struct Ranked {
    edges: Vec<EdgeId>,
    guard: Vec<Constraint>,
    fault: Option<Cause>,
    priority: Priority,
}

impl Ranked {
    pub(super) fn new(network: &Network, transition: NetworkTransition<'_>, channel: i32) -> Self {
        let process = |&edge| network.processes[network.edge(edge).process as usize].priority;
        let priority = (channel, transition.edges.iter().map(process).max().unwrap_or(0));
        Self {
            edges: transition.edges.into(),
            guard: transition.guard.into(),
            fault: transition.fault.cloned(),
            priority,
        }
    }
}

/// Gives `each` the parts of `transitions` that no higher priority blocks. The state of `machine`
/// is the same afterwards.
///
/// Each transition is cut by all transitions above it, and a guard with several constraints multiplies
/// the pieces. So if that is much work, the transitions that the zone of `filter` misses take no part.
pub(super) fn resolve(
    network: &Network,
    machine: &mut Machine<'_>,
    mut transitions: Vec<Ranked>,
    filter: &ZoneFilter<'_>,
    meter: &mut Meter,
    each: &mut impl FnMut(NetworkTransition<'_>),
) -> ListingResult {
    let lowest = transitions.iter().map(|transition| transition.priority).min();
    let may_block = |it: &&Ranked| Some(it.priority) > lowest && it.fault.is_none();
    let pops = |&&edge: &&EdgeId| matches!(network.edge(edge).stack, StackAction::Pop { .. });
    if let Some(&pop) = transitions.iter().filter(may_block).flat_map(|it| &it.edges).find(pops) {
        return Err(Unlisted::RankedPop(pop));
    }
    let (source, mut blockers, mut given) = (machine.state.clone(), Vec::new(), Vec::new());
    if transitions.iter().any(|it| may_block(&it)) {
        // The state has been entered, so its invariants hold.
        _ = unless_stopped(invariants(network, machine, &mut given))?;
    }
    let (mut cuts, mut pieces) = (0, 1usize);
    for Ranked { guard, .. } in transitions.iter().filter(may_block) {
        let constraints = guard.iter().filter(|&&it| !cases::is_implied(it, &given)).count();
        cuts += usize::from(constraints > 0);
        pieces = pieces.saturating_mul(constraints.max(1));
    }
    if pieces.saturating_mul(cuts) > filter.few {
        let is_missed =
            |it: &mut Ranked| !it.guard.is_empty() && !filter.meets(&it.edges, &it.guard);
        // The whole guard tells a watcher why the transition is blocked.
        for Ranked { edges, guard, fault, .. } in transitions.extract_if(.., is_missed) {
            each(NetworkTransition { edges: &edges, guard: &guard, fault: fault.as_ref() });
        }
    }
    let lowest = transitions.iter().map(|transition| transition.priority).min();
    for transition in transitions.iter().filter(may_block).filter(|it| Some(it.priority) > lowest) {
        meter.spend(50 + source.len() + 4 * network.processes.len())?;
        let needs = unless_stopped(invariants_after(network, machine, &transition.edges))?;
        machine.load(&source);
        if let Ok(Some(mut all)) = needs {
            meter.spend(all.len() * given.len())?;
            all.extend(&transition.guard);
            all.retain(|&constraint| !cases::is_implied(constraint, &given));
            blockers.push((transition.priority, ClockTests { all, any: Vec::new() }));
        }
    }
    // Short conditions come first, because they cut away the most and leave the fewest pieces.
    blockers.sort_by_key(|(_, tests)| tests.all.len());
    for Ranked { edges, guard, fault, priority } in &transitions {
        meter.spend(blockers.len())?;
        let mut higher = blockers.iter().filter(|(other, _)| other > priority).peekable();
        let mut pieces = vec![guard.clone()];
        if higher.peek().is_some() {
            let whole = ClockTests { all: guard.clone(), any: Vec::new() };
            pieces = cases::holding(vec![Case::new()], &whole, meter)?;
            for (_, tests) in higher {
                pieces = cases::failing(pieces, tests, meter)?;
            }
        }
        pieces
            .iter()
            .for_each(|guard| each(NetworkTransition { edges, guard, fault: fault.as_ref() }));
    }
    Ok(())
}

/// What the invariants after `edges` require of the clocks before the step, if the integers meet
/// those invariants.
fn invariants_after(
    network: &Network,
    machine: &mut Machine<'_>,
    edges: &[EdgeId],
) -> Result<Option<Vec<Constraint>>, Cause> {
    machine.updates.clear();
    for edge in edges.iter().map(|&edge| network.edge(edge)) {
        for term in edge.saves() {
            machine.term(term)?;
        }
    }
    for edge in edges.iter().map(|&edge| network.edge(edge)) {
        network.move_to(edge.target, &mut machine.state);
        machine.run(network.program(edge))?;
    }
    let mut after = Vec::new();
    let holds = invariants(network, machine, &mut after)?;
    let before = |constraint: Constraint| constraint.before_updates(&machine.updates);
    Ok(holds.then(|| after.into_iter().map(before).collect()))
}

fn invariants(
    network: &Network,
    machine: &mut Machine<'_>,
    all: &mut Vec<Constraint>,
) -> Result<bool, Cause> {
    for process in &network.processes {
        let location = process.locations[process.field.get(&machine.state) as usize];
        if !machine.invariant(network.invariant(network.location(location)), all)? {
            return Ok(false);
        }
    }
    Ok(true)
}

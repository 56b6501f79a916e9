//! The inner loop of a search: adds the first nodes, and then has each waiting node expanded and its
//! successors committed.

use super::event::{Event, Node};
use super::pipeline::Pipeline;
use super::question::{Expanded, Seed};
use super::rules::Rules;
use super::successor::{Expansion, Halt, NoSuccessor, Outcome};
use super::tables::{Commit, Tables};
use super::worker::Worker;
use crate::base::Limit;
use crate::reduction::DeadEnds;

#[cold]
pub(super) fn add_initial_nodes<'m>(
    commit: &mut Commit<'_, 'm>,
    worker: &mut Worker<'m>,
) -> Outcome {
    commit.tables.spend(0)?;
    if add_seeds(commit, worker)? > 0 {
        return Ok(());
    }
    let system = commit.tables.space.system;
    let network = system.network;
    let is_sole_initial = network.initial_locations().nth(1).is_none();
    for locations in network.initial_locations() {
        match worker.initial(&locations, &commit.tables.space.states) {
            Ok(state) => {
                worker.describe_state(state, &commit.tables.space.states);
                commit.start(&mut worker.successor, is_sole_initial)?;
            }
            Err(NoSuccessor::Blocked(_) | NoSuccessor::Empty) => {}
            Err(NoSuccessor::Fault(cause)) => {
                let state = network.unpack(&system.initial_state(&locations));
                let fault = || network.fault(cause.text(), &[], &state).into();
                return Err(cause.limit().map_or_else(fault, Halt::Limit));
            }
            Err(NoSuccessor::Overflow) => return Err(Limit::Overflow.into()),
        }
        let effort = worker.successor_effort + (locations.len() + network.cells.len()) as u64;
        commit.tables.spend(effort)?;
    }
    Ok(())
}

/// Adds the seeds of the question, and returns their number.
fn add_seeds<'m>(commit: &mut Commit<'_, 'm>, worker: &mut Worker<'m>) -> Outcome<usize> {
    let mut count = 0;
    while let Some(Seed { state, zone }) = commit.question.seed(count)? {
        match worker.import(&state, &zone, &commit.tables.space.states) {
            Ok(state) => worker.describe_state(state, &commit.tables.space.states),
            // A node meets its invariant, so only a limit can keep it from being entered again.
            Err(NoSuccessor::Fault(cause)) => {
                return Err(cause.limit().unwrap_or(Limit::Overflow).into());
            }
            Err(_) => return Err(Limit::Overflow.into()),
        }
        commit.start(&mut worker.successor, false)?;
        commit.tables.spend(2 * worker.successor_effort)?;
        count += 1;
    }
    Ok(count)
}

/// Expands waiting nodes until the effort has reached `until`, and says whether none is left.
pub(super) fn expand_until<'m>(
    until: u64,
    commit: &mut Commit<'_, 'm>,
    worker: &mut Worker<'m>,
    mut pipeline: Option<&mut Pipeline<'_>>,
) -> Outcome<bool> {
    if commit.tables.effort >= until {
        return Ok(false);
    }
    match next_node(commit, pipeline.as_deref_mut())? {
        Some(node) => expand_from(node, until, commit, worker, pipeline),
        None => Ok(true),
    }
}

/// Expands `node`, and then goes on like [`expand_until`]. This is the search's inner loop.
#[inline(never)]
pub(super) fn expand_from<'m>(
    mut node: Node,
    until: u64,
    commit: &mut Commit<'_, 'm>,
    worker: &mut Worker<'m>,
    mut pipeline: Option<&mut Pipeline<'_>>,
) -> Outcome<bool> {
    loop {
        let space = &commit.tables.space;
        let is_dead_end = |it: &DeadEnds| it.contains(space.packed(node.state));
        if !worker.dead_ends.as_deref().is_some_and(is_dead_end)
            && commit.question.expands(node.state, space)
        {
            expand(node, commit, worker, pipeline.as_deref_mut())?;
        }
        if commit.tables.effort >= until {
            return Ok(false);
        }
        let Some(next) = next_node(commit, pipeline.as_deref_mut())? else { return Ok(true) };
        node = next;
    }
}

#[inline(always)]
fn next_node(
    commit: &mut Commit<'_, '_>,
    pipeline: Option<&mut Pipeline<'_>>,
) -> Outcome<Option<Node>> {
    if commit.tables.holds_deliveries() {
        commit.deliver_due()?;
    }
    if let Some(pipeline) = pipeline {
        pipeline.dispatch(commit.tables);
    }
    Ok(commit.tables.waiting.take())
}

#[inline(always)]
fn expand<'m>(
    node: Node,
    commit: &mut Commit<'_, 'm>,
    worker: &mut Worker<'m>,
    pipeline: Option<&mut Pipeline<'_>>,
) -> Outcome {
    if commit.tables.shows_all_events {
        commit.show(Event::Expand { node: node.id }, None, None);
    }
    worker.make_room();
    let rules = &mut Rules { commit, from: node };
    let computed_ahead = pipeline.map_or(Ok(None), |pipeline| pipeline.commit(rules))?;
    let expansion = match computed_ahead {
        Some(expansion) => expansion,
        None => worker.expand(node.state.into(), node.zone, rules)?,
    };
    commit.tables.index_pops(node);
    if commit.tables.open_pops.has_due() {
        finish_open_pops(commit, worker)?;
    }
    tell_expanded(node, expansion, commit, worker)
}

#[inline(always)]
pub(super) fn tell_expanded<'m>(
    node: Node,
    expansion: Expansion,
    commit: &mut Commit<'_, 'm>,
    worker: &mut Worker<'m>,
) -> Outcome {
    commit.tables.reduced_nodes += u64::from(expansion.is_reduced);
    let Tables { space, zones, .. } = commit.tables;
    commit.question.expanded(&mut Expanded {
        node,
        space,
        expansion,
        zones,
        worker,
        is_restored: false,
    })?;
    // With summaries, an exit or an open pop may still need the matrix.
    if worker.is_in_local_time() && space.system.stacks.summarised.is_none() {
        zones.release(node.zone);
    }
    Ok(())
}

/// Makes the postponed pops that are due: each open pop once for each value that a call has saved,
/// and each indexed pop that has a caller.
#[inline(never)]
pub(super) fn finish_open_pops<'m>(
    commit: &mut Commit<'_, 'm>,
    worker: &mut Worker<'m>,
) -> Outcome {
    while let Some((from, open, saved)) = commit.tables.open_pops.take_due() {
        commit.tables.spend(1)?;
        if !commit.tables.waiting.is_evicted(from.id) {
            let open = commit.tables.space.transition(open);
            worker.make_room();
            worker.finish_pop(
                (from.state.into(), from.zone),
                open,
                saved,
                &mut Rules { commit, from },
            )?;
        }
    }
    Ok(())
}

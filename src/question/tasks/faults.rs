//! Proves that some tasks never fault, without a search of all tasks together.
//!
//! A task is *isolated* if it never waits, and reads no clock and nothing that another process
//! writes. Such a task computes the same whatever preempts it, so a search of the task alone finds
//! its faults and its longest job. The textbook recurrence for response times then rules out
//! overruns.

use super::removal::without;
use crate::analysis::Model;
use crate::base::Options;
use crate::model::code::{ClockPlace, Term};
use crate::model::listing::{Activity, Listing, Origin, Scheduling, Thread};
use crate::model::query::{Extremum, Formula, Query};
use crate::model::{Footprint, Network};
use crate::question::abstraction::Context;
use crate::question::extremum::clock_bound;
use crate::question::finding::{Extent, Finding};
use crate::question::liveness;
use crate::question::stack_choice::find_with_any_stack_plan;

/// Says for each process whether it is isolated.
pub(super) fn isolated_processes(network: &Network, listing: &Listing) -> Vec<bool> {
    let mut is_isolated = vec![true; network.processes.len()];
    for (id, location) in (0..).zip(&network.locations) {
        is_isolated[location.process as usize] &= listing.activity(id) != Activity::Waiting;
    }
    let mut readers = vec![Vec::new(); network.cells.len()];
    let mut writers = readers.clone();
    for edge in &network.edges {
        for (variable, writes) in Footprint::new(network).guard(edge).program(edge).accesses() {
            if let Some(clock) = variable.checked_sub(network.cells.len() as u32) {
                is_isolated[edge.process as usize] &= listing.generated_clocks.contains(&clock);
                continue;
            }
            let users = &mut if writes { &mut writers } else { &mut readers }[variable as usize];
            if !users.contains(&edge.process) {
                users.push(edge.process);
            }
        }
    }
    for ((cell, readers), writers) in network.cells.iter().zip(readers).zip(writers) {
        if listing.origins[cell.array as usize] != Origin::Generated {
            for reader in readers {
                is_isolated[reader as usize] &= writers.iter().all(|&writer| writer == reader);
            }
        }
    }
    is_isolated
}

/// The processor time that one task can demand.
struct Demand {
    process: u32,
    task: Scheduling,
    /// No job takes more processor time than `cost`. No job becomes ready more than `jitter` after
    /// it is due.
    cost: i64,
    jitter: i64,
}

/// Whether no run meets a fault in the tasks that are `left_out`, which are isolated. `rest` is the
/// model without them.
pub(super) fn are_faultless(
    context: Context<'_>,
    left_out: &[u32],
    rest: &Model,
    is_isolated: &[bool],
) -> bool {
    let network = context.model.network();
    let options = &Options { witness: false, non_zeno: false, ..context.options.clone() };
    let mut demands = Vec::new();
    for thread in network.listing.iter().flat_map(|listing| &listing.threads) {
        let (process, Some(task)) = (thread.process, thread.task) else { continue };
        let alone = is_isolated[process as usize].then(|| without(network, |it| it != process));
        let context = Context { model: alone.as_ref().unwrap_or(rest), options, ..context };
        let Some(cost) = longest_response(context, thread) else { return false };
        // A job that loops for ever at one instant would stop time for the other tasks too.
        if left_out.contains(&process) && !ends_every_job(context, thread) {
            return false;
        }
        // A task that is not isolated may wait, and so put off its work until the end of its
        // response time.
        let jitter = if alone.is_some() { task.jitter } else { cost };
        demands.push(Demand { process, task, cost, jitter });
    }
    let mut checked = demands.iter().filter(|demand| left_out.contains(&demand.process));
    checked.all(|demand| is_never_overrun(demand, &demands, context))
}

/// The finding of `search`, unless a fault or a limit has ended the search.
fn settled(
    context: Context<'_>,
    search: impl Fn(Context<'_>) -> Result<Finding, crate::Error>,
) -> Option<Finding> {
    let found = find_with_any_stack_plan(context, |context| vec![search(context)]).pop()?;
    found.ok().filter(|finding| finding.stopped.is_none())
}

fn longest_response(context: Context<'_>, task: &Thread) -> Option<i64> {
    let (clock, has_job) = task.response.clone()?;
    let (has_job, clock) = (&Formula::Integer(has_job), &ClockPlace::Fixed(clock));
    match settled(context, |context| clock_bound(context, has_job, Extremum::Sup, clock))?.extent {
        Some(Extent::Bound { value, .. }) => Some(value),
        _ => None,
    }
}

fn ends_every_job(context: Context<'_>, task: &Thread) -> bool {
    let Some((_, has_job)) = task.response.clone() else { return false };
    let has_none = Formula::Integer(Term::Not(has_job.clone().into()));
    let query = Query::LeadsTo(Formula::Integer(has_job), has_none);
    settled(context, |context| liveness::find(context, &query)).is_some_and(|it| !it.exists)
}

/// Whether the recurrence gives `own` a response time below its period. The recurrence counts a job
/// that is released at the very end of that time, so the result holds for any order of events at
/// one instant.
fn is_never_overrun(own: &Demand, all: &[Demand], context: Context<'_>) -> bool {
    let Some(period) = own.task.period else { return true };
    let others = all.iter().filter(|other| other.process != own.process);
    let (higher, lower): (Vec<_>, Vec<_>) = others.partition(|it| it.task.rank >= own.task.rank);
    let blockers = lower.iter().filter(|other| other.task.top_rank >= own.task.rank);
    let own_time = own.cost + blockers.map(|other| other.cost).max().unwrap_or(0);
    let mut response = own_time;
    while response < period && context.budget.spend(8 * all.len() as u64).is_ok() {
        let interference = higher.iter().map(|other| {
            let jobs = other.task.period.map_or(1, |it| (response + other.jitter) / it + 1);
            other.cost.saturating_mul(jobs)
        });
        let next = interference.fold(own_time, i64::saturating_add);
        if next == response {
            return true;
        }
        response = next;
    }
    false
}

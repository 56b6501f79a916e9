//! How a confirmed run ends or goes on, in sentences.

use std::collections::BTreeSet;

use pdta_reference::model::Stack;
use pdta_reference::query::{Formula, Measure, Query};
use pdta_reference::{Ending, Frame, Run, Shown, Time, Wait};

use super::obstacles::End;
use super::trace::Trace;
use crate::base::Budget;
use crate::base::text::counted;
use crate::evidence::bridge;
use crate::model::evaluate::Machine;
use crate::model::{Network, StackId};

/// A longer chain of calls is cut in the middle.
const CALLS: usize = 24;

pub(super) fn of(
    network: &Network,
    query: &Query,
    trace: &Trace,
    shown: &Shown,
    budget: &Budget,
) -> Vec<String> {
    let mut lines = Vec::new();
    if let Some(Wait { start, length }) = &shown.wait {
        lines.push(match shown.ending {
            Ending::Reached => format!("the wait starts at time {start}, and lasts {length}"),
            _ => format!("the wait starts at time {start}, and the response never comes"),
        });
    }
    lines.extend(ending(network, query, trace, shown, budget));
    if let (Query::Bounds(_, _, measures), None) = (query, trace.loop_start) {
        lines.extend(call_chains(network, measures, &shown.end));
    }
    lines
}

/// The calls on each stack that `measures` count, at the `end` of a run.
fn call_chains(network: &Network, measures: &[Measure], end: &Run) -> Vec<String> {
    let mut stacks = BTreeSet::new();
    for measure in measures {
        if let Measure::Stacks(counts, _) = measure {
            stacks.extend(counts.iter().map(|&(stack, _)| stack));
        }
    }
    let mut lines = Vec::new();
    for stack in stacks {
        let id = match stack {
            Stack::Shared => StackId::Shared,
            Stack::Local(process) => StackId::Local(process as u32),
        };
        let mut parts = Vec::from_iter(own_frame(network, id, end));
        if !end.stack(stack).is_empty() {
            parts.push(call_chain(network, end.stack(stack)));
        }
        if !parts.is_empty() {
            lines.push(format!("the calls on {}: {}", network.stack_name(id), parts.join(" > ")));
        }
    }
    lines
}

/// `Comm (size 32)`, if `stack` is that of a thread or a task whose own size counts at the `end`.
fn own_frame(network: &Network, stack: StackId, end: &Run) -> Option<String> {
    let StackId::Local(process) = stack else { return None };
    let thread = network.listing.as_ref()?.thread(process)?;
    let state = network.pack(&bridge::discrete(network, end.state()));
    let budget = Budget::unlimited();
    let size = Machine::new(network, &budget).load(&state).term(&thread.own_size).ok()?;
    (size > 0).then(|| format!("{} (size {size})", network.processes[process as usize].name))
}

/// `main (size 96) > 3 × parse (size 48)`, from the bottom up.
fn call_chain(network: &Network, frames: &[Frame]) -> String {
    let repeats = frames.chunk_by(|one, next| (one.symbol, one.size) == (next.symbol, next.size));
    let mut calls: Vec<_> = repeats
        .map(|frames| {
            let name = &network.symbols[frames[0].symbol];
            let size = frames[0].size.map_or(String::new(), |size| format!(" (size {size})"));
            match frames.len() {
                1 => format!("{name}{size}"),
                count => format!("{count} × {name}{size}"),
            }
        })
        .collect();
    if calls.len() > CALLS {
        calls.splice(CALLS / 2..calls.len() - CALLS / 2, ["…".into()]);
    }
    calls.join(" > ")
}

fn ending(
    network: &Network,
    query: &Query,
    trace: &Trace,
    shown: &Shown,
    budget: &Budget,
) -> Vec<String> {
    let end = &shown.end;
    let is_deadlock = || end.holds(&Formula::Deadlock) == Ok(true);
    let (first, is_stuck) = match shown.ending {
        Ending::Reached if !(query.mentions_deadlock() && is_deadlock()) => return Vec::new(),
        Ending::Reached => ("deadlock: no step is possible, now or after any delay".into(), true),
        Ending::TimeLock => (time_lock(trace, end), true),
        Ending::Idle if network.listing.is_some() => {
            ("the run then waits for ever, as nothing has to happen".into(), false)
        }
        Ending::Idle if is_deadlock() => {
            ("the run then waits for ever in a deadlock: no step is possible".into(), true)
        }
        Ending::Idle => {
            ("the run then waits for ever, as no invariant makes it go on".into(), false)
        }
        Ending::Loop { growth, diverges } => return repetition(network, trace, growth, diverges),
    };
    let mut lines = vec![first];
    if is_stuck {
        let obstacles = End { network, run: end, budget }.obstacles();
        lines.extend(obstacles.into_iter().map(|line| format!("  {line}")));
    }
    lines
}

/// The sentence for a run that ends in a time lock. The lock may come later than the last moment of
/// `trace`.
fn time_lock(trace: &Trace, end: &Run) -> String {
    let shown: Time = trace.steps.iter().map(|step| &step.delay).chain(&trace.last_delay).sum();
    let more = if *end.now() > shown {
        format!("waits {} more, and ", end.now() - shown)
    } else {
        String::new()
    };
    format!("the run {more}ends in a time lock: no step is possible")
}

fn repetition(
    network: &Network,
    trace: &Trace,
    growth: usize,
    diverges: Option<bool>,
) -> Vec<String> {
    let (first, last) = (trace.loop_start.unwrap_or(0) + 1, trace.steps.len());
    let steps = match network.listing {
        // The rows of a program's run have no numbers.
        Some(_) => "the loop".into(),
        None if first == last => format!("step {last}"),
        None => format!("steps {first} to {last}"),
    };
    let mut lines = vec![format!("{steps} can be repeated for ever, though the delays may differ")];
    if growth > 0 {
        let symbols = counted(growth as u64, "symbol");
        lines.push(format!("the stack grows by {symbols} in each round"));
    }
    match diverges {
        Some(true) => lines.push("time can diverge meanwhile".into()),
        Some(false) => {
            lines.push("all rounds together take a bounded time, so this run is Zeno".into());
        }
        None => {}
    }
    lines
}

//! The answer of `check`, for people and for programs.

use std::time::Duration;

use serde_json::json;

use super::outputs::ShownFault;
use crate::base::text::{counted, grouped, printable, shortened};
use crate::evidence::witness::Shown;
use crate::{Error, Model, Options, Outcome, Stack, Technique, Verdict};

pub(super) fn json(
    model: Option<&Model>,
    options: &Options,
    outcome: &Outcome,
    certified: Option<bool>,
) -> serde_json::Value {
    let mut object = json!({
        "verdict": outcome.verdict.map(Verdict::name),
        "complete": outcome.complete,
        "stack": if options.stack.must_be_empty() { "empty" } else { "any" },
        "nodes": outcome.nodes,
        "roots": outcome.roots,
        "discrete_states": outcome.discrete_states,
        "locations": outcome.locations,
        "seconds": outcome.seconds,
        "techniques": outcome.techniques.iter().map(|used| used.name()).collect::<Vec<_>>(),
    });
    if options.engine == crate::Engine::Zone {
        object["successors"] = outcome.successors.into();
    }
    if options.target.is_some() {
        object["only_with_nonempty_stack"] = outcome.only_with_nonempty_stack.into();
    }
    if let Some(certified) = certified {
        object["certified"] = certified.into();
    }
    if let Some(limit) = outcome.stopped {
        object["stopped"] = limit.name().into();
    }
    if !outcome.growing_stacks.is_empty() {
        object["growing_stacks"] = json!(outcome.growing_stacks);
    }
    if let Some(state) = &outcome.time_lock {
        object["time_lock"] = json!(state);
    }
    if outcome.is_count_partial {
        object["discrete_states_exact"] = false.into();
    }
    if let Some(model) = model {
        add_cautions(&mut object, model, options, outcome.blocked_pop.as_deref());
    }
    object
}

/// The warnings that could change a verdict. `found` is one that a search has given.
fn warnings<'m>(model: &'m Model, options: &Options, found: Option<&'m str>) -> Vec<&'m str> {
    let mut warnings: Vec<_> = model.network().doubts.iter().map(String::as_str).collect();
    warnings.extend(found);
    if model.has_age_bounds() && !options.ages {
        warnings.push("the age bounds on pops are ignored; `--ages` enforces them");
    }
    warnings
}

/// What a reader should know of how the model was read. This is part of the report, because
/// standard error is easily missed.
pub(super) fn cautions(model: &Model, options: &Options, found: Option<&str>) -> String {
    let line = |warning| format!("caution: {}\n", printable(warning));
    let mut text: String = warnings(model, options, found).into_iter().map(line).collect();
    if model.has_age_bounds() && options.ages {
        text += "note: the age bounds on pops are enforced; `--no-ages` ignores them\n";
    }
    text
}

/// The same as [`cautions`], as keys of a JSON report.
pub(super) fn add_cautions(
    object: &mut serde_json::Value,
    model: &Model,
    options: &Options,
    found: Option<&str>,
) {
    if model.has_age_bounds() {
        object["ages"] = options.ages.into();
    }
    let warnings = warnings(model, options, found);
    if !warnings.is_empty() {
        object["warnings"] = json!(warnings);
    }
}

/// An error as JSON, with the parts of its place that it has.
pub(super) fn error(error: &anyhow::Error) -> serde_json::Value {
    let mut object = json!({"message": format!("{error:#}")});
    let mut ours = error.downcast_ref::<Error>();
    if let Some(ShownFault { error, trace }) = error.downcast_ref() {
        ours = Some(error);
        if let Some(trace) = trace {
            object["trace"] = json!(trace);
        }
    }
    if let Some(ours) = ours
        && let Some(place) = ours.place()
    {
        if !matches!(ours, Error::Fault(_)) {
            object["message"] = ours.summary().into();
        }
        object["file"] = place.file.into();
        object["line"] = place.line.into();
        if let Some(column) = place.column {
            object["column"] = column.into();
        }
    }
    object
}

/// `, with symmetry`, or nothing.
pub(super) fn with_techniques(techniques: &[Technique]) -> String {
    let names: Vec<_> = techniques.iter().map(|used| used.name()).collect();
    match &names[..] {
        [] => String::new(),
        [only] => format!(", with {only}"),
        [others @ .., last] => format!(", with {} and {last}", others.join(", ")),
    }
}

/// The answer, and what a reader should know before relying on it.
pub(super) fn verdict(model: &Model, options: &Options, outcome: &Outcome) -> String {
    let network = model.network();
    let stack = match options.stack {
        _ if network.symbols.is_empty() => "",
        Stack::Both if outcome.verdict == Some(Verdict::Unknown) => "",
        Stack::Both if outcome.verdict == Some(Verdict::Unreachable) => " with any stack",
        Stack::Empty | Stack::Both => " with an empty stack",
        Stack::Any => " with any stack",
    };
    let stop = outcome.stopped.map(|limit| format!("the search {}", limit.effect()));
    let mut text = match (&options.target, outcome.verdict, &stop) {
        (Some(target), Some(verdict), _) => {
            format!("{}: {}{stack}\n", verdict.name(), printable(&target.to_string()))
        }
        (.., stop) => {
            let (found, all) = (
                grouped(outcome.locations.len() as u64),
                counted(
                    network.location_keys(0..network.locations.len() as u32).len() as u64,
                    "location",
                ),
            );
            let extent = if stop.is_some() { "unknown: at least " } else { "" };
            format!("{extent}{found} of {all} reachable{stack}:\n{}", wrapped(&outcome.locations))
        }
    };
    if let Some(stop) = stop {
        text += &format!("incomplete: {stop}\n");
    }
    if !outcome.growing_stacks.is_empty() {
        text +=
            &format!("note: {} keep growing\n", printable(&outcome.growing_stacks.join(" and ")));
    }
    if outcome.only_with_nonempty_stack && options.stack == Stack::Empty {
        text += "note: it is reachable with a non-empty stack; `--stack any` asks for that\n";
    }
    text.extend(outcome.time_lock.as_deref().map(time_lock));
    text + &cautions(model, options, outcome.blocked_pop.as_deref())
}

/// The note on a `state` in which time stops.
pub(super) fn time_lock(state: &str) -> String {
    let state = shortened(state);
    format!(
        "note: time can stop, in {}; the query `A[] not deadlock` shows such a run\n",
        printable(&state)
    )
}

/// The run if there is one, and the counts.
pub(super) fn rest(outcome: &Outcome, run: Option<&Shown>) -> String {
    let mut text = String::new();
    match run {
        Some(run) if run.table.is_empty() => text += "the initial state is a target\n",
        Some(run) => text += &format!("\n{}\n", run.table),
        None => {}
    }
    let time = Duration::from_secs_f64(outcome.seconds);
    text + &format!(
        "{}, {}, {}{} in {time:.1?}{}\n",
        counted(outcome.nodes, "node"),
        counted(outcome.roots, "root"),
        if outcome.is_count_partial { "at least " } else { "" },
        counted(outcome.discrete_states, "discrete state"),
        with_techniques(&outcome.techniques)
    )
}

fn wrapped(names: &[String]) -> String {
    const WIDTH: usize = 80;
    let (mut text, mut line) = (String::new(), String::from(" "));
    for name in names {
        if line.len() + name.len() >= WIDTH && line.len() > 1 {
            text += &std::mem::replace(&mut line, "\n ".into());
        }
        line.extend([" ", &printable(name)]);
    }
    if names.is_empty() { text } else { text + &line + "\n" }
}

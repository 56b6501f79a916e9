//! Shows a run to a reader: as a table, and as further fields in its file.

use pdta_reference::model::Stack;
use pdta_reference::{Frame, Time};
use serde_json::{Map, Value, json};

use super::columns::{aligned, wrapped};
use super::narration::Narrator;
use super::obstacles::End;
use super::program_table::program_table;
use super::replay::{Rejection, Replay};
use super::trace::{Step, Trace};
use crate::base::text::counted;
use crate::base::{Budget, Error};
use crate::model::network::Edge;

/// The rows shown at each end of a long run.
const ROWS: usize = 50;
/// The symbols shown of a deep stack, and the values of a model with many.
const SYMBOLS: usize = 8;
const VALUES: usize = 100;
/// With more clocks than this, a row has only those that its step sets.
const FEW_CLOCKS: usize = 3;
/// A longer run's file has only the fields that `replay` needs.
const ANNOTATED_STEPS: usize = 10_000;

/// A run as the reference ran it.
pub(crate) struct Shown {
    pub(crate) table: String,
    pub(crate) json: String,
    /// The fault at which the table ends, if a step meets one.
    pub(crate) fault: Option<Error>,
}

/// Takes all steps of `trace` from the start of `replay`. Values are those after each step. The
/// table is wrapped to `width` columns.
pub(crate) fn table(
    replay: &mut Replay<'_>,
    trace: &Trace,
    ages: bool,
    width: usize,
    budget: &Budget,
) -> Result<Shown, Rejection> {
    if let Some(mut narrator) = Narrator::new(replay.network, budget) {
        let fault = replay.fault_in(trace, budget);
        let mut prefix = trace.clone();
        let faulty = fault.as_ref().map(|&(at, _)| prefix.steps.split_off(at).swap_remove(0));
        if faulty.is_some() {
            prefix.last_delay = None;
        }
        let (table, notes) =
            program_table(&mut narrator, replay, (&prefix, faulty.as_ref()), width, budget)?;
        return Ok(Shown {
            table,
            json: trace.to_json(notes),
            fault: fault.map(|(_, error)| narrator.fault().unwrap_or(error)),
        });
    }
    let count = trace.steps.len();
    let ages = ages && replay.network.age_bounds.len() > 1;
    let mut rows = vec![["step", "delay", "edge", "clocks", "integers", "stack"].map(String::from)];
    let has_few_clocks = replay.run.clocks().len() <= FEW_CLOCKS;
    if !has_few_clocks {
        rows[0][3] = "clocks set".into();
    }
    let mut notes = Vec::new();
    for (at, step) in trace.steps.iter().enumerate() {
        if trace.loop_start == Some(at) {
            rows.push(["", "", "(the loop starts)", "", "", ""].map(String::from));
        }
        let is_shown = at < ROWS || count - at <= ROWS;
        let before = is_shown.then(|| Before::of(replay));
        let is_noted = count <= ANNOTATED_STEPS;
        let names = if is_shown || is_noted { edges(replay, step, budget) } else { Vec::new() };
        match replay.take(step, budget) {
            Err(Rejection::Error(error @ Error::Fault(_))) => {
                let edges = format!("{}\n(this step faults)", names.join("\n"));
                let cells = [(at + 1).to_string(), step.delay.to_string(), edges];
                rows.push(std::array::from_fn(|at| cells.get(at).cloned().unwrap_or_default()));
                let table = aligned(&rows, width);
                return Ok(Shown { table, json: trace.to_json(notes), fault: Some(error) });
            }
            taken => taken?,
        }
        if let Some(before) = before {
            rows.push(row(replay, &step.delay, &names, &before, ages));
        } else if at == ROWS {
            let left_out = format!("({})", counted((count - 2 * ROWS) as u64, "more step"));
            rows.push(["…", "", &left_out, "", "", ""].map(String::from));
        }
        if is_noted {
            notes.push(note(replay, &names, ages));
        }
    }
    if let Some(delay) = &trace.last_delay {
        let before = Before::of(replay);
        replay.wait(delay)?;
        let mut row = row(replay, delay, &["(time passes)".into()], &before, ages);
        row[0].clear();
        rows.push(row);
    }
    let mut table = if rows.len() == 1 { String::new() } else { aligned(&rows, width) };
    if !has_few_clocks && !table.is_empty() {
        let values = assignments(clocks(replay));
        let end = format!("at the end, at time {}: {values}", replay.run.now());
        for line in wrapped(&end, width.saturating_sub(2)) {
            table += &format!("  {line}\n");
        }
    }
    Ok(Shown { table, json: trace.to_json(notes), fault: None })
}

/// The values before a step, from which its row shows what has changed.
struct Before {
    integers: Vec<i64>,
    clocks: Vec<Time>,
}

impl Before {
    fn of(replay: &Replay<'_>) -> Self {
        Self { integers: replay.run.state().ints.clone(), clocks: replay.run.clocks().to_vec() }
    }
}

/// `x=1 y=2`.
fn assignments(values: impl Iterator<Item = (String, String)>) -> String {
    values.map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
}

fn clocks<'r>(replay: &'r Replay<'_>) -> impl Iterator<Item = (String, String)> + 'r {
    let values = (1..).zip(replay.run.clocks()).take(VALUES);
    values.map(|(clock, value)| (replay.network.clock_name(clock), value.to_string()))
}

/// The topmost of `frames`, from the bottom up, with ages if they count.
fn symbols(replay: &Replay<'_>, frames: &[Frame], ages: bool) -> Vec<String> {
    let hidden = frames.len().saturating_sub(SYMBOLS);
    let mut names = Vec::new();
    if hidden > 0 {
        names.push(format!("({hidden} more)"));
    }
    for frame in &frames[hidden..] {
        let name = replay.network.symbol_name(frame.symbol as u32, &frame.values);
        names.push(if ages { format!("{name}({})", replay.run.age(frame)) } else { name });
    }
    names
}

/// The local stacks that are not empty, each with the name of its process.
fn local_stacks<'m>(replay: &Replay<'m>, ages: bool) -> Vec<(&'m str, Vec<String>)> {
    let mut stacks = Vec::new();
    for (stack, frames) in replay.run.stacks().take(VALUES) {
        if let Stack::Local(process) = stack {
            stacks.push((&*replay.network.processes[process].name, symbols(replay, frames, ages)));
        }
    }
    stacks
}

/// All stacks in one cell: `a b P:[f g]` has the shared stack and then the local stack of `P`.
fn stacks_cell(replay: &Replay<'_>, ages: bool) -> String {
    let mut words = symbols(replay, replay.run.stack(Stack::Shared), ages);
    for (process, symbols) in local_stacks(replay, ages) {
        words.push(format!("{process}:[{}]", symbols.join(" ")));
    }
    if words.is_empty() && !replay.network.symbols.is_empty() {
        return "empty".into();
    }
    words.join(" ")
}

/// The edges of the `step` that is taken next. Those that the model lacks are left out.
fn edges(replay: &Replay<'_>, step: &Step, budget: &Budget) -> Vec<String> {
    let network = replay.network;
    let show = |edge: &Edge| {
        let (source, target) =
            (network.location_name(edge.source), network.short_location_name(edge.target));
        let action = edge.stack.symbol().map_or(String::new(), |symbol| {
            format!(" {} {}", network.action_word(edge), network.symbols[symbol as usize])
        });
        format!("{source} -{}-> {target}{action}", event(replay, edge, budget))
    };
    step.edges.iter().filter_map(|&id| network.edges.get(id)).map(show).collect()
}

/// The event of `edge`, with the value that a channel's index has now: `appr[2]!` for `appr[i]!`.
fn event(replay: &Replay<'_>, edge: &Edge, budget: &Budget) -> String {
    let written = &replay.network.events[edge.event as usize];
    let channel = End { network: replay.network, run: &replay.run, budget }.channel(edge);
    let resolved = channel.zip(written.rfind(['!', '?'])).map(|(name, at)| name + &written[at..]);
    resolved.unwrap_or_else(|| written.clone())
}

/// The row of one step. It shows only the integers that the step changes.
fn row(
    replay: &Replay<'_>,
    delay: &Time,
    edges: &[String],
    before: &Before,
    ages: bool,
) -> [String; 6] {
    let changed = (0..)
        .zip(&replay.run.state().ints)
        .filter(|&(cell, value)| before.integers[cell as usize] != *value);
    let integers = changed
        .take(VALUES)
        .map(|(cell, value)| (replay.network.cell_name(cell), value.to_string()));
    let shown = (1..).zip(replay.run.clocks()).filter(|&(clock, value)| {
        before.clocks.len() <= FEW_CLOCKS || *value != &before.clocks[clock as usize - 1] + delay
    });
    let clocks = shown
        .take(VALUES)
        .map(|(clock, value)| (replay.network.clock_name(clock), value.to_string()));
    [
        replay.steps.to_string(),
        delay.to_string(),
        edges.join("\n"),
        assignments(clocks),
        assignments(integers),
        stacks_cell(replay, ages),
    ]
}

fn note(replay: &Replay<'_>, edges: &[String], ages: bool) -> Map<String, Value> {
    let clocks: Map<_, _> = clocks(replay).map(|(name, value)| (name, value.into())).collect();
    let integers = (0..).zip(&replay.run.state().ints).take(VALUES);
    let integers: Map<_, _> =
        integers.map(|(cell, &value)| (replay.network.cell_name(cell), value.into())).collect();
    let locations = replay.locations().into_iter().take(VALUES);
    let locations = locations.map(|id| replay.network.location_name(id));
    let fields = [
        ("names", json!(edges)),
        ("locations", json!(locations.collect::<Vec<_>>())),
        ("clocks", clocks.into()),
        ("integers", integers.into()),
        ("stack", json!(symbols(replay, replay.run.stack(Stack::Shared), ages))),
    ];
    let mut note: Map<_, _> = fields.into_iter().map(|(key, value)| (key.into(), value)).collect();
    let locals = local_stacks(replay, ages).into_iter();
    let locals: Map<_, _> = locals.map(|(process, all)| (process.into(), all.into())).collect();
    if !locals.is_empty() {
        note.insert("local_stacks".into(), locals.into());
    }
    note
}

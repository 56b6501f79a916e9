//! Shows a run of a program in source lines: as a table, and as further fields in its file.

use serde_json::{Map, Value, json};

use super::columns::{aligned, wrapped};
use super::narration::{Line, Narrator, call_chain};
use super::replay::{Rejection, Replay};
use super::trace::{Step, Trace};
use crate::base::text::{counted, one_line};
use crate::base::{Budget, Span};
use crate::model::listing::Activity;
use crate::model::{LocationId, Network};

/// The steps shown at each end of a long run.
const STEPS: usize = 60;
/// The values shown of a program with many.
const VALUES: usize = 100;
/// A longer run's file has only the fields that `replay` needs.
const ANNOTATED_STEPS: usize = 10_000;
const HEADING: [&str; 6] = ["time", "who", "line", "statement", "effect", "calls"];

/// The table, and the notes on each step for the run's file. `faulty` is a last step that fails.
pub(super) fn program_table(
    narrator: &mut Narrator<'_>,
    replay: &mut Replay<'_>,
    (trace, faulty): (&Trace, Option<&Step>),
    width: usize,
    budget: &Budget,
) -> Result<(String, Vec<Map<String, Value>>), Rejection> {
    let network = replay.network;
    let count = trace.steps.len();
    let mut table = Table { network, rows: vec![HEADING.map(String::from)], last: None };
    let mut notes = Vec::new();
    for (at, step) in trace.steps.iter().enumerate() {
        if trace.loop_start == Some(at) {
            table.remark("(the loop starts)".into());
        }
        replay.take(step, budget)?;
        let lines = narrator.take(step);
        if count <= ANNOTATED_STEPS {
            notes.push(note(narrator, replay, &lines));
        }
        if at < STEPS || count - at <= STEPS {
            table.extend(lines);
        } else if at == STEPS {
            table.remark(format!("({})", counted((count - 2 * STEPS) as u64, "more step")));
        }
    }
    if let Some(delay) = &trace.last_delay {
        replay.wait(delay)?;
        table.extend(narrator.wait(delay));
    }
    if let Some(step) = faulty {
        table.extend(narrator.take(step));
    }
    let mut text = if table.rows.len() == 1 { String::new() } else { aligned(&table.rows, width) };
    for line in
        ending(narrator, replay).iter().flat_map(|line| wrapped(line, width.saturating_sub(2)))
    {
        text += &format!("  {line}\n");
    }
    Ok((text, notes))
}

struct Table<'a> {
    network: &'a Network,
    rows: Vec<[String; 6]>,
    /// The line that the last row shows.
    last: Option<Line>,
}

impl Table<'_> {
    fn remark(&mut self, text: String) {
        self.rows.push(["", "", "", &text, "", ""].map(String::from));
        self.last = None;
    }

    fn extend(&mut self, lines: Vec<Line>) {
        let mut lines = lines.into_iter().peekable();
        while let Some(line) = lines.next() {
            if !line.goes_without_saying(lines.peek()) {
                self.add(line);
            }
        }
    }

    /// A row leaves out the time, the thread and the calls where they are those of the row above.
    fn add(&mut self, mut line: Line) {
        let last = self.last.take();
        let of_same_thread = last.as_ref().filter(|last| last.process == line.process);
        if let Some(last) = of_same_thread
            && line.is_continued
            && (last.span, &last.time) == (line.span, &line.time)
        {
            line.effects = [&last.effects[..], &line.effects].concat();
            self.rows.last_mut().expect("the last line has a row")[4] = line.effects.join(", ");
            self.last = Some(line);
            return;
        }
        let is_later = last.as_ref().is_none_or(|last| last.time != line.time);
        let name = &self.network.processes[line.process as usize].name;
        let has_other_calls = of_same_thread.is_none_or(|last| last.calls != line.calls);
        self.rows.push([
            if is_later { line.time.to_string() } else { String::new() },
            if is_later || of_same_thread.is_none() { name.clone() } else { String::new() },
            if line.statement.is_empty() {
                String::new()
            } else {
                self.network.source.line(line.span).to_string()
            },
            line.statement.clone(),
            line.effects.join(", "),
            if has_other_calls { line.calls.clone() } else { String::new() },
        ]);
        self.last = Some(line);
    }
}

/// The clocks that the program declares, with their values.
fn clocks(replay: &Replay<'_>) -> Vec<(String, String)> {
    let network = replay.network;
    let is_generated =
        |clock| network.listing.iter().any(|it| it.generated_clocks.contains(&clock));
    let declared = (1..).zip(replay.run.clocks()).filter(|&(clock, _)| !is_generated(clock));
    declared
        .take(VALUES)
        .map(|(clock, value)| (network.clock_name(clock), value.to_string()))
        .collect()
}

/// The state in which the run ends: the values, and what each thread is doing.
fn ending(narrator: &Narrator<'_>, replay: &Replay<'_>) -> Vec<String> {
    let network = replay.network;
    let integers = narrator.variables().take(VALUES).map(|(name, value)| (name, value.to_string()));
    let mut values: Vec<_> = integers.collect();
    if replay.run.now() == narrator.now() {
        values.extend(clocks(replay));
    }
    let values: String = values.iter().map(|(name, value)| format!(" {name}={value}")).collect();
    let colon = if values.is_empty() { "" } else { ":" };
    let mut lines = vec![format!("at the end, at time {}{colon}{values}", narrator.now())];
    for process in (0..network.processes.len() as u32).take(VALUES) {
        let (activity, span) = narrator.position(process);
        let is_running = narrator.running() == Some(process);
        let place =
            ProcessPosition { location: narrator.location(process), activity, span, is_running };
        lines.extend(place.sentence(network, narrator.calls(process)));
    }
    lines
}

/// Where a process is in a program.
struct ProcessPosition {
    location: LocationId,
    /// `None` if a template has made the process.
    activity: Option<Activity>,
    span: Span,
    /// Whether it is the task that has the processor.
    is_running: bool,
}

impl ProcessPosition {
    /// Says what the process is doing in the `open` calls. There is nothing to say of an idle task.
    fn sentence(&self, network: &Network, open: &[String]) -> Option<String> {
        let name = &network.processes[network.location(self.location).process as usize].name;
        let verb = match self.activity {
            None => {
                return Some(format!(
                    "{name} is in {}",
                    network.short_location_name(self.location)
                ));
            }
            Some(Activity::Idle) => return None,
            Some(Activity::Done) => return Some(format!("{name} is done")),
            Some(Activity::Executing) => "is",
            Some(Activity::Waiting) => "waits",
            Some(Activity::Ready) => "is ready",
            Some(Activity::Working) if self.is_running => "works",
            Some(Activity::Working) => "is preempted",
        };
        let mut text = format!("{name} {verb} at line {}", network.source.line(self.span));
        if self.activity == Some(Activity::Waiting) {
            text += &format!(", `{}`", one_line(network.text(self.span).trim_end_matches(';')));
        }
        if !open.is_empty() {
            text += &format!(", in {}", call_chain(open));
        }
        Some(text)
    }
}

fn note(narrator: &Narrator<'_>, replay: &Replay<'_>, lines: &[Line]) -> Map<String, Value> {
    let network = replay.network;
    let line = |line: &Line| {
        json!({
            "who": network.processes[line.process as usize].name,
            "line": network.source.line(line.span),
            "statement": line.statement,
            "effects": line.effects,
            "calls": line.calls,
        })
    };
    let integers: Map<_, _> =
        narrator.variables().take(VALUES).map(|(name, value)| (name, value.into())).collect();
    let clocks: Map<_, _> =
        clocks(replay).into_iter().map(|(name, value)| (name, value.into())).collect();
    let fields = [
        ("lines", lines.iter().map(line).collect()),
        ("clocks", clocks.into()),
        ("integers", integers.into()),
    ];
    fields.into_iter().map(|(key, value)| (key.into(), value)).collect()
}

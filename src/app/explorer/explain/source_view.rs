//! A moment of a program's run, as a debugger shows it.

use super::timed_run::TimedRun;
use crate::evidence::graph::joined;
use crate::evidence::witness::{Line, Whereabouts};
use crate::model::code::Place;
use crate::model::listing::{Activity, Event, Listing, Origin};
use crate::model::network::StackAction;
use crate::model::{EdgeId, Network, StackId};

/// The innermost calls that are named for one thread.
const CALLS: usize = 4;
/// The bytes of a step's text, and of a frame's variables.
const LONGEST: usize = 400;

pub(crate) struct SourceView<'a> {
    timed: &'a TimedRun,
    network: &'a Network,
    listing: &'a Listing,
    at: usize,
}

impl<'a> SourceView<'a> {
    /// The moment `at`, if the run is that of a program.
    pub(crate) fn of(timed: &'a TimedRun, at: usize) -> Option<Self> {
        let network = timed.network();
        Some(Self { timed, network, listing: network.listing.as_deref()?, at })
    }

    /// The statements of the step, each with what it did: `Main 7: n++ → n=3`.
    pub(crate) fn step_text(&self) -> String {
        let moment = &self.timed.moments[self.at];
        let mut parts = Vec::new();
        let mut speaker = None;
        for (position, line) in moment.lines.iter().enumerate() {
            if line.time != moment.now || line.goes_without_saying(moment.lines.get(position + 1)) {
                continue;
            }
            let mut text = self.line_text(line);
            if speaker.replace(line.process) != Some(line.process) {
                text = format!("{} {text}", self.network.processes[line.process as usize].name);
            }
            parts.push(text);
        }
        match &moment.edges[..] {
            _ if self.at == 0 => "start".into(),
            [] => "time passes".into(),
            [first, ..] if parts.is_empty() => self.network.edge_name(*first),
            _ => joined(parts.into_iter(), "; ", LONGEST),
        }
    }

    fn line_text(&self, line: &Line) -> String {
        let effects = line.effects.join(", ");
        if line.statement.is_empty() {
            return effects;
        }
        let arrow = if effects.is_empty() { "" } else { " → " };
        format!("{}: {}{arrow}{effects}", self.network.source.line(line.span), line.statement)
    }

    /// One word for the most telling thing that the step does, if there is one.
    pub(crate) fn event(&self) -> &'a str {
        let edges = &self.timed.moments[self.at].edges;
        let word = |event: &Event| match event {
            Event::Due => Some("due"),
            Event::Release => Some("release"),
            Event::End => Some("end"),
            Event::Call(..) => Some("call"),
            Event::Return(_) => Some("return"),
            _ => None,
        };
        let mut notes = edges.iter().flat_map(|&edge| self.listing.notes(edge));
        let channel = self.network.leader(edges).map(|edge| self.network.event_name(edge));
        let channel = channel.filter(|name| name.contains('!'));
        channel.or_else(|| notes.find_map(|note| word(&note.event))).unwrap_or("")
    }

    fn whereabouts(&self, process: usize) -> Whereabouts {
        let moment = &self.timed.moments[self.at];
        let location = self.network.location_in(process, &moment.state);
        Whereabouts {
            location,
            activity: self.listing.thread(process as u32).map(|_| self.listing.activity(location)),
            span: self.network.location(location).span,
            is_running: moment.running == Some(process as u32),
        }
    }

    /// What a lane of the timeline says of `process`, and whether it has the processor.
    pub(crate) fn lane(&self, process: usize) -> (String, bool) {
        let place = self.whereabouts(process);
        let is_task = self.listing.thread(process as u32).is_some_and(|thread| thread.is_task);
        let text = match place.activity {
            None => self.network.short_location_name(place.location).into(),
            Some(Activity::Done) => "done".into(),
            Some(_) if !is_task => format!("line {}", self.network.source.line(place.span)),
            Some(_) if place.is_running => "runs".into(),
            Some(Activity::Idle) => "idle".into(),
            Some(Activity::Waiting) => "waits".into(),
            Some(Activity::Working) => "preempted".into(),
            Some(Activity::Ready | Activity::Executing) => "ready".into(),
        };
        (text, place.is_running)
    }

    /// What `process` is doing, in its innermost calls with the variables that they still need.
    pub(crate) fn sentence(&self, process: usize) -> Option<String> {
        let place = self.whereabouts(process);
        let state = &self.timed.moments[self.at].state;
        let arrays = self.listing.live_variables[place.location as usize].iter();
        let cells = arrays.flat_map(|&array| {
            let array = &self.network.integers[array as usize];
            array.first..array.first + array.size
        });
        let mut variables =
            self.variables(cells.map(|cell| (cell, self.network.cells[cell as usize].get(state))));
        let stack = self.timed.stacks.iter().position(|&it| it == StackId::Local(process as u32));
        let mut calls = stack.into_iter().flat_map(|stack| self.timed.stack(self.at, stack));
        let mut frames = Vec::new();
        for call in calls.by_ref().take(CALLS) {
            frames.push(self.timed.call_text(call) + &variables);
            variables = self.saved_variables(call);
        }
        if let Some(call) = calls.next() {
            frames.push(format!("({} more)", self.timed.calls[call].depth));
        }
        frames.reverse();
        let own = if frames.is_empty() { variables } else { String::new() };
        Some(place.sentence(self.network, &frames)? + &own)
    }

    /// The variables of the frame that made `call`.
    fn saved_variables(&self, call: usize) -> String {
        let call = &self.timed.calls[call];
        let pop = StackAction::Pop { symbol: call.symbol, age: 0 };
        let Some(edge) = self.network.edges.iter().find(|edge| edge.stack == pop) else {
            return String::new();
        };
        self.variables(edge.restores.iter().zip(&call.saved).filter_map(
            |restored| match restored {
                (Some(Place::Cell(cell)), value) => Some((*cell, *value)),
                _ => None,
            },
        ))
    }

    /// ` {i=1 k=2}` for those of the cells that are variables of frames.
    fn variables(&self, values: impl Iterator<Item = (u32, i64)>) -> String {
        let named = |(cell, value): (u32, i64)| {
            let name = self.network.cell_name(cell);
            let is_local = self.listing.origins[self.network.cells[cell as usize].array as usize]
                == Origin::Local;
            name.split_once('.').filter(|_| is_local).map(|(_, name)| format!("{name}={value}"))
        };
        match joined(values.filter_map(named), " ", LONGEST) {
            all if all.is_empty() => all,
            all => format!(" {{{all}}}"),
        }
    }
}

/// The edges of a step, without those by which other tasks only consent to it.
pub(crate) fn acting(network: &Network, edges: &[EdgeId]) -> Vec<EdgeId> {
    edges.iter().copied().filter(|&edge| !network.is_auxiliary(edge)).collect()
}

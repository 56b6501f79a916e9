//! The narrator's state, what callers can ask about that state, and how lines are written.

use std::sync::Arc;

use pdta_reference::Time;

use super::line::{Line, call_chain};
use super::progress::Progress;
use crate::base::text::{one_line, printable};
use crate::base::{Budget, Error, Span};
use crate::model::evaluate::Machine;
use crate::model::listing::{Activity, Listing, Origin};
use crate::model::network::Edge;
use crate::model::{LocationId, Network};

/// The most calls that a line names, from the innermost.
const CALLS: usize = 3;
/// The most changes that a line lists.
const CHANGES: usize = 12;

pub(crate) struct Narrator<'a> {
    pub(super) network: &'a Network,
    pub(super) listing: &'a Listing,
    pub(super) machine: Machine<'a>,
    pub(super) progress: Progress,
    pub(super) lines: Vec<Line>,
    pub(super) purpose: Purpose,
}

/// What the statements that are being run are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Source,
    PassingArguments,
    ClearingDeadVariables,
}

impl<'a> Narrator<'a> {
    /// Starts in the initial state, if `network` is that of a program.
    pub(crate) fn new(network: &'a Network, budget: &'a Budget<'a>) -> Option<Self> {
        Progress::start(network).map(|start| Self::resuming(network, start, budget))
    }

    pub(crate) fn resuming(
        network: &'a Network,
        progress: Progress,
        budget: &'a Budget<'a>,
    ) -> Self {
        let listing = network.listing.as_deref().expect("only a program's run has a progress");
        let mut machine = Machine::new(network, budget);
        machine.load(&progress.state);
        Self { network, listing, machine, progress, lines: Vec::new(), purpose: Purpose::Source }
    }

    pub(crate) fn suspend(self) -> Progress {
        Progress { state: self.machine.state, ..self.progress }
    }

    pub(crate) fn now(&self) -> &Time {
        &self.progress.now
    }

    pub(crate) fn calls(&self, process: u32) -> &[String] {
        &self.progress.calls[process as usize]
    }

    pub(crate) fn location(&self, process: u32) -> LocationId {
        self.network.location_in(process as usize, &self.machine.state)
    }

    /// What `process` is doing, and where in the source. A process of a template has no activity.
    pub(crate) fn position(&self, process: u32) -> (Option<Activity>, Span) {
        let location = self.location(process);
        let (activity, span) = match self.progress.fault {
            Some((faulty, span, _)) if faulty == process => (Activity::Executing, span),
            _ => (self.listing.activity(location), self.network.location(location).span),
        };
        (self.listing.thread(process).map(|_| activity), span)
    }

    /// The task that has the processor.
    pub(crate) fn running(&self) -> Option<u32> {
        self.progress.dispatched.last().copied()
    }

    /// The variables that a query can name, with their values.
    pub(crate) fn variables(&self) -> impl Iterator<Item = (String, i64)> {
        let cells = (0..).zip(&self.network.cells);
        let lasting =
            cells.filter(|(_, cell)| self.listing.origins[cell.array as usize] == Origin::Lasting);
        lasting.map(|(id, cell)| (self.network.cell_name(id), cell.get(&self.machine.state)))
    }

    /// The fault that the run has met, with its statement and the calls that were open.
    pub(crate) fn fault(&self) -> Option<Error> {
        let (process, span, cause) = self.progress.fault.as_ref()?;
        let network = self.network;
        let (file, line) = (&network.source.name, network.source.line(*span));
        let name = &network.processes[*process as usize].name;
        let mut lines = vec![cause.text().into(), format!("  by {name} at {file}:{line}")];
        if !self.calls(*process).is_empty() {
            lines.push(format!("  in {}", call_chain(self.calls(*process))));
        }
        Some(Error::Fault(lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n")))
    }

    /// Copies the current state, running task and frame into the last line, unless time has passed
    /// since that line.
    pub(super) fn update_line(&mut self) {
        let running = self.running();
        let Some(line) = self.lines.last_mut().filter(|line| line.time == self.progress.now) else {
            return;
        };
        line.state.copy_from_slice(&self.machine.state);
        line.running = running;
        line.frame = Arc::clone(&self.progress.frames[line.process as usize]);
    }

    pub(super) fn source(&self, span: Span) -> String {
        one_line(self.network.text(span).trim_end_matches(';'))
    }

    pub(super) fn add_line(&mut self, process: u32, span: Span, statement: String) {
        let open = self.calls(process);
        let hidden = open.len().saturating_sub(CALLS);
        let mut names = open[hidden..].to_vec();
        if hidden > 0 {
            names.insert(0, format!("({hidden} more)"));
        }
        let (time, calls) = (self.progress.now.clone(), names.join(" > "));
        let frame = Arc::clone(&self.progress.frames[process as usize]);
        self.lines.push(Line {
            time,
            process,
            span,
            statement,
            effects: Vec::new(),
            calls,
            is_continued: false,
            depth: frame.depth,
            frame,
            state: self.machine.state.as_slice().into(),
            clocks: Vec::new(),
            running: self.running(),
            job: None,
            is_due: false,
        });
    }

    /// Adds `effect` to the current line. A step may begin in the middle of the statement at
    /// `span`, and the statement then gets another line.
    pub(super) fn add_effect(&mut self, edge: &Edge, span: Span, effect: String) {
        if self
            .lines
            .last()
            .is_none_or(|line| line.process != edge.process || line.time != self.progress.now)
        {
            self.add_line(edge.process, span, self.source(span));
            self.lines.last_mut().expect("it was just added").is_continued = true;
        }
        let effects = &mut self.lines.last_mut().expect("there is a line").effects;
        match effects.len() {
            0..CHANGES => effects.push(effect),
            CHANGES => effects.push("…".into()),
            _ => {}
        }
    }
}

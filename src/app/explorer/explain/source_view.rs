//! The words for a program's run: its statements, and what its threads are doing.

use super::outline::Outline;
use super::timed_run::TimedRun;
use crate::base::Span;
use crate::evidence::witness::{Frame, Line};
use crate::model::listing::{Activity, Event};
use crate::model::{EdgeId, Network};

/// A thread, a task or a template's process at one row of a program's run.
pub(crate) struct Thread<'a> {
    /// `runs`, `waits` and so on, or the location of a template's process.
    pub(crate) status: &'a str,
    pub(crate) has_processor: bool,
    /// The thread's position in the source, unless it is idle or done.
    pub(crate) span: Option<Span>,
    /// The thread's innermost call.
    pub(crate) frame: Option<&'a Frame>,
    /// Whether that call has only just been made, at `span`.
    pub(crate) has_just_called: bool,
}

impl<'a> Thread<'a> {
    pub(crate) fn at(outline: &'a Outline, row: usize, process: usize) -> Self {
        let timed = &outline.timed;
        let running =
            outline.line(row).map_or(timed.moments[outline.end_of(row)].running, |it| it.running);
        let mut thread = Self::in_state(timed.network(), outline.state(row), running, process);
        if let Some(line) = outline.line(row)
            && line.process as usize == process
            && timed.network().is_thread(line.process)
            && !line.statement.is_empty()
        {
            // In the middle of a step, the state still has the location at which the step began.
            let goes_on = row + 1 < outline.taken()
                && outline.start_of(row + 1) == outline.start_of(row)
                && outline.line(row + 1).is_some_and(|next| next.process == line.process);
            if goes_on || line.is_fault() {
                thread.status = "runs";
            }
            thread.span = Some(line.span);
            thread.has_just_called = line.frame.depth > line.depth;
        }
        let last = outline.last_line_of(process, row).filter(|_| thread.span.is_some());
        thread.frame = last.map(|line| &*line.frame);
        thread
    }

    pub(crate) fn in_state(
        network: &'a Network,
        state: &[u64],
        running: Option<u32>,
        process: usize,
    ) -> Self {
        let location = network.location_in(process, state);
        let has_processor = running == Some(process as u32);
        let listing = network.listing.as_ref().filter(|_| network.is_thread(process as u32));
        let activity = listing.map(|listing| listing.activity(location));
        let status = match activity {
            None => network.short_location_name(location),
            Some(Activity::Done) => "done",
            Some(_) if has_processor => "runs",
            Some(Activity::Idle) => "idle",
            Some(Activity::Waiting) => "waits",
            Some(Activity::Working) => "preempted",
            Some(Activity::Ready) => "ready",
            Some(Activity::Executing) => "runs",
        };
        let is_in_source = !matches!(activity, Some(Activity::Idle | Activity::Done));
        let span = is_in_source.then_some(network.location(location).span);
        Self { status, has_processor, span, frame: None, has_just_called: false }
    }
}

/// What a lane of the timeline says of `process` after `moment`, and whether it has the processor.
pub(crate) fn lane_text(timed: &TimedRun, moment: usize, process: usize) -> (String, bool) {
    let (network, moment) = (timed.network(), &timed.moments[moment]);
    let thread = Thread::in_state(network, &moment.state, moment.running, process);
    let declared = network.listing.as_ref().and_then(|listing| listing.thread(process as u32));
    match (declared, thread.span) {
        (Some(declared), Some(span)) if !declared.is_task => {
            (format!("line {}", network.source.line(span)), false)
        }
        _ => (thread.status.into(), thread.has_processor),
    }
}

/// `n++ → n=3`, or the words for an event of the scheduler.
pub(crate) fn statement_text(line: &Line) -> String {
    let arrow = if line.statement.is_empty() || line.effects.is_empty() { "" } else { " → " };
    format!("{}{arrow}{}", line.statement, line.effects.join(", "))
}

/// One word for a step: its event or channel, or in a program the most telling thing that it does.
pub(crate) fn event_word<'a>(network: &'a Network, edges: &[EdgeId]) -> &'a str {
    let event = network.leader(edges).map_or("", |edge| network.event_name(edge));
    let Some(listing) = network.listing.as_ref().filter(|_| !event.contains('!')) else {
        return event;
    };
    let word = |event: &Event| match event {
        Event::Due => Some("due"),
        Event::Release => Some("release"),
        Event::End => Some("end"),
        Event::Call(..) => Some("call"),
        Event::Return(_) => Some("return"),
        _ => None,
    };
    let mut notes = edges.iter().flat_map(|&edge| listing.notes(edge));
    notes.find_map(|note| word(&note.event)).unwrap_or("")
}

/// The edges of a step, without the auxiliary edges by which other tasks merely allow the step.
pub(crate) fn acting(network: &Network, edges: &[EdgeId]) -> Vec<EdgeId> {
    edges.iter().copied().filter(|&edge| !network.is_auxiliary(edge)).collect()
}

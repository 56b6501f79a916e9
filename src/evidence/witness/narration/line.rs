//! The lines in which a run of a program is told.

use std::sync::Arc;

use pdta_reference::Time;

use crate::base::{Clock, Span};
use crate::evidence::witness::frames::Frame;

/// One statement of one thread, or one event of the scheduler.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub(crate) time: Time,
    pub(crate) process: u32,
    pub(crate) span: Span,
    /// Empty for an event of the scheduler.
    pub(crate) statement: String,
    pub(crate) effects: Vec<String>,
    /// The innermost calls, as `f(2) > g(1)`.
    pub(crate) calls: String,
    /// Whether the statement began in an earlier step.
    pub(crate) is_continued: bool,
    /// The number of calls that are open when the line begins.
    pub(crate) depth: usize,
    /// The innermost call of the thread after the line.
    pub(crate) frame: Arc<Frame>,
    /// The packed state after the line.
    pub(crate) state: Box<[u64]>,
    /// The clocks that the line sets.
    pub(crate) clocks: Vec<Clock>,
    /// The task that has the processor after the line.
    pub(crate) running: Option<u32>,
    pub(crate) job: Option<Job>,
    /// Whether a job of the task becomes due with this line.
    pub(crate) is_due: bool,
}

/// What happens to a task's job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Job {
    Released,
    Ended,
    /// The next job is due before this one has ended.
    Overrun,
}

impl Line {
    pub(crate) fn is_fault(&self) -> bool {
        self.effects.last().is_some_and(|effect| effect == "fault")
    }

    /// Whether the line can be left out, because it says only that a wait has ended and the same
    /// thread has the `next` line.
    pub(crate) fn goes_without_saying(&self, next: Option<&Self>) -> bool {
        self.effects == ["ends"] && next.is_some_and(|next| next.process == self.process)
    }
}

/// `f(2) > g(1)`, without the middle of a long chain.
pub(crate) fn call_chain(open: &[String]) -> String {
    const AT_EACH_END: usize = 10;
    if open.len() <= 2 * AT_EACH_END {
        return open.join(" > ");
    }
    let (first, last) = (&open[..AT_EACH_END], &open[open.len() - AT_EACH_END..]);
    format!(
        "{} > ({} more) > {}",
        first.join(" > "),
        open.len() - 2 * AT_EACH_END,
        last.join(" > ")
    )
}

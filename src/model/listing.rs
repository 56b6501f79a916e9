//! How the network of a program relates to its source, so that answers can be told in source lines.

use std::collections::BTreeSet;

use super::code::{LocationId, Term};
use crate::base::{Clock, Span};

#[derive(Clone, Debug)]
pub(crate) struct Listing {
    /// The threads and tasks. Their processes follow those that templates make.
    pub(crate) threads: Vec<Thread>,
    /// For each edge, what it does in the program's terms. A template's edge has no notes.
    pub(crate) notes: Vec<Vec<Note>>,
    /// For each location, what its thread is doing there.
    pub(crate) activities: Vec<Activity>,
    /// For each location, the arrays of the current frame's variables that may still be read.
    pub(crate) live_variables: Vec<Vec<u32>>,
    /// For each integer array, the kind of variable that it holds.
    pub(crate) origins: Vec<Origin>,
    /// The locals that are variables of procedures or of blocks.
    pub(crate) declared_locals: BTreeSet<u32>,
    /// The clocks that time the waits and the releases, which the program does not declare.
    pub(crate) generated_clocks: Vec<Clock>,
    /// A state in which this term holds is no deadlock, whether or not it has a step.
    pub(crate) is_no_deadlock: Term,
}

/// A thread or a task.
#[derive(Clone, Debug)]
pub(crate) struct Thread {
    pub(crate) process: u32,
    pub(crate) is_task: bool,
    pub(crate) task: Option<Scheduling>,
    /// What the thread's own `size` adds to the size of its stack in the current state.
    pub(crate) own_size: Term,
    /// A task's clock since its job was due, and the condition that it has a job.
    pub(crate) response: Option<(Clock, Term)>,
    /// The time within which a task's job has to end after it is due.
    pub(crate) deadline: Option<i64>,
}

/// How a task can affect the others.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scheduling {
    /// The rank of the task's priority among all priorities, and the highest rank to which a lock
    /// raises the task.
    pub(crate) rank: i64,
    pub(crate) top_rank: i64,
    /// The least time from one job to the next. Without one, the task has a single job.
    pub(crate) period: Option<i64>,
    pub(crate) jitter: i64,
    /// Whether the task assigns a global variable or a clock, or uses a channel.
    pub(crate) has_effects: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// A global variable, or one at the top of a thread's body.
    Lasting,
    /// A variable of a procedure or of a block. It is kept only while it may still be read.
    Local,
    /// The scheduler's state, or an intermediate result.
    Generated,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Activity {
    /// Between two waits, where no time passes.
    Executing,
    /// In a `delay`, an `await` or a `first`, or at a channel.
    Waiting,
    /// In a `work`, whether or not it is preempted.
    Working,
    /// A task that wants the processor, and is not in a `work`.
    Ready,
    /// A task with no job that has been released.
    Idle,
    Done,
}

/// One thing that an edge does.
#[derive(Clone, Debug)]
pub(crate) struct Note {
    pub(crate) span: Span,
    /// How many of the edge's statements run before the event.
    pub(crate) position: usize,
    pub(crate) event: Event,
}

#[derive(Clone, Debug)]
pub(crate) enum Event {
    /// A statement begins.
    Statement,
    /// The condition after this keyword is tested.
    Condition(&'static str),
    Label,
    /// The test of an `if` or a loop has this outcome.
    Test(bool),
    /// The statements up to the next note pass the arguments of a call.
    Enter,
    /// A procedure is entered. Its arguments have been assigned by now.
    Call(String, Vec<Argument>),
    /// A procedure has returned, with this result if that is an integer.
    Return(Option<Term>),
    /// A `work` of this amount begins.
    Work(Term),
    WaitEnds,
    /// A job is due, and its release may be late.
    Due,
    Release,
    /// A task gets the processor for a new job, or after a wait.
    Dispatch,
    /// The body of a thread or a job has ended.
    End,
    Overrun,
    /// The remaining statements of the edge only clear variables that will not be read again.
    Cleanup,
}

#[derive(Clone, Debug)]
pub(crate) enum Argument {
    Integer(Term),
    /// An array, a struct or a reference, which is shown as it was written.
    Written(Span),
}

impl Event {
    /// Whether the state before this event lies between two statements, so that queries see the
    /// state.
    pub(crate) fn starts_statement(&self) -> bool {
        matches!(self, Self::Statement | Self::Condition(_) | Self::End)
    }
}

impl Default for Listing {
    fn default() -> Self {
        Self {
            threads: Vec::new(),
            notes: Vec::new(),
            activities: Vec::new(),
            live_variables: Vec::new(),
            origins: Vec::new(),
            declared_locals: BTreeSet::new(),
            generated_clocks: Vec::new(),
            is_no_deadlock: Term::Constant(0),
        }
    }
}

impl Listing {
    pub(crate) fn thread(&self, process: u32) -> Option<&Thread> {
        let first = self.threads.first()?.process;
        self.threads.get(process.checked_sub(first)? as usize)
    }

    pub(crate) fn notes(&self, edge: u32) -> &[Note] {
        &self.notes[edge as usize]
    }

    pub(crate) fn activity(&self, location: LocationId) -> Activity {
        self.activities[location as usize]
    }

    /// The condition that the task has a job, if `clock` is the `response` of a task.
    pub(crate) fn job_condition(&self, clock: Clock) -> Option<&Term> {
        let mut responses = self.threads.iter().filter_map(|thread| thread.response.as_ref());
        responses.find(|(own, _)| *own == clock).map(|(_, has_job)| has_job)
    }
}

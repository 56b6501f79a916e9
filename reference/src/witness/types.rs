//! A witness, and what an accepted witness shows.

use super::monitor::Wait;
use crate::run::Run;
use crate::time::Time;

/// A concrete run, which may end in a delay or in a loop.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    /// The location in which each process starts.
    pub initial: Vec<usize>,
    /// Each step is a delay, followed by the edges that are taken together.
    pub steps: Vec<(Time, Vec<usize>)>,
    /// The wait after the last step.
    pub last_delay: Time,
    /// The steps from this index on repeat for ever. Only the edges repeat: the infinite run may
    /// need other delays than those given, in the loop and before it.
    pub loop_start: Option<usize>,
}

impl Witness {
    /// A run that ends with its last step.
    pub fn new(initial: Vec<usize>, steps: Vec<(Time, Vec<usize>)>) -> Self {
        Self { initial, steps, ..Self::default() }
    }
}

/// What an accepted witness shows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shown {
    /// Whether the witness shows that the query is satisfied. Otherwise it shows a violation.
    pub satisfied: bool,
    /// The run after its last step and delay. If it ends in a time lock, it has waited until time
    /// stops.
    pub end: Run,
    /// For `sup` and `inf`, the value of each term there.
    pub values: Vec<Time>,
    /// For `within` and `latency`, the longest wait in the run, if the run waits at all.
    pub wait: Option<Wait>,
    /// How the run goes on from there.
    pub ending: Ending,
}

/// How a run goes on after its last step and delay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The continuation does not matter, since the run has reached the state in question.
    Reached,
    /// The run waits until time can pass no further, and then no step is possible.
    TimeLock,
    /// The run waits for ever.
    Idle,
    /// The run repeats its loop for ever.
    Loop {
        /// How many symbols each round adds to the stacks.
        growth: usize,
        /// Whether time can diverge while the loop repeats. `None` if divergence was not required
        /// and would have been costly to decide.
        diverges: Option<bool>,
    },
}

//! The reasons for rejecting a witness.

use thiserror::Error;

use crate::error::{Refusal, RunError};
use crate::time::Time;
use crate::watch::Halt;

/// Why a [`Witness`](crate::Witness) is not accepted. Steps count from 1.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum Flaw {
    #[error("step {step} fails: {error}")]
    Step { step: usize, error: Box<RunError> },
    /// The start, the last delay or the query is at fault, or the check could not be finished.
    #[error(transparent)]
    Run(#[from] RunError),
    #[error("the formula is {} where the run ends", if *wanted { "false" } else { "true" })]
    End { wanted: bool },
    #[error("the formula is {} at time {time}, {}", if *wanted { "false" } else { "true" }, after_steps(*steps))]
    Midway { wanted: bool, steps: usize, time: Box<Time> },
    #[error("the left formula is never true without the right one being true then or later")]
    Answered,
    #[error("the longest wait in the run is {wait}, and the run does not end while it waits")]
    InTime { wait: Box<Time> },
    #[error(
        "the run has no loop, and is not maximal: time is bounded, but edge {edge} can be taken"
    )]
    NotMaximal { edge: usize },
    #[error("the run has no loop, so it does not have infinitely many steps")]
    NoLoop,
    #[error("the loop has no step")]
    EmptyLoop,
    #[error("the loop cannot be repeated for ever in the way that the query asks")]
    LoopEnds,
    #[error("the loop can be repeated for ever, but only in a bounded time")]
    Zeno,
    #[error("the run is not fair in the way that the query assumes")]
    Unfair,
    #[error("the run is not fair: {process} stays able to take a step for ever, and takes none")]
    Starved { process: String },
    #[error("no repetition of the run's steps makes the term grow beyond every bound")]
    NoGrowth,
    #[error("it depends on the ages of ever more symbols, which cannot be followed")]
    Ages,
    #[error("it depends on two stacks that both grow, which cannot be followed")]
    Stacks,
    #[error("its steps can be repeated in too many ways to follow them all")]
    TooLarge,
}

fn after_steps(steps: usize) -> String {
    if steps == 0 { "before any step".into() } else { format!("after step {steps}") }
}

impl Flaw {
    /// The error from replaying the run, if the flaw is such an error.
    pub fn run_error(&self) -> Option<&RunError> {
        match self {
            Self::Step { error, .. } => Some(error),
            Self::Run(error) => Some(error),
            _ => None,
        }
    }

    /// Whether the check was stopped or exceeded what the reference can decide. The witness may
    /// then still be right.
    pub fn is_undecided(&self) -> bool {
        matches!(self, Self::Ages | Self::Stacks | Self::TooLarge)
            || matches!(self.run_error(), Some(RunError::Stopped | RunError::Refused(_)))
    }
}

impl From<Halt> for Flaw {
    fn from(halt: Halt) -> Self {
        Self::Run(halt.into())
    }
}

impl From<Refusal> for Flaw {
    fn from(refusal: Refusal) -> Self {
        Self::Run(refusal.into())
    }
}

//! How a search represents the stacks of a model, and what the search reports to the caller that
//! chose the representation.
//!
//! Stacks are named here by their position among the stacks of the network.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The default plan summarises the first stack, and never gives up.
#[derive(Clone, Debug)]
pub(crate) struct StackPlan {
    /// The stack that the four rules summarise. All others are written out into the states.
    pub(crate) summarised: Option<usize>,
    pub(crate) trial: Option<Arc<StackTrial>>,
}

impl Default for StackPlan {
    fn default() -> Self {
        Self { summarised: Some(0), trial: None }
    }
}

impl StackPlan {
    /// Whether the plan writes out some stack of a network that has this number of `stacks`.
    pub(crate) fn has_written(&self, stacks: usize) -> bool {
        stacks > usize::from(self.summarised.is_some())
    }
}

/// The limits under which a plan is tried. A search that exceeds the allowance ends with
/// [`Limit::Stacks`](super::Limit).
#[derive(Debug)]
pub(crate) struct StackTrial {
    pub(crate) allowance: StackAllowance,
    usage: Mutex<StackUsage>,
    /// Whether a pop of the written-out shared stack has found a symbol of another process on top.
    pub(crate) may_block: AtomicBool,
}

impl StackTrial {
    pub(crate) fn new(allowance: StackAllowance) -> Self {
        Self { allowance, usage: Mutex::default(), may_block: AtomicBool::new(false) }
    }

    pub(crate) fn usage(&self) -> MutexGuard<'_, StackUsage> {
        self.usage.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct StackAllowance {
    /// Summaries are given up beyond this many roots, if there are at least `roots_per_stack` for
    /// each distinct stack with which a root was first entered, and no recursion shows.
    pub(crate) roots: u64,
    pub(crate) roots_per_stack: u64,
    /// The most distinct contents of each written-out stack, and its greatest depth.
    pub(crate) lists: u64,
    pub(crate) depth: u64,
}

/// What has made a search give up its plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Overrun {
    Roots,
    WrittenStack(usize),
}

/// What the searches under one plan have met.
#[derive(Clone, Debug, Default)]
pub(crate) struct StackUsage {
    /// The cause for the last search that gave up.
    pub(crate) overrun: Option<Overrun>,
    /// Whether some search was complete.
    pub(crate) is_complete: bool,
    /// The written-out stacks that still got deeper late in the last search that a limit stopped.
    pub(crate) growing: Vec<usize>,
    /// The size of the last search that gave up. Its `variety` is its number of zones plus its
    /// number of distinct states of the network, without their stacks.
    pub(crate) nodes: u64,
    pub(crate) variety: u64,
}

//! How a caller follows a search, and stops it.

use std::cell::{Cell, RefCell};

use crate::error::{Error, RunError};
use crate::state::State;

/// What a search reports to its `stop` callback. The search calls it often, and ends as soon as it
/// returns true.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The nodes stored now. A search starts afresh when it unfolds more of a large model.
    pub nodes: u64,
    /// The discrete state of the node that was just stored. `None` if the call only polls for a
    /// stop.
    pub state: Option<&'a State>,
    /// Whether that node is reached with an empty stack.
    pub empty_stack: bool,
}

/// Why some work ends early.
#[derive(Clone, Debug)]
pub(crate) enum Halt {
    Stopped,
    Failed(Error),
}

impl<E: Into<Error>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

impl From<Halt> for RunError {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stopped => Self::Stopped,
            Halt::Failed(Error::Fault(fault)) => Self::Fault(fault),
            Halt::Failed(Error::Formula(fault)) => Self::Formula(fault),
            Halt::Failed(Error::Refused(refusal)) => Self::Refused(refusal),
        }
    }
}

/// The caller's `stop` callback. Once the callback has returned true, it is not called again.
pub(crate) struct Watch<'a> {
    stop: &'a dyn Fn(Progress) -> bool,
    pub nodes: Cell<u64>,
    stopped: Cell<bool>,
    /// The position of an integer that an evaluation has read while its value was unknown.
    pub unknown_read: Cell<Option<usize>>,
}

impl Watch<'_> {
    /// Does `work` under a watch that calls `stop`.
    pub(crate) fn over<T>(stop: impl FnMut(Progress) -> bool, work: impl FnOnce(&Watch) -> T) -> T {
        let stop = RefCell::new(stop);
        let stop = |progress: Progress| stop.borrow_mut()(progress);
        work(&Watch {
            stop: &stop,
            nodes: Cell::new(0),
            stopped: Cell::new(false),
            unknown_read: Cell::new(None),
        })
    }

    pub(crate) fn count_node(&self, state: &State, empty_stack: bool) -> Result<(), Halt> {
        self.nodes.set(self.nodes.get() + 1);
        self.report(Some(state), empty_stack)
    }

    /// Gives the caller a chance to stop work that stores no node for a while.
    pub(crate) fn poll(&self) -> Result<(), Halt> {
        self.report(None, false)
    }

    /// Fails if the caller has asked to stop. An evaluation may then have been cut short.
    pub(crate) fn check(&self) -> Result<(), Halt> {
        if self.stopped.get() { Err(Halt::Stopped) } else { Ok(()) }
    }

    fn report(&self, state: Option<&State>, empty_stack: bool) -> Result<(), Halt> {
        self.check()?;
        self.stopped.set((self.stop)(Progress { nodes: self.nodes.get(), state, empty_stack }));
        self.check()
    }
}

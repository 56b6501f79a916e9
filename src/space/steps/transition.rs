//! The transitions that the enumerator lists, and the limits on listing them.

use super::zone_filter::ZoneFilter;
use crate::base::text::{grouped, printable};
use crate::base::{Budget, Constraint, Error, Limit, limits};
use crate::model::{Cause, Discrete, EdgeId, LocationId, Network};

/// Edges to take together, if the clocks meet `guard`. If there is a `fault`, taking the edges
/// stops the run.
#[derive(Clone, Copy)]
pub(crate) struct NetworkTransition<'a> {
    pub(crate) edges: &'a [EdgeId],
    pub(crate) guard: &'a [Constraint],
    pub(crate) fault: Option<&'a Cause>,
}

/// Edges whose transitions are listed together, and depend on little of the state.
#[derive(Clone, Copy)]
pub(crate) enum Group {
    /// The edges that leave this location without synchronising.
    Alone(LocationId),
    Sync(u32),
    /// This sender, with its receivers.
    Send(EdgeId),
}

/// Takes the transitions out of a state.
pub(crate) trait Sink {
    /// `priority` is that of the transition's channel. A transition whose guard or index faults has
    /// no priority.
    fn add(&mut self, transition: NetworkTransition<'_>, priority: Option<i32>);

    /// Calls `list` for the transitions of `group`, unless the sink has them cached.
    fn group(
        &mut self,
        _: Group,
        _committed: bool,
        list: impl FnOnce(&mut Self) -> ListingResult,
    ) -> ListingResult {
        list(self)
    }
}

impl<F: FnMut(NetworkTransition<'_>, Option<i32>)> Sink for F {
    fn add(&mut self, transition: NetworkTransition<'_>, priority: Option<i32>) {
        self(transition, priority);
    }
}

/// Why the transitions out of a state cannot be listed.
#[derive(Debug)]
pub(crate) enum Unlisted {
    /// There are more than [`limits::MOVES`].
    TooMany,
    /// Whether this pop blocks a step of a lower priority depends on the stack.
    RankedPop(EdgeId),
    Stopped(Limit),
}

pub(crate) type ListingResult<T = ()> = Result<T, Unlisted>;

impl From<Limit> for Unlisted {
    fn from(limit: Limit) -> Self {
        Self::Stopped(limit)
    }
}

impl Unlisted {
    pub(crate) fn into_error(self, network: &Network, state: &Discrete) -> Error {
        let state = network.state_name(state);
        let message = match self {
            Self::Stopped(limit) => return Error::Stopped(limit),
            Self::TooMany => {
                let limit = grouped(limits::MOVES as u64);
                format!("there are more ways than the limit of {limit} to leave the state {state}")
            }
            Self::RankedPop(edge) => format!(
                "a pop cannot have priority over another step, as {} has in the state {state}",
                network.edge_name(edge)
            ),
        };
        Error::Refused(printable(&message).into_owned())
    }
}

/// Counts the transitions out of one state against their limit, and the work against the budget.
pub(super) struct Meter<'a> {
    transitions: usize,
    budget: &'a Budget<'a>,
    /// The filter by which a step with many combinations skips those that the zone does not meet.
    pub(super) filter: Option<&'a ZoneFilter<'a>>,
}

impl<'a> Meter<'a> {
    pub(super) fn new(budget: &'a Budget<'a>) -> Self {
        Self { transitions: 0, budget, filter: None }
    }

    /// A transition of a large `size`, in edges and constraints, counts as several.
    #[inline]
    pub(super) fn count(&mut self, size: usize) -> ListingResult {
        self.transitions += 1 + size / 32;
        if self.transitions > limits::MOVES { Err(Unlisted::TooMany) } else { self.spend(8 + size) }
    }

    #[inline]
    pub(super) fn spend(&self, effort: usize) -> ListingResult {
        Ok(self.budget.spend(effort as u64)?)
    }
}

/// Separates a limit, which is the outer error, from a fault of the model, which is the inner
/// error.
#[inline]
pub(super) fn unless_stopped<T>(result: Result<T, Cause>) -> Result<Result<T, Cause>, Limit> {
    match result.as_ref().err().and_then(Cause::limit) {
        Some(limit) => Err(limit),
        None => Ok(result),
    }
}

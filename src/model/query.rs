//! Queries with their names resolved, as they were written: nothing is folded or rewritten.

use std::borrow::Cow;

use super::code::{ClockAtom, ClockPlace, Term};
use super::operator::Comparison;
use super::stack::StackSum;

/// A condition on a configuration. Its parts are evaluated from the left, until the discrete
/// state and the stack decide it.
#[derive(Clone, Debug)]
pub(crate) enum Formula {
    /// Locations, labels and integers.
    Integer(Term),
    Clock(ClockAtom),
    Deadlock,
    /// This symbol is on top of its stack.
    Top(u32),
    /// Depths and sizes, compared with a term. `stack.empty` says that a depth is 0.
    Stacks(StackSum, Comparison, Term),
    Not(Box<Formula>),
    All(Box<[Formula]>),
    Any(Box<[Formula]>),
}

/// What `sup` and `inf` measure.
#[derive(Clone, Debug)]
pub(crate) enum Measure {
    Integer(Term),
    Clock(ClockPlace),
    /// The clock while the term holds, and 0 otherwise. That is the `response` of a task.
    ClockWhile(ClockPlace, Term),
    ClockPlus(ClockPlace, Term),
    /// Depths and sizes, and an integer term to add to them.
    Stacks(StackSum, Term),
}

impl Measure {
    pub(crate) fn clock(&self) -> Option<&ClockPlace> {
        match self {
            Self::Clock(clock) | Self::ClockWhile(clock, _) | Self::ClockPlus(clock, _) => {
                Some(clock)
            }
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extremum {
    Sup,
    Inf,
}

#[derive(Clone, Debug)]
pub(crate) enum Query {
    /// `E<> f`
    Possibly(Formula),
    /// `A[] f`
    Invariantly(Formula),
    /// `sup{f}: t, …` or `inf{f}: t, …`, with each term as it was written.
    Bounds(Extremum, Formula, Vec<(String, Measure)>),
    /// `E[] f`
    PotentiallyAlways(Formula),
    /// `A<> f`
    Eventually(Formula),
    /// `f --> g`
    LeadsTo(Formula, Formula),
    /// `E[]<> f`
    Repeatedly(Formula),
    /// `QUERY assuming fair(…), …`, where the query is one of the four above.
    Assuming(Box<Query>, Fairness),
    /// `f --> g within D`
    Within(Formula, Formula, i64),
    /// `latency: f --> g`
    Latency(Formula, Formula),
    /// `bounds{f}: t, …`, with each term as it was written.
    Intervals(Formula, Vec<(String, Measure)>),
    /// A query of a kind that has no answer here, with the reason.
    Unsupported(String),
}

impl Query {
    /// The names of the values that the query asks for, as `sup` does.
    pub(crate) fn term_names(&self) -> Vec<&str> {
        match self {
            Self::Bounds(.., terms) | Self::Intervals(_, terms) => {
                terms.iter().map(|(name, _)| name.as_str()).collect()
            }
            Self::Latency(..) => vec!["latency"],
            _ => Vec::new(),
        }
    }

    /// Whether a run can show that the query is violated, while no run can show that it is
    /// satisfied.
    pub(crate) fn is_universal(&self) -> bool {
        match self {
            Self::Invariantly(_) | Self::Eventually(_) | Self::LeadsTo(..) | Self::Within(..) => {
                true
            }
            Self::Assuming(query, _) => query.is_universal(),
            _ => false,
        }
    }

    /// Whether the query asks for the existence of a maximal run of some kind.
    pub(crate) fn is_liveness(&self) -> bool {
        use Query::{Assuming, Eventually, LeadsTo, PotentiallyAlways, Repeatedly};
        matches!(
            self,
            PotentiallyAlways(_) | Eventually(_) | LeadsTo(..) | Repeatedly(_) | Assuming(..)
        )
    }

    /// The query as `--fair` makes it, if `fair` is set.
    pub(crate) fn with_fair_processes(&self, fair: bool) -> Cow<'_, Self> {
        if !fair || !self.is_liveness() {
            return Cow::Borrowed(self);
        }
        let (query, conditions) = match self.clone() {
            Self::Assuming(query, fairness) => (query, fairness.conditions),
            query => (query.into(), Vec::new()),
        };
        Cow::Owned(Self::Assuming(query, Fairness { processes: true, conditions }))
    }
}

/// Says which maximal runs are fair. A run that ends counts as repeating its last state for ever.
#[derive(Clone, Debug, Default)]
pub(crate) struct Fairness {
    /// `fair`: a process that can take a step at every moment from some time on does take a step.
    pub(crate) processes: bool,
    pub(crate) conditions: Vec<FairCondition>,
}

impl Fairness {
    pub(crate) fn is_empty(&self) -> bool {
        !self.processes && self.conditions.is_empty()
    }
}

/// `fair(response)` or `fair(request, response)`. The response has to hold infinitely often. With a
/// request, that is required only of runs in which the request holds infinitely often.
#[derive(Clone, Debug)]
pub(crate) struct FairCondition {
    pub(crate) request: Option<Formula>,
    pub(crate) response: Formula,
}

/// The result that a query's `expect` clause names. A value is expected of each term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Expectation {
    Satisfied,
    Violated,
    Unbounded,
    Exactly(i64),
    AtMost(i64),
    AtLeast(i64),
}

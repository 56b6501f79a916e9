//! Queries with their names resolved, as they were written: nothing is folded or rewritten.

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
    /// Depths and sizes, and an integer term to add to them.
    Stacks(StackSum, Term),
}

impl Measure {
    pub(crate) fn clock(&self) -> Option<&ClockPlace> {
        match self {
            Self::Clock(clock) | Self::ClockWhile(clock, _) => Some(clock),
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

//! Why a search gives no answer, and why a run cannot go on.

use thiserror::Error;

use crate::state::State;
use crate::time::Time;

/// Why a search gives no answer.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// Some run meets a fault.
    #[error(transparent)]
    Fault(#[from] Fault),
    /// A formula or a measure faults in a state that some run reaches. The fault has no edges.
    #[error("the query cannot be evaluated: {0}")]
    Formula(Box<Fault>),
    /// The checker cannot answer soundly for this model.
    #[error(transparent)]
    Refused(#[from] Refusal),
}

/// What a checker cannot handle.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// The model breaks a rule of its own types, such as by naming a clock that it lacks.
    #[error("the model is malformed: {0}")]
    Malformed(String),
    /// Summaries forget the stack, and its ages with it.
    #[error("this checker does not keep the stack, so it cannot enforce age bounds")]
    Ages,
    /// Clock assignments in a loop make the maximal constants grow without bound.
    #[error("a loop of clock assignments leaves no finite bound on the constants that matter")]
    Unbounded,
    /// A clock meets a constant past 2^50.
    #[error("a clock is compared with, or set to, a number past 2^50")]
    HugeConstant,
    /// The answer to a `sup` or `inf` is too large.
    #[error("the bound of a term does not fit in 64 bits")]
    HugeBound,
    /// There are too many initial states, or too many steps from one state, to list them all.
    #[error("it has more than 100,000 initial states, or ways to leave one state")]
    TooWide,
    /// A pop has priority over another step. Whether that step is blocked would then depend on the
    /// stack.
    #[error("a pop has priority over another step")]
    PopWithPriority,
    /// Neither regions nor zones are exact once a clock can stop.
    #[error(
        "the model has stopwatches, for which only finite runs and safety certificates can be checked"
    )]
    Stopwatches,
    /// A delay changes such a difference, which zones and their simulation do not allow for.
    #[error("a stopped clock is compared with a running one")]
    StoppedDiagonal,
}

/// An error in the model that a run meets.
#[derive(Clone, Debug, Error, PartialEq, Eq, Hash)]
#[error("{cause}")]
#[non_exhaustive]
pub struct Fault {
    /// The edges of the step; none if an initial invariant is at fault.
    pub edges: Vec<usize>,
    /// The state that the step leaves.
    pub state: State,
    /// What went wrong.
    pub cause: Cause,
}

/// The kinds of fault.
#[derive(Clone, Debug, Error, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum Cause {
    #[error("a result does not fit in 64 bits")]
    Overflow,
    #[error("division by zero")]
    DivisionByZero,
    #[error("index {index} is outside an array of size {size}")]
    BadIndex { index: i64, size: usize },
    #[error("{name} cannot take the value {value}: its range is {min} to {max}")]
    OutOfRange { name: Box<str>, value: i64, min: i64, max: i64 },
    #[error("a clock is set to a negative value")]
    NegativeClock,
    #[error("a clock is shifted by a negative amount that is not a constant")]
    NegativeOffset,
    #[error("a while loop runs for more than 10,000,000 rounds")]
    EndlessLoop,
    #[error("one step has two stack actions")]
    TwoStackActions,
    #[error("index {index} is outside {name}, which goes from {min} to {max}")]
    IndexOutOfRange { name: Box<str>, index: i64, min: i64, max: i64 },
    #[error("{0}")]
    Assertion(String),
    #[error("a shift by a negative distance")]
    NegativeShift,
    #[error("an invariant leaves a choice between conditions on clocks")]
    NotConvex,
    /// The caller has asked to stop. This cause only ends an evaluation early, and is never
    /// reported.
    #[doc(hidden)]
    #[error("the evaluation was stopped")]
    Stopped,
}

/// Why a concrete run cannot start, wait or take a step.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum RunError {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Fault(#[from] Fault),
    #[error("a run must start with every process in one of its initial locations")]
    NotInitial,
    #[error("the delay {0} is negative")]
    NegativeDelay(Box<Time>),
    #[error("time cannot pass in {location}, which is urgent or committed")]
    Urgent { location: String },
    #[error("the invariant of {location} fails: {why}")]
    Invariant { location: String, why: String },
    #[error("the model has no edge {edge}")]
    NoSuchEdge { edge: usize },
    #[error("edge {edge} has the wrong source: it leaves {leaves}, but the run is in {current}")]
    WrongSource { edge: usize, leaves: String, current: String },
    #[error("the edges are neither one asynchronous edge nor an instance of a synchronisation")]
    NotASynchronisation,
    #[error("the weak member {process} is left out, although its edge {edge} is enabled")]
    WeakMemberLeftOut { process: String, edge: usize },
    #[error("{location} is committed, but the step leaves no committed location")]
    Committed { location: String },
    #[error("edge {edge} pops {symbol}, but the stack is empty")]
    EmptyStack { edge: usize, symbol: String },
    #[error("edge {edge} pops the wrong symbol: it needs {symbol}, but {top} is on top")]
    WrongSymbol { edge: usize, symbol: String, top: String },
    #[error("edge {edge} needs a symbol of age {bound}, but its age is {age}")]
    Age { edge: usize, bound: String, age: Box<Time> },
    #[error("the guard of edge {edge} fails: {why}")]
    Guard { edge: usize, why: String },
    #[error("time cannot pass while edge {edge} can send on an urgent channel")]
    UrgentChannel { edge: usize },
    #[error("the edges are no step on a channel: {0}")]
    NoPartners(&'static str),
    #[error("{process} is left out of the broadcast, although its edge {edge} can receive it")]
    ReceiverLeftOut { process: String, edge: usize },
    #[error("edge {edge} waits for {partner}")]
    Alone { edge: usize, partner: String },
    #[error("a step with edge {edge} is possible, and has a higher priority")]
    Priority { edge: usize },
    #[error("the query cannot be evaluated: {0}")]
    Formula(Box<Fault>),
    #[error("the caller has asked to stop")]
    Stopped,
}

//! The forms that an answer can have.

use crate::query::Extent;

/// The answer to one query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    /// Whether the query is satisfied. A `sup` or `inf` gets `Verdict(false)` if no run meets its
    /// condition.
    Verdict(bool),
    /// The bound of each term.
    Bounds(Vec<Extent>),
    /// For `bounds`, the intervals of each term in rising order, each with its two ends.
    Intervals(Vec<Vec<[Extent; 2]>>),
    /// The caller has asked to stop.
    Stopped,
    /// The answer may depend on the age of a symbol that has had
    /// [`Settings::height`](super::Settings::height) other symbols above it, or on the runs in
    /// which two stacks get too high to write one of them out.
    Open,
    /// The query cannot be answered with [`Settings::zones`](super::Settings::zones), or it asks
    /// for the intervals of a term with very many values.
    Unsupported,
}

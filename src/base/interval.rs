//! A range of values that a term takes.

use std::fmt;

/// One of the separate intervals that a `bounds` query finds. It displays as `[1, 3)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Interval {
    /// The lower end.
    pub least: i64,
    /// Whether the term takes the value `least` itself.
    pub includes_least: bool,
    /// The upper end, or `None` if the interval is unbounded.
    pub most: Option<i64>,
    /// Whether the term takes the value `most` itself.
    pub includes_most: bool,
}

impl fmt::Display for Interval {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let open = if self.includes_least { '[' } else { '(' };
        let close = if self.includes_most { ']' } else { ')' };
        let most = self.most.map_or("inf".into(), |most| most.to_string());
        write!(out, "{open}{}, {most}{close}", self.least)
    }
}

//! What a certificate proves, with the bound of each term of a `sup` or `inf`.

use std::fmt::{self, Display, Formatter};

use crate::model::Comparison;
use crate::query::Extremum;

/// A value that a term never passes. It prints as `<= 23`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Claim {
    /// Whether the claim bounds the term from above or from below.
    pub extremum: Extremum,
    /// The bound.
    pub value: i64,
    /// Whether the term may have the value `value` itself.
    pub inclusive: bool,
}

impl Claim {
    /// The comparison `term op value` that is claimed to hold always.
    pub(super) fn comparison(self) -> Comparison {
        match (self.extremum, self.inclusive) {
            (Extremum::Sup, false) => Comparison::Lt,
            (Extremum::Sup, true) => Comparison::Le,
            (Extremum::Inf, false) => Comparison::Gt,
            (Extremum::Inf, true) => Comparison::Ge,
        }
    }
}

impl Display for Claim {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let sign = if self.extremum == Extremum::Sup { '<' } else { '>' };
        write!(f, "{sign}{} {}", if self.inclusive { "=" } else { "" }, self.value)
    }
}

/// What a valid certificate proves, and its size.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Proof {
    /// For `sup` and `inf`, the bound that each term never passes, if the term has such a bound.
    /// Empty if no configuration meets their condition, and for other queries.
    pub claims: Vec<Option<Claim>>,
    /// The number of the certificate's nodes, exits included.
    pub nodes: usize,
    /// The number of the certificate's roots.
    pub roots: usize,
}

//! What the compiler records to decide which variables belong to the state.

use rustc_hash::{FxHashMap, FxHashSet};

use super::values::Store;
use crate::base::Span;
use crate::read::frontend::problem::Problem;

#[derive(Clone, Default)]
pub(crate) struct Unknowns {
    /// The locals whose values are unknown.
    pub(crate) locals: FxHashMap<u32, Reason>,
    /// Each leaf of each variable outside of functions. The positions in this list are the same
    /// every time that the model is compiled, so they identify the variables.
    pub(crate) variables: Vec<Variable>,
    /// The variables that an earlier compilation has found to be no part of the state.
    pub(crate) left_out: FxHashMap<usize, Reason>,
    /// The variables that queries read, although nothing in the model depends on them.
    pub(crate) wanted: FxHashSet<usize>,
    /// Whether reading an unknown value is an error at once, as it is in a query.
    pub(crate) are_refused: bool,
}

#[derive(Clone)]
pub(crate) enum Reason {
    Unsupported(Problem),
    /// Nothing depends on the `meta` variable or stopwatch at this position in
    /// [`Unknowns::variables`].
    Unused(usize),
}

#[derive(Clone)]
pub(crate) struct Variable {
    pub(crate) store: Store,
    pub(crate) span: Span,
    pub(crate) is_meta: bool,
}

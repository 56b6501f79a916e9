//! What a question adds to the tests that the model makes.

use crate::model::LocationId;
use crate::model::code::ClockAtom;

#[derive(Clone, Debug, Default)]
pub(crate) struct QueryTests {
    pub(crate) atoms: Vec<QueryTest>,
    /// Makes `L` equal to `U`, and puts each diagonal beside its negation.
    pub(crate) both_ways: bool,
}

/// An atom that counts as tested, as it is written.
#[derive(Clone, Debug)]
pub(crate) struct QueryTest {
    /// The location where the atom is tested, or `None` for every state.
    pub(crate) at: Option<LocationId>,
    pub(crate) atom: ClockAtom,
}

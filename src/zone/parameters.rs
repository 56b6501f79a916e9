//! What the zone operations have to know about a search.

use super::operations::Reference;

#[derive(Clone, Copy, Debug)]
pub(crate) struct ZoneParameters<'a> {
    /// The number of clocks, with the zero clock.
    pub(crate) dimension: usize,
    /// The largest `L` or `U`.
    pub(crate) largest: i64,
    /// Whether whole matrices are stored beside their signatures, for users to look at.
    pub(crate) exact: bool,
    /// If set, the matrices have this many slots for the active clocks, including the slot of the
    /// zero clock.
    pub(crate) slots: Option<usize>,
    /// In local time: the reference clock of each clock, and the number of reference clocks.
    pub(crate) references: Option<(&'a [Reference], usize)>,
}

//! Conditions on clocks that simulation has to preserve.

use crate::condition::Condition;

/// A condition on the clocks, with what simulation needs in order to preserve it.
pub(super) struct Predicate {
    pub holds: Condition,
    /// Simulation has to preserve each of these conditions.
    pub parts: Vec<Condition>,
    /// Whether simulation also has to be symmetric, as it must be for a condition on all later
    /// moments.
    pub needs_symmetry: bool,
}

impl From<Condition> for Predicate {
    fn from(holds: Condition) -> Self {
        Self { parts: vec![holds.clone()], holds, needs_symmetry: false }
    }
}

//! Lets a zone narrow down a listing.
//!
//! A broadcast to `n` receivers with clock guards has `2^n` transitions or more, and one zone meets
//! few of them. So a step with many transitions tests the zone after each participant, and abandons
//! the combinations that the zone does not meet. Priorities test the zone too.

use std::cell::Cell;

use crate::base::Constraint;
use crate::model::EdgeId;

/// Says whether the zone meets a guard, given some of the edges of the step. The answer `true` is
/// always safe.
pub(crate) type Meets<'a> = &'a dyn Fn(&[EdgeId], &[Constraint]) -> bool;

pub(crate) struct ZoneFilter<'a> {
    meets: Meets<'a>,
    /// A step with at most this many transitions is listed without a test of the zone.
    pub(super) few: usize,
    tests: Cell<u64>,
}

impl<'a> ZoneFilter<'a> {
    pub(crate) fn new(meets: Meets<'a>, few: usize) -> Self {
        Self { meets, few, tests: Cell::new(0) }
    }

    pub(super) fn meets(&self, edges: &[EdgeId], guard: &[Constraint]) -> bool {
        self.tests.set(self.tests.get() + 1);
        (self.meets)(edges, guard)
    }

    /// How often the zone was tested. A listing that tested the zone is not valid for other zones.
    pub(crate) fn tests(&self) -> u64 {
        self.tests.get()
    }
}

//! The operations with which a worker computes successor zones.

use super::bounds::BoundsId;
use super::dbm::Dbm;
use super::lane::{Block, Lane};
use super::signature::SignedZone;
use super::simd::Simd;
use crate::base::{Bound, Clock, Constraint, StateBounds, Update, Zone};

/// The number of a reference clock, which measures the time of some processes in local time.
pub(crate) type Reference = u32;
/// A set of reference clocks, with one bit for each.
pub(crate) type ReferenceSet = u64;

/// Why an operation gave no zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NoZone {
    /// The zone was empty after this constraint.
    Empty(Constraint),
    /// In local time, the reference clocks cannot all be equal.
    Unsynchronised,
    /// This update would make its clock negative, which is a fault of the model.
    Negative(Update),
    /// A bound outgrew its integer type, or the active clocks outgrew their slots. The search has
    /// to start again with wider integers or more slots.
    Overflow,
}

/// A worker's two matrices: the *source*, which is the zone of the node that is being expanded, and
/// the *current* zone, which the steps below turn into a successor. No step allocates.
pub(crate) trait Zones {
    fn intern_bounds(&mut self, bounds: &StateBounds) -> BoundsId;

    /// See [`super::bounds::BoundsTable::combine`].
    fn combine_bounds(&mut self, parts: &[BoundsId], is_urgent: bool) -> BoundsId;

    /// Whether no time passes in a state with these bounds.
    fn is_urgent(&self, bounds: BoundsId) -> bool;

    /// Replaces `constraints` by those of the invariant, in ascending order.
    fn list_invariant(&self, bounds: BoundsId, constraints: &mut Vec<Constraint>);

    /// Makes the current zone the zone in which all clocks are 0.
    fn start(&mut self);

    /// Makes `zone`, which has to be canonical, the current zone. Local time does not support this.
    fn import(&mut self, _zone: &Zone) -> Result<(), NoZone> {
        unreachable!("no search in local time starts from seeds")
    }

    /// Makes the source a zone that is equivalent, under `bounds`, to the zone that a table has
    /// `stored`.
    fn load_source(&mut self, stored: &[Block], bounds: BoundsId) -> Result<(), NoZone>;

    /// In local time, sets the reference clocks that the next step synchronises.
    fn touch(&mut self, _references: ReferenceSet) {}

    /// In local time, sets the reference clocks that stand still after the next step.
    fn stop(&mut self, _references: ReferenceSet) {}

    /// Makes the current zone the part of the source that meets `guard`.
    fn apply_guard(&mut self, guard: &[Constraint]) -> Result<(), NoZone>;

    /// Intersects the current zone with `constraints`.
    fn intersect(&mut self, constraints: &[Constraint]) -> Result<(), NoZone>;

    /// Applies `updates` to the current zone. With a `target`, it then intersects the zone with the
    /// target's invariant, and lets time pass.
    fn reset_and_delay(
        &mut self,
        updates: &[Update],
        target: Option<BoundsId>,
    ) -> Result<(), NoZone>;

    /// Splits the current zone along the diagonals of `target`, and writes the first piece to `out`.
    fn compute_signature(&mut self, target: BoundsId, out: &mut SignedZone) -> Result<(), NoZone>;

    /// Makes the next piece the current zone, after a piece that was not the last.
    fn next_piece(&mut self);

    /// Swaps the clocks of each pair in the current zone, one pair after the other.
    fn exchange(&mut self, pairs: &[[Clock; 2]]);

    /// Whether swapping `pairs`, which have no clock in common, leaves the source unchanged.
    fn is_symmetric(&self, pairs: &[[Clock; 2]]) -> bool;

    /// See [`super::signature::Signer::clock_weights`].
    fn clock_weights(&self, lanes: &[Block], bounds: BoundsId, weights: &mut [i32]);

    /// The bound on `plus - minus` in the current zone. Local time does not support this.
    fn bound(&self, plus: Clock, minus: Clock) -> Bound;

    /// A copy of the current zone.
    fn export(&self) -> Zone;

    /// Whether an overflow has come from too many active clocks, and not from a bound.
    fn lacks_slots(&self) -> bool {
        false
    }
}

/// `result`, unless `zone` has overflowed. After an overflow, even emptiness may be wrong.
#[inline(always)]
pub(super) fn checked<I: Simd<B, W>, B: Lane, const W: usize, const LONG: bool>(
    zone: &Dbm<I, B, W, LONG>,
    result: Result<(), NoZone>,
) -> Result<(), NoZone> {
    if zone.overflowed() { Err(NoZone::Overflow) } else { result }
}

//! Convex pieces of a zone, which remember the constraints that cut them out of it.
//!
//! These plain matrices serve questions, which look at few zones. The search has its own, faster
//! matrices.

use crate::base::{Bound, Clock, Constraint, StateBounds, Zone};

/// A convex part of a zone. Its matrix is canonical, and never empty. Its *cuts* are the
/// constraints that cut it out of the zone.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    zone: Zone,
    pub(super) cuts: Vec<Constraint>,
}

impl Piece {
    /// The part of `zone` within `invariant`, with no cuts yet.
    pub(super) fn new(zone: Zone, invariant: &[Constraint]) -> Option<Self> {
        let piece = Self { zone, cuts: Vec::new() }.meet_all(invariant)?;
        Some(Self { cuts: Vec::new(), ..piece })
    }

    /// The same piece, with every finite bound of its matrix listed as a cut.
    pub(super) fn with_every_bound_as_a_cut(self) -> Self {
        let clocks = 0..self.zone.dimension as Clock;
        let pairs = clocks.clone().flat_map(|plus| clocks.clone().map(move |minus| (plus, minus)));
        let all =
            pairs.map(|(plus, minus)| Constraint { plus, minus, bound: self.bound(plus, minus) });
        let cuts =
            all.filter(|cut| cut.plus != cut.minus && cut.bound != Bound::INFINITY).collect();
        Self { cuts, ..self }
    }

    /// All valuations within `invariant`.
    pub(super) fn everywhere(dimension: usize, invariant: &[Constraint]) -> Option<Self> {
        let bound = |at: usize| {
            if at < dimension || at.is_multiple_of(dimension + 1) {
                Bound::at_most(0)
            } else {
                Bound::INFINITY
            }
        };
        Self::new(Zone { dimension, bounds: (0..dimension.pow(2)).map(bound).collect() }, invariant)
    }

    /// The effort of one cut.
    pub(super) fn size(&self) -> u64 {
        self.zone.bounds.len() as u64
    }

    /// The bound on `plus - minus`.
    pub(super) fn bound(&self, plus: Clock, minus: Clock) -> Bound {
        self.zone.bound(plus, minus)
    }

    pub(super) fn has_zone_of(&self, other: &Self) -> bool {
        self.zone.bounds == other.zone.bounds
    }

    pub(super) fn implies(&self, constraint: Constraint) -> bool {
        self.zone.implies(constraint)
    }

    pub(super) fn meet(mut self, constraint: Constraint) -> Option<Self> {
        if self.implies(constraint) {
            return Some(self);
        }
        if !self.zone.constrain(constraint) {
            return None;
        }
        self.cuts.push(constraint);
        Some(self)
    }

    pub(super) fn meet_all(self, constraints: &[Constraint]) -> Option<Self> {
        constraints.iter().copied().try_fold(self, Self::meet)
    }

    /// Adds to `rest` the pieces in which some of `constraints` fails.
    pub(super) fn subtract(self, constraints: &[Constraint], rest: &mut Vec<Self>) {
        if self.clone().meet_all(constraints).is_none() {
            return rest.push(self);
        }
        let mut inside = self;
        for &constraint in constraints {
            if !inside.implies(constraint) {
                rest.extend(inside.clone().meet(constraint.negated()));
                inside = inside.meet(constraint).expect("the constraints meet in the piece");
            }
        }
    }
}

/// The constraints on the valuations from which some delay in `state` makes all of `constraints`
/// hold.
///
/// The upper bounds come first. Once the upper bounds hold, valuations that are equivalent under
/// the clock bounds agree on each difference that follows, so no piece cut in this order tells them
/// apart.
pub(super) fn past<'c>(
    constraints: impl Iterator<Item = &'c Constraint> + Clone,
    state: &StateBounds,
) -> Vec<Constraint> {
    let uppers = constraints.clone().copied().filter(|c| state.slope(c) > 0);
    let mut all: Vec<_> = uppers.clone().collect();
    all.extend(constraints.clone().filter(|c| state.slope(c) == 0));
    for lower in constraints.filter(|c| state.slope(c) < 0) {
        all.extend(uppers.clone().map(|upper| Constraint {
            plus: upper.plus,
            minus: lower.minus,
            bound: upper.bound.plus(lower.bound),
        }));
    }
    all
}

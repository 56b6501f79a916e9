//! Normal forms of zones, which make a zone graph finite.

use std::collections::BTreeSet;

use crate::constraint::{Constraint, Valuations};
use crate::precision::Precision;
use crate::unfolding::ControlState;
use crate::watch::{Halt, Watch};
use crate::zone::{INFINITE, ZERO, Zone, entry};

impl Zone {
    /// The valuations that this zone reaches by waiting in `control`, within its invariant.
    pub(crate) fn delayed(mut self, control: &ControlState) -> Option<Self> {
        if control.time_passes {
            self.delay();
        }
        self.intersect_all(control.invariant.as_ref().ok()?.as_ref()?)
    }

    /// Splits the zone so that each of `constraints` is true or false throughout each part. A part
    /// comes with the constraints, or their negations, that hold in it.
    pub(crate) fn split<'a>(
        self,
        constraints: impl IntoIterator<Item = &'a Constraint>,
        watch: &Watch,
    ) -> Result<Vec<(Self, Vec<Constraint>)>, Halt> {
        let mut parts = vec![(self, Vec::new())];
        for &constraint in constraints {
            for (zone, sides) in std::mem::take(&mut parts) {
                watch.poll()?;
                for side in [constraint, constraint.negated()] {
                    let part = zone.clone().intersect(&side);
                    parts.extend(part.map(|part| (part, [&sides[..], &[side]].concat())));
                }
            }
        }
        Ok(parts)
    }

    /// The normal forms of this zone after it has entered `control` and time has passed.
    pub(crate) fn settle(
        self,
        control: &ControlState,
        Precision { max_constants, diagonals }: &Precision,
        watch: &Watch,
    ) -> Result<Vec<Self>, Halt> {
        self.delayed(control)
            .map_or(Ok(Vec::new()), |zone| zone.normalized(max_constants, diagonals, watch))
    }

    /// The normal forms of this zone. They hold only valuations that are equivalent to valuations
    /// of this zone. The zone is split along `diagonals`, each part is extrapolated, and its
    /// diagonals are then restored. Extrapolation stays within the regions that a zone touches
    /// (Bouyer, *Forward analysis of updatable timed automata*, 2004).
    pub(crate) fn normalized(
        self,
        max_constants: &[Option<i64>],
        diagonals: &BTreeSet<Constraint>,
        watch: &Watch,
    ) -> Result<Vec<Self>, Halt> {
        let mut zones = Vec::new();
        for (zone, sides) in self.split(diagonals, watch)? {
            zones.extend(zone.extrapolated(max_constants, watch)?.intersect_all(&sides));
        }
        Ok(zones)
    }

    /// Drops the bounds that exceed the maximal constants. Only finitely many results exist.
    fn extrapolated(self, max_constants: &[Option<i64>], watch: &Watch) -> Result<Self, Halt> {
        let max_constant = |x: usize| if x == 0 { Some(0) } else { max_constants[x] };
        let size = max_constants.len();
        let mut bounds = Vec::new();
        for x in 0..size {
            for y in (0..size).filter(|&y| y != x) {
                let bound = self.get(x, y);
                let wider = match (max_constant(x), max_constant(y)) {
                    (_, None) if x == 0 => ZERO,
                    (None, _) | (_, None) => INFINITE,
                    (Some(top), _) if bound > entry(top, true) => INFINITE,
                    (_, Some(top)) => bound.max(entry(-top, false)),
                };
                bounds.push((x, y, wider));
            }
        }
        Ok(Self::within(size, bounds, watch)?.expect("wider bounds leave the zone non-empty"))
    }
}

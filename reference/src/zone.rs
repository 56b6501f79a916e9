//! Zones as textbook difference bound matrices (Bengtsson and Yi, *Timed automata: semantics,
//! algorithms and tools*, 2004). Every zone is non-empty, and closed under shortest paths.

use crate::constraint::{Bound, Constraint, Valuations};
use crate::eval::Assignment;
use crate::precision::Precision;
use crate::skeleton::Place;

const ZERO: Bound = Bound { value: 0, inclusive: true };
const INFINITE: Bound = Bound { value: i64::MAX, inclusive: false };

fn sum(a: Bound, b: Bound) -> Bound {
    if a == INFINITE || b == INFINITE {
        return INFINITE;
    }
    Bound { value: a.value + b.value, inclusive: a.inclusive && b.inclusive }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Zone {
    /// The number of clocks, with clock 0.
    size: usize,
    /// Row `x` and column `y` bound `x - y`.
    bounds: Vec<Bound>,
}

impl Zone {
    /// The zone in which all of `clocks` clocks are 0.
    pub(crate) fn zero(clocks: usize) -> Self {
        Self { size: clocks + 1, bounds: vec![ZERO; (clocks + 1).pow(2)] }
    }

    fn get(&self, x: usize, y: usize) -> Bound {
        self.bounds[x * self.size + y]
    }

    fn set(&mut self, x: usize, y: usize, bound: Bound) {
        self.bounds[x * self.size + y] = bound;
    }

    /// One round of Floyd and Warshall's algorithm: takes every short cut through `via`.
    fn shorten(&mut self, via: usize) {
        for x in 0..self.size {
            let first = self.get(x, via);
            if first != INFINITE {
                for y in 0..self.size {
                    self.set(x, y, self.get(x, y).min(sum(first, self.get(via, y))));
                }
            }
        }
    }

    pub(crate) fn includes(&self, other: &Self) -> bool {
        self.bounds.iter().zip(&other.bounds).all(|(ours, theirs)| ours >= theirs)
    }

    /// The zones that stand for this one after it has entered `place` and time has passed.
    ///
    /// Each decides all diagonals that matter, and holds only valuations alike to reached ones:
    /// widening stays within the regions that a zone touches (Bouyer, *Forward analysis of
    /// updatable timed automata*, 2004), and the diagonals are put back after it.
    pub(crate) fn settle(mut self, place: &Place, precision: &Precision) -> Vec<Self> {
        if place.time_passes {
            (1..self.size).for_each(|x| self.set(x, 0, INFINITE));
        }
        let Ok(Some(invariant)) = &place.invariant else { return Vec::new() };
        let mut parts = Vec::from_iter(self.meet_all(invariant).map(|zone| (zone, Vec::new())));
        for &diagonal in &precision.diagonals {
            let split = |(zone, sides): (Self, Vec<Constraint>)| {
                [diagonal, diagonal.negated()].into_iter().filter_map(move |side| {
                    Some((zone.clone().meet(&side)?, [&sides[..], &[side]].concat()))
                })
            };
            parts = parts.into_iter().flat_map(split).collect();
        }
        let widen =
            |(zone, sides): (Self, Vec<_>)| zone.widened(&precision.ceilings).meet_all(&sides);
        parts.into_iter().filter_map(widen).collect()
    }

    /// Forgets all that lies above the ceilings, which leaves finitely many zones.
    fn widened(mut self, ceilings: &[Option<i64>]) -> Self {
        let ceiling = |x: usize| if x == 0 { Some(0) } else { ceilings[x] };
        for x in 0..self.size {
            for y in (0..self.size).filter(|&y| y != x) {
                let bound = self.get(x, y);
                let wider = match (ceiling(x), ceiling(y)) {
                    (_, None) if x == 0 => ZERO,
                    (None, _) | (_, None) => INFINITE,
                    (Some(top), _) if bound.value > top => INFINITE,
                    (_, Some(top)) => bound.max(Bound { value: -top, inclusive: false }),
                };
                self.set(x, y, wider);
            }
        }
        (0..self.size).for_each(|via| self.shorten(via));
        self
    }
}

impl Valuations for Zone {
    fn meet(mut self, &Constraint { left, right, bound }: &Constraint) -> Option<Self> {
        if sum(bound, self.get(right, left)) < ZERO {
            return None;
        }
        if bound < self.get(left, right) {
            self.set(left, right, bound);
            self.shorten(left);
            self.shorten(right);
        }
        Some(self)
    }

    fn assign(&mut self, &Assignment { clock, from, offset }: &Assignment) {
        let shifted = |bound, value| sum(bound, Bound { value, inclusive: true });
        for y in (0..self.size).filter(|&y| y != clock) {
            self.set(clock, y, shifted(self.get(from, y), offset));
            self.set(y, clock, shifted(self.get(y, from), -offset));
        }
    }
}

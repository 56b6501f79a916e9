//! Zones in which clocks with a fixed difference share one row of the matrix.
//!
//! Periodic tasks have many such clocks, and the stopwatches of waiting tasks are constants. So a
//! model with a hundred clocks may need a matrix of only five rows (Daws and Yovine, RTSS 1996).

use crate::base::intern::Interner;
use crate::base::{Bound, Clock, Constraint, Update, Zone, limits};

/// A clock's value, as the value of its *class* plus an offset. Class 0 has the value 0.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Place {
    class: Clock,
    offset: i64,
}

/// A clock that matters in some state.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct ActiveClock {
    pub(crate) clock: Clock,
    /// The largest constant that the clock may be compared with before its next reset.
    pub(crate) largest: i64,
    /// Whether a delay advances the clock.
    pub(crate) runs: bool,
}

/// A zone over some clocks. All other clocks are 0. After [`Self::delay`] and [`Self::hull`], equal
/// zones over the same clocks have equal representations.
#[derive(Clone, PartialEq)]
pub(crate) struct ClassZone {
    /// In the order of the clocks.
    places: Vec<(Clock, Place)>,
    classes: Zone,
}

/// Stores zones. Many zones differ only in their matrices, and share one list of places.
#[derive(Default)]
pub(crate) struct ClassZones(Interner<(Clock, Place)>);

pub(crate) struct StoredClassZone {
    places: u32,
    classes: Zone,
}

impl ClassZones {
    pub(crate) fn store(&mut self, zone: ClassZone) -> StoredClassZone {
        StoredClassZone { places: self.0.intern(&zone.places), classes: zone.classes }
    }

    pub(crate) fn get(&self, zone: &StoredClassZone) -> ClassZone {
        ClassZone { places: self.0.get(zone.places).into(), classes: zone.classes.clone() }
    }
}

impl ClassZone {
    /// The zone in which all clocks are 0.
    pub(crate) fn zero() -> Self {
        let classes = Zone { dimension: 1, bounds: [Bound::at_most(0)].into() };
        Self { places: Vec::new(), classes }
    }

    /// A zone with one class for each distinct key. Each clock comes with its key, and with its offset
    /// from a value that all clocks with that key share. `bound` bounds the difference of two such
    /// values, and the default key stands for the value 0.
    fn grouped<K: Copy + Default + PartialEq>(
        clocks: impl Iterator<Item = (Clock, K, i64)>,
        bound: impl Fn(K, K) -> Bound,
    ) -> Self {
        // The first clock of a class gives the class its value.
        let mut firsts = vec![(K::default(), 0)];
        let place = |(clock, key, offset)| {
            let class = firsts.iter().position(|first| first.0 == key).unwrap_or_else(|| {
                firsts.push((key, offset));
                firsts.len() - 1
            });
            (clock, Place { class: class as Clock, offset: offset - firsts[class].1 })
        };
        let places = clocks.map(place).collect();
        let mut bounds = Vec::with_capacity(firsts.len().pow(2));
        for &(plus, ahead) in &firsts {
            for &(minus, behind) in &firsts {
                bounds.push(bound(plus, minus).plus(Bound::at_most(ahead - behind)));
            }
        }
        Self { places, classes: Zone { dimension: firsts.len(), bounds: bounds.into() } }
    }

    fn position(&self, clock: Clock) -> Result<usize, usize> {
        if clock == 0 { Err(0) } else { self.places.binary_search_by_key(&clock, |it| it.0) }
    }

    fn place(&self, clock: Clock) -> Place {
        self.position(clock).map_or(Place::default(), |at| self.places[at].1)
    }

    /// The same constraint in terms of the classes.
    fn on_classes(&self, constraint: Constraint) -> Constraint {
        let (plus, minus) = (self.place(constraint.plus), self.place(constraint.minus));
        let bound = constraint.bound.plus(Bound::at_most(minus.offset - plus.offset));
        Constraint { plus: plus.class, minus: minus.class, bound }
    }

    /// The bound on `plus - minus`.
    pub(crate) fn bound(&self, plus: Clock, minus: Clock) -> Bound {
        let (plus, minus) = (self.place(plus), self.place(minus));
        self.classes.bound(plus.class, minus.class).plus(Bound::at_most(plus.offset - minus.offset))
    }

    /// Whether some valuation of the zone meets `constraint`.
    pub(crate) fn meets(&self, constraint: Constraint) -> bool {
        !self.classes.implies(self.on_classes(constraint).negated())
    }

    /// The part of the zone that meets all `constraints`, unless that is empty.
    pub(crate) fn intersect(mut self, constraints: &[Constraint]) -> Option<Self> {
        for &constraint in constraints {
            if !self.classes.constrain(self.on_classes(constraint)) {
                return None;
            }
        }
        Some(self)
    }

    /// Applies `update`, and says whether its clock is then surely not negative, and its offset small
    /// enough to compute with.
    pub(crate) fn update(&mut self, Update { clock, from, offset }: Update) -> bool {
        let from = self.place(from);
        let place = Place { offset: from.offset + offset, ..from };
        match self.position(clock) {
            Ok(at) => self.places[at].1 = place,
            Err(at) => self.places.insert(at, (clock, place)),
        }
        place.offset.abs() <= limits::HULL_BOUND
            && !self.meets(Constraint { plus: clock, minus: 0, bound: Bound::less(0) })
    }

    /// Whether some bound is so large that sums of bounds could overflow.
    pub(crate) fn is_too_large(&self) -> bool {
        let mut finite = self.classes.bounds.iter().filter(|&&bound| bound != Bound::INFINITY);
        finite.any(|bound| bound.constant().abs() > limits::HULL_BOUND)
    }

    /// A zone over the `active` clocks, with all valuations to which a delay within `invariant` leads.
    /// The zone has to meet the invariant already.
    ///
    /// No test tells apart the values of a clock above its largest constant. So such a clock is given
    /// the next integer, and stands still.
    pub(crate) fn delay(&self, active: &[ActiveClock], invariant: &[Constraint]) -> Self {
        let runs = |clock| {
            active.binary_search_by_key(&clock, |it| it.clock).is_ok_and(|at| active[at].runs)
        };
        let upper_bounds = invariant.iter().filter(|it| it.is_upper() && runs(it.plus));
        let time_left = upper_bounds.clone().map(|&upper| {
            let upper = self.on_classes(upper);
            upper.bound.plus(self.classes.bound(0, upper.plus))
        });
        let longest = time_left.min().unwrap_or(Bound::INFINITY);
        let clocks = active.iter().map(|&ActiveClock { clock, largest, runs }| {
            let Place { class, offset } = self.place(clock);
            if self.classes.bound(0, class) < Bound::at_most(offset - largest) {
                (clock, (0, false), largest + 1)
            } else {
                (clock, (class, runs), offset)
            }
        });
        // A delay raises a difference only if the first clock runs and the second does not.
        let mut later = Self::grouped(clocks, |(plus, plus_runs), (minus, minus_runs)| {
            let bound = self.classes.bound(plus, minus);
            if plus_runs && !minus_runs { bound.plus(longest) } else { bound }
        });
        // The result cannot be empty, since a delay of 0 is possible.
        upper_bounds.for_each(|&upper| _ = later.classes.constrain(later.on_classes(upper)));
        later.with_fewest_classes()
    }

    /// Merges the classes whose difference is fixed.
    fn with_fewest_classes(self) -> Self {
        let bound = |plus, minus| self.classes.bound(plus, minus);
        let first_like = |class| {
            (0..class)
                .find(|&other| bound(class, other).plus(bound(other, class)) == Bound::at_most(0))
        };
        let firsts = Vec::from_iter((0..self.classes.dimension as Clock).map(first_like));
        if firsts.iter().all(Option::is_none) {
            return self;
        }
        let clocks = self.places.iter().map(|&(clock, Place { class, offset })| {
            let first = firsts[class as usize].unwrap_or(class);
            (clock, first, offset + bound(class, first).constant())
        });
        Self::grouped(clocks, bound)
    }

    /// The smallest zone that contains this one and `other`, which has to have the same clocks.
    pub(crate) fn hull(&self, other: &Self) -> Self {
        // Two clocks stay in one class if they have the same difference in both zones.
        let clocks = self.places.iter().zip(&other.places).map(|(&(clock, own), (_, theirs))| {
            (clock, (own.class, theirs.class, theirs.offset - own.offset), own.offset)
        });
        Self::grouped(clocks, |plus, minus| {
            let theirs =
                other.classes.bound(plus.1, minus.1).plus(Bound::at_most(plus.2 - minus.2));
            self.classes.bound(plus.0, minus.0).max(theirs)
        })
    }

    /// Lists the fixed differences among the clocks that are not `excluded`. Each clock is given as an
    /// offset from the first such clock of its class.
    pub(crate) fn fixed_differences(&self, excluded: &[bool], differences: &mut Vec<Update>) {
        differences.clear();
        let mut firsts = vec![None; self.classes.dimension];
        for &(clock, Place { class, offset }) in &self.places {
            if !excluded[clock as usize] {
                let (from, first) = *firsts[class as usize].get_or_insert((clock, offset));
                differences.push(Update { clock, from, offset: offset - first });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLOCKS: usize = 4;
    const LARGEST: i64 = 1_000;

    /// A zone, and some valuations that the same operations have led to.
    type Sample = (ClassZone, Vec<[i64; CLOCKS]>);

    fn holds(constraint: Constraint, values: [i64; CLOCKS]) -> bool {
        let difference = values[constraint.plus as usize] - values[constraint.minus as usize];
        Bound::at_most(difference) <= constraint.bound
    }

    /// Lets at most `longest` pass on clock 1, while the clocks in the bits of `stopped` stand still.
    fn delayed((zone, points): &Sample, stopped: u8, longest: i64) -> Sample {
        let runs = |clock: usize| clock == 1 || (clock > 1 && stopped >> clock & 1 == 0);
        let active = |at| ActiveClock { clock: at as Clock, largest: LARGEST, runs: runs(at) };
        let limit = zone.bound(1, 0).constant() + longest;
        let invariant = Constraint { plus: 1, minus: 0, bound: Bound::at_most(limit) };
        let later = |point: [i64; CLOCKS], delay| {
            std::array::from_fn(|clock| point[clock] + delay * i64::from(runs(clock)))
        };
        let points = points.iter().flat_map(|&it| [later(it, 0), later(it, limit - it[1])]);
        let active = Vec::from_iter((1..CLOCKS).map(active));
        (zone.delay(&active, &[invariant]), points.collect())
    }

    fn sample(steps: &[(u8, u8, u8)]) -> Sample {
        let mut sample = delayed(&(ClassZone::zero(), vec![[0; CLOCKS]]), 0, 0);
        for &(kind, a, b) in steps.iter().take(12) {
            let (clock, other) = (1 + Clock::from(a % 3), Clock::from(b % 4));
            let constant = i64::from(b / 4 % 4);
            let guard =
                Constraint { plus: other, minus: clock, bound: Bound::at_most(constant - 2) };
            match kind % 3 {
                0 => sample = delayed(&sample, a, constant),
                1 => {
                    assert!(sample.0.update(Update { clock, from: other, offset: constant }));
                    sample
                        .1
                        .iter_mut()
                        .for_each(|it| it[clock as usize] = it[other as usize] + constant);
                }
                _ if sample.1.iter().any(|&point| holds(guard, point)) => {
                    sample.0 = sample.0.intersect(&[guard]).expect("a valuation meets the guard");
                    sample.1.retain(|&point| holds(guard, point));
                }
                _ => {}
            }
        }
        delayed(&sample, 0, 0)
    }

    fn pairs() -> impl Iterator<Item = (Clock, Clock)> {
        (0..CLOCKS as Clock).flat_map(|plus| (0..CLOCKS as Clock).map(move |minus| (plus, minus)))
    }

    quickcheck::quickcheck! {
        fn a_zone_keeps_the_valuations_that_its_operations_lead_to(steps: Vec<(u8, u8, u8)>) -> bool {
            let (zone, points) = sample(&steps);
            pairs().all(|(plus, minus)| {
                let constraint = Constraint { plus, minus, bound: zone.bound(plus, minus) };
                points.iter().all(|&point| holds(constraint, point))
            })
        }

        fn a_hull_has_the_greater_of_each_two_bounds(first: Vec<(u8, u8, u8)>, second: Vec<(u8, u8, u8)>) -> bool {
            let [first, second] = [first, second].map(|steps| sample(&steps).0);
            let hull = first.hull(&second);
            hull.hull(&first) == hull
                && hull == second.hull(&first)
                && pairs().all(|(x, y)| hull.bound(x, y) == first.bound(x, y).max(second.bound(x, y)))
        }
    }

    #[test]
    fn clocks_with_a_fixed_difference_share_a_class() {
        let mut sample = sample(&[]);
        assert!(sample.0.update(Update { clock: 2, from: 0, offset: 5 }));
        let (zone, _) = delayed(&sample, 1 << 3, 4);
        assert_eq!(zone.classes.dimension, 2);
        assert_eq!([1, 2, 3].map(|clock| zone.bound(clock, 0)), [4, 9, 0].map(Bound::at_most));
    }
}

//! Simulation under clock bounds, and what it preserves.
//!
//! Valuation `w` simulates `v` if it meets each diagonal that `v` meets, and if for each clock `x`,
//! `w(x) < v(x)` implies `w(x) > L(x)`, and `w(x) > v(x)` implies `v(x) > U(x)`. Equal delays
//! preserve this relation. The methods here check that guards, invariants and assignments preserve
//! it too.

use super::rejection::Checked;
use super::split::{Decomposed, restrict};
use crate::condition::Condition;
use crate::constraint::{Assignment, Constraint};
use crate::watch::Watch;
use crate::zone::{Zone, entry, sum};

/// Stands for an `L` or `U` of minus infinity. Any negative number has that effect, since no clock
/// is negative.
pub(super) const NO_BOUND: i64 = -1;

pub(super) struct Bounds {
    /// `L` and `U` by clock. Both are 0 for clock 0.
    pub lower: Vec<i64>,
    pub upper: Vec<i64>,
    /// The diagonal constraints, sorted.
    pub diagonals: Vec<Constraint>,
}

impl Bounds {
    /// Whether each valuation of `zone` is simulated by some valuation of `by`, according to the
    /// test of Herbreteau, Srivathsan and Walukiewicz (*Better abstractions for timed automata*,
    /// 2012).
    pub(super) fn covers(&self, by: &Zone, zone: &Zone) -> bool {
        let clocks = 0..self.lower.len();
        let is_low = |&x: &usize| zone.get(0, x) >= entry(-self.upper[x], true);
        let escapes = |x: usize, y: usize| {
            by.get(y, x) < zone.get(y, x)
                && self.lower[y] != NO_BOUND
                && sum(by.get(y, x), entry(-self.lower[y], false)) < zone.get(0, x)
        };
        clocks.clone().filter(is_low).all(|x| !clocks.clone().any(|y| escapes(x, y)))
            && self.diagonals.iter().all(|d| by.implies(d) || zone.implies(&d.negated()))
    }

    /// Whether simulation goes both ways, as far as the diagonals and `clocks` are concerned.
    pub(super) fn is_symmetric(&self, mut clocks: impl Iterator<Item = usize>) -> bool {
        clocks.all(|x| self.lower[x] == self.upper[x])
            && self.diagonals.iter().all(|d| self.diagonals.binary_search(&d.negated()).is_ok())
    }

    /// Whether `w` meets `condition` whenever `w` simulates a `v` that meets `condition`, given
    /// that both meet all of `known`.
    pub(super) fn preserves(
        &self,
        condition: &Condition,
        known: &[&Condition],
        watch: &Watch,
    ) -> Checked<bool> {
        if self.has_all(condition)? {
            return Ok(true);
        }
        let (is_any, parts) = match condition {
            Condition::All(parts) => (false, parts),
            Condition::Any(parts) => (true, parts),
            Condition::Test(test) => {
                return match Decomposed::of(test)? {
                    Decomposed::One(constraint) => Ok(self
                        .has_with_known(constraint, known, watch)?
                        || self.follows(constraint, known, watch)?
                        || self.follows(constraint.negated(), known, watch)?),
                    Decomposed::Two(condition) => self.preserves(&condition, known, watch),
                };
            }
        };
        // A part matters only where the parts that are already known to be preserved do not decide
        // the whole. So each preserved part adds to what may be assumed for the rest.
        let open =
            Vec::from_iter(parts.iter().map(|p| if is_any { p.negated() } else { p.clone() }));
        let (mut known, mut left) = (known.to_vec(), Vec::from_iter(parts.iter().zip(&open)));
        while !left.is_empty() {
            let count = left.len();
            for (part, open) in std::mem::take(&mut left) {
                if self.preserves(part, &known, watch)? {
                    known.push(open);
                } else {
                    left.push((part, open));
                }
            }
            if left.len() == count {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether `w` still simulates `v` under the bounds `after`, when both have undergone
    /// `assignments` from valuations that meet all of `known`.
    pub(super) fn entails(
        &self,
        after: &Self,
        assignments: &[Assignment],
        known: &[&Condition],
        watch: &Watch,
    ) -> Checked<bool> {
        let before = |constraint| assignments.iter().rfold(constraint, Constraint::before);
        for x in 1..self.lower.len() {
            let lower = Constraint::new(0, x, -after.lower[x], false);
            let upper = Constraint::new(x, 0, after.upper[x], true);
            for (bound, constant) in [(lower, after.lower[x]), (upper, after.upper[x])] {
                if constant != NO_BOUND && !self.has_with_known(before(bound), known, watch)? {
                    return Ok(false);
                }
            }
        }
        for &diagonal in &after.diagonals {
            if !self.preserves(&Condition::from(before(diagonal)), known, watch)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn has(&self, constraint: Constraint) -> bool {
        match constraint {
            Constraint { left, right, .. } if left == right => true,
            Constraint { left, right: 0, bound } => bound.value <= self.upper[left],
            Constraint { left: 0, right, bound } => -bound.value <= self.lower[right],
            diagonal => self.diagonals.binary_search(&diagonal).is_ok(),
        }
    }

    fn has_all(&self, condition: &Condition) -> Checked<bool> {
        match condition {
            Condition::Test(test) => match Decomposed::of(test)? {
                Decomposed::One(constraint) => Ok(self.has(constraint)),
                Decomposed::Two(condition) => self.has_all(&condition),
            },
            Condition::All(parts) | Condition::Any(parts) => {
                parts.iter().try_fold(true, |all, part| Ok(all && self.has_all(part)?))
            }
        }
    }

    /// Whether the bounds preserve `constraint`, possibly because `known` keeps its clock small. A
    /// clock that is at most its `U` in `v` is no greater in `w`, and a clock that is at most its
    /// `L` in `w` is no greater in `v`. That preserves comparisons with any constant (Gastin,
    /// Mukherjee and Srivathsan, 2020).
    fn has_with_known(
        &self,
        constraint: Constraint,
        known: &[&Condition],
        watch: &Watch,
    ) -> Checked<bool> {
        let (clock, max_constant) = match (constraint.left, constraint.right) {
            _ if self.has(constraint) => return Ok(true),
            (clock, 0) => (clock, self.upper[clock]),
            (0, clock) => (clock, self.lower[clock]),
            _ => return Ok(false),
        };
        self.follows(Constraint::new(clock, 0, max_constant, true), known, watch)
    }

    fn follows(
        &self,
        constraint: Constraint,
        known: &[&Condition],
        watch: &Watch,
    ) -> Checked<bool> {
        let mut zones = vec![Zone::all(self.lower.len())];
        restrict(&mut zones, &Condition::from(constraint.negated()), watch)?;
        known.iter().try_for_each(|condition| restrict(&mut zones, condition, watch))?;
        Ok(zones.is_empty())
    }
}

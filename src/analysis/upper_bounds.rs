//! Upper bounds that clocks are known to meet in a step, and the tests that they spare.
//!
//! A clock that is at most `c` needs no test against a larger constant. That keeps the bounds
//! finite where a clock is lowered again and again (Gastin, Mukherjee and Srivathsan, FSTTCS 2020).

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::partners::{Role, UpdatePhase};
use super::preimage::{Test, Tests};
use super::ranged::{Difference, assignments};
use super::timing::Timing;
use crate::base::{Budget, Clock, Limit};

/// A chain `x - y <= 1, y <= 2` is followed through at most this many differences.
const CHAIN: usize = 8;

#[derive(Clone, Debug, Default)]
pub(super) struct UpperBounds(BTreeMap<Clock, i64>);

impl UpperBounds {
    /// These bounds, and the bounds that follow from them and `differences`.
    fn with<'a>(mut self, differences: impl Iterator<Item = &'a Difference> + Clone) -> Self {
        for _ in 0..CHAIN {
            let mut has_changed = false;
            for &Difference { plus, minus, most } in differences.clone().filter(|it| it.plus != 0) {
                if let Some(base) = if minus == 0 { Some(0) } else { self.of(minus) } {
                    has_changed |= self.lower(plus, base.saturating_add(most).max(0));
                }
            }
            if !has_changed {
                break;
            }
        }
        self
    }

    fn of(&self, clock: Clock) -> Option<i64> {
        self.0.get(&clock).copied()
    }

    fn lower(&mut self, clock: Clock, upper_bound: i64) -> bool {
        let is_lower = self.of(clock).is_none_or(|known| upper_bound < known);
        if is_lower {
            self.0.insert(clock, upper_bound);
        }
        is_lower
    }

    /// The bounds that hold if both `self` and `other` hold.
    fn and(mut self, other: &Self) -> Self {
        other.0.iter().for_each(|(&clock, &upper_bound)| _ = self.lower(clock, upper_bound));
        self
    }

    /// The bounds that hold if `self` or `other` holds.
    fn or(mut self, other: &Self) -> Self {
        self.0.retain(|&clock, own| {
            let Some(upper_bound) = other.of(clock) else { return false };
            *own = upper_bound.max(*own);
            true
        });
        self
    }

    /// Tests that do the work of `tests` under these upper bounds, each with its constant and with
    /// whether that constant is now the upper bound. With `at_once`, every test of a clock that has
    /// an upper bound is raised to that bound.
    pub(super) fn cut(
        &self,
        tests: &Tests,
        at_once: bool,
    ) -> impl Iterator<Item = (Test, i64, bool)> {
        tests.iter().map(move |(test, constant)| {
            let (test, upper_bound) = match test {
                Test::Lower(clock) | Test::Upper(clock) => {
                    (test, self.of(clock).filter(|&upper_bound| at_once || upper_bound <= constant))
                }
                // A diagonal that an upper bound makes always true, or always false, is replaced by
                // a test of that bound.
                Test::Diagonal(diagonal) => {
                    match (
                        self.of(diagonal.plus),
                        self.of(diagonal.minus),
                        diagonal.bound.constant(),
                    ) {
                        (Some(upper_bound), _, bound) if bound > upper_bound => {
                            (Test::Upper(diagonal.plus), Some(upper_bound))
                        }
                        (_, Some(upper_bound), bound) if bound < -upper_bound => {
                            (Test::Lower(diagonal.minus), Some(upper_bound))
                        }
                        _ => (test, None),
                    }
                }
            };
            (test, upper_bound.unwrap_or(constant), upper_bound.is_some())
        })
    }
}

/// The upper bounds at each case and location of a model. If no clock is lowered, no bounds are
/// needed, and the lists are empty.
#[derive(Default)]
pub(super) struct ModelUpperBounds {
    /// By case, when its statements start.
    cases: Vec<UpperBounds>,
    /// By location.
    locations: Vec<UpperBounds>,
    none: UpperBounds,
}

impl ModelUpperBounds {
    pub(super) fn new(timing: &Timing, budget: &Budget) -> Result<Self, Limit> {
        let Timing { network, partners, invariants, cases, .. } = timing;
        if !cases.iter().any(|case| case.lowers()) {
            return Ok(Self::default());
        }
        let spent = |upper_bounds: UpperBounds| {
            budget.spend(16 + 16 * upper_bounds.0.len() as u64).map(|()| upper_bounds)
        };
        let locations =
            invariants.iter().map(|it| spent(UpperBounds::default().with(it.implied.iter())));
        let locations = locations.collect::<Result<Vec<_>, _>>()?;
        // What a process bounds in all of its locations is bounded in every state.
        let always = network.processes.iter().fold(UpperBounds::default(), |always, process| {
            let each = process.locations.iter().map(|&at| locations[at as usize].clone());
            always.and(&each.reduce(|all, next| all.or(&next)).unwrap_or_default())
        });
        let mut own = Vec::new();
        let mut of_roles = FxHashMap::<Role, UpperBounds>::default();
        let mut raised = FxHashMap::<Role, FxHashSet<Clock>>::default();
        for case in cases {
            let upper_bounds = spent(
                always.clone().with(case.invariant.implied.iter().chain(&case.guard.implied)),
            )?;
            if let Some(role) = partners.role(case.edge) {
                let known = of_roles.remove(&role);
                of_roles.insert(
                    role,
                    known.map_or_else(|| upper_bounds.clone(), |known| known.or(&upper_bounds)),
                );
                let raising = assignments(&case.changes).filter(|it| it.may_raise());
                raised.entry(role).or_default().extend(raising.flat_map(|it| it.clock.clone()));
            }
            own.push(upper_bounds);
        }
        // For each role, what its partners' guards bound, and what they may raise before the role's
        // own statements run.
        let mut shared = FxHashMap::default();
        for &role in of_roles.keys() {
            let syncs = partners.required(role).map(|members| {
                members
                    .filter_map(|member| of_roles.get(&member))
                    .fold(UpperBounds::default(), UpperBounds::and)
            });
            let bounded = syncs.reduce(|all, next| all.or(&next)).unwrap_or_default();
            let earlier = partners.earlier(role, None);
            budget.spend(64 * earlier.len() as u64)?;
            let raising = earlier.iter().filter_map(|phase| match phase {
                UpdatePhase::Restore(_) => None,
                UpdatePhase::Run(other, _) => raised.get(other),
            });
            let lost: FxHashSet<_> = raising.flatten().collect();
            shared.insert(role, (spent(bounded)?, lost));
        }
        for (case, upper_bounds) in cases.iter().zip(&mut own) {
            if let Some((bounded, lost)) = partners.role(case.edge).map(|role| &shared[&role]) {
                *upper_bounds = spent(std::mem::take(upper_bounds).and(bounded))?;
                upper_bounds.0.retain(|clock, _| !lost.contains(clock));
            }
        }
        Ok(Self { cases: own, locations, none: UpperBounds::default() })
    }

    pub(super) fn are_needed(&self) -> bool {
        !self.cases.is_empty()
    }

    pub(super) fn of_case(&self, case: u32) -> &UpperBounds {
        self.cases.get(case as usize).unwrap_or(&self.none)
    }

    pub(super) fn of_location(&self, location: Option<u32>) -> &UpperBounds {
        location.and_then(|at| self.locations.get(at as usize)).unwrap_or(&self.none)
    }
}

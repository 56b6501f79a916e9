//! The clock bounds of a model: `L`, `U` and the diagonals of each location.

use super::groups::starts;
use super::preimage::{Obstacle, Test, Tests};
use super::query_tests::QueryTests;
use super::selected::{Selector, find_selectors};
use super::solver::{LOCAL_TESTS, Solved, own_tests, solve};
use super::timing::Timing;
use crate::base::text::grouped;
use crate::base::{Bounds, Budget, Diagnostic, Error, NO_BOUND, Span, StateBounds, limits};
use crate::model::LocationId;
use crate::model::network::Network;
use crate::model::range::Range;

#[derive(Clone, Debug, Default)]
pub(crate) struct ClockBounds {
    everywhere: Vec<(Test, i64)>,
    /// The tests of location `l` are `local[starts[l]..starts[l + 1]]`. Empty for global bounds.
    local: Vec<(Test, i64)>,
    starts: Vec<u32>,
    /// The integers on whose values some clocks' bounds depend. [`Self::fill`] ignores the
    /// selectors.
    pub(crate) selectors: Vec<Selector>,
    /// The most values that the analysis has allowed any integer on which the bounds may depend.
    pub(crate) widest_range: u64,
    /// The largest constant that a guard or an invariant may have, if no bound covers it.
    largest_ignored: i64,
}

impl ClockBounds {
    pub(super) fn new(
        network: &Network,
        kind: Bounds,
        query_tests: &QueryTests,
        reached: Option<&[Range]>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let timing = Timing::new(network, query_tests, reached, budget)?;
        let (can_diverge, both_ways) = (timing.can_diverge(), query_tests.both_ways);
        let bounds = match kind {
            Bounds::Global if can_diverge => {
                Self::local(&timing, both_ways, budget).map(Self::merged)
            }
            Bounds::Global => Self::of_guards(&timing, both_ways, budget),
            Bounds::Local => match Self::local(&timing, both_ways, budget) {
                Err((Obstacle::Size, _)) if !can_diverge => {
                    Self::of_guards(&timing, both_ways, budget)
                }
                local => local,
            },
        };
        let mut bounds = bounds.map_err(|(why, span)| refusal(network, why, span))?;
        bounds.widest_range = timing.widest_range;
        if network.has_stopwatches() {
            bounds.refuse_diagonals_of_stopwatches(network)?;
        } else if kind == Bounds::Local && !can_diverge {
            bounds.selectors = find_selectors(network, query_tests, budget)?;
        }
        Ok(bounds)
    }

    /// Simulation relies on delays leaving each diagonal as it is.
    fn refuse_diagonals_of_stopwatches(&self, network: &Network) -> Result<(), Error> {
        for (test, _) in self.everywhere.iter().chain(&self.local) {
            let Test::Diagonal(diagonal) = test else { continue };
            if let Some(rate) = network.rate_of(diagonal.plus).or(network.rate_of(diagonal.minus)) {
                let [plus, minus] =
                    [diagonal.plus, diagonal.minus].map(|it| network.clock_name(it));
                let message = format!(
                    "the difference of `{plus}` and `{minus}` is tested, but this rate can stop one of them"
                );
                let hint = "a stopwatch can be compared only with integer terms";
                return Err(Error::at(
                    &network.source,
                    &[Diagnostic::new(rate.span, message).hint(hint)],
                ));
            }
        }
        Ok(())
    }

    fn local(timing: &Timing, both_ways: bool, budget: &Budget) -> Solved<Self> {
        let needed = solve(timing, both_ways, budget)?;
        let starts = starts(timing.network.locations.len(), needed.keys().map(|&(at, _)| at));
        let (mut next, mut local) = (starts.clone(), vec![(Test::Lower(0), 0); needed.len()]);
        for ((location, test), constant) in needed {
            local[next[location as usize] as usize] = (test, constant);
            next[location as usize] += 1;
        }
        Ok(Self { local, starts, ..Self::default() })
    }

    /// The same bounds for every location: the largest bounds that any location has.
    fn merged(self) -> Self {
        Self { everywhere: Tests::from_iter(self.local).iter().collect(), ..Self::default() }
    }

    /// Global bounds for a model without diagonals and copies of clocks, read off its guards and
    /// invariants.
    fn of_guards(timing: &Timing, both_ways: bool, budget: &Budget) -> Solved<Self> {
        let mut all = Tests::default();
        own_tests(timing, Bounds::Global, budget, |_, tests| {
            for (test, constant) in tests.iter() {
                all.add(test, constant);
                if both_ways {
                    all.add(test.negated(), constant);
                }
            }
            Ok(())
        })?;
        Ok(Self { everywhere: all.iter().collect(), ..Self::default() })
    }

    /// Bounds under which all zones are equivalent. A search then takes every step that some clock
    /// values allow, and so meets at least the discrete states of all runs.
    pub(crate) fn ignoring_clocks(&self) -> Self {
        Self { largest_ignored: self.largest(), ..Self::default() }
    }

    /// The largest `L` or `U`.
    pub(crate) fn largest(&self) -> i64 {
        let constants = self.everywhere.iter().chain(&self.local).map(|&(_, constant)| constant);
        constants.fold(self.largest_ignored, i64::max)
    }

    /// The largest `L` or `U` of the clocks that are `included`.
    pub(crate) fn largest_of(&self, included: &[bool]) -> i64 {
        let constant = |&(test, constant): &(Test, i64)| match test {
            Test::Lower(clock) | Test::Upper(clock) if included[clock as usize] => constant,
            _ => 0,
        };
        self.everywhere.iter().chain(&self.local).map(constant).fold(0, i64::max)
    }

    pub(crate) fn has_diagonals(&self) -> bool {
        self.everywhere.iter().chain(&self.local).any(|(test, _)| matches!(test, Test::Diagonal(_)))
    }

    /// Sets the bounds and diagonals of `state_bounds` to those of a state with these locations.
    pub(crate) fn fill(
        &self,
        locations: impl Iterator<Item = LocationId>,
        dimension: usize,
        state_bounds: &mut StateBounds,
    ) {
        for bounds in [&mut state_bounds.lower, &mut state_bounds.upper] {
            bounds.clear();
            bounds.resize(dimension, NO_BOUND);
            bounds[0] = 0;
        }
        state_bounds.diagonals.clear();
        let mut add = |tests: &[(Test, i64)]| {
            for &(test, constant) in tests {
                let raise = |bound: &mut i64| *bound = constant.max(*bound);
                match test {
                    Test::Lower(clock) => raise(&mut state_bounds.lower[clock as usize]),
                    Test::Upper(clock) => raise(&mut state_bounds.upper[clock as usize]),
                    Test::Diagonal(diagonal) => state_bounds.diagonals.push(diagonal),
                }
            }
        };
        add(&self.everywhere);
        if !self.starts.is_empty() {
            for at in locations.map(|location| location as usize) {
                add(&self.local[self.starts[at] as usize..self.starts[at + 1] as usize]);
            }
        }
        state_bounds.diagonals.sort_unstable();
        state_bounds.diagonals.dedup();
    }
}

fn refusal(network: &Network, why: Obstacle, span: Span) -> Error {
    let (message, hint) = match why {
        Obstacle::Stopped(limit) => return limit.into(),
        Obstacle::Term => (
            "this clock bound can go past the limit of 10^12".into(),
            "narrow the ranges of the integers in it",
        ),
        Obstacle::Constants => (
            "clock assignments leave no finite clock bounds".into(),
            "a clock can be lowered again and again before it is tested, which makes reachability \
             undecidable in general; bound it from above on the way, with a guard or an invariant",
        ),
        Obstacle::Diagonals => (
            format!(
                "the model needs more diagonals than the limit of {}",
                grouped(limits::DIAGONALS as u64)
            ),
            "each value that a diagonal's bound can take counts, and so does each shift `x=y+d` \
             before it; with an unbounded shift in a loop there is no end, and reachability is \
             undecidable in general",
        ),
        Obstacle::Size => (
            format!(
                "the model needs more clock bounds than the limit of {}",
                grouped(LOCAL_TESTS as u64)
            ),
            "with diagonals or `x=y`, each bound counts at each location where it matters",
        ),
    };
    Error::at(&network.source, &[Diagnostic::new(span, message).hint(hint)])
}

//! Formulas and measures on a concrete run, now and during a delay.

use std::collections::BTreeSet;

use num_traits::{Signed, Zero};

use crate::condition::Condition;
use crate::error::RunError;
use crate::network::Network;
use crate::query::{Count, Formula, Measure, Unit};
use crate::run::Run;
use crate::time::{Time, whole};
use crate::watch::Halt;

impl Run {
    /// Whether `formula` holds now.
    ///
    /// # Errors
    /// The formula is malformed or faults, or it asks for `deadlock` in a state with too many steps
    /// to list.
    pub fn holds(&self, formula: &Formula) -> Result<bool, RunError> {
        self.model.validate_formula(formula)?;
        self.watched(&|| false, |network| Ok(self.is_met(&self.condition(network, formula)?)))
    }

    /// The value of a term of `sup` or `inf` now.
    ///
    /// # Errors
    /// The term is malformed, or faults.
    pub fn measure(&self, measure: &Measure) -> Result<Time, RunError> {
        self.model.validate_measure(measure)?;
        self.watched(&|| false, |network| Ok(self.value(network, measure)?))
    }

    pub(super) fn value(&self, network: Network, measure: &Measure) -> Result<Time, Halt> {
        network.ask(self.state(), |machine| {
            Ok(match measure {
                Measure::Int(term) => whole(machine.term(term)?),
                Measure::ClockWhile(_, condition) if machine.term(condition)? == 0 => whole(0),
                Measure::Clock(clock) | Measure::ClockWhile(clock, _) => {
                    self.clocks()[machine.clock(clock)? - 1].clone()
                }
                Measure::ClockPlus(clock, term) => {
                    &self.clocks()[machine.clock(clock)? - 1] + whole(machine.term(term)?)
                }
                Measure::Stacks(sum, term) => {
                    let counts = sum.iter().map(|&count| whole(self.count(count)));
                    counts.sum::<Time>() + whole(machine.term(term)?)
                }
            })
        })
    }

    fn count(&self, (stack, unit): Count) -> i64 {
        let frames = self.stack(stack).iter();
        match unit {
            Unit::Depth => frames.len() as i64,
            _ => frames.map(|frame| unit.weight(frame.symbol, frame.size.unwrap_or(0))).sum(),
        }
    }

    /// The condition on the clocks under which `formula` holds, with the current discrete state and
    /// stack.
    pub(super) fn condition(&self, network: Network, formula: &Formula) -> Result<Condition, Halt> {
        let tops = &self.tops();
        let meaning = network.meaning(formula, self.state(), tops, &|count| self.count(count))?;
        if !meaning.asks_for_deadlock() {
            return Ok(meaning.otherwise);
        }
        let deadlock = network.deadlock(self.state(), tops)?;
        Ok(Condition::any([
            Condition::all([deadlock.negated(), meaning.otherwise]),
            Condition::all([deadlock, meaning.in_deadlock]),
        ]))
    }

    /// The clocks and the ages of the top symbols, as they would be after `delay`.
    pub(super) fn valuation(&self, delay: &Time) -> Vec<Time> {
        let mut clocks = self.clocks_after(delay);
        let tops = self.stacks().filter_map(|(_, frames)| frames.last());
        clocks.extend(tops.map(|top| self.age(top) + delay));
        clocks
    }

    pub(super) fn is_met(&self, condition: &Condition) -> bool {
        condition.holds_at(&self.valuation(&Time::zero()))
    }

    /// Sample delays from 0 to `limit`, in increasing order. They are the delays at which a clock
    /// reaches a bound in `conditions`, and one delay from each interval in between. The conditions
    /// do not change within such an interval, so the samples show every truth value that they take.
    pub(super) fn moments<'c>(
        &self,
        conditions: impl IntoIterator<Item = &'c Condition>,
        limit: Option<&Time>,
    ) -> Vec<Time> {
        let now = self.valuation(&Time::zero());
        let tests = conditions.into_iter().flat_map(Condition::tests);
        let stopped = self.stopped();
        let crossings = tests.filter_map(|test| {
            let distance = || whole(test.bound) - &now[test.left] + &now[test.right];
            match stopped.slope(test.left, test.right) {
                0 => None,
                slope => Some(distance() * whole(slope)),
            }
        });
        let is_within = |delay: &Time| delay.is_positive() && limit.is_none_or(|end| delay < end);
        let mut moments = BTreeSet::from_iter(crossings.filter(is_within));
        let beyond = moments.last().map_or(whole(1), |last| last + whole(1));
        moments.extend([Time::zero(), limit.cloned().unwrap_or(beyond)]);
        let between = moments.iter().zip(moments.iter().skip(1)).map(|(a, b)| (a + b) / whole(2));
        moments.extend(Vec::from_iter(between));
        moments.into_iter().collect()
    }

    /// The sample delays of [`Self::moments`] that the invariants allow, and whether the run can
    /// wait for ever.
    pub(super) fn longest_wait<'c>(
        &self,
        network: Network,
        conditions: impl IntoIterator<Item = &'c Condition>,
    ) -> (Vec<Time>, bool) {
        if !network.time_passes(self.state()) {
            return (vec![Time::zero()], false);
        }
        let invariant = network.invariant(self.state()).unwrap_or(Condition::TRUE);
        let mut all = Vec::from_iter(conditions);
        all.push(&invariant);
        let mut moments = self.moments(all, None);
        let count = moments.len();
        moments.retain(|delay| invariant.holds_at(&self.valuation(delay)));
        let is_endless = moments.len() == count;
        (moments, is_endless)
    }
}

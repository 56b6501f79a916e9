//! Checks the formulas of a liveness query at every moment of a concrete run.

use super::flaw::Flaw;
use crate::condition::Condition;
use crate::network::Network;
use crate::query::{Formula, LivenessObjective};
use crate::run::Run;
use crate::time::Time;

/// Tracks the formula `always` of a liveness objective along a run.
pub(super) struct AlwaysMonitor<'a> {
    pub objective: &'a LivenessObjective,
    /// Whether `always` is the query's own formula or its negation. Only messages need this.
    pub wanted: bool,
    pub stop: &'a dyn Fn() -> bool,
    /// Whether `always` has held since the start, or since a moment at which the trigger held.
    pub is_on: bool,
    /// While `is_on`: the time at which the monitor came on. If the trigger has no first moment, as
    /// with `x > 2`, this is the infimum of its moments.
    since: Time,
    /// The longest stretch for which the monitor has been on.
    pub longest: Option<Wait>,
}

/// A stretch of time in which a run waits for a response.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wait {
    /// The time of the request.
    pub start: Time,
    /// The time from then until the response, or until the end of the run.
    pub length: Time,
}

impl<'a> AlwaysMonitor<'a> {
    pub(super) fn new(
        objective: &'a LivenessObjective,
        wanted: bool,
        stop: &'a dyn Fn() -> bool,
    ) -> Self {
        let is_on = objective.trigger.is_none();
        Self { objective, wanted, stop, is_on, since: Time::default(), longest: None }
    }

    /// Notes that the monitor has been on until `time`.
    fn lasts_until(&mut self, time: Time) {
        let length = time - &self.since;
        if self.longest.as_ref().is_none_or(|longest| longest.length < length) {
            self.longest = Some(Wait { start: self.since.clone(), length });
        }
    }

    /// Checks the `moments` of one delay. `steps` is the number of steps before that delay.
    pub(super) fn during(
        &mut self,
        run: &Run,
        steps: usize,
        moments: impl FnOnce(Network, &[Condition; 2]) -> Vec<Time>,
    ) -> Result<(), Flaw> {
        let LivenessObjective { trigger, always, .. } = self.objective;
        let ([starts, holds], moments) = run.watched(self.stop, |network| {
            let starts = run.condition(network, trigger.as_ref().unwrap_or(&Formula::FALSE))?;
            let conditions = [starts, run.condition(network, always)?];
            let moments = moments(network, &conditions);
            Ok((conditions, moments))
        })?;
        // The moments at odd positions each stand for the open interval between their neighbours.
        for (at, delay) in moments.iter().enumerate() {
            let clocks = run.valuation(delay);
            let was_on = self.is_on;
            self.is_on = (was_on || starts.holds_at(&clocks)) && holds.holds_at(&clocks);
            if self.is_on && !was_on {
                self.since = run.now() + &moments[at - at % 2];
            }
            if self.is_on {
                self.lasts_until(run.now() + moments.get(at + at % 2).unwrap_or(delay));
            }
            if !self.is_on && trigger.is_none() {
                let time = Box::new(run.now() + delay);
                return Err(Flaw::Midway { wanted: self.wanted, steps, time });
            }
        }
        Ok(())
    }
}

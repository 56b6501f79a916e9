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
}

impl AlwaysMonitor<'_> {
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
        for delay in moments {
            let clocks = run.valuation(&delay);
            self.is_on = (self.is_on || starts.holds_at(&clocks)) && holds.holds_at(&clocks);
            if !self.is_on && trigger.is_none() {
                let time = Box::new(run.now() + delay);
                return Err(Flaw::Midway { wanted: self.wanted, steps, time });
            }
        }
        Ok(())
    }
}

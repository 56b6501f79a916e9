//! Checks the finite part of a witness, by replaying its steps and delays with exact values.

use std::sync::Arc;

use super::flaw::Flaw;
use super::monitor::{AlwaysMonitor, Wait};
use super::types::{Ending, Witness};
use crate::model::Model;
use crate::query::{Fairness, Formula, LivenessObjective, Measure, Query};
use crate::run::Run;
use crate::time::{Ages, Time};
use crate::watch::Halt;

/// The check of one witness. `run` is the part of the witness that has been replayed so far.
pub(super) struct Check<'a> {
    pub witness: &'a Witness,
    pub query: &'a Query,
    pub stop: &'a dyn Fn() -> bool,
    pub run: Run,
}

impl<'a> Check<'a> {
    pub(super) fn new(
        model: &Arc<Model>,
        witness: &'a Witness,
        query: &'a Query,
        ages: Ages,
        stop: &'a dyn Fn() -> bool,
    ) -> Result<Self, Flaw> {
        let run = Run::new(Arc::clone(model), &witness.initial, ages)?;
        model.validate_query(query)?;
        Ok(Self { witness, query, stop, run })
    }

    /// Replays the witness. Before each delay, `waiting` is called with the run, the delay and the
    /// number of steps so far. After each step, `stepped` is called with the run and the edges in
    /// the order in which they acted.
    pub(super) fn replay(
        &mut self,
        mut waiting: impl FnMut(&Run, &Time, usize) -> Result<(), Flaw>,
        mut stepped: impl FnMut(&Run, Vec<usize>),
    ) -> Result<(), Flaw> {
        let (Witness { steps, last_delay, .. }, stop) = (self.witness, self.stop);
        for (done, (delay, edges)) in steps.iter().enumerate() {
            let flaw = |error| Flaw::Step { step: done + 1, error: Box::new(error) };
            if stop() {
                return Err(Halt::Stopped.into());
            }
            let met = waiting(&self.run, delay, done);
            self.run.delay_until(delay, stop).map_err(flaw).and(met)?;
            let acted = self.run.step_until(edges, stop).map_err(flaw)?;
            stepped(&self.run, acted);
        }
        let met = waiting(&self.run, last_delay, steps.len());
        self.run.delay_until(last_delay, stop).map_err(Flaw::Run).and(met)
    }

    pub(super) fn reaches(
        &mut self,
        goal: &Formula,
        stepped: impl FnMut(&Run, Vec<usize>),
    ) -> Result<(), Flaw> {
        self.replay(|_, _, _| Ok(()), stepped)?;
        let goal =
            self.run.watched(self.stop, |network| Ok(self.run.condition(network, goal)?))?;
        let wanted = self.query.is_existential();
        if self.run.is_met(&goal) { Ok(()) } else { Err(Flaw::End { wanted }) }
    }

    /// Checks that the run can wait for ever, that `formula` then holds, and that `measure` rises.
    pub(super) fn grows_by_waiting(
        &self,
        formula: &Formula,
        measure: &Measure,
    ) -> Result<(), Flaw> {
        let run = &self.run;
        let grows = run.watched(self.stop, |network| {
            let goal = run.condition(network, formula)?;
            let (mut moments, is_endless) = run.longest_wait(network, [&goal]);
            let last = moments.pop().unwrap_or_default();
            if !is_endless || !goal.holds_at(&run.valuation(&last)) {
                return Ok(false);
            }
            let mut later = run.clone();
            later.delay(&last)?;
            Ok(later.value(network, measure)? > run.value(network, measure)?)
        })?;
        if grows { Ok(()) } else { Err(Flaw::NoGrowth) }
    }

    /// Replays the witness, and returns its longest wait from the trigger of `objective` on.
    pub(super) fn longest_wait(
        &mut self,
        objective: &LivenessObjective,
    ) -> Result<Option<Wait>, Flaw> {
        let mut monitor = AlwaysMonitor::new(objective, false, self.stop);
        self.replay(
            |run, delay, done| monitor.during(run, done, |_, all| run.moments(all, Some(delay))),
            |_, _| {},
        )?;
        Ok(monitor.longest)
    }

    /// Checks that the run is maximal without a further step: it can wait for ever, or it waits
    /// until time stops and then has no step.
    pub(super) fn ends(&mut self) -> Result<Ending, Flaw> {
        let run = &self.run;
        let (enabled, (mut moments, is_endless)) = run.watched(self.stop, |network| {
            let enabled = network.enabled(run.state(), &run.tops())?;
            let wait = run.longest_wait(network, enabled.iter().map(|(_, when)| when));
            Ok((enabled, wait))
        })?;
        if is_endless {
            return Ok(Ending::Idle);
        }
        self.run.delay_until(&moments.pop().unwrap_or_default(), self.stop)?;
        let possible = enabled.iter().find(|(_, when)| self.run.is_met(when));
        possible.map_or(Ok(Ending::TimeLock), |(edges, _)| Err(Flaw::NotMaximal { edge: edges[0] }))
    }

    /// Checks that the last state of a run that ends is fair, when repeated for ever.
    pub(super) fn check_fair_end(&self, fairness: &Fairness) -> Result<(), Flaw> {
        let run = &self.run;
        let processes = if fairness.processes { &run.model.processes[..] } else { &[] };
        let (is_fair, can_move, last) = run.watched(self.stop, |network| {
            let is_fair = run.condition(network, &fairness.at_end())?;
            let mut can_move = Vec::new();
            for process in 0..processes.len() {
                can_move.push(network.can_move(process, run.state(), &run.tops())?);
            }
            let (mut moments, _) = run.longest_wait(network, can_move.iter().chain([&is_fair]));
            Ok((is_fair, can_move, run.valuation(&moments.pop().unwrap_or_default())))
        })?;
        if let Some(starved) = can_move.iter().position(|condition| condition.holds_at(&last)) {
            return Err(Flaw::Starved { process: processes[starved].name.clone() });
        }
        if is_fair.holds_at(&last) { Ok(()) } else { Err(Flaw::Unfair) }
    }
}

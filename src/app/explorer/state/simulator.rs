//! The current simulation, and the background job that makes the next simulation.

use std::sync::Arc;

use super::background::{Job, discard};
use crate::Trace;
use crate::app::explorer::explain::simulation::Simulation;
use crate::app::explorer::explain::timed_run::TimedRun;
use crate::evidence::graph::Record;
use crate::evidence::witness;
use crate::search::{NodeId, Origin};

#[derive(Default)]
pub(crate) struct Simulator {
    /// Makes the next simulation, and says why if it had to stop short.
    pub(crate) job: Job<Result<(Simulation, Option<String>), String>>,
    pub(crate) simulation: Option<Simulation>,
    pub(crate) failure: Option<String>,
    /// The position of the simulation's start among the initial nodes.
    start: u32,
}

pub(crate) enum SimulatorAction {
    /// Takes the offer at this position.
    Take(usize),
    /// Takes a random offer.
    Random,
    /// Takes this many random steps, in the background.
    RandomSteps(usize),
    /// A delay as it was typed.
    Wait(String),
    Undo,
    /// Returns to the start. If the simulation is at the start already, moves to the next initial
    /// state.
    StartAgain,
    RunTo(NodeId),
    /// Goes on from the end of this run.
    Along(Trace),
}

impl Simulator {
    pub(crate) fn trace(&self) -> Option<Trace> {
        Some(self.simulation.as_ref()?.outline.timed.trace())
    }

    pub(crate) fn has_started(&self) -> bool {
        self.simulation.is_some() || self.failure.is_some() || self.job.is_running()
    }

    /// Performs `action`, or returns why it is not possible.
    pub(crate) fn apply(
        &mut self,
        action: SimulatorAction,
        record: &Arc<Record>,
    ) -> Result<(), String> {
        match (action, &mut self.simulation) {
            (SimulatorAction::RunTo(node), _) => {
                let record = Arc::clone(record);
                self.job = Job::start(move |cancel| {
                    let timed = TimedRun::to(record, node, cancel)?;
                    let cut =
                        "No run follows the whole path to this node. This is as far as one goes.";
                    let remark = timed.is_broken().then(|| cut.into());
                    Ok((Simulation::new(timed), remark))
                });
            }
            (SimulatorAction::Along(trace), _) => {
                let (model, ages) = (record.model.clone(), record.options.ages);
                self.job = Job::start(move |cancel| {
                    Ok((Simulation::new(TimedRun::along(model, ages, trace, cancel)?), None))
                });
            }
            (SimulatorAction::StartAgain, simulation) if record.node_count() > 0 => {
                let is_at_start = simulation
                    .as_ref()
                    .is_some_and(|simulation| simulation.outline.timed.moments.len() == 1);
                let next = self.start + u32::from(is_at_start);
                let is_initial = next < record.node_count()
                    && record.derivation.origin(NodeId(next)) == Origin::Start;
                self.start = if is_initial { next } else { 0 };
                self.apply(SimulatorAction::RunTo(NodeId(self.start)), record)?;
            }
            (SimulatorAction::StartAgain, _) | (_, None) => {}
            (SimulatorAction::Take(offer), Some(simulation)) => simulation.take(offer)?,
            (SimulatorAction::Random, Some(simulation)) => simulation.take_random()?,
            (SimulatorAction::RandomSteps(count), Some(simulation)) => {
                let (model, ages) = (record.model.clone(), record.options.ages);
                let trace = simulation.outline.timed.trace();
                self.job = Job::start(move |cancel| {
                    let mut simulation =
                        Simulation::new(TimedRun::along(model, ages, trace, cancel)?);
                    let mut wanted = (0..count).take_while(|_| !cancel.is_raised());
                    let taken = wanted.try_for_each(|_| simulation.take_random());
                    Ok((simulation, taken.err()))
                });
            }
            (SimulatorAction::Wait(text), Some(simulation)) => {
                let delay = witness::rational(&text)
                    .ok_or_else(|| format!("`{text}` is no delay. Try 2, 3/2 or 0.25."))?;
                simulation.wait(&delay)?;
            }
            (SimulatorAction::Undo, Some(simulation)) => {
                if !simulation.undo() {
                    // Steps that came from the search have no checkpoints, so the run is replayed
                    // without its last step or delay.
                    let mut trace = simulation.outline.timed.trace();
                    if trace.last_delay.take().is_none() {
                        trace.steps.pop().ok_or("There is nothing to undo.")?;
                    }
                    self.apply(SimulatorAction::Along(trace), record)?;
                }
            }
        }
        Ok(())
    }

    /// Adopts the simulation of a finished job. The error is a message for the user.
    pub(crate) fn tick(&mut self) -> Option<Result<(), String>> {
        Some(match self.job.finished()? {
            Ok((simulation, remark)) => {
                discard(self.simulation.replace(simulation));
                remark.map_or(Ok(()), Err)
            }
            Err(why) => Err(self.failure.insert(why).clone()),
        })
    }
}

//! Runs a trace on the reference's concrete semantics.

use std::cell::Cell;
use std::sync::Arc;

use pdta_reference::{Run, RunError, Time};
use rustc_hash::FxHashMap;

use super::trace::{Step, Trace};
use crate::analysis::Model;
use crate::base::limits::DENOMINATOR_BITS;
use crate::base::text::counted;
use crate::base::{Budget, Error, NoWitness, Stack};
use crate::evidence::bridge;
use crate::model::{EdgeId, LocationId, Network};
use crate::question::{Goal, find_location};

/// Why a trace was not accepted.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Rejection {
    /// The trace is no run of the model, or does not end where it should.
    #[error("{reason}")]
    Invalid {
        /// The step that fails, from 1. `None` at the start or the end.
        step: Option<usize>,
        reason: String,
    },
    /// The trace cannot be judged, or it meets a fault of the model.
    #[error(transparent)]
    Error(#[from] Error),
}

impl Rejection {
    /// Handles the rejection of a run that the engine has found. If a limit stopped the check, the
    /// answer stands without a witness. Any other rejection is an error.
    pub(crate) fn of_own_run(self) -> Result<NoWitness, Error> {
        match self {
            Self::Error(Error::Stopped(limit)) => Ok(limit.into()),
            why => Err(Error::Refused(format!(
                "the reference rejects the engine's witness, so there is no answer: {why}"
            ))),
        }
    }
}

/// A trace that is being run.
pub(crate) struct Replay<'m> {
    pub(crate) network: &'m Network,
    pub(crate) run: Run,
    /// The steps taken so far.
    pub(crate) steps: usize,
}

impl<'m> Replay<'m> {
    /// Starts a replay in the initial state of `trace`.
    pub(crate) fn start(model: &'m Model, trace: &Trace, ages: bool) -> Result<Self, Rejection> {
        let network = model.network();
        let ranks: Vec<_> =
            initial(network, trace)?.iter().map(|&id| network.location(id).rank as usize).collect();
        match Run::new(Arc::new(bridge::translate(network)), &ranks, bridge::ages(ages)) {
            Ok(run) => Ok(Self { network, run, steps: 0 }),
            Err(error) => Err(rejection(network, error, None, "the run cannot start")),
        }
    }

    pub(crate) fn take(&mut self, step: &Step, budget: &Budget) -> Result<(), Rejection> {
        budget.check().map_err(Error::Stopped)?;
        let number = self.steps + 1;
        if self.run.now().denom().bits() > DENOMINATOR_BITS {
            let message = format!(
                "before step {number}, the time's denominator is past the limit of {DENOMINATOR_BITS} bits"
            );
            return Err(Error::Refused(message).into());
        }
        let stopped = Cell::new(None);
        let stop = || budget.check().inspect_err(|&limit| stopped.set(Some(limit))).is_err();
        let waited = self.run.delay_until(&step.delay, &stop);
        if let Err(error) = waited.and_then(|()| self.run.step_until(&step.edges, &stop)) {
            if let Some(limit) = stopped.get() {
                return Err(Error::Stopped(limit).into());
            }
            let known = step.edges.iter().filter(|&&edge| edge < self.network.edges.len()).take(10);
            let names: Vec<_> = known.map(|&edge| self.network.edge_name(edge as EdgeId)).collect();
            let names =
                if names.is_empty() { String::new() } else { format!(" ({})", names.join(", ")) };
            return Err(rejection(
                self.network,
                error,
                Some(number),
                &format!("step {number}{names} fails"),
            ));
        }
        self.steps = number;
        Ok(())
    }

    /// The position of the step of `trace` that would meet a fault from here, and that fault.
    pub(super) fn fault_in(&self, trace: &Trace, budget: &Budget) -> Option<(usize, Error)> {
        let mut ahead = Self { run: self.run.clone(), ..*self };
        match trace.steps.iter().try_for_each(|step| ahead.take(step, budget)) {
            Err(Rejection::Error(fault @ Error::Fault(_))) => Some((ahead.steps, fault)),
            _ => None,
        }
    }

    /// Lets the last delay of a run pass.
    pub(crate) fn wait(&mut self, delay: &Time) -> Result<(), Rejection> {
        self.run
            .delay(delay)
            .map_err(|error| rejection(self.network, error, None, "the last delay fails"))
    }

    pub(crate) fn locations(&self) -> Vec<LocationId> {
        bridge::locations(self.network, self.run.state())
    }

    /// The current locations, as `P:q`.
    pub(crate) fn location_names(&self) -> Vec<String> {
        self.locations().into_iter().map(|id| self.network.position_name(id)).collect()
    }

    /// Checks that the run stands at `goal`, and that the stacks are empty if `stack` asks for
    /// that.
    pub(crate) fn check_end(&self, goal: Option<&Goal>, stack: Stack) -> Result<(), Rejection> {
        let depth = self.run.depth();
        let reason = if goal
            .is_some_and(|goal| !goal.holds(self.network, self.locations().into_iter()))
        {
            format!("the run ends in {}, which is not the target", self.location_names().join(" "))
        } else if stack.must_be_empty() && depth > 0 {
            format!(
                "the run ends with {} on the stack; `--stack any` allows that",
                counted(depth as u64, "symbol")
            )
        } else {
            return Ok(());
        };
        Err(Rejection::Invalid { step: None, reason })
    }
}

fn rejection(network: &Network, error: RunError, step: Option<usize>, place: &str) -> Rejection {
    match error {
        RunError::Fault(fault) => bridge::fault(network, &fault).into(),
        RunError::Refused(refusal) => Error::Refused(refusal.to_string()).into(),
        other => Rejection::Invalid { step, reason: format!("{place}: {other}") },
    }
}

/// Where each process starts: as the trace says, or else at its only initial location, or else
/// where its first edge starts.
pub(super) fn initial(network: &Network, trace: &Trace) -> Result<Vec<LocationId>, Rejection> {
    let invalid = |reason| Rejection::Invalid { step: None, reason };
    let mut named = vec![None; network.processes.len()];
    // A search for each name would be quadratic in the processes.
    let starts = (0..).zip(&network.locations).filter(|(_, location)| location.initial);
    let starts: FxHashMap<_, _> = starts.map(|(id, _)| (network.location_name(id), id)).collect();
    for name in &trace.initial {
        let known = starts.get(name).copied();
        let id = known.map_or_else(|| find_location(network, name), Ok).map_err(invalid)?;
        if named[network.location(id).process as usize].replace(id).is_some() {
            return Err(invalid(format!(
                "`initial` names the process of {} twice",
                network.location_name(id)
            )));
        }
    }
    let mut left = vec![None; network.processes.len()];
    for edge in
        trace.steps.iter().flat_map(|step| &step.edges).filter_map(|&edge| network.edges.get(edge))
    {
        left[edge.process as usize].get_or_insert(edge.source);
    }
    let choose = |at: usize| {
        let all = network.initial_locations_of(&network.processes[at]);
        named[at].or((all.len() == 1).then(|| all[0])).or(left[at]).ok_or_else(|| {
            let (name, example) = (&network.processes[at].name, network.location_name(all[0]));
            let message = format!("process {name} has several initial locations; name one, as in \"initial\": [\"{example}\"]");
            Rejection::Error(Error::Refused(message))
        })
    };
    (0..network.processes.len()).map(choose).collect()
}

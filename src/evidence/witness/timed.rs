//! From a path to a run with the earliest delays.

use num_traits::Zero;
use pdta_reference::Time;

use super::delays;
use super::stopwatch_delays::{Schedule, approaches};
use super::trace::{Step, Trace};
use crate::analysis::Model;
use crate::base::{Budget, Error, NoWitness, Options};
use crate::model::{EdgeId, LocationId, Network};
use crate::search::{Derivation, NodeId};
use crate::space::{Path, Route, Stage, TransitionId, TransitionSystem};

/// The stage before a path, which gives the clocks their initial values.
fn start(network: &Network) -> Stage {
    Stage { urgent: true, updates: network.initial_clocks[..].into(), ..Stage::default() }
}

/// Whether runs along `path`, which has been confirmed, come arbitrarily close to the bound that it
/// leads to.
pub(crate) fn approaches_bound(
    network: &Network,
    path: &Path,
    budget: &Budget,
) -> Result<bool, NoWitness> {
    let start = &start(network);
    approaches(path.dimension, &Vec::from_iter([start].into_iter().chain(&path.stages)), budget)
}

impl Trace {
    /// The run along a route of the plain network. `options` are those of the search.
    pub(crate) fn taking(
        model: &Model,
        options: &Options,
        route: &Route,
        budget: &Budget,
    ) -> Result<Self, NoWitness> {
        let stopped = |error| {
            if let Error::Stopped(limit) = error { limit.into() } else { NoWitness::NotFound }
        };
        let bounds = model.own_clock_bounds(options.bounds, budget).map_err(stopped)?;
        let (network, ages) = (model.network(), model.ages(options.ages).map_err(stopped)?);
        let system = TransitionSystem::for_routes(network, bounds, &ages);
        Self::along(network, &system.path(route, &[], budget)?, 1, budget)
    }

    /// Adds a step of `edges` after the last delay.
    pub(crate) fn end_with(&mut self, edges: &[EdgeId]) {
        let delay = self.last_delay.take().unwrap_or_default();
        self.steps.push(Step { delay, edges: edges.iter().map(|&edge| edge as usize).collect() });
    }

    /// The run along `path`. The delays of a lasso leave room for `rounds` of its loop.
    pub(crate) fn along(
        network: &Network,
        path: &Path,
        rounds: usize,
        budget: &Budget,
    ) -> Result<Self, NoWitness> {
        let (last, body) = path.stages.split_last().expect("a path ends in a state");
        let repeated = path.loop_start.map_or(&[][..], |start| &body[start..]);
        let repeated = std::iter::repeat_n(repeated, rounds - 1).flatten();
        let start = &start(network);
        let stages = [start].into_iter().chain(body).chain(repeated).chain([last]);
        let known =
            path.stages.iter().map(|stage| stage.delay.map(|(a, b)| Time::new(a.into(), b.into())));
        let delays = match known.collect() {
            Some(known) => known,
            None if network.has_stopwatches() => {
                Schedule::new(path.dimension, &Vec::from_iter(stages), false, budget)?
                    .delays(budget)?
                    .split_off(1)
            }
            None => delays::earliest(path.dimension, stages, budget)?.split_off(1),
        };
        // A thread can start in only one way, and the name of that location is a generated one.
        let named =
            path.initial.iter().filter(|&&id| !network.is_thread(network.location(id).process));
        let initial = named.map(|&id| network.location_name(id)).collect();
        let (mut trace, mut waited) = (Self { initial, ..Self::default() }, Time::zero());
        for (at, (stage, delay)) in path.stages.iter().zip(delays).enumerate() {
            budget.spend(64)?;
            if path.loop_start == Some(at) {
                trace.loop_start = Some(trace.steps.len());
            }
            waited += delay;
            if !stage.edges.is_empty() {
                let edges = stage.edges.iter().map(|&edge| edge as usize).collect();
                trace.steps.push(Step { delay: std::mem::take(&mut waited), edges });
            }
        }
        trace.last_delay =
            Some(waited).filter(|delay| !delay.is_zero() && path.loop_start.is_none());
        Ok(trace)
    }
}

impl Derivation {
    /// A run to `node` with the earliest delays. `options` are those of the search.
    pub(crate) fn witness(
        &self,
        model: &Model,
        options: &Options,
        node: NodeId,
    ) -> Result<Trace, NoWitness> {
        let (initial, transitions) = self.path(node)?;
        self.timed(model, options, initial, &transitions)
    }

    /// The earliest delays for a path, or for the start of one.
    pub(crate) fn timed(
        &self,
        model: &Model,
        options: &Options,
        initial: &[LocationId],
        transitions: &[TransitionId],
    ) -> Result<Trace, NoWitness> {
        Trace::taking(model, options, &self.route(initial, transitions), &Budget::unlimited())
    }
}

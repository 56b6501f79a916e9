//! A search that merges zones into their convex hull (Daws and Tripakis, TACAS 1998).
//!
//! Each order of preemptions leaves another zone, so a state may have thousands. This search merges
//! the zones of a state that have the same fixed differences among the ordinary clocks. Those
//! differences tell which releases of periodic tasks have happened, so zones from different parts of
//! a schedule stay apart. The hulls contain all that runs reach, so a target that they miss cannot be
//! reached, and their bounds are safe. A target or a fault that they meet is left to the zone search.
//!
//! A hull may combine the worst case of one task with that of another, and so meet a target that no
//! zone meets. Further *passes* then merge only zones in which each stopwatch has a similar *lag*, which
//! is how far it can be behind an ordinary clock.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::hull_objectives::{Candidate, Objectives};
use crate::base::intern::Interner;
use crate::base::{
    Budget, Clock, Constraint, Error, NO_BOUND, NoWitness, StateBounds, Update, tuning,
};
use crate::model::Cause;
use crate::question::finding::Finding;
use crate::question::hit::{Hit, is_too_long_to_replay};
use crate::reduction::Technique;
use crate::search::NodeId;
use crate::space::{
    DiscreteWorker, Route, StateId, StateRef, StateTable, TransitionId, TransitionSystem,
};
use crate::zone::{ActiveClock, ClassZone, ClassZones, StoredClassZone};

/// The search has met something that it leaves to the zone search. That includes the limits.
pub(super) struct GivenUp;

impl From<Error> for GivenUp {
    fn from(_: Error) -> Self {
        Self
    }
}

impl From<Cause> for GivenUp {
    fn from(_: Cause) -> Self {
        Self
    }
}

/// What the search knows of a discrete state whose integers meet its invariant.
struct Known {
    /// The numbers of its active clocks and of its invariant, in the interners of the search.
    active: u32,
    invariant: u32,
    candidates: Vec<Candidate>,
}

struct Node {
    state: StateId,
    zone: StoredClassZone,
    is_waiting: bool,
    /// The node and the transition by which this node was first reached.
    parent: Parent,
}

type Parent = Option<(NodeId, TransitionId)>;

/// What one pass has stored.
#[derive(Default)]
struct Pass {
    /// The length of the intervals by which lags are told apart, unless they are not.
    lag_interval: Option<i64>,
    zones: ClassZones,
    differences: Interner<Update>,
    lags: Interner<i64>,
    nodes: Vec<Node>,
    /// Maps a state, and the numbers of the differences and the lags, to their node.
    positions: FxHashMap<(StateId, u32, u32), NodeId>,
    /// The nodes to expand. Differences that were found earlier come earlier in a schedule, so their
    /// nodes go first, and most hulls are complete before they are expanded. Among those, the node that
    /// was queued first goes first.
    waiting: BinaryHeap<Reverse<(u32, u64, NodeId)>>,
    queued: u64,
}

pub(super) struct HullSearch<'m> {
    budget: &'m Budget<'m>,
    worker: DiscreteWorker<'m>,
    objectives: Objectives<'m>,
    /// For each clock: whether it is a stopwatch. The others are *ordinary*.
    is_stopwatch: Vec<bool>,
    states: StateTable,
    known: Vec<Option<Known>>,
    active_lists: Interner<ActiveClock>,
    invariants: Interner<Constraint>,
    pass: Pass,
    /// The lag intervals of the passes to come, the next one last.
    lag_intervals: Vec<i64>,
    most_nodes: u64,
    /// Scratch memory.
    bounds: StateBounds,
    fixed: Vec<Update>,
    lags: Vec<i64>,
}

impl<'m> HullSearch<'m> {
    /// `system` may have no stack, and its clock bounds have to cover the tests of `objectives`.
    pub(super) fn new(
        system: &'m TransitionSystem<'m>,
        objectives: Objectives<'m>,
        most_nodes: Option<u64>,
        budget: &'m Budget<'m>,
    ) -> Result<Self, GivenUp> {
        let network = system.network;
        if system.bounds.has_diagonals() {
            return Err(GivenUp);
        }
        let clocks = 0..system.dimension() as Clock;
        let is_stopwatch =
            Vec::from_iter(clocks.map(|it| it != 0 && network.rate_of(it).is_some()));
        let largest = system.bounds.largest_of(&is_stopwatch);
        let lag_intervals = tuning::LAG_INTERVALS.map(|count| (largest / count).max(1));
        let mut search = Self {
            budget,
            worker: DiscreteWorker::new(system, budget, false),
            objectives,
            is_stopwatch,
            states: StateTable::new(system.width),
            known: Vec::new(),
            active_lists: Interner::default(),
            invariants: Interner::default(),
            pass: Pass::default(),
            lag_intervals: lag_intervals.into_iter().rev().collect(),
            most_nodes: most_nodes.unwrap_or(u64::MAX).min(u32::MAX.into()),
            bounds: StateBounds::default(),
            fixed: Vec::new(),
            lags: Vec::new(),
        };
        search.worker.keeps_every_list = true;
        search.add_initial_nodes()?;
        Ok(search)
    }

    fn add_initial_nodes(&mut self) -> Result<(), GivenUp> {
        let (system, mut zone) = (self.worker.system, ClassZone::zero());
        apply(&mut zone, &system.network.initial_clocks)?;
        for locations in system.network.initial_locations() {
            let state = self.worker.add_private(&system.initial_state(&locations));
            self.enter(state, zone.clone(), None)?;
        }
        Ok(())
    }

    /// Starts a pass that merges fewer zones, for the objectives at these `positions`.
    pub(super) fn refine(&mut self, positions: impl Iterator<Item = usize>) -> Result<(), GivenUp> {
        self.objectives.restart(positions);
        let lag_interval = Some(self.lag_intervals.pop().ok_or(GivenUp)?);
        self.pass = Pass { lag_interval, ..Pass::default() };
        self.add_initial_nodes()
    }

    fn nodes(&self) -> u64 {
        self.pass.nodes.len() as u64
    }

    /// Whether the pass is complete, or has nothing left to answer.
    pub(super) fn has_ended(&self) -> bool {
        self.pass.waiting.is_empty() || !self.objectives.is_open.contains(&true)
    }

    /// Whether the search has answered the objectives at these `positions`, and there are any.
    pub(super) fn answers(&self, mut positions: Range<usize>) -> bool {
        self.has_ended()
            && !positions.is_empty()
            && positions.all(|at| self.objectives.is_answered(at))
    }

    /// The findings for objectives that the search [`Self::answers`]. Their paths may be spurious.
    pub(super) fn findings(&self, positions: Range<usize>) -> Vec<Finding> {
        let last = self.objectives.best.iter().flatten().map(|hit| hit.node).max();
        let system = self.worker.system;
        let evidence = |hit: &Hit| {
            let route = self.route(hit.node);
            if Some(hit.node) != last && is_too_long_to_replay(system.network, &route) {
                return Err(NoWitness::ConfirmedWithOthers);
            }
            system.path(&route, &hit.end, self.budget)
        };
        let finding = |hit: &Option<Hit>| Finding {
            exists: hit.is_some(),
            extent: hit.as_ref().and_then(|hit| hit.extent.clone()),
            evidence: hit.as_ref().map(evidence),
            nodes: self.nodes(),
            techniques: vec![Technique::ConvexHull],
            ..Finding::default()
        };
        self.objectives.best[positions].iter().map(finding).collect()
    }

    fn route(&self, node: NodeId) -> Route {
        let (system, mut node, mut steps) =
            (self.worker.system, &self.pass.nodes[node.0 as usize], vec![]);
        while let Some((parent, transition)) = node.parent {
            steps.push(transition);
            node = &self.pass.nodes[parent.0 as usize];
        }
        steps.reverse();
        let initial = Vec::from_iter(system.network.locations_in(self.states.get(node.state.0)));
        Route::new(&initial, &steps, |id| system.transition(id))
    }

    /// Expands at most this `count` of nodes. After an error the search proves nothing.
    pub(super) fn advance(&mut self, count: u64) -> Result<(), GivenUp> {
        for _ in 0..count {
            let Some(Reverse((.., node))) = self.pass.waiting.pop() else { break };
            self.expand(node)?;
            // A hull can grow for ever, for example if a clock is never reset.
            if self.pass.queued > tuning::EXPANSIONS_PER_HULL * self.nodes() {
                return Err(GivenUp);
            }
        }
        Ok(())
    }

    fn expand(&mut self, id: NodeId) -> Result<(), GivenUp> {
        if self.worker.is_full() {
            self.worker.clear_private();
        }
        let node = &mut self.pass.nodes[id.0 as usize];
        node.is_waiting = false;
        let (state, zone) = (node.state.into(), self.pass.zones.get(&node.zone));
        let may_meet = |guard: &[Constraint]| guard.iter().all(|&test| zone.meets(test));
        let positions = match self.worker.kept_transitions(state) {
            Some(positions) => positions,
            None => {
                let listed = self.worker.transitions(state, &self.states, &|_, it| may_meet(it));
                listed.map_err(|error| *error)?
            }
        };
        for at in positions {
            let transition = self.worker.transition(at);
            let guard = &transition.guard;
            if may_meet(guard)
                && let Some(mut next) = zone.clone().intersect(guard)
            {
                let effect = self.worker.effect(state, at, &self.states)?;
                apply(&mut next, self.worker.updates(effect))?;
                self.enter(effect.target, next, Some((id, transition.id)))?;
            }
        }
        Ok(())
    }

    /// Lets time pass from `zone` in `state`, and merges the result into its node.
    fn enter(&mut self, state: StateRef, zone: ClassZone, parent: Parent) -> Result<(), GivenUp> {
        let effort = self.is_stopwatch.len() as u64;
        self.budget.spend(200 + 4 * effort).map_err(Error::from)?;
        let state = self.store(state)?;
        let Some(known) = &self.known[state.0 as usize] else { return Ok(()) };
        let invariant = self.invariants.get(known.invariant);
        let Some(zone) = zone.intersect(invariant) else { return Ok(()) };
        let (active, pass) = (self.active_lists.get(known.active), &mut self.pass);
        let mut zone = zone.delay(active, invariant);
        zone.fixed_differences(&self.is_stopwatch, &mut self.fixed);
        self.lags.clear();
        if let Some(interval) = pass.lag_interval {
            let ordinary = self.fixed.first().map_or(0, |first| first.clock);
            let stopwatches = active.iter().filter(|it| self.is_stopwatch[it.clock as usize]);
            self.lags
                .extend(stopwatches.map(|it| zone.bound(ordinary, it.clock).constant() / interval));
        }
        let (differences, lags) =
            (pass.differences.intern(&self.fixed), pass.lags.intern(&self.lags));
        let new = NodeId(pass.nodes.len() as u32);
        let id = *pass.positions.entry((state, differences, lags)).or_insert(new);
        if let Some(node) = pass.nodes.get(id.0 as usize) {
            let old = pass.zones.get(&node.zone);
            zone = old.hull(&zone);
            if zone == old {
                return Ok(());
            }
        }
        if zone.is_too_large() || u64::from(id.0) >= self.most_nodes {
            return Err(GivenUp);
        }
        self.objectives.note(&known.candidates, id, &zone);
        let zone = pass.zones.store(zone);
        match pass.nodes.get_mut(id.0 as usize) {
            Some(node) => node.zone = zone,
            None => pass.nodes.push(Node { state, zone, is_waiting: false, parent }),
        }
        if !std::mem::replace(&mut pass.nodes[id.0 as usize].is_waiting, true) {
            pass.queued += 1;
            pass.waiting.push(Reverse((differences, pass.queued, id)));
        }
        Ok(())
    }

    fn store(&mut self, state: StateRef) -> Result<StateId, GivenUp> {
        if let Some(stored) = state.stored() {
            return Ok(stored);
        }
        let words = self.worker.words(state, &self.states).to_vec();
        let stored = StateId(self.states.intern(&words));
        self.worker.note_stored(state, stored);
        if self.known.len() < self.states.count() {
            let known = self.describe(stored)?;
            self.known.push(known);
        }
        Ok(stored)
    }

    fn describe(&mut self, state: StateId) -> Result<Option<Known>, GivenUp> {
        if !self.worker.state_bounds(state.into(), &self.states, &mut self.bounds)? {
            return Ok(None);
        }
        let (bounds, mut active) = (&self.bounds, Vec::new());
        for (clock, (&lower, &upper)) in (0..).zip(bounds.lower.iter().zip(&bounds.upper)).skip(1) {
            if lower.max(upper) != NO_BOUND {
                let runs = !bounds.urgent && bounds.runs(clock);
                active.push(ActiveClock { clock, largest: lower.max(upper), runs });
            }
        }
        let view = self.worker.system.state_view(self.states.get(state.0));
        let candidates = self.objectives.candidates(view)?;
        let active = self.active_lists.intern(&active);
        Ok(Some(Known { active, invariant: self.invariants.intern(&bounds.invariant), candidates }))
    }
}

fn apply(zone: &mut ClassZone, updates: &[Update]) -> Result<(), GivenUp> {
    if updates.iter().all(|&update| zone.update(update)) { Ok(()) } else { Err(GivenUp) }
}

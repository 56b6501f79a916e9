//! A path through the states, as plain data from which a run's delays can be worked out.

use rustc_hash::{FxHashMap, FxHashSet};

use super::system::TransitionSystem;
use super::transitions::{Transition, TransitionId};
use crate::base::{Budget, Clock, Constraint, NoWitness, StateBounds, Update};
use crate::model::evaluate::Machine;
use crate::model::{Cause, EdgeId, LocationId};

/// States by their packed words, which mean the same in every search of one transition system.
pub(crate) type PackedStates = FxHashSet<Box<[u64]>>;

/// The initial locations of a run, and its transitions. A long run repeats few transitions, so each
/// distinct transition is stored once.
#[derive(Clone, Debug)]
pub(crate) struct Route {
    pub(crate) initial: Vec<LocationId>,
    distinct: FxHashMap<TransitionId, Transition>,
    steps: Vec<TransitionId>,
}

impl Route {
    pub(crate) fn new<'t>(
        initial: &[LocationId],
        steps: &[TransitionId],
        transition: impl Fn(TransitionId) -> &'t Transition,
    ) -> Self {
        let mut distinct = FxHashMap::default();
        for &id in steps {
            distinct.entry(id).or_insert_with(|| transition(id).clone());
        }
        Self { initial: initial.into(), distinct, steps: steps.into() }
    }

    pub(crate) fn of(initial: &[LocationId], transitions: Vec<Transition>) -> Self {
        let steps: Vec<_> = (0..transitions.len() as u32).map(TransitionId).collect();
        let distinct = steps.iter().copied().zip(transitions).collect();
        Self { initial: initial.into(), distinct, steps }
    }

    /// Rearranges the steps. `order` lists their old positions in the new order.
    pub(crate) fn reorder(&mut self, order: &[usize]) {
        self.steps = order.iter().map(|&at| self.steps[at]).collect();
    }

    pub(crate) fn transitions(&self) -> impl Iterator<Item = &Transition> {
        self.steps.iter().map(|id| &self.distinct[id])
    }
}

/// A wait in some state, and the move that ends it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stage {
    pub(crate) invariant: Box<[Constraint]>,
    pub(crate) urgent: bool,
    /// The clocks that the wait does not change, in ascending order.
    pub(crate) stopped: Box<[Clock]>,
    /// The length of the wait as a numerator and a denominator, if the path comes from a real run.
    pub(crate) delay: Option<(i64, i64)>,
    pub(crate) guard: Box<[Constraint]>,
    pub(crate) updates: Box<[Update]>,
    /// Empty for a silent move, and at the end of the path.
    pub(crate) edges: Box<[EdgeId]>,
}

#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub(crate) initial: Vec<LocationId>,
    /// The number of clocks, with the zero clock.
    pub(crate) dimension: usize,
    /// The last stage is the wait in the final state, until its guard holds.
    pub(crate) stages: Vec<Stage>,
    /// The stages from this position on, except the last, can be repeated for ever.
    pub(crate) loop_start: Option<usize>,
}

impl TransitionSystem<'_> {
    /// The path that follows `route`, and then waits until `end` holds.
    pub(crate) fn path(
        &self,
        route: &Route,
        end: &[Constraint],
        budget: &Budget,
    ) -> Result<Path, NoWitness> {
        let mut machine = Machine::new(self.network, budget);
        machine.state = self.initial_state(&route.initial);
        let mut stages = Vec::new();
        for transition in route.transitions() {
            let stage = self.stage(&mut machine, &transition.guard)?;
            self.step(&mut machine, transition)?;
            let updates = machine.updates[..].into();
            stages.push(Stage { updates, edges: transition.edges[..].into(), ..stage });
        }
        stages.push(self.stage(&mut machine, end)?);
        let dimension = self.dimension();
        Ok(Path { initial: route.initial.clone(), dimension, stages, loop_start: None })
    }

    /// The network's part of each state that `route` passes through.
    pub(crate) fn states_along(
        &self,
        route: &Route,
        budget: &Budget,
    ) -> Result<PackedStates, NoWitness> {
        let mut machine = Machine::new(self.network, budget);
        machine.state = self.initial_state(&route.initial);
        let mut states = PackedStates::from_iter([machine.state[..self.network.words].into()]);
        for transition in route.transitions() {
            self.step(&mut machine, transition)?;
            states.insert(machine.state[..self.network.words].into());
        }
        Ok(states)
    }

    fn step(&self, machine: &mut Machine<'_>, transition: &Transition) -> Result<(), NoWitness> {
        machine.budget().spend(64 + machine.state.len() as u64)?;
        machine.updates.clear();
        self.run_statements(machine, transition).map_err(no_witness)?;
        self.finish_step(machine, transition);
        Ok(())
    }

    fn stage(&self, machine: &mut Machine<'_>, guard: &[Constraint]) -> Result<Stage, NoWitness> {
        let mut bounds = StateBounds::default();
        let state = machine.state.clone();
        if !self.state_bounds(machine.load(&state), &mut bounds).map_err(no_witness)? {
            return Err(NoWitness::Infeasible);
        }
        let (invariant, urgent) = (bounds.invariant.into(), bounds.urgent);
        Ok(Stage {
            invariant,
            urgent,
            stopped: bounds.stopped.into(),
            guard: guard.into(),
            ..Stage::default()
        })
    }
}

fn no_witness(cause: Cause) -> NoWitness {
    cause.limit().map_or(NoWitness::Infeasible, NoWitness::Stopped)
}

//! The network unfolded into one automaton, whose guards and assignments are plain numbers.
//!
//! The unfolding ignores clocks and the stack, so it holds steps that no run takes.
//! A fault is therefore only noted on its transition: it counts when a search gets there.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use crate::answer::{Halt, Tally};
use crate::constraint::{Constraint, Valuations, convex, small};
use crate::eval::{Assignment, Test};
use crate::model::{Model, StackAction};
use crate::network::{Instance, few, product};
use crate::{Cause, Error, Fault, Refusal, State};

/// A discrete state, with all that the searches ask about it.
pub(crate) struct Place<'m> {
    pub state: State,
    /// `None` if the integers already break it.
    pub invariant: Result<Option<Vec<Constraint>>, Cause>,
    pub time_passes: bool,
    /// Whether its transitions have been worked out. Until then it has none.
    unfolded: bool,
    pub transitions: Vec<Transition<'m>>,
}

/// One convex case of a step.
pub(crate) struct Transition<'m> {
    edges: Vec<usize>,
    pub stack: &'m StackAction,
    pub guard: Vec<Constraint>,
    pub assignments: Vec<Assignment>,
    pub target: Result<usize, Cause>,
}

pub(crate) struct Skeleton<'m> {
    pub model: &'m Model,
    /// The first `initial` of these have initial locations and values.
    pub places: Vec<Place<'m>>,
    initial: usize,
    numbers: FxHashMap<State, usize>,
}

impl<'m> Skeleton<'m> {
    /// The initial places, not yet unfolded.
    pub(crate) fn new(model: &'m Model) -> Result<Self, Refusal> {
        model.validate()?;
        let mut this = Self { model, places: Vec::new(), initial: 0, numbers: Default::default() };
        for locations in model.initial_locations()? {
            this.number(model.initial_state(locations))?;
        }
        this.initial = this.places.len();
        Ok(this)
    }

    /// The places of these states that still lack their transitions.
    pub(crate) fn frontier(&self, states: &BTreeSet<State>) -> Vec<usize> {
        let places = states.iter().map(|state| self.numbers[state]);
        places.filter(|&place| !self.places[place].unfolded).collect()
    }

    /// Gives `places` their transitions, and then the places behind them about `lookahead` more.
    pub(crate) fn unfold(
        &mut self,
        places: Vec<usize>,
        lookahead: usize,
        tally: &mut Tally,
    ) -> Result<(), Halt> {
        let (mut owed, mut ahead) = (places.len(), 0);
        let mut pending = VecDeque::from(places);
        while let Some(place) = pending.pop_front().filter(|_| owed > 0 || ahead < lookahead) {
            owed = owed.saturating_sub(1);
            let was_unfolded = std::mem::replace(&mut self.places[place].unfolded, true);
            if was_unfolded || !matches!(self.places[place].invariant, Ok(Some(_))) {
                continue;
            }
            tally.pause()?;
            let state = self.places[place].state.clone();
            for instance in self.model.instances(&state)? {
                tally.pause()?;
                let transitions = self.transitions(&state, &instance)?;
                pending.extend(transitions.iter().filter_map(|t| t.target.as_ref().ok()));
                ahead += if owed == 0 { transitions.len() } else { 0 };
                self.places[place].transitions.extend(transitions);
                few(self.places[place].transitions.len())?;
            }
        }
        Ok(())
    }

    fn number(&mut self, state: State) -> Result<usize, Refusal> {
        if let Some(&number) = self.numbers.get(&state) {
            return Ok(number);
        }
        let invariants = self.model.locations(&state).map(|location| &location.invariant);
        let invariant = match self.model.conjoin(invariants, &state.ints) {
            Ok(Ok(tests)) => Ok(Some(convex(tests.concat())?)),
            Ok(Err(_)) => Ok(None),
            Err(cause) => Err(cause),
        };
        let time_passes = self.model.urgent_process(&state).is_none();
        self.numbers.insert(state.clone(), self.places.len());
        self.places.push(Place {
            state,
            invariant,
            time_passes,
            unfolded: false,
            transitions: Vec::new(),
        });
        Ok(self.places.len() - 1)
    }

    fn transitions(
        &mut self,
        state: &State,
        Instance { edges, disabled }: &Instance,
    ) -> Result<Vec<Transition<'m>>, Refusal> {
        let model = self.model;
        let transition = |stack, guard, assignments, target| Transition {
            edges: edges.clone(),
            stack,
            guard,
            assignments,
            target,
        };
        let faulty = |stack, cause| Ok(vec![transition(stack, Vec::new(), Vec::new(), Err(cause))]);
        let stack = match model.stack_edge(edges) {
            Ok(edge) => edge.map_or(&StackAction::None, |edge| &model.edges[edge].stack),
            Err(cause) => return faulty(&StackAction::None, cause),
        };
        let tests = match model.conjoin(edges.iter().map(|&e| &model.edges[e].guard), &state.ints) {
            Ok(Ok(tests)) => tests.concat(),
            Ok(Err(_)) => return Ok(Vec::new()),
            Err(cause) => return faulty(stack, cause),
        };
        let (target, assignments) = match model.effect(state, edges) {
            Ok((next, assignments)) => (Ok(self.number(next)?), assignments),
            Err(cause) => (Err(cause), Vec::new()),
        };
        assignments.iter().try_fold(0, |sum, each| small(sum + small(each.offset)?.abs()))?;
        let guards = guard_cases(&tests, disabled)?.into_iter();
        Ok(guards.map(|g| transition(stack, g, assignments.clone(), target.clone())).collect())
    }

    /// The initial places whose invariants hold at `zero`.
    pub(crate) fn starts(&self, zero: &impl Valuations) -> Result<Vec<usize>, Error> {
        let mut starts = Vec::new();
        for place in 0..self.initial {
            let entered = self.enter(place, zero.clone());
            if entered.map_err(|cause| self.fault(place, &[], cause))?.is_some() {
                starts.push(place);
            }
        }
        Ok(starts)
    }

    /// The part of `clocks` that satisfies the invariant of `place`.
    pub(crate) fn enter<V: Valuations>(&self, place: usize, clocks: V) -> Result<Option<V>, Cause> {
        let invariant = self.places[place].invariant.as_ref().map_err(Cause::clone)?;
        Ok(invariant.as_ref().and_then(|invariant| clocks.meet_all(invariant)))
    }

    /// Where `transition` leads from `place`, given that its stack action is possible.
    pub(crate) fn take<V: Valuations>(
        &self,
        place: usize,
        transition: &Transition,
        clocks: V,
    ) -> Result<Option<(usize, V)>, Fault> {
        let fault = |cause| self.fault(place, &transition.edges, cause);
        let Some(mut clocks) = clocks.meet_all(&transition.guard) else { return Ok(None) };
        let target = transition.target.clone().map_err(fault)?;
        for assignment in &transition.assignments {
            if assignment.underflow().is_some_and(|below| clocks.clone().meet(&below).is_some()) {
                return Err(fault(Cause::NegativeClock));
            }
            clocks.assign(assignment);
        }
        Ok(self.enter(target, clocks).map_err(fault)?.map(|clocks| (target, clocks)))
    }

    fn fault(&self, place: usize, edges: &[usize], cause: Cause) -> Fault {
        Fault { edges: edges.to_vec(), state: self.places[place].state.clone(), cause }
    }
}

/// The convex cases in which all `tests` hold and some test of each of `disabled` fails.
fn guard_cases(tests: &[Test], disabled: &[Vec<Test>]) -> Result<Vec<Vec<Constraint>>, Refusal> {
    let mut choices = tests.iter().map(|test| test.cases(true)).collect::<Result<Vec<_>, _>>()?;
    for guard in disabled {
        let failures = guard.iter().map(|test| test.cases(false));
        choices.push(failures.collect::<Result<Vec<_>, _>>()?.concat());
    }
    Ok(product(&choices)?.iter().map(|case| case.concat()).collect())
}

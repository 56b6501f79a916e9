//! The steps that leave a discrete state, with their clock guards and clock assignments.

use crate::condition::{Condition, Test};
use crate::constraint::Assignment;
use crate::constraint::Stopped;
use crate::error::{Cause, Refusal};
use crate::eval::Saved;
use crate::instance::Instance;
use crate::model::{Comparison, Edge, Stack, StackAction};
use crate::network::Network;
use crate::state::State;
use crate::top::Tops;
use crate::watch::Halt;

/// A step whose integer guards hold in some discrete state.
#[derive(Clone, Debug)]
pub(crate) struct Step<'a> {
    pub edges: Vec<usize>,
    /// Each stack that the step pushes or pops, with the edge that does so.
    pub actions: Vec<(Stack, &'a Edge)>,
    /// The clock values at which the step is enabled: the guards of its edges hold, no absent weak
    /// member or receiver could join, and no step of higher priority is possible.
    pub guard: Condition,
    /// A fault in evaluating the guards. A run meets it wherever `guard` holds and the stack allows
    /// the step.
    fault: Option<Cause>,
}

/// The age bounds of a pop.
type AgeBounds = [(Comparison, i64)];

impl<'a> Step<'a> {
    /// What the step does to `stack`.
    pub(crate) fn action_on(&self, stack: Stack) -> &'a StackAction {
        let found = self.actions.iter().find(|&&(other, _)| other == stack);
        found.map_or(&StackAction::None, |(_, edge)| &edge.stack)
    }

    /// The step's pops, each with its stack, its symbol and its age bounds.
    pub(crate) fn pops(&self) -> impl Iterator<Item = (Stack, usize, &'a AgeBounds)> {
        self.actions.iter().filter_map(|&(stack, edge)| match &edge.stack {
            StackAction::Pop(symbol, bounds) => Some((stack, *symbol, &bounds[..])),
            _ => None,
        })
    }

    /// What the step's pops ask of the ages of `tops`, or `None` if some pop does not find its
    /// symbol.
    pub(crate) fn pop_condition(&self, tops: &Tops) -> Option<Condition> {
        let mut ages = Vec::new();
        for (stack, symbol, bounds) in self.pops() {
            let top = tops.get(&stack).filter(|top| top.symbol == symbol)?;
            ages.extend(top.age.map(|clock| Condition::age(clock, bounds)));
        }
        Some(Condition::all(ages))
    }
}

/// The result of taking a step.
#[derive(Clone, Debug)]
pub(crate) struct Effect {
    pub state: State,
    /// The values that the step's pushes save.
    pub saved: Saved,
    pub assignments: Vec<Assignment>,
}

impl<'a> Network<'a> {
    pub(crate) fn invariant(self, state: &State) -> Result<Condition, Cause> {
        self.machine(state).invariants().map(Condition::all)
    }

    /// The clocks that are stopped in `state`. No run is in a state whose rates fault.
    pub(crate) fn stopped(self, state: &State) -> Stopped {
        self.machine(state).stopped().unwrap_or_default()
    }

    /// Every step that may leave `state`.
    pub(crate) fn steps(self, state: &State) -> Result<Vec<Step<'a>>, Halt> {
        let mut steps = Vec::new();
        for instance in self.instances(state)? {
            self.watch.poll()?;
            // If the index of a step's channel faults, the step has no channel and so no priority.
            let priority = instance.fault.is_none().then(|| self.priority(&instance));
            steps.extend(self.step(state, instance).map(|step| (priority, step)));
        }
        if self.index.has_priorities {
            self.apply_priorities(state, &mut steps)?;
        }
        self.watch.check()?;
        Ok(steps.into_iter().map(|(_, step)| step).collect())
    }

    /// The step of `instance`, with priorities ignored. `None` if its integer guards are false.
    pub(crate) fn step(self, state: &State, instance: Instance) -> Option<Step<'a>> {
        let Instance { edges, absent, fault, .. } = instance;
        let acting = self.stack_edges(&edges).into_iter();
        let actions = acting.map(|(stack, edge)| (stack, &self.model.edges[edge])).collect();
        match fault.map_or_else(|| self.machine(state).guards(&edges), Err) {
            Ok(guards) => {
                let absent = absent.iter().map(|(_, enabled)| enabled.negated());
                let guard = Condition::all(guards.into_iter().chain(absent));
                (!guard.is_false()).then_some(Step { edges, actions, guard, fault: None })
            }
            Err(cause) => Some(Step { edges, actions, guard: Condition::TRUE, fault: Some(cause) }),
        }
    }

    /// Strengthens the guard of each step by the condition that no step of higher priority is
    /// possible.
    fn apply_priorities<P: Ord + Copy>(
        self,
        state: &State,
        steps: &mut [(Option<P>, Step)],
    ) -> Result<(), Halt> {
        let lowest = steps.iter().filter_map(|(priority, _)| *priority).min();
        let mut higher = Vec::new();
        for (priority, step) in steps.iter().filter(|(priority, _)| *priority > lowest) {
            self.watch.poll()?;
            if step.fault.is_none() && step.pops().next().is_some() {
                return Err(Refusal::PopWithPriority.into());
            }
            // A step that faults blocks nothing.
            let possible = self.possible(state, step, &Tops::new()).unwrap_or(Condition::FALSE);
            higher.push((*priority, possible.negated()));
        }
        for (priority, step) in steps.iter_mut().filter(|(priority, _)| priority.is_some()) {
            self.watch.poll()?;
            let above = higher.iter().filter(|(other, _)| other > priority);
            let impossible = above.map(|(_, impossible)| impossible.clone());
            step.guard = Condition::all([step.guard.clone()].into_iter().chain(impossible));
        }
        Ok(())
    }

    /// The result of taking `step`. `tops` must have the top of each stack that the step pops.
    pub(crate) fn effect(self, state: &State, step: &Step, tops: &Tops) -> Result<Effect, Cause> {
        step.fault.clone().map_or(Ok(()), Err)?;
        let mut machine = self.machine(state);
        let saved = machine.take(&step.edges, tops)?;
        Ok(Effect { state: machine.state(), saved, assignments: machine.assignments })
    }

    /// The clock values at which `step` can be taken, provided that the stacks allow it: its guard
    /// holds, no clock becomes negative, and the invariants hold afterwards.
    pub(crate) fn possible(
        self,
        state: &State,
        step: &Step,
        tops: &Tops,
    ) -> Result<Condition, Cause> {
        let Effect { state, assignments, .. } = self.effect(state, step, tops)?;
        let mut parts = vec![step.guard.clone(), self.invariant(&state)?.before(&assignments)];
        for (done, each) in assignments.iter().enumerate().filter(|(_, each)| each.offset < 0) {
            let test = Test { left: each.clock, right: 0, op: Comparison::Ge, bound: 0 };
            parts.push(Condition::Test(test).before(&assignments[..=done]));
        }
        Ok(Condition::all(parts))
    }
}

//! Concrete runs: exact clock values, and a real stack whose symbols remember their push.
//!
//! Nothing is abstracted here, so this file is the meaning of a model.

use std::sync::Arc;

use num_traits::{Signed, Zero};

use crate::eval::Test;
use crate::model::{Member, Model, StackAction};
use crate::{Ages, Cause, Fault, Refusal, RunError, State, Time};

/// A run of a model, at its last configuration. A delay or step that fails changes nothing.
#[derive(Clone, Debug)]
pub struct Run {
    model: Arc<Model>,
    ages: Ages,
    state: State,
    /// Clock 0 comes first, and stays 0.
    clocks: Vec<Time>,
    now: Time,
    /// Each symbol with the time of its push.
    stack: Vec<(usize, Time)>,
}

/// What a step would lead to.
struct Next {
    state: State,
    clocks: Vec<Time>,
    stack_edge: Option<usize>,
}

impl Run {
    /// Starts in `locations`, one of [`Model::initial_locations`].
    ///
    /// # Errors
    /// The model is malformed, a location is not initial, or an invariant fails.
    pub fn new(model: Arc<Model>, locations: &[usize], ages: Ages) -> Result<Self, RunError> {
        model.validate()?;
        let mut chosen = model.processes.iter().zip(locations);
        if locations.len() != model.processes.len()
            || !chosen.all(|(process, &l)| process.locations.get(l).is_some_and(|l| l.initial))
        {
            return Err(RunError::NotInitial);
        }
        let state = model.initial_state(locations.to_vec());
        let clocks = vec![Time::zero(); 1 + model.clock_count()];
        let run = Self { model, ages, state, clocks, now: Time::zero(), stack: Vec::new() };
        run.check_invariants(&[], &run.state, &run.clocks)?;
        Ok(run)
    }

    /// The current locations and integer values.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The value of each clock, array after array.
    pub fn clocks(&self) -> &[Time] {
        &self.clocks[1..]
    }

    /// The time since the start.
    pub fn now(&self) -> &Time {
        &self.now
    }

    /// The symbols on the stack with their ages, from the bottom up.
    pub fn stack(&self) -> impl DoubleEndedIterator<Item = (usize, Time)> + ExactSizeIterator {
        self.stack.iter().map(|(symbol, pushed)| (*symbol, &self.now - pushed))
    }

    /// The steps that the current locations offer, each as its edges in the order in which they
    /// act. Guards and the stack may still forbid them: see [`Run::check_step`].
    ///
    /// # Errors
    /// There are too many to list.
    pub fn candidates(&self) -> Result<Vec<Vec<usize>>, Refusal> {
        let mut steps: Vec<_> =
            self.model.instances(&self.state)?.into_iter().map(|step| step.edges).collect();
        steps.sort();
        steps.dedup();
        Ok(steps)
    }

    /// Lets time pass.
    ///
    /// # Errors
    /// The delay is negative, a location is urgent or committed, or an invariant would fail.
    pub fn delay(&mut self, delay: &Time) -> Result<(), RunError> {
        if delay.is_negative() {
            return Err(RunError::NegativeDelay(Box::new(delay.clone())));
        }
        if delay.is_zero() {
            return Ok(());
        }
        if let Some(process) = self.model.urgent_process(&self.state) {
            return Err(RunError::Urgent { location: self.place_of(process) });
        }
        let later = self.clocks().iter().map(|clock| clock + delay);
        let clocks: Vec<Time> = [Time::zero()].into_iter().chain(later).collect();
        // Invariants are convex, so they hold all the way if they hold at both ends.
        self.check_invariants(&[], &self.state, &clocks)?;
        self.clocks = clocks;
        self.now += delay;
        Ok(())
    }

    /// Takes `edges` together. They may be listed in any order; only where several
    /// synchronisations fit them does the order choose, in favour of one that has it.
    ///
    /// # Errors
    /// The first reason why the step is not possible now.
    pub fn step(&mut self, edges: &[usize]) -> Result<(), RunError> {
        let next = self.next(edges)?;
        match next.stack_edge.map(|edge| &self.model.edges[edge].stack) {
            Some(StackAction::Push(symbol)) => self.stack.push((*symbol, self.now.clone())),
            Some(StackAction::Pop(..)) => drop(self.stack.pop()),
            Some(StackAction::None) | None => {}
        }
        (self.state, self.clocks) = (next.state, next.clocks);
        Ok(())
    }

    /// Tries a step without taking it.
    ///
    /// # Errors
    /// What [`Run::step`] would return.
    pub fn check_step(&self, edges: &[usize]) -> Result<(), RunError> {
        self.next(edges).map(drop)
    }

    fn next(&self, edges: &[usize]) -> Result<Next, RunError> {
        let model = &*self.model;
        for &edge in edges {
            let found = model.edges.get(edge).ok_or(RunError::NoSuchEdge { edge })?;
            if found.source != self.state.locations[found.process] {
                let leaves = model.location_name(found.process, found.source);
                let current = self.place_of(found.process);
                return Err(RunError::WrongSource { edge, leaves, current });
            }
        }
        if matches!(*edges, [edge] if model.is_asynchronous(edge)) {
            return self.fire(edges, &[]);
        }
        let mut by_process = vec![None; model.processes.len()];
        edges.iter().for_each(|&edge| by_process[model.edges[edge].process] = Some(edge));
        let readings = model.syncs.iter().filter_map(|sync| self.read(&by_process, sync));
        let uses_all = |ordered: &Vec<usize>| ordered.len() == edges.len() && !edges.is_empty();
        let mut readings: Vec<_> = readings.filter(|(ordered, _)| uses_all(ordered)).collect();
        readings.sort_by_key(|(ordered, _)| ordered != edges);
        let mut first_error = None;
        for (ordered, absent) in readings {
            match self.fire(&ordered, &absent) {
                Ok(next) => return Ok(next),
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        Err(first_error.unwrap_or(RunError::NotASynchronisation))
    }

    /// The edges that play a part in `sync`, in its order, and the weak members left out.
    fn read(
        &self,
        by_process: &[Option<usize>],
        sync: &[Member],
    ) -> Option<(Vec<usize>, Vec<Member>)> {
        let (mut ordered, mut absent) = (Vec::new(), Vec::new());
        for member in sync {
            match by_process[member.process].filter(|&edge| self.model.plays(edge, member)) {
                Some(edge) => ordered.push(edge),
                None if member.weak => absent.push(*member),
                None => return None,
            }
        }
        Some((ordered, absent))
    }

    fn fire(&self, edges: &[usize], absent: &[Member]) -> Result<Next, RunError> {
        let model = &*self.model;
        let fault = |cause| self.fault(edges, cause);
        for member in absent {
            for (edge, tests) in model.obligations(&self.state, member) {
                if self.failure(&tests, &self.clocks).is_none() {
                    let process = model.processes[member.process].name.clone();
                    return Err(RunError::WeakMemberLeftOut { process, edge });
                }
            }
        }
        if let Some(process) = model.neglected_process(&self.state, edges) {
            return Err(RunError::Committed { location: self.place_of(process) });
        }
        let stack_edge = model.stack_edge(edges).map_err(fault)?;
        stack_edge.map_or(Ok(()), |edge| self.check_pop(edge))?;

        let guards = edges.iter().map(|&edge| &model.edges[edge].guard);
        let guards = model.conjoin(guards, &self.state.ints).map_err(fault)?;
        if let Some((position, why)) = self.first_failure(guards, &self.state, &self.clocks) {
            return Err(RunError::Guard { edge: edges[position], why });
        }

        let (state, assignments) = model.effect(&self.state, edges).map_err(fault)?;
        let mut clocks = self.clocks.clone();
        for assignment in assignments {
            clocks[assignment.clock] = &clocks[assignment.from] + whole(assignment.offset);
            if clocks[assignment.clock].is_negative() {
                return Err(fault(Cause::NegativeClock));
            }
        }
        self.check_invariants(edges, &state, &clocks)?;
        Ok(Next { state, clocks, stack_edge })
    }

    fn check_pop(&self, edge: usize) -> Result<(), RunError> {
        let StackAction::Pop(wanted, bounds) = &self.model.edges[edge].stack else { return Ok(()) };
        let name = |symbol: usize| self.model.symbols[symbol].clone();
        let Some((top, pushed)) = self.stack.last() else {
            return Err(RunError::EmptyStack { edge, symbol: name(*wanted) });
        };
        if top != wanted {
            return Err(RunError::WrongSymbol { edge, symbol: name(*wanted), top: name(*top) });
        }
        for &(op, bound) in bounds.iter().filter(|_| self.ages == Ages::Enforced) {
            let age = &self.now - pushed;
            if !op.holds(&age, &whole(bound)) {
                return Err(RunError::Age {
                    edge,
                    bound: format!("{op} {bound}"),
                    age: age.into(),
                });
            }
        }
        Ok(())
    }

    fn check_invariants(
        &self,
        via: &[usize],
        state: &State,
        clocks: &[Time],
    ) -> Result<(), RunError> {
        let invariants = self.model.locations(state).map(|location| &location.invariant);
        let tests = self.model.conjoin(invariants, &state.ints).map_err(|c| self.fault(via, c))?;
        self.first_failure(tests, state, clocks).map_or(Ok(()), |(process, why)| {
            let location = self.model.location_name(process, state.locations[process]);
            Err(RunError::Invariant { location, why })
        })
    }

    /// Which of the evaluated conjunctions is false, and why.
    fn first_failure(
        &self,
        conjunctions: Result<Vec<Vec<Test>>, usize>,
        state: &State,
        clocks: &[Time],
    ) -> Option<(usize, String)> {
        match conjunctions {
            Ok(all) => (0..all.len()).find_map(|i| Some((i, self.failure(&all[i], clocks)?))),
            Err(position) => {
                Some((position, format!("it is false in {}", self.model.describe(state))))
            }
        }
    }

    /// Why the first false test is false.
    fn failure(&self, tests: &[Test], clocks: &[Time]) -> Option<String> {
        let value = |test: &Test| &clocks[test.left] - &clocks[test.right];
        let test = tests.iter().find(|test| !test.op.holds(value(test), whole(test.bound)))?;
        let names = self.model.clock_names();
        let subject = match test.right {
            0 => names[test.left - 1].clone(),
            right => format!("{} - {}", names[test.left - 1], names[right - 1]),
        };
        Some(format!(
            "it needs {subject} {} {}, but {subject} is {}",
            test.op,
            test.bound,
            value(test)
        ))
    }

    fn place_of(&self, process: usize) -> String {
        self.model.location_name(process, self.state.locations[process])
    }

    fn fault(&self, edges: &[usize], cause: Cause) -> RunError {
        Fault { edges: edges.to_vec(), state: self.state.clone(), cause }.into()
    }
}

fn whole(number: i64) -> Time {
    Time::from_integer(number.into())
}

//! Concrete runs, with exact clock values and an explicit stack whose symbols remember when they
//! were pushed.
//!
//! Nothing is abstracted here, so this file defines the semantics of a model.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_traits::{Signed, Zero};

use crate::condition::Condition;
use crate::constraint::Stopped;
use crate::error::{Cause, Fault, Refusal, RunError};
use crate::eval::{Changes, Machine, Saved};
use crate::instance::Instance;
use crate::model::{Model, Stack, StackAction};
use crate::network::{Index, Network};
use crate::print::cell_name;
use crate::state::State;
use crate::time::{Ages, Time, sum, whole};
use crate::top::{Top, Tops};
use crate::watch::Watch;

/// A run of a model, at its last configuration. A delay or step that fails changes nothing.
#[derive(Clone, Debug)]
pub struct Run {
    pub(crate) model: Arc<Model>,
    index: Arc<Index>,
    pub(crate) ages: Ages,
    state: State,
    /// Clock 0 comes first, and stays 0.
    clocks: Vec<Time>,
    now: Time,
    /// The stacks that are not empty.
    stacks: BTreeMap<Stack, Vec<Frame>>,
}

/// A symbol on a stack.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// Its position among the symbols of the model.
    pub symbol: usize,
    /// The values that its push has saved.
    pub values: Vec<i64>,
    /// The size that its push has given it.
    pub size: Option<i64>,
    /// The time of its push.
    pub pushed: Time,
}

/// The successor of the current configuration by one step, before the run moves to it.
struct Successor {
    /// The edges of the step, in the order in which they act.
    edges: Vec<usize>,
    changes: Changes,
    clocks: Vec<Time>,
    stack_edges: Vec<(Stack, usize)>,
    saved: Saved,
}

impl Run {
    /// Starts in `locations`, one of [`Model::initial_locations`].
    ///
    /// # Errors
    /// The model is malformed, a location is not initial, or an invariant fails.
    pub fn new(model: Arc<Model>, locations: &[usize], ages: Ages) -> Result<Self, RunError> {
        let index = Arc::new(Index::new(&model)?);
        let mut chosen = model.processes.iter().zip(locations);
        if locations.len() != model.processes.len()
            || !chosen.all(|(process, &l)| process.locations.get(l).is_some_and(|l| l.initial))
        {
            return Err(RunError::NotInitial);
        }
        let state = model.initial_state(locations.to_vec());
        let mut clocks = vec![Time::zero(); 1 + model.clock_count()];
        for assignment in model.initial_assignments() {
            clocks[assignment.clock] = whole(assignment.offset);
        }
        let run =
            Self { model, index, ages, state, clocks, now: Time::zero(), stacks: BTreeMap::new() };
        run.watched(&|| false, |network| {
            run.check_invariants(&[], &mut network.machine(&run.state), &run.clocks)
        })?;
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

    /// The symbols on `stack`, from the bottom up.
    pub fn stack(&self, stack: Stack) -> &[Frame] {
        self.stacks.get(&stack).map_or(&[], Vec::as_slice)
    }

    /// The stacks that are not empty, in order, each with its symbols from the bottom up.
    pub fn stacks(&self) -> impl Iterator<Item = (Stack, &[Frame])> {
        self.stacks.iter().map(|(&stack, frames)| (stack, &frames[..]))
    }

    /// The number of symbols on all stacks together.
    pub fn depth(&self) -> usize {
        self.stacks.values().map(Vec::len).sum()
    }

    /// The time since `frame` was pushed.
    pub fn age(&self, frame: &Frame) -> Time {
        &self.now - &frame.pushed
    }

    /// The tops of the stacks. Their ages are extra clocks, numbered after those of the model.
    pub(crate) fn tops(&self) -> Tops<'_> {
        let mut tops = Tops::new();
        for (clock, (&stack, frames)) in (self.clocks.len()..).zip(&self.stacks) {
            let Frame { symbol, values, .. } = &frames[frames.len() - 1];
            let age = (self.ages == Ages::Enforced).then_some(clock);
            tops.insert(stack, Top { symbol: *symbol, values, age });
        }
        tops
    }

    /// The steps that the current locations offer, each as its edges in the order in which they
    /// act. Guards and the stack may still forbid them: see [`Run::check_step`]. On channels,
    /// partners are listed only if the integers of their guards hold.
    ///
    /// # Errors
    /// There are too many to list.
    pub fn candidates(&self) -> Result<Vec<Vec<usize>>, Refusal> {
        let instances = self.watched(&|| false, |network| Ok(network.instances(&self.state)?));
        let instances = instances.map_err(|_| Refusal::TooWide)?;
        let mut steps: Vec<_> = instances.into_iter().map(|instance| instance.edges).collect();
        steps.sort();
        steps.dedup();
        Ok(steps)
    }

    /// Lets time pass.
    ///
    /// # Errors
    /// The delay is negative, something is urgent or committed, or an invariant would fail.
    pub fn delay(&mut self, delay: &Time) -> Result<(), RunError> {
        self.delay_until(delay, &|| false)
    }

    /// Like [`Run::delay`], but gives up in a long evaluation once `stop` returns true.
    ///
    /// # Errors
    /// As for [`Run::delay`], or [`RunError::Stopped`].
    pub fn delay_until(&mut self, delay: &Time, stop: &dyn Fn() -> bool) -> Result<(), RunError> {
        if !delay.is_zero() {
            self.clocks = self.watched(stop, |network| self.check_delay(network, delay))?;
            self.now += delay;
        }
        Ok(())
    }

    /// Takes `edges` together as one step. They may be listed in any order. If several
    /// synchronisations consist of these edges, one that lists them in the given order is
    /// preferred.
    ///
    /// # Errors
    /// The first reason why the step is not possible now.
    pub fn step(&mut self, edges: &[usize]) -> Result<(), RunError> {
        self.step_until(edges, &|| false).map(drop)
    }

    /// Like [`Run::step`], but gives up in a long evaluation once `stop` returns true. Gives the
    /// edges in the order in which they acted.
    ///
    /// # Errors
    /// As for [`Run::step`], or [`RunError::Stopped`].
    pub fn step_until(
        &mut self,
        edges: &[usize],
        stop: &dyn Fn() -> bool,
    ) -> Result<Vec<usize>, RunError> {
        let next = self.watched(stop, |network| self.next(network, edges))?;
        for (stack, edge) in next.stack_edges {
            let edge = &self.model.edges[edge];
            let frames = self.stacks.entry(stack).or_default();
            if let StackAction::Push(symbol) = edge.stack {
                let values = next.saved[&stack].clone();
                frames.push(Frame { symbol, values, size: edge.size, pushed: self.now.clone() });
            } else {
                frames.pop();
            }
            if frames.is_empty() {
                self.stacks.remove(&stack);
            }
        }
        next.changes.apply(&mut self.state);
        self.clocks = next.clocks;
        Ok(next.edges)
    }

    /// Tries a step without taking it.
    ///
    /// # Errors
    /// What [`Run::step`] would return.
    pub fn check_step(&self, edges: &[usize]) -> Result<(), RunError> {
        self.watched(&|| false, |network| self.next(network, edges).map(drop))
    }

    pub(crate) fn network<'a>(&'a self, watch: &'a Watch) -> Network<'a> {
        Network { model: &self.model, index: &self.index, watch }
    }

    /// Calls `work` with the network. Long evaluations give up once `stop` returns true.
    pub(crate) fn watched<T>(
        &self,
        stop: &dyn Fn() -> bool,
        work: impl FnOnce(Network) -> Result<T, RunError>,
    ) -> Result<T, RunError> {
        let work = |watch: &Watch| {
            let result = work(self.network(watch));
            watch.check()?;
            result
        };
        Watch::over(|_| stop(), work)
    }

    /// The clock values after `delay`, starting with clock 0.
    pub(crate) fn clocks_after(&self, delay: &Time) -> Vec<Time> {
        let stopped = self.stopped();
        let later = |(clock, value): (usize, &Time)| {
            if stopped.runs(clock) { sum(value, delay) } else { value.clone() }
        };
        self.clocks.iter().enumerate().map(later).collect()
    }

    pub(crate) fn stopped(&self) -> Stopped {
        self.watched(&|| false, |network| Ok(network.stopped(&self.state))).unwrap_or_default()
    }

    /// For each clock, whether a delay would advance it now.
    pub fn running(&self) -> Vec<bool> {
        let stopped = self.stopped();
        (1..self.clocks.len()).map(|clock| stopped.runs(clock)).collect()
    }

    /// The clock values after `delay`, if time can pass for that long.
    pub(crate) fn check_delay(
        &self,
        network: Network,
        delay: &Time,
    ) -> Result<Vec<Time>, RunError> {
        if delay.is_negative() {
            return Err(RunError::NegativeDelay(Box::new(delay.clone())));
        }
        if let Some(process) = network.urgent_process(&self.state) {
            return Err(RunError::Urgent { location: self.current_location(process) });
        }
        if let Some(edge) = network.urgent_sender(&self.state) {
            return Err(RunError::UrgentChannel { edge });
        }
        // Invariants are convex, so they hold all the way if they hold at both ends.
        let clocks = self.clocks_after(delay);
        self.check_invariants(&[], &mut network.machine(&self.state), &clocks)?;
        Ok(clocks)
    }

    /// The successor by the first instance of `edges` that can be taken. If none can, the error is
    /// that of the first instance.
    fn next(&self, network: Network, edges: &[usize]) -> Result<Successor, RunError> {
        let mut first_error = None;
        for instance in network.matching_instances(&self.state, edges)? {
            let next = self.fire(network, &instance);
            let could_try = matches!(next, Ok(_) | Err(RunError::Fault(_)));
            let allowed = if could_try { self.check_priority(network, &instance) } else { Ok(()) };
            match allowed.and(next) {
                Ok(next) => return Ok(next),
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        Err(first_error.unwrap_or(RunError::NotASynchronisation))
    }

    fn check_priority(&self, network: Network, instance: &Instance) -> Result<(), RunError> {
        // A step whose channel is unknown because of a fault has no priority.
        if !self.index.has_priorities || instance.fault.is_some() {
            return Ok(());
        }
        let priority = network.priority(instance);
        let may_send = |sender| match network.offer(&self.state, sender) {
            Ok(Some((_, guard))) => guard.holds_at(&self.clocks),
            _ => false,
        };
        let mut others = network.instances_with(&self.state, may_send)?.into_iter();
        let blocks = |other: &Instance| {
            network.priority(other) > priority && self.fire(network, other).is_ok()
        };
        others.find(blocks).map_or(Ok(()), |other| Err(RunError::Priority { edge: other.edges[0] }))
    }

    /// The successor by `instance`, with priorities ignored.
    fn fire(&self, network: Network, instance: &Instance) -> Result<Successor, RunError> {
        let (model, edges) = (&*self.model, &instance.edges);
        let fault = |cause| self.fault(edges, cause);
        if let Some(&(edge, _)) = instance.absent.iter().find(|(_, c)| c.holds_at(&self.clocks)) {
            let process = model.processes[model.edges[edge].process].name.clone();
            return Err(match instance.channel {
                Some(_) => RunError::ReceiverLeftOut { process, edge },
                None => RunError::WeakMemberLeftOut { process, edge },
            });
        }
        if let Some(process) = network.blocking_committed_process(&self.state, edges) {
            return Err(RunError::Committed { location: self.current_location(process) });
        }
        let stack_edges = network.stack_edges(edges);
        stack_edges.iter().try_for_each(|&(stack, edge)| self.check_pop(stack, edge))?;

        let mut machine = network.machine(&self.state);
        let guards = instance.fault.clone().map_or_else(|| machine.guards(edges), Err);
        if let Some((at, why)) = self.first_failure(&guards.map_err(fault)?, &machine, &self.clocks)
        {
            return Err(RunError::Guard { edge: edges[at], why });
        }

        let saved = machine.take(edges, &self.tops()).map_err(fault)?;
        let mut clocks = self.clocks.clone();
        for assignment in &machine.assignments {
            clocks[assignment.clock] = &clocks[assignment.from] + whole(assignment.offset);
            if clocks[assignment.clock].is_negative() {
                return Err(fault(Cause::NegativeClock));
            }
        }
        let changes = machine.changes();
        self.check_invariants(edges, &mut machine, &clocks)?;
        Ok(Successor { edges: edges.clone(), changes, clocks, stack_edges, saved })
    }

    fn check_pop(&self, stack: Stack, edge: usize) -> Result<(), RunError> {
        let StackAction::Pop(wanted, bounds) = &self.model.edges[edge].stack else { return Ok(()) };
        let name = |symbol: usize| self.model.symbols[symbol].clone();
        let Some(frame) = self.stack(stack).last() else {
            return Err(RunError::EmptyStack { edge, symbol: name(*wanted) });
        };
        let top = frame.symbol;
        let age = self.age(frame);
        if top != *wanted {
            return Err(RunError::WrongSymbol { edge, symbol: name(*wanted), top: name(top) });
        }
        let mut bounds = bounds.iter().filter(|_| self.ages == Ages::Enforced);
        bounds.find(|(op, bound)| !op.holds(&age, &whole(*bound))).map_or(Ok(()), |(op, bound)| {
            Err(RunError::Age { edge, bound: format!("{op} {bound}"), age: age.into() })
        })
    }

    fn check_invariants(
        &self,
        via: &[usize],
        machine: &mut Machine,
        clocks: &[Time],
    ) -> Result<(), RunError> {
        let invariants = machine.invariants().map_err(|cause| self.fault(via, cause))?;
        self.first_failure(&invariants, machine, clocks).map_or(Ok(()), |(process, why)| {
            let location = self.model.location_name(process, machine.locations[process]);
            Err(RunError::Invariant { location, why })
        })
    }

    /// The index of the first false condition, and the reason why it is false. A condition that is
    /// false on the integers is reported before one that is false on the clocks.
    fn first_failure(
        &self,
        conditions: &[Condition],
        machine: &Machine,
        clocks: &[Time],
    ) -> Option<(usize, String)> {
        if let Some(at) = conditions.iter().position(Condition::is_false) {
            return Some((at, self.model.false_in(&machine.state())));
        }
        let at = conditions.iter().position(|condition| !condition.holds_at(clocks))?;
        Some((at, format!("it needs {}", self.explain_failure(&conditions[at], clocks))))
    }

    /// Describes a failing test of `condition`, with the value that the tested clock has.
    fn explain_failure(&self, condition: &Condition, clocks: &[Time]) -> String {
        let explain_parts = |parts: &[Condition], most| {
            let failing = parts.iter().filter(|part| !part.holds_at(clocks)).take(most);
            Vec::from_iter(failing.map(|part| self.explain_failure(part, clocks))).join("; or ")
        };
        match condition {
            Condition::All(parts) => explain_parts(parts, 1),
            Condition::Any(parts) => explain_parts(parts, parts.len()),
            Condition::Test(test) => {
                let name = |clock| self.clock_name(clock);
                let subject = match test.right {
                    0 => name(test.left),
                    right => format!("{} - {}", name(test.left), name(right)),
                };
                let value = &clocks[test.left] - &clocks[test.right];
                format!("{subject} {} {}, but {subject} is {value}", test.op, test.bound)
            }
        }
    }

    fn clock_name(&self, clock: usize) -> String {
        let position = self.index.first_clock.partition_point(|&first| first <= clock) - 1;
        let array = &self.model.clocks[position];
        cell_name(&array.name, array.size, &array.names, clock - self.index.first_clock[position])
    }

    fn current_location(&self, process: usize) -> String {
        self.model.location_name(process, self.state.locations[process])
    }

    pub(crate) fn fault(&self, edges: &[usize], cause: Cause) -> RunError {
        Fault { edges: edges.to_vec(), state: self.state.clone(), cause }.into()
    }
}

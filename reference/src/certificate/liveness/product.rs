//! The product of a model with a monitor for a liveness objective: its control states and moves.
//!
//! The monitor guesses the moment of the trigger, and then the case of the fairness conditions. In
//! a case it waits for one goal after another: that each recurring formula holds, and under weak
//! fairness, that each process moves or is unable to move. After the last goal, a step *accepts*
//! and the goals begin again. A run with infinitely many steps meets the objective exactly if the
//! monitor can accept infinitely often on it.
//!
//! For `within` and `latency`, no step accepts. The tick clock measures the time since the trigger
//! instead, and no node after the trigger may let it pass the deadline.
//!
//! A push onto the summarised stack also guesses whether it will be popped. If so, the push is a
//! *call*, which has its own set of nodes. If not, the push is a move like any other.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::predicate::Predicate;
use crate::certificate::ages::{AgeClocks, Letter, Role};
use crate::certificate::bounds::Bounds;
use crate::certificate::rejection::{Checked, Rejection};
use crate::choices::product;
use crate::condition::Condition;
use crate::constraint::{Assignment, Constraint};
use crate::error::Cause;
use crate::model::{Stack, StackAction};
use crate::network::Network;
use crate::query::{Count, FairCase, Formula, LivenessObjective, Objective, Query};
use crate::state::State;
use crate::step::{Effect, Step};

/// A symbol on a stack.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Entry {
    pub letter: Letter,
    /// For each count that the query reads, its value for the stack up to this symbol.
    pub counts: Vec<i64>,
}

/// A configuration of the product, without its clocks.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Control {
    pub state: State,
    /// The stacks that are not empty. Of the summarised stack, only the top is kept.
    pub stacks: BTreeMap<Stack, Vec<Entry>>,
    /// The case of the fairness conditions, or `None` before the trigger.
    pub case: Option<usize>,
    /// The number of goals that have been met since the last accepting step.
    pub goal: usize,
    /// `None` outside calls. Within a call, whether a step has accepted since the call began.
    pub call: Option<bool>,
}

impl Control {
    pub(super) fn top(&self, stack: Stack) -> Option<&Entry> {
        self.stacks.get(&stack)?.last()
    }
}

/// What a certificate may choose about the product. Every choice is sound.
#[derive(Clone, Copy)]
pub(super) struct Parameters {
    pub summarised: Option<Stack>,
    /// The least time between two accepting steps. This time must be 0 if Zeno runs count. For
    /// `within` and `latency`, the field holds the deadline.
    pub tick: i64,
    /// The counts on stacks stop at this value.
    pub cutoff: i64,
    /// If not, the certificate is about all runs, whether they are fair or not.
    pub assumes_fairness: bool,
}

pub(super) struct Product<'a> {
    pub network: Network<'a>,
    pub age_clocks: &'a AgeClocks,
    pub objective: LivenessObjective,
    pub cases: Vec<FairCase>,
    /// Whether the query is a `within` or a `latency`.
    pub has_deadline: bool,
    /// The counts on stacks that the query reads.
    pub counts: Vec<Count>,
    pub parameters: Parameters,
    /// The clock bounds of a state, or `None` if the certificate does not list the state.
    pub bounds: &'a dyn Fn(&State) -> Checked<Option<Rc<Bounds>>>,
}

/// A step of the model, or a change of the monitor alone.
pub(super) struct Move {
    pub guard: Predicate,
    pub outcome: Result<Outcome, Cause>,
}

#[derive(Clone)]
pub(super) struct Outcome {
    pub assignments: Vec<Assignment>,
    pub target: Control,
    pub accepts: bool,
    pub is_call: bool,
}

impl<'a> Product<'a> {
    pub(super) fn new(
        network: Network<'a>,
        age_clocks: &'a AgeClocks,
        query: &Query,
        parameters: Parameters,
        bounds: &'a dyn Fn(&State) -> Checked<Option<Rc<Bounds>>>,
    ) -> Checked<Self> {
        let query = if parameters.assumes_fairness { query } else { query.without_fairness() };
        let Objective::Liveness(objective) = query.objective() else {
            return Err(Rejection::Unsupported("the query is not about liveness"));
        };
        // The age of a symbol that is popped later is not known exactly.
        if query.mentions_deadlock() && age_clocks.size() > 1 + network.model.clock_count() {
            return Err(Rejection::Unsupported(
                "`deadlock` in a liveness query excludes age bounds",
            ));
        }
        let mut counts = BTreeSet::new();
        for atom in query.formulas().into_iter().flat_map(Formula::atoms) {
            if let Formula::Stacks(sum, ..) = atom {
                counts.extend(sum);
            }
        }
        let (cases, counts) = (objective.fair_cases()?, Vec::from_iter(counts));
        let has_deadline = query.measures_wait();
        Ok(Self { network, age_clocks, objective, cases, has_deadline, counts, parameters, bounds })
    }

    /// The clock that measures the time since the last accepting step. It is the last clock.
    pub(super) fn tick_clock(&self) -> usize {
        self.age_clocks.size()
    }

    /// The number of goals of `case`.
    pub(super) fn goal_count(&self, case: usize) -> usize {
        let processes = self.network.model.processes.len();
        self.cases[case].recurring.len()
            + if self.objective.fairness.processes { processes } else { 0 }
    }

    /// The process that the monitor is waiting for, if its next goal is about a process.
    pub(super) fn awaited_process(&self, control: &Control) -> Option<usize> {
        let case = control.case.filter(|&case| control.goal < self.goal_count(case))?;
        control.goal.checked_sub(self.cases[case].recurring.len())
    }

    /// Whether `control` is the target of the pop that ends a call.
    pub(super) fn is_exit(&self, control: &Control) -> bool {
        let top = self.parameters.summarised.and_then(|stack| control.top(stack));
        control.call.is_some() && top.is_none()
    }

    pub(super) fn moves(&self, control: &Control) -> Checked<Vec<Move>> {
        let mut moves = Vec::new();
        let mut change = |guard, case, goal| {
            let target = Control { case: Some(case), goal, ..control.clone() };
            let mut assignments = Vec::new();
            if self.has_deadline && control.case.is_none() {
                assignments.push(Assignment { clock: self.tick_clock(), from: 0, offset: 0 });
            }
            let outcome = Outcome { assignments, target, accepts: false, is_call: false };
            moves.push(Move { guard, outcome: Ok(outcome) });
        };
        match (control.case, &self.objective.trigger) {
            (None, Some(trigger)) => change(self.predicate(control, trigger)?, 0, 0),
            (Some(0), _) => {
                (1..self.cases.len()).for_each(|case| change(Condition::TRUE.into(), case, 0))
            }
            _ => {}
        }
        if let Some((case, goal)) = control.case.zip(self.next_goal(control)?) {
            change(goal, case, control.goal + 1);
        }
        for step in self.network.steps(&control.state)? {
            self.network.watch.poll()?;
            self.add_step(control, &step, &mut moves)?;
        }
        Ok(moves)
    }

    /// Adds one move for each way in which `step` can act on the stacks, and can accept.
    fn add_step(&self, control: &Control, step: &Step, moves: &mut Vec<Move>) -> Checked {
        let Some(guard) = self.guard(control, step)? else { return Ok(()) };
        let effect = match self.network.effect(&control.state, step, &self.tops(control)) {
            Ok(effect) => effect,
            Err(cause) => {
                moves.push(Move { guard: guard.into(), outcome: Err(cause) });
                return Ok(());
            }
        };
        let is_due = !self.has_deadline
            && control.case.is_some_and(|case| control.goal >= self.goal_count(case));
        let (tick, clock) = (self.parameters.tick, self.tick_clock());
        for outcome in self.stack_outcomes(control, step, &effect)? {
            for accepts in [false, true] {
                let (mut guard, mut outcome) = (guard.clone(), outcome.clone());
                // A step that is due has to accept, unless it may come too early.
                if accepts != is_due && (accepts || tick == 0) {
                    continue;
                }
                if accepts && tick > 0 {
                    guard = Condition::all([guard, Constraint::new(0, clock, -tick, true).into()]);
                    outcome.assignments.push(Assignment { clock, from: 0, offset: 0 });
                }
                if self.has_deadline && control.case.is_none() {
                    // Before the trigger the clock means nothing, and all values past its bound
                    // simulate each other.
                    outcome.assignments.push(Assignment { clock, from: 0, offset: tick + 1 });
                }
                let target = &mut outcome.target;
                if accepts {
                    outcome.accepts = true;
                    target.goal = 0;
                    target.call = target.call.map(|_| true);
                }
                let takes_part = |process| self.network.model.involves(&step.edges, process);
                while self.awaited_process(target).is_some_and(takes_part) {
                    target.goal += 1;
                }
                moves.push(Move { guard: guard.into(), outcome: Ok(outcome) });
            }
        }
        Ok(())
    }

    /// The guard of `step` with its age tests, or `None` if the stacks rule out one of its pops.
    fn guard(&self, control: &Control, step: &Step) -> Checked<Option<Condition>> {
        let mut parts = vec![step.guard.clone()];
        for (stack, symbol, ages) in step.pops() {
            let Some(Entry { letter, .. }) = control.top(stack) else { return Ok(None) };
            let is_outside_calls =
                Some(stack) == self.parameters.summarised && control.call.is_none();
            let guess = self.age_clocks.guess(stack, ages)?;
            if is_outside_calls
                || letter.role == Role::Stays
                || (symbol, guess) != (letter.symbol, Some(letter.guess))
            {
                return Ok(None);
            }
            parts.push(self.age_clocks.guard(letter.guess));
        }
        Ok(Some(Condition::all(parts)))
    }

    /// The outcome of `step` for each combination of the guesses that its pushes can make.
    fn stack_outcomes(
        &self,
        control: &Control,
        step: &Step,
        effect: &Effect,
    ) -> Checked<Vec<Outcome>> {
        let mut pushes = Vec::new();
        for &(stack, edge) in &step.actions {
            let StackAction::Push(symbol) = edge.stack else { continue };
            let mut choices = Vec::new();
            for (guess, role) in self.age_clocks.pushes(stack, symbol, &control.state) {
                let letter = Letter { symbol, guess, role, values: effect.saved[&stack].clone() };
                let is_summarised = Some(stack) == self.parameters.summarised;
                let can_stay = guess.upper == 0 && self.age_clocks.shows_age(stack, &letter);
                let counts = self.counts_after(control, stack, symbol, edge.size.unwrap_or(0));
                let entry = Entry { letter, counts };
                if !is_summarised || (can_stay && control.call.is_none()) {
                    choices.push((stack, entry.clone(), false));
                }
                if is_summarised && role != Role::Stays {
                    choices.push((stack, entry, true));
                }
            }
            pushes.push(choices);
        }
        let mut outcomes = Vec::new();
        for chosen in product(&pushes)? {
            let (mut effect, mut stacks) = (effect.clone(), control.stacks.clone());
            for (stack, ..) in step.pops() {
                if let Some(entry) = stacks.get_mut(&stack).and_then(Vec::pop) {
                    self.age_clocks.pop(&entry.letter, &mut effect);
                }
            }
            for &(stack, entry, _) in &chosen {
                self.age_clocks.push(*stack, entry.letter.guess, entry.letter.role, &mut effect);
                if Some(*stack) == self.parameters.summarised {
                    stacks.remove(stack);
                }
                stacks.entry(*stack).or_default().push(entry.clone());
            }
            stacks.retain(|_, entries| !entries.is_empty());
            let is_call = chosen.iter().any(|&&(.., is_call)| is_call);
            let call = if is_call { Some(false) } else { control.call };
            let target = Control {
                state: effect.state,
                stacks,
                call,
                case: control.case,
                goal: control.goal,
            };
            outcomes.push(Outcome {
                assignments: effect.assignments,
                target,
                accepts: false,
                is_call,
            });
        }
        Ok(outcomes)
    }

    /// The value of `count` in `control`, up to the cutoff.
    pub(super) fn count(&self, control: &Control, count: Count) -> i64 {
        let position = self.counts.binary_search(&count).ok();
        let value = control.top(count.0).zip(position).and_then(|(top, at)| top.counts.get(at));
        value.copied().unwrap_or(0)
    }

    /// The counts of `stack` after a push of `symbol`. The counts of other stacks are left at 0.
    fn counts_after(&self, control: &Control, stack: Stack, symbol: usize, size: i64) -> Vec<i64> {
        let after = |&count: &Count| {
            let value = self.count(control, count).saturating_add(count.1.weight(symbol, size));
            if count.0 == stack { value.min(self.parameters.cutoff) } else { 0 }
        };
        self.counts.iter().map(after).collect()
    }
}

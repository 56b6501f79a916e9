//! The network unfolded into one automaton, whose guards and assignments are plain numbers.
//!
//! The unfolding ignores clocks and the summarised stack, so it contains steps that no run takes.
//! A fault is therefore only recorded on its transition, and is reported when a search takes that
//! transition.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::choices::{limit_choices, product};
use crate::condition::Condition;
use crate::constraint::{Assignment, Constraint, Valuations, limit_constant};
use crate::error::{Cause, Fault, Refusal};
use crate::model::{Comparison, StackAction};
use crate::network::Network;
use crate::restriction::Restriction;
use crate::state::State;
use crate::step::{Effect, Step};
use crate::top::Tops;
use crate::watch::Halt;
use crate::written::{Layout, Letter, Written};

/// A state of the unfolded automaton: a discrete state with its invariant and its transitions.
pub(crate) struct ControlState<'m> {
    pub state: State,
    pub written: Written,
    /// Whether a written-out stack has passed the height. Such a control state has no transitions.
    pub is_too_high: bool,
    /// The position in the restriction, or 0 if there is no restriction.
    position: usize,
    /// The clock constraints of the invariant, or `None` if its integer part is false.
    pub invariant: Result<Option<Vec<Constraint>>, Cause>,
    pub time_passes: bool,
    /// Whether the transitions have been computed. Until then, `transitions` is empty.
    unfolded: bool,
    pub transitions: Vec<Transition<'m>>,
    /// The steps that pop the summarised stack. Each comes with its symbol, and with the number of
    /// that symbol's letters for which it already has transitions.
    pops: Vec<(Step<'m>, usize, usize)>,
}

/// What a transition does to the summarised stack, with the number of its letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    None,
    Push(usize),
    Pop(usize),
}

/// A step with one convex part of its guard.
pub(crate) struct Transition<'m> {
    pub edges: Vec<usize>,
    pub action: Action,
    /// The age bounds, if the transition pops the summarised stack.
    pub ages: &'m [(Comparison, i64)],
    pub guard: Vec<Constraint>,
    pub assignments: Vec<Assignment>,
    pub target: Result<usize, Cause>,
}

impl Transition<'_> {
    /// The constraint that holds before the transition exactly when `constraint` holds after it.
    pub(crate) fn before(&self, constraint: Constraint) -> Constraint {
        self.assignments.iter().rfold(constraint, Constraint::before)
    }

    /// A clock and an offset. The value of `clock` after the transition is that clock's value
    /// before it, plus the offset.
    pub(crate) fn origin(&self, clock: usize) -> (usize, i64) {
        self.assignments.iter().rfold((clock, 0), |(clock, offset), each| {
            if each.clock == clock { (each.from, offset + each.offset) } else { (clock, offset) }
        })
    }

    /// For each assignment that can make a clock negative, the constraint under which the
    /// assignment does so.
    pub(crate) fn underflows(&self) -> impl Iterator<Item = Constraint> {
        self.assignments.iter().enumerate().filter_map(|(done, assignment)| {
            Some(self.assignments[..done].iter().rfold(assignment.underflow()?, Constraint::before))
        })
    }
}

/// The node that a move leads to, or the fault that the move meets. The fault of a pop counts only
/// if the pop finds its letter on top of the stack.
pub(crate) type Arrival = Result<usize, Box<Fault>>;

/// The target of a move that a run really takes, so that its fault counts.
pub(crate) fn arrive(arrival: &Arrival) -> Result<usize, Fault> {
    arrival.clone().map_err(|fault| *fault)
}

pub(crate) struct Unfolding<'m> {
    pub network: Network<'m>,
    pub layout: Layout,
    /// If there is a restriction, only the steps that it allows are unfolded.
    restriction: Option<&'m Restriction>,
    /// The control states. The first `initial` of them are the initial control states.
    pub control_states: Vec<ControlState<'m>>,
    pub initial: usize,
    numbers: FxHashMap<(State, Written, usize), usize>,
    pub letters: Vec<Letter>,
    letter_numbers: FxHashMap<Letter, usize>,
    /// For each symbol: its letters, and the control states that pop it and have transitions for
    /// all those letters. A new letter makes these control states pending again.
    by_symbol: Vec<(Vec<usize>, Vec<usize>)>,
    /// The control states to unfold next.
    pending: VecDeque<usize>,
}

impl<'m> Unfolding<'m> {
    /// An unfolding that has only the initial control states, without transitions.
    pub(crate) fn new(
        network: Network<'m>,
        layout: Layout,
        restriction: Option<&'m Restriction>,
    ) -> Result<Self, Halt> {
        if network.model.has_stopwatches() {
            return Err(Refusal::Stopwatches.into());
        }
        let mut this = Self {
            network,
            layout,
            restriction,
            control_states: Vec::new(),
            initial: 0,
            numbers: FxHashMap::default(),
            letters: Vec::new(),
            letter_numbers: FxHashMap::default(),
            by_symbol: vec![Default::default(); network.model.symbols.len()],
            pending: VecDeque::new(),
        };
        let choices = match restriction {
            Some(restriction) => {
                restriction.initial.iter().map(|&location| vec![location]).collect()
            }
            None => network.model.initial_choices(),
        };
        for locations in product(&choices)? {
            let state = network.model.initial_state(locations.into_iter().copied().collect());
            this.number(state, Written::new(), 0)?;
        }
        this.initial = this.control_states.len();
        Ok(this)
    }

    /// The tops of all stacks in `control`. `letter` is the top of the summarised stack, and `age`
    /// is its clock.
    pub(crate) fn tops<'a>(
        &'a self,
        control: &'a ControlState,
        letter: Option<usize>,
        age: Option<usize>,
    ) -> Tops<'a> {
        let mut tops = self.layout.tops(&control.written);
        if let Some(letter) = letter {
            tops.insert(self.layout.summarised, self.letters[letter].top(age));
        }
        tops
    }

    /// Whether the steps that leave `control` can be ticks. Every cycle passes through such a
    /// control state.
    pub(crate) fn may_tick(&self, control: usize) -> bool {
        self.restriction.is_none_or(|restriction| {
            restriction.begins_round(self.control_states[control].position)
        })
    }

    /// The control states among `reached` that still lack a transition which a run could take.
    pub(crate) fn frontier(&self, reached: &[usize]) -> Vec<usize> {
        let mut last_pushed = vec![None; self.by_symbol.len()];
        for transition in
            reached.iter().flat_map(|&control| &self.control_states[control].transitions)
        {
            if let Action::Push(letter) = transition.action {
                let last = &mut last_pushed[self.letters[letter].symbol];
                *last = Some(letter).max(*last);
            }
        }
        let lacks_a_letter = |&(_, symbol, seen): &(_, usize, usize)| {
            self.by_symbol[symbol].0.get(seen).is_some_and(|&l| Some(l) <= last_pushed[symbol])
        };
        let is_open = |&control: &usize| {
            !self.control_states[control].unfolded
                || self.control_states[control].pops.iter().any(lacks_a_letter)
        };
        reached.iter().copied().filter(is_open).collect()
    }

    /// Computes the transitions of `control_states`, and then about `lookahead` more transitions of
    /// their successors, breadth first.
    pub(crate) fn unfold(
        &mut self,
        control_states: &[usize],
        lookahead: usize,
    ) -> Result<(), Halt> {
        self.pending.clear();
        for &control in control_states {
            self.complete(control)?;
        }
        let mut ahead = 0;
        while let Some(control) = self.pending.pop_front().filter(|_| ahead < lookahead) {
            ahead += self.complete(control)?;
        }
        self.network.watch.check()
    }

    /// Computes the transitions that `control` lacks, and returns their number.
    fn complete(&mut self, control: usize) -> Result<usize, Halt> {
        let known = self.control_states[control].transitions.len();
        let mut pops = std::mem::take(&mut self.control_states[control].pops);
        let is_new = !std::mem::replace(&mut self.control_states[control].unfolded, true);
        let ControlState { invariant, is_too_high, .. } = &self.control_states[control];
        if is_new && !is_too_high && matches!(invariant, Ok(Some(_))) {
            for step in self.network.steps(&self.control_states[control].state)? {
                match *step.action_on(self.layout.summarised) {
                    _ if self.position_after(control, &step).is_none() => {}
                    StackAction::Pop(symbol, _) => pops.push((step, symbol, 0)),
                    _ => self.add_transitions(control, &step, None)?,
                }
                limit_choices(self.control_states[control].transitions.len())?;
            }
        }
        for (step, symbol, seen) in &mut pops {
            if is_new || *seen < self.by_symbol[*symbol].0.len() {
                self.by_symbol[*symbol].1.push(control);
            }
            while let Some(&letter) = self.by_symbol[*symbol].0.get(*seen) {
                self.add_transitions(control, step, Some(letter))?;
                *seen += 1;
            }
        }
        self.control_states[control].pops = pops;
        Ok(self.control_states[control].transitions.len() - known)
    }

    /// The position in the restriction after `step`, or `None` if the restriction forbids the step.
    fn position_after(&self, control: usize, step: &Step) -> Option<usize> {
        let ControlState { state, position, .. } = &self.control_states[control];
        self.restriction
            .map_or(Some(0), |restriction| restriction.after(*position, state, &step.edges))
    }

    fn number(&mut self, state: State, written: Written, position: usize) -> Result<usize, Halt> {
        let key = (state, written, position);
        if let Some(&number) = self.numbers.get(&key) {
            return Ok(number);
        }
        let (state, written, _) = key.clone();
        self.network.watch.poll()?;
        let invariant = match self.network.invariant(&state) {
            // An invariant is convex, so it has at most one case.
            Ok(invariant) => Ok(invariant.cases(self.network.watch)?.pop()),
            Err(cause) => Err(cause),
        };
        let time_passes = self.network.time_passes(&state);
        self.numbers.insert(key, self.control_states.len());
        self.control_states.push(ControlState {
            state,
            is_too_high: written.values().any(|letters| letters.len() > self.layout.height),
            written,
            position,
            invariant,
            time_passes,
            unfolded: false,
            transitions: Vec::new(),
            pops: Vec::new(),
        });
        Ok(self.control_states.len() - 1)
    }

    fn letter(&mut self, letter: Letter) -> usize {
        *self.letter_numbers.entry(letter.clone()).or_insert_with(|| {
            let (letters, control_states) = &mut self.by_symbol[letter.symbol];
            letters.push(self.letters.len());
            self.pending.extend(control_states.drain(..));
            self.letters.push(letter);
            self.letters.len() - 1
        })
    }

    /// Adds one transition for each convex part of the guard of `step`. If the step pops the
    /// summarised stack, `popped` is the letter.
    fn add_transitions(
        &mut self,
        control: usize,
        step: &Step<'m>,
        popped: Option<usize>,
    ) -> Result<(), Halt> {
        self.network.watch.poll()?;
        let Some(position) = self.position_after(control, step).filter(|_| !step.guard.is_false())
        else {
            return Ok(());
        };
        let source = &self.control_states[control];
        let tops = self.tops(source, popped, None);
        let Some(written_ages) = step.pop_condition(&tops) else { return Ok(()) };
        let mut action = popped.map_or(Action::None, Action::Pop);
        let (target, assignments) = match self.network.effect(&source.state, step, &tops) {
            Ok(mut effect) => {
                let mut written = source.written.clone();
                if let Some(letter) = self.act(step, &mut effect, &mut written) {
                    action = Action::Push(self.letter(letter));
                }
                (Ok(self.number(effect.state, written, position)?), effect.assignments)
            }
            Err(cause) => (Err(cause), Vec::new()),
        };
        assignments
            .iter()
            .try_fold(0, |sum, each| limit_constant(sum + limit_constant(each.offset)?.abs()))?;
        self.pending.extend(target.as_ref().ok());
        let ages = match step.action_on(self.layout.summarised) {
            StackAction::Pop(_, ages) => &ages[..],
            _ => &[],
        };
        for guard in Condition::all([step.guard.clone(), written_ages]).cases(self.network.watch)? {
            self.network.watch.poll()?;
            self.control_states[control].transitions.push(Transition {
                edges: step.edges.clone(),
                action,
                ages,
                guard,
                assignments: assignments.clone(),
                target: target.clone(),
            });
        }
        Ok(())
    }

    /// Applies the actions of `step` to the `written` stacks, and adds the resets of their age
    /// clocks to `effect`. Returns the letter that the step pushes onto the summarised stack.
    fn act(&self, step: &Step, effect: &mut Effect, written: &mut Written) -> Option<Letter> {
        let mut summarised = None;
        for &(stack, edge) in &step.actions {
            let StackAction::Push(symbol) = edge.stack else {
                written.get_mut(&stack).and_then(Vec::pop);
                continue;
            };
            let values = effect.saved[&stack].clone();
            let letter = Letter { symbol, size: edge.size.unwrap_or(0), values };
            if stack == self.layout.summarised {
                summarised = Some(letter);
                continue;
            }
            let letters = written.entry(stack).or_default();
            letters.push(letter);
            if let Some(clock) = self.layout.age_clock(stack, letters.len()) {
                effect.assignments.push(Assignment { clock, from: 0, offset: 0 });
            }
        }
        written.retain(|_, letters| !letters.is_empty());
        summarised
    }

    /// Whether the invariant of an initial control state holds at the initial values of the clocks.
    pub(crate) fn is_start(&self, control: usize) -> Result<bool, Fault> {
        let invariant = self.control_states[control].invariant.as_ref();
        let invariant = invariant.map_err(|cause| self.fault(control, &[], cause.clone()))?;
        let assignments = self.network.model.initial_assignments();
        let holds =
            |&it: &Constraint| assignments.iter().rfold(it, Constraint::before).holds_at_zero();
        Ok(invariant.as_ref().is_some_and(|all| all.iter().all(holds)))
    }

    /// The control states in which runs start.
    pub(crate) fn starts(&self) -> Result<Vec<usize>, Fault> {
        let start = |control| self.is_start(control).map(|is| is.then_some(control)).transpose();
        (0..self.initial).filter_map(start).collect()
    }

    /// The part of `clocks` that satisfies the invariant of `control`.
    pub(crate) fn enter<V: Valuations>(
        &self,
        control: usize,
        clocks: V,
    ) -> Result<Option<V>, Cause> {
        let invariant = self.control_states[control].invariant.as_ref().map_err(Cause::clone)?;
        Ok(invariant.as_ref().and_then(|invariant| clocks.intersect_all(invariant)))
    }

    /// Where `transition` leads from `control`, given that its stack action is possible.
    pub(crate) fn take<V: Valuations>(
        &self,
        control: usize,
        transition: &Transition,
        clocks: V,
    ) -> Result<Option<(usize, V)>, Fault> {
        let fault = |cause| self.fault(control, &transition.edges, cause);
        let Some(mut clocks) = clocks.intersect_all(&transition.guard) else { return Ok(None) };
        let target = transition.target.clone().map_err(fault)?;
        for assignment in &transition.assignments {
            if assignment
                .underflow()
                .is_some_and(|below| clocks.clone().intersect(&below).is_some())
            {
                return Err(fault(Cause::NegativeClock));
            }
            clocks.assign(assignment);
        }
        Ok(self.enter(target, clocks).map_err(fault)?.map(|clocks| (target, clocks)))
    }

    fn fault(&self, control: usize, edges: &[usize], cause: Cause) -> Fault {
        Fault { edges: edges.to_vec(), state: self.control_states[control].state.clone(), cause }
    }
}

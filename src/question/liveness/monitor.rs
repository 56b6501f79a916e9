//! The monitor that accepts infinitely often exactly on the runs that meet an objective.
//!
//! The monitor guesses the moment of the trigger, and later the case of the fairness conditions.
//! Within a case it waits for one goal after another. After the last goal, a step accepts and the
//! goals begin again.
//!
//! Meanwhile the formula `stay` of the case has to hold at every moment. In each discrete state,
//! that formula is a union of convex pieces. The monitor is in one piece, which it adds to the
//! invariant, and changes to another piece where the two touch.

use super::objective::{Case, Goal};
use crate::base::{Bound, Budget, Constraint, Error, StateBounds, Update};
use crate::model::Cause;
use crate::model::query::Formula;
use crate::question::formula::{Evaluator, Evaluators, Residue};
use crate::space::{Label, Monitor, StateView, Transition};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    BeforeTrigger,
    /// The discrete state breaks the formula `stay`. No run enters this phase.
    Failed,
    Active(Progress),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Progress {
    pub(super) case: usize,
    /// The number of goals that have been met since the last accepting step.
    pub(super) goal: usize,
    pub(super) position: Position,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Position {
    /// No piece has been chosen yet in this discrete state. No time passes.
    Arrived,
    /// `stay` holds now, and after any delay within the upper bounds of this piece.
    In(usize),
    /// Time may go on to the strict upper bounds of this piece, where another piece has to take
    /// over.
    Closing(usize),
}

pub(super) struct RunMonitor<'a> {
    pub(super) trigger: Option<&'a Formula>,
    pub(super) cases: &'a [Case],
    /// If set, an accepting step has to wait this long after the previous accepting step, so time
    /// diverges.
    pub(super) tick: Option<i64>,
    /// Whether a formula or a goal is about the steps that are possible.
    pub(super) asks_for_steps: bool,
    pub(super) evaluators: Evaluators<'a>,
}

impl RunMonitor<'_> {
    /// The number of the first phase, which is the one before the trigger if there is a trigger.
    pub(super) const START: u32 = 0;
    const FAILED: u32 = 1;

    /// The number of values of [`Progress::goal`]. Case 0 has the most goals.
    fn goal_values(&self) -> usize {
        self.cases[0].goals.len() + 1
    }

    /// The phase with this number.
    pub(super) fn phase(&self, number: u32) -> Phase {
        let rest = match number {
            Self::START if self.trigger.is_some() => return Phase::BeforeTrigger,
            Self::START => return Phase::Active(self.beginning(0)),
            Self::FAILED => return Phase::Failed,
            _ => number as usize - 2,
        };
        let (case, rest) = (rest % self.cases.len(), rest / self.cases.len());
        let position = match rest / self.goal_values() {
            0 => Position::Arrived,
            odd if odd % 2 == 1 => Position::In(odd / 2),
            even => Position::Closing(even / 2 - 1),
        };
        Phase::Active(Progress { case, goal: rest % self.goal_values(), position })
    }

    fn number(&self, progress: Progress) -> usize {
        if self.trigger.is_none() && progress == self.beginning(0) {
            return Self::START as usize;
        }
        let position = match progress.position {
            Position::Arrived => 0,
            Position::In(piece) => 2 * piece + 1,
            Position::Closing(piece) => 2 * piece + 2,
        };
        2 + progress.case + self.cases.len() * (progress.goal + self.goal_values() * position)
    }

    pub(super) fn label(&self, progress: Progress) -> Label {
        Label::to(self.number(progress) as u32)
    }

    /// Where the monitor is on entering `case`, or after an accepting step in it.
    pub(super) fn beginning(&self, case: usize) -> Progress {
        let position =
            if self.cases[case].stay.is_some() { Position::Arrived } else { Position::In(0) };
        Progress { case, goal: 0, position }
    }

    /// The phase in `target`, if `transition` leads there with `phase`. Where the discrete state
    /// decides a formula, the monitor goes on at once, which saves a node.
    pub(super) fn phase_on_arrival(
        &self,
        phase: u32,
        transition: &Transition,
        target: StateView<'_>,
        budget: &Budget,
    ) -> u32 {
        let Phase::Active(mut progress) = self.phase(phase) else {
            return phase;
        };
        let Case { stay, goals, .. } = &self.cases[progress.case];
        if progress.position != Position::Arrived && progress.goal == goals.len() {
            return phase;
        }
        let evaluator = &mut self.evaluators.on(budget);
        if let (Position::Arrived, Some(stay)) = (progress.position, stay) {
            match evaluator.residue(stay, true, target) {
                Ok(Residue::Known(true)) => progress.position = Position::In(0),
                Ok(Residue::Known(false)) => return Self::FAILED,
                // A fault is ignored here, because it counts only once a zone has entered the
                // state.
                _ => {}
            }
        }
        while goals
            .get(progress.goal)
            .is_some_and(|goal| self.is_met(goal, transition, target, evaluator))
        {
            progress.goal += 1;
        }
        self.label(progress).phase
    }

    /// The position in the pieces of `stay` that a phase has, if it is after the trigger.
    pub(super) fn position(&self, phase: u32) -> Option<Position> {
        match self.phase(phase) {
            Phase::Active(progress) => Some(progress.position),
            Phase::BeforeTrigger | Phase::Failed => None,
        }
    }

    /// The convex pieces of `stay` in `state`.
    fn pieces(
        &self,
        case: usize,
        state: StateView<'_>,
        evaluator: &mut Evaluator<'_>,
    ) -> Result<Vec<Vec<Constraint>>, Error> {
        let Some(stay) = &self.cases[case].stay else { return Ok(vec![Vec::new()]) };
        let pieces = evaluator.convex_pieces(stay, true, state)?;
        let last =
            Progress { case, goal: self.goal_values(), position: Position::Closing(pieces.len()) };
        if u32::try_from(self.number(last)).is_err() {
            return Err(Error::Refused(
                "its formulas and fairness conditions have too many cases".into(),
            ));
        }
        Ok(pieces)
    }

    /// The convex pieces of `state` in which `goal` is met without a step.
    fn goal_pieces(
        goal: &Goal,
        state: StateView<'_>,
        evaluator: &mut Evaluator<'_>,
    ) -> Result<Vec<Vec<Constraint>>, Error> {
        match goal {
            Goal::Formula(formula) => evaluator.convex_pieces(formula, true, state),
            Goal::Process(process) => evaluator.blocked_pieces(*process, state),
        }
    }

    /// Whether `goal` is met by `transition`, or in its target whatever the clocks are. A fault
    /// counts only once a zone has entered the target, where a silent move meets it.
    fn is_met(
        &self,
        goal: &Goal,
        transition: &Transition,
        target: StateView<'_>,
        evaluator: &mut Evaluator<'_>,
    ) -> bool {
        let network = self.evaluators.system.network;
        match goal {
            Goal::Formula(formula) => {
                matches!(evaluator.residue(formula, true, target), Ok(Residue::Known(true)))
            }
            Goal::Process(process) => {
                transition.edges.iter().any(|&edge| network.edge(edge).process == *process)
                    || evaluator
                        .blocked_pieces(*process, target)
                        .is_ok_and(|pieces| pieces.iter().any(Vec::is_empty))
            }
        }
    }
}

/// `piece`, in which the constraints that `which` picks are made non-strict.
fn closed(piece: &[Constraint], which: fn(Constraint) -> bool) -> Vec<Constraint> {
    let close = |&c: &Constraint| {
        if which(c) { Constraint { bound: Bound::at_most(c.bound.constant()), ..c } } else { c }
    };
    piece.iter().map(close).collect()
}

impl Monitor for RunMonitor<'_> {
    fn tick(&self) -> Option<i64> {
        self.tick
    }

    fn labels(&self, phase: u32, each: &mut dyn FnMut(Label)) {
        match self.phase(phase) {
            Phase::BeforeTrigger => each(Label::to(phase)),
            Phase::Active(Progress { case, goal, position: Position::In(_) }) => {
                let is_due = goal == self.cases[case].goals.len();
                if !is_due || self.tick.is_some() {
                    each(self.label(Progress { goal, ..self.beginning(case) }));
                }
                if is_due {
                    each(Label {
                        ticks: self.tick.is_some(),
                        accepts: true,
                        ..self.label(self.beginning(case))
                    });
                }
            }
            Phase::Active(_) | Phase::Failed => {}
        }
    }

    fn silent_moves(
        &self,
        state: StateView<'_>,
        budget: &Budget,
        each: &mut dyn FnMut(&[Constraint], Label),
    ) -> Result<(), Error> {
        let evaluator = &mut self.evaluators.on(budget);
        let progress = match (self.phase(state.phase), self.trigger) {
            (Phase::Active(progress), _) => progress,
            (Phase::BeforeTrigger, Some(trigger)) => {
                for piece in evaluator.convex_pieces(trigger, true, state)? {
                    each(&piece, self.label(self.beginning(0)));
                }
                return Ok(());
            }
            _ => return Ok(()),
        };
        let Progress { case, goal, position } = progress;
        let at = |position| self.label(Progress { position, ..progress });
        // A formula without clocks has just the piece that the monitor is in.
        let has_other_pieces = self.restricts(state.phase);
        let pieces =
            if has_other_pieces { self.pieces(case, state, evaluator)? } else { Vec::new() };
        for (number, piece) in pieces.iter().enumerate() {
            match position {
                Position::In(own) if own != number => {
                    each(&closed(piece, Constraint::is_lower), at(Position::In(number)))
                }
                Position::In(_) => {
                    if pieces.len() > 1 && closed(piece, Constraint::is_upper) != *piece {
                        each(&[], at(Position::Closing(number)));
                    }
                }
                Position::Arrived | Position::Closing(_) => each(piece, at(Position::In(number))),
            }
        }
        if let Position::In(_) = position {
            if let Some(next) = self.cases[case].goals.get(goal) {
                for piece in Self::goal_pieces(next, state, evaluator)? {
                    each(&piece, self.label(Progress { goal: goal + 1, ..progress }));
                }
            }
            if case == 0 {
                (1..self.cases.len())
                    .for_each(|other| each(&[], self.label(self.beginning(other))));
            }
        }
        Ok(())
    }

    fn next_phase(
        &self,
        transition: &Transition,
        _: &[Update],
        target: StateView<'_>,
        budget: &Budget,
    ) -> u32 {
        self.phase_on_arrival(transition.label.phase, transition, target, budget)
    }

    fn restricts(&self, phase: u32) -> bool {
        match self.phase(phase) {
            Phase::BeforeTrigger => false,
            Phase::Active(Progress { case, position: Position::In(_), .. }) => {
                self.cases[case].is_timed
            }
            Phase::Active(_) | Phase::Failed => true,
        }
    }

    fn restrict(
        &self,
        state: StateView<'_>,
        bounds: &mut StateBounds,
        budget: &Budget,
    ) -> Result<bool, Cause> {
        let Progress { case, position, .. } = match self.phase(state.phase) {
            Phase::BeforeTrigger => return Ok(true),
            Phase::Failed => return Ok(false),
            Phase::Active(progress) => progress,
        };
        let (number, which): (_, fn(Constraint) -> bool) = match position {
            Position::Arrived => {
                bounds.urgent = true;
                return Ok(true);
            }
            Position::In(number) => (number, Constraint::is_lower),
            Position::Closing(number) => (number, |constraint| !constraint.is_diagonal()),
        };
        let pieces = self.pieces(case, state, &mut self.evaluators.on(budget)).map_err(
            |error| match error {
                Error::Stopped(limit) => limit.into(),
                error => Cause::new(error.to_string()),
            },
        )?;
        bounds.invariant.extend(closed(&pieces[number], which));
        Ok(true)
    }

    /// The condition under which a step is possible can contain the difference of two constants,
    /// which may be twice as large as either.
    fn constant_factor(&self) -> i64 {
        if self.asks_for_steps { 2 } else { 1 }
    }
}

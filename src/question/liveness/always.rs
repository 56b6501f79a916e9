//! The monitor for a maximal run on which a formula holds at every moment.
//!
//! In each discrete state the formula is a union of convex pieces. The monitor is in one of them,
//! which joins the invariant, and goes over to the next where the two touch.

use crate::base::{Bound, Budget, Constraint, Error, StateBounds, Update};
use crate::model::Cause;
use crate::model::query::Formula;
use crate::question::formula::{Evaluator, Evaluators, Residue};
use crate::question::piece::Piece;
use crate::space::{Label, Monitor, StateView};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// The formula need not hold yet.
    Before,
    /// A step has just been taken, and no piece has been chosen.
    Arrived,
    Failed,
    /// The formula holds now, and after any delay within the upper bounds of this piece.
    In(usize),
    /// Time may go on to the strict upper bounds of this piece, where another has to take over.
    Closing(usize),
}

pub(super) struct Always<'q, 'm> {
    pub(super) formula: &'q Formula,
    /// Where the formula starts to count. With none, that is the start.
    pub(super) trigger: Option<&'q Formula>,
    /// With one, only the runs count in which time diverges.
    pub(super) tick: Option<i64>,
    pub(super) dimension: usize,
    pub(super) asks_deadlock: bool,
    pub(super) evaluators: Evaluators<'m>,
}

impl Phase {
    pub(super) fn label(self) -> Label {
        Label::to(match self {
            Self::Before => 0,
            Self::Arrived => 1,
            Self::Failed => 2,
            Self::In(piece) => 3 + 2 * piece as u32,
            Self::Closing(piece) => 4 + 2 * piece as u32,
        })
    }
}

impl Always<'_, '_> {
    pub(super) fn phase(&self, number: u32) -> Phase {
        match number as usize {
            0 if self.trigger.is_some() => Phase::Before,
            0 | 1 => Phase::Arrived,
            2 => Phase::Failed,
            odd if odd % 2 == 1 => Phase::In((odd - 3) / 2),
            even => Phase::Closing((even - 4) / 2),
        }
    }

    fn pieces(
        &self,
        formula: &Formula,
        holds: bool,
        state: StateView<'_>,
        budget: &Budget,
    ) -> Result<Vec<Vec<Constraint>>, Error> {
        pieces(&mut self.evaluators.on(budget), formula, holds, state, self.dimension)
    }

    /// The pieces of the state's invariant in which the formula fails.
    pub(super) fn failures(
        &self,
        state: StateView<'_>,
        budget: &Budget,
    ) -> Result<Vec<Vec<Constraint>>, Error> {
        self.pieces(self.formula, false, state, budget)
    }
}

/// The convex pieces of the invariant of `state` in which `formula` has the value `holds`.
pub(super) fn pieces(
    evaluator: &mut Evaluator<'_>,
    formula: &Formula,
    holds: bool,
    state: StateView<'_>,
    dimension: usize,
) -> Result<Vec<Vec<Constraint>>, Error> {
    let residue = evaluator.residue(formula, holds, state)?;
    if let Residue::Known(truth) = residue {
        return Ok(vec![Vec::new(); truth.into()]);
    }
    let within = evaluator
        .state_bounds(state)?
        .and_then(|state_bounds| Piece::everywhere(dimension, &state_bounds.invariant));
    let Some(within) = within else { return Ok(Vec::new()) };
    Ok(evaluator.pieces(&residue, state, within)?.into_iter().map(|piece| piece.cuts).collect())
}

/// `piece` with those of its bounds made weak that `which` picks.
fn closed(piece: &[Constraint], which: fn(Constraint) -> bool) -> Vec<Constraint> {
    let close = |&c: &Constraint| {
        if which(c) { Constraint { bound: Bound::at_most(c.bound.constant()), ..c } } else { c }
    };
    piece.iter().map(close).collect()
}

impl Monitor for Always<'_, '_> {
    fn tick(&self) -> Option<i64> {
        self.tick
    }

    fn labels(&self, phase: u32, each: &mut dyn FnMut(Label)) {
        match self.phase(phase) {
            Phase::Before => each(Phase::Before.label()),
            Phase::In(_) => {
                let label = Phase::Arrived.label();
                self.tick.is_some().then(|| each(label));
                each(Label { ticks: self.tick.is_some(), accepts: true, ..label });
            }
            Phase::Arrived | Phase::Failed | Phase::Closing(_) => {}
        }
    }

    fn silent_moves(
        &self,
        state: StateView<'_>,
        budget: &Budget,
        each: &mut dyn FnMut(&[Constraint], Label),
    ) -> Result<(), Error> {
        let phase = self.phase(state.phase);
        if let (Phase::Before, Some(trigger)) = (phase, self.trigger) {
            self.pieces(trigger, true, state, budget)?
                .iter()
                .for_each(|piece| each(piece, Phase::Arrived.label()));
            return Ok(());
        }
        let pieces = self.pieces(self.formula, true, state, budget)?;
        for (number, piece) in pieces.iter().enumerate() {
            match phase {
                Phase::In(own) if own != number => {
                    each(&closed(piece, Constraint::is_lower), Phase::In(number).label())
                }
                Phase::In(_)
                    if pieces.len() > 1 && closed(piece, Constraint::is_upper) != *piece =>
                {
                    each(&[], Phase::Closing(number).label());
                }
                Phase::In(_) => {}
                _ => each(piece, Phase::In(number).label()),
            }
        }
        Ok(())
    }

    /// Where the discrete state decides the formula, no node is spent on choosing a piece.
    fn next_phase(
        &self,
        label: Label,
        _: &[Update],
        target: StateView<'_>,
        budget: &Budget,
    ) -> u32 {
        if self.phase(label.phase) != Phase::Arrived {
            return label.phase;
        }
        match self.evaluators.on(budget).residue(self.formula, true, target) {
            Ok(Residue::Known(true)) => Phase::In(0).label().phase,
            Ok(Residue::Known(false)) => Phase::Failed.label().phase,
            // A fault counts only once a zone has entered the state.
            _ => label.phase,
        }
    }

    fn restrict(
        &self,
        state: StateView<'_>,
        state_bounds: &mut StateBounds,
        budget: &Budget,
    ) -> Result<bool, Cause> {
        let (number, which): (_, fn(Constraint) -> bool) = match self.phase(state.phase) {
            Phase::Before => return Ok(true),
            Phase::Failed => return Ok(false),
            Phase::Arrived => {
                state_bounds.urgent = true;
                return Ok(true);
            }
            Phase::In(number) => (number, Constraint::is_lower),
            Phase::Closing(number) => (number, |constraint| !constraint.is_diagonal()),
        };
        let pieces =
            self.pieces(self.formula, true, state, budget).map_err(|error| match error {
                Error::Stopped(limit) => limit.into(),
                error => Cause::new(error.to_string()),
            })?;
        state_bounds.invariant.extend(closed(&pieces[number], which));
        Ok(true)
    }

    /// The pieces of `deadlock` have differences of two constants.
    fn constant_factor(&self) -> i64 {
        if self.asks_deadlock { 2 } else { 1 }
    }
}

//! The monitor for a run with infinitely many steps, on which a formula holds again and again.

use super::always::pieces;
use crate::base::{Budget, Constraint, Error, StateBounds, Update};
use crate::model::Cause;
use crate::model::query::Formula;
use crate::question::formula::{Evaluators, Residue};
use crate::space::{Label, Monitor, StateView};

const WAITING: u32 = 0;
/// The formula has held since the last accepting step.
const SEEN: u32 = 1;

pub(super) struct Repeatedly<'q, 'm> {
    pub(super) formula: &'q Formula,
    /// With one, only the runs count in which time diverges.
    pub(super) tick: Option<i64>,
    pub(super) dimension: usize,
    pub(super) evaluators: Evaluators<'m>,
}

impl Monitor for Repeatedly<'_, '_> {
    fn tick(&self) -> Option<i64> {
        self.tick
    }

    fn labels(&self, phase: u32, each: &mut dyn FnMut(Label)) {
        if phase == WAITING || self.tick.is_some() {
            each(Label::to(phase));
        }
        if phase == SEEN {
            each(Label { phase: WAITING, ticks: self.tick.is_some(), accepts: true });
        }
    }

    fn silent_moves(
        &self,
        state: StateView<'_>,
        budget: &Budget,
        each: &mut dyn FnMut(&[Constraint], Label),
    ) -> Result<(), Error> {
        if state.phase == WAITING {
            let pieces =
                pieces(&mut self.evaluators.on(budget), self.formula, true, state, self.dimension)?;
            pieces.iter().for_each(|piece| each(piece, Label::to(SEEN)));
        }
        Ok(())
    }

    fn next_phase(
        &self,
        label: Label,
        _: &[Update],
        target: StateView<'_>,
        budget: &Budget,
    ) -> u32 {
        let holds = || {
            matches!(
                self.evaluators.on(budget).residue(self.formula, true, target),
                Ok(Residue::Known(true))
            )
        };
        if label.phase == SEEN || holds() { SEEN } else { WAITING }
    }

    fn restrict(&self, _: StateView<'_>, _: &mut StateBounds, _: &Budget) -> Result<bool, Cause> {
        Ok(true)
    }
}

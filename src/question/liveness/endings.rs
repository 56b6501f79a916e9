//! The maximal runs with finitely many steps: those that wait for ever, and those that end in a
//! time lock.

use super::monitor::{Phase, Position, Progress, RunMonitor};
use crate::base::{Budget, Constraint, Error, tuning};
use crate::model::query::Formula;
use crate::question::deadlock::{leading_into, without};
use crate::question::formula::{Evaluator, Residue};
use crate::question::piece::Piece;
use crate::search::{Expanded, NodeId};

/// What a node says about the runs that end in it.
pub(super) enum Ending {
    /// A run ends in the node, at the clock values that meet these constraints.
    At(NodeId, Vec<Constraint>),
    /// A run could end at some clock values of the node's state. Whether runs reach those values is
    /// known only if simulation goes both ways.
    Possible,
}

pub(super) struct Endings<'a> {
    pub(super) monitor: &'a RunMonitor<'a>,
    pub(super) evaluator: Evaluator<'a>,
    pub(super) budget: &'a Budget<'a>,
    /// What has to hold from some moment to the end.
    pub(super) formula: &'a Formula,
    /// Whether a run may wait for ever although a step stays possible. Weak fairness forbids that.
    pub(super) may_idle: bool,
    /// Whether the run may end in a deadlock. If not, it ends only by waiting for ever.
    pub(super) may_deadlock: bool,
    /// Whether simulation goes both ways. If not, a larger zone may have a step that a run lacks.
    pub(super) both_ways: bool,
    /// For each state, whether it is known that no run can end there, whatever the clock values.
    pub(super) is_cleared: Vec<bool>,
}

impl Endings<'_> {
    pub(super) fn find(&mut self, node: &mut Expanded<'_, '_>) -> Result<Option<Ending>, Error> {
        let (state, number) = (node.state(), node.node.state.0 as usize);
        let is_watched = matches!(
            self.monitor.phase(state.phase),
            Phase::Active(Progress { case: 0, position: Position::In(_), .. })
        );
        if !is_watched || self.is_cleared.get(number) == Some(&true) {
            return Ok(None);
        }
        let Some(bounds) = self.evaluator.state_bounds(state)? else { return Ok(None) };
        let idles = self.may_idle && bounds.lets_time_diverge();
        if !(idles || self.may_deadlock && self.evaluator.knows_top(state)) {
            self.clear(number);
            return Ok(None);
        }
        let within = if self.both_ways {
            self.evaluator.zone(node)?.map(|(zone, _)| zone)
        } else {
            Piece::everywhere(node.space.system.dimension(), &bounds.invariant)
        };
        let Some(within) = within else { return Ok(None) };
        let failures = self.evaluator.convex_pieces(self.formula, false, state)?;
        let failing = Vec::from_iter(failures.iter().map(|piece| leading_into(piece, &bounds)));
        for lasting in without(within, &failing, self.budget)? {
            let ends = if idles {
                Some(vec![lasting])
            } else if self.both_ways {
                Some(self.evaluator.pieces(&Residue::Deadlock(true), state, lasting)?)
            } else {
                // No zone narrows down the steps here, and a broadcast can have very many steps, so
                // their number is limited.
                let past = |_: &[_], condition: &[_]| Some(leading_into(condition, &bounds));
                self.evaluator.outside_steps(state, lasting, tuning::STEPS_WITHOUT_A_ZONE, past)?
            };
            let Some(ends) = ends else { return Ok(Some(Ending::Possible)) };
            if let Some(piece) = ends.into_iter().next() {
                let is_certain = self.both_ways || piece.cuts.is_empty();
                return Ok(Some(if is_certain {
                    Ending::At(node.node.id, piece.cuts)
                } else {
                    Ending::Possible
                }));
            }
        }
        if !self.both_ways {
            self.clear(number);
        }
        Ok(None)
    }

    fn clear(&mut self, state: usize) {
        self.is_cleared.resize(self.is_cleared.len().max(state + 1), false);
        self.is_cleared[state] = true;
    }
}

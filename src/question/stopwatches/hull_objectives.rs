//! What the search by convex hulls has found for each objective.

use crate::base::{Clock, Error};
use crate::model::query::Extremum;
use crate::question::finding::Extent;
use crate::question::formula::{Evaluator, Residue};
use crate::question::hit::{Hit, measure_clock, supremum};
use crate::reduction::{Aim, Objective};
use crate::search::NodeId;
use crate::space::StateView;
use crate::zone::ClassZone;

/// An objective whose formula a discrete state does not rule out.
pub(super) struct Candidate {
    objective: usize,
    /// What the formula requires of the clocks.
    residue: Residue,
    /// The value of the objective's term, or the number of its clock.
    measured: i64,
}

pub(super) struct Objectives<'m> {
    evaluator: Evaluator<'m>,
    objectives: &'m [Objective<'m>],
    /// For each objective, the hit that comes nearest to what it seeks.
    pub(super) best: Vec<Option<Hit>>,
    /// For each objective: whether the search may still answer it. That ends when a hull meets a
    /// target, or takes a clock beyond its horizon.
    pub(super) is_open: Vec<bool>,
}

impl<'m> Objectives<'m> {
    pub(super) fn new(evaluator: Evaluator<'m>, objectives: &'m [Objective<'m>]) -> Self {
        let count = objectives.len();
        Self { evaluator, objectives, best: vec![None; count], is_open: vec![true; count] }
    }

    /// Forgets all hits, and leaves open only the objectives at these `positions`.
    pub(super) fn restart(&mut self, positions: impl Iterator<Item = usize>) {
        self.best.fill(None);
        self.is_open.fill(false);
        positions.for_each(|at| self.is_open[at] = true);
    }

    pub(super) fn candidates(&mut self, state: StateView<'_>) -> Result<Vec<Candidate>, Error> {
        let mut candidates = Vec::new();
        for (objective, Objective { formula, aim }) in self.objectives.iter().enumerate() {
            let residue = self.evaluator.residue(formula, true, state)?;
            let measured = match *aim {
                _ if matches!(residue, Residue::Known(false)) => continue,
                Aim::Integer(_, term) => self.evaluator.term(term, state)?,
                Aim::Clock(_, clock, _) => self.evaluator.clock(clock, state)?.into(),
                _ => 0,
            };
            candidates.push(Candidate { objective, residue, measured });
        }
        Ok(candidates)
    }

    /// Looks at `node`, which has just been given this `zone`.
    pub(super) fn note(&mut self, candidates: &[Candidate], node: NodeId, zone: &ClassZone) {
        for &Candidate { objective, ref residue, measured } in candidates {
            if !self.is_open[objective] || !may_hold(residue, zone) {
                continue;
            }
            let mut hit = Hit { node, end: Vec::new(), extent: None, rank: 0 };
            let best = &mut self.best[objective];
            match self.objectives[objective].aim {
                Aim::Integer(extremum, _) => hit.measure_integer(measured, extremum),
                Aim::Clock(extremum, _, horizon) => {
                    let clock = measured as Clock;
                    if extremum == Extremum::Sup
                        && Some(zone.bound(clock, 0)) <= supremum(best.as_ref())
                    {
                        continue;
                    }
                    let bound = |plus, minus| zone.bound(plus, minus);
                    self.is_open[objective] =
                        !measure_clock(&mut hit, bound, clock, extremum, horizon);
                }
                _ => self.is_open[objective] = false,
            }
            if best.as_ref().is_none_or(|best| best.rank < hit.rank) {
                *best = Some(hit);
            }
        }
    }

    /// Whether a complete search has answered the objective at this position. The least value of a
    /// clock is not known if it lies beyond the horizon.
    pub(super) fn is_answered(&self, at: usize) -> bool {
        match (self.objectives[at].aim, self.best[at].as_ref().and_then(|it| it.extent.as_ref())) {
            (Aim::Clock(Extremum::Inf, _, horizon), Some(&Extent::Bound { value, .. })) => {
                self.is_open[at] && value < horizon
            }
            _ => self.is_open[at],
        }
    }
}

/// Whether `residue` may hold somewhere in `zone`. The answer `true` is always safe.
fn may_hold(residue: &Residue, zone: &ClassZone) -> bool {
    match residue {
        Residue::Known(truth) => *truth,
        Residue::Test(test) => zone.meets(*test),
        Residue::Deadlock(_) => true,
        Residue::All(parts) => parts.iter().all(|part| may_hold(part, zone)),
        Residue::Any(parts) => parts.iter().any(|part| may_hold(part, zone)),
    }
}

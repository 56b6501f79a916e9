//! Puts the steps of a search in local time into the order of their times, which makes them a run.

use super::reference_clocks::ReferenceClocks;
use crate::base::{Bound, Budget, Constraint, NoWitness};
use crate::model::Network;
use crate::space::{Path, Stage};
use crate::zone::ReferenceSet;

/// Whole units, and then a number of infinitesimals.
type Time = (i128, i64);

/// The time of one event is at least the time of the event `after`, plus a gap. Event 0 is the
/// start.
struct Precedence {
    event: usize,
    after: usize,
    gap: Time,
}

/// The constraints that a path puts on the times of its events.
struct Precedences {
    all: Vec<Precedence>,
    /// By clock: the event at which it was last set, and its value then.
    origins: Vec<(usize, i128)>,
}

impl Precedences {
    /// Requires that a clock constraint holds at the time of `event`.
    fn add(&mut self, event: usize, Constraint { plus, minus, bound }: Constraint) {
        self.origins[0] = (event, 0);
        let (plus, minus) = (self.origins[plus as usize], self.origins[minus as usize]);
        let gap = (plus.1 - minus.1 - i128::from(bound.constant()), bound.is_strict().into());
        if bound != Bound::INFINITY {
            self.all.push(Precedence { event: plus.0, after: minus.0, gap });
        }
    }

    /// The earliest times of this number of `events`, by Bellman and Ford's algorithm.
    fn solve(&self, events: usize, budget: &Budget) -> Result<Vec<Time>, NoWitness> {
        let mut times = vec![(0, 0); events];
        for _ in 0..=events {
            budget.spend(4 * self.all.len() as u64)?;
            let mut has_changed = false;
            for &Precedence { event, after, gap } in self.all.iter().chain(self.all.iter().rev()) {
                let earliest = (times[after].0 + gap.0, times[after].1 + gap.1);
                if times[event] < earliest {
                    (times[event], has_changed) = (earliest, true);
                }
            }
            if !has_changed {
                return Ok(times);
            }
        }
        Err(NoWitness::Infeasible)
    }
}

impl ReferenceClocks {
    /// The positions of the steps of `path` in an order in which a run can take them. Steps at one
    /// time keep their order, so that committed locations are still left first.
    pub(crate) fn schedule(
        &self,
        network: &Network,
        path: &Path,
        budget: &Budget,
    ) -> Result<Vec<usize>, NoWitness> {
        let mut precedences =
            Precedences { all: Vec::new(), origins: vec![(0, 0); path.dimension] };
        let (mut locations, mut last) = (path.initial.clone(), vec![0; self.count()]);
        let mut touched = ReferenceSet::MAX;
        for (event, stage) in (1..).zip(&path.stages) {
            budget.spend(64 + (stage.invariant.len() + locations.len()) as u64)?;
            self.add_invariant(stage, event - 1, touched, &mut precedences);
            touched =
                if stage.edges.is_empty() { ReferenceSet::MAX } else { self.touched(&stage.edges) };
            self.add_invariant(stage, event, touched, &mut precedences);
            let stopped = self.stopped(network, locations.iter().copied());
            for reference in (0..last.len()).filter(|reference| touched >> reference & 1 == 1) {
                let before = std::mem::replace(&mut last[reference], event);
                precedences.all.push(Precedence { event, after: before, gap: (0, 0) });
                if stopped >> reference & 1 == 1 {
                    precedences.all.push(Precedence { event: before, after: event, gap: (0, 0) });
                }
            }
            stage.guard.iter().for_each(|&constraint| precedences.add(event, constraint));
            precedences.origins[0] = (event, 0);
            for update in &stage.updates {
                let (set, value) = precedences.origins[update.from as usize];
                precedences.origins[update.clock as usize] =
                    (set, value + i128::from(update.offset));
            }
            for edge in stage.edges.iter().map(|&edge| network.edge(edge)) {
                locations[edge.process as usize] = edge.target;
            }
        }
        let times = precedences.solve(path.stages.len() + 1, budget)?;
        let mut order: Vec<_> = (0..path.stages.len() - 1).collect();
        order.sort_by_key(|&step| times[step + 1]);
        Ok(order)
    }

    /// Requires that the invariant of `stage` holds at `event`, for the clocks whose reference
    /// clocks are `touched` there.
    fn add_invariant(
        &self,
        stage: &Stage,
        event: usize,
        touched: ReferenceSet,
        precedences: &mut Precedences,
    ) {
        for &constraint in &stage.invariant {
            let clock = constraint.plus.max(constraint.minus);
            if touched >> self.of_clock[clock as usize] & 1 == 1 {
                precedences.add(event, constraint);
            }
        }
    }
}

//! The longest wait from one formula to another.
//!
//! The model has a spare clock, which nothing tests. A run may start to wait at any moment at which
//! the request holds and the response does not. Starting to wait resets the spare clock, and the
//! wait goes on until the response holds. A delay weighs 1 when the spare clock reaches an integer,
//! so the weight of the longest path is the integer part of the longest wait.

use super::evaluator::{FormulaEvaluator, has_step};
use super::exploration::{Exploration, Found};
use super::longest::{Weight, longest};
use super::summary_graph::SummaryGraph;
use crate::class::Class;
use crate::constraint::{Assignment, Valuations};
use crate::error::Refusal;
use crate::graph::MoveKind;
use crate::point::Point;
use crate::query::{Extent, Formula};
use crate::watch::Halt;

/// The tags of a run before its wait, and during it.
const BEFORE: usize = 0;
const WAITING: usize = 1;

impl<C: Class> Exploration<'_, C> {
    /// The least upper bound of the waits from `request` to `response`, which is 0 if no run waits.
    /// The result is unbounded too if a run can end during a wait. The model's last clock must be
    /// spare.
    pub(super) fn latency(
        &self,
        request: &Formula,
        response: &Formula,
    ) -> Result<Found<Extent>, Halt> {
        let clock = self.graph.unfolding.network.model.clock_count();
        self.with_fractions([clock].into()).longest_wait(request, response, clock)
    }
}

impl Exploration<'_, Point> {
    fn longest_wait(
        mut self,
        request: &Formula,
        response: &Formula,
        clock: usize,
    ) -> Result<Found<Extent>, Halt> {
        let cutoffs = &self.cutoffs(&[request, response]);
        let mut request = FormulaEvaluator::new(request);
        let mut response = FormulaEvaluator::new(response);
        let mut can_end = false;
        let summary_graph =
            SummaryGraph::new(&mut self.graph, cutoffs, &[BEFORE], |graph, head| {
                let mut followed = Vec::new();
                let mut waiting = vec![head.node];
                if head.tag == BEFORE {
                    followed
                        .extend(graph.moves(head.node)?.iter().map(|mv| (mv.clone(), BEFORE, 0)));
                    if !request.holds(graph, head)? {
                        return Ok(followed);
                    }
                    let mut node = graph.nodes[head.node].clone();
                    node.clocks.assign(&Assignment { clock, from: 0, offset: 0 });
                    waiting = graph.arrive(node)?;
                }
                if response.holds(graph, head)? {
                    return Ok(followed);
                }
                for node in waiting {
                    let moves = graph.moves(node)?;
                    can_end |= match moves.iter().find(|mv| mv.is_wait()) {
                        Some(wait) => wait.kind == MoveKind::Idle,
                        None => !has_step(&moves, head),
                    };
                    for mv in moves.iter() {
                        let is_whole = |&to: &usize| graph.nodes[to].clocks.is_whole(clock);
                        let gains =
                            mv.kind == MoveKind::Delay && mv.to.as_ref().is_ok_and(is_whole);
                        followed.push((mv.clone(), WAITING, i64::from(gains)));
                    }
                }
                Ok(followed)
            })?;

        // Pairs of a bound and whether it is attained compare in the same order as the bounds.
        let mut best = (if can_end { Weight::Unbounded } else { Weight::of(0) }, true);
        let weights = longest(&summary_graph, |_| 0, self.graph.unfolding.network.watch)?;
        for (vertex, weight) in summary_graph.vertices.iter().zip(weights) {
            let head = vertex.head;
            if head.tag == BEFORE {
                continue;
            }
            if self.graph.nodes[head.node].clocks.is_whole(clock) {
                best = best.max((weight, true));
            } else if !response.holds(&mut self.graph, head)? {
                // Where the response holds, the wait has ended at the start of the region.
                best = best.max((weight.plus(&Weight::of(1)), false));
            }
        }
        let extent = match best {
            (Weight::Finite(value), attained) => {
                Extent::Bound { value: value.try_into().map_err(|_| Refusal::HugeBound)?, attained }
            }
            _ => Extent::Unbounded,
        };
        let may_go_further = summary_graph.lacks_runs && extent != Extent::Unbounded;
        Ok(Found::unless(request.used_lost_age || response.used_lost_age || may_go_further, extent))
    }
}

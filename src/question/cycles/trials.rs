//! Small searches near a suspected cycle. If the cycle is real, they usually find a short run.

use super::pass::{EmptinessCheck, Pass, Setup, Status};
use crate::base::{Error, Order, tuning};
use crate::space::{PackedStates, Space};

/// Searches breadth first under equivalence: first within the discrete states of the route round
/// `cycle`, then also within their successors, and so on, up to a limit on nodes. Returns the trial
/// that has settled the question, if there is such a trial. Adds the nodes of all trials to
/// `nodes`.
#[expect(clippy::type_complexity, reason = "a pass with its status")]
pub(crate) fn try_nearby<'m, C: EmptinessCheck>(
    setup: Setup<'m>,
    first: &Pass<'m, C>,
    cycle: &C::Cycle,
    new_check: &dyn Fn() -> C,
    nodes: &mut u64,
) -> Result<Option<(Pass<'m, C>, Status<C::Cycle>)>, Error> {
    let route = C::route(cycle, &first.graph, first.search.space());
    let mut near =
        route.and_then(|route| setup.system.states_along(&route, setup.budget)).unwrap_or_default();
    let mut allowance = tuning::TRIAL_NODES + first.search.nodes() / tuning::TRIAL_SHARE;
    while allowance > 0 {
        let mut beyond = PackedStates::default();
        let mut is_near = |state, space: &Space<'_>| {
            let is_near = near.contains(space.packed(state));
            if !is_near {
                beyond.insert(space.packed(state).into());
            }
            is_near
        };
        let mut trial = Pass::under_equivalence(setup, Order::Bfs, allowance, new_check());
        let status = trial.run_within(None, Some(&mut is_near))?;
        *nodes += trial.search.nodes();
        match status {
            Status::Stopped(_) => break,
            Status::Empty if !beyond.is_empty() => {}
            status => return Ok(Some((trial, status))),
        }
        allowance = allowance.saturating_sub(trial.search.nodes());
        near.extend(beyond);
    }
    Ok(None)
}

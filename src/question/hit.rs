//! The nodes that meet the formula of an objective, and the values of its term there.

use super::finding::Extent;
use crate::base::{Bound, Clock, Constraint, Limit, tuning};
use crate::model::Network;
use crate::model::query::Extremum;
use crate::search::{Expanded, NodeId};
use crate::space::Route;

/// Configurations of a node that meet the formula of an objective.
#[derive(Clone)]
pub(super) struct Hit {
    pub(super) node: NodeId,
    /// The constraints that must hold after the last delay of the run.
    pub(super) end: Vec<Constraint>,
    pub(super) extent: Option<Extent>,
    /// A hit with a greater rank comes nearer to the supremum or the infimum that is sought.
    pub(super) rank: i128,
}

impl Hit {
    pub(super) fn measure_integer(&mut self, value: i64, extremum: Extremum) {
        self.rank = if extremum == Extremum::Sup { value.into() } else { -i128::from(value) };
        self.extent = Some(Extent::Bound { value, attained: true });
    }
}

/// The upper bound that the `best` hit so far puts on a clock. `None` is below every bound.
pub(super) fn supremum(best: Option<&Hit>) -> Option<Bound> {
    let Some(Extent::Bound { value, attained }) = best?.extent else { return None };
    Some(if attained { Bound::at_most(value) } else { Bound::less(value) })
}

/// Whether `clock` may get above its `best` value so far in `node`. This test rules out most nodes
/// without building their zone.
pub(super) fn may_exceed(
    node: &mut Expanded<'_, '_>,
    clock: Clock,
    best: Option<&Hit>,
) -> Result<bool, Limit> {
    let Some(best) = supremum(best) else { return Ok(true) };
    Ok(node.upper_bound(clock)? > best)
}

/// Fills in `hit` with the extreme value of `clock` in a zone, which has a `bound_on` each
/// difference. Says whether a supremum exceeds the
/// `horizon`, beyond which a zone is not exact. For an infimum, the result is always `false`.
pub(super) fn measure_clock(
    hit: &mut Hit,
    bound_on: impl Fn(Clock, Clock) -> Bound,
    clock: Clock,
    extremum: Extremum,
    horizon: i64,
) -> bool {
    let (plus, minus, sign) =
        if extremum == Extremum::Sup { (clock, 0, 1) } else { (0, clock, -1) };
    let is_beyond = bound_on(plus, minus) > Bound::at_most(horizon);
    let bound = if is_beyond { Bound::less(horizon + 1) } else { bound_on(plus, minus) };
    let value = sign * bound.constant();
    let attained = !bound.is_strict();
    hit.rank = 2 * i128::from(bound.constant()) + i128::from(attained);
    hit.extent = Some(Extent::Bound { value, attained });
    if value < horizon || extremum == Extremum::Sup {
        // The run has to end at the bound, or within one unit of a bound that is not attained.
        let short_of_it = if attained {
            Bound::less(bound.constant())
        } else {
            Bound::at_most(bound.constant() - 1)
        };
        hit.end.push(Constraint { plus, minus, bound: short_of_it }.negated());
    }
    is_beyond
}

/// Whether `route` is so long that a bound is not worth a replay of its own.
pub(super) fn is_too_long_to_replay(network: &Network, route: &Route) -> bool {
    let size = network.processes.len() + network.clock_count();
    route.transitions().count() * size > tuning::REPLAY_FOR_EACH_BOUND
}

//! Where in a state no step is possible, now or after any permitted delay.

use std::ops::ControlFlow;

use super::piece::{Piece, past};
use crate::base::{Budget, Constraint, Error, Limit, StateBounds};
use crate::space::{Enabled, StateView};

/// The valuations from which a permitted delay leads into `constraints`.
pub(super) fn leading_into(
    constraints: &[Constraint],
    state_bounds: &StateBounds,
) -> Vec<Constraint> {
    if state_bounds.urgent {
        constraints.into()
    } else {
        past(state_bounds.invariant.iter().chain(constraints), state_bounds)
    }
}

/// What is left of `within` without each of the convex `sets`.
pub(super) fn without(
    within: Piece,
    sets: &[Vec<Constraint>],
    budget: &Budget,
) -> Result<Vec<Piece>, Limit> {
    let mut pieces = vec![within];
    for set in sets {
        for piece in std::mem::take(&mut pieces) {
            budget.spend(piece.size() * (1 + set.len() as u64))?;
            piece.subtract(set, &mut pieces);
        }
    }
    Ok(pieces)
}

/// The parts of `within` that are deadlocks, or if `wanted` is false, the parts that are not
/// deadlocks.
pub(super) fn pieces(
    enabled: &mut Enabled<'_>,
    state: StateView<'_>,
    within: Piece,
    wanted: bool,
    budget: &Budget,
) -> Result<Vec<Piece>, Error> {
    let Some(state_bounds) = enabled.state_bounds(state)? else { return Ok(Vec::new()) };
    let (mut live, mut is_all_live) = (Vec::new(), false);
    let is_ahead = |_: &[_], guard: &[_]| {
        within.clone().meet_all(&leading_into(guard, &state_bounds)).is_some()
    };
    enabled.steps(state, &is_ahead, |_, condition| {
        let before = leading_into(condition, &state_bounds);
        is_all_live = before.iter().all(|&constraint| within.implies(constraint));
        live.push(before);
        if is_all_live { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    Ok(match (is_all_live, wanted) {
        (true, true) => Vec::new(),
        (true, false) => vec![within],
        (false, true) => without(within, &live, budget)?,
        (false, false) => live.iter().filter_map(|set| within.clone().meet_all(set)).collect(),
    })
}

//! Chooses the time between two ticks.

use crate::base::{Error, Limit, tuning};
use crate::question::finding::Finding;
use crate::space::TransitionSystem;

/// Calls `search` with the time between ticks and a limit on nodes, until it has an answer.
///
/// Any positive time is correct. But with a short time, it takes many ticks to reach the model's
/// constants, and with a long time, one tick takes many rounds of a short loop. So a short and a
/// long time take turns, under a growing limit on nodes.
pub(crate) fn with_ticks(
    system: &TransitionSystem<'_>,
    max_nodes: Option<u64>,
    mut search: impl FnMut(i64, Option<u64>) -> Result<Finding, Error>,
) -> Result<Finding, Error> {
    let longest = system.largest_bound();
    if longest <= 1 {
        return search(1, max_nodes);
    }
    let max_nodes = max_nodes.unwrap_or(u64::MAX);
    let mut allowance = tuning::FIRST_NODES_WITH_TICKS;
    let mut nodes = 0;
    loop {
        for tick in [1, longest] {
            let found = search(tick, Some(max_nodes.min(allowance)))?;
            nodes += found.nodes;
            let was_last = allowance >= max_nodes && tick == longest;
            if found.stopped != Some(Limit::Nodes) || was_last {
                return Ok(Finding { nodes, ..found });
            }
        }
        allowance = allowance.saturating_mul(4);
    }
}

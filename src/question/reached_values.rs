//! Finds the values of the integers by a search that ignores the clocks.
//!
//! The analysis of clock bounds follows each integer by itself, so it cannot see that the stack or
//! another integer keeps a counter small. A guard that compares a clock with that counter then gets a
//! huge bound, up to which a search may count.

use crate::analysis::{Ages, ClockBounds, Model};
use crate::base::{Budget, Error, Limit, Options, StackPlan, tuning};
use crate::model::range::Range;
use crate::reduction::Reductions;
use crate::search::{NoQuestion, Search};
use crate::space::{StackView, StateId, TransitionSystem};

/// For each cell, a range with its value in every reachable state. Returns `None` if `bounds` need
/// no improvement, or if a small search does not give the ranges.
pub(super) fn reached_values<'m>(
    model: &'m Model,
    bounds: &ClockBounds,
    budget: &Budget,
) -> Result<Option<&'m [Range]>, Error> {
    if bounds.widest_range.min(bounds.largest() as u64) < tuning::SUSPICIOUS_RANGE {
        return Ok(None);
    }
    let known = model.reached_values();
    if known.get().is_none() {
        _ = known.set(search_without_clocks(model, bounds, budget)?);
    }
    Ok(known.get().and_then(Option::as_deref))
}

fn search_without_clocks(
    model: &Model,
    bounds: &ClockBounds,
    budget: &Budget,
) -> Result<Option<Vec<Range>>, Limit> {
    let (network, bounds, ages) = (model.network(), bounds.ignoring_clocks(), Ages::default());
    let (plan, view) = (StackPlan::default(), StackView::default());
    let system = TransitionSystem::new(network, &bounds, &ages, &plan, &view, None);
    let options = Options::default();
    // Without clocks, priorities or a broadcast may give one node a million successors, so the effort has
    // to be limited within a node too.
    let limited = &budget.for_effort(4 * tuning::EFFORT_FOR_REACHED_VALUES);
    let mut search = Search::of_options(&system, limited, &options, &Reductions::default(), None);
    match search.advance(tuning::EFFORT_FOR_REACHED_VALUES, &mut NoQuestion, None) {
        Ok(true) => {}
        // A fault or an overflow may come from a step that the clocks rule out.
        _ => return budget.check().map(|()| None),
    }
    let space = search.space();
    let mut ranges = Vec::from_iter(network.cells.iter().map(|cell| Range::only(cell.initial)));
    for state in (0..space.states.count() as u32).map(|state| space.packed(StateId(state))) {
        for (range, cell) in ranges.iter_mut().zip(&network.cells) {
            *range = range.join(Range::only(cell.get(state)));
        }
    }
    Ok(Some(ranges))
}

//! The supremum and the infimum of a clock. A zone is exact only below the clock bounds. So the
//! question adds a constant, the *horizon*, to the clock bounds, and raises it until the answer
//! lies below it.

use super::abstraction::Context;
use super::finding::{Extent, Finding};
use super::growth::growth;
use super::reachability::reachability;
use crate::base::{Error, Limit, limits};
use crate::model::Comparison;
use crate::model::code::{ClockPlace, Term};
use crate::model::query::{Extremum, Formula, Measure};
use crate::reduction::{Aim, Objective};

/// The second horizon is four times this value, and still fits the narrowest signatures.
const FIRST_HORIZON: i64 = 15;
/// Where growth cannot be ruled out, the search gives up once the horizon exceeds the model's
/// largest constant by this factor.
const LAST_FACTOR: i64 = 1 << 12;

/// The bound of a `measure` that has a clock.
pub(super) fn time_bound(
    context: Context<'_>,
    formula: &Formula,
    extremum: Extremum,
    measure: &Measure,
) -> Result<Finding, Error> {
    let clock = measure.clock().expect("the other measures share a search");
    if let Measure::ClockPlus(_, term) = measure {
        return sum_bound(context, formula, extremum, clock, term);
    }
    let Measure::ClockWhile(_, condition) = measure else {
        return clock_bound(context, formula, extremum, clock);
    };
    let case =
        |condition: Term| Formula::All([formula.clone(), Formula::Integer(condition)].into());
    let of_clock = || clock_bound(context, &case(condition.clone()), extremum, clock);
    let of_zero = || {
        let formula = &case(Term::Not(condition.clone().into()));
        let objective = Objective { formula, aim: Aim::Integer(extremum, &Term::Constant(0)) };
        Ok(reachability(context, &[objective])?.remove(0))
    };
    // No clock is negative, so the first case that some run meets has the bound.
    let found = if extremum == Extremum::Sup { of_clock()? } else { of_zero()? };
    if found.exists || found.stopped.is_some() {
        return Ok(found);
    }
    if extremum == Extremum::Sup { of_zero() } else { of_clock() }
}

/// The bound of `clock + term`: the best of the clock's bounds for each value of the term.
fn sum_bound(
    context: Context<'_>,
    formula: &Formula,
    extremum: Extremum,
    clock: &ClockPlace,
    term: &Term,
) -> Result<Finding, Error> {
    let case = |comparison, value| {
        let test = Term::Compare(comparison, [term.clone(), Term::Constant(value)].into());
        Formula::All([formula.clone(), Formula::Integer(test)].into())
    };
    let sign = if extremum == Extremum::Sup { 1 } else { -1 };
    let rank = |finding: &Finding| match finding.extent {
        Some(Extent::Bound { value, attained }) => Some((sign * i128::from(value), attained)),
        _ => None,
    };
    let (mut best, mut rest) = (Finding::default(), formula.clone());
    loop {
        let objective = Objective { formula: &rest, aim: Aim::Integer(Extremum::Inf, term) };
        let least = reachability(context, &[objective])?.remove(0);
        let (None, Some(Extent::Bound { value: offset, .. })) = (least.stopped, &least.extent)
        else {
            return Ok(Finding { stopped: least.stopped, nodes: best.nodes + least.nodes, ..best });
        };
        let mut found = clock_bound(context, &case(Comparison::Equal, *offset), extremum, clock)?;
        found.nodes += best.nodes + least.nodes;
        match &mut found.extent {
            Some(Extent::Bound { value, .. }) => {
                *value = value.checked_add(*offset).ok_or(Limit::Overflow)?
            }
            Some(Extent::Unbounded(_)) => return Ok(found),
            _ => {}
        }
        let (nodes, stopped) = (found.nodes, found.stopped);
        best = Finding { nodes, stopped, ..if rank(&found) > rank(&best) { found } else { best } };
        if stopped.is_some() || term.is_closed() {
            return Ok(best);
        }
        rest = case(Comparison::Greater, *offset);
    }
}

pub(super) fn clock_bound(
    context: Context<'_>,
    formula: &Formula,
    extremum: Extremum,
    clock: &ClockPlace,
) -> Result<Finding, Error> {
    let search = |horizon| {
        let objective = Objective { formula, aim: Aim::Clock(extremum, clock, horizon) };
        Ok(reachability(context, &[objective])?.remove(0))
    };
    raise_horizon(context, extremum, &search, &|most| growth(context, formula, clock, most))
}

/// Raises the horizon until the bound of a clock is known. `search` finds the extreme value of a
/// clock up to a horizon. `growth` finds out, within a limit on the nodes, whether the clock is
/// unbounded.
pub(super) fn raise_horizon(
    context: Context<'_>,
    extremum: Extremum,
    search: &dyn Fn(i64) -> Result<Finding, Error>,
    growth: &dyn Fn(Option<u64>) -> Result<Finding, Error>,
) -> Result<Finding, Error> {
    let Context { model, options, budget } = context;
    let largest = model.own_clock_bounds(options.bounds, budget)?.largest();
    let network = model.network();
    let mut assignments = network.programs.iter().flat_map(|program| &program.clock_assignments);
    let lowers = assignments.any(|assignment| network.range(&assignment.offset).least < 0);
    // A search for `sup` ends at the first value past the horizon, so a low horizon costs little.
    let mut horizon =
        if extremum == Extremum::Sup { FIRST_HORIZON } else { FIRST_HORIZON.max(2 * largest) };
    let (mut known, mut has_no_pump, mut allowance) =
        (Finding::default(), extremum == Extremum::Inf, 0_u64);
    loop {
        horizon = horizon.min(limits::HORIZON);
        let found = match search(horizon) {
            Err(Error::Stopped(limit)) => Finding::stopped(limit),
            found => found?,
        };
        let (nodes, stopped) = (known.nodes + found.nodes, found.stopped);
        allowance = allowance.saturating_mul(2).max(4 * found.nodes + 1_000);
        let is_beyond = match (&found.extent, extremum) {
            (Some(Extent::Bound { value, .. }), Extremum::Sup) => *value > horizon,
            (Some(Extent::Bound { value, .. }), Extremum::Inf) => *value >= horizon,
            _ => false,
        };
        if !is_beyond && stopped.is_none() {
            return Ok(Finding { nodes, ..found });
        }
        // If a limit stops the search, the answer is a value that runs are known to reach.
        known = match (is_beyond, extremum) {
            (true, Extremum::Sup) => {
                Finding { extent: Some(Extent::Bound { value: horizon, attained: false }), ..found }
            }
            (true, Extremum::Inf) => Finding { extent: None, ..found },
            (false, _) if known.extent.is_none() => found,
            (false, _) => known,
        };
        (known.nodes, known.stopped) = (nodes, stopped);
        let is_last = horizon == limits::HORIZON;
        if known.stopped.is_none() && !has_no_pump && (horizon > largest || is_last) {
            // The search for growth may take far more nodes than the search with the next horizon,
            // so the two take turns.
            let own_limit = (!is_last)
                .then_some(allowance)
                .filter(|&own| options.max_nodes.is_none_or(|most| own < most));
            let grown = match growth(own_limit.or(options.max_nodes)) {
                Err(Error::Stopped(limit)) => Finding::stopped(limit),
                grown => grown?,
            };
            known.nodes += grown.nodes;
            match grown.stopped {
                None if grown.exists => return Ok(Finding { nodes: known.nodes, ..grown }),
                None => has_no_pump = true,
                Some(Limit::Nodes) if !is_last => {}
                stopped => known.stopped = stopped,
            }
        }
        if extremum == Extremum::Sup
            && has_no_pump
            && lowers
            && horizon > LAST_FACTOR * largest.max(1)
        {
            known.stopped.get_or_insert(Limit::Growth);
        }
        if known.stopped.is_some() || is_last {
            return Ok(Finding { stopped: known.stopped.or(Some(Limit::Growth)), ..known });
        }
        horizon *= 4;
    }
}

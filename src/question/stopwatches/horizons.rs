//! Runs the zone search, which follows the clock of a `sup` or `inf` up to a *horizon*.

use crate::base::{Error, limits, tuning};
use crate::model::query::{Extremum, Query};
use crate::question::abstraction::Context;
use crate::question::finding::Extent;
use crate::question::plan::{Findings, answer_up_to};

/// The rising horizons for a model with this `largest` constant.
pub(super) fn horizons(largest: i64) -> [i64; 3] {
    tuning::STOPWATCH_HORIZONS.map(|factor| (largest.max(8) * factor).min(limits::HORIZON))
}

/// Answers `queries`, and searches again with a higher horizon for each query whose clock gets
/// beyond the horizon. A clock that gets beyond the last horizon is given a safe but inexact bound.
pub(super) fn raise_horizons(
    context: Context<'_>,
    queries: &[Query],
    largest: i64,
    on_known: &dyn Fn(usize, &Findings),
) -> Result<Vec<Findings>, Error> {
    let mut all = vec![Ok(Vec::new()); queries.len()];
    let mut open: Vec<usize> = (0..queries.len()).collect();
    for horizon in horizons(largest) {
        let asked: Vec<_> = open.iter().map(|&at| queries[at].clone()).collect();
        let found = answer_up_to(context, &asked, Some(horizon), &|at, it| on_known(open[at], it))?;
        for (at, mut findings) in std::mem::take(&mut open).into_iter().zip(found) {
            if let (Query::Bounds(extremum, _, terms), Ok(findings)) = (&queries[at], &mut findings)
            {
                for (finding, _) in
                    findings.iter_mut().zip(terms).filter(|(_, term)| term.1.clock().is_some())
                {
                    finding.is_inexact = finding.stopped.is_none()
                        && cut_at(horizon, *extremum, &mut finding.extent);
                }
                open.extend(findings.iter().any(|finding| finding.is_inexact).then_some(at));
            }
            all[at] = findings;
        }
    }
    Ok(all)
}

/// Replaces the `extent` of a clock by a safe bound if the extent lies beyond the `horizon`. Says
/// whether the extent was replaced.
fn cut_at(horizon: i64, extremum: Extremum, extent: &mut Option<Extent>) -> bool {
    *extent = Some(match (&*extent, extremum) {
        (Some(Extent::Bound { value, .. }), Extremum::Sup) if *value > horizon => {
            Extent::Unbounded(Vec::new())
        }
        (Some(Extent::Bound { value, .. }), Extremum::Inf) if *value >= horizon => {
            Extent::Bound { value: horizon, attained: true }
        }
        _ => return false,
    });
    true
}

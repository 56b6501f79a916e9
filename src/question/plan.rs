//! Turns queries into searches, of which they share as many as they can.

use std::borrow::Cow;

use super::abstraction::{AbstractionParameters, Context};
use super::extremum::time_bound;
use super::finding::Finding;
use super::liveness::{self, Runs};
use super::reachability::reachability;
use crate::base::Error;
use crate::model::query::{Formula, Measure, Query};
use crate::reduction::{Aim, Objective};

/// What a query comes to: for a bound, a finding for each term, and otherwise one, of whether a
/// run exists that shows it or refutes it. A query that is refused has the reason.
pub(crate) type Findings = Result<Vec<Finding>, String>;

/// The formula that the runs sought for `query` meet, at their end or throughout.
fn sought(query: &Query) -> Option<Cow<'_, Formula>> {
    Some(match query {
        Query::Possibly(formula)
        | Query::Bounds(_, formula, _)
        | Query::PotentiallyAlways(formula)
        | Query::Repeatedly(formula) => Cow::Borrowed(formula),
        Query::Invariantly(formula) | Query::Eventually(formula) | Query::LeadsTo(_, formula) => {
            Cow::Owned(Formula::Not(formula.clone().into()))
        }
        Query::Unsupported(_) => return None,
    })
}

/// Answers `queries`, the cheap ones first, so that a limit spares most.
///
/// # Errors
/// A run meets a fault, or the model itself is refused.
pub(crate) fn answer(context: Context<'_>, queries: &[Query]) -> Result<Vec<Findings>, Error> {
    let Context { model, options, budget } = context;
    let formulas: Vec<_> = queries.iter().map(sought).collect();
    let mut all: Vec<Findings> = Vec::new();
    // Each with the query and the term that it is for.
    let (mut shared, mut alone) = (Vec::new(), Vec::new());
    for (at, (query, formula)) in queries.iter().zip(&formulas).enumerate() {
        let aims = match query {
            Query::Unsupported(reason) => {
                all.push(Err(reason.clone()));
                continue;
            }
            Query::Possibly(_) | Query::Invariantly(_) => vec![Some(Aim::Reach)],
            Query::Bounds(extremum, _, terms) => terms
                .iter()
                .map(|(_, measure)| match measure {
                    Measure::Integer(term) => Some(Aim::Integer(*extremum, term)),
                    Measure::Depth => Some(Aim::Depth(*extremum)),
                    Measure::Clock(_) | Measure::ClockWhile(..) => None,
                })
                .collect(),
            _ => vec![None],
        };
        all.push(Ok(vec![Finding::default(); aims.len()]));
        let formula = formula.as_deref().expect("the query is supported");
        for (term, aim) in aims.into_iter().enumerate() {
            match aim {
                Some(aim) => shared.push(((at, term), Objective { formula, aim })),
                None => alone.push(((at, term), formula)),
            }
        }
    }
    if shared.is_empty() && alone.is_empty() {
        return Ok(all);
    }
    // Whatever is refused after this is refused for the sake of its query.
    model.ages(options.ages)?;
    if let Err(error) = model.own_clock_bounds(options.bounds, budget)
        && !matches!(error, Error::Stopped(_))
    {
        return Err(error);
    }
    let mut note = |(at, term): (usize, usize), found: Result<Finding, Error>| {
        match (&mut all[at], found) {
            (Ok(findings), Ok(finding)) => findings[term] = finding,
            (Ok(findings), Err(Error::Stopped(limit))) => findings[term] = Finding::stopped(limit),
            (findings, Err(Error::Refused(reason) | Error::Model(reason))) => {
                *findings = Err(reason)
            }
            (_, Err(error @ Error::Fault(_))) => return Err(error),
            _ => {}
        }
        Ok(())
    };

    // A question that makes the search larger shares it only with those that do so too.
    let kind = |objective: &Objective<'_>| {
        let parameters = AbstractionParameters::of_objective(model.network(), objective);
        (!parameters.is_plain(), parameters.query_tests.both_ways, !parameters.view.is_blind())
    };
    let mut shared: Vec<_> =
        shared.into_iter().map(|(place, objective)| (kind(&objective), place, objective)).collect();
    shared.sort_by_key(|&(kind, ..)| kind);
    for group in shared.chunk_by(|a, b| a.0 == b.0) {
        let objectives: Vec<_> = group.iter().map(|&(.., objective)| objective).collect();
        match reachability(context, &objectives) {
            Ok(findings) => group
                .iter()
                .zip(findings)
                .try_for_each(|(&(_, place, _), found)| note(place, Ok(found)))?,
            Err(error @ (Error::Fault(_) | Error::Stopped(_))) => {
                group.iter().try_for_each(|&(_, place, _)| note(place, Err(error.clone())))?
            }
            Err(_) => {
                for &(_, place, objective) in group {
                    note(
                        place,
                        reachability(context, &[objective]).map(|mut found| found.remove(0)),
                    )?;
                }
            }
        }
    }
    for (place @ (at, term), formula) in alone {
        let found = match &queries[at] {
            Query::Bounds(extremum, _, terms) => {
                time_bound(context, formula, *extremum, &terms[term].1)
            }
            Query::Repeatedly(_) => liveness::find(context, Runs::Repeatedly(formula)),
            Query::LeadsTo(trigger, _) => {
                liveness::find(context, Runs::Always { formula, trigger: Some(trigger) })
            }
            _ => liveness::find(context, Runs::Always { formula, trigger: None }),
        };
        note(place, found)?;
    }
    Ok(all)
}

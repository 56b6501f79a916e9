//! Turns queries into searches. Queries share a search wherever they can.

use std::borrow::Cow;
use std::cell::RefCell;

use super::abstraction::{AbstractionParameters, Context};
use super::extremum::time_bound;
use super::finding::Finding;
use super::intervals::intervals;
use super::liveness;
use super::reachability::{reachability, reachability_with_callback};
use super::stack_choice::find_with_any_stack_plan;
use super::tasks::with_relevant_tasks;
use super::turns::{Event, Searches, take_turns};
use crate::analysis::Model;
use crate::base::{Budget, Error, Limit, Options};
use crate::model::query::{Formula, Measure, Query};
use crate::reduction::{Aim, Objective};

/// One finding for each term of a query about bounds. Any other query has one finding, which says
/// whether a witness or a counterexample exists. `Err` holds the reason for a refusal.
pub(crate) type Findings = Result<Vec<Finding>, String>;

/// The position of a query, and of one of its terms.
type TermIndex = (usize, usize);

/// The formula that a witness or a counterexample of `query` satisfies, at its end or throughout.
pub(super) fn sought(query: &Query) -> Option<Cow<'_, Formula>> {
    Some(match query {
        Query::Possibly(formula)
        | Query::Bounds(_, formula, _)
        | Query::Intervals(formula, _)
        | Query::PotentiallyAlways(formula)
        | Query::Repeatedly(formula) => Cow::Borrowed(formula),
        Query::Invariantly(formula)
        | Query::Eventually(formula)
        | Query::LeadsTo(_, formula)
        | Query::Within(_, formula, _)
        | Query::Latency(_, formula) => Cow::Owned(Formula::Not(formula.clone().into())),
        Query::Assuming(query, _) => return sought(query),
        Query::Unsupported(_) => return None,
    })
}

/// For each term of `query`, its aim if it can share a reachability search. The bound of a clock
/// can share a search only if it is computed up to a given `horizon`.
pub(super) fn aims(query: &Query, horizon: Option<i64>) -> Vec<Option<Aim<'_>>> {
    match query {
        Query::Possibly(_) | Query::Invariantly(_) => vec![Some(Aim::Reach)],
        Query::Bounds(extremum, _, terms) => terms
            .iter()
            .map(|(_, measure)| match measure {
                Measure::Integer(term) => Some(Aim::Integer(*extremum, term)),
                Measure::Stacks(sum, term) => Some(Aim::Stacks(*extremum, sum, term)),
                Measure::Clock(clock) => Some(Aim::Clock(*extremum, clock, horizon?)),
                Measure::ClockWhile(..) | Measure::ClockPlus(..) => None,
            })
            .collect(),
        Query::Intervals(_, terms) => vec![None; terms.len()],
        _ => vec![None],
    }
}

enum Search<'q> {
    Shared(Vec<(TermIndex, Objective<'q>)>),
    Alone(TermIndex, &'q Formula),
}

struct Plan<'q> {
    model: &'q Model,
    options: &'q Options,
    queries: &'q [Query],
    searches: Vec<Search<'q>>,
}

/// Answers `queries`. `on_known` gets the findings of each query as soon as they are final, though
/// they may lack their counts and their runs then.
///
/// # Errors
/// A run meets a fault, or the model itself is refused.
pub(crate) fn answer(
    context: Context<'_>,
    queries: &[Query],
    on_known: &dyn Fn(usize, &Findings),
) -> Result<Vec<Findings>, Error> {
    answer_up_to(context, queries, None, on_known)
}

/// Like [`answer`]. With a `horizon`, the bounds of clocks share a search, and a bound of `horizon`
/// or more means only that the true bound is at least `horizon`.
pub(super) fn answer_up_to(
    context: Context<'_>,
    queries: &[Query],
    horizon: Option<i64>,
    on_known: &dyn Fn(usize, &Findings),
) -> Result<Vec<Findings>, Error> {
    let Context { model, options, budget } = context;
    let formulas: Vec<_> = queries.iter().map(sought).collect();
    let plan = Plan::new(context, queries, &formulas, horizon);
    let mut all = Vec::new();
    for (at, query) in queries.iter().enumerate() {
        if let Query::Unsupported(reason) = query {
            all.push(Err(reason.clone()));
            on_known(at, &all[at]);
        } else {
            all.push(Ok(vec![Finding::default(); aims(query, horizon).len()]));
        }
    }
    if plan.searches.is_empty() {
        return Ok(all);
    }
    // The model is checked first, so that any later refusal concerns one query.
    model.ages(options.ages)?;
    if let Err(error) = model.own_clock_bounds(options.bounds, budget)
        && !matches!(error, Error::Stopped(_))
    {
        return Err(error);
    }
    let open_terms = Vec::from_iter(all.iter().map(|it| it.as_ref().map_or(0, Vec::len)));
    let state = RefCell::new((all, open_terms));
    take_turns(&plan, plan.searches.len(), options, budget, &|event| {
        let (all, open_terms) = &mut *state.borrow_mut();
        let results = match event {
            Event::Done(_, results) => results,
            Event::EarlyResult(at) => {
                on_known(at, &Ok(vec![Finding { exists: true, ..Finding::default() }]));
                return Ok(());
            }
        };
        for ((at, term), found) in results {
            match (&mut all[at], found) {
                (Ok(findings), Ok(finding)) => findings[term] = finding,
                (findings, Err(Error::Refused(reason) | Error::Model(reason))) => {
                    *findings = Err(reason);
                }
                (_, Err(error)) => return Err(error),
                (Err(_), Ok(_)) => {}
            }
            open_terms[at] -= 1;
            if open_terms[at] == 0 {
                on_known(at, &all[at]);
            }
        }
        Ok(())
    })?;
    Ok(state.into_inner().0)
}

impl<'q> Plan<'q> {
    /// Groups the terms of `queries` into searches, with the cheap searches first.
    fn new(
        context: Context<'q>,
        queries: &'q [Query],
        formulas: &'q [Option<Cow<'q, Formula>>],
        horizon: Option<i64>,
    ) -> Self {
        let Context { model, options, .. } = context;
        // An objective that makes the search larger shares a search only with objectives that
        // enlarge it in the same ways.
        let group_key = |objective: &Objective<'_>| {
            let parameters = AbstractionParameters::of_objective(model.network(), objective);
            (
                !parameters.is_plain(),
                parameters.query_tests.both_ways,
                !parameters.view.tracks_nothing(),
            )
        };
        let mut shared = Vec::new();
        let mut alone = Vec::new();
        for (at, (query, formula)) in queries.iter().zip(formulas).enumerate() {
            let Some(formula) = formula.as_deref() else { continue };
            for (term, aim) in aims(query, horizon).into_iter().enumerate() {
                match aim.map(|aim| Objective { formula, aim }) {
                    Some(objective) => {
                        shared.push((group_key(&objective), ((at, term), objective)))
                    }
                    None => alone.push(Search::Alone((at, term), formula)),
                }
            }
        }
        shared.sort_by_key(|&(key, _)| key);
        let groups = shared.chunk_by(|a, b| a.0 == b.0);
        let groups = groups.map(|group| Search::Shared(group.iter().map(|it| it.1).collect()));
        Self { model, options, queries, searches: groups.chain(alone).collect() }
    }

    fn alone(&self, context: Context<'_>, (at, term): TermIndex, formula: &Formula) -> Found {
        match &self.queries[at] {
            Query::Bounds(extremum, _, terms) => {
                time_bound(context, formula, *extremum, &terms[term].1)
            }
            Query::Intervals(_, terms) => intervals(context, formula, &terms[term].1),
            Query::Within(request, _, deadline) => {
                liveness::latency(context, request, formula, Some(*deadline))
            }
            Query::Latency(request, _) => liveness::latency(context, request, formula, None),
            query => liveness::find(context, query),
        }
    }
}

type Found = Result<Finding, Error>;

fn shared(
    context: Context<'_>,
    group: &[(TermIndex, Objective<'_>)],
    tell: &dyn Fn(usize),
) -> Vec<Found> {
    let objectives: Vec<_> = group.iter().map(|&(_, objective)| objective).collect();
    match reachability_with_callback(context, &objectives, &|reached| tell(group[reached].0.0)) {
        Ok(findings) => findings.into_iter().map(Ok).collect(),
        Err(error @ (Error::Fault(_) | Error::Stopped(_))) => vec![Err(error); group.len()],
        // One objective may have caused the refusal, so each is tried alone.
        Err(_) => objectives
            .iter()
            .map(|&objective| Ok(reachability(context, &[objective])?.remove(0)))
            .collect(),
    }
}

impl Searches for Plan<'_> {
    /// The position of an `E<>` or `A[]` whose run has been found.
    type EarlyResult = usize;
    type Result = Vec<(TermIndex, Found)>;

    fn run(&self, number: usize, budget: &Budget, tell: &dyn Fn(usize)) -> Self::Result {
        let context = Context { model: self.model, options: self.options, budget };
        let (places, found) = match &self.searches[number] {
            Search::Alone(place, formula) => {
                let find = |context: Context<'_>| vec![self.alone(context, *place, formula)];
                let search =
                    |context: Context<'_>, _: &[usize]| find_with_any_stack_plan(context, find);
                let aim = match &self.queries[place.0] {
                    Query::Bounds(extremum, _, terms)
                        if let Measure::Clock(clock) | Measure::ClockWhile(clock, _) =
                            &terms[place.1].1 =>
                    {
                        Aim::Clock(*extremum, clock, 0)
                    }
                    // The other questions keep all tasks.
                    _ => Aim::All,
                };
                let objective = Objective { formula, aim };
                (vec![*place], with_relevant_tasks(context, &[objective], &search))
            }
            Search::Shared(group) => {
                let (places, objectives): (Vec<_>, Vec<_>) = group.iter().copied().unzip();
                let search = |context: Context<'_>, positions: &[usize]| {
                    let part: Vec<_> = positions.iter().map(|&at| group[at]).collect();
                    find_with_any_stack_plan(context, |context| shared(context, &part, tell))
                };
                (places, with_relevant_tasks(context, &objectives, &search))
            }
        };
        let mut results: Vec<_> = places.into_iter().zip(found).collect();
        for (_, found) in &mut results {
            if let Err(Error::Stopped(limit)) = found {
                *found = Ok(Finding::stopped(*limit));
            }
        }
        results
    }

    fn is_stopped_by(results: &Self::Result, limit: Limit) -> bool {
        results.iter().any(|(_, found)| found.as_ref().is_ok_and(|it| it.stopped == Some(limit)))
    }

    fn set_stop_reason(results: &mut Self::Result, limit: Limit) {
        for finding in results.iter_mut().flat_map(|(_, found)| found) {
            if finding.stopped == Some(Limit::Interrupted) {
                finding.stopped = Some(limit);
            }
        }
    }
}

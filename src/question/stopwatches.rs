//! Answers queries about a model with stopwatches.
//!
//! The zones of such a model may hold states that no run reaches (Cassez and Larsen, CONCUR 2000).
//! So what they rule out is final, but what they find counts only once a real run is confirmed. The
//! first candidate is the path that the search has found. Random runs provide further candidates.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use super::abstraction::Context;
use super::fault::path_to_fault;
use super::finding::{Extent, Finding};
use super::plan::{Findings, answer_up_to, sought};
use super::random_runs::RandomRuns;
use crate::base::{Error, Limit, NoWitness, Options, limits, tuning};
use crate::model::code::{ClockAtom, ClockPlace, Term};
use crate::model::query::{Extremum, Formula, Measure, Query};
use crate::model::{Comparison, EdgeId};
use crate::space::{Path, TransitionSystem};

/// Tells real runs from spurious paths.
pub(crate) trait Judge {
    /// Whether a run along `path` decides `query`. With `bound`, the run has to show that the term
    /// at that position has that extent.
    fn confirms(
        &self,
        query: &Query,
        bound: Option<(usize, &Extent)>,
        path: &Path,
    ) -> Result<bool, Error>;

    /// The positions of the terms in `bounds` that attain their extent somewhere on a run along
    /// `path`.
    fn attained(&self, query: &Query, bounds: &[(usize, &Extent)], path: &Path) -> Vec<usize>;

    /// Whether a run along `path` meets a fault in the step of `edges`.
    fn confirms_fault(&self, path: &Path, edges: &[EdgeId]) -> Result<bool, Error>;
}

/// A query, or one term of a query, for which a real run is still missing.
struct Target {
    query: usize,
    /// The position of the term, and its bound.
    bound: Option<(usize, Extent)>,
    formula: Formula,
}

/// Looks for real runs to some targets.
struct RunFinder<'a> {
    queries: &'a [Query],
    judge: &'a dyn Judge,
    runs: RandomRuns<'a>,
    open: Vec<Target>,
    found: Vec<(Target, Path)>,
}

impl RunFinder<'_> {
    fn make_one_run(&mut self) -> Result<(), Error> {
        let formulas: Vec<_> = self.open.iter().map(|target| &target.formula).collect();
        let Some((at, path)) = self.runs.next(&formulas)? else { return Ok(()) };
        let Target { query, bound, .. } = &self.open[at];
        let bound = bound.as_ref().map(|(term, extent)| (*term, extent));
        if self.judge.confirms(&self.queries[*query], bound, &path)? {
            self.found.push((self.open.remove(at), path));
        }
        Ok(())
    }

    /// Makes random runs until each target is met or has used up its steps. The number of steps
    /// allowed is proportional to the model's number of `edges`.
    fn persist(&mut self, edges: u64) -> Result<(), Error> {
        let before = self.runs.steps;
        while !self.open.is_empty() {
            self.make_one_run()?;
            let per_edge = (self.runs.steps - before) / edges.max(1);
            self.open.retain(|target| match target.bound {
                Some(_) => per_edge < tuning::RANDOM_STEPS_PER_EDGE_FOR_BOUNDS,
                None => per_edge < tuning::RANDOM_STEPS_PER_EDGE,
            });
        }
        Ok(())
    }
}

/// The query itself, or the reason why it has no sound answer.
fn supported(query: &Query) -> Query {
    let reason = match query {
        Query::Bounds(.., terms)
            if terms.iter().any(|term| matches!(term.1, Measure::ClockPlus(..))) =>
        {
            "the model has stopwatches, so `sup` and `inf` take a clock alone, without a term added"
        }
        Query::Possibly(_) | Query::Invariantly(_) | Query::Bounds(..) | Query::Unsupported(_) => {
            return query.clone();
        }
        Query::Intervals(..) => {
            "the model has stopwatches, so the gaps between values are not known: ask for `sup` and `inf`"
        }
        _ => {
            "the model has stopwatches, so its zones may have cycles and dead ends that no run has"
        }
    };
    Query::Unsupported(reason.into())
}

/// Like [`answer`](super::answer), for a model with stopwatches. A bound that no real run is known
/// to reach or approach is marked as inexact.
pub(crate) fn answer_with_stopwatches(
    context: Context<'_>,
    queries: &[Query],
    judge: &dyn Judge,
) -> Result<Vec<Findings>, Error> {
    let Context { model, options, budget } = context;
    let queries = &Vec::from_iter(queries.iter().map(supported));
    let (network, ages) = (model.network(), model.ages(options.ages)?);
    let system = TransitionSystem::for_routes(
        network,
        model.own_clock_bounds(options.bounds, budget)?,
        &ages,
    );
    let runs = RandomRuns::new(&system, budget);
    let open = (0..queries.len()).filter_map(|at| reach_target(queries, at)).collect();
    let mut finder = RunFinder { queries, judge, runs, open, found: Vec::new() };
    let mut all = match search_beside_runs(context, &mut finder, system.largest_bound())? {
        Err(fault @ Error::Fault(_)) if has_real_fault(context, judge)? => return Err(fault),
        // The search has ended at a fault that may be spurious, so it has ruled out nothing.
        Err(Error::Fault(_)) => queries.iter().map(undecided).collect(),
        all => all?,
    };

    finder.open.clear();
    let paths = all.iter().flatten().flatten().filter_map(|it| it.evidence.as_ref()?.as_ref().ok());
    let longest = paths.max_by_key(|path| path.stages.len());
    let attained = queries.iter().zip(&all).map(|(query, findings)| match (findings, longest) {
        (Ok(findings), Some(path)) => attained_along(path, query, findings, judge),
        _ => Vec::new(),
    });
    let attained = Vec::from_iter(attained);
    let most_stages = longest.map(|path| path.stages.len());
    for (at, findings) in all.iter_mut().enumerate() {
        let is_found = finder.found.iter().any(|(target, _)| target.query == at);
        let (Ok(findings), false) = (findings, is_found) else { continue };
        for (term, finding) in findings.iter_mut().enumerate() {
            if !attained[at].contains(&term) {
                finder.open.extend(confirm(queries, (at, term), finding, judge)?);
            } else if matches!(&finding.evidence, Some(Ok(path)) if Some(path.stages.len()) == most_stages)
            {
                finding.evidence = Some(Err(NoWitness::ConfirmedWithOthers));
            }
        }
    }
    match finder.persist(network.edges.len() as u64) {
        Err(Error::Stopped(limit)) => {
            for target in finder.open.iter().filter(|target| target.bound.is_none()) {
                all[target.query].iter_mut().flatten().for_each(|it| it.stopped = Some(limit));
            }
        }
        ended => ended?,
    }
    for (target, path) in finder.found {
        if let Ok(findings) = &mut all[target.query] {
            let finding = &mut findings[target.bound.map_or(0, |(term, _)| term)];
            finding.exists = true;
            finding.is_inexact = false;
            finding.stopped = None;
            finding.evidence = Some(Ok(path));
        }
    }
    for finding in all.iter_mut().flatten().flatten() {
        finding.evidence.take_if(|_| !options.witness);
        // The state in which time stops may be one that no run reaches.
        finding.time_lock = None;
    }
    Ok(all)
}

/// The terms of `query` whose bounds are attained on a run along `path`. The list is empty unless
/// the run of some term is too long to replay.
fn attained_along(
    path: &Path,
    query: &Query,
    findings: &[Finding],
    judge: &dyn Judge,
) -> Vec<usize> {
    if !findings.iter().any(|it| matches!(it.evidence, Some(Err(NoWitness::ConfirmedWithOthers)))) {
        return Vec::new();
    }
    let is_final = |finding: &Finding| finding.stopped.is_none() && !finding.is_inexact;
    let finals = findings.iter().enumerate().filter(|(_, finding)| is_final(finding));
    let bounds = Vec::from_iter(finals.filter_map(|(term, it)| Some((term, it.extent.as_ref()?))));
    judge.attained(query, &bounds, path)
}

fn undecided(query: &Query) -> Findings {
    match query {
        Query::Unsupported(reason) => Err(reason.clone()),
        _ => Ok(vec![Finding::stopped(Limit::Approximation); query.term_names().len().max(1)]),
    }
}

fn has_real_fault(context: Context<'_>, judge: &dyn Judge) -> Result<bool, Error> {
    match path_to_fault(context) {
        Ok(Some(Ok((path, edges)))) => judge.confirms_fault(&path, &edges),
        // The initial state is real, and so is a fault in its invariant.
        Err(Error::Fault(_)) => Ok(true),
        _ => Ok(false),
    }
}

/// The target of the query at position `at`, if that is an `E<>` or an `A[]`.
fn reach_target(queries: &[Query], at: usize) -> Option<Target> {
    let formula = sought(&queries[at]).filter(|_| !matches!(queries[at], Query::Bounds(..)))?;
    Some(Target { query: at, bound: None, formula: formula.into_owned() })
}

/// Runs the zone search, and gives random runs a share of its time, since they can meet a target
/// long before the search does. The outer error comes from the random runs, and the inner error
/// from the search.
fn search_beside_runs(
    context: Context<'_>,
    finder: &mut RunFinder<'_>,
    largest: i64,
) -> Result<Result<Vec<Findings>, Error>, Error> {
    let (queries, started) = (finder.queries, Instant::now());
    let is_unsettled =
        RefCell::new(Vec::from_iter(queries.iter().map(|query| sought(query).is_some())));
    let (finder, spent, failure) =
        (RefCell::new(finder), Cell::new(Duration::ZERO), RefCell::new(None));
    let take_turn = || {
        context.budget.check()?;
        let (mut finder, mut is_unsettled) = (finder.borrow_mut(), is_unsettled.borrow_mut());
        finder.open.retain(|target| is_unsettled[target.query]);
        while !finder.open.is_empty()
            && spent.get() * (tuning::SEARCH_TIME_PER_RANDOM_TIME + 1) < started.elapsed()
        {
            let turn = Instant::now();
            finder.make_one_run()?;
            spent.set(spent.get() + turn.elapsed());
        }
        finder.found.iter().for_each(|(target, _)| is_unsettled[target.query] = false);
        Ok::<_, Error>(finder.found.is_empty() || is_unsettled.contains(&true))
    };
    let listener = |progress| {
        context.budget.report(progress);
        take_turn().map_err(|error| failure.replace(Some(error))).unwrap_or(false)
    };
    let budget = &context.budget.clone().with_listener(&listener);
    let options = &Options { witness: true, ..context.options.clone() };
    let on_known = |at: usize, findings: &Findings| {
        let has_run_or_bound = findings.iter().flatten().any(|finding| finding.exists);
        is_unsettled.borrow_mut()[at] &= has_run_or_bound;
    };
    let mut all =
        raise_horizons(Context { options, budget, ..context }, queries, largest, &on_known);
    match failure.take() {
        Some(Error::Stopped(limit)) => {
            for finding in all.iter_mut().flatten().flatten().flatten() {
                finding.stopped = finding.stopped.map(|_| limit);
            }
            Ok(all)
        }
        Some(error) => Err(error),
        None => Ok(all),
    }
}

/// Answers `queries`, and searches again with a higher horizon for each query whose clock gets
/// beyond the horizon. A clock that gets beyond the last horizon is given a safe but inexact bound.
fn raise_horizons(
    context: Context<'_>,
    queries: &[Query],
    largest: i64,
    on_known: &dyn Fn(usize, &Findings),
) -> Result<Vec<Findings>, Error> {
    let mut all = vec![Ok(Vec::new()); queries.len()];
    let mut open: Vec<usize> = (0..queries.len()).collect();
    for factor in tuning::STOPWATCH_HORIZONS {
        let horizon = (largest.max(8) * factor).min(limits::HORIZON);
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

/// Tries the path of `finding`, which is about one term of one query. If the path is spurious,
/// withdraws what the finding claims, and returns a target for the random runs.
fn confirm(
    queries: &[Query],
    (at, term): (usize, usize),
    finding: &mut Finding,
    judge: &dyn Judge,
) -> Result<Option<Target>, Error> {
    let bound = finding.extent.clone().map(|extent| (term, extent));
    if let Some(limit) = finding.stopped {
        // The values so far are neither safe bounds nor known to be reached.
        finding.extent = None;
        finding.evidence = None;
        // Random runs need no nodes and little memory, so they go on after those limits.
        let goes_on =
            matches!(limit, Limit::Approximation | Limit::Memory | Limit::Nodes | Limit::Overflow);
        return Ok(reach_target(queries, at).filter(|_| goes_on));
    }
    let is_confirmed = match &finding.evidence {
        _ if !finding.exists => return Ok(None),
        Some(Ok(path)) if !finding.is_inexact => {
            match judge.confirms(&queries[at], bound.as_ref().map(|(term, it)| (*term, it)), path) {
                Err(Error::Stopped(_)) => false,
                verdict => verdict?,
            }
        }
        _ => false,
    };
    if is_confirmed {
        return Ok(None);
    }
    finding.evidence = None;
    let Query::Bounds(_, condition, terms) = &queries[at] else {
        finding.exists = false;
        finding.stopped = Some(Limit::Approximation);
        return Ok(reach_target(queries, at));
    };
    finding.is_inexact = true;
    let Some(Extent::Bound { value, attained: true }) = finding.extent else { return Ok(None) };
    let (comparison, value) = (Comparison::Equal, Term::Constant(value));
    let is_at_bound = match &terms[term].1 {
        Measure::Integer(own) => {
            Formula::Integer(Term::Compare(comparison, [own.clone(), value].into()))
        }
        Measure::Clock(clock) => Formula::Clock(ClockAtom {
            plus: clock.clone(),
            minus: ClockPlace::ZERO,
            comparison,
            bound: value,
        }),
        _ => return Ok(None),
    };
    Ok(Some(Target {
        query: at,
        bound,
        formula: Formula::All([condition.clone(), is_at_bound].into()),
    }))
}

//! Answers queries, and has their runs confirmed.

use super::finder::{Judge, RunFinder, Target, reach_target};
use super::random_runs::RandomRuns;
use super::side_searches::search_beside_others;
use crate::base::{Error, Limit, NoWitness, Options};
use crate::model::Comparison;
use crate::model::code::{ClockAtom, ClockPlace, Term};
use crate::model::query::{Formula, Measure, Query};
use crate::question::abstraction::Context;
use crate::question::fault::path_to_fault;
use crate::question::finding::{Extent, Finding};
use crate::question::plan::Findings;
use crate::reduction::Technique;
use crate::space::{Path, TransitionSystem};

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

/// Like [`answer`](crate::question::answer), for a model with stopwatches. A bound that no real run is known
/// to reach or approach is marked as inexact.
pub(crate) fn answer_with_stopwatches(
    context: Context<'_>,
    queries: &[Query],
    judge: &dyn Judge,
) -> Result<Vec<Findings>, Error> {
    let queries = Vec::from_iter(queries.iter().map(supported));
    let mut all = search_and_confirm(context, &queries, judge)?;
    // The zones may give a tighter bound than their hulls. The bound of the hulls stands if the zones
    // then take too long.
    let is_loose = |it: &Finding| it.is_inexact && it.techniques.contains(&Technique::ConvexHull);
    let loose = Vec::from_iter((0..all.len()).filter(|&at| all[at].iter().flatten().any(is_loose)));
    if loose.is_empty() {
        return Ok(all);
    }
    let options = &Options { convex_hull: false, ..context.options.clone() };
    let asked = Vec::from_iter(loose.iter().map(|&at| queries[at].clone()));
    let tighter = match search_and_confirm(Context { options, ..context }, &asked, judge) {
        Err(Error::Stopped(_)) => return Ok(all),
        tighter => tighter?,
    };
    for (at, findings) in loose.into_iter().zip(tighter) {
        if findings.as_ref().is_ok_and(|all| all.iter().all(|it| it.stopped.is_none())) {
            all[at] = findings;
        }
    }
    Ok(all)
}

fn search_and_confirm(
    context: Context<'_>,
    queries: &[Query],
    judge: &dyn Judge,
) -> Result<Vec<Findings>, Error> {
    let Context { model, options, budget } = context;
    let (network, ages) = (model.network(), model.ages(options.ages)?);
    let system = TransitionSystem::for_routes(
        network,
        model.own_clock_bounds(options.bounds, budget)?,
        &ages,
    );
    let runs = RandomRuns::new(&system, budget);
    let open = (0..queries.len()).filter_map(|at| reach_target(queries, at)).collect();
    let mut finder = RunFinder { queries, judge, runs, open, found: Vec::new() };
    let mut all = match search_beside_others(context, &mut finder, system.largest_bound())? {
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

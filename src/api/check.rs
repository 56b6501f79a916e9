//! Hands a question of reachability to the engine that the options name.

use std::time::Instant;

use super::outcome::{Outcome, Verdict};
use super::reference;
use super::stopwatches::Reference;
use crate::analysis::Model;
use crate::base::{Budget, Engine, Error, Limit, NoWitness, Options, Prune, StackSearch};
use crate::evidence::graph::{Graph, Record, Recorder};
use crate::evidence::witness::{Trace, confirm};
use crate::model::query::{Formula, Query};
use crate::question::{Context, Evidence, Goal, answer_with_stopwatches, blocked_pop, list};
use crate::search::Observer;

/// Decides what `model` can reach. A witness has been replayed on the reference.
///
/// A limit is no error: the outcome then says which one stopped the search, and its verdict is
/// never `Unreachable`.
///
/// # Errors
/// The target is not in the model, a run meets a fault, or the engine refuses the model. Under the
/// default [`Stack::Both`](crate::Stack::Both), a target that is reachable only inside a call is an
/// error too.
pub fn check(model: &Model, options: &Options) -> Result<Outcome, Error> {
    check_with(model, options, &Budget::new(options))
}

/// Like [`check`], within `budget` in place of the time and memory of `options`.
pub(crate) fn check_with(
    model: &Model,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let context = Context { model, options, budget };
    let (outcome, evidence) = decide(context)?;
    Ok(Outcome { witness: witness(context, evidence)?, ..outcome })
}

/// The outcome without its witness, and the path from which [`witness`] makes the witness. Making a
/// witness can take longer than the search.
pub(crate) fn decide(context: Context<'_>) -> Result<(Outcome, Evidence), Error> {
    let Context { model, options, budget } = context;
    let (mut outcome, mut evidence) = match (options.engine, options.graph) {
        (Engine::Zone, false) if model.network().has_stopwatches() => with_stopwatches(context)?,
        (Engine::Zone, false) => on_zones(context, None)?,
        (Engine::Zone, true) => {
            let mut record = Record::new(model, options)?;
            let mut recorder = Recorder::new(|batch| record.absorb(batch));
            let outcome = observe(model, options, budget, &mut recorder)?;
            recorder.finish();
            (Outcome { graph: Some(Graph::of_search(record, outcome.complete)), ..outcome }, None)
        }
        (_, true) => return Err(Error::Refused("only the zone engine records a graph".into())),
        (_, false) => (reference::check(model, options, budget)?, None),
    };
    outcome.require_one_reading(options)?;
    if options.witness && outcome.verdict == Some(Verdict::Reachable) && evidence.is_none() {
        let prune = if options.engine == Engine::Zone { options.prune } else { Prune::Sim };
        let options = &Options { prune, stop_early: true, max_nodes: None, ..options.clone() };
        // The zone engine may refuse a model that the reference has answered for.
        let found = on_zones(Context { options, ..context }, None).ok().and_then(|(_, path)| path);
        evidence = found.or(Some(Err(NoWitness::NotFound)));
    }
    if !outcome.never_blocks {
        outcome.blocked_pop = blocked_pop(context, outcome.nodes);
    }
    outcome.ignored_ages = !options.ages && model.has_age_bounds();
    Ok((outcome, evidence))
}

/// Turns the path in `evidence` into a run with exact delays. No run is returned before the
/// reference has confirmed it.
pub(crate) fn witness(
    Context { model, options, budget }: Context<'_>,
    evidence: Evidence,
) -> Result<Option<Result<Trace, NoWitness>>, Error> {
    let (Some(path), Some(goal)) = (evidence, goal(model, options)?) else { return Ok(None) };
    let query = goal.query(model.network(), options.stack);
    Ok(Some(match path {
        Ok(path) => confirm(model, &query, &path, None, options, budget)?.map(|run| run.trace),
        Err(why) => Err(why),
    }))
}

/// Runs the zone engine with no reduction, and shows `observer` each rule as it is applied.
pub(crate) fn observe(
    model: &Model,
    options: &Options,
    budget: &Budget,
    observer: &mut dyn Observer,
) -> Result<Outcome, Error> {
    let mut options = options.clone();
    // A picture of the search shows the four rules at work, unless the user has asked otherwise.
    let has_one_stack = model.network().stacks().len() == 1;
    if observer.wants_zones() && has_one_stack && options.stack_search == StackSearch::Auto {
        options.stack_search = StackSearch::Summaries;
    }
    Ok(on_zones(Context { model, options: &options, budget }, Some(observer))?.0)
}

fn goal(model: &Model, options: &Options) -> Result<Option<Goal>, Error> {
    options.target.as_ref().map(|target| Goal::new(model.network(), target)).transpose()
}

fn on_zones(
    context: Context<'_>,
    observer: Option<&mut dyn Observer>,
) -> Result<(Outcome, Evidence), Error> {
    let started = Instant::now();
    let goal = goal(context.model, context.options)?;
    let (finding, listing) = list(context, goal.as_ref(), observer)?;
    let mut outcome = Outcome {
        complete: listing.complete,
        stopped: finding.stopped,
        locations: listing.locations,
        discrete_states: listing.discrete_states,
        is_count_partial: listing.is_count_partial,
        states: listing.states,
        nodes: finding.nodes,
        roots: listing.roots,
        successors: listing.successors,
        seconds: started.elapsed().as_secs_f64(),
        techniques: finding.techniques,
        never_blocks: finding.stacks.never_blocks,
        ..Outcome::default()
    };
    if outcome.stopped.is_some() {
        outcome.growing_stacks = finding.stacks.growing;
    }
    if goal.is_some() {
        outcome.judge(context.options.stack, listing.target_met.0, listing.target_met.1);
    }
    if context.model.network().has_stopwatches() {
        // With stopwatches, the zones may hold states that no run reaches, so they can prove only
        // that a target is unreachable.
        if outcome.verdict != Some(Verdict::Unreachable) || context.options.list_states {
            outcome.verdict = outcome
                .verdict
                .map(|it| if it == Verdict::Reachable { Verdict::Unknown } else { it });
            outcome.complete = false;
            outcome.stopped.get_or_insert(Limit::Approximation);
        }
        return Ok((outcome, None));
    }
    outcome.time_lock = finding.time_lock.filter(|_| outcome.verdict == Some(Verdict::Unreachable));
    Ok((outcome, finding.evidence))
}

/// Checks a model with stopwatches, whose zones overapproximate. If the zones show the target or a
/// fault, the question is asked again as a query, whose answer rests on a real run.
fn with_stopwatches(context: Context<'_>) -> Result<(Outcome, Evidence), Error> {
    let (Context { model, options, .. }, started) = (context, Instant::now());
    let mut outcome = match on_zones(context, None) {
        Err(Error::Fault(_)) => {
            Outcome { stopped: Some(Limit::Approximation), ..Outcome::default() }
        }
        Ok((outcome, _))
            if outcome.verdict == Some(Verdict::Unknown)
                && outcome.stopped == Some(Limit::Approximation) =>
        {
            outcome
        }
        searched => return searched,
    };
    let query = goal(model, options)?.map(|goal| goal.query(model.network(), options.stack));
    let query = query.unwrap_or(Query::Possibly(Formula::Any(Box::default())));
    let mut all = answer_with_stopwatches(context, &[query], &Reference(context))?;
    let finding = all.remove(0).map_err(Error::Refused)?.remove(0);
    let verdict = if finding.exists { Verdict::Reachable } else { Verdict::Unknown };
    outcome.verdict = options.target.is_some().then_some(verdict);
    outcome.stopped = finding.stopped.or(outcome.stopped).filter(|_| !finding.exists);
    outcome.seconds = started.elapsed().as_secs_f64();
    Ok((outcome, finding.evidence))
}

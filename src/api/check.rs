//! Hands a question of reachability to the engine that the options name.

use std::time::{Duration, Instant};

use super::outcome::{Outcome, Verdict};
use super::reference;
use crate::analysis::Model;
use crate::base::{Budget, Engine, Error, Limit, NoWitness, Options, Prune, Stack, StackSearch};
use crate::evidence::graph::{Graph, Record, Recorder};
use crate::evidence::witness::{Replay, Trace};
use crate::model::LocationId;
use crate::question::{Context, Goal, Reach, blocked_pop, choose_stacks};
use crate::reduction::{Aim, Objective, Orbits, Reductions, Technique};
use crate::search::{self, Derivation, End, NodeId, Observer, ReducedSystem};
use crate::space::{Route, Space, StackView, TransitionSystem};

/// Beside a verdict, counting the states of orbits may take this long, or as long as the search.
const COUNTING: Duration = Duration::from_millis(500);

/// Decides what `model` can reach. A witness has been replayed on the reference.
///
/// A limit is no error: the outcome then says which one stopped the search, and its verdict is
/// never `Unreachable`.
///
/// # Errors
/// The target is not in the model, a run meets a fault, or the engine refuses the model. Under the
/// default [`Stack::Both`], a target that is reachable only inside a call is an error too.
pub fn check(model: &Model, options: &Options) -> Result<Outcome, Error> {
    check_with(model, options, &Budget::new(options))
}

/// Like [`check`], within `budget` in place of the time and memory of `options`.
pub(crate) fn check_with(
    model: &Model,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let (mut outcome, moves) = decide(model, options, budget)?;
    outcome.witness = moves.map(|moves| witness(model, options, moves, budget)).transpose()?;
    Ok(outcome)
}

/// A run that still lacks its delays.
pub(crate) type Moves = Result<Route, NoWitness>;

/// The outcome without its witness, which can take longer than the search, and what that needs.
pub(crate) fn decide(
    model: &Model,
    options: &Options,
    budget: &Budget,
) -> Result<(Outcome, Option<Moves>), Error> {
    let (mut outcome, moves) = match options.engine {
        Engine::Zone => on_zones(model, options, budget)?,
        _ => on_reference(model, options, budget)?,
    };
    outcome.require_one_reading(options)?;
    if !outcome.never_blocks {
        outcome.blocked_pop = blocked_pop(Context { model, options, budget }, outcome.nodes);
    }
    outcome.ignored_ages = !options.ages && model.has_age_bounds();
    Ok((outcome, moves))
}

/// Gives `moves` their delays. No run is handed out before the reference has run it to the target.
pub(crate) fn witness(
    model: &Model,
    options: &Options,
    moves: Moves,
    budget: &Budget,
) -> Result<Result<Trace, NoWitness>, Error> {
    let timed = moves.and_then(|route| Trace::taking(model, options, &route, budget));
    let Ok(trace) = timed else { return Ok(timed) };
    let goal = goal(model, options)?;
    let replayed = Replay::start(model, &trace, options.ages).and_then(|mut replay| {
        for step in &trace.steps {
            budget.check().map_err(Error::Stopped)?;
            replay.take(step, budget)?;
        }
        replay.check_end(goal.as_ref(), options.stack)
    });
    match replayed {
        Ok(()) => Ok(Ok(trace)),
        Err(rejection) => rejection.of_own_run().map(Err),
    }
}

/// Runs the zone engine with no reduction, and shows `observer` each rule as it is applied.
pub(crate) fn observe(
    model: &Model,
    options: &Options,
    budget: &Budget,
    observer: &mut dyn Observer,
) -> Result<Outcome, Error> {
    Ok(reach(model, options, budget, Some(observer))?.0)
}

fn goal(model: &Model, options: &Options) -> Result<Option<Goal>, Error> {
    options.target.as_ref().map(|target| Goal::new(model.network(), target)).transpose()
}

fn on_reference(
    model: &Model,
    options: &Options,
    budget: &Budget,
) -> Result<(Outcome, Option<Moves>), Error> {
    if options.graph {
        return Err(Error::Refused("only the zone engine records a graph".into()));
    }
    let outcome = reference::check(model, options, budget)?;
    if !options.witness || outcome.verdict != Some(Verdict::Reachable) {
        return Ok((outcome, None));
    }
    let options =
        Options { prune: Prune::Sim, stop_early: true, max_nodes: None, ..options.clone() };
    // The zone engine may refuse a model that the reference has answered for.
    let moves = on_zones(model, &options, budget).ok().and_then(|(_, moves)| moves);
    Ok((outcome, Some(moves.unwrap_or(Err(NoWitness::NotFound)))))
}

fn on_zones(
    model: &Model,
    options: &Options,
    budget: &Budget,
) -> Result<(Outcome, Option<Moves>), Error> {
    if !options.graph {
        return reach(model, options, budget, None).map(|(outcome, _, moves)| (outcome, moves));
    }
    let mut record = Record::new(model, options)?;
    let mut recorder = Recorder::new(|batch| record.absorb(batch));
    let (outcome, goal, _) = reach(model, options, budget, Some(&mut recorder))?;
    recorder.finish();
    let moves = moves(&record.derivation, goal.filter(|_| options.witness));
    Ok((Outcome { graph: Some(Graph::of_search(record, outcome.complete)), ..outcome }, moves))
}

fn moves(derivation: &Derivation, goal: Option<NodeId>) -> Option<Moves> {
    Some(derivation.path(goal?).map(|(initial, moves)| derivation.route(initial, &moves)))
}

/// Searches, and also returns the first node that met the target with the stack asked for. With no
/// `observer` the search is reduced, and gives the moves to that node if a witness is wanted.
fn reach(
    model: &Model,
    options: &Options,
    budget: &Budget,
    mut observer: Option<&mut dyn Observer>,
) -> Result<(Outcome, Option<NodeId>, Option<Moves>), Error> {
    let started = Instant::now();
    let stacks = model.network().stacks().len();
    let mut options = options.clone();
    // A picture of the search shows the four rules at work, unless the user has asked otherwise.
    let is_drawn = observer.as_ref().is_some_and(|observer| observer.wants_zones());
    if is_drawn && stacks == 1 && options.stack_search == StackSearch::Auto {
        options.stack_search = StackSearch::Summaries;
    }
    let mut last = None;
    let report = choose_stacks(model.network(), &options, |options| {
        let mut observer = observer.as_deref_mut().map(|it| it as &mut dyn Observer);
        if let (Some(_), Some(observer)) = (last.take(), &mut observer) {
            observer.restart();
        }
        let (outcome, ..) = last.insert(reach_with_plan(model, options, budget, observer)?);
        if options.stack_plan.has_written(stacks) {
            outcome.techniques.push(Technique::WrittenStacks);
        }
        Ok(outcome.stopped == Some(Limit::Stacks))
    })?;
    let (mut outcome, node, moves) = last.expect("some plan has been tried");
    if outcome.stopped.is_some() {
        outcome.growing_stacks = report.growing;
    }
    outcome.never_blocks = report.never_blocks;
    outcome.seconds = started.elapsed().as_secs_f64();
    Ok((outcome, node, moves))
}

/// Like [`reach`], with the stacks represented as the plan of `options` says.
fn reach_with_plan(
    model: &Model,
    options: &Options,
    budget: &Budget,
    observer: Option<&mut dyn Observer>,
) -> Result<(Outcome, Option<NodeId>, Option<Moves>), Error> {
    let (goal, started) = (goal(model, options)?, Instant::now());
    let stack = if options.stack.must_be_empty() { Stack::Empty } else { Stack::Any };
    let options = &Options { stack, ..options.clone() };
    let question = || Reach::new(goal.as_ref(), options);
    let (mut reach, mut outcome, mut run) = (question(), Outcome::default(), None);
    match model.own_clock_bounds(options.bounds, budget) {
        Ok(bounds) => {
            let (ages, mut symmetry) = (model.ages(options.ages)?, None);
            let system = TransitionSystem::new(
                model.network(),
                bounds,
                &ages,
                &options.stack_plan,
                &StackView::default(),
                None,
            );
            let reduced = ReducedSystem::default();
            let searched = if observer.is_some() {
                search::run(&system, budget, options, &Reductions::default(), &mut reach, observer)?
            } else {
                let formula = goal.as_ref().map(|goal| goal.formula(model.network()));
                let aim = if options.stop_early { Aim::Reach } else { Aim::All };
                let objective = formula.as_ref().map(|formula| Objective { formula, aim });
                let mut all = search::portfolio(
                    (&system, &reduced),
                    budget,
                    options,
                    objective.as_slice(),
                    &|_| question(),
                )?;
                let finished = all.pop().expect("some search has ended");
                run =
                    finished.question.goal_node.and_then(|node| finished.route(&[], node, &mut []));
                (reach, outcome.techniques) = (finished.question, finished.techniques);
                symmetry = finished.reductions.symmetry;
                finished.searched
            };
            (outcome.complete, outcome.stopped) =
                (searched.end == End::Complete, searched.end.limit());
            (outcome.nodes, outcome.roots) = (searched.nodes, searched.roots);
            outcome.seconds = started.elapsed().as_secs_f64();
            outcome.is_count_partial = outcome.techniques.iter().any(|it| it.omits_states());
            let orbits = symmetry.as_deref().map(Orbits::new);
            if let Err(limit) = list_states(&reach, &searched.space, orbits, options, &mut outcome)
            {
                outcome.is_count_partial = true;
                // With a target, the count is a statistic, and the verdict stands without it.
                if goal.is_none() || options.list_states {
                    outcome.complete = false;
                    outcome.stopped = Some(limit);
                }
            }
            (outcome.successors, outcome.seconds) =
                (searched.successors, started.elapsed().as_secs_f64());
        }
        Err(Error::Stopped(limit)) => {
            (outcome.stopped, outcome.seconds) = (Some(limit), started.elapsed().as_secs_f64());
        }
        Err(error) => return Err(error),
    }
    if goal.is_some() {
        let (with_empty, with_any) = reach.target_met();
        outcome.judge(options.stack, with_empty, with_any);
    }
    outcome.time_lock.take_if(|_| outcome.verdict != Some(Verdict::Unreachable));
    Ok((outcome, reach.goal_node, run))
}

/// Fills in the states and the locations, in terms of the user's model. Under symmetry a state
/// counts for its orbit, and a limit can stop the counting of those that have to be listed.
fn list_states(
    reach: &Reach<'_>,
    space: &Space<'_>,
    mut orbits: Option<Orbits<'_>>,
    options: &Options,
    outcome: &mut Outcome,
) -> Result<(), Limit> {
    let (network, mut counted) = (space.network, Ok(()));
    let mut visited = vec![false; network.locations.len()];
    let is_statistic = options.target.is_some() && !options.list_states;
    let allowance = Duration::from_secs_f64(outcome.seconds).max(COUNTING);
    let timeout = is_statistic.then_some(allowance);
    let may_go_on = |_| space.budget.check().is_ok();
    let budget = Budget::new(&Options { timeout, ..options.clone() }).with_listener(&may_go_on);
    let budget = if is_statistic { &budget } else { space.budget };
    for state in reach.states(space) {
        network.locations_in(state).for_each(|location| visited[location as usize] = true);
        let size = orbits.as_mut().filter(|_| !options.list_states).and_then(|it| it.size(state));
        let mut add = |state: &[u64], count: u64| {
            outcome.discrete_states = outcome.discrete_states.saturating_add(count);
            outcome.states.extend(options.list_states.then(|| network.unpack(state)));
        };
        match (&mut orbits, size) {
            (Some(orbits), None) if outcome.complete => {
                counted = counted.and_then(|()| orbits.list(state, budget, |it| add(it, 1)));
            }
            _ => add(state, size.unwrap_or(1)),
        }
    }
    outcome.states.sort();
    orbits.iter().for_each(|orbits| orbits.spread(&mut visited));
    let visited = (0..network.locations.len() as LocationId).filter(|&id| visited[id as usize]);
    outcome.locations = network.location_keys(visited);
    outcome.time_lock = reach.time_lock(space);
    counted
}

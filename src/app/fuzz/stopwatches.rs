//! Checks the answers for a model with stopwatches, which no checker of the reference can search.
//!
//! The engine shows only runs that the reference has replayed. So what is left to check is that it
//! denies nothing: a plain search on exact values may not meet what an answer rules out.

use std::collections::{HashSet, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use pdta_reference::query::{Extremum, Query};
use pdta_reference::{Run, RunError, Time};

use super::case::Question;
use super::certificates::{self, Never};
use super::config::Config;
use super::counts::{Count, Counts, Reply};
use super::dice::{self, Dice};
use super::engine::Subject;
use super::finding::{Halt, disagreement};
use super::oracle::ages_of;
use crate::{Answer, Satisfaction};

/// The most configurations that the plain search visits with each length of delays.
const CONFIGURATIONS: usize = 150;
/// The plain search treats all clock values from this value upwards as equal.
const LARGEST_VALUE: i64 = 7;

/// Some configurations that delays of this `length` and steps lead to, unless one leads to a fault.
fn plain_search(subject: &Subject, length: &Time) -> Option<Vec<Run>> {
    let (model, largest) = (&subject.model, Time::from_integer(LARGEST_VALUE.into()));
    let starts = model.initial_locations().unwrap_or_default().into_iter();
    let mut waiting =
        VecDeque::from_iter(starts.map(|it| Run::new(Arc::clone(model), &it, ages_of(model))));
    let (mut reached, mut seen) = (Vec::new(), HashSet::new());
    while let Some(run) = waiting.pop_front().filter(|_| reached.len() < CONFIGURATIONS) {
        let run = match run {
            Ok(run) => run,
            Err(RunError::Fault(_)) => return None,
            Err(_) => continue,
        };
        let clocks = Vec::from_iter(run.clocks().iter().map(|value| value.min(&largest).clone()));
        if seen.insert((run.state().clone(), clocks, run.depth().min(3))) {
            for edges in run.candidates().unwrap_or_default() {
                let mut next = run.clone();
                waiting.push_back(next.step(&edges).map(|()| next));
            }
            let mut later = run.clone();
            waiting.push_back(later.delay(length).map(|()| later));
            reached.push(run);
        }
    }
    Some(reached)
}

/// Whether `answer` says that no run gets to where `run` is.
fn denies(query: &Query, answer: &Answer, run: &Run) -> Result<bool, RunError> {
    Ok(match (query, answer.verdict) {
        (Query::Possibly(formula) | Query::Bounds(_, formula, _), Satisfaction::Violated) => {
            run.holds(formula)?
        }
        (Query::Invariantly(formula), Satisfaction::Satisfied) => !run.holds(formula)?,
        (Query::Bounds(extremum, formula, measures), Satisfaction::Satisfied)
            if run.holds(formula)? =>
        {
            for (measure, value) in measures.iter().zip(&answer.values) {
                let Some(bound) = value.bound.map(|bound| Time::from_integer(bound.into())) else {
                    continue;
                };
                let reached = run.measure(measure)?;
                let is_within =
                    if *extremum == Extremum::Sup { reached < bound } else { reached > bound };
                let is_attained = value.attained && reached == bound;
                if !is_within && !is_attained {
                    return Ok(true);
                }
            }
            false
        }
        _ => false,
    })
}

/// Asks the questions under the `usual` settings, and under random ones in each of the `rounds`.
pub(super) fn check(
    subject: &Subject,
    usual: &Config,
    questions: &[Question],
    rounds: Range<u64>,
    counts: &mut Counts,
) -> Result<(), Halt> {
    let searches = [1, 2].map(|parts| plain_search(subject, &Time::new(1.into(), parts.into())));
    let has_fault = searches.iter().any(Option::is_none);
    let texts = Vec::from_iter(questions.iter().map(|question| question.text(&subject.model)));
    let varied = rounds.map(|round| {
        usual.random(
            None,
            subject.is_network(),
            &mut Dice::new(&dice::bytes(round, texts.concat().len() as u64)),
        )
    });
    for (at, config) in [usual.clone()].into_iter().chain(varied).enumerate() {
        let Ok(answers) = subject.query(&config, &texts)? else {
            counts.add(Count::Fault);
            return Ok(());
        };
        for (question, answer) in questions.iter().zip(&answers) {
            counts.add_techniques(&answer.techniques);
            let details = || format!("{}: {}", config.asking(&answer.query), answer.headline());
            let says_never = match answer.verdict {
                Satisfaction::Satisfied => {
                    !question.has_run(true) || answer.values.iter().any(|it| it.bound.is_some())
                }
                Satisfaction::Violated => !question.has_run(false),
                _ => false,
            };
            if has_fault && says_never {
                return Err(disagreement("a query misses the model's fault", details()));
            }
            let mut reached = searches.iter().flatten().flatten();
            if let Some(run) = reached.find(|run| denies(&question.query, answer, run) == Ok(true))
            {
                let clocks = Vec::from_iter(run.clocks().iter().map(Time::to_string)).join(", ");
                let state = subject.model.describe(run.state());
                let details =
                    format!("{}\na run reaches {state}, with the clocks at {clocks}", details());
                return Err(disagreement("an answer denies what a run reaches", details));
            }
            if at > 0 {
                continue;
            }
            if says_never {
                certificates::check(subject, &config, Never::Query(&answer.query), counts)?;
            }
            let reply = match answer.verdict {
                Satisfaction::Satisfied if answer.values.iter().any(|value| !value.is_exact) => {
                    Reply::Unchecked
                }
                Satisfaction::Satisfied => Reply::Satisfied,
                Satisfaction::Violated => Reply::Violated,
                _ => Reply::Declined,
            };
            let is_bound = matches!(question.query, Query::Bounds(..));
            counts.add(Count::Query(
                if is_bound { "stopwatches: sup, inf" } else { "stopwatches: E<>, A[]" },
                reply,
            ));
        }
    }
    Ok(())
}

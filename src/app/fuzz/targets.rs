//! Questions with a target: the verdict must fit the full search, and its witness must replay.

use pdta_reference::model::Model;
use pdta_reference::{Run, State};

use super::certificates::{self, Never};
use super::config::Config;
use super::counts::{Count, Counts};
use super::dice::Dice;
use super::engine::{Reply, Subject};
use super::finding::{Finding, Halt, are_alike, disagreement};
use crate::{Answer, Stack, Target, Trace};

/// Asks for a random target.
pub(super) fn check(
    subject: &Subject,
    config: &Config,
    expected: &Finding,
    dice: &mut Dice,
    counts: &mut Counts,
) -> Result<(), Halt> {
    let target = random_target(&subject.model, expected, dice);
    let is_target = |state: &State| meets(&subject.model, &target, state);
    let reachable = expected.states().map(|states| states.iter().any(is_target));
    let question = || format!("{config}, asked for {target}");
    let said = match (subject.ask(config, &target, counts)?, expected) {
        // A search that stops early need not meet the fault.
        (Reply::Reachable(trace), _) if reachable != Some(false) => {
            replay(subject, config, &trace, is_target, question)?;
            counts.add(Count::Witness);
            if reachable.is_some() && dice.chance(15) {
                no_shorter(subject, config, &target, trace.steps().len(), counts)?;
            }
            return Ok(());
        }
        (Reply::Unreachable, _) if reachable == Some(false) => {
            return certificates::check(subject, config, Never::Target(&target), counts).map(drop);
        }
        (Reply::Fault(met), Finding::Fault(known)) if are_alike(&subject.model, &met, known)? => {
            return Ok(());
        }
        (Reply::Reachable(_), _) => "reachable".into(),
        (Reply::Unreachable, _) => "unreachable".into(),
        (Reply::Fault(fault), _) => fault.message,
    };
    let full = match expected {
        Finding::Fault(fault) => &fault.message,
        Finding::States(_) if reachable == Some(true) => "reachable",
        Finding::States(_) => "unreachable",
    };
    let details = format!("{}: {said}\nthe search without a target: {full}", question());
    Err(disagreement("a verdict does not fit the full search", details))
}

/// Checks that `--shortest` finds a run of at most `steps` steps, the length of a known run.
fn no_shorter(
    subject: &Subject,
    config: &Config,
    target: &Target,
    steps: usize,
    counts: &mut Counts,
) -> Result<(), Halt> {
    let shortest = config.shortest();
    let question = || format!("{shortest}, asked for {target}");
    match subject.ask(&shortest, target, counts)? {
        Reply::Reachable(trace) if trace.steps().len() <= steps => {
            let is_target = |state: &State| meets(&subject.model, target, state);
            replay(subject, config, &trace, is_target, question)
        }
        _ => {
            let details =
                format!("{}: no run as short as {steps} steps\n{config} has one", question());
            Err(disagreement("a shortest run is not the shortest", details))
        }
    }
}

/// Demands a witness for one discrete state that the engine has listed.
pub(super) fn witness_state(subject: &Subject, config: &Config, state: &State) -> Result<(), Halt> {
    let query = certificates::reaching(&subject.model, &[state], config.stack());
    match subject.query(config, std::slice::from_ref(&query))?.as_deref() {
        // The reference has replayed it, to a state that meets the query.
        Ok([Answer { witness: Some(Ok(_)), .. }]) => Ok(()),
        Ok([Answer { stopped: Some(limit), .. }]) => Err(subject.stopped(config, *limit)),
        _ => Err(disagreement("a listed state has no witness", config.asking(&query))),
    }
}

fn random_target(model: &Model, expected: &Finding, dice: &mut Dice) -> Target {
    // The last states in order tend to lie deepest, and so to have the longest witnesses.
    let states: Vec<&State> = expected.states().into_iter().flatten().collect();
    let mut locations: Vec<usize> = match dice.chance(70) && !states.is_empty() {
        true => states[dice.below(states.len()).max(dice.below(states.len()))].locations.clone(),
        false => {
            model.processes.iter().map(|process| dice.below(process.locations.len())).collect()
        }
    };
    locations.truncate(1 + dice.below(locations.len() + 1));
    let mut target = Target::default();
    let by_labels = dice.chance(50);
    for (process, at) in model.processes.iter().zip(locations) {
        match &process.locations[at] {
            location if by_labels && !location.labels.is_empty() => {
                target.labels.extend_from_slice(&location.labels);
            }
            location => target.locations.push(format!("{}:{}", process.name, location.name)),
        }
    }
    target
}

fn meets(model: &Model, target: &Target, state: &State) -> bool {
    let here =
        || model.processes.iter().zip(&state.locations).map(|(p, &at)| (p, &p.locations[at]));
    let carries = |label| here().any(|(_, location)| location.labels.contains(label));
    let is_in =
        |name: &String| here().any(|(p, l)| name.split_once(':') == Some((&p.name, &l.name)));
    target.labels.iter().all(carries) && target.locations.iter().all(is_in)
}

fn replay(
    subject: &Subject,
    config: &Config,
    trace: &Trace,
    is_target: impl Fn(&State) -> bool,
    question: impl Fn() -> String,
) -> Result<(), Halt> {
    let steps = || trace.steps().iter().map(|step| (&step.delay, step.edges()));
    let run = || {
        let mut run = Run::new(subject.as_numbered(), &subject.start_of(trace), config.ages())
            .map_err(|error| format!("at the start: {error}"))?;
        for (number, (delay, edges)) in (1..).zip(steps()) {
            let taken = run.delay(delay).and_then(|()| run.step(edges));
            taken.map_err(|error| format!("step {number}: {error}"))?;
        }
        if !is_target(run.state()) {
            return Err(format!("it ends in {}", subject.as_numbered().describe(run.state())));
        }
        if config.stack() == Stack::Empty && run.depth() > 0 {
            return Err("it ends with symbols on the stack".into());
        }
        Ok(())
    };
    run().map_err(|why: String| {
        let steps = steps().map(|(delay, edges)| format!(" wait {delay}, take {edges:?};"));
        let steps: String = steps.take(100).collect();
        disagreement("a witness is no run to its target", format!("{}:{steps}\n{why}", question()))
    })
}

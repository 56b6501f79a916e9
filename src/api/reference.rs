//! The reference checkers as engines: the same questions, limits and outcomes.

use std::collections::BTreeSet;
use std::time::Instant;

use super::outcome::Outcome;
use crate::analysis::Model;
use crate::base::{Budget, Engine, Error, NoWitness, Options, Prune};
use crate::evidence::bridge::{self, Reached};
use crate::model::query::Query;
use crate::question::{self, Context, Extent, Finding, Findings, Goal};

pub(super) fn check(model: &Model, options: &Options, budget: &Budget) -> Result<Outcome, Error> {
    let (network, started) = (model.network(), Instant::now());
    // A mistake in the target gets the same message from every engine.
    options.target.iter().try_for_each(|target| Goal::new(network, target).map(drop))?;
    let Reached { answer, stopped, target_met } = bridge::reach(network, options, budget)?;
    let states =
        if options.stack.must_be_empty() { &answer.empty_stack } else { &answer.any_stack };
    let visited = BTreeSet::from_iter(states.iter().flat_map(|s| bridge::locations(network, s)));
    let listed = states.iter().filter(|_| options.list_states);
    let mut outcome = Outcome {
        complete: answer.complete && !answer.bound_hit,
        stopped,
        locations: visited.into_iter().map(|id| network.location_key(id)).collect(),
        discrete_states: states.len() as u64,
        nodes: answer.nodes,
        roots: answer.roots,
        seconds: started.elapsed().as_secs_f64(),
        states: listed.map(|state| bridge::discrete(network, state)).collect(),
        ..Outcome::default()
    };
    if options.target.is_some() {
        outcome.judge(options.stack, target_met.0, target_met.1);
    }
    Ok(outcome)
}

/// The reference's verdicts, with runs from the zone engine where that agrees.
pub(super) fn answer(context: Context<'_>, queries: &[Query]) -> Result<Vec<Findings>, Error> {
    let Context { model, options, budget } = context;
    let mut all = bridge::answer(model.network(), queries, options, budget)?;
    if !options.witness {
        return Ok(all);
    }
    let on_zones =
        &Options { engine: Engine::Zone, prune: Prune::Sim, max_nodes: None, ..options.clone() };
    for (query, findings) in queries.iter().zip(&mut all) {
        let Ok(findings) = findings else { continue };
        if !findings.iter().any(|finding| finding.exists) || matches!(query, Query::Intervals(..)) {
            continue;
        }
        // The zone engine may refuse what the reference has answered.
        let context = Context { options: on_zones, ..context };
        let theirs = question::answer(context, std::slice::from_ref(query), &|_, _| {});
        let mut theirs = theirs.into_iter().flatten().flatten().flatten();
        for finding in findings {
            match theirs.next().filter(|other| agree(finding, other)) {
                Some(other) => (finding.extent, finding.evidence) = (other.extent, other.evidence),
                None => finding.evidence = Some(Err(NoWitness::NotFound)),
            }
        }
    }
    Ok(all)
}

fn agree(ours: &Finding, theirs: &Finding) -> bool {
    let bound = |finding: &Finding| match finding.extent {
        Some(Extent::Bound { value, attained }) => Some((value, attained)),
        _ => None,
    };
    theirs.exists && theirs.stopped.is_none() && bound(ours) == bound(theirs)
}

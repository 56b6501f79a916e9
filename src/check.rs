//! Hands a question to the engine that the options name.

use crate::graph::{Record, Recorder};
use crate::search::{self, Listener, Progress};
use crate::witness::Derivation;
use crate::{Engine, Error, Graph, Model, NoWitness, Options, Outcome, Prune, Verdict, oracle};

/// Decides what `model` can reach.
///
/// A limit is no error: the outcome then says which one stopped the search, and its verdict is
/// never `Unreachable`.
///
/// # Errors
/// The target is not in the model, a run meets a fault, or the engine refuses the model.
pub fn check(model: &Model, options: &Options) -> Result<Outcome, Error> {
    check_with(model, options, &mut |_: Progress| true)
}

/// Like [`check`], and tells `listener` of its progress.
pub(crate) fn check_with(
    model: &Model,
    options: &Options,
    listener: Listener<'_>,
) -> Result<Outcome, Error> {
    if options.engine == Engine::Zone {
        return on_zones(model, options, listener);
    }
    if options.graph {
        return Err(Error::Refused("only the zone engine records a graph".into()));
    }
    let mut outcome = oracle::check(model, options, listener)?;
    if options.witness && outcome.verdict == Some(Verdict::Reachable) {
        let options =
            Options { prune: Prune::Sim, stop_early: true, max_nodes: None, ..options.clone() };
        let witness = on_zones(model, &options, listener)?.witness;
        outcome.witness = Some(witness.unwrap_or(Err(NoWitness::NotFound)));
    }
    Ok(outcome)
}

fn on_zones(model: &Model, options: &Options, listener: Listener<'_>) -> Result<Outcome, Error> {
    if options.graph {
        return recorded(model, options, listener);
    }
    if !options.witness || options.target.is_none() {
        return Ok(search::run(model, options, listener)?.outcome);
    }
    let mut derivation = Derivation::default();
    let search::Ended { mut outcome, goal } =
        search::observe(model, options, listener, &mut derivation)?;
    outcome.witness = goal.map(|node| derivation.witness(model, options, node));
    Ok(outcome)
}

fn recorded(model: &Model, options: &Options, listener: Listener<'_>) -> Result<Outcome, Error> {
    let mut record = Record::new(model, options)?;
    let mut recorder = Recorder::new(|batch| record.absorb(batch));
    let search::Ended { mut outcome, goal } =
        search::observe(model, options, listener, &mut recorder)?;
    recorder.finish();
    let goal = goal.filter(|_| options.witness);
    outcome.witness = goal.map(|node| record.derivation.witness(model, options, node));
    outcome.graph = Some(Graph::new(record));
    Ok(outcome)
}

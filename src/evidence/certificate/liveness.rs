//! Has the reference's prover write the certificate for a liveness query.

use std::cell::{Cell, OnceCell};
use std::io::Write;

use pdta_reference::certificate::{ClockBounds, Rejection, prove_liveness};

use crate::base::{Error, Limit, StateBounds};
use crate::evidence::bridge::{ages, translate, translate_query};
use crate::model::query::Query;
use crate::question::{Abstraction, Context, certificate_parameters};

/// Writes the evidence that no run shows `query`. The prover searches by itself, and takes only the
/// clock bounds from the engine's analysis. The outer error is a limit, or a failure of that
/// analysis.
pub(crate) fn write_liveness(
    context: Context<'_>,
    query: &Query,
    out: &mut dyn Write,
) -> Result<Result<(), Rejection>, Error> {
    let Context { model, options, budget } = context;
    let network = model.network();
    let query = &query.with_fair_processes(options.fair);
    let failure = Cell::new(None);
    // Each abstraction is made on first use, since most proofs never ask for the finer bounds of
    // `both_ways`.
    let abstractions = [OnceCell::new(), OnceCell::new()];
    let bounds = |ranks: &[usize], both_ways: bool| {
        let abstraction = abstractions[usize::from(both_ways)].get_or_init(|| {
            Abstraction::new(context, &certificate_parameters(network, query, both_ways))
        });
        let abstraction =
            abstraction.as_ref().map_err(|error| failure.set(Some(error.clone()))).ok()?;
        let locations =
            network.processes.iter().zip(ranks).map(|(process, &rank)| process.locations[rank]);
        let mut all = StateBounds::default();
        abstraction.bounds.fill(locations, 1 + network.clock_count(), &mut all);
        let diagonals = all
            .diagonals
            .iter()
            .map(|d| (d.plus as usize, d.minus as usize, d.bound.constant(), !d.bound.is_strict()));
        Some(ClockBounds {
            constants: all.lower.into_iter().zip(all.upper).skip(1).collect(),
            diagonals: diagonals.collect(),
        })
    };
    let stop = |progress: pdta_reference::Progress<'_>| {
        let is_full = options.max_nodes.is_some_and(|most| progress.nodes > most);
        let limit = budget.spend(50).err().or(is_full.then_some(Limit::Nodes));
        if let Some(limit) = limit {
            failure.set(Some(Error::Stopped(limit)));
        }
        limit.is_some()
    };
    let question = translate_query(network, query).expect("a liveness query is supported");
    let proved = prove_liveness(
        &translate(network),
        ages(options.ages),
        &question,
        options.non_zeno,
        &bounds,
        out,
        stop,
    );
    failure.take().map_or(Ok(proved), Err)
}

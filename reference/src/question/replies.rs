//! Answers queries about all runs of a model.

use super::exploration::{Exploration, Found, Scope};
use super::intervals::intervals;
use super::reply::Reply;
use crate::class::Class;
use crate::error::Error;
use crate::graph::{GraphOptions, Tick};
use crate::model::{Clocks, Model};
use crate::network::{Index, Network};
use crate::point::Point;
use crate::query::{Extent, Measure, Objective, Query};
use crate::time::Ages;
use crate::watch::{Halt, Progress, Watch};
use crate::written::deepen;
use crate::zone::Zone;

/// How [`answer_queries`] reads a model, and searches it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Whether the age bounds on pops count.
    pub ages: Ages,
    /// Whether a run with infinitely many steps counts only if its time diverges.
    pub non_zeno: bool,
    /// Ages are kept for this many symbols from the top of the stack.
    pub height: usize,
    /// Whether to search textbook zones instead of regions. Zones cannot tell where a maximal run
    /// ends, and cannot give the bound of a clock.
    pub zones: bool,
}

impl Settings {
    /// Regions, all runs, and the ages of two symbols.
    pub fn new(ages: Ages) -> Self {
        Self { ages, non_zeno: false, height: 2, zones: false }
    }
}

/// Answers `queries` in order, until `stop` returns true. All reachable states are found first.
///
/// # Errors
/// A fault that some run meets, a formula that faults in a state that some run reaches, or a
/// [`Refusal`](crate::Refusal).
pub fn answer_queries(
    model: &Model,
    queries: &[Query],
    settings: Settings,
    mut stop: impl FnMut(Progress) -> bool,
) -> Result<Vec<Reply>, Error> {
    Index::new(model)?;
    queries.iter().try_for_each(|query| model.validate_query(query))?;
    let mut answer = |queries: &[Query]| answer_together(model, queries, settings, &mut stop);
    let mut replies = answer(queries)?;
    for (query, reply) in queries.iter().zip(&mut replies) {
        if let (Query::Intervals(formula, measures), Reply::Verdict(true)) = (query, &reply) {
            *reply = intervals(formula, measures, &mut answer)?;
        }
    }
    Ok(replies)
}

/// Answers `queries` on one graph. For a `bounds` query, this decides only whether the condition is
/// met.
fn answer_together(
    model: &Model,
    queries: &[Query],
    settings: Settings,
    stop: impl FnMut(Progress) -> bool,
) -> Result<Vec<Reply>, Error> {
    let mut model = model.clone();
    if queries.iter().any(Query::measures_wait) {
        model.clocks.push(Clocks::new("(wait)", 1));
    }
    let model = &model;
    let index = &Index::new(model)?;
    let mut replies = vec![Reply::Stopped; queries.len()];
    let mut with_layout = |network: Network, layout| {
        let scope = Scope {
            network,
            layout,
            restriction: None,
            formulas: queries.iter().flat_map(Query::formulas).collect(),
            fair_processes: if queries.iter().any(Query::has_fair_processes) {
                (0..model.processes.len()).collect()
            } else {
                Vec::new()
            },
            ages: settings.ages,
            options: GraphOptions {
                height: settings.height,
                tick: (settings.non_zeno && queries.iter().any(Query::is_liveness))
                    .then_some(Tick::Unit),
                ..GraphOptions::default()
            },
        };
        let answer = if settings.zones { answer_all::<Zone> } else { answer_all::<Point> };
        answer(&scope, queries, &mut replies)
    };
    let work = |watch: &Watch| {
        let network = Network { model, index, watch };
        deepen(network, settings.ages, |layout| with_layout(network, layout))
    };
    if let Err(Halt::Failed(error)) = Watch::over(stop, work) {
        return Err(error);
    }
    Ok(replies)
}

/// Answers the queries that have no final reply yet. Returns whether a greater height for the
/// written-out stacks would add nothing.
fn answer_all<C: Class>(
    scope: &Scope,
    queries: &[Query],
    replies: &mut [Reply],
) -> Result<bool, Halt> {
    scope.explore::<C, _>(|exploration| {
        for (query, known) in queries.iter().zip(&mut *replies) {
            if matches!(known, Reply::Stopped | Reply::Open) {
                *known = reply(exploration, query)?;
            }
        }
        Ok(!exploration.bound_hit || !replies.contains(&Reply::Open))
    })
}

fn reply<C: Class>(exploration: &mut Exploration<C>, query: &Query) -> Result<Reply, Halt> {
    let found = match (query, query.objective()) {
        (_, Objective::Liveness(objective)) if objective.may_end && !C::IS_REGION => {
            return Ok(Reply::Unsupported);
        }
        (Query::Within(request, response, _) | Query::Latency(request, response), _) => {
            return Ok(match (exploration.latency(request, response)?, query) {
                (Found::Open, _) => Reply::Open,
                (Found::Exactly(extent), Query::Within(.., deadline)) => Reply::Verdict(
                    matches!(extent, Extent::Bound { value, .. } if value <= *deadline),
                ),
                (Found::Exactly(extent), _) => Reply::Bounds(vec![extent]),
            });
        }
        (_, Objective::Liveness(objective)) => exploration.has_live_run(&objective)?,
        (Query::Bounds(extremum, formula, measures), _) if !measures.is_empty() => {
            if !C::IS_REGION && measures.iter().any(Measure::is_time) {
                return Ok(Reply::Unsupported);
            }
            let mut extents = Vec::new();
            for measure in measures {
                match exploration.bound(*extremum, formula, measure)? {
                    Found::Exactly(Some(extent)) => extents.push(extent),
                    Found::Exactly(None) => return Ok(Reply::Verdict(false)),
                    Found::Open => return Ok(Reply::Open),
                }
            }
            return Ok(Reply::Bounds(extents));
        }
        (_, Objective::State(formula)) => exploration.meets(&formula)?,
    };
    Ok(match found {
        Found::Exactly(exists) => Reply::Verdict(exists == query.is_existential()),
        Found::Open => Reply::Open,
    })
}

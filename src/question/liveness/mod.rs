//! Questions about whole runs. Each asks whether a run of some kind exists.

mod always;
mod lasso;
mod latency;
mod repeatedly;

use std::sync::Arc;

use super::abstraction::{Abstraction, AbstractionParameters, Context};
use super::finding::Finding;
use super::passes::{Explored, explore, with_ticks};
use super::reachability::reachability;
use crate::base::{Error, Options};
use crate::model::query::Formula;
use crate::reduction::Symmetry;
use crate::reduction::{Aim, Objective};
use crate::space::{Monitor, TransitionSystem};
use always::Always;
use lasso::{Endings, path_to_end, takes_time};
pub(super) use latency::latency;
use repeatedly::Repeatedly;

#[derive(Clone, Copy)]
pub(super) enum Runs<'q> {
    /// A maximal run on which `formula` holds throughout, or from a moment at which `trigger` does.
    Always { formula: &'q Formula, trigger: Option<&'q Formula> },
    /// A run with infinitely many steps, on which the formula holds again and again.
    Repeatedly(&'q Formula),
}

pub(super) fn find(context: Context<'_>, runs: Runs<'_>) -> Result<Finding, Error> {
    let Context { model, options, .. } = context;
    let mut parameters = parameters(context, runs)?;
    let asks_deadlock = parameters.query_tests.both_ways;
    if let Some(finding) = ruled_out(context, runs)? {
        return Ok(Finding { is_vacuous: matches!(runs, Runs::Always { .. }), ..finding });
    }
    if let Runs::Always { .. } = runs {
        parameters.add_deadlock(model.network());
    }
    let (abstraction, symmetry) =
        (Abstraction::new(context, &parameters)?, symmetry(context, runs)?);
    let plain = abstraction.system(None);
    let searcher = Searcher {
        context,
        abstraction: &abstraction,
        plain: &plain,
        symmetry,
        runs,
        asks_deadlock,
    };

    // Ticks make more nodes, so they come in only once there is a cycle that may be Zeno.
    let (any, may_be_zeno) = searcher.search(None, options.max_nodes)?;
    if !may_be_zeno {
        return Ok(any);
    }
    let diverging = |max_nodes| {
        with_ticks(&plain, max_nodes, |tick, max_nodes| {
            Ok(searcher.search(Some(tick), max_nodes)?.0)
        })
    };
    if options.non_zeno {
        let diverging = diverging(options.max_nodes)?;
        return Ok(Finding {
            nodes: any.nodes + diverging.nodes,
            only_zeno: !diverging.exists && diverging.stopped.is_none(),
            ..diverging
        });
    }
    // The verdict stands. A bounded look tells whether a run shows it in which time diverges.
    let allowance = (2 * any.nodes + 4_000).min(options.max_nodes.unwrap_or(u64::MAX));
    Ok(match diverging(Some(allowance)) {
        Ok(diverging) if diverging.exists => Finding { nodes: any.nodes, ..diverging },
        Ok(diverging) => Finding { only_zeno: diverging.stopped.is_none(), ..any },
        Err(_) => any,
    })
}

/// What the formulas of `runs` need of the abstraction.
fn parameters(context: Context<'_>, runs: Runs<'_>) -> Result<AbstractionParameters, Error> {
    let Context { model, options, .. } = context;
    let (Runs::Always { formula, .. } | Runs::Repeatedly(formula)) = runs;
    let mut parameters = AbstractionParameters::of(model.network(), formula);
    if let Runs::Always { trigger: Some(trigger), .. } = runs {
        parameters.join(&AbstractionParameters::of(model.network(), trigger));
    }
    let asks_deadlock = parameters.query_tests.both_ways;
    if asks_deadlock && options.ages && model.network().age_bounds.len() > 1 {
        return Err(Error::Refused(
            "`deadlock` in a liveness query cannot be decided together with age bounds (`--ages`)"
                .into(),
        ));
    }
    Ok(parameters)
}

/// The finding that no run meets what `runs` have to. That search can use all reductions.
fn ruled_out(context: Context<'_>, runs: Runs<'_>) -> Result<Option<Finding>, Error> {
    let (Runs::Repeatedly(formula) | Runs::Always { trigger: Some(formula), .. }) = runs else {
        return Ok(None);
    };
    let options = &Options { witness: false, ..context.options.clone() };
    let found =
        reachability(Context { options, ..context }, &[Objective { formula, aim: Aim::Reach }])?;
    Ok(found.into_iter().find(|finding| !finding.exists && finding.stopped.is_none()))
}

/// The symmetry of the network that keeps the monitor for `runs` as it is.
fn symmetry(context: Context<'_>, runs: Runs<'_>) -> Result<Option<Arc<Symmetry>>, Error> {
    let Context { model, options, budget } = context;
    let (formula, trigger, has_pieces) = match runs {
        Runs::Repeatedly(formula) => (formula, None, false),
        Runs::Always { formula, trigger } => {
            (formula, trigger, AbstractionParameters::of(model.network(), formula).tests_clocks())
        }
    };
    // The monitor knows a piece by its number, which an exchange of members would change.
    if !options.symmetry || has_pieces {
        return Ok(None);
    }
    let formulas = std::iter::once(formula).chain(trigger);
    let objectives: Vec<_> = formulas.map(|formula| Objective { formula, aim: Aim::All }).collect();
    Ok(Symmetry::find(model.network(), &objectives, budget)?.map(Arc::new))
}

struct Searcher<'a> {
    context: Context<'a>,
    abstraction: &'a Abstraction<'a>,
    /// The system without a monitor.
    plain: &'a TransitionSystem<'a>,
    symmetry: Option<Arc<Symmetry>>,
    runs: Runs<'a>,
    asks_deadlock: bool,
}

impl Searcher<'_> {
    /// Also says whether a run was found whose infinitely many steps may take bounded time.
    fn search(&self, tick: Option<i64>, max_nodes: Option<u64>) -> Result<(Finding, bool), Error> {
        let evaluators = self.abstraction.evaluators(self.plain);
        let dimension = self.plain.dimension();
        match self.runs {
            Runs::Always { formula, trigger } => {
                let always = Always {
                    formula,
                    trigger,
                    tick,
                    dimension,
                    asks_deadlock: self.asks_deadlock,
                    evaluators,
                };
                self.search_with(&always, Some(&always), max_nodes)
            }
            Runs::Repeatedly(formula) => self.search_with(
                &Repeatedly { formula, tick, dimension, evaluators },
                None,
                max_nodes,
            ),
        }
    }

    fn search_with(
        &self,
        monitor: &dyn Monitor,
        always: Option<&Always<'_, '_>>,
        max_nodes: Option<u64>,
    ) -> Result<(Finding, bool), Error> {
        let options = Options { max_nodes, ..self.context.options.clone() };
        let budget = self.context.budget;
        let evaluator = self.abstraction.evaluators(self.plain).on(budget);
        let system = self.abstraction.system(Some(monitor));
        let mut endings = Endings { always, evaluator, budget, last: None };
        let Explored { space, flow, cycle, stopped, nodes, techniques, .. } =
            explore(&system, budget, &options, self.symmetry.as_ref(), &mut endings)?;
        let lasso = cycle.map(|lasso| lasso.path(&flow, &space));
        let may_be_zeno = lasso.as_ref().is_some_and(|path| !path.as_ref().is_ok_and(takes_time));
        let exists = lasso.is_some() || endings.last.is_some();
        let evidence = options.witness.then(|| {
            lasso.or_else(|| endings.last.map(|(node, end)| path_to_end(&flow, &space, node, &end)))
        });
        let evidence = evidence.flatten();
        Ok((
            Finding { exists, stopped, evidence, nodes, techniques, ..Finding::default() },
            may_be_zeno,
        ))
    }
}

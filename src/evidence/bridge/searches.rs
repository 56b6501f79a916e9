//! The reference's searches, under the options and the budget of the zone engine.

use pdta_reference::query::Query as Plain;
use pdta_reference::query::{Fairness, Formula};
use pdta_reference::{self as reference, Ages, Reply, Settings, State};

use super::restate::{ages, error};
use super::translate::{translate, translate_query};
use crate::base::limits::REFERENCE_HEIGHT;
use crate::base::{Budget, Engine, Error, Interval, Limit, Options, Progress, Stack};
use crate::model::Network;
use crate::model::query::Query;
use crate::question::{Extent, Finding, Findings};

/// Tells the reference when to stop, and remembers why.
struct LimitCheck<'a> {
    options: &'a Options,
    budget: &'a Budget<'a>,
    stopped: Option<Limit>,
    most_nodes: u64,
}

impl<'a> LimitCheck<'a> {
    fn new(options: &'a Options, budget: &'a Budget<'a>) -> Self {
        Self { options, budget, stopped: None, most_nodes: 0 }
    }

    fn is_reached(&mut self, progress: reference::Progress<'_>) -> bool {
        let nodes = progress.nodes;
        self.most_nodes = self.most_nodes.max(nodes);
        self.budget.report(Progress { nodes, ..Progress::default() });
        let is_full = self.options.max_nodes.is_some_and(|most| nodes > most);
        self.stopped = is_full.then_some(Limit::Nodes).or(self.budget.check().err());
        self.stopped.is_some()
    }
}

/// What a reference engine reaches.
pub(crate) struct Reached {
    pub(crate) answer: reference::Answer,
    pub(crate) stopped: Option<Limit>,
    /// Whether the target is met with an empty stack, and with any.
    pub(crate) target_met: (bool, bool),
}

/// The reference reads the names in the target, and tests it, by itself.
pub(crate) fn reach(
    network: &Network,
    options: &Options,
    budget: &Budget,
) -> Result<Reached, Error> {
    let (model, mut limits) = (translate(network), LimitCheck::new(options, budget));
    let target = options.target.as_ref().map(|target| {
        reference::query::Target::new(&model, &target.labels, &target.locations)
            .ok_or_else(|| Error::Refused("the reference cannot find the target".into()))
    });
    let target = target.transpose()?;
    let is_goal = |state: &State| target.as_ref().is_some_and(|target| target.holds(&model, state));
    let mut stop = |progress: reference::Progress<'_>| {
        let counts = progress.empty_stack || options.stack == Stack::Any;
        (options.stop_early && counts && progress.state.is_some_and(is_goal))
            || limits.is_reached(progress)
    };
    let answer = if options.ages && network.age_bounds.len() > 1 {
        deepen(&model, &mut stop)
    } else if options.engine == Engine::Region {
        reference::region(&model, Ages::Ignored, &mut stop)
    } else {
        reference::rules(&model, Ages::Ignored, &mut stop)
    };
    let answer = answer.map_err(|failure| error(network, failure))?;
    Ok(Reached {
        stopped: limits.stopped.or((answer.complete && answer.bound_hit).then_some(Limit::Height)),
        target_met: (answer.empty_stack.iter().any(is_goal), answer.any_stack.iter().any(is_goal)),
        answer,
    })
}

/// The reference's summaries cannot carry ages, so this search keeps the stack explicit, and allows
/// a higher stack in each round. The search is complete only if the model itself bounds the height.
fn deepen(
    model: &reference::model::Model,
    stop: &mut impl FnMut(reference::Progress<'_>) -> bool,
) -> Result<reference::Answer, reference::Error> {
    let mut height = 2;
    loop {
        let answer = reference::bounded(model, Ages::Enforced, height, &mut *stop)?;
        if !answer.complete || !answer.bound_hit || height >= REFERENCE_HEIGHT {
            return Ok(answer);
        }
        height += 2;
    }
}

/// Answers `queries` on regions, or for [`Engine::Rules`] on textbook zones. It gives no runs.
pub(crate) fn answer(
    network: &Network,
    queries: &[Query],
    options: &Options,
    budget: &Budget,
) -> Result<Vec<Findings>, Error> {
    let model = translate(network);
    let findings = |query: &Query| {
        let Some(plain) = translate_query(network, &query.with_fair_processes(options.fair)) else {
            let reason = if let Query::Unsupported(reason) = query { reason } else { "" };
            return Ok(Err(reason.into()));
        };
        match findings(&model, &plain, LimitCheck::new(options, budget)) {
            Err(reference::Error::Refused(why)) => {
                Ok(Err(format!("the reference refuses it: {why}")))
            }
            other => other.map_err(|failure| error(network, failure)),
        }
    };
    queries.iter().map(findings).collect()
}

fn findings(
    model: &reference::model::Model,
    query: &Plain,
    mut limits: LimitCheck<'_>,
) -> Result<Findings, reference::Error> {
    let non_zeno = limits.options.non_zeno;
    let first = reply(model, query, non_zeno, &mut limits)?;
    let mut finding = Finding { nodes: limits.most_nodes, ..Finding::default() };
    match first {
        Reply::Verdict(satisfied) => finding.exists = satisfied == query.is_existential(),
        Reply::Bounds(extents) => {
            let each = extents.into_iter().map(|extent| match extent {
                reference::Extent::Bound { value, attained } => Extent::Bound { value, attained },
                reference::Extent::Unbounded => Extent::Unbounded(Vec::new()),
            });
            let found = |extent| Finding { exists: true, extent: Some(extent), ..finding.clone() };
            return Ok(Ok(each.map(found).collect()));
        }
        Reply::Stopped => finding.stopped = limits.stopped,
        Reply::Open => finding.stopped = Some(Limit::Height),
        Reply::Intervals(terms) => {
            let found = |ends: Vec<[reference::Extent; 2]>| {
                let extent = Some(Extent::Intervals(ends.into_iter().map(interval).collect()));
                Finding { exists: true, extent, ..finding.clone() }
            };
            return Ok(Ok(terms.into_iter().map(found).collect()));
        }
        Reply::Unsupported if matches!(query, Plain::Intervals(..)) => {
            return Ok(Err(
                "the reference lists the intervals only of terms with few values".into()
            ));
        }
        Reply::Unsupported => {
            let kinds = "E[], A<>, --> or the bound of a clock";
            return Ok(Err(format!("--engine rules cannot decide {kinds}; --engine region can")));
        }
    }
    if finding.exists && query.is_liveness() && !query.measures_wait() && !non_zeno {
        let without = Reply::Verdict(!query.is_existential());
        finding.only_zeno = reply(model, query, true, &mut limits)? == without;
    }
    let (plain, fairness) = match query {
        Plain::Assuming(plain, fairness) => (&**plain, fairness.clone()),
        _ => (query, Fairness::default()),
    };
    let is_refuted = finding.exists && matches!(plain, Plain::Eventually(_) | Plain::LeadsTo(..));
    if is_refuted && !fairness.processes {
        let fair = Plain::Assuming(plain.clone().into(), Fairness { processes: true, ..fairness });
        finding.only_unfair = reply(model, &fair, non_zeno, &mut limits)? == Reply::Verdict(true);
    } else if !finding.exists && finding.stopped.is_none() && fairness != Fairness::default() {
        let any = Plain::Assuming(Plain::PotentiallyAlways(Formula::TRUE).into(), fairness);
        finding.no_fair_run = reply(model, &any, non_zeno, &mut limits)? == Reply::Verdict(false);
    }
    Ok(Ok(vec![finding]))
}

fn interval(ends: [reference::Extent; 2]) -> Interval {
    let [least, most] = ends.map(|end| match end {
        reference::Extent::Bound { value, attained } => (Some(value), attained),
        reference::Extent::Unbounded => (None, false),
    });
    Interval {
        least: least.0.expect("every term has a least value"),
        includes_least: least.1,
        most: most.0,
        includes_most: most.1,
    }
}

/// The reference's reply to `query`. The reference keeps the ages of only so many symbols, so it is
/// asked again with more while its answer depends on an age that it dropped.
fn reply(
    model: &reference::model::Model,
    query: &Plain,
    non_zeno: bool,
    limits: &mut LimitCheck<'_>,
) -> Result<Reply, reference::Error> {
    let mut settings = Settings::new(ages(limits.options.ages));
    (settings.non_zeno, settings.zones) = (non_zeno, limits.options.engine == Engine::Rules);
    for height in 1..=REFERENCE_HEIGHT {
        settings.height = height;
        let stop = |progress: reference::Progress<'_>| limits.is_reached(progress);
        match reference::answer_queries(model, std::slice::from_ref(query), settings, stop)?.pop() {
            Some(Reply::Open) | None => {}
            Some(reply) => return Ok(reply),
        }
    }
    Ok(Reply::Open)
}

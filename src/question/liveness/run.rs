//! Finds a run that meets an objective, with the cheapest search that can tell.

use super::endings::Endings;
use super::lasso::{RunCheck, takes_time};
use super::monitor::RunMonitor;
use super::objective::RunObjective;
use super::refinement::{self, Outcome};
use crate::base::{Error, Options, tuning};
use crate::model::Network;
use crate::question::abstraction::{Abstraction, AbstractionParameters, Context};
use crate::question::cycles::{Setup, with_ticks};
use crate::question::finding::Finding;
use crate::reduction::{Aim, Objective, Reductions};

/// Whether some run meets `objective`, and whether only Zeno runs do.
pub(super) fn find_run(context: Context<'_>, objective: &RunObjective) -> Result<Finding, Error> {
    let options = context.options;
    let mut finder = Finder::new(context, objective)?;
    // Ticks make more nodes, so they are added only once there is a cycle that may be Zeno.
    let (any, may_be_zeno) = finder.search(None, options.max_nodes)?;
    if !may_be_zeno {
        return Ok(any);
    }
    let abstraction = Abstraction::new(context, &finder.parameters())?;
    let mut diverging = |max_nodes| {
        with_ticks(&abstraction.system(None), max_nodes, |tick, max_nodes| {
            Ok(finder.search(Some(tick), max_nodes)?.0)
        })
    };
    if options.non_zeno {
        let diverging = diverging(options.max_nodes)?;
        let only_zeno = !diverging.exists && diverging.stopped.is_none();
        return Ok(Finding { nodes: any.nodes + diverging.nodes, only_zeno, ..diverging });
    }
    // The verdict is already known. A small search finds out whether a run in which time diverges
    // also shows that verdict.
    Ok(match diverging(Some(allowance_for_remarks(any.nodes, options))) {
        Ok(diverging) if diverging.exists => Finding { nodes: any.nodes, ..diverging },
        Ok(diverging) => Finding { only_zeno: diverging.stopped.is_none(), ..any },
        Err(_) => any,
    })
}

/// The limit on nodes for a search that can only add a remark to a verdict which took `nodes`.
pub(super) fn allowance_for_remarks(nodes: u64, options: &Options) -> u64 {
    (2 * nodes + tuning::NODES_FOR_REMARKS).min(options.max_nodes.unwrap_or(u64::MAX))
}

struct Finder<'a> {
    context: Context<'a>,
    objective: &'a RunObjective,
    /// The network after slicing and the resetting of dead variables, if those passes change the
    /// network.
    reduced: Option<Network>,
    reductions: Reductions,
    /// Whether an earlier search has found that simulation has to go both ways.
    both_ways: bool,
}

impl<'a> Finder<'a> {
    fn new(context: Context<'a>, objective: &'a RunObjective) -> Result<Self, Error> {
        let Context { model, options, budget } = context;
        // The monitor identifies a piece and a process by its number, which symmetry would change.
        let tests_clocks =
            |formula: &_| AbstractionParameters::of(model.network(), formula).tests_clocks();
        let has_numbers =
            objective.fairness.processes || objective.lasting_formulas().iter().any(tests_clocks);
        // Partial order keeps the order in which formulas change, but not the steps that are possible.
        let formulas = objective.formulas();
        let is_discrete = !objective.fairness.processes && !formulas.iter().any(tests_clocks);
        let options = &Options {
            symmetry: options.symmetry && !has_numbers,
            partial_order: options.partial_order && is_discrete,
            ..options.clone()
        };
        let objectives =
            Vec::from_iter(formulas.iter().map(|formula| Objective { formula, aim: Aim::All }));
        let (reduced, reductions) =
            Reductions::for_cycles(model.network(), &objectives, options, budget)?;
        Ok(Self { context, objective, reduced, reductions, both_ways: false })
    }

    fn parameters(&self) -> AbstractionParameters {
        self.objective.parameters(self.context.model.network(), self.both_ways)
    }

    /// Searches for a run. The second result says whether the run that was found may take
    /// infinitely many steps in a bounded time.
    fn search(
        &mut self,
        tick: Option<i64>,
        max_nodes: Option<u64>,
    ) -> Result<(Finding, bool), Error> {
        let options = &Options { max_nodes, ..self.context.options.clone() };
        let mut reductions = self.reductions.clone();
        // A tick changes a clock that the analysis of partial order does not know.
        reductions.partial_order.take_if(|_| tick.is_some());
        let mut finding = Finding::default();
        let mut may_be_zeno = false;
        let path = loop {
            match self.search_once(tick, options, &reductions, &mut finding)? {
                Outcome::NeedsBothWays => self.both_ways = true,
                Outcome::NeedsNoSymmetry => reductions.symmetry = None,
                Outcome::NoRun => break None,
                Outcome::Stopped(limit) => {
                    finding.stopped = Some(limit);
                    break None;
                }
                Outcome::Ending(path) => break Some(path),
                Outcome::Lasso(path) => {
                    may_be_zeno = !path.as_ref().is_ok_and(takes_time);
                    break Some(path);
                }
            }
        };
        finding.exists = path.is_some();
        finding.evidence = path.filter(|_| options.witness);
        Ok((finding, may_be_zeno))
    }

    fn search_once(
        &self,
        tick: Option<i64>,
        options: &Options,
        reductions: &Reductions,
        finding: &mut Finding,
    ) -> Result<Outcome, Error> {
        let (Context { model, budget, .. }, objective) = (self.context, self.objective);
        let parameters = self.parameters();
        let abstraction = Abstraction::new(self.context, &parameters)?;
        let network = self.reduced.as_ref().unwrap_or(model.network());
        let plain = abstraction.system(None).with_network(network);
        let evaluators = abstraction.evaluators(&plain);
        let monitor = &RunMonitor {
            trigger: objective.trigger.as_ref(),
            cases: &objective.cases(model.network())?,
            tick,
            asks_for_steps: objective.parameters(model.network(), false).query_tests.both_ways,
            evaluators,
        };
        let at_end = objective.at_end();
        let new_check = || {
            let endings = at_end.as_ref().map(|formula| Endings {
                monitor,
                evaluator: evaluators.on(budget),
                budget,
                formula,
                may_idle: !objective.fairness.processes,
                may_deadlock: true,
                both_ways: parameters.query_tests.both_ways,
                is_cleared: Vec::new(),
            });
            RunCheck { endings, ending: None }
        };
        let system = &abstraction.system(Some(monitor)).with_network(network);
        refinement::search(Setup { system, budget, options, reductions }, &new_check, finding)
    }
}

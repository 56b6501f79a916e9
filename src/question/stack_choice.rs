//! Chooses which stack to summarise, if any, by trying plans under growing allowances.
//!
//! A *plan* says which stack is summarised, and an *allowance* limits the roots and the written-out
//! stacks of a search. A search that exceeds its allowance reports the cause. Too many roots lead
//! to the plan that writes out all stacks. A written-out stack that grows too much leads to the
//! plan that summarises it. The allowances rise whenever a plan comes up again. So if at most one
//! stack is unbounded, that stack is in the end the only stack to exceed them, and the search that
//! summarises it ends.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::abstraction::Context;
use super::finding::{Finding, StackReport};
use crate::base::{
    Error, Limit, Options, Overrun, Prune, StackAllowance, StackPlan, StackSearch, StackTrial,
    tuning,
};
use crate::model::Network;
use crate::reduction::Technique;

/// The searches under one allowance.
#[derive(Default)]
struct Level {
    /// The summarised stack of each plan that has been tried.
    plans: Vec<Option<usize>>,
    nodes: u64,
    variety: u64,
}

fn first_allowance(options: &Options) -> StackAllowance {
    let mut allowance = tuning::FIRST_STACK_ALLOWANCE;
    // The fuzzer's small models have to change their plan too.
    if options.head_start == 0 {
        allowance = StackAllowance { roots: 1, roots_per_stack: 1, lists: 16, depth: 3 };
    }
    if options.stack_search != StackSearch::Auto || options.prune == Prune::Naive {
        allowance.roots = u64::MAX;
    }
    if options.stack_search == StackSearch::Written {
        allowance.lists = u64::MAX;
        allowance.depth = u64::MAX;
    }
    allowance
}

fn raised(allowance: StackAllowance) -> StackAllowance {
    StackAllowance {
        roots: allowance.roots.max(allowance.lists),
        lists: allowance.lists.saturating_mul(4),
        depth: allowance.depth.saturating_mul(2),
        ..allowance
    }
}

/// Calls `search` with options for one plan after another, for as long as `search` says that it has
/// stopped at [`Limit::Stacks`].
pub(crate) fn choose_stacks(
    network: &Network,
    options: &Options,
    mut search: impl FnMut(&Options) -> Result<bool, Error>,
) -> Result<StackReport, Error> {
    let stacks = network.stacks();
    let mut allowance = first_allowance(options);
    let mut summarised = match options.stack_search {
        StackSearch::Written => None,
        StackSearch::Auto if stacks.len() > 1 => None,
        _ => Some(0),
    };
    if stacks.is_empty() || stacks.len() == 1 && summarised.is_some() && allowance.roots == u64::MAX
    {
        return search(options).map(|_| StackReport::default());
    }
    let mut level = Level::default();
    let mut earlier_variety = 0;
    // The stack that is summarised because it has grown too much.
    let mut overgrown = None;
    loop {
        let trial = Arc::new(StackTrial::new(allowance));
        let stack_plan = StackPlan { summarised, trial: Some(Arc::clone(&trial)) };
        let has_stopped = search(&Options { stack_plan, ..options.clone() })?;
        let usage = trial.usage().clone();
        let mut growing: Vec<_> = usage.growing.iter().copied().chain(overgrown).collect();
        growing.sort_unstable();
        if growing.len() < 2 {
            growing.clear();
        }
        let report = StackReport {
            growing: growing.iter().map(|&at| network.stack_name(stacks[at])).collect(),
            never_blocks: summarised.is_none()
                && usage.is_complete
                && !trial.may_block.load(Ordering::Relaxed),
        };
        let Some(overrun) = usage.overrun.filter(|_| has_stopped) else { return Ok(report) };
        level.plans.push(summarised);
        level.nodes += usage.nodes;
        level.variety = level.variety.max(usage.variety);
        summarised = match overrun {
            Overrun::Roots => None,
            Overrun::WrittenStack(stack) => Some(stack),
        };
        overgrown = summarised;
        if level.plans.contains(&summarised) {
            // A model can bound a stack only by counting its depth, so a bounded stack keeps giving
            // new states or new zones as it grows.
            let is_hopeless = !growing.is_empty()
                && level.variety <= earlier_variety
                && level.nodes >= tuning::NODES_WITH_GROWING_STACKS;
            if is_hopeless {
                return Ok(report);
            }
            earlier_variety = std::mem::take(&mut level).variety;
            allowance = raised(allowance);
        }
    }
}

/// The findings of `find`, which is called again under another plan as long as some finding has
/// stopped at the allowance for the stacks.
pub(super) fn find_with_any_stack_plan(
    context: Context<'_>,
    find: impl Fn(Context<'_>) -> Vec<Result<Finding, Error>>,
) -> Vec<Result<Finding, Error>> {
    let network = context.model.network();
    let mut all: Vec<Result<Finding, Error>> = Vec::new();
    let search = |options: &Options| {
        let earlier = std::mem::replace(&mut all, find(Context { options, ..context }));
        if options.stack_plan.has_written(network.stacks().len()) {
            for finding in all.iter_mut().flatten() {
                finding.techniques.push(Technique::WrittenStacks);
            }
        }
        // One objective may be settled under one plan, and the next under another.
        for (found, earlier) in all.iter_mut().zip(earlier) {
            if earlier.as_ref().is_ok_and(|finding| finding.stopped.is_none()) {
                *found = earlier;
            }
        }
        Ok(all.iter().any(|found| match found {
            Ok(finding) => finding.stopped == Some(Limit::Stacks),
            Err(error) => *error == Error::Stopped(Limit::Stacks),
        }))
    };
    let report = choose_stacks(network, context.options, search).unwrap_or_default();
    for finding in all.iter_mut().flatten() {
        finding.stacks = report.clone();
    }
    all
}

//! Answers a liveness query, and finds out what the report should say about fairness.

use super::objective::RunObjective;
use super::run::{allowance_for_remarks, find_run};
use crate::base::text::printable;
use crate::base::{Error, Options, tuning};
use crate::model::network::StackAction;
use crate::model::query::{Fairness, Formula, Query};
use crate::model::{EdgeId, Network};
use crate::question::abstraction::{AbstractionParameters, Context};
use crate::question::finding::Finding;
use crate::question::reachability::reachability;
use crate::question::stack_choice::find_with_any_stack_plan;
use crate::reduction::{Aim, Objective};

/// Whether a run exists that shows an `E[]` or an `E[]<>`, or that refutes an `A<>` or a `-->`.
pub(crate) fn find(context: Context<'_>, query: &Query) -> Result<Finding, Error> {
    let objective = &RunObjective::of(&query.with_fair_processes(context.options.fair));
    require_known_ages(context, objective)?;
    let mut finding = decide(context, objective)?;
    if finding.exists && query.is_universal() && !objective.fairness.processes {
        return Ok(prefer_fair_run(context, objective, finding));
    }
    if is_empty(&finding) && !objective.fairness.is_empty() {
        let any = &RunObjective::any(objective.fairness.clone());
        let nodes = finding.nodes + tuning::NODES_FOR_A_FAIR_RUN;
        finding.no_fair_run =
            find_within(context, any, nodes).is_some_and(|found| is_empty(&found));
    }
    Ok(finding)
}

/// The clock tests that a certificate for `query` has to cover.
pub(crate) fn certificate_parameters(
    network: &Network,
    query: &Query,
    both_ways: bool,
) -> AbstractionParameters {
    RunObjective::of(query).parameters(network, both_ways)
}

/// The formula that the runs which `query` seeks have to reach, if no run reaches it.
pub(crate) fn unreached_precondition(
    context: Context<'_>,
    query: &Query,
) -> Result<Option<Formula>, Error> {
    let objective = RunObjective::of(query);
    let mut found = find_with_any_stack_plan(context, |context| {
        let finding = |formula| search_for(context, formula);
        objective.precondition().map(finding).into_iter().collect()
    });
    let is_unreached = found.pop().transpose()?.is_some_and(|finding| is_empty(&finding));
    Ok(objective.precondition().filter(|_| is_unreached).cloned())
}

/// Refuses `deadlock` together with age bounds. The exact age of a symbol is known only if it is
/// never popped, and a run that goes on may pop it.
pub(super) fn require_known_ages(
    context: Context<'_>,
    objective: &RunObjective,
) -> Result<(), Error> {
    let network = context.model.network();
    let has_ages = context.options.ages && network.age_bounds.len() > 1;
    if has_ages && objective.formula_parameters(network).query_tests.both_ways {
        return Err(Error::Refused(
            "`deadlock` in a liveness query cannot be decided together with age bounds (`--ages`)"
                .into(),
        ));
    }
    Ok(())
}

/// Returns a finding if no run reaches the precondition of `objective`. This is a reachability search, so it can use all reductions.
pub(super) fn ruled_out(
    context: Context<'_>,
    objective: &RunObjective,
) -> Result<Option<Finding>, Error> {
    let Some(formula) = objective.precondition() else { return Ok(None) };
    let is_vacuous = objective.trigger.is_some();
    let finding = search_for(context, formula)?;
    Ok(is_empty(&finding).then_some(Finding { is_vacuous, ..finding }))
}

fn search_for(context: Context<'_>, formula: &Formula) -> Result<Finding, Error> {
    // A formula that can be reached is searched for again in any case, so directed searches would gain
    // little.
    let options = &Options {
        witness: false,
        guidance: false,
        random_walks: false,
        ..context.options.clone()
    };
    let objective = Objective { formula, aim: Aim::Reach };
    Ok(reachability(Context { options, ..context }, &[objective])?.remove(0))
}

fn is_empty(finding: &Finding) -> bool {
    !finding.exists && finding.stopped.is_none()
}

/// Tries the easier questions first, since their answer is often that there is no run.
fn decide(context: Context<'_>, objective: &RunObjective) -> Result<Finding, Error> {
    let options = &Options { witness: false, ..context.options.clone() };
    let without_runs = Context { options, ..context };
    if let Some(finding) = ruled_out(context, objective)? {
        return Ok(finding);
    }
    // Fairness multiplies the number of states by the number of its goals, and can rule out
    // symmetry. So a search without fairness comes first.
    if !objective.fairness.is_empty() {
        let any = find_run(
            without_runs,
            &RunObjective { fairness: Fairness::default(), ..objective.clone() },
        )?;
        if is_empty(&any) && !any.only_zeno {
            return Ok(any);
        }
    }
    find_fair_run(context, objective)
}

/// Like [`find_run`], but refuses to say that there is no run if the monitor could have missed one.
fn find_fair_run(context: Context<'_>, objective: &RunObjective) -> Result<Finding, Error> {
    let mut finding = find_run(context, objective)?;
    let network = context.model.network();
    if objective.fairness.processes
        && context.options.ages
        && let Some(edge) = shared_timed_pop(network)
    {
        if is_empty(&finding) {
            return Err(Error::Refused(format!(
                "weak fairness is undecided here: whether a process can move depends on the age bound of {}, \
                 and that pop synchronises, or another process pops its symbol too",
                printable(&network.edge_name(edge))
            )));
        }
        finding.only_zeno = false;
    }
    Ok(finding)
}

/// A pop with an age bound that can decide whether another process than its own can move, or whose
/// symbol another process can pop. The exact age of a symbol is known only if it is never popped.
/// That suffices if a symbol is popped only by the process that its age can block.
fn shared_timed_pop(network: &Network) -> Option<EdgeId> {
    let pops = (0..).zip(&network.edges).filter_map(|(id, edge)| match edge.stack {
        StackAction::Pop { symbol, age } => Some((id, edge, symbol, age)),
        _ => None,
    });
    let mut poppers = vec![None; network.symbols.len()];
    let mut is_shared = vec![false; network.symbols.len()];
    for (_, edge, symbol, _) in pops.clone() {
        is_shared[symbol as usize] |=
            *poppers[symbol as usize].get_or_insert(edge.process) != edge.process;
    }
    let members = network.syncs.iter().flat_map(|sync| &sync.members);
    let ports =
        rustc_hash::FxHashSet::from_iter(members.map(|member| (member.process, member.event)));
    let mut timed = pops.filter(|&(.., age)| !network.age_bounds[age as usize].is_empty());
    let found = timed.find(|&(_, edge, symbol, _)| {
        is_shared[symbol as usize]
            || edge.channel.is_some()
            || ports.contains(&(edge.process, edge.event))
    });
    found.map(|(id, ..)| id)
}

/// Searches for a fair run under a small limit on nodes, since the result can only add a remark to
/// a verdict which took `nodes`. Returns `None` on an error.
fn find_within(context: Context<'_>, objective: &RunObjective, nodes: u64) -> Option<Finding> {
    let max_nodes = Some(allowance_for_remarks(nodes, context.options));
    let options = &Options { max_nodes, ..context.options.clone() };
    find_fair_run(Context { options, ..context }, objective).ok()
}

/// Replaces the counterexample of `finding` by one that is fair to all processes. If there is no
/// such run, the finding says so.
fn prefer_fair_run(context: Context<'_>, objective: &RunObjective, finding: Finding) -> Finding {
    // Fairness would also force sporadic jobs to arrive, although they are free never to arrive.
    let mut threads = context.model.network().listing.iter().flat_map(|listing| &listing.threads);
    if threads.any(|thread| thread.is_task) {
        return finding;
    }
    let fairness = Fairness { processes: true, ..objective.fairness.clone() };
    match find_within(context, &RunObjective { fairness, ..objective.clone() }, finding.nodes) {
        Some(fair) if is_empty(&fair) => Finding { only_unfair: true, ..finding },
        Some(fair) if fair.exists && (finding.only_zeno || !fair.only_zeno) => {
            Finding { evidence: fair.evidence, ..finding }
        }
        _ => finding,
    }
}

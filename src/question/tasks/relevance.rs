//! Finds the tasks that cannot affect a question, and searches without them.
//!
//! A task that writes nothing shared and uses no channel acts on the others only through the
//! processor. If its priority stays below that of the relevant tasks even while it holds a lock,
//! their runs are the same with and without that task. So the search may use a network in which
//! that task never has a job.

use std::cmp::Reverse;

use super::faults::{are_faultless, isolated_processes};
use super::removal::without;
use crate::base::{Error, Limit, NoWitness, Options, tuning};
use crate::model::code::{ClockPlace, Place, Term};
use crate::model::listing::{Listing, Scheduling};
use crate::model::query::Formula;
use crate::model::visit::{Part, visit};
use crate::model::{Network, StackId};
use crate::question::abstraction::Context;
use crate::question::finding::Finding;
use crate::reduction::{Aim, Objective, Technique};

type Found = Result<Finding, Error>;

/// A finding for each of `objectives`. `search` gives the findings for the objectives at the given
/// positions.
pub(in crate::question) fn with_relevant_tasks(
    context: Context<'_>,
    objectives: &[Objective<'_>],
    search: &dyn Fn(Context<'_>, &[usize]) -> Vec<Found>,
) -> Vec<Found> {
    let (network, options) = (context.model.network(), context.options);
    let all = Vec::from_iter(0..objectives.len());
    let has_tasks = |listing: &&Listing| listing.threads.iter().any(|thread| thread.is_task);
    let Some(listing) = network.listing.as_deref().filter(has_tasks).filter(|_| options.slicing)
    else {
        return search(context, &all);
    };
    let is_isolated = &isolated_processes(network, listing);
    let irrelevant = |objective| irrelevant(network, listing, is_isolated, objective);
    let left_out: Vec<_> = objectives.iter().map(irrelevant).collect();
    if left_out.iter().all(Vec::is_empty) {
        return search(context, &all);
    }
    let max_nodes = Some(options.max_nodes.unwrap_or(u64::MAX).min(tuning::NODES_WITH_ALL_TASKS));
    let mut found =
        search(Context { options: &Options { max_nodes, ..options.clone() }, ..context }, &all);
    let mut open: Vec<_> = all.into_iter().filter(|&at| is_unfinished(&found[at])).collect();
    // The searches with the fewest tasks come first, so that as many as possible finish before a
    // limit is reached.
    open.sort_by_key(|&at| Reverse(left_out[at].len()));
    for group in open.chunk_by(|&a, &b| left_out[a] == left_out[b]) {
        let search = |context: Context<'_>| search(context, group);
        let results = search_without(&left_out[group[0]], is_isolated, context, search);
        group.iter().zip(results).for_each(|(&at, result)| found[at] = result);
    }
    found
}

/// The isolated tasks that cannot affect `objective`. The list is empty if the objective names no
/// task.
fn irrelevant(
    network: &Network,
    listing: &Listing,
    is_isolated: &[bool],
    objective: &Objective<'_>,
) -> Vec<u32> {
    let mut named = Named { network, processes: vec![false; network.processes.len()] };
    named.formula(objective.formula);
    named.aim(objective.aim);
    let tasks =
        listing.threads.iter().filter_map(|thread| Some((thread.process, thread.task.as_ref()?)));
    let mut tasks: Vec<(u32, &Scheduling)> = tasks.collect();
    if !tasks.iter().any(|&(process, _)| named.processes[process as usize]) {
        return Vec::new();
    }
    let matters = |&(process, task): &(u32, &Scheduling)| {
        named.processes[process as usize] || task.has_effects || !is_isolated[process as usize]
    };
    let mut lowest = tasks.iter().filter(|task| matters(task)).map(|(_, task)| task.rank).min();
    while let Some((_, task)) =
        tasks.iter().find(|(_, task)| Some(task.rank) < lowest && Some(task.top_rank) >= lowest)
    {
        lowest = Some(task.rank);
    }
    tasks.retain(|(_, task)| Some(task.rank) < lowest);
    tasks.into_iter().map(|(process, _)| process).collect()
}

fn is_unfinished(found: &Found) -> bool {
    match found {
        Ok(finding) => finding.stopped == Some(Limit::Nodes),
        Err(error) => matches!(error, Error::Stopped(Limit::Nodes)),
    }
}

/// Runs `search` without `tasks` if they are sure not to fault, and else on the whole program.
fn search_without(
    tasks: &[u32],
    is_isolated: &[bool],
    context: Context<'_>,
    search: impl FnOnce(Context<'_>) -> Vec<Found>,
) -> Vec<Found> {
    let network = context.model.network();
    let rest = &without(network, |process| tasks.contains(&process));
    if tasks.is_empty() || !are_faultless(context, tasks, rest, is_isolated) {
        return search(context);
    }
    // Only a sporadic task is free to stay without a job, as its first location has no invariant.
    let mut starts =
        network.locations.iter().filter(|it| it.initial && tasks.contains(&it.process));
    let is_run_real = starts.all(|start| start.invariant == 0);
    let mut found = search(Context { model: rest, ..context });
    for finding in found.iter_mut().flatten() {
        if !is_run_real && finding.evidence.is_some() {
            finding.evidence = Some(Err(NoWitness::NotFound));
        }
        finding.techniques.push(Technique::Slicing);
    }
    found
}

/// The processes whose locations, variables, clocks or stacks a question names.
struct Named<'a> {
    network: &'a Network,
    processes: Vec<bool>,
}

impl Named<'_> {
    fn formula(&mut self, formula: &Formula) {
        match formula {
            Formula::Integer(term) => self.term(term),
            Formula::Clock(atom) => {
                self.clock(&atom.plus);
                self.clock(&atom.minus);
                self.term(&atom.bound);
            }
            Formula::Deadlock => self.processes.fill(true),
            Formula::Top(symbol) => self.stack(self.network.stack_of_symbol(*symbol)),
            Formula::Stacks(sum, _, term) => {
                sum.iter().for_each(|&(stack, _)| self.stack(stack));
                self.term(term);
            }
            Formula::Not(inner) => self.formula(inner),
            Formula::All(parts) | Formula::Any(parts) => {
                parts.iter().for_each(|part| self.formula(part))
            }
        }
    }

    fn aim(&mut self, aim: Aim<'_>) {
        match aim {
            Aim::Reach => {}
            Aim::All | Aim::Changes => self.processes.fill(true),
            Aim::Integer(_, term) => self.term(term),
            Aim::Clock(_, clock, _) => self.clock(clock),
            Aim::Stacks(_, sum, term) => {
                sum.iter().for_each(|&(stack, _)| self.stack(stack));
                self.term(term);
            }
        }
    }

    fn stack(&mut self, stack: StackId) {
        if let StackId::Local(process) = stack {
            self.processes[process as usize] = true;
        }
    }

    fn clock(&mut self, clock: &ClockPlace) {
        let network = self.network;
        match clock {
            ClockPlace::Fixed(0) => {}
            ClockPlace::Fixed(clock) => {
                self.member(&network.clocks[network.clock_array(*clock)].name)
            }
            ClockPlace::Element(array, index) => {
                self.member(&network.clocks[*array as usize].name);
                self.term(index);
            }
        }
    }

    fn term(&mut self, term: &Term) {
        let network = self.network;
        visit(
            network,
            |visit| visit.term(term),
            |part| match part {
                Part::Term(Term::At(location)) => {
                    self.processes[network.location(*location).process as usize] = true
                }
                Part::Term(Term::Read(Place::Cell(cell))) => {
                    self.member(
                        &network.integers[network.cells[*cell as usize].array as usize].name,
                    );
                }
                Part::Term(Term::Read(Place::Element(array, _))) => {
                    self.member(&network.integers[*array as usize].name)
                }
                _ => {}
            },
        );
    }

    /// Notes the owner of a variable or a clock such as `T.n`.
    fn member(&mut self, name: &str) {
        let Some((owner, _)) = name.split_once('.') else { return };
        if let Some(process) =
            self.network.processes.iter().position(|process| process.name == owner)
        {
            self.processes[process] = true;
        }
    }
}

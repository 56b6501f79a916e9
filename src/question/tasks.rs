//! Leaves out of a search the tasks of a program that cannot affect its question.
//!
//! A task that writes nothing shared and uses no channel acts on the others only through the
//! processor. If not even a lock raises it to the priority of the tasks that matter, their runs are
//! the same with it and without it. So the search may use a network in which it never has a job.
//!
//! A fault of such a task is then not met. So the whole program is always tried first, for a while.

use std::cmp::Reverse;

use super::abstraction::Context;
use super::finding::Finding;
use crate::analysis::Model;
use crate::base::{Error, Limit, NoWitness, Options};
use crate::model::code::{Atom, ClockPlace, Condition, Place, Term};
use crate::model::listing::Scheduling;
use crate::model::query::Formula;
use crate::model::visit::{Part, visit};
use crate::model::{Network, StackId};
use crate::reduction::{Aim, Objective, Technique};

/// The nodes for which a search is tried with all tasks: about a tenth of a second. That is enough
/// for four sporadic tasks with calls, so small programs show the faults of all their tasks.
const NODES_WITH_ALL_TASKS: u64 = 30_000;

type Found = Result<Finding, Error>;

/// A finding for each of `objectives`. `search` gives those for the objectives at some positions.
pub(super) fn with_relevant_tasks(
    context: Context<'_>,
    objectives: &[Objective<'_>],
    search: &dyn Fn(Context<'_>, &[usize]) -> Vec<Found>,
) -> Vec<Found> {
    let Context { model, options, .. } = context;
    let all = Vec::from_iter(0..objectives.len());
    let left_out: Vec<_> =
        objectives.iter().map(|objective| irrelevant(model.network(), objective)).collect();
    if !options.slicing || left_out.iter().all(Vec::is_empty) {
        return search(context, &all);
    }
    let max_nodes = Some(options.max_nodes.unwrap_or(u64::MAX).min(NODES_WITH_ALL_TASKS));
    let mut found =
        search(Context { options: &Options { max_nodes, ..options.clone() }, ..context }, &all);
    let mut open: Vec<_> = all.into_iter().filter(|&at| is_unfinished(&found[at])).collect();
    // The searches with the fewest tasks come first, so that a limit spares most.
    open.sort_by_key(|&at| Reverse(left_out[at].len()));
    for group in open.chunk_by(|&a, &b| left_out[a] == left_out[b]) {
        let results = without(&left_out[group[0]], context, |context| search(context, group));
        group.iter().zip(results).for_each(|(&at, result)| found[at] = result);
    }
    found
}

/// The tasks that cannot affect `objective`. A question about no task keeps them all.
fn irrelevant(network: &Network, objective: &Objective<'_>) -> Vec<u32> {
    let Some(listing) = &network.listing else { return Vec::new() };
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
        named.processes[process as usize] || task.has_effects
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

/// Runs `search` on the network in which `tasks` never have a job.
fn without(
    tasks: &[u32],
    context: Context<'_>,
    search: impl FnOnce(Context<'_>) -> Vec<Found>,
) -> Vec<Found> {
    if tasks.is_empty() {
        return search(context);
    }
    let mut network = context.model.network().clone();
    let never = network.conditions.len() as u32;
    network
        .conditions
        .push(Condition { atoms: vec![(Atom::Integer(Term::Constant(0)), Default::default())] });
    let mut is_run_real = true;
    for &task in tasks {
        let start = network.initial_locations_of(&network.processes[task as usize])[0];
        // Only a sporadic task is free to stay without a job.
        is_run_real &= std::mem::take(&mut network.locations[start as usize].invariant) == 0;
        for edge in network.edges.iter_mut().filter(|edge| edge.process == task) {
            let is_consent = edge.source == start && edge.target == start;
            edge.guard = if is_consent { 0 } else { never };
        }
    }
    let mut found = search(Context { model: &Model::new(network, Vec::new(), None), ..context });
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
            Aim::All => self.processes.fill(true),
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

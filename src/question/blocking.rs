//! Finds out whether two processes that each keep their own symbols on the shared stack block each
//! other's pops. Such processes almost surely should have local stacks.

use super::abstraction::Context;
use super::reachability::reachability;
use super::stack_choice::find_with_any_stack_plan;
use crate::base::{Options, tuning};
use crate::model::code::{Atom, Condition, Term};
use crate::model::network::{Edge, StackAction};
use crate::model::query::Formula;
use crate::model::{Comparison, Network, StackId, StackUnit};
use crate::reduction::{Aim, Objective};

/// A caution for the user, if some run comes to a pop that only the symbol of another process
/// blocks. The search for such a run is limited to the `nodes` that the answer has taken, or to a
/// fixed minimum if that is more.
pub(crate) fn blocked_pop(context: Context<'_>, nodes: u64) -> Option<String> {
    let network = context.model.network();
    let owners = owners(network);
    let mut processes: Vec<_> = owners.iter().flatten().copied().collect();
    processes.sort_unstable();
    processes.dedup();
    if processes.len() < 2 {
        return None;
    }
    let blocked = processes.iter().map(|&process| is_blocked(network, &owners, process));
    let objective = Objective { formula: &Formula::Any(blocked.collect()), aim: Aim::Reach };
    let options = &Options {
        max_nodes: Some(nodes.max(tuning::NODES_FOR_BLOCKED_POPS)),
        witness: false,
        shortest: false,
        ..context.options.clone()
    };
    let find =
        |context: Context<'_>| vec![reachability(context, &[objective]).map(|mut it| it.remove(0))];
    let finding = find_with_any_stack_plan(Context { options, ..context }, find).pop()?.ok()?;
    let names = processes.iter().map(|&at| format!("`{}`", network.processes[at as usize].name));
    finding.exists.then(|| {
        format!(
            "{} each use only their own symbols on the shared stack, and in some run a symbol of \
             one blocks a pop of another; if each should have its own stack, write `[local push:…]` \
             and `[local pop:…]`",
            names.collect::<Vec<_>>().join(" and ")
        )
    })
}

/// For each symbol, the process that pushes it onto the shared stack, provided that this process
/// shares no symbol with another process.
fn owners(network: &Network) -> Vec<Option<u32>> {
    if network.processes.len() < 2 {
        return Vec::new();
    }
    let mut owners = vec![None; network.symbols.len()];
    let mut shares = vec![false; network.processes.len()];
    for edge in network.edges.iter().filter(|edge| network.stack_of(edge) == Some(StackId::Shared))
    {
        let symbol = edge.stack.symbol().expect("the edge acts on a stack");
        let first = *owners[symbol as usize].get_or_insert(edge.process);
        if first != edge.process {
            shares[first as usize] = true;
            shares[edge.process as usize] = true;
        }
    }
    for owner in &mut owners {
        owner.take_if(|&mut process| shares[process as usize]);
    }
    owners
}

/// Holds where `process` is ready to pop a symbol that is on the stack, below a symbol of another
/// process.
fn is_blocked(network: &Network, owners: &[Option<u32>], process: u32) -> Formula {
    let foreign = (0..).zip(owners).filter(|(_, owner)| owner.is_some_and(|it| it != process));
    let mut pops = Vec::new();
    for edge in network.edges.iter().filter(|edge| edge.process == process) {
        if let StackAction::Pop { symbol, .. } = edge.stack
            && owners[symbol as usize].is_some()
        {
            let has = Box::new([(StackId::Shared, StackUnit::Has(symbol))]);
            let has = Formula::Stacks(has, Comparison::Greater, Term::Constant(0));
            pops.push(Formula::All([is_ready(network, edge), has, may_step(network, edge)].into()));
        }
    }
    let foreign_top = Formula::Any(foreign.map(|(symbol, _)| Formula::Top(symbol)).collect());
    Formula::All([foreign_top, Formula::Any(pops.into())].into())
}

/// Holds where the process of `edge` is at its source, and its guard holds.
fn is_ready(network: &Network, edge: &Edge) -> Formula {
    Formula::All([Formula::Integer(Term::At(edge.source)), formula(network.guard(edge))].into())
}

fn formula(condition: &Condition) -> Formula {
    let atom = |(atom, _): &(Atom, _)| match atom {
        Atom::Integer(term) => Formula::Integer(term.clone()),
        Atom::Clock(atom) => Formula::Clock(atom.clone()),
        Atom::Any(alternatives) => Formula::Any(alternatives.iter().map(formula).collect()),
    };
    Formula::All(condition.atoms.iter().map(atom).collect())
}

/// Holds where the partners that `edge` needs are ready. For an edge without partners, the formula
/// holds where no other process has to leave a committed location first.
fn may_step(network: &Network, edge: &Edge) -> Formula {
    let some_ready = |is_partner: &dyn Fn(&Edge) -> bool| {
        let partners = network.edges.iter().filter(|other| is_partner(other));
        Formula::Any(partners.map(|other| is_ready(network, other)).collect())
    };
    if let Some(own) = &edge.channel {
        if own.sends && network.channels[own.channel as usize].is_broadcast {
            return Formula::All([].into());
        }
        let may_equal = |index: &Term| match (index, &own.index) {
            (Term::Constant(theirs), Term::Constant(ours)) => theirs == ours,
            _ => true,
        };
        return some_ready(&|other| {
            other.process != edge.process
                && other.channel.as_ref().is_some_and(|theirs| {
                    theirs.channel == own.channel
                        && theirs.sends != own.sends
                        && may_equal(&theirs.index)
                })
        });
    }
    let mut syncs = Vec::new();
    for sync in &network.syncs {
        if sync.members.iter().any(|it| (it.process, it.event) == (edge.process, edge.event)) {
            let needed = sync.members.iter().filter(|it| !it.weak && it.process != edge.process);
            let ready = needed.map(|member| {
                some_ready(&|other| (other.process, other.event) == (member.process, member.event))
            });
            syncs.push(Formula::All(ready.collect()));
        }
    }
    if !syncs.is_empty() {
        return Formula::Any(syncs.into());
    }
    let all = 0..network.locations.len() as u32;
    let committed =
        all.filter(|&id| network.is_committed(id) && !network.is_committed(edge.source));
    Formula::Integer(Term::Not(Term::Any(committed.map(Term::At).collect()).into()))
}

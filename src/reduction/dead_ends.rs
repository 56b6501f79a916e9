//! Finds the *dead ends*: the locations from which no edges lead to what the question looks for, nor
//! to a fault. A search need not expand a state in which some process is at a dead end.
//!
//! The analysis ignores guards and partners, and of the stack it knows only that a pop needs some push
//! of its symbol. So it takes time in proportion to the edges.

use rustc_hash::{FxHashMap, FxHashSet};

use super::objective::{Aim, Objective};
use crate::analysis::Groups;
use crate::base::{Budget, Limit};
use crate::model::code::Term;
use crate::model::network::StackAction;
use crate::model::query::Formula;
use crate::model::{Field, LocationId, Network};
use crate::passes::Faults;

/// For some processes, the locations at one of which the process has to be.
type Required = FxHashMap<u32, FxHashSet<LocationId>>;

/// For each process that has a dead end: its field in a state, and for each location by rank, whether
/// that is a dead end.
pub(crate) struct DeadEnds(Vec<(Field, Vec<bool>)>);

impl DeadEnds {
    /// Returns `None` if no run can get to a dead end.
    pub(crate) fn find(
        network: &Network,
        objectives: &[Objective<'_>],
        budget: &Budget,
    ) -> Result<Option<Self>, Limit> {
        let of_objective = |objective: &Objective<'_>| match objective.aim {
            Aim::All | Aim::Changes => Required::default(),
            _ => required(network, objective.formula, true),
        };
        let mut goals = join(false, objectives.iter().map(of_objective));
        if goals.is_empty() {
            return Ok(None);
        }
        budget.spend(16 * (network.locations.len() + network.edges.len()) as u64)?;
        let faults = Faults::new(network);
        if faults.may_occur_in_invariants()
            || objectives.iter().any(|objective| faults.may_occur_in_formula(objective.formula))
        {
            return Ok(None);
        }
        let is_possible = possible_edges(network);
        let edges = || network.edges.iter().zip(&is_possible).filter(|it| *it.1).map(|it| it.0);
        for edge in edges().filter(|edge| faults.may_occur_on(edge)) {
            // A fault of one process can follow whatever another process does.
            goals.retain(|&process, _| process == edge.process);
            goals.values_mut().for_each(|locations| _ = locations.insert(edge.source));
        }

        let incoming =
            Groups::new(network.locations.len(), network.edges.iter().map(|it| it.target));
        let mut is_dead_end = Vec::from_iter(
            network.locations.iter().map(|location| goals.contains_key(&location.process)),
        );
        let mut pending = Vec::from_iter(goals.into_values().flatten());
        while let Some(location) = pending.pop() {
            if std::mem::replace(&mut is_dead_end[location as usize], false) {
                let edges =
                    incoming.of(location).iter().filter(|&&edge| is_possible[edge as usize]);
                pending.extend(edges.map(|&edge| network.edge(edge).source));
            }
        }
        let mut reached = edges().flat_map(|edge| [edge.source, edge.target]);
        if !reached.any(|location| is_dead_end[location as usize]) {
            return Ok(None);
        }
        let tables = network.processes.iter().map(|process| {
            let by_rank = process.locations.iter().map(|&location| is_dead_end[location as usize]);
            (process.field, Vec::from_iter(by_rank))
        });
        Ok(Some(Self(tables.filter(|(_, table)| table.contains(&true)).collect())))
    }

    /// Whether some process is at a dead end in a packed `state`.
    pub(crate) fn contains(&self, state: &[u64]) -> bool {
        self.0.iter().any(|(field, table)| table[field.get(state) as usize])
    }
}

/// For each edge: whether edges lead to its source, and if it pops, to some push of its symbol.
fn possible_edges(network: &Network) -> Vec<bool> {
    let outgoing = Groups::new(network.locations.len(), network.edges.iter().map(|it| it.source));
    let mut is_possible = vec![false; network.edges.len()];
    let mut is_reached = Vec::from_iter(network.locations.iter().map(|location| location.initial));
    let initial = (0..).zip(&is_reached).filter(|it| *it.1);
    let mut pending = Vec::from_iter(initial.flat_map(|it| outgoing.of(it.0)).copied());
    // For each symbol, the pops that wait for its first push, or `None` after that push.
    let mut waiting = vec![Some(Vec::new()); network.symbols.len()];
    while let Some(number) = pending.pop() {
        let edge = network.edge(number);
        match edge.stack {
            StackAction::Pop { symbol, .. } if let Some(pops) = &mut waiting[symbol as usize] => {
                pops.push(number);
                continue;
            }
            StackAction::Push { symbol } => {
                pending.extend(waiting[symbol as usize].take().into_iter().flatten());
            }
            _ => {}
        }
        is_possible[number as usize] = true;
        if !std::mem::replace(&mut is_reached[edge.target as usize], true) {
            pending.extend(outgoing.of(edge.target));
        }
    }
    is_possible
}

/// What a state requires if `formula` has the value `truth` there.
fn required(network: &Network, formula: &Formula, truth: bool) -> Required {
    match formula {
        Formula::Integer(term) => required_by_term(network, term, truth),
        Formula::Not(inner) => required(network, inner, !truth),
        Formula::All(parts) | Formula::Any(parts) => {
            let needs_all = matches!(formula, Formula::All(_)) == truth;
            join(needs_all, parts.iter().map(|part| required(network, part, truth)))
        }
        _ => Required::default(),
    }
}

fn required_by_term(network: &Network, term: &Term, truth: bool) -> Required {
    match term {
        &Term::At(location) if truth => Required::from_iter([(
            network.location(location).process,
            [location].into_iter().collect(),
        )]),
        Term::Not(inner) => required_by_term(network, inner, !truth),
        Term::All(parts) | Term::Any(parts) => {
            let needs_all = matches!(term, Term::All(_)) == truth;
            join(needs_all, parts.iter().map(|part| required_by_term(network, part, truth)))
        }
        _ => Required::default(),
    }
}

/// What a conjunction of `parts` requires, or without `needs_all`, a disjunction.
fn join(needs_all: bool, mut parts: impl Iterator<Item = Required>) -> Required {
    let mut joined = parts.next().unwrap_or_default();
    for mut part in parts {
        if needs_all {
            // Where two parts restrict one process, either restriction is a safe answer.
            joined.extend(part);
        } else {
            joined
                .retain(|process, own| part.remove(process).map(|more| own.extend(more)).is_some());
        }
    }
    joined
}

//! A guess at how far a discrete state is from those that a formula describes.
//!
//! It only orders a work list, so it ignores clocks and the stack, and a fault counts as no distance.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::analysis::Groups;
use crate::base::Budget;
use crate::model::code::{Atom, Term};
use crate::model::evaluate::Machine;
use crate::model::query::Formula;
use crate::model::{Comparison, EdgeId, LocationId, Network};

/// The weight of a step towards the formula. What holds up the next step weighs less.
const STEP: u64 = 1 << 10;
/// The steps to a location that cannot be reached.
const NEVER: u32 = 1 << 20;
/// Of the edges that lead nearer, only so many are looked at.
const EDGES: usize = 8;
/// Past this effort on tables of distances, a process is just at a location or not.
const TABLE_EFFORT: u64 = 1 << 22;

/// A position among the wants.
type WantId = usize;

enum Want<'m> {
    /// With positions among the parts.
    All(Range<usize>),
    Any(Range<usize>),
    /// The term holds, or fails.
    Test(&'m Term, bool),
    /// A process is at one of some locations.
    At(Table),
}

struct Table {
    process: usize,
    /// By rank. Empty if the effort for tables was spent.
    steps: Vec<u32>,
    goals: Vec<LocationId>,
}

const NOTHING: WantId = 0;

pub(crate) struct Distance<'m> {
    network: &'m Network,
    machine: Machine<'m>,
    wants: Vec<Want<'m>>,
    parts: Vec<WantId>,
    joins: FxHashMap<(bool, Vec<WantId>), WantId>,
    /// By want, as an obstacle and as part of the formula: the last state, and its distance there.
    measured: Vec<[(u64, u64); 2]>,
    /// The number of states that were measured.
    states: u64,
    sought: WantId,
    tables: FxHashMap<Vec<LocationId>, WantId>,
    /// For a table and a location, what the edges that lead nearer ask for.
    obstacles: FxHashMap<(WantId, LocationId), WantId>,
    /// By location.
    incoming: Groups,
    outgoing: Groups,
    table_effort: u64,
    /// A rough count of the work done since it was last taken.
    pub(crate) effort: u64,
}

impl<'m> Distance<'m> {
    pub(crate) fn new(network: &'m Network, sought: &'m Formula, budget: &'m Budget<'m>) -> Self {
        let (locations, edges) = (network.locations.len(), network.edges.iter());
        let incoming = Groups::new(locations, edges.clone().map(|edge| edge.target));
        let outgoing = Groups::new(locations, edges.map(|edge| edge.source));
        let mut distance = Self {
            network,
            machine: Machine::new(network, budget),
            wants: vec![Want::All(0..0)],
            parts: Vec::new(),
            joins: FxHashMap::default(),
            measured: vec![Default::default()],
            states: 0,
            sought: NOTHING,
            tables: FxHashMap::default(),
            obstacles: FxHashMap::default(),
            incoming,
            outgoing,
            table_effort: 0,
            effort: 8 * network.edges.len() as u64,
        };
        distance.sought = distance.formula(sought, true);
        distance
    }

    /// The distance of a packed state.
    pub(crate) fn of(&mut self, state: &[u64]) -> u64 {
        self.machine.load(state);
        self.states += 1;
        self.part(self.sought, true)
    }

    /// A want of the formula itself is `outer`. The others are obstacles on the way to one.
    #[inline(always)]
    fn part(&mut self, want: WantId, outer: bool) -> u64 {
        self.effort += 1;
        let (state, known) = self.measured[want][usize::from(outer)];
        if state == self.states {
            return known;
        }
        let distance = self.measure(want, outer);
        self.measured[want][usize::from(outer)] = (self.states, distance);
        distance
    }

    fn measure(&mut self, want: WantId, outer: bool) -> u64 {
        self.effort += 4;
        match &self.wants[want] {
            Want::All(parts) => parts
                .clone()
                .fold(0, |sum: u64, at| sum.saturating_add(self.part(self.parts[at], outer))),
            Want::Any(parts) => {
                let parts = parts.clone().map(|at| self.part(self.parts[at], outer));
                parts.min().unwrap_or(NEVER.into())
            }
            &Want::Test(term, holds) => self.gap(term, holds) * if outer { STEP } else { 1 },
            Want::At(table) => {
                let process = &self.network.processes[table.process];
                let rank = process.field.get(&self.machine.state) as usize;
                let here = process.locations[rank];
                let Some(&steps) = table.steps.get(rank) else {
                    return u64::from(!table.goals.contains(&here)) * if outer { STEP } else { 1 };
                };
                if !outer || steps == 0 {
                    return steps.into();
                }
                // Squares let the process that lags go first, before its guards run out.
                let obstacles = self.obstacles(want, here);
                u64::from(steps).pow(2) * STEP + self.part(obstacles, false).min(STEP - 1)
            }
        }
    }

    /// By how much an integer has to change for `term` to be as wanted.
    fn gap(&mut self, term: &Term, holds: bool) -> u64 {
        let Term::Compare(comparison, sides) = term else {
            return self.machine.term(term).map_or(0, |value| ((value != 0) != holds).into());
        };
        let comparison = if holds { *comparison } else { comparison.negated() };
        match (self.machine.term(&sides[0]), self.machine.term(&sides[1])) {
            (Ok(left), Ok(right)) if !comparison.holds(left, right) => {
                use Comparison::{Greater, Less, Unequal};
                let past = matches!(comparison, Less | Greater | Unequal);
                left.abs_diff(right).min(NEVER.into()) + u64::from(past)
            }
            _ => 0,
        }
    }

    fn add(&mut self, want: Want<'m>) -> WantId {
        self.wants.push(want);
        self.measured.push(Default::default());
        self.wants.len() - 1
    }

    fn join(&mut self, all: bool, mut parts: Vec<WantId>) -> WantId {
        parts.sort_unstable();
        parts.dedup();
        if let [only] = parts[..] {
            return only;
        }
        let key = (all, parts);
        self.joins.get(&key).copied().unwrap_or_else(|| {
            let run = self.parts.len()..self.parts.len() + key.1.len();
            self.parts.extend(&key.1);
            let want = self.add(if all { Want::All(run) } else { Want::Any(run) });
            self.joins.insert(key, want);
            want
        })
    }

    fn formula(&mut self, formula: &'m Formula, holds: bool) -> WantId {
        match formula {
            Formula::Integer(term) => self.term(term, holds),
            Formula::Not(inner) => self.formula(inner, !holds),
            Formula::All(parts) | Formula::Any(parts) => {
                let parts = parts.iter().map(|part| self.formula(part, holds)).collect();
                self.join(matches!(formula, Formula::All(_)) == holds, parts)
            }
            Formula::Clock(_) | Formula::Deadlock | Formula::Top(_) | Formula::Stacks(..) => {
                NOTHING
            }
        }
    }

    fn term(&mut self, term: &'m Term, holds: bool) -> WantId {
        match term {
            Term::Not(inner) => self.term(inner, !holds),
            Term::At(location) if holds => self.table(vec![*location]),
            Term::All(parts) | Term::Any(parts) => {
                let parts = parts.iter().map(|part| self.term(part, holds)).collect();
                self.join(matches!(term, Term::All(_)) == holds, parts)
            }
            _ => self.add(Want::Test(term, holds)),
        }
    }

    /// The steps from each location of a process to the nearest of `goals`, which are its own.
    fn table(&mut self, goals: Vec<LocationId>) -> WantId {
        if let Some(&known) = self.tables.get(&goals) {
            return known;
        }
        let network = self.network;
        let process = network.location(goals[0]).process as usize;
        let rank = |location| network.location(location).rank as usize;
        let (mut steps, mut effort) = (Vec::new(), 0);
        if self.table_effort < TABLE_EFFORT {
            steps.resize(network.processes[process].locations.len(), NEVER);
            goals.iter().for_each(|&goal| steps[rank(goal)] = 0);
            let mut queue = VecDeque::from(goals.clone());
            while let Some(location) = queue.pop_front() {
                for &edge in self.incoming.of(location) {
                    let source = network.edge(edge).source;
                    if steps[rank(source)] == NEVER {
                        steps[rank(source)] = (steps[rank(location)] + 1).min(NEVER - 1);
                        queue.push_back(source);
                    }
                    effort += 2;
                }
            }
        }
        effort += steps.len() as u64;
        (self.effort, self.table_effort) = (self.effort + effort, self.table_effort + effort);
        let want = self.add(Want::At(Table { process, steps, goals: goals.clone() }));
        self.tables.insert(goals, want);
        want
    }

    fn obstacles(&mut self, table: WantId, here: LocationId) -> WantId {
        if let Some(&known) = self.obstacles.get(&(table, here)) {
            return known;
        }
        let (network, Want::At(Table { steps, .. })) = (self.network, &self.wants[table]) else {
            return NOTHING;
        };
        let steps = |location| steps[network.location(location).rank as usize];
        let edges = self.outgoing.of(here).iter().copied();
        let nearer = edges.filter(|&edge| steps(network.edge(edge).target) < steps(here));
        let nearer: Vec<_> = nearer.take(EDGES).collect();
        let ways = nearer.into_iter().map(|edge| self.enabling(edge)).collect();
        let want = self.join(false, ways);
        self.obstacles.insert((table, here), want);
        want
    }

    /// The integers of the guard hold, and the partners are ready.
    fn enabling(&mut self, edge: EdgeId) -> WantId {
        let atoms = &self.network.guard(self.network.edge(edge)).atoms;
        let mut parts = vec![self.partners(edge)];
        for (atom, _) in atoms {
            if let Atom::Integer(term) = atom {
                parts.push(self.term(term, true));
            }
        }
        self.join(true, parts)
    }

    fn partners(&mut self, edge: EdgeId) -> WantId {
        let (network, edge) = (self.network, self.network.edge(edge));
        let mut ways = Vec::new();
        if let Some(own) = &edge.channel {
            if own.sends && network.channels[own.channel as usize].is_broadcast {
                return NOTHING;
            }
            for process in (0..network.processes.len() as u32).filter(|&p| p != edge.process) {
                ways.extend(self.ready(process, |other| {
                    network.edge(other).channel.as_ref().is_some_and(|other| {
                        let differs = matches!(
                            (&own.index, &other.index),
                            (Term::Constant(a), Term::Constant(b)) if a != b
                        );
                        other.channel == own.channel && other.sends != own.sends && !differs
                    })
                }));
            }
        }
        self.effort += network.syncs.len() as u64;
        for sync in &network.syncs {
            if sync.members.iter().any(|m| (m.process, m.event) == (edge.process, edge.event)) {
                let others = sync.members.iter().filter(|m| !m.weak && m.process != edge.process);
                let ready = others
                    .filter_map(|m| self.ready(m.process, |e| network.edge(e).event == m.event));
                let ready = ready.collect();
                ways.push(self.join(true, ready));
            }
        }
        if ways.is_empty() { NOTHING } else { self.join(false, ways) }
    }

    /// `process` is at the source of an edge that `fits`, if it has any.
    fn ready(&mut self, process: u32, fits: impl Fn(EdgeId) -> bool) -> Option<WantId> {
        let mut sources = self.network.processes[process as usize].locations.clone();
        sources.retain(|&source| {
            let edges = self.outgoing.of(source);
            self.effort += 1 + edges.len() as u64;
            edges.iter().any(|&edge| fits(edge))
        });
        (!sources.is_empty()).then(|| self.table(sources))
    }
}

//! A heuristic estimate of how far a discrete state is from the states that a formula describes.
//!
//! The estimate only orders a work list, so it ignores clocks and the stack, and a fault counts as
//! no distance.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::analysis::Groups;
use crate::base::Budget;
use crate::model::code::{Atom, Term};
use crate::model::evaluate::Machine;
use crate::model::query::Formula;
use crate::model::{Comparison, EdgeId, LocationId, Network};

/// The weight of a step towards the formula. The obstacles to the next step together weigh less
/// than a step.
const STEP: u64 = 1 << 10;
/// The number of steps to a location that cannot be reached.
const NEVER: u32 = 1 << 20;
/// Of the edges that lead nearer to a target, only this many are examined.
const EDGES: usize = 8;
/// Past this effort on tables of distances, no more tables are made. The estimate then tells only
/// whether a process is at a target.
const TABLE_EFFORT: u64 = 1 << 22;

/// A position among the goals.
type GoalId = usize;

/// A condition whose distance is measured: a part of the formula, or an *obstacle*, which is
/// something that an edge towards a target needs.
enum Goal<'m> {
    /// A conjunction, whose operands are at these positions of `Distance::parts`.
    All(Range<usize>),
    Any(Range<usize>),
    /// The term holds, or fails.
    Test(&'m Term, bool),
    /// A process is at one of some locations.
    At(Table),
}

struct Table {
    process: usize,
    /// For each location of the process, by rank: the steps to the nearest target. Empty if the
    /// effort for tables was spent.
    steps: Vec<u32>,
    targets: Vec<LocationId>,
}

const TRIVIAL: GoalId = 0;

pub(crate) struct Distance<'m> {
    network: &'m Network,
    machine: Machine<'m>,
    goals: Vec<Goal<'m>>,
    parts: Vec<GoalId>,
    joins: FxHashMap<(bool, Vec<GoalId>), GoalId>,
    /// For each goal, first as an obstacle and then as part of the formula: the last state in which
    /// the goal was measured, and its distance there.
    measured: Vec<[(u64, u64); 2]>,
    /// The number of states that were measured.
    states: u64,
    root: GoalId,
    tables: FxHashMap<Vec<LocationId>, GoalId>,
    /// For a table and a location, what the edges that lead nearer ask for.
    obstacles: FxHashMap<(GoalId, LocationId), GoalId>,
    /// By location.
    incoming: Groups,
    outgoing: Groups,
    table_effort: u64,
    /// A rough count of the work done since the caller last reset this count.
    pub(crate) effort: u64,
}

impl<'m> Distance<'m> {
    pub(crate) fn new(network: &'m Network, formula: &'m Formula, budget: &'m Budget<'m>) -> Self {
        let (locations, edges) = (network.locations.len(), network.edges.iter());
        let incoming = Groups::new(locations, edges.clone().map(|edge| edge.target));
        let outgoing = Groups::new(locations, edges.map(|edge| edge.source));
        let mut distance = Self {
            network,
            machine: Machine::new(network, budget),
            goals: vec![Goal::All(0..0)],
            parts: Vec::new(),
            joins: FxHashMap::default(),
            measured: vec![Default::default()],
            states: 0,
            root: TRIVIAL,
            tables: FxHashMap::default(),
            obstacles: FxHashMap::default(),
            incoming,
            outgoing,
            table_effort: 0,
            effort: 8 * network.edges.len() as u64,
        };
        distance.root = distance.formula(formula, true);
        distance
    }

    /// The distance of a packed state.
    pub(crate) fn of(&mut self, state: &[u64]) -> u64 {
        self.machine.load(state);
        self.states += 1;
        self.part(self.root, true)
    }

    /// A `distance` without the part that counts the obstacles to the next step.
    pub(crate) fn whole_steps(distance: u64) -> u64 {
        distance / STEP
    }

    /// The distance of `goal`, which is cached for the current state. `is_outer` says that the goal
    /// is a part of the formula itself, and not an obstacle.
    #[inline(always)]
    fn part(&mut self, goal: GoalId, is_outer: bool) -> u64 {
        self.effort += 1;
        let (state, known) = self.measured[goal][usize::from(is_outer)];
        if state == self.states {
            return known;
        }
        let distance = self.measure(goal, is_outer);
        self.measured[goal][usize::from(is_outer)] = (self.states, distance);
        distance
    }

    fn measure(&mut self, goal: GoalId, is_outer: bool) -> u64 {
        self.effort += 4;
        match &self.goals[goal] {
            Goal::All(parts) => parts
                .clone()
                .fold(0, |sum: u64, at| sum.saturating_add(self.part(self.parts[at], is_outer))),
            Goal::Any(parts) => {
                let parts = parts.clone().map(|at| self.part(self.parts[at], is_outer));
                parts.min().unwrap_or(NEVER.into())
            }
            &Goal::Test(term, holds) => self.gap(term, holds) * if is_outer { STEP } else { 1 },
            Goal::At(table) => {
                let process = &self.network.processes[table.process];
                let rank = process.field.get(&self.machine.state) as usize;
                let here = process.locations[rank];
                let Some(&steps) = table.steps.get(rank) else {
                    return u64::from(!table.targets.contains(&here))
                        * if is_outer { STEP } else { 1 };
                };
                if !is_outer || steps == 0 {
                    return steps.into();
                }
                // Squaring favours a step of the process that is furthest from its target, so that
                // the process moves before its guards expire.
                let obstacles = self.obstacles(goal, here);
                u64::from(steps).pow(2) * STEP + self.part(obstacles, false).min(STEP - 1)
            }
        }
    }

    /// By how much an integer has to change for the truth of `term` to equal `holds`.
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

    fn add(&mut self, goal: Goal<'m>) -> GoalId {
        self.goals.push(goal);
        self.measured.push(Default::default());
        self.goals.len() - 1
    }

    fn join(&mut self, all: bool, mut parts: Vec<GoalId>) -> GoalId {
        parts.sort_unstable();
        parts.dedup();
        if let [only] = parts[..] {
            return only;
        }
        let key = (all, parts);
        self.joins.get(&key).copied().unwrap_or_else(|| {
            let run = self.parts.len()..self.parts.len() + key.1.len();
            self.parts.extend(&key.1);
            let goal = self.add(if all { Goal::All(run) } else { Goal::Any(run) });
            self.joins.insert(key, goal);
            goal
        })
    }

    fn formula(&mut self, formula: &'m Formula, holds: bool) -> GoalId {
        match formula {
            Formula::Integer(term) => self.term(term, holds),
            Formula::Not(inner) => self.formula(inner, !holds),
            Formula::All(parts) | Formula::Any(parts) => {
                let parts = parts.iter().map(|part| self.formula(part, holds)).collect();
                self.join(matches!(formula, Formula::All(_)) == holds, parts)
            }
            Formula::Clock(_) | Formula::Deadlock | Formula::Top(_) | Formula::Stacks(..) => {
                TRIVIAL
            }
        }
    }

    fn term(&mut self, term: &'m Term, holds: bool) -> GoalId {
        match term {
            Term::Not(inner) => self.term(inner, !holds),
            Term::At(location) if holds => self.table(vec![*location]),
            Term::All(parts) | Term::Any(parts) => {
                let parts = parts.iter().map(|part| self.term(part, holds)).collect();
                self.join(matches!(term, Term::All(_)) == holds, parts)
            }
            _ => self.add(Goal::Test(term, holds)),
        }
    }

    /// The steps from each location of a process to the nearest of `targets`, which all belong to
    /// that process.
    fn table(&mut self, targets: Vec<LocationId>) -> GoalId {
        if let Some(&known) = self.tables.get(&targets) {
            return known;
        }
        let network = self.network;
        let process = network.location(targets[0]).process as usize;
        let rank = |location| network.location(location).rank as usize;
        let (mut steps, mut effort) = (Vec::new(), 0);
        if self.table_effort < TABLE_EFFORT {
            steps.resize(network.processes[process].locations.len(), NEVER);
            targets.iter().for_each(|&target| steps[rank(target)] = 0);
            let mut queue = VecDeque::from(targets.clone());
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
        let goal = self.add(Goal::At(Table { process, steps, targets: targets.clone() }));
        self.tables.insert(targets, goal);
        goal
    }

    fn obstacles(&mut self, table: GoalId, here: LocationId) -> GoalId {
        if let Some(&known) = self.obstacles.get(&(table, here)) {
            return known;
        }
        let (network, Goal::At(Table { steps, .. })) = (self.network, &self.goals[table]) else {
            return TRIVIAL;
        };
        let steps = |location| steps[network.location(location).rank as usize];
        let edges = self.outgoing.of(here).iter().copied();
        let nearer = edges.filter(|&edge| steps(network.edge(edge).target) < steps(here));
        let nearer: Vec<_> = nearer.take(EDGES).collect();
        let alternatives = nearer.into_iter().map(|edge| self.enabling(edge)).collect();
        let goal = self.join(false, alternatives);
        self.obstacles.insert((table, here), goal);
        goal
    }

    /// The goal that the integer atoms in the guard of `edge` hold, and that its partners are
    /// ready.
    fn enabling(&mut self, edge: EdgeId) -> GoalId {
        let atoms = &self.network.guard(self.network.edge(edge)).atoms;
        let mut parts = vec![self.partners(edge)];
        for (atom, _) in atoms {
            if let Atom::Integer(term) = atom {
                parts.push(self.term(term, true));
            }
        }
        self.join(true, parts)
    }

    fn partners(&mut self, edge: EdgeId) -> GoalId {
        let (network, edge) = (self.network, self.network.edge(edge));
        let mut alternatives = Vec::new();
        if let Some(own) = &edge.channel {
            if own.sends && network.channels[own.channel as usize].is_broadcast {
                return TRIVIAL;
            }
            for process in (0..network.processes.len() as u32).filter(|&p| p != edge.process) {
                alternatives.extend(self.ready(process, |other| {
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
                alternatives.push(self.join(true, ready));
            }
        }
        if alternatives.is_empty() { TRIVIAL } else { self.join(false, alternatives) }
    }

    /// The goal that `process` is at the source of an edge that `fits`, or `None` if no edge fits.
    fn ready(&mut self, process: u32, fits: impl Fn(EdgeId) -> bool) -> Option<GoalId> {
        let mut sources = self.network.processes[process as usize].locations.clone();
        sources.retain(|&source| {
            let edges = self.outgoing.of(source);
            self.effort += 1 + edges.len() as u64;
            edges.iter().any(|&edge| fits(edge))
        });
        (!sources.is_empty()).then(|| self.table(sources))
    }
}

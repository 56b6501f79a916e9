//! Assigns a *reference clock* to each part of a network, for a search in local time.
//!
//! In local time each reference clock advances by itself, and a step synchronises only the reference
//! clocks that it *touches*. One zone then holds all orders of independent steps (Govind, Herbreteau,
//! Srivathsan and Walukiewicz, CONCUR 2019). Each process has a reference clock, and so has each group
//! of variables that the same processes share.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::symmetry::Symmetry;
use crate::base::{Budget, Clock, Limit, StateBounds};
use crate::model::network::{StackAction, Urgency};
use crate::model::{EdgeId, Footprint, LocationId, Network, Variable, clock_variable};
use crate::space::TransitionSystem;
use crate::zone::{Reference, ReferenceSet};

pub(crate) struct ReferenceClocks {
    count: usize,
    of_process: Vec<Reference>,
    /// `None` for a cell that no edge writes.
    of_cell: Vec<Option<Reference>>,
    /// Has entries for the zero clock and the helper clocks too.
    pub(crate) of_clock: Vec<Reference>,
    /// For each edge, the reference clocks that it synchronises.
    touched: Vec<ReferenceSet>,
    has_urgent_locations: bool,
}

impl ReferenceClocks {
    /// Returns `None` if local time is unsound for `system`, or if no steps are independent.
    pub(crate) fn find(
        system: &TransitionSystem<'_>,
        budget: &Budget,
    ) -> Result<Option<Self>, Limit> {
        let network = system.network;
        if network.processes.len() < 2 || !allows_local_time(system) {
            return Ok(None);
        }
        let uses = Uses::of(network, budget)?;
        let (parts, part_count) = uses.parts(network);
        let mut numbers = FxHashMap::default();
        let merged = uses.merged(network, &parts, part_count);
        let mut reference = |part: u32| {
            let new = numbers.len() as u32;
            (*numbers.entry(merged.find(part)).or_insert(new) % ReferenceSet::BITS) as Reference
        };
        let of_process: Vec<_> = (0..network.processes.len() as u32).map(&mut reference).collect();
        let mut of_variable: Vec<_> = parts.iter().map(|part| part.map(&mut reference)).collect();
        let of_clock = (1..system.dimension() as Clock).map(|clock| {
            let own = of_variable.get(clock_variable(network, clock) as usize).copied().flatten();
            own.unwrap_or_else(|| reference(part_count as u32))
        });
        let of_clock = std::iter::once(0).chain(of_clock).collect();
        let count = numbers.len().min(ReferenceSet::BITS as usize);
        let touched = network.edges.iter().zip(&uses.edges).map(|(edge, variables)| {
            let references = variables.iter().filter_map(|&at| of_variable[at as usize]);
            let own = 1 << of_process[edge.process as usize];
            let all = ReferenceSet::MAX >> (ReferenceSet::BITS as usize - count);
            // A push or a pop synchronises all reference clocks, because roots and exits are
            // compared in global time.
            if edge.stack == StackAction::None {
                references.fold(own, |set, t| set | 1 << t)
            } else {
                all
            }
        });
        let mut touched: Vec<_> = touched.collect();
        add_absent_partners(network, &mut touched);
        let is_coupled = touched.iter().fold(ReferenceSet::MAX, |common, set| common & set) != 0;
        let has_urgent_locations = network.locations.iter().any(|l| l.urgency != Urgency::None);
        of_variable.truncate(network.cells.len());
        let references = Self {
            count,
            of_process,
            of_cell: of_variable,
            of_clock,
            touched,
            has_urgent_locations,
        };
        Ok((count > 1 && !is_coupled).then_some(references))
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// The reference clocks that a step over `edges` touches.
    #[inline]
    pub(crate) fn touched(&self, edges: &[EdgeId]) -> ReferenceSet {
        edges.iter().fold(0, |set, &edge| set | self.touched[edge as usize])
    }

    /// The reference clocks that stand still in these locations.
    #[inline]
    pub(crate) fn stopped(
        &self,
        network: &Network,
        locations: impl Iterator<Item = LocationId>,
    ) -> ReferenceSet {
        if !self.has_urgent_locations {
            return 0;
        }
        let urgent =
            locations.map(|id| network.location(id)).filter(|l| l.urgency != Urgency::None);
        urgent.fold(0, |set, location| set | 1 << self.of_process[location.process as usize])
    }

    /// For each family, the columns of the reference clocks of its members. Returns `None` if some
    /// symmetry does not map reference clocks onto reference clocks.
    pub(crate) fn columns(
        &self,
        network: &Network,
        symmetry: &Symmetry,
    ) -> Option<Vec<Vec<Vec<Reference>>>> {
        // Each process and each variable has a *place* in this list.
        let processes = self.of_process.iter().copied().map(Some);
        let clocks = std::iter::once(None).chain(self.of_clock[1..].iter().copied().map(Some));
        let mut places: Vec<_> =
            processes.chain(self.of_cell.iter().copied()).chain(clocks).collect();
        let (mut all, mut moved) = (Vec::new(), Vec::new());
        for family in 0..symmetry.family_count() {
            let cells = network.processes.len() as u32;
            let kinds = [
                (symmetry.processes(family), 0),
                (symmetry.cells(family), cells),
                (symmetry.clocks(family), cells + clock_variable(network, 0)),
            ];
            let mut columns = BTreeSet::new();
            for (of_kind, first) in kinds {
                for column in of_kind {
                    let place = |at: &u32| (first + at) as usize;
                    let references: Vec<_> = column.iter().map(|at| places[place(at)]).collect();
                    if references.iter().any(|&reference| reference != references[0]) {
                        column.iter().for_each(|at| places[place(at)] = None);
                        columns.insert(references.into_iter().collect::<Option<Vec<_>>>()?);
                    }
                }
            }
            moved.extend(columns.iter().flatten().copied());
            all.push(columns.into_iter().collect());
        }
        let set = moved.iter().fold(0, |set: ReferenceSet, &reference| set | 1 << reference);
        let is_kept = places.iter().flatten().all(|&reference| set >> reference & 1 == 0);
        (is_kept && set.count_ones() as usize == moved.len()).then_some(all)
    }
}

/// Priorities, urgent channels, monitors and diagonals look at all processes at one time.
fn allows_local_time(system: &TransitionSystem<'_>) -> bool {
    let (network, mut state_bounds) = (system.network, StateBounds::default());
    system.bounds.fill(
        0..network.locations.len() as LocationId,
        system.dimension(),
        &mut state_bounds,
    );
    state_bounds.diagonals.is_empty()
        && system.monitor.is_none()
        && !network.has_priorities()
        && !network.channels.iter().any(|channel| channel.is_urgent)
}

/// The variables of each edge and of each process's invariants.
struct Uses {
    edges: Vec<Vec<Variable>>,
    invariants: Vec<(u32, Variable)>,
    /// By variable.
    users: Vec<BTreeSet<u32>>,
    is_written: Vec<bool>,
}

impl Uses {
    fn of(network: &Network, budget: &Budget) -> Result<Self, Limit> {
        let count = clock_variable(network, network.clock_count() as Clock + 1) as usize;
        let mut users = vec![BTreeSet::new(); count];
        // Time changes each clock.
        let mut is_written: Vec<_> = (0..count).map(|at| at >= network.cells.len()).collect();
        let mut note = |process: u32, footprint: Footprint<'_>| {
            budget.spend(8 * footprint.effort())?;
            let accesses = footprint.accesses().map(|(variable, writes)| {
                users[variable as usize].insert(process);
                is_written[variable as usize] |= writes;
                variable
            });
            Ok::<Vec<_>, Limit>(accesses.collect())
        };
        let edges = network.edges.iter();
        let edges =
            edges.map(|edge| note(edge.process, Footprint::new(network).guard(edge).program(edge)));
        let (edges, mut invariants) = (edges.collect::<Result<_, _>>()?, Vec::new());
        for location in &network.locations {
            let footprint = Footprint::new(network).condition(network.invariant(location));
            let variables = note(location.process, footprint)?;
            invariants.extend(variables.into_iter().map(|variable| (location.process, variable)));
        }
        Ok(Self { edges, invariants, users, is_written })
    }

    /// The *part* of each variable, and the number of parts. The first parts are the processes,
    /// each with what it alone uses. Each further part has all variables that some set of processes
    /// shares.
    fn parts(&self, network: &Network) -> (Vec<Option<u32>>, usize) {
        let (mut shared, processes) = (BTreeMap::new(), network.processes.len());
        let parts = self.users.iter().zip(&self.is_written).map(|(users, &is_written)| {
            let (new, first) =
                ((processes + shared.len()) as u32, users.first().filter(|_| is_written)?);
            Some(if users.len() == 1 { *first } else { *shared.entry(users).or_insert(new) })
        });
        (parts.collect(), processes + shared.len())
    }

    /// Merges a process with the variables of its invariants, since invariants hold at all times.
    /// Also merges the process with a part that all its edges touch, which loses nothing and makes
    /// zones smaller.
    fn merged(&self, network: &Network, parts: &[Option<u32>], count: usize) -> UnionFind<u32> {
        // The last part is for the clocks that no process uses.
        let mut merged = UnionFind::new(count + 1);
        for &(process, variable) in &self.invariants {
            merged.union(process, parts[variable as usize].unwrap_or(process));
        }
        let mut always: Vec<Option<BTreeSet<u32>>> = vec![None; network.processes.len()];
        for (edge, variables) in network.edges.iter().zip(&self.edges) {
            let touched = variables.iter().filter_map(|&at| parts[at as usize]);
            let touched: BTreeSet<_> = touched.filter(|&part| part != edge.process).collect();
            always[edge.process as usize]
                .get_or_insert_with(|| touched.clone())
                .retain(|part| touched.contains(part));
        }
        for (process, always) in (0..).zip(always) {
            merged
                .union(process, always.and_then(|parts| parts.first().copied()).unwrap_or(process));
        }
        merged
    }
}

/// Makes each broadcast and each weak `sync` touch the reference clocks of every process that could
/// take part. Whether a process stays out of such a step depends on its state at the time of the
/// step.
fn add_absent_partners(network: &Network, touched: &mut [ReferenceSet]) {
    let mut receivers = vec![0; network.channels.len()];
    let mut ports: FxHashMap<(u32, u32), ReferenceSet> = FxHashMap::default();
    for (edge, &set) in network.edges.iter().zip(&*touched) {
        match &edge.channel {
            Some(action) if action.sends => {}
            Some(action) => receivers[action.channel as usize] |= set,
            None => *ports.entry((edge.process, edge.event)).or_default() |= set,
        }
    }
    let mut absent: FxHashMap<(u32, u32), ReferenceSet> = FxHashMap::default();
    for sync in &network.syncs {
        let weak = sync.members.iter().filter(|member| member.weak);
        let set =
            weak.filter_map(|m| ports.get(&(m.process, m.event))).fold(0, |all, set| all | set);
        sync.members.iter().for_each(|m| *absent.entry((m.process, m.event)).or_default() |= set);
    }
    for (edge, set) in network.edges.iter().zip(touched) {
        *set |= match &edge.channel {
            Some(action) if network.channels[action.channel as usize].is_broadcast => {
                receivers[action.channel as usize]
            }
            Some(_) => 0,
            None => absent.get(&(edge.process, edge.event)).copied().unwrap_or(0),
        };
    }
}

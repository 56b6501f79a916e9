//! Finds the edges that can synchronise, and the guards that priorities or weak synchronisation also
//! test in negated form.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::network::{Edge, Network};

/// The edges of one process that have the same part in a synchronisation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Member { process: u32, event: u32 },
    Channel { process: u32, channel: u32, sends: bool },
}

/// A moment within a step at which a role changes the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum UpdatePhase {
    /// The role's pop restores values, before all statements of the step.
    Restore(Role),
    /// The role's statements run, at this position of a sync.
    Run(Role, usize),
}

pub(super) struct Partners<'a> {
    network: &'a Network,
    /// For each process and event, its syncs and its position in each.
    syncs: FxHashMap<(u32, u32), Vec<(usize, usize)>>,
    /// For each role, its distinct positions in syncs.
    positions: FxHashMap<Role, Vec<usize>>,
    /// For each array of channels, the roles that use it.
    users: Vec<Vec<Role>>,
    /// The roles with a pop that restores values.
    restoring: FxHashSet<Role>,
    /// The optional participants: weak members of syncs, and receivers of broadcasts.
    weak: FxHashSet<Role>,
    /// For the channels and then for the processes: the lowest priority, and whether any priority
    /// is higher.
    lowest: [(i32, bool); 2],
}

impl<'a> Partners<'a> {
    pub(super) fn new(network: &'a Network) -> Self {
        let lowest = |all: Vec<i32>| {
            let least = all.iter().copied().min().unwrap_or(0);
            (least, all.iter().any(|&priority| priority > least))
        };
        let of_channels =
            network.channels.iter().flat_map(|channel| channel.priorities.iter().copied());
        let lowest = [
            lowest(of_channels.chain([network.default_priority]).collect()),
            lowest(network.processes.iter().map(|process| process.priority).collect()),
        ];
        let mut partners = Self {
            network,
            syncs: FxHashMap::default(),
            positions: FxHashMap::default(),
            users: vec![Vec::new(); network.channels.len()],
            restoring: FxHashSet::default(),
            weak: FxHashSet::default(),
            lowest,
        };
        for (id, sync) in network.syncs.iter().enumerate() {
            for (position, member) in sync.members.iter().enumerate() {
                let (process, event) = (member.process, member.event);
                partners.syncs.entry((process, event)).or_default().push((id, position));
                let role = Role::Member { process, event };
                partners.positions.entry(role).or_default().push(position);
                if member.weak {
                    partners.weak.insert(role);
                }
            }
        }
        for positions in partners.positions.values_mut() {
            positions.sort_unstable();
            positions.dedup();
        }
        let mut seen = FxHashSet::default();
        for edge in &network.edges {
            let Some(role) = partners.role(edge) else { continue };
            if !edge.restores().is_empty() {
                partners.restoring.insert(role);
            }
            if let Role::Channel { channel, sends, .. } = role
                && seen.insert(role)
            {
                partners.users[channel as usize].push(role);
                if !sends && network.channels[channel as usize].is_broadcast {
                    partners.weak.insert(role);
                }
            }
        }
        partners
    }

    /// The role of `edge`, or `None` if it does not synchronise.
    pub(super) fn role(&self, edge: &Edge) -> Option<Role> {
        let Edge { process, event, .. } = *edge;
        match &edge.channel {
            Some(action) => {
                Some(Role::Channel { process, channel: action.channel, sends: action.sends })
            }
            None => self
                .syncs
                .contains_key(&(process, event))
                .then_some(Role::Member { process, event }),
        }
    }

    /// The positions that `edge` has in syncs, or just 0 if it is in none.
    pub(super) fn positions(&self, edge: &Edge) -> &[usize] {
        self.role(edge).and_then(|role| self.positions.get(&role)).map_or(&[0], Vec::as_slice)
    }

    /// The phases that can change the state in a step of `role` before the role's own statements
    /// run. The role is at `position` of a sync, or with `None` at any position. This order has no
    /// cycle.
    pub(super) fn earlier(&self, role: Role, position: Option<usize>) -> Vec<UpdatePhase> {
        let mut phases = Vec::new();
        let mut add = |other: Role, position: usize, runs_first: bool| {
            if self.restoring.contains(&other) {
                phases.push(UpdatePhase::Restore(other));
            }
            if runs_first {
                phases.push(UpdatePhase::Run(other, position));
            }
        };
        match role {
            Role::Member { process, event } => {
                let syncs = self.syncs[&(process, event)].iter();
                for &(sync, own) in syncs.filter(|(_, own)| position.is_none_or(|at| at == *own)) {
                    let members = self.network.syncs[sync].members.iter().enumerate();
                    for (at, member) in members.filter(|&(at, _)| at != own) {
                        let other = Role::Member { process: member.process, event: member.event };
                        add(other, at, at < own);
                    }
                }
            }
            Role::Channel { process: own, channel, sends: is_sender } => {
                let is_broadcast = self.network.channels[channel as usize].is_broadcast;
                for &other in &self.users[channel as usize] {
                    if let Role::Channel { process, sends, .. } = other
                        && process != own
                        && (sends != is_sender || (is_broadcast && !sends))
                    {
                        add(other, 0, sends || (!is_sender && process < own));
                    }
                }
            }
        }
        phases
    }

    /// For each sync of `role`, the members that must take part.
    pub(super) fn required(&self, role: Role) -> impl Iterator<Item = impl Iterator<Item = Role>> {
        let syncs = match role {
            Role::Member { process, event } => &self.syncs[&(process, event)][..],
            Role::Channel { .. } => &[],
        };
        syncs.iter().map(|&(sync, _)| {
            let strong = self.network.syncs[sync].members.iter().filter(|member| !member.weak);
            strong.map(|member| Role::Member { process: member.process, event: member.event })
        })
    }

    /// Whether a step can depend on the failure of the guard of `edge`: a synchronisation that
    /// leaves the edge out, or a step of a lower priority.
    pub(super) fn is_tested_negated(&self, edge: &Edge) -> bool {
        let (network, role) = (self.network, self.role(edge));
        let [(of_channels, _), (of_processes, processes_differ)] = self.lowest;
        let priorities = match &edge.channel {
            Some(action) => &network.channels[action.channel as usize].priorities[..],
            None => &[network.default_priority],
        };
        (self.has_priorities() && priorities.iter().any(|&priority| priority > of_channels))
            || network.processes[edge.process as usize].priority > of_processes
            || role.is_some_and(|role| processes_differ || self.weak.contains(&role))
    }

    /// Whether priorities differ. If so, a step may be enabled because a step of a higher priority
    /// would violate its target's invariant.
    pub(super) fn has_priorities(&self) -> bool {
        self.lowest.iter().any(|&(_, differ)| differ)
    }
}

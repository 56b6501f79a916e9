//! The edges of each location, arranged so that a state finds its steps without a search.

use rustc_hash::FxHashMap;

use super::transition::Group;
use crate::model::network::Member;
use crate::model::{EdgeId, LocationId, Network};

/// A list for each location.
#[derive(Debug)]
pub(super) struct ByLocation<T> {
    items: Vec<T>,
    starts: Vec<u32>,
}

impl<T> ByLocation<T> {
    /// Keeps the order of the items of one location.
    fn new(network: &Network, mut items: Vec<(LocationId, T)>) -> Self {
        items.sort_by_key(|&(location, _)| location);
        let mut starts = vec![0; network.locations.len() + 1];
        items.iter().for_each(|&(location, _)| starts[location as usize + 1] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        Self { items: items.into_iter().map(|(_, item)| item).collect(), starts }
    }

    #[inline]
    pub(super) fn at(&self, location: LocationId) -> &[T] {
        let at = location as usize;
        &self.items[self.starts[at] as usize..self.starts[at + 1] as usize]
    }
}

/// An edge that sends or receives.
#[derive(Clone, Copy, Debug)]
pub(super) struct ChannelEdge {
    pub(super) edge: EdgeId,
    pub(super) array: u32,
    /// The channel, numbered across the arrays, if every state gives the same channel.
    pub(super) channel: Option<u32>,
}

/// A `sync`, as one of its members finds it.
#[derive(Debug)]
pub(super) struct Watched {
    /// The position of the `sync` in the order of listing.
    pub(super) position: u32,
    /// The other strong members. The first is kept apart, because most syncs fail on it.
    pub(super) first: Partner,
    pub(super) others: Box<[Partner]>,
}

/// A process, and the locations where it has an edge for some `sync`, each as its [`bit`].
pub(super) type Partner = (u32, u64);

#[inline(always)]
pub(super) fn bit(location: LocationId) -> u64 {
    1 << (location % u64::BITS)
}

/// When a `sync` is listed: after the lone edges of its first strong member's process, by event.
/// Syncs with no strong member come last. The paper's node counts depend on this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SyncOrder {
    pub(super) process: u32,
    event: u32,
    pub(super) sync: u32,
}

#[derive(Debug)]
pub(crate) struct OutgoingEdges {
    /// The edges that are taken alone, in file order.
    pub(super) alone: ByLocation<EdgeId>,
    /// The edges of syncs, by event.
    synchronous: ByLocation<(u32, EdgeId)>,
    /// Positions in `watched`, one for each event with which a sync is to be looked for here.
    pub(super) watches: ByLocation<u32>,
    pub(super) watched: Vec<Vec<Watched>>,
    /// All syncs, in the order of listing.
    pub(super) sync_order: Vec<SyncOrder>,
    pub(super) sending: ByLocation<ChannelEdge>,
    pub(super) receiving: ByLocation<ChannelEdge>,
    /// The receiving edges again, by array.
    listening: Vec<Vec<EdgeId>>,
    pub(crate) has_urgent_channels: bool,
    pub(super) has_priorities: bool,
}

/// What is known of one process and event that some `sync` names.
#[derive(Default)]
struct Role {
    syncs: u64,
    sources: Vec<LocationId>,
    /// Has the bit of each of `sources`.
    mask: u64,
    /// The most syncs that one of `sources` has an edge for.
    load: u64,
    watched: Vec<Watched>,
}

impl OutgoingEdges {
    pub(crate) fn new(network: &Network) -> Self {
        let (mut numbers, mut roles) = (FxHashMap::default(), Vec::<Role>::new());
        for member in network.syncs.iter().flat_map(|sync| &sync.members) {
            let number = *numbers.entry((member.process, member.event)).or_insert(roles.len());
            roles.resize_with(numbers.len(), Role::default);
            roles[number].syncs += 1;
        }
        let (mut alone, mut synchronous) = (Vec::new(), Vec::new());
        let (mut sending, mut receiving) = (Vec::new(), Vec::new());
        for (id, edge) in (0..).zip(&network.edges) {
            if let Some(action) = &edge.channel {
                let array = &network.channels[action.channel as usize].array;
                let channel = network.constant(&action.index).and_then(|index| array.at(index));
                let list = if action.sends { &mut sending } else { &mut receiving };
                list.push((edge.source, ChannelEdge { edge: id, array: action.channel, channel }));
            } else if let Some(&role) = numbers.get(&(edge.process, edge.event)) {
                roles[role].sources.push(edge.source);
                synchronous.push((edge.source, (edge.event, id)));
            } else {
                alone.push((edge.source, id));
            }
        }
        synchronous.sort_unstable();
        let mut listening = vec![Vec::new(); network.channels.len()];
        receiving.iter().for_each(|(_, it)| listening[it.array as usize].push(it.edge));
        compute_loads(network, &mut roles);
        let sync_order = sync_order(network);
        watch(network, &sync_order, &mut roles, |member| numbers[&(member.process, member.event)]);
        roles.retain(|role| !role.watched.is_empty());
        let watches = (0..).zip(&roles).flat_map(|(at, r)| r.sources.iter().map(move |&s| (s, at)));
        Self {
            alone: ByLocation::new(network, alone),
            synchronous: ByLocation::new(network, synchronous),
            watches: ByLocation::new(network, watches.collect()),
            watched: roles.into_iter().map(|role| role.watched).collect(),
            sync_order,
            sending: ByLocation::new(network, sending),
            receiving: ByLocation::new(network, receiving),
            listening,
            has_urgent_channels: network.channels.iter().any(|channel| channel.is_urgent),
            has_priorities: network.has_priorities(),
        }
    }

    /// All edges that `group` may take.
    pub(crate) fn edges_of(&self, network: &Network, group: Group) -> Vec<EdgeId> {
        let of_member = |&Member { process, event, .. }: &Member| {
            let locations = network.processes[process as usize].locations.iter();
            locations.flat_map(move |&location| self.with_event(location, event))
        };
        match group {
            Group::Alone(location) => self.alone.at(location).into(),
            Group::Sync(at) => {
                network.syncs[at as usize].members.iter().flat_map(of_member).collect()
            }
            Group::Send(sender) => {
                let arrays = network.edge(sender).channel.iter().map(|it| it.channel as usize);
                arrays.flat_map(|array| &self.listening[array]).copied().chain([sender]).collect()
            }
        }
    }

    pub(super) fn with_event(
        &self,
        location: LocationId,
        event: u32,
    ) -> impl Iterator<Item = EdgeId> {
        let edges = self.synchronous.at(location);
        let first = edges.partition_point(|&(other, _)| other < event);
        edges[first..].iter().take_while(move |edge| edge.0 == event).map(|edge| edge.1)
    }
}

fn compute_loads(network: &Network, roles: &mut [Role]) {
    let mut loads = vec![0; if roles.is_empty() { 0 } else { network.locations.len() }];
    for role in roles.iter_mut() {
        role.sources.sort_unstable();
        role.sources.dedup();
        for &source in &role.sources {
            loads[source as usize] += role.syncs;
            role.mask |= bit(source);
        }
    }
    for role in roles {
        role.load = role.sources.iter().map(|&source| loads[source as usize]).max().unwrap_or(0);
    }
}

fn sync_order(network: &Network) -> Vec<SyncOrder> {
    let sync_order = (0..).zip(&network.syncs).map(|(sync, declared)| {
        match declared.members.iter().find(|member| !member.weak) {
            Some(&Member { process, event, .. }) => SyncOrder { process, event, sync },
            None => SyncOrder { process: u32::MAX, event: 0, sync },
        }
    });
    let mut sync_order: Vec<_> = sync_order.collect();
    sync_order.sort_unstable();
    sync_order
}

/// Makes one strong member of each `sync` watch it, as a SAT solver watches a literal of a clause.
/// The member with the fewest syncs is chosen, so that a location with an edge for every `sync` costs
/// nothing. A `sync` with no strong member is watched by all its members.
fn watch(
    network: &Network,
    sync_order: &[SyncOrder],
    roles: &mut [Role],
    role_of: impl Fn(&Member) -> usize,
) {
    for (position, SyncOrder { sync, .. }) in (0..).zip(sync_order) {
        let members = &network.syncs[*sync as usize].members;
        let strong = members.iter().filter(|member| !member.weak);
        let least_loaded = strong.clone().min_by_key(|member| roles[role_of(member)].load);
        for watcher in least_loaded.map_or(&members[..], std::slice::from_ref) {
            let partners = strong.clone().filter(|member| member.process != watcher.process);
            let mut partners = partners.map(|member| (member.process, roles[role_of(member)].mask));
            let first = partners.next().unwrap_or((watcher.process, u64::MAX));
            let others = partners.collect();
            roles[role_of(watcher)].watched.push(Watched { position, first, others });
        }
    }
}

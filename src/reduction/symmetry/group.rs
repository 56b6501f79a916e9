//! The symmetries of a network, and what they do to a packed state.

use rustc_hash::{FxHashMap, FxHashSet};

use super::describe::{Described, describe};
use super::families::{Columns, Found, families};
use super::keys::KeyPart;
use super::structure::{Head, Name, Node};
use crate::base::{Budget, Clock, Limit};
use crate::model::{Field, Network};
use crate::reduction::objective::Objective;

/// The exchange of two members of a family. In a ring, one exchange is only a part of a symmetry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Swap {
    pub(crate) family: u32,
    pub(crate) members: [u32; 2],
}

/// The permutations of the members of each family. They keep the initial states and the question.
pub(crate) struct Symmetry {
    pub(super) described: Described,
    pub(super) families: Vec<Family>,
    /// The holders that may hold an identity. The first `fixed_pointers` of them belong to no
    /// member.
    pointers: Vec<Holder>,
    fixed_pointers: usize,
    /// The identities in each *domain*, by their numbers. A domain is a sort, or a process's
    /// locations.
    identities: Vec<Vec<(i64, Identity)>>,
    /// For each column of identities, the number for each member.
    numbers: Vec<Vec<i64>>,
    /// The cells that may hold an identity.
    pub(crate) identity_cells: Vec<u32>,
}

pub(super) struct Family {
    pub(super) size: usize,
    /// Whether only its rotations are symmetries.
    pub(super) is_ring: bool,
    pub(super) names: Columns,
    /// The columns of processes and of cells.
    pub(super) holders: Vec<Vec<Holder>>,
    /// The place of each of those columns in the key of a member, and the words of a key.
    pub(super) key_parts: Vec<KeyPart>,
    pub(super) key_words: usize,
}

/// The part of a state that holds the location of a process, or the value of a cell.
#[derive(Clone, Copy)]
pub(super) struct Holder {
    pub(super) field: Field,
    least: i64,
    /// A position among the domains, if some of its numbers are identities.
    domain: Option<u32>,
}

/// A value or a location that belongs to one member, and whose number differs for the others.
#[derive(Clone, Copy)]
pub(super) struct Identity {
    pub(super) family: u32,
    pub(super) member: u32,
    pub(super) column: u32,
}

/// Scratch memory for [`Symmetry::apply`].
#[derive(Default)]
pub(super) struct Permutation {
    /// For each place in a family, the member that moves there. `places` is the inverse.
    members: Vec<u32>,
    places: Vec<u32>,
    before: Vec<u64>,
}

impl Family {
    /// Adds the `swaps` that move each member back by this number of `places`. `family` is the number
    /// of this family.
    pub(super) fn rotate(&self, family: u32, places: u32, swaps: &mut Vec<Swap>) {
        if places == 0 {
            return;
        }
        let size = self.size as u32;
        for (start, end) in [(0, places), (places, size), (0, size)] {
            let swap = |at| Swap { family, members: [start + at, end - 1 - at] };
            swaps.extend((0..(end - start) / 2).map(swap));
        }
    }
}

impl Symmetry {
    /// Looks for the symmetries of `network` that keep `objectives`.
    pub(crate) fn find(
        network: &Network,
        objectives: &[Objective<'_>],
        budget: &Budget,
    ) -> Result<Option<Self>, Limit> {
        if !has_like_processes(network) {
            return Ok(None);
        }
        let Some(described) = describe(network, objectives, budget)? else { return Ok(None) };
        let found = families(&described.structure, budget)?;
        Ok((!found.is_empty()).then(|| Self::new(network, described, found)))
    }

    fn new(network: &Network, described: Described, found: Vec<Found>) -> Self {
        let structure = &described.structure;
        let numbered = |&node: &Node| match structure.head(node) {
            Head::Name(Name::Value(sort, value)) => Some((Name::Sort(sort), value)),
            Head::Name(Name::Location(id)) => {
                let location = network.location(id);
                Some((Name::Process(location.process), location.rank.into()))
            }
            _ => None,
        };
        let (mut domains, mut identities, mut numbers) =
            (FxHashMap::default(), Vec::new(), Vec::new());
        for (family, Found { columns, .. }) in (0..).zip(&found) {
            for column in columns {
                let entries: Vec<_> = column.iter().filter_map(numbered).collect();
                if entries.iter().any(|entry| entry.1 != entries[0].1) {
                    let column = numbers.len() as u32;
                    numbers.push(entries.iter().map(|entry| entry.1).collect());
                    for (member, (domain, number)) in (0..).zip(entries) {
                        let at = *domains.entry(domain).or_insert(identities.len() as u32);
                        identities.resize_with(domains.len(), Vec::new);
                        identities[at as usize].push((number, Identity { family, member, column }));
                    }
                }
            }
        }
        identities.iter_mut().for_each(|all| all.sort_by_key(|&(number, _)| number));
        let holder = |&node: &Node| {
            let (field, least, domain) = match structure.head(node) {
                Head::Name(name @ Name::Process(id)) => {
                    (network.processes[id as usize].field, 0, Some(name))
                }
                Head::Name(Name::Cell(id)) => {
                    let cell = &network.cells[id as usize];
                    // A cell that slicing has removed from the state names no member.
                    let sort = described.sorts[id as usize].filter(|_| !cell.field.is_empty());
                    (cell.field, cell.least, sort.map(Name::Sort))
                }
                _ => return None,
            };
            Some(Holder { field, least, domain: domain.and_then(|it| domains.get(&it).copied()) })
        };
        let moved: FxHashSet<_> =
            found.iter().flat_map(|it| &it.columns).flatten().copied().collect();
        let pointers = |are_moved: bool| {
            let names = structure.names().filter(|(node, _)| moved.contains(node) == are_moved);
            let holders = names.filter_map(|(node, _)| holder(&node));
            holders.filter(|holder| holder.domain.is_some()).collect::<Vec<_>>()
        };
        let (fixed, own) = (pointers(false), pointers(true));
        let family = |Found { columns: names, is_ring }| {
            let holders = names.iter().filter_map(|column| column.iter().map(holder).collect());
            let (size, holders) = (names[0].len(), holders.collect::<Vec<Vec<Holder>>>());
            let columns = holders.iter().map(|column| {
                let largest = column.iter().map(|it| it.field.largest()).max().unwrap_or(0);
                let has_identities = column.iter().any(|it| it.domain.is_some());
                (largest, if has_identities { numbers.len() } else { 0 })
            });
            let (key_parts, key_words) = KeyPart::lay_out(size, fixed.len(), columns);
            Family { size, is_ring, names, holders, key_parts, key_words }
        };
        let families = found.into_iter().map(family).collect();
        let (fixed_pointers, pointers) = (fixed.len(), [fixed, own].concat());
        let has_identities = |&cell: &u32| {
            described.sorts[cell as usize]
                .is_some_and(|sort| domains.contains_key(&Name::Sort(sort)))
        };
        let identity_cells = (0..network.cells.len() as u32).filter(has_identities).collect();
        Self { described, families, pointers, fixed_pointers, identities, numbers, identity_cells }
    }

    pub(crate) fn family_count(&self) -> usize {
        self.families.len()
    }

    /// The columns of `family` whose names `pick` knows.
    pub(super) fn columns<T>(
        &self,
        family: usize,
        pick: impl Fn(Name) -> Option<T>,
    ) -> Vec<Vec<T>> {
        let pick = |&node: &Node| match self.described.structure.head(node) {
            Head::Name(name) => pick(name),
            _ => None,
        };
        let columns = self.families[family].names.iter();
        columns.filter_map(|column| column.iter().map(pick).collect()).collect()
    }

    pub(crate) fn processes(&self, family: usize) -> Vec<Vec<u32>> {
        self.columns(family, |name| if let Name::Process(id) = name { Some(id) } else { None })
    }

    pub(crate) fn cells(&self, family: usize) -> Vec<Vec<u32>> {
        self.columns(family, |name| if let Name::Cell(id) = name { Some(id) } else { None })
    }

    pub(crate) fn clocks(&self, family: usize) -> Vec<Vec<Clock>> {
        self.columns(family, |name| if let Name::Clock(id) = name { Some(id) } else { None })
    }

    /// The holders outside the members that may hold an identity.
    pub(super) fn fixed_pointers(&self) -> &[Holder] {
        &self.pointers[..self.fixed_pointers]
    }

    #[inline]
    pub(super) fn identity(&self, holder: &Holder, state: &[u64]) -> Option<Identity> {
        let all = &self.identities[holder.domain? as usize];
        let number = holder.least.wrapping_add_unsigned(holder.field.get(state));
        // Most identities are numbered without gaps.
        match all.get(number.wrapping_sub(all[0].0) as usize) {
            Some(&(known, identity)) if known == number => Some(identity),
            _ => all.binary_search_by_key(&number, |it| it.0).ok().map(|at| all[at].1),
        }
    }

    /// Makes `swaps` in `state`, one after the other. They all have to be of one family.
    pub(super) fn apply(&self, swaps: &[Swap], state: &mut [u64], scratch: &mut Permutation) {
        let Some(&Swap { family, .. }) = swaps.first() else { return };
        let Family { size, holders, .. } = &self.families[family as usize];
        let Permutation { members, places, before } = scratch;
        members.clear();
        members.extend(0..*size as u32);
        for &Swap { members: [a, b], .. } in swaps {
            members.swap(a as usize, b as usize);
        }
        places.resize(*size, 0);
        (0..).zip(&*members).for_each(|(place, &member)| places[member as usize] = place);
        for pointer in &self.pointers {
            if let Some(named) = self.identity(pointer, state).filter(|it| it.family == family) {
                let place = places[named.member as usize];
                let number = self.numbers[named.column as usize][place as usize];
                pointer.field.set(state, number.abs_diff(pointer.least));
            }
        }
        before.clear();
        before.extend(state.iter().copied());
        for (place, &member) in members.iter().enumerate() {
            if member as usize != place {
                for column in holders {
                    column[place].field.set(state, column[member as usize].field.get(before));
                }
            }
        }
    }
}

/// Whether two processes have the same numbers of locations and of edges. Most networks fail this
/// cheap test, and so are never described.
fn has_like_processes(network: &Network) -> bool {
    let mut sizes: Vec<_> = network.processes.iter().map(|p| (p.locations.len(), 0)).collect();
    if sizes.len() > 1 {
        network.edges.iter().for_each(|edge| sizes[edge.process as usize].1 += 1);
    }
    sizes.sort_unstable();
    sizes.windows(2).any(|pair| pair[0] == pair[1])
}

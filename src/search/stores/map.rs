//! Maps whose keys are pairs of numbers. They are cheap to create, because a search may need a map
//! for every few nodes.
//!
//! A map starts as a linked list in an arena that all maps share. That takes no allocation, and
//! entries that are added at one time lie together in memory. The map becomes a hash table once a
//! long list would have to be searched. A key outside the range of all earlier keys needs no
//! search.

use hashbrown::HashTable;

use crate::base::intern::mix;

/// The most links of a list that are searched, starting from the newest.
const SHORT: u32 = 8;
/// Ends a list. No arena is large enough to have a link at this position.
const NO_LINK: u32 = u32::MAX;

pub(super) type Key = (u32, u32);

#[derive(Clone, Copy)]
pub(in crate::search) enum Map {
    /// The newest link, and the range of the [`rank`]s of all keys.
    Chain { last: u32, least: u64, greatest: u64 },
    /// A position among the tables.
    Table(u32),
}

impl Default for Map {
    fn default() -> Self {
        Self::Chain { last: NO_LINK, least: u64::MAX, greatest: 0 }
    }
}

struct Link<V> {
    key: Key,
    before: u32,
    value: V,
}

/// The entries of all maps with values of type `V`.
#[derive(Default)]
pub(super) struct Maps<V> {
    links: Vec<Link<V>>,
    tables: Vec<HashTable<(Key, V)>>,
}

/// Gives keys that differ little neighbouring places in a table. States and signatures that were
/// found one after the other tend to join a set in that order too, so this saves cache misses.
#[inline(always)]
fn hash((major, minor): Key) -> u64 {
    const RUN: u32 = 8;
    let run = u64::from(minor / RUN) << 32 | u64::from(major / RUN);
    let (major, minor) = (u64::from(major % RUN), u64::from(minor % RUN));
    // The table compares the top seven bits first, so those bits have to differ between
    // neighbouring keys.
    mix(run).wrapping_add((minor << 3 | major) << 57 | (major + minor))
}

#[inline(always)]
fn rank((major, minor): Key) -> u64 {
    u64::from(major) << 32 | u64::from(minor)
}

impl Maps<u32> {
    /// The value of `key` in `map`. A missing key is added with the value `new`, and the result is
    /// then `None`. No existing key may have the value `new`.
    #[inline(always)]
    pub(super) fn find_or_add(&mut self, map: &mut Map, key: Key, new: u32) -> Option<u32> {
        Some(*self.entry(map, key, new)).filter(|&value| value != new)
    }
}

impl Maps<u64> {
    /// Sets one of the 64 bits of the value of `key`, and says whether that bit was clear. The map
    /// then serves as a set, in which up to 64 members share an entry.
    #[inline(always)]
    pub(super) fn mark(&mut self, set: &mut Map, key: Key, bit: u32) -> bool {
        let (bits, bit) = (self.entry(set, key, 0), 1 << bit);
        std::mem::replace(bits, *bits | bit) & bit == 0
    }
}

impl<V: Copy> Maps<V> {
    pub(super) fn extent(&self) -> usize {
        self.links.len()
    }

    /// The value of `key` in `map`.
    pub(super) fn find(&mut self, map: &mut Map, key: Key) -> Option<V> {
        match self.search_chain(map, key) {
            Place::Link(at) => Some(self.links[at].value),
            Place::Missing => None,
            Place::Table(at) => {
                self.tables[at].find(hash(key), |pair| pair.0 == key).map(|pair| pair.1)
            }
        }
    }

    /// The value of `key` in `map`. A missing key is added with the value `new`.
    #[inline(always)]
    pub(super) fn entry(&mut self, map: &mut Map, key: Key, new: V) -> &mut V {
        match self.search_chain(map, key) {
            Place::Link(at) => &mut self.links[at].value,
            Place::Table(at) => self.entry_in_table(at, key, new),
            Place::Missing => {
                let Map::Chain { last, least, greatest } = map else {
                    unreachable!("only a chain has been searched")
                };
                let at = self.links.len();
                self.links.push(Link { key, before: *last, value: new });
                *last = at as u32;
                *least = rank(key).min(*least);
                *greatest = rank(key).max(*greatest);
                &mut self.links[at].value
            }
        }
    }

    /// Searches `map` if it is a chain. A chain that is too long to search becomes a table.
    #[inline(always)]
    fn search_chain(&mut self, map: &mut Map, key: Key) -> Place {
        let (last, least, greatest) = match *map {
            Map::Chain { last, least, greatest } => (last as usize, least, greatest),
            Map::Table(at) => return Place::Table(at as usize),
        };
        match self.links.get(last) {
            Some(link) if rank(link.key) == rank(key) => Place::Link(last),
            Some(_) if (least..=greatest).contains(&rank(key)) => self.search_rest(map, last, key),
            _ => Place::Missing,
        }
    }

    /// Searches the links before the `last`. A key tends to come up again at once, so an entry that is
    /// found changes places with the last.
    #[inline(never)]
    fn search_rest(&mut self, map: &mut Map, last: usize, key: Key) -> Place {
        let mut at = self.links[last].before as usize;
        for _ in 0..SHORT {
            let Some(link) = self.links.get(at) else { return Place::Missing };
            if rank(link.key) == rank(key) {
                let [found, last_link] =
                    self.links.get_disjoint_mut([at, last]).expect("a chain has no cycle");
                std::mem::swap(&mut found.key, &mut last_link.key);
                std::mem::swap(&mut found.value, &mut last_link.value);
                return Place::Link(last);
            }
            at = link.before as usize;
        }
        Place::Table(self.make_table(map))
    }

    #[inline(always)]
    fn entry_in_table(&mut self, table: usize, key: Key, new: V) -> &mut V {
        let table = &mut self.tables[table];
        let is_wanted = |pair: &(Key, V)| rank(pair.0) == rank(key);
        match table.find_entry(hash(key), is_wanted) {
            Ok(found) => &mut found.into_mut().1,
            Err(absent) => add_to_table(absent.into_table(), key, new),
        }
    }

    /// Turns a chain into a table, and returns the position of that table.
    #[inline(never)]
    fn make_table(&mut self, map: &mut Map) -> usize {
        let Map::Chain { last, .. } = *map else { unreachable!("the map is a chain") };
        let link = |at: u32| self.links.get(at as usize);
        let chain = std::iter::successors(link(last), |newer| link(newer.before));
        let mut table = HashTable::with_capacity(2 * chain.clone().count());
        for link in chain {
            add_to_table(&mut table, link.key, link.value);
        }
        *map = Map::Table(self.tables.len() as u32);
        self.tables.push(table);
        self.tables.len() - 1
    }
}

/// Where a key is, or where to look for it.
enum Place {
    Link(usize),
    Missing,
    Table(usize),
}

#[inline(never)]
fn add_to_table<V>(table: &mut HashTable<(Key, V)>, key: Key, value: V) -> &mut V {
    &mut table.insert_unique(hash(key), (key, value), |pair| hash(pair.0)).into_mut().1
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;

    quickcheck::quickcheck! {
        /// The first keys are in rising order, so that a chain can reach any length before it is
        /// first searched.
        fn maps_that_share_an_arena_act_like_plain_ones(rising: u8, keys: Vec<(bool, u8, bool)>) -> bool {
            let (mut maps, mut pair) = (Maps::<u32>::default(), [Map::default(), Map::default()]);
            let mut plain = BTreeMap::new();
            let keys = (0..rising % 40).map(|major| (major % 2 == 0, major, false)).chain(keys);
            keys.zip(0..).all(|((which, major, minor), value)| {
                let key = (u32::from(major % 50), u32::from(minor));
                let known = plain.get(&(which, key)).copied();
                plain.entry((which, key)).or_insert(value);
                let map = &mut pair[usize::from(which)];
                (value % 3 != 2 || maps.find(map, key) == known)
                    && maps.find_or_add(map, key, value) == known
            })
        }

        fn marks_act_like_a_plain_set(keys: Vec<(u8, u8)>) -> bool {
            let (mut maps, mut set, mut plain) = (Maps::default(), Map::default(), BTreeSet::new());
            let mut keys = keys.iter().chain(&keys).map(|&(major, minor)| (u32::from(major % 4), u32::from(minor)));
            keys.all(|key| maps.mark(&mut set, (key.0, key.1 / 64), key.1 % 64) == plain.insert(key))
        }
    }
}

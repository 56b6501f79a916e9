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

pub(super) type Key = (u32, u32);

pub(in crate::search) enum Map {
    Chain { last: u32, length: u32, least: u64, greatest: u64 },
    Table(HashTable<(Key, u32)>),
}

impl Default for Map {
    fn default() -> Self {
        Self::Chain { last: 0, length: 0, least: u64::MAX, greatest: 0 }
    }
}

struct Link {
    key: Key,
    value: u32,
    before: u32,
}

#[derive(Default)]
pub(super) struct Maps {
    links: Vec<Link>,
}

/// Gives keys that differ little neighbouring places in a table. States and signatures that were
/// found one after the other tend to join a set in that order too, so this saves cache misses.
#[inline(always)]
fn hash(&((major, minor), _): &(Key, u32)) -> u64 {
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

impl Maps {
    pub(super) fn extent(&self) -> usize {
        self.links.len()
    }

    /// The value of `key` in `map`. A missing key is added with the value `new`, and the result is
    /// then `None`. No existing key may have the value `new`.
    #[inline(always)]
    pub(super) fn find_or_add(&mut self, map: &mut Map, key: Key, new: u32) -> Option<u32> {
        Some(*self.entry(map, key, new)).filter(|&value| value != new)
    }

    /// The value of `key` in `map`. A long chain becomes a table.
    pub(super) fn find(&self, map: &mut Map, key: Key) -> Option<u32> {
        if let Map::Chain { last, length, least, greatest } = *map {
            if !(least..=greatest).contains(&rank(key)) {
                return None;
            }
            if length <= SHORT {
                let mut links = self.chain(last, length).map(|at| &self.links[at]);
                return links.find(|link| link.key == key).map(|link| link.value);
            }
            *map = Map::Table(self.index(last, length));
        }
        let Map::Table(table) = map else { unreachable!("the chain has become a table") };
        table.find(hash(&(key, 0)), |pair| pair.0 == key).map(|pair| pair.1)
    }

    /// Adds `key` to a map that serves as a set, and says whether it was new. Keys that differ only
    /// in the last five bits share an entry, and each uses one bit of the entry's value.
    #[inline(always)]
    pub(super) fn mark(&mut self, set: &mut Map, (major, minor): Key) -> bool {
        let (bits, bit) =
            (self.entry(set, (major, minor / u32::BITS), 0), 1 << (minor % u32::BITS));
        std::mem::replace(bits, *bits | bit) & bit == 0
    }

    #[inline(always)]
    fn entry<'a>(&'a mut self, map: &'a mut Map, key: Key, value: u32) -> &'a mut u32 {
        let rank = rank(key);
        if let Map::Chain { last, length, least, greatest } = map {
            let may_be_known = (*least..=*greatest).contains(&rank);
            let searched = if may_be_known { SHORT.min(*length) } else { 0 };
            let found = self.chain(*last, searched).find(|&at| self.links[at].key == key);
            if let Some(at) = found {
                return &mut self.links[at].value;
            }
            if !may_be_known || searched == *length {
                let at = self.links.len();
                self.links.push(Link { key, value, before: *last });
                (*last, *length) = (at as u32, *length + 1);
                (*least, *greatest) = (rank.min(*least), rank.max(*greatest));
                return &mut self.links[at].value;
            }
            *map = Map::Table(self.index(*last, *length));
        }
        let Map::Table(table) = map else { unreachable!("the chain has become a table") };
        let entry = table.entry(hash(&(key, value)), |pair| pair.0 == key, hash);
        &mut entry.or_insert((key, value)).into_mut().1
    }

    /// The positions of the newest `length` links.
    #[inline(always)]
    fn chain(&self, mut at: u32, length: u32) -> impl Iterator<Item = usize> {
        (0..length).map(move |_| {
            let before = self.links[at as usize].before;
            std::mem::replace(&mut at, before) as usize
        })
    }

    #[inline(never)]
    fn index(&self, last: u32, length: u32) -> HashTable<(Key, u32)> {
        let mut table = HashTable::with_capacity(2 * length as usize);
        for Link { key, value, .. } in self.chain(last, length).map(|at| &self.links[at]) {
            table.insert_unique(hash(&(*key, *value)), (*key, *value), hash);
        }
        table
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;

    quickcheck::quickcheck! {
        /// The first keys are in rising order, so that a chain can reach any length before it is
        /// first searched.
        fn maps_that_share_an_arena_act_like_plain_ones(rising: u8, keys: Vec<(bool, u8, bool)>) -> bool {
            let (mut maps, mut pair) = (Maps::default(), [Map::default(), Map::default()]);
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
            let mut keys = keys.iter().chain(&keys).map(|&(major, minor)| (u32::from(major % 4), minor.into()));
            keys.all(|key| maps.mark(&mut set, key) == plain.insert(key))
        }
    }
}

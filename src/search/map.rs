//! Maps from pairs of numbers, for a search that has one of them for every few nodes.
//!
//! A map starts as a chain in an arena that all maps share. That takes no allocation, and what is
//! added at one time lies together in memory. It becomes a hash table when a long chain would have
//! to be searched, which a key beyond all earlier ones does not call for.

use hashbrown::HashTable;

use crate::intern::mix;

/// The longest chain that is searched.
const SHORT: u32 = 8;

pub(super) type Key = (u32, u32);

pub(super) enum Map {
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
/// found one after the other tend to join a set that way too, and each other place is a cache miss.
#[inline(always)]
fn hash(&((major, minor), _): &(Key, u32)) -> u64 {
    const RUN: u32 = 8;
    let run = u64::from(minor / RUN) << 32 | u64::from(major / RUN);
    let (major, minor) = (u64::from(major % RUN), u64::from(minor % RUN));
    // The table compares the top seven bits first, so those have to differ within a run.
    mix(run).wrapping_add((minor << 3 | major) << 57 | (major + minor))
}

impl Maps {
    pub(super) fn extent(&self) -> usize {
        self.links.len()
    }

    /// The value of `key` in `map`. If it has none, it gets `value`.
    #[inline(always)]
    pub(super) fn find_or_add(&mut self, map: &mut Map, key: Key, value: u32) -> Option<u32> {
        match map {
            Map::Table(table) => in_table(table, key, value),
            Map::Chain { last, length, least, greatest } => {
                let rank = u64::from(key.0) << 32 | u64::from(key.1);
                if (*least..=*greatest).contains(&rank) {
                    if *length > SHORT {
                        let (table, found) = self.index(*last, *length, key, value);
                        *map = Map::Table(table);
                        return found;
                    }
                    if let Some(link) = self.chain(*last, *length).find(|link| link.key == key) {
                        return Some(link.value);
                    }
                }
                self.links.push(Link { key, value, before: *last });
                (*last, *length) = (self.links.len() as u32 - 1, *length + 1);
                (*least, *greatest) = (rank.min(*least), rank.max(*greatest));
                None
            }
        }
    }

    #[inline(always)]
    fn chain(&self, mut at: u32, length: u32) -> impl Iterator<Item = &Link> {
        (0..length).map(move |_| {
            let link = &self.links[at as usize];
            at = link.before;
            link
        })
    }

    /// Makes a table of a chain, and looks in that.
    #[inline(never)]
    fn index(
        &self,
        last: u32,
        length: u32,
        key: Key,
        value: u32,
    ) -> (HashTable<(Key, u32)>, Option<u32>) {
        let mut table = HashTable::with_capacity(2 * length as usize);
        for pair in self.chain(last, length).map(|link| (link.key, link.value)) {
            table.insert_unique(hash(&pair), pair, hash);
        }
        let found = in_table(&mut table, key, value);
        (table, found)
    }
}

#[inline(always)]
fn in_table(table: &mut HashTable<(Key, u32)>, key: Key, value: u32) -> Option<u32> {
    let place = hash(&(key, value));
    let found = table.find(place, |pair| pair.0 == key).map(|pair| pair.1);
    if found.is_none() {
        table.insert_unique(place, (key, value), hash);
    }
    found
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    quickcheck::quickcheck! {
        /// A rising prefix makes chains of any length before the first search.
        fn maps_that_share_an_arena_act_like_plain_ones(rising: u8, keys: Vec<(bool, u8, bool)>) -> bool {
            let (mut maps, mut pair) = (Maps::default(), [Map::default(), Map::default()]);
            let mut plain = BTreeMap::new();
            let keys = (0..rising % 40).map(|major| (major % 2 == 0, major, false)).chain(keys);
            keys.zip(0..).all(|((which, major, minor), value)| {
                let key = (u32::from(major % 50), u32::from(minor));
                let known = plain.get(&(which, key)).copied();
                plain.entry((which, key)).or_insert(value);
                maps.find_or_add(&mut pair[usize::from(which)], key, value) == known
            })
        }
    }
}

//! Pruned sets of (state, zone) pairs: a root's nodes, its exits for one symbol, or the roots.
//!
//! Under equivalence a set is a hash table of signatures. Under simulation it has a *bucket* for
//! each state: a run of entries in one arena that all sets share.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::model::StateId;
use crate::zone::{Entry, SignatureId, Zones};

#[derive(Clone, Copy, Default)]
pub(super) struct Bucket {
    start: u32,
    length: u32,
    capacity: u32,
}

pub(super) enum Set {
    Equivalence(HashTable<(StateId, SignatureId, u32)>),
    Simulation(HashTable<(StateId, Bucket)>),
    /// Simulation, for a set that is expected to hold most states.
    Dense(Vec<Bucket>),
}

impl Set {
    pub(super) fn new(by_simulation: bool) -> Self {
        if by_simulation {
            Self::Simulation(HashTable::new())
        } else {
            Self::Equivalence(HashTable::new())
        }
    }
}

#[derive(Default)]
pub(super) struct Buckets {
    entries: Vec<Entry>,
    /// The starts of unused runs, by the logarithm of their capacity.
    free: [Vec<u32>; 32],
    positions: Vec<usize>,
    /// The ids that the last addition evicted.
    pub(super) evicted: Vec<u32>,
}

impl Buckets {
    pub(super) fn extent(&self) -> usize {
        self.entries.len()
    }

    /// Adds the zone in hand to `set` as `id`, or returns the id of a member that covers it.
    #[inline]
    pub(super) fn add(
        &mut self,
        set: &mut Set,
        zones: &mut dyn Zones,
        state: StateId,
        id: u32,
        evict: bool,
    ) -> Option<u32> {
        self.evicted.clear();
        let bucket = match set {
            Set::Equivalence(members) => {
                let key = (state, zones.signature().id());
                let hash = |state: StateId, signature| FxBuildHasher.hash_one((state, signature));
                let entry =
                    members.entry(hash(key.0, key.1), |m| (m.0, m.1) == key, |m| hash(m.0, m.1));
                let found = entry.or_insert((key.0, key.1, id)).get().2;
                return (found != id).then_some(found);
            }
            Set::Simulation(buckets) => {
                let hash = |state: StateId| FxBuildHasher.hash_one(state);
                let entry = buckets.entry(hash(state), |b| b.0 == state, |b| hash(b.0));
                &mut entry.or_insert((state, Bucket::default())).into_mut().1
            }
            Set::Dense(buckets) => {
                if buckets.len() <= state.0 as usize {
                    buckets.resize(state.0 as usize + 1, Bucket::default());
                }
                &mut buckets[state.0 as usize]
            }
        };
        if bucket.length > 0 {
            let entries = &mut self.entries[bucket.start as usize..][..bucket.length as usize];
            self.positions.clear();
            if let Some(position) = zones.cover(entries, evict.then_some(&mut self.positions)) {
                return Some(entries[position].id);
            }
            for &position in &self.positions {
                self.evicted.push(entries[position].id);
                bucket.length -= 1;
                entries[position] = entries[bucket.length as usize];
            }
        }
        if bucket.length == bucket.capacity {
            self.grow(bucket);
        }
        self.entries[(bucket.start + bucket.length) as usize] = zones.entry(id);
        bucket.length += 1;
        None
    }

    fn grow(&mut self, bucket: &mut Bucket) {
        let capacity = (2 * bucket.capacity).max(1);
        let start = self.free[capacity.ilog2() as usize].pop().unwrap_or_else(|| {
            let end = self.entries.len();
            self.entries.resize(end + capacity as usize, Entry::default());
            end as u32
        });
        if bucket.capacity > 0 {
            let old = bucket.start as usize..(bucket.start + bucket.length) as usize;
            self.entries.copy_within(old, start as usize);
            self.free[bucket.capacity.ilog2() as usize].push(bucket.start);
        }
        (bucket.start, bucket.capacity) = (start, capacity);
    }
}

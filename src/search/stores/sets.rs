//! Pruned sets of (state, zone) pairs: a root's nodes, its exits for one symbol, or the roots.
//!
//! Under equivalence a set is a map from states and signatures. Under simulation it has a *bucket*
//! for each state: a slice of entries in one arena that all sets share.

use super::map::{Map, Maps};
use crate::space::StateId;
use crate::zone::{Block, Entry, Members, Signature, SignedZone, ZoneTable};

#[derive(Clone, Copy, Default)]
pub(in crate::search) struct Bucket {
    start: u32,
    length: u32,
    capacity: u32,
}

/// When a member of a set covers a candidate.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::search) enum Covering {
    #[default]
    Simulation,
    Equivalence,
    /// Equivalence, where nobody asks which member covers. One bit for each member is then enough.
    AnonymousEquivalence,
    /// Anonymous equivalence in a model without clocks. Each state then has one zone, so the bits
    /// of consecutive states can share a word.
    AnonymousUntimed,
}

pub(in crate::search) enum Set {
    Anonymous(Map),
    Untimed(Map),
    /// Maps a state and a signature to the id of the member.
    Equivalence(Map),
    /// Maps a state to a position among the buckets that all such sets share.
    Simulation(Map),
    /// Has a bucket for every state. This suits the start root, whose set holds most states.
    Dense(Vec<Bucket>),
}

impl Set {
    pub(in crate::search) fn new(covering: Covering) -> Self {
        match covering {
            Covering::Simulation => Self::Simulation(Map::default()),
            Covering::Equivalence => Self::Equivalence(Map::default()),
            Covering::AnonymousEquivalence => Self::Anonymous(Map::default()),
            Covering::AnonymousUntimed => Self::Untimed(Map::default()),
        }
    }
}

/// The members of all sets.
#[derive(Default)]
pub(in crate::search) struct Sets {
    maps: Maps,
    buckets: Vec<Bucket>,
    slices: Slices,
}

/// The entries of all buckets.
#[derive(Default)]
struct Slices {
    fingerprints: Vec<u64>,
    entries: Vec<Entry>,
    used: u32,
    buckets_in_use: u64,
    /// The starts of unused slices, by the logarithm of their capacity.
    free: [Vec<u32>; 32],
    positions: Vec<usize>,
    evicted: Vec<u32>,
}

/// A state and a zone that are to join a set, under the number `id`.
pub(in crate::search) struct Candidate<'a> {
    pub(in crate::search) state: StateId,
    pub(in crate::search) signature: &'a mut Signature,
    /// The lanes of the signature, unless it has been stored.
    pub(in crate::search) lanes: &'a [Block],
    pub(in crate::search) id: u32,
}

impl<'a> Candidate<'a> {
    #[inline(always)]
    pub(in crate::search) fn new(state: StateId, zone: &'a mut SignedZone, id: u32) -> Self {
        Self { state, signature: &mut zone.signature, lanes: &zone.lanes, id }
    }
}

impl Sets {
    pub(in crate::search) fn extent(&self) -> usize {
        self.slices.entries.len().max(self.maps.extent())
    }

    pub(in crate::search) fn buckets_in_use(&self) -> u64 {
        self.slices.buckets_in_use
    }

    /// The ids that the last addition evicted.
    pub(in crate::search) fn evicted(&self) -> &[u32] {
        &self.slices.evicted
    }

    /// Adds `new` to `set` and stores its signature, or returns the id of a member that covers it.
    /// An anonymous set does not know that id, and returns the id of `new` in its place.
    #[inline(always)]
    pub(in crate::search) fn add(
        &mut self,
        set: &mut Set,
        zones: &mut ZoneTable,
        new: Candidate<'_>,
        evict: bool,
    ) -> Option<u32> {
        self.slices.evicted.clear();
        let StateId(state) = new.state;
        let bucket = match set {
            Set::Anonymous(members) => {
                return (!self
                    .maps
                    .mark(members, (state, zones.store(new.signature, new.lanes).0)))
                .then_some(new.id);
            }
            Set::Untimed(members) => {
                zones.store(new.signature, new.lanes);
                return (!self.maps.mark(members, (0, state))).then_some(new.id);
            }
            Set::Equivalence(members) => {
                return self.maps.find_or_add(
                    members,
                    (state, zones.store(new.signature, new.lanes).0),
                    new.id,
                );
            }
            Set::Simulation(buckets) => {
                let unused = self.buckets.len() as u32;
                let found = self.maps.find_or_add(buckets, (state, 0), unused);
                if found.is_none() {
                    self.buckets.push(Bucket::default());
                }
                &mut self.buckets[found.unwrap_or(unused) as usize]
            }
            Set::Dense(buckets) => {
                if buckets.len() <= state as usize {
                    buckets.resize(state as usize + 256, Bucket::default());
                }
                &mut buckets[state as usize]
            }
        };
        self.slices.add(bucket, zones, new, evict)
    }
}

impl Slices {
    fn add(
        &mut self,
        bucket: &mut Bucket,
        zones: &mut ZoneTable,
        new: Candidate<'_>,
        evict: bool,
    ) -> Option<u32> {
        if bucket.length > 0 {
            let slice = bucket.start as usize..(bucket.start + bucket.length) as usize;
            let (fingerprints, entries) =
                (&mut self.fingerprints[slice.clone()], &mut self.entries[slice]);
            self.positions.clear();
            let simulated = evict.then_some(&mut self.positions);
            if let Some(at) =
                zones.cover(new.signature, new.lanes, Members { fingerprints, entries }, simulated)
            {
                return Some(entries[at].id);
            }
            for &at in &self.positions {
                self.evicted.push(entries[at].id);
                bucket.length -= 1;
                let last = bucket.length as usize;
                (fingerprints[at], entries[at]) = (fingerprints[last], entries[last]);
            }
        }
        if bucket.length == bucket.capacity {
            self.grow(bucket);
        }
        let end = (bucket.start + bucket.length) as usize;
        self.entries[end] = Entry { signature: zones.store(new.signature, new.lanes), id: new.id };
        self.fingerprints[end] = new.signature.fingerprint;
        bucket.length += 1;
        None
    }

    #[inline]
    fn grow(&mut self, bucket: &mut Bucket) {
        let capacity = (2 * bucket.capacity).max(1);
        let start = self.free[capacity.ilog2() as usize].pop().unwrap_or_else(|| {
            let start = self.used;
            self.used += capacity;
            if self.entries.len() < self.used as usize {
                self.entries.resize(self.used as usize + 256, Entry::default());
                self.fingerprints.resize(self.entries.len(), 0);
            }
            start
        });
        if bucket.capacity == 0 {
            self.buckets_in_use += 1;
        } else {
            let old = bucket.start as usize..(bucket.start + bucket.length) as usize;
            self.entries.copy_within(old.clone(), start as usize);
            self.fingerprints.copy_within(old, start as usize);
            self.free[bucket.capacity.ilog2() as usize].push(bucket.start);
        }
        (bucket.start, bucket.capacity) = (start, capacity);
    }
}

//! Pruned sets of (state, zone) pairs: a root's nodes, its exits for one symbol, or the roots.
//!
//! Under equivalence a set is a hash table of signatures. Under simulation it has a *bucket* for
//! each state: a run of entries in one arena that all sets share.

use hashbrown::HashTable;

use crate::intern::mix;
use crate::model::StateId;
use crate::zone::{Entry, Members, Signature, SignatureId, Zones};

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

/// Gives states, or signatures, that were found one after the other neighbouring places in a table.
/// They tend to join a set one after the other too, and each other place is a cache miss.
#[inline(always)]
fn hash(StateId(state): StateId, SignatureId(signature): SignatureId) -> u64 {
    const RUN: u32 = 8;
    let run = u64::from(signature / RUN) << 32 | u64::from(state / RUN);
    let (state, signature) = (u64::from(state % RUN), u64::from(signature % RUN));
    // The table compares the top seven bits first, so those have to differ within a run.
    mix(run).wrapping_add((signature << 3 | state) << 57 | (state + signature))
}

/// There may be a set for every few nodes, so the smallest sizes of table are skipped.
#[inline(always)]
fn insert<T>(table: &mut HashTable<T>, place: u64, member: T, hash: impl Fn(&T) -> u64) -> &mut T {
    if table.len() == 3 {
        table.reserve(11, &hash);
    }
    table.insert_unique(place, member, hash).into_mut()
}

#[derive(Default)]
pub(super) struct Buckets {
    summaries: Vec<u64>,
    entries: Vec<Entry>,
    used: u32,
    /// The starts of unused runs, by the logarithm of their capacity.
    free: [Vec<u32>; 32],
    positions: Vec<usize>,
    /// The ids that the last addition evicted.
    pub(super) evicted: Vec<u32>,
}

/// What is to join a set, under the number `id`.
pub(super) struct Candidate<'a> {
    pub(super) state: StateId,
    pub(super) signature: &'a mut Signature,
    pub(super) id: u32,
}

impl Candidate<'_> {
    #[inline(always)]
    fn store(&mut self, zones: &mut dyn Zones) -> SignatureId {
        self.signature.id().unwrap_or_else(|| zones.store(self.signature))
    }
}

impl Buckets {
    pub(super) fn extent(&self) -> usize {
        self.entries.len()
    }

    /// Adds `new` to `set` and stores its signature, or returns the id of a member that covers it.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        set: &mut Set,
        zones: &mut dyn Zones,
        mut new: Candidate<'_>,
        evict: bool,
    ) -> Option<u32> {
        self.evicted.clear();
        let state = new.state;
        let bucket = match set {
            Set::Equivalence(members) => {
                let signature = new.store(zones);
                let is_new = |member: &(_, _, _)| (member.0, member.1) == (state, signature);
                let place = hash(state, signature);
                let found = members.find(place, is_new).map(|member| member.2);
                if found.is_none() {
                    insert(members, place, (state, signature, new.id), |m| hash(m.0, m.1));
                }
                return found;
            }
            Set::Simulation(buckets) => {
                let hash = |state| hash(state, SignatureId::default());
                let place = hash(state);
                match buckets.find_entry(place, |bucket| bucket.0 == state) {
                    Ok(found) => &mut found.into_mut().1,
                    Err(absent) => {
                        let new = (state, Bucket::default());
                        &mut insert(absent.into_table(), place, new, |b| hash(b.0)).1
                    }
                }
            }
            Set::Dense(buckets) => {
                if buckets.len() <= state.0 as usize {
                    buckets.resize(state.0 as usize + 256, Bucket::default());
                }
                &mut buckets[state.0 as usize]
            }
        };
        self.add_to_bucket(bucket, zones, new, evict)
    }

    fn add_to_bucket(
        &mut self,
        bucket: &mut Bucket,
        zones: &mut dyn Zones,
        mut new: Candidate<'_>,
        evict: bool,
    ) -> Option<u32> {
        if bucket.length > 0 {
            let run = bucket.start as usize..(bucket.start + bucket.length) as usize;
            let (summaries, entries) = (&mut self.summaries[run.clone()], &mut self.entries[run]);
            self.positions.clear();
            let simulated = evict.then_some(&mut self.positions);
            if let Some(at) = zones.cover(new.signature, Members { summaries, entries }, simulated)
            {
                return Some(entries[at].id);
            }
            for &at in &self.positions {
                self.evicted.push(entries[at].id);
                bucket.length -= 1;
                let last = bucket.length as usize;
                (summaries[at], entries[at]) = (summaries[last], entries[last]);
            }
        }
        if bucket.length == bucket.capacity {
            self.grow(bucket);
        }
        let end = (bucket.start + bucket.length) as usize;
        self.entries[end] = Entry { signature: new.store(zones), id: new.id };
        self.summaries[end] = new.signature.summary;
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
                self.summaries.resize(self.entries.len(), 0);
            }
            start
        });
        if bucket.capacity > 0 {
            let old = bucket.start as usize..(bucket.start + bucket.length) as usize;
            self.entries.copy_within(old.clone(), start as usize);
            self.summaries.copy_within(old, start as usize);
            self.free[bucket.capacity.ilog2() as usize].push(bucket.start);
        }
        (bucket.start, bucket.capacity) = (start, capacity);
    }
}

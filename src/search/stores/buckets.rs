//! The zones that one set has for one state, of which none simulates a later one.

use rustc_hash::FxHashMap;

use crate::base::tuning;
use crate::zone::{Entry, Members, Scan, Signature, Thresholds, ZoneTable};

/// Most states have one zone, which then takes no memory outside its bucket.
#[derive(Clone, Copy, Default)]
pub(super) enum Bucket {
    #[default]
    Empty,
    One(Entry),
    /// A slice of the arena that all buckets share, with room for `1 << size_class` entries.
    Many {
        start: u32,
        length: u32,
        size_class: u8,
    },
}

/// The entries of all buckets that have several.
#[derive(Default)]
pub(super) struct Buckets {
    fingerprints: Vec<u64>,
    entries: Vec<Entry>,
    used: u32,
    /// The thresholds for the fingerprints of each large slice, by its start.
    thresholds: FxHashMap<u32, Box<Thresholds>>,
    /// The starts of unused slices, by their size class.
    free: [Vec<u32>; 32],
    positions: Vec<usize>,
    /// The number of buckets that are not empty.
    pub(super) in_use: u64,
    /// The ids that the last addition evicted.
    pub(super) evicted: Vec<u32>,
}

impl Buckets {
    pub(super) fn extent(&self) -> usize {
        self.entries.len()
    }

    /// Adds `signature` to `bucket` under the number `id`, or returns the id of a member that
    /// simulates it. With `evict`, the members that `signature` simulates leave the bucket.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        bucket: &mut Bucket,
        zones: &mut ZoneTable,
        mut signature: Signature<'_>,
        id: u32,
        evict: bool,
    ) -> Option<u32> {
        self.evicted.clear();
        match *bucket {
            Bucket::Empty => {
                self.in_use += 1;
                *bucket = Bucket::One(Entry { signature: zones.store(&mut signature), id });
                None
            }
            Bucket::One(old) if signature.id() == Some(old.signature) => Some(old.id),
            Bucket::One(old) => self.add_second(bucket, old, zones, signature, id, evict),
            Bucket::Many { .. } => self.add_to_many(bucket, zones, signature, id, evict),
        }
    }

    fn add_second(
        &mut self,
        bucket: &mut Bucket,
        old: Entry,
        zones: &mut ZoneTable,
        mut signature: Signature<'_>,
        id: u32,
        evict: bool,
    ) -> Option<u32> {
        let relation = zones.compare(&signature, old.signature);
        if relation.is_covered {
            if relation.covers {
                signature.identify(old.signature);
            }
            return Some(old.id);
        }
        let new = Entry { signature: zones.store(&mut signature), id };
        if relation.covers && evict {
            self.evicted.push(old.id);
            *bucket = Bucket::One(new);
            return None;
        }
        let start = self.allocate(1);
        for (at, entry) in (start as usize..).zip([old, new]) {
            self.entries[at] = entry;
            self.fingerprints[at] = zones.fingerprint(entry.signature, None);
        }
        *bucket = Bucket::Many { start, length: 2, size_class: 1 };
        None
    }

    fn add_to_many(
        &mut self,
        bucket: &mut Bucket,
        zones: &mut ZoneTable,
        mut signature: Signature<'_>,
        id: u32,
        evict: bool,
    ) -> Option<u32> {
        let Bucket::Many { start, length, size_class } = bucket else {
            unreachable!("the bucket has a slice")
        };
        let slice = *start as usize..(*start + *length) as usize;
        let fingerprints = &mut self.fingerprints[slice.clone()];
        let entries = &mut self.entries[slice];
        let thresholds = is_large(*size_class).then(|| &*self.thresholds[start]);
        self.positions.clear();
        let simulated = evict.then_some(&mut self.positions);
        let mut fingerprint = match zones.scan(
            &signature,
            Members { fingerprints, entries, thresholds },
            simulated,
        ) {
            Scan::Uncovered { fingerprint } => fingerprint,
            Scan::Covered { position, is_equal } => {
                if is_equal {
                    signature.identify(entries[position].signature);
                }
                return Some(entries[position].id);
            }
        };
        for &at in &self.positions {
            self.evicted.push(entries[at].id);
            *length -= 1;
            fingerprints[at] = fingerprints[*length as usize];
            entries[at] = entries[*length as usize];
        }
        let new = Entry { signature: zones.store(&mut signature), id };
        if *length == 1 << *size_class {
            *start = self.grow(*start, *size_class, zones);
            *size_class += 1;
            let thresholds = self.thresholds.get(start).map(Box::as_ref);
            fingerprint = zones.fingerprint(new.signature, thresholds);
        }
        let end = (*start + *length) as usize;
        self.entries[end] = new;
        self.fingerprints[end] = fingerprint;
        *length += 1;
        None
    }

    /// Moves the full slice at `start` to one of the next size class, and returns its start.
    fn grow(&mut self, start: u32, size_class: u8, zones: &ZoneTable) -> u32 {
        let slice = |start: u32| start as usize..start as usize + (1 << size_class);
        let new = self.allocate(size_class + 1);
        self.entries.copy_within(slice(start), new as usize);
        self.fingerprints.copy_within(slice(start), new as usize);
        self.free[usize::from(size_class)].push(start);
        if is_large(size_class + 1) {
            let thresholds = Box::new(zones.thresholds(&self.entries[slice(new)]));
            for at in slice(new) {
                self.fingerprints[at] =
                    zones.fingerprint(self.entries[at].signature, Some(&thresholds));
            }
            self.thresholds.remove(&start);
            self.thresholds.insert(new, thresholds);
        }
        new
    }

    /// The start of an unused slice.
    fn allocate(&mut self, size_class: u8) -> u32 {
        if let Some(start) = self.free[usize::from(size_class)].pop() {
            return start;
        }
        let start = self.used;
        self.used += 1 << size_class;
        if self.entries.len() < self.used as usize {
            self.entries.resize(self.used as usize + 256, Entry::default());
            self.fingerprints.resize(self.entries.len(), 0);
        }
        start
    }
}

fn is_large(size_class: u8) -> bool {
    1 << size_class >= tuning::ZONES_FOR_OWN_FINGERPRINTS
}

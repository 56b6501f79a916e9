//! Caches the results of zone operations, as a BDD package does in its computed table.
//!
//! Far fewer signatures occur than nodes: roots repeat each other's work, and states share their
//! guards. So in many models most steps have been computed before, for another root or state.

use std::num::NonZeroU64;

use crate::base::intern::mix;
use crate::base::tuning;
use crate::zone::{BoundsId, SignatureId, ZoneId};

/// All that a result depends on beside its source zone, as numbers that are packed into one word.
/// There is no key if some number is too large for its bits. A search with that many different
/// bounds or guards seldom repeats a step.
#[derive(Clone, Copy)]
pub(in crate::search) struct StepKey(pub(in crate::search) NonZeroU64);

impl StepKey {
    /// The key for whether a zone with the `source` bounds meets a guard.
    #[inline(always)]
    pub(in crate::search) fn of_guard(source: BoundsId, guard: u32) -> Option<Self> {
        Self::pack([(source.0, 16), (guard, 11), (0, 37)])
    }

    /// The key for a guard followed by clock updates, into a state with the `target` bounds and with
    /// these `ties` under symmetry.
    #[inline(always)]
    pub(in crate::search) fn of_step(
        source: BoundsId,
        guard: u32,
        updates: u32,
        target: BoundsId,
        ties: u32,
    ) -> Option<Self> {
        // The target counts from 1, so that the key differs from that of the guard.
        Self::pack([(source.0, 16), (guard, 11), (updates, 11), (target.0 + 1, 16), (ties, 10)])
    }

    /// Packs numbers, each of which is given with its bits.
    #[inline(always)]
    fn pack<const N: usize>(parts: [(u32, u32); N]) -> Option<Self> {
        let (mut word, mut excess) = (0, 0);
        for (number, bits) in parts {
            word = word << bits | u64::from(number);
            excess |= u64::from(number) >> bits;
        }
        NonZeroU64::new(word).filter(|_| excess == 0).map(Self)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::search) enum StepResult {
    /// No zone is left.
    Blocked,
    /// The zone meets the guard.
    GuardMet,
    Successor(SignatureId),
}

/// The codes of the results that are no signature. No table has that many signatures.
const BLOCKED: u32 = u32::MAX;
const GUARD_MET: u32 = u32::MAX - 1;

/// An unused slot has the key 0.
#[derive(Clone, Copy, Default)]
struct Slot {
    key: u64,
    source: ZoneId,
    result: u32,
}

/// A direct-mapped cache: a new result overwrites any earlier result in the same slot.
pub(in crate::search) struct Memo {
    entries: Vec<Slot>,
    /// The hits and misses since the size of the table was last reviewed.
    hits: usize,
    misses: usize,
    /// The number of further look-ups for which the table stays switched off.
    pause: usize,
}

impl Memo {
    pub(in crate::search) fn new() -> Self {
        Self { entries: vec![Slot::default(); 64], hits: 0, misses: 0, pause: 0 }
    }

    /// Zones that were stored one after the other get neighbouring places.
    #[inline(always)]
    fn place(&self, source: ZoneId, StepKey(key): StepKey) -> usize {
        (mix(key.get()) as usize).wrapping_add(source.number()) & (self.entries.len() - 1)
    }

    #[inline(always)]
    pub(in crate::search) fn get(&mut self, source: ZoneId, key: StepKey) -> Option<StepResult> {
        if self.pause > 0 {
            self.pause -= 1;
            return None;
        }
        let slot = &self.entries[self.place(source, key)];
        if slot.key == key.0.get() && slot.source == source {
            self.hits += 1;
            return Some(match slot.result {
                BLOCKED => StepResult::Blocked,
                GUARD_MET => StepResult::GuardMet,
                id => StepResult::Successor(SignatureId(id)),
            });
        }
        self.misses += 1;
        if self.misses > self.entries.len() {
            self.review(source);
        }
        None
    }

    #[inline(always)]
    pub(in crate::search) fn insert(&mut self, source: ZoneId, key: StepKey, result: StepResult) {
        if self.pause > 0 {
            return;
        }
        let result = match result {
            StepResult::Blocked => BLOCKED,
            StepResult::GuardMet => GUARD_MET,
            StepResult::Successor(SignatureId(id)) => id,
        };
        let place = self.place(source, key);
        self.entries[place] = Slot { key: key.0.get(), source, result };
    }

    #[cold]
    fn review(&mut self, source: ZoneId) {
        let has_few_zones = source.number() < tuning::MEMO_ENTRIES_FOR_FEW_ZONES;
        let most =
            if has_few_zones { tuning::MEMO_ENTRIES_FOR_FEW_ZONES } else { tuning::MEMO_ENTRIES };
        if self.entries.len() < most {
            // One more bit of the hash counts now. Copying the table into its new half therefore
            // leaves each result at its right place in one of the two halves.
            self.entries.extend_from_within(..);
        } else {
            self.entries.truncate(most);
            if self.hits < self.misses / 2 {
                self.pause = tuning::MEMO_PAUSE * most;
            }
        }
        (self.hits, self.misses) = (0, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_that_outgrows_its_bits_gives_no_key() {
        let key = |[source, guard, updates, target, ties]: [u32; 5]| {
            StepKey::of_step(BoundsId(source), guard, updates, BoundsId(target), ties)
        };
        let largest = [65_535, 2_047, 2_047, 65_534, 1_023];
        assert_eq!(key(largest).unwrap().0, NonZeroU64::MAX);
        for at in 0..largest.len() {
            let mut numbers = [0; 5];
            numbers[at] = largest[at] + 1;
            assert!(key(numbers).is_none());
        }
        assert_ne!(key([3, 4, 0, 0, 0]).unwrap().0, StepKey::of_guard(BoundsId(3), 4).unwrap().0);
    }

    #[test]
    fn a_result_is_right_or_forgotten_while_the_table_grows_and_pauses() {
        let (mut memo, zone) = (Memo::new(), ZoneId::default());
        let pause = tuning::MEMO_PAUSE * tuning::MEMO_ENTRIES_FOR_FEW_ZONES;
        let mut hits_among = |keys: u32| {
            let found = (0..2 * pause as u32).filter(|round| {
                let number = round % keys;
                let key = StepKey::of_guard(BoundsId(number / 100), 1 + number % 100).unwrap();
                let result = StepResult::Successor(SignatureId(number));
                let found = memo.get(zone, key).inspect(|&found| assert_eq!(found, result));
                memo.insert(zone, key, result);
                found.is_some()
            });
            found.count()
        };
        assert!(hits_among(500) > pause);
        assert!(hits_among(u32::MAX) <= 500);
        assert!(hits_among(500) > pause / 2);
    }
}

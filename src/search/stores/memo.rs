//! Caches the results of zone operations, as a BDD package does in its computed table.
//!
//! Far fewer signatures occur than nodes: roots repeat each other's work, and states share their
//! guards. So in many models most steps have been computed before, for another root or state.

use crate::base::intern::mix;
use crate::base::tuning;
use crate::zone::ZoneId;

/// A source zone, and the numbers of all else that a result depends on.
pub(in crate::search) type Key<const N: usize> = (ZoneId, [u32; N]);

/// A direct-mapped cache: a new result overwrites any earlier result in the same slot.
pub(in crate::search) struct Memo<const N: usize, V> {
    entries: Vec<Option<(Key<N>, V)>>,
    /// The hits and misses since the size of the table was last reviewed.
    hits: usize,
    misses: usize,
    /// The number of further look-ups for which the table stays switched off.
    pause: usize,
}

impl<const N: usize, V: Copy> Memo<N, V> {
    pub(in crate::search) fn new() -> Self {
        Self { entries: vec![None; 64], hits: 0, misses: 0, pause: 0 }
    }

    /// Zones that were stored one after the other get neighbouring places.
    #[inline(always)]
    fn place(&self, (zone, rest): &Key<N>) -> usize {
        let rest = rest.iter().fold(0, |hash: u64, &part| hash.rotate_left(15) ^ u64::from(part));
        (mix(rest) as usize).wrapping_add(zone.number()) & (self.entries.len() - 1)
    }

    #[inline(always)]
    pub(in crate::search) fn get(&mut self, key: &Key<N>) -> Option<V> {
        if self.pause > 0 {
            self.pause -= 1;
            return None;
        }
        // The key is compared field by field, because loading it as a vector would have to wait for
        // the stores that have just written its fields.
        let differs = |(zone, rest): &Key<N>| {
            (0..N).fold(zone.number() ^ key.0.number(), |all, at| {
                all | (rest[at] ^ key.1[at]) as usize
            })
        };
        if let Some((known, result)) = &self.entries[self.place(key)]
            && differs(known) == 0
        {
            self.hits += 1;
            return Some(*result);
        }
        self.misses += 1;
        if self.misses > self.entries.len() {
            self.review();
        }
        None
    }

    #[inline(always)]
    pub(in crate::search) fn insert(&mut self, key: Key<N>, result: V) {
        if self.pause == 0 {
            let place = self.place(&key);
            self.entries[place] = Some((key, result));
        }
    }

    #[cold]
    fn review(&mut self) {
        if self.entries.len() < tuning::MEMO_ENTRIES {
            // One more bit of the hash counts now. Copying the table into its new half therefore
            // leaves each result at its right place in one of the two halves.
            self.entries.extend_from_within(..);
        } else if self.hits < self.misses / 2 {
            self.pause = tuning::MEMO_PAUSE;
        }
        (self.hits, self.misses) = (0, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_is_right_or_forgotten_while_the_table_grows_and_pauses() {
        let (mut memo, zone) = (Memo::<2, u32>::new(), ZoneId::default());
        let mut hits_among = |keys: u32| {
            let found = (0..2 * tuning::MEMO_PAUSE as u32).filter(|round| {
                let number = round % keys;
                let key = (zone, [number / 100, number % 100]);
                let found = memo.get(&key).inspect(|&result| assert_eq!(result, number));
                memo.insert(key, number);
                found.is_some()
            });
            found.count()
        };
        assert!(hits_among(500) > tuning::MEMO_PAUSE);
        assert!(hits_among(u32::MAX) <= 500);
        assert!(hits_among(500) > tuning::MEMO_PAUSE / 2);
    }
}

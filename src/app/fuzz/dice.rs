//! Random choices, read from bytes so that a coverage-guided fuzzer can steer them.

use arbitrary::Unstructured;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

/// More bytes than any model needs. They depend on `seed` and `index` alone.
pub(super) fn bytes(seed: u64, index: u64) -> [u8; 4096] {
    let stream = Xoshiro256PlusPlus::seed_from_u64(seed).next_u64();
    let mut bytes = [0; _];
    Xoshiro256PlusPlus::seed_from_u64(stream ^ index).fill_bytes(&mut bytes);
    bytes
}

/// A source of random choices. Once its bytes run out, it always takes the first option, and every
/// `chance` below 100 is false.
pub(super) struct Dice<'a>(Unstructured<'a>);

impl<'a> Dice<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self(Unstructured::new(bytes))
    }

    /// A number from `least` to `most`, both included.
    pub(super) fn number(&mut self, least: i64, most: i64) -> i64 {
        self.0.int_in_range(least..=most).unwrap_or(least)
    }

    /// A number below `limit`, which is positive.
    pub(super) fn below(&mut self, limit: usize) -> usize {
        self.0.choose_index(limit).unwrap_or(0)
    }

    pub(super) fn chance(&mut self, percent: usize) -> bool {
        (255 - self.below(256)) * 100 < percent * 256
    }

    pub(super) fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// Sets aside up to `count` bytes, from which the same choices can be made again and again.
    pub(super) fn set_aside(&mut self, count: usize) -> &'a [u8] {
        self.0.bytes(count.min(self.0.len())).unwrap_or_default()
    }

    pub(super) fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|last| items.swap(last, self.below(last + 1)));
    }
}

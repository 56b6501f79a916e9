//! Caches the result of a piece of code by the few bits of the state that the code depends on.
//!
//! A network has far more states than one process or `sync` can tell apart. So most guards and
//! statements have run before with the same values of all the variables that they read.

use rustc_hash::FxHashMap;

use crate::base::tuning;
use crate::model::{Footprint, Network};

/// Some bits of a packed state, from at most two words.
#[derive(Clone, Copy, Default)]
pub(super) struct Mask([(u32, u64); 2]);

/// The values of the bits of a mask in some state.
pub(super) type Bits = (u64, u64);

impl Mask {
    /// The bits of the locations of `processes` and of the cells in `footprint`, if they lie in two
    /// words.
    pub(super) fn of(
        network: &Network,
        processes: impl Iterator<Item = u32>,
        footprint: &Footprint<'_>,
    ) -> Option<Self> {
        let (ones, mut words) = (vec![u64::MAX; network.words], vec![0; network.words]);
        let cells = footprint.cells().map(|cell| cell.field);
        for field in processes.map(|process| network.processes[process as usize].field).chain(cells)
        {
            field.set(&mut words, field.get(&ones));
        }
        let mut used = (0..).zip(words).filter(|&(_, bits)| bits != 0);
        let mask = Self([(); 2].map(|()| used.next().unwrap_or_default()));
        used.next().is_none().then_some(mask)
    }

    #[inline(always)]
    pub(super) fn get(self, state: &[u64]) -> Bits {
        let [first, second] = self.0;
        (state[first.0 as usize] & first.1, state[second.0 as usize] & second.1)
    }

    #[inline(always)]
    pub(super) fn set(self, state: &mut [u64], bits: Bits) {
        for ((word, mask), bits) in self.0.into_iter().zip([bits.0, bits.1]) {
            state[word as usize] = state[word as usize] & !mask | bits;
        }
    }
}

/// The results of numbered pieces of code.
pub(super) struct Cache<V> {
    /// For each piece of code, once its mask has been computed: the bits that the code depends on.
    masks: Vec<Option<Option<Mask>>>,
    results: FxHashMap<Key, V>,
}

/// A piece of code, a number for whatever else its result depends on, and the bits of the state.
pub(super) type Key = (u32, u32, Bits);

impl<V> Default for Cache<V> {
    fn default() -> Self {
        Self { masks: Vec::new(), results: FxHashMap::default() }
    }
}

impl<V: Copy> Cache<V> {
    /// The bits that `code` depends on. `find` is called the first time.
    #[inline(always)]
    pub(super) fn mask(&mut self, code: u32, find: impl FnOnce() -> Option<Mask>) -> Option<Mask> {
        if self.masks.len() <= code as usize {
            self.masks.resize(code as usize + 1, None);
        }
        *self.masks[code as usize].get_or_insert_with(find)
    }

    #[inline(always)]
    pub(super) fn get(&self, key: &Key) -> Option<V> {
        self.results.get(key).copied()
    }

    pub(super) fn insert(&mut self, key: Key, result: impl FnOnce() -> V) {
        if self.results.len() < tuning::CACHED_RESULTS {
            self.results.insert(key, result());
        }
    }
}

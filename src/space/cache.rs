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
    pieces: Vec<Piece<V>>,
    results: FxHashMap<(u32, Key), V>,
}

/// The bits of the state, and a number for whatever else a result depends on.
type Key = (Bits, u32);

#[derive(Clone, Copy)]
enum Piece<V> {
    Unknown,
    /// The code depends on too much of the state, or its results have seldom been used again.
    Uncached,
    Cached {
        mask: Mask,
        /// States that are expanded one after the other differ little, so the last result is the most
        /// likely to be asked for next.
        last: Option<(Key, V)>,
        /// Rises with each hit, and falls with each miss.
        credit: u32,
    },
}

/// What a cache knows about one piece of code in one state.
pub(super) enum Found<V> {
    Hit(Mask, V),
    /// The result is to be given to [`Cache::insert`].
    Miss(Mask, Key),
    Uncached,
}

impl<V> Default for Cache<V> {
    fn default() -> Self {
        Self { pieces: Vec::new(), results: FxHashMap::default() }
    }
}

impl<V: Copy> Cache<V> {
    /// Looks up the result of `code` in `state`. The first time, `find_mask` is asked for the bits that
    /// the code depends on. `context` stands for all else that it depends on.
    #[inline(always)]
    pub(super) fn get(
        &mut self,
        code: u32,
        (state, context): (&[u64], u32),
        find_mask: impl FnOnce() -> Option<Mask>,
    ) -> Found<V> {
        if self.pieces.len() <= code as usize {
            self.pieces.resize(code as usize + 1, Piece::Unknown);
        }
        let piece = &mut self.pieces[code as usize];
        if let Piece::Unknown = piece {
            let cached =
                |mask| Piece::Cached { mask, last: None, credit: tuning::MISSES_BEFORE_HITS };
            *piece = find_mask().map_or(Piece::Uncached, cached);
        }
        let Piece::Cached { mask, last, credit } = piece else { return Found::Uncached };
        let key = (mask.get(state), context);
        let result = match *last {
            Some((last_key, result)) if last_key == key => Some(result),
            _ => self.results.get(&(code, key)).copied(),
        };
        if let Some(result) = result {
            *last = Some((key, result));
            *credit = credit.saturating_add(1);
            return Found::Hit(*mask, result);
        }
        if *credit == 0 {
            *piece = Piece::Uncached;
            return Found::Uncached;
        }
        *credit -= 1;
        Found::Miss(*mask, key)
    }

    pub(super) fn insert(&mut self, code: u32, key: Key, result: impl FnOnce() -> V) {
        if self.results.len() < tuning::CACHED_RESULTS {
            self.results.insert((code, key), result());
        }
    }
}

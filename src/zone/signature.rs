//! LU signatures: one vector per zone, such that simulation is `<=` in every lane.
//!
//! The usual test finds `Z'` too small for `Z` where `Z'[y,x]` is below both `Z[y,x]` and a
//! threshold that depends only on `Z[0,x]` and `L(y)`. A signature stores the smaller of those
//! two. `docs/algorithm.md` proves that comparing signatures decides simulation, so equal
//! signatures mean equivalent zones, and a hash table finds those.
//!
//! Rows without a `U` are left out. Each diagonal adds a lane: 1 if the zone meets it, else 0.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::dbm::Dbm;
use super::lane::{Lane, any, vector};
use super::shape::Shape;

/// Signatures are padded to whole blocks of this many lanes.
const BLOCK: usize = 16;

/// Among the zones of one discrete state, equal ids mean equivalent zones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct SignatureId(u32);

/// A member of a set that is pruned by simulation.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Entry {
    /// Has a bit for some groups of lanes: whether any of them is at least `<= 0`. A zone that
    /// simulates another has all of its bits, which rules out most pairs at once.
    summary: u64,
    signature: SignatureId,
    /// Says whose entry this is, to the owner of the set.
    pub(crate) id: u32,
}

/// Where a stored signature lies, in blocks.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stored {
    start: u32,
    length: u32,
    hash: u32,
}

/// The signature in hand, and all those that were kept. Equal ones are kept once.
pub(super) struct Signatures<S> {
    current: Vec<[S; BLOCK]>,
    length: usize,
    summary: u64,
    kept: Option<Stored>,
    blocks: Vec<[S; BLOCK]>,
    index: HashTable<Stored>,
}

impl<S: Lane> Signatures<S> {
    pub(super) fn new() -> Self {
        let (current, blocks, index) = (Vec::new(), Vec::new(), HashTable::new());
        Self { current, length: 0, summary: 0, kept: None, blocks, index }
    }

    pub(super) fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// Takes the signature of `zone` in hand. `2L + 2` and `-2U` have to fit the lanes.
    #[inline(always)]
    pub(super) fn sign<B: Lane, const W: usize, const LONG: bool>(
        &mut self,
        zone: &Dbm<B, W, LONG>,
        shape: &Shape<'_, B, W>,
    ) {
        let (n, row_length) = (zone.dimension, zone.row_length());
        let room = (n * n + shape.diagonals.len() + W) / BLOCK + 2;
        if self.current.len() < room {
            self.current.resize(room, [S::ZERO; BLOCK]);
        }
        let lanes = self.current.as_flattened_mut();
        let mut end = 0;
        let rows = zone.vectors.chunks_exact(row_length);
        for (row, &floor) in rows.zip(shape.floors.as_flattened()) {
            let lowest = row[0][0];
            let threshold = lowest.wrapping_add(lowest & B::ONE);
            let least = B::narrow(S::MINUS_INFINITY.wide());
            let cap = if lowest < floor { least } else { B::INFINITY };
            // Each row overwrites the padding of the one before, and all of a row that is left out.
            for (k, (bounds, twice_lower)) in row.iter().zip(shape.twice_lower).enumerate() {
                let (bounds, twice_lower) = (*bounds, *twice_lower);
                let wide: [B; W] = vector(|y| {
                    let lane = bounds[y].min(threshold.wrapping_add(twice_lower[y]));
                    if (twice_lower[y] < B::ZERO) | (cap == least) { least } else { lane }
                });
                let narrow: [S; W] = vector(|y| S::narrow(wide[y].wide()));
                lanes[end + k * W..][..W].copy_from_slice(&narrow);
            }
            end += if floor == B::INFINITY { 0 } else { n };
        }
        for &diagonal in shape.diagonals {
            lanes[end] = S::narrow(zone.implies(diagonal).into());
            end += 1;
        }
        lanes[end..][..BLOCK].copy_from_slice(&[S::ZERO; BLOCK]);
        self.length = end.div_ceil(BLOCK);
        self.kept = None;
        self.summarise();
    }

    #[inline(always)]
    fn summarise(&mut self) {
        let mut summary = 0;
        for (k, block) in self.current[..self.length].iter().enumerate() {
            let flags: [i8; BLOCK] = vector(|at| (block[at] > S::ZERO).into());
            let [low, high]: [u64; 2] = bytemuck::cast(flags);
            summary |= (low | high << 1).rotate_left(2 * k as u32);
        }
        self.summary = summary;
    }

    /// Takes a stored signature in hand.
    #[inline(always)]
    pub(super) fn recall(&mut self, stored: Stored) {
        self.length = stored.length as usize;
        self.current[..self.length]
            .copy_from_slice(&self.blocks[stored.start as usize..][..self.length]);
        self.kept = Some(stored);
        self.summarise();
    }

    /// Stores the signature in hand, unless an equal one is stored already.
    #[inline(always)]
    pub(super) fn keep(&mut self) -> Stored {
        if let Some(stored) = self.kept {
            return stored;
        }
        let (current, length) = (&self.current[..self.length], self.length as u32);
        let hash =
            FxBuildHasher.hash_one(bytemuck::cast_slice::<S, u8>(current.as_flattened())) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let blocks = &self.blocks;
        let is_equal = |old: &Stored| {
            let same = |(a, b): (&[S; BLOCK], &[S; BLOCK])| !any::<BLOCK>(|at| a[at] != b[at]);
            (old.hash, old.length) == (hash, length)
                && current.iter().zip(&blocks[old.start as usize..]).all(same)
        };
        let new = Stored { start: blocks.len() as u32, length, hash };
        let stored =
            *self.index.entry(spread(hash), is_equal, |old| spread(old.hash)).or_insert(new).get();
        if stored.start == new.start {
            self.blocks.extend_from_slice(current);
        }
        *self.kept.insert(stored)
    }

    #[inline(always)]
    pub(super) fn entry(&mut self, id: u32) -> Entry {
        Entry { summary: self.summary, signature: self.keep().id(), id }
    }

    /// The position of an entry that simulates the zone in hand. Failing that, `simulated` gets
    /// the positions of the entries that it simulates, in descending order.
    #[inline(always)]
    pub(super) fn cover(
        &self,
        entries: &[Entry],
        mut simulated: Option<&mut Vec<usize>>,
    ) -> Option<usize> {
        let current = &self.current[..self.length];
        let evicts = simulated.is_some();
        // Recent zones are the most like this one.
        for (position, entry) in entries.iter().enumerate().rev() {
            let mut within = self.summary & !entry.summary == 0;
            let mut around = (entry.summary & !self.summary == 0) & evicts;
            if !(within | around) {
                continue;
            }
            for (new, old) in current.iter().zip(&self.blocks[entry.signature.0 as usize..]) {
                within &= !any::<BLOCK>(|at| new[at] > old[at]);
                around &= !any::<BLOCK>(|at| new[at] < old[at]);
                if !(within | around) {
                    break;
                }
            }
            if within {
                return Some(position);
            }
            if around && let Some(simulated) = &mut simulated {
                simulated.push(position);
            }
        }
        None
    }
}

impl Stored {
    pub(crate) fn id(self) -> SignatureId {
        SignatureId(self.start)
    }
}

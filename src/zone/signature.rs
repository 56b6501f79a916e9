//! LU signatures: one vector for each zone, such that simulation is `<=` in every lane.
//!
//! The usual test says that a zone `Z'` fails to simulate `Z` if some `Z'[y,x]` is below both
//! `Z[y,x]` and a threshold that depends only on `Z[0,x]` and `L(y)`. The signature of `Z` holds the
//! smaller of those two. `docs/algorithm.md` proves that comparing signatures decides simulation.
//! Equivalent zones therefore have equal signatures, and a hash table finds them.
//!
//! A lane that is below its threshold is a bound of the zone, and these bounds alone describe an
//! equivalent zone. So the search stores only the signature of a zone.
//!
//! The row of a clock without a `U` is left out. Each diagonal adds one lane, which is high if the
//! zone meets the diagonal.

use bytemuck::{cast_slice, cast_slice_mut};

use super::bounds::BoundVectors;
use super::dbm::{Bits, Dbm};
use super::lane::{Block, Lane};
use super::simd::{Pack, Simd};

/// Signatures are padded to a multiple of this many lanes, and compared that many at a time.
pub(super) const LANES: usize = 16;
/// A stored signature is followed by at least this many blocks, because rows are read as whole
/// vectors, and the last row may end in the middle of a vector.
pub(crate) const PADDING: usize = 4;
/// The most that one lane adds to the weight of a clock.
const WEIGHT: i64 = 1 << 22;

/// Among the zones of one discrete state, equal ids mean equivalent zones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct SignatureId(pub(crate) u32);

/// Describes a signature whose lanes are either in a table or in a worker's buffer.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Signature {
    /// Each bit stands for some lanes, and is set if one of them is above `<= 0`. A zone that
    /// simulates another has all the bits of the other, which rules out most pairs at once.
    pub(crate) fingerprint: u64,
    /// One more than the id, or 0 while the lanes are in no table.
    stored: u32,
    blocks: u32,
}

impl Signature {
    /// `None` until a table has stored the signature.
    #[inline(always)]
    pub(crate) fn id(&self) -> Option<SignatureId> {
        self.stored.checked_sub(1).map(SignatureId)
    }

    #[inline(always)]
    pub(crate) fn blocks(&self) -> usize {
        self.blocks as usize
    }

    #[inline(always)]
    pub(super) fn set_id(&mut self, id: SignatureId) {
        self.stored = id.0 + 1;
    }
}

/// The vector operations for bounds of type `B` and signature lanes of type `S`.
pub(super) trait Kernels<B: Lane, S: Lane, const W: usize>:
    Simd<B, W> + Pack<B, S, W>
{
    /// A bit for each lane in which `a` is above `b`.
    fn exceeds(self, a: [S; LANES], b: [S; LANES]) -> u32;
}

impl<I: Simd<B, W> + Simd<S, LANES> + Pack<B, S, W>, B: Lane, S: Lane, const W: usize>
    Kernels<B, S, W> for I
{
    #[inline(always)]
    fn exceeds(self, a: [S; LANES], b: [S; LANES]) -> u32 {
        Simd::<S, LANES>::bits(self, self.above(a, b))
    }
}

/// The threshold in a row whose bound on `0 - x` is `lowest`, before `2L` is added.
#[inline(always)]
fn threshold<B: Lane, const W: usize>(isa: impl Simd<B, W>, lowest: [B; W]) -> [B; W] {
    isa.add(lowest, isa.and(lowest, isa.splat(B::ONE)))
}

/// Converts between zones and their signatures with lanes of type `S`.
pub(super) struct Signer<S> {
    has_fingerprints: bool,
    /// Scratch memory for [`Self::restore`]: the clocks, and those whose rows have lost a bound.
    order: Vec<usize>,
    loose: Vec<usize>,
    lane: std::marker::PhantomData<S>,
}

impl<S: Lane> Signer<S> {
    /// Only a search by simulation needs fingerprints.
    pub(super) fn new(dimension: usize, has_fingerprints: bool) -> Self {
        Self {
            has_fingerprints,
            order: vec![0; dimension],
            loose: vec![0; dimension],
            lane: std::marker::PhantomData,
        }
    }

    /// Writes the signature of `zone` to the start of `out`. `2L + 2` and `-2U` have to fit the lanes.
    #[inline(always)]
    pub(super) fn take<I: Kernels<B, S, W>, B: Lane, const W: usize, const LONG: bool>(
        &self,
        zone: &Dbm<I, B, W, LONG>,
        state: &BoundVectors<'_, B, W>,
        out: &mut Vec<Block>,
    ) -> Signature {
        let (isa, n, length) = (zone.isa, zone.dimension, zone.row_length());
        let blocks_needed = ((n * n + state.diagonals.len() + W) / LANES + 2) * size_of::<S>();
        if out.len() < blocks_needed {
            out.resize(blocks_needed, Block::default());
        }
        let lanes: &mut [S] = cast_slice_mut(out);
        let mut end = 0;
        let (zero, nothing) = (isa.splat(B::ZERO), isa.splat(B::MINUS_INFINITY));
        for (part, &minus_upper) in state.minus_upper[..length].iter().enumerate() {
            for at in Bits(isa.bits(isa.above(isa.splat(B::INFINITY), minus_upper))) {
                let row = &zone.vectors[(part * W + at) * length..][..length];
                let (lowest, minus_u) =
                    (isa.splat(row[0][0]), isa.splat(state.minus_upper[part][at % W]));
                let (threshold, is_above) = (threshold(isa, lowest), isa.above(minus_u, lowest));
                // Each row overwrites the padding of the row before.
                for (k, &bounds) in row.iter().enumerate() {
                    let twice_lower = state.twice_lower[k];
                    let capped = isa.least(bounds, isa.add(threshold, twice_lower));
                    let is_unseen = isa.or(is_above, isa.above(zero, twice_lower));
                    let narrow = isa.pack(isa.select(is_unseen, nothing, capped));
                    lanes[end + k * W..][..W].copy_from_slice(&narrow);
                }
                end += n;
            }
        }
        for &diagonal in state.diagonals {
            lanes[end] = if zone.implies(diagonal) { S::INFINITY } else { S::ZERO };
            end += 1;
        }
        lanes[end..][..LANES].copy_from_slice(&[S::ZERO; LANES]);
        let groups = end.div_ceil(LANES);
        let mut fingerprint = 0u64;
        if self.has_fingerprints {
            for &group in &lanes.as_chunks().0[..groups] {
                let above_zero = isa.exceeds(group, [S::ONE; LANES]);
                fingerprint = fingerprint.rotate_left(LANES as u32) | u64::from(above_zero);
            }
        }
        Signature { fingerprint, stored: 0, blocks: (groups * size_of::<S>()) as u32 }
    }

    /// Makes `zone` the zone that the bounds in a signature describe. The signature is at the start
    /// of `stored`, and is followed by [`PADDING`].
    #[inline(always)]
    pub(super) fn restore<I: Kernels<B, S, W>, B: Lane, const W: usize, const LONG: bool>(
        &mut self,
        stored: &[Block],
        state: &BoundVectors<'_, B, W>,
        zone: &mut Dbm<I, B, W, LONG>,
    ) {
        let (isa, n, length) = (zone.isa, zone.dimension, zone.row_length());
        let lanes: &[S] = cast_slice(stored);
        let mut at = 0;
        let (minus_upper, infinity) =
            (&state.minus_upper.as_flattened()[..n], isa.splat(B::INFINITY));
        // The clocks whose rows have bounds come first. The other clocks keep only a lower bound.
        let (order, mut bounded, mut free) = (&mut self.order[..n], 0, n);
        let (loose, mut loosened) = (&mut self.loose[..n], 0);
        for (x, &minus_u) in minus_upper.iter().enumerate() {
            if minus_u == B::INFINITY || lanes[at] == S::MINUS_INFINITY {
                free -= 1;
                order[free] = x;
            } else {
                let lowest = B::narrow(lanes[at].wide());
                let (threshold, mut lost) = (threshold(isa, isa.splat(lowest)), 0);
                for (k, &twice_lower) in state.twice_lower[..length].iter().enumerate() {
                    let row = isa
                        .unpack(*lanes[at + k * W..].first_chunk().expect("a signature is padded"));
                    let has_lower = isa.above(twice_lower, isa.splat(!B::ZERO));
                    let is_bound =
                        isa.and(has_lower, isa.above(isa.add(threshold, twice_lower), row));
                    zone.vectors[x * length + k] = isa.select(is_bound, row, infinity);
                    let known = u32::from(k == 0) | u32::from(k == x / W) << (x % W);
                    lost |= isa.bits(has_lower) & !isa.bits(is_bound) & !known;
                }
                zone.set(x, 0, lowest);
                zone.set(x, x, B::ONE);
                (order[bounded], loose[loosened]) = (x, x);
                bounded += 1;
                loosened += usize::from(lost != 0);
            }
            at += if minus_u == B::INFINITY { 0 } else { n };
        }
        // Floyd and Warshall's closure. No shortest path passes a clock that lacks a row or an `L`.
        // The bounds that were kept are tight, so a row that has lost no bound stays as it is.
        let (bounded, free) = order.split_at(bounded);
        for &pivot in bounded.iter().take_while(|_| loosened > 0) {
            if state.twice_lower.as_flattened()[pivot] >= B::ZERO {
                zone.relax(loose[..loosened].iter().copied(), pivot, pivot, B::ONE);
            }
        }
        for &x in free {
            let above_upper = minus_upper[x].wrapping_sub(B::ONE);
            zone.derive(x, 0, above_upper.min(B::ONE));
            zone.set(x, x, B::ONE);
        }
        for (&diagonal, &holds) in state.diagonals.iter().zip(&lanes[at..]) {
            zone.constrain(if holds == S::INFINITY { diagonal } else { diagonal.negated() });
        }
    }

    /// Gives each clock a weight that grows with its values, and is the same in equivalent zones.
    #[inline(always)]
    pub(super) fn clock_weights<B: Lane, const W: usize>(
        &self,
        signature: &[Block],
        state: &BoundVectors<'_, B, W>,
        weights: &mut [i32],
    ) {
        let (n, lanes) = (weights.len(), cast_slice::<_, S>(signature));
        let minus_upper = state.minus_upper.as_flattened()[..n].iter().enumerate();
        weights.fill(0);
        for ((x, _), row) in
            minus_upper.filter(|&(_, &minus_u)| minus_u != B::INFINITY).zip(lanes.chunks_exact(n))
        {
            let mut sum = 0i32;
            for (weight, lane) in weights.iter_mut().zip(row) {
                let is_wide = size_of::<S>() > 2;
                let lane =
                    if is_wide { lane.wide().clamp(-WEIGHT, WEIGHT) } else { lane.wide() } as i32;
                (*weight, sum) = (weight.wrapping_add(lane), sum.wrapping_add(lane));
            }
            weights[x] = weights[x].wrapping_sub(sum);
        }
    }
}

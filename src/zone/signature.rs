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

/// A finished successor zone, in the form in which a table compares and stores it.
#[derive(Clone, Debug, Default)]
pub(crate) struct SignedZone {
    /// The id of the signature, once a table is known to have it.
    pub(crate) id: Option<SignatureId>,
    /// The first `blocks` of the buffer are the lanes of the signature, unless it has an id.
    buffer: Vec<Block>,
    blocks: usize,
    /// The whole matrix if the table stores matrices, and empty otherwise.
    pub(crate) matrix: Vec<Block>,
    /// Diagonals may split a successor into several pieces. Whether this piece is the last.
    pub(crate) is_last: bool,
}

impl SignedZone {
    #[inline(always)]
    pub(crate) fn lanes(&self) -> &[Block] {
        &self.buffer[..self.blocks]
    }

    /// Replaces the signature by one that another thread has computed.
    #[inline(always)]
    pub(crate) fn set_lanes(&mut self, lanes: &[Block]) {
        self.buffer.clear();
        self.buffer.extend(lanes.iter().copied());
        self.blocks = lanes.len();
        self.id = None;
    }
}

/// The vector operations for bounds of type `B` and signature lanes of type `S`.
pub(super) trait Kernels<B: Lane, S: Lane, const W: usize>:
    Simd<B, W> + Pack<B, S, W>
{
}

impl<I: Simd<B, W> + Pack<B, S, W>, B: Lane, S: Lane, const W: usize> Kernels<B, S, W> for I {}

/// The threshold in a row whose bound on `0 - x` is `lowest`, before `2L` is added.
#[inline(always)]
fn threshold<B: Lane, const W: usize>(isa: impl Simd<B, W>, lowest: [B; W]) -> [B; W] {
    isa.add(lowest, isa.and(lowest, isa.splat(B::ONE)))
}

/// Converts between zones and their signatures with lanes of type `S`.
pub(super) struct Signer<S> {
    /// Scratch memory for [`Self::restore`]: the clocks, and those whose rows have lost a bound.
    order: Vec<usize>,
    loose: Vec<usize>,
    lane: std::marker::PhantomData<S>,
}

impl<S: Lane> Signer<S> {
    pub(super) fn new(dimension: usize) -> Self {
        Self {
            order: vec![0; dimension],
            loose: vec![0; dimension],
            lane: std::marker::PhantomData,
        }
    }

    /// Writes the signature of `zone` to `out`. `2L + 2` and `-2U` have to fit the lanes.
    #[inline(always)]
    pub(super) fn take<I: Kernels<B, S, W>, B: Lane, const W: usize, const LONG: bool>(
        &self,
        zone: &Dbm<I, B, W, LONG>,
        state: &BoundVectors<'_, B, W>,
        out: &mut SignedZone,
    ) {
        let (isa, n, length) = (zone.isa, zone.dimension, zone.row_length());
        let blocks_needed = ((n * n + state.diagonals.len() + W) / LANES + 2) * size_of::<S>();
        if out.buffer.len() < blocks_needed {
            out.buffer.resize(blocks_needed, Block::default());
        }
        let lanes: &mut [S] = cast_slice_mut(&mut out.buffer);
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
        out.blocks = end.div_ceil(LANES) * size_of::<S>();
        out.id = None;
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

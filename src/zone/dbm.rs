//! A canonical difference bound matrix, kept canonical by each operation in at most O(n²).
//!
//! Row `x` holds the bounds on `y - x` for all `y`. That way the passing of time, tightening and
//! the signature all work on whole rows, and a row is one or a few vectors of `W` lanes. The
//! lanes past the last clock stay infinite.
//!
//! No overflow goes unnoticed. An operation cannot overflow while all entries are within
//! [`Lane::SAFE`], and each operation records the least and the greatest entry that it writes.

use std::array::from_fn;

use bytemuck::{cast_slice, cast_slice_mut};

use super::lane::{Block, Lane};
use super::simd::{Simd, vectorised};
use crate::base::{Bound, Clock, Constraint, Update, Zone};

/// Without `LONG`, a row is known to be a single vector.
#[derive(Clone)]
pub(super) struct Dbm<I, B, const W: usize, const LONG: bool> {
    pub(super) isa: I,
    pub(super) vectors: Vec<[B; W]>,
    pub(super) dimension: usize,
    extremes: Extremes<B, W>,
}

/// The least entry written in each lane, and one more than the greatest finite entry.
#[derive(Clone, Copy)]
struct Extremes<B, const W: usize> {
    least: [B; W],
    greatest: [B; W],
}

impl<B: Lane, const W: usize> Extremes<B, W> {
    #[inline(always)]
    fn note(&mut self, isa: impl Simd<B, W>, new: [B; W]) -> [B; W] {
        // Infinity plus one wraps round to the least integer.
        self.greatest = isa.greatest(self.greatest, isa.add(new, isa.splat(B::ONE)));
        self.least = isa.least(self.least, new);
        new
    }
}

/// A vector of bounds, taken apart so that adding a finite bound to it is three instructions.
#[derive(Clone, Copy)]
struct Addend<B, const W: usize> {
    constants: [B; W],
    /// Clears the last bit of a sum where the bound is strict.
    strictness: [B; W],
    /// Infinite where the bound is, and minus infinity elsewhere.
    floor: [B; W],
}

impl<B: Lane, const W: usize> Addend<B, W> {
    #[inline(always)]
    fn new(isa: impl Simd<B, W>, bounds: [B; W]) -> Self {
        let (even, infinity) = (isa.splat(!B::ONE), isa.splat(B::INFINITY));
        let floor = isa.select(isa.equal(bounds, infinity), infinity, isa.splat(B::MINUS_INFINITY));
        Self { constants: isa.and(bounds, even), strictness: isa.or(bounds, even), floor }
    }

    #[inline(always)]
    fn plus(self, isa: impl Simd<B, W>, finite: B) -> [B; W] {
        isa.greatest(
            isa.and(isa.add(isa.splat(finite), self.constants), self.strictness),
            self.floor,
        )
    }

    /// The tighter of `own` and `self` plus `distance`, which may be infinite.
    #[inline(always)]
    fn relax(self, isa: impl Simd<B, W>, own: [B; W], distance: B) -> [B; W] {
        let is_cut_off = isa.equal(isa.splat(distance), isa.splat(B::INFINITY));
        isa.select(is_cut_off, own, isa.least(own, self.plus(isa, distance)))
    }
}

impl<I: Simd<B, W>, B: Lane, const W: usize, const LONG: bool> Dbm<I, B, W, LONG> {
    /// The zone in which all clocks are 0.
    pub(super) fn zero(isa: I, dimension: usize) -> Self {
        assert!(LONG || dimension <= W);
        let lane = |y| if y < dimension { B::ONE } else { B::INFINITY };
        let row: Vec<_> =
            (0..dimension.div_ceil(W)).map(|k| from_fn(|at| lane(k * W + at))).collect();
        let extremes = Extremes { least: [B::ZERO; W], greatest: [B::ZERO; W] };
        Self { isa, vectors: row.repeat(dimension), dimension, extremes }
    }

    /// The vectors in a row.
    #[inline(always)]
    pub(super) fn row_length(&self) -> usize {
        if LONG { self.dimension.div_ceil(W) } else { 1 }
    }

    /// The vector of a row that has column `y`.
    #[inline(always)]
    fn part(y: usize) -> usize {
        if LONG { y / W } else { 0 }
    }

    /// The mask of column `y` in its vector.
    #[inline(always)]
    fn column(&self, y: usize) -> [B; W] {
        self.isa
            .equal(from_fn(|at| B::narrow(at as i64)), self.isa.splat(B::narrow((y % W) as i64)))
    }

    /// The bound on `y - x`.
    #[inline(always)]
    fn get(&self, x: usize, y: usize) -> B {
        self.vectors[x * self.row_length() + Self::part(y)][y % W]
    }

    /// Sets the bound on `y - x`. The whole vector is written, because a processor cannot forward
    /// the store of one lane to the load of a vector.
    #[inline(always)]
    pub(super) fn set(&mut self, x: usize, y: usize, bound: B) {
        let (at, column) = (x * self.row_length() + Self::part(y), self.column(y));
        self.vectors[at] = self.isa.select(column, self.isa.splat(bound), self.vectors[at]);
    }

    /// Whether an entry has left the safe range. The matrix is then meaningless.
    #[inline(always)]
    pub(super) fn overflowed(&self) -> bool {
        let (isa, Extremes { least, greatest }) = (self.isa, self.extremes);
        let too_low = isa.above(isa.splat(B::narrow(-B::SAFE)), least);
        isa.bits(isa.or(too_low, isa.above(greatest, isa.splat(B::narrow(B::SAFE + 1))))) != 0
    }

    /// `bound` in this width. A bound that does not fit counts as an overflow.
    #[inline(always)]
    fn fit(&mut self, bound: Bound) -> B {
        if !(-B::SAFE..=B::SAFE).contains(&bound.0) {
            self.extremes.least = [B::MINUS_INFINITY; W];
        }
        B::narrow(bound.0)
    }

    /// Shortens the entries of `rows` by the paths through an edge from `x` to `y` of weight
    /// `bound`. Column `x` and row `y` do not change, as long as the zone stays non-empty.
    #[inline(always)]
    pub(super) fn relax(
        &mut self,
        rows: impl Iterator<Item = usize>,
        x: usize,
        y: usize,
        bound: B,
    ) {
        let (isa, length, mut extremes) = (self.isa, self.row_length(), self.extremes);
        let vectors = &mut self.vectors[..];
        if LONG {
            for row in rows {
                let distance = vectors[row * length + x / W][x % W].plus(bound);
                if distance != B::INFINITY
                    && (x == y || distance < vectors[row * length + y / W][y % W])
                {
                    for k in 0..length {
                        let onwards = Addend::new(isa, vectors[y * length + k]).plus(isa, distance);
                        let own = &mut vectors[row * length + k];
                        *own = extremes.note(isa, isa.least(*own, onwards));
                    }
                }
            }
        } else {
            // A short row costs less than a mispredicted branch.
            let onwards = Addend::new(isa, Addend::new(isa, vectors[y]).plus(isa, bound));
            for row in rows {
                let own = &mut vectors[row];
                *own = extremes.note(isa, onwards.relax(isa, *own, own[x % W]));
            }
        }
        self.extremes = extremes;
    }

    /// Sets row `x` to row `from` plus `distance`.
    #[inline(always)]
    pub(super) fn derive(&mut self, x: usize, from: usize, distance: B) {
        let (isa, length) = (self.isa, self.row_length());
        for k in 0..length {
            let new = Addend::new(isa, self.vectors[from * length + k]).plus(isa, distance);
            self.vectors[x * length + k] = self.extremes.note(isa, new);
        }
    }

    /// Whether all of the zone meets `constraint`.
    #[inline(always)]
    pub(super) fn implies(&self, constraint: Constraint) -> bool {
        let known = self.get(constraint.minus as usize, constraint.plus as usize);
        (known != B::INFINITY) & (known.wide() <= constraint.bound.0)
    }

    /// Intersects with `constraint`. If nothing would be left, the zone stays as it is and the
    /// result is `false`.
    #[inline(always)]
    pub(super) fn constrain(&mut self, constraint: Constraint) -> bool {
        if self.implies(constraint) {
            return true;
        }
        if self.implies(constraint.negated()) {
            return false;
        }
        self.tighten(constraint);
        true
    }

    /// Intersects with all `constraints`, or returns the constraint after which nothing is left.
    #[inline(always)]
    pub(super) fn intersect(&mut self, constraints: &[Constraint]) -> Result<(), Constraint> {
        constraints
            .iter()
            .find(|&&constraint| !self.constrain(constraint))
            .map_or(Ok(()), |&c| Err(c))
    }

    /// Lowers one entry. One relaxation restores the canonical form, because a new shortest path
    /// uses the lowered entry once.
    #[inline(never)]
    fn tighten(&mut self, Constraint { plus, minus, bound }: Constraint) {
        let bound = self.fit(bound);
        vectorised!(self.isa, self.relax(0..self.dimension, minus as usize, plus as usize, bound));
    }

    /// Bounds each clock from above by its lane of `limits`, or returns the first of these bounds
    /// after which the zone is empty.
    ///
    /// A new shortest path passes clock 0 once, so one pass over the rows serves all limits.
    #[inline(always)]
    pub(super) fn meet_upper_bounds(&mut self, limits: &[[B; W]]) -> Result<(), Constraint> {
        let (isa, mut is_cut) = (self.isa, false);
        for (k, limits) in limits[..self.row_length()].iter().enumerate() {
            for at in Bits(isa.bits(isa.above(self.vectors[k], *limits))) {
                let (x, limit) = (k * W + at, limits[at % W]);
                let cut = Constraint { plus: x as Clock, minus: 0, bound: Bound(limit.wide()) };
                if self.implies(cut.negated()) {
                    return Err(cut);
                }
                self.relax(0..1, 0, x, limit);
                is_cut = true;
            }
        }
        if is_cut {
            self.relax(1..self.dimension, 0, 0, B::ONE);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn update(&mut self, Update { clock, from, offset }: Update) {
        let (x, from) = (clock as usize, from as usize);
        let (isa, length, column) = (self.isa, self.row_length(), self.column(x));
        for row in self.vectors.chunks_exact_mut(length) {
            let bound = isa.splat(row[Self::part(from)][from % W]);
            row[Self::part(x)] = isa.select(column, bound, row[Self::part(x)]);
        }
        if offset != 0 {
            let ahead = self.fit(Bound::at_most(offset));
            for row in 0..self.dimension {
                self.set(row, x, self.get(row, x).plus(ahead));
                self.extremes.note(isa, self.vectors[row * length + Self::part(x)]);
            }
        }
        let behind = self.fit(Bound::at_most(-offset));
        self.derive(x, from, behind);
    }

    /// Lets time pass while each clock stays within its lane of `limits`. The zone has to meet
    /// these limits already.
    ///
    /// Neither differences nor lower bounds change, so only row 0 is computed anew.
    #[inline(always)]
    pub(super) fn elapse(&mut self, limits: &[[B; W]]) {
        let (isa, length) = (self.isa, self.row_length());
        let infinity = isa.splat(B::INFINITY);
        for k in 0..length {
            let mut highest = infinity;
            for (part, limits) in limits[..length].iter().enumerate() {
                for at in Bits(isa.bits(isa.above(infinity, *limits))) {
                    let row = Addend::new(isa, self.vectors[(part * W + at) * length + k]);
                    highest = isa.least(highest, row.plus(isa, limits[at % W]));
                }
            }
            self.vectors[k] = self.extremes.note(isa, highest);
        }
        self.set(0, 0, B::ONE);
    }

    /// Grows to a zone that has every valuation to which a delay leads while the `stopped` clocks stand
    /// still, and the others stay within their lanes of `limits`. The exact result need not be a zone.
    ///
    /// A delay raises `y - x` only if `y` runs and `x` does not, and then by the length of the
    /// delay.
    #[inline(never)]
    pub(super) fn elapse_with_stopped(&mut self, limits: &[[B; W]], stopped: &[Clock]) {
        let clocks = 1..self.dimension;
        let running =
            Vec::from_iter(clocks.filter(|&y| stopped.binary_search(&(y as Clock)).is_err()));
        let limited = running
            .iter()
            .map(|&y| (y, limits[y / W][y % W]))
            .filter(|&(_, limit)| limit != B::INFINITY);
        let longest = limited.map(|(y, limit)| limit.plus(self.get(y, 0))).min();
        if longest == Some(B::ONE) {
            return;
        }
        let (isa, length) = (self.isa, self.row_length());
        let mut is_running = vec![[B::ZERO; W]; length];
        running.iter().for_each(|&y| is_running[y / W][y % W] = !B::ZERO);
        vectorised!(isa, {
            for x in stopped.iter().map(|&x| x as usize).chain([0]) {
                for (own, &runs) in self.vectors[x * length..].iter_mut().zip(&is_running) {
                    let raised = match longest {
                        Some(longest) => Addend::new(isa, *own).plus(isa, longest),
                        None => isa.splat(B::INFINITY),
                    };
                    *own = self.extremes.note(isa, isa.select(runs, raised, *own));
                }
            }
        });
    }

    /// Lets time pass from the zero clock `zero` alone, while some clocks stay within their limits.
    #[inline(always)]
    pub(super) fn elapse_from(
        &mut self,
        zero: usize,
        limits: impl Iterator<Item = (Clock, B)> + Clone,
    ) {
        let (isa, length) = (self.isa, self.row_length());
        for k in 0..length {
            let mut highest = isa.splat(B::INFINITY);
            for (x, limit) in limits.clone() {
                let row = Addend::new(isa, self.vectors[x as usize * length + k]);
                highest = isa.least(highest, row.plus(isa, limit));
            }
            self.vectors[zero * length + k] = self.extremes.note(isa, highest);
        }
        self.set(zero, zero, B::ONE);
    }

    /// Swaps the clocks of each pair, one pair after the other.
    pub(super) fn exchange(&mut self, pairs: &[[Clock; 2]]) {
        let length = self.row_length();
        for pair in pairs {
            let [x, y] = pair.map(|clock| clock as usize);
            (0..length).for_each(|k| self.vectors.swap(x * length + k, y * length + k));
            self.vectors.chunks_exact_mut(length).for_each(|row| row.as_flattened_mut().swap(x, y));
        }
    }

    /// Whether the exchange of `pairs`, which have no clock in common, changes nothing.
    pub(super) fn is_symmetric(&self, pairs: &[[Clock; 2]]) -> bool {
        let (lanes, width) = (self.vectors.as_flattened(), self.row_length() * W);
        let stays = |z: usize| !pairs.as_flattened().contains(&(z as Clock));
        for pair in pairs {
            let [x, y] = pair.map(|clock| clock as usize);
            let (of_x, of_y) = (&lanes[x * width..][..width], &lanes[y * width..][..width]);
            for (z, row) in lanes.chunks_exact(width).enumerate() {
                if (of_x[z] != of_y[z] || row[x] != row[y]) && stays(z) {
                    return false;
                }
            }
            for other in pairs {
                let [u, v] = other.map(|clock| clock as usize);
                if of_x[u] != of_y[v] || of_x[v] != of_y[u] {
                    return false;
                }
            }
        }
        true
    }

    /// The bound on `plus - minus`.
    #[inline(always)]
    pub(super) fn bound(&self, plus: Clock, minus: Clock) -> Bound {
        self.get(minus as usize, plus as usize).to_bound()
    }

    /// Replaces `out` by the entries of the matrix.
    pub(super) fn save(&self, out: &mut Vec<Block>) {
        out.resize(size_of_val(&self.vectors[..]) / size_of::<Block>(), Block::default());
        cast_slice_mut(out).copy_from_slice(self.vectors.as_flattened());
    }

    /// Reads what [`Self::save`] wrote from the start of `saved`.
    pub(super) fn load(&mut self, saved: &[Block]) {
        let lanes = self.vectors.as_flattened_mut();
        lanes.copy_from_slice(&cast_slice(saved)[..lanes.len()]);
    }

    pub(super) fn import(&mut self, zone: &Zone) {
        for (at, &bound) in zone.bounds.iter().enumerate() {
            let bound = if bound == Bound::INFINITY { B::INFINITY } else { self.fit(bound) };
            self.set(at % zone.dimension, at / zone.dimension, bound);
        }
    }

    pub(super) fn export(&self) -> Zone {
        export::<B>(self.vectors.as_flattened(), self.dimension, self.row_length() * W)
    }
}

/// A copy of the matrix whose rows start every `row_lanes` lanes.
pub(super) fn export<B: Lane>(lanes: &[B], dimension: usize, row_lanes: usize) -> Zone {
    let mut bounds = Vec::with_capacity(dimension * dimension);
    for plus in 0..dimension {
        bounds.extend((0..dimension).map(|minus| lanes[minus * row_lanes + plus].to_bound()));
    }
    Zone { dimension, bounds: bounds.into() }
}

/// The positions of the bits that are set, from the lowest.
#[derive(Clone, Copy)]
pub(super) struct Bits(pub(super) u32);

impl Iterator for Bits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lowest = (self.0 != 0).then_some(self.0.trailing_zeros() as usize);
        self.0 &= self.0.wrapping_sub(1);
        lowest
    }
}

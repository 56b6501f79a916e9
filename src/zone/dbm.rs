//! A canonical difference bound matrix, kept canonical by each operation in at most O(n²).
//!
//! Row `x` holds the bounds on `y - x` for all `y`. That way the passing of time, tightening and
//! the signature all work on whole rows, and a row is one or a few vectors of `W` lanes. The
//! lanes past the last clock stay infinite.
//!
//! Nothing wraps unnoticed. While all entries are [`Lane::SAFE`], no operation can overflow, and
//! each one raises a flag when its result is not safe.

use super::lane::{Lane, any, vector};
use super::{Bound, Constraint, Update, Zone};

/// Without `LONG`, a row is known to be a single vector.
#[derive(Clone)]
pub(super) struct Dbm<B, const W: usize, const LONG: bool> {
    pub(super) vectors: Vec<[B; W]>,
    pub(super) dimension: usize,
    overflow: [B; W],
}

impl<B: Lane, const W: usize, const LONG: bool> Dbm<B, W, LONG> {
    /// The zone in which all clocks are 0.
    pub(super) fn zero(dimension: usize) -> Self {
        assert!(LONG || dimension <= W);
        let lane = |y| if y < dimension { B::ONE } else { B::INFINITY };
        let row: Vec<_> =
            (0..dimension.div_ceil(W)).map(|k| vector(|at| lane(k * W + at))).collect();
        Self { vectors: row.repeat(dimension), dimension, overflow: [B::ZERO; W] }
    }

    /// The vectors in a row.
    #[inline(always)]
    pub(super) fn row_length(&self) -> usize {
        if LONG { self.dimension.div_ceil(W) } else { 1 }
    }

    /// The bound on `y - x`.
    #[inline(always)]
    pub(super) fn get(&self, x: usize, y: usize) -> B {
        self.get_in(&self.vectors, x, y)
    }

    /// The same in another matrix of this size.
    #[inline(always)]
    pub(super) fn get_in(&self, vectors: &[[B; W]], x: usize, y: usize) -> B {
        vectors[x * self.row_length() + if LONG { y / W } else { 0 }][y % W]
    }

    /// Whether some result so far was not safe. If so, the matrix means nothing.
    #[inline(always)]
    pub(super) fn overflowed(&self) -> bool {
        any::<W>(|at| self.overflow[at] != B::ZERO)
    }

    /// `bound` in this width. One that does not fit counts as an overflow.
    #[inline(always)]
    pub(super) fn fit(&mut self, bound: Bound) -> B {
        if !(-B::SAFE..=B::SAFE).contains(&bound.0) {
            self.overflow = [B::ONE; W];
        }
        B::narrow(bound.0)
    }

    #[inline(always)]
    fn store(vectors: &mut [[B; W]], overflow: &mut [B; W], at: usize, new: [B; W]) {
        let old = *overflow;
        *overflow = vector(|y| old[y] | B::narrow(-i64::from(new[y].is_unsafe())));
        vectors[at] = new;
    }

    /// Lowers row `x` to row `via` plus `distance`, wherever that is tighter.
    #[inline(always)]
    fn relax(&mut self, x: usize, via: usize, distance: B) {
        let length = self.row_length();
        for k in 0..length {
            let (own, other) = (self.vectors[x * length + k], self.vectors[via * length + k]);
            let new = vector(|y| own[y].min(other[y].plus(distance)));
            Self::store(&mut self.vectors, &mut self.overflow, x * length + k, new);
        }
    }

    /// Sets row `x` to row `from` plus `distance`.
    #[inline(always)]
    fn derive(&mut self, x: usize, from: usize, distance: B) {
        let length = self.row_length();
        for k in 0..length {
            let other = self.vectors[from * length + k];
            let new = vector(|y| other[y].plus(distance));
            Self::store(&mut self.vectors, &mut self.overflow, x * length + k, new);
        }
    }

    /// Writes one entry as a whole vector, which the next read of the row need not wait for.
    #[inline(always)]
    fn set(&mut self, x: usize, y: usize, bound: B) {
        let at = x * self.row_length() + if LONG { y / W } else { 0 };
        let (old, chosen) = (self.vectors[at], B::narrow((y % W) as i64));
        self.vectors[at] = vector(|y| if B::narrow(y as i64) == chosen { bound } else { old[y] });
    }

    /// Whether all of the zone meets `constraint`.
    #[inline(always)]
    pub(super) fn implies(&self, constraint: Constraint) -> bool {
        self.implies_in(&self.vectors, constraint)
    }

    /// The same for another matrix of this size.
    #[inline(always)]
    pub(super) fn implies_in(&self, vectors: &[[B; W]], constraint: Constraint) -> bool {
        let known = self.get_in(vectors, constraint.minus as usize, constraint.plus as usize);
        known != B::INFINITY && known.wide() <= constraint.bound.0
    }

    /// Intersects with `constraint`. If nothing would be left, it does nothing and says `false`.
    #[inline(always)]
    pub(super) fn constrain(&mut self, constraint: Constraint) -> bool {
        if self.implies(constraint) {
            return true;
        }
        if self.implies(constraint.negated()) {
            return false;
        }
        let (x, y) = (constraint.minus as usize, constraint.plus as usize);
        let bound = self.fit(constraint.bound);
        // A new shortest path uses the new entry once. Neither column `x` nor row `y` changes.
        for row in 0..self.dimension {
            let distance = self.get(row, x).plus(bound);
            if distance < self.get(row, y) {
                self.relax(row, y, distance);
            }
        }
        true
    }

    #[inline(always)]
    pub(super) fn update(&mut self, Update { clock, from, offset }: Update) {
        let (x, from) = (clock as usize, from as usize);
        let (ahead, behind) = (self.fit(Bound::at_most(offset)), self.fit(Bound::at_most(-offset)));
        let mut overflow = false;
        for row in 0..self.dimension {
            let mut bound = self.get(row, from);
            if offset != 0 {
                bound = bound.plus(ahead);
                overflow |= bound.is_unsafe();
            }
            self.set(row, x, bound);
        }
        if overflow {
            self.overflow = [B::ONE; W];
        }
        self.derive(x, from, behind);
    }

    /// Lets time pass while each clock stays within its lane of `ceilings`, as it is already.
    ///
    /// Neither differences nor lower bounds change, so only row 0 is computed anew.
    #[inline(always)]
    pub(super) fn elapse(&mut self, ceilings: &[B]) {
        let length = self.row_length();
        self.vectors[..length].fill([B::INFINITY; W]);
        self.set(0, 0, B::ONE);
        for (x, &ceiling) in ceilings[..self.dimension].iter().enumerate() {
            if ceiling != B::INFINITY {
                self.relax(0, x, ceiling);
            }
        }
    }

    /// Forgets all about clock `x`, except that `0 - x` is within `floor`.
    #[inline(always)]
    pub(super) fn forget(&mut self, x: usize, floor: B) {
        for row in 0..self.dimension {
            self.set(row, x, B::INFINITY);
        }
        self.derive(x, 0, floor);
        self.set(x, x, B::ONE);
    }

    pub(super) fn export(&self, vectors: &[[B; W]]) -> Zone {
        let n = self.dimension;
        let bounds = (0..n * n).map(|at| self.get_in(vectors, at % n, at / n));
        let wide =
            |bound: B| if bound == B::INFINITY { Bound::INFINITY } else { Bound(bound.wide()) };
        Zone { dimension: n, bounds: bounds.map(wide).collect() }
    }
}

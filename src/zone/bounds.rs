//! The invariant and the LU bounds of discrete states, as vectors that the kernels use directly.
//!
//! Many states have the same bounds, so each distinct set of bounds is stored once.

use super::lane::{Lane, hash_lanes};
use super::simd::Simd;
use crate::base::intern::{Index, Interner, mix};
use crate::base::{Bound, Clock, Constraint, NO_BOUND, StateBounds};

/// Within one worker, states have the same number exactly if their [`StateBounds`] are equal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct BoundsId(pub(crate) u32);

/// The parts of the bounds that are not vectors. The numbers refer to lists of constraints.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Rest {
    urgent: bool,
    invariant: u32,
    diagonals: u32,
    /// The number of a list of clocks.
    stopped: u32,
}

pub(super) struct BoundVectors<'a, B, const W: usize> {
    /// `2L` for each clock. A lane is negative if `L` is minus infinity, or if the lane belongs to
    /// no clock.
    pub(super) twice_lower: &'a [[B; W]],
    /// The bound `<= -U` for each clock. A lane is infinite if `U` is minus infinity.
    pub(super) minus_upper: &'a [[B; W]],
    /// The invariant's upper bound on each clock.
    pub(super) invariant_bounds: &'a [[B; W]],
    /// The rest of the invariant, which time cannot make false.
    pub(super) invariant: &'a [Constraint],
    pub(super) diagonals: &'a [Constraint],
    pub(super) urgent: bool,
    pub(super) stopped: &'a [Clock],
}

pub(super) struct BoundsTable<B, const W: usize> {
    row_length: usize,
    vectors: Vec<[B; W]>,
    rests: Vec<Rest>,
    constraints: Interner<Constraint>,
    clocks: Interner<Clock>,
    index: Index,
}

impl<B: Lane, const W: usize> BoundVectors<'_, B, W> {
    /// Replaces `constraints` by those of the invariant, in ascending order.
    pub(super) fn list_invariant(&self, constraints: &mut Vec<Constraint>) {
        constraints.clear();
        for (plus, &bound) in (0..).zip(self.invariant_bounds.as_flattened()) {
            if bound != B::INFINITY {
                constraints.push(Constraint { plus, minus: 0, bound: Bound(bound.wide()) });
            }
        }
        if !self.invariant.is_empty() {
            constraints.extend_from_slice(self.invariant);
            constraints.sort_unstable();
        }
    }
}

impl<B: Lane, const W: usize> BoundsTable<B, W> {
    pub(super) fn new(row_length: usize) -> Self {
        Self {
            row_length,
            vectors: Vec::new(),
            rests: Vec::new(),
            constraints: Interner::default(),
            clocks: Interner::default(),
            index: Index::default(),
        }
    }

    /// `L` and `U` have to fit the lanes.
    pub(super) fn intern(&mut self, state_bounds: &StateBounds) -> BoundsId {
        let (start, size) = (self.vectors.len(), 3 * self.row_length);
        self.vectors.resize(start + self.row_length, [B::narrow(-2); W]);
        self.vectors.resize(start + size, [B::INFINITY; W]);
        let (twice_lower, lanes) =
            self.vectors[start..].as_flattened_mut().split_at_mut(self.row_length * W);
        let (minus_upper, invariant_bounds) = lanes.split_at_mut(self.row_length * W);
        for (x, (&lower, &upper)) in state_bounds.lower.iter().zip(&state_bounds.upper).enumerate()
        {
            twice_lower[x] = B::narrow(2 * lower);
            minus_upper[x] =
                if upper == NO_BOUND { B::INFINITY } else { B::narrow(Bound::at_most(-upper).0) };
        }
        let mut others = Vec::new();
        for &constraint in &state_bounds.invariant {
            // An invariant's bound is at most `U`, so it fits a lane. A negative bound may not fit,
            // and stays in the list of other constraints.
            if constraint.minus == 0
                && constraint.plus != 0
                && constraint.bound >= Bound::at_most(0)
            {
                let invariant_bound = &mut invariant_bounds[constraint.plus as usize];
                *invariant_bound = B::narrow(constraint.bound.0).min(*invariant_bound);
            } else {
                others.push(constraint);
            }
        }
        let rest = Rest {
            urgent: state_bounds.urgent,
            invariant: self.constraints.intern(&others),
            diagonals: self.constraints.intern(&state_bounds.diagonals),
            stopped: self.clocks.intern(&state_bounds.stopped),
        };
        self.intern_last(rest)
    }

    /// The conjunction of the invariants of `parts`, with the largest of their LU bounds. No part
    /// may have a diagonal, a stopped clock, or an invariant other than upper bounds. The result is
    /// urgent if some part is, or if `is_urgent` is set.
    #[inline(always)]
    pub(super) fn combine(
        &mut self,
        isa: impl Simd<B, W>,
        parts: &[BoundsId],
        is_urgent: bool,
    ) -> BoundsId {
        let (length, size) = (self.row_length, 3 * self.row_length);
        for at in 0..size {
            let mut all = self.vectors[parts[0].0 as usize * size + at];
            for &BoundsId(part) in &parts[1..] {
                let own = self.vectors[part as usize * size + at];
                all = if at < length { isa.greatest(all, own) } else { isa.least(all, own) };
            }
            self.vectors.push(all);
        }
        let urgent =
            is_urgent || parts.iter().any(|&BoundsId(part)| self.rests[part as usize].urgent);
        self.intern_last(Rest { urgent, invariant: 0, diagonals: 0, stopped: 0 })
    }

    /// Numbers the bounds whose vectors were appended last, and removes those vectors again if
    /// equal bounds are stored already.
    #[inline(always)]
    fn intern_last(&mut self, rest: Rest) -> BoundsId {
        let (size, new) = (3 * self.row_length, self.rests.len() as u32);
        let vectors = |id: u32| &self.vectors[id as usize * size..][..size];
        let others = u64::from(rest.invariant) << 32 | u64::from(rest.diagonals);
        let hash = hash_lanes(vectors(new))
            ^ mix(others)
            ^ mix(u64::from(rest.stopped) << 1 | u64::from(rest.urgent));
        let is_wanted =
            |id: u32| self.rests[id as usize] == rest && vectors(id).iter().eq(vectors(new));
        let id = self.index.find_or_add(hash, new, is_wanted);
        if id == new {
            self.rests.push(rest);
        } else {
            self.vectors.truncate(self.vectors.len() - size);
        }
        BoundsId(id)
    }

    #[inline(always)]
    pub(super) fn get(&self, BoundsId(id): BoundsId) -> BoundVectors<'_, B, W> {
        let (length, rest) = (self.row_length, self.rests[id as usize]);
        let (twice_lower, vectors) = self.vectors[id as usize * 3 * length..].split_at(length);
        BoundVectors {
            twice_lower,
            minus_upper: &vectors[..length],
            invariant_bounds: &vectors[length..2 * length],
            invariant: self.constraints.get(rest.invariant),
            diagonals: self.constraints.get(rest.diagonals),
            urgent: rest.urgent,
            stopped: self.clocks.get(rest.stopped),
        }
    }
}

//! Bounds, constraints and zones at full width, as the rest of the crate exchanges them.

/// A clock's number. Clock 0 is always zero.
pub(crate) type Clock = u32;

/// `< c` or `<= c`, stored as `2c` or `2c + 1` so that a tighter bound is a smaller integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bound(pub(crate) i64);

impl Bound {
    pub(crate) const INFINITY: Self = Self(i64::MAX);

    pub(crate) const fn less(constant: i64) -> Self {
        Self(2 * constant)
    }

    pub(crate) const fn at_most(constant: i64) -> Self {
        Self(2 * constant + 1)
    }

    pub(crate) fn constant(self) -> i64 {
        self.0 >> 1
    }

    pub(crate) fn is_strict(self) -> bool {
        self.0 & 1 == 0
    }

    /// The bound on a sum, which is strict if either bound is strict.
    pub(crate) fn plus(self, other: Self) -> Self {
        if self == Self::INFINITY || other == Self::INFINITY {
            return Self::INFINITY;
        }
        Self(self.0 + other.0 - ((self.0 | other.0) & 1))
    }

    /// The same kind of bound on another constant.
    pub(crate) fn with_constant(self, constant: i64) -> Self {
        Self(2 * constant + (self.0 & 1))
    }
}

/// `plus - minus` is within `bound`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Constraint {
    pub(crate) plus: Clock,
    pub(crate) minus: Clock,
    pub(crate) bound: Bound,
}

impl Constraint {
    /// The constraint that holds exactly where this one does not.
    pub(crate) fn negated(self) -> Self {
        Self { plus: self.minus, minus: self.plus, bound: Bound(1 - self.bound.0) }
    }

    /// The constraint that holds before `update` exactly where this one holds after it.
    pub(crate) fn before_update(mut self, update: &Update) -> Self {
        let mut constant = self.bound.constant();
        if self.plus == update.clock {
            (self.plus, constant) = (update.from, constant - update.offset);
        }
        if self.minus == update.clock {
            (self.minus, constant) = (update.from, constant + update.offset);
        }
        Self { bound: self.bound.with_constant(constant), ..self }
    }

    /// The constraint that holds before `updates` exactly where this one holds after them.
    pub(crate) fn before_updates(self, updates: &[Update]) -> Self {
        updates.iter().rfold(self, Self::before_update)
    }

    /// Whether a delay can make the constraint false.
    pub(crate) fn is_upper(self) -> bool {
        self.plus != 0 && self.minus == 0
    }

    /// Whether a delay can make the constraint true.
    pub(crate) fn is_lower(self) -> bool {
        self.plus == 0 && self.minus != 0
    }

    /// Whether every valuation meets the constraint, since clocks are never negative.
    pub(crate) fn is_trivial(self) -> bool {
        (self.plus == 0 || self.plus == self.minus) && self.bound >= Bound::at_most(0)
    }

    pub(crate) fn is_diagonal(self) -> bool {
        self.plus != 0 && self.minus != 0
    }
}

/// `clock = from + offset`. A reset has the zero clock for `from`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Update {
    pub(crate) clock: Clock,
    pub(crate) from: Clock,
    pub(crate) offset: i64,
}

/// An `L` or `U` of minus infinity: no guard ahead looks at the clock from that side.
pub(crate) const NO_BOUND: i64 = -1;

/// The invariant, the urgency and the LU bounds of a discrete state.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct StateBounds {
    pub(crate) invariant: Vec<Constraint>,
    pub(crate) urgent: bool,
    /// The clocks that a delay does not change, in ascending order.
    pub(crate) stopped: Vec<Clock>,
    /// `L` and `U` by clock. Both are 0 for the zero clock.
    pub(crate) lower: Vec<i64>,
    pub(crate) upper: Vec<i64>,
    /// The diagonals that matter here. No zone of the state lies on both sides of such a diagonal.
    pub(crate) diagonals: Vec<Constraint>,
}

impl StateBounds {
    /// Whether time can pass for ever, from any valuation that meets the invariant.
    pub(crate) fn lets_time_diverge(&self) -> bool {
        !self.urgent && !self.invariant.iter().any(|it| self.slope(it) > 0)
    }

    /// Whether a delay advances `clock`.
    pub(crate) fn runs(&self, clock: Clock) -> bool {
        clock != 0 && self.stopped.binary_search(&clock).is_err()
    }

    /// How much the difference that `constraint` bounds changes in one unit of time.
    pub(crate) fn slope(&self, constraint: &Constraint) -> i64 {
        i64::from(self.runs(constraint.plus)) - i64::from(self.runs(constraint.minus))
    }
}

/// A canonical, non-empty zone, copied out of the search to be looked at.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Zone {
    /// The number of clocks, with the zero clock.
    pub(crate) dimension: usize,
    /// Row by row: the row is the `plus` clock, the column the `minus` clock.
    pub(crate) bounds: Box<[Bound]>,
}

impl Zone {
    /// The bound on `plus - minus`.
    pub(crate) fn bound(&self, plus: Clock, minus: Clock) -> Bound {
        self.bounds[plus as usize * self.dimension + minus as usize]
    }

    pub(crate) fn implies(&self, constraint: Constraint) -> bool {
        self.bound(constraint.plus, constraint.minus) <= constraint.bound
    }

    /// Intersects with `constraint`. If nothing would be left, the zone stays as it is and the result
    /// is `false`.
    pub(crate) fn constrain(&mut self, constraint: Constraint) -> bool {
        if self.implies(constraint) {
            return true;
        }
        if self.implies(constraint.negated()) {
            return false;
        }
        // A new shortest path uses the new bound once.
        let (n, Constraint { plus, minus, bound }) = (self.dimension, constraint);
        let onwards = self.bounds[minus as usize * n..][..n].to_vec();
        for row in self.bounds.chunks_exact_mut(n) {
            let through = row[plus as usize].plus(bound);
            for (known, &rest) in row.iter_mut().zip(&onwards) {
                *known = through.plus(rest).min(*known);
            }
        }
        true
    }
}

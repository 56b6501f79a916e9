//! Difference constraints, to which the searches reduce every test on clocks.
//!
//! Clocks are numbered from 1 across their arrays; clock 0 is always zero.

use std::ops::Add;

use crate::error::Refusal;

/// The limit on clock constants. It leaves room for the sums that zones form.
const LARGEST: u64 = 1 << 50;

pub(crate) fn limit_constant(constant: i64) -> Result<i64, Refusal> {
    if constant.unsigned_abs() <= LARGEST { Ok(constant) } else { Err(Refusal::HugeConstant) }
}

/// `<= value` if inclusive, and `< value` otherwise. A lesser bound is tighter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Bound {
    pub value: i64,
    pub inclusive: bool,
}

impl Bound {
    pub(crate) const ZERO: Self = Self { value: 0, inclusive: true };
    pub(crate) const INFINITE: Self = Self { value: i64::MAX, inclusive: false };
}

impl Add for Bound {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        if self == Self::INFINITE || other == Self::INFINITE {
            return Self::INFINITE;
        }
        let value = self.value.saturating_add(other.value).max(-i64::MAX);
        Self { value, inclusive: self.inclusive && other.inclusive }
    }
}

/// An upper bound on the difference `left - right` of two clocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Constraint {
    pub left: usize,
    pub right: usize,
    pub bound: Bound,
}

impl Constraint {
    pub(crate) fn new(left: usize, right: usize, value: i64, inclusive: bool) -> Self {
        Self { left, right, bound: Bound { value, inclusive } }
    }

    pub(crate) fn negated(self) -> Self {
        Self::new(self.right, self.left, -self.bound.value, !self.bound.inclusive)
    }

    /// A constraint and its negation split the valuations in the same way. This picks the one of
    /// the two whose left clock has the greater number.
    pub(crate) fn oriented(self) -> Self {
        if self.left < self.right { self.negated() } else { self }
    }

    pub(crate) fn holds_at_zero(&self) -> bool {
        self.bound >= Bound::ZERO
    }

    /// The constraint that holds before `assignment` exactly when `self` holds after it.
    pub(crate) fn before(mut self, assignment: &Assignment) -> Self {
        if self.left == assignment.clock {
            self.left = assignment.from;
            self.bound.value -= assignment.offset;
        }
        if self.right == assignment.clock {
            self.right = assignment.from;
            self.bound.value += assignment.offset;
        }
        self
    }
}

/// `clock = from + offset`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Assignment {
    pub clock: usize,
    pub from: usize,
    pub offset: i64,
}

impl Assignment {
    /// Holds where the assignment would make its clock negative; `None` if it never does.
    pub(crate) fn underflow(&self) -> Option<Constraint> {
        (self.offset < 0).then(|| Constraint::new(self.from, 0, -self.offset, false))
    }
}

/// The clocks that a location has stopped, in ascending order.
#[derive(Default)]
pub(crate) struct Stopped(pub Vec<usize>);

impl Stopped {
    /// Whether delays advance `clock`.
    pub(crate) fn runs(&self, clock: usize) -> bool {
        clock != 0 && self.0.binary_search(&clock).is_err()
    }

    /// How much `left - right` changes in one unit of time.
    pub(crate) fn slope(&self, left: usize, right: usize) -> i64 {
        i64::from(self.runs(left)) - i64::from(self.runs(right))
    }

    /// Refuses a diagonal constraint whose truth a delay can change.
    pub(crate) fn check(&self, constraints: &[Constraint]) -> Result<(), Refusal> {
        let changes =
            |c: &Constraint| c.left != 0 && c.right != 0 && self.slope(c.left, c.right) != 0;
        if constraints.iter().any(changes) { Err(Refusal::StoppedDiagonal) } else { Ok(()) }
    }
}

/// A set of clock valuations.
pub(crate) trait Valuations: Clone {
    /// The part that satisfies `constraint`, unless it is empty.
    fn intersect(self, constraint: &Constraint) -> Option<Self>;

    fn assign(&mut self, assignment: &Assignment);

    fn intersect_all(self, constraints: &[Constraint]) -> Option<Self> {
        constraints.iter().try_fold(self, Self::intersect)
    }
}

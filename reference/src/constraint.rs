//! Difference constraints, to which the searches reduce every test on clocks.

use crate::Refusal;
use crate::eval::{Assignment, Test};
use crate::model::Comparison;

/// Below this, no sum that a zone forms can overflow.
const LARGEST: u64 = 1 << 50;

pub(crate) fn small(constant: i64) -> Result<i64, Refusal> {
    if constant.unsigned_abs() <= LARGEST { Ok(constant) } else { Err(Refusal::HugeConstant) }
}

/// `<= value` if inclusive, and `< value` otherwise. A lesser bound is a tighter one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Bound {
    pub value: i64,
    pub inclusive: bool,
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

    /// The constraint that holds before `assignment` exactly when this one holds after it.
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

impl Assignment {
    /// Holds where the assignment would make its clock negative; `None` if it never does.
    pub(crate) fn underflow(&self) -> Option<Constraint> {
        (self.offset < 0).then(|| Constraint::new(self.from, 0, -self.offset, false))
    }
}

impl Test {
    /// The ways in which the test comes out as `outcome`, each a conjunction.
    pub(crate) fn cases(&self, outcome: bool) -> Result<Vec<Vec<Constraint>>, Refusal> {
        let bound = small(self.bound)?;
        let lt = Constraint::new(self.left, self.right, bound, false);
        let le = Constraint::new(self.left, self.right, bound, true);
        let (ge, gt) = (lt.negated(), le.negated());
        let wanted = |difference| self.op.holds(difference, 0) == outcome;
        Ok(match (wanted(-1), wanted(0), wanted(1)) {
            (true, false, false) => vec![vec![lt]],
            (true, true, _) => vec![vec![le]],
            (false, true, false) => vec![vec![le, ge]],
            (false, true, true) => vec![vec![ge]],
            (false, false, _) => vec![vec![gt]],
            (true, false, true) => vec![vec![lt], vec![gt]],
        })
    }
}

/// The conjunction of `tests`, none of which is `!=`.
pub(crate) fn convex(tests: impl IntoIterator<Item = Test>) -> Result<Vec<Constraint>, Refusal> {
    let mut all = Vec::new();
    for test in tests {
        debug_assert_ne!(test.op, Comparison::Ne);
        all.extend(test.cases(true)?.concat());
    }
    Ok(all)
}

/// A set of clock valuations.
pub(crate) trait Valuations: Clone {
    /// The part that satisfies `constraint`, unless it is empty.
    fn meet(self, constraint: &Constraint) -> Option<Self>;

    fn assign(&mut self, assignment: &Assignment);

    fn meet_all(self, constraints: &[Constraint]) -> Option<Self> {
        constraints.iter().try_fold(self, Self::meet)
    }
}

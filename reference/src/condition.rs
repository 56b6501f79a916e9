//! Conditions on clocks: what remains of a guard, an invariant or a formula once the integers are
//! known.

use crate::choices::limit_choices;
use crate::constraint::{Assignment, Constraint, limit_constant};
use crate::error::Refusal;
use crate::model::Comparison;
use crate::time::{Time, whole};
use crate::watch::{Halt, Watch};

/// `left - right op bound`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Test {
    pub left: usize,
    pub right: usize,
    pub op: Comparison,
    pub bound: i64,
}

impl Test {
    pub(crate) fn holds_at(&self, clocks: &[Time]) -> bool {
        // Subtracting fractions is slow, and most tests are on one clock.
        if self.right == 0 {
            return self.op.holds(&clocks[self.left], &whole(self.bound));
        }
        self.op.holds(&clocks[self.left] - &clocks[self.right], whole(self.bound))
    }

    /// The test as a disjunction of conjunctions.
    pub(crate) fn cases(&self) -> Result<Vec<Vec<Constraint>>, Refusal> {
        let bound = limit_constant(self.bound)?;
        let lt = Constraint::new(self.left, self.right, bound, false);
        let le = Constraint::new(self.left, self.right, bound, true);
        let (ge, gt) = (lt.negated(), le.negated());
        Ok(match self.op {
            Comparison::Lt => vec![vec![lt]],
            Comparison::Le => vec![vec![le]],
            Comparison::Eq => vec![vec![le, ge]],
            Comparison::Ne => vec![vec![lt], vec![gt]],
            Comparison::Ge => vec![vec![ge]],
            Comparison::Gt => vec![vec![gt]],
        })
    }

    /// The test that holds before `assignment` exactly when `self` holds after it.
    fn before(mut self, assignment: &Assignment) -> Self {
        if self.left == assignment.clock {
            self.left = assignment.from;
            self.bound = self.bound.saturating_sub(assignment.offset);
        }
        if self.right == assignment.clock {
            self.right = assignment.from;
            self.bound = self.bound.saturating_add(assignment.offset);
        }
        self
    }
}

/// A Boolean combination of clock tests. A condition that the integers decide is exactly `TRUE` or
/// `FALSE`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    Test(Test),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl From<Constraint> for Condition {
    fn from(Constraint { left, right, bound }: Constraint) -> Self {
        let op = if bound.inclusive { Comparison::Le } else { Comparison::Lt };
        Self::Test(Test { left, right, op, bound: bound.value })
    }
}

impl Condition {
    pub(crate) const TRUE: Self = Self::All(Vec::new());
    pub(crate) const FALSE: Self = Self::Any(Vec::new());

    pub(crate) fn constant(holds: bool) -> Self {
        if holds { Self::TRUE } else { Self::FALSE }
    }

    pub(crate) fn is_false(&self) -> bool {
        *self == Self::FALSE
    }

    pub(crate) fn has_choice(&self) -> bool {
        match self {
            Self::Test(_) => false,
            Self::All(parts) => parts.iter().any(Self::has_choice),
            Self::Any(parts) => !parts.is_empty(),
        }
    }

    /// The conjunction of `parts`. No part after the first `FALSE` is evaluated.
    pub(crate) fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Vec::new();
        for part in parts {
            match part {
                Self::All(parts) => all.extend(parts),
                _ if part.is_false() => return part,
                _ => all.push(part),
            }
        }
        if all.len() == 1 { all.remove(0) } else { Self::All(all) }
    }

    /// The disjunction of `parts`. No part after the first `TRUE` is evaluated.
    pub(crate) fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut any = Vec::new();
        for part in parts {
            match part {
                Self::Any(parts) => any.extend(parts),
                _ if part == Self::TRUE => return part,
                _ => any.push(part),
            }
        }
        if any.len() == 1 { any.remove(0) } else { Self::Any(any) }
    }

    /// Like [`Self::all`], for parts whose evaluation can fail.
    pub(crate) fn try_all<E>(parts: impl Iterator<Item = Result<Self, E>>) -> Result<Self, E> {
        let mut failure = None;
        let all = Self::all(parts.map_while(|part| part.map_err(|e| failure = Some(e)).ok()));
        failure.map_or(Ok(all), Err)
    }

    /// Like [`Self::any`], for parts whose evaluation can fail.
    pub(crate) fn try_any<E>(parts: impl Iterator<Item = Result<Self, E>>) -> Result<Self, E> {
        let mut failure = None;
        let any = Self::any(parts.map_while(|part| part.map_err(|e| failure = Some(e)).ok()));
        failure.map_or(Ok(any), Err)
    }

    /// The bounds of a pop, on the clock that measures its symbol's age.
    pub(crate) fn age(clock: usize, bounds: &[(Comparison, i64)]) -> Self {
        let test = |&(op, bound)| Self::Test(Test { left: clock, right: 0, op, bound });
        Self::all(bounds.iter().map(test))
    }

    pub(crate) fn negated(&self) -> Self {
        match self {
            Self::Test(test) => Self::Test(Test { op: test.op.negated(), ..*test }),
            Self::All(parts) => Self::any(parts.iter().map(Self::negated)),
            Self::Any(parts) => Self::all(parts.iter().map(Self::negated)),
        }
    }

    /// The condition that holds before `assignments` exactly when `self` holds after them.
    pub(crate) fn before(&self, assignments: &[Assignment]) -> Self {
        match self {
            Self::Test(test) => Self::Test(assignments.iter().rfold(*test, Test::before)),
            Self::All(parts) => Self::all(parts.iter().map(|part| part.before(assignments))),
            Self::Any(parts) => Self::any(parts.iter().map(|part| part.before(assignments))),
        }
    }

    /// Whether the condition holds, given the truth of each test.
    pub(crate) fn holds(&self, passes: &impl Fn(&Test) -> bool) -> bool {
        match self {
            Self::Test(test) => passes(test),
            Self::All(parts) => parts.iter().all(|part| part.holds(passes)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(passes)),
        }
    }

    pub(crate) fn holds_at(&self, clocks: &[Time]) -> bool {
        self.holds(&|test| test.holds_at(clocks))
    }

    pub(crate) fn tests(&self) -> Vec<Test> {
        match self {
            Self::Test(test) => vec![*test],
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::tests).collect(),
        }
    }

    /// The condition as a disjunction of conjunctions. They may overlap, and may be unsatisfiable.
    pub(crate) fn cases(&self, watch: &Watch) -> Result<Vec<Vec<Constraint>>, Halt> {
        let mut cases = Vec::new();
        match self {
            Self::Test(test) => cases = test.cases()?,
            Self::Any(parts) => {
                for part in parts {
                    cases.extend(part.cases(watch)?);
                    limit_choices(cases.len())?;
                }
            }
            Self::All(parts) => {
                cases.push(Vec::new());
                for part in parts {
                    cases = conjoin(cases, &part.cases(watch)?, watch)?;
                }
            }
        }
        Ok(cases)
    }
}

/// The conjunction of two disjunctions. Where `choices` offers a choice, a case that has already
/// decided it is not multiplied, since many disjunctions often test the same few clocks.
fn conjoin(
    mut cases: Vec<Vec<Constraint>>,
    choices: &[Vec<Constraint>],
    watch: &Watch,
) -> Result<Vec<Vec<Constraint>>, Halt> {
    if let [only] = choices {
        cases.iter_mut().for_each(|case| case.extend(only));
        return Ok(cases);
    }
    let mut all = Vec::new();
    for case in cases {
        watch.poll()?;
        let is_implied = |c: &Constraint| {
            case.iter().any(|d| (d.left, d.right) == (c.left, c.right) && d.bound <= c.bound)
        };
        if choices.iter().any(|choice| choice.iter().all(is_implied)) {
            all.push(case);
            continue;
        }
        for choice in choices {
            if !choice.iter().any(|c| is_implied(&c.negated())) {
                all.push([&case[..], choice].concat());
            }
        }
        limit_choices(all.len())?;
    }
    Ok(all)
}

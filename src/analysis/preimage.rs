//! What a clock test after some statements amounts to before them.
//!
//! `x = y + d` turns a test of `x` into a test of `y`, with its constant moved by `d`. Resetting
//! one clock of a diagonal turns the diagonal into a plain bound on the other clock.

use std::collections::BTreeMap;

use super::ranged::{Change, RangedAssignment, RangedAtom, single};
use crate::base::{Bound, Budget, Clock, Constraint, Limit, NO_BOUND, limits};
use crate::model::Operator;
use crate::model::evaluate::constraints;
use crate::model::range::Range;

/// Of all lower or upper bounds on a clock only the largest matters. Each diagonal matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Test {
    Lower(Clock),
    Upper(Clock),
    Diagonal(Constraint),
}

impl Test {
    pub(super) fn negated(self) -> Self {
        match self {
            Self::Lower(clock) => Self::Upper(clock),
            Self::Upper(clock) => Self::Lower(clock),
            Self::Diagonal(diagonal) => Self::Diagonal(diagonal.negated()),
        }
    }
}

/// Why there are no clock bounds.
#[derive(Clone, Copy, Debug)]
pub(super) enum Obstacle {
    /// A term that a clock is compared with can be too large.
    Term,
    /// The constants grow without end.
    Constants,
    Diagonals,
    Size,
    Stopped(Limit),
}

impl From<Limit> for Obstacle {
    fn from(limit: Limit) -> Self {
        Self::Stopped(limit)
    }
}

type Bounded<T = ()> = Result<T, Obstacle>;

/// Tests with their largest constants. The constant of a diagonal is part of its test, so a
/// diagonal maps to 0.
#[derive(Clone, Debug, Default)]
pub(super) struct Tests(BTreeMap<Test, i64>);

/// Stands for every constant that is at least this large. It is small enough to leave room to add
/// bounds up in 64 bits.
pub(super) const ENDLESS: i64 = 1000 * limits::CLOCK_CONSTANT;

impl FromIterator<(Test, i64)> for Tests {
    fn from_iter<I: IntoIterator<Item = (Test, i64)>>(tests: I) -> Self {
        let mut all = Self::default();
        tests.into_iter().for_each(|(test, constant)| _ = all.add(test, constant));
        all
    }
}

impl Tests {
    pub(super) fn iter(&self) -> impl Iterator<Item = (Test, i64)> {
        self.0.iter().map(|(&test, &constant)| (test, constant))
    }

    pub(super) fn has(&self, test: Test, constant: i64) -> bool {
        constant <= self.0.get(&test).copied().unwrap_or(NO_BOUND)
    }

    /// Returns whether the test is new, or its constant has grown. No clock is negative, so a
    /// negative constant tests nothing.
    pub(super) fn add(&mut self, test: Test, constant: i64) -> bool {
        let constant = constant.min(ENDLESS);
        let is_new = !self.has(test, constant);
        if is_new {
            self.0.insert(test, constant);
        }
        is_new
    }

    fn effort(&self) -> u64 {
        8 + 8 * self.0.len() as u64
    }

    fn check_size(&self) -> Bounded {
        let is_small = self.0.len() <= limits::DIAGONALS + 2 * limits::CLOCKS;
        if is_small { Ok(()) } else { Err(Obstacle::Diagonals) }
    }

    /// Adds `constraint` with each of `constants` in place of its own.
    fn add_range(&mut self, constraint: Constraint, constants: Range, budget: &Budget) -> Bounded {
        let Constraint { plus, minus, bound } = constraint;
        budget.spend(8)?;
        if plus == minus {
            return Ok(());
        } else if minus == 0 {
            self.add(Test::Upper(plus), constants.most);
        } else if plus == 0 {
            self.add(Test::Lower(minus), -constants.least);
        } else if constants.magnitude() >= ENDLESS {
            return Err(Obstacle::Diagonals);
        } else {
            for bound in constants.values().map(|constant| bound.with_constant(constant)) {
                self.add(Test::Diagonal(Constraint { plus, minus, bound }), 0);
                self.check_size()?;
                budget.spend(8)?;
            }
        }
        Ok(())
    }

    /// The tests that `atoms` can make. With `negated`, the negations of these tests are included.
    pub(super) fn of_atoms(atoms: &[RangedAtom], negated: bool, budget: &Budget) -> Bounded<Self> {
        let mut tests = Self::default();
        for atom in atoms {
            let mut parts = Vec::new();
            constraints(1, 0, atom.comparison, 0, |part| parts.push(part));
            if negated {
                constraints(1, 0, atom.comparison.negated(), 0, |part| parts.push(part));
            }
            for (plus, minus) in atom
                .plus
                .clone()
                .flat_map(|plus| atom.minus.clone().map(move |minus| (plus, minus)))
            {
                for &part in &parts {
                    if part.minus == 0 {
                        tests.add_range(Constraint { plus, minus, ..part }, atom.bound, budget)?;
                    } else {
                        let mirrored = Constraint { plus: minus, minus: plus, ..part };
                        tests.add_range(mirrored, atom.bound.negated(), budget)?;
                    }
                }
            }
        }
        Ok(tests)
    }

    /// The tests before `changes` that decide the tests of `self` after `changes`.
    pub(super) fn before(self, changes: &[Change], budget: &Budget) -> Bounded<Self> {
        Backwards { lowering: false, budget }.block(changes, self, &Self::default())
    }

    /// The tests before `changes` that decide whether the changes make a clock negative.
    pub(super) fn of_lowering(changes: &[Change], budget: &Budget) -> Bounded<Self> {
        Backwards { lowering: true, budget }.block(changes, Self::default(), &Self::default())
    }
}

struct Backwards<'a> {
    /// Whether `x = y - d` brings its own test, of `y` against `d`.
    lowering: bool,
    budget: &'a Budget<'a>,
}

impl Backwards<'_> {
    /// `returned` holds the tests after the innermost call, where a `return` goes on.
    fn block(&self, block: &[Change], mut tests: Tests, returned: &Tests) -> Bounded<Tests> {
        for change in block.iter().rev() {
            if !matches!(change, Change::Assign(_)) {
                self.budget.spend(tests.effort() + returned.effort())?;
            }
            match change {
                Change::Assign(assignment) => self.assignment(assignment, &mut tests)?,
                Change::Either(first, second) => {
                    let other = self.block(second, tests.clone(), returned)?;
                    tests = self.block(first, tests, returned)?;
                    other.iter().for_each(|(test, constant)| _ = tests.add(test, constant));
                    tests.check_size()?;
                }
                Change::Repeat(assignments) => self.any_number_of(assignments, &mut tests)?,
                Change::Call(body) => tests = self.block(body, tests.clone(), &tests)?,
                Change::Return => tests = returned.clone(),
            }
        }
        Ok(tests)
    }

    fn any_number_of(&self, assignments: &[RangedAssignment], tests: &mut Tests) -> Bounded {
        // As in Bellman and Ford's algorithm, more rounds than tests mean a cycle that raises a
        // constant.
        let (mut rounds, mut latest) = (0, tests.clone());
        loop {
            let (mut added, is_endless) = (Tests::default(), rounds > tests.0.len() + 1);
            for assignment in assignments {
                let mut before = latest.clone();
                self.assignment(assignment, &mut before)?;
                self.budget.spend(before.effort())?;
                for (test, constant) in before.iter() {
                    if !tests.has(test, constant) {
                        let is_raised = is_endless && !matches!(test, Test::Diagonal(_));
                        let constant = if is_raised { ENDLESS } else { constant };
                        tests.add(test, constant);
                        added.add(test, constant);
                    }
                }
            }
            tests.check_size()?;
            if added.0.is_empty() {
                return Ok(());
            }
            (rounds, latest) = (rounds + 1, added);
        }
    }

    fn assignment(&self, assignment: &RangedAssignment, tests: &mut Tests) -> Bounded {
        let RangedAssignment { clock: clocks, from: sources, offset } = assignment;
        let (first, last) = (*clocks.start(), *clocks.end());
        let diagonals = Test::Diagonal(Constraint { plus: 0, minus: 0, bound: Bound(i64::MIN) })..;
        let candidates = (tests.0.range(Test::Lower(first)..=Test::Lower(last)))
            .chain(tests.0.range(Test::Upper(first)..=Test::Upper(last)))
            .chain(tests.0.range(diagonals));
        let (mut largest, mut touched, mut effort) = ([None; 2], Vec::new(), 8);
        for (&test, &constant) in candidates {
            effort += 2;
            match test {
                Test::Lower(_) => largest[0] = largest[0].max(Some(constant)),
                Test::Upper(_) => largest[1] = largest[1].max(Some(constant)),
                Test::Diagonal(diagonal)
                    if clocks.contains(&diagonal.plus) || clocks.contains(&diagonal.minus) =>
                {
                    touched.push(diagonal)
                }
                Test::Diagonal(_) => {}
            }
        }
        self.budget.spend(effort + 8 * sources.clone().count() as u64)?;
        if let Some(clock) = single(clocks) {
            let ended = touched.iter().copied().map(Test::Diagonal);
            ended
                .chain([Test::Lower(clock), Test::Upper(clock)])
                .for_each(|test| _ = tests.0.remove(&test));
        }
        let moved = |constant| if constant == ENDLESS { ENDLESS } else { constant - offset.least };
        let own = (self.lowering && assignment.lowers()).then_some(-offset.least);
        for from in sources.clone() {
            for (test, largest) in [Test::Lower(from), Test::Upper(from)].into_iter().zip(largest) {
                if let Some(constant) = largest.map(moved).max(own).filter(|_| from != 0) {
                    tests.add(test, constant);
                }
            }
            for &diagonal in &touched {
                let own = Range::only(diagonal.bound.constant());
                if clocks.contains(&diagonal.plus) {
                    let constants = own.apply(Operator::Subtract, *offset);
                    tests.add_range(
                        Constraint { plus: from, ..diagonal },
                        constants,
                        self.budget,
                    )?;
                }
                if clocks.contains(&diagonal.minus) {
                    let constants = own.apply(Operator::Add, *offset);
                    tests.add_range(
                        Constraint { minus: from, ..diagonal },
                        constants,
                        self.budget,
                    )?;
                }
            }
        }
        Ok(())
    }
}

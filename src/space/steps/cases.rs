//! Cuts the clock values at which a guard holds, or fails, into convex cases.
//!
//! Cases may overlap. A case with two opposite constraints is dropped at once, so that `n` tests of
//! the form `x != c` on one clock make `n + 1` cases and not `2^n`. Other empty cases are detected
//! only when they are intersected with a zone.

use super::transition::{ListingResult, Meter};
use crate::base::Constraint;
use crate::model::evaluate::ClockTests;

/// A conjunction with at most one constraint on each ordered pair of clocks.
pub(super) type Case = Vec<Constraint>;

/// Whether `constraint` follows from the clocks being non-negative, or from one of `known`.
pub(super) fn is_implied(constraint: Constraint, known: &[Constraint]) -> bool {
    let Constraint { plus, minus, bound } = constraint;
    constraint.is_trivial()
        || known.iter().any(|k| (k.plus, k.minus) == (plus, minus) && k.bound <= bound)
}

/// Adds `constraints` to `case`. Returns `false` if one of them contradicts a constraint of `case`.
pub(super) fn conjoin(
    case: &mut Case,
    constraints: &[Constraint],
    meter: &Meter,
) -> ListingResult<bool> {
    for &new in constraints {
        meter.spend(1 + case.len())?;
        if is_implied(new.negated(), case) {
            return Ok(false);
        }
        if !is_implied(new, case) {
            case.retain(|old| (old.plus, old.minus) != (new.plus, new.minus));
            case.push(new);
        }
    }
    Ok(true)
}

/// The parts of `cases` where `tests` hold.
pub(super) fn holding(
    cases: Vec<Case>,
    tests: &ClockTests,
    meter: &mut Meter,
) -> ListingResult<Vec<Case>> {
    let mut cases = conjoin_each(cases, &tests.all, meter)?;
    for alternatives in &tests.any {
        cases = split(cases, alternatives.len(), meter, |case, at, meter| {
            holding(vec![case], &alternatives[at], meter)
        })?;
    }
    Ok(cases)
}

/// The parts of `cases` where `tests` fail.
pub(super) fn failing(
    cases: Vec<Case>,
    tests: &ClockTests,
    meter: &mut Meter,
) -> ListingResult<Vec<Case>> {
    if let ([test], []) = (&tests.all[..], &tests.any[..]) {
        return conjoin_each(cases, &[test.negated()], meter);
    }
    split(cases, tests.all.len() + tests.any.len(), meter, |case, at, meter| {
        match tests.all.get(at) {
            Some(test) => conjoin_each(vec![case], &[test.negated()], meter),
            None => tests.any[at - tests.all.len()]
                .iter()
                .try_fold(vec![case], |cases, alternative| failing(cases, alternative, meter)),
        }
    })
}

fn conjoin_each(
    mut cases: Vec<Case>,
    constraints: &[Constraint],
    meter: &Meter,
) -> ListingResult<Vec<Case>> {
    let mut kept = 0;
    for at in 0..cases.len() {
        if conjoin(&mut cases[at], constraints, meter)? {
            cases.swap(kept, at);
            kept += 1;
        }
    }
    cases.truncate(kept);
    Ok(cases)
}

/// Replaces each case by its parts in `count` branches, unless the case lies wholly within one
/// branch.
fn split(
    cases: Vec<Case>,
    count: usize,
    meter: &mut Meter,
    branch: impl Fn(Case, usize, &mut Meter) -> ListingResult<Vec<Case>>,
) -> ListingResult<Vec<Case>> {
    let mut parts = Vec::new();
    for case in cases {
        let first = parts.len();
        for at in 0..count {
            meter.spend(30 + case.len())?;
            let found = branch(case.clone(), at, meter)?;
            if found.contains(&case) {
                parts.truncate(first);
                parts.push(case);
                break;
            }
            parts.extend(found);
        }
        // The first part replaces its case, so only the further parts count towards the limit.
        parts[first..].iter().skip(1).try_for_each(|part| meter.count(part.len()))?;
    }
    Ok(parts)
}

#[cfg(test)]
mod tests {
    use quickcheck::quickcheck;

    use super::*;
    use crate::base::{Bound, Budget};

    /// Tests on two clocks and the zero clock, drawn from `bytes`.
    fn random_tests(bytes: &mut impl Iterator<Item = u8>, depth: u32) -> ClockTests {
        let mut tests = ClockTests::default();
        for _ in 0..bytes.next().unwrap_or(0) % 3 {
            let [a, b] = [(); 2].map(|()| u32::from(bytes.next().unwrap_or(0)));
            let bound = Bound(i64::from(b % 12) - 5);
            tests.all.push(Constraint { plus: a % 3, minus: a / 3 % 3, bound });
        }
        for _ in 0..u32::from(bytes.next().unwrap_or(0)) % (depth + 1) {
            tests.any.push(vec![random_tests(bytes, depth - 1), random_tests(bytes, depth - 1)]);
        }
        tests
    }

    fn meets(all: &[Constraint], doubled: [i64; 3]) -> bool {
        all.iter().all(|c| {
            let difference = doubled[c.plus as usize] - doubled[c.minus as usize];
            difference + i64::from(c.bound.is_strict()) <= 2 * c.bound.constant()
        })
    }

    fn holds(tests: &ClockTests, doubled: [i64; 3]) -> bool {
        meets(&tests.all, doubled)
            && tests.any.iter().all(|any| any.iter().any(|each| holds(each, doubled)))
    }

    quickcheck! {
        fn cases_cover_exactly_the_values_that_they_should(bytes: Vec<u8>) -> bool {
            let (tests, budget) = (random_tests(&mut bytes.into_iter(), 2), Budget::unlimited());
            let meter = &mut Meter::new(&budget);
            let inside = holding(vec![vec![]], &tests, meter).unwrap();
            let outside = failing(vec![vec![]], &tests, meter).unwrap();
            (0..81).map(|at| [0, at / 9, at % 9]).all(|doubled| {
                let covers = |cases: &[Case]| cases.iter().any(|case| meets(case, doubled));
                covers(&inside) == holds(&tests, doubled) && covers(&outside) != covers(&inside)
            })
        }
    }
}

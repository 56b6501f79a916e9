//! Whether the clock values that an invariant allows are convex in every discrete state.

use super::code::{Atom, Condition, Term};
use super::operator::Comparison;
use crate::base::{Budget, Diagnostic, Limit};

/// An error at the first atom that may make `invariant` non-convex, if there is one.
pub(super) fn find_non_convex_atom(
    invariant: &Condition,
    budget: &Budget,
) -> Result<Option<Diagnostic>, Limit> {
    for (atom, span) in &invariant.atoms {
        match atom {
            Atom::Clock(atom) if atom.comparison == Comparison::Unequal => {
                let error = Diagnostic::new(*span, "an invariant cannot use `!=` on a clock");
                return Ok(Some(error.hint("use one location for each side of the constant")));
            }
            Atom::Any(alternatives) => {
                if !are_exclusive(alternatives, budget)? {
                    let message =
                        "this invariant may not be convex: it has two alternatives with clocks";
                    return Ok(Some(Diagnostic::new(*span, message).hint(
                        "let an integer tell them apart, as in `(i==0 && x<=1) || (i==1 && x<=2)`, \
                         or use one location for each",
                    )));
                }
                for alternative in alternatives {
                    if let Some(error) = find_non_convex_atom(alternative, budget)? {
                        return Ok(Some(error));
                    }
                }
            }
            _ => {}
        }
    }
    Ok(None)
}

/// Whether every two alternatives with clocks have integer tests that contradict each other.
fn are_exclusive(alternatives: &[Condition], budget: &Budget) -> Result<bool, Limit> {
    let timed = alternatives.iter().filter(|each| each.clock_atoms().next().is_some());
    let tests: Vec<_> = timed.map(integer_tests).collect();
    for (at, first) in tests.iter().enumerate() {
        for second in &tests[..at] {
            budget.spend(4 * (first.len() * second.len()) as u64)?;
            if !first.iter().any(|a| second.iter().any(|b| contradict(*a, *b))) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// A comparison. If only one side is a constant, that side is on the right.
type Test<'a> = (&'a Term, Comparison, &'a Term);

fn integer_tests(condition: &Condition) -> Vec<Test<'_>> {
    fn add<'a>(term: &'a Term, holds: bool, tests: &mut Vec<Test<'a>>) {
        static ZERO: Term = Term::Constant(0);
        let (left, comparison, right) = match term {
            Term::Not(inner) => return add(inner, !holds, tests),
            Term::All(parts) if holds => return parts.iter().for_each(|p| add(p, holds, tests)),
            Term::Any(parts) if !holds => return parts.iter().for_each(|p| add(p, holds, tests)),
            Term::Compare(comparison, sides) => match &**sides {
                [left @ Term::Constant(_), right] => (right, comparison.mirrored(), left),
                [left, right] => (left, *comparison, right),
            },
            _ => (term, Comparison::Unequal, &ZERO),
        };
        tests.push((left, if holds { comparison } else { comparison.negated() }, right));
    }
    let mut tests = Vec::new();
    for (atom, _) in &condition.atoms {
        if let Atom::Integer(term) = atom {
            add(term, true, &mut tests);
        }
    }
    tests
}

fn contradict((left, first, a): Test<'_>, (other, second, b): Test<'_>) -> bool {
    let (a, b) = match (a, b) {
        _ if left != other => return false,
        (&Term::Constant(a), &Term::Constant(b)) => (a, b),
        _ if a == b => (0, 0),
        _ => return false,
    };
    // If some value meets both tests, then so does a value that is equal or adjacent to one of
    // their bounds.
    let mut near = [a, b].into_iter().flat_map(|c| [c.saturating_sub(1), c, c.saturating_add(1)]);
    !near.any(|value| first.holds(value, a) && second.holds(value, b))
}

//! Splits zones along conditions, and limits the size of their constants.

use super::rejection::{Checked, Rejection};
use crate::condition::{Condition, Test};
use crate::constraint::{Assignment, Constraint};
use crate::model::Comparison;
use crate::watch::Watch;
use crate::zone::Zone;

/// The limit on clocks. Together with the limit on constants in [`check_constant`], it keeps every
/// sum in a zone from overflowing.
pub(super) const MAX_CLOCKS: usize = 1 << 12;

pub(super) fn check_constant(constant: i64) -> Checked<i64> {
    if constant.unsigned_abs() <= 1 << 44 { Ok(constant) } else { Err(Rejection::TooLarge) }
}

/// Applies the limit on constants to the offsets of one step together, since they may add up.
pub(super) fn check_offsets(assignments: &[Assignment]) -> Checked {
    assignments
        .iter()
        .try_fold(0, |sum, each| check_constant(sum + check_constant(each.offset)?.abs()))?;
    Ok(())
}

/// The clock values from which `assignments` would make some clock negative.
pub(super) fn underflow(assignments: &[Assignment]) -> Condition {
    Condition::any(assignments.iter().enumerate().filter_map(|(done, each)| {
        Some(Condition::from(each.underflow()?).before(&assignments[..done]))
    }))
}

/// A test in terms of constraints. `==` and `!=` combine two simpler tests, and every other test is
/// one constraint.
pub(super) enum Decomposed {
    One(Constraint),
    Two(Condition),
}

impl Decomposed {
    pub(super) fn of(&test: &Test) -> Checked<Self> {
        use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
        let below = Constraint::new(
            test.left,
            test.right,
            check_constant(test.bound)?,
            matches!(test.op, Le | Gt),
        );
        let both = |ops: [_; 2]| ops.map(|op| Condition::Test(Test { op, ..test })).into();
        Ok(match test.op {
            Lt | Le => Self::One(below),
            Ge | Gt => Self::One(below.negated()),
            Eq => Self::Two(Condition::All(both([Le, Ge]))),
            Ne => Self::Two(Condition::Any(both([Lt, Gt]))),
        })
    }
}

/// Replaces `zones` by their parts in which `condition` holds.
pub(super) fn restrict(zones: &mut Vec<Zone>, condition: &Condition, watch: &Watch) -> Checked {
    split(zones, condition, None, watch)
}

/// Whether `condition` holds anywhere in `zones`.
pub(super) fn meets(zones: &[Zone], condition: &Condition, watch: &Watch) -> Checked<bool> {
    let mut parts = if condition.is_false() { Vec::new() } else { zones.to_vec() };
    restrict(&mut parts, condition, watch)?;
    Ok(!parts.is_empty())
}

/// Splits `zones` so that each of `constraints` is true or false throughout each part.
pub(super) fn cut(zones: &mut Vec<Zone>, constraints: &[Constraint], watch: &Watch) -> Checked {
    for &constraint in constraints {
        let mut others = Vec::new();
        split(zones, &Condition::from(constraint), Some(&mut others), watch)?;
        zones.append(&mut others);
    }
    Ok(())
}

/// Like [`restrict`], and adds the other parts to `rest`.
fn split(
    zones: &mut Vec<Zone>,
    condition: &Condition,
    mut rest: Option<&mut Vec<Zone>>,
    watch: &Watch,
) -> Checked {
    match condition {
        Condition::Test(test) => {
            let constraint = match Decomposed::of(test)? {
                Decomposed::One(constraint) => constraint,
                Decomposed::Two(condition) => return split(zones, &condition, rest, watch),
            };
            for zone in zones.extract_if(.., |zone| zone.implies(&constraint.negated())) {
                if let Some(rest) = &mut rest {
                    rest.push(zone);
                }
            }
            for zone in zones.iter_mut().filter(|zone| !zone.implies(&constraint)) {
                watch.poll()?;
                if let Some(rest) = &mut rest {
                    let mut other = zone.clone();
                    other.tighten(&constraint.negated());
                    rest.push(other);
                }
                zone.tighten(&constraint);
            }
        }
        Condition::All(parts) => {
            for part in parts {
                split(zones, part, rest.as_deref_mut(), watch)?;
            }
        }
        Condition::Any(parts) => {
            let mut open = std::mem::take(zones);
            for part in parts {
                let mut met = std::mem::take(&mut open);
                split(&mut met, part, Some(&mut open), watch)?;
                zones.append(&mut met);
            }
            if let Some(rest) = rest {
                rest.append(&mut open);
            }
        }
    }
    Ok(())
}

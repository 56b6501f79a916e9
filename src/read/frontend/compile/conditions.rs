//! Joins conditions, each of which is an integer or a formula.

use super::terms;
use super::values::Value;
use crate::model::code::{ClockPlace, Term};
use crate::model::query::Formula;

/// A condition, as a formula.
pub(crate) fn formula(value: Value) -> Formula {
    match value {
        Value::Integer(term) => Formula::Integer(term),
        Value::Formula(formula) => *formula,
        _ => unreachable!("a condition is an integer or a formula"),
    }
}

pub(crate) fn negation(value: Value) -> Value {
    match value {
        Value::Integer(term) => Value::Integer(terms::not(term)),
        other => Value::Formula(Formula::Not(formula(other).into()).into()),
    }
}

/// Whether `value` is a constant that decides a conjunction, or a disjunction if `needs_all` is
/// false.
pub(crate) fn decides(value: &Value, needs_all: bool) -> bool {
    matches!(value, Value::Integer(Term::Constant(value)) if (*value != 0) != needs_all)
}

pub(crate) fn joined(needs_all: bool, mut values: Vec<Value>) -> Value {
    if let Some(last) = values.iter().position(|value| decides(value, needs_all)) {
        values.truncate(last + 1);
        values.retain(|value| !matches!(value, Value::Formula(f) if is_harmless(f)));
    }
    values.retain(|value| !decides(value, !needs_all));
    let are_integers = values.iter().all(|value| matches!(value, Value::Integer(_)));
    let mut parts: Vec<_> = values.into_iter().map(formula).collect();
    if are_integers {
        let term = |part| if let Formula::Integer(term) = part { Some(term) } else { None };
        return Value::Integer(terms::junction(
            needs_all,
            parts.into_iter().filter_map(term).collect(),
        ));
    }
    Value::Formula(Box::new(match parts.len() {
        1 => parts.remove(0),
        _ if needs_all => Formula::All(parts.into()),
        _ => Formula::Any(parts.into()),
    }))
}

/// Like [`joined`], but no part is left out.
pub(crate) fn joined_as_written(needs_all: bool, values: Vec<Value>) -> Value {
    if values.iter().all(|value| matches!(value, Value::Integer(_))) {
        let term = |value| if let Value::Integer(term) = value { Some(term) } else { None };
        let terms = values.into_iter().filter_map(term).collect();
        return Value::Integer(if needs_all { Term::All(terms) } else { Term::Any(terms) });
    }
    let parts = values.into_iter().map(formula).collect();
    Value::Formula(Box::new(if needs_all { Formula::All(parts) } else { Formula::Any(parts) }))
}

/// `test ? then : otherwise`, where all three are conditions.
pub(crate) fn selection(test: Value, then: Value, otherwise: Value) -> Value {
    let first = joined(true, vec![test.clone(), then]);
    joined(false, vec![first, joined(true, vec![negation(test), otherwise])])
}

/// What a copy of a condition adds to the size of the model, which grows with the number of its
/// atoms.
pub(crate) fn weight(value: &Value) -> usize {
    fn atoms(formula: &Formula) -> usize {
        match formula {
            Formula::Not(inner) => atoms(inner),
            Formula::All(parts) | Formula::Any(parts) => parts.iter().map(atoms).sum(),
            _ => 16,
        }
    }
    if let Value::Formula(formula) = value { atoms(formula) } else { 1 }
}

/// Whether `formula` surely has no fault, so that it can be left out where its value is not needed.
pub(crate) fn is_harmless(formula: &Formula) -> bool {
    match formula {
        Formula::Integer(term) | Formula::Stacks(_, _, term) => terms::is_harmless(term),
        Formula::Clock(atom) => {
            matches!((&atom.plus, &atom.minus), (ClockPlace::Fixed(_), ClockPlace::Fixed(_)))
                && terms::is_harmless(&atom.bound)
        }
        Formula::Deadlock | Formula::Top(_) => true,
        Formula::Not(inner) => is_harmless(inner),
        Formula::All(parts) | Formula::Any(parts) => parts.iter().all(is_harmless),
    }
}

//! Makes terms, and evaluates at once what is constant in them.
//!
//! A constant that faults stays a term, since the fault counts only if a run meets it.

use crate::model::code::{Place, Statement, Term};
use crate::model::evaluate::apply;
use crate::model::{Comparison, Operator};

pub(crate) fn constant(term: &Term) -> Option<i64> {
    if let Term::Constant(value) = term { Some(*value) } else { None }
}

pub(crate) fn arithmetic(left: Term, operator: Operator, right: Term) -> Term {
    use Operator::{Add, Multiply, Subtract};
    if let (Some(left), Some(right)) = (constant(&left), constant(&right))
        && let Ok(value) = apply(operator, left, right)
    {
        return Term::Constant(value);
    }
    match (left, operator, right) {
        (term, Add | Subtract, Term::Constant(0))
        | (Term::Constant(0), Add, term)
        | (term, Multiply, Term::Constant(1)) => term,
        (Term::Chain(first, rest), _, right) => {
            let mut rest = rest.into_vec();
            rest.push((operator, right));
            Term::Chain(first, rest.into())
        }
        (left, _, right) => Term::Chain(left.into(), [(operator, right)].into()),
    }
}

/// The sum of any number of terms. The reference nests a chain once for each operator, so a long
/// sum becomes a tree of short chains.
pub(crate) fn total(mut terms: Vec<Term>) -> Term {
    const LINKS: usize = 32;
    let mut known = Term::Constant(0);
    for term in
        terms.extract_if(.., |term| constant(term).is_some_and(|c| c.unsigned_abs() < 1 << 32))
    {
        known = arithmetic(known, Operator::Add, term);
    }
    while terms.len() > 1 {
        let mut rest = terms.into_iter();
        let chain = || {
            let first = rest.next()?;
            let links: Box<[_]> = rest.by_ref().take(LINKS).map(|t| (Operator::Add, t)).collect();
            Some(if links.is_empty() { first } else { Term::Chain(first.into(), links) })
        };
        terms = std::iter::from_fn(chain).collect();
    }
    arithmetic(terms.pop().unwrap_or(Term::Constant(0)), Operator::Add, known)
}

pub(crate) fn minus(term: Term) -> Term {
    constant(&term)
        .and_then(i64::checked_neg)
        .map_or_else(|| Term::Minus(term.into()), Term::Constant)
}

pub(crate) fn compare(comparison: Comparison, left: Term, right: Term) -> Term {
    match (constant(&left), constant(&right)) {
        (Some(left), Some(right)) => Term::Constant(comparison.holds(left, right).into()),
        _ => Term::Compare(comparison, [left, right].into()),
    }
}

pub(crate) fn not(term: Term) -> Term {
    constant(&term)
        .map_or_else(|| Term::Not(term.into()), |value| Term::Constant((value == 0).into()))
}

pub(crate) fn is_boolean(term: &Term) -> bool {
    use Term::{All, Any, At, Compare, Constant, Not};
    matches!(term, Constant(0 | 1) | Not(_) | Compare(..) | All(_) | Any(_) | At(_))
}

/// 1 if the term holds, else 0.
pub(crate) fn truth(term: Term) -> Term {
    if is_boolean(&term) { term } else { compare(Comparison::Unequal, term, Term::Constant(0)) }
}

/// The conjunction of `terms`, or their disjunction if `needs_all` is false.
pub(crate) fn junction(needs_all: bool, terms: Vec<Term>) -> Term {
    let (mut kept, decided) = (Vec::new(), Term::Constant((!needs_all).into()));
    for term in terms {
        match constant(&term) {
            Some(value) if (value != 0) == needs_all => {}
            Some(_) if kept.iter().all(is_harmless) => return decided,
            Some(_) => {
                kept.push(term);
                break;
            }
            None => kept.push(term),
        }
    }
    match kept.len() {
        0 => Term::Constant(needs_all.into()),
        1 if is_boolean(&kept[0]) => kept.remove(0),
        _ if needs_all => Term::All(kept.into()),
        _ => Term::Any(kept.into()),
    }
}

pub(crate) fn choose(condition: Term, then: Term, otherwise: Term) -> Term {
    match constant(&condition) {
        Some(0) => otherwise,
        Some(_) => then,
        None => Term::Choose([condition, then, otherwise].into()),
    }
}

pub(crate) fn after(statements: Vec<Statement>, term: Term) -> Term {
    if statements.is_empty() { term } else { Term::After(statements.into(), term.into()) }
}

/// Whether `term` surely has no effect and no fault, so that it can be left out where its value is
/// not needed.
pub(crate) fn is_harmless(term: &Term) -> bool {
    match term {
        Term::Constant(_) | Term::At(_) | Term::Read(Place::Cell(_)) => true,
        Term::Read(Place::Local(_, index)) => constant(index).is_some(),
        Term::Not(term) => is_harmless(term),
        Term::Compare(_, terms) => terms.iter().all(is_harmless),
        Term::All(terms) | Term::Any(terms) => terms.iter().all(is_harmless),
        _ => false,
    }
}

/// Whether `term` calls a function or assigns.
pub(crate) fn runs_statements(term: &Term) -> bool {
    matches!(term, Term::After(..)) || term.operands().into_iter().any(runs_statements)
}

/// Runs `body` for each value of `counter` in `range`, as long as `goes_on` holds.
pub(crate) fn counting(
    counter: &Place,
    range: (i64, i64),
    goes_on: Term,
    mut body: Vec<Statement>,
) -> [Statement; 2] {
    let count = || Term::Read(counter.clone());
    body.push(Statement::Assign(
        counter.clone(),
        arithmetic(count(), Operator::Add, Term::Constant(1)),
    ));
    let is_inside = compare(Comparison::AtMost, count(), Term::Constant(range.1));
    let test = junction(true, vec![is_inside, goes_on]);
    [
        Statement::Assign(counter.clone(), Term::Constant(range.0)),
        Statement::While(test.into(), body.into()),
    ]
}

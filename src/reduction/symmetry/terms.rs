//! Recognises terms that stay symmetric in spite of their form: fixed functions of one argument,
//! and sums, conjunctions and disjunctions whose operands may be reordered.

use crate::base::limits;
use crate::model::code::{Atom, ClockAtom, ClockPlace, Condition, Place, Term};
use crate::model::evaluate::apply;
use crate::model::query::Formula;
use crate::model::{Comparison, Network, Operator};

pub(super) fn is_equality(comparison: Comparison) -> bool {
    matches!(comparison, Comparison::Equal | Comparison::Unequal)
}

fn constant(term: &Term) -> Option<i64> {
    if let Term::Constant(value) = term { Some(*value) } else { None }
}

/// The one operand of `term` that is not a constant.
fn operand(term: &Term) -> Option<&Term> {
    match term {
        Term::Minus(inner) | Term::Table(_, inner) | Term::Within(inner, _) => Some(inner),
        Term::Chain(first, rest) if rest.iter().all(|(_, term)| constant(term).is_some()) => {
            Some(first)
        }
        Term::Compare(comparison, sides) if !is_equality(*comparison) => {
            constant(&sides[1]).map(|_| &sides[0])
        }
        _ => None,
    }
}

/// The innermost term of which `term` is a fixed function, as `id` is of `2 * id - 1`.
pub(super) fn argument(term: &Term) -> &Term {
    operand(term).map_or(term, argument)
}

/// The value of `term` if its [`argument`] has `value`, unless that is a fault.
pub(super) fn result(term: &Term, value: i64) -> Option<i64> {
    let Some(inner) = operand(term) else { return Some(value) };
    let inner = result(inner, value)?;
    match term {
        Term::Minus(_) => inner.checked_neg(),
        Term::Table(entries, _) => entries.get(usize::try_from(inner).ok()?).copied(),
        Term::Within(_, allowed) => {
            (allowed.least..=allowed.most).contains(&inner).then_some(inner)
        }
        Term::Chain(_, rest) => rest.iter().try_fold(inner, |left, (operator, right)| {
            apply(*operator, left, constant(right)?).ok()
        }),
        Term::Compare(comparison, sides) => {
            Some(comparison.holds(inner, constant(&sides[1])?).into())
        }
        _ => None,
    }
}

/// The operands of a sum that has the same value, and no fault, in whatever order it is added up.
pub(super) fn summands<'t>(network: &Network, term: &'t Term) -> Option<Vec<&'t Term>> {
    let is_small = |value: i64| value.unsigned_abs() < 1 << 32;
    let (mut pending, mut summands) = (vec![term], Vec::new());
    while let Some(term) = pending.pop() {
        let is_safe = match term {
            Term::Chain(first, rest) if rest.iter().all(|link| link.0 == Operator::Add) => {
                pending.push(first);
                pending.extend(rest.iter().map(|link| &link.1));
                continue;
            }
            Term::Constant(value) => is_small(*value),
            Term::Read(Place::Cell(cell)) => {
                let cell = &network.cells[*cell as usize];
                is_small(cell.least) && is_small(cell.most)
            }
            Term::Chain(..) | Term::Read(_) => false,
            _ => term.is_harmless(network),
        };
        if !is_safe {
            return None;
        }
        summands.push(term);
    }
    Some(summands)
}

/// Something that a conjunction or a disjunction evaluates.
pub(super) trait Operand {
    /// Whether the operand has neither an effect nor a fault, so that its position does not matter.
    fn is_harmless(&self, network: &Network) -> bool;

    /// The operands of this operand, if it is a conjunction and `all` is set, or a disjunction and
    /// `all` is not set.
    fn operands(&self, _all: bool) -> Option<&[Self]>
    where
        Self: Sized,
    {
        None
    }
}

impl Operand for Term {
    fn is_harmless(&self, network: &Network) -> bool {
        let all = |terms: &[Self]| terms.iter().all(|term| term.is_harmless(network));
        match self {
            Self::Constant(_) | Self::At(_) | Self::Read(Place::Cell(_)) => true,
            Self::Read(Place::Local(local, index)) => {
                constant(index).is_some_and(|at| network.locals[*local as usize].at(at).is_some())
            }
            Self::Not(term) => term.is_harmless(network),
            Self::Compare(_, sides) => all(&**sides),
            Self::All(terms) | Self::Any(terms) => all(terms),
            Self::Chain(..) => summands(network, self).is_some(),
            _ => false,
        }
    }

    fn operands(&self, all: bool) -> Option<&[Self]> {
        match (self, all) {
            (Self::All(terms), true) | (Self::Any(terms), false) => Some(terms),
            _ => None,
        }
    }
}

impl Operand for ClockAtom {
    fn is_harmless(&self, _: &Network) -> bool {
        matches!((&self.plus, &self.minus), (ClockPlace::Fixed(_), ClockPlace::Fixed(_)))
            && constant(&self.bound).is_some_and(|c| c.saturating_abs() <= limits::CLOCK_CONSTANT)
    }
}

impl<T> Operand for (Atom, T) {
    fn is_harmless(&self, network: &Network) -> bool {
        match &self.0 {
            Atom::Integer(term) => term.is_harmless(network),
            Atom::Clock(atom) => atom.is_harmless(network),
            Atom::Any(alternatives) => alternatives.iter().all(|it| it.is_harmless(network)),
        }
    }
}

impl Operand for Condition {
    fn is_harmless(&self, network: &Network) -> bool {
        self.atoms.iter().all(|atom| atom.is_harmless(network))
    }
}

impl Operand for Formula {
    fn is_harmless(&self, network: &Network) -> bool {
        match self {
            Self::Integer(term) | Self::Stacks(_, _, term) => term.is_harmless(network),
            Self::Clock(atom) => atom.is_harmless(network),
            Self::Deadlock | Self::Top(_) => true,
            Self::Not(inner) => inner.is_harmless(network),
            Self::All(parts) | Self::Any(parts) => parts.iter().all(|it| it.is_harmless(network)),
        }
    }

    fn operands(&self, all: bool) -> Option<&[Self]> {
        match (self, all) {
            (Self::All(parts), true) | (Self::Any(parts), false) => Some(parts),
            _ => None,
        }
    }
}

/// Adds `operands` to `into`, with nested conjunctions flattened if `all` is set, and nested
/// disjunctions otherwise.
pub(super) fn flattened<'t, T: Operand>(operands: &'t [T], all: bool, into: &mut Vec<&'t T>) {
    for operand in operands {
        match operand.operands(all) {
            Some(inner) => flattened(inner, all, into),
            None => into.push(operand),
        }
    }
}

//! Other spellings of a TChecker file than the reference's own.

use pdta_reference::model::Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
use pdta_reference::model::{Atom, Comparison, Model, StackAction, Term};
use pdta_reference::query::{Formula, Query};

use crate::app::fuzz::walk;

pub(super) fn for_prototype(model: &Model) -> String {
    let mut model = model.clone();
    for edge in &mut model.edges {
        if let StackAction::Pop(_, bounds) = &mut edge.stack {
            *bounds = vec![(Ge, 0)];
        }
    }
    let line = |line: &str| {
        let brackets = if line.starts_with("edge:") && !line.ends_with(']') { "[]" } else { "" };
        format!("{line}{brackets}\n")
    };
    model.to_string().lines().map(line).collect()
}

/// Writes each condition as the negation of its opposite. The reference cannot print `!` on clocks
/// in a condition, but can in a formula, and the two have the same syntax except for `?`. So each
/// condition is printed as a formula and inserted as a label, which is printed verbatim.
pub(super) fn negated(model: &Model) -> String {
    let mut spelled = model.clone();
    for atoms in walk::conditions(&mut spelled).filter(|atoms| !atoms.is_empty()) {
        let query = model.query_text(&Query::Possibly(opposite(atoms).negated()));
        if let Some(text) = query.strip_prefix("E<> ").filter(|text| !text.contains('?')) {
            *atoms = vec![Atom::Int(Term::Label(text.into()))];
        }
    }
    spelled.to_string()
}

fn opposite(atoms: &[Atom]) -> Formula {
    let one = |atom: &Atom| match atom.clone() {
        Atom::Int(term) => Formula::Int(term).negated(),
        Atom::Clock(x, op, bound) => Formula::Clock(x, complement(op), bound),
        Atom::Diagonal(x, y, op, bound) => Formula::Diagonal(x, y, complement(op), bound),
        Atom::Any(alternatives) => Formula::All(alternatives.iter().map(|a| opposite(a)).collect()),
        other => unreachable!("the generator makes no {other:?}"),
    };
    Formula::Any(atoms.iter().map(one).collect())
}

fn complement(op: Comparison) -> Comparison {
    match op {
        Lt => Ge,
        Le => Gt,
        Eq => Ne,
        Ne => Eq,
        Ge => Lt,
        Gt => Le,
    }
}

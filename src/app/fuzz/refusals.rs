//! The models that the engine may refuse for lack of finite clock bounds.

use pdta_reference::model::Comparison::{Eq, Le, Lt};
use pdta_reference::model::{Atom, Cell, Edge, Model, Statement, Term};

use super::walk::{self, Part};

/// Whether the model lowers a clock that nothing bounds, or copies a clock and also has a bounded
/// subtraction, or has diagonals together with shifts or variable times. The engine must not refuse
/// any other model for lack of clock bounds.
pub(super) fn may_lack_bounds(model: &mut Model) -> bool {
    let subtractions: usize =
        model.edges.iter().map(|edge| bounded_subtractions(model, edge)).sum();
    let (mut copies, mut lowers, mut shifts, mut varies) = (0, false, false, false);
    walk::blocks(model, &mut |block| {
        for statement in block {
            if let Statement::CopyClock(.., offset) = statement {
                copies += 1;
                lowers |= !matches!(offset, Term::Constant(0..) | Term::Int(_));
                shifts |= !matches!(offset, Term::Constant(..=0));
            }
        }
    });
    walk::parts(model, &mut |part| {
        varies |= matches!(part, Part::Time(term) if !matches!(term, Term::Constant(_)));
    });
    let diagonals = walk::has_atom(model, |atom| matches!(atom, Atom::Diagonal(..)));
    (lowers && copies > subtractions) || (diagonals && (shifts || varies))
}

/// How many `x=x-c` start the statements of `edge`, under a constant bound on `x`.
fn bounded_subtractions(model: &Model, edge: &Edge) -> usize {
    let invariant = &model.processes[edge.process].locations[edge.source].invariant;
    let is_bounded = |x: &Cell| {
        let bounds =
            |atom: &Atom| matches!(atom, Atom::Clock(y, Le | Lt | Eq, Term::Constant(_)) if x == y);
        matches!(*x.index, Term::Constant(_)) && edge.guard.iter().chain(invariant).any(bounds)
    };
    let subtracts = |statement: &&Statement| matches!(statement, Statement::CopyClock(x, y, Term::Constant(..0)) if x == y && is_bounded(x));
    edge.statements.iter().take_while(subtracts).count()
}

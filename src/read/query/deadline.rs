//! The `D` of `f --> g within D`.

use crate::base::limits::CLOCK_CONSTANT;
use crate::model::Network;
use crate::model::code::{Place, Term};
use crate::model::evaluate::Machine;
use crate::model::query::Measure;
use crate::model::visit::{Part, visit};
use crate::read::frontend::compile::Compiler;
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::Expression;

/// The value of a constant term. An integer that nothing assigns counts as a constant, since
/// TChecker's format cannot declare constants.
pub(super) fn value<'t>(tree: &'t Expression<'t>, compiler: &mut Compiler<'t, '_>) -> Read<i64> {
    let term = match compiler.measure(tree)? {
        Measure::Integer(term) if never_changes(&compiler.network, &term) => term,
        _ => {
            return Err(Problem::new(tree.span, "a deadline has to be constant")
                .hint("use numbers, constants, and integers that no edge assigns"));
        }
    };
    let network = &compiler.network;
    let mut initial = vec![0; network.words];
    network.cells.iter().for_each(|cell| cell.set(&mut initial, cell.initial));
    match Machine::new(network, compiler.budget).load(&initial).term(&term) {
        Ok(value @ 0..=CLOCK_CONSTANT) => Ok(value),
        Ok(value) => {
            Err(Problem::new(tree.span, format!("the deadline {value} is not from 0 to 10^12")))
        }
        Err(cause) => Err(Problem::new(tree.span, cause.text())),
    }
}

fn never_changes(network: &Network, term: &Term) -> bool {
    let array_of = |place: &Place| match place {
        Place::Cell(cell) => Some(network.cells[*cell as usize].array),
        Place::Element(array, _) => Some(*array),
        Place::Local(..) => None,
    };
    let mut changes = false;
    let mut read = Vec::new();
    visit(
        network,
        |code| code.term(term),
        |part| match part {
            Part::Term(Term::Read(place)) => read.extend(array_of(place)),
            Part::Term(Term::At(_)) => changes = true,
            _ => {}
        },
    );
    visit(
        network,
        |code| {
            network.programs.iter().for_each(|program| code.block(&program.statements));
            let restored = network.edges.iter().flat_map(|edge| edge.restores().iter().flatten());
            restored.for_each(|place| code.write(place));
        },
        |part| {
            if let Part::Written(place) = part {
                changes |= array_of(place).is_some_and(|array| read.contains(&array));
            }
        },
    );
    !changes
}

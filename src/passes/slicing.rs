//! Slicing: removes from the state the cells that can influence neither a step, nor a fault, nor the
//! question.

use super::dependences::{is_harmless, relevant_cells};
use crate::base::{Budget, Limit};
use crate::model::Network;
use crate::model::code::{Place, Statement};

/// The network whose states lack the irrelevant cells, or `None` if every cell is relevant.
///
/// An irrelevant cell reads as the least value of its range, and ignores what is assigned to it. Code
/// that may fault stays, and all that such code depends on is relevant.
pub(crate) fn slice(
    network: &Network,
    visible: &[bool],
    budget: &Budget,
) -> Result<Option<Network>, Limit> {
    slice_removing(network, visible, |_, _| true, budget)
}

/// Like [`slice()`], but keeps each assignment that fails `is_removable`.
pub(super) fn slice_removing(
    network: &Network,
    visible: &[bool],
    is_removable: fn(&Network, &Statement) -> bool,
    budget: &Budget,
) -> Result<Option<Network>, Limit> {
    if visible.iter().all(|&is_visible| is_visible) {
        return Ok(None);
    }
    let is_relevant = relevant_cells(network, visible, budget)?;
    let mut cells = network.cells.iter().zip(&is_relevant);
    if cells.all(|(cell, &is_relevant)| is_relevant || cell.least == cell.most) {
        return Ok(None);
    }
    let is_irrelevant = |statement: &Statement| {
        matches!(statement, Statement::Assign(Place::Cell(cell), term)
            if !is_relevant[*cell as usize] && is_harmless(network, *cell, term) && is_removable(network, statement))
    };
    let mut sliced = network.clone();
    for program in &mut sliced.programs {
        program.statements = without_irrelevant(&program.statements, &is_irrelevant);
        budget.spend(8 + program.statements.len() as u64)?;
    }
    for function in &mut sliced.functions {
        function.body = without_irrelevant(&function.body, &is_irrelevant).into();
        budget.spend(8 + function.body.len() as u64)?;
    }
    sliced.lay_out(|cell| is_relevant[cell]);
    Ok(Some(sliced))
}

/// `block` without its assignments to irrelevant cells. This only saves time. The bodies of loops stay
/// whole, because their size counts towards a limit.
fn without_irrelevant(
    block: &[Statement],
    is_irrelevant: &dyn Fn(&Statement) -> bool,
) -> Vec<Statement> {
    let mut kept = Vec::new();
    for statement in block {
        match statement {
            _ if is_irrelevant(statement) => {}
            Statement::If(condition, then, otherwise) => kept.push(Statement::If(
                condition.clone(),
                without_irrelevant(then, is_irrelevant).into(),
                without_irrelevant(otherwise, is_irrelevant).into(),
            )),
            _ => kept.push(statement.clone()),
        }
    }
    kept
}

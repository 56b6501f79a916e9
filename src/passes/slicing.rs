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
    if visible.iter().all(|&is_visible| is_visible) {
        return Ok(None);
    }
    let is_relevant = relevant_cells(network, visible, budget)?;
    let mut cells = network.cells.iter().zip(&is_relevant);
    if cells.all(|(cell, &is_relevant)| is_relevant || cell.least == cell.most) {
        return Ok(None);
    }
    let mut sliced = network.clone();
    for program in &mut sliced.programs {
        program.statements = without_irrelevant(&program.statements, network, &is_relevant);
        budget.spend(8 + program.statements.len() as u64)?;
    }
    for function in &mut sliced.functions {
        function.body = without_irrelevant(&function.body, network, &is_relevant).into();
        budget.spend(8 + function.body.len() as u64)?;
    }
    sliced.lay_out(|cell| is_relevant[cell]);
    Ok(Some(sliced))
}

/// `block` without its assignments to irrelevant cells. This only saves time. The bodies of loops stay
/// whole, because their size counts towards a limit.
fn without_irrelevant(
    block: &[Statement],
    network: &Network,
    is_relevant: &[bool],
) -> Vec<Statement> {
    let mut kept = Vec::new();
    for statement in block {
        match statement {
            Statement::Assign(Place::Cell(cell), term)
                if !is_relevant[*cell as usize] && is_harmless(network, *cell, term) => {}
            Statement::If(condition, then, otherwise) => kept.push(Statement::If(
                condition.clone(),
                without_irrelevant(then, network, is_relevant).into(),
                without_irrelevant(otherwise, network, is_relevant).into(),
            )),
            _ => kept.push(statement.clone()),
        }
    }
    kept
}

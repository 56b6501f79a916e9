//! The call chain of a thread with the local variables of each call, as a debugger shows it.
//!
//! A state keeps only the locals that may still be read. So their values are taken from the
//! statements that assign them, and stay known until the call returns.

use std::sync::Arc;

use crate::base::Span;
use crate::model::Network;
use crate::model::code::{Place, Statement, Term};
use crate::model::evaluate::Machine;
use crate::model::listing::{Listing, Origin};

/// The most values that are kept for one call.
const LOCALS: usize = 200;

/// One call that has not returned, or the body of a thread.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frame {
    /// `f(2)`. It is empty for the body of a thread.
    pub(crate) call: String,
    /// Where the caller has made the call.
    pub(crate) site: Span,
    /// The number of calls in the chain, which is 0 for the body of a thread.
    pub(crate) depth: usize,
    /// Each integer by its name, such as `a[1]`, in the order of their first assignments.
    pub(crate) locals: Vec<(String, i64)>,
    pub(crate) caller: Option<Arc<Frame>>,
}

impl Frame {
    /// This frame and its callers, from the innermost.
    pub(crate) fn chain(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |frame| frame.caller.as_deref())
    }

    pub(super) fn assign(&mut self, name: String, value: i64) {
        match self.locals.iter().position(|(known, _)| *known == name) {
            Some(at) => self.locals[at].1 = value,
            None if self.locals.len() < LOCALS => self.locals.push((name, value)),
            None => {}
        }
    }
}

/// A deep chain is freed in a loop, since the default drop would recurse and overflow the stack.
impl Drop for Frame {
    fn drop(&mut self) {
        let mut next = self.caller.take();
        while let Some(mut frame) = next.and_then(Arc::into_inner) {
            next = frame.caller.take();
        }
    }
}

/// The declared locals that `statement` has just assigned, with their values. `state` and `slots`
/// are those that `machine` had before the statement.
pub(super) fn assigned_locals(
    network: &Network,
    listing: &Listing,
    statement: &Statement,
    (state, slots): (&[u64], &[i64]),
    machine: &Machine<'_>,
) -> Vec<(String, i64)> {
    let mut cells = Vec::new();
    let mut members = Vec::new();
    add_targets(network, statement, &mut cells, &mut members);
    if state != machine.state {
        let has_changed = |&id: &u32| {
            let cell = &network.cells[id as usize];
            cell.get(state) != cell.get(&machine.state)
        };
        cells.extend((0..network.cells.len() as u32).filter(has_changed));
    }
    let slot = |slots: &[i64], at: u32| slots.get(at as usize).copied().unwrap_or(0);
    if slots != machine.slots() {
        for &local in &listing.declared_locals {
            let array = &network.locals[local as usize];
            let all = array.first..array.first + array.size;
            let changed = all.filter(|&at| slot(slots, at) != slot(machine.slots(), at));
            members.extend(changed.map(|at| (local, at)));
        }
    }

    let mut assigned = Vec::new();
    for id in cells {
        let cell = &network.cells[id as usize];
        if listing.origins[cell.array as usize] == Origin::Local
            && let Some((_, name)) = network.cell_name(id).split_once('.')
        {
            assigned.push((name.to_owned(), cell.get(&machine.state)));
        }
    }
    for (local, at) in members {
        if listing.declared_locals.contains(&local) {
            assigned.push((network.locals[local as usize].member(at), slot(machine.slots(), at)));
        }
    }
    assigned
}

/// Adds the places that `statement` is sure to assign, even if their values stay the same.
fn add_targets(
    network: &Network,
    statement: &Statement,
    cells: &mut Vec<u32>,
    members: &mut Vec<(u32, u32)>,
) {
    match statement {
        Statement::Assign(Place::Cell(cell), _) => cells.push(*cell),
        Statement::Assign(Place::Local(local, index), _) => {
            let array = &network.locals[*local as usize];
            let at = network.constant(index).and_then(|index| array.at(index));
            members.extend(at.map(|at| (*local, at)));
        }
        Statement::Declare(local, _) => {
            let array = &network.locals[*local as usize];
            members.extend((array.first..array.first + array.size).map(|at| (*local, at)));
        }
        Statement::If(condition, block, _) if matches!(**condition, Term::Constant(1)) => {
            for inner in block {
                add_targets(network, inner, cells, members);
            }
        }
        _ => {}
    }
}

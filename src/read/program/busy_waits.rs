//! Finds the loops that never end once they have been round, and never wait.
//!
//! No other thread or task moves during such a loop, and no time passes. Every deadline would then
//! seem to be met, so going round the loop is made a fault.

use std::collections::BTreeSet;

use super::code::{Accesses, Variable};
use super::flow::{FlowGraph, Loop, NodeId, NodeKind};
use crate::read::frontend::compile::Compiler;
use crate::read::frontend::problem::Read;

pub(super) const BUSY_WAIT: &str =
    "this loop never ends and takes no time; wait with `await`, or put `work` or `delay` into it";

/// Replaces the jump at the end of each such loop by a fault.
pub(super) fn forbid_busy_waits(compiler: &Compiler, flow: &mut FlowGraph) -> Read<()> {
    for it in std::mem::take(&mut flow.loops) {
        if let Some(writes) = writes_without_waiting(compiler, flow, &it)?
            && it.test.clone().all(|node| is_unaffected(compiler, &flow.nodes[node].kind, &writes))
        {
            flow.nodes[it.jump].kind = NodeKind::Fault(BUSY_WAIT.into());
        }
    }
    Ok(())
}

/// Whether a node of a loop's test does the same in every round, if the loop has these `writes`.
fn is_unaffected(compiler: &Compiler, node: &NodeKind, writes: &BTreeSet<Variable>) -> bool {
    match node {
        NodeKind::Branch(branches) => {
            let atoms = branches.iter().flat_map(|(guard, _)| guard);
            Accesses::of_atoms(&compiler.network, atoms).reads.is_disjoint(writes)
        }
        NodeKind::Choice(_) => false,
        _ => true,
    }
}

/// All that a round of the loop may write, also in the procedures that it calls. Returns `None` if a
/// round may wait, or leave the loop by a `return`.
fn writes_without_waiting(
    compiler: &Compiler,
    flow: &FlowGraph,
    it: &Loop,
) -> Read<Option<BTreeSet<Variable>>> {
    let mut writes = BTreeSet::new();
    let mut add = |statements| {
        writes.extend(Accesses::of(&compiler.network, |visit| visit.block(statements)).writes);
    };
    // Each node comes with whether it is reached within a call.
    let mut pending: Vec<(NodeId, bool)> = vec![(it.jump, false)];
    let mut seen = BTreeSet::from([(it.end, false)]);
    while let Some((node, is_in_call)) = pending.pop() {
        if !seen.insert((node, is_in_call)) {
            continue;
        }
        compiler.budget.spend(40)?;
        match &flow.nodes[node].kind {
            NodeKind::Stop(_) | NodeKind::Open => return Ok(None),
            NodeKind::Return(_) if !is_in_call => return Ok(None),
            NodeKind::Run { statements, .. } => add(statements),
            NodeKind::Call(call) => {
                add(&call.enter);
                pending.push((flow.procedures[call.procedure].entry, true));
            }
            _ => {}
        }
        pending.extend(flow.successors(node).into_iter().map(|next| (next, is_in_call)));
    }
    Ok(Some(writes))
}

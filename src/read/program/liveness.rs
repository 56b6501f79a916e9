//! Which locals may still be read, at each node of a flow.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::code::{Accesses, locals, locals_of};
use super::flow::{Call, FlowGraph, NodeId, NodeKind};
use crate::model::Network;
use crate::model::code::{Place, Statement};
use crate::read::frontend::compile::Compiler;
use crate::read::frontend::problem::Read;
use crate::read::frontend::rewrite::Rewrite;

pub(super) type Locals = BTreeSet<u32>;

pub(super) struct Liveness {
    /// For each node, the locals that are live before the node.
    live: Vec<Locals>,
}

/// What one node does to the live locals.
#[derive(Default)]
struct Transfer {
    /// The locals that the node may read before it assigns them.
    reads: Locals,
    /// The locals that the node overwrites as a whole.
    kills: Locals,
    mentions: Locals,
}

impl Liveness {
    /// `declared` are the locals that the program declares in `flow`.
    pub(super) fn new(
        compiler: &mut Compiler,
        flow: &mut FlowGraph,
        declared: &Locals,
    ) -> Read<Self> {
        let mut transfers: Vec<_> =
            (0..flow.nodes.len()).map(|node| transfer(&compiler.network, flow, node)).collect();
        let tracked = tracked(compiler, flow, &transfers, declared);
        let mut predecessors = vec![Vec::new(); flow.nodes.len()];
        for (node, transfer) in transfers.iter_mut().enumerate() {
            transfer.reads.retain(|local| tracked.contains(local));
            flow.successors(node).into_iter().for_each(|next| predecessors[next].push(node));
        }
        let mut live = vec![Locals::new(); flow.nodes.len()];
        let mut pending: BTreeSet<_> = (0..flow.nodes.len()).collect();
        while let Some(node) = pending.pop_last() {
            let Transfer { reads, kills, .. } = &transfers[node];
            let mut before = reads.clone();
            for next in flow.successors(node) {
                before.extend(live[next].difference(kills));
            }
            compiler.budget.spend(8 + 4 * before.len() as u64)?;
            if before != live[node] {
                compiler.grow((before.len() - live[node].len()) / 4, flow.nodes[node].span)?;
                live[node] = before;
                pending.extend(&predecessors[node]);
            }
        }
        Ok(Self { live })
    }

    pub(super) fn at(&self, node: NodeId) -> &Locals {
        &self.live[node]
    }

    /// The locals that the caller still needs after `call`.
    pub(super) fn saved(&self, flow: &FlowGraph, call: &Call) -> Vec<u32> {
        let outputs = &flow.procedures[call.procedure].outputs;
        self.live[call.next].iter().copied().filter(|local| !outputs.contains(local)).collect()
    }
}

fn transfer(network: &Network, flow: &FlowGraph, node: NodeId) -> Transfer {
    let reading = |reads: Locals| Transfer { mentions: reads.clone(), reads, kills: Locals::new() };
    let of_accesses = |accesses: Accesses| reading(locals(&accesses.reads).collect());
    match &flow.nodes[node].kind {
        NodeKind::Open | NodeKind::Jump(_) | NodeKind::Note(..) | NodeKind::Fault(_) => {
            Transfer::default()
        }
        NodeKind::Run { statements, .. } => of_statements(network, statements),
        NodeKind::Branch(branches) | NodeKind::Choice(branches) => {
            of_accesses(Accesses::of_atoms(network, branches.iter().flat_map(|(guard, _)| guard)))
        }
        // What `enter` assigns belongs to the callee's frame, even in a recursion, where that frame
        // has the caller's places. So the call kills only its outputs.
        NodeKind::Call(call) => Transfer {
            kills: flow.procedures[call.procedure].outputs.iter().copied().collect(),
            ..of_statements(network, &call.enter)
        },
        NodeKind::Return(procedure) => {
            reading(flow.procedures[*procedure].outputs.iter().copied().collect())
        }
        NodeKind::Stop(stop) => {
            let mut transfer = of_accesses(Accesses::of_atoms(network, stop.atoms()));
            for action in stop.channels() {
                let reads = Accesses::of(network, |visit| visit.term(&action.index)).reads;
                transfer.reads.extend(locals(&reads));
                transfer.mentions.extend(locals(&reads));
            }
            transfer
        }
    }
}

fn of_statements(network: &Network, statements: &[Statement]) -> Transfer {
    let mut transfer = Transfer::default();
    for statement in statements {
        let accesses = Accesses::of(network, |visit| visit.block(std::slice::from_ref(statement)));
        transfer
            .reads
            .extend(locals(&accesses.reads).filter(|local| !transfer.kills.contains(local)));
        transfer.mentions.extend(locals(&accesses.reads).chain(locals(&accesses.writes)));
        match *statement {
            Statement::Declare(local, _) => transfer.kills.insert(local),
            Statement::Assign(Place::Local(local, _), _)
                if network.locals[local as usize].size == 1 =>
            {
                transfer.kills.insert(local)
            }
            _ => false,
        };
    }
    transfer
}

/// The locals that may carry a value from one node to another: the declared ones, and the
/// temporaries of the flow's own statements. Those of plain functions and of guards never do.
fn tracked(
    compiler: &Compiler,
    flow: &mut FlowGraph,
    transfers: &[Transfer],
    declared: &Locals,
) -> Locals {
    struct Collector(Locals);
    impl Rewrite for Collector {
        fn change_place(&mut self, place: &mut Place) {
            if let Place::Local(local, _) = place {
                self.0.insert(*local);
            }
        }
    }
    let mut own = Collector(Locals::new());
    for node in &mut flow.nodes {
        match &mut node.kind {
            NodeKind::Run { statements, .. } => own.block(statements),
            NodeKind::Call(call) => own.block(&mut call.enter),
            _ => {}
        }
    }
    let mut tracked = own.0;
    for routine in compiler.routines.values() {
        for object in routine.inputs.iter().chain([&routine.result]).flatten() {
            for local in locals_of(object) {
                tracked.remove(&local);
            }
        }
    }
    let mut nodes = FxHashMap::<u32, usize>::default();
    for &local in transfers.iter().flat_map(|transfer| &transfer.mentions) {
        *nodes.entry(local).or_default() += 1;
    }
    tracked.retain(|local| nodes.get(local).is_some_and(|&count| count > 1));
    tracked.extend(declared);
    tracked.extend(flow.procedures.iter().flat_map(|procedure| &procedure.outputs));
    tracked
}

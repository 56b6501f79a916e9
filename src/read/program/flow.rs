//! The control-flow graph of one thread or task, with all the procedures that it calls.
//!
//! Every variable of a procedure is a local of the network at first. Those that are still needed
//! when a step ends become part of the state later.

use std::ops::Range;

use crate::base::Span;
use crate::model::code::{Atom, Statement, Term};
use crate::model::listing::{Activity, Argument, Event};
use crate::model::network::{ChannelAction, Urgency};

pub(super) type NodeId = usize;

#[derive(Default)]
pub(super) struct FlowGraph<'t> {
    pub(super) nodes: Vec<Node<'t>>,
    pub(super) procedures: Vec<Procedure>,
    pub(super) loops: Vec<Loop>,
}

/// A `while`, `do` or `for` loop with a test.
pub(super) struct Loop {
    /// The nodes that evaluate the test, and the node to which they lead if it fails.
    pub(super) test: Range<NodeId>,
    pub(super) end: NodeId,
    /// The jump from the end of a round to the beginning of the next.
    pub(super) jump: NodeId,
}

pub(super) struct Node<'t> {
    /// The statement that the node is part of.
    pub(super) span: Span,
    /// The labels that hold while the thread is here.
    pub(super) labels: Vec<&'t str>,
    pub(super) kind: NodeKind,
}

pub(super) enum NodeKind {
    /// A node that is not filled in yet. Control never reaches a node that stays open.
    Open,
    Jump(NodeId),
    /// An event that changes nothing, and is shown in runs.
    Note(Event, NodeId),
    /// Runs statements. `is_visible` is whether a query can see their effect.
    Run {
        statements: Vec<Statement>,
        is_visible: bool,
        next: NodeId,
    },
    /// Takes the branch whose guard holds. Guards that hold together lead to the same node.
    Branch(Vec<(Vec<Atom>, NodeId)>),
    /// Takes any branch whose guard holds. Some guard always does.
    Choice(Vec<(Vec<Atom>, NodeId)>),
    Call(Box<Call>),
    /// The end of a procedure, by its position.
    Return(usize),
    /// A node that becomes a location. Time can pass only in such nodes.
    Stop(Box<Stop>),
    /// A fault with this message.
    Fault(String),
}

pub(super) struct Call {
    pub(super) procedure: usize,
    /// Assigns the parameters, after the caller's variables have been saved.
    pub(super) enter: Vec<Statement>,
    pub(super) arguments: Vec<Argument>,
    /// Where the caller goes on.
    pub(super) next: NodeId,
}

/// A procedure, compiled for one thread and one choice of variables behind its references.
pub(super) struct Procedure {
    pub(super) name: String,
    pub(super) size: Option<i64>,
    pub(super) entry: NodeId,
    pub(super) exit: NodeId,
    /// The locals that the caller reads after the return.
    pub(super) outputs: Vec<u32>,
    /// The result, if it is an integer.
    pub(super) result: Option<Term>,
}

pub(super) struct Stop {
    pub(super) activity: Activity,
    pub(super) urgency: Urgency,
    pub(super) invariant: Vec<Atom>,
    pub(super) exits: Vec<Exit>,
    /// Time cannot pass while this holds.
    pub(super) is_urgent_if: Option<Term>,
    /// The guard under which a task's `work` does not end at this instant.
    pub(super) work_goes_on: Vec<Atom>,
    /// The guard under which neither a release of the task nor the end of its wait must happen at
    /// this instant.
    pub(super) can_wait: Vec<Atom>,
}

pub(super) struct Exit {
    pub(super) guard: Vec<Atom>,
    pub(super) trigger: Trigger,
    pub(super) next: NodeId,
}

#[derive(Clone, Default)]
pub(super) enum Trigger {
    #[default]
    Guard,
    /// Time cannot pass while the guard holds, which must not test a clock.
    Urgent,
    Channel(ChannelAction),
    /// A release of a job. At one instant, it comes after every end of a `work`, and after the
    /// releases and ends of waits of the tasks before it in the scheduler's order.
    Release,
    /// A dispatch or an overrun. It comes after everything that must happen to other tasks at this
    /// instant.
    Schedule,
}

impl Stop {
    pub(super) fn new(activity: Activity, urgency: Urgency) -> Self {
        Self {
            activity,
            urgency,
            invariant: Vec::new(),
            exits: Vec::new(),
            is_urgent_if: None,
            work_goes_on: Vec::new(),
            can_wait: Vec::new(),
        }
    }

    pub(super) fn add_exit(&mut self, guard: Vec<Atom>, trigger: Trigger, next: NodeId) {
        self.exits.push(Exit { guard, trigger, next });
    }

    pub(super) fn channels(&self) -> impl Iterator<Item = &ChannelAction> {
        self.exits.iter().filter_map(|exit| match &exit.trigger {
            Trigger::Channel(action) => Some(action),
            _ => None,
        })
    }

    /// The atoms of all guards and of the invariant.
    pub(super) fn atoms(&self) -> impl Iterator<Item = &Atom> {
        let guards = self.exits.iter().flat_map(|exit| &exit.guard);
        guards.chain(&self.invariant).chain(&self.work_goes_on).chain(&self.can_wait)
    }
}

impl FlowGraph<'_> {
    /// The call that `node` is known to be.
    pub(super) fn call(&self, node: NodeId) -> &Call {
        let NodeKind::Call(call) = &self.nodes[node].kind else {
            unreachable!("the node is a call")
        };
        call
    }

    /// The nodes that can follow `node` in its own procedure.
    pub(super) fn successors(&self, node: NodeId) -> Vec<NodeId> {
        match &self.nodes[node].kind {
            NodeKind::Open | NodeKind::Return(_) | NodeKind::Fault(_) => Vec::new(),
            NodeKind::Jump(next) | NodeKind::Note(_, next) | NodeKind::Run { next, .. } => {
                vec![*next]
            }
            NodeKind::Branch(branches) | NodeKind::Choice(branches) => {
                branches.iter().map(|(_, next)| *next).collect()
            }
            NodeKind::Call(call) => vec![call.next],
            NodeKind::Stop(stop) => stop.exits.iter().map(|exit| exit.next).collect(),
        }
    }

    /// The first node from `node` on that is no jump. Every loop has a note, so there is one.
    pub(super) fn after_jumps(&self, mut node: NodeId) -> NodeId {
        while let NodeKind::Jump(next) = self.nodes[node].kind {
            node = next;
        }
        node
    }
}

//! The builder that lowers the code of one thread or task to a control-flow graph.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::code::{Accesses, Variable};
use super::flow::{FlowGraph, Node, NodeId, NodeKind, Stop, Trigger};
use super::frame::{Frame, FrameKey};
use super::processor::{Processor, Task};
use crate::base::{Clock, Span};
use crate::model::code::{Atom, Place, Statement, Term};
use crate::model::listing::{Activity, Event};
use crate::model::network::Urgency;
use crate::read::frontend::compile::Compiler;
use crate::read::frontend::compile::terms::{constant, not};
use crate::read::frontend::problem::Read;
use crate::read::frontend::syntax::tree::Word;

pub(super) struct Builder<'c, 't, 'b> {
    pub(super) compiler: &'c mut Compiler<'t, 'b>,
    pub(super) processor: &'c Processor<'t>,
    /// `None` in a thread.
    pub(super) task: Option<&'c Task>,
    /// The name of the process.
    pub(super) name: &'c str,
    pub(super) flow: FlowGraph<'t>,
    /// One for each of the flow's procedures.
    pub(super) frames: Vec<Frame<'t>>,
    pub(super) frame_of: FxHashMap<FrameKey, usize>,
    /// The procedure whose body is being lowered, or `None` in the thread's own body.
    pub(super) procedure: Option<usize>,
    /// Where `return` goes in the thread's own body.
    pub(super) end: NodeId,
    /// The open node at which the next code starts.
    pub(super) at: NodeId,
    /// The statements that will fill that node.
    pending: Vec<Statement>,
    /// The span and the labels that new nodes get.
    pub(super) span: Span,
    pub(super) labels: Vec<&'t str>,
    /// Inside a `lock`, the rank of the task's raised priority.
    pub(super) ceiling: Option<i64>,
    /// The parameters and variables of the procedures and blocks.
    pub(super) declared: BTreeSet<u32>,
    /// All the labels that have been met.
    pub(super) known_labels: Vec<Word<'t>>,
    /// The clock that times the waits, once there is one.
    pub(super) timer: Option<Clock>,
    /// Whether some code assigns a global variable or a clock, uses a channel, or asserts
    /// something.
    pub(super) has_effects: bool,
    /// The first integer array that the thread declares itself. Assigning an earlier array is an
    /// effect on others.
    first_array: u32,
}

impl<'c, 't, 'b> Builder<'c, 't, 'b> {
    pub(super) fn new(
        compiler: &'c mut Compiler<'t, 'b>,
        processor: &'c Processor<'t>,
        task: Option<&'c Task>,
        name: &'c str,
        span: Span,
    ) -> Self {
        let mut builder = Self {
            first_array: compiler.network.integers.len() as u32,
            has_effects: false,
            compiler,
            processor,
            task,
            name,
            flow: FlowGraph::default(),
            frames: Vec::new(),
            frame_of: FxHashMap::default(),
            procedure: None,
            end: 0,
            at: 0,
            pending: Vec::new(),
            span,
            labels: Vec::new(),
            ceiling: None,
            declared: BTreeSet::new(),
            known_labels: Vec::new(),
            timer: None,
        };
        builder.at = builder.open();
        builder.end = builder.open();
        builder
    }

    /// A new node, to be filled in later.
    pub(super) fn open(&mut self) -> NodeId {
        self.flow.nodes.push(Node { span: self.span, labels: Vec::new(), kind: NodeKind::Open });
        self.flow.nodes.len() - 1
    }

    fn fill(&mut self, kind: NodeKind) {
        self.flow.nodes[self.at] = Node { span: self.span, labels: self.labels.clone(), kind };
    }

    /// Puts the pending statements into a node of their own.
    pub(super) fn flush(&mut self) {
        if self.pending.is_empty() {
            return;
        }
        let statements = std::mem::take(&mut self.pending);
        let writes = Accesses::of(&self.compiler.network, |visit| visit.block(&statements)).writes;
        let is_visible = writes.iter().any(|variable| !matches!(variable, Variable::Local(_)));
        self.has_effects |= writes.iter().any(|&variable| match variable {
            Variable::Local(_) => false,
            Variable::Integers(array) => array < self.first_array,
            Variable::Clocks => true,
        });
        self.append(|next| NodeKind::Run { statements, is_visible, next });
    }

    /// Ends the current code with `kind`. What follows is unreachable until [`Self::resume`].
    pub(super) fn close(&mut self, kind: NodeKind) {
        self.flush();
        self.fill(kind);
        self.at = self.open();
    }

    /// Goes on at the open node `node`. The current code must have been closed.
    pub(super) fn resume(&mut self, node: NodeId) {
        debug_assert!(self.pending.is_empty());
        self.at = node;
    }

    /// Jumps to the open node `node`, and goes on there.
    pub(super) fn join(&mut self, node: NodeId) {
        self.close(NodeKind::Jump(node));
        self.resume(node);
    }

    /// Adds a node with one successor, and goes on there.
    pub(super) fn append(&mut self, kind: impl FnOnce(NodeId) -> NodeKind) {
        self.flush();
        let next = self.open();
        self.fill(kind(next));
        self.at = next;
    }

    /// A node that later code can jump back to.
    pub(super) fn here(&mut self) -> NodeId {
        self.flush();
        self.at
    }

    /// Adds a statement of the program that calls no procedure.
    pub(super) fn push(&mut self, statement: Statement) {
        self.pending.push(statement);
    }

    /// Adds statements of the scheduler or of a timer.
    pub(super) fn run(&mut self, statements: Vec<Statement>, is_visible: bool) {
        self.append(|next| NodeKind::Run { statements, is_visible, next });
    }

    pub(super) fn note(&mut self, event: Event) {
        self.append(|next| NodeKind::Note(event, next));
    }

    /// Starts the statement at `span`.
    pub(super) fn begin(&mut self, span: Span) -> Read<()> {
        self.begin_with(Event::Statement, span)
    }

    pub(super) fn begin_with(&mut self, event: Event, span: Span) -> Read<()> {
        self.flush();
        self.span = span;
        self.note(event);
        self.compiler.grow(16, span)
    }

    /// Adds a location in which no time passes.
    pub(super) fn pause(&mut self, urgency: Urgency) {
        self.append(|next| {
            let mut stop = Stop::new(Activity::Executing, urgency);
            stop.add_exit(Vec::new(), Trigger::Guard, next);
            NodeKind::Stop(stop.into())
        });
    }

    /// Closes the current code with a test of `term`. The term must have no effects.
    pub(super) fn branch(&mut self, term: Term, yes: NodeId, no: NodeId) {
        self.close(match constant(&term) {
            Some(0) => NodeKind::Jump(no),
            Some(_) => NodeKind::Jump(yes),
            None => NodeKind::Branch(vec![
                (vec![Atom::Integer(term.clone())], yes),
                (vec![Atom::Integer(not(term))], no),
            ]),
        });
    }

    /// Evaluates `term` now, and gives a term that keeps this value.
    pub(super) fn pinned(&mut self, term: Term) -> Read<Term> {
        self.compiler.pinned(term, self.span, &mut self.pending)
    }

    pub(super) fn temporary(&mut self, range: (i64, i64)) -> Read<Place> {
        self.compiler.temporary(range, self.span)
    }

    /// Runs `inner` in a new scope of names.
    pub(super) fn scoped(&mut self, inner: impl FnOnce(&mut Self) -> Read<()>) -> Read<()> {
        let outer = self.compiler.scope;
        self.compiler.open(self.compiler.view());
        let result = inner(self);
        self.compiler.scope = outer;
        result
    }
}

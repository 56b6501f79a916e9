//! The four rules: Start, Internal, Push and Pop.
//!
//! These rules never store the stack that they summarise. Any written-out stack is part of the
//! discrete state. Each root has the set of nodes that well-nested runs reach from it. For each
//! root and symbol, a *summary* holds the callers, which are the roots that push that symbol into
//! the root, and the exits, which are the results of the root's pops of that symbol. Every exit
//! joins the set of every caller, whichever of the two is found first.

use super::event::{CallId, Event, ExitId, Node, Origin, RootId};
use super::successor::{BlockReason, NewZone, Outcome, Sink, Successor};
use super::tables::Commit;
use crate::analysis::{StackStep, Symbol};
use crate::model::Cause;
use crate::space::{StateId, StateTable, Transition, TransitionId};
use crate::zone::{self, SignatureId};

impl Commit<'_, '_> {
    /// Start: an initial node joins the set of the start root. A push may lead back to that root
    /// only if there is exactly one initial node.
    pub(super) fn start(&mut self, initial: &mut Successor, is_sole_initial: bool) -> Outcome {
        let state = self.tables.store_state(initial);
        let initial = &mut NewZone::Computed(initial);
        if is_sole_initial {
            self.find_or_insert_root(state, initial, RootId::START);
        }
        self.add_unless_covered(RootId::START, state, initial, Origin::Start)
    }

    /// Internal: the successor joins the set that its source is in.
    #[inline(always)]
    fn internal(
        &mut self,
        from: Node,
        transition: TransitionId,
        state: StateId,
        mut zone: NewZone<'_>,
    ) -> Outcome {
        let origin = Origin::Internal { from: from.id, transition };
        self.add_unless_covered(from.root, state, &mut zone, origin)
    }

    /// Push: the successor is a root, and the root of its source becomes a caller of that root.
    fn push(
        &mut self,
        from: Node,
        transition: TransitionId,
        symbol: Symbol,
        state: StateId,
        zone: &mut NewZone<'_>,
    ) -> Outcome {
        let new = self.next_root();
        let callee = self.find_or_insert_root(state, zone, new);
        if callee == new {
            self.add_root();
            self.add_unless_covered(new, state, zone, Origin::Push { from: from.id, transition })?;
        }
        let summary = self.tables.summaries.of(callee, symbol);
        let call = self.tables.summaries.add_caller(summary, from.root);
        let event = Event::Pushed { from: from.id, transition, state, callee, call };
        self.notify(event, zone);
        let Some(call) = call else { return Ok(()) };
        self.note_call(transition, from.root, callee, symbol, summary)?;
        let mut exits = self.tables.summaries[summary].exits;
        while let Some(exit) = self.tables.summaries.exits.walk(&mut exits) {
            self.deliver(ExitId(exit), call, from.root)?;
        }
        Ok(())
    }

    /// Pop: the successor is an exit of the root of its source, and goes to all that root's
    /// callers.
    fn pop(
        &mut self,
        from: Node,
        transition: TransitionId,
        symbol: Symbol,
        state: StateId,
        zone: &mut NewZone<'_>,
    ) -> Outcome {
        let summary = self.tables.summaries.of(from.root, symbol);
        let (exit, new) = self.add_exit_unless_covered(summary, state, zone);
        let event = Event::Popped { from: from.id, transition, state, exit, new };
        self.notify(event, zone);
        if new {
            let mut callers = self.tables.summaries[summary].callers;
            while let Some(call) = self.tables.summaries.callers.walk(&mut callers) {
                let caller = self.tables.summaries.callers[call];
                self.deliver(exit, CallId(call), caller)?;
            }
        }
        Ok(())
    }
}

/// Applies the rules to the successors of the node `from`.
pub(super) struct Rules<'c, 'a, 'm> {
    pub(super) commit: &'c mut Commit<'a, 'm>,
    pub(super) from: Node,
}

impl Rules<'_, '_, '_> {
    #[inline(always)]
    fn apply(&mut self, transition: &Transition, state: StateId, zone: NewZone<'_>) -> Outcome {
        let (commit, from, id) = (&mut *self.commit, self.from, transition.id);
        commit.tables.successors += 1;
        commit.tables.urgent_successors += u64::from(transition.enters_urgent);
        match transition.stack {
            StackStep::None => commit.internal(from, id, state, zone),
            StackStep::Push(symbol) => commit.push(from, id, symbol, state, &mut { zone }),
            StackStep::Pop(symbol) => commit.pop(from, id, symbol, state, &mut { zone }),
        }
    }
}

impl<'m> Sink<'m> for Rules<'_, '_, 'm> {
    #[inline(always)]
    fn states(&self) -> &StateTable {
        &self.commit.tables.space.states
    }

    #[inline(always)]
    fn source(&self) -> &[zone::Block] {
        self.commit.tables.zones.get(self.from.zone)
    }

    #[inline(always)]
    fn spend(&mut self, effort: u64) -> Outcome {
        self.commit.tables.spend(effort)
    }

    #[inline(always)]
    fn successor(&mut self, transition: &'m Transition, successor: &mut Successor) -> Outcome {
        self.commit.tables.compressed_successors += u64::from(!successor.passed.is_empty());
        let state = self.commit.tables.store_state(successor);
        self.apply(transition, state, NewZone::Computed(successor))
    }

    #[inline(always)]
    fn stored_successor(
        &mut self,
        transition: &'m Transition,
        state: StateId,
        signature: SignatureId,
    ) -> Outcome {
        self.apply(transition, state, NewZone::Stored(signature.into()))
    }

    fn defer_pop(&mut self, transition: &'m Transition) {
        let StackStep::Pop(symbol) = transition.stack else {
            unreachable!("only pops are deferred")
        };
        if symbol.is_open() {
            self.commit.tables.open_pops.add_pop(self.from, transition.id, symbol);
        } else {
            self.commit.tables.indexed_pops.add_pop(self.from, transition.id, symbol);
        }
    }

    #[inline(always)]
    fn blocked(&mut self, transition: &'m Transition, why: BlockReason) {
        let event = Event::Blocked { from: self.from.id, transition: transition.id, why };
        if self.commit.tables.shows_all_events {
            self.commit.show(event, None, None);
        }
    }

    #[cold]
    fn fault(&mut self, transition: &'m Transition, cause: Cause) -> Outcome {
        // No run meets the fault of a pop until some root has pushed its symbol.
        if let (StackStep::Pop(symbol), None) = (transition.stack, cause.limit()) {
            let summaries = &mut self.commit.tables.summaries;
            let summary = summaries.of(self.from.root, symbol);
            if summaries[summary].callers.is_empty() {
                summaries.faults.entry(summary).or_insert((cause, transition.id, self.from.state));
                return Ok(());
            }
        }
        if cause.limit().is_none() {
            self.commit.question.faulted(self.from, transition.id)?;
        }
        Err(self.commit.fault(&cause, transition.id, self.from.state))
    }
}

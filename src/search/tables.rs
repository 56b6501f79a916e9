//! The tables of a search, and the commit step, which alone changes them.

use super::event::{CallId, Event, ExitId, Node, NodeId, Observer, Origin, RootId, View};
use super::lengths::Lengths;
use super::question::Question;
use super::stack_watch::StackWatch;
use super::stores::{
    Candidate, Covering, Exit, IndexedPops, OpenPops, Set, Sets, Summaries, SummaryId, WaitingList,
};
use super::strategy::Strategy;
use super::successor::{Halt, NewZone, Outcome, Successor};
use crate::analysis::Symbol;
use crate::base::{Budget, Limit, Progress, Prune, tuning};
use crate::model::Cause;
use crate::space::{Space, StateId, TransitionId};
use crate::zone::{ZoneId, ZoneTable};

/// The largest size of a table. A table of this size can still double within 32-bit indices.
const LARGEST_INDEX: usize = 2_000_000_000;

pub(super) struct Tables<'m> {
    pub(super) space: Space<'m>,
    pub(super) zones: ZoneTable,
    pub(super) waiting: WaitingList,
    /// The members of all sets.
    members: Sets,
    /// The set of nodes of each root.
    sets: Vec<Set>,
    covering: Covering,
    /// The set of the roots themselves.
    roots: Set,
    root_covering: Covering,
    /// See [`Observer::wants_all_events`].
    pub(super) shows_all_events: bool,
    pub(super) summaries: Summaries,
    pub(super) open_pops: OpenPops,
    pub(super) indexed_pops: IndexedPops,
    /// Whether every state has just one zone.
    is_untimed: bool,
    /// The lengths of the runs to the nodes, in a search for a shortest run.
    lengths: Option<Lengths>,
    strategy: Strategy,
    pub(super) stack_watch: Option<Box<StackWatch>>,
    /// The nodes that are stored and not evicted.
    nodes: u64,
    pub(super) successors: u64,
    /// The successors whose transition enters an urgent or committed location, and those on the way to
    /// which path compression has skipped a state.
    pub(super) urgent_successors: u64,
    pub(super) compressed_successors: u64,
    pub(super) reduced_nodes: u64,
    pub(super) effort: u64,
    /// The effort at which the limits are checked next.
    next_check: u64,
    /// The effort of handing one exit to one caller, and that of storing a new discrete state.
    delivery_effort: u64,
    state_effort: u64,
}

impl<'m> Tables<'m> {
    /// Creates empty tables. If the search `shows_all_events`, its sets also record which member
    /// covers a successor, because the events name that member.
    pub(super) fn new(
        space: Space<'m>,
        zones: ZoneTable,
        strategy: Strategy,
        shows_all_events: bool,
        is_untimed: bool,
    ) -> Self {
        let covering = match strategy.prune {
            _ if is_untimed && shows_all_events => Covering::Equivalence,
            _ if is_untimed => Covering::AnonymousUntimed,
            Prune::Eq if shows_all_events => Covering::Equivalence,
            Prune::Eq => Covering::AnonymousEquivalence,
            Prune::Sim | Prune::Naive => Covering::Simulation,
        };
        let is_dense = strategy.prune != Prune::Eq && covering != Covering::AnonymousUntimed;
        let start = if is_dense { Set::Dense } else { Set::default() };
        // This is the one place where `naive` differs from `sim`.
        let root_covering = if strategy.prune == Prune::Naive {
            Covering::Simulation
        } else {
            Covering::Equivalence
        };
        let network = space.network;
        Self {
            delivery_effort: 16 + space.system.dimension().min(32).pow(2) as u64 / 8,
            state_effort: (3 * network.processes.len() + network.edges.len() / 64 + network.words)
                as u64,
            stack_watch: StackWatch::new(&space),
            space,
            zones,
            waiting: WaitingList::new(strategy.order),
            members: Sets::default(),
            sets: vec![start],
            covering,
            roots: Set::default(),
            root_covering,
            shows_all_events,
            summaries: Summaries::default(),
            open_pops: OpenPops::default(),
            indexed_pops: IndexedPops::default(),
            is_untimed,
            lengths: strategy.shortest.then(Lengths::default),
            strategy,
            nodes: 0,
            successors: 0,
            urgent_successors: 0,
            compressed_successors: 0,
            reduced_nodes: 0,
            effort: 0,
            next_check: 0,
        }
    }

    pub(super) fn progress(&self) -> Progress {
        let (roots, waiting) = (self.sets.len() as u64, self.waiting.len() as u64);
        Progress { nodes: self.nodes, roots, waiting }
    }

    /// Under simulation, the number of discrete states, each counted once for each set that has it.
    pub(super) fn states_in_sets(&self) -> u64 {
        if self.is_untimed { self.nodes } else { self.members.buckets_in_use() }
    }

    /// Whether [`Commit::deliver`] postpones its deliveries.
    #[inline(always)]
    pub(super) fn holds_deliveries(&self) -> bool {
        self.lengths.is_some()
    }

    /// Indexes the pops that the expansion of `node` has put off.
    #[inline(always)]
    pub(super) fn index_pops(&mut self, node: Node) {
        let Self { indexed_pops, summaries, open_pops, .. } = self;
        let has_caller = |key| summaries.has_caller(node.root, key);
        indexed_pops.finish_node(node, has_caller, |pop| open_pops.add_due(node, pop));
    }

    /// Counts `effort`, and now and then checks the limits.
    #[inline(always)]
    pub(super) fn spend(&mut self, effort: u64) -> Outcome {
        self.effort += effort;
        if self.effort < self.next_check { Ok(()) } else { self.check_limits() }
    }

    #[cold]
    fn check_limits(&mut self) -> Outcome {
        self.next_check = self.effort + Budget::EFFORT;
        let extents = [
            self.zones.extent(),
            self.space.states.count(),
            self.space.system.transition_count(),
            self.members.extent(),
            self.summaries.extent(),
            self.waiting.next_node().0 as usize,
        ];
        if extents.into_iter().any(|extent| extent > LARGEST_INDEX) {
            return Err(Limit::Nodes.into());
        }
        if self.strategy.reports_progress {
            self.space.budget.report(self.progress());
        }
        Ok(self.space.budget.check()?)
    }

    /// The number of the successor's discrete state, which is stored if it is new.
    #[inline(always)]
    pub(super) fn store_state(&mut self, successor: &mut Successor) -> StateId {
        *successor.state.get_or_insert_with(|| {
            let known = self.space.states.count();
            let state = self.space.states.intern(&successor.words);
            if state as usize == known {
                self.effort += self.state_effort;
            }
            StateId(state)
        })
    }
}

/// Write access to the tables, together with the question and the observer that are told of each
/// change. The rules are written in terms of its methods.
pub(super) struct Commit<'a, 'm> {
    pub(super) tables: &'a mut Tables<'m>,
    pub(super) question: &'a mut dyn Question,
    pub(super) observer: Option<&'a mut dyn Observer>,
}

impl Commit<'_, '_> {
    pub(super) fn next_root(&self) -> RootId {
        RootId(self.tables.sets.len() as u32)
    }

    pub(super) fn add_root(&mut self) {
        self.tables.sets.push(Set::default());
    }

    /// The root that is equivalent to `state` with `zone`. If there is none, they become root `new`.
    #[inline(always)]
    pub(super) fn find_or_insert_root(
        &mut self,
        state: StateId,
        zone: &mut NewZone<'_>,
        new: RootId,
    ) -> RootId {
        let Tables { members, roots, root_covering, zones, .. } = self.tables;
        let candidate = Candidate { state, signature: zone.signature(), id: new.0 };
        members.add((roots, *root_covering), zones, candidate, false).map_or(new, RootId)
    }

    /// Adds `state` with `zone` to the set of `root`, unless a node of that set covers them.
    #[inline(always)]
    pub(super) fn add_unless_covered(
        &mut self,
        root: RootId,
        state: StateId,
        zone: &mut NewZone<'_>,
        origin: Origin,
    ) -> Outcome {
        let Tables { members, sets, covering, zones, waiting, strategy, .. } = self.tables;
        let set = (&mut sets[root.0 as usize], *covering);
        let candidate = Candidate { state, signature: zone.signature(), id: waiting.next_node().0 };
        if let Some(by) = members.add(set, zones, candidate, strategy.evict) {
            if self.tables.shows_all_events {
                self.notify(Event::Covered { by: NodeId(by), root, state, origin }, zone);
            }
            return Ok(());
        }
        let stored = zone.keep(zones).zone;
        self.add_node(root, state, stored, origin, zone.successor())
    }

    /// Adds `state` with `zone` to the exits of `summary`, unless an exit covers them. Returns the
    /// exit that stands for them, and whether that exit is new.
    #[inline(always)]
    pub(super) fn add_exit_unless_covered(
        &mut self,
        summary: SummaryId,
        state: StateId,
        zone: &mut NewZone<'_>,
    ) -> (ExitId, bool) {
        let Tables { members, summaries, covering, zones, strategy, .. } = self.tables;
        let id = summaries.exits.count();
        let set = (&mut summaries[summary].pruned, *covering);
        let candidate = Candidate { state, signature: zone.signature(), id };
        if let Some(by) = members.add(set, zones, candidate, strategy.evict) {
            return (ExitId(by), false);
        }
        summaries.add_exit(summary, Exit { state, zone: zone.keep(zones) }, members.evicted());
        (ExitId(id), true)
    }

    /// Adds `exit` to the set of the caller `root`. A search for a shortest run postpones that.
    #[inline(always)]
    pub(super) fn deliver(&mut self, exit: ExitId, call: CallId, root: RootId) -> Outcome {
        match &mut self.tables.lengths {
            Some(lengths) => lengths.hold((exit, call, root)),
            None => self.deliver_now(exit, call, root)?,
        }
        self.tables.spend(self.tables.delivery_effort)
    }

    /// Makes the postponed deliveries that are due before the next node is expanded.
    #[inline(never)]
    pub(super) fn deliver_due(&mut self) -> Outcome {
        while let Some(lengths) = &mut self.tables.lengths
            && let Some((exit, call, root)) = lengths.take_due(self.tables.waiting.first())
        {
            self.deliver_now(exit, call, root)?;
            self.tables.spend(self.tables.delivery_effort)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn deliver_now(&mut self, exit: ExitId, call: CallId, root: RootId) -> Outcome {
        let Exit { state, zone } = self.tables.summaries.exits[exit.0];
        self.add_unless_covered(root, state, &mut NewZone::Stored(zone), Origin::Pop { call, exit })
    }

    /// Records that `summary` has a new caller. The pops that were waiting for a caller then become
    /// due.
    #[inline(always)]
    pub(super) fn note_call(
        &mut self,
        push: TransitionId,
        caller: RootId,
        callee: RootId,
        symbol: Symbol,
        summary: SummaryId,
    ) -> Outcome {
        self.question.called(caller, callee, push);
        if let Some(watch) = &mut self.tables.stack_watch {
            watch.called(caller, callee, symbol)?;
        }
        if self.tables.summaries[summary].callers.len() == 1 {
            let Tables { open_pops, indexed_pops, .. } = self.tables;
            if symbol.has_saved() {
                open_pops.add_saved(callee, symbol);
            } else {
                indexed_pops
                    .of(callee, symbol)
                    .for_each(|(from, pop)| open_pops.add_due(from, pop));
            }
        }
        match self.tables.summaries.faults.get(&summary) {
            Some((cause, transition, state)) => Err(self.fault(cause, *transition, *state)),
            None => Ok(()),
        }
    }

    #[inline(always)]
    fn add_node(
        &mut self,
        root: RootId,
        state: StateId,
        zone: ZoneId,
        origin: Origin,
        successor: Option<&Successor>,
    ) -> Outcome {
        let tables = &mut *self.tables;
        let nodes = tables.nodes + 1 - tables.members.evicted().len() as u64;
        if nodes > tables.strategy.max_nodes {
            return Err(Limit::Nodes.into());
        }
        tables.nodes = nodes;
        let node = Node { id: tables.waiting.next_node(), root, state, zone };
        let is_local = tables.is_untimed
            && nodes > tuning::NODES_BEFORE_LOCAL_ORDER
            && root != RootId::START
            && !matches!(origin, Origin::Push { .. });
        let first = tables.waiting.add(node, tables.members.evicted(), is_local);
        if self.observer.is_some() {
            self.show(
                Event::Added { node: node.id, root, state, origin, first },
                Some(zone),
                successor,
            );
            for at in 0..self.tables.members.evicted().len() {
                let evicted = NodeId(self.tables.members.evicted()[at]);
                self.show(Event::Evicted { node: evicted, by: node.id }, None, None);
            }
        }
        self.question.added(node, &self.tables.space)?;
        match &mut self.tables.stack_watch {
            Some(watch) => watch.added(state, &self.tables.space),
            None => Ok(()),
        }
    }

    /// The reason to halt when a run meets `cause` in taking `transition` from `state`.
    #[cold]
    pub(super) fn fault(&self, cause: &Cause, transition: TransitionId, state: StateId) -> Halt {
        let space = &self.tables.space;
        let edges = &space.transition(transition).edges;
        match cause.limit() {
            Some(limit) => limit.into(),
            None => space.network.fault(cause.text(), edges, &space.unpack(state)).into(),
        }
    }

    /// Shows the observer an `event` that is about `zone`.
    #[inline(always)]
    pub(super) fn notify(&mut self, event: Event, zone: &NewZone<'_>) {
        match zone {
            NewZone::Stored(stored) => self.show(event, Some(stored.zone), None),
            NewZone::Computed(successor) => self.show(event, None, Some(successor)),
        }
    }

    /// Shows `event` to the observer, with its stored `zone` or the `successor` that it is about.
    #[inline(always)]
    pub(super) fn show(
        &mut self,
        event: Event,
        zone: Option<ZoneId>,
        successor: Option<&Successor>,
    ) {
        if let Some(observer) = &mut self.observer {
            let Tables { space, zones, lengths, .. } = self.tables;
            observer.see(event, &View { space, zones, stored_zone: zone, successor });
            if let Some(lengths) = lengths {
                lengths.see(event);
            }
        }
    }
}

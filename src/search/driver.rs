//! Sets up one search, runs it in turns, and starts it again where it needs more room.

use std::sync::Arc;

use super::blueprint::Blueprint;
use super::event::{ExitId, FixedPoint, Node, Observer};
use super::expansion::{
    add_initial_nodes, expand_from, expand_until, finish_open_pops, tell_expanded,
};
use super::pipeline;
use super::question::{Question, Seed};
use super::rules::Rules;
use super::strategy::Strategy;
use super::successor::{Halt, Outcome};
use super::tables::{Commit, Tables};
use super::walk::Walks;
use super::worker::Worker;
use crate::base::{Budget, Error, Limit, Options, Order, Zone, tuning};
use crate::reduction::{PartialOrder, Reductions, Technique};
use crate::space::{Space, StateId, TransitionSystem};
use crate::zone::{BoundsId, Width, ZoneId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    /// The search has reached its fixed point.
    Complete,
    /// The question had seen enough.
    Answered,
    Stopped(Limit),
}

impl End {
    pub(crate) fn limit(self) -> Option<Limit> {
        if let Self::Stopped(limit) = self { Some(limit) } else { None }
    }
}

/// What is left of a search that has ended.
pub(crate) struct Searched<'m> {
    pub(crate) end: End,
    pub(crate) space: Space<'m>,
    pub(crate) nodes: u64,
    pub(crate) roots: u64,
    pub(crate) successors: u64,
}

/// Searches `system` for `question`, and shows `observer` each rule as it is applied. Of `options`,
/// only the pruning, the order, eviction, the threads and the limit on nodes count.
pub(crate) fn run<'m>(
    system: &'m TransitionSystem<'m>,
    budget: &'m Budget<'m>,
    options: &Options,
    reductions: &Reductions,
    question: &mut dyn Question,
    observer: Option<&mut dyn Observer>,
) -> Result<Searched<'m>, Error> {
    let mut search = Search::of_options(system, budget, options, reductions, observer.as_deref());
    let result = search.advance(u64::MAX, question, observer);
    search.finish(result.map(drop))
}

/// A search that can be paused and resumed. The caller keeps its question and its observer.
pub(crate) struct Search<'m> {
    pub(super) blueprint: Blueprint<'m>,
    pub(super) tables: Tables<'m>,
    worker: Worker<'m>,
    has_started: bool,
    /// How often the search has started again. Each time it numbers its nodes and states anew.
    pub(super) restarts: u32,
    /// The counts of all nodes and of reduced nodes, when partial-order reduction was last
    /// reviewed.
    reviewed: (u64, u64),
    /// The partial-order reduction while it is switched off, and the effort at which it is tried
    /// again.
    paused: Option<(Arc<PartialOrder>, u64)>,
}

impl<'m> Search<'m> {
    pub(super) fn new(
        system: &'m TransitionSystem<'m>,
        budget: &'m Budget<'m>,
        strategy: Strategy,
        reductions: Reductions,
        observer: Option<&dyn Observer>,
    ) -> Self {
        let width = Width::for_constants(system.largest_bound());
        let is_watched = observer.is_some_and(Observer::wants_zones);
        let mut blueprint =
            Blueprint { system, reductions, strategy, width, slots: None, is_watched };
        blueprint.set_slots(if strategy.eager { 2 } else { tuning::FIRST_SLOTS });
        Self::of(blueprint, budget, observer.is_some_and(Observer::wants_all_events))
    }

    /// A search like that of [`run`], which the caller advances.
    pub(crate) fn of_options(
        system: &'m TransitionSystem<'m>,
        budget: &'m Budget<'m>,
        options: &Options,
        reductions: &Reductions,
        observer: Option<&dyn Observer>,
    ) -> Self {
        Self::new(system, budget, Strategy::of(options), reductions.clone(), observer)
    }

    pub(crate) fn space(&self) -> &Space<'m> {
        &self.tables.space
    }

    /// The number of nodes that are stored and not evicted.
    pub(crate) fn nodes(&self) -> u64 {
        self.tables.progress().nodes
    }

    /// The reductions that have taken effect so far.
    pub(crate) fn techniques(&self) -> Vec<Technique> {
        let mut techniques = Vec::from_iter(self.blueprint.reductions.techniques());
        if self.tables.compressed_successors > 0 {
            techniques.push(Technique::PathCompression);
        }
        if self.tables.reduced_nodes > 0 {
            techniques.push(Technique::PartialOrder);
        }
        if self.blueprint.slots.is_some() {
            techniques.push(Technique::ActiveClocks);
        }
        techniques
    }

    pub(crate) fn seed(&mut self, node: Node) -> Result<Seed, Limit> {
        let zone = FixedPoint::zone(self, node.state, node.zone)?;
        Ok(Seed { state: self.tables.space.states.get(node.state.0).into(), zone })
    }

    fn of(blueprint: Blueprint<'m>, budget: &'m Budget<'m>, shows_all_events: bool) -> Self {
        let (worker, zones) = Worker::new(&blueprint, budget);
        let space = Space::new(blueprint.system, budget);
        let is_untimed = blueprint.system.dimension() == 1 && !worker.is_in_local_time();
        let tables = Tables::new(space, zones, blueprint.strategy, shows_all_events, is_untimed);
        Self {
            blueprint,
            tables,
            worker,
            has_started: false,
            restarts: 0,
            reviewed: (0, 0),
            paused: None,
        }
    }

    /// Changes the partial-order reduction for the nodes to come, and returns the one that was in
    /// use.
    fn replace_partial_order(
        &mut self,
        order: Option<Arc<PartialOrder>>,
    ) -> Option<Arc<PartialOrder>> {
        self.blueprint.reductions.partial_order.clone_from(&order);
        std::mem::replace(&mut self.worker.partial_order, order)
    }

    /// Switches partial-order reduction off for a while if it has seldom reduced a node, and on
    /// again after that. A search may expand any node in full, so this changes no answer.
    pub(crate) fn review_partial_order(&mut self) {
        let (effort, tables) = (self.tables.effort, &self.tables);
        let counts = (u64::from(tables.waiting.next_node().0), tables.reduced_nodes);
        // The counts fall when the search starts again.
        let nodes = counts.0.saturating_sub(self.reviewed.0);
        let reduced = counts.1.saturating_sub(self.reviewed.1);
        if let Some((order, _)) = self.paused.take_if(|(_, until)| effort >= *until) {
            self.replace_partial_order(Some(order));
        } else if self.paused.is_some() || nodes < tuning::NODES_BETWEEN_REVIEWS {
            return;
        } else if nodes > tuning::NODES_PER_USEFUL_REDUCTION * reduced {
            let order = self.replace_partial_order(None);
            self.paused = order.map(|order| (order, tuning::PARTIAL_ORDER_PAUSE * effort));
        }
        self.reviewed = counts;
    }

    /// Ends path compression if it has looked at many urgent states, and has seldom skipped one. A
    /// search for reachable states may store any state. A search for cycles must not call this, since
    /// its later passes expect the same states to be stored.
    pub(super) fn review_path_compression(&mut self) {
        let Tables { urgent_successors, compressed_successors, .. } = self.tables;
        let evidence =
            if self.blueprint.strategy.eager { 8 } else { tuning::URGENT_STEPS_FOR_REVIEW };
        if urgent_successors
            > evidence + tuning::URGENT_STEPS_PER_COMPRESSION * compressed_successors
        {
            self.blueprint.reductions.compression = None;
            self.worker.compression = None;
        }
    }

    /// Goes on until the effort has reached `until`, and says whether the search is complete.
    pub(crate) fn advance(
        &mut self,
        until: u64,
        question: &mut dyn Question,
        observer: Option<&mut dyn Observer>,
    ) -> Result<bool, Halt> {
        self.drive(question, observer, &mut |commit, worker, blueprint| {
            // The first part of a search runs on one thread, so that a small model does not pay for
            // starting threads.
            let alone = if blueprint.strategy.eager { 0 } else { tuning::EFFORT_BEFORE_THREADS };
            if expand_until(until.min(alone), commit, worker, None)? {
                return Ok(true);
            }
            match helper_threads(blueprint, commit, worker, until) {
                0 => expand_until(until, commit, worker, None),
                helpers => pipeline::with_helpers(
                    helpers,
                    blueprint,
                    commit.tables.space.budget,
                    |pipeline| expand_until(until, commit, worker, Some(pipeline)),
                ),
            }
        })
    }

    /// Expands the waiting node that `pick` takes out of the tables. Returns `true` if no node was
    /// left.
    pub(super) fn expand_picked(
        &mut self,
        question: &mut dyn Question,
        observer: Option<&mut dyn Observer>,
        pick: &mut dyn FnMut(&mut Tables<'m>) -> Option<Node>,
    ) -> Outcome<bool> {
        self.drive(question, observer, &mut |commit, worker, _| match pick(commit.tables) {
            Some(node) => expand_from(node, 0, commit, worker, None),
            None => Ok(true),
        })
    }

    /// Takes one step of a random walk from the newest node. Says whether the walk is stuck.
    pub(super) fn walk(
        &mut self,
        question: &mut dyn Question,
        observer: Option<&mut dyn Observer>,
        walks: &mut Walks,
    ) -> Outcome<bool> {
        self.drive(question, observer, &mut |commit, worker, _| {
            let Some(node) = commit.tables.waiting.take() else { return Ok(true) };
            let others = commit.tables.waiting.len();
            let has_moved = |rules: &Rules<'_, '_, 'm>| rules.commit.tables.waiting.len() > others;
            worker.make_room();
            let rules = &mut Rules { commit, from: node };
            let expansion =
                worker.expand_at_random((node.state.into(), node.zone), walks, rules, has_moved)?;
            finish_open_pops(commit, worker)?;
            tell_expanded(node, expansion, commit, worker).map(|()| false)
        })
    }

    /// Forgets all that the search has stored, but not its effort.
    pub(super) fn restart(
        &mut self,
        question: &mut dyn Question,
        observer: Option<&mut dyn Observer>,
    ) {
        let (effort, restarts) = (self.tables.effort, self.restarts + 1);
        let budget = self.tables.space.budget;
        let fresh = Self::of(self.blueprint.clone(), budget, self.tables.shows_all_events);
        *self = Self { restarts, reviewed: self.reviewed, paused: self.paused.take(), ..fresh };
        self.tables.effort = effort;
        question.restart();
        if let Some(observer) = observer {
            observer.restart();
        }
    }

    /// Does some `work`, which says whether the search is complete. After an overflow the search is
    /// set up again with more room, and `work` is called again.
    fn drive(
        &mut self,
        question: &mut dyn Question,
        mut observer: Option<&mut dyn Observer>,
        work: &mut dyn FnMut(&mut Commit<'_, 'm>, &mut Worker<'m>, &Blueprint<'m>) -> Outcome<bool>,
    ) -> Outcome<bool> {
        loop {
            let reborrowed = observer.as_deref_mut().map(|observer| observer as &mut dyn Observer);
            let mut commit = Commit { tables: &mut self.tables, question, observer: reborrowed };
            let mut result = Ok(false);
            if !std::mem::replace(&mut self.has_started, true) {
                result = add_initial_nodes(&mut commit, &mut self.worker).map(|()| false);
            }
            if result.is_ok() {
                result = work(&mut commit, &mut self.worker, &self.blueprint);
            }
            if let (Ok(true), Some(observer)) = (&result, observer.as_deref_mut()) {
                result = observer.completed(self).map(|()| true).map_err(Halt::Limit);
            }
            if !matches!(result, Err(Halt::Limit(Limit::Overflow))) {
                return result;
            }
            match (self.blueprint.slots, self.blueprint.width.wider()) {
                (Some(slots), _) if self.worker.zones.lacks_slots() => {
                    self.blueprint.set_slots(2 * slots)
                }
                (_, Some(wider)) => self.blueprint.width = wider,
                (_, None) => return result,
            }
            self.restart(
                question,
                observer.as_deref_mut().map(|observer| observer as &mut dyn Observer),
            );
        }
    }

    /// Reports how the stacks have grown until the search's `end`, for the code that chooses which
    /// stack to summarise.
    pub(crate) fn report_stacks(&self, end: End) {
        let Tables { space, stack_watch, zones, .. } = &self.tables;
        if let Some(watch) = stack_watch {
            let end = end.limit().map_or(Ok(end == End::Complete), Err);
            let size = self.nodes().max(self.tables.effort / tuning::EFFORT_PER_GROWING_NODE);
            watch.report(space, size, zones.extent() as u64, end);
        }
    }

    pub(super) fn finish(self, result: Outcome) -> Result<Searched<'m>, Error> {
        let end = match result {
            Ok(()) => End::Complete,
            Err(Halt::Answered) => End::Answered,
            Err(Halt::Limit(limit)) => End::Stopped(limit),
            Err(Halt::Failed(error)) => return Err(*error),
        };
        self.report_stacks(end);
        let progress = self.tables.progress();
        let Tables { space, successors, .. } = self.tables;
        Ok(Searched { end, space, nodes: progress.nodes, roots: progress.roots, successors })
    }
}

/// The number of further threads that are worth starting for the work up to the effort `until`.
fn helper_threads(
    blueprint: &Blueprint<'_>,
    commit: &Commit<'_, '_>,
    worker: &Worker<'_>,
    until: u64,
) -> usize {
    let strategy = blueprint.strategy;
    // Threads work ahead on the queue of waiting nodes, and a depth-first search has no queue.
    let is_possible = !blueprint.is_watched && !strategy.shortest && strategy.order != Order::Dfs;
    // Only the committing thread has a memo of steps, and keeps the transitions of each state. If
    // most look-ups hit these two caches, nothing is left for other threads to compute.
    let tables = &*commit.tables;
    let repeats_zones = 2 * worker.memo_hits >= tables.successors;
    let repeats_states = u64::from(tables.waiting.next_node().0)
        >= tuning::NODES_PER_REPEATED_STATE * tables.space.states.count() as u64;
    let is_long = until.saturating_sub(tables.effort) >= tuning::EFFORT_BEFORE_THREADS;
    let pays = is_long && !(repeats_zones && repeats_states);
    if !is_possible || !(pays || strategy.eager) {
        return 0;
    }
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    strategy.threads.unwrap_or_else(cores) - 1
}

impl FixedPoint for Search<'_> {
    fn space(&self) -> &Space<'_> {
        &self.tables.space
    }

    fn bounds(&mut self, state: StateId) -> Result<BoundsId, Limit> {
        self.worker.bounds_of_node(state.into(), &self.tables.space.states)
    }

    fn zone(&mut self, state: StateId, zone: ZoneId) -> Result<Zone, Limit> {
        self.worker.restore((state.into(), zone), &self.tables.space.states, &self.tables.zones)?;
        Ok(self.worker.zones.export())
    }

    fn exit(&self, exit: ExitId) -> Option<(StateId, ZoneId)> {
        self.tables.summaries.exits.get(exit.0).map(|exit| (exit.state, exit.zone.zone))
    }
}

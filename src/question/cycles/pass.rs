//! One search that records its summary graph, and pauses now and then to look for a cycle in it.

use super::graph::SummaryGraph;
use crate::base::{Budget, Error, Limit, NoWitness, Options, Order, Prune, tuning};
use crate::reduction::Reductions;
use crate::search::{End, Expanded, Halt, Node, Question, Search, Seed};
use crate::space::{Route, Space, StateId, TransitionSystem};

/// Says which cycles and which nodes answer a question. Each pass has its own check.
pub(crate) trait EmptinessCheck {
    type Cycle;

    /// Looks at a node, and says whether that node alone ends the pass.
    fn expanded(&mut self, node: &mut Expanded<'_, '_>) -> Result<bool, Error>;

    fn cycle(&self, graph: &SummaryGraph) -> Option<Self::Cycle>;

    /// A route that goes round `cycle`. The clocks need not allow it.
    fn route(
        cycle: &Self::Cycle,
        graph: &SummaryGraph,
        space: &Space<'_>,
    ) -> Result<Route, NoWitness>;

    /// The search starts again, and numbers its nodes and states anew.
    fn restart(&mut self);
}

/// What the passes for one question have in common.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'m> {
    pub(crate) system: &'m TransitionSystem<'m>,
    pub(crate) budget: &'m Budget<'m>,
    pub(crate) options: &'m Options,
    pub(crate) reductions: &'m Reductions,
}

/// How far a pass has got.
pub(crate) enum Status<Cycle> {
    /// The graph has this cycle. Under simulation, the cycle may be one that no run goes round.
    Cycle(Cycle),
    /// The check has ended the pass at a node.
    Node,
    /// The graph is complete, and has no cycle.
    Empty,
    Stopped(Limit),
}

/// Gives the seed with a number, or `None` after the last.
pub(crate) type Seeds<'a> = &'a mut dyn FnMut(usize) -> Result<Option<Seed>, Limit>;

/// Says whether the nodes with a state are expanded.
pub(crate) type Filter<'a> = &'a mut dyn FnMut(StateId, &Space<'_>) -> bool;

pub(crate) struct Pass<'m, C> {
    pub(crate) search: Search<'m>,
    pub(crate) graph: SummaryGraph,
    pub(crate) check: C,
    /// The limit on nodes. The graph keeps the evicted nodes, so they count too.
    max_nodes: u64,
    /// The effort at which the graph is looked at next.
    next_look: u64,
    /// Whether the search has come to its fixed point.
    pub(crate) is_complete: bool,
    /// The limit that has ended the search.
    pub(crate) stopped: Option<Limit>,
}

impl<'m, C: EmptinessCheck> Pass<'m, C> {
    /// A pass that prunes by simulation. Every run has a path in its graph, so a graph without a
    /// cycle proves that there is no run.
    pub(crate) fn under_simulation(setup: Setup<'m>, check: C) -> Self {
        // Eviction is switched off when a stack is summarised. No event reports an evicted exit, so
        // the graph would lose track of whether that exit's summary accepts.
        let evict = setup.options.evict && setup.system.stacks.summarised.is_none();
        Self::new(setup, &Options { prune: Prune::Sim, evict, ..setup.options.clone() }, check)
    }

    /// A pass that merges only equivalent nodes. Runs go round every cycle of its graph.
    pub(crate) fn under_equivalence(
        setup: Setup<'m>,
        order: Order,
        allowance: u64,
        check: C,
    ) -> Self {
        let max_nodes = Some(allowance.min(setup.options.max_nodes.unwrap_or(u64::MAX)));
        Self::new(
            setup,
            &Options { prune: Prune::Eq, order, max_nodes, ..setup.options.clone() },
            check,
        )
    }

    fn new(setup: Setup<'m>, options: &Options, check: C) -> Self {
        let graph = SummaryGraph::default();
        // Stubborn sets depend on the zone, so those of a later pass could lead out of the states to which
        // that pass is confined.
        let mut reductions = setup.reductions.clone();
        reductions.partial_order.take_if(|_| options.prune == Prune::Eq);
        Self {
            search: Search::of_options(
                setup.system,
                setup.budget,
                options,
                &reductions,
                Some(&graph),
            ),
            graph,
            check,
            max_nodes: options.max_nodes.unwrap_or(u64::MAX),
            next_look: tuning::FIRST_LOOK_FOR_CYCLES,
            is_complete: false,
            stopped: None,
        }
    }

    /// Searches on until the graph has a cycle, or the search ends.
    pub(crate) fn run(&mut self) -> Result<Status<C::Cycle>, Error> {
        self.run_within(None, None)
    }

    /// Like [`Self::run`]. The search starts from `seeds` if there are any, and expands only the
    /// states that `filter` allows.
    pub(crate) fn run_within(
        &mut self,
        seeds: Option<Seeds<'_>>,
        filter: Option<Filter<'_>>,
    ) -> Result<Status<C::Cycle>, Error> {
        let mut question =
            PassQuestion { check: &mut self.check, seeds, filter, max_nodes: self.max_nodes };
        loop {
            match self.search.advance(self.next_look, &mut question, Some(&mut self.graph)) {
                Ok(is_complete) => self.is_complete = is_complete,
                Err(Halt::Answered) => return Ok(Status::Node),
                Err(Halt::Limit(limit)) => {
                    self.search.report_stacks(End::Stopped(limit));
                    // After these two limits, there is still time and memory to look for a cycle.
                    if !matches!(limit, Limit::Nodes | Limit::Stacks) {
                        return Ok(Status::Stopped(limit));
                    }
                    self.stopped = Some(limit);
                }
                Err(Halt::Failed(error)) => return Err(*error),
            }
            self.search.review_partial_order();
            self.next_look = self.next_look.saturating_mul(tuning::GROWTH_BETWEEN_LOOKS);
            if self.graph.has_accepting_edge
                && let Some(cycle) = question.check.cycle(&self.graph)
            {
                return Ok(Status::Cycle(cycle));
            }
            if let Some(limit) = self.stopped {
                return Ok(Status::Stopped(limit));
            }
            if self.is_complete {
                return Ok(Status::Empty);
            }
        }
    }
}

struct PassQuestion<'a, 's, 'f, C> {
    check: &'a mut C,
    seeds: Option<Seeds<'s>>,
    filter: Option<Filter<'f>>,
    max_nodes: u64,
}

impl<C: EmptinessCheck> Question for PassQuestion<'_, '_, '_, C> {
    fn seed(&mut self, number: usize) -> Result<Option<Seed>, Limit> {
        self.seeds.as_mut().map_or(Ok(None), |seeds| seeds(number))
    }

    fn added(&mut self, node: Node, _: &Space<'_>) -> Result<(), Halt> {
        if u64::from(node.id.0) > self.max_nodes { Err(Limit::Nodes.into()) } else { Ok(()) }
    }

    fn expands(&mut self, state: StateId, space: &Space<'_>) -> bool {
        self.filter.as_mut().is_none_or(|filter| filter(state, space))
    }

    fn expanded(&mut self, node: &mut Expanded<'_, '_>) -> Result<(), Halt> {
        if self.check.expanded(node)? { Err(Halt::Answered) } else { Ok(()) }
    }

    fn restart(&mut self) {
        self.check.restart();
    }
}

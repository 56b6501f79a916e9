//! Whether a clock grows beyond every bound where a condition holds.
//!
//! A monitor guesses a moment from which one value is carried along, also through copies, until it
//! ends up in that clock. The monitor counts a tick for each stretch of time and for each shift
//! upwards. The clock is unbounded exactly if some ticks can be repeated on the way to the
//! condition: by a loop, by a recursion that is never left, or by a push and its pop together. Such
//! a repetition is called a *pump*.

use std::cell::RefCell;
use std::collections::{BTreeSet, VecDeque};

use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use super::abstraction::{Abstraction, AbstractionParameters, Context};
use super::cycles::paths::{cycle, leading_to, shortest_path, source};
use super::cycles::{
    AcceptingPaths, Edge, EmptinessCheck, Pass, PathStart, Setup, Status, SummaryGraph, try_nearby,
    with_ticks, within_limit,
};
use super::depth::ROUNDS;
use super::finding::{Extent, Finding};
use crate::base::graph::with_vertices;
use crate::base::{
    Budget, Clock, Constraint, Error, NoWitness, Options, Order, StateBounds, Update,
};
use crate::model::code::ClockPlace;
use crate::model::query::Formula;
use crate::model::{Cause, Network};
use crate::reduction::Reductions;
use crate::search::{Expanded, NodeId};
use crate::space::{
    Label, Monitor, Route, Space, StateView, Transition, TransitionId, TransitionSystem,
};

/// Finds out whether `clock` is unbounded where `formula` holds. The answer is the finding's
/// `exists`.
pub(super) fn growth(
    context: Context<'_>,
    formula: &Formula,
    clock: &ClockPlace,
    max_nodes: Option<u64>,
) -> Result<Finding, Error> {
    let network = context.model.network();
    let parameters = AbstractionParameters::of(network, formula);
    let abstraction = Abstraction::new(context, &parameters)?;
    let plain = abstraction.system(None);
    with_ticks(&plain, max_nodes, |tick, max_nodes| {
        let mut evaluator = abstraction.evaluators(&plain).on(context.budget);
        let asks_deadlock = parameters.query_tests.both_ways;
        let options = Options { max_nodes, ..context.options.clone() };
        let carrier = Carrier::new(network, clock, tick);
        // A node is a goal if it meets the condition while the measured clock carries the value.
        pump(&abstraction.system(Some(&carrier)), context.budget, &options, &mut |node| {
            let state = node.state();
            if let Some(carried) = Carried::of(state.phase)
                && (!asks_deadlock || evaluator.knows_top(state))
                && let Some(piece) = evaluator.pieces_of(formula, node)?.pop()
                && evaluator.clock(clock, state)? == carried.clock
            {
                return Ok(Some(piece.cuts));
            }
            Ok(None)
        })
    })
}

/// If a node is a goal, gives the constraints that a run has to wait for there.
type IsGoal<'a> =
    &'a mut dyn FnMut(&mut Expanded<'_, '_>) -> Result<Option<Vec<Constraint>>, Error>;

/// Whether accepting moves of the monitor of `system` can be repeated at will on the way to a goal.
pub(super) fn pump(
    system: &TransitionSystem<'_>,
    budget: &Budget,
    options: &Options,
    is_goal: IsGoal<'_>,
) -> Result<Finding, Error> {
    let is_goal = &RefCell::new(is_goal);
    let new_check = &|| Goals { is_goal, found: Vec::new() };
    let setup = Setup { system, budget, options, reductions: &Reductions::default() };
    // If the graph under simulation has no pump, no run has a pump. Otherwise the search is made
    // again under equivalence: first near the suspected pump, and then everywhere.
    let mut pass = Pass::under_simulation(setup, new_check());
    let mut status = pass.run()?;
    let mut nodes = pass.search.nodes();
    if let Status::Cycle(pump) = &status {
        if let Some(trial) = try_nearby(setup, &pass, pump, new_check, &mut nodes)? {
            (pass, status) = trial;
        } else {
            pass = Pass::under_equivalence(setup, Order::Dfs, u64::MAX, new_check());
            status = pass.run()?;
            nodes += pass.search.nodes();
        }
    }
    let pump = match status {
        Status::Cycle(pump) => pump,
        Status::Stopped(limit) => return Ok(Finding { nodes, ..Finding::stopped(limit) }),
        Status::Empty | Status::Node => return Ok(Finding { nodes, ..Finding::default() }),
    };
    let space = pass.search.space();
    let unfolded = pump.unfold(&pass.graph, space);
    let repeated = unfolded.iter().flat_map(|(_, round)| round);
    let edges =
        repeated.flat_map(|&transition| space.transition(transition).edges.clone()).collect();
    let evidence = setup.options.witness.then(|| space.path(&unfolded?.0, &pump.end));
    Ok(Finding {
        exists: true,
        extent: Some(Extent::Unbounded(edges)),
        evidence,
        nodes,
        ..Finding::default()
    })
}

/// The monitor, which tracks the clock that carries the value. In phase 0 no clock carries the
/// value yet.
struct Carrier {
    /// The clocks whose value may end up in the measured clock.
    clocks: BTreeSet<Clock>,
    has_copies: bool,
    tick: i64,
}

/// The clock that carries the value. Once the value has been lowered, no more ticks count, because
/// a loop could otherwise tick without making the value grow.
#[derive(Clone, Copy)]
struct Carried {
    clock: Clock,
    is_lowered: bool,
}

const LOST: u32 = u32::MAX;

impl Carried {
    fn of(phase: u32) -> Option<Self> {
        (phase != 0).then_some(Self { clock: phase / 2, is_lowered: phase % 2 == 1 })
    }

    fn label(self) -> Label {
        Label::to(2 * self.clock + u32::from(self.is_lowered))
    }
}

impl Carrier {
    fn new(network: &Network, measured: &ClockPlace, tick: i64) -> Self {
        let assignments = network.programs.iter().flat_map(|program| &program.clock_assignments);
        let sources = assignments.map(|assignment| &assignment.from).filter(|from| !from.is_zero());
        let has_copies = sources.clone().next().is_some();
        let members = |place: &ClockPlace| match place {
            ClockPlace::Fixed(clock) => *clock..clock + 1,
            ClockPlace::Element(array, _) => {
                let array = &network.clocks[*array as usize];
                array.first..array.first + array.size
            }
        };
        Self { clocks: sources.chain([measured]).flat_map(members).collect(), has_copies, tick }
    }
}

impl Monitor for Carrier {
    fn tick(&self) -> Option<i64> {
        Some(self.tick)
    }

    fn labels(&self, phase: u32, each: &mut dyn FnMut(Label)) {
        let Some(carried) = Carried::of(phase).filter(|_| self.has_copies) else {
            return each(Label::to(phase));
        };
        for &clock in &self.clocks {
            each(Carried { clock, is_lowered: true }.label());
            if !carried.is_lowered {
                let label = Carried { clock, is_lowered: false }.label();
                each(label);
                each(Label { accepts: true, ..label });
            }
        }
    }

    fn silent_moves(
        &self,
        state: StateView<'_>,
        _: &Budget,
        each: &mut dyn FnMut(&[Constraint], Label),
    ) -> Result<(), Error> {
        match Carried::of(state.phase) {
            None => self
                .clocks
                .iter()
                .for_each(|&clock| each(&[], Carried { clock, is_lowered: false }.label())),
            Some(Carried { is_lowered: true, .. }) => {}
            Some(carried) => each(&[], Label { ticks: true, accepts: true, ..carried.label() }),
        }
        Ok(())
    }

    fn next_phase(
        &self,
        transition: &Transition,
        updates: &[Update],
        target: StateView<'_>,
        _: &Budget,
    ) -> u32 {
        let label = transition.label;
        let (Some(before), Some(after)) = (Carried::of(target.phase), Carried::of(label.phase))
        else {
            return label.phase;
        };
        let (source, shift) = updates.iter().rfold((after.clock, 0), |(clock, shift), update| {
            if update.clock == clock {
                (update.from, shift + update.offset)
            } else {
                (clock, shift)
            }
        });
        let fits = source == before.clock
            && after.is_lowered == (before.is_lowered || shift < 0)
            && label.accepts == (label.ticks || shift > 0 && !after.is_lowered);
        if fits { label.phase } else { LOST }
    }

    fn restrict(
        &self,
        state: StateView<'_>,
        _: &mut StateBounds,
        _: &Budget,
    ) -> Result<bool, Cause> {
        Ok(state.phase != LOST)
    }
}

/// The nodes that a pump has to lead to.
struct Goals<'a, 'g> {
    /// The test for a goal is in a `RefCell` because all passes share it.
    is_goal: &'a RefCell<IsGoal<'g>>,
    found: Vec<(NodeId, Vec<Constraint>)>,
}

/// An edge of the summary graph as a step in building a run, and whether that step adds a tick.
#[derive(Clone, Copy)]
struct Extension {
    edge: EdgeIndex,
    ticks: bool,
    /// Where the run starts afterwards.
    from_where: PathStart,
}

/// Extensions that can be repeated at will, and those that then lead to a goal.
struct Pump {
    from: (NodeIndex, PathStart),
    round: Vec<Extension>,
    rest: Vec<Extension>,
    end: Vec<Constraint>,
    accepting: AcceptingPaths,
}

impl EmptinessCheck for Goals<'_, '_> {
    type Cycle = Pump;

    fn expanded(&mut self, node: &mut Expanded<'_, '_>) -> Result<bool, Error> {
        if let Some(end) = self.is_goal.borrow_mut()(node)? {
            self.found.push((node.node.id, end));
        }
        Ok(false)
    }

    /// The search is on a graph with two copies of each vertex: one for the runs to it from the
    /// start, and one for the runs to it from its root.
    fn cycle(&self, summary_graph: &SummaryGraph) -> Option<Pump> {
        self.found.first()?;
        let (count, accepting) =
            (summary_graph.graph.node_count(), summary_graph.accepting_paths());
        let mut graph = with_vertices(2 * count, 0);
        let copy = |vertex: NodeIndex, from_where| {
            NodeIndex::new(vertex.index() + if from_where == PathStart::Root { count } else { 0 })
        };
        let (outer, inner) =
            ((PathStart::Initial, PathStart::Initial), (PathStart::Root, PathStart::Root));
        for edge in summary_graph.graph.edge_references() {
            let (ticks, kinds): (_, &[_]) = match *edge.weight() {
                Edge::Transition { accepts, .. } => (accepts, &[outer, inner]),
                Edge::Evicted => (false, &[outer, inner]),
                Edge::Summary { exit } => (accepting.reaches(exit), &[outer, inner]),
                Edge::Call => (false, &[outer]),
                Edge::Return { call } => {
                    (accepting.reaches(call), &[inner, (PathStart::Root, PathStart::Initial)])
                }
            };
            for &(before, from_where) in kinds {
                graph.add_edge(
                    copy(edge.source(), before),
                    copy(edge.target(), from_where),
                    Extension { edge: edge.id(), ticks, from_where },
                );
            }
        }
        let goals: FxHashMap<_, _> =
            self.found.iter().map(|(node, end)| (summary_graph.vertex(*node), end)).collect();
        let is_useful = leading_to(&graph, goals.keys().copied());
        let round =
            cycle(&graph, |vertex, extension| extension.ticks && is_useful[vertex.index()])?;
        let first = source(&graph, round[0]);
        let (_, rest, goal) = shortest_path(&graph, [first], |vertex| goals.contains_key(&vertex))?;
        let from = (NodeIndex::new(first.index() % count), graph[round[0]].from_where);
        let [round, rest] =
            [round, rest].map(|path| path.into_iter().map(|edge| graph[edge]).collect());
        Some(Pump { from, round, rest, end: goals[&goal].clone(), accepting })
    }

    fn route(
        pump: &Pump,
        summary_graph: &SummaryGraph,
        space: &Space<'_>,
    ) -> Result<Route, NoWitness> {
        Ok(pump.unfold(summary_graph, space)?.0)
    }

    fn restart(&mut self) {
        self.found.clear();
    }
}

impl Pump {
    /// A run with a few rounds of the pump, and the transitions of one round.
    fn unfold(
        &self,
        summary_graph: &SummaryGraph,
        space: &Space<'_>,
    ) -> Result<(Route, Vec<TransitionId>), NoWitness> {
        let (mut start, transitions) = summary_graph.path_to(self.from.0, self.from.1, None)?;
        let (mut transitions, mut round) = (VecDeque::from(transitions), Vec::new());
        let rounds = self.round.iter().cycle().take(ROUNDS * self.round.len());
        for (at, &Extension { edge, ticks, from_where }) in rounds.chain(&self.rest).enumerate() {
            let accepting = ticks.then_some(&self.accepting);
            let added = if let Edge::Return { call } = summary_graph.graph[edge] {
                let (first, before) = summary_graph.path_to(call, from_where, accepting)?;
                before.iter().rev().for_each(|&transition| transitions.push_front(transition));
                start = first;
                before
            } else {
                let after = summary_graph.transitions_along(edge, accepting)?;
                transitions.extend(&after);
                after
            };
            within_limit(transitions.len())?;
            round.extend(added.into_iter().filter(|_| at < self.round.len()));
        }
        Ok((summary_graph.route(start, transitions.make_contiguous(), space), round))
    }
}

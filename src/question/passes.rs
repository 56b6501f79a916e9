//! Looks for a cycle in two passes.
//!
//! A cycle that simulation closes need not be one that runs can go round. But every run has its
//! path in the graph under simulation, which is small, so where that has no cycle there is none.
//! Only otherwise is the search made again under equivalence: first near the states of that
//! cycle, where it mostly finds a short one, and then everywhere.
//!
//! A run has its path under symmetry too, so that graph is tried before all others.

use std::cell::RefCell;
use std::sync::Arc;

use super::finding::Finding;
use super::flow::Flow;
use crate::base::{Budget, Error, Limit, NoWitness, Options, Order, Prune};
use crate::reduction::{Reductions, Symmetry, Technique};
use crate::search::{self, End, Event, Expanded, Halt, Node, Observer, Question, View};
use crate::space::{PackedStates, Route, Space, TransitionSystem};

/// How many more nodes than the first pass the trials near its cycle may take.
const NEAR_NODES: u64 = 10_000;

pub(super) trait EmptinessCheck {
    type Cycle;

    /// Looks at a node, and says whether that alone settles the question.
    fn expanded(&mut self, node: &mut Expanded<'_, '_>) -> Result<bool, Error>;

    fn cycle(&self, flow: &Flow) -> Option<Self::Cycle>;

    /// A run that goes round `cycle`, if the clocks allow it.
    fn route(cycle: &Self::Cycle, flow: &Flow, space: &Space<'_>) -> Result<Route, NoWitness>;

    /// The nodes are numbered anew.
    fn restart(&mut self);
}

pub(super) struct Explored<'m, C> {
    pub(super) space: Space<'m>,
    pub(super) flow: Flow,
    /// One that runs can go round.
    pub(super) cycle: Option<C>,
    /// By a cycle, or by a node alone.
    is_settled: bool,
    pub(super) stopped: Option<Limit>,
    pub(super) nodes: u64,
    pub(super) techniques: Vec<Technique>,
}

/// `symmetry` has to leave the monitor and the check as they are.
pub(super) fn explore<'m, S: EmptinessCheck>(
    system: &'m TransitionSystem<'m>,
    budget: &'m Budget<'m>,
    options: &Options,
    symmetry: Option<&Arc<Symmetry>>,
    check: &mut S,
) -> Result<Explored<'m, S::Cycle>, Error> {
    // No event tells of an evicted exit, so the graph would lose the accepting bit of its summary.
    let evict = options.evict && system.stacks.summarised.is_none();
    let options = Options { prune: Prune::Sim, evict, ..options.clone() };
    let mut nodes = 0;
    if let Some(symmetry) = symmetry {
        let sorted = pass(system, budget, &options, Scope::Orbits(symmetry), check)?;
        if !sorted.is_settled {
            return Ok(sorted);
        }
        nodes += sorted.nodes;
        check.restart();
    }
    let coarse = pass(system, budget, &options, Scope::All, check)?;
    nodes += coarse.nodes;
    let Some(cycle) = &coarse.cycle else { return Ok(Explored { nodes, ..coarse }) };
    let states = S::route(cycle, &coarse.flow, &coarse.space)
        .and_then(|route| system.states_along(&route, budget));
    let mut near = Near { states: states.unwrap_or_default(), next: PackedStates::default() };
    drop(coarse);

    let options = Options { prune: Prune::Eq, order: Order::Dfs, ..options };
    let mut allowance = (nodes + NEAR_NODES).min(options.max_nodes.unwrap_or(u64::MAX));
    while allowance > 0 {
        let options = Options { order: Order::Bfs, max_nodes: Some(allowance), ..options.clone() };
        check.restart();
        let trial = pass(system, budget, &options, Scope::Near(&mut near), check)?;
        nodes += trial.nodes;
        if trial.is_settled || trial.stopped.is_none() && near.next.is_empty() {
            return Ok(Explored { nodes, ..trial });
        }
        allowance = trial.stopped.map_or(allowance.saturating_sub(trial.nodes), |_| 0);
        near.states.extend(near.next.drain());
    }
    check.restart();
    let exact = pass(system, budget, &options, Scope::All, check)?;
    Ok(Explored { nodes: nodes + exact.nodes, ..exact })
}

/// The states that a pass looks at.
enum Scope<'a> {
    All,
    /// One of each orbit. No run can be read off its graph.
    Orbits(&'a Arc<Symmetry>),
    Near(&'a mut Near),
}

/// The states near a cycle, from which alone a trial goes on.
struct Near {
    states: PackedStates,
    /// The others that it has met.
    next: PackedStates,
}

/// Runs a `search` with ticks, which takes their time and a limit on nodes. Any time will do. A
/// short one counts up to the model's constants, and a long one waits out many rounds of a short
/// loop, so the two take turns.
pub(super) fn with_ticks(
    system: &TransitionSystem<'_>,
    max_nodes: Option<u64>,
    mut search: impl FnMut(i64, Option<u64>) -> Result<Finding, Error>,
) -> Result<Finding, Error> {
    let (longest, most) = (system.largest_bound(), max_nodes.unwrap_or(u64::MAX));
    if longest <= 1 {
        return search(1, max_nodes);
    }
    let (mut allowance, mut nodes) = (1_000, 0);
    loop {
        for tick in [1, longest] {
            let found = search(tick, Some(most.min(allowance)))?;
            nodes += found.nodes;
            if found.stopped != Some(Limit::Nodes) || allowance >= most && tick == longest {
                return Ok(Finding { nodes, ..found });
            }
        }
        allowance = allowance.saturating_mul(4);
    }
}

fn pass<'m, S: EmptinessCheck>(
    system: &'m TransitionSystem<'m>,
    budget: &'m Budget<'m>,
    options: &Options,
    scope: Scope<'_>,
    check: &mut S,
) -> Result<Explored<'m, S::Cycle>, Error> {
    let (symmetry, near) = match scope {
        Scope::All => (None, None),
        Scope::Orbits(symmetry) => (Some(Arc::clone(symmetry)), None),
        Scope::Near(near) => (None, Some(near)),
    };
    let (reductions, flow) =
        (Reductions { symmetry, references: None }, RefCell::new(Flow::default()));
    let room = options.max_nodes.unwrap_or(u64::MAX);
    let mut pass = Pass { check, flow: &flow, near, room, next_size: 0, cycle: None };
    let searched = search::run(system, budget, options, &reductions, &mut pass, Some(&mut &flow))?;
    let Pass { check, mut cycle, .. } = pass;
    let flow = flow.take();
    if matches!(searched.end, End::Complete | End::Stopped(Limit::Nodes)) && flow.has_accepting_move
    {
        cycle = check.cycle(&flow);
    }
    let is_settled = cycle.is_some() || searched.end == End::Answered;
    let stopped = searched.end.limit().filter(|_| !is_settled);
    Ok(Explored {
        space: searched.space,
        flow,
        cycle,
        is_settled,
        stopped,
        nodes: searched.nodes,
        techniques: reductions.techniques().collect(),
    })
}

struct Pass<'a, S: EmptinessCheck> {
    check: &'a mut S,
    flow: &'a RefCell<Flow>,
    near: Option<&'a mut Near>,
    /// The limit on nodes. The graph keeps the evicted ones, so those count too.
    room: u64,
    /// The links at which the graph is next looked at. It triples, so all looks cost as much as two.
    next_size: usize,
    cycle: Option<S::Cycle>,
}

impl<S: EmptinessCheck> Question for Pass<'_, S> {
    fn added(&mut self, node: Node, _: &Space<'_>) -> Result<(), Halt> {
        if u64::from(node.id.0) > self.room { Err(Limit::Nodes.into()) } else { Ok(()) }
    }

    fn expands(&mut self, node: Node, space: &Space<'_>) -> bool {
        let state = space.packed(node.state);
        let Some(near) = self.near.as_mut().filter(|near| !near.states.contains(state)) else {
            return true;
        };
        near.next.insert(state.into());
        false
    }

    fn expanded(&mut self, node: &mut Expanded<'_, '_>) -> Result<(), Halt> {
        if self.check.expanded(node)? {
            return Err(Halt::Answered);
        }
        let flow = self.flow.borrow();
        if flow.has_accepting_move && flow.graph.edge_count() >= self.next_size {
            (self.cycle, self.next_size) = (self.check.cycle(&flow), 3 * flow.graph.edge_count());
        }
        if self.cycle.is_some() { Err(Halt::Answered) } else { Ok(()) }
    }

    fn restart(&mut self) {
        self.check.restart();
        self.next_size = 0;
    }
}

impl Observer for &RefCell<Flow> {
    fn wants_zones(&self) -> bool {
        false
    }

    fn see(&mut self, event: Event, view: &View<'_>) {
        self.borrow_mut().note(event, view);
    }

    fn restart(&mut self) {
        self.take();
    }
}

//! Decides whether some run goes round the accepting cycles of a graph that is pruned by
//! simulation.
//!
//! From some step on, the path of an infinite run stays within one strongly connected component of
//! that graph. From there on, the run is simulated by a run from a node of the component, through
//! the component's discrete states. So a search under equivalence needs to start only from the
//! nodes of the components that have an accepting edge, and to expand only their states.

use petgraph::Direction;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashSet;

use super::endings::Ending;
use super::lasso::{Lasso, RunCheck, infinite_paths};
use crate::base::graph::components;
use crate::base::{Error, Limit, NoWitness, Order, tuning};
use crate::question::cycles::{Edge, Pass, PathStart, Setup, Status, SummaryGraph, try_nearby};
use crate::question::finding::Finding;
use crate::reduction::Reductions;
use crate::search::Node;
use crate::space::{PackedStates, Path, Space, StateId};

/// The result of the search for a run.
pub(super) enum Outcome {
    NoRun,
    /// A run with infinitely many steps.
    Lasso(Result<Path, NoWitness>),
    /// A run that waits for ever, or ends in a time lock.
    Ending(Result<Path, NoWitness>),
    /// A run may end somewhere, and only a simulation that goes both ways can tell.
    NeedsBothWays,
    /// The graph under symmetry has not ruled out a run, and no run can be read off that graph.
    NeedsNoSymmetry,
    Stopped(Limit),
}

type RunPass<'m> = Pass<'m, RunCheck<'m>>;

/// Searches for a run. Adds the nodes of all passes to those of `finding`, and sets its techniques.
pub(super) fn search<'m>(
    setup: Setup<'m>,
    new_check: &dyn Fn() -> RunCheck<'m>,
    finding: &mut Finding,
) -> Result<Outcome, Error> {
    let mut first = Pass::under_simulation(setup, new_check());
    let outcome = decide(setup, &mut first, new_check, &mut finding.nodes);
    finding.nodes += first.search.nodes();
    finding.techniques = first.search.techniques();
    outcome
}

fn decide<'m>(
    setup: Setup<'m>,
    first: &mut RunPass<'m>,
    new_check: &dyn Fn() -> RunCheck<'m>,
    nodes: &mut u64,
) -> Result<Outcome, Error> {
    let is_symmetric = setup.reductions.symmetry.is_some();
    // The searches of `try_nearby` would settle the fuzzer's small models, and so leave the
    // refinement untested.
    let mut has_tried_nearby = is_symmetric || setup.options.head_start == 0;
    loop {
        let cycle = match first.run()? {
            Status::Cycle(cycle) => cycle,
            status => return Ok(outcome(setup, first, status)),
        };
        if !std::mem::replace(&mut has_tried_nearby, true)
            && let Some((mut trial, status)) = try_nearby(setup, first, &cycle, new_check, nodes)?
        {
            return Ok(outcome(setup, &mut trial, status));
        }
        // While the graph still grows, a refinement can only find a run early. So it gets few
        // nodes.
        let allowance = match (first.is_complete, is_symmetric) {
            (false, _) => first.search.nodes() / tuning::TRIAL_SHARE,
            (true, false) => u64::MAX,
            (true, true) => {
                tuning::TRIAL_NODES + first.search.nodes() * tuning::SYMMETRIC_REFINEMENT
            }
        };
        match refine(setup, first, allowance, nodes)? {
            Outcome::NoRun | Outcome::Stopped(Limit::Nodes) if !first.is_complete => {}
            Outcome::Stopped(Limit::Nodes) if is_symmetric => return Ok(Outcome::NeedsNoSymmetry),
            outcome => return Ok(outcome),
        }
        if let Some(limit) = first.stopped {
            return Ok(Outcome::Stopped(limit));
        }
    }
}

/// The outcome of a pass from the initial nodes. A cycle in `status` has to come from a pass under
/// equivalence.
fn outcome(setup: Setup<'_>, pass: &mut RunPass<'_>, status: Status<Lasso>) -> Outcome {
    let (graph, space) = (&pass.graph, pass.search.space());
    match (status, pass.check.ending.take()) {
        (Status::Empty, _) => Outcome::NoRun,
        (Status::Stopped(limit), _) => Outcome::Stopped(limit),
        (Status::Cycle(lasso), _) => {
            Outcome::Lasso(lasso.transitions(graph).and_then(|(transitions, loop_start)| {
                let path = space.path(&graph.route(lasso.start, &transitions, space), &[])?;
                Ok(Path { loop_start: Some(loop_start), ..path })
            }))
        }
        (Status::Node, Some(Ending::At(..))) if setup.reductions.symmetry.is_some() => {
            Outcome::NeedsNoSymmetry
        }
        (Status::Node, Some(Ending::At(node, end))) => {
            let path = graph.path_to(graph.vertex(node), PathStart::Initial, None);
            Outcome::Ending(path.and_then(|(start, transitions)| {
                space.path(&graph.route(start, &transitions, space), &end)
            }))
        }
        (Status::Node, _) => Outcome::NeedsBothWays,
    }
}

/// Searches under equivalence from the suspected nodes of `first`, within `allowance` nodes.
fn refine<'m>(
    setup: Setup<'m>,
    first: &mut RunPass<'m>,
    allowance: u64,
    nodes: &mut u64,
) -> Result<Outcome, Error> {
    let Suspects { mut seeds, reached } = Suspects::of(&first.graph);
    // A refinement of an incomplete graph cannot rule out a run, so it needs only a few seeds. That
    // leaves most of its allowance for expanding them.
    if !first.is_complete {
        seeds.truncate(1 + (allowance / tuning::NODES_PER_EARLY_SEED) as usize);
    }
    // A depth-first search takes the last seed first, and the early nodes have the short stems.
    seeds.reverse();
    // Path compression skips the same states in both passes, so the stored states suffice.
    let states = &first.search.space().states;
    let allowed = FxHashSet::from_iter(reached.iter().map(|node| node.state.0));
    let allowed =
        PackedStates::from_iter(allowed.into_iter().map(|state| states.get(state).into()));
    // Sorting need not give the same member of an orbit as in the first pass, so under symmetry all
    // states are allowed.
    let is_symmetric = setup.reductions.symmetry.is_some();
    let mut is_allowed = |state: StateId, space: &Space<'_>| {
        is_symmetric || allowed.contains(space.states.get(state.0))
    };
    let mut seed =
        |number: usize| seeds.get(number).map(|&node| first.search.seed(node)).transpose();

    // A seed is a matrix over all clocks, so the matrices cannot be restricted to the active
    // clocks.
    let reductions = &Reductions { active_clocks: false, ..setup.reductions.clone() };
    let mut exact = Pass::under_equivalence(
        Setup { reductions, ..setup },
        Order::Dfs,
        allowance,
        RunCheck::default(),
    );
    let status = exact.run_within(Some(&mut seed), Some(&mut is_allowed))?;
    *nodes += exact.search.nodes();
    let lasso = match status {
        Status::Cycle(_) if is_symmetric => return Ok(Outcome::NeedsNoSymmetry),
        Status::Cycle(lasso) => lasso,
        Status::Stopped(limit) => return Ok(Outcome::Stopped(limit)),
        Status::Empty | Status::Node => return Ok(Outcome::NoRun),
    };
    let path = || {
        let seed = first.graph.vertex(seeds[exact.graph.start_number(lasso.start)].id);
        let (start, mut transitions) = first.graph.path_to(seed, PathStart::Initial, None)?;
        let (rest, stem) = lasso.transitions(&exact.graph)?;
        let loop_start = Some(transitions.len() + stem);
        transitions.extend(rest);
        let space = first.search.space();
        Ok(Path { loop_start, ..space.path(&first.graph.route(start, &transitions, space), &[])? })
    };
    Ok(Outcome::Lasso(path()))
}

/// The parts of a graph in which an infinite accepting run could stay.
struct Suspects {
    /// The nodes of the strongly connected components that have an accepting edge, in the order in
    /// which they were found.
    seeds: Vec<Node>,
    /// The seeds, and the nodes within the calls that the summaries of those components stand for.
    reached: Vec<Node>,
}

impl Suspects {
    fn of(summary_graph: &SummaryGraph) -> Self {
        let graph = infinite_paths(summary_graph, &summary_graph.accepting_paths());
        let component = components(&graph);
        let of = |vertex: NodeIndex| component[vertex.index()];
        let inner_edges =
            || graph.edge_references().filter(|edge| of(edge.source()) == of(edge.target()));
        let mut is_suspected = vec![false; graph.node_count()];
        for edge in inner_edges().filter(|edge| edge.weight().1) {
            is_suspected[of(edge.source())] = true;
        }
        let members = graph
            .node_indices()
            .filter(|&vertex| is_suspected[of(vertex)] && !summary_graph.is_evicted(vertex));
        let seeds = Vec::from_iter(members.filter_map(|vertex| summary_graph.node(vertex)));

        let mut pending = Vec::new();
        for edge in inner_edges().filter(|edge| is_suspected[of(edge.source())]) {
            if let Edge::Summary { exit } = summary_graph.graph[edge.weight().0] {
                pending.push(exit);
            }
        }
        let mut reached = seeds.clone();
        let mut is_seen = vec![false; graph.node_count()];
        while let Some(vertex) = pending.pop() {
            if !std::mem::replace(&mut is_seen[vertex.index()], true) {
                reached.extend(summary_graph.node(vertex));
                let incoming = summary_graph.graph.edges_directed(vertex, Direction::Incoming);
                pending.extend(
                    incoming
                        .filter(|edge| !matches!(edge.weight(), Edge::Call))
                        .map(|edge| edge.source()),
                );
            }
        }
        Self { seeds, reached }
    }
}

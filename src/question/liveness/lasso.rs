//! The ways in which a run goes on for ever, or ends: a cycle with an accepting move, idling, and
//! a time lock.

use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use super::always::{Always, Phase};
use crate::base::graph::with_vertices;
use crate::base::{Bound, Budget, Constraint, Error, NoWitness};
use crate::question::cycles::{cycle, shortest_path, source};
use crate::question::deadlock::{leading_into, without};
use crate::question::flow::{Accepting, Flow, Link, Since, within_limit};
use crate::question::formula::{Evaluator, Residue};
use crate::question::passes::EmptinessCheck;
use crate::search::{Expanded, NodeId};
use crate::space::{Path, Route, Space};

pub(super) struct Endings<'a, 'q, 'm> {
    /// With none, only runs with infinitely many steps count.
    pub(super) always: Option<&'a Always<'q, 'm>>,
    pub(super) evaluator: Evaluator<'m>,
    pub(super) budget: &'a Budget<'a>,
    /// A node in which a maximal run takes no more steps, and the values at which it does so.
    pub(super) last: Option<(NodeId, Vec<Constraint>)>,
}

pub(super) struct Lasso {
    start: NodeIndex,
    stem: Vec<EdgeIndex>,
    cycle: Vec<EdgeIndex>,
    accepting: Accepting,
}

impl EmptinessCheck for Endings<'_, '_, '_> {
    type Cycle = Lasso;

    fn expanded(&mut self, node: &mut Expanded<'_, '_>) -> Result<bool, Error> {
        let phase = node.state().phase;
        let Some(always) = self.always.filter(|always| matches!(always.phase(phase), Phase::In(_)))
        else {
            return Ok(false);
        };
        let Some((zone, state_bounds)) = self.evaluator.zone(node)? else {
            return Ok(false);
        };
        let state = node.state();
        let failing: Vec<_> = always
            .failures(state, self.budget)?
            .iter()
            .map(|piece| leading_into(piece, &state_bounds))
            .collect();
        let evaluator = &mut self.evaluator;
        let ending = match state_bounds.lets_time_diverge() {
            true => Residue::Known(true),
            false if evaluator.knows_top(state) => Residue::Deadlock(true),
            false => return Ok(false),
        };
        for lasting in without(zone, &failing, self.budget)? {
            if let Some(piece) = evaluator.pieces(&ending, state, lasting)?.into_iter().next() {
                self.last = Some((node.node.id, piece.cuts));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Over steps, summaries with their accepting bits, and pushes that are never popped.
    fn cycle(&self, flow: &Flow) -> Option<Lasso> {
        let accepting = flow.accepting();
        let mut graph = with_vertices(flow.graph.node_count(), flow.graph.edge_count());
        for edge in flow.graph.edge_references() {
            let accepts = match *edge.weight() {
                Link::Move { accepts, .. } => accepts,
                Link::Return { exit } => accepting.reaches(exit),
                Link::Evicted | Link::Enter => false,
                Link::Leave { .. } => continue,
            };
            graph.add_edge(edge.source(), edge.target(), (edge.id(), accepts));
        }
        let mut cycle = cycle(&graph, |_, &(_, accepts)| accepts)?;
        // The loop starts at a node, where no call is half made, and as early as it can.
        let mut position = vec![None; graph.node_count()];
        for (at, vertex) in cycle.iter().map(|&edge| source(&graph, edge)).enumerate() {
            position[vertex.index()] = flow.is_node(vertex).then_some(at);
        }
        let initial = (0..flow.initial.len()).map(NodeIndex::new);
        let (start, stem, first) =
            shortest_path(&graph, initial, |vertex| position[vertex.index()].is_some())?;
        cycle.rotate_left(position[first.index()]?);
        let [stem, cycle] =
            [stem, cycle].map(|path| path.into_iter().map(|edge| graph[edge].0).collect());
        Some(Lasso { start, stem, cycle, accepting })
    }

    fn route(lasso: &Lasso, flow: &Flow, space: &Space<'_>) -> Result<Route, NoWitness> {
        Ok(lasso.unfold(flow, space)?.0)
    }

    fn restart(&mut self) {
        self.last = None;
    }
}

impl Lasso {
    pub(super) fn path(&self, flow: &Flow, space: &Space<'_>) -> Result<Path, NoWitness> {
        let (route, loop_start) = self.unfold(flow, space)?;
        Ok(Path { loop_start: Some(loop_start), ..space.path(&route, &[])? })
    }

    /// The stem and one round, and the number of moves in the stem.
    fn unfold(&self, flow: &Flow, space: &Space<'_>) -> Result<(Route, usize), NoWitness> {
        let mut moves = Vec::new();
        let mut follow = |links: &[EdgeIndex], accepting| {
            for &link in links {
                moves.extend(flow.moves_along(link, accepting)?);
                within_limit(moves.len())?;
            }
            Ok::<_, NoWitness>(moves.len())
        };
        let loop_start = follow(&self.stem, None)?;
        follow(&self.cycle, Some(&self.accepting))?;
        Ok((flow.route(self.start, &moves, space), loop_start))
    }
}

/// The path to the node in which a run takes no more steps.
pub(super) fn path_to_end(
    flow: &Flow,
    space: &Space<'_>,
    node: NodeId,
    end: &[Constraint],
) -> Result<Path, NoWitness> {
    let (start, moves) = flow.way_to(flow.vertex(node), Since::Start, None)?;
    space.path(&flow.route(start, &moves, space), end)
}

/// Whether each round of the loop of `path` plainly takes a time unit: it resets a clock, sets that
/// in no other way, and waits for it.
pub(super) fn takes_time(path: &Path) -> bool {
    let stages = &path.stages[path.loop_start.unwrap_or(path.stages.len())..];
    let mut is_only_reset = vec![None; path.dimension];
    for update in stages.iter().flat_map(|stage| &stage.updates) {
        *is_only_reset[update.clock as usize].get_or_insert(true) &=
            update.from == 0 && update.offset == 0;
    }
    stages.iter().flat_map(|stage| &stage.guard).any(|test| {
        let waits = test.is_lower() && test.bound <= Bound::at_most(-1);
        waits && is_only_reset[test.minus as usize] == Some(true)
    })
}

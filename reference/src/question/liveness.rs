//! Decides whether some maximal run meets a liveness objective.
//!
//! An infinite run is an infinite path through the summary graph: a push that is popped later
//! becomes a summary edge, and any other push a call edge. So a run with infinitely many marks of
//! each kind exists exactly if some strongly connected component has an edge with each mark. A
//! summary edge has the marks of all runs that it stands for, since a cycle can take a different
//! run each time.
//!
//! Each fairness condition adds a mark. A condition with a request may instead be met by ceasing to
//! make the request, so each set of ceased requests is searched by itself.

use rustc_hash::FxHashMap;

use super::components::components;
use super::evaluator::{FormulaEvaluator, has_step};
use super::exploration::{Exploration, Found};
use super::summary_graph::{EdgeKind, Head, SummaryEdge, SummaryGraph};
use crate::class::Class;
use crate::condition::Condition;
use crate::graph::{Graph, MoveKind};
use crate::query::{FairCase, Formula, LivenessObjective};
use crate::watch::Halt;

/// The tag of a run before the trigger.
const BEFORE: usize = 0;
/// The tag from the trigger on, while `always` has to hold.
const AFTER: usize = 1;
/// The tag from the moment on at which the run has also ceased its requests.
const FINALLY: usize = 2;

impl<C: Class> Exploration<'_, C> {
    /// Whether some run meets `objective`. Only regions can tell where a run ends. If the graph has
    /// ticks, time has to diverge on a run with infinitely many steps.
    pub(crate) fn has_live_run(
        &mut self,
        objective: &LivenessObjective,
    ) -> Result<Found<bool>, Halt> {
        let processes = if objective.fairness.processes { self.fair_processes } else { &[] };
        self.has_live_run_for(objective, processes)
    }

    /// Like [`Self::has_live_run`], with weak fairness for just these `processes`.
    pub(crate) fn has_live_run_for(
        &mut self,
        objective: &LivenessObjective,
        processes: &[usize],
    ) -> Result<Found<bool>, Halt> {
        let mut found = Found::Exactly(false);
        for case in objective.fair_cases()? {
            match self.has_run_in_case(objective, &case, processes)? {
                Found::Exactly(true) => return Ok(Found::Exactly(true)),
                Found::Exactly(false) => {}
                Found::Open => found = Found::Open,
            }
        }
        Ok(found)
    }

    fn has_run_in_case(
        &mut self,
        objective: &LivenessObjective,
        case: &FairCase,
        processes: &[usize],
    ) -> Result<Found<bool>, Halt> {
        let non_zeno = self.graph.options.tick.is_some();
        let trigger = objective.trigger.clone().unwrap_or(Formula::FALSE);
        let at_end = objective.fairness.at_end();
        let formulas = [&trigger, &objective.always, &case.finally, &at_end];
        let cutoffs = &self.cutoffs(&Vec::from_iter(formulas.into_iter().chain(&case.recurring)));
        let [mut trigger, mut always, mut finally, mut at_end] =
            formulas.map(FormulaEvaluator::new);
        let mut recurring = Vec::from_iter(case.recurring.iter().map(FormulaEvaluator::new));
        let mut can_move = CanMove::default();

        // The label of a move is its index in `marks`. The marks of a move say whether it is a step
        // in the last stage, whether it ticks, which recurring formulas hold at its source, and
        // which processes take part in it or are unable to move.
        let mut marks: Vec<Vec<bool>> = Vec::new();
        let mut can_end = false;
        let start = if objective.trigger.is_some() { BEFORE } else { AFTER };
        // Where no request ceases, the last two stages are the same.
        let last = if case.recurring.len() > objective.fairness.conditions.len() {
            AFTER
        } else {
            FINALLY
        };
        let summary_graph =
            SummaryGraph::new(&mut self.graph, cutoffs, &[start], |graph, head| {
                let moves = graph.moves(head.node)?;
                let mut tags = Vec::new();
                if head.tag == BEFORE {
                    tags.push(BEFORE);
                }
                if (head.tag != BEFORE || trigger.holds(graph, head)?)
                    && always.holds(graph, head)?
                {
                    if head.tag != FINALLY {
                        tags.push(AFTER);
                    }
                    if last == FINALLY && finally.holds(graph, head)? {
                        tags.push(FINALLY);
                    }
                    let is_stuck = !has_step(&moves, head);
                    let ends = match moves.iter().find(|each| each.is_wait()) {
                        Some(wait) => {
                            wait.kind == MoveKind::Idle && (is_stuck || processes.is_empty())
                        }
                        None => is_stuck,
                    };
                    can_end |= objective.may_end && ends && at_end.holds(graph, head)?;
                }
                let mut holding = Vec::new();
                for formula in &mut recurring {
                    holding.push(formula.holds(graph, head)?);
                }
                let able = can_move.of(graph, head, processes)?;
                let control = &graph.unfolding.control_states[graph.nodes[head.node].control];
                let mut followed = Vec::new();
                for each in moves.iter().filter(|each| each.kind != MoveKind::Idle) {
                    let (edges, ticks) = match each.kind {
                        MoveKind::Step { transition, ticks } => {
                            (&control.transitions[transition].edges[..], ticks)
                        }
                        _ => (&[][..], false),
                    };
                    let model = graph.unfolding.network.model;
                    let served = processes
                        .iter()
                        .zip(&able)
                        .map(|(&p, able)| !able || model.involves(edges, p));
                    for &tag in &tags {
                        let own = [tag == last && !each.is_wait(), ticks || !non_zeno];
                        followed.push((each.clone(), tag, marks.len()));
                        marks.push(
                            own.into_iter().chain(holding.clone()).chain(served.clone()).collect(),
                        );
                    }
                }
                Ok(followed)
            })?;
        let exists = can_end || has_marked_cycle(&summary_graph, &marks);
        let evaluators = [trigger, always, finally, at_end].into_iter().chain(recurring);
        let used_lost_age =
            evaluators.into_iter().any(|each| each.used_lost_age) || can_move.used_lost_age;
        Ok(Found::unless(used_lost_age || (summary_graph.lacks_runs && !exists), exists))
    }
}

/// Decides which processes can take a step from a head without a delay.
#[derive(Default)]
struct CanMove {
    /// Caches the condition for each process, by control state and top letter.
    conditions: FxHashMap<(usize, Option<usize>), Vec<Condition>>,
    /// Whether an answer may have depended on an age that is lost.
    used_lost_age: bool,
}

impl CanMove {
    fn of<C: Class>(
        &mut self,
        graph: &Graph<C>,
        head: Head,
        processes: &[usize],
    ) -> Result<Vec<bool>, Halt> {
        if processes.is_empty() {
            return Ok(Vec::new());
        }
        let (unfolding, node) = (graph.unfolding, &graph.nodes[head.node]);
        let letter = node.held.last().copied().or(head.pushed);
        self.used_lost_age |=
            node.held.is_empty() && letter.and_then(|l| graph.age_constant(l)).is_some();
        let conditions = self.conditions.entry((node.control, letter)).or_default();
        if conditions.is_empty() {
            let age = (graph.options.height > 0).then(|| graph.age_clock(0));
            let control = &unfolding.control_states[node.control];
            let tops = unfolding.tops(control, letter, age);
            for &process in processes {
                conditions.push(unfolding.network.can_move(process, &control.state, &tops)?);
            }
        }
        Ok(conditions.iter().map(|each| each.holds(&|test| node.clocks.passes(test))).collect())
    }
}

/// Whether some strongly connected component has an edge with each kind of mark.
fn has_marked_cycle(graph: &SummaryGraph<usize>, marks: &[Vec<bool>]) -> bool {
    let Some(kinds) = marks.first().map(Vec::len) else { return false };
    let count = graph.vertices.len();
    let component = components(count, graph.edges.iter().map(|edge| (edge.from, edge.to)));
    let mut has_all = vec![true; count];
    #[expect(clippy::needless_range_loop, reason = "`kind` indexes the rows, not `marks`")]
    for kind in 0..kinds {
        let is_marked = |edge: &SummaryEdge<usize>| {
            marks[edge.label][kind]
                || matches!(edge.kind, EdgeKind::Summary { label, .. } if marks[label][kind])
        };
        let after_mark = reached_after_mark(graph, is_marked);
        let mut has = vec![false; count];
        for edge in graph.edges.iter().filter(|edge| component[edge.from] == component[edge.to]) {
            has[component[edge.from]] |= is_marked(edge)
                || matches!(edge.kind, EdgeKind::Summary { exit, .. } if after_mark[exit]);
        }
        has_all.iter_mut().zip(has).for_each(|(all, has)| *all &= has);
    }
    has_all.contains(&true)
}

/// For each vertex, whether some run to it from its root has a marked edge.
fn reached_after_mark(
    graph: &SummaryGraph<usize>,
    is_marked: impl Fn(&SummaryEdge<usize>) -> bool,
) -> Vec<bool> {
    let mut successors = vec![Vec::new(); graph.vertices.len()];
    let mut pending = Vec::new();
    for edge in graph.edges.iter().filter(|edge| !matches!(edge.kind, EdgeKind::Call)) {
        successors[edge.from].push(edge.to);
        if let EdgeKind::Summary { exit, .. } = edge.kind {
            successors[exit].push(edge.to);
        }
        if is_marked(edge) {
            pending.push(edge.to);
        }
    }
    let mut reached = vec![false; graph.vertices.len()];
    while let Some(vertex) = pending.pop() {
        if !std::mem::replace(&mut reached[vertex], true) {
            pending.extend(&successors[vertex]);
        }
    }
    reached
}

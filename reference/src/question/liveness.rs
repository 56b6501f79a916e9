//! Decides whether some maximal run meets a liveness objective.
//!
//! An infinite run is an infinite path through the summary graph: a push that is popped later
//! becomes a summary edge, and any other push a call edge. So a run with infinitely many marks of
//! each kind exists exactly if some strongly connected component has an edge with each mark. A
//! summary edge has the marks of all runs that it stands for, since a cycle can take a different
//! one each time.

use super::components::components;
use super::evaluator::{FormulaEvaluator, has_step};
use super::exploration::{Exploration, Found};
use super::summary_graph::{EdgeKind, SummaryEdge, SummaryGraph};
use crate::class::Class;
use crate::graph::MoveKind;
use crate::query::{Formula, LivenessObjective};
use crate::watch::Halt;

/// The tags: before the trigger, and from there on.
const BEFORE: usize = 0;
const AFTER: usize = 1;

/// A step after the trigger; a moment that meets `infinitely_often`; a tick.
type Marks = [bool; 3];

impl<C: Class> Exploration<'_, C> {
    /// Whether there is such a run. Only regions can tell where one ends. If the graph has ticks,
    /// time has to diverge on a run with infinitely many steps.
    pub(crate) fn has_live_run(
        &mut self,
        objective: &LivenessObjective,
    ) -> Result<Found<bool>, Halt> {
        let non_zeno = self.graph.options.tick.is_some();
        let trigger = &objective.trigger.clone().unwrap_or(Formula::FALSE);
        let formulas = [trigger, &objective.always, &objective.infinitely_often];
        let cutoffs = &self.cutoffs(&formulas);
        let [mut trigger, mut always, mut often] = formulas.map(FormulaEvaluator::new);
        let (start, mut can_end) =
            (if objective.trigger.is_some() { BEFORE } else { AFTER }, false);
        let summary_graph =
            SummaryGraph::new(&mut self.graph, cutoffs, &[start], |graph, head| {
                let moves = graph.moves(head.node)?;
                let mut tags = Vec::from_iter((head.tag == BEFORE).then_some(BEFORE));
                if (head.tag == AFTER || trigger.holds(graph, head)?)
                    && always.holds(graph, head)?
                {
                    tags.push(AFTER);
                    let wait = moves.iter().find(|each| each.is_wait());
                    can_end |=
                        wait.map_or(!has_step(&moves, head), |wait| wait.kind == MoveKind::Idle);
                }
                let (is_met, mut followed) = (often.holds(graph, head)?, Vec::new());
                for each in moves.iter().filter(|each| each.kind != MoveKind::Idle) {
                    let ticks =
                        !non_zeno || matches!(each.kind, MoveKind::Step { ticks: true, .. });
                    let marks = |tag| [tag == AFTER && !each.is_wait(), is_met, ticks];
                    followed.extend(tags.iter().map(|&tag| (each.clone(), tag, marks(tag))));
                }
                Ok(followed)
            })?;
        let exists = (objective.may_end && can_end) || has_marked_cycle(&summary_graph);
        let used_lost_age = trigger.used_lost_age || always.used_lost_age || often.used_lost_age;
        Ok(Found::unless(used_lost_age || (summary_graph.lacks_runs && !exists), exists))
    }
}

fn has_marked_cycle(summary_graph: &SummaryGraph<Marks>) -> bool {
    let count = summary_graph.vertices.len();
    let component = components(count, summary_graph.edges.iter().map(|edge| (edge.from, edge.to)));
    let mut has_all = vec![true; count];
    for mark in 0..Marks::default().len() {
        let (passes, mut has) = (passes(summary_graph, mark), vec![false; count]);
        for edge in
            summary_graph.edges.iter().filter(|edge| component[edge.from] == component[edge.to])
        {
            has[component[edge.from]] |= has_mark(edge, mark)
                || matches!(edge.kind, EdgeKind::Summary { exit, .. } if passes[exit]);
        }
        has_all.iter_mut().zip(has).for_each(|(all, has)| *all &= has);
    }
    has_all.contains(&true)
}

fn has_mark(edge: &SummaryEdge<Marks>, mark: usize) -> bool {
    edge.label[mark] || matches!(edge.kind, EdgeKind::Summary { label, .. } if label[mark])
}

/// For each vertex, whether some run to it from its root has `mark`.
fn passes(summary_graph: &SummaryGraph<Marks>, mark: usize) -> Vec<bool> {
    let (mut onward, mut pending) = (vec![Vec::new(); summary_graph.vertices.len()], Vec::new());
    for edge in summary_graph.edges.iter().filter(|edge| !matches!(edge.kind, EdgeKind::Call)) {
        onward[edge.from].push(edge.to);
        if let EdgeKind::Summary { exit, .. } = edge.kind {
            onward[exit].push(edge.to);
        }
        pending.extend(has_mark(edge, mark).then_some(edge.to));
    }
    let mut passes = vec![false; summary_graph.vertices.len()];
    while let Some(vertex) = pending.pop() {
        if !std::mem::replace(&mut passes[vertex], true) {
            pending.extend(&onward[vertex]);
        }
    }
    passes
}

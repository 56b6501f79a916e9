//! Evaluates a formula at the heads of one graph.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::summary_graph::Head;
use crate::class::Class;
use crate::condition::Condition;
use crate::formula::Meaning;
use crate::graph::{Graph, Move};
use crate::query::Formula;
use crate::unfolding::arrive;
use crate::watch::Halt;

pub(super) struct FormulaEvaluator<'f> {
    formula: &'f Formula,
    /// Caches the formula's meaning by control state, top letter, held letters and counts.
    meanings: FxHashMap<(usize, Option<usize>, Vec<usize>, usize), Meaning>,
    /// For regions: caches whether a node is deadlocked, by node and by the letter below it.
    deadlocked: FxHashMap<(usize, Option<usize>), bool>,
    /// For zones: caches the condition for a deadlock, by control state and top letter.
    deadlocks: FxHashMap<(usize, Option<usize>), Condition>,
    /// Whether a deadlock may have depended on an age that is lost.
    pub used_lost_age: bool,
}

impl<'f> FormulaEvaluator<'f> {
    pub(super) fn new(formula: &'f Formula) -> Self {
        Self {
            formula,
            meanings: FxHashMap::default(),
            deadlocked: FxHashMap::default(),
            deadlocks: FxHashMap::default(),
            used_lost_age: false,
        }
    }

    pub(super) fn holds<C: Class>(
        &mut self,
        graph: &mut Graph<C>,
        head: Head,
    ) -> Result<bool, Halt> {
        let (unfolding, node) = (graph.unfolding, &graph.nodes[head.node]);
        let (network, state) = (unfolding.network, &unfolding.control_states[node.control].state);
        let top = node.held.last().copied().or(head.pushed);
        let age = (graph.options.height > 0).then(|| graph.age_clock(0));
        let control = &unfolding.control_states[node.control];
        let key = (node.control, top, node.held.clone(), head.counts);
        let meaning = match self.meanings.entry(key) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let tops = unfolding.tops(control, top, age);
                let count = |count| graph.count(head.node, head.counts, count);
                new.insert(network.meaning(self.formula, state, &tops, &count)?)
            }
        };
        let holds = |condition: &Condition| condition.holds(&|test| node.clocks.passes(test));
        let (in_deadlock, otherwise) = (holds(&meaning.in_deadlock), holds(&meaning.otherwise));
        if in_deadlock == otherwise {
            return Ok(otherwise);
        }

        self.used_lost_age |=
            node.held.is_empty() && top.and_then(|l| graph.age_constant(l)).is_some();
        let is_deadlocked = if C::IS_REGION {
            self.is_region_deadlocked(graph, head)?
        } else {
            holds(match self.deadlocks.entry((node.control, top)) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    new.insert(network.deadlock(state, &unfolding.tops(control, top, age))?)
                }
            })
        };
        Ok(if is_deadlocked { in_deadlock } else { otherwise })
    }

    /// Whether the region of `head` is deadlocked: no step leaves that region, nor any region that
    /// a delay leads to.
    fn is_region_deadlocked<C: Class>(
        &mut self,
        graph: &mut Graph<C>,
        head: Head,
    ) -> Result<bool, Halt> {
        let (mut node, mut passed) = (head.node, FxHashSet::default());
        let is_deadlocked = loop {
            if let Some(&known) = self.deadlocked.get(&(node, head.pushed)) {
                break known;
            }
            let (moves, is_new) = (graph.moves(node)?, passed.insert(node));
            if has_step(&moves, head) {
                break false;
            }
            match moves.iter().find(|each| each.is_wait()) {
                Some(wait) if is_new => node = arrive(&wait.to)?,
                _ => break true,
            }
            graph.unfolding.network.watch.poll()?;
        };
        self.deadlocked.extend(passed.into_iter().map(|node| ((node, head.pushed), is_deadlocked)));
        Ok(is_deadlocked)
    }
}

/// Whether one of `moves` is a step that the stack of `head` allows.
pub(super) fn has_step(moves: &[Move], head: Head) -> bool {
    moves.iter().any(|each| !each.is_wait() && each.fits(head.pushed))
}

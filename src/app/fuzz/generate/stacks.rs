//! Local stacks and sizes, laid over a model that was built for the shared stack.

use pdta_reference::model::{Edge, Model, Stack, StackAction};

use super::builder::Builder;
use crate::app::fuzz::features::Feature;

impl Builder<'_> {
    /// A call and its return in the current process, which may be repeated. Returns the location
    /// inside the call.
    pub(super) fn side_call(&mut self, from: usize) -> usize {
        let symbol = self.symbol();
        let inside = self.location();
        let back = if self.dice.chance(50) { from } else { self.location() };
        let mut call = self.seldom_timed(from, inside);
        call.stack = StackAction::Push(symbol);
        let mut leave = self.seldom_timed(inside, back);
        leave.stack = self.pop(symbol);
        self.model.edges.extend([call, leave]);
        inside
    }

    /// Moves most symbols of most processes to their local stacks.
    pub(super) fn make_stacks_local(&mut self) {
        let is_uniform = self.has(Feature::Symmetry) || self.dice.chance(40);
        for process in 0..self.model.processes.len() {
            let shared_symbol = self.dice.pick(&[None, None, None, Some(1)]);
            let is_local = self.dice.chance(70);
            for edge in self.model.edges.iter_mut().filter(|edge| edge.process == process) {
                if let StackAction::Push(symbol) | StackAction::Pop(symbol, _) = edge.stack {
                    edge.local = is_uniform || (is_local && Some(symbol) != shared_symbol);
                }
            }
        }
    }

    /// Removes pushes until at most one stack can grow for ever, since no checker can answer
    /// otherwise. A few models keep their pushes, to test recursions that only time or a counter
    /// ends.
    pub(super) fn bound_all_stacks_but_one(&mut self) {
        let mut growing = self.model.stacks();
        growing.retain(|&stack| may_grow(&self.model, stack));
        if growing.len() < 2 || self.dice.chance(8) {
            return;
        }
        growing.remove(self.dice.below(growing.len()));
        for stack in growing {
            while may_grow(&self.model, stack) {
                let edges = self.model.edges.iter_mut();
                let mut pushes = Vec::from_iter(edges.filter(|edge| growth(edge, stack) > 0));
                let chosen = self.dice.below(pushes.len());
                pushes[chosen].stack = StackAction::None;
                pushes[chosen].saves.clear();
            }
        }
    }

    /// Gives every push a size. In some models, pushes of the same symbol may differ in size.
    pub(super) fn add_sizes(&mut self) {
        const SIZES: [i64; 6] = [2, 3, 1, 0, 5, 2];
        let usual = Vec::from_iter(self.model.symbols.iter().map(|_| self.dice.pick(&SIZES)));
        let varies = !self.has(Feature::Symmetry) && self.dice.chance(40);
        for edge in &mut self.model.edges {
            if let StackAction::Push(symbol) = edge.stack {
                edge.size = Some(if varies { self.dice.pick(&SIZES) } else { usual[symbol] });
            }
        }
    }
}

/// The number of symbols that `edge` adds to `stack`.
fn growth(edge: &Edge, stack: Stack) -> i64 {
    match edge.stack {
        _ if edge.acts_on() != Some(stack) => 0,
        StackAction::Push(_) => 1,
        _ => -1,
    }
}

/// Whether some process has a cycle of edges that adds to `stack`, by the Bellman-Ford algorithm.
fn may_grow(model: &Model, stack: Stack) -> bool {
    let mut depths = Vec::from_iter(model.processes.iter().map(|p| vec![0; p.locations.len()]));
    let rounds = depths.iter().map(Vec::len).max().unwrap_or(0);
    (0..=rounds).all(|_| {
        let mut has_risen = false;
        for edge in &model.edges {
            let depths = &mut depths[edge.process];
            let after = depths[edge.source] + growth(edge, stack);
            has_risen |= after > depths[edge.target];
            depths[edge.target] = after.max(depths[edge.target]);
        }
        has_risen
    })
}

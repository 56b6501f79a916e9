//! Models in which timing decides whether a run can go on for ever, and how.
//!
//! Most locations have an invariant on the first clock, so that idling does not settle every
//! question at once. The last clock sets deadlines.

use pdta_reference::model::Comparison::{Eq, Ge, Gt, Le, Lt};
use pdta_reference::model::{Edge, StackAction};

use super::builder::{Builder, Procedure};
use crate::app::fuzz::features::Feature;

const PACE: usize = 0;

impl Builder<'_> {
    pub(super) fn cycles(&mut self) {
        self.ceiling = self.ceiling.min(2);
        let start = self.process();
        let mut at = start;
        let edges = if self.has(Feature::Networks) { 2 } else { 2 + self.dice.below(5) };
        while self.model.edges.len() < edges {
            at = self.stretch(at, 2);
        }
        if self.dice.chance(70) {
            let target = if self.dice.chance(70) { start } else { self.any_location() };
            let edge = self.paced(at, target);
            self.add(edge);
        }
        let share = self.dice.pick(&[100, 100, 85, 60]);
        for at in 0..self.locations().len() {
            if self.uses(Feature::Urgency, 12) {
                self.locations()[at].urgent = true;
            } else if self.dice.chance(share) {
                let (op, most) = self.dice.pick(&[(Le, 1), (Le, 1), (Le, self.ceiling), (Lt, 2)]);
                let invariant = self.compare(PACE, op, most);
                self.locations()[at].invariant.push(invariant);
            }
        }
    }

    /// An edge that can, as a rule, be taken before the invariant ends the stay.
    fn paced(&mut self, source: usize, target: usize) -> Edge {
        if self.dice.chance(12) {
            return self.timed(source, target);
        }
        let mut edge = self.bare(source, target);
        if self.dice.chance(50) {
            let (op, value) = self.dice.pick(&[(Ge, 1), (Eq, 1), (Gt, 0), (Le, 1), (Lt, 1)]);
            edge.guard.push(self.compare(PACE, op, value));
        }
        if self.dice.chance(75) {
            edge.statements.push(self.reset(PACE));
        }
        edge
    }

    fn advance(&mut self, from: usize) -> usize {
        let to = self.location();
        let edge = self.paced(from, to);
        self.add(edge);
        to
    }

    fn stretch(&mut self, from: usize, depth: usize) -> usize {
        match self.dice.below(if self.has(Feature::Stack) && depth > 0 { 11 } else { 6 }) {
            0 | 1 => self.advance(from),
            2 => {
                // This adds two paths to one location, and a query may be about only one of them.
                let (via, to) = (self.advance(from), self.advance(from));
                let edge = self.paced(via, to);
                self.add(edge);
                to
            }
            3..=5 => self.retry(from, StackAction::None),
            6 => {
                let symbol = self.symbol();
                let at = self.retry(from, StackAction::Push(symbol));
                let mut drain = self.paced(at, at);
                drain.stack = self.pop(symbol);
                self.add(drain);
                at
            }
            _ => self.routine(from, depth),
        }
    }

    /// A loop, mostly under a deadline. If each round takes time, its zones shrink until it ends,
    /// and each is simulated by the one before. If not, it can go on for ever in bounded time.
    fn retry(&mut self, from: usize, action: StackAction) -> usize {
        let watch = self.clocks.len() - 1;
        let mut at = from;
        if self.dice.chance(50) {
            at = self.location();
            let mut enter = self.paced(from, at);
            enter.statements.push(self.reset(watch));
            self.add(enter);
        }
        let turn = if self.dice.chance(30) { self.advance(at) } else { at };
        let mut round = self.bare(turn, at);
        let (op, value) = self.dice.pick(&[(Ge, 1), (Ge, 1), (Ge, 1), (Eq, 1), (Gt, 0), (Le, 1)]);
        round.guard.push(self.compare(PACE, op, value));
        round.statements.extend(self.dice.chance(85).then(|| self.reset(PACE)));
        round.stack = action;
        if self.dice.chance(75) {
            let op = self.dice.pick(&[Le, Le, Lt]);
            let deadline = self.compare(watch, op, self.ceiling);
            match self.dice.chance(70) {
                true => round.guard.push(deadline),
                false => self.locations()[at].invariant.push(deadline),
            }
        }
        self.add(round);
        self.advance(at)
    }

    /// A call that returns, of a new procedure or of a known one, which may be the caller itself.
    fn routine(&mut self, from: usize, depth: usize) -> usize {
        let known = (!self.procedures.is_empty() && self.dice.chance(50))
            .then(|| self.dice.pick(&self.procedures));
        let procedure = known.unwrap_or_else(|| {
            let procedure = Procedure { entry: self.location(), exit: self.location() };
            self.procedures.push(procedure);
            let inside = self.stretch(procedure.entry, depth - 1);
            for end in [inside, procedure.entry].into_iter().take(1 + self.dice.below(2)) {
                let edge = self.paced(end, procedure.exit);
                self.add(edge);
            }
            procedure
        });
        let (symbol, back) = (self.symbol(), self.location());
        let (mut call, mut leave) =
            (self.paced(from, procedure.entry), self.paced(procedure.exit, back));
        if self.dice.chance(40) {
            call.statements = (0..self.clocks.len()).map(|x| self.reset(x)).collect();
        }
        (call.stack, leave.stack) = (StackAction::Push(symbol), self.pop(symbol));
        self.model.edges.extend([call, leave]);
        back
    }
}

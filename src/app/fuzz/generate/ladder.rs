//! Models with many clocks, or with many zones in one location, in which each of them counts.
//!
//! Each rung waits for one of some delays, and resets the next clock. So at the top the clocks
//! spell out the delays, and a dead end for each combination shows whether its zone got there.
//! A long ladder has rows of several vectors. A wide one has sets that take several scans.

use pdta_reference::model::Comparison::{Eq, Ge, Gt, Le, Lt};
use pdta_reference::model::Term::Constant;
use pdta_reference::model::{Atom, Cell, Clocks, Comparison, Edge, StackAction, Statement};

use super::builder::Builder;
use crate::app::fuzz::features::Feature;

fn test(clock: usize, op: Comparison, value: i64) -> Atom {
    Atom::Clock(Cell::first(clock), op, Constant(value))
}

impl Builder<'_> {
    pub(super) fn ladder(&mut self) {
        let delays = self.delays();
        let top = delays.len();
        self.model.clocks.extend((0..=top).map(|x| Clocks::new(format!("t{x}"), 1)));

        // The zones at the top are then the exits of one root, or of several.
        let mut at = self.process();
        let mut actions = vec![StackAction::None; top];
        if self.uses(Feature::Stack, 50) || self.has(Feature::Ages) {
            let symbol = self.symbol();
            actions[top - 1] = self.pop(symbol);
            if self.dice.chance(40) {
                actions[0] = StackAction::Push(symbol);
            } else {
                let inside = self.location();
                let mut call = self.bare(at, inside);
                call.stack = StackAction::Push(symbol);
                self.add(call);
                at = inside;
            }
        }
        for (clock, action) in actions.into_iter().enumerate() {
            let next = self.location();
            let mut edge = self.bare(at, next);
            edge.statements.push(Statement::SetClock(Cell::first(clock + 1), Constant(0)));
            edge.stack = action;
            self.rung(&edge, clock, &delays[clock]);
            at = next;
        }

        // Each reading holds the clock values at the top of the ladder after one combination of
        // delays.
        let mut readings = vec![vec![0]];
        for choices in delays.iter().rev() {
            let longer = |later: &Vec<i64>, delay| [&[later[0] + delay], &later[..]].concat();
            readings = readings.iter().flat_map(|r| choices.iter().map(|d| longer(r, d))).collect();
        }
        for _ in 0..4 {
            let mut wrong = self.dice.pick(&readings);
            wrong[self.dice.below(top)] += self.dice.pick(&[1, -1]);
            readings.push(wrong);
        }
        for reading in readings {
            self.dead_end(at, (0..).zip(reading).map(|(x, value)| test(x, Eq, value)).collect());
        }
        if self.has(Feature::Diagonals) {
            let (x, op) = (self.dice.below(top), self.dice.pick(&[Le, Lt, Eq, Ge, Gt]));
            let bound = Constant(self.dice.number(0, 3));
            self.dead_end(at, vec![Atom::Diagonal(Cell::first(x), Cell::first(top), op, bound)]);
        }
    }

    /// For each rung, the delays that it may offer.
    fn delays(&mut self) -> Vec<Vec<i64>> {
        if self.dice.chance(60) {
            return [6, 5].map(|most| (0..=most - self.dice.number(0, 1)).collect()).into();
        }
        let rungs = self.dice.pick(&[6, 7, 14, 15]) + self.dice.below(2);
        let mut delays = vec![vec![0]; rungs];
        for choices in [&[1][..], &[1], &[2], &[0, 1], &[0, 1]] {
            delays[self.dice.below(rungs)] = choices.into();
        }
        delays
    }

    /// Copies of `edge` for most of the delays, and a few for intervals, whose zones evict others.
    fn rung(&mut self, edge: &Edge, clock: usize, delays: &[i64]) {
        let mut guards = Vec::new();
        for &delay in delays {
            if delays.len() <= 2 || !self.dice.chance(8) {
                guards.push(vec![test(clock, Eq, delay)]);
            }
            if delay > delays[0] && self.dice.chance(15) {
                let (from, to) = (self.dice.pick(&[Ge, Ge, Gt]), self.dice.pick(&[Le, Lt, Lt]));
                guards.push(vec![test(clock, from, delay - 1), test(clock, to, delay)]);
            }
        }
        self.dice.shuffle(&mut guards);
        for guard in guards {
            let mut edge = edge.clone();
            edge.guard = guard;
            self.add(edge);
        }
    }

    fn dead_end(&mut self, from: usize, guard: Vec<Atom>) {
        let end = self.location();
        let mut edge = self.bare(from, end);
        edge.guard = guard;
        self.add(edge);
    }
}

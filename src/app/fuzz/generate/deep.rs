//! Models in which every run to the last locations needs a deep stack.
//!
//! The depth comes from a chain of locations, from two clocks, or from a counter. So a checker
//! whose stack holds only so many symbols misses states, whichever features it supports.

use pdta_reference::model::Comparison::{Eq, Lt};
use pdta_reference::model::Term::{self, Constant};
use pdta_reference::model::{Atom, Cell, Clocks, Ints, Operator, StackAction, Statement};

use super::builder::Builder;
use super::data::{arithmetic, compare};
use crate::app::fuzz::features::Feature;

impl Builder<'_> {
    pub(super) fn deep_stack(&mut self) {
        let (least, most) = self.dice.pick(&[(7, 12), (17, 24), (17, 34), (50, 70)]);
        let depth = self.dice.number(least, most);
        let start = self.process();
        let end = match self.dice.below(3) {
            0 if self.has(Feature::Integers) => self.counted_recursion(start, depth),
            0 | 1 => self.timed_recursion(start, depth),
            _ => self.chain_of_calls(start, depth),
        };
        // The stack is empty again, so this pop is never taken.
        let symbol = self.symbol();
        self.act(end, StackAction::Pop(symbol, Vec::new()));
        self.act(end, StackAction::None);
        if self.has(Feature::Locals) {
            let start = self.process();
            let mut push = self.bare(start, start);
            push.stack = StackAction::Push(0);
            self.add(push);
            self.act(start, StackAction::Pop(0, Vec::new()));
        }
    }

    /// Adds an edge with `action` from `source` to a new location, and returns that location.
    fn act(&mut self, source: usize, action: StackAction) -> usize {
        let target = self.location();
        let mut edge = self.bare(source, target);
        edge.stack = action;
        self.add(edge);
        target
    }

    /// Pushes a random word and pops it again. A few pops of the wrong symbol lead to dead ends.
    fn chain_of_calls(&mut self, mut at: usize, depth: i64) -> usize {
        let word = Vec::from_iter((0..depth).map(|_| self.symbol()));
        for &symbol in &word {
            at = self.act(at, StackAction::Push(symbol));
        }
        for &symbol in word.iter().rev() {
            if self.model.symbols.len() > 1 && self.dice.chance(8) {
                self.act(at, StackAction::Pop(1 - symbol, Vec::new()));
            }
            at = self.act(at, StackAction::Pop(symbol, Vec::new()));
        }
        at
    }

    /// Pushes once in each time unit until the time `depth`, and pops at the same rate.
    fn timed_recursion(&mut self, start: usize, depth: i64) -> usize {
        self.model.clocks.extend(["x", "y"].map(|name| Clocks::new(name, 1)));
        let test = |clock, op, value| Atom::Clock(Cell::first(clock), op, Constant(value));
        let round = (vec![test(0, Eq, 1)], Statement::SetClock(Cell::first(0), Constant(0)));
        let until = |time| vec![test(0, Eq, 0), test(1, Eq, time)];
        let mut push = round.clone();
        push.0.push(test(1, Lt, depth + 1));
        self.recursion(start, [push, round], [until(depth), until(2 * depth)])
    }

    /// Pushes until a counter is `depth`, and pops until it is 0.
    fn counted_recursion(&mut self, start: usize, depth: i64) -> usize {
        self.model.ints.push(Ints::new("n", 1, 0, depth, 0));
        let counter = || Term::Int(Cell::first(0));
        let test = |op, value| vec![Atom::Int(compare(counter(), op, Constant(value)))];
        let add = |step| {
            Statement::SetInt(Cell::first(0), arithmetic(counter(), Operator::Add, Constant(step)))
        };
        let rounds = [(test(Lt, depth), add(1)), (Vec::new(), add(-1))];
        self.recursion(start, rounds, [test(Eq, depth), test(Eq, 0)])
    }

    /// A loop that pushes and then a loop that pops. Each has the guard and the statement of its
    /// `rounds`, and is left under its guard in `exits`.
    fn recursion(
        &mut self,
        mut at: usize,
        rounds: [(Vec<Atom>, Statement); 2],
        exits: [Vec<Atom>; 2],
    ) -> usize {
        let symbol = self.symbol();
        let actions = [StackAction::Push(symbol), StackAction::Pop(symbol, Vec::new())];
        for (((guard, statement), exit), action) in rounds.into_iter().zip(exits).zip(actions) {
            let mut round = self.bare(at, at);
            round.guard = guard;
            round.statements.push(statement);
            round.stack = action;
            let next = self.location();
            let mut leave = self.bare(at, next);
            leave.guard = exit;
            self.model.edges.extend([round, leave]);
            at = next;
        }
        at
    }
}

//! Integers: terms, conditions and statements. Most cannot fault, and a few can.

use pdta_reference::model::Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
use pdta_reference::model::Operator::{
    Add, BitAnd, BitOr, BitXor, Divide, Max, Min, Multiply, Remainder, ShiftLeft, ShiftRight,
    Subtract,
};
use pdta_reference::model::Term::Constant;
use pdta_reference::model::{
    Atom, Cell, Comparison, Edge, Ints, Operator, StackAction, Statement, Term,
};

use super::builder::Builder;
use crate::app::fuzz::features::Feature;

/// The percentage of terms that are generated without protection against faults.
const CARELESS: usize = 2;

pub(super) fn arithmetic(a: Term, op: Operator, b: Term) -> Term {
    Term::Arithmetic(a.into(), op, b.into())
}

pub(super) fn compare(a: Term, op: Comparison, b: Term) -> Term {
    Term::Compare(a.into(), op, b.into())
}

/// `term` modulo `limit`, from 0 up.
fn wrapped(term: Term, limit: i64) -> Term {
    let rest = arithmetic(term, Remainder, Constant(limit));
    arithmetic(arithmetic(rest, Add, Constant(limit)), Remainder, Constant(limit))
}

impl Builder<'_> {
    /// `n` counts from 0. `m`, if it exists, is an array or may be negative.
    pub(super) fn declare_ints(&mut self) {
        if !self.has(Feature::Integers) {
            return;
        }
        let max = self.dice.number(1, 2);
        self.model.ints.push(Ints::new("n", 1, 0, max, self.dice.pick(&[0, 0, 1])));
        match self.dice.below(4) {
            2 => self.model.ints.push(Ints::new("m", 2, 0, 1, self.dice.number(0, 1))),
            3 => self.model.ints.push(Ints::new("m", 1, -1, 1, self.dice.number(-1, 1))),
            _ => {}
        }
        if self.uses(Feature::Uppaal, 50) {
            self.model
                .ints
                .iter_mut()
                .filter(|m| m.size == 2)
                .for_each(|m| m.initials = vec![1, 0]);
        }
    }

    /// Whether to omit the protection that keeps a value in its range. This never happens with wide
    /// ranges, where the result would be too many states for the references instead of a fault.
    fn is_careless(&mut self, percent: usize) -> bool {
        self.dice.chance(percent) && !self.has(Feature::Wide)
    }

    /// Compares a clock with `n` beside a loop that lets the clock grow, and then gives the
    /// integers ranges from which no useful bound on that clock follows.
    pub(super) fn widen(&mut self) {
        // A synchronisation may have removed the guard that keeps a counter small.
        let (room, increment) = self.counter();
        for edge in self.model.edges.iter_mut().filter(|edge| !edge.guard.contains(&room)) {
            edge.statements.retain(|statement| *statement != increment);
        }
        let (x, y) = self.two_clocks();
        let (at, end) = (self.any_location(), self.location());
        let (mut tick, mut probe) = (self.bare(at, at), self.bare(at, end));
        tick.guard.push(Atom::Clock(self.cell(x), Eq, Constant(1)));
        tick.statements.push(self.reset(x));
        probe.guard.push(Atom::Clock(
            self.cell(y),
            self.dice.pick(&[Eq, Eq, Le, Ge]),
            self.small_term(),
        ));
        self.model.edges.extend([tick, probe]);
        for ints in &mut self.model.ints {
            (ints.min, ints.max) =
                self.dice.pick(&[(-32768, 32767), (ints.min, 1_000_000), (-1_000_000, 1_000_000)]);
        }
    }

    /// Makes most symbols carry values. A callee that changes an integer shows if they come back.
    pub(super) fn add_values(&mut self) {
        let counts = [self.dice.pick(&[1, 1, 2]), self.dice.pick(&[0, 1, 2])];
        for at in 0..self.model.edges.len() {
            let mut edge = self.model.edges[at].clone();
            match edge.stack {
                StackAction::Push(symbol) => {
                    edge.saves = (0..counts[symbol % 2]).map(|_| self.saved_term()).collect();
                    edge.statements.extend(self.dice.chance(50).then(|| self.assignment()));
                }
                StackAction::Pop(symbol, _) => {
                    let place = |_| self.dice.chance(85).then(|| self.variable());
                    edge.restores = (0..counts[symbol % 2]).map(place).collect();
                }
                _ => {}
            }
            self.model.edges[at] = edge;
        }
    }

    /// A term to save on the stack. Its value is usually 0 or 1, which fits the range of every
    /// integer.
    fn saved_term(&mut self) -> Term {
        match self.dice.below(6) {
            _ if self.is_careless(CARELESS) => self.term(1),
            0..=2 => self.term_below(2),
            3 => Constant(self.dice.number(0, 1)),
            4 => Term::Not(Term::Int(self.variable()).into()),
            _ => wrapped(self.term(1), 2),
        }
    }

    pub(super) fn add_data(&mut self) {
        for at in 0..self.model.edges.len() {
            let mut edge = self.model.edges[at].clone();
            if self.dice.chance(20) {
                let position = self.dice.below(edge.guard.len() + 1);
                edge.guard.insert(position, Atom::Int(self.condition(1)));
            }
            if self.dice.chance(35) {
                self.add_statement(&mut edge);
            }
            self.model.edges[at] = edge;
        }
    }

    /// Plants one fault where it takes care to say whether a run meets it: on a pop, which may
    /// lack its symbol, or in a synchronisation, whose other guards may be false.
    pub(super) fn add_hazard(&mut self) {
        let edges = 0..self.model.edges.len();
        let is_delicate = |e: &Edge| e.event != 0 || matches!(e.stack, StackAction::Pop(..));
        let delicate: Vec<usize> =
            edges.clone().filter(|&at| is_delicate(&self.model.edges[at])).collect();
        let at = if delicate.is_empty() {
            self.dice.below(edges.len())
        } else {
            self.dice.pick(&delicate)
        };
        let (n, initial) = (Term::Int(Cell::first(0)), Constant(self.model.ints[0].initial));
        let changed = arithmetic(n, Subtract, initial);
        let hazard = arithmetic(Constant(1), Divide, changed.clone());
        let mut edge = self.model.edges[at].clone();
        if self.has(Feature::Extensions) && self.dice.chance(60) {
            edge.guard.insert(self.dice.below(edge.guard.len() + 1), Atom::Int(hazard));
            for partner in self.model.edges.iter_mut().filter(|e| e.event == edge.event) {
                if edge.event != 0 && self.dice.chance(50) {
                    partner.guard.push(Atom::Int(changed.clone()));
                }
            }
        } else {
            edge.statements.push(self.store(hazard));
        }
        if let StackAction::Pop(symbol, _) = edge.stack
            && self.dice.chance(40)
        {
            // The pop may be tried before a push leads back to the start and makes it possible.
            let mut push = Edge::new(edge.process, self.dice.pick(&[0, edge.source]), 0, 0);
            push.statements = (0..self.clocks.len()).map(|x| self.reset(x)).collect();
            (edge.source, push.stack) = (0, StackAction::Push(symbol));
            self.add(push);
        }
        self.model.edges[at] = edge;
    }

    fn variable(&mut self) -> Cell {
        let array = self.dice.below(self.model.ints.len());
        match self.model.ints[array].size as i64 {
            1 => Cell::first(array),
            size if self.dice.chance(40) => Cell::new(array, self.term_below(size)),
            size => Cell::new(array, Constant(self.dice.number(0, size - 1))),
        }
    }

    /// A term from 0 to `limit - 1`.
    pub(super) fn term_below(&mut self, limit: i64) -> Term {
        let n = Term::Int(Cell::first(0));
        if self.model.ints[0].max < limit || self.dice.chance(CARELESS) {
            n
        } else {
            arithmetic(n, Remainder, Constant(limit))
        }
    }

    /// A term from -3 to 3, with each form that the analysis of its range must follow.
    pub(super) fn small_term(&mut self) -> Term {
        let variable = Term::Int(self.variable());
        match self.dice.below(8) {
            1 if self.has(Feature::Uppaal) => {
                Term::Table([2, 0, self.dice.number(0, 3)].into(), self.term_below(3).into())
            }
            2 => arithmetic(variable, Add, Constant(1)),
            3 => arithmetic(Constant(2), Subtract, variable),
            4 => arithmetic(self.term_below(2), Multiply, Constant(self.dice.number(-1, 3))),
            5 => arithmetic(Constant(3), Divide, arithmetic(variable, Add, Constant(2))),
            6 => arithmetic(Term::Negate(variable.into()), Remainder, Constant(2)),
            7 => Term::If(
                self.condition(0).into(),
                Constant(self.dice.number(0, 3)).into(),
                variable.into(),
            ),
            _ => variable,
        }
    }

    /// The constant `value`, or, if the model has integers, often a term that has this value in the
    /// initial state. The value is among the largest that the term can take, so an analysis that
    /// underestimates the term's range misses it.
    pub(super) fn disguised(&mut self, value: i64) -> Term {
        if value < 0 || !self.uses(Feature::Integers, 50) {
            return Constant(value);
        }
        let initial = Constant(self.model.ints[0].initial);
        let zero = arithmetic(Term::Int(Cell::first(0)), Subtract, initial);
        let less = |value| arithmetic(Constant(value), Subtract, zero.clone());
        let more = |value| arithmetic(Constant(value), Add, zero.clone());
        let choice = |test, a, b| Term::If(Box::new(test), Constant(a).into(), Constant(b).into());
        match self.dice.below(8) {
            0 => less(value),
            1 => Term::Negate(more(-value).into()),
            2 => arithmetic(more(-value), Multiply, Constant(-1)),
            3 => arithmetic(less(2 * value), Divide, Constant(2)),
            4 => arithmetic(Constant(2 * value), Divide, more(2)),
            5 => arithmetic(less(2 * value + 1), Remainder, Constant(value + 1)),
            6 => choice(zero, 0, value),
            _ => choice(Term::Not(zero.into()), value, 0),
        }
    }

    fn term(&mut self, depth: usize) -> Term {
        let kind = self.dice.below(if depth == 0 { 3 } else { 8 });
        let mut inner = || self.term(depth - 1);
        match kind {
            0 | 1 => Term::Int(self.variable()),
            2 => Constant(self.dice.number(-1, 3)),
            3 => Term::Negate(inner().into()),
            4 => {
                let (a, b) = (inner(), inner());
                Term::If(self.condition(depth - 1).into(), a.into(), b.into())
            }
            _ => {
                let (a, mut b) = (inner(), inner());
                let op = match self.uses(Feature::Uppaal, 40) {
                    true => {
                        self.dice.pick(&[BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight, Min, Max])
                    }
                    false => self.dice.pick(&[Add, Subtract, Multiply, Divide, Remainder]),
                };
                if matches!(op, ShiftLeft | ShiftRight) {
                    b = self.term_below(2);
                }
                if matches!(op, Divide | Remainder) && !self.dice.chance(5 * CARELESS) {
                    b = Constant(self.dice.pick(&[2, -2, 3]));
                }
                arithmetic(a, op, b)
            }
        }
    }

    pub(super) fn condition(&mut self, depth: usize) -> Term {
        let (variable, op) =
            (Term::Int(self.variable()), self.dice.pick(&[Eq, Ne, Le, Ge, Lt, Gt]));
        match self.dice.below(if depth == 0 { 4 } else { 8 }) {
            3 => variable,
            4 => Term::Not(self.condition(0).into()),
            5 => compare(self.term(depth), op, self.term(depth)),
            6 if self.uses(Feature::Disjunctions, 70) => {
                Term::Or(self.condition(0).into(), self.condition(0).into())
            }
            6 => Term::And(self.condition(0).into(), self.condition(0).into()),
            7 if self.uses(Feature::Disjunctions, 50) => {
                let quotient = arithmetic(Constant(2), Divide, variable.clone());
                Term::Or(
                    Term::Not(variable.into()).into(),
                    compare(quotient, op, Constant(1)).into(),
                )
            }
            7 => {
                // Only the short circuit keeps this from dividing by zero.
                let quotient = arithmetic(Constant(2), Divide, variable.clone());
                Term::And(variable.into(), compare(quotient, op, Constant(1)).into())
            }
            _ => compare(variable, op, Constant(self.dice.number(0, 1))),
        }
    }

    /// Stores `term` in some variable, brought into its range.
    fn store(&mut self, term: Term) -> Statement {
        let cell = self.variable();
        let Ints { min, max, .. } = self.model.ints[cell.array];
        let value = match wrapped(term.clone(), max - min + 1) {
            _ if self.is_careless(CARELESS) => term,
            value if min == 0 => value,
            value => arithmetic(value, Add, Constant(min)),
        };
        Statement::SetInt(cell, value)
    }

    fn assignment(&mut self) -> Statement {
        if self.dice.chance(50) {
            let term = self.term(2);
            return self.store(term);
        }
        Statement::SetInt(self.variable(), Constant(self.dice.number(0, 1)))
    }

    /// The guard under which `n` can grow, and `n=n+1`.
    fn counter(&self) -> (Atom, Statement) {
        let n = Term::Int(Cell::first(0));
        let room = Atom::Int(compare(n.clone(), Lt, Constant(self.model.ints[0].max)));
        (room, Statement::SetInt(Cell::first(0), arithmetic(n, Add, Constant(1))))
    }

    fn add_statement(&mut self, edge: &mut Edge) {
        let statements = match self.dice.below(8) {
            3 | 4 => {
                let (room, increment) = self.counter();
                edge.guard.extend((!self.is_careless(3 * CARELESS)).then_some(room));
                vec![increment]
            }
            5 | 6 => {
                // This tests that the analysis keeps a clock's bounds across a reset that is only
                // conditional.
                let mut then = std::mem::take(&mut edge.statements);
                then.push(self.assignment());
                let x = self.any_clock();
                let otherwise = Vec::from_iter(self.dice.chance(40).then(|| self.reset(x)));
                vec![Statement::If(self.condition(1), then, otherwise)]
            }
            7 => {
                let x = self.any_clock();
                let body = Vec::from_iter(self.dice.chance(40).then(|| self.reset(x)));
                self.counting_loop(edge, body)
            }
            _ => vec![self.assignment()],
        };
        let position = self.dice.below(edge.statements.len() + 1);
        edge.statements.splice(position..position, statements);
    }

    /// A `while` over a local counter, which runs `body` and adds to a local array's cells.
    pub(super) fn counting_loop(
        &mut self,
        edge: &mut Edge,
        mut body: Vec<Statement>,
    ) -> Vec<Statement> {
        edge.locals = vec![1, 2];
        let counter = Term::Local(Cell::first(0));
        let slot = Cell::new(1, arithmetic(counter.clone(), Remainder, Constant(2)));
        let grown = arithmetic(Term::Local(slot.clone()), Add, self.term(1));
        body.push(Statement::SetLocal(slot, grown));
        body.push(Statement::SetLocal(
            Cell::first(0),
            arithmetic(counter.clone(), Add, Constant(1)),
        ));
        let again = compare(counter, Lt, self.small_term());
        let result = self.store(Term::Local(Cell::first(1)));
        vec![Statement::Declare(0), Statement::Declare(1), Statement::While(again, body), result]
    }
}

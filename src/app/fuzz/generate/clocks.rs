//! Guards, invariants and assignments on clocks.

use pdta_reference::model::Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
use pdta_reference::model::{Atom, Cell, Clocks, Comparison, Edge, Statement, Term};

use super::builder::{Builder, Clock};
use crate::app::fuzz::features::Feature;

pub(super) const ALL: &[Comparison] = &[Le, Ge, Lt, Gt, Eq];
const MOST_DIAGONALS: usize = 3;

impl Builder<'_> {
    pub(super) fn declare_clocks(&mut self, counts: &[usize]) {
        let count = self.dice.pick(counts);
        let as_array = self.uses(Feature::Integers, 30);
        if as_array {
            self.model.clocks.push(Clocks::new("x", count));
        }
        for (position, name) in ["x", "y", "z"].into_iter().enumerate().take(count) {
            let mut cell = Cell::new(0, Term::Constant(position as i64));
            if !as_array {
                self.model.clocks.push(Clocks::new(name, 1));
                cell = Cell::first(position);
            }
            let ops = self.dice.pick(&[ALL, ALL, ALL, &[Ge, Gt], &[Le, Lt]]);
            self.clocks.push(Clock { cell, ops });
        }
    }

    pub(super) fn any_clock(&mut self) -> usize {
        self.dice.below(self.clocks.len())
    }

    /// Two clocks, which differ unless the model has only one.
    pub(super) fn two_clocks(&mut self) -> (usize, usize) {
        let (x, count) = (self.any_clock(), self.clocks.len());
        (x, (x + 1 + self.dice.below((count - 1).max(1))) % count)
    }

    pub(super) fn cell(&mut self, x: usize) -> Cell {
        let size = self.model.clocks[0].size as i64;
        if size > 1 && self.dice.chance(20) {
            return Cell::new(0, self.term_below(size));
        }
        self.clocks[x].cell.clone()
    }

    /// `value`, or now and then a term of about its size.
    fn bound(&mut self, value: i64) -> Term {
        if self.uses(Feature::Integers, 15) { self.small_term() } else { Term::Constant(value) }
    }

    pub(super) fn compare(&mut self, x: usize, op: Comparison, value: i64) -> Atom {
        Atom::Clock(self.cell(x), op, self.bound(value))
    }

    pub(super) fn reset(&mut self, x: usize) -> Statement {
        Statement::SetClock(self.cell(x), Term::Constant(0))
    }

    /// A constant that makes `op` neither always true nor always false, as a rule.
    fn constant_for(&mut self, op: Comparison) -> i64 {
        match self.dice.below(20) {
            19 => self.dice.number(-1, 0),
            18 => self.ceiling + 1,
            _ => self.dice.number(i64::from(matches!(op, Lt | Ge)), self.ceiling),
        }
    }

    pub(super) fn guard_on(&mut self, x: usize) -> Atom {
        let op =
            if self.uses(Feature::Extensions, 4) { Ne } else { self.dice.pick(self.clocks[x].ops) };
        let value = self.constant_for(op);
        self.compare(x, op, value)
    }

    pub(super) fn diagonal(&mut self, percent: usize, ops: &[Comparison]) -> Option<Atom> {
        if self.diagonals == MOST_DIAGONALS || !self.uses(Feature::Diagonals, percent) {
            return None;
        }
        self.diagonals += 1;
        let ((x, y), op) = (self.two_clocks(), self.dice.pick(ops));
        let value = self.dice.number(-self.ceiling, self.ceiling + 1);
        Some(Atom::Diagonal(self.cell(x), self.cell(y), op, self.bound(value)))
    }

    /// An edge with a few guards and resets.
    pub(super) fn timed(&mut self, source: usize, target: usize) -> Edge {
        let mut edge = self.bare(source, target);
        edge.guard.extend(self.diagonal(12, ALL));
        for x in 0..self.clocks.len() {
            if self.dice.chance(33) {
                edge.guard.push(self.guard_on(x));
            }
            if self.dice.chance(30) {
                edge.statements.push(self.reset(x));
            }
        }
        edge
    }

    /// A guard that only a corner of a zone can pass.
    pub(super) fn tight_guard(&mut self) -> Vec<Atom> {
        let ops = if self.uses(Feature::Extensions, 10) { &[Ne] } else { ALL };
        let (x, y) = self.two_clocks();
        let first = self
            .diagonal(if self.diagonals == 0 { 100 } else { 85 }, ops)
            .unwrap_or_else(|| self.guard_on(x));
        let second = self.dice.chance(if matches!(first, Atom::Clock(..)) { 75 } else { 30 });
        [first].into_iter().chain(second.then(|| self.guard_on(y))).collect()
    }

    pub(super) fn invariant(&mut self) -> Atom {
        if self.uses(Feature::Integers, 20) {
            return Atom::Int(self.condition(1));
        }
        self.diagonal(20, ALL).unwrap_or_else(|| {
            let (x, op) = (self.any_clock(), self.dice.pick(&[Le, Le, Le, Le, Lt, Lt, Ge, Gt, Eq]));
            let value = self.constant_for(op);
            self.compare(x, op, value)
        })
    }

    pub(super) fn add_assignments(&mut self) {
        for _ in 0..=self.dice.below(3) {
            let at = self.dice.below(self.model.edges.len());
            let (x, other) = self.two_clocks();
            let y = if self.dice.chance(15) { x } else { other };
            // Shifting or lowering a clock in a loop can leave it without finite clock bounds.
            let may_shift = self.diagonals == 0 || self.runs_once(at);
            let may_lower = self.has(Feature::Extensions) && self.runs_once(at);
            let amount = self.dice.number(1, self.ceiling);
            let (to, from) = (self.cell(x), self.cell(y));
            let kinds = if self.has(Feature::Uppaal) { 1 } else { 5 };
            let statement = match self.dice.below(kinds) {
                // The engine chooses its lane width from the guards alone, so this value can be too
                // large for that width.
                0 | 1 if self.diagonals == 0 && self.uses(Feature::Extensions, 25) => {
                    let far = Term::Constant(self.dice.pick(&[1 << 14, 1 << 15, 1 << 31]) - amount);
                    match self.dice.chance(50) {
                        true => Statement::SetClock(to, far),
                        false => Statement::CopyClock(to, from, far),
                    }
                }
                0 => Statement::SetClock(to, self.natural(amount)),
                1 | 2 if may_shift => Statement::CopyClock(to, from, self.natural(amount)),
                3 if may_lower => {
                    if self.dice.chance(85) {
                        let enough = Atom::Clock(from.clone(), Ge, Term::Constant(amount));
                        self.model.edges[at].guard.push(enough);
                    }
                    let lower = Statement::CopyClock(to, from, Term::Constant(-amount));
                    self.model.edges[at].statements.insert(0, lower);
                    continue;
                }
                _ => Statement::CopyClock(to, from, Term::Constant(0)),
            };
            let statements = &mut self.model.edges[at].statements;
            statements.insert(self.dice.below(statements.len() + 1), statement);
        }
    }

    /// Lowers a clock in a loop, as a preempted task does. A guard or an invariant bounds it.
    pub(super) fn add_subtraction(&mut self) {
        for _ in 0..=self.dice.below(2) {
            let mut at = self.dice.below(self.model.edges.len());
            if self.dice.chance(60) {
                let Edge { process, source, .. } = self.model.edges[at];
                at = self.model.edges.len();
                self.add(Edge::new(process, source, source, 0));
            }
            let (x, amount) = (self.any_clock(), self.dice.pick(&[1, 1, 2]).min(self.ceiling));
            let (x, most) = (self.clocks[x].cell.clone(), amount + self.dice.number(0, 2));
            let test = |op, value| Atom::Clock(x.clone(), op, Term::Constant(value));
            let bound = test(self.dice.pick(&[Le, Le, Lt]), most);
            let (as_invariant, is_safe) =
                (self.uses(Feature::Invariants, 60), !self.dice.chance(4));
            let edge = &mut self.model.edges[at];
            edge.guard.extend(is_safe.then(|| test(self.dice.pick(&[Ge, Ge, Gt, Eq]), amount)));
            match as_invariant {
                true => {
                    self.model.processes[edge.process].locations[edge.source].invariant.push(bound)
                }
                false => edge.guard.push(bound),
            }
            edge.statements.insert(0, Statement::CopyClock(x.clone(), x, Term::Constant(-amount)));
        }
    }

    /// `value`, or now and then a term that is not negative.
    fn natural(&mut self, value: i64) -> Term {
        if self.uses(Feature::Integers, 30) { self.term_below(3) } else { Term::Constant(value) }
    }

    /// Whether the edge lies on no loop, nor can take turns with another process's edges.
    fn runs_once(&self, at: usize) -> bool {
        let edge = &self.model.edges[at];
        let mut reached = vec![edge.target];
        let mut next = 0;
        while let Some(&location) = reached.get(next) {
            next += 1;
            for other in self.model.edges.iter().filter(|other| other.source == location) {
                if !reached.contains(&other.target) {
                    reached.push(other.target);
                }
            }
        }
        self.model.processes.len() == 1 && !reached.contains(&edge.source)
    }
}

//! Random queries about a model.
//!
//! A formula about the whole model is mostly settled by some dead end or by the start. So most
//! are about one location, and their clock constants go past the model's own.

use pdta_reference::model::Comparison::{self, Eq, Ge, Gt, Le, Lt, Ne};
use pdta_reference::model::Term::Constant;
use pdta_reference::model::{Atom, Cell, Model, Operator, Stack, StackAction, Term};
use pdta_reference::query::{
    Count, Extremum, FairCondition, Fairness, Formula, Measure, Query, Unit,
};

use super::data::{arithmetic, compare};
use crate::app::fuzz::case::Question;
use crate::app::fuzz::dice::Dice;
use crate::app::fuzz::walk;

const ANY: &[Comparison] = &[Le, Ge, Lt, Gt, Eq, Le, Ge, Lt, Gt, Ne];

/// What decides the theme of a case's queries.
#[derive(Clone, Copy)]
pub(super) struct Theme {
    /// Whether the model's runs may go on for ever. Liveness is then the usual theme.
    pub(super) is_lasting: bool,
    /// Whether liveness queries assume fairness.
    pub(super) is_fair: bool,
    pub(super) is_only_liveness: bool,
}

/// A few queries on one theme, so that the reference can answer them on one graph.
pub(super) fn queries(model: &Model, theme: Theme, dice: &mut Dice) -> Vec<Question> {
    let mut pushed = Vec::from_iter(model.edges.iter().filter_map(|edge| match edge.stack {
        StackAction::Push(symbol) => Some((edge.acts_on()?, symbol)),
        _ => None,
    }));
    pushed.dedup();
    let constants = model.edges.iter().flat_map(|edge| &edge.guard).filter_map(|atom| match atom {
        Atom::Clock(_, _, Constant(value)) => Some(*value),
        _ => None,
    });
    let ceiling = constants.max().unwrap_or(0).clamp(0, 3);
    let timed = !model.clocks.is_empty() && dice.chance(50);
    let mut asker = Asker { model, dice, pushed, ceiling, timed, is_live: false };
    let (mut queries, mut non_zeno) = (Vec::new(), false);
    match asker.dice.below(10) {
        _ if model.has_stopwatches() => {
            queries.extend([
                Query::Possibly(asker.place()),
                asker.safety(),
                asker.safety(),
                asker.deadlock(),
                asker.bounds(),
            ]);
            queries.iter_mut().for_each(|query| {
                walk::formulas(query, &mut |formula| {
                    if let Formula::Diagonal(x, _, op, bound) = formula.clone() {
                        *formula = Formula::Clock(x, op, bound);
                    }
                })
            });
        }
        _ if asker.dice.chance(if theme.is_lasting { 65 } else { 12 })
            || theme.is_only_liveness =>
        {
            non_zeno = asker.dice.chance(40);
            asker.is_live = true;
            asker.timed &= asker.dice.chance(50);
            queries.extend(
                (0..3)
                    .map(|_| if theme.is_fair { asker.fair_liveness() } else { asker.liveness() }),
            );
        }
        _ if asker.dice.chance(15) => {
            asker.is_live = true;
            queries.extend((0..2).map(|_| asker.wait()));
        }
        0..=2 => queries.extend((0..4).map(|_| asker.deadlock())),
        3..=5 => queries.extend((0..3).map(|_| asker.safety())),
        _ => queries.extend((0..2).map(|_| asker.bounds())),
    }
    queries.into_iter().map(|query| Question { query, non_zeno, written: None }).collect()
}

struct Asker<'a, 'd> {
    model: &'a Model,
    dice: &'a mut Dice<'d>,
    pushed: Vec<(Stack, usize)>,
    ceiling: i64,
    /// Whether formulas speak of clocks.
    timed: bool,
    is_live: bool,
}

impl Asker<'_, '_> {
    fn safety(&mut self) -> Query {
        let sought = match self.dice.below(5) {
            0 => self.formula(2),
            1 => Formula::All(vec![self.place(), self.formula(2)]),
            _ => Formula::All(vec![self.place(), self.atom(), self.atom()]),
        };
        self.seek(sought)
    }

    fn seek(&mut self, sought: Formula) -> Query {
        match self.dice.chance(50) {
            true => Query::Invariantly(sought.negated()),
            false => Query::Possibly(sought),
        }
    }

    /// Asks for a deadlock, usually at the source of an edge, and preferably of an edge with a
    /// guard or a pop.
    fn deadlock(&mut self) -> Query {
        let mut parts = vec![Formula::Deadlock];
        if self.dice.chance(20) {
            parts[0] = Formula::Deadlock.negated();
        }
        if !self.model.edges.is_empty() && self.dice.chance(92) {
            let edges =
                [(); 3].map(|()| &self.model.edges[self.dice.below(self.model.edges.len())]);
            let can_fail = edges
                .iter()
                .find(|edge| !edge.guard.is_empty() || matches!(edge.stack, StackAction::Pop(..)));
            let edge = can_fail.unwrap_or(&edges[0]);
            parts.push(Formula::Int(Term::At(edge.process, edge.source)));
        }
        parts.extend(self.dice.chance(25).then(|| self.atom()));
        self.dice.shuffle(&mut parts);
        self.seek(Formula::All(parts))
    }

    fn bounds(&mut self) -> Query {
        let condition = match self.dice.below(10) {
            0 => Formula::TRUE,
            1 => self.formula(1),
            2 | 3 => Formula::All(vec![self.place(), self.atom()]),
            4 if self.dice.chance(50) => Formula::All(vec![self.place(), Formula::Deadlock]),
            _ => self.place(),
        };
        let mut measures = Vec::new();
        if !self.pushed.is_empty() && self.dice.chance(70) {
            let offset = match self.dice.below(6) {
                0 => Constant(4),
                1 if !self.model.ints.is_empty() => self.term(),
                _ => Constant(0),
            };
            measures.push(Measure::Stacks(self.sum(), offset));
        }
        if !self.model.ints.is_empty() && self.dice.chance(50) {
            measures.push(Measure::Int(self.term()));
        }
        if !self.model.clocks.is_empty() && (self.timed || measures.is_empty()) {
            measures.push(Measure::Clock(self.clock()));
        }
        if measures.is_empty() {
            measures.push(Measure::depth(self.pushed.first().map_or(Stack::Shared, |it| it.0)));
        }
        self.dice.shuffle(&mut measures);
        if self.dice.chance(25) && !self.model.has_stopwatches() {
            return Query::Intervals(condition, measures);
        }
        if !self.model.clocks.is_empty() && !self.model.has_stopwatches() && self.dice.chance(12) {
            let term = if self.model.ints.is_empty() {
                Constant(self.dice.number(-2, 2))
            } else {
                self.term()
            };
            measures.push(Measure::ClockPlus(self.clock(), term));
        }
        let extremum = self.dice.pick(&[Extremum::Sup, Extremum::Sup, Extremum::Inf]);
        Query::Bounds(extremum, condition, measures)
    }

    fn liveness(&mut self) -> Query {
        let is_empty = Formula::empty(self.stack());
        match self.dice.below(10) {
            0..=3 => Query::Repeatedly(self.goal()),
            4 | 5 => Query::Eventually(self.goal()),
            6 if self.dice.chance(50) => Query::PotentiallyAlways(self.formula(1)),
            6 | 7 => Query::PotentiallyAlways(self.goal().negated()),
            8 if !self.pushed.is_empty() => Query::LeadsTo(is_empty.negated(), is_empty),
            _ => Query::LeadsTo(self.goal(), self.goal()),
        }
    }

    /// A `within` or a `latency` query. Few waits are bounded, so the response is often chosen to
    /// be leaving a location or passing a clock's bound.
    fn wait(&mut self) -> Query {
        let is_empty = Formula::empty(self.stack());
        let request = self.goal();
        let (request, response) = match self.dice.below(10) {
            0..=2 => (request.clone(), request.negated()),
            3 if !self.pushed.is_empty() => (is_empty.negated(), is_empty),
            4..=6 => (request, Formula::Any(vec![self.goal(), self.atom()])),
            7 => (request, Formula::Any(vec![self.goal(), self.goal(), Formula::Deadlock])),
            _ => (request, self.goal()),
        };
        match self.dice.chance(70) {
            true => Query::Latency(request, response),
            false => Query::Within(request, response, self.dice.number(0, self.ceiling + 2)),
        }
    }

    /// Assumes weak fairness for the processes, up to two conditions, or both.
    fn fair_liveness(&mut self) -> Query {
        let query = self.liveness();
        let processes = self.dice.chance(40);
        let count = if processes { self.dice.pick(&[0, 0, 1]) } else { self.dice.pick(&[1, 1, 2]) };
        let mut conditions = Vec::new();
        for _ in 0..count {
            let request = self.dice.chance(50).then(|| self.goal());
            let response = if self.dice.chance(25) { self.goal().negated() } else { self.goal() };
            conditions.push(FairCondition { request, response });
        }
        Query::Assuming(query.into(), Fairness { processes, conditions })
    }

    fn goal(&mut self) -> Formula {
        match self.dice.below(10) {
            0..=4 => self.place(),
            5 | 6 => Formula::Any(vec![self.place(), self.place()]),
            7 => Formula::All(vec![self.place(), self.atom()]),
            8 => Formula::Any(vec![self.place(), self.atom()]),
            _ => self.formula(1),
        }
    }

    fn formula(&mut self, depth: usize) -> Formula {
        match self.dice.below(if depth == 0 { 3 } else { 8 }) {
            0 => self.place(),
            1 | 2 => self.atom(),
            3 => self.formula(depth - 1).negated(),
            4 | 5 => Formula::All(vec![self.formula(depth - 1), self.formula(depth - 1)]),
            _ => Formula::Any(vec![self.formula(depth - 1), self.formula(depth - 1)]),
        }
    }

    /// A location, or a label.
    fn place(&mut self) -> Formula {
        let process = self.dice.below(self.model.processes.len());
        let process = if self.dice.chance(40) { 0 } else { process };
        let locations = &self.model.processes[process].locations;
        let at = self.dice.below(locations.len());
        Formula::Int(match locations[at].labels.first() {
            Some(label) if self.dice.chance(60) => Term::Label(label.clone()),
            _ => Term::At(process, at),
        })
    }

    /// A condition on clocks, integers or the stack, if the model has any.
    fn atom(&mut self) -> Formula {
        let op = self.dice.pick(ANY);
        if self.timed && self.dice.chance(65) {
            let (x, y) = (self.clock(), self.clock());
            let bound = match !self.model.ints.is_empty() && self.dice.chance(15) {
                true => Term::Int(self.int()),
                false => {
                    Constant(self.dice.number(0, self.ceiling + if self.is_live { 0 } else { 2 }))
                }
            };
            return match x != y && self.dice.chance(20) {
                true => Formula::Diagonal(x, y, op, bound),
                false => Formula::Clock(x, op, bound),
            };
        }
        if !self.model.ints.is_empty() && self.dice.chance(50) {
            return Formula::Int(compare(self.term(), op, Constant(self.dice.number(0, 2))));
        }
        if self.pushed.is_empty() {
            return self.place().negated();
        }
        let (stack, symbol) = self.dice.pick(&self.pushed);
        match self.dice.below(8) {
            0 => Formula::empty(stack),
            1 => Formula::empty(stack).negated(),
            2 | 3 => Formula::Top(stack, symbol),
            4 => Formula::has(stack, symbol),
            5 => Formula::has(stack, symbol).negated(),
            _ => {
                let sum = self.sum();
                let most = if sum.iter().any(|&(_, unit)| unit == Unit::Size) { 7 } else { 3 };
                Formula::Stacks(sum, op, Constant(self.dice.number(1, most)))
            }
        }
    }

    /// A stack onto which some edge pushes, if there is one.
    fn stack(&mut self) -> Stack {
        if self.pushed.is_empty() { Stack::Shared } else { self.dice.pick(&self.pushed).0 }
    }

    /// A sum of depths, and of sizes if the model has them.
    fn sum(&mut self) -> Vec<Count> {
        let has_sizes = self.model.edges.iter().any(|edge| edge.size.is_some());
        let is_plain = !has_sizes && self.model.stacks().len() < 2;
        let length = if is_plain { 1 } else { self.dice.pick(&[1, 1, 2, 2, 3]) };
        let count = |_| {
            let unit = if has_sizes && self.dice.chance(75) { Unit::Size } else { Unit::Depth };
            (self.stack(), unit)
        };
        (0..length).map(count).collect()
    }

    fn cell(&mut self, sizes: Vec<usize>) -> Cell {
        let array = self.dice.below(sizes.len());
        Cell::new(array, Constant(self.dice.below(sizes[array]) as i64))
    }

    fn clock(&mut self) -> Cell {
        self.cell(self.model.clocks.iter().map(|clocks| clocks.size).collect())
    }

    fn int(&mut self) -> Cell {
        self.cell(self.model.ints.iter().map(|ints| ints.size).collect())
    }

    fn term(&mut self) -> Term {
        let variable = Term::Int(self.int());
        match self.dice.below(4) {
            0 => arithmetic(variable, Operator::Subtract, Term::Int(self.int())),
            _ => variable,
        }
    }
}

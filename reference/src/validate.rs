//! Checks once that every position in a model exists, so that the rest can index freely.

use crate::error::Refusal;
use crate::model::{
    Atom, Cell, ChannelAction, Comparison, Edge, Member, Model, Stack, StackAction, Statement, Term,
};
use crate::query::{Count, Formula, Measure, Query, Unit};

/// The largest size of a symbol, and the largest initial value of a clock. This limit keeps sums
/// within 64 bits.
const MAX_SIZE: i64 = 1 << 30;

impl Model {
    pub(crate) fn validate(&self) -> Result<(), Refusal> {
        let bad = |what: String| Err(Refusal::Malformed(what));
        for location in self.processes.iter().flat_map(|process| &process.locations) {
            if !(self.scope().atoms(&location.invariant) && has_no_unequal(&location.invariant)) {
                return bad(format!("the invariant of {}", location.name));
            }
            if !location
                .rates
                .iter()
                .all(|(x, rate)| self.scope().clock(x) && self.scope().term(rate))
            {
                return bad(format!("the rates of {}", location.name));
            }
        }
        for clocks in &self.clocks {
            let is_in_range = |value| (0..=MAX_SIZE).contains(value);
            if !([0, clocks.size].contains(&clocks.initials.len())
                && clocks.initials.iter().all(is_in_range))
            {
                return bad(format!("the initial value of {}", clocks.name));
            }
        }
        for ints in &self.ints {
            let is_in_range = |value| (ints.min..=ints.max).contains(value);
            let is_valid = match ints.initials.len() {
                0 => is_in_range(&ints.initial),
                size => size == ints.size && ints.initials.iter().all(is_in_range),
            };
            if !is_valid {
                return bad(format!("the initial value of {}", ints.name));
            }
        }
        if let Some(c) = self.channels.iter().find(|c| ![0, c.size].contains(&c.priorities.len())) {
            return bad(format!("the priorities of {}", c.name));
        }
        for (functions, function) in self.functions.iter().enumerate() {
            if !(Scope { functions, ..self.scope() }).block(&function.body) {
                return bad(format!("function {}", function.name));
            }
        }
        // All pushes and pops of one symbol must have the same number of values, except that a pop
        // may have none.
        let mut counts = vec![None; self.symbols.len()];
        let mut has_its_values = |edge: &Edge| match edge.stack {
            StackAction::None => edge.saves.is_empty() && edge.restores.is_empty(),
            StackAction::Push(symbol) => {
                let count = edge.saves.len();
                edge.restores.is_empty() && *counts[symbol].get_or_insert(count) == count
            }
            StackAction::Pop(symbol, _) => {
                let count = edge.restores.len();
                edge.saves.is_empty()
                    && (count == 0 || *counts[symbol].get_or_insert(count) == count)
            }
        };
        if let Some(edge) =
            self.edges.iter().position(|e| !(self.is_valid_edge(e) && has_its_values(e)))
        {
            return bad(format!("edge {edge}"));
        }
        match self.syncs.iter().position(|sync| !self.is_valid_sync(sync)) {
            Some(sync) => bad(format!("synchronisation {sync}")),
            None => Ok(()),
        }
    }

    pub(crate) fn validate_query(&self, query: &Query) -> Result<(), Refusal> {
        query.measures().iter().try_for_each(|measure| self.validate_measure(measure))?;
        if let Query::Within(_, _, ..0) = query {
            return Err(Refusal::Malformed("a deadline is negative".into()));
        }
        if let Query::Assuming(inner, _) = query
            && (!inner.is_liveness()
                || inner.measures_wait()
                || matches!(**inner, Query::Assuming(..)))
        {
            return Err(Refusal::Malformed("fairness is assumed once, in a liveness query".into()));
        }
        query.formulas().into_iter().try_for_each(|formula| self.validate_formula(formula))
    }

    pub(crate) fn validate_formula(&self, formula: &Formula) -> Result<(), Refusal> {
        let is_valid = self.scope().formula(formula);
        is_valid.then_some(()).ok_or_else(|| Refusal::Malformed("a formula".into()))
    }

    pub(crate) fn validate_measure(&self, measure: &Measure) -> Result<(), Refusal> {
        let is_valid = match measure {
            Measure::Int(term) => self.scope().term(term),
            Measure::Clock(x) => self.scope().clock(x),
            Measure::ClockWhile(x, term) | Measure::ClockPlus(x, term) => {
                self.scope().clock(x) && self.scope().term(term)
            }
            Measure::Stacks(sum, term) => self.scope().sum(sum) && self.scope().term(term),
        };
        is_valid.then_some(()).ok_or_else(|| Refusal::Malformed("a measure".into()))
    }

    /// The scope outside the statements of edges.
    fn scope(&self) -> Scope<'_> {
        Scope { model: self, locals: 0, functions: self.functions.len() }
    }

    fn is_valid_edge(&self, edge: &Edge) -> bool {
        let locations = self.processes.get(edge.process).map_or(0, |p| p.locations.len());
        let stack = match &edge.stack {
            StackAction::None => true,
            StackAction::Push(symbol) => *symbol < self.symbols.len(),
            StackAction::Pop(symbol, ages) => {
                *symbol < self.symbols.len() && ages.iter().all(|age| age.0 != Comparison::Ne)
            }
        };
        let scope = self.scope();
        let is_valid_channel = |action: &ChannelAction| {
            scope.cell(&action.channel, self.channels.len())
                && !(self.channels[action.channel.array].urgent && has_clocks(&edge.guard))
        };
        stack
            && edge.source.max(edge.target) < locations
            && edge.size.is_none_or(|size| (0..=MAX_SIZE).contains(&size))
            && edge.event < self.events.len()
            && scope.atoms(&edge.guard)
            && edge.saves.iter().all(|term| scope.term(term))
            && edge.restores.iter().flatten().all(|cell| scope.cell(cell, self.ints.len()))
            && edge.channel.iter().all(is_valid_channel)
            && Scope { locals: edge.locals.len(), ..scope }.block(&edge.statements)
    }

    fn is_valid_sync(&self, sync: &[Member]) -> bool {
        let mut processes = std::collections::BTreeSet::new();
        sync.iter().all(|member| {
            member.process < self.processes.len()
                && member.event < self.events.len()
                && processes.insert(member.process)
        })
    }
}

fn has_clocks(atoms: &[Atom]) -> bool {
    atoms.iter().any(|atom| match atom {
        Atom::Int(_) => false,
        Atom::Clock(..) | Atom::Diagonal(..) => true,
        Atom::Any(alternatives) => alternatives.iter().any(|atoms| has_clocks(atoms)),
    })
}

fn has_no_unequal(atoms: &[Atom]) -> bool {
    atoms.iter().all(|atom| match atom {
        Atom::Int(_) => true,
        Atom::Clock(_, op, _) | Atom::Diagonal(_, _, op, _) => *op != Comparison::Ne,
        Atom::Any(alternatives) => alternatives.iter().all(|atoms| has_no_unequal(atoms)),
    })
}

/// The variables and functions that an expression may name.
#[derive(Clone, Copy)]
struct Scope<'a> {
    model: &'a Model,
    locals: usize,
    functions: usize,
}

impl Scope<'_> {
    fn cell(&self, cell: &Cell, arrays: usize) -> bool {
        cell.array < arrays && self.term(&cell.index)
    }

    fn clock(&self, cell: &Cell) -> bool {
        self.cell(cell, self.model.clocks.len())
    }

    fn term(&self, term: &Term) -> bool {
        match term {
            Term::Constant(_) | Term::Label(_) => true,
            Term::Int(cell) => self.cell(cell, self.model.ints.len()),
            Term::Local(cell) => self.cell(cell, self.locals),
            Term::Temporary(cell) => self.cell(cell, self.model.temporaries.len()),
            Term::Negate(a) | Term::Not(a) | Term::Table(_, a) | Term::Within(a, _) => self.term(a),
            Term::Arithmetic(a, _, b)
            | Term::Compare(a, _, b)
            | Term::And(a, b)
            | Term::Or(a, b) => self.term(a) && self.term(b),
            Term::If(c, a, b) => self.term(c) && self.term(a) && self.term(b),
            Term::At(p, l) => self.model.processes.get(*p).is_some_and(|p| *l < p.locations.len()),
            Term::After(statements, a) => self.block(statements) && self.term(a),
        }
    }

    fn atoms(&self, atoms: &[Atom]) -> bool {
        atoms.iter().all(|atom| match atom {
            Atom::Int(term) => self.term(term),
            Atom::Clock(x, _, term) => self.clock(x) && self.term(term),
            Atom::Diagonal(x, y, _, term) => self.clock(x) && self.clock(y) && self.term(term),
            Atom::Any(alternatives) => alternatives.iter().all(|atoms| self.atoms(atoms)),
        })
    }

    fn sum(&self, sum: &[Count]) -> bool {
        let model = self.model;
        sum.iter().all(|&(stack, unit)| {
            let lacks_size = |edge: &Edge| {
                matches!(edge.stack, StackAction::Push(_))
                    && edge.acts_on() == Some(stack)
                    && edge.size.is_none()
            };
            let exists = !matches!(stack, Stack::Local(p) if p >= model.processes.len());
            exists
                && match unit {
                    Unit::Depth => true,
                    Unit::Size => !model.edges.iter().any(lacks_size),
                    Unit::Symbol(symbol) => symbol < model.symbols.len(),
                }
        })
    }

    fn formula(&self, formula: &Formula) -> bool {
        match formula {
            Formula::Int(term) => self.term(term),
            Formula::Stacks(sum, _, term) => self.sum(sum) && self.term(term),
            Formula::Clock(x, _, term) => self.clock(x) && self.term(term),
            Formula::Diagonal(x, y, _, term) => self.clock(x) && self.clock(y) && self.term(term),
            Formula::Deadlock => true,
            Formula::Top(stack, symbol) => self.sum(&[(*stack, Unit::Symbol(*symbol))]),
            Formula::Not(inner) => self.formula(inner),
            Formula::All(parts) | Formula::Any(parts) => parts.iter().all(|f| self.formula(f)),
        }
    }

    fn block(&self, statements: &[Statement]) -> bool {
        let temporaries = self.model.temporaries.len();
        statements.iter().all(|statement| match statement {
            Statement::SetInt(i, term) => self.cell(i, self.model.ints.len()) && self.term(term),
            Statement::Declare(local) => *local < self.locals,
            Statement::SetLocal(local, term) => self.cell(local, self.locals) && self.term(term),
            Statement::SetClock(x, term) => self.clock(x) && self.term(term),
            Statement::CopyClock(x, y, term) => self.clock(x) && self.clock(y) && self.term(term),
            Statement::If(c, a, b) => self.term(c) && self.block(a) && self.block(b),
            Statement::While(c, body) => self.term(c) && self.block(body),
            Statement::SetTemporary(cell, term) => self.cell(cell, temporaries) && self.term(term),
            Statement::FillTemporary(array, term) => *array < temporaries && self.term(term),
            Statement::Call(function) => *function < self.functions,
            Statement::Return => true,
        })
    }
}

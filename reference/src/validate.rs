//! Checks once that every position in a model exists, so that the rest can index freely.

use crate::Refusal;
use crate::model::{Atom, Cell, Comparison, Edge, Member, Model, StackAction, Statement, Term};

impl Model {
    pub(crate) fn validate(&self) -> Result<(), Refusal> {
        let bad = |what: String| Err(Refusal::Malformed(what));
        let outside_edges = Scope { model: self, locals: 0 };
        let is_convex = |atom: &Atom| {
            !matches!(
                atom,
                Atom::Clock(_, Comparison::Ne, _) | Atom::Diagonal(.., Comparison::Ne, _)
            )
        };
        for location in self.processes.iter().flat_map(|process| &process.locations) {
            if !location.invariant.iter().all(|atom| outside_edges.atom(atom) && is_convex(atom)) {
                return bad(format!("the invariant of {}", location.name));
            }
        }
        if let Some(ints) = self.ints.iter().find(|i| !(i.min..=i.max).contains(&i.initial)) {
            return bad(format!("the initial value of {}", ints.name));
        }
        if let Some(edge) = self.edges.iter().position(|edge| !self.is_valid_edge(edge)) {
            return bad(format!("edge {edge}"));
        }
        match self.syncs.iter().position(|sync| !self.is_valid_sync(sync)) {
            Some(sync) => bad(format!("synchronisation {sync}")),
            None => Ok(()),
        }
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
        stack
            && edge.source.max(edge.target) < locations
            && edge.event < self.events.len()
            && edge.guard.iter().all(|atom| Scope { model: self, locals: 0 }.atom(atom))
            && Scope { model: self, locals: edge.locals.len() }.block(&edge.statements)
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

/// The variables that an expression may name.
struct Scope<'a> {
    model: &'a Model,
    locals: usize,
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
            Term::Constant(_) => true,
            Term::Int(cell) => self.cell(cell, self.model.ints.len()),
            Term::Local(cell) => self.cell(cell, self.locals),
            Term::Negate(a) | Term::Not(a) => self.term(a),
            Term::Arithmetic(a, _, b) | Term::Compare(a, _, b) | Term::And(a, b) => {
                self.term(a) && self.term(b)
            }
            Term::If(c, a, b) => self.term(c) && self.term(a) && self.term(b),
        }
    }

    fn atom(&self, atom: &Atom) -> bool {
        match atom {
            Atom::Int(term) => self.term(term),
            Atom::Clock(x, _, term) => self.clock(x) && self.term(term),
            Atom::Diagonal(x, y, _, term) => self.clock(x) && self.clock(y) && self.term(term),
        }
    }

    fn block(&self, statements: &[Statement]) -> bool {
        statements.iter().all(|statement| match statement {
            Statement::SetInt(i, term) => self.cell(i, self.model.ints.len()) && self.term(term),
            Statement::Declare(local) => *local < self.locals,
            Statement::SetLocal(local, term) => self.cell(local, self.locals) && self.term(term),
            Statement::SetClock(x, term) => self.clock(x) && self.term(term),
            Statement::CopyClock(x, y, term) => self.clock(x) && self.clock(y) && self.term(term),
            Statement::If(c, a, b) => self.term(c) && self.block(a) && self.block(b),
            Statement::While(c, body) => self.term(c) && self.block(body),
        })
    }
}

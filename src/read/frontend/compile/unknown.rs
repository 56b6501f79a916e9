//! Values that a symbolic search cannot follow: doubles, hybrid clocks and random numbers.
//!
//! Each is compiled as a read of a local that is marked as unknown, and so is each variable that
//! has left the state. `frontend::slice` later removes all code that depends on such a local.

use super::compiler::{Compiler, Local};
use super::objects::ANY;
use super::terms::{self, arithmetic};
use super::values::{Object, Store, Value};
use super::variables::Reason;
use crate::base::Span;
use crate::model::Operator;
use crate::model::code::{Place, Term};
use crate::model::query::Formula;
use crate::model::visit::{Part, visit};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Expression, Word};

impl<'t> Compiler<'t, '_> {
    pub(crate) fn is_unknown(&self, object: &Object) -> bool {
        !object.kind.has_parts()
            && matches!(object.stores[0], Store::Local(local) if self.unknowns.locals.contains_key(&local))
    }

    pub(crate) fn unknown_store(&mut self, name: Word, size: u32, reason: Reason) -> Read<Store> {
        let local = self.add_local(name, size, Local { allowed: ANY, held: ANY })?;
        self.unknowns.locals.insert(local, reason);
        // A function with such a local must not be evaluated as a constant.
        self.context.reads = true;
        Ok(Store::Local(local))
    }

    /// A value that is unknown because of `problem`. It keeps the effects of its `operands`.
    pub(crate) fn unknown(&mut self, problem: Problem, operands: Vec<Term>) -> Read<Term> {
        if self.context.is_query || self.is_tck {
            return Err(problem);
        }
        let span = problem.span();
        let store = self.unknown_store(Word { text: "", span }, 1, Reason::Unsupported(problem))?;
        let value = self.read(store, Term::Constant(0), span)?;
        Ok(operands.into_iter().fold(value, |sum, term| arithmetic(sum, Operator::Add, term)))
    }

    /// Records a read of `local`, if its value is unknown. A query that reads such a local is
    /// unsupported, unless the local stands for an unused variable, which can be put back into the
    /// state.
    pub(crate) fn note_unknown(&mut self, local: u32, span: Span) -> Read<()> {
        let Some(reason) = self.unknowns.locals.get(&local) else { return Ok(()) };
        self.context.reads = true;
        match reason {
            _ if !self.unknowns.are_refused => {}
            Reason::Unsupported(problem) => return Err(problem.clone().moved_to(span)),
            &Reason::Unused(variable) => {
                self.unknowns.wanted.insert(variable);
            }
        }
        Ok(())
    }

    /// Fails if `term`, which has to be a constant, reads an unknown value.
    pub(crate) fn refuse_unknown(&self, term: &Term, span: Span) -> Read<()> {
        let mut found = None;
        visit(
            &self.network,
            |visit| visit.term(term),
            |part| {
                if let Part::Term(Term::Read(Place::Local(local, _))) = part
                    && let Some(Reason::Unsupported(problem)) = self.unknowns.locals.get(local)
                {
                    found = Some(problem.clone().moved_to(span));
                }
            },
        );
        found.map_or(Ok(()), Err)
    }

    /// The value of `tree`, to be assigned to `target`.
    pub(crate) fn value_for(&mut self, target: &Object, tree: &'t Expression<'t>) -> Read<Term> {
        if self.is_unknown(target) { self.number(tree) } else { self.integer(tree) }
    }

    /// The value of `tree` as a term. Clocks that are used as numbers, as in models for statistical
    /// checking, give an unknown value.
    pub(crate) fn number(&mut self, tree: &'t Expression<'t>) -> Read<Term> {
        let value = self.operand(tree)?;
        self.as_number(value, tree)
    }

    pub(crate) fn as_number(&mut self, value: Value, tree: &Expression) -> Read<Term> {
        match value {
            Value::Integer(term) => Ok(term),
            other if self.context.is_query => Err(self.not_an_integer(tree, &other)),
            Value::Formula(formula) => {
                let things = match self.context.function {
                    Some(_) => "conditions on clocks inside functions",
                    None => "conditions on clocks as numbers",
                };
                let problem =
                    Problem::unsupported(tree.span, things).hint("test the clock in the guard");
                // Whether the integer parts are evaluated depends on the clocks.
                let mut parts = vec![self.unknown(problem, Vec::new())?];
                integer_parts(*formula, &mut parts);
                Ok(terms::junction(true, parts))
            }
            other => {
                let sum = self.sum(other, tree)?;
                self.clock_value(vec![sum.offset], tree.span)
            }
        }
    }

    pub(crate) fn clock_value(&mut self, operands: Vec<Term>, span: Span) -> Read<Term> {
        let problem = Problem::unsupported(span, "the values of clocks as numbers")
            .hint("a clock, or the difference of two, is compared with an integer");
        self.unknown(problem, operands)
    }
}

fn integer_parts(formula: Formula, parts: &mut Vec<Term>) {
    match formula {
        Formula::Integer(term) if terms::runs_statements(&term) => parts.push(term),
        Formula::Clock(atom) if terms::runs_statements(&atom.bound) => parts.push(atom.bound),
        Formula::Not(inner) => integer_parts(*inner, parts),
        Formula::All(all) | Formula::Any(all) => {
            all.into_iter().for_each(|part| integer_parts(part, parts));
        }
        _ => {}
    }
}

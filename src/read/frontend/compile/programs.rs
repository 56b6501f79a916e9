//! What the compiler does only for programs: it leaves the calls of procedures to their reader, and
//! gives `deadlock` and a task's `response` their meaning in queries.

use std::sync::Arc;

use super::compiler::{Compiler, Deferred, Signature};
use super::conditions::{formula, joined, negation, selection};
use super::terms::{after, compare, minus};
use super::types::Type;
use super::values::{Argument, Object, Store, Value};
use crate::base::Span;
use crate::model::code::{ClockAtom, ClockPlace, Place, Statement, Term};
use crate::model::query::Formula;
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Expression, Word};

impl<'t> Compiler<'t, '_> {
    /// The value of the call `tree` of a procedure.
    pub(super) fn procedure_call(
        &mut self,
        function: Arc<Signature<'t>>,
        arguments: Vec<(Argument, Span)>,
        tree: &'t Expression<'t>,
    ) -> Read<Value> {
        if self.context.deferred.is_none() {
            let name = &function.name;
            let message = format!(
                "`{name}` is a procedure, which only threads, tasks and procedures can call"
            );
            return Err(Problem::new(tree.span, message).hint(
                "a function is a procedure if it has a size, waits, chooses, has a label, tests a \
                 clock, is recursive or calls a procedure",
            ));
        }
        function.parameters.iter().try_for_each(|parameter| parameter.refuse_clock_by_value())?;
        let result = self.result_object(Word { text: "", span: tree.span }, &function)?;
        self.defer(
            Deferred { function: Some(function), arguments, result, text: tree.text },
            tree.span,
        )
    }

    /// The value of `any(least, most)`.
    pub(super) fn any(
        &mut self,
        bounds: &'t [Expression<'t>],
        tree: &'t Expression<'t>,
    ) -> Read<Value> {
        let [first, last] = bounds else {
            return Err(Problem::new(tree.span, "`any` takes two bounds").hint("as in `any(0, 9)`"));
        };
        let (least, most) = (self.integer(first)?, self.integer(last)?);
        let start = self.range_of(&least).0;
        let range = (start, self.range_of(&most).1.max(start));
        let Place::Local(local, _) = self.temporary(range, tree.span)? else {
            unreachable!("a temporary is a local")
        };
        let result =
            Object::new(Type::Range(range.0, range.1).into(), vec![Store::Local(local)], true);
        let arguments =
            vec![(Argument::Integer(least), first.span), (Argument::Integer(most), last.span)];
        self.defer(
            Deferred { function: None, arguments, result: Some(result), text: tree.text },
            tree.span,
        )
    }

    /// The result of `call`, after a placeholder that stands where the call is to be made.
    fn defer(&mut self, call: Deferred<'t>, span: Span) -> Read<Value> {
        let Place::Local(placeholder, _) = self.temporary((0, 0), span)? else {
            unreachable!("a temporary is a local")
        };
        let code = vec![Statement::Declare(placeholder, Term::Constant(0))];
        let result = call.result.clone();
        self.context.reads = true;
        self.context.deferred.get_or_insert_default().insert(placeholder, call);
        Ok(match result {
            None => Value::Nothing(code),
            Some(result) if result.kind.has_parts() => {
                let index = after(code, Term::Constant(0)).into();
                Value::Object(Object { index, is_constant: true, ..result })
            }
            Some(result) => {
                Value::Integer(after(code, self.read(result.stores[0], Term::Constant(0), span)?))
            }
        })
    }

    /// Adapts a formula to a program: the end of the program is no deadlock, and a task with no job
    /// has a response of 0.
    pub(super) fn in_program(&self, original: Formula) -> Formula {
        let Some(listing) = &self.network.listing else { return original };
        let all =
            |parts: Box<[Formula]>| parts.into_iter().map(|part| self.in_program(part)).collect();
        match original {
            Formula::Not(inner) => Formula::Not(self.in_program(*inner).into()),
            Formula::All(parts) => Formula::All(all(parts)),
            Formula::Any(parts) => Formula::Any(all(parts)),
            Formula::Deadlock => {
                let may_be = negation(Value::Integer(listing.is_no_deadlock.clone()));
                formula(joined(true, vec![may_be, Value::Formula(original.into())]))
            }
            Formula::Clock(atom) => formula(self.response_test(atom)),
            other => other,
        }
    }

    /// The condition that a task has a job, if `clock` is its response.
    pub(super) fn job_condition(&self, clock: &ClockPlace) -> Option<Term> {
        let ClockPlace::Fixed(clock) = clock else { return None };
        self.network.listing.as_ref()?.job_condition(*clock).cloned()
    }

    fn response_test(&self, atom: ClockAtom) -> Value {
        let test = |plus: &ClockPlace, subtracted: &ClockPlace| {
            let ClockAtom { mut comparison, mut bound, .. } = atom.clone();
            let mut clocks = [plus.clone(), subtracted.clone()];
            if plus.is_zero() && subtracted.is_zero() {
                return Value::Integer(compare(comparison, Term::Constant(0), bound));
            } else if plus.is_zero() {
                clocks.reverse();
                comparison = comparison.mirrored();
                bound = minus(bound);
            }
            let [plus, minus] = clocks;
            Value::Formula(Formula::Clock(ClockAtom { plus, minus, comparison, bound }).into())
        };
        let by_job = |clock: &ClockPlace, test: &dyn Fn(&ClockPlace) -> Value| match self
            .job_condition(clock)
        {
            Some(has_job) => {
                selection(Value::Integer(has_job), test(clock), test(&ClockPlace::ZERO))
            }
            None => test(clock),
        };
        by_job(&atom.plus, &|plus| by_job(&atom.minus, &|subtracted| test(plus, subtracted)))
    }
}

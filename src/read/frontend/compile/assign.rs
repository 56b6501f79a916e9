//! Assignments to integers, clocks, arrays and structs.

use std::sync::Arc;

use super::compiler::{Compiler, Local};
use super::expressions::mismatch;
use super::objects::position;
use super::terms::{self, arithmetic, counting};
use super::types::Type;
use super::values::{Object, Quantity, Store, Value};
use super::variables::Reason;
use crate::base::Span;
use crate::model::Operator;
use crate::model::code::{ClockAssignment, ClockPlace, Statement, Term};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Expression, Form, Word};

/// A leaf with more members than this is copied in a loop.
const UNROLLED: u32 = 32;

impl<'t> Compiler<'t, '_> {
    /// Adds to `code` what `tree` does, and drops its value.
    pub(crate) fn effect(
        &mut self,
        tree: &'t Expression<'t>,
        code: &mut Vec<Statement>,
    ) -> Read<()> {
        let assignment = |this: &mut Self| {
            let mut own = Vec::new();
            this.deeper(1, tree.span, |this| this.assignment(tree, false, &mut own))?;
            Ok(Value::Nothing(own))
        };
        let value = match tree.form {
            Form::Assign(..) | Form::Postfix(..) => self.with_cases(&assignment)?,
            _ => self.operand(tree)?,
        };
        match value {
            Value::Nothing(statements) => code.extend(statements),
            Value::Integer(term) => self.evaluate(term, tree.span, code)?,
            Value::Object(object) => self.evaluate(*object.index, tree.span, code)?,
            _ => {}
        }
        Ok(())
    }

    /// Adds to `code` the effects and the faults of `term`.
    pub(crate) fn evaluate(
        &mut self,
        term: Term,
        span: Span,
        code: &mut Vec<Statement>,
    ) -> Read<()> {
        if !terms::is_harmless(&term) {
            self.pinned(term, span, code)?;
        }
        Ok(())
    }

    pub(crate) fn assignment_value(&mut self, tree: &'t Expression<'t>) -> Read<Value> {
        let mut code = Vec::new();
        Ok(match self.assignment(tree, true, &mut code)? {
            Value::Integer(term) => Value::Integer(terms::after(code, term)),
            Value::Object(object) => {
                Value::Object(Object { index: terms::after(code, *object.index).into(), ..object })
            }
            _ => Value::Nothing(code),
        })
    }

    /// The variable that `tree` names, to be assigned.
    pub(crate) fn target(&mut self, tree: &'t Expression<'t>) -> Read<Object> {
        self.decide_variable(tree)?;
        match self.value(tree)? {
            Value::Object(object) if !object.is_constant => Ok(object),
            Value::Object(_) | Value::Integer(_) => Err(Problem::new(
                tree.span,
                format!("`{}` is not a variable, and cannot be assigned", tree.text),
            )),
            other => Err(mismatch(tree, "a variable", &other)),
        }
    }

    /// Adds the assignment to `code`. If `is_used`, the result is the value of the expression,
    /// which is valid once `code` has run.
    fn assignment(
        &mut self,
        tree: &'t Expression<'t>,
        is_used: bool,
        code: &mut Vec<Statement>,
    ) -> Read<Value> {
        let (operator, target, source) = match &tree.form {
            Form::Assign(operator, sides) => (*operator, &sides[0], Some(&sides[1])),
            Form::Postfix(operator, target) => (Some(*operator), &**target, None),
            _ => unreachable!("the callers pass only assignments"),
        };
        let mut object = self.target(target)?;
        if is_used || (operator.is_some() && terms::runs_statements(&object.index)) {
            self.pin(&mut object, tree.span, code)?;
        }
        match (operator, source) {
            (None, Some(source)) => self.assign(object.clone(), source, tree.span, code)?,
            (Some(operator), _) if object.kind.is_integer() || self.is_unknown(&object) => {
                let mut old = self.read(object.stores[0], (*object.index).clone(), target.span)?;
                let keeps_old = is_used && source.is_none();
                if keeps_old {
                    old = self.pinned(old, tree.span, code)?;
                }
                let step = source
                    .map_or(Ok(Term::Constant(1)), |source| self.value_for(&object, source))?;
                // The range of the variable catches an overflow of a sum.
                let is_checked = matches!(operator, Operator::Add | Operator::Subtract)
                    && !matches!(*object.kind, Type::Boolean);
                let new = if is_checked {
                    arithmetic(old.clone(), operator, step)
                } else {
                    self.operation(old.clone(), operator, step)
                };
                self.set(object.clone(), new, tree.span, code)?;
                if keeps_old {
                    return Ok(Value::Integer(old));
                }
            }
            _ => {
                let problem = mismatch(target, "an integer", &Value::Object(object));
                return Err(problem.hint("only an integer can be changed in place; use `=`"));
            }
        }
        Ok(Value::Object(object))
    }

    /// `object = source`.
    pub(crate) fn assign(
        &mut self,
        object: Object,
        source: &'t Expression<'t>,
        span: Span,
        code: &mut Vec<Statement>,
    ) -> Read<()> {
        match object.stores[0] {
            _ if object.kind.has_parts() => match self.value(source)? {
                Value::Object(source) => self.copy(object, source, span, code),
                other => Err(mismatch(source, &object.kind.described(), &other)),
            },
            Store::Clocks(array) => {
                let clock = self.clock(array, *object.index);
                self.set_clock(clock, source, span, code)
            }
            _ => {
                let value = self.value_for(&object, source)?;
                self.set(object, value, span, code)
            }
        }
    }

    pub(crate) fn set(
        &mut self,
        object: Object,
        value: Term,
        span: Span,
        code: &mut Vec<Statement>,
    ) -> Read<()> {
        let value = self.converted(value, &object.kind);
        code.push(self.write(object.stores[0], *object.index, value, span)?);
        Ok(())
    }

    fn set_clock(
        &mut self,
        clock: ClockPlace,
        source: &'t Expression<'t>,
        span: Span,
        code: &mut Vec<Statement>,
    ) -> Read<()> {
        let (from, offset) = match &source.form {
            // A chain of assignments to clocks, as in `x = y = 0`.
            Form::Assign(None, sides) if self.is_clock(&sides[0]) => {
                let start = code.len();
                self.effect(source, code)?;
                match code[start..].last() {
                    Some(Statement::AssignClock(last))
                        if last.from.is_zero() && terms::is_harmless(&last.offset) =>
                    {
                        (ClockPlace::ZERO, last.offset.clone())
                    }
                    _ => {
                        return Err(Problem::unsupported(span, "such chains of clock assignments"));
                    }
                }
            }
            _ => {
                let value = self.clock_operand(source)?;
                let sum = self.sum(value, source)?;
                match (&sum.added[..], &sum.subtracted[..]) {
                    ([], []) => (ClockPlace::ZERO, sum.offset),
                    ([Quantity::Clock(from)], []) => (from.clone(), sum.offset),
                    _ => {
                        let problem = Problem::unsupported(source.span, "such values for a clock")
                            .hint("a clock is set to an integer, or to a clock plus an integer");
                        (ClockPlace::ZERO, self.unknown(problem, vec![sum.offset])?)
                    }
                }
            }
        };
        let offset = self.clock_constant(offset, source.span)?;
        self.context.writes.get_or_insert(span);
        code.push(Statement::AssignClock(Box::new(ClockAssignment { clock, from, offset })));
        Ok(())
    }

    fn is_clock(&mut self, tree: &'t Expression<'t>) -> bool {
        matches!(self.value(tree), Ok(Value::Object(object)) if matches!(*object.stores, [Store::Clocks(_)]))
    }

    /// Copies an array or a struct.
    pub(crate) fn copy(
        &mut self,
        mut to: Object,
        mut from: Object,
        span: Span,
        code: &mut Vec<Statement>,
    ) -> Read<()> {
        if !to.kind.matches(&from.kind) {
            let (to, from) = (to.kind.described(), from.kind.described());
            let other = if to == from { " of another type" } else { "" };
            return Err(Problem::new(span, format!("expected {to}, not {from}{other}")).hint(
                "arrays need the same indices, and structs the same fields in the same order",
            ));
        }
        self.pin(&mut to, span, code)?;
        self.pin(&mut from, span, code)?;
        for (at, leaf) in to.kind.leaves("").iter().enumerate() {
            self.grow(3 * leaf.size.min(UNROLLED) as usize, span)?;
            let member = |this: &mut Self, offset: Term| {
                let [to_index, from_index] = [&to, &from]
                    .map(|object| position((*object.index).clone(), leaf.size, offset.clone()));
                let value = match (to.stores[at], from.stores[at]) {
                    (Store::Clocks(to), source) => {
                        return this.copy_clock((to, to_index), (source, from_index), span);
                    }
                    (Store::Local(_), Store::Clocks(_)) => this.clock_value(Vec::new(), span)?,
                    (_, source) => this.read(source, from_index, span)?,
                };
                this.write(to.stores[at], to_index, this.converted(value, &leaf.kind), span)
            };
            if leaf.size <= UNROLLED || leaf.kind.has_clock() {
                for offset in 0..leaf.size {
                    code.push(member(self, Term::Constant(offset.into()))?);
                }
            } else {
                let range = (0, i64::from(leaf.size) - 1);
                let counter = self.temporary(range, span)?;
                let body = vec![member(self, Term::Read(counter.clone()))?];
                code.extend(counting(&counter, range, Term::Constant(1), body));
            }
        }
        Ok(())
    }

    fn copy_clock(
        &mut self,
        (to, to_index): (u32, Term),
        (source, index): (Store, Term),
        span: Span,
    ) -> Read<Statement> {
        self.grow(3, span)?;
        let (from, offset) = match source {
            Store::Clocks(array) => (self.clock(array, index), Term::Constant(0)),
            unknown => (ClockPlace::ZERO, self.read(unknown, index, span)?),
        };
        self.context.writes.get_or_insert(span);
        let clock = self.clock(to, to_index);
        Ok(Statement::AssignClock(Box::new(ClockAssignment { clock, from, offset })))
    }

    /// A variable of a function.
    pub(crate) fn local_object(
        &mut self,
        name: Word,
        kind: &Arc<Type>,
        is_constant: bool,
    ) -> Read<Object> {
        let mut stores = Vec::new();
        for leaf in kind.leaves(name.text) {
            self.grow(8, name.span)?;
            stores.push(match (&*leaf.kind, leaf.kind.range(is_constant)) {
                (Type::Unsupported(things), _) => {
                    let reason = Reason::Unsupported(Problem::unsupported(name.span, things));
                    self.unknown_store(Word { text: &leaf.name, ..name }, leaf.size, reason)?
                }
                (_, Some(allowed)) => {
                    let name = Word { text: &leaf.name, ..name };
                    Store::Local(self.add_local(
                        name,
                        leaf.size,
                        Local { allowed, held: allowed },
                    )?)
                }
                (other, _) => {
                    return Err(Problem::new(
                        name.span,
                        format!("a function cannot hold {}", other.described()),
                    )
                    .hint("declare it outside, or pass it with `&`"));
                }
            });
        }
        Ok(Object::new(kind.clone(), stores, false))
    }

    /// Adds the locals that hold a temporary copy of an array or a struct.
    pub(crate) fn temporary_object(&mut self, kind: &Arc<Type>, span: Span) -> Read<Object> {
        self.local_object(Word { text: "a copy", span }, kind, true)
    }
}

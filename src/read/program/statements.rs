//! The statements of threads, tasks and procedures.

use std::ops;

use super::builder::Builder;
use super::code::{locals_of, slot};
use super::flow::{Loop, NodeId, NodeKind};
use crate::base::Span;
use crate::model::code::{self, Term};
use crate::model::listing::Event;
use crate::model::network::Urgency;
use crate::model::{Comparison, Operator};
use crate::read::frontend::compile::compiler::{Binding, Local};
use crate::read::frontend::compile::conditions::formula;
use crate::read::frontend::compile::terms::{arithmetic, compare};
use crate::read::frontend::compile::types::Type;
use crate::read::frontend::compile::values::{Object, Store, Value};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Action, Binder, Expression, Statement, Word};

fn extent(all: &[Expression]) -> Option<Span> {
    all.iter().map(|tree| tree.span).reduce(Span::to)
}

/// Whether the first thing that `statement` does is to wait or to work.
fn starts_with_wait(statement: &Statement) -> bool {
    match statement {
        Statement::Block(block) => block.first().is_some_and(starts_with_wait),
        Statement::Action(_, action) => match &**action {
            Action::Wait(_) | Action::Work(_) | Action::First(_) => true,
            Action::Label(_, statement) => starts_with_wait(statement),
            Action::Either(_) | Action::Lock { .. } => false,
        },
        _ => false,
    }
}

impl<'t> Builder<'_, 't, '_> {
    pub(super) fn statement(&mut self, statement: &'t Statement<'t>) -> Read<()> {
        match statement {
            Statement::Expressions(all) => self.effects(all),
            Statement::Variables(names) => self.local_variables(names),
            Statement::Types(names) => self.compiler.declare_types(names),
            Statement::Block(block) => {
                self.scoped(|this| block.iter().try_for_each(|each| this.statement(each)))
            }
            Statement::If(branches, last) => self.branches(branches, last),
            Statement::While { test, body, step } => self.while_loop(test, body, step),
            Statement::DoWhile(body, test) => self.do_loop(body, test),
            Statement::Each(binder, body) => self.scoped(|this| this.each(binder, body)),
            Statement::Return(keyword, value) => self.return_statement(*keyword, value.as_ref()),
            Statement::Assert(claim) => self.assertion(claim),
            Statement::Action(span, action) => self.action(*span, action),
        }
    }

    /// The body of a branch or a loop.
    fn body(&mut self, statement: &'t Statement<'t>) -> Read<()> {
        self.scoped(|this| this.statement(statement))
    }

    fn effects(&mut self, all: &'t [Expression<'t>]) -> Read<()> {
        let Some(span) = extent(all) else { return Ok(()) };
        self.begin(span)?;
        let mut code = Vec::new();
        self.compiler.effects(all, &mut code)?;
        self.code(code)
    }

    /// Tests the condition after `keyword`, and goes on where it holds. Where it fails, control
    /// goes to `otherwise`.
    fn guard(
        &mut self,
        keyword: &'static str,
        test: &'t [Expression<'t>],
        otherwise: NodeId,
    ) -> Read<()> {
        self.begin_with(Event::Condition(keyword), extent(test).unwrap_or(self.span))?;
        let Some((last, first)) = test.split_last() else { return Ok(()) };
        let mut code = Vec::new();
        self.compiler.effects(first, &mut code)?;
        self.code(code)?;
        let (holds, fails) = (self.open(), self.open());
        self.condition(last, holds, fails)?;
        self.resume(fails);
        self.close(NodeKind::Note(Event::Test(false), otherwise));
        self.resume(holds);
        self.note(Event::Test(true));
        Ok(())
    }

    fn branches(
        &mut self,
        branches: &'t [(Vec<Expression<'t>>, Statement<'t>)],
        last: &'t Statement<'t>,
    ) -> Read<()> {
        let end = self.open();
        for (test, body) in branches {
            let otherwise = self.open();
            self.guard("if", test, otherwise)?;
            self.body(body)?;
            self.close(NodeKind::Jump(end));
            self.resume(otherwise);
        }
        self.body(last)?;
        self.join(end);
        Ok(())
    }

    fn while_loop(
        &mut self,
        test: &'t [Expression<'t>],
        body: &'t Statement<'t>,
        step: &'t [Expression<'t>],
    ) -> Read<()> {
        let (head, end) = (self.here(), self.open());
        let test = self.loop_test(test, end)?;
        self.body(body)?;
        self.effects(step)?;
        self.close_loop(head, test, end);
        Ok(())
    }

    fn do_loop(&mut self, body: &'t Statement<'t>, test: &'t [Expression<'t>]) -> Read<()> {
        let (head, end) = (self.here(), self.open());
        self.body(body)?;
        let test = self.loop_test(test, end)?;
        self.close_loop(head, test, end);
        Ok(())
    }

    /// Adds the test of a loop, and returns the nodes that it has added.
    fn loop_test(&mut self, test: &'t [Expression<'t>], end: NodeId) -> Read<ops::Range<NodeId>> {
        let first = self.flow.nodes.len();
        self.guard("while", test, end)?;
        Ok(first..self.flow.nodes.len())
    }

    fn close_loop(&mut self, head: NodeId, test: ops::Range<NodeId>, end: NodeId) {
        let jump = self.here();
        self.close(NodeKind::Jump(head));
        self.flow.loops.push(Loop { test, end, jump });
        self.resume(end);
    }

    fn each(&mut self, binder: &'t Binder<'t>, body: &'t Statement<'t>) -> Read<()> {
        let (least, most) = self.compiler.domain(binder)?;
        if least > most {
            return Ok(());
        }
        let range = (least, most);
        let local =
            self.compiler.add_local(binder.name, 1, Local { allowed: range, held: range })?;
        self.declared.insert(local);
        let object = Object::new(Type::Range(least, most).into(), vec![Store::Local(local)], true);
        self.compiler.bind(binder.name, Binding::Value(Value::Object(object)))?;
        let span = binder.name.span.to(binder.range.span);
        let counter = || Term::Read(slot(local, 0));
        self.begin_with(Event::Condition("for"), span)?;
        self.push(code::Statement::Assign(slot(local, 0), Term::Constant(least)));
        let head = self.here();
        self.body(body)?;
        self.begin_with(Event::Condition("for"), span)?;
        let (again, end) = (self.open(), self.open());
        self.branch(compare(Comparison::Less, counter(), Term::Constant(most)), again, end);
        self.resume(again);
        self.push(code::Statement::Assign(
            slot(local, 0),
            arithmetic(counter(), Operator::Add, Term::Constant(1)),
        ));
        self.close(NodeKind::Jump(head));
        self.resume(end);
        Ok(())
    }

    fn return_statement(&mut self, keyword: Span, value: Option<&'t Expression<'t>>) -> Read<()> {
        self.begin(value.map_or(keyword, |value| keyword.to(value.span)))?;
        let frame = self.procedure.map(|procedure| &self.frames[procedure]);
        let target = frame.map_or(self.end, |frame| frame.epilogue);
        let outer_ceiling = frame.and_then(|frame| frame.key.ceiling);
        let mut code = Vec::new();
        match (frame.and_then(|frame| frame.result.clone()), value) {
            (None, None) => {}
            (None, Some(value)) => self.compiler.effect(value, &mut code)?,
            (Some(_), None) => {
                return Err(Problem::new(keyword, "this function must return a value")
                    .hint("give one, or declare the function `void`"));
            }
            (Some(result), Some(value)) => {
                self.compiler.assign(result.clone(), value, value.span, &mut code)?;
                code = self.overwriting(&result, code)?;
            }
        }
        self.code(code)?;
        let ceiling = self.ceiling;
        self.set_ceiling(outer_ceiling);
        self.close(NodeKind::Jump(target));
        self.ceiling = ceiling;
        Ok(())
    }

    /// Makes the calls in `code`, which assigns all of a procedure's `result`, and returns the
    /// remaining statements. These start by clearing the arrays of the result, so that the arrays
    /// are not live any earlier.
    fn overwriting(
        &mut self,
        result: &Object,
        mut code: Vec<code::Statement>,
    ) -> Read<Vec<code::Statement>> {
        if !result.kind.has_parts() {
            return Ok(code);
        }
        let last_call = code.iter().rposition(|statement| self.statement_calls(statement));
        let rest = code.split_off(last_call.map_or(0, |at| at + 1));
        self.code(code)?;
        let cleared = locals_of(result).map(|local| self.cleared(local));
        Ok(cleared.chain(rest).collect())
    }

    fn assertion(&mut self, claim: &'t Expression<'t>) -> Read<()> {
        self.begin_with(Event::Condition("assert"), claim.span)?;
        let message = format!("the assertion `{}` fails", claim.text);
        match self.compiler.truth_value(claim)? {
            Value::Integer(term) => self.require(term, &message),
            timed => {
                let (holds, fails) = (self.open(), self.open());
                self.formula(formula(timed), holds, fails)?;
                self.resume(fails);
                self.close(NodeKind::Fault(message));
                self.resume(holds);
                Ok(())
            }
        }
    }

    fn action(&mut self, span: Span, action: &'t Action<'t>) -> Read<()> {
        if !matches!(action, Action::Label(..)) {
            self.begin(span)?;
        }
        match action {
            Action::Wait(wait) => self.first(&[(wait, None)]),
            Action::First(branches) => {
                let branches: Vec<_> =
                    branches.iter().map(|(wait, rest)| (wait, Some(rest))).collect();
                self.first(&branches)
            }
            Action::Work(amount) => self.work(amount),
            Action::Either(branches) => self.either(branches),
            Action::Lock { resource, body, .. } => self.lock(*resource, body),
            Action::Label(name, statement) => self.labelled(*name, statement),
        }
    }

    fn either(&mut self, branches: &'t [Statement<'t>]) -> Read<()> {
        let starts: Vec<_> = branches.iter().map(|_| self.open()).collect();
        let end = self.open();
        self.close(NodeKind::Choice(starts.iter().map(|&start| (Vec::new(), start)).collect()));
        for (start, branch) in starts.into_iter().zip(branches) {
            self.resume(start);
            self.statement(branch)?;
            self.close(NodeKind::Jump(end));
        }
        self.resume(end);
        Ok(())
    }

    /// The label holds before the statement. If the statement starts with a wait, the label holds
    /// until the wait ends.
    fn labelled(&mut self, name: Word<'t>, mut statement: &'t Statement<'t>) -> Read<()> {
        self.flush();
        self.span = name.span;
        // Reaching a label is a change that a query can see.
        self.run(Vec::new(), true);
        self.note(Event::Label);
        let mut names = vec![name];
        while let Statement::Action(_, action) = statement
            && let Action::Label(name, inner) = &**action
        {
            names.push(*name);
            statement = inner;
        }
        self.labels.extend(names.iter().map(|name| name.text));
        self.known_labels.extend(names);
        self.pause(Urgency::Committed);
        if !starts_with_wait(statement) {
            self.labels.clear();
        }
        self.statement(statement)
    }
}

//! The statements of functions.

use super::compiler::Compiler;
use super::objects::{fault, hull};
use super::terms::{self, constant, counting};
use crate::base::{Diagnostic, Span};
use crate::model::code::{Statement, Term};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{self, Action, Binder, Expression};

type Code = Vec<Statement>;
type Branch<'t> = (Vec<Expression<'t>>, tree::Statement<'t>);

/// A longer run of `else if` is laid out flat, so that its length adds nothing to the nesting.
const NESTED_BRANCHES: usize = 8;

/// Whether every path through `statement` ends in a `return`.
fn returns(statement: &tree::Statement) -> bool {
    match statement {
        tree::Statement::Return(..) => true,
        tree::Statement::Block(block) => block.iter().any(returns),
        tree::Statement::If(branches, last) => {
            returns(last) && branches.iter().all(|(_, branch)| returns(branch))
        }
        tree::Statement::DoWhile(body, _) => returns(body),
        // The language has no `break`, so a loop whose test is always true can end only by
        // returning.
        tree::Statement::While { test, .. } => {
            test.last().is_none_or(|test| matches!(test.form, tree::Form::Number(1..)))
        }
        tree::Statement::Action(_, action) => match &**action {
            Action::Either(branches) => branches.iter().all(returns),
            Action::First(branches) => branches.iter().all(|(_, branch)| returns(branch)),
            Action::Lock { body, .. } | Action::Label(_, body) => returns(body),
            Action::Wait(_) | Action::Work(_) => false,
        },
        _ => false,
    }
}

impl<'t> Compiler<'t, '_> {
    pub(crate) fn function_body(&mut self, function: &'t tree::Function<'t>) -> Read<Code> {
        let (name, mut code) = (function.name, Code::new());
        self.statement(&function.body, name.span, &mut code)?;
        if let Some(Statement::Return) = code.last() {
            code.pop();
        }
        if let Some(message) = self.missing_result(function) {
            self.evaluate(fault(&message), name.span, &mut code)?;
        }
        Ok(code)
    }

    /// If `function` may end without its result, warns of that, and gives the message of the fault.
    pub(crate) fn missing_result(&mut self, function: &tree::Function) -> Option<String> {
        if matches!(function.result.base, tree::Base::Void) || returns(&function.body) {
            return None;
        }
        let name = function.name;
        let warning =
            Diagnostic::new(name.span, format!("`{}` may end without a result", name.text));
        self.warn(warning.hint("a run in which it does is a fault"), name.span);
        Some(format!("`{}` ends without a result", name.text))
    }

    fn block(&mut self, statement: &'t tree::Statement<'t>, span: Span) -> Read<Code> {
        let mut code = Code::new();
        self.scoped(|this| this.statement(statement, span, &mut code)).map(|()| code)
    }

    /// `span` is the function's name, where an error about a limit is reported.
    fn statement(
        &mut self,
        statement: &'t tree::Statement<'t>,
        span: Span,
        code: &mut Code,
    ) -> Read<()> {
        use tree::Statement::*;
        self.deeper(1, span, |this| match statement {
            Expressions(all) => this.effects(all, code),
            Variables(names) => this.declare_locals(names, code),
            Types(names) => this.declare_types(names),
            Block(block) => this
                .scoped(|this| block.iter().try_for_each(|each| this.statement(each, span, code))),
            If(branches, last) => this.branches(branches, last, span, code),
            While { test, body, step } => this.while_loop(test, body, step, span, code),
            DoWhile(body, test) => this.do_loop(body, test, span, code),
            Each(binder, body) => this.scoped(|this| this.each(binder, body, span, code)),
            Return(keyword, value) => this.return_statement(*keyword, value.as_ref(), code),
            Assert(claim) => this.assertion(claim, code),
            Action(span, _) => {
                Err(Problem::new(*span, "a template's function cannot have this statement").hint(
                    "only threads, tasks and global functions can wait, choose or have labels",
                ))
            }
        })
    }

    /// Expressions with commas between them, as statements.
    pub(crate) fn effects(&mut self, all: &'t [Expression<'t>], code: &mut Code) -> Read<()> {
        for tree in all {
            if let tree::Form::Compare(..) | tree::Form::Name = tree.form {
                let warning = Diagnostic::new(tree.span, format!("`{}` has no effect", tree.text));
                self.warn(warning.hint("an assignment is written `x = 0`").doubtful(), tree.span);
            }
            self.effect(tree, code)?;
        }
        Ok(())
    }

    /// The value of the last expression, after the effects of the others. An empty test is true.
    fn test(&mut self, all: &'t [Expression<'t>]) -> Read<Term> {
        let Some((last, first)) = all.split_last() else { return Ok(Term::Constant(1)) };
        let mut code = Code::new();
        self.effects(first, &mut code)?;
        Ok(terms::after(code, self.integer(last)?))
    }

    fn branches(
        &mut self,
        branches: &'t [Branch<'t>],
        last: &'t tree::Statement<'t>,
        span: Span,
        code: &mut Code,
    ) -> Read<()> {
        let (mut arms, mut otherwise) = (Vec::new(), last);
        let levels = if branches.len() > NESTED_BRANCHES { 0 } else { branches.len() - 1 };
        let last = self.deeper(levels, span, |this| {
            for (test, body) in branches {
                let test = this.test(test)?;
                match constant(&test) {
                    Some(0) => {}
                    Some(_) => {
                        otherwise = body;
                        break;
                    }
                    None => arms.push((test, this.block(body, span)?)),
                }
            }
            this.block(otherwise, span)
        })?;
        if branches.len() > NESTED_BRANCHES {
            return self.flat_branches(arms, last, span, code);
        }
        let nest = |rest: Code, (test, body): (Term, Code)| {
            vec![Statement::If(test.into(), body.into(), rest.into())]
        };
        code.extend(arms.into_iter().rfold(last, nest));
        Ok(())
    }

    fn flat_branches(
        &mut self,
        arms: Vec<(Term, Code)>,
        last: Code,
        span: Span,
        code: &mut Code,
    ) -> Read<()> {
        let is_open = self.temporary((0, 1), span)?;
        let set = |value| Statement::Assign(is_open.clone(), Term::Constant(value));
        code.push(set(1));
        for (test, mut body) in arms.into_iter().chain([(Term::Constant(1), last)]) {
            body.insert(0, set(0));
            let test = terms::junction(true, vec![Term::Read(is_open.clone()), test]);
            code.push(Statement::If(test.into(), body.into(), Box::default()));
        }
        Ok(())
    }

    fn while_loop(
        &mut self,
        test: &'t [Expression<'t>],
        body: &'t tree::Statement<'t>,
        step: &'t [Expression<'t>],
        span: Span,
        code: &mut Code,
    ) -> Read<()> {
        let (test, mut body) = (self.test(test)?, self.block(body, span)?);
        self.effects(step, &mut body)?;
        code.push(Statement::While(test.into(), body.into()));
        Ok(())
    }

    fn do_loop(
        &mut self,
        body: &'t tree::Statement<'t>,
        test: &'t [Expression<'t>],
        span: Span,
        code: &mut Code,
    ) -> Read<()> {
        let (again, mut body) = (self.temporary((0, 1), span)?, self.block(body, span)?);
        body.push(Statement::Assign(again.clone(), terms::truth(self.test(test)?)));
        code.push(Statement::Assign(again.clone(), Term::Constant(1)));
        code.push(Statement::While(Term::Read(again).into(), body.into()));
        Ok(())
    }

    fn each(
        &mut self,
        binder: &'t Binder<'t>,
        body: &'t tree::Statement<'t>,
        span: Span,
        code: &mut Code,
    ) -> Read<()> {
        let range = self.domain(binder)?;
        if range.0 > range.1 {
            return Ok(());
        }
        let counter = self.counter(binder.name, range)?;
        code.extend(counting(&counter, range, Term::Constant(1), self.block(body, span)?));
        Ok(())
    }

    fn return_statement(
        &mut self,
        keyword: Span,
        value: Option<&'t Expression<'t>>,
        code: &mut Code,
    ) -> Read<()> {
        match (self.context.function.as_ref().and_then(|frame| frame.result.clone()), value) {
            (None, None) => {}
            (None, Some(value)) => self.effect(value, code)?,
            (Some(_), None) => {
                return Err(Problem::new(keyword, "this function must return a value"));
            }
            (Some(result), Some(value)) => {
                let is_integer = result.kind.is_integer();
                self.assign(result, value, value.span, code)?;
                if is_integer && let Some(Statement::Assign(_, term)) = code.last() {
                    let range = self.range_of(term);
                    if let Some(frame) = &mut self.context.function {
                        frame.returned = Some(hull(frame.returned.unwrap_or(range), range));
                    }
                }
            }
        }
        code.push(Statement::Return);
        Ok(())
    }

    fn assertion(&mut self, claim: &'t Expression<'t>, code: &mut Code) -> Read<()> {
        let failure = fault(&format!("the assertion `{}` fails", claim.text));
        let test = terms::choose(self.integer(claim)?, Term::Constant(0), failure);
        self.evaluate(test, claim.span, code)
    }
}

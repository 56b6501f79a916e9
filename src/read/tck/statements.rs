//! Compiles the statements of an edge. The locals of an edge have no range, and share their slots
//! with the locals of other edges.

use super::tree;
use crate::base::{Span, limits};
use crate::model::code::{Array, Program, Statement, Term};
use crate::read::frontend::compile::compiler::{Binding, Local};
use crate::read::frontend::compile::objects::ANY;
use crate::read::frontend::compile::values::Store;
use crate::read::frontend::compile::{Compiler, Value};
use crate::read::frontend::problem::{Problem, ProblemKind, Read};
use crate::read::frontend::syntax::tree::{Expression, Word};

pub(super) fn program<'t>(
    compiler: &mut Compiler<'t, '_>,
    block: &'t [tree::Statement<'t>],
    span: Span,
) -> Read<Program> {
    let first = compiler.network.locals.len() as u32;
    let statements = compiler.tck_block(block, &mut 0)?.into();
    let locals = first..compiler.network.locals.len() as u32;
    Ok(Program { span, statements, locals, ..Program::default() })
}

impl<'t> Compiler<'t, '_> {
    /// `slots` counts the local integers of the edge. A local lives to the end of its block.
    fn tck_block(
        &mut self,
        block: &'t [tree::Statement<'t>],
        slots: &mut u32,
    ) -> Read<Box<[Statement]>> {
        self.scoped(|this| {
            let mut code = Vec::with_capacity(block.len());
            for statement in block {
                match statement {
                    tree::Statement::Assign(assignment) => this.effect(assignment, &mut code)?,
                    tree::Statement::Local { name, size, value } => {
                        let value = value
                            .as_ref()
                            .map_or(Ok(Term::Constant(0)), |value| this.integer(value))?;
                        code.push(Statement::Declare(
                            this.tck_local(*name, size.as_ref(), slots)?,
                            value,
                        ));
                    }
                    tree::Statement::If(test, then, otherwise) => {
                        let test = this.tck_test(test)?;
                        code.push(Statement::If(
                            test,
                            this.tck_block(then, slots)?,
                            this.tck_block(otherwise, slots)?,
                        ));
                    }
                    tree::Statement::While(test, body) => {
                        code.push(Statement::While(
                            this.tck_test(test)?,
                            this.tck_block(body, slots)?,
                        ));
                    }
                }
            }
            Ok(code.into())
        })
    }

    fn tck_test(&mut self, test: &'t Expression<'t>) -> Read<Box<Term>> {
        self.integer(test).map(Box::new).map_err(|problem| match problem.kind() {
            ProblemKind::Unsupported => Problem::new(test.span, "a statement cannot test a clock")
                .hint("write one edge for each case, with the test under `provided:`"),
            _ => problem,
        })
    }

    fn tck_local(
        &mut self,
        name: Word<'t>,
        size: Option<&'t Expression<'t>>,
        slots: &mut u32,
    ) -> Read<u32> {
        // As in TChecker, a local may hide a clock, but no integer.
        if let Some((Binding::Value(Value::Object(known)), _)) = self.find(name.text)
            && !known.kind.has_clock()
        {
            return Err(Problem::new(name.span, format!("`{}` is already declared", name.text))
                .hint("a local needs a name that no other variable has"));
        }
        // A size counts as constant even if it has a variable in a branch that is not taken.
        self.simplifies = true;
        let size = size.map_or(Ok(Term::Constant(1)), |size| self.integer(size));
        self.simplifies = false;
        let Term::Constant(size @ 1..) = size? else {
            return Err(Problem::new(
                name.span,
                "the size of a local array must be a positive constant",
            ));
        };
        if size > limits::INTEGERS as i64 - i64::from(*slots) {
            return Err(Problem::past_limit(
                name.span,
                "this edge has more local integers",
                limits::INTEGERS,
            ));
        }
        let local = self.network.locals.len() as u32;
        let array = Array::new(name.text, *slots, size as u32);
        *slots += array.size;
        self.bind(name, Binding::Value(Value::flat(Store::Local(local), &array)))?;
        self.network.to_mut().locals.push(array);
        self.locals.push(Local { allowed: ANY, held: ANY });
        Ok(local)
    }
}

//! The bodies of functions.

use super::parser::Parser;
use super::token::TokenKind;
use super::tree::{Expression, Statement};
use crate::read::frontend::problem::{Problem, Read};

impl<'t> Parser<'t, '_> {
    pub(crate) fn block(&mut self) -> Read<Statement<'t>> {
        self.expect("{")?;
        self.rest_of_block()
    }

    pub(crate) fn rest_of_block(&mut self) -> Read<Statement<'t>> {
        let mut block = Vec::new();
        while !self.eat("}")? {
            if self.is_at_end() {
                return Err(self.expected("`}`"));
            }
            block.push(self.statement()?);
        }
        Ok(Statement::Block(block))
    }

    /// The body of a branch or a loop. With its braces, it is one level deeper.
    fn body(&mut self) -> Read<Box<Statement<'t>>> {
        self.nested(|this| if this.at("{") { this.block() } else { this.statement() }).map(Box::new)
    }

    pub(crate) fn statement(&mut self) -> Read<Statement<'t>> {
        match self.token.text {
            "{" => self.nested(Self::block),
            "if" => self.branches(),
            "for" => self.for_loop(),
            "while" | "do" => self.while_loop(),
            _ => match self.program_statement()? {
                Some(statement) => Ok(statement),
                None => self.simple_statement(),
            },
        }
    }

    fn simple_statement(&mut self) -> Read<Statement<'t>> {
        let next = self.peek(1);
        let is_named_type = self.token.kind == TokenKind::Word
            && next.kind == TokenKind::Word
            && !matches!(self.token.text, "not" | "spawn")
            && !matches!(next.text, "and" | "or" | "xor" | "imply");
        let statement = match self.token.text {
            "typedef" => return self.advance().and_then(|_| self.names()).map(Statement::Types),
            "return" => {
                let span = self.advance()?.span;
                Statement::Return(span, (!self.at(";")).then(|| self.expression()).transpose()?)
            }
            "assert" => self.advance().and_then(|_| self.expression()).map(Statement::Assert)?,
            word @ ("break" | "continue") if next.text == ";" => {
                return Err(Problem::new(self.token.span, format!("UPPAAL has no `{word}`"))
                    .hint("end the loop by its condition, or with `return`"));
            }
            "else" => return Err(self.expected("a statement")),
            _ if is_named_type || self.is_at_type_word() => {
                return self.names().map(Statement::Variables);
            }
            _ => return self.expressions_until(";").map(Statement::Expressions),
        };
        self.expect(";").map(|()| statement)
    }

    fn expressions_until(&mut self, end: &str) -> Read<Vec<Expression<'t>>> {
        let all = if self.at(end) { Vec::new() } else { self.list(Self::expression)? };
        self.expect(end).map(|()| all)
    }

    fn test(&mut self) -> Read<Vec<Expression<'t>>> {
        self.expect("(")?;
        let test = self.list(Self::expression)?;
        self.expect(")").map(|()| test)
    }

    fn branches(&mut self) -> Read<Statement<'t>> {
        let mut branches = Vec::new();
        while self.eat("if")? {
            branches.push((self.test()?, *self.body()?));
            if !self.eat("else")? {
                return Ok(Statement::If(branches, Statement::Block(Vec::new()).into()));
            }
        }
        Ok(Statement::If(branches, self.body()?))
    }

    fn while_loop(&mut self) -> Read<Statement<'t>> {
        if self.advance()?.text == "while" {
            return Ok(Statement::While { test: self.test()?, body: self.body()?, step: vec![] });
        }
        let body = self.body()?;
        self.expect("while")?;
        let test = self.test()?;
        self.expect(";").map(|()| Statement::DoWhile(body, test))
    }

    fn for_loop(&mut self) -> Read<Statement<'t>> {
        self.advance()?;
        self.expect("(")?;
        if self.peek(1).text == ":" {
            let binder = self.binder()?;
            self.expect(")")?;
            return Ok(Statement::Each(binder, self.body()?));
        }
        let first = self.simple_statement()?;
        let (test, step) = (self.expressions_until(";")?, self.expressions_until(")")?);
        Ok(Statement::Block(vec![first, Statement::While { test, step, body: self.body()? }]))
    }
}

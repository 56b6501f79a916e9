//! Parses a stack action: `push:f(n, w+1) size 48`, or `local pop:f(n, _) >= 1 && f < 3`.

use super::parser::{Parsed, Parser};
use super::token::Token;
use super::tree::StackAction;
use crate::base::{Diagnostic, Span, limits};
use crate::model::{Comparison, Operator};
use crate::read::frontend::syntax::tree::Expression;

const FORMS: &str = "a stack action is `[push:a]`, `[local push:f(n, m) size 48]`, `[pop:f(n, _)]` or `[pop:a>=1 && a<3]`";

impl<'t> Parser<'t> {
    /// All that stands between an edge's `[` and `]`.
    pub(super) fn stack_action(mut self) -> Parsed<StackAction<'t>> {
        let is_local = self.at_word("local");
        if is_local {
            self.advance()?;
        }
        let pushes = self.at_word("push");
        if !pushes && !self.at_word("pop") {
            return Err(self.expected("`push` or `pop`").hint(FORMS));
        }
        self.has_lists = true;
        self.advance()?;
        self.eat(Token::Sign(':'))?;
        let (mut symbol, mut values, mut ages) = (None, None::<(Span, _)>, Vec::new());
        loop {
            if !pushes && self.is_at_age()? {
                let age = self.age()?;
                ages.push((self.age_comparison()?.mirrored(), age));
            }
            let name = *symbol.insert(self.symbol(symbol)?);
            if self.token == Token::Sign('(') {
                let (span, list) = self.values()?;
                let words = |span: Span| span.of(self.text).split_whitespace().collect::<String>();
                if values.as_ref().is_some_and(|&(first, _)| words(first) != words(span)) {
                    return Err(Diagnostic::new(span, "a pop names its integers once")
                        .hint("leave them out here, as in `[pop:f(n)>=1 && f<3]`"));
                }
                values = Some((span, list));
            }
            if !pushes && matches!(self.token, Token::Compare(_) | Token::Assign) {
                ages.push((self.age_comparison()?, self.age()?));
            }
            if pushes || !self.at_and() {
                let size = self.size(pushes)?;
                let wanted = if pushes { "`]`" } else { "an age bound or `]`" };
                self.finish(wanted).map_err(|error| error.hint(FORMS))?;
                let values = values.map(|(_, list)| list).unwrap_or_default();
                return Ok(StackAction { is_local, pushes, symbol: name, values, ages, size });
            }
            self.advance()?;
        }
    }

    fn size(&mut self, pushes: bool) -> Parsed<Option<Expression<'t>>> {
        if !self.at_word("size") {
            return Ok(None);
        }
        if !pushes {
            return Err(Diagnostic::new(self.span, "a pop has no size")
                .hint("it removes the size that the push has given"));
        }
        self.advance()?;
        self.operators = 0;
        self.disjunction().map(Some)
    }

    fn symbol(&mut self, same_as: Option<Span>) -> Parsed<Span> {
        if !matches!(self.token, Token::Word | Token::Number(_)) {
            return Err(self.expected("a stack symbol").hint(FORMS));
        }
        match same_as.map(|first| first.of(self.text)) {
            Some(first) if first != self.span.of(self.text) => {
                Err(self.expected(&format!("`{first}` again")).hint("a pop takes one symbol"))
            }
            _ => self.advance(),
        }
    }

    fn values(&mut self) -> Parsed<(Span, Vec<Expression<'t>>)> {
        let (start, mut values) = (self.advance()?, Vec::new());
        while self.token != Token::Sign(')') {
            if !values.is_empty() && !self.eat(Token::Sign(','))? {
                return Err(self.expected("`,` or `)`").hint("values are separated by commas"));
            }
            self.operators = 0;
            values.push(self.disjunction()?);
        }
        Ok((start.to(self.advance()?), values))
    }

    /// The `1` of `1 <= a` differs from a symbol named `1` by what follows.
    fn is_at_age(&self) -> Parsed<bool> {
        let Token::Number(_) = self.token else { return Ok(false) };
        let (next, span) = self.after(self.span)?;
        Ok(matches!((next, self.after(span)?.0), (Token::Compare(_), Token::Word)))
    }

    fn age_comparison(&mut self) -> Parsed<Comparison> {
        match self.token {
            Token::Compare(comparison) if comparison != Comparison::Unequal => {
                self.advance().map(|_| comparison)
            }
            _ => Err(self.expected("one of `<`, `<=`, `==`, `>=` and `>`")),
        }
    }

    fn age(&mut self) -> Parsed<i64> {
        let sign = if self.eat(Token::Operator(Operator::Subtract))? { -1 } else { 1 };
        match self.token {
            Token::Number(age) if age <= limits::CLOCK_CONSTANT => {
                self.advance().map(|_| sign * age)
            }
            Token::Number(_) => {
                Err(Diagnostic::new(self.span, "this age is past the limit of 10^12"))
            }
            _ => Err(self.expected("an integer constant")),
        }
    }
}

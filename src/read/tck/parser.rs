//! Recursive descent over expressions and statements.
//!
//! Keywords may be in any letter case, and none is reserved: a word is a variable if one of that
//! name is declared and a variable can stand there.

use rustc_hash::FxHashSet;

use super::attribute::{KEYS, look_up};
use super::token::{self, Token};
use super::tree::Statement;
use crate::base::{Diagnostic, Span, limits};
use crate::model::{Comparison, Operator};
use crate::read::frontend::syntax::tree::{Expression, Form, Word};

pub(super) type Parsed<T> = Result<T, Diagnostic>;

const KEYWORDS: [&str; 8] = ["if", "then", "else", "end", "while", "do", "local", "nop"];

pub(super) struct Parser<'t> {
    pub(super) text: &'t str,
    end: usize,
    pub(super) token: Token,
    pub(super) span: Span,
    previous: Span,
    depth: usize,
    pub(super) operators: usize,
    /// Whether commas separate values, as they do in a stack action.
    pub(super) has_lists: bool,
    is_declared: &'t dyn Fn(&str) -> bool,
    locals: FxHashSet<&'t str>,
    /// How many ranges such as `a < b < c` have been read.
    ranges: usize,
}

impl<'t> Parser<'t> {
    pub(super) fn new(
        text: &'t str,
        within: Span,
        is_declared: &'t dyn Fn(&str) -> bool,
    ) -> Parsed<Self> {
        if within.end() - within.start() > limits::ATTRIBUTE_BYTES {
            let limit = limits::ATTRIBUTE_BYTES >> 20;
            let message = format!("this attribute is longer than the limit of {limit} MiB");
            return Err(Diagnostic::new(within, message));
        }
        let (token, span) = token::next(text, within.start(), within.end(), false)?;
        let (end, locals) = (within.end(), FxHashSet::default());
        Ok(Self {
            text,
            end,
            token,
            span,
            previous: span,
            depth: 0,
            operators: 0,
            has_lists: false,
            is_declared,
            locals,
            ranges: 0,
        })
    }

    /// A whole guard or invariant.
    pub(super) fn condition(mut self) -> Parsed<Expression<'t>> {
        let condition = self.disjunction()?;
        self.finish("`&&`, `||` or the end of the condition").map(|()| condition)
    }

    /// The whole value of a `do` attribute.
    pub(super) fn statements(mut self) -> Parsed<Vec<Statement<'t>>> {
        let block = self.block()?;
        self.finish("`;` or the end of the statements").map(|()| block)
    }

    pub(super) fn advance(&mut self) -> Parsed<Span> {
        self.previous = self.span;
        (self.token, self.span) = self.after(self.span)?;
        Ok(self.previous)
    }

    pub(super) fn after(&self, span: Span) -> Parsed<(Token, Span)> {
        token::next(self.text, span.end(), self.end, self.has_lists)
    }

    pub(super) fn eat(&mut self, token: Token) -> Parsed<bool> {
        if self.token == token { self.advance().map(|_| true) } else { Ok(false) }
    }

    /// Whether `keyword` comes next, at a place where no variable can stand.
    pub(super) fn at_word(&self, keyword: &str) -> bool {
        self.token == Token::Word && self.span.of(self.text).eq_ignore_ascii_case(keyword)
    }

    fn is_at_variable(&self) -> bool {
        let word = self.span.of(self.text);
        (self.is_declared)(word) || self.locals.contains(word)
    }

    /// Whether `keyword` comes next at the start of an operand, where a declared variable would
    /// hide it.
    fn at_undeclared(&self, keyword: &str) -> bool {
        self.at_word(keyword) && !self.is_at_variable()
    }

    /// Whether `keyword` comes next and an operand follows it, which shows that it is not a
    /// variable.
    fn at_prefix(&self, keyword: &str) -> bool {
        let starts_operand = |(token, span): (Token, Span)| match token {
            Token::Word => {
                let word = span.of(self.text);
                !["and", "or", "then", "do", "else", "end"]
                    .iter()
                    .any(|w| w.eq_ignore_ascii_case(word))
            }
            _ => matches!(token, Token::Number(_) | Token::Not | Token::Sign('(')),
        };
        self.at_word(keyword)
            && (!self.is_at_variable() || self.after(self.span).is_ok_and(starts_operand))
    }

    /// Whether `keyword` comes next and starts a statement.
    fn at_statement(&self, keyword: &str) -> bool {
        let is_assigned =
            || matches!(self.after(self.span), Ok((Token::Assign | Token::Sign('['), _)));
        self.at_word(keyword) && !(self.is_at_variable() && is_assigned())
    }

    fn eat_statement(&mut self, keyword: &str) -> Parsed<bool> {
        if self.at_statement(keyword) { self.advance().map(|_| true) } else { Ok(false) }
    }

    pub(super) fn at_and(&self) -> bool {
        self.token == Token::And || self.at_word("and")
    }

    fn at_or(&self) -> bool {
        self.token == Token::Or || self.at_word("or")
    }

    fn at_not(&self) -> bool {
        self.token == Token::Not || self.at_prefix("not")
    }

    fn eat_word(&mut self, keyword: &str) -> Parsed<bool> {
        if self.at_word(keyword) { self.advance().map(|_| true) } else { Ok(false) }
    }

    fn expect_word(&mut self, keyword: &str) -> Parsed<()> {
        if self.eat_word(keyword)? { Ok(()) } else { Err(self.expected(&format!("`{keyword}`"))) }
    }

    fn expect(&mut self, sign: char) -> Parsed<()> {
        if self.eat(Token::Sign(sign))? { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    pub(super) fn finish(&self, wanted: &str) -> Parsed<()> {
        match self.span.of(self.text) {
            _ if self.token == Token::End => Ok(()),
            word if look_up(&KEYS, word).is_some() => {
                Err(self.expected(wanted).hint(format!("a colon is missing before `{word}`")))
            }
            _ => Err(self.expected(wanted)),
        }
    }

    pub(super) fn expected(&self, wanted: &str) -> Diagnostic {
        let found = self.span.of(self.text);
        if found.is_empty() {
            return Diagnostic::new(self.span, format!("expected {wanted}"));
        }
        let error = Diagnostic::new(self.span, format!("expected {wanted}, found `{found}`"));
        match found {
            "," | ";" => error.hint("conditions are joined by `&&`, statements by `;`"),
            "&&" => error.hint("statements are separated by `;`"),
            "||" => error.hint("a condition needs brackets to be a value: `b=(i || j)`"),
            "==" => error.hint("an assignment is written `x=0`"),
            "/" => error.hint("a comment starts with `#`"),
            "=" | "<" | ">" => {
                error.hint("the comparisons are `<`, `<=`, `==`, `!=`, `>=` and `>`")
            }
            _ => error,
        }
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == limits::NESTING {
            let message = format!("nesting is deeper than the limit of {}", limits::NESTING);
            return Err(Diagnostic::new(self.span, message));
        }
        self.depth += 1;
        let parsed = inner(self);
        self.depth -= 1;
        parsed
    }

    /// An expression from `start` to the previous token. Its depth is left at 0, since the limit on
    /// nesting bounds the depth already.
    fn since(&self, start: Span, form: Form<'t>) -> Expression<'t> {
        let span = start.to(self.previous);
        Expression { text: span.of(self.text), span, depth: 0, form }
    }

    pub(super) fn disjunction(&mut self) -> Parsed<Expression<'t>> {
        self.joined(Self::conjunction, Self::at_or, Form::Any)
    }

    fn conjunction(&mut self) -> Parsed<Expression<'t>> {
        self.joined(Self::atom, Self::at_and, Form::All)
    }

    fn joined(
        &mut self,
        part: impl Fn(&mut Self) -> Parsed<Expression<'t>>,
        is_at_joint: impl Fn(&Self) -> bool,
        form: impl Fn(Vec<Expression<'t>>) -> Form<'t>,
    ) -> Parsed<Expression<'t>> {
        let start = self.span;
        let first = part(self)?;
        if !is_at_joint(self) {
            return Ok(first);
        }
        let mut parts = vec![first];
        while is_at_joint(self) {
            self.advance()?;
            if self.depth == 0 {
                self.operators = 0;
            }
            parts.push(part(self)?);
        }
        Ok(self.since(start, form(parts)))
    }

    /// As in TChecker, `!` negates a whole comparison.
    fn atom(&mut self) -> Parsed<Expression<'t>> {
        let start = self.span;
        if self.at_not() {
            self.advance()?;
            let negated = self.nested(Self::atom)?;
            return Ok(self.since(start, Form::Not(Box::new(negated))));
        }
        let mut tree = self.chain(true)?;
        if let Token::Compare(comparison) = self.token {
            self.advance()?;
            let ranges = self.ranges;
            let sides = [tree, self.chain(true)?];
            tree = match self.token {
                // The middle term is copied, so such copies within copies would grow exponentially.
                Token::Compare(_) if self.ranges > ranges => return Err(self.unchainable(start)),
                Token::Compare(second) => self.range(sides, [comparison, second])?,
                _ => self.since(start, Form::Compare(comparison, sides.into())),
            };
        }
        if self.token == Token::Assign {
            return Err(Diagnostic::new(self.span, "`=` assigns, and a condition cannot assign")
                .hint("compare with `==`, `<=` or `>=`; an assignment belongs under `do:`"));
        }
        Ok(tree)
    }

    /// The rest of `a < b < c`, which stands for `a < b && b < c`.
    fn range(
        &mut self,
        [first, middle]: [Expression<'t>; 2],
        comparisons: [Comparison; 2],
    ) -> Parsed<Expression<'t>> {
        use Comparison::{AtLeast, AtMost, Greater, Less};
        let start = first.span;
        let lower =
            self.since(start, Form::Compare(comparisons[0], [first, middle.clone()].into()));
        self.advance()?;
        let last = self.chain(true)?;
        let is_monotone = matches!(
            comparisons,
            [Less | AtMost, Less | AtMost] | [Greater | AtLeast, Greater | AtLeast]
        );
        if !is_monotone || matches!(self.token, Token::Compare(_)) {
            return Err(self.unchainable(start));
        }
        self.ranges += 1;
        let upper = self.since(middle.span, Form::Compare(comparisons[1], [middle, last].into()));
        Ok(self.since(start, Form::All(vec![lower, upper])))
    }

    fn unchainable(&self, start: Span) -> Diagnostic {
        Diagnostic::new(start.to(self.previous), "these comparisons cannot be chained")
            .hint("join them with `&&`")
    }

    /// A sum of products, or one product.
    fn chain(&mut self, sum: bool) -> Parsed<Expression<'t>> {
        let start = self.span;
        let operand = |this: &mut Self| if sum { this.chain(false) } else { this.factor() };
        let first = operand(self)?;
        let mut rest = Vec::new();
        while let Token::Operator(operator) = self.token
            && matches!(operator, Operator::Add | Operator::Subtract) == sum
        {
            self.operators += 1;
            if self.operators > limits::OPERATORS {
                let limit = crate::base::text::grouped(limits::OPERATORS as u64);
                let message = format!("this term has more operators than the limit of {limit}");
                return Err(Diagnostic::new(self.span, message));
            }
            self.advance()?;
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { self.since(start, Form::Chain(first.into(), rest)) })
    }

    fn factor(&mut self) -> Parsed<Expression<'t>> {
        let start = self.span;
        let form = match self.token {
            Token::Number(value) => self.advance().map(|_| Form::Number(value))?,
            Token::Operator(Operator::Subtract) => {
                self.advance()?;
                Form::Minus(self.nested(Self::factor)?.into())
            }
            Token::Operator(Operator::Add) => {
                self.advance()?;
                let inner = self.nested(Self::factor)?;
                return Ok(Expression { span: start.to(self.previous), ..inner });
            }
            Token::Sign('(') => {
                self.advance()?;
                let inner = self.nested(Self::bracketed)?;
                self.expect(')')?;
                return Ok(Expression { span: start.to(self.previous), ..inner });
            }
            _ if self.at_undeclared("true") => self.advance().map(|_| Form::Number(1))?,
            _ if self.at_undeclared("false") => self.advance().map(|_| Form::Number(0))?,
            _ => return self.variable("a number, a variable or `(`"),
        };
        Ok(self.since(start, form))
    }

    fn bracketed(&mut self) -> Parsed<Expression<'t>> {
        if !self.at_prefix("if") {
            return self.disjunction();
        }
        let start = self.advance()?;
        let condition = self.disjunction()?;
        self.expect_word("then")?;
        let then = self.chain(true)?;
        self.expect_word("else")?;
        let otherwise = self.chain(true)?;
        Ok(self.since(start, Form::Choose(Box::new([condition, then, otherwise]))))
    }

    fn variable(&mut self, wanted: &str) -> Parsed<Expression<'t>> {
        let name = self.name(wanted)?;
        let array = self.since(name.span, Form::Name);
        Ok(match self.index()? {
            Some(index) => self.since(name.span, Form::Index([array, index].into())),
            None => array,
        })
    }

    fn name(&mut self, wanted: &str) -> Parsed<Word<'t>> {
        if self.token != Token::Word || KEYWORDS.iter().any(|keyword| self.at_undeclared(keyword)) {
            return Err(self.expected(wanted));
        }
        let span = self.advance()?;
        Ok(Word { text: span.of(self.text), span })
    }

    fn index(&mut self) -> Parsed<Option<Expression<'t>>> {
        if !self.eat(Token::Sign('['))? {
            return Ok(None);
        }
        let index = self.nested(|this| this.chain(true))?;
        self.expect(']').map(|()| Some(index))
    }

    fn block(&mut self) -> Parsed<Vec<Statement<'t>>> {
        let mut block = Vec::new();
        loop {
            block.extend(self.statement()?);
            let mut more = false;
            while self.eat(Token::Sign(';'))? || self.eat(Token::Sign(','))? {
                more = true;
            }
            if !more
                || self.token == Token::End
                || self.at_statement("end")
                || self.at_statement("else")
            {
                return Ok(block);
            }
        }
    }

    /// `None` for `nop`.
    fn statement(&mut self) -> Parsed<Option<Statement<'t>>> {
        self.operators = 0;
        let statement = if self.eat_statement("nop")? {
            return Ok(None);
        } else if self.eat_statement("if")? {
            let condition = self.disjunction()?;
            self.expect_word("then")?;
            let then = self.nested(Self::block)?;
            let otherwise = if self.eat_word("else")? { self.nested(Self::block)? } else { vec![] };
            self.expect_word("end")?;
            Statement::If(condition, then, otherwise)
        } else if self.eat_statement("while")? {
            let condition = self.disjunction()?;
            self.expect_word("do")?;
            let body = self.nested(Self::block)?;
            self.expect_word("end")?;
            Statement::While(condition, body)
        } else if self.eat_statement("local")? {
            let name = self.span.of(self.text);
            if !KEYWORDS.contains(&name) {
                self.locals.insert(name);
            }
            let name = self.name("a name")?;
            let size = self.index()?;
            let is_set = size.is_none() && self.eat(Token::Assign)?;
            Statement::Local { name, size, value: is_set.then(|| self.disjunction()).transpose()? }
        } else {
            let variable = self.variable("a statement")?;
            if !self.eat(Token::Assign)? {
                return Err(self.expected("`=`").hint("an assignment is written `x=0` or `i=i+1`"));
            }
            let value = if self.at_not() { self.atom()? } else { self.chain(true)? };
            Statement::Assign(
                self.since(variable.span, Form::Assign(None, [variable, value].into())),
            )
        };
        Ok(Some(statement))
    }
}

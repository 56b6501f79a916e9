//! Expressions, with the precedence that UPPAAL has had since version 4.1.

use super::parser::{Parser, too_deep};
use super::token::{TokenKind, continues_word};
use super::tree::{Binder, Expression, Form, Quantifier, Word};
use crate::base::{Diagnostic, Span, limits};
use crate::model::{Comparison, Operator};
use crate::read::frontend::problem::{Problem, Read};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Infix {
    Assign(Option<Operator>),
    Choose,
    Or,
    Xor,
    Imply,
    And,
    Compare(Comparison),
    Arithmetic(Operator),
    Power,
}

/// The operator that `text` spells, and how tightly it binds.
fn infix(text: &str) -> Option<(Infix, u8)> {
    use {Comparison::*, Infix::*, Operator::*};
    Some(match text {
        "=" | ":=" => (Assign(None), 0),
        "?" => (Choose, 1),
        "||" | "or" => (Or, 2),
        "xor" => (Xor, 2),
        "imply" => (Imply, 2),
        "&&" | "and" => (And, 3),
        "|" => (Arithmetic(BitOr), 4),
        "^" => (Arithmetic(BitXor), 5),
        "&" => (Arithmetic(BitAnd), 6),
        "==" => (Compare(Equal), 7),
        "!=" => (Compare(Unequal), 7),
        "<" => (Compare(Less), ORDER),
        "<=" => (Compare(AtMost), ORDER),
        ">=" => (Compare(AtLeast), ORDER),
        ">" => (Compare(Greater), ORDER),
        "<?" => (Arithmetic(Min), 9),
        ">?" => (Arithmetic(Max), 9),
        "<<" => (Arithmetic(ShiftLeft), 10),
        ">>" => (Arithmetic(ShiftRight), 10),
        "+" => (Arithmetic(Add), 11),
        "-" => (Arithmetic(Subtract), 11),
        "*" => (Arithmetic(Multiply), 12),
        "/" => (Arithmetic(Divide), 12),
        "%" => (Arithmetic(Remainder), 12),
        "**" => (Power, 13),
        _ => match infix(text.strip_suffix('=')?)? {
            (Arithmetic(operator), _) => (Assign(Some(operator)), 0),
            _ => return None,
        },
    })
}

/// The level of `<`.
const ORDER: u8 = 8;

impl<'t> Parser<'t, '_> {
    /// A whole expression, which is not part of another.
    pub(crate) fn expression(&mut self) -> Read<Expression<'t>> {
        self.operators = 0;
        self.binary(0)
    }

    /// An expression between brackets of some kind.
    pub(crate) fn inner(&mut self) -> Read<Expression<'t>> {
        let outer = std::mem::take(&mut self.awaits_colon);
        let inner = self.nested(|this| this.binary(0));
        self.awaits_colon = outer;
        inner
    }

    /// An expression with this `form`, whose text runs from `start` to the current position.
    pub(crate) fn since(&self, start: Span, form: Form<'t>) -> Read<Expression<'t>> {
        let mut depth = 1;
        form.for_each_part(|part| depth = depth.max(1 + part.depth));
        let span = start.to(self.previous);
        // A pair of brackets usually holds two levels, as `(a && b || c)` does.
        if depth > 2 * limits::NESTING {
            return Err(too_deep(span));
        }
        Ok(Expression { text: span.of(self.text), span, depth, form })
    }

    /// An expression whose operators have at least this `level`.
    fn binary(&mut self, level: u8) -> Read<Expression<'t>> {
        let (start, mut before) = (self.token.span, self.previous.of(self.text));
        let mut left = self.prefixed()?;
        while let Some((operator, tightness)) = infix(self.token.text)
            && tightness >= level
        {
            self.warn_of_mixed_junctions(std::mem::replace(&mut before, self.token.text));
            let form = self.continued(left, operator, tightness)?;
            left = self.since(start, form)?;
        }
        Ok(left)
    }

    /// Parses the expression that starts with `left` and the current operator.
    fn continued(&mut self, left: Expression<'t>, operator: Infix, level: u8) -> Read<Form<'t>> {
        let pair = match operator {
            Infix::And => return self.operands(left, operator, level).map(Form::All),
            Infix::Or => return self.operands(left, operator, level).map(Form::Any),
            Infix::Arithmetic(_) => return self.chain(left, level),
            Infix::Choose => return self.choice(left),
            Infix::Assign(_) if self.is_query => {
                return Err(Problem::new(self.token.span, "a query cannot assign")
                    .hint("compare with `==`"));
            }
            Infix::Assign(_) => Box::new([left, self.operand(0)?]),
            _ => Box::new([left, self.operand(level + 1)?]),
        };
        if level == ORDER {
            self.warn_of_second_comparison()?;
        }
        Ok(match operator {
            Infix::Assign(operator) => Form::Assign(operator, pair),
            Infix::Compare(comparison) => Form::Compare(comparison, pair),
            Infix::Imply => Form::Imply(pair),
            Infix::Xor => Form::Xor(pair),
            _ => Form::Power(pair),
        })
    }

    /// Parses the right operand of the current operator.
    fn operand(&mut self, level: u8) -> Read<Expression<'t>> {
        self.advance()?;
        if level > ORDER {
            return self.binary(level);
        }
        self.nested(|this| this.binary(level))
    }

    fn operands(
        &mut self,
        first: Expression<'t>,
        of: Infix,
        level: u8,
    ) -> Read<Vec<Expression<'t>>> {
        let (mut all, outer) = (vec![first], self.operators);
        while infix(self.token.text) == Some((of, level)) {
            self.advance()?;
            self.operators = 0;
            all.push(self.binary(level + 1)?);
        }
        self.operators = outer;
        Ok(all)
    }

    fn chain(&mut self, first: Expression<'t>, level: u8) -> Read<Form<'t>> {
        let mut rest = Vec::new();
        while let Some((Infix::Arithmetic(operator), tightness)) = infix(self.token.text)
            && tightness == level
        {
            self.operators += 1;
            if self.operators > limits::OPERATORS {
                let what = "this term has more operators";
                return Err(Problem::past_limit(self.token.span, what, limits::OPERATORS));
            }
            rest.push((operator, self.operand(level + 1)?));
        }
        Ok(Form::Chain(first.into(), rest))
    }

    fn choice(&mut self, condition: Expression<'t>) -> Read<Form<'t>> {
        let outer = std::mem::replace(&mut self.awaits_colon, true);
        let then = self.operand(0);
        self.awaits_colon = outer;
        let then = then?;
        if !self.at(":") {
            return Err(self.expected("`:`"));
        }
        Ok(Form::Choose(Box::new([condition, then, self.operand(0)?])))
    }

    /// Up to UPPAAL 4.0, `||` bound more tightly than `and`.
    fn warn_of_mixed_junctions(&mut self, before: &str) {
        if self.names.is_none()
            && matches!((before, self.token.text), ("||", "and") | ("and", "||"))
        {
            let message = "`and` binds more tightly than `||`, unlike in UPPAAL 4.0";
            self.warnings
                .add(Diagnostic::new(self.token.span, message).hint("add brackets").doubtful());
        }
    }

    /// `a < b < c` compares the truth of `a < b` with `c`, which `.tck` reads otherwise.
    fn warn_of_second_comparison(&mut self) -> Read<()> {
        const HINT: &str = "for a range, write `a < b && b < c`";
        if let Some((_, ORDER)) = infix(self.token.text) {
            let span = self.token.span;
            if self.names.is_some() {
                return Err(Problem::new(span, "a query cannot chain comparisons").hint(HINT));
            }
            let message = "this compares the truth of the first comparison, as 0 or 1";
            self.warnings.add(Diagnostic::new(span, message).hint(HINT).doubtful());
        }
        Ok(())
    }

    /// An operand with its prefix and postfix operators.
    pub(crate) fn prefixed(&mut self) -> Read<Expression<'t>> {
        let start = self.token.span;
        let is_prefix = matches!(self.token.text, "-" | "+" | "!" | "not" | "++" | "--");
        if !is_prefix || self.declared_name().is_some() {
            let primary = self.primary()?;
            return self.postfixed(start, primary);
        }
        let sign = self.advance()?;
        let operand = self.nested(Self::prefixed)?;
        self.with_prefix(sign, operand)
    }

    fn with_prefix(&mut self, sign: Word<'t>, operand: Expression<'t>) -> Read<Expression<'t>> {
        let form = match sign.text {
            "+" => return Ok(operand),
            "-" => Form::Minus(operand.into()),
            "!" | "not" => {
                self.warn_of_negation(sign, &operand);
                Form::Not(operand.into())
            }
            step => {
                let one =
                    Expression { text: "1", span: sign.span, depth: 1, form: Form::Number(1) };
                Form::Assign(Some(direction(step)), Box::new([operand, one]))
            }
        };
        self.since(sign.span, form)
    }

    /// Warns where a negation may be meant to cover more than its operand. Up to UPPAAL 4.0, `not`
    /// bound less tightly than every operator that is not a word. In `.tck`, `!` covers a whole
    /// comparison.
    fn warn_of_negation(&mut self, sign: Word, operand: &Expression) {
        let covered_more = match infix(self.token.text) {
            Some((Infix::Compare(_) | Infix::Arithmetic(_), _)) => {
                sign.text == "not" || self.names.is_some()
            }
            Some(_) => {
                sign.text == "not" && self.token.kind == TokenKind::Sign && self.names.is_none()
            }
            None => false,
        };
        if covered_more && !self.warnings.is_full() {
            let (sign, span, operand) = (sign.text, sign.span.to(self.previous), operand.text);
            let warning = Diagnostic::new(span, format!("`{sign}` covers only `{operand}`"));
            self.warnings.add(warning.hint("add brackets to say how far it reaches").doubtful());
        }
    }

    fn postfixed(&mut self, start: Span, mut base: Expression<'t>) -> Read<Expression<'t>> {
        loop {
            let form = match self.token.text {
                "[" => {
                    self.advance()?;
                    let index = self.inner()?;
                    self.expect("]")?;
                    Form::Index(Box::new([base, index]))
                }
                "(" if matches!(base.form, Form::Name | Form::Field(..)) => {
                    Form::Call(base.into(), self.arguments()?)
                }
                "." => Form::Field(base.into(), self.member()?),
                ":" if self.is_at_location() => Form::Location(base.into(), self.member()?),
                "++" | "--" => Form::Postfix(direction(self.advance()?.text), base.into()),
                "'" => self.advance().map(|_| Form::Rate(base.into()))?,
                _ => return Ok(base),
            };
            base = self.since(start, form)?;
        }
    }

    /// Whether the current token, a `:`, joins a process and a location, as in `P:q`.
    fn is_at_location(&self) -> bool {
        let is_joined = self.previous.end() == self.token.span.start()
            && self.text[self.token.span.end()..].starts_with(continues_word);
        self.is_query && !self.awaits_colon && is_joined
    }

    fn member(&mut self) -> Read<Word<'t>> {
        self.advance()?;
        if self.token.kind == TokenKind::Number { self.advance() } else { self.name() }
    }

    /// The end of the name that starts here, in a model whose names are not UPPAAL's.
    fn declared_name(&self) -> Option<usize> {
        let start = self.token.span.start();
        self.names?(&self.text[start..]).map(|length| start + length)
    }

    fn primary(&mut self) -> Read<Expression<'t>> {
        if self.eat("(")? {
            let inner = self.inner()?;
            return self.expect(")").map(|()| inner);
        }
        let start = self.token.span;
        let quantifier = match self.token.text {
            "forall" => Some(Quantifier::Forall),
            "exists" => Some(Quantifier::Exists),
            "sum" => Some(Quantifier::Sum),
            _ => None,
        };
        let is_word = self.token.kind == TokenKind::Word && infix(self.token.text).is_none();
        let form = match quantifier {
            Some(quantifier) if self.peek(1).text == "(" && self.peek(3).text == ":" => {
                self.quantified(quantifier)?
            }
            _ => return self.atom(is_word),
        };
        self.since(start, form)
    }

    fn quantified(&mut self, quantifier: Quantifier) -> Read<Form<'t>> {
        self.advance()?;
        self.expect("(")?;
        let binder = Box::new(self.nested(Self::binder)?);
        self.expect(")")?;
        Ok(Form::Quantified(quantifier, binder, self.nested(|this| this.binary(0))?.into()))
    }

    pub(crate) fn arguments(&mut self) -> Read<Vec<Expression<'t>>> {
        self.expect("(")?;
        let arguments = if self.at(")") { Vec::new() } else { self.list(Self::inner)? };
        self.expect(")").map(|()| arguments)
    }

    pub(crate) fn binder(&mut self) -> Read<Binder<'t>> {
        let name = self.name()?;
        self.expect(":")?;
        Ok(Binder { name, range: self.type_name()? })
    }

    /// A name or a literal.
    fn atom(&mut self, is_word: bool) -> Read<Expression<'t>> {
        let start = self.token.span;
        if let Some(end) = self.declared_name() {
            self.advance()?;
            self.skip_to(end);
            return self.since(start, Form::Name);
        }
        let form = match (self.token.kind, self.token.text) {
            (_, "true") => Form::Number(1),
            (_, "false") => Form::Number(0),
            (TokenKind::Number, text) => number(text, start)?,
            (TokenKind::Quoted, quoted) if self.is_query => {
                self.advance()?;
                let text = &quoted[1..quoted.len() - 1];
                return Ok(Expression { text, span: start, depth: 1, form: Form::Name });
            }
            (TokenKind::Quoted, _) => Form::Unsupported("strings"),
            (_, "spawn") if self.peek(2).text == "(" && self.peek(1).kind == TokenKind::Word => {
                self.advance()?;
                self.advance()?;
                self.arguments()?;
                return self.since(start, Form::Unsupported("dynamic processes"));
            }
            _ if is_word => Form::Name,
            _ => return Err(self.expected("a name, a number or `(`")),
        };
        self.advance()?;
        self.since(start, form)
    }
}

fn direction(step: &str) -> Operator {
    if step == "++" { Operator::Add } else { Operator::Subtract }
}

fn number<'t>(text: &str, span: Span) -> Read<Form<'t>> {
    if text.bytes().all(|b| b.is_ascii_digit()) {
        text.parse().map(Form::Number).map_err(|_| Problem::new(span, "this constant is too large"))
    } else if text.parse::<f64>().is_ok() {
        Ok(Form::Unsupported("doubles"))
    } else {
        let problem = Problem::new(span, format!("`{text}` is neither a number nor a known name"));
        Err(problem.hint("a number has decimal digits only, with no prefix or suffix"))
    }
}

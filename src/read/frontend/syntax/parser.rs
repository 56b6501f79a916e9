//! The parser's position, and the steps that all of its rules take.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::token::{self, Token, TokenKind};
use super::tree::Word;
use crate::base::{Budget, Diagnostics, Span, limits};
use crate::read::frontend::problem::{Problem, Read};

/// The length of the name with which a text starts, for a model whose names are not UPPAAL's.
pub(crate) type NameFinder<'a> = &'a dyn Fn(&str) -> Option<usize>;

/// The keywords of programs that one program declares as functions or as types.
#[derive(Default)]
pub(crate) struct Redefined {
    pub(crate) functions: FxHashSet<&'static str>,
    pub(crate) types: FxHashSet<&'static str>,
}

pub(crate) struct Parser<'t, 'b> {
    pub(super) whole: &'t str,
    /// `whole`, up to the end of the part that is being read.
    pub(crate) text: &'t str,
    pub(crate) budget: &'b Budget<'b>,
    pub(crate) is_query: bool,
    pub(crate) names: Option<NameFinder<'b>>,
    /// `Some` exactly in a program, whose grammar has further declarations and statements.
    pub(crate) redefined: Option<Rc<Redefined>>,
    pub(crate) token: Token<'t>,
    pub(crate) previous: Span,
    /// Whether the parser is in the middle part of `a ? b : c`, which a `:` ends.
    pub(crate) awaits_colon: bool,
    /// The number of arithmetic operators since the last condition or statement began.
    pub(crate) operators: usize,
    depth: usize,
    tokens: usize,
    /// Whether some of the text is in the syntax of version 3.
    pub(crate) has_old_syntax: bool,
    /// Whether a process is made with `:=`, as it has to be in version 3.
    pub(crate) has_old_instance: bool,
    /// Whether a parameter has `&`, which version 3 lacks.
    pub(crate) has_reference: bool,
    /// The comments that have been passed over.
    pub(crate) comments: Vec<Span>,
    /// The templates that could not be parsed.
    pub(crate) unread: Vec<Span>,
    pub(crate) warnings: Diagnostics,
}

impl<'t, 'b> Parser<'t, 'b> {
    /// The most tokens in one model. The trees take about a hundred bytes for each.
    const TOKENS: usize = limits::CODE_BYTES / 2;

    /// A parser for `part` of `whole`.
    pub(crate) fn new(whole: &'t str, part: Span, budget: &'b Budget<'b>) -> Self {
        let text = &whole[..part.end()];
        let token = token::next(text, part.start(), false);
        Self {
            whole,
            text,
            budget,
            is_query: false,
            names: None,
            redefined: None,
            token,
            previous: Span::new(part.start(), part.start()),
            awaits_colon: false,
            operators: 0,
            depth: 0,
            tokens: 0,
            has_old_syntax: false,
            has_old_instance: false,
            has_reference: false,
            comments: vec![Span::new(part.start(), token.span.start())],
            unread: Vec::new(),
            warnings: Diagnostics::default(),
        }
    }

    pub(crate) fn for_query(
        text: &'t str,
        names: Option<NameFinder<'b>>,
        budget: &'b Budget<'b>,
    ) -> Self {
        let parser = Self::new(text, Span::new(0, text.len()), budget);
        Self { is_query: true, names, token: token::next(text, 0, true), ..parser }
    }

    /// A parser at the same place, to look ahead with.
    pub(crate) fn fork(&self) -> Self {
        Self {
            warnings: Diagnostics::default(),
            comments: Vec::new(),
            unread: Vec::new(),
            redefined: self.redefined.clone(),
            ..*self
        }
    }

    /// The text that has not been read.
    pub(crate) fn rest(&self) -> &'t str {
        &self.text[self.token.span.start()..]
    }

    /// Goes on to read `part` alone.
    pub(crate) fn enter(&mut self, part: Span) {
        self.text = &self.whole[..part.end()];
        self.skip_to(part.start());
    }

    pub(crate) fn word_at(&self, span: Span) -> Word<'t> {
        Word { text: span.of(self.whole), span }
    }

    /// Moves to the first token from position `at` on, and records the comments that it skips.
    pub(crate) fn skip_to(&mut self, at: usize) {
        self.previous = Span::new(at, at);
        self.token = token::next(self.text, at, self.is_query);
        let skipped = Span::new(at, self.token.span.start()).trimmed(self.text);
        if !skipped.is_empty() {
            self.comments.push(skipped);
        }
    }

    /// Whether the text can only be in the syntax of version 3, which passes every variable by
    /// reference.
    pub(crate) fn is_version_3(&self) -> bool {
        (self.has_old_syntax || self.has_old_instance) && !self.has_reference
    }

    pub(crate) fn advance(&mut self) -> Read<Word<'t>> {
        let Token { text, span, .. } = self.token;
        self.budget.spend(20)?;
        self.tokens += 1;
        if self.tokens > Self::TOKENS {
            return Err(Problem::past_limit(span, "there are more words and signs", Self::TOKENS));
        }
        self.skip_to(span.end());
        self.previous = span;
        Ok(Word { text, span })
    }

    /// The token that comes `ahead` after the current one.
    pub(crate) fn peek(&self, ahead: usize) -> Token<'t> {
        (0..ahead).fold(self.token, |at, _| token::next(self.text, at.span.end(), self.is_query))
    }

    pub(crate) fn at(&self, text: &str) -> bool {
        self.token.text == text
    }

    pub(crate) fn is_at_end(&self) -> bool {
        self.token.kind == TokenKind::End
    }

    pub(crate) fn eat(&mut self, text: &str) -> Read<bool> {
        if self.at(text) { self.advance().map(|_| true) } else { Ok(false) }
    }

    pub(crate) fn expect(&mut self, text: &str) -> Read<()> {
        if self.eat(text)? { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub(crate) fn name(&mut self) -> Read<Word<'t>> {
        if self.token.kind == TokenKind::Word {
            self.advance()
        } else {
            Err(self.expected("a name"))
        }
    }

    pub(crate) fn finish(&self, wanted: &str) -> Read<()> {
        if self.is_at_end() { Ok(()) } else { Err(self.expected(wanted)) }
    }

    pub(crate) fn expected(&self, wanted: &str) -> Problem {
        let Token { kind, text: found, span } = self.token;
        let problem = match kind {
            TokenKind::Unclosed => {
                return Problem::new(span, format!("this `{found}` is never closed"));
            }
            TokenKind::End => {
                let end = Span::new(self.previous.end(), self.previous.end());
                return Problem::new(end, format!("expected {wanted}"));
            }
            _ => Problem::new(span, format!("expected {wanted}, found `{found}`")),
        };
        match found {
            "=>" | "->" if self.is_query => {
                problem.hint("write `imply`, or `-->` for \"leads to\"")
            }
            "=<" => problem.hint("write `<=`"),
            "\x1b" => problem.hint("the file has terminal colour codes; save it without them"),
            "\0" => problem.hint("this is a NUL byte, which no text has"),
            "#" => problem.hint("a comment starts with `//`"),
            _ if kind == TokenKind::Word => problem.suggest(found, ["and", "or", "imply"]),
            _ => problem,
        }
    }

    pub(crate) fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        if self.depth == limits::NESTING {
            return Err(too_deep(self.token.span));
        }
        self.depth += 1;
        let parsed = inner(self);
        self.depth -= 1;
        parsed
    }

    /// One `item` or more, with commas between them.
    pub(crate) fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",")? {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Passes over `{ … }` and gives what is inside.
    pub(crate) fn skip_braces(&mut self) -> Read<Span> {
        self.expect("{")?;
        let (start, mut open) = (self.previous.end(), 1);
        while open > 0 {
            if self.is_at_end() {
                return Err(self.expected("`}`"));
            }
            open += i32::from(self.at("{")) - i32::from(self.at("}"));
            self.advance()?;
        }
        Ok(Span::new(start, self.previous.start()))
    }
}

pub(crate) fn too_deep(span: Span) -> Problem {
    Problem::past_limit(span, "nesting is deeper", limits::NESTING)
}

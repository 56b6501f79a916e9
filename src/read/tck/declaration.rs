//! Cuts a file into declarations: `keyword:field:…{key: value : …}[stack action]`.
//!
//! Fields and values stay spans of the text, so this allocates nothing per declaration.

use super::attribute::{self, Attribute, look_up};
use super::token::skip_blanks;
use crate::base::text::{grouped, nearest};
use crate::base::{Diagnostic, Span, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Keyword {
    System,
    Process,
    Event,
    Clock,
    Int,
    Location,
    Edge,
    Sync,
}

const KEYWORDS: [(&str, Keyword); 8] = [
    ("edge", Keyword::Edge),
    ("location", Keyword::Location),
    ("event", Keyword::Event),
    ("sync", Keyword::Sync),
    ("clock", Keyword::Clock),
    ("int", Keyword::Int),
    ("process", Keyword::Process),
    ("system", Keyword::System),
];

#[derive(Debug)]
pub(super) struct Declaration<'s> {
    pub(super) keyword: Keyword,
    pub(super) span: Span,
    pub(super) fields: &'s [Span],
    pub(super) attributes: &'s [Attribute],
    pub(super) warnings: &'s [Diagnostic],
    /// What is wrong with the attributes. The name is declared even so, for the lines that use it.
    pub(super) flaw: Option<&'s Diagnostic>,
    /// What stands between `[` and `]`, unless that is nothing.
    pub(super) stack: Option<Span>,
}

/// A set of bytes. One look-up for each byte of the file is faster than several comparisons.
type ByteSet = [bool; 256];

const fn byte_set(mut bytes: &[u8]) -> ByteSet {
    let mut set = [false; 256];
    while let [byte, rest @ ..] = bytes {
        set[*byte as usize] = true;
        bytes = rest;
    }
    set
}

pub(super) struct Scanner<'t> {
    text: &'t str,
    at: usize,
    fields: Vec<Span>,
    parts: Vec<Span>,
    attributes: Vec<Attribute>,
    warnings: Vec<Diagnostic>,
    flaw: Option<Diagnostic>,
}

impl<'t> Scanner<'t> {
    pub(super) fn new(text: &'t str) -> Self {
        Self {
            text,
            at: 0,
            fields: Vec::new(),
            parts: Vec::new(),
            attributes: Vec::new(),
            warnings: Vec::new(),
            flaw: None,
        }
    }

    /// The next declaration. After an error, the scanner goes on with the next line.
    pub(super) fn declaration(&mut self) -> Option<Result<Declaration<'_>, Diagnostic>> {
        self.at = skip_blanks(self.text, self.at, self.text.len());
        let start = self.at;
        self.peek()?;
        Some(match self.scan() {
            Ok((keyword, stack)) => Ok(Declaration {
                keyword,
                span: Span::new(start, self.at).trimmed(self.text),
                fields: &self.fields[1..],
                attributes: &self.attributes,
                warnings: &self.warnings,
                flaw: self.flaw.as_ref(),
                stack,
            }),
            Err(error) => {
                self.until(&const { byte_set(b"\n") });
                Err(error)
            }
        })
    }

    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    /// Moves to the first byte that is in `stops`, and returns the trimmed span before that byte.
    #[inline(always)]
    fn until(&mut self, stops: &ByteSet) -> Span {
        let start = self.at;
        let rest = &self.text.as_bytes()[start..];
        self.at += rest.iter().position(|&b| stops[usize::from(b)]).unwrap_or(rest.len());
        Span::new(start, self.at).trimmed(self.text)
    }

    fn scan(&mut self) -> Result<(Keyword, Option<Span>), Diagnostic> {
        self.fields.clear();
        self.attributes.clear();
        self.warnings.clear();
        self.flaw = None;
        loop {
            let field = self.until(&const { byte_set(b":{[#\n") });
            push(&mut self.fields, field)?;
            if self.peek() != Some(b':') {
                break;
            }
            self.at += 1;
        }
        let (keyword, mut stack) = (self.keyword()?, None);
        loop {
            let rest = self.until(&const { byte_set(b"{[#\n") });
            if !rest.is_empty() && rest.of(self.text) != ";" {
                return Err(Diagnostic::new(rest, "unexpected text after the declaration")
                    .hint("each declaration takes a line of its own; a comment starts with `#`"));
            }
            match self.peek() {
                Some(b'{') => self.scan_attributes()?,
                Some(b'[') => self.scan_stack(&mut stack)?,
                _ => return Ok((keyword, stack)),
            }
        }
    }

    fn keyword(&self) -> Result<Keyword, Diagnostic> {
        let word = self.fields[0].of(self.text);
        look_up(&KEYWORDS, word).ok_or_else(|| {
            let error = Diagnostic::new(self.fields[0], "expected a declaration");
            let first = word.split_ascii_whitespace().next().unwrap_or(word);
            match nearest(first, KEYWORDS.map(|(name, _)| name)) {
                _ if word.is_empty() && matches!(self.peek(), Some(b'{' | b'[')) => {
                    error.hint("attributes and a stack action start on the line of their edge")
                }
                _ if word.starts_with(['/', '%']) => error.hint("a comment starts with `#`"),
                Some(name) if first == word => error.hint(format!("did you mean `{name}`?")),
                Some(name) => error.hint(format!("fields are separated by colons: `{name}:…`")),
                None => error.hint(
                    "a line starts with `system:`, `process:`, `event:`, `clock:`, `int:`, \
                     `location:`, `edge:` or `sync:`",
                ),
            }
        })
    }

    fn scan_stack(&mut self, stack: &mut Option<Span>) -> Result<(), Diagnostic> {
        let open = Span::new(self.at, self.at + 1);
        let mut depth = 0;
        loop {
            match self.peek() {
                Some(b'[') => depth += 1,
                Some(b']') => depth -= 1,
                _ => return Err(Diagnostic::new(open, "this `[` is never closed").hint("add `]`")),
            }
            self.at += 1;
            if depth == 0 {
                break;
            }
            self.until(&const { byte_set(b"[]#\n") });
        }
        let inside = Span::new(open.end(), self.at - 1).trimmed(self.text);
        if !inside.is_empty() && stack.replace(inside).is_some() {
            return Err(Diagnostic::new(inside, "an edge has at most one stack action")
                .hint("use two edges with an urgent location between them"));
        }
        Ok(())
    }

    fn scan_attributes(&mut self) -> Result<(), Diagnostic> {
        let open = self.at;
        self.at += 1;
        self.parts.clear();
        let mut start = self.at;
        loop {
            self.until(&const { byte_set(b":{}#") });
            match self.peek() {
                Some(b'#') => _ = self.until(&const { byte_set(b"\n") }),
                Some(b':') if self.text[self.at..].starts_with(":=") => self.at += 2,
                Some(stop @ (b':' | b'}')) => {
                    let first = skip_blanks(self.text, start, self.at);
                    push(&mut self.parts, Span::new(first, self.at).trimmed(self.text))?;
                    self.at += 1;
                    start = self.at;
                    if stop == b'}' {
                        self.pair_attributes();
                        return Ok(());
                    }
                }
                _ => {
                    self.at = open;
                    let brace = Span::new(open, open + 1);
                    return Err(Diagnostic::new(brace, "this `{` is never closed").hint("add `}`"));
                }
            }
        }
    }

    fn pair_attributes(&mut self) {
        let Self { text, parts, attributes, warnings, flaw, .. } = self;
        if let Err(error) = attribute::pair(text, parts, attributes, warnings) {
            flaw.get_or_insert(error);
            attributes.clear();
            warnings.clear();
        }
    }
}

fn push(spans: &mut Vec<Span>, span: Span) -> Result<(), Diagnostic> {
    #[cold]
    fn too_many(span: Span) -> Diagnostic {
        let limit = grouped(limits::FIELDS as u64);
        Diagnostic::new(span, format!("this declaration has more fields than the limit of {limit}"))
    }
    spans.push(span);
    if spans.len() > limits::FIELDS { Err(too_many(span)) } else { Ok(()) }
}

//! Why a text cannot be read.

use crate::base::text::{grouped, nearest, printable, shortened};
use crate::base::{Diagnostic, Error, Limit, Source, Span};

pub(crate) type Read<T> = Result<T, Problem>;

/// An error in a model or a query. The details are boxed to keep the stack frames of the parser and
/// the compiler small.
#[derive(Clone, Debug)]
pub(crate) struct Problem(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ProblemKind,
    span: Span,
    message: String,
    /// The part of the model, in the words of UPPAAL's editor.
    part: Option<String>,
    hint: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ProblemKind {
    Mistake,
    /// Well-formed, but beyond a symbolic search.
    Unsupported,
    Stopped(Limit),
}

impl Problem {
    #[cold]
    pub(crate) fn new(span: Span, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details {
            kind: ProblemKind::Mistake,
            span,
            message,
            part: None,
            hint: None,
        }))
    }

    /// `things` is a plural, such as "stopwatches".
    pub(crate) fn unsupported(span: Span, things: &str) -> Self {
        let mut problem = Self::new(span, format!("{things} are not supported"));
        problem.0.kind = ProblemKind::Unsupported;
        problem
    }

    /// `what` is a clause that ends in a comparative, such as "nesting is deeper".
    pub(crate) fn past_limit(span: Span, what: &str, limit: usize) -> Self {
        Self::new(span, format!("{what} than the limit of {}", grouped(limit as u64)))
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Adds a hint if `name` looks like a misspelling of one of the `candidates`.
    pub(crate) fn suggest<'a>(
        self,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        match nearest(name, candidates) {
            Some(near) if near != name => self.hint(format!("did you mean `{near}`?")),
            _ => self,
        }
    }

    /// Names the part of the model that has the problem, unless an inner part is named already.
    pub(crate) fn inside(mut self, part: impl FnOnce() -> String) -> Self {
        self.0.part.get_or_insert_with(part);
        self
    }

    pub(crate) fn moved_to(mut self, span: Span) -> Self {
        self.0.span = span;
        self
    }

    /// Appends `clause`, which starts with its own comma, to the message.
    pub(crate) fn continued(mut self, clause: &str) -> Self {
        self.0.message += clause;
        self
    }

    pub(crate) fn span(&self) -> Span {
        self.0.span
    }

    pub(crate) fn kind(&self) -> ProblemKind {
        self.0.kind
    }

    pub(crate) fn message(&self) -> String {
        let message = shortened(&self.0.message);
        printable(&match &self.0.part {
            Some(part) => format!("{message}, in {part}"),
            None => message.into_owned(),
        })
        .into_owned()
    }

    /// The message and its hint, for a place that shows no source.
    pub(crate) fn one_line(&self) -> String {
        match &self.0.hint {
            Some(hint) => format!("{}; {}", self.message(), printable(hint)),
            None => self.message(),
        }
    }

    pub(crate) fn diagnostic(&self) -> Diagnostic {
        let diagnostic = Diagnostic::new(self.0.span, self.message());
        match &self.0.hint {
            Some(hint) => diagnostic.hint(hint),
            None => diagnostic,
        }
    }

    pub(crate) fn into_error(self, source: &Source) -> Error {
        match self.kind() {
            ProblemKind::Stopped(limit) => Error::Stopped(limit),
            _ => Error::at(source, &[self.diagnostic()]),
        }
    }
}

impl From<Limit> for Problem {
    fn from(limit: Limit) -> Self {
        let mut problem = Self::new(Span::default(), format!("the work {}", limit.effect()));
        problem.0.kind = ProblemKind::Stopped(limit);
        problem
    }
}

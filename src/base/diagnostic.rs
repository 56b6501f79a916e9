//! Errors and warnings that point into the source.

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::{Source, Span};
use crate::base::text::{printable, printable_lines, shortened};

/// An error or a warning about one place. The details are boxed to keep the results of the parser
/// small.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostic(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    span: Span,
    message: String,
    hint: Option<String>,
    is_doubtful: bool,
    /// Whether this diagnostic fills the list, so that later diagnostics may have been dropped.
    is_cut_off: bool,
}

impl Diagnostic {
    pub(crate) fn new(span: Span, message: impl Into<String>) -> Self {
        let (message, hint) = (message.into(), None);
        Self(Box::new(Details { span, message, hint, is_doubtful: false, is_cut_off: false }))
    }

    /// Marks a warning that could change a verdict, and so is repeated beside it.
    pub(crate) fn doubtful(mut self) -> Self {
        self.0.is_doubtful = true;
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Adds a hint that suggests the name `nearest`, if given, and says what to do `otherwise`.
    pub(crate) fn suggest(self, nearest: Option<&str>, otherwise: impl Into<String>) -> Self {
        let otherwise = otherwise.into();
        self.hint(match nearest {
            Some(name) => format!("did you mean `{name}`? If not, {otherwise}"),
            None => otherwise,
        })
    }

    pub(crate) fn as_error(&self, source: &Source) -> String {
        self.render(Level::ERROR, source)
    }

    pub(crate) fn as_warning(&self, source: &Source) -> String {
        self.render(Level::WARNING, source)
    }

    fn render(&self, level: Level<'_>, source: &Source) -> String {
        // A generated model may have megabytes on one line.
        const SHOWN: usize = 400;
        let Details { span, message, hint, is_cut_off, .. } = &*self.0;
        let text = source.text.as_str();
        let line_start = text[..span.start()].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[span.start()..].find('\n').map_or(text.len(), |at| span.start() + at);
        let from = text.ceil_char_boundary(span.start().saturating_sub(SHOWN).max(line_start));
        let to = text.floor_char_boundary(line_end.min(span.start() + SHOWN));
        let end = span.end().min(to);
        let [before, marked, after] = [from..span.start(), span.start()..end, end..to]
            .map(|range| printable_lines(&text[range]));
        let line = format!("{before}{marked}{after}\n");
        let name = printable(&source.name);
        let snippet = Snippet::source(&line)
            .line_start(source.line(*span))
            .path(&*name)
            .annotation(AnnotationKind::Primary.span(before.len()..before.len() + marked.len()));
        let short = |text: &str| printable(&text[..text.floor_char_boundary(SHOWN)]).into_owned();
        let mut report = level.primary_title(short(message)).element(snippet);
        if let Some(hint) = hint {
            report = report.element(Level::HELP.message(short(hint)));
        }
        if *is_cut_off {
            let note = format!("only {} are shown; there may be more", Diagnostics::MOST);
            report = report.element(Level::NOTE.message(note));
        }
        let rendered = Renderer::plain().render(&[report]);
        if from == line_start {
            return rendered;
        }
        // The renderer has counted the column in the part of the line that it was given.
        let place = |start: usize| {
            let column = text[start..span.start()].chars().count() + 1;
            format!("--> {name}:{}:{column}\n", source.line(*span))
        };
        rendered.replacen(&place(from), &place(line_start), 1)
    }
}

/// The first few diagnostics of one kind. More would bury the first, which is often their cause.
#[derive(Clone, Debug, Default)]
pub(crate) struct Diagnostics(Vec<Diagnostic>);

impl Diagnostics {
    pub(crate) const MOST: usize = 20;

    pub(crate) fn add(&mut self, diagnostic: Diagnostic) {
        if !self.is_full() {
            self.0.push(diagnostic);
        }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.0.len() >= Self::MOST
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `FILE:LINE: message` for each doubtful warning, in the order of the file.
    pub(crate) fn doubts(&self, source: &Source) -> Vec<String> {
        let mut all: Vec<_> = self.0.iter().map(|d| &*d.0).filter(|d| d.is_doubtful).collect();
        all.sort_by_key(|doubt| doubt.span.start());
        let line = |doubt: &Details| {
            let (line, message) = (source.line(doubt.span), shortened(&doubt.message));
            printable(&format!("{}:{line}: {message}", source.name)).into_owned()
        };
        all.into_iter().map(line).collect()
    }

    /// All diagnostics, in the order of the file.
    pub(crate) fn sorted(mut self) -> Vec<Diagnostic> {
        self.0.sort_by_key(|diagnostic| diagnostic.0.span.start());
        if let Some(last) = self.0.get_mut(Self::MOST - 1) {
            last.0.is_cut_off = true;
        }
        self.0
    }
}

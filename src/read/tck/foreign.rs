//! Recognises files in other formats and dialects. Such a file gets one error, and not an error for
//! each line.

use super::declaration::{Declaration, Keyword};
use super::token::skip_blanks;
use crate::base::{Diagnostic, Span};

/// An error that names the format of `text`, if that is not a model at all.
pub(super) fn format(text: &str) -> Option<Diagnostic> {
    let start = text.len() - text.trim_ascii_start().len();
    let error = |message| Diagnostic::new(Span::new(start, start), message);
    match text.as_bytes().get(start) {
        _ if ["{\\rtf", "%PDF", "PK\x03\x04"].iter().any(|mark| text.starts_with(mark)) => {
            Some(error("this is a document or an archive").hint("save the model as plain text"))
        }
        Some(b'{') => {
            Some(error("this is a JSON file, not a model").hint("a model comes before its trace"))
        }
        _ => text.find('\0').map(|at| {
            Diagnostic::new(Span::new(at, at + 1), "this is not a text file: it has a NUL byte")
        }),
    }
}

const GENERALISED: &str = "generalised timed automata";

/// An error for a declaration from a fork of TChecker, which would have another meaning here.
pub(super) fn dialect(text: &str, declaration: &Declaration<'_>) -> Option<Diagnostic> {
    let mut unknown = declaration.attributes.iter().filter(|attribute| attribute.key.is_none());
    let mark = unknown.find(|attribute| match attribute.name.of(text) {
        "type" => declaration.keyword == Keyword::Clock && is_clock_type(attribute.value.of(text)),
        name => name.eq_ignore_ascii_case("gta_program"),
    })?;
    Some(refusal(mark.name, GENERALISED, "has guards and kinds of clock that pdta lacks"))
}

/// A cause for all errors of a file, if there is one: colour codes, or a dialect of TChecker.
pub(super) fn cause_of_errors(text: &str) -> Option<Diagnostic> {
    // Text that was copied from a terminal has colour codes on most lines.
    if let Some(at) = text.find("\x1b[") {
        let error = Diagnostic::new(Span::new(at, at + 2), "the file has terminal colour codes");
        return Some(error.hint("save it again without colours"));
    }
    let mut at = 0;
    loop {
        at = skip_blanks(text, at, text.len());
        let line = text[at..].split(['\n', '#']).next().filter(|line| !line.is_empty())?;
        let span = Span::new(at, at + line.len()).trimmed(text);
        let head = line.split('{').next().unwrap_or(line);
        let fields: Vec<_> = head.splitn(6, ':').map(str::trim_ascii).collect();
        let lacks = |name, what| Some(refusal(span, name, what));
        match fields[..] {
            ["clock", kind, _] if is_clock_type(kind) => {
                return lacks(GENERALISED, "has kinds of clock that pdta lacks");
            }
            ["edge", ..] if line[head.len()..].starts_with("{{") => {
                return lacks(GENERALISED, "has programs in double braces, which pdta lacks");
            }
            ["event", _, "0" | "1", "0" | "1"] => {
                return lacks("event-clock automata", "gives events clocks, which pdta lacks");
            }
            ["param", _, _, _, _] => {
                return lacks("parametric timed automata", "has parameters; use `int:` and `-D`");
            }
            _ => at += line.len(),
        }
    }
}

fn is_clock_type(word: &str) -> bool {
    word.starts_with("history") || matches!(word, "prophecy" | "timer" | "normal")
}

fn refusal(span: Span, dialect: &str, why: &str) -> Diagnostic {
    Diagnostic::new(span, format!("this model is in the dialect of {dialect}"))
        .hint(format!("that fork of TChecker {why}"))
}

//! Words, numbers and signs, and the blanks and comments between them.

use crate::base::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    Word,
    /// Starts with a digit. It may be a decimal, or malformed.
    Number,
    /// In double quotes.
    Quoted,
    Sign,
    /// A comment or a quotation that is never closed.
    Unclosed,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'t> {
    pub(crate) kind: TokenKind,
    /// A sign has its usual spelling here, whichever it has in the text.
    pub(crate) text: &'t str,
    pub(crate) span: Span,
}

/// Stands for a line break that XML had as an escape, so that the lines keep their numbers.
pub(crate) const ESCAPED_BREAK: char = '\x0c';

/// Longer spellings come before their prefixes. Any other character is a sign by itself.
const SIGNS: &[&str] = &[
    "-u->", "<<=", ">>=", "->", ":=", "+=", "-=", "*=", "/=", "%=", "|=", "&=", "^=", "<?", ">?",
    "**", "<<", ">>", "||", "&&", "<=", ">=", "==", "!=", "++", "--",
];

/// Mathematical signs, as in text that is pasted from a paper, with their usual spellings.
const SYMBOLS: &[(&str, &str)] = &[
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("−", "-"),
    ("–", "-"),
    ("∧", "&&"),
    ("∨", "||"),
    ("¬", "!"),
];

pub(crate) fn continues_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '$' | '#' | '\u{300}'..='\u{36f}')
}

/// The length of the comment, or of the `\` and line break, with which `text` starts.
fn comment(text: &str) -> Option<usize> {
    if text.starts_with("//") {
        Some(text.find(['\n', ESCAPED_BREAK]).unwrap_or(text.len()))
    } else if let Some(inside) = text.strip_prefix("/*") {
        inside.find("*/").map(|at| at + 4)
    } else {
        let rest = text.strip_prefix('\\')?.trim_start_matches([' ', '\t']);
        rest.starts_with(['\n', ESCAPED_BREAK]).then(|| text.len() - rest.len() + 1)
    }
}

/// The first token of `text[at..]`. Only a query has `-->`: elsewhere, `i-->0` counts down.
pub(crate) fn next(text: &str, at: usize, is_query: bool) -> Token<'_> {
    let mut rest = text[at..].trim_start();
    while let Some(length) = comment(rest) {
        rest = rest[length..].trim_start();
    }
    let at = text.len() - rest.len();
    let token =
        |kind, length| Token { kind, text: &rest[..length], span: Span::new(at, at + length) };
    let word =
        |from: usize| rest[from..].find(|c| !continues_word(c)).map_or(rest.len(), |n| from + n);
    let Some(first) = rest.chars().next() else { return token(TokenKind::End, 0) };
    if first.is_ascii_digit() {
        let mut end = word(0);
        for joint in [".", "+-"] {
            let fits = joint == "." || rest[..end].ends_with(['e', 'E']);
            if let [sign, b'0'..=b'9', ..] = rest.as_bytes()[end..]
                && fits
                && joint.as_bytes().contains(&sign)
            {
                end = word(end + 1);
            }
        }
        return token(TokenKind::Number, end);
    }
    if continues_word(first) && first != '#' {
        return token(TokenKind::Word, word(0));
    }
    if rest.starts_with("/*") {
        return token(TokenKind::Unclosed, 2);
    }
    if let Some(inside) = rest.strip_prefix('"') {
        return inside
            .find('"')
            .map_or(token(TokenKind::Unclosed, 1), |n| token(TokenKind::Quoted, n + 2));
    }
    let others: &[_] = if is_query {
        &[("-->", "-->"), ("=>", "=>"), ("=<", "=<")]
    } else {
        &[("=<", "<="), ("=>", ">=")]
    };
    let mut spellings = others.iter().chain(SYMBOLS).copied().chain(SIGNS.iter().map(|&s| (s, s)));
    match spellings.find(|(written, _)| rest.starts_with(written)) {
        Some((written, text)) => Token { text, ..token(TokenKind::Sign, written.len()) },
        None => token(TokenKind::Sign, first.len_utf8()),
    }
}

/// The lines of a `.q` file without their comments, joined where they end in `\`. None is blank.
/// `EXPECT:T` or `EXPECT:F` in a comment becomes the expected result of the next line that ends.
pub(crate) fn lines(text: &str) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    let mut expected = None;
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let mut length = first.len_utf8();
        if let Some(whole) = comment(rest) {
            length = whole;
            expected = expected_in(&rest[..length]).or(expected);
            line.push(' ');
        } else if rest.starts_with("/*") {
            // A comment that is never closed stays, for the parser to report.
            length = rest.len();
            line += rest;
        } else if first != '\n' && first != ESCAPED_BREAK {
            line.push(first);
        }
        rest = &rest[length..];
        let is_at_end = rest.is_empty() || first == '\n' || first == ESCAPED_BREAK;
        if is_at_end && !line.trim().is_empty() {
            let words: Vec<_> = line.split_whitespace().collect();
            lines.push(with_expected(words.join(" "), expected.take()));
            line.clear();
        }
    }
    lines
}

/// One query that may span lines, unless `text` has only comments.
pub(crate) fn query(text: &str, expected: Option<&str>) -> Option<String> {
    let lines = lines(&text.replace("EXPECT:", ""));
    (!lines.is_empty()).then(|| with_expected(lines.join(" "), expected.or(expected_in(text))))
}

/// The result that UPPAAL's `EXPECT:T` or `EXPECT:F` in `comment` stands for.
pub(crate) fn expected_in(comment: &str) -> Option<&'static str> {
    match comment.split_once("EXPECT:")?.1.split(|c| !continues_word(c)).next() {
        Some("T") => Some("satisfied"),
        Some("F") => Some("violated"),
        _ => None,
    }
}

fn with_expected(query: String, expected: Option<&str>) -> String {
    match expected {
        Some(result) if !query.contains(" expect ") => format!("{query} expect {result}"),
        _ => query,
    }
}

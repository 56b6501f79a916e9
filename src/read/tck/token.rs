//! The words and signs of an attribute's value.

use crate::base::{Diagnostic, Span};
use crate::model::{Comparison, Operator};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Word,
    Number(i64),
    Compare(Comparison),
    Operator(Operator),
    /// `=` or `:=`.
    Assign,
    And,
    Or,
    Not,
    Sign(char),
    End,
}

/// Longer spellings come before their prefixes.
const SIGNS: &[(&str, Token)] = &[
    ("<=", Token::Compare(Comparison::AtMost)),
    (">=", Token::Compare(Comparison::AtLeast)),
    ("==", Token::Compare(Comparison::Equal)),
    ("!=", Token::Compare(Comparison::Unequal)),
    ("&&", Token::And),
    ("||", Token::Or),
    (":=", Token::Assign),
    ("=", Token::Assign),
    ("<", Token::Compare(Comparison::Less)),
    (">", Token::Compare(Comparison::Greater)),
    (";", Token::Sign(';')),
    (":", Token::Sign(':')),
    ("+", Token::Operator(Operator::Add)),
    ("-", Token::Operator(Operator::Subtract)),
    ("*", Token::Operator(Operator::Multiply)),
    ("/", Token::Operator(Operator::Divide)),
    ("%", Token::Operator(Operator::Remainder)),
    ("!", Token::Not),
    ("(", Token::Sign('(')),
    (")", Token::Sign(')')),
    ("[", Token::Sign('[')),
    ("]", Token::Sign(']')),
    (",", Token::Sign(',')),
    // As pasted from a paper.
    ("≤", Token::Compare(Comparison::AtMost)),
    ("≦", Token::Compare(Comparison::AtMost)),
    ("≧", Token::Compare(Comparison::AtLeast)),
    ("⩽", Token::Compare(Comparison::AtMost)),
    ("≥", Token::Compare(Comparison::AtLeast)),
    ("⩾", Token::Compare(Comparison::AtLeast)),
    ("≠", Token::Compare(Comparison::Unequal)),
    ("−", Token::Operator(Operator::Subtract)),
    ("–", Token::Operator(Operator::Subtract)),
    ("×", Token::Operator(Operator::Multiply)),
    ("∧", Token::And),
    ("∨", Token::Or),
    ("¬", Token::Not),
    ("≔", Token::Assign),
    ("←", Token::Assign),
];

/// The first token of `text[at..end]`. In a list, a comma may follow a constant.
pub(super) fn next(
    text: &str,
    at: usize,
    end: usize,
    in_list: bool,
) -> Result<(Token, Span), Diagnostic> {
    let at = skip_blanks(text, at, end);
    let rest = &text[at..end];
    let span = |length| Span::new(at, at + length);
    let Some(first) = rest.chars().next() else {
        return Ok((Token::End, span(0)));
    };
    if continues_name(first) {
        let word = span(rest.find(|c| !continues_name(c)).unwrap_or(rest.len()));
        if starts_name(first) {
            return Ok((Token::Word, word));
        }
        // As in TChecker, no blank is needed in `if i==0then`.
        let tail = word.of(text).trim_start_matches(|c: char| c.is_ascii_digit());
        let is_keyword = matches!(tail, "then" | "else" | "end" | "do");
        let word = if is_keyword { Span::new(at, word.end() - tail.len()) } else { word };
        // A comma between digits may mark decimals or thousands, so it is refused.
        if !in_list && let [b',', b'0'..=b'9', ..] = text.as_bytes()[word.end()..end] {
            return Err(Diagnostic::new(word, "a constant cannot contain a comma")
                .hint("write a thousand as `1000`; for fractions, scale all time constants"));
        }
        return Ok((Token::Number(number(text, word)?), word));
    }
    if let Some(&(sign, token)) = SIGNS.iter().find(|(sign, _)| rest.starts_with(sign)) {
        return Ok((token, span(sign.len())));
    }
    let here = span(first.len_utf8());
    Err(match first {
        '|' => Diagnostic::new(here, "unexpected `|`").hint("a disjunction is written `||`"),
        '∞' => {
            Diagnostic::new(here, "there is no infinite constant").hint("leave this bound out")
        }
        '&' => Diagnostic::new(here, "unexpected `&`").hint("a conjunction is written `&&`"),
        _ => Diagnostic::new(here, format!("unexpected character {first:?}")),
    })
}

/// The integer that `span` spells, with an optional sign.
pub(super) fn number(text: &str, span: Span) -> Result<i64, Diagnostic> {
    use std::num::IntErrorKind::{NegOverflow, PosOverflow};
    let word = span.of(text);
    word.parse().or_else(|_| word.replace(['−', '–'], "-").parse::<i64>()).map_err(|error| {
        if matches!(error.kind(), PosOverflow | NegOverflow) {
            Diagnostic::new(span, "this constant is too large")
                .hint("the limit is 10^12 for clocks, and 64 bits for integers")
        } else if word.contains('.') && word.parse::<f64>().is_ok() {
            Diagnostic::new(span, format!("the decimal constant `{word}` is not an integer"))
                .hint("multiply all time constants by one factor, such as 10, to make them whole")
        } else {
            Diagnostic::new(span, format!("expected an integer, found `{word}`"))
                .hint("write digits only, with no unit and no exponent")
        }
    })
}

/// The first position from `at` that is neither white space nor in a comment, or `end`.
pub(super) fn skip_blanks(text: &str, mut at: usize, end: usize) -> usize {
    let bytes = &text.as_bytes()[..end];
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'#' => at += bytes[at..].iter().position(|&b| b == b'\n').unwrap_or(end - at),
            _ if byte.is_ascii_whitespace() => at += 1,
            _ => break,
        }
    }
    at
}

pub(super) fn starts_name(c: char) -> bool {
    c.is_alphabetic() || matches!(c, '_' | '$')
}

pub(super) fn continues_name(c: char) -> bool {
    // Some editors save `é` as `e` and a combining accent.
    c.is_alphanumeric() || matches!(c, '_' | '$' | '.' | '\u{300}'..='\u{36f}')
}

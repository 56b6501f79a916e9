//! Pairs the keys and values of `{key: value : …}`, and finds missing and misplaced colons.

use super::token::continues_name;
use crate::base::{Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Key {
    Provided,
    Do,
    Initial,
    Invariant,
    Labels,
    Committed,
    Urgent,
}

pub(super) const KEYS: [(&str, Key); 7] = [
    ("provided", Key::Provided),
    ("do", Key::Do),
    ("initial", Key::Initial),
    ("invariant", Key::Invariant),
    ("labels", Key::Labels),
    ("committed", Key::Committed),
    ("urgent", Key::Urgent),
];

impl Key {
    pub(super) fn is_flag(self) -> bool {
        matches!(self, Self::Initial | Self::Committed | Self::Urgent)
    }
}

/// Looks `word` up in `table`. It is inlined, so that the usual spelling costs a few comparisons
/// with constants.
#[inline(always)]
pub(super) fn look_up<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    let exact = table.iter().find(|(name, _)| *name == word);
    let any_case = || table.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
    exact.or_else(any_case).map(|&(_, found)| found)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Attribute {
    /// `None` for an attribute that `pdta` does not know.
    pub(super) key: Option<Key>,
    pub(super) name: Span,
    pub(super) value: Span,
}

pub(super) fn pair(
    text: &str,
    parts: &[Span],
    attributes: &mut Vec<Attribute>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(), Diagnostic> {
    pair_in_order(text, parts, attributes, warnings).map_err(|error| {
        // If a value ends in a key, a colon is missing there, and all later keys and values are
        // swapped. So the missing colon is the likely cause of the error.
        let cause = attributes.iter().find_map(|attribute| {
            let last = words(text, attribute.value).last()?;
            let key = look_up(&KEYS, last.of(text))?;
            Some(missing_colon(text, attribute.name, last, key))
        });
        cause.unwrap_or(error)
    })
}

fn pair_in_order(
    text: &str,
    mut parts: &[Span],
    attributes: &mut Vec<Attribute>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(), Diagnostic> {
    let key_of = |part: Span| look_up(&KEYS, part.of(text));
    while let [name, rest @ ..] = parts {
        parts = rest;
        if name.is_empty() {
            continue;
        }
        let key = key_of(*name);
        let is_flag = key.is_some_and(Key::is_flag);
        let nothing = Span::new(name.end(), name.end());
        let value = match rest {
            [next, later @ ..] if is_flag && key_of(*next).is_some_and(Key::is_flag) => {
                // TChecker reads this too, but takes the second flag for the first one's value.
                if later.first().is_none_or(|after| !after.is_empty()) {
                    return Err(second_flag(text, *name, *next));
                }
                nothing
            }
            // In `{initial: invariant: x<1}` the flag's empty value was left out.
            [next, _, ..] if is_flag && key_of(*next).is_some() => nothing,
            [] if is_flag => nothing,
            [value, later @ ..] if key.is_some() || is_attribute_name(name.of(text)) => {
                parts = later;
                *value
            }
            _ => return Err(not_an_attribute(text, *name)),
        };
        let attribute = Attribute { key, name: *name, value };
        // A key inside code is reported when the code is compiled.
        if !value.is_empty() && !matches!(key, Some(Key::Provided | Key::Do | Key::Invariant)) {
            let is_then_empty = parts.first().is_some_and(|next| next.is_empty());
            warnings.extend(key_inside_value(text, attribute, is_then_empty)?);
        }
        attributes.push(attribute);
    }
    Ok(())
}

/// Looks for a key that has become part of a value. That is an error where the key is plainly
/// meant, and a warning where it may be a word of the value.
fn key_inside_value(
    text: &str,
    Attribute { key, name, value }: Attribute,
    is_then_empty: bool,
) -> Result<Option<Diagnostic>, Diagnostic> {
    let mut words = words(text, value).enumerate().peekable();
    let mut warning = None;
    while let Some((at, word)) = words.next() {
        let Some(found) = look_up(&KEYS, word.of(text)) else { continue };
        let before = text[value.start()..word.start()].trim_end_matches([' ', '\t']);
        let is_last = words.peek().is_none();
        let has_its_colon = is_last && is_then_empty;
        let (is_plain, is_possible) = match key {
            Some(Key::Labels) if at == 0 => (false, has_its_colon),
            Some(Key::Labels) => {
                let has_its_line = before.ends_with('\n') && !before.trim_end().ends_with(',');
                (has_its_colon || (has_its_line && found.is_flag()), is_last)
            }
            Some(_) => (at == 0 || has_its_colon, true),
            None => (has_its_colon, is_last),
        };
        if is_plain {
            return Err(missing_colon(text, name, word, found));
        } else if is_possible {
            let (written, owner) = (word.of(text), name.of(text));
            let message = format!("`{written}` is in the value of `{owner}`, and not an attribute");
            let hint = separated(owner, written, found);
            warning = Some(Diagnostic::new(word, message).hint(hint).doubtful());
        }
    }
    Ok(warning)
}

/// What stands between the blanks, commas, semicolons and comments of `value`.
fn words(text: &str, value: Span) -> impl Iterator<Item = Span> {
    let code = value.of(text).lines().filter_map(|line| line.split('#').next());
    let words = code.flat_map(|line| line.split([' ', '\t', ',', ';'])).filter(|w| !w.is_empty());
    words.map(move |word| {
        let start = word.as_ptr().addr() - text.as_ptr().addr();
        Span::new(start, start + word.len())
    })
}

#[cold]
fn missing_colon(text: &str, owner: Span, word: Span, key: Key) -> Diagnostic {
    let (written, owner) = (word.of(text), owner.of(text));
    Diagnostic::new(
        word,
        format!("a colon is missing, so `{written}` is in the value of `{owner}`"),
    )
    .hint(separated(owner, written, key))
}

fn separated(first: &str, second: &str, key: Key) -> String {
    let value = if key.is_flag() { "" } else { " …" };
    format!("colons separate attributes: `{first}: … : {second}:{value}`")
}

#[cold]
fn second_flag(text: &str, first: Span, second: Span) -> Diagnostic {
    let (first, name) = (first.of(text), second.of(text));
    Diagnostic::new(second, format!("a colon is missing before `{name}`"))
        .hint(format!("TChecker would ignore it; write `{first}: : {name}:`"))
}

#[cold]
fn not_an_attribute(text: &str, span: Span) -> Diagnostic {
    let written = span.of(text);
    let error = Diagnostic::new(span, "expected an attribute, `key: value`");
    let first = written.split(|c| !continues_name(c)).next().unwrap_or(written);
    // What follows the first name, and its index if it has one.
    let after = written.trim_start_matches(continues_name).trim_start();
    let after =
        if after.starts_with('[') { after.split_once(']').map_or("", |(_, a)| a) } else { after };
    let after = after.trim_start();
    let assigns =
        after.starts_with(":=") || (after.starts_with(['=', '←', '≔']) && !after.starts_with("=="));
    if written.ends_with(']') && !written.contains('[') {
        error.hint("a stack action follows the braces: `{…}[push:a]`")
    } else if assigns {
        Diagnostic::new(span, "expected an attribute, but `do:` is missing").hint(format!(
            "write `do: {written}`; each attribute has a key, as in `{{provided: x>1 : do: x=0}}`"
        ))
    } else if let Some(key) = look_up(&KEYS, first) {
        let hint = if key.is_flag() {
            "a flag has an empty value, as in `{initial: : urgent:}`".into()
        } else {
            format!("write `{first}: …`")
        };
        Diagnostic::new(span, format!("a colon is missing after `{first}`")).hint(hint)
    } else {
        error
            .hint("each attribute has a key, and colons separate them: `{provided: x>1 : do: x=0}`")
    }
}

fn is_attribute_name(text: &str) -> bool {
    text.chars().all(|c| continues_name(c) || c == '-')
}

//! Escapes users' text for output, so that no terminal or spreadsheet interprets it.

use std::borrow::Cow;

/// Whether a terminal would act on `c`, or reorder the text around it, instead of showing it.
fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn replace(text: &str, unwanted: impl Fn(char) -> bool) -> Cow<'_, str> {
    if text.contains(&unwanted) {
        Cow::Owned(text.replace(&unwanted, "\u{fffd}"))
    } else {
        Cow::Borrowed(text)
    }
}

/// `text` with every control character replaced.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    replace(text, is_unprintable)
}

/// Like [`printable`], but line feeds and tabs stay.
pub(crate) fn printable_lines(text: &str) -> Cow<'_, str> {
    replace(text, |c| is_unprintable(c) && c != '\n' && c != '\t')
}

/// Like [`printable`], with one space for each run of blanks and line ends.
pub(crate) fn one_line(text: &str) -> String {
    printable(&text.split_whitespace().collect::<Vec<_>>().join(" ")).into_owned()
}

/// JSON text in which every control character in a string is written as an escape. JSON itself
/// requires escapes only for the first 32 characters.
pub(crate) fn printable_json(json: &str) -> String {
    let mut safe = String::with_capacity(json.len());
    for c in json.chars() {
        if is_unprintable(c) && c != '\n' {
            safe += &format!("\\u{:04x}", u32::from(c));
        } else {
            safe.push(c);
        }
    }
    safe
}

/// `value` as one line of [`printable_json`].
pub(crate) fn json_line(value: &serde_json::Value) -> String {
    printable_json(&format!("{value}\n"))
}

/// `text` with its middle left out if it is too long for a message.
pub(crate) fn shortened(text: &str) -> Cow<'_, str> {
    const END: usize = 200;
    if text.len() <= 3 * END {
        return text.into();
    }
    let (head, tail) = (text.floor_char_boundary(END), text.ceil_char_boundary(text.len() - END));
    format!("{}…{}", &text[..head], &text[tail..]).into()
}

/// `text` as a CSV cell that no spreadsheet takes for a formula.
pub(crate) fn spreadsheet_text(text: &str) -> Cow<'_, str> {
    let text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}").into()
    } else {
        text
    }
}

/// The candidate that `name` is most likely a misspelling of.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    // The distance is quadratic in the length, and nobody types a name this long.
    const LONGEST: usize = 100;
    // About 50 ms, however many candidates there are.
    const WORK: usize = 20_000_000;
    let name = name.to_lowercase();
    let allowed = name.chars().count().div_ceil(3);
    candidates
        .into_iter()
        .filter(|c| name.len() <= LONGEST && c.len().abs_diff(name.len()) <= allowed)
        .take(WORK / (name.len() + 10).pow(2))
        .map(|c| (strsim::osa_distance(&name, &c.to_lowercase()), c))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// `count` with commas between the thousands.
pub(crate) fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// `count` and `noun`, in the plural unless `count` is 1.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escape_sequences_are_disarmed() {
        assert_eq!(printable("a\x1b[2J\n\u{9b}é"), "a\u{fffd}[2J\u{fffd}\u{fffd}é");
        assert_eq!(printable_lines("a\x07\nb"), "a\u{fffd}\nb");
    }

    #[test]
    fn formulas_become_text() {
        assert_eq!(spreadsheet_text("=1+1"), "'=1+1");
        assert_eq!(spreadsheet_text("B5(100,10)"), "B5(100,10)");
    }

    #[test]
    fn only_close_names_are_suggested() {
        assert_eq!(nearest("provded", ["do", "provided"]), Some("provided"));
        assert_eq!(nearest("colour", ["do", "provided"]), None);
    }
}

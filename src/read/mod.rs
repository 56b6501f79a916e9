//! From text to a model.

mod frontend;
mod program;
pub(crate) mod query;
mod tck;
mod uppaal;

pub(crate) use frontend::load::{Loaded, Symbols};

use crate::base::{Budget, Error, Source};

/// The validated model that `source` describes. Its format is known by its content.
pub(crate) fn model(
    source: Source,
    definitions: &[(String, i64)],
    budget: &Budget,
) -> Result<Loaded, Error> {
    if !source.is_xml()
        && !starts_with_system_line(&source.text)
        && let Some(redefined) = program::scan(&source.text, budget)?
    {
        return program::read(source, redefined, definitions, budget);
    }
    let read = if uppaal::is_uppaal(&source) { uppaal::read } else { tck::read };
    read(source, definitions, budget)
}

/// Whether the first line of `text` that is no comment of a `.tck` file is that format's `system:`.
fn starts_with_system_line(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim_start);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with('#'));
    let keyword = first.and_then(|line| line.split_once(':'));
    keyword.is_some_and(|(keyword, _)| keyword.trim_end().eq_ignore_ascii_case("system"))
}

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
    let is_uppaal = uppaal::is_uppaal(&source);
    if (is_uppaal && !source.is_xml() || program::starts_like_a_program(&source.text))
        && let Some(redefined) = program::scan(&source.text, budget)?
    {
        return program::read(source, redefined, definitions, budget);
    }
    let read = if is_uppaal { uppaal::read } else { tck::read };
    read(source, definitions, budget)
}

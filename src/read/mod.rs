//! From text to a model.

mod frontend;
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
    let read = if uppaal::is_uppaal(&source) { uppaal::read } else { tck::read };
    read(source, definitions, budget)
}

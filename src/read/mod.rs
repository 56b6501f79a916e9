//! From text to a model.

mod frontend;
pub(crate) mod query;
mod tck;
mod uppaal;

use crate::base::{Budget, Error, Source};
use crate::model::Network;

/// The validated network that `source` describes, and the warnings about it.
/// Its format is known by its content.
pub(crate) fn model(
    source: Source,
    definitions: &[(String, i64)],
    budget: &Budget,
) -> Result<(Network, Vec<String>), Error> {
    let read = if uppaal::is_uppaal(&source.text) { uppaal::read } else { tck::read };
    read(source, definitions, budget)
}

//! A search as a graph: recorded through the observer, and written as DOT, TikZ or CSV.
//!
//! The [`Recorder`] observes the search and copies its events into batches. A [`Record`] takes in
//! the batches, on the same thread or on another, and is a consistent graph after each batch.

pub(crate) mod constraints;
mod dot;
mod explored;
mod export;
mod layout;
mod names;
pub(crate) mod record;
mod recorder;
mod selection;
#[cfg(feature = "cli")]
mod sheet;
pub(crate) mod tex;
mod tikz;

pub use explored::Graph;
pub(crate) use export::Format;
pub(crate) use names::joined;
pub(crate) use record::{Fit, Kind, Link, Record, StepId};
pub(crate) use recorder::{Batch, Recorder};
pub(crate) use selection::Part;

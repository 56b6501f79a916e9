//! A search as a graph: recorded through the observer, and written as DOT, TikZ or CSV.
//!
//! The [`Recorder`] sits in the search and copies what it sees into batches. A [`Record`] takes
//! those in, on the same thread or on another, and is a whole graph after each.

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

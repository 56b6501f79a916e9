//! Queries in UPPAAL's notation, on a model in any format.

mod deadline;
mod expectation;
mod fairness;
mod form;
mod load;
mod names;

pub(crate) use load::{Queries, read, split_file};

//! Queries with known answers.

mod bounds;
mod deadlines;
mod liveness;
mod safety;
mod support;

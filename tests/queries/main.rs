//! Queries with known answers.

mod bounds;
mod deadlines;
mod fairness;
mod liveness;
mod safety;
mod support;

//! The search for cycles that runs can go round, which liveness and unbounded clocks share.

mod graph;
mod pass;
pub(super) mod paths;
mod ticks;
mod trials;

pub(super) use graph::{AcceptingPaths, Edge, PathStart, SummaryGraph, within_limit};
pub(super) use pass::{EmptinessCheck, Pass, Setup, Status};
pub(super) use ticks::with_ticks;
pub(super) use trials::try_nearby;

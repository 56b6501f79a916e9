//! What can be asked of a model.

mod abstraction;
mod cycles;
mod deadlock;
mod depth;
mod extremum;
mod finding;
mod flow;
mod formula;
mod growth;
mod liveness;
mod passes;
mod piece;
mod plan;
mod projection;
mod reach;
mod reachability;
mod target;

pub(crate) use abstraction::{Abstraction, AbstractionParameters, Context};
pub(crate) use finding::{Evidence, Extent, Finding};
pub(crate) use plan::{Findings, answer};
pub(crate) use reach::Reach;
pub(crate) use target::{Goal, find_location};

//! The network as plain data: names, code, its meaning and its validation. It knows no syntax.

pub(crate) mod build;
mod cause;
mod clocks;
pub(crate) mod code;
mod convex;
pub(crate) mod evaluate;
mod field;
mod fold;
mod footprint;
pub(crate) mod listing;
mod live_cells;
pub(crate) mod network;
mod operator;
pub(crate) mod query;
pub(crate) mod range;
mod stack;
mod starts;
pub(crate) mod validate;
pub(crate) mod visit;

pub(crate) use cause::Cause;
pub(crate) use code::{LocationId, Rate};
pub(crate) use field::Field;
pub(crate) use footprint::{Footprint, Variable, clock_variable};
pub(crate) use network::{Discrete, EdgeId, LiveCells, Network, StackId};
pub(crate) use operator::{Comparison, Operator};
pub(crate) use stack::{StackSum, StackUnit};

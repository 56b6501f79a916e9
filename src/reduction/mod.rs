//! Ways to search fewer nodes.

mod dead_ends;
mod distance;
mod objective;
mod partial_order;
mod reference_clocks;
mod schedule;
mod symmetry;
mod technique;
mod used;
mod visibility;

pub(crate) use dead_ends::DeadEnds;
pub(crate) use distance::Distance;
pub(crate) use objective::{Aim, Objective};
pub(crate) use partial_order::{Instant, PartialOrder, StubbornSets};
pub(crate) use reference_clocks::ReferenceClocks;
pub(crate) use symmetry::{Orbits, Sorter, Swap, Symmetry, Tie};
pub use technique::Technique;
pub(crate) use used::{Reductions, sliced};
pub(crate) use visibility::InvisibleEdges;

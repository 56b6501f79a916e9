//! Partial-order reduction among the steps of one instant.
//!
//! While no time can pass, independent steps can be taken in any order, and one order is enough. In
//! such a node the search takes only the transitions of a *stubborn set* of processes, which no other
//! process can interfere with before time passes again (Bønneland, Jensen, Larsen, Muñiz and Srba,
//! CAV 2018). `docs/reductions.md` has the argument.

mod accesses;
mod cycles;
mod stubborn;
mod tables;

pub(crate) use stubborn::{Instant, StubbornSets};
pub(crate) use tables::PartialOrder;

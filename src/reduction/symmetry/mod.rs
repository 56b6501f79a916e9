//! Finds processes that can be exchanged at will, so that one state can stand for its orbit.
//!
//! The network and the question are written out as one [`structure`]. A permutation is guessed from
//! the structure, and accepted only if it maps the structure onto itself.

mod code;
mod describe;
mod description;
mod families;
mod group;
mod keys;
mod orbits;
mod order;
mod route;
mod sorter;
mod structure;
mod terms;

pub(crate) use group::{Swap, Symmetry};
pub(crate) use orbits::Orbits;
pub(crate) use sorter::{Sorter, Tie};

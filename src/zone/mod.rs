//! Zones: difference bound matrices, their LU signatures, and the arenas that hold both.
//!
//! The search sees only [`Zones`]. Behind it stands code for one width of bounds and lanes, which
//! the compiler vectorises once for each instruction set.

mod bound;
mod dbm;
mod lane;
#[cfg(any(test, feature = "internals"))]
pub(crate) mod laws;
mod shape;
mod signature;
mod store;

pub(crate) use bound::{Bound, Clock, Constraint, Update, Zone};
pub(crate) use shape::{NO_BOUND, Profile, ShapeId};
pub(crate) use signature::{Entry, SignatureId, Stored};
pub(crate) use store::{Dead, Slot, Width, Zones};

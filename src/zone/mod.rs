//! Zones: difference bound matrices, their LU signatures, and the table that stores them.
//!
//! A worker computes zones through the trait [`Zones`], and a search stores them in a [`ZoneTable`].
//! [`Width::zones`] creates the two for one instruction set and one width of integers.

mod active;
#[cfg(target_arch = "x86_64")]
mod avx2;
mod bounds;
mod classes;
mod dbm;
mod global;
mod lane;
#[cfg(any(test, feature = "internals"))]
pub(crate) mod laws;
mod local;
mod operations;
mod parameters;
mod signature;
mod simd;
mod simulation;
mod table;
mod width;

pub(crate) use bounds::BoundsId;
pub(crate) use classes::{ActiveClock, ClassZone, ClassZones, StoredClassZone};
pub(crate) use lane::Block;
pub(crate) use local::zero_clock;
pub(crate) use operations::{NoZone, Reference, ReferenceSet, Zones};
pub(crate) use parameters::ZoneParameters;
pub(crate) use signature::{PADDING, SignatureId, SignedZone};
pub(crate) use simulation::{Entry, Members, Scan, Thresholds};
pub(crate) use table::{Signature, StoredZone, ZoneId, ZoneTable};
pub(crate) use width::Width;

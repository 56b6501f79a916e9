//! Lists the transitions by which a network can leave a discrete state.
//!
//! A transition is a set of edges with one convex clock guard. One set of edges gives several
//! transitions if its guard has alternatives, if a process can stay out of the step at several sets
//! of clock values, or if steps of a higher priority cut pieces out of its guard.

mod cases;
mod channels;
mod enumerator;
mod outgoing;
mod participants;
mod priorities;
mod transition;
mod zone_filter;

pub(super) use enumerator::Enumerator;
pub(super) use outgoing::OutgoingEdges;
pub(super) use transition::{Group, ListingResult, NetworkTransition, Sink, Unlisted};
pub(super) use zone_filter::{Meets, ZoneFilter};

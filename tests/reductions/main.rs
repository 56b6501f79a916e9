//! Each reduction saves nodes where it applies, stays off where it is unsound, and changes no answer.
//!
//! The library replays each witness on the reference, so a witness that is given is right.

mod active_clocks;
mod convex_hull;
mod dead_ends;
mod dead_variables;
mod guidance;
mod local_time;
mod partial_order;
mod path_compression;
mod random_walks;
mod slicing;
mod support;
mod symmetry;
mod threads;

//! Passes, which turn a network into one that has fewer states and answers a question alike.
//!
//! A pass is given the variables that the question can see. Its result has the same processes,
//! locations, edges and clocks as its input, under the same numbers, and takes the same steps with the
//! same faults. So a run of the result maps back to a run of the input edge by edge, and replaying that
//! run on the model as it was written gives the true value of every variable.

mod checkable;
mod dead_variables;
mod dependences;
mod faults;
mod slicing;

pub(crate) use checkable::reduce_checkably;
pub(crate) use dead_variables::find_live_cells;
pub(crate) use faults::Faults;
pub(crate) use slicing::slice;

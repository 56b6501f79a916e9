//! Leaves out of a search the tasks of a program that can neither affect its question nor fault.

mod faults;
mod relevance;
mod removal;

pub(super) use relevance::with_relevant_tasks;

//! Follows a run of a program statement by statement, and says what happens in the source's terms.

mod assignments;
mod events;
mod line;
mod narrator;
mod progress;
mod steps;

pub(super) use line::call_chain;
pub(crate) use line::{Job, Line};
pub(crate) use narrator::Narrator;
pub(crate) use progress::Progress;

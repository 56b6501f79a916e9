//! Runs other programs: the peers of `bench`, and the checkers that `fuzz` tests.

mod run;
mod script;
mod template;

pub(crate) use run::{Captured, End, Limits, OUTPUT_BYTES, capture, run};
pub(crate) use template::{Template, Values, locate};

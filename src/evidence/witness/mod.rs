//! Runs: their exact delays, their confirmation by the reference, their files and their display.

mod claim;
mod columns;
mod delays;
mod explanation;
mod frames;
mod json;
mod narration;
mod obstacles;
#[cfg(feature = "cli")]
mod parse;
mod program_table;
mod replay;
mod simplex;
mod stopwatch_delays;
mod table;
mod timed;
mod trace;

pub(crate) use crate::search::Derivation;
pub(crate) use claim::attained_along;
pub(crate) use claim::{Claim, Confirmed, confirm, shows};
pub(crate) use frames::Frame;
pub(crate) use narration::{Job, Line, Narrator, Progress};
pub(crate) use obstacles::End;
#[cfg(feature = "cli")]
pub(crate) use parse::rational;
pub(crate) use replay::{Rejection, Replay};
pub(crate) use table::{Shown, table};
pub(crate) use timed::approaches_bound;
pub use trace::{Step, Trace};

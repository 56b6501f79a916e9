//! The `query` command.

mod args;
mod command;
mod job;
mod live;
mod report;
mod results;
mod sweep;

pub(super) use args::Args;
pub(super) use command::run;

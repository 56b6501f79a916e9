//! Fills a table row by row. Every run is a process of its own, so a blow-up costs one cell.

mod measure;
mod plan;
mod printed;
mod question;
mod source;
mod subject;
mod tools;
mod watch;

pub(crate) use measure::Method;
pub(crate) use plan::Plan;
pub(crate) use question::Question;
pub(crate) use subject::{Request, Subject};
pub(crate) use tools::Tools;
pub(crate) use watch::{Interrupted, serve};

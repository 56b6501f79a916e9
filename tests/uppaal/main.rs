//! UPPAAL's formats and their meaning, and the reader of queries that all formats share.

#[cfg(feature = "cli")]
mod choices;
mod commands;
mod data;
mod formats;
mod ignored;
mod limits;
mod misread;
mod mistakes;
mod queries;
mod stack;
mod steps;
mod stopwatches;
mod support;

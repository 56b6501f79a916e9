//! UPPAAL's formats and their meaning, and the reader of queries that all formats share.

#[cfg(feature = "cli")]
mod commands;
mod data;
mod formats;
mod limits;
mod misread;
mod mistakes;
mod queries;
mod stack;
mod steps;
mod support;

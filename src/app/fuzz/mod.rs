//! Differential fuzzing: random cases, their comparison with the reference, and shrinking.
//!
//! A case is a model and some queries in the reference's own types. The engine, or someone else's
//! checker, only ever sees them as text, so the readers are checked along with the search.
//! `docs/fuzzing.md` lists the comparisons.

mod allowance;
mod answers;
mod campaign;
mod case;
mod certificates;
mod comparison;
mod config;
mod counts;
mod dice;
mod engine;
mod fault;
mod features;
mod finding;
mod generate;
mod oracle;
mod outside;
mod reductions;
mod refusals;
mod relations;
mod report;
mod ruling;
mod save;
mod shrink;
mod stopwatches;
mod syntax;
mod targets;
#[cfg(test)]
mod tests;
mod threads;
mod walk;

pub(crate) use allowance::Allowance;
pub(crate) use campaign::{Campaign, Summary};
pub(crate) use case::{Failure, Tester};
pub(crate) use comparison::Comparison;
pub(crate) use features::{Feature, Mix};
pub(crate) use outside::{Checker, Goals, Peers, export};
pub(crate) use report::report;
pub(crate) use save::{Saved, check_folder, quoted};
#[cfg(feature = "internals")]
pub(crate) use shrink::check_bytes;
pub(crate) use shrink::shrink;

//! A model checker for pushdown timed automata: real-valued clocks, and unbounded stacks.
//!
//! Load a [`Model`], which is a program or a file in TChecker's format or one of UPPAAL's, and ask it
//! [queries](query) in UPPAAL's notation.
//! An edge may push or pop a symbol, and save integers with it.
//!
//! Below, a procedure works for 1 to 2 time units and calls itself, until `n` is 0. Each return
//! takes exactly 1, and restores `n`.
//!
//! ```
//! use pdta::{Model, Options, Satisfaction};
//!
//! let model = Model::parse(
//!     "countdown",
//!     "system:countdown
//!      clock:1:x
//!      clock:1:total
//!      int:1:0:3:3:n
//!      event:e
//!      process:P
//!      location:P:work{initial: : invariant: x<=2}
//!      location:P:back{invariant: x<=1}
//!      location:P:done{urgent:}
//!      edge:P:work:work:e{provided: x>=1 && n>0 : do: x=0; n=n-1}[push:frame(n)]
//!      edge:P:work:back:e{provided: x>=1 && n==0 : do: x=0}
//!      edge:P:back:back:e{provided: x==1 : do: x=0}[pop:frame(n)]
//!      edge:P:back:done:e{provided: x==1 && n==3}",
//! )?;
//!
//! let mut options = Options::default();
//! options.witness = true;
//! let queries = ["sup{P.done}: total", "sup: stack.depth", "not stack.empty --> stack.empty"];
//! let [time, depth, returns] = &pdta::query(&model, &queries, &options)?[..] else { panic!() };
//! assert_eq!((time.values[0].bound, depth.values[0].bound), (Some(12), Some(3)));
//! assert_eq!(returns.verdict, Satisfaction::Satisfied);
//!
//! // The run that takes the longest, which the independent reference has replayed.
//! let run = time.witness.clone().expect("it was asked for")?;
//! let delays: Vec<String> = run.steps().iter().map(|step| step.delay()).collect();
//! assert_eq!(delays, ["2", "2", "2", "2", "1", "1", "1", "1"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Ask about any condition, deadlock, worst-case time, stack depth or liveness | [`query`], which gives an [`Answer`] each |
//! | Reach a [`Target`], or list what is reachable | [`check`], which gives an [`Outcome`] |
//! | Answer for many values of a parameter, side by side | [`sweep`] |
//! | Get evidence for an answer that says "never", and have independent code check it | [`write_certificate`] and [`certify`] |
//! | See how a run gets to a division by zero, or to a value out of range | [`find_fault`] |
//! | Limit the time, the memory or the nodes | [`Options`]; an answer is then unknown, never wrong |
//! | Show progress, or cancel from another thread | [`Control`] |
//! | Point at a mistake in an editor | [`Error::place`] and [`Error::summary`] |
//!
//! The default Cargo features are the `pdta` command. With `default-features = false`, the library
//! is whole and needs none of their crates.
//!
//! The algorithm is that of S. Akshay, P. Gastin and K. R. Prakash, *Fast zone-based algorithms
//! for reachability in pushdown timed automata*, CAV 2021.

// Parts of the library serve only the programs, and the full build finds what is really dead.
#![cfg_attr(not(all(feature = "explorer", feature = "fuzzer")), allow(dead_code, unused_imports))]

mod analysis;
mod api;
#[cfg(feature = "cli")]
mod app;
mod base;
mod evidence;
mod model;
mod passes;
mod question;
mod read;
mod reduction;
mod search;
mod space;
mod zone;

pub use analysis::Model;
pub use api::certify::{CertificateError, Certified, certify, write_certificate};
pub use api::{
    Answer, Fault, Outcome, Satisfaction, Value, Verdict, check, find_fault, query, sweep,
};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use app::cli::run_command_line;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub use app::internals;
pub use base::{
    Bounds, Control, Engine, Error, Interval, Limit, NoWitness, Options, Order, Place, Progress,
    Prune, Stack, StackSearch, Target,
};
pub use evidence::graph::Graph;
pub use evidence::witness::{Step, Trace};
pub use reduction::Technique;

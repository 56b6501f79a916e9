//! Slow, plain reference checkers for pushdown timed automata.
//!
//! This crate says what a model means, in code that is plain and never optimised. It shares nothing
//! with the `pdta` engine, whose answers it exists to check.
//!
//! | Entry | Clocks | Stack |
//! |---|---|---|
//! | [`region`] | Alur–Dill regions | summaries of pushes and pops |
//! | [`rules`] | textbook zones | the four rules of Akshay, Gastin and Prakash (CAV 2021) |
//! | [`bounded`] | textbook zones | explicit up to a height, with ages |
//! | [`answer_queries`] | regions, or textbook zones | summaries, with the ages of the topmost symbols |
//! | [`Run`] | exact rationals | explicit, with ages |
//! | [`check_witness`], [`check_growth`] | exact rationals, and zones along one run | as in that run |
//!
//! With several stacks, the table holds for one of the stacks. The searches write out the others up
//! to a height, and say so if a run passes that height.
//!
//! ```
//! use pdta_reference::model::{Edge, Location, Model, Process, StackAction};
//! use pdta_reference::{Ages, region};
//!
//! let mut process = Process::new("P");
//! process.locations = vec![Location::new("idle"), Location::new("busy")];
//! process.locations[0].initial = true;
//! let mut call = Edge::new(0, 0, 1, 0);
//! call.stack = StackAction::Push(0);
//!
//! let mut model = Model::new("call");
//! model.events.push("e".into());
//! model.symbols.push("frame".into());
//! model.processes.push(process);
//! model.edges.push(call);
//!
//! let answer = region(&model, Ages::Ignored, |_| false)?;
//! assert_eq!((answer.empty_stack.len(), answer.any_stack.len()), (1, 2));
//! # Ok::<(), pdta_reference::Error>(())
//! ```
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod answer;
mod bounded;
mod cells;
pub mod certificate;
mod choices;
mod class;
mod condition;
mod constraint;
mod error;
mod eval;
mod formula;
mod graph;
mod instance;
mod matching;
pub mod model;
mod network;
mod normalize;
mod point;
mod precision;
mod print;
pub mod query;
mod question;
mod region;
mod restriction;
mod rules;
mod run;
mod state;
mod step;
#[cfg(test)]
mod tests;
mod time;
mod top;
mod unfolding;
mod unknown;
mod validate;
mod watch;
mod witness;
mod written;
mod zone;

pub use answer::Answer;
pub use bounded::bounded;
pub use error::{Cause, Error, Fault, Refusal, RunError};
pub use query::Extent;
pub use question::{Reply, Settings, answer_queries};
pub use region::region;
pub use rules::{faults, rules};
pub use run::{Frame, Run};
pub use state::State;
pub use time::{Ages, Time};
pub use watch::Progress;
pub use witness::{Ending, Flaw, Shown, Wait, Witness, check_growth, check_witness};

//! The discrete side of a search: states, and the transitions between them.
//!
//! A [`TransitionSystem`] defines the states and transitions, and is shared by all threads. A
//! [`DiscreteWorker`] computes transitions for one thread. A [`Space`] holds the states that a
//! search has stored.

mod cache;
mod enabled;
mod inspect;
mod listing;
mod monitor;
mod path;
mod saved;
mod semantics;
mod stacks;
mod states;
mod steps;
mod system;
mod transitions;
mod worker;

pub(crate) use enabled::Enabled;
pub(crate) use listing::Effect;
pub(crate) use monitor::{Monitor, StateView};
pub(crate) use path::{PackedStates, Path, Route, Stage};
pub(crate) use saved::{StackView, TopView};
pub(crate) use states::{ByState, Space, StateId, StateRef, StateTable};
pub(crate) use system::TransitionSystem;
pub(crate) use transitions::{Label, Transition, TransitionId};
pub(crate) use worker::{DiscreteWorker, Lookup};

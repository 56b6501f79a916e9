//! The paper's Algorithm 1: the one search behind answers, witnesses and graphs.
//!
//! A [`worker`] computes the successors of a node, and hands them to the [`rules`], which commit
//! them to the [`tables`]. That loop is in [`expansion`]. The [`driver`] runs one search, and the
//! [`portfolio`] runs several.

mod blueprint;
mod compression;
mod derivation;
mod directed;
mod driver;
mod enabledness;
mod event;
mod expansion;
mod guide;
mod lengths;
mod member;
mod novelty;
mod pipeline;
mod portfolio;
mod question;
mod rules;
mod scheduler;
mod stack_watch;
mod state_bounds;
mod step;
mod stores;
mod strategy;
mod successor;
mod symmetric;
mod tables;
mod trail;
mod walk;
mod worker;

pub(crate) use derivation::Derivation;
pub(crate) use driver::{End, Search, run};
pub(crate) use event::{
    CallId, Event, ExitId, FixedPoint, Node, NodeId, Observer, Origin, RootId, View,
};
pub(crate) use member::Finished;
pub(crate) use portfolio::{ReducedSystem, portfolio};
pub(crate) use question::{Expanded, NoQuestion, Question, Seed};
pub(crate) use successor::{BlockReason, Halt};

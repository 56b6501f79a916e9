//! The panes. Each has a file with its [`behaviour::Behaviour`].

mod automata;
mod automaton;
pub(super) mod behaviour;
mod calls;
mod edges;
mod gantt;
pub(super) mod graph;
mod nodes;
mod queries;
pub(super) mod registry;
mod roots;
mod run;
mod search;
mod simulate;
mod source;
mod state;
mod summary;
mod threads;
pub(super) mod timeline;
mod variables;
mod walk;
mod why_not;
mod zone;

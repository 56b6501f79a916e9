//! Random models that aim at the places where an engine goes wrong.
//!
//! Uniformly random automata rarely tell a sound engine from an unsound one, because most of
//! their locations are reachable in many ways. So the control flow is put together from shapes
//! in which timing decides how the stack can grow and shrink (`shapes`) or whether a run can go on
//! for ever (`cycles`), and dead ends with tight guards turn a slightly wrong zone into a wrong set
//! of states. The other features are laid over that. Some models are instead built around one
//! construct (`relay`), for their size (`ladder`), for their depth (`deep`), or for the
//! reductions (`components`, `instants`). Constants stay small, for the reference's sake.

mod alternatives;
mod builder;
mod channels;
mod clocks;
mod components;
mod cycles;
mod data;
mod deep;
mod instants;
mod ladder;
mod network;
mod plan;
mod queries;
mod rates;
mod relay;
mod scratch;
mod shapes;
mod stacks;

pub(super) use plan::case;

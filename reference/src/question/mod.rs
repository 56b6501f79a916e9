//! Decides queries on a graph of regions or zones, with summaries for the stack.

mod bounds;
mod components;
mod evaluator;
mod exploration;
mod intervals;
mod latency;
mod liveness;
mod longest;
mod replies;
mod reply;
mod summary_graph;

pub(crate) use components::components;
pub(crate) use exploration::{Exploration, Found, Scope};
pub use replies::{Settings, answer_queries};
pub use reply::Reply;

//! Questions about whole runs. Each asks whether a run of some kind exists.

mod endings;
mod lasso;
mod latency;
mod monitor;
mod objective;
mod query;
mod refinement;
mod run;

pub(super) use latency::latency;
pub(super) use query::find;
pub(crate) use query::{certificate_parameters, unreached_precondition};

//! What can be asked of a model.

mod abstraction;
mod blocking;
mod cycles;
mod deadlock;
mod depth;
mod extremum;
mod fault;
mod finding;
mod formula;
mod growth;
mod hit;
mod intervals;
mod listing;
mod liveness;
mod piece;
mod plan;
mod projection;
mod reachability;
mod reached_values;
mod stack_choice;
mod stopwatches;
mod target;
mod tasks;
mod time_lock;
mod turns;

pub(crate) use abstraction::{Abstraction, AbstractionParameters, Context};
pub(crate) use blocking::blocked_pop;
pub(crate) use fault::path_to_fault;
pub(crate) use finding::{Evidence, Extent, Finding};
pub(crate) use listing::list;
pub(crate) use liveness::{certificate_parameters, unreached_precondition};
pub(crate) use plan::{Findings, answer};
pub(crate) use stack_choice::choose_stacks;
pub(crate) use stopwatches::{Judge, answer_with_stopwatches};
pub(crate) use target::{Goal, find_location};

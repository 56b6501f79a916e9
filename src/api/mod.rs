//! The library: load a model, ask, and read the answer.

mod answer;
pub(crate) mod certify;
mod check;
mod fault;
mod load;
mod outcome;
mod query;
mod reference;
mod stopwatches;
mod sweep;

pub use answer::{Answer, Satisfaction, Value};
pub use check::check;
pub(crate) use check::{check_with, decide, observe, witness};
pub(crate) use fault::find_fault_with;
pub use fault::{Fault, find_fault};
pub(crate) use load::QuerySet;
pub use outcome::{Outcome, Verdict};
pub use query::query;
pub(crate) use query::{Answered, query_with};
pub(crate) use sweep::side_by_side;
pub use sweep::sweep;

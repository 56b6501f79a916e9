//! What every layer needs: options, limits and the budget, text and its places, errors, and bounds.

mod bound;
mod budget;
mod control;
mod diagnostic;
mod error;
pub(crate) mod graph;
pub(crate) mod input;
pub(crate) mod intern;
mod interval;
pub(crate) mod limits;
mod memory;
mod options;
mod source;
mod stack_plan;
mod target;
pub(crate) mod text;
pub(crate) mod tuning;

pub(crate) use bound::{Bound, Clock, Constraint, NO_BOUND, StateBounds, Update, Zone};
pub(crate) use budget::Budget;
pub use budget::Limit;
pub use control::{Control, Progress};
pub(crate) use diagnostic::{Diagnostic, Diagnostics};
pub use error::{Error, NoWitness, Place};
pub use interval::Interval;
pub use options::{Bounds, Engine, Options, Order, Prune, Stack, StackSearch};
pub(crate) use source::{Source, Span, decode};
pub(crate) use stack_plan::{Overrun, StackAllowance, StackPlan, StackTrial};
pub use target::Target;

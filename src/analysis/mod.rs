//! What can be known of a network before any search.

mod ages;
mod bounds;
mod groups;
mod interpret;
mod model;
mod partners;
mod preimage;
mod query_tests;
mod ranged;
mod selected;
mod slice;
mod solver;
mod timing;
mod upper_bounds;
mod uses;
mod values;
mod variable;

pub(crate) use ages::{Ages, StackStep, Symbol};
pub(crate) use bounds::ClockBounds;
pub(crate) use groups::Groups;
pub use model::Model;
pub(crate) use query_tests::{QueryTest, QueryTests};
pub(crate) use selected::Selector;

//! Checks that one concrete run shows what a query claims. Only that run is followed, so the check
//! also works on models that are far too large to search.

mod blocked;
mod check;
mod finite;
mod flaw;
mod lasso;
mod monitor;
mod observe;
mod types;

pub use check::{check_growth, check_witness};
pub use flaw::Flaw;
pub use monitor::Wait;
pub use types::{Ending, Shown, Witness};

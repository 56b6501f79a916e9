//! Checks that one concrete run shows what a query claims. Only that run is followed, so the check
//! also works on models that are far too large to search.

mod blocked;
mod check;
mod flaw;
mod monitor;
mod observe;

pub use check::{Ending, Shown, Witness, check_growth, check_witness};
pub use flaw::Flaw;
pub use monitor::Wait;

//! Checks certificates: evidence that no run, with any stack, reaches some configurations.
//!
//! [`check_liveness`] checks the other kind: evidence that no run shows a liveness query.
//!
//! A certificate lists sets of zones that simulate all that runs reach, after Wimmer and von
//! Mutius (TACAS 2020), with one set for each root of the stack. Nothing in it is trusted, and
//! only the discrete states that it lists are unfolded. `docs/certificates.md` in the `pdta`
//! package gives the format, and the argument behind the [`Obligation`]s.

mod ages;
mod bounds;
mod checker;
mod claim;
mod closure;
mod content;
mod dead;
mod lines;
mod liveness;
mod reachability;
mod rejection;
mod split;
mod stacks;
mod target;
mod threads;

use std::io::BufRead;

pub use self::claim::{Claim, Proof};
use self::lines::Lines;
pub use self::liveness::{ClockBounds, check_liveness, prove_liveness};
pub use self::rejection::{Obligation, Rejection};
use crate::model::Model;
use crate::network::{Index, Network};
use crate::query::Query;
use crate::time::Ages;
use crate::watch::{Progress, Watch};

/// Checks that `certificate` proves that no run meets a fault, and that `query` says "never": an
/// `E<>` fails, an `A[]` holds, or the terms of a `sup` or `inf` stay within the claimed bounds.
///
/// # Errors
/// The certificate does not prove the claim, it cannot be read, or `stop` has returned true.
pub fn check(
    model: &Model,
    ages: Ages,
    query: &Query,
    certificate: &mut dyn BufRead,
    stop: impl FnMut(Progress) -> bool,
) -> Result<Proof, Rejection> {
    check_on_threads(model, ages, query, certificate, 1, stop)
}

/// Like [`check`], with the same result, on at most this number of `threads`. Only the calling
/// thread calls `stop`.
///
/// # Errors
/// As for [`check`].
pub fn check_on_threads(
    model: &Model,
    ages: Ages,
    query: &Query,
    certificate: &mut dyn BufRead,
    threads: usize,
    stop: impl FnMut(Progress) -> bool,
) -> Result<Proof, Rejection> {
    let index = Index::new(model)?;
    model.validate_query(query)?;
    Watch::over(stop, |watch| {
        let network = Network { model, index: &index, watch };
        reachability::check(network, ages, query, Lines::open(certificate, watch)?, threads)
    })
}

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
mod rejection;
mod split;
mod stacks;
mod target;
mod threads;

use std::io::BufRead;

use self::checker::{Checker, Tables};
pub use self::claim::{Claim, Proof};
pub use self::liveness::{ClockBounds, check_liveness, prove_liveness};
pub use self::rejection::{Obligation, Rejection};
use self::{ages::AgeClocks, content::Certificate, target::Target};
use crate::model::Model;
use crate::network::{Index, Network};
use crate::query::Query;
use crate::time::Ages;
use crate::watch::{Progress, Watch};

/// At most one thread is used per this many nodes, which take several milliseconds to check.
const NODES_PER_THREAD: usize = 1_000;

/// Checks that `certificate` proves that no run meets a fault, and that `query` says "never": an
/// `E<>` fails, an `A[]` holds, or the terms of a `sup` or `inf` stay within the claimed bounds.
///
/// # Errors The certificate does not prove the claim, it cannot be read, or `stop` has returned
/// true.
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
        let mut target = Target::new(query)?;
        let age_clocks = AgeClocks::new(model, ages, target.has_deadlock)?;
        let certificate = Certificate::read(certificate, network, &age_clocks)?;
        let claims = target.bound_by(query, &certificate.claims)?;
        let tables = &Tables::new(network, &age_clocks, &certificate)?;
        let threads = threads.min(certificate.nodes.len() / NODES_PER_THREAD);
        let checked = Checker { network, tables }.check_beginning().and_then(|()| {
            threads::check_in_batches(certificate.states.len(), threads, watch, |states, watch| {
                let checker = Checker { network: Network { model, index: &index, watch }, tables };
                states.into_iter().try_for_each(|state| checker.check_state(state, &target))
            })
        });
        // An evaluation that was cut short looks like a fault.
        watch.check()?;
        checked.map(|()| Proof {
            claims,
            nodes: certificate.nodes.len(),
            roots: certificate.depths.len(),
        })
    })
}

impl Checker<'_> {
    fn check_beginning(&self) -> Result<(), Rejection> {
        self.check_depths()?;
        let checked = self.check_start();
        self.network.check_no_unknown_read(|| "an initial state".into()).and(checked)
    }

    fn check_state(&self, state: usize, target: &Target) -> Result<(), Rejection> {
        let checked = self.prepare_state(state).and_then(|prepared| {
            let Some(prepared) = prepared else { return Ok(()) };
            self.check_target(&prepared, target)?;
            self.check_steps(&prepared)?;
            self.check_returns(&prepared)
        });
        let place = || self.describe(&self.certificate.states[state].0);
        self.network.check_no_unknown_read(place).and(checked)
    }
}

//! Goes through the obligations of a certificate that no run reaches some configurations.

use super::ages::AgeClocks;
use super::checker::{Checker, Tables};
use super::claim::Proof;
use super::content::Certificate;
use super::lines::Lines;
use super::rejection::Rejection;
use super::target::Target;
use super::threads;
use crate::network::Network;
use crate::query::Query;
use crate::time::Ages;

/// At most one thread is used per this many nodes, which take several milliseconds to check.
const NODES_PER_THREAD: usize = 1_000;

pub(super) fn check(
    network: Network,
    ages: Ages,
    query: &Query,
    lines: Lines,
    threads: usize,
) -> Result<Proof, Rejection> {
    let Network { model, index, watch } = network;
    let mut target = Target::new(query)?;
    let age_clocks = AgeClocks::new(model, ages, target.has_deadlock)?;
    let certificate = Certificate::read(lines, network, &age_clocks)?;
    let claims = target.bound_by(query, &certificate.claims)?;
    let tables = &Tables::new(network, &age_clocks, &certificate)?;
    let threads = threads.min(certificate.nodes.len() / NODES_PER_THREAD);
    let checked = Checker { network, tables }.check_beginning().and_then(|()| {
        threads::check_in_batches(certificate.states.len(), threads, watch, |states, watch| {
            let checker = Checker { network: Network { model, index, watch }, tables };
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

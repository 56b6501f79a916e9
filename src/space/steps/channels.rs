//! The steps over channels. Each state evaluates an edge once, and then matches the channels.

use super::outgoing::{ChannelEdge, OutgoingEdges};
use super::participants::Participants;
use super::transition::{ListingResult, Meter, NetworkTransition, unless_stopped};
use super::zone_filter::ZoneFilter;
use crate::base::Limit;
use crate::model::evaluate::{ClockTests, Machine};
use crate::model::network::StackId;
use crate::model::{Cause, EdgeId, LocationId, Network};

/// An edge whose guard's integers hold, with the channel that it names in this state.
#[derive(Clone, Copy)]
struct Offer {
    channel: u32,
    process: u32,
    edge: EdgeId,
    array: u32,
    /// A position in [`Offers::tests`].
    tests: u32,
}

/// An edge whose guard or index faults.
struct Failure {
    process: u32,
    edge: ChannelEdge,
    cause: Cause,
}

/// What the processes of one state send and receive.
#[derive(Default)]
pub(super) struct Offers {
    /// By process, then in file order. `failed_senders` has the same order.
    senders: Vec<Offer>,
    /// By channel, then by process, then in file order.
    receivers: Vec<Offer>,
    failed_senders: Vec<Failure>,
    failed_receivers: Vec<Failure>,
    /// The clock tests of each offer. Further entries only keep their allocations for the next
    /// state.
    tests: Vec<ClockTests>,
    /// By array: whether some sender is on it.
    is_offered: Vec<bool>,
    /// The array of each receiving edge at a committed location, sorted.
    committed: Vec<u32>,
}

impl Offers {
    /// Evaluates the senders that may move, and the receivers on their arrays.
    pub(super) fn collect(
        &mut self,
        network: &Network,
        outgoing: &OutgoingEdges,
        machine: &mut Machine<'_>,
        locations: &[LocationId],
        committed: bool,
    ) -> Result<(), Limit> {
        let mut committed_arrays = std::mem::take(&mut self.committed);
        committed_arrays.clear();
        for &location in locations.iter().filter(|&&at| committed && network.is_committed(at)) {
            committed_arrays.extend(outgoing.receiving.at(location).iter().map(|edge| edge.array));
        }
        committed_arrays.sort_unstable();
        let may_move = |location, array| {
            !committed
                || network.is_committed(location)
                || committed_arrays.binary_search(&array).is_ok()
        };
        let result = self.evaluate(network, outgoing, machine, locations, may_move);
        self.committed = committed_arrays;
        result
    }

    fn evaluate(
        &mut self,
        network: &Network,
        outgoing: &OutgoingEdges,
        machine: &mut Machine<'_>,
        locations: &[LocationId],
        is_wanted: impl Fn(LocationId, u32) -> bool,
    ) -> Result<(), Limit> {
        self.is_offered.resize(network.channels.len(), false);
        self.senders.drain(..).for_each(|sender| self.is_offered[sender.array as usize] = false);
        self.receivers.clear();
        self.failed_senders.clear();
        self.failed_receivers.clear();
        for (process, &location) in (0..).zip(locations) {
            for &edge in
                outgoing.sending.at(location).iter().filter(|e| is_wanted(location, e.array))
            {
                match unless_stopped(self.offer(network, machine, process, edge))? {
                    Ok(None) => {}
                    Ok(Some(offer)) => {
                        self.is_offered[edge.array as usize] = true;
                        self.senders.push(offer);
                    }
                    Err(cause) => self.failed_senders.push(Failure { process, edge, cause }),
                }
            }
        }
        if self.senders.is_empty() {
            return Ok(());
        }
        for (process, &location) in (0..).zip(locations) {
            for &edge in outgoing.receiving.at(location) {
                if self.is_offered[edge.array as usize] {
                    match unless_stopped(self.offer(network, machine, process, edge))? {
                        Ok(offer) => self.receivers.extend(offer),
                        Err(cause) => self.failed_receivers.push(Failure { process, edge, cause }),
                    }
                }
            }
        }
        self.receivers.sort_unstable_by_key(|offer| (offer.channel, offer.tests));
        Ok(())
    }

    #[inline]
    fn offer(
        &mut self,
        network: &Network,
        machine: &mut Machine<'_>,
        process: u32,
        ChannelEdge { edge, array, channel }: ChannelEdge,
    ) -> Result<Option<Offer>, Cause> {
        let tests = self.senders.len() + self.receivers.len();
        if tests == self.tests.len() {
            self.tests.push(ClockTests::default());
        }
        if !machine.guard(edge, &mut self.tests[tests])? {
            return Ok(None);
        }
        let channel = match channel {
            Some(channel) => channel,
            None => machine.channel(network.edge(edge).channel.as_ref().expect("it has one"))?,
        };
        Ok(Some(Offer { channel, process, edge, array, tests: tests as u32 }))
    }

    /// The receivers of other processes on the channel of `sender`.
    fn partners(&self, sender: Offer) -> impl Iterator<Item = &Offer> {
        let first = self.receivers.partition_point(|offer| offer.channel < sender.channel);
        let all = self.receivers[first..].iter().take_while(move |o| o.channel == sender.channel);
        all.filter(move |offer| offer.process != sender.process)
    }

    /// The steps of one sender, which is a process and its edge, with the priority of its channel.
    pub(super) fn steps(
        &self,
        network: &Network,
        sender: (u32, EdgeId),
        committed: bool,
        parts: &mut Participants,
        meter: &mut Meter,
        each: &mut impl FnMut(NetworkTransition<'_>, Option<i32>),
    ) -> ListingResult {
        let failed = &self.failed_senders;
        if let Ok(at) = failed.binary_search_by_key(&sender, |it| (it.process, it.edge.edge)) {
            each(
                NetworkTransition {
                    edges: &[sender.1],
                    guard: &[],
                    fault: Some(&failed[at].cause),
                },
                None,
            );
        }
        let Ok(at) = self.senders.binary_search_by_key(&sender, |it| (it.process, it.edge)) else {
            return Ok(());
        };
        let sender = self.senders[at];
        meter.spend(self.failed_receivers.len())?;
        for Failure { process, edge, cause } in &self.failed_receivers {
            if edge.array == sender.array && *process != sender.process {
                meter.count(2)?;
                each(
                    NetworkTransition {
                        edges: &[sender.edge, edge.edge],
                        guard: &[],
                        fault: Some(cause),
                    },
                    None,
                );
            }
        }

        let declared = &network.channels[sender.array as usize];
        let mut partners = self.partners(sender).peekable();
        if !declared.is_broadcast && partners.peek().is_none() {
            return Ok(());
        }
        // A large broadcast is not put together if the zone misses the sender's own guard.
        let guard = &self.tests[sender.tests as usize].all;
        let is_large = |filter: &&ZoneFilter<'_>| {
            let timed =
                self.partners(sender).filter(|it| !self.tests[it.tests as usize].is_empty());
            declared.is_broadcast
                && !guard.is_empty()
                && timed.count() > filter.few.max(2).ilog2() as usize
        };
        if meter.filter.filter(is_large).is_some_and(|filter| !filter.meets(&[sender.edge], guard))
        {
            // The sender alone tells a watcher why the step is blocked.
            each(NetworkTransition { edges: &[sender.edge], guard, fault: None }, None);
            return Ok(());
        }
        parts.clear();
        parts.add(sender.edge, &self.tests[sender.tests as usize], meter)?;
        // A binary step takes one receiver in all, and a broadcast takes one receiver of each
        // process.
        let mut process = None;
        for receiver in partners {
            let member = if declared.is_broadcast { receiver.process } else { 0 };
            if process.replace(member) != Some(member) {
                parts.end_member();
                if declared.is_broadcast {
                    parts.allow_absence();
                }
            }
            parts.add(receiver.edge, &self.tests[receiver.tests as usize], meter)?;
        }
        parts.end_member();
        let priority = declared.priorities[(sender.channel - declared.array.first) as usize];
        parts.combine(network, committed, meter, &mut |transition| {
            let acts =
                |&&edge: &&EdgeId| network.stack_of(network.edge(edge)) == Some(StackId::Shared);
            let fault = transition.edges.iter().filter(acts).nth(1);
            let fault = fault.map(|_| Cause::new("one step has two stack actions"));
            each(NetworkTransition { fault: fault.as_ref(), ..transition }, Some(priority));
        })
    }

    /// Whether the guards allow a step over an urgent channel. An edge that faults is not enabled here;
    /// listing the steps reports the fault.
    pub(super) fn has_urgent_step(
        &mut self,
        network: &Network,
        outgoing: &OutgoingEdges,
        machine: &mut Machine<'_>,
        locations: &[LocationId],
    ) -> Result<bool, Limit> {
        let declared = |array: u32| &network.channels[array as usize];
        self.evaluate(network, outgoing, machine, locations, |_, at| declared(at).is_urgent)?;
        Ok(self.senders.iter().any(|&sender| {
            declared(sender.array).is_broadcast || self.partners(sender).next().is_some()
        }))
    }
}

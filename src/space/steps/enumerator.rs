//! Goes through the lone edges, the syncs and the channels of a state.

use super::channels::Offers;
use super::outgoing::{OutgoingEdges, Partner, bit};
use super::participants::Participants;
use super::priorities::{self, Ranked};
use super::transition::{
    Group, ListingResult, Meter, NetworkTransition, Sink, Unlisted, unless_stopped,
};
use super::zone_filter::ZoneFilter;
use crate::model::evaluate::{ClockTests, Machine};
use crate::model::{Cause, EdgeId, LocationId, Network};

/// Scratch memory for listing transitions, which is reused from state to state.
#[derive(Default)]
pub(crate) struct Enumerator {
    locations: Vec<LocationId>,
    committed: bool,
    /// The syncs whose members may all be at a location with an edge for them, as positions in the
    /// order of listing.
    ready: Vec<u32>,
    tests: ClockTests,
    parts: Participants,
    offers: Offers,
}

impl Enumerator {
    /// Gives `sink` the transitions out of the state that `machine` holds, except perhaps
    /// transitions whose guards the zone of `filter` does not meet.
    pub(crate) fn transitions(
        &mut self,
        network: &Network,
        outgoing: &OutgoingEdges,
        machine: &mut Machine<'_>,
        filter: &ZoneFilter<'_>,
        sink: &mut impl Sink,
    ) -> Result<(), Unlisted> {
        let meter = &mut Meter::new(machine.budget());
        self.locations.clear();
        self.locations.extend(network.locations_in(&machine.state));
        self.committed = self.locations.iter().any(|&id| network.is_committed(id));
        if !outgoing.has_priorities {
            meter.filter = Some(filter);
            return self.steps(network, outgoing, machine, meter, sink);
        }
        let mut transitions = Vec::new();
        self.steps(
            network,
            outgoing,
            machine,
            meter,
            &mut |transition: NetworkTransition<'_>, priority| match priority {
                Some(priority) => transitions.push(Ranked::new(network, transition, priority)),
                None => sink.add(transition, None),
            },
        )?;
        priorities::resolve(network, machine, transitions, filter, meter, &mut |transition| {
            sink.add(transition, None)
        })
    }

    /// Whether an urgent channel stops time in the state that `machine` holds. An error is always a
    /// limit, and never a fault.
    pub(crate) fn stops_time(
        &mut self,
        network: &Network,
        outgoing: &OutgoingEdges,
        machine: &mut Machine<'_>,
    ) -> Result<bool, Cause> {
        self.locations.clear();
        self.locations.extend(network.locations_in(&machine.state));
        Ok(self.offers.has_urgent_step(network, outgoing, machine, &self.locations)?)
    }

    /// Lists the transitions as if there were no priorities, each with the priority of its channel.
    fn steps(
        &mut self,
        network: &Network,
        outgoing: &OutgoingEdges,
        machine: &mut Machine<'_>,
        meter: &mut Meter,
        sink: &mut impl Sink,
    ) -> ListingResult {
        let (plain, committed) = (Some(network.default_priority), self.committed);
        self.find_syncs(outgoing, meter)?;
        let mut next = 0;
        for process in 0..self.locations.len() {
            let location = self.locations[process];
            let edges = outgoing.alone.at(location);
            if !edges.is_empty() && (!committed || network.is_committed(location)) {
                sink.group(Group::Alone(location), committed, |sink| {
                    let each = &mut |transition: NetworkTransition<'_>| sink.add(transition, plain);
                    edges
                        .iter()
                        .try_for_each(|&edge| self.alone(network, machine, edge, meter, each))
                })?;
            }
            let is_last = process + 1 == self.locations.len();
            while let Some(ready) = self.ready.get(next).map(|&at| outgoing.sync_order[at as usize])
                && (ready.process as usize == process || is_last)
            {
                sink.group(Group::Sync(ready.sync), committed, |sink| {
                    let each = &mut |transition: NetworkTransition<'_>| sink.add(transition, plain);
                    self.together(network, outgoing, machine, ready.sync, meter, each)
                })?;
                next += 1;
            }
        }
        if network.channels.is_empty() {
            return Ok(());
        }
        self.sends(network, outgoing, machine, meter, sink)
    }

    fn sends(
        &mut self,
        network: &Network,
        outgoing: &OutgoingEdges,
        machine: &mut Machine<'_>,
        meter: &mut Meter,
        sink: &mut impl Sink,
    ) -> ListingResult {
        let Self { locations, committed, parts, offers, .. } = self;
        // The offers are collected late, since the sink may have all the transitions in its cache.
        let mut is_collected = false;
        for (process, &location) in (0..).zip(&*locations) {
            for sender in outgoing.sending.at(location) {
                sink.group(Group::Send(sender.edge), *committed, |sink| {
                    if !std::mem::replace(&mut is_collected, true) {
                        offers.collect(network, outgoing, machine, locations, *committed)?;
                    }
                    let each = &mut |transition: NetworkTransition<'_>, priority| {
                        sink.add(transition, priority)
                    };
                    offers.steps(network, (process, sender.edge), *committed, parts, meter, each)
                })?;
            }
        }
        Ok(())
    }

    fn find_syncs(&mut self, outgoing: &OutgoingEdges, meter: &Meter) -> ListingResult {
        self.ready.clear();
        if outgoing.watched.is_empty() {
            return Ok(());
        }
        let (locations, mut looked_at) = (&self.locations[..], 0);
        let is_there = |&(process, bits): &Partner| bits & bit(locations[process as usize]) != 0;
        for &location in locations {
            for &list in outgoing.watches.at(location) {
                let syncs = &outgoing.watched[list as usize];
                looked_at += syncs.len();
                for sync in syncs {
                    if is_there(&sync.first) && sync.others.iter().all(is_there) {
                        self.ready.push(sync.position);
                    }
                }
            }
        }
        self.ready.sort_unstable();
        self.ready.dedup();
        meter.spend(looked_at)
    }

    #[inline]
    fn alone(
        &mut self,
        network: &Network,
        machine: &mut Machine<'_>,
        edge: EdgeId,
        meter: &mut Meter,
        each: &mut impl FnMut(NetworkTransition<'_>),
    ) -> ListingResult {
        match unless_stopped(machine.guard(edge, &mut self.tests))? {
            Ok(false) => {}
            Err(fault) => {
                each(NetworkTransition { edges: &[edge], guard: &[], fault: Some(&fault) })
            }
            Ok(true) if self.tests.any.is_empty() => {
                each(NetworkTransition { edges: &[edge], guard: &self.tests.all, fault: None });
            }
            Ok(true) => {
                self.parts.clear();
                self.parts.add(edge, &self.tests, meter)?;
                self.parts.end_member();
                self.parts.combine(network, self.committed, meter, each)?;
            }
        }
        Ok(())
    }

    fn together(
        &mut self,
        network: &Network,
        outgoing: &OutgoingEdges,
        machine: &mut Machine<'_>,
        sync: u32,
        meter: &mut Meter,
        each: &mut impl FnMut(NetworkTransition<'_>),
    ) -> ListingResult {
        let members = &network.syncs[sync as usize].members;
        let location = |process: u32| self.locations[process as usize];
        if self.committed && !members.iter().any(|m| network.is_committed(location(m.process))) {
            return Ok(());
        }
        self.parts.clear();
        for member in members {
            // A false guard rules a step out only if no fault comes before it.
            let after_fault = self.parts.has_fault();
            if member.weak {
                self.parts.allow_absence();
            }
            for edge in outgoing.with_event(location(member.process), member.event) {
                let holds = unless_stopped(machine.guard(edge, &mut self.tests))?;
                // TChecker makes a weak member join without looking at a constant guard.
                let must_join =
                    !member.weak || holds.is_err() || network.guard(network.edge(edge)).is_closed();
                if must_join {
                    self.parts.forbid_absence();
                }
                match holds {
                    Ok(true) => self.parts.add(edge, &self.tests, meter)?,
                    Ok(false) if !(after_fault && must_join) => {}
                    _ => self.parts.add_failure(edge, holds.err()),
                }
            }
            if !self.parts.end_member() {
                return Ok(());
            }
        }
        self.parts.combine(network, self.committed, meter, each)
    }
}

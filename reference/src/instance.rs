//! Which edges may move together: one alone, the members of a synchronisation, or the partners
//! on a channel.

use std::collections::BTreeMap;

use crate::choices::{limit_choices, product};
use crate::condition::Condition;
use crate::error::Cause;
use crate::model::{Atom, Member, Stack};
use crate::network::Network;
use crate::state::State;
use crate::watch::Halt;

/// A channel: its array, and its position there.
pub(crate) type Channel = (usize, usize);

/// An edge, and the clock values at which it is enabled.
pub(crate) type Offer = (usize, Condition);

/// Edges that move together, in the order in which they act. Their guards may still be false.
#[derive(Clone, Debug, Default)]
pub(crate) struct Instance {
    pub edges: Vec<usize>,
    /// The edges of the weak members and broadcast receivers that do not join. The step is possible
    /// only where none of these edges is enabled.
    pub absent: Vec<Offer>,
    pub channel: Option<Channel>,
    /// A fault in evaluating the guard or the channel index of the last edge.
    pub fault: Option<Cause>,
}

impl Instance {
    pub(crate) fn of(edges: Vec<usize>) -> Self {
        Self { edges, ..Self::default() }
    }
}

/// The edges that can receive what a sender sends.
#[derive(Default)]
pub(crate) struct Receivers {
    pub by_process: BTreeMap<usize, Vec<Offer>>,
    /// The receiving edges whose guard or channel index faults.
    pub faults: Vec<(usize, Cause)>,
}

impl<'a> Network<'a> {
    /// A process in an urgent or committed location.
    pub(crate) fn urgent_process(self, state: &State) -> Option<usize> {
        self.model.locations(&state.locations).position(|l| l.urgent || l.committed)
    }

    /// A sender on an urgent channel whose step the guards allow.
    pub(crate) fn urgent_sender(self, state: &State) -> Option<usize> {
        let channels = &self.model.channels;
        channels.iter().find(|array| array.urgent)?;
        let senders = self.channel_edges(state, true).filter(|&(_, c)| channels[c].urgent);
        let mut senders = senders.take_while(|_| self.watch.poll().is_ok());
        let can_send = |&(edge, array): &(usize, usize)| {
            let Ok(Some((channel, _))) = self.offer(state, edge) else { return false };
            channels[array].broadcast || !self.receivers(state, edge, channel).by_process.is_empty()
        };
        senders.find(can_send).map(|(edge, _)| edge)
    }

    pub(crate) fn time_passes(self, state: &State) -> bool {
        self.urgent_process(state).is_none() && self.urgent_sender(state).is_none()
    }

    /// A process in a committed location that forbids the step `edges`, because none of its edges
    /// leaves a committed location.
    pub(crate) fn blocking_committed_process(
        self,
        state: &State,
        edges: &[usize],
    ) -> Option<usize> {
        if self.leaves_committed(edges) { None } else { self.committed_process(state) }
    }

    fn committed_process(self, state: &State) -> Option<usize> {
        self.model.locations(&state.locations).position(|location| location.committed)
    }

    fn leaves_committed(self, edges: &[usize]) -> bool {
        let mut edges = edges.iter().map(|&edge| &self.model.edges[edge]);
        edges.any(|edge| self.model.processes[edge.process].locations[edge.source].committed)
    }

    /// If a process is in a committed location, keeps only the instances that leave a committed
    /// location.
    fn keep_committed(self, state: &State, instances: &mut Vec<Instance>) {
        if self.committed_process(state).is_some() {
            instances.retain(|instance| self.leaves_committed(&instance.edges));
        }
    }

    /// Each stack that `edges` push or pop, with the first edge that does so.
    pub(crate) fn stack_edges(self, edges: &[usize]) -> Vec<(Stack, usize)> {
        let mut found: Vec<(Stack, usize)> = Vec::new();
        for &edge in edges {
            if let Some(stack) = self.model.edges[edge].acts_on()
                && found.iter().all(|&(other, _)| other != stack)
            {
                found.push((stack, edge));
            }
        }
        found
    }

    /// The priority of a step. Steps are compared by the priority of their channel first, and then
    /// by the highest priority of their processes.
    pub(crate) fn priority(self, instance: &Instance) -> (i32, Option<i32>) {
        let model = self.model;
        let channel =
            instance.channel.and_then(|(array, at)| model.channels[array].priorities.get(at));
        let processes = instance.edges.iter().map(|&e| &model.processes[model.edges[e].process]);
        (*channel.unwrap_or(&model.default_priority), processes.map(|p| p.priority).max())
    }

    /// The edges that force a weak member to join, each with the clock values at which it does. A
    /// guard that faults always forces the member. So does a constant guard, even a false one, as
    /// in `tck-reach`.
    pub(crate) fn obligations(self, state: &State, member: &Member) -> Vec<Offer> {
        let when = |guard: &[Atom]| {
            if guard.iter().all(|atom| matches!(atom, Atom::Int(term) if term.is_constant())) {
                return Condition::TRUE;
            }
            self.machine(state).condition(guard).unwrap_or(Condition::TRUE)
        };
        let edges = self.member_edges(state, member).iter();
        let offers = edges.map(|&edge| (edge, when(&self.model.edges[edge].guard)));
        offers.filter(|(_, when)| !when.is_false()).collect()
    }

    /// The senders, or the receivers, that leave the current locations, with their channel arrays.
    fn channel_edges(self, state: &State, sends: bool) -> impl Iterator<Item = (usize, usize)> {
        let processes = if self.model.channels.is_empty() { 0 } else { state.locations.len() };
        (0..processes).flat_map(move |p| self.outgoing(state, p)).filter_map(move |&edge| {
            let action = self.model.edges[edge].channel.as_ref()?;
            (action.sends == sends).then_some((edge, action.channel.array))
        })
    }

    /// The receivers on `array` that are in other processes than `sender`.
    fn listeners(self, state: &State, sender: usize, array: usize) -> Vec<usize> {
        let process = |edge: usize| self.model.edges[edge].process;
        let listens =
            |&(edge, on): &(usize, usize)| on == array && process(edge) != process(sender);
        self.channel_edges(state, false).filter(listens).map(|(edge, _)| edge).collect()
    }

    /// The channel of `edge` and the clock part of its guard, if the integer part holds.
    pub(crate) fn offer(
        self,
        state: &State,
        edge: usize,
    ) -> Result<Option<(Channel, Condition)>, Cause> {
        let (edge, mut machine) = (&self.model.edges[edge], self.machine(state));
        let guard = machine.condition(&edge.guard)?;
        let Some(action) = edge.channel.as_ref().filter(|_| !guard.is_false()) else {
            return Ok(None);
        };
        let array = action.channel.array;
        let at = machine.index(&action.channel.index, self.model.channels[array].size)?;
        Ok(Some(((array, at), guard)))
    }

    pub(crate) fn receivers(self, state: &State, sender: usize, channel: Channel) -> Receivers {
        let mut receivers = Receivers::default();
        for edge in self.listeners(state, sender, channel.0) {
            match self.offer(state, edge) {
                Ok(Some((on, guard))) if on == channel => {
                    let process = self.model.edges[edge].process;
                    receivers.by_process.entry(process).or_default().push((edge, guard));
                }
                Ok(_) => {}
                Err(cause) => receivers.faults.push((edge, cause)),
            }
        }
        receivers
    }

    /// The steps that the locations of `state` offer.
    pub(crate) fn instances(self, state: &State) -> Result<Vec<Instance>, Halt> {
        self.instances_with(state, |_| true)
    }

    /// Like [`Self::instances`], but of the steps on channels only those whose sender `is_wanted`.
    pub(crate) fn instances_with(
        self,
        state: &State,
        is_wanted: impl Fn(usize) -> bool,
    ) -> Result<Vec<Instance>, Halt> {
        let alone = |edge| Instance::of(vec![edge]);
        let mut instances: Vec<_> = self.asynchronous(state).into_iter().map(alone).collect();
        let parts = |member: &Member| {
            if member.weak {
                join_or_stay_out(self.obligations(state, member))
            } else {
                self.member_edges(state, member).iter().copied().map(alone).collect()
            }
        };
        for sync in self.syncs_from(state) {
            let parts: Vec<_> = self.model.syncs[sync].iter().map(parts).collect();
            self.combine(&parts, None, &mut instances)?;
        }
        self.keep_committed(state, &mut instances);
        for (sender, array) in self.channel_edges(state, true).filter(|it| is_wanted(it.0)) {
            self.watch.poll()?;
            // While a process is committed, the guards of the steps that it forbids are not
            // evaluated, since they might fault.
            let involved = [self.listeners(state, sender, array), vec![sender]].concat();
            if self.blocking_committed_process(state, &involved).is_none() {
                instances.extend(self.sent_by(state, sender)?);
                limit_choices(instances.len())?;
            }
        }
        self.watch.check()?;
        Ok(instances)
    }

    fn sent_by(self, state: &State, sender: usize) -> Result<Vec<Instance>, Halt> {
        let faulty = |edges, cause| Instance { fault: Some(cause), ..Instance::of(edges) };
        let channel = match self.offer(state, sender) {
            Ok(Some((channel, _))) => channel,
            Ok(None) => return Ok(Vec::new()),
            Err(cause) => return Ok(vec![faulty(vec![sender], cause)]),
        };
        let Receivers { by_process, faults } = self.receivers(state, sender, channel);
        let mut parts = vec![vec![Instance::of(vec![sender])]];
        if self.model.channels[channel.0].broadcast {
            parts.extend(by_process.into_values().map(join_or_stay_out));
        } else {
            let partners = by_process.into_values().flatten();
            parts.push(partners.map(|(edge, _)| Instance::of(vec![edge])).collect());
        }
        let mut instances = Vec::new();
        self.combine(&parts, Some(channel), &mut instances)?;
        self.keep_committed(state, &mut instances);
        instances.extend(faults.into_iter().map(|(edge, cause)| faulty(vec![sender, edge], cause)));
        Ok(instances)
    }

    /// Adds an instance for each way to pick one item from each list of `parts`, unless the
    /// instance would have no edge.
    fn combine(
        self,
        parts: &[Vec<Instance>],
        channel: Option<Channel>,
        instances: &mut Vec<Instance>,
    ) -> Result<(), Halt> {
        for choice in product(parts)? {
            self.watch.poll()?;
            let mut instance = Instance { channel, ..Instance::default() };
            for part in choice {
                instance.edges.extend(&part.edges);
                instance.absent.extend_from_slice(&part.absent);
            }
            if !instance.edges.is_empty() {
                instances.push(instance);
            }
        }
        limit_choices(instances.len())?;
        Ok(())
    }
}

/// The choices of a process that must join a step if it can: one for each of its edges, and staying
/// out if the edges can all be disabled.
fn join_or_stay_out(offers: Vec<Offer>) -> Vec<Instance> {
    let mut choices = Vec::from_iter(offers.iter().map(|&(edge, _)| Instance::of(vec![edge])));
    if offers.iter().all(|(_, when)| *when != Condition::TRUE) {
        choices.push(Instance { absent: offers, ..Instance::default() });
    }
    choices
}

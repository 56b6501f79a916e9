//! Extends the network's transitions out of one state by age bounds, saved values and the monitor.

use super::cache::{Cache, Mask};
use super::monitor::Label;
use super::saved::Viewed;
use super::semantics::stack_edge;
use super::states::StateRef;
use super::steps::{Group, Listed, NetworkTransition, Sink, ZoneFilter};
use super::system::TransitionSystem;
use super::transitions::{Transition, TransitionFinder, TransitionKey};
use crate::analysis::StackStep;
use crate::base::{Bound, Budget, Constraint, Limit, tuning};
use crate::model::Footprint;
use crate::model::evaluate::Machine;

/// What the statements of a transition do in one state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effect {
    /// The worker's number for the list of clock updates. The empty list has the number 0.
    pub(crate) updates: u32,
    pub(crate) target: StateRef,
}

impl Effect {
    pub(super) const UNKNOWN: Self = Self { updates: 0, target: StateRef::NONE };
}

/// A transition out of one state. Its effect is computed only once some zone has met its guard.
#[derive(Clone, Copy)]
pub(super) struct OutgoingTransition<'m> {
    pub(super) transition: &'m Transition,
    pub(super) effect: Effect,
}

/// The transitions that groups of edges gave in earlier states.
#[derive(Default)]
pub(super) struct GroupCache<'m> {
    /// Maps a group and the bits that it reads to a range of `transitions`.
    ranges: Cache<(u32, u32)>,
    transitions: Vec<OutgoingTransition<'m>>,
}

/// Collects the transitions out of one state.
pub(super) struct Listing<'a, 'm> {
    pub(super) system: &'m TransitionSystem<'m>,
    pub(super) state: &'a [u64],
    /// The helper clocks of ages that are in use in the state, and the state's view of the stack.
    pub(super) owned: u64,
    pub(super) below: Viewed,
    /// The monitor's labels with which a step of the network may be taken.
    pub(super) labels: &'a [Label],
    pub(super) out: &'a mut Vec<OutgoingTransition<'m>>,
    /// Nothing more is added once `out` is longer than this.
    pub(super) most: usize,
    pub(super) finder: &'a mut TransitionFinder<'m>,
    pub(super) machine: &'a mut Machine<'m>,
    /// The cache, with a number that stands for `owned`, `below` and `labels`.
    pub(super) cache: Option<(&'a mut GroupCache<'m>, u32)>,
    pub(super) filter: &'a ZoneFilter<'a>,
    pub(super) stopped: Option<Limit>,
}

impl Listing<'_, '_> {
    /// Adds a transition, whose guard still lacks the tests of the helper clocks and the tick clock.
    #[inline(always)]
    pub(super) fn add_transition(&mut self, key: TransitionKey<'_>, values: &[i64]) {
        if self.out.len() > self.most || self.stopped.is_some() {
            return;
        }
        let transition = if key.label.ticks || self.system.ages.clock_count() > 0 {
            self.stopped = self.machine.budget().spend(64).err();
            let mut guard: Vec<_> = self.system.ages.guard(key.stack).collect();
            if key.label.ticks
                && let Some((clock, time)) = self.system.tick()
            {
                guard.push(Constraint { plus: 0, minus: clock, bound: Bound::at_most(-time) });
            }
            guard.extend(key.guard);
            self.finder.find(TransitionKey { guard: &guard, ..key }, values)
        } else {
            self.finder.find(key, values)
        };
        self.out.push(OutgoingTransition { transition, effect: Effect::UNKNOWN });
    }
}

impl Sink for Listing<'_, '_> {
    fn add(
        &mut self,
        NetworkTransition { edges, guard, fault }: NetworkTransition<'_>,
        _: Option<i32>,
    ) {
        let (system, labels) = (self.system, self.labels);
        let Some(edge) = stack_edge(system.network, edges) else {
            for &label in labels {
                let stack = StackStep::None;
                self.add_transition(TransitionKey { edges, guard, stack, label, fault }, &[]);
            }
            return;
        };
        let mut values = Vec::new();
        let mut failure = None;
        if fault.is_none() && !edge.saves.is_empty() {
            let machine = self.machine.load(self.state);
            let save = |term| machine.term(term).map(|value| values.push(value));
            failure = edge.saves.iter().try_for_each(save).err();
        }
        let fault = fault.or(failure.as_ref());
        let saves = !system.view.is_blind() || !edge.saves.is_empty() || !edge.restores.is_empty();
        system.ages.steps(edge.stack, self.owned, |stack| {
            let stack = match stack {
                StackStep::Push(symbol) if saves => {
                    let saved = system.saved.save(symbol.name, self.below, &values);
                    StackStep::Push(symbol.with_saved(saved))
                }
                StackStep::Pop(symbol) if saves => StackStep::Pop(symbol.opened()),
                plain => plain,
            };
            for &label in labels {
                self.add_transition(TransitionKey { edges, guard, stack, label, fault }, &values);
            }
        });
    }

    #[inline(always)]
    fn group(
        &mut self,
        group: Group,
        committed: bool,
        list: impl FnOnce(&mut Self) -> Listed,
    ) -> Listed {
        let network = self.system.network;
        let Some((cache, context)) = &mut self.cache else { return list(self) };
        let number = match group {
            Group::Alone(location) => location,
            Group::Sync(sync) => network.locations.len() as u32 + sync,
            Group::Send(edge) => (network.locations.len() + network.syncs.len()) as u32 + edge,
        };
        let find_mask = || mask_of(self.system, group, self.machine.budget());
        let Some(mask) = cache.ranges.mask(number, find_mask) else { return list(self) };
        let key = (number, 2 * *context + u32::from(committed), mask.get(self.state));
        if let Some((start, end)) = cache.ranges.get(&key)
            && self.out.len() <= self.most
        {
            self.out.extend(cache.transitions[start as usize..end as usize].iter().copied());
            return Ok(());
        }
        let (first, zone_tests) = (self.out.len(), self.filter.tests());
        list(self)?;
        if let Some((cache, _)) = &mut self.cache
            && self.filter.tests() == zone_tests
            && self.out.len() - first <= tuning::CACHED_GROUP_SIZE
            && self.out.len() <= self.most
            && self.stopped.is_none()
        {
            cache.ranges.insert(key, || {
                let start = cache.transitions.len() as u32;
                cache.transitions.extend(&self.out[first..]);
                (start, cache.transitions.len() as u32)
            });
        }
        Ok(())
    }
}

/// The bits that decide which transitions `group` gives, apart from whether the state is committed.
#[cold]
fn mask_of(system: &TransitionSystem<'_>, group: Group, budget: &Budget) -> Option<Mask> {
    let network = system.network;
    let edges = system.outgoing.edges_of(network, group);
    let mut processes: Vec<_> = match group {
        Group::Alone(_) => Vec::new(),
        Group::Sync(at) => network.syncs[at as usize].members.iter().map(|it| it.process).collect(),
        Group::Send(sender) => {
            let receivers = edges.iter().filter(|&&edge| edge != sender);
            receivers.map(|&edge| network.edge(edge).process).collect()
        }
    };
    processes.sort_unstable();
    processes.dedup();
    let locations = processes.iter().map(|&at| network.processes[at as usize].locations.len());
    // If a limit has been reached, the search notices that at its next check.
    budget.spend(4 * (network.words + edges.len() + locations.sum::<usize>()) as u64).ok()?;
    if matches!(group, Group::Send(_)) && processes.len() > tuning::CACHED_RECEIVERS {
        return None;
    }
    let edges = edges.into_iter().map(|edge| network.edge(edge));
    Mask::of(network, processes.into_iter(), &edges.fold(Footprint::new(network), Footprint::guard))
}

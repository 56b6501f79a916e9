//! Extends the network's transitions out of one state by age bounds, saved values and the monitor.

use std::collections::BTreeSet;
use std::num::NonZeroU64;

use super::cache::{Cache, Found, Mask};
use super::saved::PackedView;
use super::semantics::stack_edges;
use super::stacks::WrittenStep;
use super::states::StateRef;
use super::steps::{Group, ListingResult, NetworkTransition, Sink, ZoneFilter};
use super::system::TransitionSystem;
use super::transitions::Label;
use super::transitions::{Transition, TransitionFinder, TransitionKey};
use crate::analysis::StackStep;
use crate::base::intern::Interner;
use crate::base::{Bound, Budget, Constraint, Limit, limits, tuning};
use crate::model::evaluate::Machine;
use crate::model::network::{Edge, StackAction};
use crate::model::{Cause, Footprint};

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
    /// The key under which the search caches what the transition does to zones of this state.
    pub(super) memo_key: Option<NonZeroU64>,
}

impl<'m> OutgoingTransition<'m> {
    #[inline(always)]
    pub(super) fn new(transition: &'m Transition) -> Self {
        Self { transition, effect: Effect::UNKNOWN, memo_key: None }
    }
}

/// The transitions that groups of edges gave in earlier states.
#[derive(Default)]
pub(super) struct GroupCache<'m> {
    /// Maps a group and the bits that it reads to a range of `transitions`.
    ranges: Cache<(u32, u32)>,
    transitions: Vec<&'m Transition>,
    /// Numbers all else that the transitions of a group depend on: the extra words of the state, and
    /// the tops of the written-out stacks that the group pops.
    contexts: Interner<u64>,
    context: Vec<u64>,
    /// The last result of [`Self::context_of`], which most states share.
    last_context: u32,
    /// For each group, once computed: the slots of the written-out stacks that the group pops.
    popped_slots: Vec<Option<Box<[usize]>>>,
}

impl GroupCache<'_> {
    /// The number for the extra words of `state`.
    pub(super) fn context_of(&mut self, system: &TransitionSystem<'_>, state: &[u64]) -> u32 {
        let extras = &state[system.first_extra()..];
        if self.contexts.get(self.last_context).iter().ne(extras) {
            self.last_context = self.contexts.intern(extras);
        }
        self.last_context
    }

    /// Adds to a `context` the tops that a group looks at in `state`.
    fn with_tops(
        &mut self,
        context: u32,
        system: &TransitionSystem<'_>,
        (group, number): (Group, u32),
        state: &[u64],
    ) -> u32 {
        let TransitionSystem { network, stacks, .. } = system;
        if self.popped_slots.len() <= number as usize {
            self.popped_slots.resize(number as usize + 1, None);
        }
        let slots = self.popped_slots[number as usize].get_or_insert_with(|| {
            let edges = system.outgoing.edges_of(network, group).into_iter();
            let slots = edges.filter_map(|edge| match network.edge(edge).stack {
                StackAction::Pop { symbol, .. } => stacks.slot_of(symbol),
                _ => None,
            });
            BTreeSet::from_iter(slots).into_iter().collect()
        });
        if slots.is_empty() {
            return context;
        }
        self.context.clear();
        self.context.push(context.into());
        for &slot in &**slots {
            let list = stacks.list_in(state, slot);
            let (name, flags) = list.map_or((u32::MAX, 0), |list| list.top.key());
            self.context.push(u64::from(name) << 32 | u64::from(flags));
            // A pop that finds the wrong top looks at these too.
            self.context.push(list.map_or(0, |list| stacks.names_of_shared(slot, list)));
        }
        self.contexts.intern(&self.context)
    }
}

/// One choice of guesses for the stack actions of a step.
#[derive(Clone)]
struct Actions {
    summarised: StackStep,
    written: Vec<WrittenStep>,
}

/// Collects the transitions out of one state.
pub(super) struct Listing<'a, 'm> {
    pub(super) system: &'m TransitionSystem<'m>,
    pub(super) state: &'a [u64],
    /// The helper clocks of ages that are in use in the state, and the state's view of the stack.
    pub(super) owned: u64,
    pub(super) below: PackedView,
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
            let mut guard: Vec<_> =
                key.stack_steps().flat_map(|step| self.system.ages.guard(step)).collect();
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
        self.out.push(OutgoingTransition::new(transition));
    }

    #[inline(always)]
    fn add_with_labels(&mut self, key: TransitionKey<'_>, values: &[i64]) {
        for &label in self.labels {
            self.add_transition(TransitionKey { label, ..key }, values);
        }
    }

    /// The values that `edge` saves. They are not read if the guards have a `fault`, or after an
    /// earlier `failure`.
    #[inline(always)]
    fn saved_values(
        &mut self,
        edge: &Edge,
        fault: Option<&Cause>,
        failure: &mut Option<Cause>,
    ) -> Vec<i64> {
        let mut values = Vec::new();
        if fault.is_none() && failure.is_none() && !edge.saves().is_empty() {
            let machine = self.machine.load(self.state);
            let save = |term| machine.term(term).map(|value| values.push(value));
            *failure = edge.saves().iter().try_for_each(save).err();
        }
        values
    }

    /// Adds a transition for each choice of guesses for the stack actions of `key.edges`.
    #[inline(never)]
    fn add_with_written_stacks(&mut self, key: TransitionKey<'_>) {
        let system = self.system;
        if !stack_edges(system.network, key.edges)
            .all(|(edge, symbol)| self.finds_its_symbol(edge, symbol))
        {
            return;
        }
        let mut choices = vec![Actions { summarised: StackStep::None, written: Vec::new() }];
        let mut summarised_values = Vec::new();
        let mut failure = None;
        for (edge, symbol) in stack_edges(system.network, key.edges) {
            let values = self.saved_values(edge, key.fault, &mut failure);
            let slot = system.stacks.slot_of(symbol);
            let earlier = std::mem::take(&mut choices);
            system.ages.steps(edge.stack, self.owned, |step| {
                let mut written = None;
                let mut summarised = None;
                match slot {
                    Some(slot) => written = self.written_step(edge, slot, step, &values),
                    None => {
                        summarised = Some(summarised_step(system, edge, step, self.below, &values))
                    }
                }
                if written.is_none() && summarised.is_none() {
                    return;
                }
                for choice in &earlier {
                    let mut choice = choice.clone();
                    choice.summarised = summarised.unwrap_or(choice.summarised);
                    choice.written.extend(written.clone());
                    choices.push(choice);
                }
            });
            // The guesses of many actions multiply. A state with more transitions than the limit is
            // refused, so the further choices need not be kept.
            choices.truncate(limits::MOVES + 1);
            if let Err(limit) = self.machine.budget().spend(16 * choices.len() as u64) {
                self.stopped = Some(limit);
                return;
            }
            if slot.is_none() {
                summarised_values = values;
            }
        }
        let fault = key.fault.or(failure.as_ref());
        for Actions { summarised, written } in &choices {
            let key = TransitionKey { stack: *summarised, written, fault, ..key };
            self.add_with_labels(key, &summarised_values);
        }
    }

    /// Whether `edge` finds its `symbol` on top, if it pops a written-out stack.
    fn finds_its_symbol(&self, edge: &Edge, symbol: u32) -> bool {
        let stacks = &self.system.stacks;
        let (StackAction::Pop { .. }, Some(slot)) = (edge.stack, stacks.slot_of(symbol)) else {
            return true;
        };
        let Some(list) = stacks.list_in(self.state, slot) else { return false };
        if list.top.name != symbol {
            stacks.note_wrong_top(edge, symbol, list);
        }
        list.top.name == symbol
    }

    /// `step` of `edge` on the stack in `slot`, unless it pops a symbol that has made another guess.
    fn written_step(
        &self,
        edge: &Edge,
        slot: usize,
        step: StackStep,
        values: &[i64],
    ) -> Option<WrittenStep> {
        let stacks = &self.system.stacks;
        match step {
            StackStep::None => None,
            StackStep::Push(mut symbol) => {
                let size = edge.size().unwrap_or(0);
                if size > 0 || !values.is_empty() {
                    symbol.saved = stacks.saved.save(symbol.name, 0, size, values);
                }
                Some(WrittenStep { step: StackStep::Push(symbol), values: values.into() })
            }
            StackStep::Pop(symbol) => {
                let top = stacks.list_in(self.state, slot)?.top;
                let written =
                    WrittenStep { step: StackStep::Pop(top), values: stacks.values(top).into() };
                (top.with_saved(0) == symbol).then_some(written)
            }
        }
    }
}

/// `step` of `edge` on the summarised stack, whose view is `below`.
#[inline(always)]
fn summarised_step(
    system: &TransitionSystem<'_>,
    edge: &Edge,
    step: StackStep,
    below: PackedView,
    values: &[i64],
) -> StackStep {
    let stacks = &system.stacks;
    match step {
        _ if stacks.view.tracks_nothing()
            && edge.saves().is_empty()
            && edge.restores().is_empty() =>
        {
            step
        }
        StackStep::None => step,
        StackStep::Push(symbol) => {
            let saved = stacks.saved.save(symbol.name, below, edge.size().unwrap_or(0), values);
            StackStep::Push(symbol.with_saved(saved))
        }
        StackStep::Pop(symbol) => StackStep::Pop(symbol.opened()),
    }
}

impl Sink for Listing<'_, '_> {
    fn add(
        &mut self,
        NetworkTransition { edges, guard, fault }: NetworkTransition<'_>,
        _: Option<i32>,
    ) {
        let key = TransitionKey {
            edges,
            guard,
            stack: StackStep::None,
            written: &[],
            label: Label::default(),
            fault,
        };
        let mut acting = stack_edges(self.system.network, edges);
        let Some((edge, symbol)) = acting.next() else { return self.add_with_labels(key, &[]) };
        if self.system.stacks.slot_of(symbol).is_some() || acting.next().is_some() {
            return self.add_with_written_stacks(key);
        }
        let mut failure = None;
        let values = self.saved_values(edge, fault, &mut failure);
        let key = TransitionKey { fault: fault.or(failure.as_ref()), ..key };
        let (system, owned, below) = (self.system, self.owned, self.below);
        system.ages.steps(edge.stack, owned, |step| {
            let stack = summarised_step(system, edge, step, below, &values);
            self.add_with_labels(TransitionKey { stack, ..key }, &values);
        });
    }

    #[inline(always)]
    fn group(
        &mut self,
        group: Group,
        committed: bool,
        list: impl FnOnce(&mut Self) -> ListingResult,
    ) -> ListingResult {
        let network = self.system.network;
        let Some((cache, context)) = &mut self.cache else { return list(self) };
        let number = match group {
            Group::Alone(location) => location,
            Group::Sync(sync) => network.locations.len() as u32 + sync,
            Group::Send(edge) => (network.locations.len() + network.syncs.len()) as u32 + edge,
        };
        let mut context = *context;
        if !self.system.stacks.written.is_empty() {
            context = cache.with_tops(context, self.system, (group, number), self.state);
        }
        let find_mask = || mask_of(self.system, group, self.machine.budget());
        let situation = (self.state, 2 * context + u32::from(committed));
        let key = match cache.ranges.get(number, situation, find_mask) {
            Found::Hit(_, (start, end)) if self.out.len() <= self.most => {
                for &transition in &cache.transitions[start as usize..end as usize] {
                    self.out.push(OutgoingTransition::new(transition));
                }
                return Ok(());
            }
            Found::Miss(_, key) => key,
            Found::Hit(..) | Found::Uncached => return list(self),
        };
        let (first, zone_tests) = (self.out.len(), self.filter.tests());
        list(self)?;
        if let Some((cache, _)) = &mut self.cache
            && self.filter.tests() == zone_tests
            && self.out.len() - first <= tuning::CACHED_GROUP_SIZE
            && self.out.len() <= self.most
            && self.stopped.is_none()
        {
            cache.ranges.insert(number, key, || {
                let start = cache.transitions.len() as u32;
                cache.transitions.extend(self.out[first..].iter().map(|it| it.transition));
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
    // If a limit has been reached, the search notices the limit at its next check.
    budget.spend(4 * (network.words + edges.len() + locations.sum::<usize>()) as u64).ok()?;
    if matches!(group, Group::Send(_)) && processes.len() > tuning::CACHED_RECEIVERS {
        return None;
    }
    let edges = edges.into_iter().map(|edge| network.edge(edge));
    Mask::of(network, processes.into_iter(), &edges.fold(Footprint::new(network), Footprint::guard))
}

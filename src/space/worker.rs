//! Computes the transitions out of discrete states, and their effects, for one thread.
//!
//! A worker reads the states that the search has stored, but never adds to them. It keeps all other
//! states in a private table, which it empties from time to time.

use std::num::NonZeroU64;
use std::ops::Range;

use smallvec::SmallVec;

use super::cache::{Bits, Cache, Found, Mask};
use super::listing::{Effect, GroupCache, Listing, OutgoingTransition};
use super::states::{ByState, StateId, StateRef, StateTable};
use super::steps::{Enumerator, Meets, Unlisted, ZoneFilter};
use super::system::{Extra, TransitionSystem};
use super::transitions::Label;
use super::transitions::{Transition, TransitionFinder, TransitionKey};
use crate::analysis::StackStep;
use crate::base::intern::Interner;
use crate::base::{Bound, Budget, Constraint, Error, Limit, StateBounds, Update, limits, tuning};
use crate::model::evaluate::Machine;
use crate::model::network::Urgency;
use crate::model::{Cause, Footprint, LocationId};

/// Where a worker looks for the target of a transition.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lookup {
    /// Among the stored states. This suits a search that stores every target.
    Stored,
    /// In the private table if the target is urgent, since it may never be stored.
    PrivateIfUrgent,
    Private,
}

/// How often the transitions of a state have been listed.
#[derive(Clone, Copy, Default)]
enum Listings {
    #[default]
    Never,
    Once,
    /// The state has several zones, so its transitions stay at these positions.
    Kept {
        start: u32,
        end: u32,
    },
}

pub(crate) struct DiscreteWorker<'m> {
    pub(crate) system: &'m TransitionSystem<'m>,
    pub(crate) lookup: Lookup,
    /// Whether the transitions of a state are kept from their first listing on, and not from the second.
    pub(crate) keeps_every_list: bool,
    private: StateTable,
    /// For each private state, its number among the stored states, once the number is known.
    stored_as: ByState<Option<StateId>>,
    listings: ByState<Listings>,
    /// The kept transitions, followed from position `kept` by the transitions of the state that was
    /// listed last.
    outgoing: Vec<OutgoingTransition<'m>>,
    kept: usize,
    finder: TransitionFinder<'m>,
    updates: Interner<Update>,
    enumerator: Enumerator,
    /// The number of effects that are still to be computed before the caches are used.
    uncached: usize,
    unfiltered: usize,
    groups: GroupCache<'m>,
    /// Maps a transition and the bits that its statements use to those bits afterwards, and to the
    /// number of its clock updates.
    effects: Cache<(Bits, u32)>,
    machine: Machine<'m>,
    /// Evaluates the values that a push saves, while `machine` evaluates guards.
    second_machine: Machine<'m>,
}

impl<'m> DiscreteWorker<'m> {
    /// An `eager` worker uses the caches and the zone filter from the start. They pay only on large
    /// models, but the fuzzer's small models have to test them.
    pub(crate) fn new(
        system: &'m TransitionSystem<'m>,
        budget: &'m Budget<'m>,
        eager: bool,
    ) -> Self {
        let network = system.network;
        let uncached = match network.processes.len() {
            ..=1 => usize::MAX,
            _ if eager => 0,
            _ => tuning::UNCACHED_EFFECTS + network.edges.len(),
        };
        Self {
            system,
            lookup: Lookup::Stored,
            keeps_every_list: false,
            private: StateTable::new(system.width),
            stored_as: ByState::default(),
            listings: ByState::default(),
            outgoing: Vec::new(),
            kept: 0,
            finder: TransitionFinder::new(network, &system.transitions),
            updates: Interner::default(),
            enumerator: Enumerator::default(),
            uncached,
            unfiltered: if eager { 0 } else { tuning::UNFILTERED_TRANSITIONS },
            groups: GroupCache::default(),
            effects: Cache::default(),
            machine: Machine::new(network, budget),
            second_machine: Machine::new(network, budget),
        }
    }

    /// Whether the search is large enough for caches of guards and statements to pay.
    #[inline(always)]
    pub(crate) fn uses_caches(&self) -> bool {
        self.uncached == 0
    }

    #[inline(always)]
    pub(crate) fn words<'a>(&'a self, state: StateRef, stored: &'a StateTable) -> &'a [u64] {
        words(state, stored, &self.private)
    }

    /// Puts a state into the private table.
    pub(crate) fn add_private(&mut self, words: &[u64]) -> StateRef {
        StateRef::private(self.private.intern(words))
    }

    /// The stored state that equals `state`, if the worker knows such a state, and else `state`
    /// itself.
    #[inline(always)]
    pub(crate) fn resolve(&self, state: StateRef) -> StateRef {
        if state.stored().is_some() {
            return state;
        }
        self.stored_as.get(state).map_or(state, StateRef::from)
    }

    /// Records that the search has stored the `private` state.
    #[inline(always)]
    pub(crate) fn note_stored(&mut self, private: StateRef, stored: StateId) {
        self.stored_as.set(private, Some(stored));
    }

    /// Whether the private table should be emptied before the next node is expanded.
    #[inline(always)]
    pub(crate) fn is_full(&self) -> bool {
        let words = match self.lookup {
            Lookup::Stored => tuning::UNINDEXED_PRIVATE_WORDS,
            Lookup::PrivateIfUrgent | Lookup::Private => tuning::PRIVATE_WORDS,
        };
        // Emptying goes through the kept transitions, so it waits longer when there are many.
        self.private.count() * (self.system.width + 2) > words.max(self.kept)
    }

    /// Forgets the private states. Every reference to one of them becomes invalid.
    pub(crate) fn clear_private(&mut self) {
        for at in 0..self.kept {
            let effect = self.outgoing[at].effect;
            let target = self.resolve(effect.target);
            self.outgoing[at].effect = if target.stored().is_some() {
                Effect { target, ..effect }
            } else {
                Effect::UNKNOWN
            };
        }
        self.private.clear();
        self.stored_as.clear_private();
        self.listings.clear_private();
    }

    /// The state that results from a `change` to the network's words of `state`.
    #[inline(always)]
    pub(crate) fn changed(
        &mut self,
        state: StateRef,
        stored: &StateTable,
        change: impl FnOnce(&mut [u64]),
    ) -> StateRef {
        self.machine.load(words(state, stored, &self.private));
        change(&mut self.machine.state[..self.system.network.words]);
        self.machine.reset_dead_cells();
        self.locate(stored, true)
    }

    /// The state that the machine holds.
    #[inline(always)]
    fn locate(&mut self, stored: &StateTable, is_private: bool) -> StateRef {
        let words = &self.machine.state;
        if is_private {
            let private = StateRef::private(self.private.intern(words));
            return self.resolve(private);
        }
        match stored.find(words) {
            Some(position) => StateId(position).into(),
            None => StateRef::private(self.private.push(words)),
        }
    }

    /// See [`TransitionSystem::state_bounds`].
    pub(crate) fn state_bounds(
        &mut self,
        state: StateRef,
        stored: &StateTable,
        bounds: &mut StateBounds,
    ) -> Result<bool, Cause> {
        self.system.state_bounds(self.machine.load(words(state, stored, &self.private)), bounds)
    }

    /// Whether the monitor adds to the bounds of `state`.
    #[inline(always)]
    pub(crate) fn is_restricted(&self, state: StateRef, stored: &StateTable) -> bool {
        let phase = || self.system.extra(self.words(state, stored), Extra::Phase) as u32;
        self.system.monitor.is_some_and(|monitor| monitor.restricts(phase()))
    }

    /// Whether an urgent channel stops time in `state`. An error is always a limit.
    #[inline(always)]
    pub(crate) fn has_urgent_step(
        &mut self,
        state: StateRef,
        stored: &StateTable,
    ) -> Result<bool, Cause> {
        let TransitionSystem { network, outgoing, .. } = self.system;
        let machine = self.machine.load(words(state, stored, &self.private));
        self.enumerator.stops_time(network, outgoing, machine)
    }

    /// Fills in the share of `location` in the bounds of any state. Says whether the bounds of a
    /// state can be put together from such shares, clock by clock.
    pub(crate) fn location_bounds(
        &mut self,
        location: LocationId,
        bounds: &mut StateBounds,
    ) -> bool {
        let (system, network) = (self.system, self.system.network);
        let declared = network.location(location);
        let invariant = network.invariant(declared);
        if network.has_stopwatches()
            || system.ages.clock_count() > 0
            || !system.bounds.selectors.is_empty()
            || Footprint::new(network).condition(invariant).cells().next().is_some()
        {
            return false;
        }
        bounds.invariant.clear();
        bounds.urgent = declared.urgency != Urgency::None;
        system.bounds.fill([location].into_iter(), system.dimension(), bounds);
        system.bound_tick_clock(bounds);
        let is_upper_bound = |it: &Constraint| it.is_upper() && it.bound >= Bound::at_most(0);
        self.machine.load(&[]).invariant(invariant, &mut bounds.invariant) == Ok(true)
            && bounds.invariant.iter().all(is_upper_bound)
            && bounds.diagonals.is_empty()
    }

    /// What [`Self::transitions`] would return, if the worker has kept that for `state`.
    #[inline(always)]
    pub(crate) fn kept_transitions(&self, state: StateRef) -> Option<Range<usize>> {
        match self.listings.get(state) {
            Listings::Kept { start, end } => Some(start as usize..end as usize),
            Listings::Never | Listings::Once => None,
        }
    }

    /// The positions of the transitions that the integers of `state` allow. A transition may be
    /// left out if the zone does not meet its guard. The positions are valid until the next call.
    #[inline(always)]
    pub(crate) fn transitions(
        &mut self,
        state: StateRef,
        stored: &StateTable,
        meets: Meets<'_>,
    ) -> Result<Range<usize>, Box<Error>> {
        let filter = ZoneFilter::new(meets, self.unfiltered);
        self.outgoing.truncate(self.kept);
        self.append_transitions(state, stored, &filter)?;
        let (start, end) = (self.kept, self.outgoing.len());
        if (matches!(self.listings.get(state), Listings::Never) && !self.keeps_every_list)
            || filter.tests() > 0
            || end > u32::MAX as usize
            || has_many_pops(&self.outgoing[start..])
        {
            self.listings.set(state, Listings::Once);
        } else {
            self.listings.set(state, Listings::Kept { start: start as u32, end: end as u32 });
            self.kept = end;
        }
        Ok(start..end)
    }

    /// The transition out of `state`, if the integers allow exactly one. Earlier positions stay valid.
    pub(crate) fn only_transition(
        &mut self,
        state: StateRef,
        stored: &StateTable,
    ) -> Result<Option<&'m Transition>, Limit> {
        // A step that is large enough to test the zone has many transitions, so a filter that
        // rejects everything cuts its listing short.
        let filter = ZoneFilter::new(&|_, _| false, self.unfiltered);
        let end = self.outgoing.len();
        let listed = self.append_transitions(state, stored, &filter);
        let is_only = listed.is_ok() && filter.tests() == 0 && self.outgoing.len() == end + 1;
        let only = is_only.then(|| self.transition(end));
        self.outgoing.truncate(end);
        match listed.map_err(|error| *error) {
            Err(Error::Stopped(limit)) => Err(limit),
            _ => Ok(only),
        }
    }

    fn append_transitions(
        &mut self,
        state: StateRef,
        stored: &StateTable,
        filter: &ZoneFilter<'_>,
    ) -> Result<(), Box<Error>> {
        let (system, network) = (self.system, self.system.network);
        let words = words(state, stored, &self.private);
        let mut labels = SmallVec::<[Label; 2]>::new();
        let mut silent = Vec::new();
        if let Some(monitor) = system.monitor {
            let view = system.state_view(words);
            monitor.labels(view.phase, &mut |label| labels.push(label));
            let add = &mut |guard: &[_], label| silent.push((guard.to_vec(), label));
            monitor.silent_moves(view, self.machine.budget(), add)?;
        }
        let labels = if system.monitor.is_some() { &labels[..] } else { &[Label::default()] };
        let most = self.outgoing.len() + limits::MOVES;
        let context = (self.uncached == 0).then(|| self.groups.context_of(system, words));
        let cache = context.map(|context| (&mut self.groups, context));
        let mut listing = Listing {
            system,
            state: words,
            owned: system.extra(words, Extra::Owned),
            below: system.extra(words, Extra::StackView),
            labels,
            out: &mut self.outgoing,
            most,
            finder: &mut self.finder,
            machine: &mut self.second_machine,
            cache,
            filter,
            stopped: None,
        };
        let mut listed = Ok(());
        if !labels.is_empty() {
            let machine = self.machine.load(words);
            listed = self.enumerator.transitions(
                network,
                &system.outgoing,
                machine,
                filter,
                &mut listing,
            );
        }
        for (guard, label) in silent {
            let stack = StackStep::None;
            let key = TransitionKey {
                edges: &[],
                guard: &guard,
                stack,
                written: &[],
                label,
                fault: None,
            };
            listing.add_transition(key, &[]);
        }
        if let Some(limit) = listing.stopped {
            listed = listed.and(Err(Unlisted::Stopped(limit)));
        }
        if self.outgoing.len() > most {
            listed = listed.and(Err(Unlisted::TooMany));
        }
        listed.map_err(|unlisted| unlisted.into_error(network, &network.unpack(words)).into())
    }

    /// The position of the transition that makes the `open` pop with what a push has `saved`. All
    /// earlier positions become invalid.
    pub(crate) fn restoring(&mut self, open: &Transition, saved: u32) -> usize {
        let StackStep::Pop(symbol) = open.stack else { unreachable!("only pops are open") };
        let key = TransitionKey { stack: StackStep::Pop(symbol.with_saved(saved)), ..open.key() };
        let transition = self.finder.find(key, self.system.stacks.saved.values(saved));
        self.outgoing.truncate(self.kept);
        self.outgoing.push(OutgoingTransition::new(transition));
        self.kept
    }

    #[inline(always)]
    pub(crate) fn transition(&self, at: usize) -> &'m Transition {
        self.outgoing[at].transition
    }

    /// The memo key of the transition at position `at`, and its target as far as that is known.
    #[inline(always)]
    pub(crate) fn memo_key(&self, at: usize) -> (Option<NonZeroU64>, StateRef) {
        let outgoing = &self.outgoing[at];
        (outgoing.memo_key, outgoing.effect.target)
    }

    #[inline(always)]
    pub(crate) fn set_memo_key(&mut self, at: usize, key: NonZeroU64) {
        self.outgoing[at].memo_key = Some(key);
    }

    #[inline(always)]
    pub(crate) fn updates(&self, effect: Effect) -> &[Update] {
        self.updates.get(effect.updates)
    }

    /// The effect in `state` of its transition at position `at`.
    #[inline(always)]
    pub(crate) fn effect(
        &mut self,
        state: StateRef,
        at: usize,
        stored: &StateTable,
    ) -> Result<Effect, Cause> {
        let OutgoingTransition { transition, mut effect, .. } = self.outgoing[at];
        if effect.target.stored().is_some() {
            return Ok(effect);
        }
        if effect.target == StateRef::NONE {
            effect = self.compute_effect(state, transition, stored)?;
        }
        effect.target = self.resolve(effect.target);
        self.outgoing[at].effect = effect;
        Ok(effect)
    }

    #[inline(never)]
    pub(crate) fn compute_effect(
        &mut self,
        state: StateRef,
        transition: &Transition,
        stored: &StateTable,
    ) -> Result<Effect, Cause> {
        self.machine.load(words(state, stored, &self.private));
        let mut updates = self.run_statements(transition)?;
        if self.system.has_extras() {
            self.machine.updates.clear();
            self.machine.updates.extend_from_slice(self.updates.get(updates));
        }
        self.system.finish_step(&mut self.machine, transition);
        if self.system.has_extras() && self.machine.updates != self.updates.get(updates) {
            updates = self.updates.intern(&self.machine.updates);
        }
        let is_private = match self.lookup {
            Lookup::Stored => false,
            Lookup::PrivateIfUrgent => transition.enters_urgent,
            Lookup::Private => true,
        };
        Ok(Effect { updates, target: self.locate(stored, is_private) })
    }

    /// Changes the machine's state by the statements of `transition`, or by their cached result.
    /// Returns the number of their clock updates.
    #[inline(always)]
    fn run_statements(&mut self, transition: &Transition) -> Result<u32, Cause> {
        let network = self.system.network;
        let mut found = Found::Uncached;
        if self.uses_caches() {
            found = self.effects.get(transition.id.0, (&self.machine.state, 0), || {
                let edges = transition.edges.iter().map(|&edge| network.edge(edge));
                let footprint = edges.clone().fold(Footprint::new(network), Footprint::program);
                Mask::of(network, edges.map(|edge| edge.process), &footprint)
            });
        } else {
            self.uncached -= 1;
        }
        if let Found::Hit(mask, (bits, updates)) = found {
            mask.set(&mut self.machine.state, bits);
            return Ok(updates);
        }
        self.system.run_statements(&mut self.machine, transition)?;
        let updates = self.updates.intern(&self.machine.updates);
        if let Found::Miss(mask, key) = found {
            self.effects.insert(transition.id.0, key, || (mask.get(&self.machine.state), updates));
        }
        Ok(updates)
    }
}

fn has_many_pops(list: &[OutgoingTransition<'_>]) -> bool {
    let pops = list.iter().filter(|it| matches!(it.transition.stack, StackStep::Pop(_)));
    list.len() >= tuning::POPS_OF_AN_UNKEPT_LIST && pops.count() >= tuning::POPS_OF_AN_UNKEPT_LIST
}

#[inline(always)]
fn words<'a>(state: StateRef, stored: &'a StateTable, private: &'a StateTable) -> &'a [u64] {
    let table = if state.stored().is_some() { stored } else { private };
    table.get(state.position())
}

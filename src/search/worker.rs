//! Computes the successors of nodes for one thread, by joining the discrete side of each transition
//! to its zone operations. A worker owns all scratch memory and caches, and changes no table.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use super::stores::{Key, Memo};
use super::strategy::Strategy;
use super::successor::{BlockReason, Expansion, NoSuccessor, Outcome, Sink, Successor};
use super::symmetric::Symmetric;
use super::walk::Walks;
use crate::analysis::StackStep;
use crate::base::{Bound, Budget, Clock, Constraint, Limit, Prune, StateBounds, Zone, tuning};
use crate::model::{Cause, LocationId};
use crate::reduction::{InvisibleEdges, PartialOrder, Reductions, ReferenceClocks, StubbornSets};
use crate::space::{
    ByState, DiscreteWorker, Effect, Lookup, StateRef, StateTable, Transition, TransitionSystem,
};
use crate::zone::{
    self, BoundsId, NoZone, Signature, Width, ZoneId, ZoneParameters, ZoneTable, Zones,
};

/// All that the workers of one search have in common.
#[derive(Clone)]
pub(super) struct Blueprint<'m> {
    pub(super) system: &'m TransitionSystem<'m>,
    pub(super) reductions: Reductions,
    pub(super) strategy: Strategy,
    pub(super) width: Width,
    /// The slots for active clocks, if the matrices hold only those.
    pub(super) slots: Option<usize>,
    /// Whether whole matrices are stored, for an observer to look at.
    pub(super) is_watched: bool,
}

impl Blueprint<'_> {
    /// Sets the slots for active clocks, unless that many would not pay or cannot be used.
    pub(super) fn set_slots(&mut self, slots: usize) {
        let is_possible = self.reductions.active_clocks
            && self.reductions.references.is_none()
            && !self.is_watched;
        let factor = if self.strategy.eager { 1 } else { 2 };
        self.slots = (is_possible && factor * slots <= self.system.dimension()).then_some(slots);
    }
}

/// What a worker knows of the invariant and the LU bounds of a state.
#[derive(Clone, Copy, Default)]
enum KnownBounds {
    #[default]
    Unknown,
    /// The integers of the state break its invariant.
    Forbidden,
    Allowed(BoundsId),
}

/// What a worker knows about passing through a state.
#[derive(Clone, Copy, Default)]
pub(super) enum Passage {
    #[default]
    Unknown,
    /// The state has to be stored.
    None,
    /// The position of the state's only step among the worker's `only_steps`.
    Step(u32),
}

/// The node that is being expanded.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub(super) state: StateRef,
    pub(super) bounds: BoundsId,
    zone: ZoneId,
}

pub(super) struct Worker<'m> {
    pub(super) discrete: DiscreteWorker<'m>,
    pub(super) zones: Box<dyn Zones>,
    symmetric: Option<Box<Symmetric>>,
    pub(super) references: Option<Arc<ReferenceClocks>>,
    pub(super) compression: Option<Arc<InvisibleEdges>>,
    pub(super) passages: ByState<Passage>,
    pub(super) only_steps: Vec<(&'m Transition, Effect)>,
    pub(super) partial_order: Option<Arc<PartialOrder>>,
    pub(super) stubborn: StubbornSets,
    pub(super) rules_out_deadlocks: bool,
    /// Scratch memory for the invariants before and after a step.
    pub(super) invariant: Vec<Constraint>,
    pub(super) target_invariant: Vec<Constraint>,
    pub(super) successor: Successor,
    bounds: ByState<KnownBounds>,
    /// For each location, once it is asked for: its share in the bounds of a state, if it has one.
    location_bounds: Vec<Option<Option<BoundsId>>>,
    shares: Vec<BoundsId>,
    scratch_bounds: StateBounds,
    /// The stored zone that `zones` holds as its source, and the bounds under which it was read.
    loaded: Option<(ZoneId, BoundsId)>,
    /// Whether the table stores whole matrices. Each successor then has to be computed.
    stores_matrices: bool,
    /// Maps a source zone, its bounds and a guard to the position of the constraint at which the
    /// guard fails, or to `None` if the zone meets the guard.
    guards: Memo<2, Option<u32>>,
    /// Maps a source zone, its bounds, a guard, clock updates, the target's bounds and the target's
    /// ties under symmetry to the stored signature of the successor.
    steps: Memo<5, Signature>,
    /// The key in `steps` of the current successor, if that is worth remembering.
    step_key: Option<Key<5>>,
    /// The number of successors that came from `steps`.
    pub(super) memo_hits: u64,
    /// The effort of one successor, and that of listing the transitions of one state.
    pub(super) successor_effort: u64,
    listing_effort: u64,
    indexes_pops_from: usize,
}

impl<'m> Worker<'m> {
    /// A worker, and an empty table for the zones that it computes.
    pub(super) fn new(blueprint: &Blueprint<'m>, budget: &'m Budget<'m>) -> (Self, ZoneTable) {
        let Blueprint { system, reductions, strategy, width, slots, is_watched } = blueprint;
        let references = reductions.references.clone();
        let dimension = system.dimension();
        let (zones, table) = width.zones(ZoneParameters {
            dimension,
            largest: system.largest_bound(),
            simulation: strategy.prune != Prune::Eq,
            exact: *is_watched,
            slots: *slots,
            references: references.as_ref().map(|it| (&it.of_clock[..], it.count())),
        });
        let symmetric = Symmetric::new(system, reductions);
        let mut discrete = DiscreteWorker::new(system, budget, strategy.eager);
        if symmetric.is_some() {
            discrete.lookup = Lookup::Private;
        } else if reductions.compression.is_some() {
            discrete.lookup = Lookup::PrivateIfUrgent;
        }
        let matrix_effort = |dimension: usize| 16 + dimension.pow(2) as u64 / 8;
        let mut successor_effort = slots
            .map_or(matrix_effort(dimension), |slots| matrix_effort(slots) + dimension as u64)
            * (1 + u64::from(symmetric.is_some()));
        if let Some(references) = &references {
            successor_effort += 2 * matrix_effort(dimension + references.count() - 1);
            if reductions.rules_out_deadlocks {
                successor_effort *= tuning::EXACT_DEADLOCK_EFFORT;
            }
        }
        let worker = Self {
            discrete,
            zones,
            symmetric,
            stores_matrices: *is_watched || references.is_some(),
            compression: reductions.compression.clone(),
            passages: ByState::default(),
            only_steps: Vec::new(),
            // These two read single bounds of a zone, which mean something else in local time.
            partial_order: reductions.partial_order.clone().filter(|_| references.is_none()),
            rules_out_deadlocks: reductions.rules_out_deadlocks && references.is_none(),
            stubborn: StubbornSets::default(),
            invariant: Vec::new(),
            target_invariant: Vec::new(),
            references,
            successor: Successor::default(),
            bounds: ByState::default(),
            location_bounds: Vec::new(),
            shares: Vec::new(),
            scratch_bounds: StateBounds::default(),
            loaded: None,
            guards: Memo::new(),
            steps: Memo::new(),
            step_key: None,
            memo_hits: 0,
            successor_effort,
            listing_effort: system.network.processes.len() as u64,
            indexes_pops_from: strategy.indexes_pops_from,
        };
        (worker, table)
    }

    /// Computes the first piece of the initial zone with these locations.
    pub(super) fn initial(
        &mut self,
        locations: &[LocationId],
        stored: &StateTable,
    ) -> Result<StateRef, NoSuccessor> {
        self.make_room();
        let state = self.discrete.add_private(&self.discrete.system.initial_state(locations));
        self.zones.start();
        let initial_clocks = &self.discrete.system.network.initial_clocks;
        if !initial_clocks.is_empty() {
            self.zones.reset_and_delay(initial_clocks, None).map_err(|_| NoSuccessor::Overflow)?;
        }
        self.successor.passed.clear();
        self.enter(Effect { updates: 0, target: state }, stored)
    }

    /// Computes the successor that is equivalent to a node of another search.
    pub(super) fn import(
        &mut self,
        state: &[u64],
        zone: &Zone,
        stored: &StateTable,
    ) -> Result<StateRef, NoSuccessor> {
        self.make_room();
        let state = self.discrete.add_private(state);
        self.successor.passed.clear();
        self.zones.import(zone).map_err(|_| NoSuccessor::Overflow)?;
        self.enter(Effect { updates: 0, target: state }, stored)
    }

    /// Gives `sink` each successor of the node with this `state` and `zone`.
    #[inline(always)]
    pub(super) fn expand(
        &mut self,
        state: StateRef,
        zone: ZoneId,
        sink: &mut impl Sink<'m>,
    ) -> Outcome<Expansion> {
        let source = self.begin(state, zone, sink.states())?;
        let (positions, mut expansion) = self.list_transitions(source, sink)?;
        let skips_some = expansion.is_reduced || self.symmetric.is_some();
        let indexes_pops = positions.len() >= self.indexes_pops_from;
        for at in positions {
            let transition = self.discrete.transition(at);
            if skips_some && self.is_skipped(transition, expansion) {
                continue;
            }
            if indexes_pops && matches!(transition.stack, StackStep::Pop(_)) {
                sink.spend(4)?;
                sink.defer_pop(transition);
                expansion.is_stuck = false;
            } else {
                expansion.is_stuck &= !self.try_transition(source, at, transition, sink)?;
            }
        }
        Ok(expansion)
    }

    /// Like [`Self::expand`], but tries the transitions in the random order of `walks`, and only until
    /// the sink `has_enough`.
    pub(super) fn expand_at_random<S: Sink<'m>>(
        &mut self,
        (state, zone): (StateRef, ZoneId),
        walks: &mut Walks,
        sink: &mut S,
        has_enough: impl Fn(&S) -> bool,
    ) -> Outcome<Expansion> {
        let source = self.begin(state, zone, sink.states())?;
        let (positions, mut expansion) = self.list_transitions(source, sink)?;
        let mut untried: Vec<_> = positions.map(|at| (at, self.discrete.transition(at))).collect();
        untried.retain(|&(_, transition)| !self.is_skipped(transition, expansion));
        let listed = untried.len();
        let has_left_some_out = walks.sample(&mut untried);
        // Each walk lists them anew, and the effort of a new state grows with the edges too.
        let edges = self.discrete.system.network.edges.len();
        sink.spend(((listed - untried.len()) * (4 + edges / 256)) as u64)?;
        while !untried.is_empty() && !has_enough(sink) {
            sink.spend(4 * untried.len() as u64)?;
            let drawn = walks.draw(self.discrete.system.network, untried.iter().map(|it| it.1));
            let (at, transition) = untried.swap_remove(drawn);
            expansion.is_stuck &= !self.try_transition(source, at, transition, sink)?;
        }
        expansion.is_stuck &= untried.is_empty() && !has_left_some_out;
        Ok(expansion)
    }

    /// Gives `sink` the successor by the `open` pop of a symbol with which a push has `saved` this.
    pub(super) fn finish_pop(
        &mut self,
        (state, zone): (StateRef, ZoneId),
        open: &Transition,
        saved: u32,
        sink: &mut impl Sink<'m>,
    ) -> Outcome {
        let source = self.begin(state, zone, sink.states())?;
        let at = self.discrete.restoring(open, saved);
        self.try_transition(source, at, self.discrete.transition(at), sink).map(drop)
    }

    pub(super) fn is_in_local_time(&self) -> bool {
        self.references.is_some()
    }

    /// Empties the private table of states if it is full.
    #[inline(always)]
    pub(super) fn make_room(&mut self) {
        if self.discrete.is_full() {
            self.discrete.clear_private();
            self.bounds.clear_private();
            self.passages.clear_private();
            self.only_steps.clear();
            if let Some(symmetric) = &mut self.symmetric {
                symmetric.clear_private();
            }
        }
    }

    #[inline(always)]
    fn begin(
        &mut self,
        state: StateRef,
        zone: ZoneId,
        stored: &StateTable,
    ) -> Result<Source, Limit> {
        if self.stores_matrices {
            // The table may have reused the number of the last source for another matrix.
            self.loaded = None;
        }
        Ok(Source { state, bounds: self.bounds_of_node(state, stored)?, zone })
    }

    /// The bounds of a state that some zone has entered. Only a limit can keep them from being found.
    #[inline(always)]
    pub(super) fn bounds_of_node(
        &mut self,
        state: StateRef,
        stored: &StateTable,
    ) -> Result<BoundsId, Limit> {
        match self.bounds_of(state, stored) {
            Ok(bounds) => Ok(bounds.expect("a node meets its invariant")),
            Err(cause) => Err(cause.limit().expect("the invariant of a node has no fault")),
        }
    }

    /// A zone that is equivalent to the `stored` zone of a node under the bounds of its state.
    pub(super) fn zone_of(
        &mut self,
        (state, zone): (StateRef, ZoneId),
        states: &StateTable,
        table: &ZoneTable,
    ) -> Result<Zone, Limit> {
        let source = self.begin(state, zone, states)?;
        self.copy_source(source, table.get(zone))?;
        Ok(self.zones.export())
    }

    /// The bound on `plus - minus` in the zone that [`Self::zone_of`] gives, in global time.
    pub(super) fn bound_in(
        &mut self,
        (state, zone): (StateRef, ZoneId),
        (plus, minus): (Clock, Clock),
        states: &StateTable,
        table: &ZoneTable,
    ) -> Result<Bound, Limit> {
        let source = self.begin(state, zone, states)?;
        self.copy_source(source, table.get(zone))?;
        Ok(self.zones.bound(plus, minus))
    }

    /// Makes the current zone a copy of the `stored` zone of `source`.
    pub(super) fn copy_source(
        &mut self,
        source: Source,
        stored: &[zone::Block],
    ) -> Result<(), Limit> {
        self.zones.touch(0);
        load(&mut *self.zones, &mut self.loaded, source, stored)
            .and_then(|()| self.zones.apply_guard(&[]))
            .map_err(|_| Limit::Overflow)
    }

    #[inline(always)]
    fn list_transitions(
        &mut self,
        source: Source,
        sink: &mut impl Sink<'m>,
    ) -> Outcome<(Range<usize>, Expansion)> {
        sink.spend(self.listing_effort)?;
        let Self { discrete, zones, loaded, references, .. } = self;
        let shared = RefCell::new((&mut **zones, &mut *loaded));
        let meets = |edges: &[_], guard: &[_]| {
            let (zones, loaded) = &mut *shared.borrow_mut();
            zones.touch(references.as_ref().map_or(0, |references| references.touched(edges)));
            let met =
                load(*zones, loaded, source, sink.source()).and_then(|()| zones.apply_guard(guard));
            !matches!(met, Err(NoZone::Empty(_)))
        };
        let positions =
            discrete.transitions(source.state, sink.states(), &meets).map_err(|error| *error)?;
        let mut expansion = Expansion { is_stuck: true, ..Expansion::default() };
        if self.partial_order.is_some() || self.rules_out_deadlocks {
            expansion = self.inspect(source, positions.clone(), sink)?;
        }
        if self.symmetric.is_some() && !expansion.is_reduced {
            self.find_twins(source, positions.clone(), sink)?;
        }
        Ok((positions, expansion))
    }

    #[inline(never)]
    fn find_twins(
        &mut self,
        source: Source,
        positions: Range<usize>,
        sink: &mut impl Sink<'m>,
    ) -> Outcome {
        let Self { symmetric: Some(symmetric), discrete, zones, loaded, .. } = self else {
            return Ok(());
        };
        let is_symmetric = |pairs: &[_]| {
            load(&mut **zones, loaded, source, sink.source()).map_err(|_| Limit::Overflow)?;
            Ok(zones.is_symmetric(pairs))
        };
        let effort =
            symmetric.find_twins(source.state, positions, discrete, sink.states(), is_symmetric)?;
        sink.spend(effort)
    }

    /// Whether `transition` is outside the node's stubborn set, or has a symmetric twin that is tried.
    /// The two tests are never combined, since the twin may be outside the stubborn set.
    fn is_skipped(&self, transition: &Transition, expansion: Expansion) -> bool {
        let network = self.discrete.system.network;
        if expansion.is_reduced {
            return !self.stubborn.contains(network, transition);
        }
        self.symmetric.as_ref().is_some_and(|it| it.is_mirrored(network, &transition.edges))
    }

    /// Hands the result of one transition to `sink`. Says whether the transition may be possible.
    #[inline(always)]
    fn try_transition(
        &mut self,
        source: Source,
        at: usize,
        transition: &'m Transition,
        sink: &mut impl Sink<'m>,
    ) -> Outcome<bool> {
        sink.spend(self.successor_effort)?;
        if matches!(transition.stack, StackStep::Pop(symbol) if symbol.is_open()) {
            sink.defer_pop(transition);
            return Ok(true);
        }
        let target = match self.compute(source, at, transition, sink) {
            Ok(target) => target,
            Err(NoSuccessor::Blocked(why)) => {
                sink.blocked(transition, why);
                return Ok(false);
            }
            Err(NoSuccessor::Unsynchronised) => return Ok(false),
            Err(NoSuccessor::Fault(cause)) => return sink.fault(transition, cause).map(|()| true),
            Err(NoSuccessor::Overflow) => return Err(Limit::Overflow.into()),
        };
        loop {
            self.describe_state(target, sink.states());
            sink.successor(transition, &mut self.successor)?;
            self.learn_numbers(target);
            if !self.successor.passed.is_empty() {
                sink.spend(self.successor.passed.len() as u64 * 2 * self.listing_effort)?;
            }
            if self.successor.zone.is_last {
                return Ok(true);
            }
            self.next_piece(target, sink.states())?;
            sink.spend(self.successor_effort)?;
        }
    }

    /// Tells the sink the number of the successor's state if that is known, and else its words.
    #[inline(always)]
    pub(super) fn describe_state(&mut self, state: StateRef, stored: &StateTable) {
        self.successor.state = state.stored();
        if self.successor.state.is_none() {
            self.successor.words.clear();
            self.successor.words.extend(self.discrete.words(state, stored).iter().copied());
        }
    }

    /// Caches the numbers that the sink has given to the state and the signature of the successor.
    #[inline(always)]
    fn learn_numbers(&mut self, state: StateRef) {
        if state.stored().is_none()
            && let Some(stored) = self.successor.state
        {
            self.discrete.note_stored(state, stored);
            self.bounds.set(stored.into(), self.bounds.get(state));
            if self.compression.is_some() && matches!(self.passages.get(state), Passage::None) {
                self.passages.set(stored.into(), Passage::None);
            }
        }
        if let Some(key) = self.step_key.take()
            && self.successor.zone.signature.id().is_some()
        {
            self.steps.insert(key, self.successor.zone.signature);
        }
    }

    /// Makes the next piece of a zone that diagonals have split the current successor.
    pub(super) fn next_piece(&mut self, state: StateRef, stored: &StateTable) -> Result<(), Limit> {
        let bounds = self.bounds_of_node(state, stored)?;
        self.zones.next_piece();
        self.zones.compute_signature(bounds, &mut self.successor.zone).map_err(|_| Limit::Overflow)
    }

    /// Computes the zone of the successor by `transition`, and returns its state.
    #[inline(always)]
    fn compute(
        &mut self,
        source: Source,
        at: usize,
        transition: &Transition,
        sink: &impl Sink<'m>,
    ) -> Result<StateRef, NoSuccessor> {
        let stored = sink.states();
        self.successor.passed.clear();
        if self.stores_matrices {
            self.apply_guard(source, transition, sink.source())?;
            let effect =
                self.discrete.effect(source.state, at, stored).map_err(NoSuccessor::Fault)?;
            return self.pass_and_enter(effect, stored);
        }
        // The statements may run only if the zone meets the guard, since they may fault.
        let guard = transition.guard_number;
        let guard_key = (source.zone, [source.bounds.0, guard]);
        let known_failure = if guard == 0 { Some(None) } else { self.guards.get(&guard_key) };
        match known_failure {
            Some(Some(failed)) => {
                return Err(NoSuccessor::Blocked(BlockReason::Guard(
                    transition.guard[failed as usize],
                )));
            }
            Some(None) => {}
            None => {
                let met = self.apply_guard(source, transition, sink.source());
                match &met {
                    Ok(()) => self.guards.insert(guard_key, None),
                    Err(NoSuccessor::Blocked(BlockReason::Guard(failed))) => {
                        let position = transition.guard.iter().position(|it| it == failed);
                        let position = position.expect("the constraint is part of the guard");
                        self.guards.insert(guard_key, Some(position as u32));
                    }
                    Err(_) => {}
                }
                met?;
            }
        }
        let effect = self.discrete.effect(source.state, at, stored).map_err(NoSuccessor::Fault)?;
        let key = self.key_of_step(source, guard, effect, stored)?;
        if let Some(signature) = key.and_then(|key| self.steps.get(&key)) {
            self.successor.zone.signature = signature;
            self.successor.zone.is_last = true;
            self.successor.swaps.clear();
            self.memo_hits += 1;
            return Ok(effect.target);
        }
        if known_failure.is_some() {
            self.apply_guard(source, transition, sink.source())?;
        }
        let target = self.pass_and_enter(effect, stored)?;
        self.step_key =
            key.filter(|_| self.successor.zone.is_last && self.successor.swaps.is_empty());
        Ok(target)
    }

    /// The key of a step in the memo. A step whose target is passed or has to be sorted has none.
    #[inline(always)]
    fn key_of_step(
        &mut self,
        source: Source,
        guard: u32,
        effect: Effect,
        stored: &StateTable,
    ) -> Result<Option<Key<5>>, NoSuccessor> {
        if self.compression.is_some() && self.only_step(effect.target, stored)?.is_some() {
            return Ok(None);
        }
        let mut ties = 0;
        if let Some(symmetric) = &mut self.symmetric {
            let sorted = symmetric.sorted(effect.target, &mut self.discrete, stored);
            if sorted.swaps != 0 {
                return Ok(None);
            }
            ties = sorted.ties;
        }
        let target = self.bounds_of(effect.target, stored).map_err(NoSuccessor::Fault)?;
        Ok(target
            .map(|target| (source.zone, [source.bounds.0, guard, effect.updates, target.0, ties])))
    }

    /// Makes the current zone the part of the source that meets the guard of `transition`.
    #[inline(always)]
    fn apply_guard(
        &mut self,
        source: Source,
        transition: &Transition,
        stored: &[zone::Block],
    ) -> Result<(), NoSuccessor> {
        load(&mut *self.zones, &mut self.loaded, source, stored)
            .map_err(|_| NoSuccessor::Overflow)?;
        if let Some(references) = &self.references {
            self.zones.touch(references.touched(&transition.edges));
        }
        self.zones.apply_guard(&transition.guard).map_err(|why| match why {
            NoZone::Empty(constraint) => NoSuccessor::Blocked(BlockReason::Guard(constraint)),
            other => self.failure(other),
        })
    }

    #[inline(always)]
    fn pass_and_enter(
        &mut self,
        mut effect: Effect,
        stored: &StateTable,
    ) -> Result<StateRef, NoSuccessor> {
        if self.compression.is_some() {
            effect = self.pass_through(effect, stored)?;
        }
        self.enter(effect, stored)
    }

    /// Turns the current zone into the successor that `effect` leads to, and returns its state.
    #[inline(always)]
    fn enter(&mut self, effect: Effect, stored: &StateTable) -> Result<StateRef, NoSuccessor> {
        if self.symmetric.is_some() {
            return self.enter_sorted(effect, stored);
        }
        let bounds = self.bounds_of(effect.target, stored).map_err(NoSuccessor::Fault)?;
        let bounds = self.reset_and_delay(effect, bounds, stored)?;
        self.zones
            .compute_signature(bounds, &mut self.successor.zone)
            .map_err(|why| self.failure(why))?;
        Ok(effect.target)
    }

    /// Like [`Self::enter`], but for the state that stands for the target's orbit.
    #[inline(never)]
    fn enter_sorted(
        &mut self,
        effect: Effect,
        stored: &StateTable,
    ) -> Result<StateRef, NoSuccessor> {
        let symmetric = self.symmetric.as_mut().expect("the search uses symmetry");
        let sorted = symmetric.sorted(effect.target, &mut self.discrete, stored);
        let target = self.discrete.resolve(sorted.state);
        let mut updates = effect.updates;
        if sorted.swaps != 0 {
            let reset = self.zones.reset_and_delay(self.discrete.updates(effect), None);
            self.zones.exchange(symmetric.clock_pairs(sorted));
            reset.map_err(|why| self.failure(why))?;
            updates = 0;
        }
        // A fault is worded for the state that the edges lead to, and not for the sorted one.
        let bounds = self
            .bounds_of(target, stored)
            .or_else(|fault| self.bounds_of(effect.target, stored).and(Err(fault)))
            .map_err(NoSuccessor::Fault)?;
        let bounds = self.reset_and_delay(Effect { updates, target }, bounds, stored)?;
        let symmetric = self.symmetric.as_mut().expect("the search uses symmetry");
        let signed =
            symmetric.compute_signature(sorted, bounds, &mut *self.zones, &mut self.successor);
        signed.map_err(|why| self.failure(why))?;
        Ok(target)
    }

    /// Applies the clock updates of `effect`, intersects with the target's invariant, and lets time
    /// pass. `bounds` are those of the target, unless its integers break its invariant.
    #[inline(always)]
    pub(super) fn reset_and_delay(
        &mut self,
        effect: Effect,
        bounds: Option<BoundsId>,
        stored: &StateTable,
    ) -> Result<BoundsId, NoSuccessor> {
        if let Some(references) = &self.references {
            let network = self.discrete.system.network;
            let locations = network.locations_in(self.discrete.words(effect.target, stored));
            self.zones.stop(references.stopped(network, locations));
        }
        // The updates run even if the target is forbidden, because they may fault.
        let entered = self.zones.reset_and_delay(self.discrete.updates(effect), bounds);
        entered.map_err(|why| self.failure(why))?;
        bounds.ok_or(NoSuccessor::Blocked(BlockReason::Integers))
    }

    /// Why there is no successor, if an operation after the guard has left no zone.
    #[inline(always)]
    pub(super) fn failure(&self, why: NoZone) -> NoSuccessor {
        match why {
            NoZone::Empty(constraint) => NoSuccessor::Blocked(BlockReason::Invariant(constraint)),
            NoZone::Unsynchronised => NoSuccessor::Unsynchronised,
            NoZone::Overflow => NoSuccessor::Overflow,
            NoZone::Negative(update) => {
                let name = self.discrete.system.clock_name(update.clock);
                NoSuccessor::Fault(Cause::new(format!("clock `{name}` would become negative")))
            }
        }
    }

    /// The bounds of `state`, unless its integers break its invariant.
    #[inline(always)]
    pub(super) fn bounds_of(
        &mut self,
        state: StateRef,
        stored: &StateTable,
    ) -> Result<Option<BoundsId>, Cause> {
        match self.bounds.get(state) {
            KnownBounds::Allowed(bounds) => Ok(Some(bounds)),
            KnownBounds::Forbidden => Ok(None),
            KnownBounds::Unknown => self.compute_bounds(state, stored),
        }
    }

    #[inline(never)]
    fn compute_bounds(
        &mut self,
        state: StateRef,
        stored: &StateTable,
    ) -> Result<Option<BoundsId>, Cause> {
        let mut bounds = self.combine_location_bounds(state, stored);
        if bounds.is_none()
            && self.discrete.state_bounds(state, stored, &mut self.scratch_bounds)?
        {
            bounds = Some(self.zones.intern_bounds(&self.scratch_bounds));
        }
        self.bounds.set(state, bounds.map_or(KnownBounds::Forbidden, KnownBounds::Allowed));
        Ok(bounds)
    }

    /// The bounds of `state`, if they can be put together from the shares of its locations.
    fn combine_location_bounds(
        &mut self,
        state: StateRef,
        stored: &StateTable,
    ) -> Option<BoundsId> {
        if !self.discrete.uses_caches() {
            return None;
        }
        let network = self.discrete.system.network;
        self.location_bounds.resize(network.locations.len(), None);
        self.shares.clear();
        for process in &network.processes {
            let rank = process.field.get(self.discrete.words(state, stored));
            let location = process.locations[rank as usize];
            let share = self.location_bounds[location as usize].get_or_insert_with(|| {
                let has_share = self.discrete.location_bounds(location, &mut self.scratch_bounds);
                has_share.then(|| self.zones.intern_bounds(&self.scratch_bounds))
            });
            self.shares.push((*share)?);
        }
        Some(self.zones.combine_bounds(&self.shares))
    }
}

/// Makes the `stored` zone of `source` the source of `zones`, unless it is `loaded` already.
#[inline(always)]
fn load(
    zones: &mut dyn Zones,
    loaded: &mut Option<(ZoneId, BoundsId)>,
    source: Source,
    stored: &[zone::Block],
) -> Result<(), NoZone> {
    if *loaded != Some((source.zone, source.bounds)) {
        *loaded = None;
        zones.load_source(stored, source.bounds)?;
        *loaded = Some((source.zone, source.bounds));
    }
    Ok(())
}

//! Computes the successors of nodes for one thread, by joining the discrete side of each transition
//! to its zone operations. A worker owns all scratch memory and caches, and changes no table.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use super::stores::{Key, Memo};
use super::strategy::Strategy;
use super::successor::{Block, Expansion, Outcome, Sink, Successor};
use super::symmetric::Symmetric;
use crate::analysis::StackStep;
use crate::base::{Budget, Constraint, Limit, Prune, StateBounds, Zone};
use crate::model::{Cause, LocationId};
use crate::reduction::{Reductions, ReferenceClocks};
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
    /// Whether whole matrices are stored, for an observer to look at.
    pub(super) is_watched: bool,
}

/// Why a transition gives no successor.
pub(super) enum NoSuccessor {
    Blocked(Block),
    Fault(Cause),
    /// In local time, the reference clocks cannot all be equal.
    Unsynchronised,
    Overflow,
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

/// The node that is being expanded.
#[derive(Clone, Copy)]
struct Source {
    state: StateRef,
    bounds: BoundsId,
    zone: ZoneId,
}

pub(super) struct Worker<'m> {
    pub(super) discrete: DiscreteWorker<'m>,
    zones: Box<dyn Zones>,
    symmetric: Option<Box<Symmetric>>,
    references: Option<Arc<ReferenceClocks>>,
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
}

impl<'m> Worker<'m> {
    /// A worker, and an empty table for the zones that it computes.
    pub(super) fn new(blueprint: &Blueprint<'m>, budget: &'m Budget<'m>) -> (Self, ZoneTable) {
        let Blueprint { system, reductions, strategy, width, is_watched } = blueprint;
        let references = reductions.references.clone();
        let dimension = system.dimension();
        let (zones, table) = width.zones(ZoneParameters {
            dimension,
            largest: system.largest_bound(),
            simulation: strategy.prune != Prune::Eq,
            exact: *is_watched,
            references: references.as_ref().map(|it| (&it.of_clock[..], it.count())),
        });
        let symmetric = Symmetric::new(system, reductions);
        let mut discrete = DiscreteWorker::new(system, budget, strategy.eager);
        if symmetric.is_some() {
            discrete.lookup = Lookup::Private;
        }
        let matrix_effort = |dimension: usize| 16 + dimension.pow(2) as u64 / 8;
        let mut successor_effort = matrix_effort(dimension) * (1 + u64::from(symmetric.is_some()));
        if let Some(references) = &references {
            successor_effort += 2 * matrix_effort(dimension + references.count() - 1);
        }
        let worker = Self {
            discrete,
            zones,
            symmetric,
            stores_matrices: *is_watched || references.is_some(),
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
        let positions = self.list_transitions(source, sink)?;
        let mut is_stuck = true;
        for at in positions {
            let transition = self.discrete.transition(at);
            if !self.is_redundant(transition) {
                is_stuck &= !self.try_transition(source, at, transition, sink)?;
            }
        }
        Ok(Expansion { is_stuck })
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
        self.zones.touch(0);
        load(&mut *self.zones, &mut self.loaded, source, table.get(zone))
            .and_then(|()| self.zones.apply_guard(&[]))
            .map_err(|_| Limit::Overflow)?;
        Ok(self.zones.export())
    }

    #[inline(always)]
    fn list_transitions(
        &mut self,
        source: Source,
        sink: &mut impl Sink<'m>,
    ) -> Outcome<Range<usize>> {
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
        if self.symmetric.is_some() {
            self.find_twins(source, positions.clone(), sink)?;
        }
        Ok(positions)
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

    /// Whether another transition of the node gives a symmetric successor.
    #[inline(always)]
    fn is_redundant(&self, transition: &Transition) -> bool {
        let network = self.discrete.system.network;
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
            sink.open_pop(transition);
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
        self.zones.sign(bounds, &mut self.successor.zone).map_err(|_| Limit::Overflow)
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
        if self.stores_matrices {
            self.apply_guard(source, transition, sink.source())?;
            let effect =
                self.discrete.effect(source.state, at, stored).map_err(NoSuccessor::Fault)?;
            return self.enter(effect, stored);
        }
        // The statements may run only if the zone meets the guard, since they may fault.
        let guard = transition.guard_number;
        let guard_key = (source.zone, [source.bounds.0, guard]);
        let known_failure = if guard == 0 { Some(None) } else { self.guards.get(&guard_key) };
        match known_failure {
            Some(Some(failed)) => {
                return Err(NoSuccessor::Blocked(Block::Guard(transition.guard[failed as usize])));
            }
            Some(None) => {}
            None => {
                let met = self.apply_guard(source, transition, sink.source());
                match &met {
                    Ok(()) => self.guards.insert(guard_key, None),
                    Err(NoSuccessor::Blocked(Block::Guard(failed))) => {
                        let position = transition.guard.iter().position(|it| it == failed);
                        self.guards.insert(guard_key, position.map(|position| position as u32));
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
        let target = self.enter(effect, stored)?;
        self.step_key =
            key.filter(|_| self.successor.zone.is_last && self.successor.swaps.is_empty());
        Ok(target)
    }

    /// The key of a step in the memo. A step whose target has to be sorted first has none.
    #[inline(always)]
    fn key_of_step(
        &mut self,
        source: Source,
        guard: u32,
        effect: Effect,
        stored: &StateTable,
    ) -> Result<Option<Key<5>>, NoSuccessor> {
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
        self.zones.apply_guard(&transition.guard).map_err(|why| self.failure(why, Block::Guard))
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
            .sign(bounds, &mut self.successor.zone)
            .map_err(|why| self.failure(why, Block::Invariant))?;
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
            reset.map_err(|why| self.failure(why, Block::Invariant))?;
            updates = 0;
        }
        // A fault is worded for the state that the edges lead to, and not for the sorted one.
        let bounds = self
            .bounds_of(target, stored)
            .or_else(|fault| self.bounds_of(effect.target, stored).and(Err(fault)))
            .map_err(NoSuccessor::Fault)?;
        let bounds = self.reset_and_delay(Effect { updates, target }, bounds, stored)?;
        let symmetric = self.symmetric.as_mut().expect("the search uses symmetry");
        let signed = symmetric.sign(sorted, bounds, &mut *self.zones, &mut self.successor);
        signed.map_err(|why| self.failure(why, Block::Invariant))?;
        Ok(target)
    }

    /// Applies the clock updates of `effect`, intersects with the target's invariant, and lets time
    /// pass. `bounds` are those of the target, unless its integers break its invariant.
    #[inline(always)]
    fn reset_and_delay(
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
        entered.map_err(|why| self.failure(why, Block::Invariant))?;
        bounds.ok_or(NoSuccessor::Blocked(Block::Integers))
    }

    #[inline(always)]
    fn failure(&self, why: NoZone, block: fn(Constraint) -> Block) -> NoSuccessor {
        match why {
            NoZone::Empty(constraint) => NoSuccessor::Blocked(block(constraint)),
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
    fn bounds_of(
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

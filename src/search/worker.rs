//! Computes the successors of nodes for one thread, by joining the discrete side of each transition
//! to its zone operations. A worker owns all scratch memory and caches, and changes no table.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use super::blueprint::Blueprint;
use super::stores::{Memo, StepKey, StepResult};
use super::successor::{Expansion, NoSuccessor, Outcome, Sink, Successor};
use super::symmetric::Symmetric;
use super::walk::Walks;
use crate::analysis::StackStep;
use crate::base::{Budget, Constraint, Limit, StateBounds, Zone, tuning};
use crate::model::LocationId;
use crate::reduction::{DeadEnds, InvisibleEdges, PartialOrder, ReferenceClocks, StubbornSets};
use crate::space::{ByState, DiscreteWorker, Effect, Lookup, StateRef, StateTable, Transition};
use crate::zone::{self, BoundsId, NoZone, ZoneId, ZoneParameters, ZoneTable, Zones};

/// What a worker knows of the invariant and the LU bounds of a state.
#[derive(Clone, Copy, Default)]
pub(super) enum KnownBounds {
    #[default]
    Unknown,
    /// The integers of the state break its invariant.
    Forbidden,
    Allowed(BoundsId),
}

/// What a worker knows about whether path compression can skip a state.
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
    pub(super) zone: ZoneId,
}

pub(super) struct Worker<'m> {
    pub(super) discrete: DiscreteWorker<'m>,
    pub(super) zones: Box<dyn Zones>,
    pub(super) symmetric: Option<Box<Symmetric>>,
    pub(super) references: Option<Arc<ReferenceClocks>>,
    pub(super) compression: Option<Arc<InvisibleEdges>>,
    pub(super) passages: ByState<Passage>,
    pub(super) only_steps: Vec<(&'m Transition, Effect)>,
    pub(super) partial_order: Option<Arc<PartialOrder>>,
    pub(super) dead_ends: Option<Arc<DeadEnds>>,
    pub(super) stubborn: StubbornSets,
    pub(super) rules_out_deadlocks: bool,
    /// Scratch memory for the invariants before and after a step.
    pub(super) invariant: Vec<Constraint>,
    pub(super) target_invariant: Vec<Constraint>,
    pub(super) successor: Successor,
    pub(super) bounds: ByState<KnownBounds>,
    /// For each location: its contribution to the bounds of a state, computed on first use.
    /// `Some(None)` means that the bounds of a state with this location must be computed as a
    /// whole.
    pub(super) location_bounds: Vec<Option<Option<BoundsId>>>,
    pub(super) shares: Vec<BoundsId>,
    pub(super) scratch_bounds: StateBounds,
    /// The stored zone that `zones` holds as its source, and the bounds under which it was read.
    pub(super) loaded: Option<(ZoneId, BoundsId)>,
    /// Whether the table stores whole matrices. Each successor then has to be computed.
    pub(super) stores_matrices: bool,
    pub(super) memo: Memo,
    /// The key in `memo` of the current successor, if the successor is to be cached.
    pub(super) step_key: Option<StepKey>,
    /// The number of successors that came from `memo`.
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
            // Partial-order reduction and the quick test for deadlocks read single bounds of a
            // zone, which mean something else in local time.
            partial_order: reductions.partial_order.clone().filter(|_| references.is_none()),
            rules_out_deadlocks: reductions.rules_out_deadlocks && references.is_none(),
            dead_ends: reductions.dead_ends.clone(),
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
            memo: Memo::new(),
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

    /// Like [`Self::expand`], but tries the transitions in the random order of `walks`, and only
    /// until the sink `has_enough`.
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
        // Each walk lists the transitions anew, so those that sampling has dropped cost effort too.
        // That effort grows with the number of edges, as the effort of a new state does.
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

    /// Gives `sink` the successor by the `open` pop. `saved` is the number of the data that the
    /// matching push has saved with the symbol.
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

    /// The bounds of a state that some zone has entered. Only a limit can prevent their
    /// computation.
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

    /// Makes the current zone equivalent to the stored `zone` of a node, under the bounds of its state.
    pub(super) fn restore(
        &mut self,
        (state, zone): (StateRef, ZoneId),
        states: &StateTable,
        table: &ZoneTable,
    ) -> Result<(), Limit> {
        let source = self.begin(state, zone, states)?;
        self.copy_source(source, table.get(zone))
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
        let positions = match self.discrete.kept_transitions(source.state) {
            Some(positions) => positions,
            None => self.list_anew(source, sink)?,
        };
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
    fn list_anew(&mut self, source: Source, sink: &impl Sink<'m>) -> Outcome<Range<usize>> {
        let Self { discrete, zones, loaded, references, .. } = self;
        let shared = RefCell::new((&mut **zones, &mut *loaded));
        let meets = |edges: &[_], guard: &[_]| {
            let (zones, loaded) = &mut *shared.borrow_mut();
            zones.touch(references.as_ref().map_or(0, |references| references.touched(edges)));
            let met =
                load(*zones, loaded, source, sink.source()).and_then(|()| zones.apply_guard(guard));
            !matches!(met, Err(NoZone::Empty(_)))
        };
        discrete.transitions(source.state, sink.states(), &meets).map_err(|error| (*error).into())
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

    /// Whether `transition` is outside the node's stubborn set, or has a symmetric twin that is
    /// tried. The two tests are never combined, since the twin may be outside the stubborn set.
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
        let (key, target) = self.discrete.memo_key(at);
        match (key.and_then(|key| self.memo.get(source.zone, StepKey(key))), target.stored()) {
            (Some(StepResult::Blocked), _) => Ok(false),
            (Some(StepResult::Successor(signature)), Some(target)) => {
                self.memo_hits += 1;
                sink.stored_successor(transition, target, signature).map(|()| true)
            }
            _ => self.try_uncached(source, at, transition, sink),
        }
    }

    #[inline(never)]
    fn try_uncached(
        &mut self,
        source: Source,
        at: usize,
        transition: &'m Transition,
        sink: &mut impl Sink<'m>,
    ) -> Outcome<bool> {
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
            Err(NoSuccessor::Empty) => return Ok(false),
            Err(NoSuccessor::Fault(cause)) => return sink.fault(transition, cause).map(|()| true),
            Err(NoSuccessor::Overflow) => return Err(Limit::Overflow.into()),
        };
        loop {
            self.describe_state(target, sink.states());
            sink.successor(transition, &mut self.successor)?;
            self.learn_numbers(source.zone, target);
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

    /// Writes the number of `state` to the successor if the number is known, and otherwise the
    /// packed state.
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
    fn learn_numbers(&mut self, source: ZoneId, state: StateRef) {
        if state.stored().is_none()
            && let Some(stored) = self.successor.state
        {
            self.discrete.note_stored(state, stored);
            self.bounds.set(stored.into(), self.bounds.get(state));
            if let Some(symmetric) = &mut self.symmetric {
                symmetric.note_stored(state, stored.into());
            }
            if self.compression.is_some() && matches!(self.passages.get(state), Passage::None) {
                self.passages.set(stored.into(), Passage::None);
            }
        }
        if let Some(key) = self.step_key.take()
            && let Some(signature) = self.successor.zone.id
        {
            self.memo.insert(source, key, StepResult::Successor(signature));
        }
    }

    /// Moves the current successor on to the next piece of a zone that diagonals have split.
    pub(super) fn next_piece(&mut self, state: StateRef, stored: &StateTable) -> Result<(), Limit> {
        let bounds = self.bounds_of_node(state, stored)?;
        self.zones.next_piece();
        self.zones.compute_signature(bounds, &mut self.successor.zone).map_err(|_| Limit::Overflow)
    }
}

/// Loads the `stored` zone of `source` into `zones`, unless `loaded` says that it is there already.
#[inline(always)]
pub(super) fn load(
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

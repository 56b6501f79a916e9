//! Matrices over the active clocks only (Daws and Yovine, RTSS 1996).
//!
//! A clock is *active* in a state if the state's LU bounds, invariant or diagonals mention it. The
//! value of any other clock cannot matter. This layer gives each active clock a *slot*, which is a
//! clock of a smaller matrix, and renames all operations accordingly. In a stored zone, the active
//! clocks of its state fill the first slots in ascending order.

use rustc_hash::FxHashMap;

use super::bounds::BoundsId;
use super::lane::Block;
use super::operations::{NoZone, Zones};
use super::signature::SignedZone;
use crate::base::intern::Interner;
use crate::base::{Bound, Clock, Constraint, NO_BOUND, StateBounds, Update, Zone};

/// An active clock, with its `L` and `U`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Active {
    clock: Clock,
    lower: i64,
    upper: i64,
}

/// The bounds of a state, as ids of interned lists that use the model's clocks.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SparseBounds {
    active: u32,
    invariant: u32,
    diagonals: u32,
    urgent: bool,
    stopped: u32,
}

/// Says which clock is in which slot of one matrix. The zero clock is always in slot 0.
#[derive(Clone)]
struct Slots {
    /// For each slot, its clock. A free slot has 0.
    clocks: Vec<Clock>,
    /// For each clock, its slot. A clock without a slot has 0.
    of_clock: Vec<Clock>,
}

impl Slots {
    fn slot(&self, clock: Clock) -> Option<Clock> {
        Some(self.of_clock[clock as usize]).filter(|&slot| slot != 0 || clock == 0)
    }

    /// Puts `clock` into `slot`. Either may be 0, which records that the other is free.
    fn assign(&mut self, clock: Clock, slot: Clock) {
        if clock != 0 {
            self.of_clock[clock as usize] = slot;
        }
        if slot != 0 {
            self.clocks[slot as usize] = clock;
        }
    }

    /// Gives the first slots to `clocks` in order, and frees all others.
    fn fill(&mut self, clocks: impl Iterator<Item = Clock>) {
        for clock in &mut self.clocks {
            self.of_clock[std::mem::take(clock) as usize] = 0;
        }
        for (slot, clock) in (1..).zip(clocks) {
            self.assign(clock, slot);
        }
    }

    fn to_slots(&self, constraint: Constraint) -> Option<Constraint> {
        Some(Constraint {
            plus: self.slot(constraint.plus)?,
            minus: self.slot(constraint.minus)?,
            ..constraint
        })
    }

    /// Names the model's clocks in the reason for which an operation gave no zone.
    fn to_clocks(&self, why: NoZone) -> NoZone {
        let clock = |slot: Clock| self.clocks[slot as usize];
        match why {
            NoZone::Empty(it) => {
                NoZone::Empty(Constraint { plus: clock(it.plus), minus: clock(it.minus), ..it })
            }
            NoZone::Negative(it) => {
                NoZone::Negative(Update { clock: clock(it.clock), from: clock(it.from), ..it })
            }
            other => other,
        }
    }
}

pub(super) struct ActiveClocks {
    /// The operations on the small matrices.
    inner: Box<dyn Zones>,
    /// The slots of the zone that is being expanded, and those of the successor.
    source: Slots,
    current: Slots,
    /// For each id that this layer has given out: the bounds, and their id in `inner` once a
    /// zone has entered a state with them.
    bounds: Vec<(SparseBounds, Option<BoundsId>)>,
    numbers: FxHashMap<SparseBounds, BoundsId>,
    active_lists: Interner<Active>,
    constraint_lists: Interner<Constraint>,
    clock_lists: Interner<Clock>,
    lacks_slots: bool,
    /// Scratch memory.
    active: Vec<Active>,
    constraints: Vec<Constraint>,
    updates: Vec<Update>,
    pairs: Vec<[Clock; 2]>,
}

impl ActiveClocks {
    /// `inner` has matrices of dimension `slots`, and the model has `dimension` clocks. Both counts
    /// include the zero clock.
    pub(super) fn new(inner: Box<dyn Zones>, slots: usize, dimension: usize) -> Self {
        let free = Slots { clocks: vec![0; slots], of_clock: vec![0; dimension] };
        Self {
            inner,
            source: free.clone(),
            current: free,
            bounds: Vec::new(),
            numbers: FxHashMap::default(),
            active_lists: Interner::default(),
            constraint_lists: Interner::default(),
            clock_lists: Interner::default(),
            lacks_slots: false,
            active: Vec::new(),
            constraints: Vec::new(),
            updates: Vec::new(),
            pairs: Vec::new(),
        }
    }

    /// Interns the bounds whose clocks are in `self.active`, and whose invariant is `self.constraints`.
    /// A clock may be listed several times, and then gets the largest of its bounds.
    fn intern(&mut self, diagonals: &[Constraint], urgent: bool, stopped: &[Clock]) -> BoundsId {
        self.constraints.sort_unstable();
        self.constraints.dedup_by_key(|it| (it.plus, it.minus));
        for constraint in self.constraints.iter().chain(diagonals) {
            let clocks =
                [constraint.plus, constraint.minus].into_iter().filter(|&clock| clock != 0);
            self.active.extend(clocks.map(|clock| Active {
                clock,
                lower: NO_BOUND,
                upper: NO_BOUND,
            }));
        }
        self.active.sort_unstable();
        self.active.dedup_by(|later, kept| {
            if later.clock == kept.clock {
                kept.lower = kept.lower.max(later.lower);
                kept.upper = kept.upper.max(later.upper);
            }
            later.clock == kept.clock
        });
        let sparse = SparseBounds {
            active: self.active_lists.intern(&self.active),
            invariant: self.constraint_lists.intern(&self.constraints),
            diagonals: self.constraint_lists.intern(diagonals),
            urgent,
            stopped: self.clock_lists.intern(stopped),
        };
        *self.numbers.entry(sparse).or_insert_with(|| {
            self.bounds.push((sparse, None));
            BoundsId(self.bounds.len() as u32 - 1)
        })
    }

    fn active_clocks(&self, bounds: BoundsId) -> &[Active] {
        self.active_lists.get(self.bounds[bounds.0 as usize].0.active)
    }

    /// The number in `inner` of `bounds`, with the clocks renamed to the slots of a stored zone.
    fn inner_bounds(&mut self, bounds: BoundsId) -> Result<BoundsId, NoZone> {
        let (sparse, known) = self.bounds[bounds.0 as usize];
        if let Some(known) = known {
            return Ok(known);
        }
        let (active, slots) = (self.active_lists.get(sparse.active), self.current.clocks.len());
        if active.len() >= slots {
            self.lacks_slots = true;
            return Err(NoZone::Overflow);
        }
        let slot = |clock| active.partition_point(|it| it.clock <= clock) as Clock;
        let renamed = |list: u32| {
            let constraints = self.constraint_lists.get(list).iter();
            constraints
                .map(|it| Constraint { plus: slot(it.plus), minus: slot(it.minus), ..*it })
                .collect()
        };
        let by_slot = |bound: fn(&Active) -> i64| {
            let bounds = [0].into_iter().chain(active.iter().map(bound));
            bounds.chain(std::iter::repeat(NO_BOUND)).take(slots).collect()
        };
        let stopped = self.clock_lists.get(sparse.stopped);
        let stopped = (1..).zip(active).filter(|(_, it)| stopped.binary_search(&it.clock).is_ok());
        let inner = self.inner.intern_bounds(&StateBounds {
            stopped: stopped.map(|(slot, _)| slot).collect(),
            invariant: renamed(sparse.invariant),
            urgent: sparse.urgent,
            lower: by_slot(|it| it.lower),
            upper: by_slot(|it| it.upper),
            diagonals: renamed(sparse.diagonals),
        });
        self.bounds[bounds.0 as usize].1 = Some(inner);
        Ok(inner)
    }

    /// The slot of `clock` in the current zone. A clock without a slot gets a free slot, and the
    /// value 0, which is as good as any other value for a clock that is not active.
    fn slot_for(&mut self, clock: Clock) -> Result<Clock, NoZone> {
        if let Some(slot) = self.current.slot(clock) {
            return Ok(slot);
        }
        let slot = self.free_slot_for(clock)?;
        self.inner.reset_and_delay(&[Update { clock: slot, from: 0, offset: 0 }], None)?;
        Ok(slot)
    }

    fn free_slot_for(&mut self, clock: Clock) -> Result<Clock, NoZone> {
        let Some(slot) =
            (1..self.current.clocks.len()).find(|&slot| self.current.clocks[slot] == 0)
        else {
            self.lacks_slots = true;
            return Err(NoZone::Overflow);
        };
        self.current.assign(clock, slot as Clock);
        Ok(slot as Clock)
    }

    /// Moves the active clocks of `target` to their slots in a stored zone, and frees all other slots.
    fn arrange_for(&mut self, target: BoundsId) -> Result<BoundsId, NoZone> {
        let inner = self.inner_bounds(target)?;
        let count = self.active_clocks(target).len();
        for slot in 1..self.current.clocks.len() {
            let clock = self.current.clocks[slot];
            if clock != 0
                && self.active_clocks(target).binary_search_by_key(&clock, |it| it.clock).is_err()
            {
                self.current.assign(clock, 0);
                self.current.assign(0, slot as Clock);
            }
        }
        for at in 0..count {
            self.slot_for(self.active_clocks(target)[at].clock)?;
        }
        self.pairs.clear();
        for at in 0..count {
            let (clock, wanted) = (self.active_clocks(target)[at].clock, at as Clock + 1);
            let slot = self.current.of_clock[clock as usize];
            if slot != wanted {
                self.pairs.push([slot, wanted]);
                self.current.assign(self.current.clocks[wanted as usize], slot);
                self.current.assign(clock, wanted);
            }
        }
        self.inner.exchange(&self.pairs);
        Ok(inner)
    }
}

impl Zones for ActiveClocks {
    fn intern_bounds(&mut self, bounds: &StateBounds) -> BoundsId {
        self.active.clear();
        for (clock, (&lower, &upper)) in (0..).zip(bounds.lower.iter().zip(&bounds.upper)).skip(1) {
            if (lower, upper) != (NO_BOUND, NO_BOUND) {
                self.active.push(Active { clock, lower, upper });
            }
        }
        self.constraints.clone_from(&bounds.invariant);
        self.intern(&bounds.diagonals, bounds.urgent, &bounds.stopped)
    }

    fn combine_bounds(&mut self, parts: &[BoundsId], is_urgent: bool) -> BoundsId {
        self.active.clear();
        self.constraints.clear();
        let mut urgent = is_urgent;
        for part in parts.iter().map(|part| self.bounds[part.0 as usize].0) {
            self.active.extend(self.active_lists.get(part.active));
            self.constraints.extend(self.constraint_lists.get(part.invariant));
            urgent |= part.urgent;
        }
        self.intern(&[], urgent, &[])
    }

    fn is_urgent(&self, bounds: BoundsId) -> bool {
        self.bounds[bounds.0 as usize].0.urgent
    }

    fn list_invariant(&self, bounds: BoundsId, constraints: &mut Vec<Constraint>) {
        constraints.clear();
        constraints.extend(self.constraint_lists.get(self.bounds[bounds.0 as usize].0.invariant));
    }

    fn start(&mut self) {
        self.inner.start();
        self.current.fill([].into_iter());
    }

    /// A zone over all clocks needs a slot for each clock, so importing always reports a lack of
    /// slots.
    fn import(&mut self, _: &Zone) -> Result<(), NoZone> {
        self.lacks_slots = true;
        Err(NoZone::Overflow)
    }

    fn load_source(&mut self, stored: &[Block], bounds: BoundsId) -> Result<(), NoZone> {
        let inner = self.inner_bounds(bounds)?;
        let active = self.active_lists.get(self.bounds[bounds.0 as usize].0.active);
        self.source.fill(active.iter().map(|it| it.clock));
        self.inner.load_source(stored, inner)
    }

    fn apply_guard(&mut self, guard: &[Constraint]) -> Result<(), NoZone> {
        self.constraints.clear();
        self.constraints.extend(guard.iter().filter_map(|&it| self.source.to_slots(it)));
        self.inner.apply_guard(&self.constraints).map_err(|why| self.source.to_clocks(why))?;
        self.current.fill(self.source.clocks[1..].iter().copied());
        if self.constraints.len() == guard.len() { Ok(()) } else { self.intersect(guard) }
    }

    fn intersect(&mut self, constraints: &[Constraint]) -> Result<(), NoZone> {
        for &constraint in constraints {
            let (plus, minus) = (self.slot_for(constraint.plus)?, self.slot_for(constraint.minus)?);
            let met = self.inner.intersect(&[Constraint { plus, minus, ..constraint }]);
            met.map_err(|why| self.current.to_clocks(why))?;
        }
        Ok(())
    }

    fn reset_and_delay(
        &mut self,
        updates: &[Update],
        target: Option<BoundsId>,
    ) -> Result<(), NoZone> {
        self.updates.clear();
        for &update in updates {
            let from = self.slot_for(update.from)?;
            let clock = self
                .current
                .slot(update.clock)
                .map_or_else(|| self.free_slot_for(update.clock), Ok)?;
            self.updates.push(Update { clock, from, ..update });
        }
        self.inner
            .reset_and_delay(&self.updates, None)
            .map_err(|why| self.current.to_clocks(why))?;
        let Some(target) = target else { return Ok(()) };
        let inner = self.arrange_for(target)?;
        self.inner.reset_and_delay(&[], Some(inner)).map_err(|why| self.current.to_clocks(why))
    }

    fn compute_signature(&mut self, target: BoundsId, out: &mut SignedZone) -> Result<(), NoZone> {
        let in_slots = self.current.clocks[1..].iter();
        let is_arranged =
            self.active_clocks(target).iter().zip(in_slots).all(|(it, &clock)| it.clock == clock);
        let inner =
            if is_arranged { self.inner_bounds(target)? } else { self.arrange_for(target)? };
        self.inner.compute_signature(inner, out)
    }

    fn next_piece(&mut self) {
        self.inner.next_piece();
    }

    fn exchange(&mut self, pairs: &[[Clock; 2]]) {
        for &[a, b] in pairs {
            let slots = [a, b].map(|clock| self.current.of_clock[clock as usize]);
            self.current.assign(a, slots[1]);
            self.current.assign(b, slots[0]);
        }
    }

    fn is_symmetric(&self, pairs: &[[Clock; 2]]) -> bool {
        let mut slots = Vec::new();
        for pair in pairs {
            match pair.map(|clock| self.source.slot(clock)) {
                [None, None] => {}
                [Some(a), Some(b)] => slots.push([a, b]),
                _ => return false,
            }
        }
        self.inner.is_symmetric(&slots)
    }

    fn clock_weights(&self, lanes: &[Block], bounds: BoundsId, weights: &mut [i32]) {
        let inner = self.bounds[bounds.0 as usize].1.expect("a zone has entered the state");
        let mut by_slot = vec![0; self.current.clocks.len()];
        self.inner.clock_weights(lanes, inner, &mut by_slot);
        weights.fill(0);
        for (active, &weight) in self.active_clocks(bounds).iter().zip(&by_slot[1..]) {
            weights[active.clock as usize] = weight;
        }
    }

    /// A clock without a slot may have any value.
    fn bound(&self, plus: Clock, minus: Clock) -> Bound {
        match self.current.slot(plus) {
            _ if plus == minus => Bound::at_most(0),
            Some(slot) => self.inner.bound(slot, self.current.of_clock[minus as usize]),
            None => Bound::INFINITY,
        }
    }

    fn export(&self) -> Zone {
        let dimension = self.current.of_clock.len();
        let clocks = 0..dimension as Clock;
        let bounds = clocks
            .clone()
            .flat_map(|plus| clocks.clone().map(move |minus| self.bound(plus, minus)));
        Zone { dimension, bounds: bounds.collect() }
    }

    fn lacks_slots(&self) -> bool {
        self.lacks_slots
    }
}

//! Computes the successor of a node by one transition, or finds it in the worker's memo.

use super::stores::{StepKey, StepResult};
use super::successor::{BlockReason, NoSuccessor, Sink};
use super::worker::{Source, Worker, load};
use crate::model::Cause;
use crate::space::{Effect, StateRef, StateTable, Transition};
use crate::zone::{self, BoundsId, NoZone};

impl<'m> Worker<'m> {
    /// Computes the zone of the successor by `transition`, and returns its state.
    #[inline(always)]
    pub(super) fn compute(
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
        let guard_key = StepKey::of_guard(source.bounds, guard);
        let known = match guard {
            0 => Some(StepResult::GuardMet),
            _ => guard_key.and_then(|key| self.memo.get(source.zone, key)),
        };
        let met = match known {
            Some(StepResult::Blocked) => Err(NoSuccessor::Empty),
            Some(_) => Ok(()),
            None => self.apply_guard(source, transition, sink.source()),
        };
        if let Err(why) = met {
            if known.is_none() {
                self.cache_failure(source, guard_key, &why);
            }
            match (self.discrete.memo_key(at).0, guard_key) {
                (Some(step_key), _) => self.cache_failure(source, Some(StepKey(step_key)), &why),
                (None, Some(key)) => self.discrete.set_memo_key(at, key.0),
                (None, None) => {}
            }
            return Err(why);
        }
        if let (None, Some(key)) = (known, guard_key) {
            self.memo.insert(source.zone, key, StepResult::GuardMet);
        }
        let effect = self.discrete.effect(source.state, at, stored).map_err(NoSuccessor::Fault)?;
        let key = self.key_of_step(source, guard, effect, stored)?;
        if let Some(key) = key {
            self.discrete.set_memo_key(at, key.0);
            match self.memo.get(source.zone, key) {
                Some(StepResult::Successor(signature)) => {
                    self.successor.zone.id = Some(signature);
                    self.successor.zone.is_last = true;
                    self.successor.swaps.clear();
                    self.memo_hits += 1;
                    return Ok(effect.target);
                }
                Some(_) => return Err(NoSuccessor::Empty),
                None => {}
            }
        }
        if known.is_some() {
            self.apply_guard(source, transition, sink.source())?;
        }
        let entered = self.pass_and_enter(effect, stored);
        let target = entered.inspect_err(|why| self.cache_failure(source, key, why))?;
        self.step_key =
            key.filter(|_| self.successor.zone.is_last && self.successor.swaps.is_empty());
        Ok(target)
    }

    #[inline(always)]
    fn cache_failure(&mut self, source: Source, key: Option<StepKey>, why: &NoSuccessor) {
        if let (Some(key), NoSuccessor::Blocked(_) | NoSuccessor::Empty) = (key, why) {
            self.memo.insert(source.zone, key, StepResult::Blocked);
        }
    }

    /// The key of a step in the memo. A step has no key if its target is forbidden, is skipped by
    /// path compression, or has to be sorted under symmetry.
    #[inline(always)]
    fn key_of_step(
        &mut self,
        source: Source,
        guard: u32,
        effect: Effect,
        stored: &StateTable,
    ) -> Result<Option<StepKey>, NoSuccessor> {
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
        let key = |target| StepKey::of_step(source.bounds, guard, effect.updates, target, ties);
        Ok(target.and_then(key))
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
    pub(super) fn enter(
        &mut self,
        effect: Effect,
        stored: &StateTable,
    ) -> Result<StateRef, NoSuccessor> {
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
        // The message of a fault has to describe the state that the edges lead to, and not the
        // sorted state.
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
    /// pass. `bounds` are the target's bounds, or `None` if the target's integers break its
    /// invariant.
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
            NoZone::Unsynchronised => NoSuccessor::Empty,
            NoZone::Overflow => NoSuccessor::Overflow,
            NoZone::Negative(update) => {
                let name = self.discrete.system.clock_name(update.clock);
                NoSuccessor::Fault(Cause::new(format!("clock `{name}` would become negative")))
            }
        }
    }
}

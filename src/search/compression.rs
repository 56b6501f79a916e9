//! Path compression: the search does not store an urgent state that has exactly one step.
//!
//! That step has to be invisible to the question, and possible at every valuation. The state then
//! holds no deadlock, and the question sees in the next state all that it would have seen in the
//! skipped state.

use std::sync::Arc;

use super::successor::NoSuccessor;
use super::worker::{Passage, Worker};
use crate::base::intern::hash_words;
use crate::base::{Constraint, tuning};
use crate::model::Cause;
use crate::model::network::Urgency;
use crate::reduction::InvisibleEdges;
use crate::space::{Effect, StateRef, StateTable, Transition};
use crate::zone::BoundsId;

impl<'m> Worker<'m> {
    /// Takes the current zone through the states that path compression skips, starting with the
    /// target of `effect`. Returns the effect of the last step, which has yet to be applied.
    #[inline(never)]
    pub(super) fn pass_through(
        &mut self,
        mut effect: Effect,
        stored: &StateTable,
    ) -> Result<Effect, NoSuccessor> {
        while !self.ends_path(effect.target, stored)
            && let Some((transition, next)) = self.only_step(effect.target, stored)?
        {
            // The first invariant may cut the zone. Each later invariant follows from the invariant
            // before it.
            if self.successor.passed.is_empty() || self.references.is_some() {
                let bounds = self.bounds_of(effect.target, stored).map_err(NoSuccessor::Fault)?;
                self.reset_and_delay(effect, bounds, stored)?;
            } else if effect.updates != 0 {
                let reset = self.zones.reset_and_delay(self.discrete.updates(effect), None);
                reset.map_err(|why| self.failure(why))?;
            }
            if let Some(references) = &self.references {
                self.zones.touch(references.touched(&transition.edges));
                self.zones.intersect(&[]).map_err(|why| self.failure(why))?;
            }
            self.successor.passed.push(transition.id);
            effect = Effect { target: self.discrete.resolve(next.target), ..next };
        }
        Ok(effect)
    }

    /// Whether the path so far is long enough for `state` to be stored in any case. So every cycle
    /// has a stored state. The choice depends on the state's hash, so that long paths that have
    /// merged soon store the same state.
    fn ends_path(&self, state: StateRef, stored: &StateTable) -> bool {
        let length = self.successor.passed.len();
        if length < tuning::SHORT_PATH {
            return false;
        }
        let words = &self.discrete.words(state, stored)[..self.discrete.system.network.words];
        length == tuning::LONGEST_PATH
            || hash_words(words.iter().copied()).is_multiple_of(tuning::SHORT_PATH as u64)
    }

    /// The only step of `state`, if path compression can skip that state.
    #[inline(always)]
    pub(super) fn only_step(
        &mut self,
        state: StateRef,
        stored: &StateTable,
    ) -> Result<Option<(&'m Transition, Effect)>, NoSuccessor> {
        match self.passages.get(state) {
            Passage::None => Ok(None),
            Passage::Step(position) => Ok(Some(self.only_steps[position as usize])),
            Passage::Unknown => self.cache_only_step(state, stored),
        }
    }

    #[inline(never)]
    fn cache_only_step(
        &mut self,
        state: StateRef,
        stored: &StateTable,
    ) -> Result<Option<(&'m Transition, Effect)>, NoSuccessor> {
        // A state whose step faults is stored, and the search meets the fault in expanding it.
        let step = match self.find_only_step(state, stored) {
            Err(cause) if cause.limit().is_some() => return Err(NoSuccessor::Fault(cause)),
            step => step.unwrap_or(None),
        };
        match step {
            None => self.passages.set(state, Passage::None),
            // An entry for a stored state would outlive the private state that the step leads to.
            Some(_) if state.stored().is_some() => {}
            Some(step) => {
                self.passages.set(state, Passage::Step(self.only_steps.len() as u32));
                self.only_steps.push(step);
            }
        }
        Ok(step)
    }

    fn find_only_step(
        &mut self,
        state: StateRef,
        stored: &StateTable,
    ) -> Result<Option<(&'m Transition, Effect)>, Cause> {
        let network = self.discrete.system.network;
        let mut locations = network.locations_in(self.discrete.words(state, stored));
        if locations.all(|location| network.location(location).urgency == Urgency::None) {
            return Ok(None);
        }
        drop(locations);
        let Some(bounds) = self.bounds_of(state, stored)? else { return Ok(None) };
        let Some(transition) = self.discrete.only_transition(state, stored)? else {
            return Ok(None);
        };
        // A monitor may move alone in a state that is a deadlock of the network.
        let is_invisible = |edges: &Arc<InvisibleEdges>| edges.contains_all(&transition.edges);
        if transition.edges.is_empty() || !self.compression.as_ref().is_some_and(is_invisible) {
            return Ok(None);
        }
        // The statements may run only where the guard holds, since they may fault or take long.
        self.zones.list_invariant(bounds, &mut self.invariant);
        if !transition.guard.iter().all(|&constraint| follows_from(constraint, &self.invariant)) {
            return Ok(None);
        }
        let effect = self.discrete.compute_effect(state, transition, stored)?;
        let Some(target) = self.bounds_of(effect.target, stored)? else { return Ok(None) };
        Ok(self.keeps_invariant(bounds, effect, target).then_some((transition, effect)))
    }

    /// Whether every valuation within `self.invariant`, which is the invariant of `source`, meets
    /// the invariant of `target` after `effect`, and no clock becomes negative.
    fn keeps_invariant(&mut self, source: BoundsId, effect: Effect, target: BoundsId) -> bool {
        let updates = self.discrete.updates(effect);
        if updates.is_empty() && source == target {
            return true;
        }
        self.zones.list_invariant(target, &mut self.target_invariant);
        updates.iter().all(|update| update.offset >= 0)
            && self
                .target_invariant
                .iter()
                .all(|after| follows_from(after.before_updates(updates), &self.invariant))
    }
}

/// Whether `constraint` is trivial, or follows from one of the sorted `known` constraints.
pub(super) fn follows_from(constraint: Constraint, known: &[Constraint]) -> bool {
    let clocks = |it: &Constraint| (it.plus, it.minus);
    let tightest = known.get(known.partition_point(|it| clocks(it) < clocks(&constraint)));
    constraint.is_trivial()
        || tightest
            .is_some_and(|it| clocks(it) == clocks(&constraint) && it.bound <= constraint.bound)
}

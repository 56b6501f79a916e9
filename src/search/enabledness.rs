//! Tests whether a transition is enabled throughout the zone of a node, or throughout one of its
//! faces. Partial-order reduction needs this test, which also rules out most deadlocks without the
//! exact test.

use std::ops::Range;

use super::compression::follows_from;
use super::successor::{Expansion, Outcome, Sink};
use super::worker::{Source, Worker};
use crate::analysis::StackStep;
use crate::base::{Bound, Clock, Constraint, Limit};
use crate::reduction::Instant;
use crate::space::{StateTable, Transition};
use crate::zone::Block;

/// The valuations of a zone at which a transition is to be enabled.
#[derive(Clone, Copy)]
enum Part {
    Whole,
    /// The whole zone, and every valuation within the invariant that some valuation of the zone
    /// simulates.
    Simulated,
    /// The valuations at which this upper bound of the invariant is reached.
    Face(Constraint),
    /// Every valuation after a long enough delay, in a state that lets time pass for ever.
    Late,
}

impl Part {
    /// Whether this part of the worker's current zone meets `constraint`.
    fn implies(self, worker: &Worker<'_>, constraint: Constraint) -> bool {
        let (zones, Constraint { plus, minus, bound }) = (&*worker.zones, constraint);
        match self {
            Self::Simulated => {
                // Simulation lowers a clock only above its `U`, which is at least its invariant's
                // bound.
                let is_kept = |limit: &Constraint| {
                    (limit.plus, limit.minus) == (minus, 0)
                        && limit.bound.constant() >= -bound.constant()
                };
                follows_from(constraint, &worker.invariant)
                    || (constraint.is_lower()
                        && worker.invariant.iter().any(is_kept)
                        && zones.bound(plus, minus) <= bound)
            }
            Self::Late if constraint.is_lower() => true,
            _ if zones.bound(plus, minus) <= bound => true,
            Self::Face(limit) => {
                let reached = Bound::at_most(-limit.bound.constant());
                zones.bound(plus, 0).plus(reached).plus(zones.bound(limit.plus, minus)) <= bound
            }
            Self::Whole | Self::Late => false,
        }
    }
}

/// The node that a worker is expanding.
struct NodeView<'a, 'm> {
    worker: &'a mut Worker<'m>,
    source: Source,
    positions: Range<usize>,
    states: &'a StateTable,
    stored_zone: &'a [Block],
    /// Whether the worker's current zone and its `invariant` are those of this node.
    is_loaded: bool,
    /// Where the key transition of a stubborn set has to be enabled.
    key_part: Part,
}

impl<'m> Worker<'m> {
    /// Chooses a stubborn set for the node, and tries to rule out a deadlock in it, as far as the
    /// search uses those techniques.
    #[inline(never)]
    pub(super) fn inspect(
        &mut self,
        source: Source,
        positions: Range<usize>,
        sink: &mut impl Sink<'m>,
    ) -> Outcome<Expansion> {
        let network = self.discrete.system.network;
        let order = self.partial_order.take();
        let mut sets = std::mem::take(&mut self.stubborn);
        let rules_out_deadlocks = self.rules_out_deadlocks;
        let (states, stored_zone) = (sink.states(), sink.source());
        sets.effort = 0;
        if order.is_some() {
            sets.locations.clear();
            sets.locations.extend(network.locations_in(self.discrete.words(source.state, states)));
        }
        let is_one_way = order.as_ref().is_some_and(|order| order.has_one_way_simulation);
        let key_part = if is_one_way { Part::Simulated } else { Part::Whole };
        let mut node = NodeView {
            worker: self,
            source,
            positions,
            states,
            stored_zone,
            is_loaded: false,
            key_part,
        };
        let is_reduced =
            order.as_ref().map_or(Ok(false), |order| sets.choose(order, network, &mut node));
        // The key transition of a stubborn set is enabled throughout the zone.
        let is_deadlock_free = match is_reduced {
            Ok(false) if rules_out_deadlocks => node.has_no_deadlock(),
            known => known,
        };
        let effort = sets.effort;
        self.partial_order = order;
        self.stubborn = sets;
        sink.spend(effort)?;
        Ok(Expansion {
            is_stuck: true,
            is_reduced: is_reduced?,
            is_deadlock_free: is_deadlock_free?,
        })
    }
}

impl NodeView<'_, '_> {
    fn load(&mut self) -> Result<(), Limit> {
        if !std::mem::replace(&mut self.is_loaded, true) {
            self.worker.copy_source(self.source, self.stored_zone)?;
            // The stored zone may reach outside the invariant.
            let entered = self.worker.zones.reset_and_delay(&[], Some(self.source.bounds));
            entered.map_err(|_| Limit::Overflow)?;
            self.worker.zones.list_invariant(self.source.bounds, &mut self.worker.invariant);
        }
        Ok(())
    }

    /// Says `true` only if every valuation can take a step, now or after a delay. A delay ends at a
    /// face of the zone, so it is enough that each face has a transition that is enabled all over
    /// it.
    fn has_no_deadlock(&mut self) -> Result<bool, Limit> {
        self.load()?;
        if self.worker.zones.is_urgent(self.source.bounds) {
            return self.has_transition(Part::Whole);
        }
        if !self.worker.invariant.iter().any(|constraint| constraint.is_upper()) {
            return self.has_transition(Part::Late);
        }
        for at in 0..self.worker.invariant.len() {
            let limit = self.worker.invariant[at];
            let is_reached =
                limit.is_upper() && self.worker.zones.bound(limit.plus, 0) == limit.bound;
            if is_reached && (limit.bound.is_strict() || !self.has_transition(Part::Face(limit))?) {
                return self.has_transition(Part::Whole);
            }
        }
        Ok(true)
    }

    fn has_transition(&mut self, part: Part) -> Result<bool, Limit> {
        for at in self.positions.clone() {
            if self.is_enabled_in(part, at)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the transition at the worker's position `at` can be taken from all of `part`.
    fn is_enabled_in(&mut self, part: Part, at: usize) -> Result<bool, Limit> {
        let worker = &mut *self.worker;
        let transition = worker.discrete.transition(at);
        // Whether a pop is possible depends on the stack.
        if matches!(transition.stack, StackStep::Pop(_))
            || !transition.guard.iter().all(|&constraint| part.implies(worker, constraint))
        {
            return Ok(false);
        }
        let effect = worker.discrete.effect(self.source.state, at, self.states);
        let target =
            effect.and_then(|effect| Ok((effect, worker.bounds_of(effect.target, self.states)?)));
        let (effect, target) = match target {
            Ok((effect, Some(target))) => (effect, target),
            Ok((_, None)) => return Ok(false),
            Err(cause) => return cause.limit().map_or(Ok(false), Err),
        };
        worker.zones.list_invariant(target, &mut worker.target_invariant);
        let updates = worker.discrete.updates(effect);
        let holds = |after: &Constraint| part.implies(worker, after.before_updates(updates));
        Ok(updates.iter().all(|update| update.offset >= 0)
            && worker.target_invariant.iter().all(holds))
    }
}

impl Instant for NodeView<'_, '_> {
    fn transition_count(&self) -> usize {
        self.positions.len()
    }

    fn transition(&self, at: usize) -> &Transition {
        self.worker.discrete.transition(self.positions.start + at)
    }

    fn implies(&mut self, constraint: Constraint) -> Result<bool, Limit> {
        self.load()?;
        Ok(Part::Whole.implies(self.worker, constraint))
    }

    fn is_at_its_bound(&mut self, clock: Clock) -> Result<bool, Limit> {
        self.load()?;
        let invariant = &self.worker.invariant;
        let limit = invariant.get(invariant.partition_point(|it| (it.plus, it.minus) < (clock, 0)));
        let Some(limit) = limit.filter(|it| (it.plus, it.minus) == (clock, 0)) else {
            return Ok(false);
        };
        Ok(self.worker.zones.bound(0, clock) <= Bound::at_most(-limit.bound.constant()))
    }

    fn is_enabled_throughout(&mut self, at: usize) -> Result<bool, Limit> {
        self.load()?;
        self.is_enabled_in(self.key_part, self.positions.start + at)
    }
}

//! One step of the zone graph: joins the discrete side of a move to its zone.

use super::Block;
use crate::model::{Cause, LocationId, Space, StateId};
use crate::zone::{Dead, Profile, ShapeId, Slot, Update, Zones};

/// A successor whose zone is in hand.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub(super) state: StateId,
    pub(super) shape: ShapeId,
}

/// Why there is no successor.
pub(super) enum Miss {
    Blocked(Block),
    /// A run that gets here meets this fault, if the stack allows the step.
    Fault(Cause),
    Overflow,
}

#[derive(Clone, Copy)]
enum Admission {
    Unknown,
    /// The integers break an invariant.
    Refused,
    Shape(ShapeId),
}

pub(super) struct Successors<'a> {
    pub(super) space: Space<'a>,
    pub(super) zones: Box<dyn Zones>,
    /// By state.
    admissions: Vec<Admission>,
    profile: Profile,
}

impl<'a> Successors<'a> {
    pub(super) fn new(space: Space<'a>, zones: Box<dyn Zones>) -> Self {
        Self { space, zones, admissions: Vec::new(), profile: Profile::default() }
    }

    /// Takes in hand the first zone of the initial state with these locations.
    pub(super) fn initial(&mut self, locations: &[LocationId]) -> (StateId, Result<Arrival, Miss>) {
        let state = self.space.initial(locations);
        self.zones.start();
        let arrival = self
            .admit(state)
            .and_then(|shape| Self::arrive(&mut *self.zones, &self.space, &[], state, shape));
        (state, arrival)
    }

    /// Takes in hand the successor of a node by move `at` of its state.
    #[inline(always)]
    pub(super) fn by_move(
        &mut self,
        state: StateId,
        zone: Slot,
        at: usize,
    ) -> Result<Arrival, Miss> {
        self.zones.leave(zone, &self.space.choice_of(at).1.guard).map_err(|dead| match dead {
            Dead::Empty(constraint) => Miss::Blocked(Block::Guard(constraint)),
            _ => Miss::Overflow,
        })?;
        let effect = self.space.effect_of(state, at).map_err(Miss::Fault)?;
        let shape = self.admit(effect.target)?;
        Self::arrive(
            &mut *self.zones,
            &self.space,
            self.space.updates(effect),
            effect.target,
            shape,
        )
    }

    #[inline(always)]
    fn arrive(
        zones: &mut dyn Zones,
        space: &Space<'_>,
        updates: &[Update],
        state: StateId,
        shape: Option<ShapeId>,
    ) -> Result<Arrival, Miss> {
        match zones.arrive(updates, shape) {
            Ok(()) => {
                shape.map(|shape| Arrival { state, shape }).ok_or(Miss::Blocked(Block::Integers))
            }
            Err(Dead::Empty(constraint)) => Err(Miss::Blocked(Block::Invariant(constraint))),
            Err(Dead::Overflow) => Err(Miss::Overflow),
            Err(Dead::Negative(update)) => {
                let name = space.clock_name(update.clock);
                Err(Miss::Fault(Cause::new(format!("clock `{name}` would become negative"))))
            }
        }
    }

    /// The shape of `state`, unless its integers break an invariant.
    #[inline(always)]
    fn admit(&mut self, state: StateId) -> Result<Option<ShapeId>, Miss> {
        match self.admissions.get(state.0 as usize) {
            Some(Admission::Shape(shape)) => Ok(Some(*shape)),
            Some(Admission::Refused) => Ok(None),
            Some(Admission::Unknown) | None => self.admit_new(state).map_err(Miss::Fault),
        }
    }

    fn admit_new(&mut self, state: StateId) -> Result<Option<ShapeId>, Cause> {
        let holds = self.space.profile(state, &mut self.profile)?;
        let shape = holds.then(|| self.zones.shape(&self.profile));
        if self.admissions.len() <= state.0 as usize {
            self.admissions.resize(state.0 as usize + 1, Admission::Unknown);
        }
        self.admissions[state.0 as usize] = shape.map_or(Admission::Refused, Admission::Shape);
        Ok(shape)
    }
}

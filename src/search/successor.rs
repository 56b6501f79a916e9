//! One step of the zone graph: joins the discrete side of a move to its zone.

use super::Block;
use crate::model::{Cause, Effect, LocationId, Space, StateId};
use crate::zone::{Dead, Piece, Profile, ShapeId, Slot, Zones};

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
    /// The successor in hand.
    pub(super) piece: Piece,
    /// By state.
    admissions: Vec<Admission>,
    profile: Profile,
}

impl<'a> Successors<'a> {
    pub(super) fn new(space: Space<'a>, zones: Box<dyn Zones>) -> Self {
        let (piece, admissions, profile) = Default::default();
        Self { space, zones, piece, admissions, profile }
    }

    /// Takes in hand the first zone of the initial state with these locations.
    pub(super) fn initial(&mut self, locations: &[LocationId]) -> (StateId, Result<(), Miss>) {
        let state = self.space.initial(locations);
        self.zones.start();
        (state, self.arrive(Effect::staying_in(state)))
    }

    /// Makes a node the source of the next successors. Only an overflow can keep it from that.
    #[inline(always)]
    pub(super) fn open(&mut self, state: StateId, zone: Slot) -> Result<(), Dead> {
        self.zones.open(zone, self.shape(state))
    }

    /// Takes in hand the successor by move `at` of the source's `state`, and returns its state.
    #[inline(always)]
    pub(super) fn by_move(&mut self, state: StateId, at: usize) -> Result<StateId, Miss> {
        self.zones.leave(&self.space.choice_of(at).1.guard).map_err(|dead| match dead {
            Dead::Empty(constraint) => Miss::Blocked(Block::Guard(constraint)),
            _ => Miss::Overflow,
        })?;
        let effect = self.space.effect_of(state, at).map_err(Miss::Fault)?;
        self.arrive(effect).map(|()| effect.target)
    }

    pub(super) fn next_piece(&mut self, state: StateId) -> Result<(), Dead> {
        self.zones.next_piece(self.shape(state), &mut self.piece)
    }

    #[inline(always)]
    fn arrive(&mut self, effect: Effect) -> Result<(), Miss> {
        let shape = match self.admissions.get(effect.target.0 as usize) {
            Some(Admission::Shape(shape)) => Some(*shape),
            Some(Admission::Refused) => None,
            Some(Admission::Unknown) | None => self.admit(effect.target).map_err(Miss::Fault)?,
        };
        match self.zones.arrive(self.space.updates(effect), shape, &mut self.piece) {
            Ok(()) if shape.is_some() => Ok(()),
            Ok(()) => Err(Miss::Blocked(Block::Integers)),
            Err(Dead::Empty(constraint)) => Err(Miss::Blocked(Block::Invariant(constraint))),
            Err(Dead::Overflow) => Err(Miss::Overflow),
            Err(Dead::Negative(update)) => {
                let name = self.space.clock_name(update.clock);
                Err(Miss::Fault(Cause::new(format!("clock `{name}` would become negative"))))
            }
        }
    }

    /// The shape of a state that has a zone.
    #[inline(always)]
    fn shape(&self, state: StateId) -> ShapeId {
        match self.admissions[state.0 as usize] {
            Admission::Shape(shape) => shape,
            _ => unreachable!("no zone enters a state without its shape"),
        }
    }

    /// The shape of a new state, unless its integers break an invariant.
    fn admit(&mut self, state: StateId) -> Result<Option<ShapeId>, Cause> {
        let holds = self.space.profile(state, &mut self.profile)?;
        let shape = holds.then(|| self.zones.shape(&self.profile));
        if self.admissions.len() <= state.0 as usize {
            self.admissions.resize(state.0 as usize + 256, Admission::Unknown);
        }
        self.admissions[state.0 as usize] = shape.map_or(Admission::Refused, Admission::Shape);
        Ok(shape)
    }
}

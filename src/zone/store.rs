//! The zone in hand, the arena of stored zones, and the choice of lanes for both.

use pulp::Arch;

use super::dbm::Dbm;
use super::lane::{Lane, any};
use super::shape::{Shape, Shapes};
use super::signature::Signatures;
use super::{Bound, Constraint, Entry, Profile, ShapeId, Stored, Update, Zone};

/// Where a zone is stored.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot(u32);

impl Slot {
    const BORROWED: u32 = 1 << 31;

    /// The same zone, for a holder whose `release` is to leave it stored.
    pub(crate) fn borrowed(self) -> Self {
        Self(self.0 | Self::BORROWED)
    }
}

/// Why a step has no zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dead {
    /// Nothing was left after this constraint.
    Empty(Constraint),
    /// This update would make its clock negative, which is a fault.
    Negative(Update),
    /// A bound outgrew its width. The search has to start again with a wider one.
    Overflow,
}

/// Builds one successor at a time, *in hand*, without allocating.
pub(crate) trait Zones {
    fn shape(&mut self, profile: &Profile) -> ShapeId;

    /// Takes the zone with all clocks 0 in hand.
    fn start(&mut self);

    /// Takes in hand the part of a stored zone that meets `guard`.
    fn leave(&mut self, from: Slot, guard: &[Constraint]) -> Result<(), Dead>;

    /// Applies `updates`. With a `shape`, it then enters that state, lets time pass, and takes the
    /// signature. If diagonals cut the result, the first piece is in hand.
    fn arrive(&mut self, updates: &[Update], shape: Option<ShapeId>) -> Result<(), Dead>;

    /// Takes the next piece of the last arrival in hand, if there is one.
    fn next_piece(&mut self, shape: ShapeId) -> Result<bool, Dead>;

    /// Stores the zone in hand, or one that is equivalent to it under `shape`.
    fn keep(&mut self, shape: ShapeId) -> Slot;

    fn release(&mut self, slot: Slot);

    /// Stores the signature in hand.
    fn signature(&mut self) -> Stored;

    /// Takes a stored signature in hand, and leaves the zone in hand alone.
    fn recall(&mut self, signature: Stored);

    /// Stores the signature in hand as a member of a set.
    fn entry(&mut self, id: u32) -> Entry;

    /// See [`Signatures::cover`]. All `entries` belong to the state of the signature in hand.
    fn cover(&self, entries: &[Entry], simulated: Option<&mut Vec<usize>>) -> Option<usize>;

    /// A copy of a stored zone, or of the one in hand.
    fn export(&self, slot: Option<Slot>) -> Zone;

    /// The largest 32-bit index in use.
    fn extent(&self) -> usize;
}

/// The number of bits in a bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Width {
    Bits16,
    Bits32,
    Bits64,
}

impl Width {
    /// The narrowest in which zones are likely to fit, when no constant is above `largest`.
    pub(crate) fn for_constants(largest: i64) -> Self {
        // Zones are not extrapolated, so their bounds may be a few constants added up.
        match largest.saturating_mul(4) {
            room if room <= i16::SAFE => Self::Bits16,
            room if room <= i32::SAFE => Self::Bits32,
            _ => Self::Bits64,
        }
    }

    pub(crate) fn wider(self) -> Option<Self> {
        match self {
            Self::Bits16 => Some(Self::Bits32),
            Self::Bits32 => Some(Self::Bits64),
            Self::Bits64 => None,
        }
    }

    /// A store for `dimension` clocks, the zero clock included, whose `L` and `U` are at most
    /// `largest`. An `exact` one keeps zones as they are, for users to look at.
    pub(crate) fn zones(self, dimension: usize, largest: i64, exact: bool) -> Box<dyn Zones> {
        self.zones_on(Arch::new(), dimension, largest, exact)
    }

    pub(super) fn zones_on(
        self,
        arch: Arch,
        dimension: usize,
        largest: i64,
        exact: bool,
    ) -> Box<dyn Zones> {
        assert!(self >= Self::for_constants(largest));
        let fits = |most: i64| 2 * largest + 2 <= most;
        let new = match (self, dimension, fits(i8::MAX.into()), fits(i16::MAX.into())) {
            (Self::Bits16, ..=8, true, _) => Store::<i16, i8, 8, false>::boxed,
            (Self::Bits16, ..=8, false, _) => Store::<i16, i16, 8, false>::boxed,
            (Self::Bits16, ..=16, true, _) => Store::<i16, i8, 16, false>::boxed,
            (Self::Bits16, ..=16, false, _) => Store::<i16, i16, 16, false>::boxed,
            (Self::Bits16, _, true, _) => Store::<i16, i8, 16, true>::boxed,
            (Self::Bits16, _, false, _) => Store::<i16, i16, 16, true>::boxed,
            (Self::Bits32, ..=4, _, true) => Store::<i32, i16, 4, false>::boxed,
            (Self::Bits32, _, _, true) => Store::<i32, i16, 8, true>::boxed,
            (Self::Bits32, _, _, false) => Store::<i32, i32, 8, true>::boxed,
            (Self::Bits64, ..) => Store::<i64, i64, 4, true>::boxed,
        };
        new(arch, dimension, exact)
    }
}

/// Bounds are `B`, in vectors of `W`. Signature lanes are `S`.
struct Store<B, S, const W: usize, const LONG: bool> {
    arch: Arch,
    exact: bool,
    zone: Dbm<B, W, LONG>,
    /// The other sides of the diagonals that the zone in hand was cut along.
    pieces: Vec<Dbm<B, W, LONG>>,
    arena: Vec<[B; W]>,
    free: Vec<Slot>,
    shapes: Shapes<B, W>,
    signatures: Signatures<S>,
}

/// Runs `$body` as code compiled for the best instruction set that this processor has.
macro_rules! vectorised {
    ($store:ident, $body:expr) => {{
        let arch = $store.arch;
        arch.dispatch(
            #[inline(always)]
            || $body,
        )
    }};
}

impl<B: Lane, S: Lane, const W: usize, const LONG: bool> Store<B, S, W, LONG> {
    fn boxed(arch: Arch, dimension: usize, exact: bool) -> Box<dyn Zones> {
        let zone = Dbm::zero(dimension);
        let (shapes, signatures) = (Shapes::new(zone.row_length()), Signatures::new());
        let (pieces, arena, free) = (Vec::new(), Vec::new(), Vec::new());
        Box::new(Self { arch, exact, zone, pieces, arena, free, shapes, signatures })
    }

    #[inline(always)]
    fn range(&self, slot: Slot) -> std::ops::Range<usize> {
        let (size, slot) = (self.zone.vectors.len(), (slot.0 & !Slot::BORROWED) as usize);
        slot * size..(slot + 1) * size
    }

    /// After an overflow, not even emptiness can be believed.
    #[inline(always)]
    fn checked(&self, result: Result<(), Dead>) -> Result<(), Dead> {
        if self.zone.overflowed() { Err(Dead::Overflow) } else { result }
    }

    #[inline(always)]
    fn enter(&mut self, updates: &[Update], shape: Option<ShapeId>) -> Result<(), Dead> {
        let zone = &mut self.zone;
        for &update in updates {
            let enough =
                Constraint { plus: 0, minus: update.from, bound: Bound::at_most(update.offset) };
            if update.offset < 0 && !zone.implies(enough) {
                return Err(Dead::Negative(update));
            }
            zone.update(update);
        }
        let Some(shape) = shape else { return Ok(()) };
        let shape = self.shapes.get(shape);
        for k in 0..zone.row_length() {
            let (ceilings, highest) = (shape.ceilings[k], zone.vectors[k]);
            if any::<W>(|x| ceilings[x] < highest[x]) {
                for x in (0..W).filter(|&x| ceilings[x] < highest[x]) {
                    let (plus, bound) = ((k * W + x) as u32, Bound(ceilings[x].wide()));
                    intersect(zone, &[Constraint { plus, minus: 0, bound }])?;
                }
            }
        }
        intersect(zone, shape.invariant)?;
        if !shape.urgent {
            zone.elapse(shape.ceilings.as_flattened());
        }
        if !shape.diagonals.is_empty() {
            cut(zone, shape.diagonals, &mut self.pieces);
        }
        self.signatures.sign(zone, &shape);
        Ok(())
    }
}

#[inline(always)]
fn intersect<B: Lane, const W: usize, const LONG: bool>(
    zone: &mut Dbm<B, W, LONG>,
    constraints: &[Constraint],
) -> Result<(), Dead> {
    for &constraint in constraints {
        if !zone.constrain(constraint) {
            return Err(Dead::Empty(constraint));
        }
    }
    Ok(())
}

/// Leaves `zone` on one side of each diagonal, and puts what it loses in `pieces`.
fn cut<B: Lane, const W: usize, const LONG: bool>(
    zone: &mut Dbm<B, W, LONG>,
    diagonals: &[Constraint],
    pieces: &mut Vec<Dbm<B, W, LONG>>,
) {
    for &diagonal in diagonals {
        if !zone.implies(diagonal) && !zone.implies(diagonal.negated()) {
            let mut other = zone.clone();
            other.constrain(diagonal.negated());
            pieces.push(other);
            zone.constrain(diagonal);
        }
    }
}

/// Forgets the clocks that no guard ahead can tell apart, which keeps bounds small.
///
/// Those are the clocks with neither `L` nor `U`, and the ones that are above both.
#[inline(always)]
fn loosen<B: Lane, const W: usize, const LONG: bool>(
    zone: &mut Dbm<B, W, LONG>,
    shape: &Shape<'_, B, W>,
) {
    let (twice_lower, floors) = (shape.twice_lower.as_flattened(), shape.floors.as_flattened());
    for x in 1..zone.dimension {
        let above_lower = B::ZERO.wrapping_sub(twice_lower[x]);
        let above_both = above_lower.min(floors[x].wrapping_sub(B::ONE)).min(B::ONE);
        let lowest = zone.get(x, 0);
        if lowest < above_both || (lowest == above_both && zone.get(0, x) != B::INFINITY) {
            zone.forget(x, above_both);
        }
    }
}

impl<B: Lane, S: Lane, const W: usize, const LONG: bool> Zones for Store<B, S, W, LONG> {
    fn shape(&mut self, profile: &Profile) -> ShapeId {
        self.shapes.intern(profile)
    }

    fn start(&mut self) {
        self.zone = Dbm::zero(self.zone.dimension);
    }

    fn leave(&mut self, from: Slot, guard: &[Constraint]) -> Result<(), Dead> {
        let source = &self.arena[self.range(from)];
        // Most guards that fail do so on one constraint, and then nothing has to be copied.
        if let Some(&failed) = guard.iter().find(|c| self.zone.implies_in(source, c.negated())) {
            return Err(Dead::Empty(failed));
        }
        self.zone.vectors.copy_from_slice(source);
        if guard.is_empty() {
            return Ok(());
        }
        vectorised!(self, {
            let result = intersect(&mut self.zone, guard);
            self.checked(result)
        })
    }

    fn arrive(&mut self, updates: &[Update], shape: Option<ShapeId>) -> Result<(), Dead> {
        vectorised!(self, {
            let result = self.enter(updates, shape);
            self.checked(result)
        })
    }

    fn next_piece(&mut self, shape: ShapeId) -> Result<bool, Dead> {
        let Some(piece) = self.pieces.pop() else { return Ok(false) };
        self.zone = piece;
        let shape = self.shapes.get(shape);
        cut(&mut self.zone, shape.diagonals, &mut self.pieces);
        self.signatures.sign(&self.zone, &shape);
        self.checked(Ok(())).map(|()| true)
    }

    fn keep(&mut self, shape: ShapeId) -> Slot {
        let shape = self.shapes.get(shape);
        if !self.exact && shape.diagonals.is_empty() {
            vectorised!(self, loosen(&mut self.zone, &shape));
        }
        if let Some(slot) = self.free.pop() {
            let range = self.range(slot);
            self.arena[range].copy_from_slice(&self.zone.vectors);
            return slot;
        }
        let slot = Slot((self.arena.len() / self.zone.vectors.len()) as u32);
        self.arena.extend_from_slice(&self.zone.vectors);
        slot
    }

    fn release(&mut self, slot: Slot) {
        if slot.0 & Slot::BORROWED == 0 {
            self.free.push(slot);
        }
    }

    fn signature(&mut self) -> Stored {
        self.signatures.keep()
    }

    fn recall(&mut self, signature: Stored) {
        self.signatures.recall(signature);
    }

    fn entry(&mut self, id: u32) -> Entry {
        self.signatures.entry(id)
    }

    fn cover(&self, entries: &[Entry], simulated: Option<&mut Vec<usize>>) -> Option<usize> {
        vectorised!(self, self.signatures.cover(entries, simulated))
    }

    fn export(&self, slot: Option<Slot>) -> Zone {
        self.zone.export(slot.map_or(&self.zone.vectors, |slot| &self.arena[self.range(slot)]))
    }

    fn extent(&self) -> usize {
        self.signatures.block_count().max(self.arena.len() / self.zone.vectors.len())
    }
}

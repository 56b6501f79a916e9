//! Zones in global time, where all clocks advance together.

use super::bounds::{BoundsId, BoundsTable};
use super::dbm::Dbm;
use super::lane::{Block, Lane};
use super::operations::{NoZone, Zones, checked};
use super::parameters::ZoneParameters;
use super::signature::{Kernels, SignedZone, Signer};
use super::simd::vectorised;
use crate::base::{Bound, Clock, Constraint, StateBounds, Update, Zone};

/// Bounds have the type `B`, in vectors of `W` lanes. Signature lanes have the type `S`.
pub(super) struct GlobalTime<I, B, S, const W: usize, const LONG: bool> {
    source: Dbm<I, B, W, LONG>,
    current: Dbm<I, B, W, LONG>,
    /// The pieces that diagonals have split off the current zone.
    pieces: Vec<Dbm<I, B, W, LONG>>,
    /// Whether the table stores whole matrices.
    is_exact: bool,
    bounds: BoundsTable<B, W>,
    signer: Signer<S>,
}

impl<I: Kernels<B, S, W>, B: Lane, S: Lane, const W: usize, const LONG: bool>
    GlobalTime<I, B, S, W, LONG>
{
    pub(super) fn boxed(isa: I, parameters: ZoneParameters<'_>) -> Box<dyn Zones> {
        let current = Dbm::zero(isa, parameters.dimension);
        Box::new(Self {
            source: current.clone(),
            pieces: Vec::new(),
            is_exact: parameters.exact,
            bounds: BoundsTable::new(current.row_length()),
            signer: Signer::new(parameters.dimension),
            current,
        })
    }

    #[inline(always)]
    fn enter(&mut self, updates: &[Update], target: Option<BoundsId>) -> Result<(), NoZone> {
        let zone = &mut self.current;
        for &update in updates {
            let enough =
                Constraint { plus: 0, minus: update.from, bound: Bound::at_most(update.offset) };
            if update.offset < 0 && !zone.implies(enough) {
                return Err(NoZone::Negative(update));
            }
            zone.update(update);
        }
        let Some(target) = target else { return Ok(()) };
        let target = self.bounds.get(target);
        zone.meet_upper_bounds(target.invariant_bounds).map_err(NoZone::Empty)?;
        zone.intersect(target.invariant).map_err(NoZone::Empty)?;
        if target.urgent {
            return Ok(());
        }
        if target.stopped.is_empty() {
            zone.elapse(target.invariant_bounds);
            return Ok(());
        }
        zone.elapse_with_stopped(target.invariant_bounds, target.stopped);
        zone.meet_upper_bounds(target.invariant_bounds).map_err(NoZone::Empty)
    }

    /// Leaves the current zone on one side of each diagonal, and keeps the other sides as pieces.
    #[inline(never)]
    fn split(&mut self, target: BoundsId) {
        for &diagonal in self.bounds.get(target).diagonals {
            if !self.current.implies(diagonal) && !self.current.implies(diagonal.negated()) {
                let mut other = self.current.clone();
                other.constrain(diagonal.negated());
                self.pieces.push(other);
                self.current.constrain(diagonal);
            }
        }
    }
}

impl<I: Kernels<B, S, W>, B: Lane, S: Lane, const W: usize, const LONG: bool> Zones
    for GlobalTime<I, B, S, W, LONG>
{
    fn intern_bounds(&mut self, bounds: &StateBounds) -> BoundsId {
        self.bounds.intern(bounds)
    }

    fn combine_bounds(&mut self, parts: &[BoundsId], is_urgent: bool) -> BoundsId {
        vectorised!(self.current.isa, self.bounds.combine(self.current.isa, parts, is_urgent))
    }

    fn is_urgent(&self, bounds: BoundsId) -> bool {
        self.bounds.get(bounds).urgent
    }

    fn list_invariant(&self, bounds: BoundsId, constraints: &mut Vec<Constraint>) {
        self.bounds.get(bounds).list_invariant(constraints);
    }

    fn start(&mut self) {
        self.current = Dbm::zero(self.current.isa, self.current.dimension);
        self.pieces.clear();
    }

    fn import(&mut self, zone: &Zone) -> Result<(), NoZone> {
        self.start();
        self.current.import(zone);
        checked(&self.current, Ok(()))
    }

    fn load_source(&mut self, stored: &[Block], bounds: BoundsId) -> Result<(), NoZone> {
        self.pieces.clear();
        if self.is_exact {
            self.source.load(stored);
            return Ok(());
        }
        vectorised!(self.current.isa, {
            self.signer.restore(stored, &self.bounds.get(bounds), &mut self.source);
            checked(&self.source, Ok(()))
        })
    }

    fn apply_guard(&mut self, guard: &[Constraint]) -> Result<(), NoZone> {
        // Most guards that fail do so on one constraint, and then nothing has to be copied.
        if let Some(&failed) = guard.iter().find(|c| self.source.implies(c.negated())) {
            return Err(NoZone::Empty(failed));
        }
        self.current.vectors.copy_from_slice(&self.source.vectors);
        if guard.iter().all(|&constraint| self.source.implies(constraint)) {
            return Ok(());
        }
        self.intersect(guard)
    }

    fn intersect(&mut self, constraints: &[Constraint]) -> Result<(), NoZone> {
        vectorised!(self.current.isa, {
            let result = self.current.intersect(constraints).map_err(NoZone::Empty);
            checked(&self.current, result)
        })
    }

    fn reset_and_delay(
        &mut self,
        updates: &[Update],
        target: Option<BoundsId>,
    ) -> Result<(), NoZone> {
        vectorised!(self.current.isa, {
            let result = self.enter(updates, target);
            checked(&self.current, result)
        })
    }

    fn compute_signature(&mut self, target: BoundsId, out: &mut SignedZone) -> Result<(), NoZone> {
        vectorised!(self.current.isa, {
            if !self.bounds.get(target).diagonals.is_empty() {
                self.split(target);
            }
            let target = self.bounds.get(target);
            self.signer.take(&self.current, &target, out);
            out.is_last = self.pieces.is_empty();
            if self.is_exact {
                self.current.save(&mut out.matrix);
            }
            checked(&self.current, Ok(()))
        })
    }

    fn next_piece(&mut self) {
        self.current = self.pieces.pop().expect("the last piece has no next");
    }

    fn exchange(&mut self, pairs: &[[Clock; 2]]) {
        self.current.exchange(pairs);
    }

    fn is_symmetric(&self, pairs: &[[Clock; 2]]) -> bool {
        self.source.is_symmetric(pairs)
    }

    fn clock_weights(&self, lanes: &[Block], bounds: BoundsId, weights: &mut [i32]) {
        let bounds = self.bounds.get(bounds);
        vectorised!(self.current.isa, self.signer.clock_weights(lanes, &bounds, weights));
    }

    fn bound(&self, plus: Clock, minus: Clock) -> Bound {
        self.current.bound(plus, minus)
    }

    fn export(&self) -> Zone {
        self.current.export()
    }
}

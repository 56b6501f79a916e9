//! Zones in local time, where each group of processes has a reference clock of its own.
//!
//! The search compares only the *synchronised* part of a zone, in which all reference clocks are
//! equal. That part is a zone in global time, and its signature decides simulation. A successor
//! without a synchronised part is dropped. The whole matrix is stored as well, since later steps may
//! synchronise other valuations.

use super::bounds::{BoundsId, BoundsTable};
use super::dbm::{Bits, Dbm};
use super::lane::{Block, Lane};
use super::operations::{NoZone, Reference, ReferenceSet, Zones, checked};
use super::parameters::ZoneParameters;
use super::signature::{Kernels, SignedZone, Signer};
use super::simd::vectorised;
use crate::base::{Bound, Clock, Constraint, StateBounds, Update, Zone};

/// The row and column of a reference clock in a matrix. The first reference clock is clock 0, and the
/// others follow the `dimension` clocks of the model.
pub(crate) fn zero_clock(reference: Reference, dimension: usize) -> Clock {
    if reference == 0 { 0 } else { dimension as Clock + reference - 1 }
}

fn references_in(mut set: ReferenceSet) -> impl Iterator<Item = Reference> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then_some(set.trailing_zeros());
        set &= set.wrapping_sub(1);
        lowest
    })
}

/// The zone operations in local time. They do not support diagonals.
pub(super) struct LocalTime<I, B, S, const W: usize, const LONG: bool> {
    source: Dbm<I, B, W, LONG>,
    current: Dbm<I, B, W, LONG>,
    synchronised: Dbm<I, B, W, LONG>,
    bounds: BoundsTable<B, W>,
    signer: Signer<S>,
    /// For each clock, the row of its reference clock.
    zeros: Vec<Clock>,
    /// For each reference clock, the clocks that are measured against it.
    clocks: Vec<Vec<Clock>>,
    /// The reference clocks that the current step synchronises.
    touched: ReferenceSet,
    /// The reference clocks that stand still after the current step.
    stopped: ReferenceSet,
}

impl<I: Kernels<B, S, W>, B: Lane, S: Lane, const W: usize, const LONG: bool>
    LocalTime<I, B, S, W, LONG>
{
    pub(super) fn boxed(isa: I, parameters: ZoneParameters<'_>) -> Box<dyn Zones> {
        let dimension = parameters.dimension;
        let (references, count) = parameters.references.expect("local time has reference clocks");
        let current = Dbm::zero(isa, dimension + count - 1);
        let synchronised = Dbm::zero(isa, dimension);
        let mut clocks = vec![Vec::new(); count];
        for (clock, &reference) in (0..).zip(references).skip(1) {
            clocks[reference as usize].push(clock);
        }
        Box::new(Self {
            source: current.clone(),
            current,
            bounds: BoundsTable::new(synchronised.row_length()),
            synchronised,
            signer: Signer::new(dimension),
            zeros: references.iter().map(|&reference| zero_clock(reference, dimension)).collect(),
            clocks,
            touched: 0,
            stopped: 0,
        })
    }

    #[inline(always)]
    fn zero_of(&self, reference: Reference) -> Clock {
        zero_clock(reference, self.zeros.len())
    }

    /// `constraint`, with its clock measured against that clock's reference clock.
    #[inline(always)]
    fn local(&self, constraint @ Constraint { plus, minus, .. }: Constraint) -> Constraint {
        match (plus, minus) {
            (_, 0) => Constraint { minus: self.zeros[plus as usize], ..constraint },
            (0, _) => Constraint { plus: self.zeros[minus as usize], ..constraint },
            _ => constraint,
        }
    }

    /// Synchronises the touched reference clocks, and intersects with `guard`.
    #[inline(always)]
    fn meet(&mut self, guard: &[Constraint]) -> Result<(), NoZone> {
        let mut touched = references_in(self.touched);
        let first = touched.next().map_or(0, |reference| self.zero_of(reference));
        for reference in touched {
            let other = self.zero_of(reference);
            for (plus, minus) in [(first, other), (other, first)] {
                if !self.current.constrain(Constraint { plus, minus, bound: Bound::at_most(0) }) {
                    return Err(NoZone::Unsynchronised);
                }
            }
        }
        for &constraint in guard {
            if !self.current.constrain(self.local(constraint)) {
                return Err(NoZone::Empty(constraint));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn enter(&mut self, updates: &[Update], target: Option<BoundsId>) -> Result<(), NoZone> {
        for &update in updates {
            let zero = self.zeros[update.clock as usize];
            let from = if update.from == 0 { zero } else { update.from };
            let enough =
                Constraint { plus: zero, minus: from, bound: Bound::at_most(update.offset) };
            if update.offset < 0 && !self.current.implies(enough) {
                return Err(NoZone::Negative(update));
            }
            self.current.update(Update { from, ..update });
        }
        let Some(target) = target else { return Ok(()) };
        let target = self.bounds.get(target);
        for &constraint in target.invariant {
            if !self.current.constrain(self.local(constraint)) {
                return Err(NoZone::Empty(constraint));
            }
        }
        let limits = target.invariant_bounds.as_flattened();
        let bounded = |reference: Reference| {
            let clocks = self.clocks[reference as usize].iter();
            clocks.map(|&x| (x, limits[x as usize])).filter(|&(_, limit)| limit != B::INFINITY)
        };
        for reference in references_in(self.touched) {
            for (plus, limit) in bounded(reference) {
                let constraint = Constraint { plus, minus: 0, bound: Bound(limit.wide()) };
                if !self.current.constrain(self.local(constraint)) {
                    return Err(NoZone::Empty(constraint));
                }
            }
        }
        // The reference clocks that the step does not touch have advanced already.
        for reference in references_in(self.touched & !self.stopped) {
            self.current.elapse_from(self.zero_of(reference) as usize, bounded(reference));
        }
        Ok(())
    }
}

/// Makes `global` the part of `local` in which all reference clocks are equal, and says whether that
/// part exists. One pass is enough, because a shortest path visits the merged clock at most once.
#[inline(always)]
fn synchronise<I: Kernels<B, S, W>, B: Lane, S: Lane, const W: usize, const LONG: bool>(
    local: &Dbm<I, B, W, LONG>,
    global: &mut Dbm<I, B, W, LONG>,
) -> bool {
    let (isa, n) = (local.isa, global.dimension);
    let (long, short) = (local.row_length(), global.row_length());
    for k in 0..long {
        let rows = (n..local.dimension).map(|zero| local.vectors[zero * long + k]);
        let least = rows.fold(local.vectors[k], |least, row| isa.least(least, row));
        let negative = isa.bits(isa.above(isa.splat(B::ONE), least));
        if Bits(negative).any(|at| !(1..n).contains(&(k * W + at))) {
            return false;
        }
        if k < short {
            global.vectors[k] = least;
        }
    }
    for x in 1..n {
        let row = &local.vectors[x * long..][..long];
        let lowest =
            row.as_flattened()[n..local.dimension].iter().fold(row[0][0], |a, &b| a.min(b));
        global.derive(x, 0, lowest);
        for (own, &direct) in global.vectors[x * short..][..short].iter_mut().zip(row) {
            *own = isa.least(*own, direct);
        }
    }
    true
}

impl<I: Kernels<B, S, W>, B: Lane, S: Lane, const W: usize, const LONG: bool> Zones
    for LocalTime<I, B, S, W, LONG>
{
    fn intern_bounds(&mut self, bounds: &StateBounds) -> BoundsId {
        assert!(bounds.diagonals.is_empty(), "local time has no diagonals");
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
        self.touched = ReferenceSet::MAX >> (ReferenceSet::BITS as usize - self.clocks.len());
    }

    fn load_source(&mut self, stored: &[Block], _: BoundsId) -> Result<(), NoZone> {
        self.source.load(stored);
        Ok(())
    }

    fn touch(&mut self, references: ReferenceSet) {
        self.touched = references;
    }

    fn stop(&mut self, references: ReferenceSet) {
        self.stopped = references;
    }

    fn apply_guard(&mut self, guard: &[Constraint]) -> Result<(), NoZone> {
        if let Some(&failed) = guard.iter().find(|&&c| self.source.implies(self.local(c).negated()))
        {
            return Err(NoZone::Empty(failed));
        }
        self.current.vectors.copy_from_slice(&self.source.vectors);
        self.intersect(guard)
    }

    fn intersect(&mut self, constraints: &[Constraint]) -> Result<(), NoZone> {
        vectorised!(self.current.isa, {
            let result = self.meet(constraints);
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
            if !synchronise(&self.current, &mut self.synchronised) {
                return Err(NoZone::Unsynchronised);
            }
            let target = self.bounds.get(target);
            self.signer.take(&self.synchronised, &target, out);
            out.is_last = true;
            self.current.save(&mut out.matrix);
            checked(&self.synchronised, Ok(()))
        })
    }

    fn next_piece(&mut self) {
        unreachable!("only diagonals split a zone")
    }

    fn exchange(&mut self, pairs: &[[Clock; 2]]) {
        self.current.exchange(pairs);
        // If two reference clocks change places, so does their membership in the touched set.
        let dimension = self.zeros.len() as Clock;
        let bit = |zero: Clock| 1 << (zero + 1).saturating_sub(dimension);
        for &[a, b] in pairs.iter().filter(|[a, _]| !(1..dimension).contains(a)) {
            let both = bit(a) | bit(b);
            if (self.touched & both).count_ones() == 1 {
                self.touched ^= both;
            }
        }
    }

    fn is_symmetric(&self, pairs: &[[Clock; 2]]) -> bool {
        self.source.is_symmetric(pairs)
    }

    fn clock_weights(&self, lanes: &[Block], bounds: BoundsId, weights: &mut [i32]) {
        let bounds = self.bounds.get(bounds);
        vectorised!(self.current.isa, self.signer.clock_weights(lanes, &bounds, weights));
    }

    fn bound(&self, _: Clock, _: Clock) -> Bound {
        unreachable!("the reductions that read single bounds are off in local time")
    }

    fn export(&self) -> Zone {
        let mut global = self.synchronised.clone();
        assert!(synchronise(&self.current, &mut global), "a node has a synchronised part");
        global.export()
    }
}

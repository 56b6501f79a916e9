//! What must hold of the zone kernels, checked on operations drawn from raw bytes.
//!
//! The property tests and the `zones` fuzz target both run this module. The kernels are compared
//! with their plain twin at every width, with and without vector instructions. The twin in turn is
//! compared with concrete valuations.

mod plain;

use arbitrary::{Result, Unstructured};
use plain::Plain;

use super::bounds::BoundsId;
use super::operations::{NoZone, Zones};
use super::parameters::ZoneParameters;
use super::signature::{SignatureId, SignedZone};
use super::simulation::{Entry, Members, Scan};
use super::table::{Signature, ZoneId, ZoneTable};
use super::width::Width;
use crate::base::{Bound, Clock, Constraint, NO_BOUND, StateBounds, Update};

/// Values on both sides of each size at which lanes get wider, or rows longer.
const LARGEST: [i64; 12] =
    [1, 2, 5, 62, 63, 2_730, 2_731, 16_382, 16_383, 178_956_970, 178_956_971, 1_000_000_000_000];
const DIMENSIONS: [usize; 12] = [1, 2, 3, 3, 3, 4, 4, 5, 8, 9, 16, 17];
/// Valuations are multiples of `1/SCALE`.
const SCALE: i128 = 4;

/// Counts of the outcomes that the checks met, so that a test can assert that they are not vacuous.
#[derive(Debug, Default)]
pub(crate) struct Seen {
    pub(crate) simulating: usize,
    pub(crate) not_simulating: usize,
    pub(crate) overflows: usize,
}

/// Panics if a law fails.
pub(crate) fn check(bytes: &[u8], seen: &mut Seen) {
    // Running out of bytes just ends the check.
    let _ = Draw::new(bytes).and_then(|mut draw| run(&mut draw, seen));
}

struct Draw<'a> {
    bytes: Unstructured<'a>,
    largest: i64,
    dimension: usize,
}

impl<'a> Draw<'a> {
    fn new(bytes: &'a [u8]) -> Result<Self> {
        let mut bytes = Unstructured::new(bytes);
        Ok(Self {
            largest: *bytes.choose(&LARGEST)?,
            dimension: *bytes.choose(&DIMENSIONS)?,
            bytes,
        })
    }

    fn constant(&mut self) -> Result<i64> {
        let near = *self.bytes.choose(&[0, 0, self.largest / 2, self.largest])?;
        Ok((near + self.bytes.int_in_range(-1..=1)?).clamp(0, self.largest))
    }

    /// Mostly the first and last clocks, so that operations meet.
    fn clock(&mut self) -> Result<Clock> {
        let any = self.bytes.choose_index(self.dimension)?;
        Ok(*self.bytes.choose(&[0, 1 % self.dimension, self.dimension - 1, any])? as Clock)
    }

    fn constraints(&mut self, most: usize) -> Result<Vec<Constraint>> {
        let mut all = Vec::new();
        for _ in 0..self.bytes.int_in_range(0..=most)? {
            let (plus, minus, constant) = (self.clock()?, self.clock()?, self.constant()?);
            let constant = if plus == 0 || (minus != 0 && self.bytes.arbitrary()?) {
                -constant
            } else {
                constant
            };
            let bound = if self.bytes.arbitrary()? {
                Bound::less(constant)
            } else {
                Bound::at_most(constant)
            };
            all.push(Constraint { plus, minus, bound });
        }
        Ok(all)
    }

    /// An invariant, which sometimes has several upper bounds, which the kernels meet in one pass.
    fn invariant(&mut self) -> Result<Vec<Constraint>> {
        let mut all = self.constraints(1)?;
        for _ in 0..*self.bytes.choose(&[0, 0, 0, 3])? {
            let (plus, bound) = (self.clock()?, Bound::less(self.constant()?));
            all.push(Constraint { plus, minus: 0, bound });
        }
        Ok(all)
    }

    fn updates(&mut self) -> Result<Vec<Update>> {
        let mut all = Vec::new();
        for _ in 0..self.bytes.int_in_range(0..=2)? {
            let (clock, from, constant) = (self.clock()?, self.clock()?, self.constant()?);
            let (from, offset) = *self.bytes.choose(&[
                (0, 0),
                (0, 0),
                (0, constant),
                (from, 0),
                (clock, self.largest),
                (from, constant),
                (from, -constant),
            ])?;
            if clock != 0 {
                all.push(Update { clock, from, offset });
            }
        }
        Ok(all)
    }

    fn bounds(&mut self) -> Result<Vec<i64>> {
        let clocks = 0..self.dimension;
        let bound = |clock| match clock {
            0 => Ok(0),
            _ if self.bytes.ratio(1, 4)? => Ok(NO_BOUND),
            _ => self.constant(),
        };
        clocks.map(bound).collect()
    }

    fn point(&mut self) -> Result<Vec<i128>> {
        let clocks = 0..self.dimension;
        let value = |clock| {
            Ok(if clock == 0 {
                0
            } else {
                i128::from(self.constant()?) * SCALE + self.bytes.int_in_range(0..=2)?
            })
        };
        clocks.map(value).collect()
    }
}

/// A stored zone, with its twin and a valuation that a concrete run leads to, if there is such a
/// run.
struct Known {
    id: ZoneId,
    bounds_id: BoundsId,
    entry: Entry,
    plain: Plain,
    point: Option<Vec<i128>>,
}

fn run(draw: &mut Draw<'_>, seen: &mut Seen) -> Result<()> {
    let (dimension, largest) = (draw.dimension, draw.largest);
    let widths = [Width::Bits16, Width::Bits16, Width::Bits32, Width::Bits64];
    let width = Width::for_constants(largest).max(*draw.bytes.choose(&widths)?);
    let is_exact = draw.bytes.arbitrary()?;
    let new = if draw.bytes.arbitrary()? { Width::zones } else { Width::portable_zones };
    let parameters =
        ZoneParameters { dimension, largest, exact: is_exact, slots: None, references: None };
    let (mut zones, mut table) = new(width, parameters);
    let zones = &mut *zones;
    let bounds =
        StateBounds { lower: draw.bounds()?, upper: draw.bounds()?, ..StateBounds::default() };

    let (mut known, mut piece) = (Vec::<Known>::new(), SignedZone::default());
    for _ in 0..12 {
        let (guard, updates) =
            (draw.constraints(if known.is_empty() { 0 } else { 2 })?, draw.updates()?);
        let (invariant, urgent) = (draw.invariant()?, draw.bytes.ratio(1, 5)?);
        let state_bounds = StateBounds { invariant, urgent, ..bounds.clone() };
        let bounds_id = zones.intern_bounds(&state_bounds);
        let (source, point, left) = if known.is_empty() {
            zones.start();
            (Plain::zero(dimension), Some(vec![0; dimension]), Ok(()))
        } else {
            let at =
                draw.bytes.choose_index(known.len())?.max(draw.bytes.choose_index(known.len())?);
            let Some(source) = reopen(zones, &table, &known[at], &bounds, is_exact) else { break };
            (source, known[at].point.clone(), zones.apply_guard(&guard))
        };
        let result = left
            .and_then(|()| zones.reset_and_delay(&updates, Some(bounds_id)))
            .and_then(|()| zones.compute_signature(bounds_id, &mut piece));
        if result == Err(NoZone::Overflow) {
            assert_ne!(width, Width::Bits64, "a few steps cannot outgrow 64 bits");
            seen.overflows += 1;
            break;
        }
        let Some(plain) = twin(&source, &guard, &updates, &state_bounds, result, &draw.point()?)
        else {
            continue;
        };
        assert_eq!(Plain::from(zones.export()), plain);
        let point = follow(point, &guard, &updates, &state_bounds, draw.point()?[dimension - 1]);
        assert!(
            point.as_ref().is_none_or(|point| plain.contains(point, SCALE)),
            "a run leaves the zone"
        );

        let signature = compare(&mut table, &mut piece, &plain, &known, &bounds, seen);
        let entry = Entry { signature, id: 0 };
        known.push(Known { id: table.keep(&piece).zone, bounds_id, entry, plain, point });
    }
    Ok(())
}

/// Loads a stored zone, and checks that the result is canonical, includes the original zone, and is
/// equivalent to the original.
fn reopen(
    zones: &mut dyn Zones,
    table: &ZoneTable,
    known: &Known,
    bounds: &StateBounds,
    is_exact: bool,
) -> Option<Plain> {
    zones
        .load_source(table.get(known.id), known.bounds_id)
        .and_then(|()| zones.apply_guard(&[]))
        .ok()?;
    let opened = Plain::from(zones.export());
    assert_eq!(opened.clone().closed().as_ref(), Some(&opened));
    assert!(opened.includes(&known.plain) && known.plain.simulates(&opened, bounds));
    assert!(!is_exact || opened == known.plain);
    Some(opened)
}

/// Checks the signature of `new` against the usual test on all known zones, and stores it.
fn compare(
    table: &mut ZoneTable,
    zone: &mut SignedZone,
    new: &Plain,
    known: &[Known],
    bounds: &StateBounds,
    seen: &mut Seen,
) -> SignatureId {
    // Three copies make the scan use whole vectors of fingerprints too.
    let copies = || known.iter().cycle().take(3 * known.len());
    let entries = Vec::from_iter(copies().map(|old| old.entry));
    let thresholds = (known.len() % 2 == 1).then(|| table.thresholds(&entries));
    let thresholds = thresholds.as_ref();
    let fingerprints =
        Vec::from_iter(entries.iter().map(|it| table.fingerprint(it.signature, thresholds)));
    let mut simulated = Vec::new();
    let mut signature = Signature::Computed(zone);
    let covering = |scan| match scan {
        Scan::Covered { position, .. } => Some(position),
        Scan::Uncovered { .. } => None,
    };
    let members = Members { fingerprints: &fingerprints, entries: &entries, thresholds };
    let by = covering(table.scan(&signature, members, Some(&mut simulated)));
    let last = known.iter().rposition(|old| old.plain.simulates(new, bounds));
    assert_eq!(by, last.map(|at| at + 2 * known.len()));
    let id = table.store(&mut signature);
    for (at, old) in known.iter().enumerate() {
        let (simulates, is_simulated) =
            (old.plain.simulates(new, bounds), new.simulates(&old.plain, bounds));
        let alone = Members {
            fingerprints: &[fingerprints[at]; 16],
            entries: &[old.entry; 16],
            thresholds,
        };
        assert_eq!(covering(table.scan(&signature, alone, None)).is_some(), simulates);
        let relation = table.compare(&signature, old.entry.signature);
        assert_eq!((relation.is_covered, relation.covers), (simulates, is_simulated));
        assert_eq!(old.entry.signature == id, simulates && is_simulated);
        let found = simulated.iter().filter(|&&position| position % known.len() == at).count();
        assert!(by.is_some() || found == 3 * usize::from(is_simulated));
        if simulates {
            seen.simulating += 1;
        } else {
            seen.not_simulating += 1;
        }
    }
    id
}

/// The twin's successor, after checking that the twin succeeds or fails as the kernels' `result`
/// did.
fn twin(
    from: &Plain,
    guard: &[Constraint],
    updates: &[Update],
    state_bounds: &StateBounds,
    result: Result<(), NoZone>,
    probe: &[i128],
) -> Option<Plain> {
    let met = from.clone().meet(guard);
    let is_inside = met.as_ref().is_some_and(|zone| zone.contains(probe, SCALE));
    assert_eq!(is_inside, from.contains(probe, SCALE) && holds(guard, probe));
    let updated =
        met.map(|zone| updates.iter().try_fold(zone, |zone, &update| zone.update(update)));
    assert_eq!(updated == Some(None), matches!(result, Err(NoZone::Negative(_))));
    let entered = updated.flatten().and_then(|zone| zone.enter(state_bounds));
    assert_eq!(entered.is_some(), result.is_ok());
    entered
}

fn holds(constraints: &[Constraint], point: &[i128]) -> bool {
    constraints.iter().all(|Constraint { plus, minus, bound }| {
        let (difference, limit) =
            (point[*plus as usize] - point[*minus as usize], i128::from(bound.constant()) * SCALE);
        if bound.is_strict() { difference < limit } else { difference <= limit }
    })
}

/// The same step, and then a wait, for one valuation.
fn follow(
    point: Option<Vec<i128>>,
    guard: &[Constraint],
    updates: &[Update],
    state_bounds: &StateBounds,
    delay: i128,
) -> Option<Vec<i128>> {
    let mut point = point.filter(|point| holds(guard, point))?;
    for update in updates {
        point[update.clock as usize] =
            point[update.from as usize] + i128::from(update.offset) * SCALE;
    }
    if !holds(&state_bounds.invariant, &point) {
        return None;
    }
    if !state_bounds.urgent {
        point[1..].iter_mut().for_each(|value| *value += delay);
    }
    holds(&state_bounds.invariant, &point).then_some(point)
}

#[cfg(test)]
mod tests {
    use quickcheck::{Arbitrary, Gen};

    use super::*;

    #[test]
    fn the_kernels_obey_the_laws() {
        let (mut random, mut seen) = (Gen::from_size_and_seed(256, 1), Seen::default());
        for _ in 0..4_000 {
            // Whole words, since quickcheck's bytes favour the extremes.
            let words: Vec<u64> = (0..100).map(|_| u64::arbitrary(&mut random)).collect();
            check(bytemuck::cast_slice(&words), &mut seen);
        }
        assert!(
            seen.simulating > 5_000 && seen.not_simulating > 5_000 && seen.overflows > 0,
            "{seen:?}"
        );
    }
}

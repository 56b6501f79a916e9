//! Tests a signature for simulation against the members of a set.
//!
//! A *fingerprint* sums up a signature in 64 bits, each of which says whether some lanes are above a
//! threshold. A zone that simulates another has all the bits of the other, which rules out most pairs
//! at once. By default the threshold is `<= 0`. Many members that are alike need [`Thresholds`] that
//! are chosen to tell them apart.

use bytemuck::cast_slice;

use super::lane::{Block, Lane};
use super::signature::{LANES, SignatureId};
use super::simd::Simd;
use crate::base::intern::mix;

/// Fingerprints are scanned in groups of this many.
const GROUP: usize = 16;

/// A member of a set that is pruned by simulation.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Entry {
    pub(crate) signature: SignatureId,
    /// The number of the node, exit or root.
    pub(crate) id: u32,
}

/// The members of such a set that have one discrete state. The fingerprints are in an array of their
/// own, so that they can be scanned as vectors.
#[derive(Clone, Copy)]
pub(crate) struct Members<'a> {
    pub(crate) fingerprints: &'a [u64],
    pub(crate) entries: &'a [Entry],
    /// The thresholds of the fingerprints, unless they are the default.
    pub(crate) thresholds: Option<&'a Thresholds>,
}

/// For each bit of a fingerprint, a lane and the value that it has to exceed.
pub(crate) struct Thresholds([(u32, i32); u64::BITS as usize]);

impl Thresholds {
    /// Chooses each threshold so that it separates two of the `entries`, whose signatures take this
    /// many `blocks` in `stored`. Neighbours are the most alike, and so the hardest to tell apart.
    pub(super) fn separating<S: Lane>(stored: &[Block], blocks: usize, entries: &[Entry]) -> Self {
        let lanes = |at: usize| {
            let start = entries[at % entries.len()].signature.0 as usize;
            cast_slice::<_, S>(&stored[start..][..blocks])
        };
        let mut chosen = Self([(0, i32::MAX); _]);
        let mut count = 0;
        for attempt in 0..3 * u64::from(u64::BITS) {
            let random = mix(attempt) as usize;
            let (first, second) = (lanes(random >> 1), lanes((random >> 1) + 1));
            let differing = (0..first.len()).filter(|&lane| first[lane] != second[lane]);
            let number = (random >> 16).checked_rem(differing.clone().count());
            let Some(lane) = number.and_then(|number| differing.clone().nth(number)) else {
                continue;
            };
            let (lesser, greater) = (first[lane].min(second[lane]), first[lane].max(second[lane]));
            // The order of two clocks keeps separating zones, even if later zones have larger bounds.
            let lesser = if (lesser..greater).contains(&S::ONE) { 1 } else { lesser.wide() };
            let threshold = (lane as u32, lesser.clamp(i32::MIN.into(), i32::MAX.into()) as i32);
            if !chosen.0[..count].contains(&threshold) {
                chosen.0[count] = threshold;
                count += 1;
            }
            if count == chosen.0.len() {
                break;
            }
        }
        chosen
    }
}

/// How a new signature compares with an old one.
#[derive(Clone, Copy)]
pub(crate) struct Relation {
    /// Whether the old zone simulates the new one, and whether the new zone simulates the old one.
    pub(crate) is_covered: bool,
    pub(crate) covers: bool,
}

/// The result of comparing a new signature with all members.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scan {
    /// The member at this position simulates the new zone.
    Covered { position: usize, is_equal: bool },
    /// No member simulates the new zone, which has this fingerprint.
    Uncovered { fingerprint: u64 },
}

#[inline(always)]
pub(super) fn fingerprint<S: Lane>(
    isa: impl Simd<S, LANES>,
    lanes: &[Block],
    thresholds: Option<&Thresholds>,
) -> u64 {
    let (lanes, mut fingerprint) = (cast_slice::<_, S>(lanes), 0u64);
    if let Some(Thresholds(thresholds)) = thresholds {
        for &(lane, threshold) in thresholds {
            fingerprint =
                2 * fingerprint + u64::from(lanes[lane as usize].wide() > threshold.into());
        }
        return fingerprint;
    }
    for &group in lanes.as_chunks().0 {
        let above_zero = isa.bits(isa.above(group, [S::ONE; LANES]));
        fingerprint = fingerprint.rotate_left(LANES as u32) | u64::from(above_zero);
    }
    fingerprint
}

/// Compares the signature `new` with the one at the start of `old`.
#[inline(always)]
pub(super) fn compare<S: Lane>(isa: impl Simd<S, LANES>, new: &[Block], old: &[Block]) -> Relation {
    let groups = |blocks| cast_slice::<_, S>(blocks).as_chunks().0;
    let (mut above, mut below) = (0, 0);
    for (&new, &old) in groups(new).iter().zip(groups(old)) {
        above |= isa.bits(isa.above(new, old));
        below |= isa.bits(isa.above(old, new));
        if (above != 0) & (below != 0) {
            break;
        }
    }
    Relation { is_covered: above == 0, covers: below == 0 }
}

/// See [`super::ZoneTable::scan`]. `stored` has the lanes of all stored signatures.
#[inline(always)]
pub(super) fn scan<I: Simd<S, LANES> + Simd<i64, 4>, S: Lane>(
    isa: I,
    stored: &[Block],
    (id, lanes): (Option<SignatureId>, &[Block]),
    Members { fingerprints, entries, thresholds }: Members<'_>,
    mut simulated: Option<&mut Vec<usize>>,
) -> Scan {
    let fingerprint = fingerprint::<S>(isa, lanes, thresholds);
    // Recent zones are the most like the new zone, so the scan goes backwards.
    let mut end = fingerprints.len();
    while end > 0 {
        let start = end.saturating_sub(GROUP);
        let mut candidates =
            comparable(isa, fingerprint, &fingerprints[start..end], simulated.is_some());
        end = start;
        while candidates != 0 {
            let position = start + candidates.ilog2() as usize;
            candidates ^= 1 << candidates.ilog2();
            let member = entries[position].signature;
            if Some(member) == id {
                return Scan::Covered { position, is_equal: true };
            }
            let relation = compare::<S>(isa, lanes, &stored[member.0 as usize..]);
            if relation.is_covered {
                return Scan::Covered { position, is_equal: relation.covers };
            }
            if relation.covers
                && let Some(simulated) = &mut simulated
            {
                simulated.push(position);
            }
        }
    }
    Scan::Uncovered { fingerprint }
}

/// A bit for each of `others` that has all the bits of `fingerprint`. With `both_ways`, the bit is
/// also set if `fingerprint` has all the bits of the other.
#[inline(always)]
fn comparable(isa: impl Simd<i64, 4>, fingerprint: u64, others: &[u64], both_ways: bool) -> u32 {
    let mut found = 0;
    let Ok(group) = <&[u64; GROUP]>::try_from(others) else {
        for (at, &other) in others.iter().enumerate() {
            let common = fingerprint & other;
            found |= u32::from((common == fingerprint) | (both_ways & (common == other))) << at;
        }
        return found;
    };
    let own = isa.splat(fingerprint.cast_signed());
    for (at, &other) in bytemuck::cast_ref::<_, [[i64; 4]; GROUP / 4]>(group).iter().enumerate() {
        let common = isa.and(own, other);
        let mut is_comparable = isa.equal(common, own);
        if both_ways {
            is_comparable = isa.or(is_comparable, isa.equal(common, other));
        }
        found |= isa.bits(is_comparable) << (4 * at);
    }
    found
}

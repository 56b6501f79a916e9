//! Tests a signature for simulation against the members of a set.
//!
//! A *fingerprint* sums up a signature in 64 bits. Each bit stands for some lanes, and is set if one
//! of them is above `<= 0`. A zone that simulates another has all the bits of the other, which rules
//! out most pairs at once.

use bytemuck::cast_slice;

use super::lane::{Block, Lane};
use super::signature::{LANES, SignatureId};
use super::simd::Simd;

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
pub(super) fn fingerprint<S: Lane>(isa: impl Simd<S, LANES>, lanes: &[Block]) -> u64 {
    let mut fingerprint = 0u64;
    for &group in cast_slice::<_, S>(lanes).as_chunks().0 {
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
    Members { fingerprints, entries }: Members<'_>,
    mut simulated: Option<&mut Vec<usize>>,
) -> Scan {
    let fingerprint = fingerprint::<S>(isa, lanes);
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

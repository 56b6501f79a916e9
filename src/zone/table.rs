//! The zones that a search has stored, and the test of simulation against them.

use std::marker::PhantomData;

use bytemuck::cast_slice;

use super::dbm::export;
use super::lane::{Block, Lane};
use super::operations::SignedZone;
use super::signature::{LANES, PADDING, Signature, SignatureId};
use super::simd::{Simd, vectorised};
use crate::base::Zone;
use crate::base::intern::{Index, hash_words};

/// Fingerprints are scanned in groups of this many.
const GROUP: usize = 16;

/// A stored zone: the id of its signature, or the position of its matrix if matrices are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ZoneId(u32);

impl ZoneId {
    pub(crate) fn number(self) -> usize {
        self.0 as usize
    }
}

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

pub(crate) struct ZoneTable {
    /// The distinct signatures, one after the other, and then unused blocks.
    signatures: Vec<Block>,
    /// For each used block, the length of the signature that starts there, or 0 if no signature
    /// starts there. A length that does not fit in a byte is recorded as `u8::MAX`.
    lengths: Vec<u8>,
    index: Index,
    /// The start of the signature that was looked up last.
    recent: usize,
    matrices: Vec<Block>,
    /// The blocks in one matrix, or 0 while no matrix is stored.
    matrix_blocks: usize,
    /// The positions in `matrices` that can be used again.
    released: Vec<ZoneId>,
    layout: Box<dyn Layout>,
}

impl ZoneTable {
    /// A table for signature lanes of type `S`, and for matrices of `B` with `W` lanes in a vector.
    pub(super) fn new<B: Lane, S: Lane, const W: usize>(
        isa: impl Simd<S, LANES> + Simd<i64, 4>,
        dimension: usize,
    ) -> Self {
        let row_lanes = dimension.next_multiple_of(W);
        Self {
            signatures: Vec::new(),
            lengths: Vec::new(),
            index: Index::default(),
            recent: 0,
            matrices: Vec::new(),
            matrix_blocks: 0,
            released: Vec::new(),
            layout: Box::new(Lanes::<_, B, S> { isa, dimension, row_lanes, types: PhantomData }),
        }
    }

    /// The largest 32-bit index in use.
    pub(crate) fn extent(&self) -> usize {
        self.lengths.len()
    }

    /// The blocks from the start of a stored zone on, for [`super::Zones::load_source`].
    #[inline(always)]
    pub(crate) fn get(&self, zone: ZoneId) -> &[Block] {
        match self.matrix_blocks {
            0 => &self.signatures[zone.number()..],
            blocks => &self.matrices[zone.number() * blocks..][..blocks],
        }
    }

    /// The blocks of one stored zone, for a worker that cannot read the table.
    pub(crate) fn get_exactly(&self, zone: ZoneId) -> &[Block] {
        let stored = self.get(zone);
        if self.matrix_blocks > 0 {
            stored
        } else {
            &stored[..length(&self.lengths, zone.number())]
        }
    }

    /// The matrix that starts in `blocks`, in a table that stores matrices in global time.
    pub(crate) fn export(&self, blocks: &[Block]) -> Zone {
        self.layout.export(blocks)
    }

    /// Gives `signature` its id. Its `lanes` are stored unless an equal signature is stored
    /// already.
    #[inline(always)]
    pub(crate) fn store(&mut self, signature: &mut Signature, lanes: &[Block]) -> SignatureId {
        signature.id().unwrap_or_else(|| {
            let id = self.intern(&lanes[..signature.blocks()]);
            signature.set_id(id);
            id
        })
    }

    fn intern(&mut self, new: &[Block]) -> SignatureId {
        let (lengths, end) = (&self.lengths, self.lengths.len());
        let is_at = |start: usize| {
            length(lengths, start) == new.len()
                && new.iter().zip(&self.signatures[start..]).all(|(a, b)| a == b)
        };
        // Roots repeat each other's loops, and so meet signatures in the order of their storing.
        // Trying the last signature and its successor spares a cache miss in the index.
        let guesses = [self.recent, self.recent + new.len()];
        let guess = guesses.into_iter().find(|&start| start < end && is_at(start));
        self.recent = guess.unwrap_or_else(|| {
            let hash = hash_words(new.as_flattened().iter().copied());
            self.index.find_or_add(hash, end as u32, |start| is_at(start as usize)) as usize
        });
        if self.recent == end {
            if self.signatures.len() < end + new.len() + PADDING {
                self.signatures.resize(end + new.len() + 64 * PADDING, Block::default());
            }
            self.signatures[end..][..new.len()].copy_from_slice(new);
            self.lengths.resize(end + new.len(), 0);
            self.lengths[end] = u8::try_from(new.len()).unwrap_or(u8::MAX);
        }
        SignatureId(self.recent as u32)
    }

    /// Stores `zone`, whose signature has been stored, as the zone of a node or an exit.
    #[inline(always)]
    pub(crate) fn keep(&mut self, zone: &SignedZone) -> ZoneId {
        if zone.matrix.is_empty() {
            return ZoneId(zone.signature.id().expect("a set has stored the signature").0);
        }
        self.keep_matrix(&zone.matrix)
    }

    fn keep_matrix(&mut self, matrix: &[Block]) -> ZoneId {
        self.matrix_blocks = matrix.len();
        if let Some(id) = self.released.pop() {
            self.matrices[id.number() * matrix.len()..][..matrix.len()].copy_from_slice(matrix);
            return id;
        }
        self.matrices.extend_from_slice(matrix);
        ZoneId((self.matrices.len() / matrix.len() - 1) as u32)
    }

    /// Frees a stored matrix that will not be read again.
    pub(crate) fn release(&mut self, zone: ZoneId) {
        self.released.push(zone);
    }

    /// The position of a member that simulates `signature`. If no member does, `simulated` gets the
    /// positions of the members that `signature` simulates, in descending order. A signature that
    /// equals a member's gets that member's id.
    #[inline(always)]
    pub(crate) fn cover(
        &self,
        signature: &mut Signature,
        lanes: &[Block],
        members: Members<'_>,
        simulated: Option<&mut Vec<usize>>,
    ) -> Option<usize> {
        let last = members.entries.len().checked_sub(1)?;
        let lanes = match signature.id() {
            Some(id) if members.entries[last].signature == id => return Some(last),
            Some(id) => &self.signatures[id.0 as usize..],
            None => lanes,
        };
        let lanes = &lanes[..signature.blocks()];
        self.layout.cover(&self.signatures, signature, lanes, members, simulated)
    }
}

/// The number of blocks in the signature at `start`.
#[inline(always)]
fn length(lengths: &[u8], start: usize) -> usize {
    match lengths[start] {
        u8::MAX => 1 + lengths[start + 1..].iter().take_while(|&&next| next == 0).count(),
        short => short.into(),
    }
}

/// The parts of a table that depend on the types of its lanes.
trait Layout {
    fn cover(
        &self,
        stored: &[Block],
        signature: &mut Signature,
        lanes: &[Block],
        members: Members<'_>,
        simulated: Option<&mut Vec<usize>>,
    ) -> Option<usize>;

    fn export(&self, matrix: &[Block]) -> Zone;
}

struct Lanes<I, B, S> {
    isa: I,
    dimension: usize,
    row_lanes: usize,
    types: PhantomData<(B, S)>,
}

impl<I: Simd<S, LANES> + Simd<i64, 4>, B: Lane, S: Lane> Layout for Lanes<I, B, S> {
    fn cover(
        &self,
        stored: &[Block],
        signature: &mut Signature,
        lanes: &[Block],
        members: Members<'_>,
        simulated: Option<&mut Vec<usize>>,
    ) -> Option<usize> {
        vectorised!(self.isa, cover::<_, S>(self.isa, stored, signature, lanes, members, simulated))
    }

    fn export(&self, matrix: &[Block]) -> Zone {
        export::<B>(cast_slice(matrix), self.dimension, self.row_lanes)
    }
}

#[inline(always)]
fn cover<I: Simd<S, LANES> + Simd<i64, 4>, S: Lane>(
    isa: I,
    stored: &[Block],
    signature: &mut Signature,
    lanes: &[Block],
    Members { fingerprints, entries }: Members<'_>,
    mut simulated: Option<&mut Vec<usize>>,
) -> Option<usize> {
    let exceeds = |a: [S; LANES], b| Simd::<S, LANES>::bits(isa, isa.above(a, b));
    let (new, _) = cast_slice::<_, S>(lanes).as_chunks();
    let stored: &[S] = cast_slice(stored);
    let evicts = simulated.is_some();
    // Recent zones are the most like the new zone, so the scan goes backwards.
    let mut end = fingerprints.len();
    while end > 0 {
        let start = end.saturating_sub(GROUP);
        let mut candidates =
            comparable(isa, signature.fingerprint, &fingerprints[start..end], evicts);
        end = start;
        while candidates != 0 {
            let position = start + candidates.ilog2() as usize;
            candidates ^= 1 << candidates.ilog2();
            let member = entries[position].signature;
            if Some(member) == signature.id() {
                return Some(position);
            }
            let (old, _) = stored[member.0 as usize * LANES / size_of::<S>()..].as_chunks();
            let (mut above, mut below) = (0, 0);
            for (&new, &old) in new.iter().zip(old) {
                above |= exceeds(new, old);
                below |= exceeds(old, new);
                if (above != 0) & ((below != 0) | !evicts) {
                    break;
                }
            }
            if above == 0 {
                if below == 0 {
                    signature.set_id(member);
                }
                return Some(position);
            }
            if below == 0
                && let Some(simulated) = &mut simulated
            {
                simulated.push(position);
            }
        }
    }
    None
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

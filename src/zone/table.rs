//! The zones that a search has stored.

use std::marker::PhantomData;

use bytemuck::cast_slice;

use super::dbm::export;
use super::lane::{Block, Lane};
use super::signature::{LANES, PADDING, SignatureId, SignedZone};
use super::simd::{Simd, vectorised};
use super::simulation::{Entry, Members, Relation, Scan, Thresholds, compare, fingerprint, scan};
use crate::base::Zone;
use crate::base::intern::{Index, hash_words};

/// A stored zone: the id of its signature, or the position of its matrix if matrices are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ZoneId(pub(crate) u32);

impl ZoneId {
    pub(crate) fn number(self) -> usize {
        self.0 as usize
    }
}

/// A stored zone, with its signature.
#[derive(Clone, Copy)]
pub(crate) struct StoredZone {
    pub(crate) signature: SignatureId,
    pub(crate) zone: ZoneId,
}

/// In a table that stores no matrices, a signature is its own zone.
impl From<SignatureId> for StoredZone {
    #[inline(always)]
    fn from(signature: SignatureId) -> Self {
        Self { signature, zone: ZoneId(signature.0) }
    }
}

/// A signature that is in the table, or in the buffer of a worker.
pub(crate) enum Signature<'a> {
    Stored(SignatureId),
    Computed(&'a mut SignedZone),
}

impl Signature<'_> {
    #[inline(always)]
    pub(crate) fn id(&self) -> Option<SignatureId> {
        match self {
            Self::Stored(id) => Some(*id),
            Self::Computed(zone) => zone.id,
        }
    }

    /// Records that the signature equals the stored signature `id`.
    #[inline(always)]
    pub(crate) fn identify(&mut self, id: SignatureId) {
        if let Self::Computed(zone) = self {
            zone.id = Some(id);
        }
    }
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

    /// Gives `signature` its id. Its lanes are stored unless an equal signature is stored
    /// already.
    #[inline(always)]
    pub(crate) fn store(&mut self, signature: &mut Signature<'_>) -> SignatureId {
        match signature {
            Signature::Stored(id) => *id,
            Signature::Computed(SignedZone { id: Some(id), .. }) => *id,
            Signature::Computed(zone) => {
                let id = self.intern(zone.lanes());
                *zone.id.insert(id)
            }
        }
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
    pub(crate) fn keep(&mut self, zone: &SignedZone) -> StoredZone {
        let signature = zone.id.expect("a set has stored the signature");
        if zone.matrix.is_empty() {
            return signature.into();
        }
        StoredZone { signature, zone: self.keep_matrix(&zone.matrix) }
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

    #[inline(always)]
    fn lanes<'a>(&'a self, signature: &'a Signature<'_>) -> &'a [Block] {
        match signature {
            Signature::Computed(zone) if zone.id.is_none() => zone.lanes(),
            _ => {
                let start = signature.id().expect("the signature is stored").0 as usize;
                &self.signatures[start..][..length(&self.lengths, start)]
            }
        }
    }

    pub(crate) fn fingerprint(&self, id: SignatureId, thresholds: Option<&Thresholds>) -> u64 {
        self.layout.fingerprint(self.lanes(&Signature::Stored(id)), thresholds)
    }

    /// Thresholds for fingerprints that tell `entries` apart, of which there has to be at least one.
    pub(crate) fn thresholds(&self, entries: &[Entry]) -> Thresholds {
        let blocks = length(&self.lengths, entries[0].signature.0 as usize);
        self.layout.thresholds(&self.signatures, blocks, entries)
    }

    #[inline(always)]
    pub(crate) fn compare(&self, new: &Signature<'_>, old: SignatureId) -> Relation {
        if new.id() == Some(old) {
            return Relation { is_covered: true, covers: true };
        }
        self.layout.compare(self.lanes(new), &self.signatures[old.0 as usize..])
    }

    /// Looks for the last member that simulates `new`. If there is none, `simulated` gets the
    /// positions of the members that `new` simulates, in descending order.
    #[inline(always)]
    pub(crate) fn scan(
        &self,
        new: &Signature<'_>,
        members: Members<'_>,
        simulated: Option<&mut Vec<usize>>,
    ) -> Scan {
        self.layout.scan(&self.signatures, (new.id(), self.lanes(new)), members, simulated)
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
    fn fingerprint(&self, lanes: &[Block], thresholds: Option<&Thresholds>) -> u64;

    fn thresholds(&self, stored: &[Block], blocks: usize, entries: &[Entry]) -> Thresholds;

    fn compare(&self, new: &[Block], old: &[Block]) -> Relation;

    fn scan(
        &self,
        stored: &[Block],
        new: (Option<SignatureId>, &[Block]),
        members: Members<'_>,
        simulated: Option<&mut Vec<usize>>,
    ) -> Scan;

    fn export(&self, matrix: &[Block]) -> Zone;
}

struct Lanes<I, B, S> {
    isa: I,
    dimension: usize,
    row_lanes: usize,
    types: PhantomData<(B, S)>,
}

impl<I: Simd<S, LANES> + Simd<i64, 4>, B: Lane, S: Lane> Layout for Lanes<I, B, S> {
    fn fingerprint(&self, lanes: &[Block], thresholds: Option<&Thresholds>) -> u64 {
        vectorised!(self.isa, fingerprint::<S>(self.isa, lanes, thresholds))
    }

    fn thresholds(&self, stored: &[Block], blocks: usize, entries: &[Entry]) -> Thresholds {
        Thresholds::separating::<S>(stored, blocks, entries)
    }

    fn compare(&self, new: &[Block], old: &[Block]) -> Relation {
        vectorised!(self.isa, compare::<S>(self.isa, new, old))
    }

    fn scan(
        &self,
        stored: &[Block],
        new: (Option<SignatureId>, &[Block]),
        members: Members<'_>,
        simulated: Option<&mut Vec<usize>>,
    ) -> Scan {
        vectorised!(self.isa, scan::<_, S>(self.isa, stored, new, members, simulated))
    }

    fn export(&self, matrix: &[Block]) -> Zone {
        export::<B>(cast_slice(matrix), self.dimension, self.row_lanes)
    }
}

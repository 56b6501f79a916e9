//! Sets of shared variables and channels, small enough to be compared in a few instructions.

/// The words of one set. Members whose numbers differ by a multiple of the bits in a set share a bit,
/// which can only make more steps seem dependent.
const WORDS: usize = 4;

#[derive(Clone, Copy)]
pub(super) enum Access {
    Read,
    Write,
    Send,
    Receive,
}

/// For each kind of access, a set of variables or channels.
#[derive(Clone, Copy, Default)]
pub(super) struct Accesses([[u64; WORDS]; 4]);

impl Accesses {
    pub(super) fn insert(&mut self, access: Access, number: u32) {
        self.0[access as usize][number as usize / 64 % WORDS] |= 1 << (number % 64);
    }

    #[inline]
    pub(super) fn add(&mut self, other: &Self) {
        for (own, other) in self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()) {
            *own |= other;
        }
    }

    /// The accesses by another process that do not commute with these accesses, or that these
    /// accesses wait for.
    pub(super) fn conflicting(&self) -> Self {
        let [reads, writes, sends, receives] = self.0;
        Self([writes, std::array::from_fn(|at| reads[at] | writes[at]), receives, sends])
    }

    #[inline]
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        let pairs = self.0.as_flattened().iter().zip(other.0.as_flattened());
        pairs.fold(0, |common, (own, other)| common | (own & other)) != 0
    }
}

//! The bits that a location or an integer takes in a packed discrete state.

/// Some bits of a packed discrete state.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Field {
    word: u32,
    shift: u32,
    mask: u64,
}

impl Field {
    /// Allocates a field for the values up to `largest`, after the `used` bits. The field does not
    /// cross a word boundary.
    pub(super) fn after(used: &mut usize, largest: u64) -> Self {
        let bits = (u64::BITS - largest.leading_zeros()) as usize;
        if bits == 0 {
            return Self::default();
        }
        if *used % 64 + bits > 64 {
            *used = used.next_multiple_of(64);
        }
        let (word, shift) = ((*used / 64) as u32, (*used % 64) as u32);
        *used += bits;
        Self { word, shift, mask: u64::MAX >> (64 - bits) }
    }

    pub(crate) fn get(self, state: &[u64]) -> u64 {
        state[self.word as usize] >> self.shift & self.mask
    }

    pub(crate) fn set(self, state: &mut [u64], value: u64) {
        let word = &mut state[self.word as usize];
        *word = *word & !(self.mask << self.shift) | (value & self.mask) << self.shift;
    }

    /// The largest value that fits the field.
    pub(crate) fn largest(self) -> u64 {
        self.mask
    }

    /// Whether the field has no bits. It then reads as 0, whatever is written to it.
    pub(crate) fn is_empty(self) -> bool {
        self.mask == 0
    }

    /// The position of the field's word, and the field's bits in that word.
    pub(super) fn bits(self) -> (u32, u64) {
        (self.word, self.mask << self.shift)
    }
}

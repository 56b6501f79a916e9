//! The keys by which the members of a family are sorted.
//!
//! A key has all that tells a member apart, whatever the numbers of the members are. Its parts are
//! packed into as few words as possible, the most significant first, so that keys compare quickly.

/// The number of bits that the values up to `largest` take.
fn bits(largest: u128) -> u32 {
    u128::BITS - largest.leading_zeros()
}

/// How one column of holders is packed into the keys. Its plain values come first, then the
/// identities that are known relative to the member, and then the other identities.
pub(super) struct KeyPart {
    pub(super) word: usize,
    pub(super) bits: u32,
    pub(super) first_near: u128,
    pub(super) first_other: u128,
}

impl KeyPart {
    /// Lays out the keys for a family of `size` members. Each of its `columns` has the largest plain
    /// value, and the number of columns of identities that it may hold. Returns the number of words too.
    pub(super) fn lay_out(
        size: usize,
        fixed_pointers: usize,
        columns: impl Iterator<Item = (u64, usize)>,
    ) -> (Vec<Self>, usize) {
        let (mut word, mut used) = (0, bits(fixed_pointers as u128));
        let part = |(largest, identities): (u64, usize)| {
            let first_near = u128::from(largest) + 1;
            let first_other = first_near + identities as u128 * size as u128;
            let bits = bits(first_other + identities as u128 - 1);
            if used + bits > u128::BITS {
                (word, used) = (word + 1, 0);
            }
            used += bits;
            Self { word, bits, first_near, first_other }
        };
        let parts = columns.map(part).collect();
        (parts, word + 1)
    }
}

//! The integer types that bounds and signatures are kept in.

use std::fmt::Debug;
use std::ops::{BitAnd, BitOr, Not};

use crate::base::Bound;
use crate::base::intern::hash_words;

/// The unit in which signatures and matrices are stored, whatever the width of their lanes.
pub(crate) type Block = [u64; 2];

/// One lane of a vector. As a bound it is encoded like [`Bound`].
pub(super) trait Lane:
    bytemuck::Pod + Ord + Debug + BitOr<Output = Self> + BitAnd<Output = Self> + Not<Output = Self>
{
    const INFINITY: Self;
    const MINUS_INFINITY: Self;
    const ZERO: Self;
    /// `<= 0`.
    const ONE: Self;
    /// Three bounds of at most this size add up without reaching infinity.
    const SAFE: i64;

    /// Keeps the low bits, so the value has to fit.
    fn narrow(value: i64) -> Self;
    fn wide(self) -> i64;
    fn wrapping_add(self, other: Self) -> Self;
    fn wrapping_sub(self, other: Self) -> Self;

    #[inline(always)]
    fn to_bound(self) -> Bound {
        if self == Self::INFINITY { Bound::INFINITY } else { Bound(self.wide()) }
    }

    /// The sum of any bound and a finite bound. The sum is strict if either bound is strict.
    #[inline(always)]
    fn plus(self, finite: Self) -> Self {
        let sum = self.wrapping_add(finite).wrapping_sub((self | finite) & Self::ONE);
        if self == Self::INFINITY { self } else { sum }
    }
}

macro_rules! lanes {
    ($($integer:ty),*) => {$(
        impl Lane for $integer {
            const INFINITY: Self = Self::MAX;
            const MINUS_INFINITY: Self = Self::MIN;
            const ZERO: Self = 0;
            const ONE: Self = 1;
            const SAFE: i64 = Self::MAX as i64 / 3 - 1;

            #[inline(always)]
            fn narrow(value: i64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn wide(self) -> i64 {
                self.into()
            }

            #[inline(always)]
            fn wrapping_add(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline(always)]
            fn wrapping_sub(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
        }
    )*};
}

lanes!(i8, i16, i32, i64);

/// Hashes vectors word by word. Every vector is a whole number of words.
#[inline(always)]
pub(super) fn hash_lanes<L: Lane, const W: usize>(vectors: &[[L; W]]) -> u64 {
    let (words, _) = bytemuck::cast_slice::<L, u8>(vectors.as_flattened()).as_chunks();
    hash_words(words.iter().copied().map(u64::from_ne_bytes))
}

//! The integer types that bounds and signatures are kept in.

use std::fmt::Debug;
use std::ops::{BitAnd, BitOr};

/// One lane of a vector. As a bound it is encoded like [`super::Bound`].
pub(super) trait Lane:
    bytemuck::Pod + Ord + Debug + BitOr<Output = Self> + BitAnd<Output = Self>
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

    /// The sum of two finite bounds, which is strict if either is.
    #[inline(always)]
    fn sum(self, other: Self) -> Self {
        self.wrapping_add(other).wrapping_sub((self | other) & Self::ONE)
    }

    /// The sum of any bound and a finite one.
    #[inline(always)]
    fn plus(self, finite: Self) -> Self {
        if self == Self::INFINITY { self } else { self.sum(finite) }
    }

    /// Whether this finite bound is too large to take part in another sum.
    #[inline(always)]
    fn is_unsafe(self) -> bool {
        (self != Self::INFINITY)
            & ((self > Self::narrow(Self::SAFE)) | (self < Self::narrow(-Self::SAFE)))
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

/// Builds a vector lane by lane. With a fixed length and no branch, this becomes SIMD code.
#[inline(always)]
pub(super) fn vector<L: Lane, const W: usize>(lane: impl Fn(usize) -> L) -> [L; W] {
    let mut lanes = [L::ZERO; W];
    for (at, slot) in lanes.iter_mut().enumerate() {
        *slot = lane(at);
    }
    lanes
}

/// Whether `test` holds in any of `W` lanes, without a branch per lane.
#[inline(always)]
pub(super) fn any<const W: usize>(test: impl Fn(usize) -> bool) -> bool {
    let mut found = false;
    for at in 0..W {
        found |= test(at);
    }
    found
}

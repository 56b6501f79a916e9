//! The few vector operations that the kernels are written in.
//!
//! Each operation has a plain body, lane by lane, that runs anywhere. Processors with AVX2 get the
//! same operations as single instructions: see [`super::avx2`].

use std::array::from_fn;

use super::lane::Lane;

/// Proof that the processor has some instruction set.
pub(super) trait Isa: Copy + 'static {
    /// Runs `kernel`, compiled for this instruction set as far as it is inlined.
    fn run<R>(self, kernel: impl FnOnce() -> R) -> R;
}

/// Runs `$body` as code compiled for the instruction set `$isa`.
macro_rules! vectorised {
    ($isa:expr, $body:expr) => {
        $isa.run(
            #[inline(always)]
            || $body,
        )
    };
}

pub(super) use vectorised;

/// Operations on `W` lanes of `L`. A *mask* has all bits set in the lanes where it holds.
pub(super) trait Simd<L: Lane, const W: usize>: Isa {
    #[inline(always)]
    fn splat(self, lane: L) -> [L; W] {
        [lane; W]
    }

    #[inline(always)]
    fn least(self, a: [L; W], b: [L; W]) -> [L; W] {
        from_fn(|at| a[at].min(b[at]))
    }

    #[inline(always)]
    fn greatest(self, a: [L; W], b: [L; W]) -> [L; W] {
        from_fn(|at| a[at].max(b[at]))
    }

    /// Wraps round.
    #[inline(always)]
    fn add(self, a: [L; W], b: [L; W]) -> [L; W] {
        from_fn(|at| a[at].wrapping_add(b[at]))
    }

    #[inline(always)]
    fn and(self, a: [L; W], b: [L; W]) -> [L; W] {
        from_fn(|at| a[at] & b[at])
    }

    #[inline(always)]
    fn or(self, a: [L; W], b: [L; W]) -> [L; W] {
        from_fn(|at| a[at] | b[at])
    }

    #[inline(always)]
    fn equal(self, a: [L; W], b: [L; W]) -> [L; W] {
        from_fn(|at| L::narrow(-i64::from(a[at] == b[at])))
    }

    #[inline(always)]
    fn above(self, a: [L; W], b: [L; W]) -> [L; W] {
        from_fn(|at| L::narrow(-i64::from(a[at] > b[at])))
    }

    #[inline(always)]
    fn select(self, mask: [L; W], then: [L; W], otherwise: [L; W]) -> [L; W] {
        from_fn(|at| (mask[at] & then[at]) | (!mask[at] & otherwise[at]))
    }

    /// A bit for each lane of `mask`, the first lane lowest.
    #[inline(always)]
    fn bits(self, mask: [L; W]) -> u32 {
        (0..W).fold(0, |bits, at| bits | u32::from(mask[at] < L::ZERO) << at)
    }
}

/// Conversions between `W` bounds of `B` and as many signature lanes of `S`.
pub(super) trait Pack<B: Lane, S: Lane, const W: usize>: Isa {
    /// A value that does not fit becomes the nearest value that fits.
    #[inline(always)]
    fn pack(self, wide: [B; W]) -> [S; W] {
        from_fn(|at| S::narrow(wide[at].wide().clamp(S::MINUS_INFINITY.wide(), S::INFINITY.wide())))
    }

    #[inline(always)]
    fn unpack(self, narrow: [S; W]) -> [B; W] {
        from_fn(|at| B::narrow(narrow[at].wide()))
    }
}

/// Whatever the compiler may assume of every processor of its target.
#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Isa for Portable {
    #[inline(always)]
    fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
}

impl<L: Lane, const W: usize> Simd<L, W> for Portable {}

impl<B: Lane, S: Lane, const W: usize> Pack<B, S, W> for Portable {}

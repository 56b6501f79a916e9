//! The vector operations as AVX2 instructions, through `pulp`'s safe wrappers.

use std::arch::x86_64::{__m128i, __m256i};

use bytemuck::cast;
pub(super) use pulp::x86::V3;

use super::lane::Lane;
use super::simd::{Isa, Pack, Simd};

impl Isa for V3 {
    #[inline(always)]
    fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.vectorize(kernel)
    }
}

macro_rules! simd {
    (
        [$lane:ty; $width:literal]
        splat: $splat_set:ident.$splat:ident,
        select: $select_set:ident.$select:ident,
        bits: |$isa:ident, $mask:ident| $bits:expr,
        $($name:ident: $set:ident.$instruction:ident,)*
    ) => {
        impl Simd<$lane, $width> for V3 {
            #[inline(always)]
            fn splat(self, lane: $lane) -> [$lane; $width] {
                cast(self.$splat_set.$splat(lane))
            }

            #[inline(always)]
            fn select(
                self,
                mask: [$lane; $width],
                then: [$lane; $width],
                otherwise: [$lane; $width],
            ) -> [$lane; $width] {
                cast(self.$select_set.$select(cast(otherwise), cast(then), cast(mask)))
            }

            #[inline(always)]
            fn bits(self, $mask: [$lane; $width]) -> u32 {
                let $isa = self;
                $bits as u32
            }

            $(
                #[inline(always)]
                fn $name(self, a: [$lane; $width], b: [$lane; $width]) -> [$lane; $width] {
                    cast(self.$set.$instruction(cast(a), cast(b)))
                }
            )*
        }
    };
}

simd! {
    [i8; 16]
    splat: sse2._mm_set1_epi8,
    select: sse4_1._mm_blendv_epi8,
    bits: |isa, mask| isa.sse2._mm_movemask_epi8(cast(mask)),
    above: sse2._mm_cmpgt_epi8,
}

simd! {
    [i16; 8]
    splat: sse2._mm_set1_epi16,
    select: sse4_1._mm_blendv_epi8,
    bits: |isa, mask| isa.sse2._mm_movemask_epi8(isa.sse2._mm_packs_epi16(cast(mask), cast([0u8; 16]))),
    least: sse2._mm_min_epi16,
    greatest: sse2._mm_max_epi16,
    add: sse2._mm_add_epi16,
    and: sse2._mm_and_si128,
    or: sse2._mm_or_si128,
    equal: sse2._mm_cmpeq_epi16,
    above: sse2._mm_cmpgt_epi16,
}

simd! {
    [i16; 16]
    splat: avx._mm256_set1_epi16,
    select: avx2._mm256_blendv_epi8,
    bits: |isa, mask| isa.sse2._mm_movemask_epi8(cast(Pack::<i16, i8, 16>::pack(isa, mask))),
    least: avx2._mm256_min_epi16,
    greatest: avx2._mm256_max_epi16,
    add: avx2._mm256_add_epi16,
    and: avx2._mm256_and_si256,
    or: avx2._mm256_or_si256,
    equal: avx2._mm256_cmpeq_epi16,
    above: avx2._mm256_cmpgt_epi16,
}

simd! {
    [i32; 8]
    splat: avx._mm256_set1_epi32,
    select: avx2._mm256_blendv_epi8,
    bits: |isa, mask| isa.avx._mm256_movemask_ps(cast(mask)),
    least: avx2._mm256_min_epi32,
    greatest: avx2._mm256_max_epi32,
    add: avx2._mm256_add_epi32,
    and: avx2._mm256_and_si256,
    or: avx2._mm256_or_si256,
    equal: avx2._mm256_cmpeq_epi32,
    above: avx2._mm256_cmpgt_epi32,
}

simd! {
    [i64; 4]
    splat: avx._mm256_set1_epi64x,
    select: avx2._mm256_blendv_epi8,
    bits: |isa, mask| isa.avx._mm256_movemask_pd(cast(mask)),
    add: avx2._mm256_add_epi64,
    and: avx2._mm256_and_si256,
    or: avx2._mm256_or_si256,
    equal: avx2._mm256_cmpeq_epi64,
    above: avx2._mm256_cmpgt_epi64,
}

// These vectors are wider than a register and rarely used, so the compiler vectorises the plain
// bodies as it can.
impl Simd<i32, 16> for V3 {}

impl<L: Lane, const W: usize> Pack<L, L, W> for V3 {
    #[inline(always)]
    fn pack(self, wide: [L; W]) -> [L; W] {
        wide
    }

    #[inline(always)]
    fn unpack(self, narrow: [L; W]) -> [L; W] {
        narrow
    }
}

impl Pack<i16, i8, 8> for V3 {
    #[inline(always)]
    fn pack(self, wide: [i16; 8]) -> [i8; 8] {
        cast::<_, [[i8; 8]; 2]>(self.sse2._mm_packs_epi16(cast(wide), cast(wide)))[0]
    }

    #[inline(always)]
    fn unpack(self, narrow: [i8; 8]) -> [i16; 8] {
        cast(self.sse4_1._mm_cvtepi8_epi16(cast([cast(narrow), 0u64])))
    }
}

impl Pack<i16, i8, 16> for V3 {
    #[inline(always)]
    fn pack(self, wide: [i16; 16]) -> [i8; 16] {
        let (low, high) = halves(self, cast(wide));
        cast(self.sse2._mm_packs_epi16(low, high))
    }

    #[inline(always)]
    fn unpack(self, narrow: [i8; 16]) -> [i16; 16] {
        cast(self.avx2._mm256_cvtepi8_epi16(cast(narrow)))
    }
}

impl Pack<i32, i16, 8> for V3 {
    #[inline(always)]
    fn pack(self, wide: [i32; 8]) -> [i16; 8] {
        let (low, high) = halves(self, cast(wide));
        cast(self.sse2._mm_packs_epi32(low, high))
    }

    #[inline(always)]
    fn unpack(self, narrow: [i16; 8]) -> [i32; 8] {
        cast(self.avx2._mm256_cvtepi16_epi32(cast(narrow)))
    }
}

#[inline(always)]
fn halves(isa: V3, vector: __m256i) -> (__m128i, __m128i) {
    (isa.avx._mm256_castsi256_si128(vector), isa.avx2._mm256_extracti128_si256::<1>(vector))
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use quickcheck::quickcheck;

    use super::super::simd::Portable;
    use super::*;

    /// Spreads `seed` over the lanes, with extremes and equal lanes among them.
    fn lanes<L: Lane, const W: usize>(seed: u64) -> [L; W] {
        from_fn(|at| {
            let word = crate::base::intern::mix(seed.wrapping_add(at as u64)) as i64;
            let pool = [
                L::INFINITY,
                L::MINUS_INFINITY,
                L::ZERO,
                L::narrow(word >> 56),
                L::narrow(word >> 8),
            ];
            pool[word.rem_euclid(5) as usize]
        })
    }

    fn results<L: Lane, const W: usize>(
        isa: impl Simd<L, W>,
        seeds: (u64, u64),
    ) -> ([[L; W]; 9], u32) {
        let (a, b) = (lanes(seeds.0), lanes(seeds.1));
        let mask = isa.above(a, b);
        let arithmetic = [isa.splat(a[0]), isa.least(a, b), isa.greatest(a, b), isa.add(a, b)];
        let logic = [isa.and(a, b), isa.or(a, b), isa.equal(a, b), mask, isa.select(mask, a, b)];
        (from_fn(|at| if at < 4 { arithmetic[at] } else { logic[at - 4] }), isa.bits(mask))
    }

    fn conversions<B: Lane, S: Lane, const W: usize>(
        isa: impl Pack<B, S, W>,
        seed: u64,
    ) -> ([S; W], [B; W]) {
        (isa.pack(lanes(seed)), isa.unpack(lanes(seed)))
    }

    quickcheck! {
        fn each_instruction_equals_its_plain_twin(seeds: (u64, u64)) -> bool {
            V3::try_new().is_none_or(|isa| {
                results::<i8, 16>(isa, seeds) == results(Portable, seeds)
                    && results::<i16, 8>(isa, seeds) == results(Portable, seeds)
                    && results::<i16, 16>(isa, seeds) == results(Portable, seeds)
                    && results::<i32, 8>(isa, seeds) == results(Portable, seeds)
                    && results::<i64, 4>(isa, seeds) == results(Portable, seeds)
                    && conversions::<i16, i8, 8>(isa, seeds.0) == conversions(Portable, seeds.0)
                    && conversions::<i16, i8, 16>(isa, seeds.0) == conversions(Portable, seeds.0)
                    && conversions::<i32, i16, 8>(isa, seeds.0) == conversions(Portable, seeds.0)
            })
        }
    }
}

//! Picks the narrowest integers that a model's constants fit in, and the instruction set.
//!
//! Each combination is compiled separately, so a combination is listed only if benchmarks gain from
//! it.

use super::active::ActiveClocks;
use super::global::GlobalTime;
use super::lane::Lane;
use super::local::LocalTime;
use super::operations::Zones;
use super::parameters::ZoneParameters;
use super::simd::Portable;
use super::table::ZoneTable;

/// The number of bits in a bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Width {
    Bits16,
    Bits32,
    Bits64,
}

/// Creates the zone operations of one type, and an empty table for their results.
macro_rules! zones {
    ($time:ident<$bound:ty, $lane:ty, $width:literal, $long:literal>($isa:expr, $parameters:expr)) => {
        (
            $time::<_, $bound, $lane, $width, $long>::boxed($isa, $parameters),
            ZoneTable::new::<$bound, $lane, $width>($isa, $parameters.dimension),
        )
    };
}

impl Width {
    /// The narrowest width in which zones are likely to fit, when no constant is above `largest`.
    pub(crate) fn for_constants(largest: i64) -> Self {
        // A bound takes twice its constant, and may be the sum of two bounds.
        match largest.saturating_mul(4) {
            needed if needed <= i16::SAFE => Self::Bits16,
            needed if needed <= i32::SAFE => Self::Bits32,
            _ => Self::Bits64,
        }
    }

    pub(crate) fn wider(self) -> Option<Self> {
        match self {
            Self::Bits16 => Some(Self::Bits32),
            Self::Bits32 => Some(Self::Bits64),
            Self::Bits64 => None,
        }
    }

    /// Zone operations on the best instructions that this processor has, and an empty table.
    pub(crate) fn zones(self, parameters: ZoneParameters<'_>) -> (Box<dyn Zones>, ZoneTable) {
        assert!(self >= Self::for_constants(parameters.largest));
        if let Some(slots) = parameters.slots {
            let (inner, table) =
                self.zones(ZoneParameters { dimension: slots, slots: None, ..parameters });
            return (Box::new(ActiveClocks::new(inner, slots, parameters.dimension)), table);
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(isa) = super::avx2::V3::try_new() {
            let p = parameters;
            let fits = |most: i64| 2 * p.largest + 2 <= most;
            let (fits_8, fits_16) = (fits(i8::MAX.into()), fits(i16::MAX.into()));
            let Some((_, references)) = p.references else {
                return match (self, p.dimension) {
                    (Self::Bits16, ..=8) if fits_8 => {
                        zones!(GlobalTime < i16, i8, 8, false > (isa, p))
                    }
                    (Self::Bits16, ..=8) => zones!(GlobalTime < i16, i16, 8, false > (isa, p)),
                    (Self::Bits16, ..=16) if fits_8 => {
                        zones!(GlobalTime < i16, i8, 16, false > (isa, p))
                    }
                    (Self::Bits16, ..=16) => zones!(GlobalTime < i16, i16, 16, false > (isa, p)),
                    (Self::Bits16, _) if fits_8 => {
                        zones!(GlobalTime < i16, i8, 16, true > (isa, p))
                    }
                    (Self::Bits16, _) => zones!(GlobalTime < i16, i16, 16, true > (isa, p)),
                    (Self::Bits32, ..=8) if fits_16 => {
                        zones!(GlobalTime < i32, i16, 8, false > (isa, p))
                    }
                    (Self::Bits32, _) if fits_16 => {
                        zones!(GlobalTime < i32, i16, 8, true > (isa, p))
                    }
                    (Self::Bits32, _) => zones!(GlobalTime < i32, i32, 8, true > (isa, p)),
                    (Self::Bits64, _) => self.portable_zones(p),
                };
            };
            return match (self, p.dimension + references - 1) {
                (Self::Bits16, ..=16) if fits_8 => {
                    zones!(LocalTime < i16, i8, 16, false > (isa, p))
                }
                (Self::Bits16, _) if fits_8 => zones!(LocalTime < i16, i8, 16, true > (isa, p)),
                (Self::Bits16, _) => zones!(LocalTime < i16, i16, 16, true > (isa, p)),
                (Self::Bits32, _) => zones!(LocalTime < i32, i32, 8, true > (isa, p)),
                (Self::Bits64, _) => self.portable_zones(p),
            };
        }
        self.portable_zones(parameters)
    }

    /// Like [`Self::zones`], with the instructions that every processor of the target has.
    pub(super) fn portable_zones(self, p: ZoneParameters<'_>) -> (Box<dyn Zones>, ZoneTable) {
        match (self, p.references) {
            (Self::Bits16, None) => zones!(GlobalTime < i16, i16, 8, true > (Portable, p)),
            (Self::Bits32, None) => zones!(GlobalTime < i32, i32, 8, true > (Portable, p)),
            (Self::Bits64, None) => zones!(GlobalTime < i64, i64, 4, true > (Portable, p)),
            (Self::Bits16, Some(_)) => zones!(LocalTime < i16, i16, 8, true > (Portable, p)),
            (Self::Bits32, Some(_)) => zones!(LocalTime < i32, i32, 8, true > (Portable, p)),
            (Self::Bits64, Some(_)) => zones!(LocalTime < i64, i64, 4, true > (Portable, p)),
        }
    }
}

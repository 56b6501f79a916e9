//! Sets of integers as intervals with a stride, and their arithmetic. A result may hold more values
//! than the exact set.

use num_integer::Integer;

use super::code::{Place, Term};
use super::evaluate::apply;
use super::network::Network;
use super::operator::{Comparison, Operator};

/// The values from `least` to `most`, in steps of `stride`. The stride lets `n * 1000` have as few
/// values as `n`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Range {
    pub(crate) least: i64,
    pub(crate) most: i64,
    /// 0 for a single value.
    stride: u64,
}

impl Range {
    pub(crate) const ALL: Self = Self { least: i64::MIN, most: i64::MAX, stride: 1 };

    pub(crate) fn new(least: i64, most: i64) -> Self {
        Self { least, most, stride: u64::from(least != most) }
    }

    pub(crate) fn only(value: i64) -> Self {
        Self::new(value, value)
    }

    fn around(values: [i64; 4]) -> Self {
        let [a, b, c, d] = values;
        Self::new(a.min(b).min(c).min(d), a.max(b).max(c).max(d))
    }

    /// This range with `stride`. An end that has saturated need not be a whole number of strides
    /// from the other.
    fn with_stride(self, stride: u64) -> Self {
        if self.magnitude() == i64::MAX || self.stride == 0 {
            self
        } else {
            Self { stride, ..self }
        }
    }

    pub(crate) fn single(self) -> Option<i64> {
        (self.least == self.most).then_some(self.least)
    }

    pub(crate) fn values(self) -> impl Iterator<Item = i64> {
        (self.least..=self.most).step_by(usize::try_from(self.stride.max(1)).unwrap_or(1))
    }

    pub(crate) fn count(self) -> u64 {
        (self.most.abs_diff(self.least) / self.stride.max(1)).saturating_add(1)
    }

    pub(crate) fn magnitude(self) -> i64 {
        self.least.saturating_abs().max(self.most.saturating_abs())
    }

    pub(crate) fn join(self, other: Self) -> Self {
        let stride = self.stride.gcd(&other.stride).gcd(&self.least.abs_diff(other.least));
        Self { least: self.least.min(other.least), most: self.most.max(other.most), stride }
    }

    /// The values from `least` to `most` that are a whole number of strides from this range's
    /// values.
    pub(crate) fn stretched(self, least: i64, most: i64) -> Option<Self> {
        let (stride, origin) = (i128::from(self.stride.max(1)), i128::from(self.least));
        let least = i128::from(least) + (origin - i128::from(least)).rem_euclid(stride);
        let most = i128::from(most) - (i128::from(most) - origin).rem_euclid(stride);
        let stride = if least == most { 0 } else { self.stride.max(1) };
        (least <= most).then_some(Self { least: least as i64, most: most as i64, stride })
    }

    /// The values of this range that lie between the ends of `other`.
    pub(crate) fn within(self, other: Self) -> Option<Self> {
        self.stretched(self.least.max(other.least), self.most.min(other.most))
    }

    /// The values of this range for which `comparison` holds with some value of `right`.
    pub(crate) fn compared(self, comparison: Comparison, right: Self) -> Option<Self> {
        let (least, most) = match comparison {
            Comparison::Less => (i64::MIN, right.most.checked_sub(1)?),
            Comparison::AtMost => (i64::MIN, right.most),
            Comparison::Equal => (right.least, right.most),
            Comparison::AtLeast => (right.least, i64::MAX),
            Comparison::Greater => (right.least.checked_add(1)?, i64::MAX),
            Comparison::Unequal => match right.single() {
                Some(value) if value == self.least => (value.checked_add(1)?, i64::MAX),
                Some(value) if value == self.most => (i64::MIN, value.checked_sub(1)?),
                _ => return Some(self),
            },
        };
        self.within(Self::new(least, most))
    }

    pub(crate) fn negated(self) -> Self {
        Self::only(0).apply(Operator::Subtract, self)
    }

    /// The range of the results of `operator`. The ends may saturate, since an operation that
    /// overflows is a fault and has no result.
    pub(crate) fn apply(self, operator: Operator, right: Self) -> Self {
        if let (Some(a), Some(b)) = (self.single(), right.single())
            && let Ok(value) = apply(operator, a, b)
        {
            return Self::only(value);
        }
        let corners = |f: fn(i64, i64) -> i64| {
            let (a, b) = (self, right);
            Self::around([
                f(a.least, b.least),
                f(a.least, b.most),
                f(a.most, b.least),
                f(a.most, b.most),
            ])
        };
        let common = self.stride.gcd(&right.stride);
        match operator {
            Operator::Add => corners(i64::saturating_add).with_stride(common),
            Operator::Subtract => corners(i64::saturating_sub).with_stride(common),
            Operator::Multiply => {
                corners(i64::saturating_mul).with_stride(match (self.stride, right.stride) {
                    (0, stride) => stride.saturating_mul(self.least.unsigned_abs()),
                    (stride, 0) => stride.saturating_mul(right.least.unsigned_abs()),
                    _ => 1,
                })
            }
            Operator::Divide if right.least > 0 || right.most < 0 => corners(i64::saturating_div),
            Operator::Divide => Self::around([
                self.least,
                self.most,
                self.least.saturating_neg(),
                self.most.saturating_neg(),
            ]),
            Operator::Remainder => {
                let divisor = right.least.unsigned_abs().max(right.most.unsigned_abs());
                let below = divisor.saturating_sub(1) as i64;
                Self::new(self.least.clamp(-below, 0), self.most.clamp(0, below))
            }
            Operator::Min => corners(i64::min),
            Operator::Max => corners(i64::max),
            Operator::ShiftLeft => corners(|value, distance| {
                let shifted = i128::from(value) << distance.clamp(0, 64);
                shifted.clamp(i64::MIN.into(), i64::MAX.into()) as i64
            }),
            Operator::ShiftRight => corners(|value, distance| value >> distance.clamp(0, 63)),
            Operator::BitAnd if self.least >= 0 || right.least >= 0 => {
                let masks = [self, right].into_iter().filter(|mask| mask.least >= 0);
                Self::new(0, masks.fold(i64::MAX, |most, mask| most.min(mask.most)))
            }
            Operator::BitAnd | Operator::BitOr | Operator::BitXor => {
                // The result of a bitwise operation needs no more bits than the wider operand.
                let both = self.join(right);
                let bits = (both.least ^ both.least >> 63) | (both.most ^ both.most >> 63);
                let most = i64::MAX >> (bits.leading_zeros() - 1);
                Self::new(if both.least < 0 { !most } else { 0 }, most)
            }
        }
    }
}

impl Network {
    /// The values that `term` can take, by the declared ranges alone.
    pub(crate) fn range(&self, term: &Term) -> Range {
        self.range_given(term, &[])
    }

    /// Like [`Self::range`], where the `locals` have these values. Any further local has any value.
    pub(crate) fn range_given(&self, term: &Term, locals: &[Range]) -> Range {
        let range = |term: &Term| self.range_given(term, locals);
        let of_cell = |cell: u32| {
            let cell = &self.cells[cell as usize];
            Range::new(cell.least, cell.most)
        };
        match term {
            Term::Constant(value) => Range::only(*value),
            Term::Read(Place::Cell(cell)) => of_cell(*cell),
            Term::Read(Place::Element(array, _)) => of_cell(self.integers[*array as usize].first),
            Term::Read(Place::Local(local, _)) => {
                locals.get(*local as usize).copied().unwrap_or(Range::ALL)
            }
            Term::Minus(term) => range(term).negated(),
            Term::Not(_) | Term::Compare(..) | Term::All(_) | Term::Any(_) | Term::At(_) => {
                Range::new(0, 1)
            }
            Term::Table(entries, _) => {
                entries.iter().copied().map(Range::only).reduce(Range::join).unwrap_or(Range::ALL)
            }
            Term::Within(term, allowed) => {
                let allowed = Range::new(allowed.least, allowed.most);
                range(term).within(allowed).unwrap_or(allowed)
            }
            Term::After(_, term) => range(term),
            Term::Chain(first, rest) => rest
                .iter()
                .fold(range(first), |left, (operator, right)| left.apply(*operator, range(right))),
            Term::Choose(terms) => range(&terms[1]).join(range(&terms[2])),
        }
    }
}

#[cfg(test)]
mod tests {
    use quickcheck::quickcheck;

    use super::*;

    fn holds(range: Range, value: i64) -> bool {
        (range.least..=range.most).contains(&value)
            && value.abs_diff(range.least).is_multiple_of(range.stride.max(1))
    }

    /// The least range around some values, which are made small if `shift` is large.
    fn around(values: (i64, i64, i64), shift: u8) -> ([i64; 3], Range) {
        let values = <[i64; 3]>::from(values).map(|value| value >> (shift % 80).min(60));
        (values, values.into_iter().map(Range::only).reduce(Range::join).unwrap())
    }

    quickcheck! {
        fn a_stride_skips_no_result(count: u8, factors: (i8, i8, i16)) -> bool {
            let (count, [a, b, c]) = (i64::from(count % 6), [factors.0.into(), factors.1.into(), factors.2.into()]);
            let scaled = |factor| Range::new(-1, count).apply(Operator::Multiply, Range::only(factor));
            let range = scaled(a).apply(Operator::Subtract, scaled(b)).apply(Operator::Add, Range::only(c));
            (-1..=count).all(|i| (-1..=count).all(|j| range.values().any(|value| value == i * a - j * b + c)))
        }

        fn a_range_holds_every_result(a: (i64, i64, i64), b: (i64, i64, i64), shifts: (u8, u8)) -> bool {
            use Operator::*;
            let ((lefts, left), (rights, right)) = (around(a, shifts.0), around(b, shifts.1));
            [Add, Subtract, Multiply, Divide, Remainder, BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight, Min, Max]
                .into_iter()
                .all(|operator| {
                    let results = lefts.iter().flat_map(|&a| rights.map(|b| apply(operator, a, b)));
                    results.flatten().all(|value| holds(left.apply(operator, right), value))
                })
        }

        fn a_comparison_keeps_every_value_that_meets_it(a: (i64, i64, i64), b: (i64, i64, i64), shift: u8) -> bool {
            use Comparison::*;
            let ((lefts, left), (rights, right)) = (around(a, shift), around(b, shift));
            [Less, AtMost, Equal, Unequal, AtLeast, Greater].into_iter().all(|comparison| {
                let mut kept = lefts.into_iter().filter(|&a| rights.iter().any(|&b| comparison.holds(a, b)));
                kept.all(|a| left.compared(comparison, right).is_some_and(|range| holds(range, a)))
            })
        }
    }
}

//! The values that a term can take in any state, by interval arithmetic. It may overestimate.

use std::ops::RangeInclusive;

use super::code::{ClockPlace, Place, Term};
use super::network::Network;
use crate::syntax::tree::Operator;
use crate::zone::Clock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Range {
    pub(super) least: i64,
    pub(super) most: i64,
}

impl Range {
    fn around(values: [i64; 4]) -> Self {
        let [a, b, c, d] = values;
        Self { least: a.min(b).min(c).min(d), most: a.max(b).max(c).max(d) }
    }

    pub(super) fn magnitude(self) -> i64 {
        self.least.saturating_abs().max(self.most.saturating_abs())
    }

    /// Saturating is safe: a value that overflows is a fault, not a value.
    fn apply(self, operator: Operator, right: Self) -> Self {
        let corners = |f: fn(i64, i64) -> i64| {
            let (a, b) = (self, right);
            Self::around([
                f(a.least, b.least),
                f(a.least, b.most),
                f(a.most, b.least),
                f(a.most, b.most),
            ])
        };
        match operator {
            Operator::Add => corners(i64::saturating_add),
            Operator::Subtract => corners(i64::saturating_sub),
            Operator::Multiply => corners(i64::saturating_mul),
            Operator::Divide if right.least > 0 || right.most < 0 => corners(i64::saturating_div),
            Operator::Divide => Self::around([
                self.least,
                self.most,
                self.least.saturating_neg(),
                self.most.saturating_neg(),
            ]),
            Operator::Remainder => {
                let below = right.magnitude();
                Self { least: self.least.clamp(-below, 0), most: self.most.clamp(0, below) }
            }
        }
    }
}

impl Network {
    pub(super) fn range(&self, term: &Term) -> Range {
        let of_cell = |cell: u32| {
            let cell = &self.cells[cell as usize];
            Range { least: cell.least, most: cell.most }
        };
        match term {
            Term::Constant(value) => Range { least: *value, most: *value },
            Term::Read(Place::Cell(cell)) => of_cell(*cell),
            Term::Read(Place::Element(array, _)) => of_cell(self.integers[*array as usize].first),
            Term::Read(Place::Local(..)) => Range { least: i64::MIN, most: i64::MAX },
            Term::Minus(term) => {
                Range { least: 0, most: 0 }.apply(Operator::Subtract, self.range(term))
            }
            Term::Not(_) | Term::Compare(..) | Term::All(_) => Range { least: 0, most: 1 },
            Term::Chain(first, rest) => {
                rest.iter().fold(self.range(first), |left, (operator, right)| {
                    left.apply(*operator, self.range(right))
                })
            }
            Term::Choose(terms) => {
                let (a, b) = (self.range(&terms[1]), self.range(&terms[2]));
                Range::around([a.least, a.most, b.least, b.most])
            }
        }
    }

    /// The clocks that `place` can stand for.
    pub(super) fn clocks_at(&self, place: &ClockPlace) -> RangeInclusive<Clock> {
        match place {
            ClockPlace::Fixed(clock) => *clock..=*clock,
            ClockPlace::Element(array, index) => {
                let (array, index) = (&self.clocks[*array as usize], self.range(index));
                let at =
                    |index: i64| array.first + index.clamp(0, i64::from(array.size) - 1) as u32;
                at(index.least)..=at(index.most)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use quickcheck::{TestResult, quickcheck};

    use super::*;
    use crate::model::evaluate::apply;

    quickcheck! {
        fn a_range_holds_every_result(a: (i64, i64, i64), b: (i8, i8, i8), operator: usize) -> TestResult {
            use Operator::*;
            let operator = [Add, Subtract, Multiply, Divide, Remainder][operator % 5];
            let left = Range::around([a.0, a.1, a.2, a.2]);
            let right = Range::around([b.0, b.1, b.2, b.2].map(i64::from));
            let range = left.apply(operator, right);
            match apply(operator, a.0, b.0.into()) {
                Ok(value) => TestResult::from_bool(range.least <= value && value <= range.most),
                Err(_) => TestResult::discard(),
            }
        }
    }
}

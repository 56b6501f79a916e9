//! Integers whose values are unknown. Only the states of a certificate have them.
//!
//! Such a state stands for all states that have any values in those integers. An evaluation that
//! never reads an unknown integer has the same result in all of them. A *harmless* statement may
//! read an unknown integer: whatever the values are, the statement cannot fault and can only assign
//! integers, which become unknown in turn.

use std::ops::Range;

use crate::eval::arithmetic;
use crate::model::{Cell, Operator, Statement, Term};
use crate::network::Network;
use crate::state::{State, UNKNOWN};

/// The least and the greatest value that a term can have.
type Interval = (i64, i64);

impl Network<'_> {
    /// If `statement` is harmless, the positions of all integers that it may assign.
    pub(crate) fn harmless_writes(self, statement: &Statement) -> Option<Vec<Range<usize>>> {
        match statement {
            Statement::SetInt(cell, term) => {
                let array = &self.model.ints[cell.array];
                self.interval_within(term, (array.min, array.max))?;
                (array.min != UNKNOWN).then_some(vec![self.positions(cell)?])
            }
            Statement::If(condition, then, otherwise) => {
                self.interval(condition)?;
                let writes = then.iter().chain(otherwise).map(|inner| self.harmless_writes(inner));
                Some(writes.collect::<Option<Vec<_>>>()?.concat())
            }
            _ => None,
        }
    }

    /// The positions of the integers that `cell` may name, if its index cannot fault.
    fn positions(self, cell: &Cell) -> Option<Range<usize>> {
        let (least, most) = self.indices(&cell.index, self.model.ints[cell.array].size)?;
        let first = self.index.first_int[cell.array];
        Some(first + least as usize..first + most as usize + 1)
    }

    fn indices(self, index: &Term, size: usize) -> Option<Interval> {
        self.interval_within(index, (0, size as i64 - 1))
    }

    fn interval_within(self, term: &Term, (min, max): Interval) -> Option<Interval> {
        self.interval(term).filter(|&(least, most)| min <= least && most <= max)
    }

    /// Bounds `term` by the declared ranges of the integers. Returns `None` if the term may fault,
    /// or has a form that this analysis does not handle.
    fn interval(self, term: &Term) -> Option<Interval> {
        if term.is_constant() {
            let value = self.machine(&State::new(Vec::new(), Vec::new())).term(term).ok()?;
            return Some((value, value));
        }
        match term {
            Term::Int(cell) => {
                let array = &self.model.ints[cell.array];
                self.positions(cell).map(|_| (array.min, array.max))
            }
            Term::Negate(a) => combined((0, 0), Operator::Subtract, self.interval(a)?),
            Term::Arithmetic(a, op, b) => combined(self.interval(a)?, *op, self.interval(b)?),
            Term::Not(a) => self.interval(a).map(|_| (0, 1)),
            Term::Compare(a, _, b) | Term::And(a, b) | Term::Or(a, b) => {
                self.interval(a).and(self.interval(b)).map(|_| (0, 1))
            }
            Term::If(condition, a, b) => {
                self.interval(condition)?;
                let (a, b) = (self.interval(a)?, self.interval(b)?);
                Some((a.0.min(b.0), a.1.max(b.1)))
            }
            Term::Table(entries, index) => {
                self.indices(index, entries.len())?;
                Some((*entries.iter().min()?, *entries.iter().max()?))
            }
            Term::Within(a, allowed) => self.interval_within(a, (allowed.min, allowed.max)),
            _ => None,
        }
    }
}

/// Bounds `a op b`, if that cannot fault.
fn combined(a: Interval, op: Operator, b: Interval) -> Option<Interval> {
    use Operator::{Add, Divide, Max, Min, Multiply, Remainder, Subtract};
    if matches!(op, Divide | Remainder) && b.0 <= 0 && 0 <= b.1 {
        return None;
    }
    let corners = [(a.0, b.0), (a.0, b.1), (a.1, b.0), (a.1, b.1)];
    let results = corners.map(|(a, b)| arithmetic(a, op, b).ok());
    let results = results.into_iter().collect::<Option<Vec<_>>>()?;
    match op {
        // These are monotone in each operand, so their extremes lie at the corners.
        Add | Subtract | Multiply | Divide | Min | Max => {
            Some((*results.iter().min()?, *results.iter().max()?))
        }
        Remainder if a.0 == a.1 && b.0 == b.1 => Some((results[0], results[0])),
        Remainder => {
            let largest = (b.0.unsigned_abs().max(b.1.unsigned_abs()) - 1) as i64;
            Some((a.0.clamp(-largest, 0), a.1.clamp(0, largest)))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interval_holds_every_result_and_excludes_every_fault() {
        use Operator::*;
        let ends = [i64::MIN, i64::MIN + 1, -3, -2, -1, 0, 1, 2, 3, i64::MAX];
        let intervals =
            Vec::from_iter(ends.iter().flat_map(|&a| ends.map(|b| (a.min(b), a.max(b)))));
        let values =
            |(least, most): Interval| ends.into_iter().filter(move |&v| least <= v && v <= most);
        for op in [Add, Subtract, Multiply, Divide, Remainder, Min, Max, BitXor, ShiftLeft] {
            for (&a, &b) in intervals.iter().flat_map(|a| intervals.iter().map(move |b| (a, b))) {
                let Some((least, most)) = combined(a, op, b) else { continue };
                for (x, y) in values(a).flat_map(|x| values(b).map(move |y| (x, y))) {
                    let result = arithmetic(x, op, y);
                    assert!(result.is_ok_and(|it| least <= it && it <= most), "{x} {op:?} {y}");
                }
            }
        }
    }
}

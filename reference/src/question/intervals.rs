//! Answers `bounds` by asking for every value in turn.
//!
//! The values of a clock are a union of integers and of the open intervals between two integers.
//! So one `E<>` for each of these, from the least value to the greatest, finds them all.

use crate::error::Error;
use crate::model::{Comparison, Operator, Term};
use crate::query::{Extent, Extremum, Formula, Measure, Query};

use super::reply::Reply;

/// The widest range of values that is tried.
const MOST_VALUES: i64 = 200;

/// Answers other queries on the same model.
type Answer<'a> = dyn FnMut(&[Query]) -> Result<Vec<Reply>, Error> + 'a;

pub(super) fn intervals(
    formula: &Formula,
    measures: &[Measure],
    answer: &mut Answer<'_>,
) -> Result<Reply, Error> {
    let mut all = Vec::new();
    for measure in measures {
        let bound = |extremum| Query::Bounds(extremum, formula.clone(), vec![measure.clone()]);
        let mut ends = Vec::new();
        for reply in answer(&[bound(Extremum::Inf), bound(Extremum::Sup)])? {
            let Reply::Bounds(extents) = reply else { return Ok(reply) };
            let Extent::Bound { value, .. } = extents[0] else { return Ok(Reply::Unsupported) };
            ends.push(value);
        }
        if ends[1].saturating_sub(ends[0]) > MOST_VALUES {
            return Ok(Reply::Unsupported);
        }
        let cells = cells(measure, ends[0], ends[1]);
        let is_met = |&(low, high): &(i64, i64)| {
            let mut parts = vec![formula.clone()];
            if low == high {
                parts.push(measure.compared(Comparison::Eq, low));
            } else {
                parts.push(measure.compared(Comparison::Gt, low));
                parts.push(measure.compared(Comparison::Lt, high));
            }
            Query::Possibly(Formula::All(parts))
        };
        let mut met = Vec::new();
        for (cell, reply) in cells.iter().zip(answer(&Vec::from_iter(cells.iter().map(is_met)))?) {
            let Reply::Verdict(is_met) = reply else { return Ok(reply) };
            met.push((*cell, is_met));
        }
        let mut intervals = Vec::new();
        for stretch in met.chunk_by(|a, b| a.1 == b.1).filter(|stretch| stretch[0].1) {
            let (first, last) = (stretch[0].0, stretch[stretch.len() - 1].0);
            intervals.push([
                Extent::Bound { value: first.0, attained: first.0 == first.1 },
                Extent::Bound { value: last.1, attained: last.0 == last.1 },
            ]);
        }
        all.push(intervals);
    }
    Ok(Reply::Intervals(all))
}

/// Each integer as `(k, k)`, and for a clock also the open intervals `(k, k + 1)` between them.
fn cells(measure: &Measure, least: i64, most: i64) -> Vec<(i64, i64)> {
    let mut cells = Vec::new();
    for value in least..=most {
        cells.push((value, value));
        if measure.is_time() && value < most {
            cells.push((value, value + 1));
        }
    }
    cells
}

impl Measure {
    /// The formula `self op value`.
    pub(crate) fn compared(&self, op: Comparison, value: i64) -> Formula {
        let value = Term::Constant(value);
        match self.clone() {
            Self::Int(term) => Formula::Int(Term::Compare(term.into(), op, value.into())),
            Self::Clock(clock) => Formula::Clock(clock, op, value),
            Self::ClockWhile(clock, condition) => {
                let of_zero =
                    Formula::Int(Term::Compare(Term::Constant(0).into(), op, value.clone().into()));
                let [holds, fails] = Formula::TRUE.cases(&condition);
                Formula::Any(vec![
                    Formula::All(vec![holds, Formula::Clock(clock, op, value)]),
                    Formula::All(vec![fails, of_zero]),
                ])
            }
            Self::ClockPlus(clock, term) => Formula::Clock(
                clock,
                op,
                Term::Arithmetic(value.into(), Operator::Subtract, term.into()),
            ),
            Self::Stacks(sum, term) => {
                let rest = Term::Arithmetic(value.into(), Operator::Subtract, term.into());
                Formula::Stacks(sum, op, rest)
            }
        }
    }
}

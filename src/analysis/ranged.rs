//! What code does with clocks, with a range in place of each integer term.

use std::ops::RangeInclusive;

use crate::base::{Clock, Span, limits};
use crate::model::Comparison;
use crate::model::code::{ClockAssignment, ClockPlace, Term};
use crate::model::network::Network;
use crate::model::range::Range;

/// The clocks that a place may stand for.
pub(super) type Clocks = RangeInclusive<Clock>;

/// The clocks that `place` can stand for, if its index has the range that `index` gives.
pub(super) fn clocks_at(
    network: &Network,
    place: &ClockPlace,
    index: impl FnOnce(&Term) -> Option<Range>,
) -> Option<Clocks> {
    match place {
        ClockPlace::Fixed(clock) => Some(*clock..=*clock),
        ClockPlace::Element(array, term) => {
            let array = &network.clocks[*array as usize];
            let index = index(term)?.within(Range::new(0, i64::from(array.size) - 1))?;
            Some(array.first + index.least as u32..=array.first + index.most as u32)
        }
    }
}

pub(super) fn single(clocks: &Clocks) -> Option<Clock> {
    (clocks.start() == clocks.end()).then_some(*clocks.start())
}

#[derive(Clone, Debug)]
pub(super) struct RangedAtom {
    pub(super) plus: Clocks,
    pub(super) minus: Clocks,
    pub(super) comparison: Comparison,
    pub(super) bound: Range,
    /// The place of the atom in the model, or `None` for an atom of a question.
    pub(super) span: Option<Span>,
}

/// `plus - minus <= most`
#[derive(Clone, Copy, Debug)]
pub(super) struct Difference {
    pub(super) plus: Clock,
    pub(super) minus: Clock,
    pub(super) most: i64,
}

impl RangedAtom {
    /// The bounds on differences that the atom implies.
    pub(super) fn implied(&self) -> impl Iterator<Item = Difference> + use<> {
        use Comparison::*;
        let clocks = single(&self.plus).zip(single(&self.minus));
        let above = clocks.filter(|_| matches!(self.comparison, Less | AtMost | Equal));
        let below = clocks.filter(|_| matches!(self.comparison, Greater | AtLeast | Equal));
        let above = above.map(|(plus, minus)| Difference { plus, minus, most: self.bound.most });
        let most = self.bound.least.saturating_neg();
        above.into_iter().chain(below.map(|(minus, plus)| Difference { plus, minus, most }))
    }
}

/// A guard or an invariant.
#[derive(Debug, Default)]
pub(super) struct RangedCondition {
    /// All atoms that the condition can test.
    pub(super) atoms: Vec<RangedAtom>,
    /// The bounds on differences that the condition implies.
    pub(super) implied: Vec<Difference>,
}

/// `clock = from + offset`
#[derive(Clone, Debug)]
pub(super) struct RangedAssignment {
    pub(super) clock: Clocks,
    pub(super) from: Clocks,
    pub(super) offset: Range,
}

impl RangedAssignment {
    /// Leaves out the offsets that are faults. Returns `None` if every offset is a fault.
    pub(super) fn new(
        code: &ClockAssignment,
        clock: Clocks,
        from: Clocks,
        offset: Range,
    ) -> Option<Self> {
        let may_lower = matches!(code.offset, Term::Constant(_)) && !code.from.is_zero();
        let least = if may_lower { i64::MIN } else { 0 };
        Some(Self {
            clock,
            from,
            offset: offset.within(Range::new(least, limits::CLOCK_CONSTANT))?,
        })
    }

    /// The assignment `code`, with each integer in its declared range.
    pub(super) fn declared(network: &Network, code: &ClockAssignment) -> Option<Self> {
        let clocks = |place| clocks_at(network, place, |index| Some(network.range(index)));
        Self::new(code, clocks(&code.clock)?, clocks(&code.from)?, network.range(&code.offset))
    }

    pub(super) fn is_copy(&self) -> bool {
        *self.from.start() != 0
    }

    pub(super) fn lowers(&self) -> bool {
        self.offset.least < 0
    }

    /// Whether the assigned clock may be greater afterwards.
    pub(super) fn may_raise(&self) -> bool {
        let is_own = single(&self.clock).is_some() && self.clock == self.from;
        self.offset.most > 0 || (self.is_copy() && !is_own)
    }
}

/// A part of a program.
#[derive(Clone, Debug)]
pub(super) enum Change {
    Assign(RangedAssignment),
    Either(Vec<Change>, Vec<Change>),
    /// Any of these assignments, any number of times, in any order. That covers every run of a
    /// loop, and spares nested loops a fixed point within a fixed point.
    Repeat(Vec<RangedAssignment>),
    Call(Vec<Change>),
    /// Leaves the innermost call.
    Return,
}

/// Every assignment in `changes`.
pub(super) fn assignments(changes: &[Change]) -> impl Iterator<Item = &RangedAssignment> {
    let (mut changes, mut pending, mut repeated) = (changes.iter(), Vec::new(), [].iter());
    std::iter::from_fn(move || {
        loop {
            if let Some(assignment) = repeated.next() {
                return Some(assignment);
            }
            match changes.next() {
                Some(Change::Assign(assignment)) => return Some(assignment),
                Some(Change::Either(first, second)) => pending.extend([first, second]),
                Some(Change::Repeat(all)) => repeated = all.iter(),
                Some(Change::Call(body)) => pending.push(body),
                Some(Change::Return) => {}
                None => changes = pending.pop()?.iter(),
            }
        }
    })
}

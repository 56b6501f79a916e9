//! What pushes save beside their symbols: the values of terms, the symbol's size in bytes, and the
//! view of the stack below.
//!
//! The saved data belongs to the call, and is no part of the callee's states. So callers that differ
//! only in what they save share a root, and the cost follows the values that runs really save.

use crate::analysis::Symbol;
use crate::base::intern::SharedInterner;
use crate::model::{StackId, StackUnit};

/// How much of the summarised stack a state remembers. A push saves the old view, and its pop
/// restores it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct StackView {
    pub(crate) top: TopView,
    /// The counts that a state keeps, each with the value at which it saturates.
    cutoffs: Vec<(StackId, StackUnit, i64)>,
    /// Whether two pushes of one symbol are different calls if their sizes differ.
    pub(crate) distinguishes_sizes: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum TopView {
    #[default]
    Nothing,
    Symbol,
    /// All that decides whether a pop is possible: the symbol, its values, and [`Top::stays`].
    Whole,
}

impl StackView {
    pub(crate) fn tracks_nothing(&self) -> bool {
        self.top == TopView::Nothing && self.cutoffs.is_empty() && !self.distinguishes_sizes
    }

    /// Makes the view count `unit` on `stack`, at least up to `cutoff`.
    pub(crate) fn track_count(&mut self, stack: StackId, unit: StackUnit, cutoff: i64) {
        match self.cutoffs.iter_mut().find(|known| (known.0, known.1) == (stack, unit)) {
            Some(known) => known.2 = known.2.max(cutoff),
            None => self.cutoffs.push((stack, unit, cutoff)),
        }
    }

    /// Makes the view show all that `other` shows.
    pub(crate) fn join(&mut self, other: &Self) {
        self.top = self.top.max(other.top);
        self.distinguishes_sizes |= other.distinguishes_sizes;
        for &(stack, unit, cutoff) in &other.cutoffs {
            self.track_count(stack, unit, cutoff);
        }
    }

    /// The part of the view that is about the `summarised` stack.
    pub(super) fn restricted_to(&self, summarised: Option<StackId>) -> Self {
        let Some(summarised) = summarised else { return Self::default() };
        let mut view = self.clone();
        view.cutoffs.retain(|&(stack, ..)| stack == summarised);
        view
    }
}

/// The symbol on top of a stack, as far as the view shows it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Top<'a> {
    pub(crate) name: u32,
    /// Whether the symbol was pushed never to be popped, so that a clock has its exact age.
    pub(crate) stays: bool,
    pub(crate) values: &'a [i64],
}

/// A view of the stack in one word. The high half is the id of its top, and the low half is the id of
/// its counts. The word 0 is the empty stack.
pub(super) type PackedView = u64;

/// Interns the data that pushes save. The id 0 stands for no data.
pub(super) struct Saved {
    /// A record is a list of counts, or `[name, view below, size, values…]` for a push, or
    /// `[name, stays, 0, values…]` for a top.
    records: SharedInterner<Box<[i64]>>,
}

impl Saved {
    pub(super) fn new() -> Self {
        let records: SharedInterner<Box<[i64]>> = SharedInterner::default();
        records.intern(&[]);
        Self { records }
    }

    /// The id for a push of `name` with this `size` that saves `values` on top of `below`.
    pub(super) fn save(&self, name: u32, below: PackedView, size: i64, values: &[i64]) -> u32 {
        self.records.intern(&[&[name.into(), below.cast_signed(), size], values].concat())
    }

    pub(super) fn values(&self, saved: u32) -> &[i64] {
        self.records.get(saved).get(3..).unwrap_or_default()
    }

    pub(super) fn size(&self, saved: u32) -> i64 {
        self.records.get(saved).get(2).copied().unwrap_or(0)
    }

    /// The view after the push of `symbol`.
    pub(super) fn view_after_push(
        &self,
        view: &StackView,
        symbol: Symbol,
        values: &[i64],
    ) -> PackedView {
        let top = match view.top {
            TopView::Nothing => 0,
            TopView::Symbol => self.save(symbol.name, 0, 0, &[]),
            TopView::Whole => self.save(symbol.name, symbol.stays.into(), 0, values),
        };
        if view.cutoffs.is_empty() {
            return u64::from(top) << 32;
        }
        let below = self.records.get(self.view_after_pop(symbol) as u32);
        let size = self.size(symbol.saved);
        let mut counts = Vec::new();
        for (at, &(_, unit, cutoff)) in view.cutoffs.iter().enumerate() {
            let count = below.get(at).unwrap_or(&0) + unit.weight(symbol.name, size);
            counts.push(count.min(cutoff));
        }
        u64::from(top) << 32 | u64::from(self.records.intern(&counts))
    }

    /// The view after the pop of `symbol`.
    pub(super) fn view_after_pop(&self, symbol: Symbol) -> PackedView {
        self.records.get(symbol.saved)[1].cast_unsigned()
    }

    pub(super) fn top(&self, viewed: PackedView) -> Option<Top<'_>> {
        let [name, stays, _, values @ ..] = &**self.records.get((viewed >> 32) as u32) else {
            return None;
        };
        Some(Top { name: *name as u32, stays: *stays != 0, values })
    }

    /// The count of `unit` up to its cutoff, or 0 if `view` does not keep that count.
    pub(super) fn count(&self, view: &StackView, viewed: PackedView, unit: StackUnit) -> i64 {
        let at = view.cutoffs.iter().position(|known| known.1 == unit);
        at.and_then(|at| self.records.get(viewed as u32).get(at).copied()).unwrap_or(0)
    }
}

//! What pushes save beside their symbols: the values of terms, and the view of the stack below.
//!
//! The saved data belongs to the call, and is no part of the callee's states. So callers that differ
//! only in what they save share a root, and the cost follows the values that runs really save.

use super::monitor::{StackView, Top, TopView};
use crate::analysis::Symbol;
use crate::base::intern::SharedInterner;

/// A view of the stack in one word: the number of its top, and its depth. 0 is the empty stack.
pub(super) type Viewed = u64;

/// Numbers what pushes save. The number 0 stands for nothing.
pub(super) struct Saved {
    /// Each record is a symbol's name, one more word, and the values.
    records: SharedInterner<Box<[i64]>>,
}

impl Saved {
    pub(super) fn new() -> Self {
        let records: SharedInterner<Box<[i64]>> = SharedInterner::default();
        records.intern(&[]);
        Self { records }
    }

    fn intern(&self, name: u32, word: u64, values: &[i64]) -> u32 {
        self.records.intern(&[&[name.into(), word.cast_signed()], values].concat())
    }

    /// The number for a push of `name` that saves `values` on top of `below`.
    pub(super) fn save(&self, name: u32, below: Viewed, values: &[i64]) -> u32 {
        self.intern(name, below, values)
    }

    pub(super) fn values(&self, saved: u32) -> &[i64] {
        &self.records.get(saved)[2..]
    }

    /// The view after the push of `symbol`.
    pub(super) fn above(&self, view: StackView, symbol: Symbol, values: &[i64]) -> Viewed {
        let top = match view.top {
            TopView::Nothing => 0,
            TopView::Symbol => self.intern(symbol.name, 0, &[]),
            TopView::Whole => self.intern(symbol.name, symbol.stays.into(), values),
        };
        u64::from(top) << 32 | u64::from(view.depth.min(depth(self.below(symbol)) + 1))
    }

    /// The view after the pop of `symbol`.
    pub(super) fn below(&self, symbol: Symbol) -> Viewed {
        self.records.get(symbol.saved)[1].cast_unsigned()
    }

    pub(super) fn top(&self, viewed: Viewed) -> Option<Top<'_>> {
        let [name, stays, values @ ..] = &**self.records.get((viewed >> 32) as u32) else {
            return None;
        };
        Some(Top { name: *name as u32, stays: *stays != 0, values })
    }
}

pub(super) fn depth(viewed: Viewed) -> u32 {
    viewed as u32
}

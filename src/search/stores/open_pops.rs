//! The pops whose result depends on what their push saved.
//!
//! Such a pop is *open*. It is made once for each value that a call of its root has saved with its
//! symbol. The search may find the pop and the call in either order.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::analysis::Symbol;
use crate::search::event::{Node, RootId};
use crate::space::TransitionId;

#[derive(Default)]
struct Pairs {
    pops: Vec<(Node, TransitionId)>,
    saved: Vec<u32>,
}

#[derive(Default)]
pub(in crate::search) struct OpenPops {
    /// For each root and symbol: the open pops, and the numbers of what calls have saved.
    known: FxHashMap<(RootId, Symbol), Pairs>,
    /// The pairs of a pop and saved data that are still to be made. The oldest comes first, as a
    /// search for a shortest run requires.
    due: VecDeque<(Node, TransitionId, u32)>,
}

impl OpenPops {
    pub(in crate::search) fn add_pop(
        &mut self,
        from: Node,
        transition: TransitionId,
        symbol: Symbol,
    ) {
        let pairs = self.known.entry((from.root, symbol)).or_default();
        pairs.pops.push((from, transition));
        self.due.extend(pairs.saved.iter().map(|&saved| (from, transition, saved)));
    }

    /// Records the first call of `root` with `symbol`. The open pops of that symbol become due with
    /// the data that the call has saved.
    pub(in crate::search) fn add_saved(&mut self, root: RootId, symbol: Symbol) {
        let pairs = self.known.entry((root, symbol.opened())).or_default();
        pairs.saved.push(symbol.saved);
        self.due
            .extend(pairs.pops.iter().map(|&(from, transition)| (from, transition, symbol.saved)));
    }

    /// Queues a pop whose symbol has no saved data.
    pub(in crate::search) fn add_due(&mut self, from: Node, transition: TransitionId) {
        self.due.push_back((from, transition, 0));
    }

    pub(in crate::search) fn has_due(&self) -> bool {
        !self.due.is_empty()
    }

    pub(in crate::search) fn take_due(&mut self) -> Option<(Node, TransitionId, u32)> {
        self.due.pop_front()
    }
}

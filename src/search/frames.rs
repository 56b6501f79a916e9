//! The callers and exits of each root, by stack symbol.

use std::ops::{Index, IndexMut};

use rustc_hash::{FxHashMap, FxHashSet};

use super::sets::Set;
use super::{CallId, ExitId, RootId};
use crate::model::{Cause, ChoiceId, StateId, Symbol};
use crate::zone::{Slot, Stored};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct FrameId(u32);

/// What is known of one root as the callee of pushes of one symbol.
pub(super) struct Frame {
    pub(super) callers: Vec<(RootId, CallId)>,
    /// Oldest first.
    pub(super) exits: Vec<ExitId>,
    pub(super) pruned: Set,
    /// A fault on a pop, which no run meets until there is a caller.
    pub(super) fault: Option<(Cause, ChoiceId, StateId)>,
}

#[derive(Clone, Copy)]
pub(super) struct Exit {
    pub(super) state: StateId,
    pub(super) signature: Stored,
    pub(super) zone: Slot,
    pub(super) evicted: bool,
}

pub(super) struct Frames {
    by_simulation: bool,
    frames: Vec<Frame>,
    index: FxHashMap<(RootId, Symbol), FrameId>,
    calls: FxHashSet<(FrameId, RootId)>,
    /// By id.
    pub(super) exits: Vec<Exit>,
}

impl Frames {
    pub(super) fn new(by_simulation: bool) -> Self {
        let (index, calls) = Default::default();
        Self { by_simulation, frames: Vec::new(), index, calls, exits: Vec::new() }
    }

    pub(super) fn extent(&self) -> usize {
        self.frames.len().max(self.calls.len()).max(self.exits.len())
    }

    pub(super) fn of(&mut self, root: RootId, symbol: Symbol) -> FrameId {
        *self.index.entry((root, symbol)).or_insert_with(|| {
            let pruned = Set::new(self.by_simulation);
            self.frames.push(Frame { callers: Vec::new(), exits: Vec::new(), pruned, fault: None });
            FrameId(self.frames.len() as u32 - 1)
        })
    }

    /// `None` if it is a caller already.
    pub(super) fn add_caller(&mut self, frame: FrameId, caller: RootId) -> Option<CallId> {
        let call = CallId(self.calls.len() as u32);
        self.calls.insert((frame, caller)).then(|| {
            self[frame].callers.push((caller, call));
            call
        })
    }
}

impl Index<FrameId> for Frames {
    type Output = Frame;

    fn index(&self, id: FrameId) -> &Frame {
        &self.frames[id.0 as usize]
    }
}

impl IndexMut<FrameId> for Frames {
    fn index_mut(&mut self, id: FrameId) -> &mut Frame {
        &mut self.frames[id.0 as usize]
    }
}

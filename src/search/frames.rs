//! The callers and exits of each root, by stack symbol.

use std::ops::{Index, IndexMut};

use hashbrown::HashTable;
use rustc_hash::{FxHashMap, FxHashSet};

use super::sets::Set;
use super::{CallId, ExitId, RootId};
use crate::intern::mix;
use crate::model::{Cause, ChoiceId, StateId, Symbol};
use crate::zone::{Signature, Slot};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct FrameId(u32);

/// What is known of one root as the callee of pushes of one symbol.
pub(super) struct Frame {
    pub(super) callers: Vec<(RootId, CallId)>,
    /// Oldest first. `pruned` knows them by their position here.
    pub(super) exits: Vec<Exit>,
    pub(super) pruned: Set,
}

#[derive(Clone, Copy)]
pub(super) struct Exit {
    pub(super) id: ExitId,
    pub(super) state: StateId,
    pub(super) signature: Signature,
    /// `None` once it is evicted.
    pub(super) zone: Option<Slot>,
}

/// A fault on a pop, which no run meets until its frame has a caller.
pub(super) type Pending = (Cause, ChoiceId, StateId);

pub(super) struct Frames {
    by_simulation: bool,
    frames: Vec<Frame>,
    index: HashTable<(RootId, Symbol, FrameId)>,
    /// The calls of the frames that have too many to scan.
    crowded: FxHashSet<(FrameId, RootId)>,
    pub(super) faults: FxHashMap<FrameId, Pending>,
    calls: u32,
    exits: u32,
}

impl Frames {
    pub(super) fn new(by_simulation: bool) -> Self {
        let (frames, index, crowded, faults) = Default::default();
        Self { by_simulation, frames, index, crowded, faults, calls: 0, exits: 0 }
    }

    pub(super) fn extent(&self) -> usize {
        self.frames.len().max(self.calls.max(self.exits) as usize)
    }

    #[inline]
    pub(super) fn of(&mut self, root: RootId, symbol: Symbol) -> FrameId {
        let hash = |root: RootId, symbol: Symbol| mix(u64::from(root.0) << 32 ^ symbol.bits());
        let entry = self.index.entry(
            hash(root, symbol),
            |f| (f.0, f.1) == (root, symbol),
            |f| hash(f.0, f.1),
        );
        let new = || {
            let pruned = Set::new(self.by_simulation);
            self.frames.push(Frame { callers: Vec::new(), exits: Vec::new(), pruned });
            (root, symbol, FrameId(self.frames.len() as u32 - 1))
        };
        entry.or_insert_with(new).get().2
    }

    /// `None` if it is a caller already.
    #[inline]
    pub(super) fn add_caller(&mut self, frame: FrameId, caller: RootId) -> Option<CallId> {
        const SCANNED: usize = 16;
        let callers = &mut self.frames[frame.0 as usize].callers;
        if callers.iter().take(SCANNED).any(|&(known, _)| known == caller)
            || (callers.len() >= SCANNED && !self.crowded.insert((frame, caller)))
        {
            return None;
        }
        callers.push((caller, CallId(self.calls)));
        self.calls += 1;
        Some(CallId(self.calls - 1))
    }

    pub(super) fn next_exit(&mut self) -> ExitId {
        self.exits += 1;
        ExitId(self.exits - 1)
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

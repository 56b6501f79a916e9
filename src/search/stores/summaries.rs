//! The callers and exits of each root, by stack symbol.

use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;

use super::list::{List, Lists};
use super::map::{Map, Maps};
use super::sets::Set;
use crate::analysis::Symbol;
use crate::model::Cause;
use crate::search::event::{CallId, RootId};
use crate::space::{StateId, TransitionId};
use crate::zone::StoredZone;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::search) struct SummaryId(u32);

/// The callers and the exits of one root, for one stack symbol.
#[derive(Default)]
pub(in crate::search) struct Summary {
    pub(in crate::search) callers: List,
    pub(in crate::search) exits: List,
    /// The exits that no other exit covers.
    pub(in crate::search) pruned: Set,
}

#[derive(Clone, Copy)]
pub(in crate::search) struct Exit {
    pub(in crate::search) state: StateId,
    pub(in crate::search) zone: StoredZone,
}

/// A fault on a pop, which no run meets until its summary has a caller.
pub(in crate::search) type Pending = (Cause, TransitionId, StateId);

#[derive(Default)]
pub(in crate::search) struct Summaries {
    summaries: Vec<Summary>,
    /// For each root, its summaries by symbol.
    of_root: Vec<Map>,
    maps: Maps<u32>,
    /// The pairs of a summary and one of its callers, but for its first caller.
    later_callers: (Maps<u64>, Map),
    /// The position of a caller in this arena is the number of its call, and likewise for exits.
    pub(in crate::search) callers: Lists<RootId>,
    pub(in crate::search) exits: Lists<Exit>,
    pub(in crate::search) faults: FxHashMap<SummaryId, Pending>,
}

impl Summaries {
    pub(in crate::search) fn extent(&self) -> usize {
        self.maps
            .extent()
            .max(self.exits.count() as usize)
            .max(self.callers.count() as usize)
            .max(self.summaries.len())
    }

    #[inline(always)]
    pub(in crate::search) fn of(&mut self, RootId(root): RootId, symbol: Symbol) -> SummaryId {
        if self.of_root.len() <= root as usize {
            self.of_root.resize_with(root as usize + 1, Map::default);
        }
        let (known, new) = (&mut self.of_root[root as usize], self.summaries.len() as u32);
        SummaryId(self.maps.find_or_add(known, symbol.key(), new).unwrap_or_else(|| {
            self.summaries.push(Summary::default());
            new
        }))
    }

    /// Whether some root calls `root` with the symbol that has this `key`.
    pub(in crate::search) fn has_caller(&mut self, RootId(root): RootId, key: (u32, u32)) -> bool {
        let summary = self.of_root.get_mut(root as usize).and_then(|map| self.maps.find(map, key));
        summary.is_some_and(|summary| !self.summaries[summary as usize].callers.is_empty())
    }

    /// Returns the new call, or `None` if `caller` is a caller of the summary already.
    #[inline]
    pub(in crate::search) fn add_caller(
        &mut self,
        summary: SummaryId,
        caller: RootId,
    ) -> Option<CallId> {
        let callers = &mut self.summaries[summary.0 as usize].callers;
        let (maps, later) = &mut self.later_callers;
        let is_new = self.callers.walk(&mut { *callers }).is_none_or(|first| {
            let key = (summary.0, caller.0 / u64::BITS);
            self.callers[first] != caller && maps.mark(later, key, caller.0 % u64::BITS)
        });
        is_new.then(|| CallId(self.callers.add(callers, caller)))
    }

    /// Adds `exit` in place of the `evicted` exits.
    #[inline(always)]
    pub(in crate::search) fn add_exit(&mut self, summary: SummaryId, exit: Exit, evicted: &[u32]) {
        evicted.iter().for_each(|&old| self.exits.remove(old));
        self.exits.add(&mut self.summaries[summary.0 as usize].exits, exit);
    }
}

impl Index<SummaryId> for Summaries {
    type Output = Summary;

    fn index(&self, id: SummaryId) -> &Summary {
        &self.summaries[id.0 as usize]
    }
}

impl IndexMut<SummaryId> for Summaries {
    fn index_mut(&mut self, id: SummaryId) -> &mut Summary {
        &mut self.summaries[id.0 as usize]
    }
}

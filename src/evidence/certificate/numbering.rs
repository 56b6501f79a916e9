//! Numbers the nodes and exits that a search has kept, without gaps. Equal states share a number,
//! and so do equal zones.

use rustc_hash::FxHashMap;

use super::record::Record;
use crate::base::Limit;
use crate::base::graph::{heaviest_paths, lightest_paths, with_weighted_edges};
use crate::model::StackUnit;
use crate::search::{ExitId, FixedPoint};
use crate::space::StateId;
use crate::zone::ZoneId;

/// The number of an item that has none yet, or that is left out of the certificate.
const NONE: u32 = u32::MAX;

/// A node or an exit as it is written.
pub(super) struct Entry {
    /// The root of a node, or the frame of an exit.
    pub(super) set: u32,
    pub(super) state: u32,
    pub(super) zone: u32,
}

#[derive(Default)]
pub(super) struct Numbering {
    /// For each `bounds` record, a state that has these clock bounds.
    pub(super) bounds: Vec<StateId>,
    /// Each state, with the number of its `bounds` record.
    pub(super) states: Vec<(StateId, u32)>,
    pub(super) zones: Vec<(StateId, ZoneId)>,
    /// The number of each frame of the record. A frame with no caller is left out.
    pub(super) frames: Vec<u32>,
    /// The nodes, and then the exits.
    pub(super) entries: Vec<Entry>,
    pub(super) nodes: usize,
    /// Pairs of entries, of which the second covers a successor of the first.
    pub(super) hints: Vec<(u32, u32)>,
}

/// The position of `item` in `items`, which `known` remembers. If `known` is `NONE`, the item is
/// appended.
fn number<T>(known: &mut u32, items: &mut Vec<T>, item: impl FnOnce() -> T) -> u32 {
    if *known == NONE {
        *known = items.len() as u32;
        items.push(item());
    }
    *known
}

fn grown(table: &mut Vec<u32>, at: u32) -> &mut u32 {
    if table.len() <= at as usize {
        table.resize(2 * at as usize + 16, NONE);
    }
    &mut table[at as usize]
}

impl Numbering {
    pub(super) fn new(record: &Record, search: &mut dyn FixedPoint) -> Result<Self, Limit> {
        let states = 0..search.space().states.count() as u32;
        let bounds_ids: Vec<_> =
            states.map(|state| search.bounds(StateId(state))).collect::<Result<_, _>>()?;
        let (space, mut all) = (search.space(), Self::default());
        let budget = space.budget;
        let written_end = space.network.words + space.system.stacks.words();
        all.entries.reserve(record.nodes.len() + record.exits.len());
        all.states.reserve(space.states.count());
        let (mut by_state, mut by_bounds) = (vec![NONE; space.states.count()], Vec::new());
        let (mut by_words, mut by_zone) = (FxHashMap::default(), FxHashMap::default());
        let mut add = |all: &mut Self, set: u32, state: StateId, stored: ZoneId| {
            let (bounds_id, known) =
                (bounds_ids[state.0 as usize].0, &mut by_state[state.0 as usize]);
            if *known == NONE {
                let bounds = number(grown(&mut by_bounds, bounds_id), &mut all.bounds, || state);
                // States that differ only in the extra words of the search, such as its view of the
                // stack, are the same state in a certificate.
                let same = if space.system.has_extras() {
                    let words = &space.states.get(state.0)[..written_end];
                    by_words.entry((words, bounds_id)).or_insert(NONE)
                } else {
                    &mut *known
                };
                *known = number(same, &mut all.states, || (state, bounds));
            }
            let same = by_zone.entry((stored.number() as u32, bounds_id)).or_insert(NONE);
            let zone = number(same, &mut all.zones, || (state, stored));
            all.entries.push(Entry { set, state: *known, zone });
            budget.spend(16).map(|()| all.entries.len() as u32 - 1)
        };

        let mut entries = Vec::with_capacity(record.nodes.len() + record.exits.len());
        for (id, node) in (0..).zip(&record.nodes) {
            let is_kept = node.replacement.0 == id;
            entries.push(if is_kept {
                add(&mut all, node.root.0, node.state, node.zone)?
            } else {
                NONE
            });
        }
        all.nodes = all.entries.len();
        let mut called = 0..;
        let frames = record.frames.iter().map(|frame| frame.push.and_then(|_| called.next()));
        all.frames = frames.map(|number| number.unwrap_or(NONE)).collect();
        for (id, &frame) in (0..).zip(&record.exits) {
            entries.push(match (all.frames[frame as usize], search.exit(ExitId(id))) {
                (NONE, _) | (_, None) => NONE,
                (frame, Some((state, zone))) => add(&mut all, frame, state, zone)?,
            });
        }

        let mut covering = entries.clone();
        for (id, node) in record.nodes.iter().enumerate().rev() {
            covering[id] = covering[node.replacement.0 as usize];
        }
        let nodes = record.nodes.len();
        let hints = record.hints.iter();
        let hints =
            hints.map(|(from, by)| (entries[from.position(nodes)], covering[by.position(nodes)]));
        all.hints = hints.filter(|&(from, by)| from != NONE && by != NONE).collect();
        Ok(all)
    }

    /// The zones from which the search has computed no successor.
    pub(super) fn unread_zones(&self) -> impl Iterator<Item = (StateId, ZoneId)> {
        let mut is_read = vec![false; self.zones.len()];
        for &(source, _) in self.hints.iter().filter(|hint| (hint.0 as usize) < self.nodes) {
            is_read[self.entries[source as usize].zone as usize] = true;
        }
        self.zones.iter().zip(is_read).filter(|(_, is_read)| !is_read).map(|(&zone, _)| zone)
    }
}

/// For each root, the least value of a count, and the greatest if there is one.
pub(super) type Ranges = Vec<(i64, Option<i64>)>;

/// The depths of the summarised stack.
pub(super) fn depths(record: &Record) -> Ranges {
    let callee = |frame: u32| record.frames[frame as usize].callee.0;
    ranges(record, record.calls.iter().map(|&(caller, frame)| (caller.0, callee(frame), 1)))
}

/// The values of a sum of `units` over the summarised stack.
pub(super) fn sums(record: &Record, units: &[StackUnit]) -> Ranges {
    let calls = record.pushes.iter().map(|&(caller, callee, symbol, size)| {
        (caller, callee, units.iter().map(|unit| unit.weight(symbol, size)).sum())
    });
    ranges(record, calls)
}

fn ranges(record: &Record, calls: impl ExactSizeIterator<Item = (u32, u32, i64)>) -> Ranges {
    let graph = with_weighted_edges(record.roots.len().max(1), calls);
    let weight = |path: Option<(i64, _)>| path.map(|(weight, _)| weight);
    let paths = lightest_paths(&graph).into_iter().zip(heaviest_paths(&graph));
    paths.map(|(least, most)| (weight(least).unwrap_or(0), weight(most))).collect()
}

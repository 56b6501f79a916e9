//! Sorts each successor of a search under symmetry: first its discrete state, and then its zone.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use super::successor::Successor;
use crate::base::intern::Interner;
use crate::base::{Clock, Limit};
use crate::model::{EdgeId, Network};
use crate::reduction::{Reductions, Sorter, Swap, Symmetry, Tie};
use crate::space::{ByState, DiscreteWorker, StateRef, StateTable, TransitionSystem};
use crate::zone::{BoundsId, NoZone, Zones, zero_clock};

/// The result of sorting a discrete state.
#[derive(Clone, Copy)]
pub(super) struct Sorted {
    /// The state that stands for the orbit.
    pub(super) state: StateRef,
    /// The number of the list of swaps that lead to the sorted state. The empty list has the number
    /// 0.
    pub(super) swaps: u32,
    /// The number of the list of ties. A *tie* is a group of members that the discrete state leaves
    /// unordered.
    pub(super) ties: u32,
}

/// One worker's scratch memory and caches for symmetry.
pub(super) struct Symmetric {
    symmetry: Arc<Symmetry>,
    /// For each family, its columns of clocks, followed by its columns of reference clocks. A
    /// column lists the corresponding clock of each member.
    clocks: Vec<Vec<Vec<Clock>>>,
    /// For each process, its family and its member.
    members: Vec<Option<(u32, u32)>>,
    sorted: ByState<Option<Sorted>>,
    swaps: Interner<Swap>,
    ties: Interner<Tie>,
    sorter: Sorter,
    /// For each family and member: whether the member is a *twin* of the member before it, which
    /// means that swapping the two leaves the node that is being expanded unchanged.
    twins: Vec<Vec<bool>>,
    /// For each family and member: whether the member has a transition in the node that is being
    /// expanded.
    can_move: Vec<Vec<bool>>,
    pairs: Vec<[Clock; 2]>,
    weights: Vec<i32>,
}

impl Symmetric {
    pub(super) fn new(system: &TransitionSystem<'_>, reductions: &Reductions) -> Option<Box<Self>> {
        let symmetry = reductions.symmetry.clone()?;
        let dimension = system.dimension();
        let families = 0..symmetry.family_count();
        let mut clocks: Vec<_> = families.clone().map(|family| symmetry.clocks(family)).collect();
        if let Some(references) = &reductions.references {
            let columns = references.columns(system.network, &symmetry);
            let columns = columns.expect("the symmetry maps reference clocks onto each other");
            for (clocks, columns) in clocks.iter_mut().zip(columns) {
                for column in columns {
                    clocks.push(column.iter().map(|&it| zero_clock(it, dimension)).collect());
                }
            }
        }
        let mut members = vec![None; system.network.processes.len()];
        let mut twins = Vec::new();
        for family in families {
            let columns = symmetry.processes(family);
            for (member, &process) in columns.iter().flat_map(|column| (0..).zip(column)) {
                members[process as usize] = Some((family as u32, member));
            }
            twins.push(vec![false; columns.first().map_or(0, Vec::len)]);
        }
        Some(Box::new(Self {
            symmetry,
            clocks,
            members,
            sorted: ByState::default(),
            swaps: Interner::default(),
            ties: Interner::default(),
            sorter: Sorter::default(),
            can_move: twins.clone(),
            twins,
            pairs: Vec::new(),
            weights: vec![0; dimension],
        }))
    }

    pub(super) fn clear_private(&mut self) {
        self.sorted.clear_private();
    }

    pub(super) fn sorted(
        &mut self,
        state: StateRef,
        discrete: &mut DiscreteWorker<'_>,
        stored: &StateTable,
    ) -> Sorted {
        if let Some(known) = self.sorted.get(state) {
            return known;
        }
        let mut is_exact = false;
        let sort = |words: &mut [u64]| is_exact = self.sorter.sort_state(&self.symmetry, words);
        let changed = discrete.changed(state, stored, sort);
        let swaps = self.swaps.intern(&self.sorter.swaps);
        let ties = self.ties.intern(&self.sorter.ties);
        let sorted = Sorted { state: if swaps == 0 { state } else { changed }, swaps, ties };
        // An entry for a stored state outlives the private table, so the entry must not refer to a
        // private state.
        if swaps == 0 || state.stored().is_none() {
            self.sorted.set(state, Some(sorted));
        }
        if is_exact && swaps != 0 {
            self.sorted.set(changed, Some(Sorted { swaps: 0, ..sorted }));
        }
        sorted
    }

    /// Records that the search has stored the `private` state, which then need not be sorted again.
    pub(super) fn note_stored(&mut self, private: StateRef, stored: StateRef) {
        if let Some(sorted) = self.sorted.get(private).filter(|sorted| sorted.swaps == 0) {
            self.sorted.set(stored, Some(Sorted { state: stored, ..sorted }));
        }
    }

    /// Finds the twins in a node that has the transitions at `positions`, and returns the effort.
    /// `is_symmetric` says whether swapping some pairs of clocks leaves the node's zone unchanged.
    pub(super) fn find_twins(
        &mut self,
        state: StateRef,
        positions: Range<usize>,
        discrete: &mut DiscreteWorker<'_>,
        stored: &StateTable,
        mut is_symmetric: impl FnMut(&[[Clock; 2]]) -> Result<bool, Limit>,
    ) -> Result<u64, Limit> {
        let sorted = self.sorted(state, discrete, stored);
        let mut effort = 8 * self.members.len() as u64;
        self.twins.iter_mut().for_each(|twins| twins.fill(false));
        // Sorting is not exact for every model, so it may move a state that has been sorted before.
        // The ties are then those of another state.
        if sorted.ties == 0 || sorted.swaps != 0 {
            return Ok(effort);
        }
        self.can_move.iter_mut().for_each(|members| members.fill(false));
        for &edge in positions.flat_map(|at| &discrete.transition(at).edges) {
            let process = discrete.system.network.edge(edge).process;
            if let Some((family, member)) = self.members[process as usize] {
                self.can_move[family as usize][member as usize] = true;
            }
        }
        for tie in self.ties.get(sorted.ties) {
            let family = tie.family as usize;
            for member in tie.members().skip(1) {
                if self.can_move[family].get(member as usize) == Some(&true) {
                    let swap = Swap { family: tie.family, members: [member - 1, member] };
                    let pairs = clock_pairs(&self.clocks, &[swap], &mut self.pairs);
                    self.twins[family][member as usize] = pairs.is_empty() || is_symmetric(pairs)?;
                    effort += self.weights.len() as u64;
                }
            }
        }
        Ok(effort)
    }

    /// Whether a twin takes one of `edges` while the member before it takes none. The step in which
    /// those two members change roles then gives a symmetric successor.
    pub(super) fn is_mirrored(&self, network: &Network, edges: &[EdgeId]) -> bool {
        let members =
            edges.iter().filter_map(|&edge| self.members[network.edge(edge).process as usize]);
        members.clone().any(|(family, member)| {
            self.twins[family as usize][member as usize]
                && !members.clone().any(|other| other == (family, member - 1))
        })
    }

    /// The pairs of clocks that the swaps of `sorted` exchange, in order.
    pub(super) fn clock_pairs(&mut self, sorted: Sorted) -> &[[Clock; 2]] {
        clock_pairs(&self.clocks, self.swaps.get(sorted.swaps), &mut self.pairs)
    }

    /// Like [`Zones::compute_signature`], but first orders the tied members of `sorted` by their clocks.
    pub(super) fn compute_signature(
        &mut self,
        sorted: Sorted,
        bounds: BoundsId,
        zones: &mut dyn Zones,
        successor: &mut Successor,
    ) -> Result<(), NoZone> {
        successor.swaps.clear();
        successor.swaps.extend(self.swaps.get(sorted.swaps));
        zones.compute_signature(bounds, &mut successor.zone)?;
        let ties = self.ties.get(sorted.ties).iter();
        let mut ties = ties.filter(|tie| !self.clocks[tie.family as usize].is_empty()).peekable();
        // All pieces of a zone that diagonals split have to have the same swaps.
        if ties.peek().is_none() || !successor.zone.is_last {
            return Ok(());
        }
        zones.clock_weights(successor.zone.lanes(), bounds, &mut self.weights);
        self.sorter.swaps.clear();
        for &tie in ties {
            let weight = |clock: Clock| self.weights.get(clock as usize).filter(|_| clock != 0);
            self.sorter.sort(tie, |a, b| {
                let columns = self.clocks[tie.family as usize].iter();
                let mut orders =
                    columns.map(|it| weight(it[a as usize]).cmp(&weight(it[b as usize])));
                orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
            });
        }
        if self.sorter.swaps.is_empty() {
            return Ok(());
        }
        successor.swaps.extend(&self.sorter.swaps);
        zones.exchange(clock_pairs(&self.clocks, &self.sorter.swaps, &mut self.pairs));
        zones.compute_signature(bounds, &mut successor.zone)
    }
}

/// Replaces `pairs` by the pairs of clocks that `swaps` exchange.
fn clock_pairs<'a>(
    clocks: &[Vec<Vec<Clock>>],
    swaps: &[Swap],
    pairs: &'a mut Vec<[Clock; 2]>,
) -> &'a [[Clock; 2]] {
    pairs.clear();
    for swap in swaps {
        for column in &clocks[swap.family as usize] {
            pairs.push(swap.members.map(|member| column[member as usize]));
        }
    }
    pairs
}

//! Counts and lists the states of the orbits, of which a reduced search stores only
//! representatives.

use rustc_hash::FxHashSet;

use super::group::{Swap, Symmetry};
use super::sorter::Sorter;
use super::structure::Name;
use crate::base::{Budget, Limit};

pub(crate) struct Orbits<'a> {
    symmetry: &'a Symmetry,
    sorter: Sorter,
    /// The states of the orbits that were gone through one by one.
    listed: FxHashSet<Box<[u64]>>,
}

impl<'a> Orbits<'a> {
    pub(crate) fn new(symmetry: &'a Symmetry) -> Self {
        Self { symmetry, sorter: Sorter::default(), listed: FxHashSet::default() }
    }

    /// The size of the orbit of a sorted `state`, up to `u64::MAX`. Returns `None` if other sorted
    /// states may be in that orbit.
    pub(crate) fn size(&mut self, state: &[u64]) -> Option<u64> {
        if !self.sorter.sort_state(self.symmetry, &mut state.to_vec()) {
            return None;
        }
        // A product of binomials, built up so that each division is exact.
        let periods = self.sorter.periods.iter().map(|&period| u64::from(period));
        let mut size = u128::from(periods.fold(1, u64::saturating_mul));
        for (family, members) in (0..).zip(&self.symmetry.families).filter(|it| !it.1.is_ring) {
            let mut ties = self.sorter.ties.iter().filter(|tie| tie.family == family).peekable();
            for member in 0..members.size as u32 {
                ties.next_if(|tie| tie.members().end == member);
                let first = ties.peek().map_or(member, |tie| tie.members().start.min(member));
                size = size * u128::from(member + 1) / u128::from(member - first + 1);
                if size > u64::MAX.into() {
                    return Some(u64::MAX);
                }
            }
        }
        Some(size as u64)
    }

    /// Gives `each` the states in the orbit of `state`, unless that orbit was listed before.
    pub(crate) fn list(
        &mut self,
        state: &[u64],
        budget: &Budget,
        mut each: impl FnMut(&[u64]),
    ) -> Result<(), Limit> {
        let mut pending = Vec::new();
        if self.listed.insert(state.into()) {
            pending.push(state.to_vec());
        }
        while let Some(state) = pending.pop() {
            each(&state);
            for (family, members) in (0..).zip(&self.symmetry.families) {
                budget.spend(members.size as u64 * (32 + state.len() as u64))?;
                // A rotation, and the exchange of two members, generate every permutation.
                let exchange = (!members.is_ring).then(|| vec![Swap { family, members: [0, 1] }]);
                let mut rotation = Vec::new();
                members.rotate(family, 1, &mut rotation);
                for swaps in exchange.into_iter().chain([rotation]) {
                    let mut image = state.clone();
                    self.symmetry.apply(&swaps, &mut image, &mut self.sorter.permutation);
                    if self.listed.insert(image[..].into()) {
                        pending.push(image);
                    }
                }
            }
        }
        Ok(())
    }

    /// Marks each location that is symmetric to a marked location.
    pub(crate) fn spread(&self, is_marked: &mut [bool]) {
        let location = |name| if let Name::Location(id) = name { Some(id as usize) } else { None };
        for family in 0..self.symmetry.families.len() {
            for column in self.symmetry.columns(family, location) {
                let any = column.iter().any(|&id| is_marked[id]);
                column.iter().for_each(|&id| is_marked[id] = any);
            }
        }
    }
}

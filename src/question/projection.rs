//! The projection of a discrete state onto the variables and locations that a formula reads.
//!
//! A quantifier over pairs of processes has far more terms than locations, and most states have the
//! same projection. So the truth of such a formula is cached for each projection.

use crate::base::intern::Interner;
use crate::model::query::Formula;
use crate::model::{Field, Footprint, Network};
use crate::space::StateView;

pub(super) struct Projection {
    /// For each location that the formula reads: the field of its process, and the location's rank
    /// in that process.
    locations: Vec<(Field, u64)>,
    cells: Vec<Field>,
    key: Vec<u64>,
    keys: Interner<u64>,
}

impl Projection {
    /// Returns `None` if projecting a state costs about as much as evaluating `formula`. A formula
    /// that reads a stack has no projection either.
    pub(super) fn new(network: &Network, formula: &Formula) -> Option<Self> {
        if reads_stacks(formula) {
            return None;
        }
        let footprint = Footprint::new(network).formula(formula);
        let locations = footprint.locations.iter().map(|&id| network.location(id));
        let locations =
            locations.map(|it| (network.processes[it.process as usize].field, it.rank.into()));
        let (locations, cells): (Vec<_>, Vec<_>) =
            (locations.collect(), footprint.cells().map(|cell| cell.field).collect());
        let pays = footprint.parts as usize > 8 + locations.len() + 3 * cells.len();
        pays.then(|| Self { locations, cells, key: Vec::new(), keys: Interner::default() })
    }

    /// The number of the projection of `state`. States have the same number only if the formula
    /// cannot tell them apart. Projections are numbered from 0 as they are first seen.
    pub(super) fn number(&mut self, state: StateView<'_>) -> usize {
        self.key.clear();
        for locations in self.locations.chunks(64) {
            let are_at = locations.iter().map(|&(field, rank)| field.get(state.words) == rank);
            self.key.push(are_at.fold(0, |bits, is_at| bits << 1 | u64::from(is_at)));
        }
        self.key.extend(self.cells.iter().map(|field| field.get(state.words)));
        self.keys.intern(&self.key) as usize - 1
    }
}

fn reads_stacks(formula: &Formula) -> bool {
    match formula {
        Formula::Integer(_) | Formula::Clock(_) | Formula::Deadlock => false,
        Formula::Top(_) | Formula::Stacks(..) => true,
        Formula::Not(inner) => reads_stacks(inner),
        Formula::All(parts) | Formula::Any(parts) => parts.iter().any(reads_stacks),
    }
}

//! The integers on which the clock tests and clock assignments depend.

use std::collections::BTreeSet;

use super::query_tests::QueryTests;
use super::uses::Uses;
use super::variable::{ArrayId, Variable};
use crate::base::{Budget, Limit};
use crate::model::network::{Edge, Network, StackAction};

/// For at most this many of the variables that a process writes, the analysis keeps a separate
/// range at each location of the process. These are its *followed* variables.
const FOLLOWED: usize = 64;

/// The arrays whose values the analysis tracks. Leaving an array out is always sound, since the
/// array then has its declared range.
pub(super) struct Slice {
    /// By array of cells.
    tracked: Vec<bool>,
    /// By edge: whether the edge or an invariant at one of its ends mentions a tracked array.
    pub(super) involved: Vec<bool>,
    /// By process: its followed variables, sorted.
    pub(super) followed: Vec<Vec<Variable>>,
    /// The constants in the code that is involved, and their neighbours, sorted.
    pub(super) constants: Vec<i64>,
    /// By program.
    pub(super) sets_clocks: Vec<bool>,
}

impl Slice {
    pub(super) fn new(
        network: &Network,
        query_tests: &QueryTests,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let mut slice = Self {
            tracked: vec![false; network.integers.len()],
            involved: vec![false; network.edges.len()],
            followed: vec![Vec::new(); network.processes.len()],
            constants: Vec::new(),
            sets_clocks: Vec::new(),
        };
        let mut wanted = Uses::of(network, |visit| {
            query_tests.atoms.iter().for_each(|test| visit.clock_atom(&test.atom))
        })
        .reads;
        let mut note = |uses: Uses| {
            if uses.has_clock_terms {
                wanted.extend(&uses.reads);
            }
            budget.spend(4 * uses.size + 8).map(|()| uses.has_clocks)
        };
        for condition in &network.conditions {
            note(Uses::of(network, |visit| visit.condition(condition)))?;
        }
        for program in &network.programs {
            slice
                .sets_clocks
                .push(note(Uses::of(network, |visit| visit.block(&program.statements)))?);
        }
        if !wanted.is_empty() {
            slice.track(network, wanted, budget)?;
            slice.involve(network, budget)?;
        }
        Ok(slice)
    }

    pub(super) fn is_empty(&self) -> bool {
        !self.tracked.contains(&true)
    }

    pub(super) fn tracks(&self, variable: Variable) -> bool {
        matches!(variable.array, ArrayId::Cells(array) if self.tracked[array as usize])
    }

    pub(super) fn variables(&self, network: &Network) -> impl Iterator<Item = Variable> {
        let arrays = (0..).zip(&self.tracked).filter(|(_, tracked)| **tracked);
        let arrays = arrays.map(|(array, _)| ArrayId::Cells(array));
        arrays.flat_map(|array| array.at(network, array.indices(network)))
    }

    /// Tracks `wanted`, what an edge that writes a tracked array reads, and what a condition reads
    /// together with a tracked array. A stack symbol counts as an array, which a push writes and a
    /// pop reads.
    fn track(
        &mut self,
        network: &Network,
        wanted: BTreeSet<u32>,
        budget: &Budget,
    ) -> Result<(), Limit> {
        let arrays = network.integers.len();
        // A graph of arrays, symbols and pieces of code, in which each vertex leads to what it
        // depends on.
        let mut depends = vec![Vec::new(); arrays + network.symbols.len()];
        let mut link = |causes: Vec<u32>, effects: Vec<u32>| {
            let code = depends.len() as u32;
            effects.iter().for_each(|&effect| depends[effect as usize].push(code));
            depends.push(causes);
        };
        for condition in &network.conditions {
            let uses = Uses::of(network, |visit| visit.condition(condition));
            budget.spend(4 * uses.size + 8)?;
            link(uses.reads.iter().copied().collect(), uses.reads.into_iter().collect());
        }
        for edge in &network.edges {
            let uses = uses_of(network, edge, budget)?;
            let mut effects: Vec<_> = uses.written_arrays().collect();
            let mut causes: Vec<_> = uses.reads.into_iter().collect();
            match edge.stack {
                StackAction::Push { symbol } if !edge.saves().is_empty() => {
                    effects.push(arrays as u32 + symbol)
                }
                StackAction::Pop { symbol, .. } => causes.push(arrays as u32 + symbol),
                _ => {}
            }
            link(causes, effects);
        }
        let (mut seen, mut pending) = (vec![false; depends.len()], Vec::from_iter(wanted));
        while let Some(next) = pending.pop() {
            if !std::mem::replace(&mut seen[next as usize], true) {
                pending.extend(&depends[next as usize]);
            }
        }
        self.tracked.copy_from_slice(&seen[..arrays]);
        Ok(())
    }

    fn involve(&mut self, network: &Network, budget: &Budget) -> Result<(), Limit> {
        let mut constants = BTreeSet::new();
        for (id, edge) in network.edges.iter().enumerate() {
            let uses = uses_of(network, edge, budget)?;
            let mut arrays = uses.reads.iter().copied().chain(uses.written_arrays());
            let has_values = !edge.saves().is_empty() || !edge.restores().is_empty();
            self.involved[id] = has_values || arrays.any(|array| self.tracked[array as usize]);
            if self.involved[id] {
                constants.extend(
                    uses.constants
                        .iter()
                        .flat_map(|&c| [c.saturating_sub(1), c, c.saturating_add(1)]),
                );
                let written: Vec<_> =
                    uses.written().filter(|&it| self.tracks(it)).take(FOLLOWED).collect();
                let followed = &mut self.followed[edge.process as usize];
                for variable in written {
                    if followed.len() < FOLLOWED
                        && let Err(at) = followed.binary_search(&variable)
                    {
                        followed.insert(at, variable);
                    }
                }
            }
        }
        self.constants = constants.into_iter().collect();
        Ok(())
    }
}

/// All that taking `edge` evaluates in its own process.
fn uses_of<'a>(network: &'a Network, edge: &'a Edge, budget: &Budget) -> Result<Uses<'a>, Limit> {
    let uses = Uses::of(network, |visit| {
        visit.condition(network.guard(edge));
        visit.block(&network.program(edge).statements);
        edge.saves().iter().for_each(|term| visit.term(term));
        edge.restores().iter().flatten().for_each(|place| visit.write(place));
        for end in [edge.source, edge.target] {
            visit.condition(network.invariant(network.location(end)));
        }
    });
    budget.spend(4 * uses.size + 8).map(|()| uses)
}

//! Ranks discrete states by how new they are to a search, as planners do (Rosa and Lipovetzky,
//! ECAI 2024).
//!
//! A *fact* says that a process is at some location, or that an integer has some value. Most states
//! only combine well-known pairs of facts anew, as when inputs change freely. A search can put such
//! states off in favour of states with a rare pair.

use crate::base::intern::mix;
use crate::base::tuning;
use crate::model::{Field, Network};

pub(super) struct Novelty {
    fields: Vec<Field>,
    /// How often each pair of facts has been seen, by its hash. A collision only changes the order
    /// of the search.
    counts: Vec<u8>,
    /// The hashes of the facts of the state that is being ranked.
    facts: Vec<u64>,
}

impl Novelty {
    pub(super) fn new(network: &Network) -> Self {
        let locations = network.processes.iter().map(|process| process.field);
        let fields = locations.chain(network.cells.iter().map(|cell| cell.field));
        Self {
            fields: fields.filter(|field| !field.is_empty()).collect(),
            counts: vec![0; tuning::NOVELTY_COUNTERS],
            facts: Vec::new(),
        }
    }

    /// Counts the pairs of facts that `state` has and `parent` lacks, and returns the binary
    /// logarithm of the count of the rarest pair. Each `class` of states has counts of its own.
    pub(super) fn rank(
        &mut self,
        state: &[u64],
        parent: &[u64],
        class: u64,
        effort: &mut u64,
    ) -> u32 {
        let fact = |(at, field): (u64, &Field)| mix(mix(at ^ class << 32) ^ field.get(state));
        self.facts.clear();
        self.facts.extend((0..).zip(&self.fields).map(fact));
        *effort += self.facts.len() as u64;
        let changed = (self.fields.iter().zip(&self.facts))
            .filter(|(field, _)| field.get(state) != field.get(parent))
            .take(tuning::NOVEL_FACTS);
        let mut rarest = u8::MAX;
        for (_, new) in changed {
            *effort += self.facts.len() as u64;
            for fact in &self.facts {
                let pair = (fact.wrapping_add(*new) >> 32) as usize % tuning::NOVELTY_COUNTERS;
                rarest = rarest.min(self.counts[pair]);
                self.counts[pair] = self.counts[pair].saturating_add(1);
            }
        }
        u8::BITS - rarest.leading_zeros()
    }
}

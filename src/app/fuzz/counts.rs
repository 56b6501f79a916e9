//! What the checks of a campaign have covered.

use std::collections::BTreeMap;

use super::features::Feature;
use crate::Technique;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Count {
    Witness,
    Certificate,
    /// A certificate that was not made within the allowance.
    Uncertified,
    Fault,
    /// A model that has the feature.
    With(Feature),
    /// A model that was also searched without the feature, and whether its answer changed.
    Without(Feature, bool),
    /// A search that used the technique of this name.
    Reduced(&'static str),
    /// A search that gave one result with each number of threads.
    Threads,
    /// A large model. The number is the node count of its unreduced search, rounded down to a power
    /// of ten.
    Large(u64),
    /// A query of this kind, and how it went.
    Query(&'static str, Reply),
    /// A verdict that another tool confirmed, by the name of that verdict.
    Confirmed(&'static str),
    /// TChecker stopped at a statement that no run executes.
    PeerFaultsEarly,
}

/// How a query went, if not in a disagreement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reply {
    Satisfied,
    Violated,
    /// The engine said `unknown` or `unsupported`.
    Declined,
    /// Neither the reference nor evidence could confirm it.
    Unchecked,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counts(BTreeMap<Count, u64>);

impl Counts {
    pub(super) fn add(&mut self, count: Count) {
        *self.0.entry(count).or_default() += 1;
    }

    pub(super) fn add_techniques(&mut self, used: &[Technique]) {
        used.iter().for_each(|technique| self.add(Count::Reduced(technique.name())));
    }

    pub(super) fn absorb(&mut self, other: Self) {
        other.0.into_iter().for_each(|(count, n)| *self.0.entry(count).or_default() += n);
    }

    pub(super) fn get(&self, count: Count) -> u64 {
        self.0.get(&count).copied().unwrap_or(0)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (Count, u64)> {
        self.0.iter().map(|(&count, &n)| (count, n))
    }
}

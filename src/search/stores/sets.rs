//! Pruned sets of (state, zone) pairs: a root's nodes, its exits for one symbol, or the roots.
//!
//! Under equivalence a set is a map from states and signatures. Under simulation it has a *bucket*
//! for each state.

use super::buckets::{Bucket, Buckets};
use super::map::{Map, Maps};
use crate::space::StateId;
use crate::zone::{Signature, ZoneTable};

/// When a member of a set covers a candidate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::search) enum Covering {
    Simulation,
    Equivalence,
    /// Equivalence, where nobody asks which member covers. One bit for each member is then enough.
    AnonymousEquivalence,
    /// Anonymous equivalence in a model without clocks, where each state has one zone.
    AnonymousUntimed,
}

pub(in crate::search) enum Set {
    Sparse(Map),
    /// Under simulation, has a bucket for every state. This suits the start root, whose set holds
    /// most states. Only one set may be dense.
    Dense,
}

impl Default for Set {
    fn default() -> Self {
        Self::Sparse(Map::default())
    }
}

/// The members of all sets.
#[derive(Default)]
pub(in crate::search) struct Sets {
    /// The entries of sparse sets, for each kind of covering.
    anonymous: Maps<u64>,
    equivalent: Maps<u32>,
    sparse: Maps<Bucket>,
    dense: Vec<Bucket>,
    buckets: Buckets,
}

/// A state and a zone that are to join a set, under the number `id`.
pub(in crate::search) struct Candidate<'a> {
    pub(in crate::search) state: StateId,
    pub(in crate::search) signature: Signature<'a>,
    pub(in crate::search) id: u32,
}

impl Sets {
    pub(in crate::search) fn extent(&self) -> usize {
        let maps = self.anonymous.extent().max(self.equivalent.extent()).max(self.sparse.extent());
        maps.max(self.buckets.extent())
    }

    pub(in crate::search) fn buckets_in_use(&self) -> u64 {
        self.buckets.in_use
    }

    /// The ids that the last addition evicted.
    #[inline(always)]
    pub(in crate::search) fn evicted(&self) -> &[u32] {
        &self.buckets.evicted
    }

    /// Adds `new` to `set` and stores its signature, or returns the id of a member that covers it.
    /// An anonymous set does not know that id, and returns the id of `new` in its place. A set has
    /// to have the same `covering` in every call.
    #[inline(always)]
    pub(in crate::search) fn add(
        &mut self,
        (set, covering): (&mut Set, Covering),
        zones: &mut ZoneTable,
        Candidate { state: StateId(state), mut signature, id }: Candidate<'_>,
        evict: bool,
    ) -> Option<u32> {
        let bucket = match (set, covering) {
            (Set::Dense, _) => {
                if self.dense.len() <= state as usize {
                    self.dense.resize(state as usize + 256, Bucket::Empty);
                }
                &mut self.dense[state as usize]
            }
            (Set::Sparse(map), Covering::Simulation) => {
                self.sparse.entry(map, (state, 0), Bucket::Empty)
            }
            (Set::Sparse(map), Covering::Equivalence) => {
                return self.equivalent.find_or_add(
                    map,
                    (state, zones.store(&mut signature).0),
                    id,
                );
            }
            (Set::Sparse(map), Covering::AnonymousEquivalence) => {
                // States and signatures that were found together tend to join a set together, so 2
                // consecutive states with 32 consecutive signatures share an entry.
                let signature = zones.store(&mut signature).0;
                let bit = state % 2 * 32 + signature % 32;
                return (!self.anonymous.mark(map, (state / 2, signature / 32), bit)).then_some(id);
            }
            (Set::Sparse(map), Covering::AnonymousUntimed) => {
                zones.store(&mut signature);
                return (!self.anonymous.mark(map, (0, state / 64), state % 64)).then_some(id);
            }
        };
        self.buckets.add(bucket, zones, signature, id, evict)
    }
}

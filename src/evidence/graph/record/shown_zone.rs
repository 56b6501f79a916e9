//! Zones as they are shown to the user.
//!
//! The search keeps a zone only up to equivalence under `L` and `U`. A root holds the zone of its
//! first caller, and hands the exits that it computes from that to all callers. So after the return
//! to another caller, a stored zone may have values that no run has. Of such a zone, only what all
//! equivalent zones have in common is shown.

use super::history::Record;
use super::items::StepId;
use crate::base::{Prune, Zone};
use crate::evidence::graph::constraints;
use crate::search::{Event, NodeId};

/// What a zone says about the runs that it stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// The zone has exactly the values that the path to it reaches.
    Exact,
    /// The zone is exact, but its node also covers runs with other values.
    Covering,
    /// The zone is exact for the first caller, but other callers enter its root with other values.
    FirstCaller,
    /// All runs of the node meet the zone's constraints, but may meet further constraints that are
    /// not known.
    Partial,
}

pub(crate) struct ShownZone {
    pub(crate) zone: Zone,
    pub(crate) scope: Scope,
}

impl Record {
    /// The zone of a step whose event has a state. `--prune naive` exists to show what goes wrong,
    /// so under that option the zone is shown as the search stored it.
    pub(crate) fn zone_at(&self, step: StepId) -> ShownZone {
        let zone = self.stored_zone(step);
        let (state, node) = match self.event(step) {
            _ if self.options.prune == Prune::Naive => {
                return ShownZone { zone, scope: Scope::Exact };
            }
            Event::Added { state, node, .. } => (state, Some(self.node(node))),
            Event::Covered { state, .. }
            | Event::Pushed { state, .. }
            | Event::Popped { state, .. } => (state, None),
            event => unreachable!("{event:?} has no zone"),
        };
        let scope = match node {
            _ if zone.dimension == 1 => Scope::Exact,
            _ if !self.steps[step as usize].is_exact => {
                let zone = constraints::common_to_equivalent(&zone, self.clock_bounds(state));
                return ShownZone { zone, scope: Scope::Partial };
            }
            Some(node) if self.root(node.root).is_shared => Scope::FirstCaller,
            Some(node) if node.covers_others => Scope::Covering,
            _ => Scope::Exact,
        };
        ShownZone { zone, scope }
    }

    pub(crate) fn zone(&self, node: NodeId) -> ShownZone {
        self.zone_at(self.node(node).added)
    }

    /// Whether runs reach all values in the zone of `node`.
    pub(crate) fn is_exact(&self, node: NodeId) -> bool {
        self.options.prune != Prune::Naive && self.steps[self.node(node).added as usize].is_exact
    }
}

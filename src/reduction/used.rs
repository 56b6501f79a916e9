//! Finds the reductions that suit a network and a question.

use std::sync::Arc;

use super::dead_ends::DeadEnds;
use super::objective::{Aim, Objective};
use super::partial_order::PartialOrder;
use super::reference_clocks::ReferenceClocks;
use super::symmetry::Symmetry;
use super::technique::Technique;
use super::visibility::{InvisibleEdges, Visibility};
use crate::base::{Budget, Limit, Options, Prune};
use crate::model::Network;
use crate::model::network::Urgency;
use crate::passes::{find_live_cells, slice};

/// The reductions that one search uses.
#[derive(Clone, Default)]
pub(crate) struct Reductions {
    /// The passes that have made the network that is searched.
    pub(crate) passes: Vec<Technique>,
    pub(crate) symmetry: Option<Arc<Symmetry>>,
    /// Set for a search in local time. The symmetry maps these reference clocks onto each other.
    pub(crate) references: Option<Arc<ReferenceClocks>>,
    /// Set for path compression, which passes through states whose only step takes such edges.
    pub(crate) compression: Option<Arc<InvisibleEdges>>,
    pub(crate) partial_order: Option<Arc<PartialOrder>>,
    pub(crate) dead_ends: Option<Arc<DeadEnds>>,
    /// Whether the matrices may hold only the active clocks.
    pub(crate) active_clocks: bool,
    /// Whether workers try to show that a node has no deadlock, which spares the exact test.
    pub(crate) rules_out_deadlocks: bool,
}

impl Reductions {
    /// The techniques that need no analysis, and so serve a search from its first node.
    pub(crate) fn initial(
        network: &Network,
        objectives: &[Objective<'_>],
        options: &Options,
    ) -> Self {
        Self {
            active_clocks: options.active_clocks,
            rules_out_deadlocks: !network.has_stopwatches()
                && Visibility::of(network, objectives).seeks_deadlock,
            ..Self::default()
        }
    }

    /// Runs the passes that `options` allow, and looks for symmetry. Returns the resulting network,
    /// if the passes have changed anything. The result is bisimilar to `network` in all that
    /// `objectives` read, so it serves questions about cycles too.
    fn of_passes_and_symmetry(
        network: &Network,
        objectives: &[Objective<'_>],
        options: &Options,
        budget: &Budget,
    ) -> Result<(Option<Network>, Self), Limit> {
        let visibility = Visibility::of(network, objectives);
        let mut reductions = Self::initial(network, objectives, options);
        // The analyses of the passes and of symmetry do not read the rates of clocks.
        if network.has_stopwatches() {
            return Ok((None, reductions));
        }
        let mut reduced = slice_if_allowed(network, &visibility, options, budget)?;
        if reduced.is_some() {
            reductions.passes.push(Technique::Slicing);
        }
        let sliced = reduced.as_ref().unwrap_or(network);
        if options.symmetry && options.prune != Prune::Naive && network.initial_clocks.is_empty() {
            reductions.symmetry = Symmetry::find(sliced, objectives, budget)?.map(Arc::new);
        }
        if options.dead_variables {
            // A cell that names a member of a family must not be reset, as a reset would single out
            // one member.
            let mut kept = visibility.cells().to_vec();
            for &cell in reductions.symmetry.iter().flat_map(|symmetry| &symmetry.identity_cells) {
                kept[cell as usize] = true;
            }
            if let Some(live_cells) = find_live_cells(sliced, &kept, budget)? {
                reduced.get_or_insert_with(|| network.clone()).live_cells = Some(live_cells);
                reductions.passes.push(Technique::DeadVariables);
            }
        }
        Ok((reduced, reductions))
    }

    /// Like [`Self::of_passes_and_symmetry`], with path compression, which keeps every cycle. If
    /// `options` allow partial order, the discrete state has to decide the formulas of `objectives`.
    pub(crate) fn for_cycles(
        network: &Network,
        objectives: &[Objective<'_>],
        options: &Options,
        budget: &Budget,
    ) -> Result<(Option<Network>, Self), Limit> {
        let (reduced, mut reductions) =
            Self::of_passes_and_symmetry(network, objectives, options, budget)?;
        let network = reduced.as_ref().unwrap_or(network);
        reductions.rules_out_deadlocks = false;
        let compresses = may_compress(network, options);
        let postpones = may_postpone(network, options);
        if compresses || postpones {
            let mut visibility = Visibility::of(network, objectives);
            visibility.sees_order = true;
            let invisible = visibility.invisible_edges(network, budget)?;
            if postpones
                && let Some(mut order) =
                    PartialOrder::find(network, &invisible, &visibility, budget)?
            {
                order.keeps_cycles = true;
                reductions.partial_order = Some(Arc::new(order));
            }
            reductions.compression = compresses.then(|| Arc::new(invisible));
        }
        Ok((reduced, reductions))
    }

    /// Like [`Self::of_passes_and_symmetry`], with the further reductions that preserve only which
    /// configurations can be reached. Local time is not among them, since it needs a search of its own.
    pub(crate) fn for_reachability(
        network: &Network,
        objectives: &[Objective<'_>],
        options: &Options,
        budget: &Budget,
    ) -> Result<(Option<Network>, Self), Limit> {
        let lists_states = options.list_states
            || objectives.is_empty()
            || objectives.iter().any(|objective| matches!(objective.aim, Aim::All));
        if lists_states || options.prune == Prune::Naive {
            let options = Options { slicing: false, dead_variables: false, ..options.clone() };
            return Self::of_passes_and_symmetry(network, objectives, &options, budget);
        }
        let (reduced, mut reductions) =
            Self::of_passes_and_symmetry(network, objectives, options, budget)?;
        let network = reduced.as_ref().unwrap_or(network);
        let visibility = Visibility::of(network, objectives);
        if options.slicing {
            reductions.dead_ends = DeadEnds::find(network, objectives, budget)?.map(Arc::new);
        }
        let compresses = may_compress(network, options);
        let postpones = may_postpone(network, options);
        // Both reductions leave out states that are no deadlock, in favour of states that may be
        // deadlocks.
        if (compresses || postpones) && !visibility.seeks_no_deadlock {
            let invisible = visibility.invisible_edges(network, budget)?;
            if postpones {
                let found = PartialOrder::find(network, &invisible, &visibility, budget)?;
                reductions.partial_order = found.map(Arc::new);
            }
            reductions.compression = compresses.then(|| Arc::new(invisible));
        }
        Ok((reduced, reductions))
    }

    /// Whether a search with these reductions may differ from a search without reductions.
    pub(crate) fn has_any(&self) -> bool {
        self.techniques().next().is_some()
            || self.compression.is_some()
            || self.partial_order.is_some()
    }

    /// The techniques that take effect in every search that has them.
    pub(crate) fn techniques(&self) -> impl Iterator<Item = Technique> + use<> {
        let mut techniques = self.passes.clone();
        if self.dead_ends.is_some() && !techniques.contains(&Technique::Slicing) {
            techniques.push(Technique::Slicing);
        }
        if self.symmetry.is_some() {
            techniques.push(Technique::Symmetry);
        }
        if self.references.is_some() {
            techniques.push(Technique::LocalTime);
        }
        techniques.into_iter()
    }
}

/// The network without the integers that cannot matter to `objectives`, if `options` allow slicing
/// and there are such integers.
pub(crate) fn sliced(
    network: &Network,
    objectives: &[Objective<'_>],
    options: &Options,
    budget: &Budget,
) -> Result<Option<Network>, Limit> {
    slice_if_allowed(network, &Visibility::of(network, objectives), options, budget)
}

fn slice_if_allowed(
    network: &Network,
    visibility: &Visibility,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Network>, Limit> {
    if !options.slicing {
        return Ok(None);
    }
    slice(network, visibility.cells(), budget)
}

fn may_postpone(network: &Network, options: &Options) -> bool {
    options.partial_order && network.processes.len() > 1 && !network.has_stopwatches()
}

fn may_compress(network: &Network, options: &Options) -> bool {
    options.path_compression && network.locations.iter().any(|it| it.urgency != Urgency::None)
}

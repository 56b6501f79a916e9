//! How one search runs, whatever it looks for.

use crate::base::{Options, Order, Prune, StackSearch, tuning};

#[derive(Clone, Copy)]
pub(super) struct Strategy {
    pub(super) prune: Prune,
    pub(super) order: Order,
    pub(super) evict: bool,
    /// Whether nodes are added in the order of the length of their runs.
    pub(super) shortest: bool,
    pub(super) max_nodes: u64,
    /// The most threads to use, including the calling thread. `None` means one for each core.
    pub(super) threads: Option<usize>,
    /// Whether the further threads are started. If not, the calling thread does their work too.
    pub(super) starts_threads: bool,
    /// Whether the techniques that pay off only on large models are used from the start. The fuzzer
    /// needs this to test them on its small models.
    pub(super) eager: bool,
    /// The pops of a node are indexed by symbol if the node has at least this number of
    /// transitions.
    pub(super) indexes_pops_from: usize,
    /// Whether the user is shown the progress of the search.
    pub(super) reports_progress: bool,
}

impl Strategy {
    pub(super) fn of(options: &Options) -> Self {
        Self {
            prune: options.prune,
            order: options.order,
            evict: options.evict,
            shortest: false,
            max_nodes: options.max_nodes.unwrap_or(u64::MAX),
            threads: options.jobs.map(usize::from),
            starts_threads: options.starts_threads,
            eager: options.head_start == 0,
            indexes_pops_from: match (options.stack_search, options.head_start) {
                // The paper makes each pop at once, and its node counts depend on that order.
                (StackSearch::Summaries, _) => usize::MAX,
                (_, 0) => 2,
                _ => tuning::TRANSITIONS_FOR_INDEXED_POPS,
            },
            reports_progress: true,
        }
    }

    /// The strategy of a search that runs beside the main search, on a small share of the effort.
    pub(super) fn beside(self, order: Order) -> Self {
        Self { order, threads: Some(1), reports_progress: false, ..self }
    }
}

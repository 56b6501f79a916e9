//! The question to answer, how to search, and when to give up.

use std::num::NonZeroUsize;
use std::time::Duration;

use super::stack_plan::StackPlan;
use super::{Control, Target, tuning};

/// The settings of one [`check`](crate::check). The defaults are the fastest that are sound.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The states to look for. With none, the search lists what is reachable.
    pub target: Option<Target>,
    /// The stack with which a state has to be reached.
    pub stack: Stack,
    /// Whether the age bounds on pops are enforced. They are by default.
    pub ages: bool,
    /// Whether a `reachable` verdict comes with a run.
    pub witness: bool,
    /// Whether the outcome holds the explored graph. Only the zone engine records a graph.
    pub graph: bool,
    /// The engine that answers. The settings from here to `shortest` matter to the zone engine
    /// alone.
    pub engine: Engine,
    /// When a node or a root counts as known already.
    pub prune: Prune,
    /// Which clock bounds the pruning uses.
    pub bounds: Bounds,
    /// The order of the work list.
    pub order: Order,
    /// Whether a new node removes the nodes of its root that it simulates.
    pub evict: bool,
    /// Whether the search ends as soon as it meets the target.
    pub stop_early: bool,
    /// Whether a second search, which heads for the target, takes turns with the main search in
    /// [`Order::Auto`].
    pub guidance: bool,
    /// Whether states that differ only by an exchange of like processes are searched once.
    pub symmetry: bool,
    /// Whether loosely coupled processes may run on times of their own, so that one zone holds all
    /// orders of their independent steps.
    pub local_time: bool,
    /// Whether stacks are summarised or written out.
    pub stack_search: StackSearch,
    /// Whether variables are left out that can influence neither a step, nor a fault, nor the question,
    /// in a large program the tasks that cannot delay those in question, and the locations from which no
    /// edges lead to the target.
    pub slicing: bool,
    /// Whether a variable is reset wherever every run assigns it before reading it.
    pub dead_variables: bool,
    /// Whether an urgent state with a single, invisible step is passed without being stored.
    pub path_compression: bool,
    /// Whether independent steps are taken in one order only, while no time can pass.
    pub partial_order: bool,
    /// Whether random walks look for the target beside the search in [`Order::Auto`].
    pub random_walks: bool,
    /// Whether, in a model with many clocks, the matrices hold only the clocks that matter in each state.
    pub active_clocks: bool,
    /// Whether, in a model with stopwatches, a second search tries to rule out the target by merging zones
    /// into their convex hull.
    pub convex_hull: bool,
    /// Whether the witness has the fewest steps. This overrides `order` and `evict`, and turns off
    /// guidance, random walks, local time, path compression and partial orders.
    pub shortest: bool,
    /// Whether, of the runs with infinitely many steps, only those count in which time diverges.
    pub non_zeno: bool,
    /// Whether liveness queries leave out the runs in which a process stays able to take a step for
    /// ever and takes none.
    pub fair: bool,
    /// The most threads to search with. By default, one for each available core. No answer, count or
    /// run depends on this number.
    pub jobs: Option<NonZeroUsize>,
    /// The most nodes to store.
    pub max_nodes: Option<u64>,
    /// The longest that the search may take.
    pub timeout: Option<Duration>,
    /// The most bytes that the whole process may hold. By default, most of what is available.
    pub max_memory: Option<u64>,
    /// Reports progress, and cancels the work.
    pub control: Control,
    /// Whether the outcome lists the discrete states, for the fuzzer to compare.
    pub(crate) list_states: bool,
    /// The effort after which reductions are looked for. With 0, every reduction that applies is
    /// used from the start, and so is the cache of guards and statements. The fuzzer needs 0,
    /// because its models are small.
    pub(crate) head_start: u64,
    /// If this is false, a search makes the batches for all its `jobs`, but expands them itself. The
    /// fuzzer can then test many threads on few cores.
    pub(crate) starts_threads: bool,
    /// The representation of the stacks that `stack_search` has chosen for the current search.
    pub(crate) stack_plan: StackPlan,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            target: None,
            stack: Stack::Both,
            ages: true,
            witness: false,
            graph: false,
            engine: Engine::Zone,
            prune: Prune::Sim,
            bounds: Bounds::Local,
            order: Order::Auto,
            evict: true,
            stop_early: true,
            guidance: true,
            symmetry: true,
            local_time: true,
            stack_search: StackSearch::Auto,
            stack_plan: StackPlan::default(),
            slicing: true,
            dead_variables: true,
            path_compression: true,
            partial_order: true,
            random_walks: true,
            active_clocks: true,
            convex_hull: true,
            shortest: false,
            non_zeno: false,
            fair: false,
            jobs: None,
            max_nodes: None,
            timeout: None,
            max_memory: None,
            control: Control::default(),
            list_states: false,
            head_start: tuning::HEAD_START,
            starts_threads: true,
        }
    }
}

impl Options {
    /// The paper's question and node counts: an empty stack, no age bounds, and its search.
    pub fn paper() -> Self {
        Self {
            stack: Stack::Empty,
            ages: false,
            bounds: Bounds::Global,
            order: Order::Dfs,
            evict: false,
            stop_early: false,
            jobs: Some(NonZeroUsize::MIN),
            ..Self::default().without_reductions()
        }
    }

    /// These options with every [`Technique`](crate::Technique) turned off.
    #[must_use]
    pub fn without_reductions(self) -> Self {
        Self {
            guidance: false,
            symmetry: false,
            local_time: false,
            slicing: false,
            dead_variables: false,
            path_compression: false,
            partial_order: false,
            random_walks: false,
            active_clocks: false,
            convex_hull: false,
            stack_search: StackSearch::Summaries,
            ..self
        }
    }
}

/// The stack with which a state counts as reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Stack {
    /// Every push has been popped again, as in the paper.
    Empty,
    /// Symbols may be left on the stack.
    Any,
    /// The default, whose verdicts are true under both other readings: a target is reachable with
    /// an empty stack, or unreachable with any. One that is reachable only inside a call gives
    /// [`Error::OnlyInsideCall`](crate::Error::OnlyInsideCall). States are listed as for `Empty`.
    #[cfg_attr(feature = "cli", value(skip))]
    Both,
}

impl Stack {
    /// Whether a state has to have an empty stack to count as reached.
    pub(crate) fn must_be_empty(self) -> bool {
        self != Self::Any
    }
}

/// How the zone engine represents stacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum StackSearch {
    /// Whichever way turns out to be cheaper, for each stack.
    Auto,
    /// One stack is summarised, as in the paper, and any others are written out.
    Summaries,
    /// All stacks are written out into the states. The search ends only if they are bounded.
    Written,
}

/// The algorithm that answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Engine {
    /// The fast zone algorithm.
    Zone,
    /// The slow reference on regions.
    Region,
    /// The slow reference that applies the paper's rules literally.
    Rules,
}

/// When a node or a root counts as known already.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Prune {
    /// Simulation for nodes, equivalence for roots.
    Sim,
    /// Equivalence for both.
    Eq,
    /// Simulation for both. Unsound: it may reach what no run does.
    Naive,
}

/// The clock bounds `L` and `U` behind simulation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Bounds {
    /// For each location, from the guards ahead of it.
    Local,
    /// The same for the whole model, as in the paper.
    Global,
}

/// The order in which waiting nodes are expanded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Order {
    /// Breadth first, but a node that evicts an expanded one goes first.
    Auto,
    /// Breadth first.
    Bfs,
    /// Depth first, as in the paper.
    Dfs,
}

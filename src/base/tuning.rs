//! The tuned constants of the search, each with its reason. None of them can change a verdict.
//!
//! Work is measured in units of *effort*, of which one takes a few nanoseconds. The search counts
//! effort and not time, so that every run of one command makes the same decisions.

use std::time::Duration;

use super::stack_plan::StackAllowance;

// Caches of guards and statements.

/// A worker computes this many effects, plus one for each edge, before it caches any. In a smaller
/// search too little repeats to pay for finding out what each piece of code reads.
pub(crate) const UNCACHED_EFFECTS: usize = 400;
/// A cache stops growing at this size. Code with more cases reads too much of the state to repeat.
pub(crate) const CACHED_RESULTS: usize = 1 << 15;
/// A piece of code is no longer cached once its misses outnumber its hits by this many.
pub(crate) const MISSES_BEFORE_HITS: u32 = 256;
/// A group of edges with more transitions than this is not cached, which bounds the cache's memory.
pub(crate) const CACHED_GROUP_SIZE: usize = 32;
/// A sender with more possible receivers than this is not cached. The locations of many processes
/// seldom come up again in the same combination.
pub(crate) const CACHED_RECEIVERS: usize = 2;
/// A step with at most this many transitions is listed whole, so that the list serves every zone of
/// the state. A step with more is listed for each zone, without the transitions that the zone misses.
pub(crate) const UNFILTERED_TRANSITIONS: usize = 64;
/// The same limit for the exact test of `deadlock`. That test keeps no lists, so it filters early.
pub(crate) const UNFILTERED_FOR_DEADLOCK: usize = 3;
/// A list of transitions with this many pops is not kept. Those pops are indexed by symbol, so their
/// effects would never be cached in the list.
pub(crate) const POPS_OF_AN_UNKEPT_LIST: usize = 1 << 14;
/// The size of a worker's private table of states, in words. One megabyte fits the second-level
/// cache of most processors.
pub(crate) const PRIVATE_WORDS: usize = 1 << 17;
/// The same size for a search that stores every state. Its private states are never looked up.
pub(crate) const UNINDEXED_PRIVATE_WORDS: usize = 1 << 11;
/// States of one word are looked up in a plain array once that has at most this many slots for each
/// state. Neighbouring states then lie together, as those of a control-flow graph do.
pub(crate) const DIRECT_SLOTS_PER_STATE: u64 = 16;

// The memo of zone operations.

/// The entries in a memo. This many stay in a processor's second-level cache.
pub(crate) const MEMO_ENTRIES: usize = 1 << 15;
/// The entries while a search has fewer blocks of zones than this. The memo may then hold nearly every
/// step, which pays for the slower look-ups.
pub(crate) const MEMO_ENTRIES_FOR_FEW_ZONES: usize = 1 << 17;
/// After a memo has mostly missed, it is switched off for this many look-ups per entry. A useless memo
/// is then on for one look-up in seventeen.
pub(crate) const MEMO_PAUSE: usize = 16;

// Sets of zones.

/// A bucket that grows to room for this many zones gets fingerprints of its own. Each takes about as
/// long to compute as ten comparisons of zones.
pub(crate) const ZONES_FOR_OWN_FINGERPRINTS: u32 = 64;

// The portfolio of searches.

/// The effort after which reductions are looked for: about 50 microseconds, for a model with up to
/// [`EDGES_PER_HEAD_START`] edges. A search that ends sooner would lose more than it gains.
pub(crate) const HEAD_START: u64 = 10_000;
/// Looking for reductions in this many edges takes about as long as [`HEAD_START`].
pub(crate) const EDGES_PER_HEAD_START: u64 = 100;
/// A model with more processes is reduced before its first node. One node takes time in proportion to
/// the square of their number, which is then more than looking for reductions takes.
pub(crate) const PROCESSES_WITH_HEAD_START: usize = 256;
/// The effort that counts as spent before the search, on starting the program and on loading each
/// edge. The directed searches get their shares of it, which a user cannot notice.
pub(crate) const START_UP_EFFORT: u64 = 700_000;
pub(crate) const LOADING_EFFORT_PER_EDGE: u64 = 1_000;
/// The effort of creating a search, for each edge. A directed search starts once its share covers
/// this cost.
pub(crate) const SETUP_EFFORT_PER_EDGE: u64 = 10;
/// The main search's effort is divided by these numbers to give the shares of the directed searches.
/// A directed search meets more new states than the main search, so its effort takes about twice as
/// long. At a weight of 1, they slow a proof down by about a seventh.
pub(crate) const NEAREST_FIRST_SHARE: u64 = 24;
pub(crate) const NOVEL_FIRST_SHARE: u64 = 48;
pub(crate) const DEPTH_FIRST_SHARE: u64 = 60;
/// The shares are multiplied by this number times the fraction of the nodes that still wait, but by at
/// least [`LEAST_WEIGHT`]. While half of its nodes wait, the main search is far from its end, and a
/// directed search is the better hope. With few waiting, it is likely to end with a proof.
pub(crate) const WEIGHT_OF_WAITING: f64 = 6.0;
pub(crate) const LEAST_WEIGHT: f64 = 0.5;
/// The counters for pairs of facts in a search by novelty. They fit the second-level cache.
pub(crate) const NOVELTY_COUNTERS: usize = 1 << 18;
/// The most changed facts of one state whose pairs are counted, which keeps the cost linear.
pub(crate) const NOVEL_FACTS: usize = 16;
/// A best-first search that has come nearer to its target than ever may expand this many nodes for
/// free, up to [`FREE_EFFORT`] in all. A direct run to the target is then found at once.
pub(crate) const FREE_NODES: u64 = 4;
pub(crate) const FREE_EFFORT: u64 = 4_000_000;
/// The most targets that have directed searches at one time. Each search has tables of its own, so
/// this bounds their memory when there are many queries.
pub(crate) const DIRECTED_TARGETS: usize = 8;
/// How much work a breadth-first search may spend on shortening a witness, in head starts. It comes
/// to about 5 ms.
pub(crate) const SHORTENING: u64 = 200;
/// Local time is tried once a search has this many nodes for each discrete state. Local time merges
/// zones and not states, so it has nothing to gain below that.
pub(crate) const NODES_PER_STATE_FOR_LOCAL_TIME: u64 = 2;
/// In local time every node needs the exact test for deadlocks, which multiplies its effort by this.
pub(crate) const EXACT_DEADLOCK_EFFORT: u64 = 4;
/// Of the searches in global and in local time, the slower gets one turn for this many of the faster.
/// That bounds the cost of a wrong choice, in either direction.
pub(crate) const LEAST_SHARE: f64 = 16.0;
/// The lead of one of those searches counts once more for each such effort that both have spent,
/// since an early lead says little.
pub(crate) const EFFORT_PER_EVIDENCE: f64 = 50_000.0;

// Stacks.

/// What the first plans for the stacks may use. A search with 128 roots takes about a millisecond,
/// so little is lost if its stack is then written out. A real-time kernel with nested interrupts
/// has a hundred roots for each distinct stack, where a recursion has about one.
pub(crate) const FIRST_STACK_ALLOWANCE: StackAllowance =
    StackAllowance { roots: 128, roots_per_stack: 4, lists: 4_096, depth: 16 };
/// A written-out stack that holds a symbol twice counts as this many towards the allowance. Recursion
/// makes exponentially many stacks, each of which multiplies the states of the other processes.
pub(crate) const RECURSIVE_LIST_WEIGHT: u64 = 16;
/// The nodes after which a search may end by itself because two stacks keep growing: about a second.
pub(crate) const NODES_WITH_GROWING_STACKS: u64 = 1_000_000;
/// This much effort counts as one such node, since summaries can take cubic time for few nodes.
pub(crate) const EFFORT_PER_GROWING_NODE: u64 = 2_000;
/// The nodes that the search for a blocked pop may take even if the answer took fewer.
pub(crate) const NODES_FOR_BLOCKED_POPS: u64 = 10_000;

// Tasks.

/// The nodes for which a search is tried with all tasks: about a tenth of a second. A small program
/// then needs no proof that the other tasks have no fault, and its runs show every task.
pub(crate) const NODES_WITH_ALL_TASKS: u64 = 30_000;

// Cycles.

/// The effort after which a search first looks for a cycle in its graph: a few dozen successors.
pub(crate) const FIRST_LOOK_FOR_CYCLES: u64 = 1_000;
/// The effort grows by this factor between two looks, so all looks together cost as much as one and a
/// half looks at the whole graph.
pub(crate) const GROWTH_BETWEEN_LOOKS: u64 = 3;
/// The nodes for the trials near the first suspected cycle, which take about 10 ms.
pub(crate) const TRIAL_NODES: u64 = 10_000;
/// A search that can only find a run early gets the nodes of the first pass, divided by this
/// number. Such searches then add about a seventh to a proof that there is no run.
pub(crate) const TRIAL_SHARE: u64 = 16;
/// An early refinement starts from one seed for this many nodes that it may take.
pub(crate) const NODES_PER_EARLY_SEED: u64 = 4;
/// A refinement under symmetry gets this many nodes for each node of the first pass. It is not confined
/// to the suspected states, so beyond some size a refinement without symmetry is smaller.
pub(crate) const SYMMETRIC_REFINEMENT: u64 = 64;
/// The most steps of one state that are looked at to rule out a time lock for all its zones at once.
/// A state with more has a broadcast to many clock guards, of which each zone allows few.
pub(crate) const STEPS_WITHOUT_A_ZONE: usize = 1_000;
/// The nodes that each time between ticks gets at first.
pub(crate) const FIRST_NODES_WITH_TICKS: u64 = 1_000;
/// The least nodes for a search that can only add a remark to a verdict: a few milliseconds.
pub(crate) const NODES_FOR_REMARKS: u64 = 4_000;
/// Further nodes for finding any fair run. A verdict that rests on no run at all is worth more to know
/// of, and the search usually ends at once.
pub(crate) const NODES_FOR_A_FAIR_RUN: u64 = 100_000;

// Threads.

/// The effort after which a search starts threads: a few milliseconds, against the tenth of a
/// millisecond that it takes to start one.
pub(crate) const EFFORT_BEFORE_THREADS: u64 = 1_000_000;
/// With this many nodes for each discrete state, most nodes find their transitions listed already.
pub(crate) const NODES_PER_REPEATED_STATE: u64 = 4;
/// The most nodes in one batch for a thread. A batch then takes about a hundred times as long as
/// handing it over, and its results still fit the second-level cache.
pub(crate) const BATCH_NODES: usize = 128;
/// A batch has at least this many nodes. With fewer, handing it over costs more than it saves.
pub(crate) const LEAST_BATCH_NODES: usize = 8;
/// The stack of a thread that searches: that of a main thread on Linux, for which the limit on nested
/// expressions was chosen.
pub(crate) const THREAD_STACK_BYTES: usize = 8 << 20;

// Turns of the searches for several queries.

/// The first try of each search. One that needs longer starts again, so this much work is lost.
pub(crate) const TRIAL: Duration = Duration::from_millis(10);
/// One turn after that: long enough to refill the caches, and too short for a user to notice.
pub(crate) const TURN: Duration = Duration::from_millis(50);
/// The most searches that are under way at once. Each holds a thread and its memory.
pub(crate) const MOST_PAUSED_SEARCHES: usize = 64;

// Reductions.

/// The analysis of dead variables keeps a set of cells for each location, edge and function. It is
/// skipped if those sets would have more bits than this, which is 32 MiB.
pub(crate) const LIVENESS_BITS: usize = 1 << 28;
/// Path compression passes through this many states before it stores any. From there on it stores one
/// state in so many, so that paths that merge are not followed twice for long.
pub(crate) const SHORT_PATH: usize = 16;
/// The most states that one successor passes through. This ends a cycle of states that are passed.
pub(crate) const LONGEST_PATH: usize = 128;
/// Path compression ends once the steps into urgent locations outnumber the compressed paths by this
/// factor, and by [`URGENT_STEPS_FOR_REVIEW`] more. Trying to skip a state lists its transitions twice.
pub(crate) const URGENT_STEPS_PER_COMPRESSION: u64 = 64;
pub(crate) const URGENT_STEPS_FOR_REVIEW: u64 = 1_000;
/// The most key transitions that are tried in one node. Each try takes time in proportion to the number
/// of processes, and the first few usually give the smallest set.
pub(crate) const STUBBORN_ATTEMPTS: usize = 8;
/// Partial-order reduction is reviewed after at least this many nodes, so that a quiet start does not
/// count against it.
pub(crate) const NODES_BETWEEN_REVIEWS: u64 = 2_000;
/// The reduction pauses if it has reduced less than one node in so many. Looking for a stubborn set
/// costs up to half as much as expanding the node.
pub(crate) const NODES_PER_USEFUL_REDUCTION: u64 = 32;
/// The pause lasts until the effort has grown by this factor.
pub(crate) const PARTIAL_ORDER_PAUSE: u64 = 6;
/// Local time is not tried if partial-order reduction has reduced more than one node in so many. The
/// two remove the same interleavings, and cannot be combined.
pub(crate) const NODES_PER_REDUCED_NODE: u64 = 16;
/// The main search's effort is divided by this number to give the share of the random walks.
pub(crate) const WALK_SHARE: u64 = 24;
/// The steps of the shortest random walks. Longer walks take this many times a power of two.
pub(crate) const WALK_STEPS: u64 = 64;
/// The walks take turns in spreading the weights of edges by factors of up to 1, 8, 64 and 512.
pub(crate) const WALK_WEIGHT_SPREADS: u64 = 4;
/// The effort of emptying the tables for the next walk.
pub(crate) const RESTART_EFFORT: u64 = 2_000;
/// The slots for active clocks that a search starts with, since rows of up to 16 bounds are single
/// vectors. The search doubles them as needed, until the model has fewer than twice as many clocks.
/// Renaming the clocks then costs more than the smaller matrices save.
pub(crate) const FIRST_SLOTS: usize = 16;

/// With stopwatches, the steps of random runs for each edge of the model, before a target that the
/// zones cannot rule out is left unknown.
pub(crate) const RANDOM_STEPS_PER_EDGE: u64 = 5_000;
/// The same for a `sup` or `inf`, which has a safe answer anyway.
pub(crate) const RANDOM_STEPS_PER_EDGE_FOR_BOUNDS: u64 = 100;
/// With stopwatches, the time of all searches is divided by this number to give the share of the random
/// runs.
pub(crate) const TIME_PER_RANDOM_TIME: u32 = 3;
/// With stopwatches, the search by convex hulls starts after this time. A small model is answered
/// before, and so always gives the same counts.
pub(crate) const TIME_BEFORE_HULLS: Duration = Duration::from_millis(100);
/// The nodes that the search by convex hulls expands between two looks at the time: about a millisecond.
pub(crate) const HULLS_PER_TURN: u64 = 100;
/// The second and third pass of the search by convex hulls keep zones apart by the lags of their
/// stopwatches. Their intervals are the largest constant of a stopwatch, divided by these numbers.
pub(crate) const LAG_INTERVALS: [i64; 2] = [16, 256];
/// The search by convex hulls gives up once it has expanded its nodes this many times on average.
pub(crate) const EXPANSIONS_PER_HULL: u64 = 50;
/// With stopwatches, how far a `sup` or `inf` follows its clock in each attempt, in multiples of the
/// model's largest constant.
pub(crate) const STOPWATCH_HORIZONS: [i64; 3] = [2, 32, 512];
/// With stopwatches, a bound gets a run of its own only if its steps, times the processes and clocks
/// of the model, are at most this many. Replaying it then takes about a tenth of a second. One replay
/// of the longest run serves all other bounds.
pub(crate) const REPLAY_FOR_EACH_BOUND: usize = 200_000;
/// The operations on fractions after which the delays of one path with stopwatches are given up.
pub(crate) const SIMPLEX_OPERATIONS: u64 = 20_000_000;

/// The pieces of code, times the values of an integer, that are interpreted in all to find the clocks
/// that integers select. That takes a few tens of milliseconds.
pub(crate) const SELECTOR_RUNS: u64 = 100_000;

/// If some clock bound is this large, and some integer that it may depend on seems to have this many
/// values, a search without clocks tries to narrow the integers. It gets a few milliseconds.
pub(crate) const SUSPICIOUS_RANGE: u64 = 1_000;
pub(crate) const EFFORT_FOR_REACHED_VALUES: u64 = 500_000;

// Large control-flow graphs.

/// From this many nodes on, a search without clocks finishes a procedure before it turns to the next.
/// Its nodes are the same in any order, and this order halves the time by saving cache misses.
pub(crate) const NODES_BEFORE_LOCAL_ORDER: u64 = 20_000;
/// The pops of a node with this many transitions are indexed by symbol. An indexed pop that is made
/// costs a little more, and one that no caller asks for costs about a tenth.
pub(crate) const TRANSITIONS_FOR_INDEXED_POPS: usize = 32;
/// The most transitions out of one node among which a random walk chooses.
pub(crate) const WALK_CHOICES: usize = 256;
/// If some process has this many locations, reductions and directed searches start only once there
/// are [`NODES_PER_LOCATION_FOR_REDUCTIONS`] nodes for each. Until then the search has not exploded, and
/// their tables would cost more than they can save.
pub(crate) const LOCATIONS_OF_A_LARGE_PROCESS: u64 = 1_000;
pub(crate) const NODES_PER_LOCATION_FOR_REDUCTIONS: u64 = 8;

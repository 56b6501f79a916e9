//! What the zone engine found out about a query.

use crate::base::{Interval, Limit, NoWitness};
use crate::model::EdgeId;
use crate::reduction::Technique;
use crate::space::Path;

/// The path that shows a finding, or why it could not be built. `None` unless witnesses were asked
/// for and there is something to show.
pub(crate) type Evidence = Option<Result<Path, NoWitness>>;

/// What one search, or a few, found out about the existence of a run or about one bound.
#[derive(Clone, Debug, Default)]
pub(crate) struct Finding {
    /// Whether a run of the kind sought exists. For a bound, that is a run which meets the bound's
    /// condition.
    pub(crate) exists: bool,
    /// The limit that kept the finding from being final.
    pub(crate) stopped: Option<Limit>,
    pub(crate) extent: Option<Extent>,
    /// Whether the extent is only a safe bound, which no real run is known to reach or approach.
    pub(crate) is_inexact: bool,
    pub(crate) evidence: Evidence,
    /// Whether every run of the kind sought is Zeno.
    pub(crate) only_zeno: bool,
    /// Whether the left side of a `-->` never holds.
    pub(crate) is_vacuous: bool,
    /// A state in which time stops, if a complete search came across one.
    pub(crate) time_lock: Option<String>,
    /// Whether every run of the kind sought is unfair to some process.
    pub(crate) only_unfair: bool,
    /// Whether the model has no fair maximal run at all.
    pub(crate) no_fair_run: bool,
    pub(crate) nodes: u64,
    pub(crate) techniques: Vec<Technique>,
    pub(crate) stacks: StackReport,
}

/// The bound or the values of a term.
#[derive(Clone, Debug)]
pub(crate) enum Extent {
    Bound {
        value: i64,
        attained: bool,
    },
    /// The term is unbounded, and repeating these edges makes it grow. If there are no edges, time
    /// just passes.
    Unbounded(Vec<EdgeId>),
    /// All values of the term, in rising order.
    Intervals(Vec<Interval>),
}

impl Finding {
    pub(super) fn stopped(limit: Limit) -> Self {
        Self { stopped: Some(limit), ..Self::default() }
    }
}

/// What the choice of a plan for the stacks adds to an answer.
#[derive(Clone, Debug, Default)]
pub(crate) struct StackReport {
    /// The names of the stacks that were still growing at the end, if there are several.
    pub(crate) growing: Vec<String>,
    /// Whether the last search has shown that no process blocks another's pop of the shared stack.
    pub(crate) never_blocks: bool,
}

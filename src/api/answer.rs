//! What a query found.

use crate::base::{Limit, NoWitness};
use crate::evidence::witness::Trace;
use crate::model::query::{Extremum, Query};
use crate::reduction::Technique;

/// The answer to one [`query`](crate::query).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Answer {
    /// The query as it was given.
    pub query: String,
    /// Whether it holds. A `sup` or `inf` is violated when no state meets its condition.
    pub verdict: Satisfaction,
    /// Why it is unsupported.
    pub reason: Option<String>,
    /// The limit that left it unknown.
    pub stopped: Option<Limit>,
    /// For `sup` and `inf`, the bound of each term. With an unknown verdict, the terms that runs
    /// have given a value so far.
    pub values: Vec<Value>,
    /// The run that shows the verdict, or why there is none to give. Set if it was asked for and
    /// a run can show this verdict. For `sup` and `inf` it is that of the first term.
    pub witness: Option<Result<Trace, NoWitness>>,
    /// How that run ends or goes on, in sentences: why each edge of a deadlock is blocked, or what
    /// its loop does.
    pub explanation: Vec<String>,
    /// Whether runs of the kind that the query is about exist, and time converges in all of them.
    /// Then [`Options::non_zeno`](crate::Options::non_zeno) turns the verdict round.
    pub only_zeno: bool,
    /// Whether the model has age bounds, and the query ignored them.
    pub ignored_ages: bool,
    /// The nodes of its searches, some of which it may have shared with other queries.
    pub nodes: u64,
    /// The time that all queries took together.
    pub seconds: f64,
    /// The techniques by which its searches got by with fewer nodes.
    pub techniques: Vec<Technique>,
}

/// Whether a query holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Satisfaction {
    /// It holds.
    Satisfied,
    /// It does not.
    Violated,
    /// A limit stopped the search before either was known.
    #[default]
    Unknown,
    /// It is of a kind that has no sound answer here.
    Unsupported,
}

/// The bound of one term of a `sup` or an `inf`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Value {
    /// The term as it was written.
    pub term: String,
    /// `None` if the term grows beyond every bound.
    pub bound: Option<i64>,
    /// Whether some state has this very value. If not, states come as close to it as one likes.
    pub attained: bool,
    /// Whether it is the bound, and not just how far runs had come when a limit was reached.
    pub is_final: bool,
    /// A run to the bound, or to within one time unit of it. For an unbounded term, a run with a
    /// few rounds of what makes it grow. Set if it was asked for.
    pub witness: Option<Result<Trace, NoWitness>>,
    /// What makes an unbounded term grow, as a sentence. Set with the witness.
    pub growth: Option<String>,
}

impl Answer {
    /// Whether this answer to `query` rests on the absence of runs.
    pub(crate) fn says_never(&self, query: &Query) -> bool {
        match (query, self.verdict) {
            (Query::Bounds(..), Satisfaction::Satisfied) => {
                self.values.iter().any(|value| value.bound.is_some())
            }
            (_, Satisfaction::Satisfied) => is_universal(query),
            (_, Satisfaction::Violated) => !is_universal(query),
            _ => false,
        }
    }

    /// What stands beside the verdict of `query`: its bounds, or what qualifies it.
    pub(crate) fn details(&self, query: Option<&Query>) -> String {
        let mut parts = Vec::new();
        if let Some(Query::Bounds(extremum, ..)) = query {
            let values: Vec<_> = self.values.iter().map(|value| value.text(*extremum)).collect();
            parts.extend((!values.is_empty()).then(|| values.join(", ")));
            parts.extend(
                (self.verdict == Satisfaction::Violated)
                    .then(|| "no state meets the condition".into()),
            );
        }
        parts.extend(self.stopped.map(|limit| format!("the search {}", limit.effect())));
        parts.extend(self.reason.iter().filter_map(|reason| Some(reason.lines().next()?.into())));
        parts.extend(self.only_zeno.then(|| "decided by Zeno runs".into()));
        parts.join("; ")
    }
}

/// Whether `query` speaks of all runs, so that one run refutes it.
pub(super) fn is_universal(query: &Query) -> bool {
    matches!(query, Query::Invariantly(_) | Query::Eventually(_) | Query::LeadsTo(..))
}

impl Value {
    /// Such as `t <= 23`.
    pub(crate) fn text(&self, extremum: Extremum) -> String {
        let Self { term, bound, attained, is_final, .. } = self;
        let Some(bound) = bound else { return format!("{term} is unbounded") };
        let sign = if extremum == Extremum::Sup { '<' } else { '>' };
        match is_final {
            true => format!("{term} {sign}{} {bound}", if *attained { "=" } else { "" }),
            false => format!("{term} comes to {bound} so far"),
        }
    }
}

impl Satisfaction {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Satisfied => "satisfied",
            Self::Violated => "violated",
            Self::Unknown => "unknown",
            Self::Unsupported => "unsupported",
        }
    }

    pub(crate) fn of(holds: bool) -> Self {
        if holds { Self::Satisfied } else { Self::Violated }
    }
}

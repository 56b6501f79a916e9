//! What a query found.

use std::fmt;

use crate::base::text::shortened;
use crate::base::{Interval, Limit, NoWitness};
use crate::evidence::witness::Trace;
use crate::model::query::{Expectation, Extremum, Query};
use crate::reduction::Technique;

/// The answer to one [`query`](crate::query).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Answer {
    /// The query as it was given.
    pub query: String,
    /// Whether the query holds. A `sup` or `inf` is violated when no state meets its condition.
    pub verdict: Satisfaction,
    /// Whether the query has the result that its `expect` clause names. `None` if the query has no
    /// such clause, or is unknown or unsupported.
    pub as_expected: Option<bool>,
    /// Why the query is unsupported.
    pub reason: Option<String>,
    /// The limit that left the verdict unknown.
    pub stopped: Option<Limit>,
    /// For `sup` and `inf`, the bound of each term. With an unknown verdict, the terms that runs
    /// have given a value so far.
    pub values: Vec<Value>,
    /// The run that shows the verdict, or why there is none to give. Set if a witness was asked for
    /// and a run can show this verdict. For `sup` and `inf` it is the run of the first term.
    pub witness: Option<Result<Trace, NoWitness>>,
    /// How that run ends or goes on, in sentences: why each edge of a deadlock is blocked, or what
    /// its loop does.
    pub explanation: Vec<String>,
    /// Whether runs of the kind that the query is about exist, and all of them are Zeno runs. Then
    /// [`Options::non_zeno`](crate::Options::non_zeno) reverses the verdict.
    pub only_zeno: bool,
    /// Whether the query is an `f --> g`, a `within` or a `latency` whose `f` never holds, so that
    /// the answer says nothing about `g`.
    pub is_vacuous: bool,
    /// A reachable state in which time stops and no step is possible, if the search for an answer
    /// that says "never" came across one. The answer may hold for that reason alone.
    pub time_lock: Option<String>,
    /// Whether an `A<>` or a `-->` is violated only by runs in which a process stays able to take a
    /// step for ever and takes none. Then [`Options::fair`](crate::Options::fair) reverses the
    /// verdict.
    pub only_unfair: bool,
    /// Whether the fairness that the query assumes leaves no maximal run at all. The verdict is then
    /// vacuous.
    pub no_fair_run: bool,
    /// Whether the model has age bounds, and the query ignored them.
    pub ignored_ages: bool,
    /// If a limit stopped the search while several stacks were still growing, their names.
    pub growing_stacks: Vec<String>,
    /// A caution, if processes that each pop only their own symbols from the shared stack can block
    /// each other's pops. They then almost surely should have local stacks.
    pub blocked_pop: Option<String>,
    /// The number of nodes in the query's largest search, which other queries may have shared.
    pub nodes: u64,
    /// The time that all queries took together.
    pub seconds: f64,
    /// The reductions that the query's searches used.
    pub techniques: Vec<Technique>,
    /// Whether the query asks for values, as `sup` does.
    pub(crate) is_measure: bool,
    pub(crate) has_stopwatches: bool,
}

/// Whether a query holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Satisfaction {
    /// The query holds.
    Satisfied,
    /// The query does not hold.
    Violated,
    /// A limit stopped the search before the answer was known.
    #[default]
    Unknown,
    /// The query is of a kind that has no sound answer here.
    Unsupported,
}

/// The bound of one term of a `sup` or an `inf`. It displays as `t <= 23`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Value {
    /// The term as it was written.
    pub term: String,
    /// `None` if the term grows beyond every bound.
    pub bound: Option<i64>,
    /// Whether some state has this very value. If not, states come as close to it as one likes.
    pub attained: bool,
    /// Whether `bound` is the result of a finished search, and not just how far runs had come when
    /// a limit was reached.
    pub is_final: bool,
    /// Whether `bound` is the least upper or greatest lower bound. With stopwatches, a final value
    /// may be only a safe bound: no run passes it, but none is known to reach or approach it.
    pub is_exact: bool,
    /// A run to the bound, or to within one time unit of it. For an unbounded term, a run with a
    /// few rounds of what makes the term grow. Set if a witness was asked for.
    pub witness: Option<Result<Trace, NoWitness>>,
    /// What makes an unbounded term grow, as a sentence. Set with the witness.
    pub growth: Option<String>,
    /// For `bounds`, the separate intervals of the term in rising order. `bound` is the upper end of
    /// the last.
    pub intervals: Vec<Interval>,
    pub(crate) extremum: Extremum,
}

impl Answer {
    /// Whether this answer to `query` rests on the absence of runs.
    pub(crate) fn says_never(&self, query: &Query) -> bool {
        match (query, self.verdict) {
            (Query::Bounds(..) | Query::Latency(..), Satisfaction::Satisfied) => {
                self.values.iter().any(|value| value.bound.is_some())
            }
            (Query::Intervals(..), Satisfaction::Satisfied) => true,
            (_, Satisfaction::Satisfied) => query.is_universal(),
            (_, Satisfaction::Violated) => !query.is_universal(),
            _ => false,
        }
    }

    /// The answer to a query that `limit` kept from being read.
    pub(crate) fn stopped(query: &str, limit: Limit) -> Self {
        Self { query: query.into(), stopped: Some(limit), ..Self::default() }
    }

    /// `None` if there is no result to compare with `expectation`.
    pub(super) fn meets(&self, expectation: Expectation) -> Option<bool> {
        let is_satisfied = match self.verdict {
            Satisfaction::Satisfied => true,
            Satisfaction::Violated => false,
            Satisfaction::Unknown | Satisfaction::Unsupported => return None,
        };
        if is_satisfied && self.values.iter().any(|value| !value.is_exact) {
            return self.values.iter().all(|value| value.ensures(expectation)).then_some(true);
        }
        let each = |test: &dyn Fn(&Value) -> bool| is_satisfied && self.values.iter().all(test);
        Some(match expectation {
            Expectation::Violated => !is_satisfied,
            Expectation::Satisfied => each(&|value| value.bound.is_some()),
            Expectation::Unbounded => each(&|value| value.bound.is_none()),
            Expectation::Exactly(number) => each(&|value| {
                value.bound == Some(number) && value.least().is_none_or(|least| least == number)
            }),
            Expectation::AtMost(most) => each(&|value| value.bound.is_some_and(|b| b <= most)),
            Expectation::AtLeast(least) => {
                each(&|value| value.least().or(value.bound).is_none_or(|b| b >= least))
            }
        })
    }

    fn has_final_values(&self) -> bool {
        self.is_measure && self.verdict == Satisfaction::Satisfied
    }

    fn value_list(&self) -> String {
        self.values.iter().map(Value::to_string).collect::<Vec<_>>().join(", ")
    }

    /// The result in a few words: the bounds if the query asks for them, and else the verdict.
    pub(crate) fn headline(&self) -> String {
        if self.has_final_values() { self.value_list() } else { self.verdict.name().into() }
    }

    /// What qualifies the [`headline`](Self::headline).
    pub(crate) fn remarks(&self) -> String {
        let mut parts = Vec::new();
        if self.as_expected == Some(false) {
            parts.push("NOT AS EXPECTED".into());
        }
        if !self.has_final_values() && !self.values.is_empty() {
            parts.push(self.value_list());
        }
        if self.is_measure && self.verdict == Satisfaction::Violated {
            parts.push("no state meets the condition".into());
        }
        if let Some(limit) = self.stopped {
            parts.push(format!("the search {}", limit.effect()));
        }
        if !self.growing_stacks.is_empty() {
            parts.push(format!("{} keep growing", self.growing_stacks.join(" and ")));
        }
        if let Some(reason) = &self.reason {
            parts.push(reason.lines().next().unwrap_or_default().into());
        }
        if self.is_vacuous {
            parts.push("vacuous, as the left side never holds".into());
        }
        if self.only_zeno {
            parts.push("decided by Zeno runs".into());
        }
        if self.only_unfair {
            parts.push("only because a process never takes its turn: see --fair".into());
        }
        if self.no_fair_run {
            parts.push("vacuously, since no run is fair".into());
        }
        parts.join("; ")
    }

    /// All that there is to add to the verdict: the bounds, and the remarks.
    pub(crate) fn details(&self) -> String {
        match self.remarks() {
            remarks if !self.has_final_values() => remarks,
            remarks if remarks.is_empty() => self.headline(),
            remarks => format!("{}; {remarks}", self.headline()),
        }
    }
}

impl Value {
    /// Whether the exact bound surely meets `expectation`, given only that `self.bound` is safe.
    fn ensures(&self, expectation: Expectation) -> bool {
        match (expectation, self.extremum, self.bound) {
            (Expectation::AtMost(most), Extremum::Sup, Some(bound)) => bound <= most,
            (Expectation::AtLeast(least), Extremum::Inf, Some(bound)) => bound >= least,
            (Expectation::Satisfied, _, bound) => bound.is_some(),
            _ => false,
        }
    }

    /// The lower end of its first interval.
    fn least(&self) -> Option<i64> {
        Some(self.intervals.first()?.least)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let term = &self.term;
        if !self.intervals.is_empty() {
            let intervals: Vec<_> = self.intervals.iter().map(Interval::to_string).collect();
            let more = if self.is_final { "" } else { " so far" };
            return write!(out, "{term} in {}{more}", shortened(&intervals.join(" ")));
        }
        let Some(bound) = self.bound else {
            return write!(out, "{term} {} unbounded", if self.is_exact { "is" } else { "may be" });
        };
        if !self.is_final {
            return write!(out, "{term} comes to {bound} so far");
        }
        let sign = if self.extremum == Extremum::Sup { '<' } else { '>' };
        write!(out, "{term} {sign}{} {bound}", if self.attained { "=" } else { "" })?;
        if self.is_exact { Ok(()) } else { write!(out, " (safe, but maybe not tight)") }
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

//! What one checker did on one row.

use std::fmt;
use std::time::Duration;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Cell {
    pub(super) outcome: Outcome,
    /// The cause of an error, or the options that `tck-reach` ran with.
    pub(super) note: String,
    /// The flags or the command of a column that the user defined.
    pub(super) definition: String,
}

/// How the runs of one checker on one row ended.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Outcome {
    Ok(Measurement),
    /// Stopped after this many seconds, if known.
    Timeout(Option<f64>),
    /// Stopped above this many MiB, if known.
    Memory(Option<f64>),
    Error,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Measurement {
    pub(super) process: Time,
    /// The search alone, as the checker reports it.
    pub(super) search: Option<Time>,
    pub(super) runs: Option<u64>,
    pub(super) nodes: Option<u64>,
    pub(super) peak_kib: Option<u64>,
    pub(super) answer: Option<Answer>,
}

/// In milliseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Time {
    pub(super) median: f64,
    /// The fastest and the slowest run.
    pub(super) spread: Option<(f64, f64)>,
}

/// Which of a measurement's two times is meant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Timing {
    /// The whole process, from its start to its exit
    #[default]
    Process,
    /// The search alone, as each checker reports it
    Search,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Answer {
    pub(super) verdict: Verdict,
    /// The bounds that a `sup` or an `inf` gave. Empty for all else, and where they are unknown.
    pub(super) values: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Reachable,
    Unreachable,
    Satisfied,
    Violated,
}

impl Cell {
    pub(super) fn new(outcome: Outcome, note: String) -> Self {
        Self { outcome, note, definition: String::new() }
    }
}

impl Outcome {
    /// One finished search that the caller timed itself.
    pub(crate) fn searched(time: Duration, nodes: u64) -> Self {
        let process = Time { median: milliseconds(time), spread: None };
        let (search, runs, nodes) = (Some(process), Some(1), Some(nodes));
        Self::Ok(Measurement { process, search, runs, nodes, ..Measurement::default() })
    }

    /// The name of this outcome in CSV.
    pub(super) fn status(&self) -> &'static str {
        match self {
            Self::Ok(_) => "ok",
            Self::Timeout(_) => "timeout",
            Self::Memory(_) => "memory",
            Self::Error => "error",
        }
    }
}

impl Measurement {
    /// A single run has no spread.
    pub(super) fn time(&self, timing: Timing) -> Option<Time> {
        let time = if timing == Timing::Process { self.process } else { self.search? };
        Some(Time { spread: time.spread.filter(|_| self.runs != Some(1)), ..time })
    }
}

impl Time {
    pub(super) fn of(runs: impl Iterator<Item = f64>) -> Option<Self> {
        let mut runs: Vec<_> = runs.collect();
        runs.sort_by(f64::total_cmp);
        let spread = Some((*runs.first()?, *runs.last()?));
        Some(Self { median: runs[(runs.len() - 1) / 2].midpoint(runs[runs.len() / 2]), spread })
    }

    /// Half the distance from the fastest run to the slowest.
    pub(super) fn uncertainty(self) -> Option<f64> {
        self.spread.map(|(fastest, slowest)| (slowest - fastest) / 2.0)
    }
}

/// `time` to the microsecond, which is what a stored table keeps.
pub(super) fn milliseconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e3
}

impl Answer {
    pub(super) fn contradicts(&self, other: &Self) -> bool {
        let has_values = !self.values.is_empty() && !other.values.is_empty();
        self.verdict.holds() != other.verdict.holds() || (has_values && self.values != other.values)
    }
}

impl From<Verdict> for Answer {
    fn from(verdict: Verdict) -> Self {
        Self { verdict, values: String::new() }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(if self.values.is_empty() { self.verdict.name() } else { &self.values })
    }
}

impl Verdict {
    pub(super) const EXPECTED: &str = "reachable, unreachable, satisfied or violated";

    pub(super) fn parse(word: &str) -> Option<Self> {
        let all = [Self::Reachable, Self::Unreachable, Self::Satisfied, Self::Violated];
        all.into_iter().find(|verdict| verdict.name().eq_ignore_ascii_case(word))
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Reachable => "reachable",
            Self::Unreachable => "unreachable",
            Self::Satisfied => "satisfied",
            Self::Violated => "violated",
        }
    }

    pub(super) fn opposite(self) -> Self {
        match self {
            Self::Reachable => Self::Unreachable,
            Self::Unreachable => Self::Reachable,
            Self::Satisfied => Self::Violated,
            Self::Violated => Self::Satisfied,
        }
    }

    pub(super) fn holds(self) -> bool {
        matches!(self, Self::Reachable | Self::Satisfied)
    }
}

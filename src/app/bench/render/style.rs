//! The user's choices about how a table is shown.

use crate::app::bench::cell::Timing;

#[derive(Default)]
pub(crate) struct Style {
    pub(crate) timing: Timing,
    pub(crate) metric: Metric,
    pub(crate) caption: Option<Caption>,
    /// For `\label`.
    pub(crate) label: String,
    /// What a LaTeX table shows.
    pub(crate) fields: Vec<Kind>,
    /// The names of the columns along and up a scatter plot. Empty leaves the choice open.
    pub(crate) axes: Vec<String>,
}

/// What a plot shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Metric {
    #[default]
    Time,
    Nodes,
    Memory,
    /// The first bound of a `sup`, an `inf` or a `latency`
    Bound,
}

/// A kind of field that a table may do without.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Kind {
    Answer,
    Time,
    Published,
    Nodes,
    TimeRatio,
    MemoryRatio,
}

impl Kind {
    pub(crate) fn all() -> &'static [Self] {
        clap::ValueEnum::value_variants()
    }
}

pub(crate) enum Caption {
    Text(String),
    Latex(String),
}

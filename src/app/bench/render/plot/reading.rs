//! A cell as a plot sees it.

use crate::app::bench::cell::{Outcome, Timing};
use crate::app::bench::column::Column;
use crate::app::bench::render::style::{Metric, Style};
use crate::app::bench::table::Row;

/// In milliseconds, nodes or MiB, or the value of a bound.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Reading {
    Value(f64),
    /// The run was stopped here, so its value is higher.
    Limit(f64),
    /// The run failed in a way that says nothing about this metric.
    Missing,
}

impl Reading {
    /// None for a cell that was not measured, or whose checker does not report the metric.
    pub(super) fn of(row: &Row, column: Column, style: &Style) -> Option<Self> {
        Some(match (row.outcome(column)?, style.metric) {
            (Outcome::Ok(found), Metric::Time) => Self::Value(found.time(style.timing)?.median),
            (Outcome::Ok(found), Metric::Nodes) => Self::Value(found.nodes? as f64),
            (Outcome::Ok(found), Metric::Memory) => Self::Value(found.peak_kib? as f64 / 1024.0),
            (Outcome::Ok(found), Metric::Bound) => {
                let first = found.answer.as_ref()?.values.split([',', ' ']).next()?;
                first.parse().map_or(Self::Missing, Self::Value)
            }
            (Outcome::Timeout(Some(seconds)), Metric::Time) => Self::Limit(seconds * 1e3),
            (Outcome::Memory(Some(mib)), Metric::Memory) => Self::Limit(*mib),
            _ => Self::Missing,
        })
    }

    pub(super) fn number(self) -> Option<f64> {
        match self {
            Self::Value(number) | Self::Limit(number) => Some(number),
            Self::Missing => None,
        }
    }

    pub(super) fn is_value(self) -> bool {
        matches!(self, Self::Value(_))
    }
}

/// The name of an axis.
pub(super) fn quantity(style: &Style) -> &'static str {
    match (style.metric, style.timing) {
        (Metric::Time, Timing::Process) => "time",
        (Metric::Time, Timing::Search) => "search time",
        (Metric::Nodes, _) => "nodes",
        (Metric::Bound, _) => "bound",
        (Metric::Memory, _) => "peak memory (MiB)",
    }
}

/// What a legend calls the runs that were stopped at a limit, and those without any value.
pub(super) fn failures(readings: &[Reading], metric: Metric) -> Option<&'static str> {
    let has_limits = readings.iter().any(|reading| matches!(reading, Reading::Limit(_)));
    match (has_limits, readings.contains(&Reading::Missing), metric) {
        (false, false, _) => None,
        (false, true, Metric::Bound) => Some("unbounded, or no answer"),
        (false, true, _) => Some("no answer"),
        (true, false, Metric::Memory) => Some("out of memory"),
        (true, true, Metric::Memory) => Some("out of memory, or no answer"),
        (true, false, _) => Some("timeout"),
        (true, true, _) => Some("timeout, or no answer"),
    }
}

//! The sentences under a table: what its figures mean, what they add up to, and what made them.

use std::collections::BTreeSet;

use super::style::Kind;
use crate::app::bench::cell::{Outcome, Timing};
use crate::app::bench::column::{Column, Tool};
use crate::app::bench::origin::LIST_SEPARATOR;
use crate::app::bench::published::PublishedTime;
use crate::app::bench::table::{PAPER, Row, Table};

/// How to read the table, what ran, and what it shows.
pub(super) fn remarks(table: &Table, timing: Timing) -> Vec<String> {
    [legend(table, timing, Kind::all()), definitions(table), findings(table, timing)].concat()
}

/// How to read the table.
pub(super) fn legend(table: &Table, timing: Timing, shown: &[Kind]) -> Vec<String> {
    let mut notes: Vec<_> = [method(table, timing), limits(table)].into_iter().flatten().collect();
    if shown.contains(&Kind::Published)
        && cells(table).any(|(row, column)| row.published_time(column) != PublishedTime::Absent)
    {
        notes.push(
            "Paper times are those of Akshay, Gastin and Prakash (CAV 2021), on their machine."
                .into(),
        );
    }
    if table.columns.contains(&Column::Region) {
        notes.push(
            "region is pdta's region reference, in the place of the paper's region tool; their node \
             counts are not comparable."
                .into(),
        );
    }
    if !shown.contains(&Kind::TimeRatio) && !shown.contains(&Kind::MemoryRatio) {
        return notes;
    }
    let compared = || cells(table).filter(|&(row, column)| table.pair(row, column).is_some());
    let baselines = compared().filter_map(|(_, column)| table.baseline(column));
    if compared().any(|(_, column)| column.counterpart() != table.baseline(column)) {
        let baselines = alternatives(baselines.map(Column::title));
        notes.push(format!("A ratio is the column's figure divided by that of {baselines}."));
    } else if compared().next().is_some() {
        notes.push(
            "A ratio is the peer's figure divided by pdta's: above 1, pdta needs less.".into(),
        );
    }
    if table.rows.iter().any(|row| table.is_disputed(row)) {
        notes.push("Where the answers disagree, no ratio is given.".into());
    }
    notes
}

/// The question that all rows share, and the columns that the user defined.
pub(super) fn definitions(table: &Table) -> Vec<String> {
    let shared = table
        .rows
        .first()
        .map(|row| &row.asked)
        .filter(|&asked| !asked.is_empty() && table.rows.iter().all(|row| row.asked == *asked));
    let columns = table.columns.iter().filter_map(|&column| {
        let cell = table.cells(column).max_by_key(|cell| cell.outcome != Outcome::Error)?;
        match (column, &*cell.definition) {
            (Column::Own(name), "") => Some(format!("{name} is pdta with its defaults.")),
            (Column::Own(name), flags) => Some(format!("{name} is pdta with {flags}")),
            (Column::Peer(name), command) => Some(format!("{name} is {command}")),
            _ => None,
        }
    });
    shared.map(|asked| format!("Every row asks {asked}")).into_iter().chain(columns).collect()
}

/// What the figures add up to, and how the checks went.
pub(super) fn findings(table: &Table, timing: Timing) -> Vec<String> {
    [table.ratio_summaries(timing), table.check_summaries()].concat()
}

/// The machines, versions and commands, each with its label.
pub(super) fn origins(table: &Table) -> Vec<(&'static str, String)> {
    let origin = table.origin();
    let lists =
        [("Machine", origin.machine), ("Version", origin.version), (COMMAND, origin.command)];
    let items = lists.iter().flat_map(|(label, list)| {
        list.split(LIST_SEPARATOR).filter(|item| !item.is_empty()).map(|item| (*label, item.into()))
    });
    items.collect()
}

pub(super) const COMMAND: &str = "Command";

fn cells(table: &Table) -> impl Iterator<Item = (&Row, Column)> {
    table.rows.iter().flat_map(|row| table.columns.iter().map(move |&column| (row, column)))
}

/// The different values, such as `1 or 3`.
fn alternatives(values: impl Iterator<Item: ToString>) -> String {
    let values: BTreeSet<_> = values.map(|value| value.to_string()).collect();
    values.into_iter().collect::<Vec<_>>().join(" or ")
}

fn method(table: &Table, timing: Timing) -> Option<String> {
    let measurements = |ours: bool| {
        let cells = cells(table).filter(move |(_, column)| (column.tool() == Tool::Pdta) == ours);
        cells.filter_map(|(row, column)| row.measurement(column))
    };
    let runs = |ours| alternatives(measurements(ours).filter_map(|found| found.runs));
    let (ours, peers) = (runs(true), runs(false));
    let mut text = match if ours.is_empty() { &*peers } else { &*ours } {
        "" if timing == Timing::Process => return None,
        "" => "Times are those".to_owned(),
        "1" => "Times are of 1 run".to_owned(),
        runs => format!("Times are the median of {runs} runs"),
    };
    if !ours.is_empty() && !peers.is_empty() && ours != peers {
        text += &format!(" (peers: {peers})");
    }
    if timing == Timing::Search {
        text += " of the search alone, as each checker reports it";
    } else if measurements(true).chain(measurements(false)).all(|found| found.peak_kib.is_some()) {
        // Only a run in a separate process has a peak memory, so these times are of whole
        // processes.
        text += " of the whole process";
    }
    if table.rows.iter().any(|row| row.settings == PAPER) {
        text += ", under the paper's settings";
    }
    Some(text + ".")
}

fn limits(table: &Table) -> Option<String> {
    let (mut seconds, mut mib) = (Vec::new(), Vec::new());
    for outcome in cells(table).filter_map(|(row, column)| row.outcome(column)) {
        match *outcome {
            Outcome::Timeout(limit) => seconds.extend(limit),
            Outcome::Memory(limit) => mib.extend(limit),
            Outcome::Ok(_) | Outcome::Error => {}
        }
    }
    let limits = [("T.O.", seconds, "s"), ("OoM", mib, "MiB")];
    let met = limits.iter().filter(|(_, limits, _)| !limits.is_empty());
    let met = met.map(|(word, limits, unit)| {
        format!("{word}: over {} {unit}.", alternatives(limits.iter()))
    });
    met.reduce(|a, b| format!("{a} {b}"))
}

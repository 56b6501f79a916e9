//! Measures the cells of one row.
//!
//! The columns take turns, run by run, so that a slow spell of the machine falls on all alike.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use anyhow::{Context, Result};

use super::printed::{Printed, cause, excerpt, messages};
use super::subject::Subject;
use super::tools::{Call, Tools};
use super::watch::{Job, Report};
use crate::app::bench::cell::{Cell, Measurement, Outcome, Time, milliseconds};
use crate::app::bench::column::{Column, Tool};
use crate::app::bench::sheet::plain;
use crate::app::families::Dialect;
use crate::app::process::{End, Limits, OUTPUT_BYTES};

const SHORT_TRIAL: Duration = Duration::from_secs(2);

/// How every cell of a table is measured.
pub(crate) struct Method {
    pub(crate) tools: Tools,
    pub(crate) paper: bool,
    pub(crate) runs: u32,
    pub(crate) peer_runs: u32,
    pub(crate) limits: Limits,
}

/// A run's figures, or the cell that its failure makes.
type Attempt = std::result::Result<Measurement, Box<Cell>>;

/// The first run of a cell gives its peak memory. The later ones are spared the cost of that.
enum RunKind {
    First { timeout: Duration },
    Later,
}

/// The runs of one cell so far.
struct Series {
    column: Column,
    /// None for a checker that cannot be asked the row's question.
    call: Option<Call>,
    attempts: Vec<Attempt>,
}

pub(super) struct RowRunner<'a> {
    pub(super) method: &'a Method,
    pub(super) subject: &'a Subject,
    pub(super) interrupt: &'a AtomicBool,
    /// Called with a description of what is about to run.
    pub(super) progress: &'a dyn Fn(String),
    /// Called with pdta's warnings, which would otherwise be discarded with the run's output.
    pub(super) warn: &'a dyn Fn(&str),
}

impl RowRunner<'_> {
    pub(super) fn measure(&self, columns: &[Column]) -> Result<BTreeMap<Column, Cell>> {
        let scratch = tempfile::tempdir().context("cannot make a temporary directory")?;
        let first_runs = columns.iter().map(|&column| self.first_run(column, scratch.path()));
        let mut all = first_runs.collect::<Result<Vec<_>>>()?;
        while all.iter().any(|series| self.is_open(series)) {
            for series in all.iter_mut().filter(|series| self.is_open(series)) {
                let (column, run) = (series.column, series.attempts.len() + 1);
                (self.progress)(format!("{}, run {run}", column.name()));
                let call = series.call.as_ref().expect("the first run was made");
                series.attempts.push(self.run(column, call, RunKind::Later, scratch.path())?);
            }
        }
        let cell = |series: Series| {
            let (column, definition) = (series.column, self.method.tools.definition(series.column));
            (column, Cell { definition: definition.into(), ..series.into_cell() })
        };
        Ok(all.into_iter().map(cell).collect())
    }

    /// Whether more runs are due. A cell that failed once is not tried again.
    fn is_open(&self, series: &Series) -> bool {
        let Method { runs, peer_runs, .. } = *self.method;
        let runs = if series.column.tool() == Tool::Pdta { runs } else { peer_runs };
        series.attempts.len() < runs as usize && series.attempts.iter().all(Attempt::is_ok)
    }

    /// One search order can take minutes where another takes a moment, so where there is a choice,
    /// all get a short trial before any gets the whole time limit.
    fn first_run(&self, column: Column, scratch: &Path) -> Result<Series> {
        let is_prototype = column.tool() == Tool::Prototype;
        let dialect = if is_prototype { Dialect::Prototype } else { Dialect::Pdta };
        let model = self.subject.source.as_file(dialect, scratch);
        let model = model.with_context(|| format!("cannot write {}", scratch.display()))?;
        let calls = match self.method.tools.calls(column, self.subject, &model, self.method.paper) {
            Ok(calls) => calls,
            Err(why) => {
                return Ok(Series {
                    column,
                    call: None,
                    attempts: vec![failed(Outcome::Error, &why)],
                });
            }
        };
        let limit = self.method.limits.time;
        if calls.len() > 1 && limit > SHORT_TRIAL {
            let best = self.fastest(column, &calls, SHORT_TRIAL, scratch)?;
            if best.attempts.iter().all(Attempt::is_ok) {
                return Ok(best);
            }
        }
        self.fastest(column, &calls, limit, scratch)
    }

    /// Tries each of `calls`, for no longer than the best so far took.
    fn fastest(
        &self,
        column: Column,
        calls: &[Call],
        mut timeout: Duration,
        scratch: &Path,
    ) -> Result<Series> {
        let mut best = Series { column, call: None, attempts: Vec::new() };
        for call in calls {
            (self.progress)(format!("{}, run 1", column.name()));
            let attempt = self.run(column, call, RunKind::First { timeout }, scratch)?;
            if let Ok(found) = &attempt {
                timeout = Duration::from_secs_f64(found.process.median / 1e3);
            }
            if attempt.is_ok() || best.attempts.is_empty() {
                best = Series { column, call: Some(call.clone()), attempts: vec![attempt] };
            }
        }
        Ok(best)
    }

    fn run(&self, column: Column, call: &Call, kind: RunKind, scratch: &Path) -> Result<Attempt> {
        let (limits, measure_memory) = match kind {
            RunKind::First { timeout } => (Limits { time: timeout, ..self.method.limits }, true),
            RunKind::Later => (self.method.limits, false),
        };
        let outputs = tempfile::tempdir_in(scratch)?;
        let (stdout, stderr) = (outputs.path().join("out"), outputs.path().join("err"));
        let job = Job {
            program: call.words[0].clone(),
            arguments: call.words[1..].into(),
            limits,
            measure_memory,
            stdout: stdout.clone().into(),
            stderr: stderr.clone().into(),
        };
        let report = job.run(&self.method.tools.pdta, self.interrupt)?;
        let said = excerpt(&stderr)?;
        if column.tool() == Tool::Pdta {
            messages(&said, "warning: ").iter().for_each(|warning| (self.warn)(warning));
        }
        let exit = match &report.end {
            End::OverTime => return Ok(failed(Outcome::Timeout(Some(limits.seconds())), "")),
            End::OverMemory => return Ok(failed(Outcome::Memory(Some(limits.mib())), "")),
            End::OverOutput => {
                let note = format!("it printed more than {} MiB", OUTPUT_BYTES >> 20);
                return Ok(failed(Outcome::Error, &note));
            }
            End::Cancelled => return Ok(failed(Outcome::Error, "stopped by a signal")),
            End::Exited => report.failure.as_deref().unwrap_or("no answer in its output"),
        };
        let printed = Printed::read(&stdout, &self.subject.question)?;
        Ok(attempt(column, &report, exit, printed, &said))
    }
}

fn failed(outcome: Outcome, note: &str) -> Attempt {
    Err(Box::new(Cell::new(outcome, plain(note))))
}

/// Interprets a run that ended by itself. `exit` describes its exit status, and `said` is its
/// standard error.
fn attempt(column: Column, report: &Report, exit: &str, printed: Printed, said: &str) -> Attempt {
    let Printed { nodes, search_ms, answer, stopped } = printed;
    if let Some(why) = stopped {
        let outcome = match &*why {
            "memory" => Outcome::Memory(None),
            "timeout" => Outcome::Timeout(None),
            _ => Outcome::Error,
        };
        return failed(outcome, &format!("the search stopped itself: {why}"));
    }
    let has_result = match column.tool() {
        Tool::Pdta => nodes.is_some() || answer.is_some(),
        Tool::Prototype | Tool::TckReach => nodes.is_some(),
        // A tool whose output means nothing to us can still be timed.
        Tool::Other => nodes.is_some() || answer.is_some() || messages(said, "error").is_empty(),
    };
    if report.failure.is_some() || !has_result {
        let was_refused =
            ["std::bad_alloc", "memory allocation of"].iter().any(|s| said.contains(s));
        let outcome = if was_refused { Outcome::Memory(None) } else { Outcome::Error };
        return failed(outcome, &cause(said).map_or(exit.into(), |c| format!("{c} ({exit})")));
    }
    let time = |median| Time { median, spread: None };
    Ok(Measurement {
        process: time(milliseconds(report.time)),
        search: search_ms.map(time),
        runs: Some(1),
        nodes,
        peak_kib: report.peak_bytes.map(|bytes| bytes.div_ceil(1024)),
        answer,
    })
}

impl Series {
    fn into_cell(self) -> Cell {
        let runs = match self.attempts.into_iter().collect::<Result<Vec<_>, _>>() {
            Ok(runs) => runs,
            Err(failure) => return *failure,
        };
        if let Some((a, b)) = runs.iter().find_map(|run| runs[0].conflict(run, self.column)) {
            return Cell::new(Outcome::Error, format!("one run gave {a} and another {b}"));
        }
        let measurement = Measurement {
            process: Time::of(runs.iter().map(|run| run.process.median)).expect("there is a run"),
            search: Time::of(runs.iter().filter_map(|run| Some(run.search?.median))),
            runs: Some(runs.len() as u64),
            ..runs[0].clone()
        };
        Cell::new(Outcome::Ok(measurement), self.call.map(|call| call.note).unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cell(runs: &[(u64, u64)]) -> Cell {
        let run = |&(ms, nodes): &(u64, u64)| {
            let process = Time { median: ms as f64, spread: None };
            Ok(Measurement {
                process,
                nodes: Some(nodes),
                peak_kib: Some(ms),
                ..Default::default()
            })
        };
        Series { column: Column::Sim, call: None, attempts: runs.iter().map(run).collect() }
            .into_cell()
    }

    #[test]
    fn a_cell_holds_the_median_the_spread_and_the_first_peak() {
        let expected = Measurement {
            process: Time { median: 3.5, spread: Some((1.0, 90.0)) },
            nodes: Some(7),
            runs: Some(4),
            peak_kib: Some(4),
            ..Measurement::default()
        };
        assert_eq!(cell(&[(4, 7), (90, 7), (1, 7), (3, 7)]).outcome, Outcome::Ok(expected));
    }

    #[test]
    fn runs_that_disagree_are_an_error() {
        assert_eq!(cell(&[(4, 7), (4, 8)]).outcome, Outcome::Error);
    }
}

//! Finds the cells that a table lacks, and has them measured.

use std::cell::RefCell;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressStyle};

use super::measure::{Method, RowRunner};
use super::subject::Subject;
use crate::app::bench::cell::Outcome;
use crate::app::bench::column::Column;
use crate::app::bench::merge::differ;
use crate::app::bench::origin::{LIST_SEPARATOR, Origin};
use crate::app::bench::sheet::plain;
use crate::app::bench::table::{Place, Row, Table, settings};
use crate::app::shard::Shard;

/// What is to be measured, and how.
pub(crate) struct Plan {
    /// The rows of the whole table, not only this shard's.
    pub(crate) subjects: Vec<Subject>,
    pub(crate) shard: Shard,
    pub(crate) columns: Vec<Column>,
    pub(crate) method: Method,
}

/// The cells that one row still lacks.
struct Task<'a> {
    subject: &'a Subject,
    model_id: String,
    place: Option<Place>,
    columns: Vec<Column>,
}

impl Plan {
    /// The whole table with its cells still empty.
    pub(crate) fn outline(&self) -> Table {
        let row = |subject: &Subject| Row { name: subject.name.clone(), ..Row::default() };
        Table { columns: self.columns.clone(), rows: self.subjects.iter().map(row).collect() }
    }

    /// Measures what `table` lacks, and passes the table to `save` after every row. Progress and
    /// failed cells are reported to `tell`. Ends with the error `Interrupted` once `interrupt` is
    /// raised.
    pub(crate) fn fill(
        &self,
        table: &mut Table,
        interrupt: &AtomicBool,
        save: &mut dyn FnMut(&Table) -> Result<()>,
        tell: fn(&str),
    ) -> Result<()> {
        let tasks = self.tasks(table)?;
        table.include(&self.columns).context("cannot resume")?;
        let origin = Origin::here();
        if !tasks.is_empty() {
            warn_of_other_origins(table, &origin, tell);
        }
        let style = ProgressStyle::with_template("[{elapsed}] {bar:24} {pos}/{len} {wide_msg}")?;
        let bar = ProgressBar::new(tasks.len() as u64).with_style(style);
        let bar = bar.with_finish(indicatif::ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(std::time::Duration::from_secs(1));
        }
        for (done, task) in tasks.iter().enumerate() {
            let name = &task.subject.name;
            let progress = &|run| bar.set_message(format!("{name}: {run}"));
            let warnings = RefCell::new(Vec::new());
            let warn = &|warning: &str| {
                let warning = plain(warning.trim_start_matches("warning: "));
                if !warnings.borrow().contains(&warning) {
                    bar.suspend(|| tell(&format!("warning: {name}: {warning}")));
                    warnings.borrow_mut().push(warning);
                }
            };
            let (method, subject) = (&self.method, task.subject);
            let cells =
                RowRunner { method, subject, interrupt, progress, warn }.measure(&task.columns)?;
            let statuses: Vec<_> = cells
                .iter()
                .map(|(c, cell)| format!("{} {}", c.name(), cell.outcome.status()))
                .collect();
            let errors = cells.iter().filter(|(_, cell)| cell.outcome == Outcome::Error);
            for (column, cell) in errors {
                bar.suspend(|| tell(&format!("warning: {name}, {}: {}", column.name(), cell.note)));
            }
            let row = row_named(table, name);
            row.cells.extend(cells);
            row.model_id.clone_from(&task.model_id);
            row.settings = settings(self.method.paper).into();
            (row.asked, row.expected) = (subject.question.text(), subject.expected);
            row.place = task.place;
            row.origin.merge(&origin);
            table.sort();
            save(table)?;
            bar.inc(1);
            if bar.is_hidden() {
                tell(&format!("[{}/{}] {name}: {}", done + 1, tasks.len(), statuses.join(", ")));
            }
        }
        table.sort();
        save(table)
    }

    /// Checks that the stored rows fit this plan, and numbers them by it.
    fn tasks(&self, table: &mut Table) -> Result<Vec<Task<'_>>> {
        table.expect_settings(settings(self.method.paper)).context("cannot resume")?;
        for &column in &self.columns {
            let definition = self.method.tools.definition(column);
            table.expect_definition(column, definition).context("cannot resume")?;
        }
        let rows = self.subjects.len() as u64;
        let places = self.subjects.iter().zip(1..).map(|(s, row)| (&s.name, Place { row, rows }));
        let mut places: HashMap<_, _> = places.collect();
        if table.rows.iter().all(|row| places.contains_key(&row.name)) {
            table.rows.iter_mut().for_each(|row| row.place = Some(places[&row.name]));
        } else {
            // The stored table is about other models too. Its order stays, and new rows follow.
            places = table.rows.iter().filter_map(|row| Some((&row.name, row.place?))).collect();
        }
        let stored: HashMap<_, _> = table.rows.iter().map(|row| (&row.name, row)).collect();
        let (mut tasks, mut ids) = (Vec::new(), HashMap::new());
        for (subject, _) in self.subjects.iter().zip(0..).filter(|&(_, i)| self.shard.holds(i)) {
            let name = &subject.name;
            let model_id = match ids.entry(subject.source.identity()) {
                Entry::Occupied(known) => String::clone(known.get()),
                Entry::Vacant(free) => {
                    let id = subject.source.id().with_context(|| format!("cannot read {name}"))?;
                    free.insert(id).clone()
                }
            };
            let stored = stored.get(name).copied();
            let has_results = |row: &&Row| row.cells.values().any(|c| c.outcome != Outcome::Error);
            if let Some(row) = stored.filter(has_results) {
                if differ(&row.model_id, &model_id) {
                    bail!(
                        "cannot resume: {name} has changed since it was measured; delete its row"
                    );
                }
                let (then, now) = (&row.asked, subject.question.text());
                if !subject.question.is_answered_by(then) {
                    bail!(
                        "cannot resume: {name} was asked `{then}`, and now `{now}`; delete its row"
                    );
                }
            }
            let mut columns = self.columns.clone();
            columns.retain(|&column| self.is_due(stored.and_then(|row| row.outcome(column))));
            if !columns.is_empty() {
                tasks.push(Task { subject, model_id, place: places.get(name).copied(), columns });
            }
        }
        Ok(tasks)
    }

    /// Whether a run under this plan may tell more than `stored`.
    fn is_due(&self, stored: Option<&Outcome>) -> bool {
        match stored {
            None | Some(Outcome::Error) => true,
            Some(Outcome::Ok(_)) => false,
            Some(Outcome::Timeout(limit)) => {
                limit.is_some_and(|s| s < self.method.limits.seconds())
            }
            Some(Outcome::Memory(limit)) => limit.is_some_and(|mib| mib < self.method.limits.mib()),
        }
    }
}

fn row_named<'a>(table: &'a mut Table, name: &str) -> &'a mut Row {
    let index = table.rows.iter().position(|row| row.name == name).unwrap_or_else(|| {
        table.rows.push(Row { name: name.into(), ..Row::default() });
        table.rows.len() - 1
    });
    &mut table.rows[index]
}

fn warn_of_other_origins(table: &Table, here: &Origin, tell: fn(&str)) {
    let stored = table.origin();
    for (stored, here) in [(&stored.machine, &here.machine), (&stored.version, &here.version)] {
        if let Some(other) = stored.split(LIST_SEPARATOR).find(|other| differ(other, here)) {
            tell(&format!("warning: stored rows come from {other}, and new ones from {here}"));
        }
    }
}

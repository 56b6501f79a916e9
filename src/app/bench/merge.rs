//! Joins tables: the shards of one run, or the parts of a run that was resumed.
//!
//! Rows are matched by name and joined cell by cell. Rows that cannot be about the same
//! experiment are refused, since a table that mixes them would look right and be wrong.

use std::collections::HashMap;
use std::collections::btree_map::Entry;

use anyhow::{Result, bail};

use super::cell::{Measurement, Outcome};
use super::column::{Column, Tool};
use super::origin::add_to_list;
use super::table::{Row, Table};

impl Table {
    /// Adds the rows and columns of `other`.
    pub(crate) fn merge(&mut self, other: Self, warn: &mut dyn FnMut(String)) -> Result<()> {
        self.include(&other.columns)?;
        let mut by_name: HashMap<_, _> =
            self.rows.iter().enumerate().map(|(i, row)| (row.name.clone(), i)).collect();
        for row in other.rows {
            self.expect_settings(&row.settings)?;
            for (&column, cell) in row.cells.iter().filter(|(_, c)| c.outcome != Outcome::Error) {
                self.expect_definition(column, &cell.definition)?;
            }
            match by_name.get(&row.name) {
                Some(&i) => self.rows[i].merge(row, warn)?,
                None => {
                    by_name.insert(row.name.clone(), self.rows.len());
                    self.rows.push(row);
                }
            }
        }
        Ok(())
    }

    pub(super) fn expect_settings(&self, settings: &str) -> Result<()> {
        match self.rows.iter().find(|row| !row.settings.is_empty()) {
            Some(row) if differ(&row.settings, settings) => bail!(
                "one table cannot hold rows of the `{}` settings, such as {}, and of the \
                 `{settings}` settings (see --paper)",
                row.settings,
                row.name
            ),
            _ => Ok(()),
        }
    }

    /// Fails if the table has results for `column` under a different definition. Cells with an
    /// error are ignored, because they hold no result.
    pub(super) fn expect_definition(&self, column: Column, definition: &str) -> Result<()> {
        match self.cells(column).find(|cell| cell.outcome != Outcome::Error) {
            Some(cell) if cell.definition != definition => bail!(
                "the column `{}` stands for both `{}` and `{definition}`; rename one",
                column.name(),
                cell.definition
            ),
            _ => Ok(()),
        }
    }

    /// If all rows are from one table, sorts them and returns how many of that table's rows are
    /// missing.
    pub(crate) fn sort(&mut self) -> Option<u64> {
        let rows = self.rows.first()?.place?.rows;
        let places = self.rows.iter().map(|row| row.place.filter(|place| place.rows == rows));
        let mut places: Vec<_> = places.collect::<Option<_>>()?;
        places.sort();
        places.is_sorted_by(|a, b| a < b).then(|| {
            self.rows.sort_by_key(|row| row.place);
            rows.saturating_sub(self.len())
        })
    }
}

/// Whether both are known and not the same.
pub(super) fn differ(a: &str, b: &str) -> bool {
    !a.is_empty() && !b.is_empty() && a != b
}

impl Row {
    fn merge(&mut self, other: Self, warn: &mut dyn FnMut(String)) -> Result<()> {
        if differ(&self.model_id, &other.model_id) {
            bail!("two different models are called {}; rename one of the rows", self.name);
        }
        if self.asked != other.asked {
            let (name, a, b) = (&self.name, &self.asked, &other.asked);
            bail!("{name} is asked both `{a}` and `{b}`; rename one of the rows");
        }
        for (column, cell) in other.cells {
            let mut known = match self.cells.entry(column) {
                Entry::Occupied(known) => known,
                Entry::Vacant(free) => {
                    free.insert(cell);
                    continue;
                }
            };
            let place = format!("{}, {}", self.name, column.name());
            match (&known.get().outcome, &cell.outcome) {
                (a, b) if a == b => {}
                (Outcome::Ok(a), Outcome::Ok(b)) => match a.conflict(b, column) {
                    Some((a, b)) => bail!("{place} has both {a} and {b}; delete one row"),
                    None => warn(format!("{place} was measured twice; the first time is kept")),
                },
                (a, b) if b.progress() > a.progress() => drop(known.insert(cell)),
                _ => {}
            }
        }
        for (known, text) in
            [(&mut self.model_id, other.model_id), (&mut self.settings, other.settings)]
        {
            if known.is_empty() {
                *known = text;
            }
        }
        self.expected = self.expected.or(other.expected);
        self.place = self.place.or(other.place);
        self.origin.merge(&other.origin);
        for (header, text) in other.extra {
            match self.extra.iter_mut().find(|(known, _)| *known == header) {
                Some((_, known)) => add_to_list(known, &text),
                None => self.extra.push((header, text)),
            }
        }
        Ok(())
    }
}

impl Outcome {
    /// Orders the outcomes of one cell by how much they tell.
    fn progress(&self) -> (u8, Option<f64>) {
        match *self {
            Self::Error => (0, None),
            Self::Memory(limit) => (1, limit),
            Self::Timeout(limit) => (2, limit),
            Self::Ok(_) => (3, None),
        }
    }
}

impl Measurement {
    /// The results of two runs of `column`, if they contradict each other. An unknown tool is
    /// allowed to give different node counts.
    pub(super) fn conflict(&self, other: &Self, column: Column) -> Option<(String, String)> {
        match (self.nodes.zip(other.nodes), self.answer.as_ref().zip(other.answer.as_ref())) {
            (_, Some((a, b))) if a.contradicts(b) => Some((a.to_string(), b.to_string())),
            (Some((a, b)), _) if a != b && column.tool() != Tool::Other => {
                Some((a.to_string(), format!("{b} nodes")))
            }
            _ => None,
        }
    }
}

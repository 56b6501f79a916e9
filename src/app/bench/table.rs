//! A table and its rows.

use std::collections::BTreeMap;

use anyhow::{Result, bail};

use super::cell::{Answer, Cell, Measurement, Outcome, Verdict};
use super::column::{Column, Tool};
use super::origin::Origin;

/// The `model_id` of a row whose name says all about its model.
pub(super) const GENERATED: &str = "generated";
/// The `settings` of a row measured under `--paper`.
pub(super) const PAPER: &str = "paper";

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Table {
    pub(crate) columns: Vec<Column>,
    pub(super) rows: Vec<Row>,
}

/// The results for one question about one model. A text is empty where a stored table does not
/// give it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Row {
    pub(super) name: String,
    /// Tells two models of the same name apart: [`GENERATED`], or a hash of the file.
    pub(super) model_id: String,
    pub(super) settings: String,
    /// The flags that state the question. Empty for a complete search of the model as it is.
    pub(super) asked: String,
    pub(super) expected: Option<Verdict>,
    pub(super) place: Option<Place>,
    pub(super) cells: BTreeMap<Column, Cell>,
    pub(super) origin: Origin,
    /// CSV columns of the user's own or of a later release, which are carried along unread.
    pub(super) extra: Vec<(String, String)>,
}

/// Where a row stands in the whole table, of which a shard holds a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub(super) row: u64,
    pub(super) rows: u64,
}

impl Table {
    pub(crate) fn len(&self) -> u64 {
        self.rows.len() as u64
    }

    /// Whether pdta ran, and every run ended in an error.
    pub(crate) fn has_only_errors(&self) -> bool {
        let cells = self.rows.iter().flat_map(|row| &row.cells);
        let mut ours = cells.filter(|(column, _)| column.tool() == Tool::Pdta).peekable();
        ours.peek().is_some() && ours.all(|(_, cell)| cell.outcome == Outcome::Error)
    }

    /// Adds those of `columns` that it lacks. CSV could not tell two of one name apart.
    pub(crate) fn include(&mut self, columns: &[Column]) -> Result<()> {
        for column in columns {
            match self.columns.iter().find(|known| known.name().eq_ignore_ascii_case(column.name()))
            {
                None => self.columns.push(*column),
                Some(known) if known == column => {}
                Some(_) => {
                    bail!("two different columns are called `{}`; rename one", column.name())
                }
            }
        }
        Ok(())
    }

    /// Shows only the columns with these names, in that order.
    pub(crate) fn select(&mut self, names: &[String]) -> Result<()> {
        let all = std::mem::take(&mut self.columns);
        names.iter().try_for_each(|name| self.include(&[Column::find(name, &all)?]))
    }

    /// The cells of `column`, from the top.
    pub(super) fn cells(&self, column: Column) -> impl Iterator<Item = &Cell> {
        self.rows.iter().filter_map(move |row| row.cells.get(&column))
    }

    /// The origins of all rows, merged.
    pub(super) fn origin(&self) -> Origin {
        let mut origin = Origin::default();
        self.rows.iter().for_each(|row| origin.merge(&row.origin));
        origin
    }
}

impl Row {
    pub(super) fn outcome(&self, column: Column) -> Option<&Outcome> {
        self.cells.get(&column).map(|cell| &cell.outcome)
    }

    pub(super) fn measurement(&self, column: Column) -> Option<&Measurement> {
        match self.outcome(column)? {
            Outcome::Ok(measurement) => Some(measurement),
            _ => None,
        }
    }

    /// The answer of `column` to the row's question, unless its own flags ask another one.
    pub(super) fn answer(&self, column: Column) -> Option<&Answer> {
        const ASKING: [&str; 9] = [
            "--ages",
            "--no-ages",
            "--stack",
            "-l",
            "--labels",
            "--location",
            "-D",
            "--define",
            "--non-zeno",
        ];
        let mut flags = self.cells.get(&column)?.definition.split_whitespace();
        let asks = |flag: &str| ASKING.iter().any(|asking| flag.starts_with(asking));
        let asks_its_own = matches!(column, Column::Own(_)) && flags.any(asks);
        self.measurement(column)?.answer.as_ref().filter(|_| !asks_its_own)
    }
}

pub(super) fn settings(paper: bool) -> &'static str {
    if paper { PAPER } else { "default" }
}

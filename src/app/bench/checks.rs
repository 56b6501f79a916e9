//! Checks a table's counts against the published ones, and its answers against each other.

use super::cell::{Answer, Outcome};
use super::column::{Column, Tool};
use super::table::{Row, Table};
use crate::base::text::counted;

/// The counts of a table against those of the paper.
#[derive(Debug, Default)]
struct CountCheck {
    equal: u64,
    /// Cells that hit a limit, and cells that a peer refused.
    unchecked: u64,
    /// One line for each count that differs, or that is missing because pdta ended in an error.
    faults: Vec<String>,
}

impl CountCheck {
    fn of(table: &Table) -> Self {
        let mut check = Self::default();
        for row in &table.rows {
            for &column in &table.columns {
                let (Some(published), Some(outcome)) =
                    (row.published_nodes(column), row.outcome(column))
                else {
                    continue;
                };
                let fault = |found: &str| {
                    format!("{}, {}: {found}; the paper has {published}", row.name, column.name())
                };
                match row.measurement(column).and_then(|found| found.nodes) {
                    Some(nodes) if nodes == published => check.equal += 1,
                    Some(nodes) => check.faults.push(fault(&format!("{nodes} nodes"))),
                    None if *outcome == Outcome::Error && column.tool() == Tool::Pdta => {
                        check.faults.push(fault("an error in place of the count"));
                    }
                    None => check.unchecked += 1,
                }
            }
        }
        check
    }

    fn summary(&self) -> Option<String> {
        let all = self.equal + self.unchecked + self.faults.len() as u64;
        let unchecked = match self.unchecked {
            0 => String::new(),
            cells => format!("; {} did not finish", counted(cells, "cell")),
        };
        (all > 0).then(|| {
            format!("{} of {all} node counts equal the published ones{unchecked}.", self.equal)
        })
    }
}

impl Table {
    /// A line for each count that is not the published one, and for each row whose answers differ.
    pub(crate) fn faults(&self) -> Vec<String> {
        let disputes = self.rows.iter().filter(|row| self.is_disputed(row)).map(|row| {
            let claims = self.claims(row).into_iter();
            let claims: Vec<_> = claims.map(|(who, answer)| format!("{who}: {answer}")).collect();
            format!("{}: the answers disagree ({})", row.name, claims.join("; "))
        });
        CountCheck::of(self).faults.into_iter().chain(disputes).collect()
    }

    /// Sentences on what was checked.
    pub(super) fn check_summaries(&self) -> Vec<String> {
        let compared = self.rows.iter().filter(|row| self.claims(row).len() > 1).count() as u64;
        let disputed = self.rows.iter().filter(|row| self.is_disputed(row)).count() as u64;
        let rows = counted(compared, "row");
        let answers = match disputed {
            0 => format!("The answers agree in the {rows} where several can be compared."),
            _ => format!("The answers DISAGREE in {disputed} of {rows}."),
        };
        let unread = self.columns.iter().filter(|c| c.tool() != Tool::Pdta).filter_map(|&column| {
            let is_unread = |row: &&Row| {
                row.measurement(column).is_some_and(|found| found.answer.is_none())
                    && !self.claims(row).is_empty()
            };
            let rows = self.rows.iter().filter(is_unread).count() as u64;
            let (title, where_) = (column.title(), counted(rows, "row"));
            (rows > 0).then(|| format!("{title} gave no answer that can be read in {where_}."))
        });
        let counts = CountCheck::of(self).summary();
        (compared > 0).then_some(answers).into_iter().chain(unread).chain(counts).collect()
    }

    pub(super) fn is_disputed(&self, row: &Row) -> bool {
        let claims = self.claims(row);
        claims.iter().any(|(_, a)| claims.iter().any(|(_, b)| a.contradicts(b)))
    }

    /// Each column's answer to `row` under the column's name, and the expected answer.
    fn claims(&self, row: &Row) -> Vec<(&'static str, Answer)> {
        let said = |&column: &Column| Some((column.name(), row.answer(column)?.clone()));
        let expected = row.expected.map(|verdict| ("expected", verdict.into()));
        self.columns.iter().filter_map(said).chain(expected).collect()
    }
}

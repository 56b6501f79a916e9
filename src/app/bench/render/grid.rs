//! A table's cells as plain text, before any format's markup.

use unicode_width::UnicodeWidthStr;

use super::digits::{WITHOUT_SPREAD, rounded, rounded_down, supported};
use super::style::Kind;
use crate::app::bench::cell::{Outcome, Timing};
use crate::app::bench::column::Column;
use crate::app::bench::published::PublishedTime;
use crate::app::bench::ratio::{geometric_mean, ratio, times};
use crate::app::bench::table::{Row, Table};

/// The blank space between two fields, in characters.
pub(super) const GAP: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Detail {
    /// Times, counts and ratios as in the paper, with no more digits than the runs support.
    Paper,
    /// The spread and the peak memory too.
    Full,
}

pub(super) struct Grid {
    pub(super) names: Field,
    pub(super) groups: Vec<Group>,
}

pub(super) struct Group {
    /// None for the answer that all columns share.
    pub(super) column: Option<Column>,
    pub(super) fields: Vec<Field>,
}

#[derive(Default)]
pub(super) struct Field {
    pub(super) head: &'static str,
    pub(super) values: Vec<String>,
    /// The geometric mean of a field of ratios.
    pub(super) mean: Option<String>,
    /// The least width that leaves room for the title of the field's group.
    least_width: usize,
}

impl Grid {
    pub(super) fn new(table: &Table, detail: Detail, timing: Timing, shown: &[Kind]) -> Self {
        let values = table.rows.iter().map(|row| row.name.clone()).collect();
        // Where the columns do not all say the same, each shows its own answers.
        let is_shared = table.rows.iter().all(|row| {
            let has_own = |&c: &Column| answer(row, c).is_some() && row.answer(c).is_none();
            !table.is_disputed(row) && !table.columns.iter().any(has_own)
        });
        let mut groups = Vec::new();
        if is_shared && shown.contains(&Kind::Answer) {
            let shared = |row| table.columns.iter().filter_map(|&c| answer(row, c)).next();
            let head = if detail == Detail::Full { "answer" } else { "Answer" };
            let field = Field::new(head, table.rows.iter().map(shared));
            groups.push(Group { column: None, fields: field.into_iter().collect() });
        }
        let group = |&column| Cells { table, column, detail, timing }.group(shown, !is_shared);
        groups.extend(table.columns.iter().map(group));
        groups.retain(|group| !group.fields.is_empty());
        Self { names: Field { head: "Benchmark", values, ..Field::default() }, groups }
    }

    /// The groups, in blocks that fit `width` characters.
    pub(super) fn blocks(&self, width: usize) -> Vec<&[Group]> {
        let mut blocks = Vec::new();
        let mut rest = &self.groups[..];
        while !rest.is_empty() {
            let mut used = 0;
            let fitting = rest.iter().take_while(|group| {
                used += GAP + group.width();
                used <= width
            });
            let (block, later) = rest.split_at(fitting.count().max(1));
            blocks.push(block);
            rest = later;
        }
        blocks
    }
}

impl Group {
    pub(super) fn title(&self) -> String {
        self.column.map(Column::title).unwrap_or_default()
    }

    /// With a gap before each field.
    pub(super) fn width(&self) -> usize {
        self.fields.iter().map(|field| GAP + field.width()).sum()
    }
}

impl Field {
    /// None if it would be empty.
    fn new(head: &'static str, values: impl Iterator<Item = Option<String>>) -> Option<Self> {
        let values: Vec<_> = values.map(Option::unwrap_or_default).collect();
        values.iter().any(|value| !value.is_empty()).then(|| Self {
            head,
            values,
            ..Self::default()
        })
    }

    pub(super) fn width(&self) -> usize {
        let lines = self.values.iter().map(String::as_str).chain(self.head.lines());
        lines.map(str::width).fold(self.least_width, usize::max)
    }
}

/// The paper's words for a cell without an answer.
fn failure(outcome: &Outcome) -> Option<String> {
    match outcome {
        Outcome::Ok(_) => None,
        Outcome::Timeout(_) => Some("T.O.".into()),
        Outcome::Memory(_) => Some("OoM".into()),
        Outcome::Error => Some("error".into()),
    }
}

fn answer(row: &Row, column: Column) -> Option<String> {
    row.measurement(column)?.answer.as_ref().map(ToString::to_string)
}

/// The cells of one column.
struct Cells<'a> {
    table: &'a Table,
    column: Column,
    detail: Detail,
    timing: Timing,
}

impl Cells<'_> {
    fn group(&self, shown: &[Kind], with_answers: bool) -> Group {
        // The head in full detail, and the head in the paper's layout if it has the field.
        let field = |full, paper: Option<(Kind, _)>, value: &dyn Fn(&Row) -> Option<String>| {
            let paper = paper.filter(|(kind, _)| shown.contains(kind));
            let head = if self.detail == Detail::Full { full } else { paper?.1 };
            Field::new(head, self.table.rows.iter().map(value))
        };
        let pairs = || self.table.rows.iter().filter_map(|row| self.table.pair(row, self.column));
        let with_mean = |field: Option<Field>, mean: Option<f64>| {
            Some(Field { mean: mean.map(|mean| self.times(mean, WITHOUT_SPREAD)), ..field? })
        };
        let (time, paper_time) = match self.timing {
            Timing::Process => ("ms", "Time\n(ms)"),
            Timing::Search => ("search ms", "Search\n(ms)"),
        };
        let has_nodes = self.table.rows.iter().any(|row| self.nodes(row).is_some());
        let or_failure = |row: &Row| self.nodes(row).or_else(|| failure(row.outcome(self.column)?));
        let fields = [
            field("answer", Some((Kind::Answer, "Answer")), &|row| answer(row, self.column))
                .filter(|_| with_answers),
            field(time, Some((Kind::Time, paper_time)), &|row| self.time(row)),
            field("±", None, &|row| self.spread(row)),
            field("paper ms", Some((Kind::Published, "Paper\n(ms)")), &|row| {
                self.published_time(row)
            }),
            field("nodes", Some((Kind::Nodes, "Nodes")), &or_failure).filter(|_| has_nodes),
            field("MiB", None, &|row| self.peak(row)),
            with_mean(
                field("time ×", Some((Kind::TimeRatio, "Time\nratio")), &|row| {
                    self.time_ratio(row)
                }),
                geometric_mean(pairs().filter_map(|pair| pair.time(self.timing))),
            ),
            with_mean(
                field("mem. ×", Some((Kind::MemoryRatio, "Memory\nratio")), &|row| {
                    self.memory_ratio(row)
                }),
                geometric_mean(pairs().filter_map(|pair| pair.memory())),
            ),
        ];
        let fields = fields.into_iter().flatten().collect();
        let mut group = Group { column: Some(self.column), fields };
        let lacking = (group.title().width() + 2 * GAP).saturating_sub(group.width());
        if let Some(first) = group.fields.first_mut() {
            first.least_width = first.width() + lacking;
        }
        group
    }

    fn times(&self, ratio: f64, digits: usize) -> String {
        match self.detail {
            Detail::Paper => rounded(ratio, digits) + "×",
            Detail::Full => times(ratio),
        }
    }

    fn time(&self, row: &Row) -> Option<String> {
        let Some(found) = row.measurement(self.column) else {
            return failure(row.outcome(self.column)?);
        };
        Some(match (found.time(self.timing), self.detail) {
            (Some(time), Detail::Paper) => rounded(time.median, supported(time)),
            (Some(time), Detail::Full) => format!("{:.2}", time.median),
            (None, _) => "n/a".into(),
        })
    }

    /// Relative to the median.
    fn spread(&self, row: &Row) -> Option<String> {
        let time = row.measurement(self.column)?.time(self.timing).filter(|t| t.median > 0.0)?;
        Some(format!("{:.0}%", 100.0 * time.uncertainty()? / time.median))
    }

    fn published_time(&self, row: &Row) -> Option<String> {
        match row.published_time(self.column) {
            PublishedTime::Ms(ms) => Some(format!("{ms:.1}")),
            PublishedTime::Timeout => failure(&Outcome::Timeout(None)),
            PublishedTime::Memory => failure(&Outcome::Memory(None)),
            PublishedTime::Absent => None,
        }
    }

    fn nodes(&self, row: &Row) -> Option<String> {
        let nodes = row.measurement(self.column)?.nodes?;
        Some(match row.published_nodes(self.column) {
            Some(published) if nodes != published => format!("{nodes} (paper: {published})"),
            _ => nodes.to_string(),
        })
    }

    fn peak(&self, row: &Row) -> Option<String> {
        Some(format!("{:.1}", row.measurement(self.column)?.peak_kib? as f64 / 1024.0))
    }

    /// A process that ran out of time still gives a lower bound.
    fn time_ratio(&self, row: &Row) -> Option<String> {
        let ours = row.measurement(self.table.baseline(self.column)?)?.time(self.timing)?;
        if let (&Outcome::Timeout(seconds), Timing::Process) =
            (row.outcome(self.column)?, self.timing)
        {
            let least = ratio(seconds? * 1e3, ours.median)?;
            let digits = if self.detail == Detail::Paper { supported(ours) } else { 3 };
            return Some(format!(">{}×", rounded_down(least, digits)));
        }
        let pair = self.table.pair(row, self.column)?;
        let digits = supported(ours).min(supported(pair.theirs.time(self.timing)?));
        Some(self.times(pair.time(self.timing)?, digits))
    }

    fn memory_ratio(&self, row: &Row) -> Option<String> {
        Some(self.times(self.table.pair(row, self.column)?.memory()?, WITHOUT_SPREAD))
    }
}

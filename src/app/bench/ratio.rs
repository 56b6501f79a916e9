//! Divides the figures of one column by those of another, and sums the ratios up.

use super::cell::{Measurement, Outcome, Timing};
use super::column::{Column, Tool};
use super::table::{Row, Table};
use crate::base::text::counted;

/// Below this time the authors' tool mostly starts up, which says nothing about its search.
const PROTOTYPE_AT_WORK_MS: f64 = 100.0;

pub(super) fn ratio(theirs: f64, ours: f64) -> Option<f64> {
    (theirs > 0.0 && ours > 0.0).then(|| theirs / ours).filter(|ratio| ratio.is_normal())
}

/// A ratio to about three digits.
pub(super) fn times(ratio: f64) -> String {
    // The factor 1.0005 gives 99.96 as many decimals as 100, to which it is rounded.
    let decimals = (2.0 - (ratio * 1.0005).log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{ratio:.decimals$}×")
}

pub(super) fn geometric_mean(ratios: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = ratios.fold((0.0, 0.0), |(sum, count), r| (sum + r.ln(), count + 1.0));
    (count > 0.0).then(|| f64::exp(sum / count))
}

/// A cell and the cell of its baseline, in one row.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub(super) theirs: &'a Measurement,
    pub(super) ours: &'a Measurement,
}

impl Pair<'_> {
    pub(super) fn time(self, timing: Timing) -> Option<f64> {
        ratio(self.theirs.time(timing)?.median, self.ours.time(timing)?.median)
    }

    pub(super) fn memory(self) -> Option<f64> {
        ratio(self.theirs.peak_kib? as f64, self.ours.peak_kib? as f64)
    }
}

impl Table {
    /// The column of ours that the ratios of `column` divide by.
    pub(super) fn baseline(&self, column: Column) -> Option<Column> {
        let first = |is_fit: fn(&Column) -> bool| self.columns.iter().copied().find(is_fit);
        match column.counterpart() {
            Some(ours) if self.columns.contains(&ours) => Some(ours),
            Some(ours) => first(|column| matches!(column, Column::Own(_))).or(Some(ours)),
            None if Column::BUILT_IN.contains(&column) => None,
            None => first(|column| column.tool() == Tool::Pdta).filter(|&first| first != column),
        }
    }

    /// The measurements of `column` and of its baseline. `None` if their answers contradict each
    /// other or the expected answer, since the speed of a wrong answer means nothing.
    pub(super) fn pair<'a>(&self, row: &'a Row, column: Column) -> Option<Pair<'a>> {
        let baseline = self.baseline(column)?;
        let expected = row.expected.map(Into::into);
        let answers = [row.answer(column), row.answer(baseline), expected.as_ref()];
        let answers = || answers.iter().flatten();
        let agree = !answers().any(|a| answers().any(|b| a.contradicts(b)));
        agree.then_some(Pair { theirs: row.measurement(column)?, ours: row.measurement(baseline)? })
    }

    /// A sentence on each column that has ratios: their geometric mean and the least of them.
    pub(super) fn ratio_summaries(&self, timing: Timing) -> Vec<String> {
        let summary = |title: &str, cells: &[(&Row, Column)]| summary(self, title, cells, timing);
        let cells_of = |is_fit: &dyn Fn(Column) -> bool| -> Vec<_> {
            let columns = || self.columns.iter().copied().filter(|&column| is_fit(column));
            self.rows.iter().flat_map(|row| columns().map(move |column| (row, column))).collect()
        };
        let prototype = cells_of(&|column| column.tool() == Tool::Prototype);
        let mut at_work = prototype.clone();
        at_work.retain(|&(row, column)| {
            row.measurement(column).is_none_or(|found| found.process.median >= PROTOTYPE_AT_WORK_MS)
        });
        let mut sentences = vec![
            summary("prototype / pdta where it takes 0.1 s or more", &at_work),
            summary("prototype / pdta everywhere", &prototype),
        ];
        let compared = self.columns.iter().filter(|column| column.tool() != Tool::Prototype);
        let compared: Vec<_> = compared.filter_map(|&c| Some((c, self.baseline(c)?))).collect();
        let name = |ours: Column| if ours == Column::Sim { "pdta".into() } else { ours.title() };
        for &(column, ours) in &compared {
            let title = format!("{} / {}", column.title(), name(ours));
            sentences.push(summary(&title, &cells_of(&|other| other == column)));
        }
        let peers: Vec<_> = compared.iter().filter(|(c, _)| c.tool() != Tool::Pdta).collect();
        if let [(_, ours), _, ..] = peers[..]
            && peers.iter().all(|(_, baseline)| baseline == ours)
        {
            let fastest = self.rows.iter().filter_map(|row| {
                let time = |&c: &Column| self.pair(row, c)?.time(timing);
                let key = |c: &Column| (time(c).is_none(), row.measurement(*c).is_none(), time(c));
                let peers =
                    peers.iter().map(|(peer, _)| *peer).filter(|&c| row.outcome(c).is_some());
                let order =
                    |a: &Column, b: &Column| key(a).partial_cmp(&key(b)).expect("it is a number");
                Some((row, peers.min_by(order)?))
            });
            let title = format!("the fastest peer of each row / {}", name(*ours));
            sentences.push(summary(&title, &fastest.collect::<Vec<_>>()));
        }
        sentences.into_iter().flatten().collect()
    }
}

fn summary(table: &Table, title: &str, cells: &[(&Row, Column)], timing: Timing) -> Option<String> {
    let (mut time, mut memory) = (Vec::new(), Vec::new());
    let (mut they_failed, mut we_failed, mut disputed) = (0, 0, 0);
    for &(row, column) in cells {
        let baseline = table.baseline(column)?;
        match (row.outcome(column), row.outcome(baseline), table.pair(row, column)) {
            (None, ..) | (_, None, _) => {}
            (.., Some(pair)) => {
                let cell = format!("{}, {}", row.name, baseline.name());
                time.extend(pair.time(timing).map(|ratio| (ratio, cell.clone())));
                memory.extend(pair.memory().map(|ratio| (ratio, cell)));
            }
            (Some(Outcome::Ok(_)), Some(Outcome::Ok(_)), None) => disputed += 1,
            (Some(Outcome::Ok(_)), ..) => we_failed += 1,
            _ => they_failed += 1,
        }
    }
    let mut text = format!("{title}, {}:", counted(time.len() as u64, "cell"));
    text += &format!(" time {}", mean_and_least(&time)?);
    if let Some(memory) = mean_and_least(&memory) {
        text += &format!("; memory {memory}");
    }
    let (they, we) = match cells[0].1 {
        own @ Column::Own(_) => (own.name(), table.baseline(own)?.name()),
        _ => ("the peer", "pdta"),
    };
    for (cells, why) in [
        (they_failed, format!("{they} gave no answer")),
        (we_failed, format!("only {we} gave no answer")),
        (disputed, "the answers disagree".into()),
    ] {
        if cells > 0 {
            text += &format!("; without {} where {why}", counted(cells, "cell"));
        }
    }
    Some(text + ".")
}

fn mean_and_least(ratios: &[(f64, String)]) -> Option<String> {
    let (least, cell) = ratios.iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let mean = geometric_mean(ratios.iter().map(|(ratio, _)| *ratio))?;
    Some(format!("{} in geometric mean, at least {} ({cell})", times(mean), times(*least)))
}

//! The growth plot: a line for each family of rows and each column, over the family's size.
//!
//! Rows are of one family if their names differ in just one number, which is their size.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Result, bail};

use super::chart::{Axis, Chart, WIDE};
use super::reading::{Reading, failures, quantity};
use super::scale::Scale;
use crate::app::bench::render::style::Style;
use crate::app::bench::table::Table;
use crate::base::text::{counted, shortened};

struct Family {
    /// The name around the size.
    before: String,
    after: String,
    /// Sizes and rows, from the smallest.
    members: Vec<(i64, usize)>,
}

impl Family {
    /// The name of a value that `-D` sweeps.
    fn parameter(&self) -> Option<&str> {
        self.before.strip_suffix('=')?.rsplit(' ').next()
    }

    fn name(&self) -> String {
        match self.parameter() {
            Some(name) => {
                self.before[..self.before.len() - name.len() - 1].trim_end().to_owned()
                    + &self.after
            }
            None => format!("{}n{}", self.before, self.after),
        }
    }
}

/// Each way to take a number out of `name`. The 5 of `B5(100,10)` is no size.
fn splits(name: &str) -> Vec<(&str, i64, &str)> {
    let is_instance = name.starts_with('B') && name[1..].starts_with(|c: char| c.is_ascii_digit());
    let (mut splits, mut end) = (Vec::new(), 0);
    for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        let mut start = end;
        end += run.len();
        if run[0].is_ascii_digit() && !(is_instance && start == 1) {
            start -= usize::from(name[..start].ends_with("=-"));
            let size = name[start..end].parse().ok();
            splits.extend(size.map(|size| (&name[..start], size, &name[end..])));
        }
    }
    splits
}

/// Groups the rows into families. A row that fits several families joins the largest, and a tie
/// goes to the family whose size comes later in the name.
fn families(table: &Table) -> Vec<Family> {
    let mut candidates = HashMap::<_, Vec<_>>::new();
    for (index, row) in table.rows.iter().enumerate() {
        for (before, size, after) in splits(&row.name) {
            candidates.entry((before, after)).or_default().push((size, index));
        }
    }
    let mut candidates: Vec<_> = candidates.into_iter().collect();
    candidates
        .sort_by_key(|((_, after), rows)| (std::cmp::Reverse(rows.len()), after.len(), rows[0].1));
    let (mut families, mut taken) = (Vec::new(), BTreeSet::new());
    for ((before, after), mut members) in candidates {
        members.retain(|(_, row)| !taken.contains(row));
        if members.len() > 1 {
            taken.extend(members.iter().map(|&(_, row)| row));
            members.sort();
            families.push(Family { before: before.into(), after: after.into(), members });
        }
    }
    families.sort_by_key(|family| family.members.iter().map(|&(_, row)| row).min());
    families
}

pub(in crate::app::bench::render) fn check(table: &Table, warn: fn(String)) -> Result<()> {
    let families = families(table);
    if families.is_empty() {
        bail!(
            "a growth plot needs rows whose names differ in one number, such as those of \
             -D n=1..5, or 'B2(10)' 'B2(100)'"
        );
    }
    let drawn: BTreeSet<_> =
        families.iter().flat_map(|f| &f.members).map(|&(_, row)| row).collect();
    let others = table.rows.iter().enumerate().filter(|(row, _)| !drawn.contains(row));
    let others: Vec<_> = others.map(|(_, row)| &*row.name).collect();
    if !others.is_empty() {
        let (rows, names) = (counted(others.len() as u64, "row"), others.join(", "));
        warn(format!("the growth plot leaves out {rows} of no family: {}", shortened(&names)));
    }
    Ok(())
}

pub(in crate::app::bench::render) fn plot(table: &Table, style: &Style) -> Result<String> {
    let families = families(table);
    let (mut names, mut series) = (Vec::new(), Vec::new());
    for family in &families {
        for &column in &table.columns {
            let point = |&(size, row): &(i64, usize)| {
                Some((size as f64, Reading::of(&table.rows[row], column, style)?))
            };
            let points: Vec<_> = family.members.iter().filter_map(point).collect();
            if !points.is_empty() {
                names.push(match (families.len(), table.columns.len()) {
                    (_, 1) => family.name(),
                    (1, _) => column.title(),
                    _ => format!("{}, {}", family.name(), column.title()),
                });
                series.push(points);
            }
        }
    }
    let (sizes, all): (Vec<_>, Vec<_>) = series.iter().flatten().copied().unzip();
    let (along, up) = (Scale::of_sizes(&sizes), Scale::of_readings(&all, style.metric));
    let parameters: BTreeSet<_> = families.iter().map(|f| f.parameter().unwrap_or("n")).collect();
    let mut title = parameters.into_iter().collect::<Vec<_>>().join(", ");
    if let ([only], 2..) = (&families[..], table.columns.len()) {
        title = format!("{title} in {}", only.name());
    }
    let chart = Chart {
        along: Axis { scale: &along, title },
        up: Axis { scale: &up, title: quantity(style).into() },
        size: WIDE,
        series: names,
        crosses: failures(&all, style.metric),
    };
    chart.plot(table, |area| {
        series.iter().enumerate().try_for_each(|(index, points)| area.draw_series(index, points))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::bench::table::Row;

    #[test]
    fn rows_that_differ_in_one_number_are_a_family() {
        let names =
            "B1|B4|B5(10,7)|B5(10,70)|B5(20,7)|B5(30,7)|f_10.tck|f_9.tck|m2.tck k=-1|m2.tck k=3";
        let rows = names.split('|').map(|name| Row { name: name.into(), ..Row::default() });
        let found = families(&Table { columns: Vec::new(), rows: rows.collect() });
        let found: Vec<_> =
            found.iter().map(|family| (family.name(), family.members.clone())).collect();
        let expected = [
            ("B5(n,7)".into(), vec![(10, 2), (20, 4), (30, 5)]),
            ("f_n.tck".into(), vec![(9, 7), (10, 6)]),
            ("m2.tck".into(), vec![(-1, 8), (3, 9)]),
        ];
        assert_eq!(found, expected);
    }
}

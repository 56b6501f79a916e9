//! The scatter plot: a point for each row, with one column along it and another up it.

use anyhow::{Result, bail};
use plotters::style::BLACK;

use super::canvas::Mark;
use super::chart::{Axis, Chart, SQUARE};
use super::reading::{Reading, failures, quantity};
use super::scale::Scale;
use crate::app::bench::column::{Column, Tool};
use crate::app::bench::render::style::Style;
use crate::app::bench::table::Table;

/// The two columns to plot: those that the user named, or else the first peer and its baseline, or
/// else the first two columns.
pub(in crate::app::bench::render) fn axes(table: &Table, style: &Style) -> Result<[Column; 2]> {
    let peers = table.columns.iter().filter(|column| column.tool() != Tool::Pdta);
    let mut compared = peers.filter_map(|&peer| Some([table.baseline(peer)?, peer]));
    let compared = compared.find(|[ours, _]| table.columns.contains(ours));
    match (&style.axes[..], compared, &table.columns[..]) {
        ([x, y], ..) => Ok([Column::find(x, &table.columns)?, Column::find(y, &table.columns)?]),
        ([_, ..], ..) => bail!("--axes takes two columns, as in --axes sim,eq"),
        ([], Some(columns), _) => Ok(columns),
        ([], None, [first, second, ..]) => Ok([*first, *second]),
        _ => bail!("a scatter plot compares two columns, and the table has only one"),
    }
}

pub(in crate::app::bench::render) fn plot(table: &Table, style: &Style) -> Result<String> {
    let [along, up] = axes(table, style)?;
    let points = table
        .rows
        .iter()
        .filter_map(|row| Some([Reading::of(row, along, style)?, Reading::of(row, up, style)?]));
    let points: Vec<_> = points.collect();
    let scale = &Scale::of_readings(points.as_flattened(), style.metric);
    let axis =
        |column: Column| Axis { scale, title: format!("{}: {}", column.title(), quantity(style)) };
    let crosses = failures(points.as_flattened(), style.metric);
    let chart =
        Chart { along: axis(along), up: axis(up), size: SQUARE, series: Vec::new(), crosses };
    chart.plot(table, |area| {
        area.canvas.line(&[area.point(0.0, 0.0), area.point(scale.end(), scale.end())], BLACK)?;
        points.iter().try_for_each(|&[x, y]| {
            let mark =
                if x.is_value() && y.is_value() { Mark::Series(0) } else { Mark::Cross(None) };
            area.canvas.mark(mark, area.point(scale.place_of(x), scale.place_of(y)))
        })
    })
}

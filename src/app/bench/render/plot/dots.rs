//! The dot plot: a line for each row, with a mark for each column.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{GREY, LINE_HEIGHT, Legend, MARGIN, Mark, colour, picture, text_width, tint};
use super::reading::{Reading, failures, quantity};
use super::scale::Scale;
use crate::app::bench::column::Column;
use crate::app::bench::render::style::{Metric, Style};
use crate::app::bench::table::{Row, Table};

const AXIS_WIDTH: i32 = 620;
/// Each column has a lane of its own, so that equal values do not hide each other.
const LANE: i32 = 4;

pub(in crate::app::bench::render) fn plot(table: &Table, style: &Style) -> Result<String> {
    let spread = |row: &Row, column: Column| {
        row.measurement(column)?.time(style.timing)?.spread.filter(|_| style.metric == Metric::Time)
    };
    let cells = || table.rows.iter().flat_map(|row| table.columns.iter().map(move |&c| (row, c)));
    let mut all: Vec<_> = cells().filter_map(|(row, c)| Reading::of(row, c, style)).collect();
    let spreads: Vec<_> = cells().filter_map(|(row, column)| spread(row, column)).collect();
    all.extend(spreads.iter().flat_map(|&(a, b)| [a, b].map(Reading::Value)));
    let scale = Scale::of_readings(&all, style.metric);

    let left = 2 * MARGIN + table.rows.iter().map(|row| text_width(&row.name)).max().unwrap_or(0);
    let (right, titles) = (left + AXIS_WIDTH, table.columns.iter().map(|column| column.title()));
    let legend = Legend::new(titles.collect(), failures(&all, style.metric), left, right);
    let x = |place: f64| left + (place * f64::from(AXIS_WIDTH)).round() as i32;
    let row_height = LINE_HEIGHT - LANE + LANE * table.columns.len() as i32;
    let (top, bottom) = (legend.height, legend.height + row_height * table.rows.len() as i32);
    let size = (legend.right + 2 * MARGIN, bottom + 2 * LINE_HEIGHT + MARGIN);
    picture(table, size, |canvas| {
        legend.draw(canvas)?;
        for index in (0..table.rows.len() as i32).step_by(2) {
            let top = top + index * row_height;
            canvas
                .rectangle([(MARGIN / 2, top), (right, top + row_height)], tint(0.045).filled())?;
        }
        for tick in &scale.ticks {
            let (x, shade) = (x(tick.place), if tick.label.is_empty() { 0.1 } else { 0.25 });
            canvas.line(&[(x, top), (x, bottom)], tint(shade))?;
            if !tick.label.is_empty() {
                canvas.text(&tick.label, (x, bottom + 16), HPos::Center)?;
            }
        }
        for limit in scale.limits.iter().map(|&limit| x(scale.place(limit))) {
            canvas.dashed((limit, top), (limit, bottom), GREY)?;
        }
        let bars =
            if spreads.is_empty() { "" } else { "; a bar spans the fastest and slowest run" };
        let title = format!("{}{bars}", quantity(style));
        canvas.text(&title, (x(0.5), size.1 - LINE_HEIGHT * 2 / 3), HPos::Center)?;
        for (row, index) in table.rows.iter().zip(0..) {
            let top = top + index * row_height;
            canvas.text(&row.name, (left - MARGIN, top + row_height / 2), HPos::Right)?;
            for (series, &column) in table.columns.iter().enumerate() {
                let Some(reading) = Reading::of(row, column, style) else { continue };
                let y = top + LINE_HEIGHT / 2 + LANE * series as i32;
                if let Some((fastest, slowest)) = spread(row, column) {
                    canvas.line(
                        &[fastest, slowest].map(|ms| (x(scale.place(ms)), y)),
                        colour(series),
                    )?;
                }
                let mark = if reading.is_value() {
                    Mark::Series(series)
                } else {
                    Mark::Cross(Some(series))
                };
                canvas.mark(mark, (x(scale.place_of(reading)), y))?;
            }
        }
        Ok(())
    })
}

//! A framed area with two axes.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{
    Canvas, GREY, LINE_HEIGHT, Legend, MARGIN, Mark, Point, colour, picture, text_width, tint,
};
use super::reading::Reading;
use super::scale::Scale;
use crate::app::bench::table::Table;

pub(super) const WIDE: Point = (520, 330);
pub(super) const SQUARE: Point = (440, 440);

pub(super) struct Axis<'a> {
    pub(super) scale: &'a Scale,
    pub(super) title: String,
}

pub(super) struct Chart<'a> {
    pub(super) along: Axis<'a>,
    pub(super) up: Axis<'a>,
    pub(super) size: Point,
    /// The names of the series, and that of the crosses.
    pub(super) series: Vec<String>,
    pub(super) crosses: Option<&'a str>,
}

/// The inside of a chart's frame.
pub(super) struct Area<'a, 'b> {
    pub(super) canvas: &'a Canvas<'b>,
    along: &'a Scale,
    up: &'a Scale,
    /// The lower left corner.
    origin: Point,
    size: Point,
}

impl Chart<'_> {
    /// The SVG file, with what `draw` draws inside the frame.
    pub(super) fn plot(
        self,
        table: &Table,
        draw: impl FnOnce(&Area) -> Result<()>,
    ) -> Result<String> {
        let Self { along, up, size, series, crosses } = self;
        let widest = |axis: &Axis| {
            axis.scale.ticks.iter().map(|tick| text_width(&tick.label)).max().unwrap_or(0)
        };
        let left = LINE_HEIGHT + 2 * MARGIN + widest(&up);
        let legend = Legend::new(series, crosses, left, left + size.0);
        let origin = (left, legend.height + size.1);
        let right = legend.right.max(left + size.0 + widest(&along) / 2);
        let whole = (right + MARGIN, origin.1 + 2 * LINE_HEIGHT + MARGIN);
        picture(table, whole, |canvas| {
            legend.draw(canvas)?;
            let area = Area { canvas, along: along.scale, up: up.scale, origin, size };
            area.draw_axes()?;
            let (x, y) = area.point(0.5, 0.5);
            canvas.text(&along.title, (x, whole.1 - LINE_HEIGHT * 2 / 3), HPos::Center)?;
            canvas.upright_text(&up.title, (LINE_HEIGHT * 2 / 3, y))?;
            draw(&area)
        })
    }
}

impl Area<'_, '_> {
    /// The point at these shares of the two axes.
    pub(super) fn point(&self, along: f64, up: f64) -> Point {
        let pixels = |share: f64, length: i32| (share * f64::from(length)).round() as i32;
        (self.origin.0 + pixels(along, self.size.0), self.origin.1 - pixels(up, self.size.1))
    }

    fn draw_axes(&self) -> Result<()> {
        // The bands beyond the ends of the scales are solid, so they go beneath all lines.
        for corner in [(self.along.end(), 0.0), (0.0, self.up.end())] {
            if corner.0 < 1.0 && corner.1 < 1.0 {
                let band = [self.point(corner.0, corner.1), self.point(1.0, 1.0)];
                self.canvas.rectangle(band, tint(0.07).filled())?;
            }
        }
        for (scale, is_upright) in [(self.along, false), (self.up, true)] {
            let at = |place, across| {
                if is_upright { self.point(across, place) } else { self.point(place, across) }
            };
            for tick in &scale.ticks {
                let (x, y) = at(tick.place, 0.0);
                let length = if tick.label.is_empty() { 3 } else { 6 };
                let end = if is_upright { (x - length, y) } else { (x, y + length) };
                self.canvas.line(&[(x, y), end], BLACK)?;
                if tick.label.is_empty() {
                    continue;
                }
                self.canvas.line(&[(x, y), at(tick.place, 1.0)], tint(0.12))?;
                match is_upright {
                    true => self.canvas.text(&tick.label, (x - 10, y), HPos::Right)?,
                    false => self.canvas.text(&tick.label, (x, y + 18), HPos::Center)?,
                }
            }
            for place in scale.limits.iter().map(|&limit| scale.place(limit)) {
                self.canvas.dashed(at(place, 0.0), at(place, 1.0), GREY)?;
            }
        }
        self.canvas.rectangle([self.point(0.0, 1.0), self.point(1.0, 0.0)], BLACK)
    }

    /// Joins `points` from left to right. A line to or from a run without an answer is dashed.
    pub(super) fn draw_series(&self, series: usize, points: &[(f64, Reading)]) -> Result<()> {
        let at = |&(x, y): &(f64, Reading)| self.point(self.along.place(x), self.up.place_of(y));
        for pair in points.windows(2) {
            let (from, to) = (at(&pair[0]), at(&pair[1]));
            match (pair[0].1.is_value(), pair[1].1.is_value()) {
                (true, true) => self.canvas.line(&[from, to], colour(series).stroke_width(2))?,
                (false, false) => {}
                _ => self.canvas.dashed(from, to, colour(series))?,
            }
        }
        // The crosses of several series would hide each other.
        let aside = [0, 4, -4, 8, -8][series % 5];
        points.iter().try_for_each(|point| match (point.1, at(point)) {
            (Reading::Value(_), at) => self.canvas.mark(Mark::Series(series), at),
            (_, (x, y)) => self.canvas.mark(Mark::Cross(Some(series)), (x + aside, y)),
        })
    }
}

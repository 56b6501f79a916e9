//! Text, lines, marks and the legend. Marks differ in shape as well as in colour, so a plot
//! survives printing in grey.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use unicode_width::UnicodeWidthStr;

use crate::app::bench::render::notes;
use crate::app::bench::table::Table;

pub(super) type Point = (i32, i32);

pub(super) const MARGIN: i32 = 12;
pub(super) const LINE_HEIGHT: i32 = 24;
pub(super) const GREY: RGBColor = RGBColor(110, 110, 110);
const FONT_SIZE: i32 = 21;

/// Okabe and Ito's palette for colour-blind readers, without its yellow.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 0, 0),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const SHAPES: [&[Point]; 4] = [
    &[(0, -6), (6, 0), (0, 6), (-6, 0)],
    &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
    &[(0, -6), (6, 4), (-6, 4)],
    &[(0, 6), (6, -4), (-6, -4)],
];

/// A grey with this share of black. It is solid, as some converters of SVG ignore opacity.
pub(super) fn tint(share: f64) -> RGBColor {
    let level = (255.0 * (1.0 - share)).round() as u8;
    RGBColor(level, level, level)
}

#[derive(Clone, Copy)]
pub(super) enum Mark {
    /// The mark of the series with this number.
    Series(usize),
    /// A run without an answer, in the colour of its series if it has one.
    Cross(Option<usize>),
}

pub(super) fn colour(series: usize) -> RGBColor {
    COLOURS[series % COLOURS.len()]
}

/// A generous estimate: the viewer chooses the font.
pub(super) fn text_width(text: &str) -> i32 {
    (text.width() as i32 * 19 + 1) / 2
}

pub(super) struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

/// The SVG file of what `draw` draws about `table`.
pub(super) fn picture(
    table: &Table,
    (width, height): Point,
    draw: impl FnOnce(&Canvas<'_>) -> Result<()>,
) -> Result<String> {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (width as u32, height as u32)).into_drawing_area();
    area.fill(&WHITE)?;
    let canvas = Canvas(area);
    draw(&canvas)?;
    canvas.0.present()?;
    drop(canvas);
    let origins = notes::origins(table).into_iter().map(|(label, text)| format!("{label}: {text}"));
    let lines: String = origins.chain(notes::definitions(table)).map(|line| line + "\n").collect();
    let lines = for_xml(&lines).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    Ok(svg.replacen('>', &format!(">\n<metadata>\n{lines}</metadata>"), 1))
}

/// Replaces U+FFFE and U+FFFF, which XML cannot represent.
fn for_xml(text: &str) -> String {
    text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

impl Canvas<'_> {
    pub(super) fn text(&self, text: &str, at: Point, anchor: HPos) -> Result<()> {
        let style = TextStyle::from(("sans-serif", FONT_SIZE)).pos(Pos::new(anchor, VPos::Center));
        Ok(self.0.draw_text(&for_xml(text), &style, at)?)
    }

    /// Text that is read upwards.
    pub(super) fn upright_text(&self, text: &str, centre: Point) -> Result<()> {
        let font = ("sans-serif", FONT_SIZE).into_font().transform(FontTransform::Rotate270);
        let style = TextStyle::from(font).pos(Pos::new(HPos::Center, VPos::Center));
        Ok(self.0.draw_text(&for_xml(text), &style, centre)?)
    }

    pub(super) fn line(&self, points: &[Point], style: impl Into<ShapeStyle>) -> Result<()> {
        Ok(self.0.draw(&PathElement::new(points, style))?)
    }

    pub(super) fn dashed(&self, from: Point, to: Point, colour: RGBColor) -> Result<()> {
        let line = plotters::element::DashedPathElement::new([from, to], 5, 4, colour);
        Ok(self.0.draw(&line)?)
    }

    pub(super) fn rectangle(
        &self,
        corners: [Point; 2],
        style: impl Into<ShapeStyle>,
    ) -> Result<()> {
        Ok(self.0.draw(&Rectangle::new(corners, style))?)
    }

    pub(super) fn mark(&self, mark: Mark, (x, y): Point) -> Result<()> {
        match mark {
            Mark::Cross(series) => [-5, 5].into_iter().try_for_each(|dy| {
                let style = series.map_or(GREY, colour).stroke_width(2);
                self.line(&[(x - 5, y - dy), (x + 5, y + dy)], style)
            }),
            Mark::Series(series) => {
                let shape = SHAPES[series % SHAPES.len()];
                let mut corners: Vec<_> = shape.iter().map(|(dx, dy)| (x + dx, y + dy)).collect();
                let is_filled = (series / SHAPES.len()).is_multiple_of(2);
                let fill = if is_filled { colour(series) } else { WHITE };
                self.0.draw(&Polygon::new(corners.clone(), fill))?;
                corners.extend_from_within(..2);
                self.line(&corners, colour(series))
            }
        }
    }
}

/// Marks and their names, in lines above a plot.
pub(super) struct Legend {
    entries: Vec<(Mark, String, Point)>,
    pub(super) height: i32,
    pub(super) right: i32,
}

impl Legend {
    /// The names of the series, and that of the crosses, between `left` and `right`.
    pub(super) fn new(series: Vec<String>, crosses: Option<&str>, left: i32, right: i32) -> Self {
        let series =
            series.into_iter().enumerate().map(|(index, name)| (Mark::Series(index), name));
        let all = series.chain(crosses.map(|name| (Mark::Cross(None), name.into())));
        let mut legend = Self { entries: Vec::new(), height: MARGIN, right };
        let mut x = right;
        for (mark, name) in all {
            let width = 2 * MARGIN + text_width(&name);
            if x + width > right {
                (x, legend.height) = (left, legend.height + LINE_HEIGHT);
            }
            legend.entries.push((mark, name, (x + 6, legend.height - LINE_HEIGHT * 3 / 4)));
            legend.right = legend.right.max(x + width);
            x += width + MARGIN;
        }
        legend
    }

    pub(super) fn draw(&self, canvas: &Canvas<'_>) -> Result<()> {
        self.entries.iter().try_for_each(|(mark, name, (x, y))| {
            canvas.mark(*mark, (*x, *y))?;
            canvas.text(name, (x + MARGIN, *y), HPos::Left)
        })
    }
}

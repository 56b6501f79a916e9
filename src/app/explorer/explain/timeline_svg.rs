//! A timeline as an SVG picture.

use std::io::{self, Write};

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use unicode_width::UnicodeWidthStr;

use super::outline::Outline;
use super::timeline::{self, Bar, Lane, Role, Timeline};
use crate::base::text::{counted, printable};

/// The sizes in pixels of a column, a lane and a level of the stack, and of a font that fits them.
const COLUMN: i32 = 8;
const LANE: i32 = 36;
const LEVEL: i32 = 20;
const FONT: f64 = 16.0;
/// The rows of the title, the times and the events, and that of the first lane.
const TITLE: i32 = 16;
const TIME: i32 = 44;
const EVENT: i32 = 66;
const LANES: i32 = 104;
/// The most columns in a picture, and the number of columns that the longest delay takes.
const WIDEST: usize = 20_000;
const SCALE: usize = 16;

const GREY: RGBColor = RGBColor(110, 110, 110);
const PALE: RGBColor = RGBColor(215, 215, 215);
const ARROW: RGBColor = RGBColor(0, 94, 184);
const FLAMES: [RGBColor; 3] =
    [RGBColor(255, 214, 153), RGBColor(255, 190, 140), RGBColor(255, 230, 170)];

type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

struct Picture<'a> {
    area: DrawingArea<SVGBackend<'a>, Shift>,
    /// The width of the lanes' names, in pixels.
    margin: i32,
    width: i32,
    /// Below the lowest level of the stack.
    floor: i32,
}

/// Draws `lanes`, with the calls folded as they are in `outline`.
pub(crate) fn write(
    outline: &Outline,
    lanes: &[Lane],
    title: &str,
    out: &mut dyn Write,
) -> io::Result<()> {
    let timeline = Timeline::new(outline, lanes, 0, WIDEST, SCALE);
    let names: Vec<_> = lanes.iter().map(|lane| lane.name(outline.timed.network())).collect();
    let mut notes = outline.notes.clone();
    if let left_out @ 1.. =
        outline.shown.len() + outline.timed.impossible.len() - timeline.columns.len()
    {
        notes.insert(
            0,
            format!("The picture leaves out {}.", counted(left_out as u64, "later step")),
        );
    }
    let margin = COLUMN * (names.iter().map(|name| name.width()).fold(5, usize::max) as i32 + 3);
    let texts = notes.iter().map(|note| note.width()).fold(title.width(), usize::max);
    let width = (margin + COLUMN * timeline.width as i32).max(COLUMN * texts as i32) + 2 * COLUMN;
    let depth = timeline.bars.iter().map(|bar| bar.depth as i32).max().unwrap_or(0);
    let floor = lane_row(lanes.len()) - LANE / 2 + LEVEL * depth;
    let size = (width as u32, (floor + LEVEL * (notes.len() as i32 + 1)) as u32);

    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    let drawn = Picture { area, margin, width, floor }.draw(title, &names, &timeline, &notes);
    drawn.map_err(|error| io::Error::other(error.to_string()))?;
    out.write_all(svg.as_bytes())
}

fn lane_row(lane: usize) -> i32 {
    LANES + LANE * lane as i32
}

impl Picture<'_> {
    fn draw(self, title: &str, names: &[&str], timeline: &Timeline, notes: &[String]) -> Drawn {
        self.area.fill(&WHITE)?;
        self.text((COLUMN, TITLE), title, BLACK)?;
        self.text((COLUMN, TIME), "time", GREY)?;
        self.text((COLUMN, EVENT), "event", GREY)?;
        for (lane, name) in names.iter().enumerate() {
            let y = lane_row(lane);
            self.text((COLUMN, y), name, BLACK)?;
            self.line((self.margin, y), (self.width - COLUMN, y), GREY)?;
        }
        if !timeline.bars.is_empty() {
            self.text((COLUMN, self.floor - LEVEL / 2), "stack", GREY)?;
        }
        timeline.columns.iter().try_for_each(|column| self.column(column))?;
        timeline.bars.iter().try_for_each(|bar| self.bar(bar))?;
        for (row, note) in (1..).zip(notes) {
            self.text((COLUMN, self.floor + LEVEL * row), note, BLACK)?;
        }
        self.area.present()
    }

    fn x(&self, column: usize) -> i32 {
        self.margin + COLUMN * column as i32
    }

    fn text(&self, at: (i32, i32), text: &str, colour: RGBColor) -> Drawn {
        let style =
            ("monospace", FONT).into_font().color(&colour).pos(Pos::new(HPos::Left, VPos::Center));
        if text.is_empty() { Ok(()) } else { self.area.draw_text(&printable(text), &style, at) }
    }

    fn line(&self, from: (i32, i32), to: (i32, i32), colour: RGBColor) -> Drawn {
        self.area.draw(&PathElement::new([from, to], colour))
    }

    fn column(&self, column: &timeline::Column) -> Drawn {
        let x = self.x(column.x);
        if let Some(time) = &column.time {
            self.line((x, TIME - COLUMN), (x, self.floor), PALE)?;
            self.text((x + 4, TIME), time, BLACK)?;
        }
        if column.starts_loop {
            let ends = [(x - COLUMN, TIME - COLUMN), (x - COLUMN, self.floor)];
            self.area.draw(&DashedPathElement::new(ends, 5, 4, BLACK))?;
        }
        self.text((x + 2, EVENT), &column.event, GREY)?;
        if let Some((top, bottom)) = column.span() {
            self.line((x, lane_row(top)), (x, lane_row(bottom)), ARROW)?;
        }
        for mark in &column.marks {
            let y = lane_row(mark.lane);
            let tail = y + if column.points_down(mark) { -10 } else { 10 };
            match mark.role {
                Role::Leads => self.area.draw(&Circle::new((x, y), 4, BLACK.filled()))?,
                Role::Joins => {
                    self.area.draw(&Polygon::new([(x, y), (x - 4, tail), (x + 4, tail)], ARROW))?
                }
                Role::Folded => self.area.draw(&Circle::new((x, y), 4, BLACK))?,
                Role::Takes => self.line((x, y - 6), (x, y + 6), BLACK)?,
                Role::Stays => {}
            }
            self.text((x + 7, y - 10), &mark.location, BLACK)?;
        }
        Ok(())
    }

    fn bar(&self, Bar { depth, start, end, name }: &Bar) -> Drawn {
        let (left, top) = (self.x(start.unwrap_or(0)), self.floor - LEVEL * *depth as i32);
        let right = end.map_or(self.width - COLUMN, |end| self.x(end));
        let colour = FLAMES[depth % FLAMES.len()].filled();
        self.area.draw(&Rectangle::new([(left, top + 1), (right, top + LEVEL - 1)], colour))?;
        self.text((left + 3, top + LEVEL / 2), name, BLACK)
    }
}

//! The run as a timeline: a lane for each process, and the stack as a flame graph beneath.

use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::behaviour::Behaviour;
use crate::app::explorer::explain::outline::Outline;
use crate::app::explorer::explain::timeline::{self, Bar, Column, Lane, Role};
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::screen::{Hit, Screen, padded, shortened, split_left};
use crate::app::explorer::widgets::theme::{ACCENT, BOLD, CURSOR, DIM, KEY, PLAIN, SECOND};
use crate::app::explorer::widgets::views::Pane;

/// The rows of the times and of the events.
const HEAD: usize = 2;
/// The most levels of the stack for which the pane asks for room. `is_roomy` doubles this.
const LEVELS: usize = 6;

pub(crate) struct Timeline;

/// How the rows of the pane are shared out.
struct Rows {
    /// The lanes that are in sight, and the rows from one to the next.
    lanes: Vec<Lane>,
    pitch: usize,
    /// The lowest level of the stack that is in sight, from 1, and how many are.
    lowest: usize,
    levels: usize,
}

impl Rows {
    /// Where not all lanes or levels fit, those of the column `cursor` are in sight.
    fn new(explorer: &Explorer, outline: &Outline, cursor: usize, height: usize) -> Self {
        let network = outline.timed.network();
        let (mut lanes, room) = (explorer.lanes(), height.saturating_sub(HEAD));
        let levels = outline.depth.min(room.saturating_sub(lanes.len()).max(room / 3));
        let room = room - levels;
        if lanes.len() > room {
            let edges = &outline.timed.moments[outline.shown[cursor]].edges;
            let rank = |lane: &Lane| match *lane {
                Lane::Variable(_) => 0,
                Lane::Process(at)
                    if edges.iter().any(|&id| network.edge(id).process as usize == at) =>
                {
                    1
                }
                Lane::Process(at) if outline.moves[at] => 2,
                Lane::Process(_) => 3,
            };
            let mut numbered: Vec<_> = lanes.into_iter().enumerate().collect();
            numbered.sort_by_key(|(_, lane)| rank(lane));
            numbered.truncate(room);
            numbered.sort_by_key(|&(at, _)| at);
            lanes = numbered.into_iter().map(|(_, lane)| lane).collect();
        }
        let pitch = if 2 * lanes.len() <= room + 1 { 2 } else { 1 };
        let moment = &outline.timed.moments[outline.shown[cursor]];
        let latest = moment.tops.iter().flatten().max();
        let height = latest.map_or(0, |&call| outline.level(call));
        Self { lanes, pitch, lowest: (height + 1).saturating_sub(levels).max(1), levels }
    }

    fn lane(&self, lane: usize) -> usize {
        HEAD + self.pitch * lane
    }

    fn level(&self, depth: usize) -> Option<usize> {
        let above = depth.checked_sub(self.lowest).filter(|&above| above < self.levels)?;
        Some(self.lane(self.lanes.len()) + 1 - self.pitch + (self.levels - 1 - above))
    }
}

/// The rows that the timeline would like, within its border.
pub(crate) fn wanted_rows(explorer: &Explorer, is_roomy: bool) -> usize {
    let lanes = explorer.lanes().len();
    let levels = explorer.shown_run().map_or(0, |(outline, _)| outline.depth);
    HEAD + if is_roomy {
        (2 * lanes).max(1) - 1 + levels.min(2 * LEVELS)
    } else {
        lanes + levels.min(LEVELS)
    }
}

struct Canvas<'a, 'b> {
    screen: &'a mut Screen<'b>,
    area: Rect,
    rows: &'a Rows,
}

impl Canvas<'_, '_> {
    fn put(&mut self, x: usize, y: usize, text: &str, style: Style) {
        self.screen.put(self.area, (x as i32, y as i32), text, style);
    }

    /// Draws `column`. `last` is the column before it.
    fn column(&mut self, column: &Column, last: Option<&Column>, is_cursor: bool) {
        let (x, rows) = (column.x, self.rows);
        if let Some(time) = &column.time {
            if let Some(last) = last {
                let start = last.x + last.time.as_ref().map_or(0, |time| time.width() + 1);
                self.put(start, 0, &format!("{}►", "─".repeat(x - start - 1)), DIM);
            }
            self.put(x, 0, time, BOLD);
        }
        let event = if column.event.is_empty() && is_cursor { " " } else { &column.event };
        self.put(x, 1, event, if is_cursor { KEY.patch(CURSOR) } else { DIM });
        if let Some((top, bottom)) = column.span() {
            (rows.lane(top)..rows.lane(bottom)).for_each(|y| self.put(x, y, "│", ACCENT));
        }
        for mark in &column.marks {
            let (sign, style) = match mark.role {
                Role::Leads => ("●", PLAIN),
                Role::Joins if column.points_down(mark) => ("▼", ACCENT),
                Role::Joins => ("▲", ACCENT),
                Role::Folded => ("◇", PLAIN),
                Role::Takes => ("=", SECOND),
                Role::Stays if mark.is_running => ("━", ACCENT),
                Role::Stays => ("─", DIM),
            };
            let is_marked = is_cursor && mark.role != Role::Stays;
            self.put(
                x,
                rows.lane(mark.lane),
                sign,
                if is_marked { KEY.patch(CURSOR) } else { style },
            );
            self.put(
                x + 1,
                rows.lane(mark.lane),
                &mark.location,
                if is_marked { KEY } else { PLAIN },
            );
        }
    }

    /// A call that has not returned reaches to `edge`.
    fn bar(&mut self, Bar { depth, start, end, name }: &Bar, edge: usize) {
        let Some(y) = self.rows.level(*depth) else { return };
        let (left, right) = (start.unwrap_or(0), end.unwrap_or(edge));
        let style = if depth % 2 == 1 { ACCENT } else { SECOND };
        self.put(left, y, &"═".repeat(right.saturating_sub(left)), style);
        start.inspect(|&x| self.put(x, y, "[", style));
        self.put(left + 1, y, &shortened(name, right.saturating_sub(left + 1)), style.patch(BOLD));
        end.inspect(|&x| self.put(x, y, "]", style));
    }
}

impl Behaviour for Timeline {
    fn pane(&self) -> Pane {
        Pane::Timeline
    }

    fn title(&self, explorer: &Explorer) -> String {
        explorer.run_title(explorer.body.get().width.into())
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let view = &explorer.place.run;
        let Some((outline, row)) = explorer.shown_run() else { return };
        let cursor = outline.column_of(row);
        let rows = Rows::new(explorer, outline, cursor, area.height.into());
        let network = outline.timed.network();
        let widest =
            rows.lanes.iter().map(|lane| lane.name(network).width()).fold(5, usize::max).min(16);
        let (names, rest) = split_left(padded(area), widest + 1);
        let room = usize::from(rest.width);
        let timeline =
            timeline::Timeline::fitted(outline, &rows.lanes, view.first_column.get(), cursor, room);
        let (first, last) = (&timeline.columns[0], &timeline.columns[timeline.columns.len() - 1]);
        view.first_column.set(first.row);

        let mut canvas = Canvas { screen, area: names, rows: &rows };
        canvas.put(0, 0, "time", DIM);
        canvas.put(0, 1, "event", DIM);
        for (at, lane) in rows.lanes.iter().enumerate() {
            canvas.put(0, rows.lane(at), &shortened(lane.name(network), widest), BOLD);
        }
        if let Some(y) = rows.level(rows.lowest) {
            let hidden = Some(rows.lowest - 1).filter(|&hidden| hidden > 0);
            canvas.put(0, y, &hidden.map_or("stack".into(), |hidden| format!("+{hidden}")), DIM);
        }
        canvas.area = rest;
        let later = outline.shown.len() - 1 - last.row;
        let edge = if later > 0 { room } else { timeline.width };
        (0..rows.lanes.len())
            .for_each(|lane| canvas.put(0, rows.lane(lane), &"─".repeat(edge), DIM));
        // A later mark in a lane draws over what an earlier one has drawn to the edge.
        for column in timeline.columns.iter().filter(|_| outline.is_program()) {
            for mark in &column.marks {
                let (line, style) = if mark.is_running { ("━", ACCENT) } else { ("─", DIM) };
                canvas.put(
                    column.x,
                    rows.lane(mark.lane),
                    &line.repeat(edge.saturating_sub(column.x)),
                    style,
                );
            }
        }
        timeline.bars.iter().for_each(|bar| canvas.bar(bar, edge));
        for (at, column) in timeline.columns.iter().enumerate() {
            canvas.column(column, timeline.columns[..at].last(), column.row == cursor);
            canvas.screen.hits.push((
                split_left(rest, column.x).1,
                Hit::Row(explorer.steps_pane(), outline.row_of_column(column.row)),
            ));
        }

        let hidden = [
            (explorer.lanes().len() - rows.lanes.len(), "more lanes, v chooses"),
            (first.row, "◄"),
            (later, "►"),
        ];
        let hidden = hidden.iter().filter(|(count, _)| *count > 0);
        let note: String = hidden.map(|(count, what)| format!(" {count} {what} ")).collect();
        let border = Rect { y: area.bottom(), height: 1, ..area };
        screen.put(border, (i32::from(area.width) - note.width() as i32, 0), &note, PLAIN);
    }
}

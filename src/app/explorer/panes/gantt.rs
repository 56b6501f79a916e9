//! The run of a program with tasks as a Gantt chart, in which time is to scale.

use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::behaviour::Behaviour;
use crate::app::explorer::explain::outline::Outline;
use crate::app::explorer::explain::schedule::{Event, Status};
use crate::app::explorer::explain::timeline::Lane;
use crate::app::explorer::explain::variables::Variable;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::screen::{Hit, Screen, padded, shortened, split_left};
use crate::app::explorer::widgets::theme::{ACCENT, BAD, BOLD, CURSOR, DIM, KEY, PLAIN, SECOND};
use crate::app::explorer::widgets::views::Pane;

const LEGEND: &str = " █ runs ░ preempted · ready ─ waits ↑ release ↓ deadline ✗ missed ";
/// The least number of columns between two numbers on the axis.
const TICK: f64 = 8.0;

pub(crate) struct Gantt;

/// The part of the time that is in sight.
struct Axis {
    /// The number of the first column, counted from time 0.
    first: f64,
    /// The columns for one unit of time.
    scale: f64,
    columns: usize,
}

impl Axis {
    /// At first the whole run is in sight, unless it has more steps than the chart can tell apart.
    fn new(outline: &Outline, cursor: f64, zoom: i32, columns: usize) -> Self {
        let moments = &outline.timed.moments;
        let end = moments[moments.len() - 1].roughly;
        let room = columns.max(2) as f64 - 1.0;
        let whole = room / end.max(1.0);
        let crowding = (moments.len() as f64 / (2.0 * room)).max(1.0);
        let wanted = (whole * crowding * 2.0_f64.powi(zoom)).max(whole);
        // Equal times look equal only if a time unit is a whole number of columns, or a column is a
        // whole number of units. One column per unit is avoided, as a release would hide a short
        // job.
        let scale = match wanted {
            1.5.. => wanted.floor().max(2.0),
            _ => 1.0 / (1.0 / wanted).ceil(),
        };
        let half = (room / 2.0).floor();
        let page = ((cursor * scale / half).floor() * half - (half / 2.0).floor()).max(0.0);
        Self { first: page.min(((end * scale).floor() - room).max(0.0)), scale, columns }
    }

    /// The time at which `column` starts.
    fn time(&self, column: usize) -> f64 {
        (self.first + column as f64) / self.scale
    }

    fn column(&self, time: f64) -> i32 {
        ((time * self.scale + 1e-9).floor() - self.first) as i32
    }

    /// Multiples of 1, 2 or 5 times a power of ten.
    fn ticks(&self) -> impl Iterator<Item = f64> {
        let least = (TICK.max(self.time(self.columns).log10() + 3.0) / self.scale).max(1.0);
        let power = 10.0_f64.powf(least.log10().floor());
        let steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power);
        let step = steps.into_iter().find(|&step| step >= least).unwrap_or(10.0 * power);
        let (first, end) = ((self.time(0) / step).ceil(), self.time(self.columns));
        let all = (0..self.columns).map(move |at| (first + at as f64) * step);
        all.take_while(move |&time| time < end)
    }
}

/// The last moment before `time`.
fn moment_before(outline: &Outline, time: f64) -> usize {
    outline.timed.moments.partition_point(|moment| moment.roughly < time).saturating_sub(1)
}

fn status_sign(status: Status) -> (&'static str, Style) {
    match status {
        Status::Running => ("█", ACCENT),
        Status::Preempted => ("░", PLAIN),
        Status::Ready => ("·", PLAIN),
        Status::Waiting => ("─", DIM),
        Status::Idle => (" ", PLAIN),
    }
}

fn event_sign(event: Event) -> (&'static str, Style) {
    match event {
        Event::Miss => ("✗", BAD.patch(BOLD)),
        Event::Release => ("↑", KEY),
        Event::Deadline => ("↓", SECOND.patch(BOLD)),
        Event::Step => ("●", PLAIN),
    }
}

/// Draws the bar of `process` in the row `y`, and its events in the row `above`, which may be the
/// same.
fn draw_bar(
    screen: &mut Screen<'_>,
    (area, y, above): (Rect, i32, i32),
    outline: &Outline,
    axis: &Axis,
    process: usize,
) {
    let end = &outline.timed.moments[outline.timed.last()];
    for x in 0..axis.columns {
        let (from, to) = (axis.time(x), axis.time(x + 1));
        let is_over = from >= end.roughly;
        let status =
            if is_over { Status::Idle } else { outline.schedule.status(process, from, to) };
        if status != Status::Idle {
            let (sign, style) = status_sign(status);
            screen.put(area, (x as i32, y), sign, style);
        }
        if let Some(event) = outline.schedule.event(process, (from, to), &end.now) {
            let (sign, style) = event_sign(event);
            let row = if event == Event::Step { y } else { above };
            let covers_work = row == y && status == Status::Running;
            screen.put(
                area,
                (x as i32, row),
                sign,
                if covers_work { style.patch(CURSOR) } else { style },
            );
        }
    }
}

/// Writes each value of `variable` from the column in which it is taken, as far as it has room.
fn draw_values(
    screen: &mut Screen<'_>,
    (area, y): (Rect, i32),
    outline: &Outline,
    axis: &Axis,
    variable: &Variable,
) {
    let network = outline.timed.network();
    let state = |x: usize| &*outline.timed.moments[moment_before(outline, axis.time(x + 1))].state;
    let is_new = |&x: &usize| x == 0 || variable.differs(network, state(x), state(x - 1));
    let changes: Vec<_> = (0..axis.columns).filter(is_new).chain([axis.columns]).collect();
    for pair in changes.windows(2) {
        let text = format!("={}", variable.compact(network, state(pair[0])));
        screen.put(area, (pair[0] as i32, y), &shortened(&text, pair[1] - pair[0]), PLAIN);
    }
}

impl Behaviour for Gantt {
    fn pane(&self) -> Pane {
        Pane::Gantt
    }

    fn title(&self, explorer: &Explorer) -> String {
        explorer.run_title(explorer.body.get().width.into())
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let Some((outline, row)) = explorer.shown_run() else { return };
        let (network, all) = (outline.timed.network(), explorer.lanes());
        let lanes = &all[..all.len().min(usize::from(area.height) - 1)];
        let widest =
            lanes.iter().map(|lane| lane.name(network).width()).fold(4, usize::max).min(16);
        let (names, chart) = split_left(padded(area), widest + 1);
        let now = outline.timed.moments[outline.instant_of(row)].roughly;
        let axis = Axis::new(outline, now, explorer.gantt_zoom, chart.width.into());
        let cursor = axis.column(now);

        screen.put(names, (0, 0), "time", DIM);
        for time in axis.ticks() {
            let (x, label) = (axis.column(time), format!("╷{time}"));
            let end = x + label.width() as i32;
            if !(x + 1..end).contains(&cursor) && end <= axis.columns as i32 {
                screen.put(chart, (x, 0), &label, DIM);
            }
        }
        screen.put(chart, (cursor, 0), "▼", KEY);
        (1..area.height.into()).for_each(|y| screen.put(chart, (cursor, y), "┊", DIM));
        let pitch = if 2 * lanes.len() < usize::from(area.height) { 2 } else { 1 };
        for (lane, y) in lanes.iter().zip((pitch..).step_by(pitch as usize)) {
            screen.put(names, (0, y), &shortened(lane.name(network), widest), BOLD);
            match lane {
                &Lane::Process(process) => {
                    draw_bar(screen, (chart, y, y + 1 - pitch), outline, &axis, process)
                }
                Lane::Variable(variable) => {
                    draw_values(screen, (chart, y), outline, &axis, variable)
                }
            }
        }
        for x in 0..axis.columns {
            let row = outline.row_of_column(moment_before(outline, axis.time(x + 1)));
            screen.hits.push((split_left(chart, x).1, Hit::Row(explorer.steps_pane(), row)));
        }
        let border = Rect { y: area.bottom(), height: 1, ..area };
        screen.put(border, (0, 0), LEGEND, PLAIN);
        screen.hidden_rows(area, 0, all.len() - lanes.len());
    }
}

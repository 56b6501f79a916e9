//! Lays a run out from left to right, in the columns of a fixed font.
//!
//! Steps that take no time still need room for their names. So a step comes as early as the names
//! before it allow, and a delay adds columns in proportion to its length.

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use super::outline::Outline;
use super::source_view::{acting, event_word, lane_text};
use super::variables::Variable;
use crate::evidence::graph::joined;
use crate::model::Network;

/// The least number of columns that the longest delay takes.
const LEAST_SCALE: usize = 4;
/// The most calls that get a bar although they began before the first column. Calls are counted
/// from the top of the stack.
const OPEN_CALLS: usize = 256;

/// The most bytes of a variable's value that its lane shows.
const VALUE: usize = 30;

/// What one line of a timeline follows.
pub(crate) enum Lane {
    Process(usize),
    Variable(Variable),
}

impl Lane {
    pub(crate) fn name<'a>(&'a self, network: &'a Network) -> &'a str {
        match self {
            Self::Process(process) => &network.processes[*process].name,
            Self::Variable(variable) => &variable.name,
        }
    }
}

/// What a process or a variable does in a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// The process moves alone, or sends, or is the first member of a synchronisation.
    Leads,
    Joins,
    /// The process moves within a folded call.
    Folded,
    /// The process takes no part. It has a mark only because the timeline starts here, or because
    /// it loses or gets the processor.
    Stays,
    /// A variable takes a value, or has it where the timeline starts.
    Takes,
}

pub(crate) struct Mark {
    pub(crate) lane: usize,
    pub(crate) role: Role,
    /// The process's location or the variable's value after the step. Empty if unchanged.
    pub(crate) location: String,
    /// Whether it is a task that has the processor from here on.
    pub(crate) is_running: bool,
}

/// One row of the outline.
pub(crate) struct Column {
    pub(crate) row: usize,
    pub(crate) x: usize,
    /// The time, unless that is the same as in the column before.
    pub(crate) time: Option<String>,
    pub(crate) event: String,
    /// From the top down.
    pub(crate) marks: Vec<Mark>,
    pub(crate) starts_loop: bool,
}

/// One symbol from its push to its pop. `start` and `end` are `None` if they are out of sight.
pub(crate) struct Bar {
    /// The level on which the bar is drawn, from 1.
    pub(crate) depth: usize,
    pub(crate) start: Option<usize>,
    pub(crate) end: Option<usize>,
    pub(crate) name: String,
}

#[derive(Default)]
pub(crate) struct Timeline {
    pub(crate) columns: Vec<Column>,
    pub(crate) bars: Vec<Bar>,
    pub(crate) width: usize,
}

impl Column {
    /// The first and the last lane that synchronise in this column.
    pub(crate) fn span(&self) -> Option<(usize, usize)> {
        let mut members =
            self.marks.iter().filter(|mark| matches!(mark.role, Role::Leads | Role::Joins));
        Some((members.next()?.lane, members.next_back()?.lane))
    }

    /// Whether the arrow to a process that joins comes from above.
    pub(crate) fn points_down(&self, to: &Mark) -> bool {
        self.marks.iter().any(|mark| mark.role == Role::Leads && mark.lane < to.lane)
    }
}

impl Timeline {
    /// The rows of `outline` from `first` on that fit in `room`. `scale` is
    /// the number of columns for the longest delay.
    pub(crate) fn new(
        outline: &Outline,
        lanes: &[Lane],
        first: usize,
        room: usize,
        scale: usize,
    ) -> Self {
        let (moments, mut timeline) = (&outline.timed.moments, Self::default());
        let mut open = timeline.open_calls(outline, outline.shown[first]);
        // These hold the first free column in each lane, in the row of times, and overall.
        let (mut free, mut free_for_time, mut next) = (vec![0; lanes.len()], 0, 0);
        for (row, &at) in outline.shown.iter().enumerate().skip(first) {
            let (moment, mut column) = (&moments[at], column(outline, lanes, row, row == first));
            let before = timeline.columns.last().map(|last| &moments[outline.shown[last.row]]);
            column.time = before
                .is_none_or(|before| before.now != moment.now)
                .then(|| moment.now.to_string());
            let returns: Vec<_> = moment.pops.iter().filter_map(|call| open.remove(call)).collect();
            let (top, bottom) = column.span().unwrap_or((1, 0));
            let crossed = (top..=bottom).chain(column.marks.iter().map(|mark| mark.lane));
            column.x = crossed.map(|lane| free[lane]).fold(next, usize::max);
            if let Some(before) = before {
                for bar in returns.iter().map(|&bar| &timeline.bars[bar]) {
                    column.x = column.x.max(bar.start.unwrap_or(0) + bar.name.width() + 1);
                }
                if column.time.is_some() {
                    let share =
                        ((moment.roughly - before.roughly) / outline.longest_delay).min(1.0);
                    column.x =
                        (column.x + (share * scale as f64).ceil() as usize).max(free_for_time);
                }
            }

            let (x, is_folded) = (column.x, outline.folded_until(at).is_some());
            let bar_of = |&call: &usize| {
                let name =
                    format!("{}{}", if is_folded { "▸" } else { "" }, outline.timed.symbol(call));
                let end = is_folded.then(|| x + name.width() + 1);
                Bar { depth: outline.level(call), start: Some(x), end, name }
            };
            let pushed: Vec<_> = moment.pushes.iter().map(bar_of).collect();
            next = pushed
                .iter()
                .filter_map(|bar| bar.end)
                .max()
                .unwrap_or(0)
                .max(x + column.event.width())
                .max(x + 1)
                + 1;
            column.time.iter().for_each(|time| free_for_time = x + time.width() + 2);
            column.marks.iter().for_each(|mark| free[mark.lane] = x + mark.location.width() + 2);
            let names = column.marks.iter().map(|mark| free[mark.lane]);
            let bar = pushed.iter().map(|bar| x + bar.name.width() + 2).max().unwrap_or(0);
            let end = names.fold(next.max(free_for_time).max(bar), usize::max) - 1;
            if end > room && row > first {
                break;
            }
            timeline.width = timeline.width.max(end);
            timeline.columns.push(column);
            for bar in returns {
                timeline.bars[bar].end = Some(x);
            }
            if !is_folded {
                open.extend(moment.pushes.iter().copied().zip(timeline.bars.len()..));
            }
            timeline.bars.extend(pushed);
        }
        timeline
    }

    /// The whole run, stretched to `room`, if it fits. Otherwise a part of the run that includes
    /// the row `cursor` and starts as near to the row `first` as possible.
    pub(crate) fn fitted(
        outline: &Outline,
        lanes: &[Lane],
        first: usize,
        cursor: usize,
        room: usize,
    ) -> Self {
        let from = |first, scale| Self::new(outline, lanes, first, room, scale);
        let reaches =
            |timeline: Self, row| timeline.columns.last().is_some_and(|last| last.row >= row);
        let last = outline.shown.len() - 1;
        if last < room && reaches(from(0, LEAST_SCALE), last) {
            let scales: Vec<_> = (LEAST_SCALE + 1..room).collect();
            let more = scales.partition_point(|&scale| reaches(from(0, scale), last));
            return from(0, LEAST_SCALE + more);
        }
        let earliest_with = |row: usize| {
            let starts: Vec<_> = (row.saturating_sub(room / 2)..row).collect();
            let late = starts.partition_point(|&start| !reaches(from(start, LEAST_SCALE), row));
            starts.get(late).copied().unwrap_or(row)
        };
        let first = first.min(cursor.saturating_sub(1)).min(earliest_with(last));
        from(first.max(earliest_with((cursor + 1).min(last))).min(cursor), LEAST_SCALE)
    }

    /// Adds the bars of the calls that are open before `moment`, and maps each call to its bar.
    fn open_calls(&mut self, outline: &Outline, moment: usize) -> FxHashMap<usize, usize> {
        let mut open = FxHashMap::default();
        for call in outline.timed.open_calls(moment.saturating_sub(1)).take(OPEN_CALLS) {
            open.insert(call, self.bars.len());
            let name = outline.timed.symbol(call);
            self.bars.push(Bar { depth: outline.level(call), start: None, end: None, name });
        }
        open
    }
}

/// A column that still lacks its place and its time.
fn column(outline: &Outline, lanes: &[Lane], row: usize, is_first: bool) -> Column {
    let (timed, network) = (&outline.timed, outline.timed.network());
    let (at, end) = (outline.shown[row], outline.end_of_column(row));
    let edges = &acting(network, &timed.moments[at].edges);
    let leader = network.leader(edges);
    let mark = |(lane, followed): (usize, &Lane)| {
        let moments = [at.saturating_sub(1), end];
        let process = match followed {
            Lane::Process(process) => *process,
            Lane::Variable(variable) => {
                let [before, after] = moments.map(|moment| &timed.moments[moment].state);
                return (is_first || variable.differs(network, after, before)).then(|| {
                    let value = variable.compact(network, after);
                    let location = joined(value.split(',').map(String::from), ",", VALUE);
                    Mark { lane, role: Role::Takes, location, is_running: false }
                });
            }
        };
        let [before, after] = moments.map(|moment| lane_text(timed, moment, process));
        let takes_part = edges.iter().any(|&id| network.edge(id).process as usize == process);
        let role = match leader {
            _ if end > at && (takes_part || before != after) => Role::Folded,
            Some(edge) if edge.process as usize == process => Role::Leads,
            _ if takes_part => Role::Joins,
            _ if is_first || before != after => Role::Stays,
            _ => return None,
        };
        let location = if is_first || before != after { after.0 } else { String::new() };
        Some(Mark { lane, role, location, is_running: after.1 })
    };
    let starts_loop = timed.loop_start == Some(at);
    let event = event_word(network, edges);
    Column {
        row,
        x: 0,
        time: None,
        event: format!(
            "{}{event}{}",
            if starts_loop { "↻" } else { "" },
            if end > at { "…" } else { "" }
        ),
        marks: lanes.iter().enumerate().filter_map(mark).collect(),
        starts_loop,
    }
}

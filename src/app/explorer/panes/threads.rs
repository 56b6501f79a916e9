//! The threads and tasks of a program: what each is doing, in which calls, with which locals.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::behaviour::Behaviour;
use super::variables::flowed;
use crate::app::explorer::explain::outline::Outline;
use crate::app::explorer::explain::source_view::Thread;
use crate::app::explorer::explain::variables::{Member, Piece, whole};
use crate::app::explorer::state::action::Action;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::Screen;
use crate::app::explorer::widgets::theme::{ACCENT, BOLD, KEY, PLAIN, dim};
use crate::app::explorer::widgets::views::Pane;
use crate::base::text::counted;
use crate::evidence::witness::Frame;

/// The innermost calls that are shown for one thread, and the threads that are listed.
const CALLS: usize = 30;
const THREADS: usize = 200;

pub(crate) struct Threads;

/// `i=1 a=[2, 0]`. A value that is not in the frame as it was `before` is marked.
fn locals(frame: &Frame, before: Option<&Frame>) -> Vec<Piece> {
    let mut variables: Vec<(&str, Vec<Member>)> = Vec::new();
    for local @ (full_name, value) in &frame.locals {
        let (name, path) =
            full_name.split_at(full_name.find(['.', '[']).unwrap_or(full_name.len()));
        let member = Member {
            path: path.into(),
            value: value.to_string(),
            has_changed: before.is_some_and(|before| !before.locals.contains(local)),
        };
        match variables.iter_mut().find(|(known, _)| *known == name) {
            Some((_, members)) => members.push(member),
            None => variables.push((name, vec![member])),
        }
    }
    let mut pieces = Vec::new();
    for (name, members) in variables {
        pieces.push((format!("{name}="), false));
        pieces.extend(whole(&members));
        pieces.push((" ".into(), false));
    }
    pieces
}

/// The heading of `process`, and beneath it a row for each call from the innermost.
fn thread_lines(outline: &Outline, row: usize, process: usize, width: usize) -> Vec<Line<'static>> {
    let network = outline.timed.network();
    let thread = Thread::at(outline, row, process);
    let is_current = outline.line(row).is_some_and(|line| line.process as usize == process);
    let status = if thread.has_processor { "has the processor" } else { thread.status };
    let mut heading = Line::from(vec![
        Span::styled(if is_current { "►" } else { " " }, KEY),
        Span::styled(network.processes[process].name.clone(), BOLD),
        Span::styled(format!(" {status}"), if thread.has_processor { ACCENT } else { PLAIN }),
    ]);
    let Some(span) = thread.span.filter(|_| network.is_thread(process as u32)) else {
        return vec![heading];
    };
    let Some(innermost) = thread.frame.filter(|it| it.depth > 0 || !it.locals.is_empty()) else {
        heading.push_span(dim(format!(", line {}", network.source.line(span))));
        return vec![heading];
    };

    let earlier = outline.last_line_of(process, row.saturating_sub(1)).filter(|_| is_current);
    let mut lines = vec![heading];
    let mut place = Some(span).filter(|_| !thread.has_just_called);
    for frame in innermost.chain().take(CALLS) {
        let name = if frame.depth == 0 { "body" } else { &frame.call };
        let line =
            place.map_or(String::new(), |span| format!(", line {}", network.source.line(span)));
        let head = vec![
            format!("  {name}").into(),
            dim(if frame.locals.is_empty() { line } else { line + ": " }),
        ];
        let before = earlier.and_then(|line| {
            line.frame.chain().take(CALLS).find(|other| other.depth == frame.depth)
        });
        lines.extend(flowed(head, locals(frame, before), width));
        place = Some(frame.site);
    }
    if let Some(hidden) = innermost.depth.checked_sub(CALLS - 1).filter(|&hidden| hidden > 0) {
        lines.push(dim(format!("  {}", counted(hidden as u64, "more caller"))).into());
    }
    lines
}

/// All rows, and the first one of the thread at the cursor of the run.
fn lines(explorer: &Explorer, width: usize) -> (Vec<Line<'static>>, usize) {
    let (mut lines, mut current) = (Vec::new(), 0);
    let Some((outline, row)) = explorer.shown_run() else { return (lines, current) };
    for process in explorer.visibility.processes(outline.timed.network()).take(THREADS) {
        if outline.line(row).is_some_and(|line| line.process as usize == process) {
            current = lines.len();
        }
        lines.extend(thread_lines(outline, row, process, width));
    }
    (lines, current)
}

impl Behaviour for Threads {
    fn pane(&self) -> Pane {
        Pane::Threads
    }

    fn title(&self, _: &Explorer) -> String {
        "Threads, calls and locals".into()
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[("↑↓", "scroll"), ("←→", "step")]
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        match command {
            Command::Left | Command::Right => {
                Some(vec![Action::Send(explorer.steps_pane(), command)])
            }
            Command::Move(by) => Some(vec![Action::Scroll(Pane::Threads, by)]),
            _ => None,
        }
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let (lines, current) = lines(explorer, area.width.into());
        let (window, height) =
            (&explorer.windows[Pane::Threads as usize], usize::from(area.height));
        let top = match explorer.focus {
            Pane::Threads => window.top.get(),
            _ if current < height / 2 => 0,
            _ => current,
        };
        let top = top.min(lines.len().saturating_sub(height));
        window.top.set(top);
        window.height.set(height);
        screen.hidden_rows(area, top, lines.len().saturating_sub(top + height));
        for (row, line) in lines.into_iter().skip(top).enumerate() {
            screen.line(area, row, line);
        }
    }
}

//! The steps of a run as a list, and the keys of a debugger.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::behaviour::{Behaviour, draw_rows, no_node};
use crate::app::explorer::explain::edge_code;
use crate::app::explorer::explain::outline::{Fold, Outline, Row, Stride};
use crate::app::explorer::explain::source_view::statement_text;
use crate::app::explorer::explain::timed_run::TimedRun;
use crate::app::explorer::state::action::Action;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::state::queries::Status;
use crate::app::explorer::state::run_view::{ShownRun, Subject};
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::{Screen, padded, shortened, split_bottom, wrapped};
use crate::app::explorer::widgets::theme::{BAD, BOLD, DIM, PLAIN, colour, dim};
use crate::app::explorer::widgets::views::Pane;
use crate::base::text::counted;
use crate::evidence::graph::Kind;
use crate::evidence::witness;
use crate::model::EdgeId;

/// The list of the Run view, or that of the simulator's run so far.
pub(crate) struct Steps(pub(crate) Pane);

fn digits(timed: &TimedRun) -> usize {
    (timed.step_count() + timed.impossible.len()).to_string().len()
}

fn loop_sign(timed: &TimedRun, moment: usize) -> char {
    if timed.loop_start.is_some_and(|start| moment >= start) { '↻' } else { ' ' }
}

/// A step in `width` columns: its number, its delay, its edges and its updates.
fn moment_row(outline: &Outline, at: usize, can_fold: bool, width: u16) -> Line<'static> {
    let (timed, moment) = (&outline.timed, &outline.timed.moments[at]);
    let text = timed.step_text(at);
    let (text, kind) = match outline.folded_until(at) {
        Some(pop) => {
            let steps = counted((pop + 1 - at) as u64, "step");
            (format!("▸ {text} … pop ({steps})"), Kind::Summary)
        }
        None if can_fold && outline.can_fold(at) => (format!("▾ {text}"), Kind::Push),
        None if !moment.pushes.is_empty() => (text, Kind::Push),
        None if !moment.pops.is_empty() => (text, Kind::Pop),
        None => (text, Kind::Internal),
    };
    let delay = if at == 0 { String::new() } else { format!("+{}", moment.delay) };
    let number = if moment.edges.is_empty() { String::new() } else { moment.steps.to_string() };
    let head = format!("{number:>0$}{1}{delay:<3} ", digits(timed), loop_sign(timed, at));
    let height = moment.height.min(timed.moments[at.saturating_sub(1)].height);
    let indent = " ".repeat(height.min(usize::from(width) / 12));
    let updates = edge_code::updates(timed.network(), &moment.edges);
    let updates = if updates.is_empty() { updates } else { format!("  {updates}") };
    vec![dim(head + &indent), Span::styled(text, colour(kind)), dim(updates)].into()
}

/// A row of a program's run: the time, the thread, the line and the statement with its effects.
fn statement_row(outline: &Outline, row: usize, line: Option<&witness::Line>) -> Line<'static> {
    let (timed, network) = (&outline.timed, outline.timed.network());
    let time = timed.moments[outline.instant_of(row)].now.to_string();
    let widest = timed.moments[timed.last()].now.ceil().to_string().len();
    let head = dim(format!("{time:>widest$}{}", loop_sign(timed, outline.start_of(row))));
    let Some(line) = line else {
        return vec![head, timed.step_text(outline.start_of(row)).into()].into();
    };
    let name = &network.processes[line.process as usize].name;
    let number = match line.statement.is_empty() {
        true => String::new(),
        false => format!(":{}", network.source.line(line.span)),
    };
    let style = if line.is_fault() { BAD } else { PLAIN };
    let text = format!(" {}{}", " ".repeat(line.depth.min(6)), statement_text(line));
    vec![head, Span::styled(shortened(name, 16), BOLD), dim(number), Span::styled(text, style)]
        .into()
}

/// What there is to add to `row`, which has `width` columns in the list.
fn details(outline: &Outline, row: usize, width: u16) -> (String, Style) {
    let timed = &outline.timed;
    let code = edge_code::in_full(timed.network(), outline.edges(row));
    let is_last = row + 1 == outline.taken();
    match (outline.row(row), &timed.failure) {
        (Row::Impossible(0), _) => {
            let text = format!(
                "No delays let this step ({code}) follow the ones before. The search found this \
                 path, but it is no run."
            );
            (text, BAD)
        }
        (Row::Impossible(_), _) => ("The run breaks before this step.".into(), BAD),
        (Row::Note(note), _) if note.width() >= width.into() => (note.trim().into(), PLAIN),
        (Row::Note(_), _) => (String::new(), PLAIN),
        (_, Some(failure)) if is_last && timed.ends_in_fault => (failure.clone(), BAD),
        (Row::Statement(line), _)
            if statement_row(outline, row, Some(line)).width() >= width.into() =>
        {
            (statement_text(line), PLAIN)
        }
        (Row::Statement(_), _) => (String::new(), PLAIN),
        (Row::Moment(_), _) => (code, PLAIN),
    }
}

/// What is said while there is no run.
fn no_run(explorer: &Explorer) -> &str {
    let status = explorer.shown_query().map(|row| &explorer.queries.entries[row].status);
    match (&explorer.place.run.shown, status) {
        (_, Some(Status::Waiting)) => "Answering the query…",
        (_, Some(Status::Failed(_) | Status::Stopped(_))) => {
            "The query has no answer. Press 1 to see why."
        }
        (Some(ShownRun { outline: Err(why), .. }), _) => why,
        _ if explorer.run_subject().is_some() => "Finding the run…",
        _ => no_node(explorer),
    }
}

impl Steps {
    fn outline<'a>(&self, explorer: &'a Explorer) -> Option<&'a Outline> {
        match self.0 {
            Pane::Run => explorer.place.run.outline().map(|outline| &**outline),
            _ => explorer.simulator.simulation.as_ref().map(|simulation| &simulation.outline),
        }
    }

    /// Moves the cursor by `stride`. If the run has no such row, `Over` goes to the end of the run
    /// in that direction, and `Out` shows a message.
    fn stride(&self, outline: &Outline, row: usize, stride: Stride, forward: bool) -> Vec<Action> {
        if let Some(next) = outline.stride(row, stride, forward) {
            return vec![Action::Point(self.0, next)];
        }
        match (stride, forward) {
            (Stride::Over, true) => vec![Action::Point(self.0, outline.taken() - 1)],
            (Stride::Over, false) => vec![Action::Point(self.0, 0)],
            (Stride::Out, true) => vec![Action::Say("No return follows in this run.".into())],
            (Stride::Out, false) => vec![Action::Say("This is not inside a call.".into())],
        }
    }
}

/// Folds the call that the step `at` starts, or else the call that the step ends or lies within.
fn fold_at(outline: &Outline, at: usize) -> Action {
    let around = outline.timed.moments[at.saturating_sub(1)].tops.iter().flatten();
    let around = around.map(|&call| outline.timed.calls[call].pushed);
    match [at].into_iter().chain(around).find(|&push| outline.can_fold(push)) {
        Some(call) => Action::Fold(Fold::Call(call)),
        None => Action::Say("Only a call that returns can be folded.".into()),
    }
}

impl Behaviour for Steps {
    fn pane(&self) -> Pane {
        self.0
    }

    fn title(&self, explorer: &Explorer) -> String {
        match self.outline(explorer) {
            _ if self.0 == Pane::History => "The run so far".into(),
            Some(outline) if outline.timed.loop_start.is_some() => {
                "Steps: those with ↻ repeat for ever".into()
            }
            Some(outline) if outline.is_program() => "Steps: time, thread, line".into(),
            Some(_) => "Steps".into(),
            None => explorer.run_title(explorer.body.get().width.into()),
        }
    }

    fn hints(&self, explorer: &Explorer) -> &'static [Hint] {
        match self.outline(explorer) {
            _ if self.0 == Pane::History => &[("↑↓", "step"), ("u", "undo")],
            Some(outline) if outline.is_program() => {
                &[("↑↓", "step"), ("nN", "over"), ("fb", "out"), ("R", "simulate")]
            }
            Some(outline) if !outline.timed.calls.is_empty() => {
                &[("↑↓", "step"), ("nN", "over"), ("Space", "fold"), ("R", "simulate")]
            }
            _ => &[("↑↓", "step"), ("R", "simulate")],
        }
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        self.outline(explorer).map_or(0, Outline::row_count)
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        let (outline, row) = (self.outline(explorer)?, self.cursor(explorer)?);
        let can_fold = self.0 == Pane::Run && !outline.is_program();
        let is_of_query = matches!(explorer.evidence, Some(Subject::Query(_)));
        Some(match (command, outline.row(row)) {
            (Command::Left, _) => vec![Action::Point(self.0, row.saturating_sub(1))],
            (Command::Right, _) => vec![Action::Point(self.0, row + 1)],
            (Command::Next(by), _) => self.stride(outline, row, Stride::Over, by > 0),
            (Command::Forward, _) => self.stride(outline, row, Stride::Out, true),
            (Command::Back, _) => self.stride(outline, row, Stride::Out, false),
            (Command::Sibling(by), _) if self.0 == Pane::Run && is_of_query => {
                vec![Action::NextRun(by)]
            }
            (Command::Widen(by), _) if explorer.shows_gantt() => vec![Action::ZoomGantt(by)],
            (Command::Widen(by), _) if can_fold => vec![Action::Fold(Fold::All(by < 0))],
            (Command::Fold | Command::Enter, Row::Moment(at)) if can_fold => {
                vec![fold_at(outline, at)]
            }
            _ => return None,
        })
    }

    fn edges(&self, explorer: &Explorer) -> Option<Vec<EdgeId>> {
        Some(self.outline(explorer)?.edges(self.cursor(explorer)?).to_vec())
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let (Some(outline), Some(cursor)) = (self.outline(explorer), self.cursor(explorer)) else {
            if self.0 == Pane::Run {
                screen.text(padded(area), no_run(explorer), DIM, usize::MAX);
            }
            return;
        };
        let (timed, height) = (&outline.timed, usize::from(area.height));
        let (text, style) = details(outline, cursor, area.width);
        // In a run of automata every step has details. They get a minimum height, so that the list
        // does not resize at each move of the cursor.
        let is_steady = !outline.is_program() && (self.0 == Pane::Run || explorer.focus == self.0);
        let wanted = match wrapped(&text, area.width - 1).len() {
            _ if self.0 == Pane::History && explorer.focus != self.0 => 0,
            lines if is_steady => lines.max(2) + 1,
            lines => lines,
        };
        let (list, below) = split_bottom(area, wanted.min(height / 2));
        draw_rows(self, explorer, screen, list, "", |row| match outline.row(row) {
            Row::Statement(line) => statement_row(outline, row, Some(line)),
            Row::Moment(_) if outline.is_program() => statement_row(outline, row, None),
            Row::Moment(at) => moment_row(outline, at, self.0 == Pane::Run, area.width),
            Row::Impossible(after) => {
                let number = timed.step_count() + 1 + after;
                let step = timed.network().step_text(outline.edges(row), &|_| vec![], timed.ages);
                let text = format!("{number:>0$} ✗   {step}", digits(timed));
                Line::styled(text, if after == 0 { BAD } else { DIM })
            }
            Row::Note(note) => Line::styled(note.to_owned(), BOLD),
        });
        let below = if is_steady && below.height > 2 { screen.rule(below) } else { below };
        screen.text(padded(below), &text, style, usize::MAX);
    }
}

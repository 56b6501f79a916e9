//! The steps of a run with their delays and the stack, and the state after one of them.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::behaviour::{Behaviour, draw_rows, no_node};
use super::state::{clock_words, draw_threads, state_words};
use crate::app::explorer::explain::outline::{Fold, Outline, Row};
use crate::app::explorer::explain::source_view::SourceView;
use crate::app::explorer::explain::timed_run::TimedRun;
use crate::app::explorer::state::action::Action;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::state::queries::Status;
use crate::app::explorer::state::run_view::ShownRun;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::{Screen, padded, shortened, split_bottom};
use crate::app::explorer::widgets::theme::{BAD, BOLD, DIM, PLAIN, colour, dim};
use crate::app::explorer::widgets::views::Pane;
use crate::base::text::counted;
use crate::evidence::graph::Kind;
use crate::model::EdgeId;

pub(crate) struct Run;

fn outline(explorer: &Explorer) -> Option<&Outline> {
    explorer.place.run.outline().map(|outline| &**outline)
}

fn digits(timed: &TimedRun) -> usize {
    (timed.moments.len() + timed.impossible.len()).to_string().len()
}

/// A moment of a run in `width` columns: its number, its delay, its edges and its stack. A call
/// that is folded has the stack of the moment that it lasts `until`.
pub(super) fn moment_row(
    timed: &TimedRun,
    at: usize,
    until: Option<usize>,
    sign: &str,
    width: u16,
) -> Line<'static> {
    let (network, moment) = (timed.network(), &timed.moments[at]);
    let source = SourceView::of(timed, at);
    let text = source.as_ref().map_or_else(|| timed.step_text(at), SourceView::step_text);
    let before = &timed.moments[at.saturating_sub(1)];
    let (text, kind) = match until {
        _ if at == 0 && source.is_none() => {
            let state = network.state_text(&network.unpack(&moment.state), width.into());
            (format!("start in {state}"), Kind::Internal)
        }
        Some(pop) => {
            let end = if source.is_some() { "return" } else { "pop" };
            (format!("{text} … {end} ({})", counted((pop + 1 - at) as u64, "step")), Kind::Summary)
        }
        None if !moment.pushes.is_empty() => (text, Kind::Push),
        None if !moment.pops.is_empty() => (text, Kind::Pop),
        None => (text, Kind::Internal),
    };
    let delay = if at == 0 { String::new() } else { format!("+{}", moment.delay) };
    let repeats = if timed.loop_start.is_some_and(|start| at >= start) { '↻' } else { ' ' };
    let number = if at > timed.step_count() { String::new() } else { at.to_string() };
    let head = format!("{number:>digits$}{repeats}{delay:<4} ", digits = digits(timed));
    let indent = " ".repeat(moment.height.min(before.height).min(usize::from(width) / 12));
    let text = format!("{indent}{sign}{text}");

    let room = usize::from(width).saturating_sub(head.width() + 1);
    let fits =
        |stack: &String| stack.width() <= room.saturating_sub(text.width() + 1).max(room / 3);
    let mut stacks = (0..=8).rev().map(|most| timed.stack_text(until.unwrap_or(at), most));
    let stack = stacks
        .find(fits)
        .filter(|_| !network.symbols.is_empty() && source.is_none())
        .unwrap_or_default();
    let text = shortened(&text, room.saturating_sub(stack.width() + 1));
    let gap = " ".repeat(room.saturating_sub(text.width() + stack.width()));
    vec![dim(head), Span::styled(text, colour(kind)), gap.into(), stack.into()].into()
}

fn draw_details(
    explorer: &Explorer,
    outline: &Outline,
    screen: &mut Screen<'_>,
    area: Rect,
    row: usize,
) {
    let (timed, end) = (&outline.timed, outline.end_of(row));
    let details = timed.network().details_of(outline.edges(row));
    let (text, style) = match outline.row(row) {
        Row::Impossible(0) => (
            format!(
                "No delays let this step ({details}) follow the ones before. The path is no run: \
                 only unsound pruning finds it."
            ),
            BAD,
        ),
        Row::Impossible(_) => ("The run breaks before this step.".into(), BAD),
        Row::Note(note) => (note.into(), PLAIN),
        Row::Moment(start) if let Some(source) = SourceView::of(timed, end) => {
            let mut words = vec![dim(format!("At time {}:", timed.moments[end].now))];
            words.extend(state_words(explorer, timed, start, end));
            words.extend(clock_words(explorer, timed, end));
            let rest = screen.words(area, words, usize::from(area.height).div_ceil(3));
            draw_threads(explorer, &source, screen, rest);
            return;
        }
        Row::Moment(start) => {
            let mut words = vec![dim(format!("At time {}:", timed.moments[end].now))];
            let mut clocks = clock_words(explorer, timed, end);
            clocks
                .extend(timed.ages.then(|| format!("stack {}", timed.stack_text(end, 12)).into()));
            words.extend(state_words(explorer, timed, start, end));
            let height = usize::from(area.height);
            let rest = screen.words(
                area,
                words,
                (height - usize::from(height > 1)).min(height * 2 / 3 + 1),
            );
            let rest = screen.words(rest, clocks, usize::MAX);
            screen.text(rest, &details, DIM, usize::MAX);
            return;
        }
    };
    screen.text(area, &text, style, usize::MAX);
}

/// What is said while there is no run.
fn no_run(explorer: &Explorer) -> &str {
    let entry =
        explorer.evidence.as_ref().and_then(|wanted| explorer.queries.position(&wanted.query));
    match (&explorer.place.run.shown, entry.map(|row| &explorer.queries.entries[row].status)) {
        (_, Some(Status::Waiting)) => "Answering the query…",
        (_, Some(Status::Failed(_) | Status::Stopped(_))) => {
            "The query has no answer. Press 9 to see why."
        }
        (Some(ShownRun { outline: Err(why), .. }), _) => why,
        _ if explorer.selected().is_some() => "Finding the delays…",
        _ => no_node(explorer),
    }
}

impl Behaviour for Run {
    fn pane(&self) -> Pane {
        Pane::Run
    }

    fn title(&self, explorer: &Explorer) -> String {
        match outline(explorer) {
            Some(outline) if outline.timed.loop_start.is_some() => {
                "Steps: those with ↻ repeat for ever".into()
            }
            Some(_) => "Steps".into(),
            None => explorer.run_title(explorer.body.get().width.into()),
        }
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[("↑↓←→", "step"), ("Space", "fold"), ("R", "simulate on"), ("e", "export")]
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        outline(explorer).map_or(0, Outline::row_count)
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        let (outline, row) = (outline(explorer)?, self.cursor(explorer)?);
        Some(vec![match (command, outline.row(row)) {
            (Command::Left, _) => Action::Point(Pane::Run, row.saturating_sub(1)),
            (Command::Right, _) => Action::Point(Pane::Run, row + 1),
            (Command::Widen(by), _) => Action::Fold(Fold::All(by < 0)),
            (Command::Fold | Command::Enter, Row::Moment(at)) => {
                // A push folds its own call, a pop the one that it ends, any other step the one it is in.
                let around = outline.timed.moments[at.saturating_sub(1)].tops.iter().flatten();
                let around = around.map(|&call| outline.timed.calls[call].pushed);
                match [at].into_iter().chain(around).find(|&push| outline.can_fold(push)) {
                    Some(call) => Action::Fold(Fold::Call(call)),
                    None => Action::Say("Only a call that returns can be folded.".into()),
                }
            }
            _ => return None,
        }])
    }

    fn edges(&self, explorer: &Explorer) -> Option<Vec<EdgeId>> {
        Some(outline(explorer)?.edges(self.cursor(explorer)?).to_vec())
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let (Some(outline), Some(cursor)) = (outline(explorer), self.cursor(explorer)) else {
            screen.text(padded(area), no_run(explorer), DIM, usize::MAX);
            return;
        };
        let (timed, height) = (&outline.timed, usize::from(area.height));
        // A program has a row for each thread.
        let least = if timed.network().listing.is_some() { 3 + explorer.lanes().len() } else { 4 };
        let (list, details) = split_bottom(area, (height / 3).max(least).min(height / 2));
        draw_rows(self, explorer, screen, list, "", |row| match outline.row(row) {
            Row::Moment(at) => {
                let until = outline.folded_until(at);
                let sign = if until.is_some() {
                    "▸ "
                } else if outline.can_fold(at) {
                    "▾ "
                } else {
                    "  "
                };
                moment_row(timed, at, until, sign, area.width)
            }
            Row::Impossible(after) => {
                let (at, step) = (
                    timed.moments.len() + after,
                    timed.network().step_text(outline.edges(row), &|_| Vec::new(), timed.ages),
                );
                let text = format!("{at:>digits$} ✗      {step}", digits = digits(timed));
                Line::styled(text, if after == 0 { BAD } else { DIM })
            }
            Row::Note(note) => Line::styled(note.to_owned(), BOLD),
        });
        let details = padded(screen.rule(details));
        if !details.is_empty() {
            draw_details(explorer, outline, screen, details, cursor);
        }
    }
}

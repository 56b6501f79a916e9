//! The state at the cursor of a run as a table. Its rows keep their order, and changes are marked.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::behaviour::Behaviour;
use crate::app::explorer::explain::outline::Outline;
use crate::app::explorer::explain::variables::{Piece, Variable};
use crate::app::explorer::state::action::Action;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::{Hit, Screen, padded, shortened, split_top};
use crate::app::explorer::widgets::theme::{CHANGED, DIM, KEY, PLAIN, dim};
use crate::app::explorer::widgets::views::Pane;
use crate::base::Clock;

/// The rows onto which one value is wrapped, and the symbols of a stack that are named.
const WRAPS: usize = 4;
const SYMBOLS: usize = 8;

pub(crate) struct Variables;

enum Entry<'a> {
    Variable(&'a Variable),
    Clock(usize),
    /// A position among the run's stacks.
    Stack(usize),
    Location(usize),
}

/// A program's stacks and locations are shown with its threads.
fn entries(explorer: &Explorer) -> Vec<Entry<'_>> {
    let (network, visibility) = (explorer.record().network(), &explorer.visibility);
    let mut entries: Vec<_> = explorer.shown_variables().map(Entry::Variable).collect();
    let is_declared = |&clock: &usize| {
        network.listing.iter().all(|it| !it.generated_clocks.contains(&(clock as Clock)))
    };
    let clocks = visibility.clocks(network.clock_count() + 1).filter(is_declared);
    entries.extend(clocks.map(Entry::Clock));
    if network.listing.is_none() {
        let stacks = explorer.shown_run().filter(|_| explorer.has_stack());
        entries.extend((0..stacks.map_or(0, |(run, _)| run.timed.stacks.len())).map(Entry::Stack));
        entries.extend(visibility.processes(network).map(Entry::Location));
    }
    entries
}

impl Entry<'_> {
    fn name(&self, outline: &Outline) -> String {
        let network = outline.timed.network();
        match *self {
            Self::Variable(variable) => variable.name.clone(),
            Self::Clock(clock) => network.clock_name(clock as Clock),
            Self::Stack(stack) => network.owner_prefix(outline.timed.stacks[stack], '.') + "stack",
            Self::Location(process) => network.processes[process].name.clone(),
        }
    }

    fn has_changed(&self, outline: &Outline, row: usize) -> bool {
        let (timed, network) = (&outline.timed, outline.timed.network());
        let Some(before) = outline.state_before(row) else { return false };
        let state = outline.state(row);
        match *self {
            Self::Variable(variable) => variable.differs(network, state, before),
            Self::Clock(clock) => outline.clock(row, clock).1,
            Self::Stack(stack) => {
                let top = |moment: usize| timed.moments[moment].tops[stack];
                top(outline.start_of(row) - 1) != top(outline.end_of(row))
            }
            Self::Location(process) => {
                network.location_in(process, state) != network.location_in(process, before)
            }
        }
    }

    fn value(&self, outline: &Outline, row: usize) -> Vec<Piece> {
        let (timed, network) = (&outline.timed, outline.timed.network());
        let state = outline.state(row);
        let text = match *self {
            Self::Variable(variable) => {
                return variable.value(network, state, outline.state_before(row));
            }
            Self::Clock(clock) => outline.clock(row, clock).0.to_string(),
            Self::Stack(stack) => timed.stack_text(outline.end_of(row), stack, SYMBOLS),
            Self::Location(process) => {
                network.short_location_name(network.location_in(process, state)).into()
            }
        };
        let has_changed = self.has_changed(outline, row);
        text.split_inclusive(", ").map(|piece| (piece.into(), has_changed)).collect()
    }

    /// The lines of this entry, in `width` columns. Names are padded to `widest`, where there is
    /// room.
    fn lines(
        &self,
        outline: &Outline,
        row: usize,
        widest: usize,
        width: usize,
    ) -> Vec<Line<'static>> {
        let has_changed = self.has_changed(outline, row);
        let name = shortened(&self.name(outline), width * 2 / 3);
        let sign = if matches!(self, Self::Location(_)) { " in " } else { " = " };
        let gap = " ".repeat(widest.saturating_sub(name.width()));
        let head = vec![
            Span::styled(if has_changed { "*" } else { " " }, KEY),
            Span::styled(name + &gap, if has_changed { KEY } else { PLAIN }),
            dim(sign),
        ];
        let mut lines = flowed(head, self.value(outline, row), width);
        if let (Self::Variable(variable), Some(before)) = (self, outline.state_before(row))
            && has_changed
            && let [only] = &mut lines[..]
        {
            let was = format!("  was {}", variable.compact(outline.timed.network(), before));
            if only.width() + was.width() <= width {
                only.push_span(dim(was));
            }
        }
        lines
    }
}

/// `head` and the `pieces` of a value, broken into lines of `width` columns after their commas.
pub(super) fn flowed(
    head: Vec<Span<'static>>,
    pieces: Vec<Piece>,
    width: usize,
) -> Vec<Line<'static>> {
    let mut lines = vec![Line::from(head)];
    for (at, item) in pieces.split_inclusive(|(text, _)| text.ends_with(' ')).enumerate() {
        let needed = item.iter().map(|(text, _)| text.trim_end().width()).sum::<usize>();
        let is_full = lines[lines.len() - 1].width() + needed > width;
        if is_full && at > 0 && lines.len() < WRAPS {
            lines.push(Line::from("   "));
        }
        let style = |has_changed: bool| if has_changed { CHANGED } else { PLAIN };
        let last = lines.len() - 1;
        lines[last]
            .extend(item.iter().map(|(text, changed)| Span::styled(text.clone(), style(*changed))));
    }
    for line in &mut lines {
        if let Some(span) = line.spans.last_mut() {
            span.content = span.content.trim_end().to_owned().into();
        }
    }
    lines
}

impl Behaviour for Variables {
    fn pane(&self) -> Pane {
        Pane::Variables
    }

    fn title(&self, explorer: &Explorer) -> String {
        let Some((outline, row)) = explorer.shown_run() else { return "Variables".into() };
        format!("Variables at time {}", outline.timed.moments[outline.instant_of(row)].now)
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[("↑↓", "variable"), ("Space", "lane in the timeline"), ("←→", "step")]
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        entries(explorer).len()
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        let action = match (command, &entries(explorer)[self.cursor(explorer)?]) {
            (Command::Left | Command::Right, _) => Action::Send(explorer.steps_pane(), command),
            (Command::Fold | Command::Enter, Entry::Variable(variable)) => {
                Action::Watch(variable.name.clone())
            }
            (Command::Fold | Command::Enter, _) => {
                Action::Say("A lane shows an integer, an array or a struct.".into())
            }
            _ => return None,
        };
        Some(vec![action])
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let Some((outline, row)) = explorer.shown_run() else { return };
        let (entries, width) = (entries(explorer), usize::from(area.width) - 1);
        let Some(cursor) = self.cursor(explorer) else {
            screen.text(padded(area), "There are none.", DIM, 1);
            return;
        };
        let has_focus = explorer.focus == Pane::Variables;
        let names = entries.iter().take(200).map(|entry| entry.name(outline).width());
        let widest = names.filter(|&name| name <= width / 3).max().unwrap_or(0);
        let lines = |at: usize| entries[at].lines(outline, row, widest, width);

        // The table stands still unless the cursor, or else the first variable that has changed,
        // would be out of sight.
        let is_new = |it: &Entry| matches!(it, Entry::Variable(_)) && it.has_changed(outline, row);
        let anchor = if has_focus { Some(cursor) } else { entries.iter().position(is_new) };
        let earliest_top = |last: usize| {
            let mut used = 0;
            let fits = |&at: &usize| {
                used += lines(at).len();
                used <= usize::from(area.height)
            };
            (0..=last).rev().take_while(fits).last().unwrap_or(last)
        };
        let window = &explorer.windows[Pane::Variables as usize];
        let mut top = window.top.get().min(earliest_top(entries.len() - 1));
        if let Some(anchor) = anchor {
            top = top.clamp(earliest_top(anchor), anchor);
        }
        window.top.set(top);
        window.height.set(area.height.into());

        let mut rest = area;
        let mut next = top;
        while next < entries.len() && rest.height > 0 {
            for (at, line) in lines(next).into_iter().enumerate().take(rest.height.into()) {
                let place;
                (place, rest) = split_top(rest, 1);
                let is_cursor = has_focus && next == cursor && at == 0;
                screen.row(place, line, is_cursor.then_some(true), Hit::Row(Pane::Variables, next));
            }
            next += 1;
        }
        screen.hidden_rows(area, top, entries.len() - next);
    }
}

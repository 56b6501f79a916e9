//! What surrounds the panes: the status, the tabs, errors, notices and the key hints.

use ratatui::layout::{Margin, Rect};
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::panes::registry::behaviour;
use super::state::explorer::Explorer;
use super::state::queries::{Entry, Status};
use super::widgets::command::Command;
use super::widgets::hints::{Hint, draw_hints};
use super::widgets::screen::{
    Hit, Screen, shortened, split_bottom, split_left, split_top, wrapped,
};
use super::widgets::theme::{ACCENT, BAD, BOLD, CURSOR, DIM, GOOD, KEY, PLAIN, SECOND};
use super::widgets::views::{Pane, View};
use crate::base::text::counted;
use crate::{Error, Prune, Satisfaction};

impl Explorer {
    pub(crate) fn draw(&self, screen: &mut Screen<'_>, area: Rect, has_examples: bool) {
        let (status, rest) = split_top(area, 1);
        let (tabs, rest) = split_top(rest, 1);
        let (pages, rest) = split_top(rest, self.view.is_of_graph().into());
        let (mut body, hints) = split_bottom(rest, 1);
        self.draw_status(screen, status);
        draw_tabs(screen, tabs, View::TABS, self.view.tab(), true);
        self.draw_pages(screen, pages);
        if let Some((title, error)) = self.error().filter(|_| self.shows_error) {
            let banner;
            (banner, body) =
                split_top(body, (error.lines().count() + 2).min(usize::from(body.height) / 2));
            let inside = screen.frame(banner, &format!("{title} (Esc hides)"), false);
            screen.buffer.set_style(banner, BAD.remove_modifier(DIM.add_modifier));
            error.lines().enumerate().for_each(|(row, line)| screen.line(inside, row, line));
        }
        self.body.set(body);
        for (pane, area) in
            if self.is_zoomed { vec![(self.focus, body)] } else { self.layout(body) }
        {
            screen.hits.push((area, Hit::Pane(pane)));
            self.draw_pane(pane, screen, area);
        }
        if let Some((text, style)) = &self.notice {
            let lines = wrapped(text, body.width.saturating_sub(2));
            let place = split_bottom(body, lines.len().min(3)).1;
            for (row, line) in lines.iter().enumerate() {
                let padding = " ".repeat(usize::from(place.width).saturating_sub(line.width()));
                screen.put(
                    place,
                    (0, row as i32),
                    &format!(" {line}{padding}"),
                    style.patch(CURSOR),
                );
            }
        }
        match &self.dialog {
            Some(dialog) => {
                let own = self.draw_dialog(dialog, screen, body);
                draw_hints(screen, hints, own, &[]);
            }
            None => draw_hints(
                screen,
                hints,
                &self.hints(has_examples),
                &[("?", "help"), ("q", "quit")],
            ),
        }
    }

    fn draw_pane(&self, pane: Pane, screen: &mut Screen<'_>, area: Rect) {
        let (own, has_focus) = (behaviour(pane), self.focus == pane && self.dialog.is_none());
        own.resize(self, area.inner(Margin::new(1, 1)));
        let inside = screen.frame(area, &own.title(self), has_focus);
        if inside.is_empty() {
            return;
        }
        own.draw(self, screen, inside);
        if pane.is_list()
            && let Some(cursor) = own.cursor(self)
        {
            // The rows of a run are not its steps, which have numbers of their own.
            let unit = if matches!(pane, Pane::Run | Pane::History) { "row " } else { "" };
            screen.position(area, unit, cursor, own.rows(self));
        }
    }

    fn hints(&self, has_examples: bool) -> Vec<Hint> {
        let (is_run, is_graph) = (self.view == View::Run, self.view.is_of_graph());
        let has_matches = is_graph && self.place.matches.is_some();
        let first = [
            (self.is_searching(), ("s", "stop")),
            (self.is_zoomed, ("z", "unzoom")),
            (true, (":", "ask")),
            (has_matches, ("n", "next match")),
        ];
        let last = [
            (self.options().target.is_some(), ("t", "target")),
            (true, ("Tab", "pane")),
            (is_run && self.shows_gantt(), ("+-", "scale")),
            (is_run && self.shows_gantt(), ("m", "timeline")),
            (is_run && self.has_tasks() && !self.shows_gantt(), ("m", "Gantt chart")),
            (is_run && self.shown_query().is_some(), ("<>", "other runs")),
            (is_run || self.view == View::Queries, ("T", "open a trace")),
            (is_graph, ("/", "find")),
            (is_graph && !self.place.back.is_empty(), ("b", "back")),
            (has_examples, ("o", "examples")),
            (is_graph && self.view != View::Search, ("p", "pruning")),
            (self.view != View::Queries, ("v", "show")),
            (self.view != View::Summary, ("e", "export")),
            (!self.is_zoomed, ("z", "zoom")),
        ];
        let shown = |(is_shown, hint): (bool, Hint)| is_shown.then_some(hint);
        let own = behaviour(self.focus)
            .hints(self)
            .iter()
            .copied()
            .filter(|hint| hint.0 != "n" || !has_matches);
        first
            .into_iter()
            .filter_map(shown)
            .chain(own)
            .chain(last.into_iter().filter_map(shown))
            .collect()
    }

    fn draw_status(&self, screen: &mut Screen<'_>, area: Rect) {
        let (record, prune) = (self.record(), self.options().prune);
        let mut counts = counted(record.size.into(), "node");
        if self.has_stack() {
            counts += &format!(", {}", counted(record.roots.len() as u64, "root"));
        }
        let mut parts = Vec::new();
        if prune == Prune::Naive {
            parts.push(vec![Span::styled("unsound", BAD)]);
        }
        // In the other views, the user would mistake the size of the zone graph for the size of a
        // query's search.
        if self.view.is_of_graph() {
            parts.push(vec![counts.into()]);
            if record.network().has_stopwatches() {
                parts.push(vec![Span::styled("over-approximation", SECOND)]);
            }
            parts.extend(self.progress().map(|progress| vec![progress]));
        } else if matches!(self.session.ended, Some(Err(Error::Fault(_)))) {
            parts.push(vec![Span::styled("! a fault, F shows it", BAD)]);
        }
        if let Some(target) = &record.options.target {
            let name = shortened(&[&target.locations[..], &target.labels].concat().join(","), 20);
            parts.push(vec![format!("{name}: ").into(), self.answer()]);
        }
        parts.extend(self.query_tally());
        let errands = [
            (self.load_error.is_some(), "! error in the file", BAD),
            (self.place.finding.is_running(), "finding…", ACCENT),
            (self.exporting.is_running(), "exporting…", ACCENT),
        ];
        parts.extend(
            errands.iter().filter(|e| e.0).map(|&(_, text, style)| vec![Span::styled(text, style)]),
        );

        let joined =
            parts.into_iter().flat_map(|part| [Span::styled(" │ ", DIM)].into_iter().chain(part));
        let mut line: Line<'_> = joined.collect();
        let room = usize::from(area.width).saturating_sub(line.width() + 1).max(8);
        line.spans
            .insert(0, Span::styled(format!(" {}", shortened(self.model.name(), room)), BOLD));
        screen.line(area, 0, line);
    }

    /// The verdicts of the queries, for as long as their list is out of sight.
    fn query_tally(&self) -> Option<Vec<Span<'static>>> {
        let entries = &self.queries.entries;
        let count = |test: &dyn Fn(&&Entry) -> bool| entries.iter().filter(test).count();
        let with = |verdict| {
            count(&|entry| entry.reply().is_some_and(|reply| reply.answer.verdict == verdict))
        };
        let is_error =
            |entry: &&Entry| matches!(entry.status, Status::Failed(_)) && !entry.meets_fault();
        let counts = [
            ("✓", with(Satisfaction::Satisfied), GOOD),
            ("✗", with(Satisfaction::Violated), BAD),
            (" with a fault", count(&|entry| entry.meets_fault()), BAD),
            (" with an error", count(&is_error), BAD),
            (" unknown", with(Satisfaction::Unknown), PLAIN),
            ("◆", count(&|entry| entry.changed_from().is_some()), SECOND),
            ("…", count(&|entry| matches!(entry.status, Status::Waiting)), ACCENT),
        ];
        let counts =
            counts.into_iter().filter(|&(_, count, _)| count > 0 && self.view != View::Queries);
        let spans: Vec<_> = counts
            .map(|(sign, count, style)| Span::styled(format!(" {count}{sign}"), style))
            .collect();
        (!spans.is_empty()).then(|| [vec!["queries".into()], spans].concat())
    }

    /// The pages of the zone graph, and how it is pruned.
    fn draw_pages(&self, screen: &mut Screen<'_>, area: Rect) {
        let rest = draw_tabs(screen, split_left(area, 2).1, View::PAGES, self.view, false);
        let text = match self.options().prune {
            Prune::Sim => "pruned by simulation ",
            Prune::Eq => "pruned by equivalence ",
            Prune::Naive => "pruned naively ",
        };
        if let Some(x) = usize::from(rest.width).checked_sub(text.width()) {
            screen.put(rest, (x as i32, 0), text, DIM);
        }
    }
}

/// Draws the key and the name of each of `views`, and returns what is left of `area`.
fn draw_tabs(
    screen: &mut Screen<'_>,
    mut area: Rect,
    views: &[View],
    current: View,
    is_top: bool,
) -> Rect {
    let is_narrow = area.width < 54;
    for &view in views {
        let name = match view {
            _ if is_narrow && view != current => "",
            View::Graph if is_top => "Zone graph",
            _ => view.parts().0,
        };
        let (key, text) =
            if view == current { (KEY.patch(CURSOR), KEY.patch(CURSOR)) } else { (KEY, PLAIN) };
        let line = Line::from(vec![
            Span::styled(format!(" {} ", view as usize + 1), key),
            Span::styled(format!("{name} "), text),
        ]);
        let place;
        (place, area) = split_left(area, line.width());
        screen.line(place, 0, line);
        screen.hits.push((place, Hit::Key(Command::Show(view))));
    }
    area
}

//! The short names of nodes, links and the search, as every pane shows them.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use super::explorer::Explorer;
use super::run_view::{ShownRun, Subject};
use crate::app::explorer::explain::explanation::{Picture, ROW};
use crate::app::explorer::explain::search_step;
use crate::app::explorer::explain::visibility::Component;
use crate::app::explorer::widgets::plot;
use crate::app::explorer::widgets::screen::{Screen, one_line, shortened};
use crate::app::explorer::widgets::theme::{ACCENT, BAD, BOLD, DIM, GOOD, PLAIN, colour};
use crate::app::explorer::widgets::views::{Pane, View};
use crate::base::text::counted;
use crate::evidence::graph::{Kind, Link};
use crate::search::NodeId;
use crate::space::StateId;
use crate::{Limit, Prune, Stack, Verdict};

pub(crate) fn prune_name(prune: Prune) -> &'static str {
    match prune {
        Prune::Sim => "sim",
        Prune::Eq => "eq",
        Prune::Naive => "naive",
    }
}

pub(crate) fn limit_name(limit: Limit) -> &'static str {
    match limit {
        Limit::Timeout => "stopped at the time limit",
        Limit::Memory => "stopped at the memory limit",
        Limit::Nodes => "stopped at the node limit",
        Limit::Overflow => "stopped by a bound past 64 bits",
        Limit::Stacks => "stopped as two stacks keep growing",
        Limit::Approximation => "over-approximated",
        Limit::Interrupted | Limit::Height | Limit::Growth => "stopped",
    }
}

impl Explorer {
    /// The sign that follows the number of a special node, and the style of its name.
    pub(crate) fn mark(&self, node: NodeId) -> (&'static str, Style) {
        if self.session.is_wrong(node) {
            (" ✗", BAD)
        } else if self.record().is_target(node) {
            (" ★", GOOD)
        } else if self.record().node(node).evicted.is_some() {
            (" †", DIM)
        } else {
            ("", PLAIN)
        }
    }

    /// `n3 q1`, with its mark.
    pub(crate) fn node_label(&self, node: NodeId) -> Span<'static> {
        let (mark, style) = self.mark(node);
        Span::styled(
            format!("{node}{mark} {}", self.state_label(node)).trim_end().to_owned(),
            style,
        )
    }

    /// The packed state of `node`, and the packed state before the step that found the node.
    pub(crate) fn states_of(&self, node: NodeId) -> (&[u64], Option<&[u64]>) {
        let record = self.record();
        let packed = |node| record.packed(record.node(node).state);
        let source = search_step::source(record, record.node(node).added);
        (packed(node), source.map(|(from, _)| packed(from)))
    }

    pub(crate) fn state_label(&self, node: NodeId) -> String {
        let (state, before) = self.states_of(node);
        let brief = self.visibility.brief(self.record(), state, before);
        self.record().with_written_stacks(brief, self.record().node(node).state)
    }

    /// A `state` that a step of the node `from` leads to.
    pub(crate) fn brief_state(&self, state: StateId, from: NodeId) -> String {
        self.visibility.brief(
            self.record(),
            self.record().packed(state),
            Some(self.states_of(from).0),
        )
    }

    /// What the run in the Run view shows, and how long it is. Its query is cut to fit `room`.
    pub(crate) fn run_title(&self, room: usize) -> String {
        if self.view == View::Simulate {
            return "The simulated run".into();
        }
        let Some(ShownRun { subject, claim, outline }) = &self.place.run.shown else {
            return "Run".into();
        };
        let rest = match outline.as_ref().map(|outline| &outline.timed) {
            _ if Some(subject) != self.run_subject().as_ref() => {
                format!("{claim} (finding the next run…)")
            }
            Ok(_) if *subject == Subject::Fault => claim.clone(),
            Ok(timed) => {
                let length =
                    if !timed.is_broken() { "A run of" } else { "No run: it breaks after" };
                format!("{claim} {length} {}", counted(timed.step_count() as u64, "step"))
            }
            Err(_) => claim.clone(),
        };
        let Subject::Query(wanted) = subject else { return rest };
        let room = room.saturating_sub(rest.width() + 5).max(12);
        format!("{} {rest}", shortened(&one_line(&wanted.query), room))
    }

    /// Plots `picture`. The axes default to the clocks on which its zones differ, or else to the
    /// clocks that the query or the target mentions.
    pub(crate) fn plot(&self, screen: &mut Screen<'_>, area: Rect, picture: &Picture<'_>) {
        let (names, row) = (&self.record().clocks, self.cursors[Pane::Queries as usize]);
        let asked = self.queries.entries.get(row).and_then(|entry| entry.reply());
        let asked = asked.iter().flat_map(|reply| &reply.clocks).chain(&self.target_clocks);
        let asked = asked.copied().filter(|&clock| self.visibility.shows(Component::Clock(clock)));
        let rest = self.visibility.clocks(names.len()).chain(1..names.len());
        if names.len() > 1 {
            let axes = self.zone.axes(picture.telling.into_iter().chain(asked).chain(rest));
            plot::draw(screen, area, picture, axes, names);
        }
    }

    /// A link in a few words, with a mark if it is an unsound merge.
    pub(crate) fn link_label(&self, link: Link) -> Span<'static> {
        let record = self.record();
        // The text of a long state already names the processes that moved, so the link needs only
        // the event.
        let is_brief = link.kind == Kind::Internal && self.visibility.has_long_states(record);
        let text = match record.network().leader(&record.edges_of(link)).filter(|_| is_brief) {
            Some(edge) => record.network().event_name(edge).into(),
            None => record.link_text(link),
        };
        match search_step::is_unsound(self.record(), link.step) {
            true => Span::styled(format!("✗ {text}"), BAD),
            false => Span::styled(text, colour(link.kind)),
        }
    }

    pub(crate) fn zone_label(&self, node: NodeId) -> Span<'static> {
        let record = self.record();
        let text = self.visibility.zone_text(record, &record.zone(node), ROW);
        Span::styled(format!("  {text}").trim_end().to_owned(), DIM)
    }

    /// What the search is doing, unless it is complete.
    pub(crate) fn progress(&self) -> Option<Span<'static>> {
        match &self.session.ended {
            None => Some(Span::styled("searching…", ACCENT)),
            Some(Ok(outcome)) => outcome.stopped.map(|limit| Span::styled(limit_name(limit), BAD)),
            Some(Err(crate::Error::Fault(_))) => Some(Span::styled("stopped at a fault", BAD)),
            Some(Err(_)) => Some(Span::styled("stopped at an error", BAD)),
        }
    }

    /// The answer for the target, as far as it is known.
    pub(crate) fn answer(&self) -> Span<'static> {
        let (record, session) = (self.record(), &self.session);
        let is_complete = matches!(&session.ended, Some(Ok(outcome)) if outcome.complete);
        let is_refuted =
            session.truth.as_ref().is_some_and(|truth| truth.verdict == Some(Verdict::Unreachable));
        let is_unchecked = record.options.prune == Prune::Naive && session.truth.is_none()
            || record.network().has_stopwatches();
        let is_only_inside_call =
            record.options.stack == Stack::Both && record.target_with_any_stack.is_some();
        match record.target {
            Some(_) if is_refuted => Span::styled("✗ wrongly reached", BAD.patch(BOLD)),
            Some(_) if is_unchecked => Span::styled("reached, perhaps wrongly", BOLD),
            Some(_) => Span::styled("★ reachable", GOOD.patch(BOLD)),
            None if is_complete && is_only_inside_call => Span::styled("only inside a call", BOLD),
            None if is_complete => Span::styled("unreachable", BOLD),
            None => Span::styled("unknown", BOLD),
        }
    }
}

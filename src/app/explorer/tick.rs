//! Follows the work in the background, and starts what the view needs.

use std::mem;

use super::panes::registry::behaviour;
use super::state::action::Action;
use super::state::background::discard;
use super::state::explorer::Explorer;
use super::state::run_view::Subject;
use super::state::session::News;
use super::state::simulator::SimulatorAction;
use super::widgets::theme::{BAD, GOOD};
use super::widgets::views::{Pane, View};
use crate::Error;
use crate::search::NodeId;

impl Explorer {
    /// Collects the results of background work, and returns whether any must be drawn at once. If
    /// the graph has only grown, that can wait for the next frame.
    pub(crate) fn tick(&mut self) -> bool {
        let mut has_news = false;
        if let Some(read) =
            self.watcher.as_mut().and_then(|watcher| watcher.poll(&self.session.record))
        {
            self.reloaded(read);
            has_news = true;
        }
        if let Some(found) = self.place.finding.finished() {
            self.show_matches(found);
            has_news = true;
        }
        if let Some(written) = self.exporting.finished() {
            self.notice = Some(written.map_or_else(|why| (why, BAD), |done| (done, GOOD)));
            has_news = true;
        }
        if let Some(row) = self.queries.tick(&self.model.loaded, &self.session.record.options) {
            self.answered(row);
            has_news = true;
        }
        let news = self.session.advance();
        if news == News::Restarted {
            discard(mem::take(&mut self.place));
            has_news = true;
        }
        has_news |= self.follow_search(news);
        // A narrower window has fewer panes.
        if !self.layout(self.body.get()).iter().any(|&(pane, _)| pane == self.focus) {
            (self.focus, has_news) = (self.main_pane(), true);
        }
        self.tick_views() || has_news
    }

    fn follow_search(&mut self, news: News) -> bool {
        let (is_first, count) = (self.selected().is_none(), self.record().node_count());
        if is_first && count > 0 {
            self.place.selection = Some(NodeId(0));
        }
        if let Some((node, state)) = self.resume.take_if(|(node, _)| node.0 < count)
            && self.record().state_text(self.record().node(node).state, usize::MAX) == state
        {
            let evidence = self.evidence.take();
            self.select(node);
            self.evidence = evidence;
        }
        let opens = self.is_untouched && self.view == View::Graph && self.record().target.is_some();
        if opens {
            self.go_to_target();
        }
        if let (News::Ended, Some(Err(error))) = (news, &self.session.ended) {
            let is_fault = matches!(error, Error::Fault(_));
            self.stopped_at_error(is_fault);
        }
        // After a switch of the pruning, the same step is shown as soon as the search gets there.
        let step = self.cursors[Pane::Search as usize];
        if self.view == View::Search
            && (news == News::Ended
                || (news == News::Grew && step < behaviour(Pane::Search).rows(self)))
        {
            self.point(Pane::Search, step);
        }
        opens || news == News::Ended || (is_first && count > 0)
    }

    /// A program that fails opens at the failing line. Other models show the node that fails.
    fn stopped_at_error(&mut self, is_fault: bool) {
        if self.view.is_of_graph() {
            self.record().expanding.inspect(|&node| self.jump(node));
        }
        if is_fault && self.is_untouched && self.is_program() && self.evidence.is_none() {
            self.show_run(Subject::Fault);
        } else if !is_fault || self.view.is_of_graph() {
            // The other views mention a fault in their top line, so they give up no space for the
            // message.
            self.shows_error = true;
        }
    }

    fn tick_views(&mut self) -> bool {
        match (self.view, self.selected()) {
            (View::Run, _) => {
                let reply = self.shown_query().and_then(|row| self.queries.entries[row].reply());
                if let Some(subject) = self.run_subject() {
                    self.place.run.ask(subject, &self.session.record, reply);
                }
            }
            (View::Simulate, Some(_)) if !self.simulator.has_started() => {
                self.perform(Action::Simulate(SimulatorAction::StartAgain))
            }
            _ => {}
        }
        let run = self.place.run.tick().map(|row| self.cursors[Pane::Run as usize] = row);
        let simulated = self.simulator.tick().map(|result| {
            self.simulated(Ok(()));
            self.simulated(result);
        });
        let compared = self.comparison.job.finished().map(|result| self.comparison.result = result);
        self.place.ranking.tick(&self.session, self.view == View::Summary)
            || run.or(simulated).or(compared).is_some()
    }
}

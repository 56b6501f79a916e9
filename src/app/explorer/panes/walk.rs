//! Draws a graph in a pane, and moves the selection along its links.

use std::sync::Arc;

use petgraph::Direction::{Incoming, Outgoing};
use ratatui::layout::Rect;

use crate::app::explorer::state::action::{Action, Drawing};
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::diagram::{Digraph, Excerpt, Viewport, ViewportAction};
use crate::app::explorer::widgets::screen::Screen;
use crate::app::explorer::widgets::views::Pane;

/// A graph with a selected vertex. The rows of `pane` are its vertices.
pub(super) struct Walk<'a, G> {
    pub(super) graph: G,
    pub(super) drawing: Drawing,
    pub(super) viewport: &'a Viewport,
    pub(super) pane: Pane,
    pub(super) selected: u32,
    /// Changes whenever the graph or its words do.
    pub(super) version: u64,
}

impl<G: Digraph> Walk<'_, G> {
    pub(super) fn excerpt(&self) -> Arc<Excerpt> {
        self.viewport.excerpt(&self.graph, self.selected, self.version)
    }

    pub(super) fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let cursor = (self.pane, self.selected, explorer.focus == self.pane);
        self.viewport.draw(screen, area, &self.excerpt(), cursor);
    }

    /// `dead_end` says why there is no way on, downwards or upwards.
    pub(super) fn act(
        &self,
        command: Command,
        dead_end: impl Fn(bool) -> String,
    ) -> Option<Vec<Action>> {
        let (excerpt, view) = (self.excerpt(), |action| Action::Viewport(self.drawing, action));
        let go = |vertex: u32| {
            vec![Action::Point(self.pane, vertex as usize), view(ViewportAction::Follow)]
        };
        Some(match command {
            Command::Move(by) => {
                let side = if by < 0 { Incoming } else { Outgoing };
                let others = self.graph.links(self.selected, side).map(|(_, other)| other);
                let is_hidden = |&other: &u32| excerpt.vertices().all(|drawn| drawn != other);
                match (excerpt.along(self.selected, side), others.take(100).find(is_hidden)) {
                    (Some((next, true)), _) | (Some((next, _)), None) => go(next),
                    // At the edge of the drawing, the view centres on the selection and then
                    // repeats the command.
                    (_, Some(_)) if excerpt.centre != self.selected => {
                        vec![view(ViewportAction::Centre), Action::Send(self.pane, command)]
                    }
                    (_, Some(next)) => go(next),
                    (None, None) => vec![Action::Say(dead_end(by > 0))],
                }
            }
            Command::Left | Command::Right => {
                go(excerpt.beside(self.selected, command == Command::Right)?)
            }
            Command::Enter => vec![view(ViewportAction::Centre)],
            Command::Pan(across, down) => vec![view(ViewportAction::Pan(across, down))],
            Command::Widen(1..) if excerpt.is_whole() => {
                vec![Action::Say("All of it is drawn.".into())]
            }
            Command::Widen(by) => vec![view(ViewportAction::Widen(by as i32))],
            _ => return None,
        })
    }
}

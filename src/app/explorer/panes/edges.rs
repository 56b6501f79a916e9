//! All edges out of the selected node, and all into it.

use petgraph::Direction::{self, Incoming, Outgoing};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::behaviour::{Behaviour, draw_rows};
use crate::app::explorer::state::action::Action;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::{Screen, shortened};
use crate::app::explorer::widgets::theme::{colour, dim, link_stroke};
use crate::app::explorer::widgets::views::Pane;
use crate::base::text::grouped;
use crate::evidence::graph::Link;
use crate::model::EdgeId;
use crate::search::NodeId;

pub(crate) struct Edges;

fn degree(explorer: &Explorer, side: Direction) -> usize {
    explorer.selected().map_or(0, |node| explorer.record().degree(node, side))
}

fn rows_from(explorer: &Explorer, row: usize) -> impl Iterator<Item = (Direction, Link, NodeId)> {
    let starts = [(Outgoing, row), (Incoming, row.saturating_sub(degree(explorer, Outgoing)))];
    let sides =
        explorer.selected().into_iter().flat_map(move |node| starts.map(|start| (node, start)));
    sides.flat_map(|(node, (side, start))| {
        explorer
            .record()
            .listed_links(node, side, start)
            .map(move |(link, other)| (side, link, other))
    })
}

fn under_cursor(explorer: &Explorer) -> Option<(Direction, Link, NodeId)> {
    rows_from(explorer, Edges.cursor(explorer)?).next()
}

impl Behaviour for Edges {
    fn pane(&self) -> Pane {
        Pane::Edges
    }

    fn title(&self, explorer: &Explorer) -> String {
        let [out, into] = [Outgoing, Incoming].map(|side| grouped(degree(explorer, side) as u64));
        format!("Edges: {out} out, {into} in")
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[("↑↓", "edge"), ("Enter", "follow")]
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        degree(explorer, Outgoing) + degree(explorer, Incoming)
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        let (.., other) = under_cursor(explorer).filter(|_| command == Command::Enter)?;
        Some(vec![Action::Jump(other)])
    }

    fn edges(&self, explorer: &Explorer) -> Option<Vec<EdgeId>> {
        Some(explorer.record().edges_of(under_cursor(explorer)?.1))
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let (record, mut rows) = (explorer.record(), None);
        draw_rows(
            self,
            explorer,
            screen,
            area,
            "No edge leads in or out. Press 7 for the reasons.",
            |row| {
                let Some((side, link, other)) =
                    rows.get_or_insert_with(|| rows_from(explorer, row)).next()
                else {
                    return Line::default();
                };
                let line = link_stroke(link)[0];
                let arrow = if side == Outgoing {
                    format!("{line}{line}► ")
                } else {
                    format!("◄{line}{line} ")
                };
                let name = explorer.node_label(other);
                let (label, width) = (explorer.link_label(link), usize::from(area.width));
                let room = width.saturating_sub(label.width() + 7).max(width / 2);
                let name = Span::styled(shortened(&name.content, room), name.style);
                let mut spans = vec![Span::styled(arrow, colour(link.kind)), name];
                if Some(record.node(other).root)
                    != explorer.selected().map(|node| record.node(node).root)
                {
                    spans.push(dim(format!(" in {}", record.node(other).root)));
                }
                spans.extend([
                    "  ".into(),
                    label,
                    dim(format!("  {}", record.link_conditions(link))),
                ]);
                spans.into()
            },
        );
    }
}

//! Why a node has no more successors: each edge that gave no new node, with the reason.

use std::sync::Arc;

use ratatui::layout::Rect;
use ratatui::text::Span;

use super::behaviour::{Behaviour, draw_rows, no_node};
use crate::app::explorer::explain::blocked_edges::{self, Reason};
use crate::app::explorer::explain::search_step;
use crate::app::explorer::state::action::Action;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::{Screen, padded, shortened, split_top};
use crate::app::explorer::widgets::theme::{DIM, PLAIN, tone};
use crate::app::explorer::widgets::views::Pane;
use crate::model::EdgeId;
use crate::search::{Event, NodeId};

pub(crate) struct WhyNot;

fn reasons(explorer: &Explorer) -> Arc<[Reason]> {
    let (record, Some(node)) = (explorer.record(), explorer.selected()) else {
        return Arc::default();
    };
    let question = (node, record.step_count(), explorer.progress().is_none());
    let mut memo = explorer.place.why_not.0.borrow_mut();
    memo.take_if(|(asked, _)| *asked != question);
    Arc::clone(
        &memo
            .get_or_insert_with(|| {
                (question, blocked_edges::of(record, &explorer.model, node, question.2).into())
            })
            .1,
    )
}

fn under_cursor(explorer: &Explorer) -> Option<(NodeId, Reason)> {
    Some((explorer.selected()?, reasons(explorer)[WhyNot.cursor(explorer)?]))
}

impl Behaviour for WhyNot {
    fn pane(&self) -> Pane {
        Pane::WhyNot
    }

    fn title(&self, explorer: &Explorer) -> String {
        let name =
            |node| format!("Edges that gave nothing new: {}", explorer.node_label(node).content);
        explorer.selected().map_or("Why not?".into(), name)
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[("↑↓", "edge"), ("Enter", "covering node"), ("n", "next node")]
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        reasons(explorer).len()
    }

    /// After a Find that gave the closest nodes, the cursor goes to the first reason about an edge
    /// that would lead closer.
    fn enter(&self, explorer: &Explorer) -> Option<usize> {
        let (node, towards) = (explorer.selected()?, &explorer.place.matches.as_ref()?.towards);
        let is_about = |reason: &Reason| {
            reason.edges(explorer.record(), node).iter().any(|edge| towards.contains(edge))
        };
        reasons(explorer).iter().position(is_about)
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        let (node, reason) = under_cursor(explorer).filter(|_| command == Command::Enter)?;
        let by = reason.step().and_then(|step| {
            search_step::node_of(explorer.record(), step).map(|own| {
                match explorer.record().event(step) {
                    Event::Evicted { by, .. } => by,
                    _ => own,
                }
            })
        });
        Some(vec![match by.filter(|&by| by != node) {
            Some(by) => Action::Jump(by),
            None => Action::Say("This edge leads to no other node.".into()),
        }])
    }

    fn edges(&self, explorer: &Explorer) -> Option<Vec<EdgeId>> {
        under_cursor(explorer).map(|(node, reason)| reason.edges(explorer.record(), node))
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let (record, reasons) = (explorer.record(), reasons(explorer));
        let Some((node, reason)) = under_cursor(explorer) else {
            let has_edges =
                |node| record.locations(node).any(|at| !explorer.model.edges_from(at).is_empty());
            let why = match explorer.selected() {
                Some(node) if has_edges(node) => "Every edge of this node gave a new one.",
                Some(_) => "The model has no edge out of this node's locations.",
                None => no_node(explorer),
            };
            return draw_rows(self, explorer, screen, area, why, |_| "".into());
        };
        let (list, rest) =
            split_top(area, reasons.len().min((usize::from(area.height) * 3 / 10).max(1)));
        draw_rows(self, explorer, screen, list, "", |row| {
            let explanation = reasons[row].explanation(record, &explorer.model, node);
            let edges = record.network().step_text(
                &reasons[row].edges(record, node),
                &|_| Vec::new(),
                record.options.ages,
            );
            let edges = if edges.is_empty() {
                edges
            } else {
                shortened(&edges, usize::from(area.width) * 3 / 5) + "  "
            };
            vec![edges.into(), Span::styled(explanation.brief, tone(explanation.tone))].into()
        });
        let rest = padded(screen.rule(rest));
        let rest =
            screen.text(rest, &reason.explanation(record, &explorer.model, node).full, PLAIN, 4);
        match reason.step().and_then(|step| search_step::picture(record, step)) {
            Some(picture) => explorer.plot(screen, rest, &picture),
            // No zone explains this reason, so the pane shows the edge's source line instead.
            None => {
                for edge in reason.edges(record, node) {
                    let line = explorer.model.line_of(record.network().edge(edge).span);
                    let text =
                        format!("\nLine {}:\n{}", line + 1, explorer.model.line(line).trim());
                    screen.text(rest, &text, DIM, usize::MAX);
                }
            }
        }
    }
}

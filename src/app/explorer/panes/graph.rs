//! The drawn zone graph: its nodes, or an overview of its roots and their calls.

use std::collections::BTreeSet;

use petgraph::Direction::{self, Incoming, Outgoing};
use ratatui::layout::Rect;
use ratatui::text::Span;

use super::behaviour::{Behaviour, no_node};
use super::walk::Walk;
use crate::app::explorer::explain::search_step;
use crate::app::explorer::state::action::{Action, Drawing};
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::diagram::{Caption, Digraph};
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::{Screen, padded};
use crate::app::explorer::widgets::theme::{DIM, GOOD, PLAIN, Stroke, colour, link_stroke, stroke};
use crate::app::explorer::widgets::views::Pane;
use crate::base::text::{counted, grouped};
use crate::evidence::graph::{Kind, Link, StepId};
use crate::search::{Event, NodeId, RootId};

pub(crate) struct Graph;

struct Nodes<'a>(&'a Explorer);
struct Roots<'a>(&'a Explorer);

impl Digraph for Nodes<'_> {
    type Link = Link;

    fn order(&self) -> usize {
        self.0.record().node_count() as usize
    }

    fn vertices(&self) -> impl Iterator<Item = u32> {
        0..self.0.record().node_count()
    }

    fn links(&self, node: u32, side: Direction) -> impl Iterator<Item = (Link, u32)> {
        self.0.record().listed_links(NodeId(node), side, 0).map(|(link, other)| (link, other.0))
    }

    fn degree(&self, node: u32, side: Direction) -> usize {
        self.0.record().degree(NodeId(node), side)
    }

    fn caption(&self, node: u32) -> Caption {
        let (explorer, node) = (self.0, NodeId(node));
        let root = explorer.has_stack().then(|| explorer.record().node(node).root.to_string());
        let body = explorer.zone_label(node).content.trim_start().into();
        Caption { title: explorer.node_label(node), body, note: root.unwrap_or_default() }
    }

    fn label(&self, link: Link) -> (Stroke, Span<'static>) {
        let mut label = self.0.link_label(link);
        if link.kind == Kind::Summary {
            label.content = label.content.replacen("push", "call", 1).replace(" … pop", "").into();
        }
        (link_stroke(link), label)
    }
}

impl Roots<'_> {
    fn calls(&self, root: u32, side: Direction) -> &[StepId] {
        let root = self.0.record().root(RootId(root));
        if side == Outgoing { &root.callees } else { &root.calls }
    }
}

impl Digraph for Roots<'_> {
    type Link = StepId;

    fn order(&self) -> usize {
        self.0.record().roots.len()
    }

    fn vertices(&self) -> impl Iterator<Item = u32> {
        0..self.order() as u32
    }

    fn links(&self, root: u32, side: Direction) -> impl Iterator<Item = (StepId, u32)> {
        let record = self.0.record();
        self.calls(root, side).iter().filter_map(move |&step| match (record.event(step), side) {
            (Event::Pushed { callee, .. }, Outgoing) => Some((step, callee.0)),
            (Event::Pushed { from, .. }, Incoming) => Some((step, record.node(from).root.0)),
            _ => None,
        })
    }

    fn degree(&self, root: u32, side: Direction) -> usize {
        self.calls(root, side).len()
    }

    fn caption(&self, root: u32) -> Caption {
        let (record, id) = (self.0.record(), RootId(root));
        let (root, target) = (record.root(id), record.target.or(record.target_with_any_stack));
        let (mark, style) = match target.is_some_and(|node| record.node(node).root == id) {
            true => (" ★", GOOD),
            false => ("", PLAIN),
        };
        let (nodes, exits) =
            (counted(root.size.into(), "node"), counted(root.exits.len() as u64, "exit"));
        let title =
            Span::styled(format!("{id}{mark} {}", self.0.state_label(root.nodes[0])), style);
        Caption { title, body: format!("{nodes}, {exits}"), note: String::new() }
    }

    fn label(&self, step: StepId) -> (Stroke, Span<'static>) {
        let record = self.0.record();
        let push =
            search_step::source(record, step).and_then(|(_, choice)| record.stack_text(choice));
        let symbol = push.unwrap_or_default().replacen("push ", "", 1);
        (stroke(Kind::Push), Span::styled(symbol, colour(Kind::Push)))
    }
}

/// A number that changes whenever the text of a box or a link may have changed.
fn version(explorer: &Explorer) -> u64 {
    let words = 2 * explorer.visibility.version + u32::from(explorer.session.truth.is_some());
    u64::from(words) << 32 | u64::from(explorer.record().step_count())
}

fn nodes(explorer: &Explorer) -> Option<Walk<'_, Nodes<'_>>> {
    Some(Walk {
        graph: Nodes(explorer),
        drawing: Drawing::Nodes,
        viewport: &explorer.place.graph.nodes,
        pane: Pane::Graph,
        selected: explorer.selected()?.0,
        version: version(explorer),
    })
}

/// The overview, if that is what is drawn.
fn roots(explorer: &Explorer) -> Option<Walk<'_, Roots<'_>>> {
    let (view, nodes) = (&explorer.place.graph, nodes(explorer)?);
    let is_needed = || explorer.record().roots.len() > 1 && !nodes.excerpt().is_whole();
    view.is_overview.unwrap_or_else(is_needed).then(|| Walk {
        graph: Roots(explorer),
        drawing: Drawing::Roots,
        viewport: &view.roots,
        pane: Pane::Graph,
        selected: explorer.selected_root().0,
        version: version(explorer),
    })
}

pub(crate) fn drawn_nodes(explorer: &Explorer) -> BTreeSet<NodeId> {
    nodes(explorer)
        .map_or_else(BTreeSet::new, |walk| walk.excerpt().vertices().map(NodeId).collect())
}

impl Behaviour for Graph {
    fn pane(&self) -> Pane {
        Pane::Graph
    }

    fn resize(&self, explorer: &Explorer, area: Rect) {
        explorer.place.graph.nodes.resize(area);
        explorer.place.graph.roots.resize(area);
    }

    fn title(&self, explorer: &Explorer) -> String {
        match (roots(explorer), nodes(explorer)) {
            (Some(roots), _) => {
                format!("Overview: {} roots and their calls", roots.excerpt().share())
            }
            (_, Some(nodes)) => {
                let excerpt = nodes.excerpt();
                // The title mentions evicted nodes, because the count in the top line leaves them
                // out.
                let evicted = match explorer.record().node_count() - explorer.record().size {
                    0 => String::new(),
                    count => format!(", with {} evicted", grouped(count.into())),
                };
                let (centre, share) = (NodeId(excerpt.centre), excerpt.share());
                format!("Graph around {centre}: {share} nodes{evicted}")
            }
            _ => "Graph".into(),
        }
    }

    fn hints(&self, explorer: &Explorer) -> &'static [Hint] {
        match roots(explorer) {
            Some(_) => &[("↑↓←→", "walk"), ("Enter", "its nodes")],
            None if explorer.has_stack() => &[("↑↓←→", "walk"), ("O", "roots"), ("+-", "layers")],
            None => &[("↑↓←→", "walk"), ("Enter", "centre"), ("+-", "layers")],
        }
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        roots(explorer).map_or(Nodes(explorer).order(), |roots| roots.graph.order())
    }

    fn cursor(&self, explorer: &Explorer) -> Option<usize> {
        Some(roots(explorer).map_or(explorer.selected()?.0, |roots| roots.selected) as usize)
    }

    fn pointed(&self, explorer: &Explorer, row: usize) -> Vec<Action> {
        let is_overview = roots(explorer).is_some();
        let node =
            if is_overview { explorer.record().roots[row].nodes[0] } else { NodeId(row as u32) };
        vec![Action::Leave(node), Action::SelectInDrawing(node), Action::Overview(is_overview)]
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        let (node, root) = (explorer.selected()?, explorer.selected_root());
        match (command, roots(explorer)) {
            (Command::Move(isize::MIN), _) => Some(vec![Action::Point(Pane::Graph, 0)]),
            (Command::Move(isize::MAX), _) => Some(vec![Action::Point(Pane::Graph, usize::MAX)]),
            (Command::Enter | Command::Overview, Some(_)) => {
                Some(vec![Action::Select(node), Action::Overview(false)])
            }
            (Command::Overview, None) => Some(vec![Action::Overview(true)]),
            (_, Some(roots)) => roots.act(command, |is_down| match is_down {
                true => format!("{root} calls no other root."),
                false => format!("No other root calls {root}."),
            }),
            (_, None) => nodes(explorer)?.act(command, |is_down| match is_down {
                true => format!("No other node follows {node}. Press 7 for the reasons."),
                false => format!("{node} is an initial node."),
            }),
        }
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        match (roots(explorer), nodes(explorer)) {
            (Some(roots), _) => roots.draw(explorer, screen, area),
            (_, Some(nodes)) => nodes.draw(explorer, screen, area),
            _ => _ = screen.text(padded(area), no_node(explorer), DIM, usize::MAX),
        }
    }
}

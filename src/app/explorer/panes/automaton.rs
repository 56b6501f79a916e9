//! One process as it is declared: its locations drawn, and the edges of one of them in full.

use petgraph::Direction::{self, Outgoing};
use ratatui::layout::Rect;
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use super::behaviour::{Behaviour, draw_rows};
use super::walk::Walk;
use crate::app::explorer::explain::edge_code;
use crate::app::explorer::state::action::{Action, Drawing};
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::diagram::{Caption, Digraph};
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::{Screen, padded, split_bottom};
use crate::app::explorer::widgets::theme::{ACCENT, BOLD, PLAIN, Stroke, colour, dim, stroke};
use crate::app::explorer::widgets::views::Pane;
use crate::evidence::graph::Kind;
use crate::model::network::{Edge, StackAction, Urgency};
use crate::model::{EdgeId, LocationId, Network};

pub(crate) struct Automaton;
pub(crate) struct Transitions;

pub(super) struct Locations<'a> {
    explorer: &'a Explorer,
    process: usize,
    pub(super) current: Option<LocationId>,
}

fn kind(edge: &Edge) -> Kind {
    match edge.stack {
        StackAction::None => Kind::Internal,
        StackAction::Push { .. } => Kind::Push,
        StackAction::Pop { .. } => Kind::Pop,
    }
}

/// The event and the stack action of `edge`.
fn edge_label(network: &Network, edge: &Edge) -> Span<'static> {
    let action = network.action_text(edge, &[], true).map(|action| format!(" {action}"));
    let text = format!("{}{}", network.event_name(edge), action.unwrap_or_default());
    Span::styled(text, colour(kind(edge)))
}

/// The urgency, the invariant and the labels of a location.
fn attributes(network: &Network, id: LocationId) -> String {
    let location = network.location(id);
    let urgency = match location.urgency {
        Urgency::None => "",
        Urgency::Urgent => "urgent",
        Urgency::Committed => "committed",
    };
    let invariant = network.condition_text(network.invariant(location));
    let labels = location.labels.iter().map(|&label| &*network.labels[label as usize]);
    let parts = [urgency, &invariant].into_iter().chain(labels.take(8));
    parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

impl<'a> Locations<'a> {
    fn of(explorer: &'a Explorer) -> Self {
        Self::of_process(explorer, explorer.drawn_process())
    }

    pub(super) fn of_process(explorer: &'a Explorer, process: usize) -> Self {
        let network = explorer.record().network();
        let is_own = |&&id: &&LocationId| network.location(id).process as usize == process;
        Self { explorer, process, current: explorer.spotlight.0.iter().find(is_own).copied() }
    }

    fn network(&self) -> &'a Network {
        self.explorer.record().network()
    }

    fn all(&self) -> &'a [LocationId] {
        &self.network().processes[self.process].locations
    }

    fn edges(&self, location: LocationId, side: Direction) -> &'a [EdgeId] {
        let model = &self.explorer.model;
        if side == Outgoing { model.edges_from(location) } else { model.edges_into(location) }
    }

    fn selected(&self) -> LocationId {
        let is_own =
            |&id: &LocationId| self.network().location(id).process as usize == self.process;
        self.explorer.automaton.cursor.filter(is_own).or(self.current).unwrap_or(self.all()[0])
    }

    fn walk(self) -> Walk<'a, Self> {
        let (viewport, selected) = (&self.explorer.automaton.viewport, self.selected());
        let version = self.current.map_or(u64::MAX, u64::from);
        Walk {
            graph: self,
            drawing: Drawing::Automaton,
            viewport,
            pane: Pane::Automaton,
            selected,
            version,
        }
    }
}

impl Digraph for Locations<'_> {
    type Link = EdgeId;
    const PAGES: i32 = 3;

    fn order(&self) -> usize {
        self.all().len()
    }

    fn vertices(&self) -> impl Iterator<Item = u32> {
        let initial = self.all().iter().filter(|&&id| self.network().location(id).initial);
        initial.chain(self.all()).copied()
    }

    fn links(&self, location: u32, side: Direction) -> impl Iterator<Item = (EdgeId, u32)> {
        self.edges(location, side).iter().map(move |&id| {
            let edge = self.network().edge(id);
            (id, if side == Outgoing { edge.target } else { edge.source })
        })
    }

    fn degree(&self, location: u32, side: Direction) -> usize {
        self.edges(location, side).len()
    }

    fn caption(&self, id: u32) -> Caption {
        let (network, name) = (self.network(), self.network().short_location_name(id));
        let title = match self.current == Some(id) {
            true => Span::styled(format!("● {name}"), ACCENT),
            false => Span::styled(name.to_owned(), PLAIN),
        };
        let note = if network.location(id).initial { "initial" } else { "" };
        Caption { title, body: attributes(network, id), note: note.into() }
    }

    fn label(&self, id: EdgeId) -> (Stroke, Span<'static>) {
        let (network, edge) = (self.network(), self.network().edge(id));
        let name =
            network.action_text(edge, &[], true).unwrap_or_else(|| network.event_name(edge).into());
        let text = format!("{name} {}", network.condition_text(network.guard(edge)));
        (stroke(kind(edge)), Span::styled(text.trim().to_owned(), colour(kind(edge))))
    }
}

impl Behaviour for Automaton {
    fn pane(&self) -> Pane {
        Pane::Automaton
    }

    fn resize(&self, explorer: &Explorer, area: Rect) {
        explorer.automaton.viewport.resize(area);
    }

    fn title(&self, explorer: &Explorer) -> String {
        let walk = Locations::of(explorer).walk();
        let (processes, at) = (&explorer.record().network().processes, walk.graph.process);
        let place = match processes.len() {
            1 => String::new(),
            count => format!(" ({} of {count})", at + 1),
        };
        let when = explorer.location_legend();
        format!("{}{place}{when}: {} locations", processes[at].name, walk.excerpt().share())
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[("↑↓←→", "walk"), ("<>", "process"), ("O", "all automata"), ("a", "source")]
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        explorer.record().network().locations.len()
    }

    fn cursor(&self, explorer: &Explorer) -> Option<usize> {
        Some(Locations::of(explorer).selected() as usize)
    }

    fn pointed(&self, _: &Explorer, row: usize) -> Vec<Action> {
        vec![Action::SelectLocation(row as LocationId)]
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        let walk = Locations::of(explorer).walk();
        let name = explorer.record().network().short_location_name(walk.selected);
        walk.act(command, |is_down| match is_down {
            true => format!("No edge leads from {name} to another location."),
            false => format!("No edge leads to {name} from another location."),
        })
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        Locations::of(explorer).walk().draw(explorer, screen, area);
    }
}

fn transitions(explorer: &Explorer) -> &[EdgeId] {
    explorer.model.edges_from(Locations::of(explorer).selected())
}

impl Behaviour for Transitions {
    fn pane(&self) -> Pane {
        Pane::Transitions
    }

    fn title(&self, explorer: &Explorer) -> String {
        let (network, id) = (explorer.record().network(), Locations::of(explorer).selected());
        match attributes(network, id) {
            none if none.is_empty() => format!("Edges of {}", network.place_name(id)),
            some => format!("Edges of {} ({some})", network.place_name(id)),
        }
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[("↑↓", "edge"), ("Enter", "follow"), ("<>", "process")]
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        transitions(explorer).len()
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        let row = self.cursor(explorer).filter(|_| command == Command::Enter)?;
        let target = explorer.record().network().edge(transitions(explorer)[row]).target;
        Some(vec![Action::SelectLocation(target)])
    }

    fn edges(&self, explorer: &Explorer) -> Option<Vec<EdgeId>> {
        Some(vec![transitions(explorer)[self.cursor(explorer)?]])
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let (network, edges) = (explorer.record().network(), transitions(explorer));
        let row = |row: usize| {
            let edge = network.edge(edges[row]);
            let target = format!("{}  ", network.short_location_name(edge.target));
            vec![
                dim("→ "),
                Span::styled(target, BOLD),
                edge_label(network, edge),
                format!("  {}", edge_code::code(network, &[edges[row]])).into(),
            ]
        };
        // The code of the edge under the cursor is repeated beneath, if its row is cut.
        let is_cut = |&at: &usize| {
            row(at).iter().map(|span| span.content.width()).sum::<usize>() >= area.width.into()
        };
        let cut = self.cursor(explorer).filter(is_cut);
        let (list, rest) =
            split_bottom(area, cut.map_or(0, |_| usize::from(area.height / 2).min(3)));
        draw_rows(self, explorer, screen, list, "No edge leaves it.", |at| row(at).into());
        if let Some(at) = cut {
            screen.text(padded(rest), &edge_code::code(network, &[edges[at]]), ACCENT, usize::MAX);
        }
    }
}

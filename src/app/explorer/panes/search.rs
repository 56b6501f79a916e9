//! The algorithm one step at a time: the steps, the work list after one, and the rule that it
//! applies.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::behaviour::{Behaviour, draw_rows, no_node};
use crate::analysis::StackStep;
use crate::app::explorer::explain::search_step;
use crate::app::explorer::state::action::Action;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::{Screen, padded, shortened, split_top};
use crate::app::explorer::widgets::theme::{BOLD, CURSOR, DIM, KEY, PLAIN, dim, tone};
use crate::app::explorer::widgets::views::{Pane, View};
use crate::base::text::grouped;
use crate::evidence::graph::{Record, StepId, joined};
use crate::model::EdgeId;
use crate::search::{Event, Origin};

const RULES: [&str; 4] = ["Start", "Internal", "Push", "Pop"];

pub(crate) struct Search;
pub(crate) struct Work;
pub(crate) struct Rule;

fn current(explorer: &Explorer) -> Option<StepId> {
    Search.cursor(explorer).map(|row| row as StepId)
}

/// The position in [`RULES`] of the rule that `step` applies or tries.
fn rule(record: &Record, step: StepId) -> Option<usize> {
    if let Event::Added { origin: Origin::Start, .. } = record.event(step) {
        return Some(0);
    }
    search_step::source(record, step).map(|(_, transition)| {
        match record.transition(transition).stack {
            StackStep::None => 1,
            StackStep::Push(_) => 2,
            StackStep::Pop(_) => 3,
        }
    })
}

impl Behaviour for Search {
    fn pane(&self) -> Pane {
        Pane::Search
    }

    fn title(&self, _: &Explorer) -> String {
        "What the search did".into()
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[("↑↓", "rule"), ("←→", "node"), ("p", "pruning"), ("Enter", "graph")]
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        explorer.record().step_count() as usize
    }

    fn pointed(&self, explorer: &Explorer, row: usize) -> Vec<Action> {
        search_step::node_of(explorer.record(), row as StepId)
            .map(Action::Select)
            .into_iter()
            .collect()
    }

    fn enter(&self, explorer: &Explorer) -> Option<usize> {
        let here = current(explorer).and_then(|step| search_step::node_of(explorer.record(), step));
        let node = explorer.selected().filter(|&node| Some(node) != here)?;
        Some(explorer.record().node(node).added as usize)
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        let (record, step) = (explorer.record(), current(explorer)?);
        let is_expansion = |&step: &StepId| matches!(record.event(step), Event::Expand { .. });
        let next = match command {
            Command::Left => (0..step).rfind(is_expansion).unwrap_or(0),
            Command::Right => {
                (step + 1..record.step_count()).find(is_expansion).unwrap_or(StepId::MAX)
            }
            Command::Enter => return Some(vec![Action::Show(View::Graph)]),
            _ => return None,
        };
        Some(vec![Action::Point(Pane::Search, next as usize)])
    }

    fn edges(&self, explorer: &Explorer) -> Option<Vec<EdgeId>> {
        let (_, transition) = search_step::source(explorer.record(), current(explorer)?)?;
        Some(explorer.record().transition(transition).edges.to_vec())
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let (record, cursor) = (explorer.record(), current(explorer));
        draw_rows(self, explorer, screen, area, no_node(explorer), |row| {
            let step = row as StepId;
            let explanation = search_step::of(record, step);
            let brief = Span::styled(explanation.brief, tone(explanation.tone));
            let line: Line<'_> = match (record.event(step), search_step::source(record, step)) {
                (Event::Expand { node }, _) => {
                    vec![Span::styled("take ", BOLD), explorer.node_label(node)]
                }
                (_, Some((_, transition))) => {
                    let edges = record.stack_text(transition).unwrap_or_else(|| {
                        record.network().route(&record.transition(transition).edges)
                    });
                    let room = usize::from(area.width).saturating_sub(brief.width() + 5).max(10);
                    vec![format!("  {}: ", shortened(&edges, room)).into(), brief]
                }
                (Event::Evicted { .. }, _) => vec!["  ".into(), brief],
                _ => vec![brief],
            }
            .into();
            // What is still to come is faint.
            if Some(step) > cursor { line.patch_style(DIM) } else { line }
        });
    }
}

impl Behaviour for Work {
    fn pane(&self) -> Pane {
        Pane::Work
    }

    fn title(&self, explorer: &Explorer) -> String {
        let waiting = current(explorer).map_or(0, |step| explorer.record().work_list(step).0);
        format!("Work list: {} waiting", grouped(waiting.into()))
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let (record, Some(step)) = (explorer.record(), current(explorer)) else { return };
        for (row, node) in record.work_list(step).1.take(area.height.into()).enumerate() {
            let root = if explorer.has_stack() {
                format!("{} ", record.node(node).root)
            } else {
                String::new()
            };
            let head = format!("{} {root}", if row == 0 { " next" } else { "     " });
            screen.line(
                area,
                row,
                vec![dim(head), explorer.node_label(node), explorer.zone_label(node)],
            );
        }
    }
}

impl Behaviour for Rule {
    fn pane(&self) -> Pane {
        Pane::Rule
    }

    fn title(&self, _: &Explorer) -> String {
        "Rule".into()
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let (record, Some(step)) = (explorer.record(), current(explorer)) else { return };
        let name = |(at, name)| match rule(record, step) == Some(at) {
            true => Span::styled(format!("[{name}]"), KEY.patch(CURSOR)),
            false => dim(format!(" {name} ")),
        };
        screen.line(padded(area), 0, RULES.iter().enumerate().map(name).collect::<Line<'_>>());
        let mut rest = padded(split_top(area, 1).1);
        if let Some((from, transition)) = search_step::source(record, step) {
            let (network, edges) = (record.network(), &record.transition(transition).edges);
            rest = screen.text(
                rest,
                &format!("{from}: {}  {}", record.move_text(transition), network.details_of(edges)),
                DIM,
                2,
            );
        }
        rest = screen.text(rest, &search_step::of(record, step).full, PLAIN, 6);
        if let Some(root) = search_step::node_of(record, step).map(|node| record.node(node).root) {
            let nodes = &record.root(root).nodes;
            let nodes = &nodes[..nodes.partition_point(|&node| record.node(node).added <= step)];
            let each = nodes.last().map_or(1, |node| node.to_string().len() + 2);
            let room = usize::from(rest.width).saturating_sub(root.to_string().len() + 9);
            let newest = &nodes[nodes.len().saturating_sub(room / each)..];
            let kept =
                newest.iter().filter(|&&node| record.node(node).evicted.is_none_or(|at| at > step));
            let names = (newest.len() < nodes.len())
                .then(|| "…".to_owned())
                .into_iter()
                .chain(kept.map(ToString::to_string));
            rest = screen.text(
                rest,
                &format!("S({root}) = {{{}}}", joined(names, ", ", usize::MAX)),
                BOLD,
                1,
            );
        }
        search_step::picture(record, step).inspect(|picture| explorer.plot(screen, rest, picture));
    }
}

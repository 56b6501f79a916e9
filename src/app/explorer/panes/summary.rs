//! The answer, and where the nodes are: by location and by root.

use std::time::Duration;

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::behaviour::{Behaviour, draw_rows};
use crate::app::explorer::state::action::Action;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::state::labels::{limit_name, prune_name};
use crate::app::explorer::state::ranking::Ranked;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::{Screen, padded, shortened};
use crate::app::explorer::widgets::theme::{ACCENT, BAD, dim};
use crate::app::explorer::widgets::views::{Pane, View};
use crate::base::text::{counted, grouped};
use crate::search::RootId;
use crate::{Bounds, Order, Stack};

pub(crate) struct Overview;
pub(crate) struct Locations;
pub(crate) struct Largest;

fn overview(explorer: &Explorer) -> Vec<Line<'static>> {
    let (record, options) = (explorer.record(), explorer.options());
    let row = |name: &str, spans: Vec<Span<'static>>| {
        [dim(format!("{name:10}"))].into_iter().chain(spans).collect()
    };
    let mut lines = Vec::new();
    if let Some(target) = &options.target {
        let stack = match options.stack {
            Stack::Empty => " with an empty stack",
            Stack::Any => " with any stack",
            Stack::Both => "",
        };
        let is_near = record.target.is_none() && record.target_with_any_stack.is_some();
        let note = dim(if is_near { ", but met with symbols on the stack" } else { "" });
        lines.push(row(
            "Target",
            vec![format!("{target}{stack}: ").into(), explorer.answer(), note],
        ));
    }
    let sizes =
        [(record.size, "node"), (record.roots.len() as u32, "root"), (record.step_count(), "step")];
    let mut sizes = sizes.map(|(count, noun)| counted(count.into(), noun)).join(", ");
    if let evicted @ 1.. = record.node_count() - record.size {
        sizes += &format!(", {} evicted", grouped(evicted.into()));
    }
    lines.push(row(
        "Search",
        vec![format!("{sizes}: ").into(), explorer.progress().unwrap_or("complete".into())],
    ));
    let order = match options.order {
        Order::Auto => "automatic order",
        Order::Bfs => "breadth first",
        Order::Dfs => "depth first",
    };
    let bounds = if options.bounds == Bounds::Local { "local" } else { "global" };
    let evict = if options.evict { "" } else { "no " };
    let ages = match (record.model.has_age_bounds(), options.ages) {
        (false, _) => "",
        (true, true) => ", ages",
        (true, false) => ", no ages",
    };
    let settings = format!(
        "{} pruning, {bounds} bounds, {order}, {evict}eviction{ages}",
        prune_name(options.prune)
    );
    lines.push(row("Settings", vec![settings.into()]));
    let Some(compared) = &explorer.comparison.result else {
        let is_running = explorer.comparison.job.is_running();
        let text = if is_running {
            Span::styled("comparing sim with eq…", ACCENT)
        } else {
            dim("press c to compare sim with eq")
        };
        lines.push(row("Compared", vec![text]));
        return lines;
    };
    let settings = if compared.is_paper { "the paper's" } else { "the default" };
    lines.push(row(
        "Compared",
        vec![format!("under {settings} settings").into(), dim("; press e to export as CSV")],
    ));
    for (prune, outcome) in &compared.outcomes {
        let text = match outcome {
            Ok(outcome) => {
                let stopped = outcome
                    .stopped
                    .map(|limit| format!(", {}", limit_name(limit)))
                    .unwrap_or_default();
                let (nodes, roots) =
                    (counted(outcome.nodes, "node"), counted(outcome.roots, "root"));
                format!(
                    "{nodes}, {roots} in {:.1?}{stopped}",
                    Duration::from_secs_f64(outcome.seconds)
                )
                .into()
            }
            Err(_) => Span::styled("stopped at an error", BAD),
        };
        lines.push(row(&format!("  {}", prune_name(*prune)), vec![text]));
    }
    lines
}

/// A row of a ranking: its count, a bar for that, and `name`.
fn ranked_row(ranked: &Ranked, row: usize, width: u16, name: Vec<Span<'static>>) -> Line<'static> {
    let (most, count) = (u64::from(ranked[0].0.0), u64::from(ranked[row].0.0));
    let (digits, room) = (grouped(most).len(), usize::from(width / 8));
    let bar = "■".repeat((count * room as u64).div_ceil(most.max(1)) as usize);
    let head = [
        format!("{:>digits$} ", grouped(count)).into(),
        Span::styled(format!("{bar:room$} "), ACCENT),
    ];
    head.into_iter().chain(name).collect()
}

impl Behaviour for Overview {
    fn pane(&self) -> Pane {
        Pane::Overview
    }

    fn title(&self, explorer: &Explorer) -> String {
        format!("System {}", explorer.model.loaded.name())
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        overview(explorer).len()
    }

    fn cursor(&self, _: &Explorer) -> Option<usize> {
        None
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        overview(explorer)
            .into_iter()
            .enumerate()
            .for_each(|(row, line)| screen.line(padded(area), row, line));
    }
}

impl Behaviour for Locations {
    fn pane(&self) -> Pane {
        Pane::Locations
    }

    fn title(&self, _: &Explorer) -> String {
        "Nodes by location".into()
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[("Enter", "its nodes"), ("c", "compare"), ("e", "export")]
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        explorer.place.ranking.locations.len()
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        let row = self.cursor(explorer).filter(|_| command == Command::Enter)?;
        let location = explorer.place.ranking.locations[row].1;
        Some(vec![Action::Find(explorer.record().network().location_name(location))])
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let (record, ranked) = (explorer.record(), &explorer.place.ranking.locations);
        draw_rows(self, explorer, screen, area, "Counting…", |row| {
            let (id, tally) = (ranked[row].1, record.tallies[ranked[row].1 as usize]);
            let found = (tally.nodes > 0).then_some(tally.with_empty_stack);
            let truth =
                explorer.session.truth.as_ref().map_or(found, |truth| truth.locations[id as usize]);
            let note = match (found, truth) {
                (Some(_), None) => Span::styled("✗ wrongly reached", BAD),
                (Some(true), Some(false)) => Span::styled("✗ wrongly with empty stack", BAD),
                (Some(true), _) => dim(""),
                (Some(false), _) => dim("non-empty stack"),
                (None, _) if explorer.progress().is_some() => dim("not reached so far"),
                (None, _) => dim("unreachable"),
            };
            let used = ranked_row(ranked, row, area.width, vec![note.clone()]).width() + 3;
            let room = usize::from(area.width).saturating_sub(used).max(8);
            let name = shortened(&record.network().place_name(id), room);
            ranked_row(ranked, row, area.width, vec![format!("{name}  ").into(), note])
        });
    }
}

impl Behaviour for Largest {
    fn pane(&self) -> Pane {
        Pane::Largest
    }

    fn title(&self, _: &Explorer) -> String {
        "Nodes by root".into()
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[("Enter", "go to it"), ("c", "compare"), ("e", "export")]
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        explorer.place.ranking.roots.len()
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        let row = self.cursor(explorer).filter(|_| command == Command::Enter)?;
        let root = explorer.record().root(RootId(explorer.place.ranking.roots[row].1));
        Some(vec![Action::Jump(*root.nodes.first()?), Action::Show(View::Graph)])
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let (record, ranked) = (explorer.record(), &explorer.place.ranking.roots);
        draw_rows(self, explorer, screen, area, "Counting…", |row| {
            let root = RootId(ranked[row].1);
            let first = record.root(root).nodes.first();
            let about =
                first.map(|&node| [explorer.state_label(node).into(), explorer.zone_label(node)]);
            ranked_row(
                ranked,
                row,
                area.width,
                [format!("{root} ").into()]
                    .into_iter()
                    .chain(about.into_iter().flatten())
                    .collect(),
            )
        });
    }
}

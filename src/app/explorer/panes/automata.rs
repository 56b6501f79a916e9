//! All the automata together, each with its current location.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::automaton::Locations;
use super::behaviour::{Behaviour, draw_rows};
use crate::app::explorer::state::action::Action;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::diagram::Viewport;
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::{Hit, Screen, shortened, split_top};
use crate::app::explorer::widgets::theme::{BOLD, CURSOR, KEY, SECOND, dim};
use crate::app::explorer::widgets::views::Pane;
use crate::model::LocationId;

/// The least room in which one automaton is drawn. With less, each is a row of its locations.
const WIDTH: usize = 30;
const HEIGHT: usize = 12;

pub(crate) struct Automata;

fn processes(explorer: &Explorer) -> Vec<usize> {
    explorer.visibility.processes(explorer.record().network()).collect()
}

/// Where the step at the cursor takes `process`, if it takes part.
fn target(explorer: &Explorer, process: usize) -> Option<LocationId> {
    let mut edges = explorer.spotlight.1.iter().map(|&id| explorer.record().network().edge(id));
    edges.find(|edge| edge.process as usize == process).map(|edge| edge.target)
}

/// `Train(0)  Safe ●Appr Stop Cross`. Leading locations are dropped until the current location
/// fits.
fn row(explorer: &Explorer, process: usize, widest: usize, width: usize) -> Line<'static> {
    let network = explorer.record().network();
    let all = &network.processes[process].locations;
    let current = explorer.spotlight.0.get(process).copied();
    let rank = current.map_or(0, |id| network.location(id).rank as usize);
    let mut used = widest + 5;
    let fits = |&at: &usize| {
        used += network.short_location_name(all[at]).width() + 1;
        used <= width
    };
    let first = (0..=rank).rev().take_while(fits).last().unwrap_or(rank);

    let name = shortened(&network.processes[process].name, widest);
    let gap = " ".repeat(widest - name.width());
    let mut line =
        Line::from(vec![Span::styled(name + &gap, BOLD), dim(if first > 0 { " …" } else { "" })]);
    for &id in all[first..].iter().take(width) {
        let name = network.short_location_name(id);
        line.push_span(if current == Some(id) {
            Span::styled(format!(" ●{name}"), KEY)
        } else if target(explorer, process) == Some(id) {
            Span::styled(format!(" ►{name}"), SECOND.patch(BOLD))
        } else {
            dim(format!(" {name}"))
        });
    }
    line
}

fn draw_grid(explorer: &Explorer, screen: &mut Screen<'_>, area: Rect, columns: usize) {
    let (network, processes) = (explorer.record().network(), processes(explorer));
    let width = area.width / columns as u16;
    let height = area.height / processes.len().div_ceil(columns) as u16;
    let mut viewports = explorer.automaton.grid.borrow_mut();
    viewports.resize_with(network.processes.len(), Viewport::default);
    for (at, &process) in processes.iter().enumerate() {
        let x = area.x + (at % columns) as u16 * width;
        let y = area.y + (at / columns) as u16 * height;
        let cell = Rect { x, y, width: width - 1, height };
        let (heading, drawing) = split_top(cell, 1);
        let locations = Locations::of_process(explorer, process);
        let shown = locations.current.unwrap_or(network.processes[process].locations[0]);
        let viewport = &viewports[process];
        let drawing = Rect { height: drawing.height - 1, ..drawing };
        viewport.resize(drawing);
        let excerpt = viewport.excerpt(&locations, shown, shown.into());
        viewport.draw(screen, drawing, &excerpt, (Pane::Automata, shown, false));

        let is_cursor = explorer.focus == Pane::Automata && Automata.cursor(explorer) == Some(at);
        let name = format!(" {} ", network.processes[process].name);
        let mut title =
            Line::from(Span::styled(name, if is_cursor { KEY.patch(CURSOR) } else { BOLD }));
        if let Some(id) = target(explorer, process).filter(|&id| id != shown) {
            title.push_span(Span::styled(format!("►{} ", network.short_location_name(id)), SECOND));
        }
        if !excerpt.is_whole() {
            title.push_span(dim(format!("{} locations ", excerpt.share())));
        }
        screen.rule(heading);
        screen.line(heading, 0, title);
        screen.hits.push((cell, Hit::Row(Pane::Automata, at)));
    }
}

impl Behaviour for Automata {
    fn pane(&self) -> Pane {
        Pane::Automata
    }

    fn title(&self, explorer: &Explorer) -> String {
        format!("Automata{}", explorer.location_legend())
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[("↑↓", "process"), ("Enter", "open it"), ("a", "source")]
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        processes(explorer).len()
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        let process = processes(explorer)[self.cursor(explorer)?];
        (command == Command::Enter).then(|| vec![Action::OpenProcess(process)])
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let (network, processes) = (explorer.record().network(), processes(explorer));
        let (width, height) = (usize::from(area.width), usize::from(area.height));
        // The grid gets the number of columns that gives a cell the most room in its tighter
        // direction.
        let room = |columns: usize| {
            let rows = processes.len().div_ceil(columns);
            (width / columns * HEIGHT).min(height / rows * WIDTH)
        };
        let best = (1..=processes.len().min(width / WIDTH)).max_by_key(|&columns| room(columns));
        if let Some(columns) = best.filter(|&columns| room(columns) >= WIDTH * HEIGHT) {
            return draw_grid(explorer, screen, area, columns);
        }
        let names = processes.iter().map(|&process| network.processes[process].name.width());
        let widest = names.max().unwrap_or(0).min(width / 3).max(1);
        draw_rows(self, explorer, screen, area, "All are hidden. Press v to choose.", |at| {
            row(explorer, processes[at], widest, width)
        });
    }
}

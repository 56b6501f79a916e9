//! Where each view puts its panes.

use ratatui::layout::Rect;

use super::explain::outline::Row;
use super::panes::registry::behaviour;
use super::panes::timeline;
use super::state::explorer::Explorer;
use super::widgets::screen::{split_bottom, split_left, split_top};
use super::widgets::views::{Pane, View};

/// From this width on, the zone and the model stand beside the other panes.
const WIDE: u16 = 130;
/// Below this width, long states leave no room for the lists beside them.
const ROOMY: u16 = 100;
/// From this height on, the lanes of a timeline are spaced out, and the simulator shows a timeline.
const TALL: u16 = 36;

type Placed = Vec<(Pane, Rect)>;

/// The left `percent` of `area`, and the rest.
fn columns(area: Rect, percent: usize) -> (Rect, Rect) {
    split_left(area, usize::from(area.width) * percent / 100)
}

/// The top `percent` of `area`, and the rest.
fn rows(area: Rect, percent: usize) -> (Rect, Rect) {
    split_top(area, usize::from(area.height) * percent / 100)
}

impl Explorer {
    /// The panes of the current view, in the order of the Tab key.
    pub(crate) fn layout(&self, area: Rect) -> Placed {
        match self.view {
            View::Queries if self.queries.entries.is_empty() => vec![(Pane::Queries, area)],
            View::Queries => {
                let rows = (self.queries.entries.len() + 2).min(usize::from(area.height) * 3 / 5);
                let (list, answer) = split_top(area, rows);
                vec![(Pane::Queries, list), (Pane::Answer, answer)]
            }
            View::Run if self.shown_run().is_none() => vec![(Pane::Run, area)],
            View::Run => self.with_chart(area, Self::run_panes),
            View::Simulate if area.height >= TALL && self.shown_run().is_some() => {
                self.with_chart(area, Self::simulator_panes)
            }
            View::Simulate => self.simulator_panes(area),
            View::Model => self.model_panes(area),
            View::Summary => {
                let (top, lists) = split_top(area, behaviour(Pane::Overview).rows(self) + 2);
                let (locations, roots) = columns(lists, if self.has_stack() { 60 } else { 100 });
                let mut panes = vec![(Pane::Locations, locations), (Pane::Overview, top)];
                panes.extend(self.has_stack().then_some((Pane::Largest, roots)));
                panes
            }
            View::Graph | View::Zone | View::WhyNot | View::Search => self.graph_panes(area),
        }
    }

    /// The timeline or the Gantt chart, above the panes that `below` places.
    fn with_chart(&self, area: Rect, below: fn(&Self, Rect) -> Placed) -> Placed {
        let is_tall = area.height >= TALL;
        let is_run = self.view == View::Run;
        let share = if is_run && !self.is_program() { 55 } else { 40 };
        let most = usize::from(area.height) * share / 100;
        let lanes = self.lanes().len();
        let (pane, wanted) = match self.shows_gantt() {
            true if 2 * lanes + 3 <= most => (Pane::Gantt, 1 + 2 * lanes),
            true => (Pane::Gantt, 1 + lanes),
            false => (Pane::Timeline, timeline::wanted_rows(self, is_tall && is_run)),
        };
        let (chart, rest) = split_top(area, (wanted + 2).min(most));
        let mut panes = below(self, rest);
        panes.push((pane, chart));
        panes
    }

    /// A program's variables, in as many rows as they need, and its threads.
    fn program_state(&self, area: Rect) -> Placed {
        match behaviour(Pane::Variables).rows(self) {
            0 => vec![(Pane::Threads, area)],
            count => {
                let long = self
                    .shown_variables()
                    .filter(|it| !it.is_scalar(self.record().network()))
                    .count();
                let rows = (count + long + 2).min(usize::from(area.height) / 2);
                let (threads, variables) = split_bottom(area, rows);
                vec![(Pane::Variables, variables), (Pane::Threads, threads)]
            }
        }
    }

    fn run_panes(&self, area: Rect) -> Placed {
        let is_wide = area.width >= WIDE;
        if self.is_program() {
            let (left, state) = columns(area, if is_wide { 75 } else { 60 });
            let (source, steps) = if is_wide { columns(left, 55) } else { rows(left, 60) };
            let source = (self.model_pane(true), source);
            return [vec![(Pane::Run, steps)], self.program_state(state), vec![source]].concat();
        }
        let (left, model) = columns(area, if is_wide { 65 } else { 100 });
        // The sentences that follow a run are long, so they get the room of the variables.
        let is_reading =
            self.shown_run().is_some_and(|(outline, row)| matches!(outline.row(row), Row::Note(_)));
        if is_reading && !is_wide && self.focus == Pane::Run {
            return vec![(Pane::Run, area)];
        }
        let (steps, variables) = columns(left, 55);
        let mut panes = vec![(Pane::Run, steps), (Pane::Variables, variables)];
        panes.extend(is_wide.then_some((self.model_pane(false), model)));
        panes
    }

    fn simulator_panes(&self, area: Rect) -> Placed {
        let is_wide = area.width >= WIDE;
        let model = match self.model_pane(self.is_program()) {
            Pane::Automaton => Pane::Automata,
            source => source,
        };
        let (own, side) = columns(area, if is_wide { 58 } else { 100 });
        let (steps, state) = columns(own, 58);
        let (choices, history) = rows(steps, 62);
        if self.is_program() {
            let mut panes = vec![(Pane::Choices, choices), (Pane::History, history)];
            if is_wide {
                panes.push((model, side));
            } else {
                let (source, rest) = rows(steps, 38);
                let (choices, history) = rows(rest, 62);
                panes = vec![(Pane::Choices, choices), (Pane::History, history), (model, source)];
            }
            return [panes, self.program_state(state)].concat();
        }
        let wanted = (behaviour(Pane::Automata).rows(self) + 2).min(usize::from(area.height) / 2);
        let (variables, below) = split_bottom(state, if is_wide { 0 } else { wanted });
        vec![
            (Pane::Choices, choices),
            (Pane::History, history),
            (Pane::Variables, variables),
            (model, if is_wide { side } else { below }),
        ]
    }

    fn model_panes(&self, area: Rect) -> Placed {
        let pane = self.main_pane();
        if pane != Pane::Automaton {
            return vec![(pane, area)];
        }
        let has_source = area.width >= WIDE && !self.record().network().source.is_xml();
        let (own, source) = columns(area, if has_source { 70 } else { 100 });
        let height = usize::from(area.height);
        let (drawing, edges) = split_bottom(own, (height / 4).max(6).min(height / 2));
        let mut panes = vec![(Pane::Automaton, drawing), (Pane::Transitions, edges)];
        panes.extend(has_source.then_some((Pane::Source, source)));
        panes
    }

    fn graph_panes(&self, area: Rect) -> Placed {
        let is_wide = area.width >= WIDE;
        let (own, side) = columns(area, if is_wide { 70 } else { 100 });
        let mut panes = if self.view == View::Search {
            let (left, rule) = columns(own, 45);
            let (events, work) = split_bottom(left, usize::from(area.height) / 3);
            vec![(Pane::Search, events), (Pane::Work, work), (Pane::Rule, rule)]
        } else {
            self.browser(own)
        };
        let model = self.model_pane(!self.record().network().source.is_xml());
        if is_wide && matches!(self.view, View::Graph | View::Search) {
            let (zone, lower) = rows(side, 50);
            panes.extend([(Pane::Zone, zone), (model, lower)]);
        } else if is_wide {
            panes.push((model, side));
        }
        panes
    }

    /// Places the lists on the left, and the view's main pane beside them. Long states get a pane
    /// of their own, and a narrow window then omits the lists.
    fn browser(&self, area: Rect) -> Placed {
        let (width, height) = (usize::from(area.width), usize::from(area.height));
        let is_long = self.visibility.has_long_states(self.record());
        let has_room = !is_long || area.width >= ROOMY;
        let has_lists = has_room || self.place.matches.is_some();
        let (left, mut main) = split_left(area, if has_lists { (width / 3).min(34) } else { 0 });
        let (mut panes, strip) = (Vec::new(), (height / 4).max(6).min(height / 2));
        let has_edges = self.view == View::Graph;
        if has_edges || is_long {
            let lower;
            (main, lower) =
                split_bottom(main, if has_edges && is_long { strip + 1 } else { strip });
            let share = if has_edges { usize::from(lower.width) / 2 } else { width };
            let (state, edges) = split_left(lower, if is_long { share } else { 0 });
            panes.extend(has_edges.then_some((Pane::Edges, edges)));
            panes.extend(is_long.then_some((Pane::NodeState, state)));
        }
        panes.insert(0, (self.main_pane(), main));
        if has_room && self.has_stack() {
            let (roots, rest) = split_top(left, (self.record().roots.len() + 2).min(height / 3));
            let (nodes, calls) = split_bottom(rest, strip.min(height / 3));
            panes.extend([(Pane::Roots, roots), (Pane::Nodes, nodes), (Pane::Calls, calls)]);
        } else if has_lists {
            panes.push((Pane::Nodes, left));
        }
        panes
    }
}

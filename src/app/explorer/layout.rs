//! Where each view puts its panes.

use ratatui::layout::Rect;

use super::panes::registry::behaviour;
use super::panes::timeline;
use super::state::explorer::Explorer;
use super::widgets::screen::{split_bottom, split_left, split_top};
use super::widgets::views::{Pane, View};

/// From this width on, the zone and the model stand beside the other views.
const WIDE: u16 = 130;
/// From this one on, a program stands beside its run.
const NARROW: u16 = 80;
/// Below this one, long states need all of the width.
const ROOMY: u16 = 100;
/// From this height on, the lanes of a timeline are spaced out.
const TALL: usize = 36;

type Placed = Vec<(Pane, Rect)>;

impl Explorer {
    /// The panes of the current view, in the order of the Tab key.
    pub(crate) fn layout(&self, mut area: Rect) -> Placed {
        let (width, mut above) = (usize::from(area.width), None);
        if self.view == View::Run && self.place.run.outline().is_some() {
            let height = usize::from(area.height);
            let rows = (timeline::wanted_rows(self, height >= TALL) + 2).min(height * 3 / 5);
            let (top, rest) = split_top(area, rows);
            (above, area) = (Some((Pane::Timeline, top)), rest);
        }
        let network = self.record().network();
        // A program's run is read beside its source.
        let is_debugging = network.listing.is_some() && self.view == View::Run;
        let has_side = area.width >= if is_debugging { NARROW } else { WIDE }
            && !matches!(self.view, View::Summary | View::Queries);
        let side = if self.view == View::Run { width * 45 / 100 } else { width * 3 / 10 };
        let (rest, side) = split_left(area, if has_side { width - side } else { width });
        let mut panes = self.own_panes(rest);
        let model =
            self.model_pane(is_debugging || !network.source.is_xml() && self.view != View::Run);
        match self.view {
            _ if !has_side => {}
            View::Model if self.main_pane() == Pane::Source => panes.push((Pane::Zone, side)),
            View::Model if model == Pane::Automaton => panes = self.own_panes(area),
            View::Graph | View::Steps => {
                let (zone, lower) = split_top(side, usize::from(area.height) / 2);
                panes.extend([(Pane::Zone, zone), (model, lower)]);
            }
            _ => panes.push((model, side)),
        }
        panes.extend(above);
        panes
    }

    fn own_panes(&self, area: Rect) -> Placed {
        let (width, height) = (usize::from(area.width), usize::from(area.height));
        match self.view {
            View::Steps => {
                let (left, right) = split_left(area, width * 45 / 100);
                let (steps, work) = split_bottom(left, height / 3);
                vec![(Pane::Steps, steps), (Pane::Work, work), (Pane::Rule, right)]
            }
            View::Simulate => {
                let (top, history) = split_bottom(area, height / 3);
                let (choices, state) = split_left(top, width * 62 / 100);
                vec![(Pane::Choices, choices), (Pane::State, state), (Pane::History, history)]
            }
            View::Summary => {
                let (top, lists) = split_top(area, behaviour(Pane::Overview).rows(self) + 2);
                let (locations, roots) =
                    split_left(lists, if self.has_stack() { width * 60 / 100 } else { width });
                let mut panes = vec![(Pane::Locations, locations), (Pane::Overview, top)];
                panes.extend(self.has_stack().then_some((Pane::Largest, roots)));
                panes
            }
            View::Queries if self.queries.entries.is_empty() => vec![(Pane::Queries, area)],
            View::Queries => {
                let rows = (self.queries.entries.len() + 2).min(height * 3 / 5);
                let (list, answer) = split_top(area, rows);
                vec![(Pane::Queries, list), (Pane::Answer, answer)]
            }
            View::Run => vec![(Pane::Run, area)],
            View::Model if self.main_pane() == Pane::Automaton => {
                let (drawing, edges) = split_bottom(area, (height / 4).max(6).min(height / 2));
                vec![(Pane::Automaton, drawing), (Pane::Transitions, edges)]
            }
            View::Graph | View::Zone | View::Model | View::WhyNot => self.browser(area),
        }
    }

    /// The lists on the left, and the view's own pane beside them. Long states get a pane of their
    /// own, and in a narrow window that takes the place of the lists.
    fn browser(&self, area: Rect) -> Placed {
        let (width, height) = (usize::from(area.width), usize::from(area.height));
        let is_long = self.visibility.has_long_states(self.record());
        let has_room = !is_long || area.width >= ROOMY;
        let has_lists = has_room || self.place.matches.is_some();
        let (left, mut main) = split_left(area, if has_lists { (width / 3).min(34) } else { 0 });
        let (mut panes, strip) = (Vec::new(), (height / 4).max(6).min(height / 2));
        let has_edges = matches!(self.view, View::Graph | View::Model);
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

//! From the name of a pane to its code.

use super::behaviour::Behaviour;
use super::{
    automata, automaton, calls, edges, gantt, graph, nodes, queries, roots, run, search, simulate,
    source, state, summary, threads, timeline, variables, why_not, zone,
};
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::views::Pane;
use crate::model::{EdgeId, LocationId};

pub(crate) fn behaviour(pane: Pane) -> &'static dyn Behaviour {
    match pane {
        Pane::Roots => &roots::Roots,
        Pane::Nodes => &nodes::Nodes,
        Pane::Calls => &calls::Calls,
        Pane::Graph => &graph::Graph,
        Pane::Edges => &edges::Edges,
        Pane::Zone => &zone::Zone,
        Pane::Source => &source::Source,
        Pane::NodeState => &state::NodeState,
        Pane::Automaton => &automaton::Automaton,
        Pane::Transitions => &automaton::Transitions,
        Pane::Timeline => &timeline::Timeline,
        Pane::Run => &run::Steps(Pane::Run),
        Pane::Gantt => &gantt::Gantt,
        Pane::Threads => &threads::Threads,
        Pane::Automata => &automata::Automata,
        Pane::Queries => &queries::Queries,
        Pane::Answer => &queries::Answer,
        Pane::WhyNot => &why_not::WhyNot,
        Pane::Search => &search::Search,
        Pane::Work => &search::Work,
        Pane::Rule => &search::Rule,
        Pane::Choices => &simulate::Choices,
        Pane::Variables => &variables::Variables,
        Pane::History => &run::Steps(Pane::History),
        Pane::Overview => &summary::Overview,
        Pane::Locations => &summary::Locations,
        Pane::Largest => &summary::Largest,
    }
}

/// The locations and the edges for the source to mark. The edges come from the focused pane, or
/// else from the view's main pane, or else from the list of edges or steps.
pub(crate) fn spotlight(explorer: &Explorer) -> (Vec<LocationId>, Vec<EdgeId>) {
    let own = explorer.main_pane();
    let fallback = match own {
        Pane::Automaton => Some(Pane::Transitions),
        Pane::Source | Pane::Automata if explorer.shown_run().is_some() => {
            Some(explorer.steps_pane())
        }
        Pane::Graph | Pane::Zone => Some(Pane::Edges),
        _ => None,
    };
    let mut panes = [explorer.focus, own].into_iter().chain(fallback);
    let edges = panes.find_map(|pane| behaviour(pane).edges(explorer)).unwrap_or_default();
    let record = explorer.record();
    let locations = match explorer.shown_run() {
        Some((outline, row)) => record.network().locations_in(outline.state(row)).collect(),
        None => explorer.selected().iter().flat_map(|&node| record.locations(node)).collect(),
    };
    (locations, edges)
}

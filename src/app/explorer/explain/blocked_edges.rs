//! For one node, each edge that gave no new node.
//!
//! Most reasons are steps of the search. An edge that the discrete state forbids never reaches the
//! search, so its reason is worked out here, from the model.

use petgraph::Direction;
use rustc_hash::FxHashSet;

use super::explanation::{Explanation, ROW, Tone};
use super::indexed_model::IndexedModel;
use super::search_step;
use crate::evidence::graph::{Fit, Record, StepId};
use crate::model::network::{Edge, Member, StackAction, Urgency};
use crate::model::{Discrete, EdgeId, Network};
use crate::search::{Event, NodeId, Origin};

/// The most steps, and the most links, that are examined for one node. Only returns can be so
/// numerous.
const MOST: usize = 50_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reason {
    Step(StepId),
    /// A pop whose exit was evicted before a caller came.
    Superseded(StepId),
    Forbidden(EdgeId),
    /// The node was not expanded, or not to the end.
    Untried(EdgeId),
}

/// The reasons why edges of `node` gave no new node. `is_finished` says whether the search is known
/// to have finished its latest expansion.
pub(crate) fn of(
    record: &Record,
    model: &IndexedModel,
    node: NodeId,
    is_finished: bool,
) -> Vec<Reason> {
    let (mut reasons, mut delivered) = (Vec::new(), FxHashSet::default());
    for (link, _) in record.links(node, Direction::Outgoing).take(MOST) {
        reasons.extend((link.fit != Fit::New).then_some(Reason::Step(link.step)));
        if let Event::Added { origin: Origin::Pop { exit, .. }, .. }
        | Event::Covered { origin: Origin::Pop { exit, .. }, .. } = record.event(link.step)
        {
            delivered.insert(exit);
        }
    }
    let is_whole =
        !record.node(node).steps.is_empty() && (is_finished || record.expanding != Some(node));
    let has_all_links = is_whole && record.degree(node, Direction::Outgoing) <= MOST;
    let mut tried = FxHashSet::<EdgeId>::default();
    for step in record.steps_of(node).take(MOST) {
        if search_step::source(record, step).is_some_and(|(from, _)| from != node) {
            continue;
        }
        match record.event(step) {
            Event::Added { origin: Origin::Pop { .. }, .. }
            | Event::Covered { origin: Origin::Pop { .. }, .. } => continue,
            Event::Blocked { .. } | Event::Popped { new: false, .. } => {
                reasons.push(Reason::Step(step))
            }
            Event::Popped { .. } if search_step::lacks_caller(record, step) => {
                reasons.push(Reason::Step(step))
            }
            Event::Popped { exit, .. } if has_all_links && !delivered.contains(&exit) => {
                reasons.push(Reason::Superseded(step))
            }
            _ => {}
        }
        tried.extend(
            search_step::source(record, step)
                .iter()
                .flat_map(|&(_, transition)| &record.transition(transition).edges),
        );
    }
    let edges = record.locations(node).flat_map(|location| model.edges_from(location));
    // A pop is tried for each caller's saved values, and a caller may come after the eviction.
    let is_cut_short =
        |edge| record.node(node).evicted.is_some() && obstacle(record, model, node, edge).is_none();
    let left_out = |edge| {
        if is_whole && !is_cut_short(edge) {
            Reason::Forbidden(edge)
        } else {
            Reason::Untried(edge)
        }
    };
    reasons.extend(edges.filter(|edge| !tried.contains(edge)).map(|&edge| left_out(edge)));
    reasons.sort();
    reasons.dedup();
    reasons
}

impl Reason {
    pub(crate) fn step(self) -> Option<StepId> {
        match self {
            Self::Step(step) | Self::Superseded(step) => Some(step),
            Self::Forbidden(_) | Self::Untried(_) => None,
        }
    }

    /// The edges of `node` that this reason is about. For a step that applies a summary, these are
    /// the edges that push.
    pub(crate) fn edges(self, record: &Record, node: NodeId) -> Vec<EdgeId> {
        let step = match self {
            Self::Step(step) | Self::Superseded(step) => step,
            Self::Forbidden(edge) | Self::Untried(edge) => return vec![edge],
        };
        let source = match (record.event(step), search_step::source(record, step)) {
            (Event::Covered { origin: Origin::Pop { call, .. }, .. }, Some((from, _)))
                if from != node =>
            {
                Some(record.call(call))
            }
            (_, source) => source,
        };
        source.map_or_else(Vec::new, |(_, transition)| record.transition(transition).edges.to_vec())
    }

    pub(crate) fn explanation(
        self,
        record: &Record,
        model: &IndexedModel,
        node: NodeId,
    ) -> Explanation {
        match self {
            Self::Step(step) => search_step::of(record, step),
            Self::Superseded(_) => Explanation::new(
                Tone::Known,
                "exit evicted",
                "The pop gives an exit, which a later one evicts before any caller comes.",
            ),
            Self::Untried(_) if record.node(node).evicted.is_some() => Explanation::new(
                Tone::Minor,
                "not tried",
                format!(
                    "{node} was evicted before this edge was tried. The node that evicted it can do all that it could."
                ),
            ),
            Self::Untried(_) => {
                Explanation::new(Tone::Minor, "not tried", "The search has not come to this edge.")
            }
            Self::Forbidden(edge) => obstacle(record, model, node, edge)
                .unwrap_or_else(|| no_step(record.network(), edge)),
        }
    }
}

/// Explains why an edge is part of no step, although nothing forbids the edge itself.
fn no_step(network: &Network, id: EdgeId) -> Explanation {
    let edge = network.edge(id);
    let (brief, cause) = match edge.channel {
        Some(_) => (
            "no partner",
            format!("No other process can synchronise with {}", network.event_name(edge)),
        ),
        None => ("no step", "No synchronisation with this edge is possible".into()),
    };
    let other = if network.has_priorities() { ", or another step has priority" } else { "" };
    Explanation::new(Tone::Blocked, brief, format!("{cause} in this state{other}."))
}

/// What in the discrete state or on the stack forbids the edge.
fn obstacle(
    record: &Record,
    model: &IndexedModel,
    node: NodeId,
    id: EdgeId,
) -> Option<Explanation> {
    let network = record.network();
    let (edge, state) = (network.edge(id), network.unpack(record.packed(record.node(node).state)));
    if let Err(atom) = network.inspect(network.guard(edge), &state) {
        let (atom, state) = (network.text(atom), network.state_text(&state, ROW));
        let full = format!("The guard needs {atom}, which is false in {state}.");
        return Some(Explanation::new(Tone::Blocked, format!("needs {atom}"), full));
    }
    let has_edge = |member: &Member| member.process == edge.process && member.event == edge.event;
    let syncs = network.syncs.iter().filter(|sync| sync.members.iter().any(has_edge));
    let absent: Option<Vec<_>> = syncs
        .map(|sync| {
            sync.members.iter().find(|m| !has_edge(m) && !can_join(record, model, node, &state, m))
        })
        .collect();
    let committed =
        state.locations.iter().find(|&&at| network.location(at).urgency == Urgency::Committed);
    let is_written = written_top(record, node, edge).is_some();
    Some(match (absent.as_deref(), committed, edge.stack) {
        (Some([member, ..]), ..) => {
            let (process, event) = (
                &network.processes[member.process as usize].name,
                &network.events[member.event as usize],
            );
            let place = network.short_location_name(state.locations[member.process as usize]);
            let full = format!(
                "It synchronises with {process}@{event}, and {process} has no enabled {event} edge in {place}."
            );
            Explanation::new(Tone::Blocked, format!("needs {process}@{event}"), full)
        }
        (_, Some(&at), _) if !network.is_committed(edge.source) => {
            let name = network.location_name(at);
            Explanation::new(
                Tone::Blocked,
                format!("{name} goes first"),
                format!("{name} is committed, so the next step has to leave a committed location."),
            )
        }
        (.., StackAction::Pop { symbol, .. }) if is_written && !is_on_top(record, node, edge) => {
            let name = &network.symbols[symbol as usize];
            let stack = network.stack_name(network.stack_of_symbol(symbol));
            Explanation::new(
                Tone::Blocked,
                "not on top",
                format!("{name} is not on top of {stack}."),
            )
        }
        (.., StackAction::Pop { symbol, .. }) if !is_on_top(record, node, edge) => {
            let (root, name) = (record.node(node).root, &network.symbols[symbol as usize]);
            Explanation::new(
                Tone::Blocked,
                "no caller",
                format!("The pop matches no caller: no push into {root} puts {name} on top."),
            )
        }
        (.., StackAction::Pop { age: 1.., .. }) if record.options.ages => Explanation::new(
            Tone::Blocked,
            "age bound",
            "No symbol on the stack was pushed to meet the age bound of this pop.",
        ),
        _ => return None,
    })
}

/// The top of the stack that `edge` acts on, if the search writes that stack out.
fn written_top(record: &Record, node: NodeId, edge: &Edge) -> Option<Option<u32>> {
    let stack = record.network().stack_of(edge)?;
    let written = record.written_stacks(record.node(node).state)?;
    written.tops.iter().find(|(own, _)| *own == stack).map(|&(_, top)| top)
}

/// Whether the symbol that `edge` pops, if any, can be on top in `node`.
fn is_on_top(record: &Record, node: NodeId, edge: &Edge) -> bool {
    let StackAction::Pop { symbol, .. } = edge.stack else { return true };
    match written_top(record, node, edge) {
        Some(top) => top == Some(symbol),
        None => record.root(record.node(node).root).symbols.iter().any(|top| top.name == symbol),
    }
}

/// Whether the integers and the stacks allow `member` to take part in its synchronisation.
fn can_join(
    record: &Record,
    model: &IndexedModel,
    node: NodeId,
    state: &Discrete,
    member: &Member,
) -> bool {
    let network = record.network();
    let mut edges = model
        .edges_from(state.locations[member.process as usize])
        .iter()
        .map(|&id| network.edge(id));
    member.weak
        || edges.any(|edge| {
            edge.event == member.event
                && is_on_top(record, node, edge)
                && network.inspect(network.guard(edge), state).is_ok()
        })
}

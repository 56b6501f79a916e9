//! What one step of the search did, in words and as a picture.

use super::explanation::{Explanation, Picture, ROW, Tone};
use crate::Prune;
use crate::analysis::StackStep;
use crate::base::{Constraint, Zone};
use crate::evidence::graph::constraints::{self, bound};
use crate::evidence::graph::record::Scope;
use crate::evidence::graph::{Record, StepId};
use crate::search::{BlockReason, Event, ExitId, NodeId, Origin, RootId};
use crate::space::{StateId, TransitionId};

/// The node and the transition that `step` starts from. For a return, these are the node and the
/// transition of the pop.
pub(crate) fn source(record: &Record, step: StepId) -> Option<(NodeId, TransitionId)> {
    match record.event(step) {
        Event::Added { origin, .. } | Event::Covered { origin, .. } => match origin {
            Origin::Start => None,
            Origin::Internal { from, transition } | Origin::Push { from, transition } => {
                Some((from, transition))
            }
            Origin::Pop { exit, .. } => Some(record.exit(exit)),
        },
        Event::Blocked { from, transition, .. }
        | Event::Pushed { from, transition, .. }
        | Event::Popped { from, transition, .. } => Some((from, transition)),
        Event::Expand { .. } | Event::Evicted { .. } => None,
    }
}

/// The node that `step` ends in, or else the one that it starts from.
pub(crate) fn node_of(record: &Record, step: StepId) -> Option<NodeId> {
    Some(match record.event(step) {
        Event::Expand { node } | Event::Added { node, .. } | Event::Evicted { node, .. } => node,
        Event::Covered { by, .. } => by,
        Event::Pushed { callee, .. } => *record.root(callee).nodes.first()?,
        Event::Blocked { from, .. } | Event::Popped { from, .. } => from,
    })
}

/// Whether `step` is a push that was merged into a root which is not equivalent to its result.
pub(crate) fn is_unsound(record: &Record, step: StepId) -> bool {
    let Event::Pushed { state, callee, .. } = record.event(step) else { return false };
    record.options.prune == Prune::Naive && {
        let root = record.stored_zone(record.node(record.root(callee).nodes[0]).added);
        !constraints::simulates(&record.stored_zone(step), &root, record.clock_bounds(state))
    }
}

/// Whether `step` is a pop of a symbol that no caller of its root pushes.
pub(crate) fn lacks_caller(record: &Record, step: StepId) -> bool {
    let Event::Popped { from, transition, .. } = record.event(step) else { return false };
    let symbols = &record.root(record.node(from).root).symbols;
    !matches!(record.transition(transition).stack, StackStep::Pop(symbol) if symbols.contains(&symbol))
}

pub(crate) fn of(record: &Record, step: StepId) -> Explanation {
    match record.event(step) {
        Event::Expand { node } => {
            let full = format!("{node} leaves the work list, and each of its edges is tried.");
            Explanation::new(Tone::Heading, format!("take {node}"), full)
        }
        Event::Added { node, root, origin, .. } => added(record, node, root, origin),
        Event::Covered { by, root, .. } => match relation(record, step, by) {
            None => Explanation::new(
                Tone::Minor,
                format!("{by} again"),
                format!("It gives exactly {by}, which {root} has already."),
            ),
            Some(relation) => {
                let full = format!(
                    "{} {by} of {root} {relation}, so it adds nothing.",
                    gives(record, step)
                );
                Explanation::new(Tone::Known, format!("covered by {by}"), full)
            }
        },
        Event::Evicted { node, by } => {
            let full =
                format!("The later {by} simulates {node}, which leaves its set and the work list.");
            Explanation::new(Tone::Minor, format!("{by} evicts {node}"), full)
        }
        Event::Blocked { from, transition, why } => blocked(record, from, transition, why),
        Event::Pushed { from, callee, call, .. } => {
            pushed(record, step, record.node(from).root, callee, call.is_some())
        }
        Event::Popped { from, exit, new, .. } => {
            popped(record, step, record.node(from).root, exit, new)
        }
    }
}

fn gives(record: &Record, step: StepId) -> String {
    format!("It gives the zone {}.", record.zone_text(&record.zone_at(step), ROW))
}

/// The words for how the zone of `node` relates to the zone of `step`. `None` if they are the same.
fn relation(record: &Record, step: StepId, node: NodeId) -> Option<&'static str> {
    (record.zone_number(step) != record.zone_number(record.node(node).added)).then_some(
        if record.options.prune == Prune::Eq { "is equivalent" } else { "simulates that" },
    )
}

fn added(record: &Record, node: NodeId, root: RootId, origin: Origin) -> Explanation {
    let (brief, full) = match origin {
        Origin::Start => (
            format!("start at {node}"),
            format!("The initial node {node} joins the set of {root}."),
        ),
        Origin::Internal { from, .. } => (
            format!("new {node}"),
            format!(
                "An edge of {from} gives {node}. No node of {root} covers it, so it joins that set."
            ),
        ),
        Origin::Push { from, .. } => (
            format!("new {node}, root {root}"),
            format!(
                "A push from {from} gives {node}. No root stands for it, so it becomes the root {root}."
            ),
        ),
        Origin::Pop { call, exit } => {
            let (push, pop) = (record.call(call).0, record.exit(exit).0);
            let full = format!(
                "The pop from {pop} matches the push from {push}, so {node} joins the set of the caller {root}."
            );
            (format!("new {node} in {root}"), full)
        }
    };
    Explanation::new(Tone::New, brief, full)
}

fn blocked(
    record: &Record,
    from: NodeId,
    transition: TransitionId,
    why: BlockReason,
) -> Explanation {
    let text = |constraint| constraints::constraint(constraint, &record.clocks);
    let (brief, full) = match why {
        BlockReason::Guard(needed) => {
            let is_age = needed.plus.max(needed.minus) as usize > record.network().clock_count();
            let what = if is_age { "age bound" } else { "guard" };
            let opposite =
                bound(&record.zone(from).zone, needed.minus as usize, needed.plus as usize);
            let cause = if opposite <= needed.negated().bound {
                format!(
                    "but all of {from} has {}",
                    text(Constraint { bound: opposite, ..needed.negated() })
                )
            } else {
                let all: Vec<_> = record
                    .transition(transition)
                    .guard
                    .iter()
                    .take(20)
                    .map(|&part| text(part))
                    .collect();
                format!("and no valuation of {from} meets all of {}", all.join(", "))
            };
            (
                format!("needs {}", text(needed)),
                format!("The {what} empties the zone: it needs {}, {cause}.", text(needed)),
            )
        }
        BlockReason::Invariant(needed) => (
            format!("invariant {}", text(needed)),
            format!(
                "The guard can be met, but then the invariant {} of the target empties the zone.",
                text(needed)
            ),
        ),
        BlockReason::Integers => (
            "invariant".into(),
            "The guard can be met, but then the integers break an invariant.".into(),
        ),
    };
    Explanation::new(Tone::Blocked, brief, full)
}

fn pushed(
    record: &Record,
    step: StepId,
    caller: RootId,
    callee: RootId,
    is_new: bool,
) -> Explanation {
    let gives = gives(record, step);
    let calls = match is_new {
        true => format!(
            "{caller} becomes a caller of {callee}, and gets all its exits for this symbol."
        ),
        false => format!("{caller} has pushed this symbol into {callee} before."),
    };
    if record.is_first_call(step) {
        Explanation::new(Tone::Plain, format!("{caller} calls {callee}"), calls)
    } else if is_unsound(record, step) {
        let full = format!(
            "{gives} The root {callee} simulates that, but is not equivalent. Merging them is unsound: \
             the push gets exits that its own zone may not reach."
        );
        Explanation::new(Tone::Blocked, format!("✗ merged into {callee}"), full)
    } else {
        Explanation::new(
            Tone::Known,
            format!("joins root {callee}"),
            format!("{gives} The root {callee} is equivalent. {calls}"),
        )
    }
}

fn popped(record: &Record, step: StepId, root: RootId, exit: ExitId, is_new: bool) -> Explanation {
    if lacks_caller(record, step) {
        let pushed: Vec<_> = record
            .root(root)
            .symbols
            .iter()
            .take(8)
            .map(|&symbol| record.symbol_name(symbol))
            .collect();
        let cause = match &pushed[..] {
            [] => format!("no push leads into {root}, so its stack is empty"),
            _ => format!("the pushes into {root} put {} on top", pushed.join(" or ")),
        };
        Explanation::new(Tone::Blocked, "no caller", format!("The pop matches no caller: {cause}."))
    } else if is_new {
        Explanation::new(
            Tone::Plain,
            format!("exit of {root}"),
            format!("The pop gives a new exit of {root}, for each caller that pushes this symbol."),
        )
    } else {
        let full = format!(
            "{} An earlier exit of {root}, from {}, covers it.",
            gives(record, step),
            record.exit(exit).0
        );
        Explanation::new(Tone::Known, "known exit", full)
    }
}

/// The zone that `step` is about, together with the one that stopped it.
pub(crate) fn picture(record: &Record, step: StepId) -> Option<Picture<'_>> {
    let named = |name: &str, step| {
        let shown = record.zone_at(step);
        (
            if shown.scope == Scope::Partial { format!("bounds on {name}") } else { name.into() },
            shown.zone,
        )
    };
    let of_node = |node: NodeId| named(&node.to_string(), record.node(node).added);
    let new = || named("new zone", step);
    let both = |first: (String, Zone), second: Option<(String, Zone)>, state: StateId| {
        let second = second.filter(|second| second.1 != first.1);
        let differs = |(_, other): &(String, Zone)| {
            (0..other.bounds.len()).find(|&at| other.bounds[at] != first.1.bounds[at])
        };
        let telling = second
            .as_ref()
            .and_then(differs)
            .map_or([0; 2], |at| [at / first.1.dimension, at % first.1.dimension]);
        Picture { first, second, bounds: record.clock_bounds(state), telling }
    };
    let state_of = |node| record.node(node).state;
    Some(match record.event(step) {
        Event::Expand { node } | Event::Added { node, .. } => {
            both(of_node(node), None, state_of(node))
        }
        Event::Covered { by, state, .. } => both(of_node(by), Some(new()), state),
        Event::Evicted { node, by } => both(of_node(by), Some(of_node(node)), state_of(node)),
        Event::Pushed { callee, state, .. } => {
            both(of_node(*record.root(callee).nodes.first()?), Some(new()), state)
        }
        Event::Popped { from, exit, state, new: false, .. } if !lacks_caller(record, step) => {
            let earlier = record.step_of_exit(record.node(from).root, exit)?;
            both(named("known exit", earlier), Some(new()), state)
        }
        Event::Popped { state, .. } if !lacks_caller(record, step) => {
            both(named("the exit", step), None, state)
        }
        Event::Blocked { from, transition, why: BlockReason::Guard(needed) } => {
            let solutions = |guard| constraints::solutions(record.clocks.len(), guard);
            let alone = [needed];
            let guard =
                solutions(&record.transition(transition).guard).or_else(|| solutions(&alone));
            let picture =
                both(of_node(from), guard.map(|zone| ("guard".into(), zone)), state_of(from));
            Picture { telling: [needed.plus as usize, needed.minus as usize], ..picture }
        }
        Event::Blocked { from, .. } | Event::Popped { from, .. } => {
            both(of_node(from), None, state_of(from))
        }
    })
}

//! The channels, guards and updates of a step, as the model writes them.

use crate::base::text::one_line;
use crate::evidence::graph::joined;
use crate::model::network::Edge;
use crate::model::{EdgeId, Network};

/// The length in bytes at which the channels, the guards and the updates are each cut off.
const LONGEST: usize = 400;

/// Joins the non-empty `text` of each edge. A thread's edges are skipped, because they were
/// generated and have no source text.
fn each(
    network: &Network,
    edges: &[EdgeId],
    separator: &str,
    text: impl Fn(&Edge) -> String,
) -> String {
    let written = edges.iter().map(|&id| network.edge(id));
    let written = written.filter(|edge| !network.is_thread(edge.process));
    let mut texts: Vec<_> = written.take(50).map(text).filter(|text| !text.is_empty()).collect();
    texts.dedup();
    joined(texts.into_iter(), separator, LONGEST)
}

/// `x = 0; enqueue(e)`.
pub(crate) fn updates(network: &Network, edges: &[EdgeId]) -> String {
    each(network, edges, "; ", |edge| {
        let text = network.text(network.program(edge).span);
        one_line(&text[..text.floor_char_boundary(LONGEST)])
    })
}

/// `if x >= 2  do n--`.
pub(crate) fn code(network: &Network, edges: &[EdgeId]) -> String {
    let guards = each(network, edges, " && ", |edge| network.condition_text(network.guard(edge)));
    labelled([("if", guards), ("do", updates(network, edges))])
}

/// `on go!, go?  if x >= 2  do n--`.
pub(crate) fn in_full(network: &Network, edges: &[EdgeId]) -> String {
    let events = each(network, edges, ", ", |edge| network.event_name(edge).into());
    labelled([("on", events), ("", code(network, edges))])
}

fn labelled(parts: [(&str, String); 2]) -> String {
    let present = parts.iter().filter(|(_, text)| !text.is_empty());
    let texts = present.map(|(word, text)| format!("{word} {text}").trim_start().to_owned());
    texts.collect::<Vec<_>>().join("  ")
}

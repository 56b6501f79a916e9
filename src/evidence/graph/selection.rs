//! Which nodes and links an export holds, and its remark on those that it leaves out.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::record::{Kind, Link, Record};
use crate::base::text::{counted, grouped};
use crate::base::{Budget, Limit};
use crate::search::{NodeId, RootId};

/// A search that was stopped has spent the budget, and its graph so far is still worth having. So
/// the nodes, and then the links, each get this long beyond the limit.
const OVERTIME: Duration = Duration::from_millis(400);

/// What to write. A link is written if both of its ends are.
pub(crate) enum Part {
    All,
    /// A root's nodes, and the roots that they push into.
    Root(RootId),
    Nodes(BTreeSet<NodeId>),
}

pub(super) struct Selection<'a> {
    pub(super) record: &'a Record,
    /// Oldest first.
    pub(super) nodes: Vec<NodeId>,
    is_complete: bool,
    budget: &'a Budget<'a>,
    /// Whether each node has been written.
    is_written: Vec<bool>,
    /// The limit that was reached, and when the overtime ends.
    overtime: Option<(Limit, Instant)>,
    /// Why some of the chosen part is left out.
    cut: Option<String>,
    lacks_links: bool,
}

impl<'a> Selection<'a> {
    pub(super) fn new(
        record: &'a Record,
        part: &Part,
        is_complete: bool,
        budget: &'a Budget<'a>,
    ) -> Self {
        let nodes = match part {
            Part::All => (0..record.node_count()).map(NodeId).collect(),
            Part::Nodes(nodes) => nodes.iter().copied().collect(),
            Part::Root(root) => {
                let pushes = record.all_links().filter(|(_, link, _)| link.kind == Kind::Push);
                let callees = pushes.filter(|(from, ..)| record.node(*from).root == *root);
                let own = record.root(*root).nodes.iter().copied();
                let nodes: BTreeSet<_> = own.chain(callees.map(|(.., to)| to)).collect();
                nodes.into_iter().collect()
            }
        };
        Self {
            record,
            nodes,
            is_complete,
            budget,
            is_written: vec![false; record.node_count() as usize],
            overtime: None,
            cut: None,
            lacks_links: false,
        }
    }

    /// Keeps only the oldest nodes, for a format that has room for no more.
    pub(super) fn limit_nodes(&mut self, most: usize) {
        if self.nodes.len() > most {
            self.nodes.truncate(most);
            self.cut = Some("the picture has room for no more".into());
        }
    }

    /// Whether there is time to write `node`, which then counts as written.
    pub(super) fn admits_node(&mut self, node: NodeId) -> bool {
        let has_time = self.has_time();
        self.is_written[node.0 as usize] = has_time;
        has_time
    }

    /// The links between the nodes that were written, oldest first.
    pub(super) fn links(&mut self) -> Vec<(NodeId, Link, NodeId)> {
        self.overtime = self.overtime.map(|(limit, _)| (limit, Instant::now() + OVERTIME));
        let is_written = |node: &NodeId| self.is_written[node.0 as usize];
        self.record.all_links().filter(|(from, _, to)| is_written(from) && is_written(to)).collect()
    }

    /// Keeps only the oldest of `links`, for a format that has room for no more.
    pub(super) fn limit_links<T>(&mut self, links: &mut Vec<T>, most: usize) {
        if links.len() > most {
            links.truncate(most);
            self.lacks_links = true;
            self.cut.get_or_insert_with(|| "the picture has room for no more".into());
        }
    }

    /// Whether there is time to write one more link.
    pub(super) fn admits_link(&mut self) -> bool {
        self.lacks_links |= !self.has_time();
        !self.lacks_links
    }

    fn has_time(&mut self) -> bool {
        if self.overtime.is_none() {
            self.overtime = self.budget.check().err().map(|by| (by, Instant::now() + OVERTIME));
        }
        let reached = self.overtime.filter(|&(_, end)| Instant::now() > end);
        if let Some((limit, _)) = reached {
            self.cut = Some(format!("the export {}", limit.effect()));
        }
        reached.is_none()
    }

    pub(super) fn was_cut(&self) -> bool {
        self.cut.is_some()
    }

    /// What the file must say, unless it holds the whole graph of a complete search.
    pub(super) fn remark(&self) -> Option<String> {
        let written = self.is_written.iter().filter(|&&is_written| is_written).count() as u64;
        let (all, mut parts) = (self.is_written.len() as u64, Vec::new());
        if !self.is_complete {
            parts.push("the search is not complete".into());
        }
        if written < all || self.cut.is_some() {
            let links = if self.lacks_links { " and only some of their edges" } else { "" };
            let cause = self.cut.as_ref().map_or_else(String::new, |cut| format!(", as {cut}"));
            parts.push(format!("{} of {}{links}{cause}", grouped(written), counted(all, "node")));
        }
        (!parts.is_empty()).then(|| format!("Part of the graph: {}.", parts.join("; ")))
    }
}

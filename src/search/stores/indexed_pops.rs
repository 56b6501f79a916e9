//! An index by symbol of the pops of nodes that have very many transitions.
//!
//! The exit of a procedure has one pop for each call site, but each root is called from few sites.
//! So such a pop is made only once its root has a caller with its symbol. The search may find the
//! pop and the caller in either order.

use rustc_hash::FxHashMap;

use crate::analysis::Symbol;
use crate::base::intern::Interner;
use crate::search::event::{Node, NodeId, RootId};
use crate::space::TransitionId;

/// The key of the symbol that a transition pops, and that transition.
type Pop = ((u32, u32), TransitionId);

#[derive(Default)]
pub(in crate::search) struct IndexedPops {
    /// Lists of pops, each sorted by symbol. Nodes with the same pops share a list.
    lists: Interner<Pop>,
    /// For each root, its nodes that have such a list, each with the number of that list.
    nodes: FxHashMap<RootId, Vec<(Node, u32)>>,
    /// The node that is being expanded, and its pops so far.
    current: Option<NodeId>,
    collected: Vec<Pop>,
}

impl IndexedPops {
    pub(in crate::search) fn add_pop(&mut self, from: Node, pop: TransitionId, symbol: Symbol) {
        if self.current.replace(from.id) != Some(from.id) {
            self.collected.clear();
        }
        self.collected.push((symbol.key(), pop));
    }

    /// Stores the pops that have been added for `node`, if there are any. Calls `due` for each pop
    /// whose symbol already has a caller, according to `has_caller`.
    #[inline(always)]
    pub(in crate::search) fn finish_node(
        &mut self,
        node: Node,
        mut has_caller: impl FnMut((u32, u32)) -> bool,
        mut due: impl FnMut(TransitionId),
    ) {
        if self.current.take() != Some(node.id) {
            return;
        }
        self.collected.sort_by_key(|&(key, _)| key);
        self.nodes.entry(node.root).or_default().push((node, self.lists.intern(&self.collected)));
        self.collected.iter().filter(|&&(key, _)| has_caller(key)).for_each(|&(_, pop)| due(pop));
    }

    /// The stored pops of `symbol` from the nodes of `root`.
    #[inline(always)]
    pub(in crate::search) fn of(
        &self,
        root: RootId,
        symbol: Symbol,
    ) -> impl Iterator<Item = (Node, TransitionId)> {
        self.nodes.get(&root).into_iter().flatten().flat_map(move |&(node, list)| {
            let (pops, wanted) = (self.lists.get(list), symbol.key());
            let first = pops.partition_point(|&(key, _)| key < wanted);
            pops[first..]
                .iter()
                .take_while(move |pop| pop.0 == wanted)
                .map(move |pop| (node, pop.1))
        })
    }
}

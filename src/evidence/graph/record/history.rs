//! All that a search did: its graph, its roots, and its steps in order.
//!
//! Everything is appended and indexed as it arrives, so no question about one node, one root or
//! one step has to look at the rest.

use std::sync::Arc;

use petgraph::Direction;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use super::items::{Fit, Kind, Link, Node, Root, Step, StepId, Tally, WorkList};
use crate::analysis::{Ages, Model, StackStep};
use crate::base::{Error, Options, Stack, Zone};
use crate::evidence::graph::recorder::{Batch, Packed, WrittenStacks};
use crate::evidence::witness::Derivation;
use crate::model::{EdgeId, LocationId, Network};
use crate::question::Goal;
use crate::search::{CallId, Event, ExitId, NodeId, Origin, RootId};
use crate::space::{StateId, Transition, TransitionId};

pub(crate) struct Record {
    pub(crate) model: Model,
    pub(crate) options: Options,
    pub(crate) derivation: Derivation,
    pub(crate) ages: Ages,
    /// The names of the clocks, from the zero clock.
    pub(crate) clocks: Vec<String>,
    goal: Option<Goal>,
    graph: DiGraph<Node, Link>,
    pub(crate) roots: Vec<Root>,
    pub(super) steps: Vec<Step>,
    /// The pops of a node that were made after its expansion, for the values of a later call.
    late_steps: FxHashMap<NodeId, Vec<StepId>>,
    /// By call: whether it enters its callee with exactly the zone of that root.
    exact_calls: Vec<bool>,
    /// The bits in which the packed states of the nodes differ.
    pub(crate) varying: Vec<u64>,
    zones: Vec<Packed>,
    words: Vec<u64>,
    written: Vec<WrittenStacks>,
    bounds: Vec<Arc<[i64]>>,
    /// The count of nodes in each location.
    pub(crate) tallies: Vec<Tally>,
    /// The number of nodes that have not been evicted.
    pub(crate) size: u32,
    /// The first node that meets the target with the stack asked for, and the first with any.
    pub(crate) target: Option<NodeId>,
    pub(crate) target_with_any_stack: Option<NodeId>,
    work: WorkList,
    /// The node that left the work list last.
    pub(crate) expanding: Option<NodeId>,
}

fn index(node: NodeId) -> NodeIndex {
    NodeIndex::new(node.0 as usize)
}

impl Record {
    /// The record of a search that has not started.
    pub(crate) fn new(model: &Model, options: &Options) -> Result<Self, Error> {
        let (network, ages) = (model.network(), model.ages(options.ages)?);
        let declared = (1..=network.clock_count() as u32).map(|clock| network.clock_name(clock));
        let helpers = (0..ages.clock_count()).map(|helper| ages.clock_name(network, helper));
        Ok(Self {
            model: model.clone(),
            options: options.clone(),
            derivation: Derivation::default(),
            clocks: ["0".into()].into_iter().chain(declared).chain(helpers).collect(),
            ages,
            goal: options.target.as_ref().map(|target| Goal::new(network, target)).transpose()?,
            graph: DiGraph::new(),
            roots: vec![Root::default()],
            steps: Vec::new(),
            late_steps: FxHashMap::default(),
            exact_calls: Vec::new(),
            varying: vec![0; network.words],
            zones: Vec::new(),
            words: Vec::new(),
            written: Vec::new(),
            bounds: Vec::new(),
            tallies: vec![Tally::default(); network.locations.len()],
            size: 0,
            target: None,
            target_with_any_stack: None,
            work: WorkList::default(),
            expanding: None,
        })
    }

    /// Starts anew, and returns all that was recorded.
    pub(crate) fn clear(&mut self) -> Self {
        let fresh = Self::new(&self.model, &self.options).expect("it was made from these before");
        std::mem::replace(self, fresh)
    }

    pub(crate) fn absorb(&mut self, batch: Batch) {
        if batch.restart {
            self.clear();
        }
        self.zones.extend(batch.zones);
        self.words.extend(batch.words);
        self.written.extend(batch.written);
        self.bounds.extend(batch.bounds);
        self.derivation.transitions.extend(batch.transitions);
        for (event, zone) in batch.events {
            let (network, words) = (self.model.network(), &self.words);
            self.derivation.note(event, |state| {
                network.locations_in(&words[state.0 as usize * network.words..]).collect()
            });
            let step = self.step_count();
            self.steps.push(Step {
                event,
                zone,
                is_exact: self.gives_exact_zone(event),
                work: self.work,
            });
            self.apply(event, step);
            self.steps[step as usize].work = self.work;
            if let Some(node) = self.expanding {
                self.graph[index(node)].steps.end = step + 1;
            }
        }
    }

    /// An exit is computed from the zone of its root, so it is exact only for a call with that zone.
    fn gives_exact_zone(&self, event: Event) -> bool {
        let is_exact = |node| self.steps[self.node(node).added as usize].is_exact;
        match event {
            Event::Added { origin, .. } | Event::Covered { origin, .. } => match origin {
                Origin::Start => true,
                Origin::Internal { from, .. } | Origin::Push { from, .. } => is_exact(from),
                Origin::Pop { call, exit } => {
                    self.exact_calls[call.0 as usize] && is_exact(self.exit(exit).0)
                }
            },
            Event::Pushed { from, .. } | Event::Popped { from, .. } => is_exact(from),
            Event::Expand { .. } | Event::Blocked { .. } | Event::Evicted { .. } => true,
        }
    }

    /// Notes that `node` stands in for the zone of `step`. Returns whether that zone has values
    /// which the node's zone lacks.
    fn cover(&mut self, node: NodeId, step: StepId) -> bool {
        let zone = |step| &self.zones[self.zone_number(step) as usize];
        let has_others = !zone(self.node(node).added).includes(zone(step), self.clocks.len());
        self.graph[index(node)].covers_others |= has_others;
        has_others
    }

    fn mark_shared(&mut self, root: RootId) {
        let mut pending = vec![root];
        while let Some(root) = pending.pop() {
            let root = &mut self.roots[root.0 as usize];
            if !std::mem::replace(&mut root.is_shared, true) {
                pending.extend(&root.children);
            }
        }
    }

    fn apply(&mut self, event: Event, step: StepId) {
        if let Event::Popped { from, .. } | Event::Blocked { from, .. } = event
            && self.expanding != Some(from)
        {
            self.late_steps.entry(from).or_default().push(step);
        }
        match event {
            Event::Expand { node } => {
                let taken = &mut self.graph[index(node)];
                taken.steps.start = step;
                self.work.front = taken.behind.filter(|_| taken.first);
                self.work.queue = if taken.first { self.work.queue } else { node.0 + 1 };
                self.work.waiting -= 1;
                self.expanding = Some(node);
            }
            Event::Added { node, root, state, origin, first } => {
                let behind = self.work.front;
                let new = Node {
                    root,
                    state,
                    added: step,
                    steps: 0..0,
                    evicted: None,
                    degree: [0, 0],
                    first,
                    behind,
                    covers_others: false,
                };
                self.graph.add_node(new);
                self.work.front = if first { Some(node) } else { behind };
                self.work.waiting += 1;
                if let Origin::Push { from, .. } = origin {
                    self.add_root(self.node(from).root);
                }
                self.roots[root.0 as usize].nodes.push(node);
                self.count(node, 1);
                let [own, oldest] = [state, self.node(NodeId(0)).state]
                    .map(|state| &self.words[state.0 as usize * self.varying.len()..]);
                for (varying, (own, oldest)) in self.varying.iter_mut().zip(own.iter().zip(oldest))
                {
                    *varying |= own ^ oldest;
                }
                self.link_origin(origin, node, step);
                if self.is_target(node) {
                    self.target_with_any_stack.get_or_insert(node);
                    if self.has_empty_stacks(node) || self.options.stack == Stack::Any {
                        self.target.get_or_insert(node);
                    }
                }
            }
            Event::Covered { by, origin, .. } => {
                self.cover(by, step);
                self.link_origin(origin, by, step);
            }
            Event::Evicted { node, by } => {
                let evicted = &mut self.graph[index(node)];
                evicted.evicted = Some(step);
                self.work.waiting -= u32::from(evicted.steps.is_empty());
                self.count(node, -1);
                self.cover(by, self.node(node).added);
                self.link(node, by, Link { kind: Kind::Eviction, fit: Fit::Covered, step });
            }
            Event::Pushed { from, transition, callee, call, .. } => {
                let entry = self.root(callee).nodes[0];
                if !self.is_first_call(step) {
                    self.link_origin(Origin::Push { from, transition }, entry, step);
                    if self.cover(entry, step) || !self.steps[step as usize].is_exact {
                        self.mark_shared(callee);
                    }
                }
                let is_same = self.zone_number(step) == self.zone_number(self.node(entry).added);
                if call.is_some() {
                    self.exact_calls.push(is_same && self.steps[step as usize].is_exact);
                }
                if let (Some(_), StackStep::Push(symbol)) =
                    (call, self.transition(transition).stack)
                {
                    let caller = self.node(from).root;
                    self.roots[caller.0 as usize].callees.push(step);
                    let callee = &mut self.roots[callee.0 as usize];
                    callee.calls.push(step);
                    if !callee.symbols.contains(&symbol) {
                        callee.symbols.push(symbol);
                    }
                }
            }
            Event::Popped { from, new: true, .. } => {
                let root = self.node(from).root;
                self.roots[root.0 as usize].exits.push(step);
            }
            Event::Popped { .. } | Event::Blocked { .. } => {}
        }
    }

    fn add_root(&mut self, caller: RootId) {
        let new = RootId(self.roots.len() as u32);
        let above = &mut self.roots[caller.0 as usize];
        let (parent, depth) = (Some((caller, above.children.len() as u32)), above.depth + 1);
        above.children.push(new);
        let is_shared = above.is_shared;
        self.roots.push(Root { parent, depth, is_shared, ..Root::default() });
    }

    /// `None` if the search writes out no stack.
    pub(crate) fn written_stacks(&self, state: StateId) -> Option<&WrittenStacks> {
        self.written.get(state.0 as usize)
    }

    pub(crate) fn has_empty_stacks(&self, node: NodeId) -> bool {
        let Node { root, state, .. } = self.graph[index(node)];
        root == RootId::START && self.written_stacks(state).is_none_or(|it| it.text.is_empty())
    }

    fn count(&mut self, node: NodeId, change: i32) {
        let is_empty = self.has_empty_stacks(node);
        let (Node { root, state, .. }, network) = (&self.graph[index(node)], self.model.network());
        let add = |count: &mut u32| *count = count.wrapping_add_signed(change);
        add(&mut self.size);
        add(&mut self.roots[root.0 as usize].size);
        for location in network.locations_in(&self.words[state.0 as usize * network.words..]) {
            let tally = &mut self.tallies[location as usize];
            add(&mut tally.nodes);
            tally.with_empty_stack |= is_empty;
        }
    }

    fn link_origin(&mut self, origin: Origin, to: NodeId, step: StepId) {
        let added = self.node(to).added;
        let fit = if added == step {
            Fit::New
        } else if self.zone_number(added) == self.zone_number(step) {
            Fit::Same
        } else {
            Fit::Covered
        };
        let link = |kind| Link { kind, fit, step };
        match origin {
            Origin::Start => {}
            Origin::Internal { from, .. } => self.link(from, to, link(Kind::Internal)),
            Origin::Push { from, .. } => self.link(from, to, link(Kind::Push)),
            Origin::Pop { call, exit } => {
                self.link(self.call(call).0, to, link(Kind::Summary));
                self.link(self.exit(exit).0, to, link(Kind::Pop));
            }
        }
    }

    fn link(&mut self, from: NodeId, to: NodeId, link: Link) {
        self.graph.add_edge(index(from), index(to), link);
        self.graph[index(from)].degree[Direction::Outgoing.index()] += 1;
        self.graph[index(to)].degree[Direction::Incoming.index()] += 1;
    }

    pub(crate) fn network(&self) -> &Network {
        self.model.network()
    }

    /// The number of nodes ever added.
    pub(crate) fn node_count(&self) -> u32 {
        self.graph.node_count() as u32
    }

    pub(crate) fn step_count(&self) -> StepId {
        self.steps.len() as StepId
    }

    pub(crate) fn node(&self, node: NodeId) -> &Node {
        &self.graph[index(node)]
    }

    pub(crate) fn root(&self, root: RootId) -> &Root {
        &self.roots[root.0 as usize]
    }

    pub(crate) fn event(&self, step: StepId) -> Event {
        self.steps[step as usize].event
    }

    pub(crate) fn transition(&self, transition: TransitionId) -> &Transition {
        &self.derivation.transitions[transition.0 as usize]
    }

    /// The node that pushes, and its transition.
    pub(crate) fn call(&self, call: CallId) -> (NodeId, TransitionId) {
        self.derivation.calls[call.0 as usize]
    }

    /// The node that pops, and its transition.
    pub(crate) fn exit(&self, exit: ExitId) -> (NodeId, TransitionId) {
        self.derivation.exits[exit.0 as usize]
    }

    /// Whether the push at `step` created its callee. The previous step has then added the callee's
    /// first node.
    pub(crate) fn is_first_call(&self, step: StepId) -> bool {
        matches!(self.event(step - 1), Event::Added { origin: Origin::Push { .. }, .. })
    }

    /// The transition that a link stands for. For a summary, it is the push.
    pub(crate) fn transition_of(&self, link: Link) -> Option<TransitionId> {
        match self.event(link.step) {
            Event::Added { origin, .. } | Event::Covered { origin, .. } => match origin {
                Origin::Start => None,
                Origin::Internal { transition, .. } | Origin::Push { transition, .. } => {
                    Some(transition)
                }
                Origin::Pop { call, .. } if link.kind == Kind::Summary => Some(self.call(call).1),
                Origin::Pop { exit, .. } => Some(self.exit(exit).1),
            },
            Event::Pushed { transition, .. } => Some(transition),
            _ => None,
        }
    }

    /// The model's edges behind a link: for a summary, those that push and those that pop.
    pub(crate) fn edges_of(&self, link: Link) -> Vec<EdgeId> {
        let pop = (link.kind == Kind::Summary).then_some(Link { kind: Kind::Pop, ..link });
        let transitions = [link].into_iter().chain(pop).filter_map(|link| self.transition_of(link));
        transitions.flat_map(|transition| &self.transition(transition).edges).copied().collect()
    }

    /// The step that gave `root` one of its exits.
    pub(crate) fn step_of_exit(&self, root: RootId, exit: ExitId) -> Option<StepId> {
        let is_earlier = |&step: &StepId| matches!(self.event(step), Event::Popped { exit: other, .. } if other < exit);
        let exits = &self.root(root).exits;
        exits.get(exits.partition_point(is_earlier)).copied()
    }

    /// The links of `node` on one side, newest first, each with the node at its other end.
    pub(crate) fn links(
        &self,
        node: NodeId,
        side: Direction,
    ) -> impl Iterator<Item = (Link, NodeId)> {
        self.graph.edges_directed(index(node), side).map(move |edge| {
            let other = if side == Direction::Outgoing { edge.target() } else { edge.source() };
            (*edge.weight(), NodeId(other.index() as u32))
        })
    }

    /// Like [`Self::links`] from position `start` on, but oldest first unless there are thousands.
    pub(crate) fn listed_links(
        &self,
        node: NodeId,
        side: Direction,
        start: usize,
    ) -> impl Iterator<Item = (Link, NodeId)> {
        const FEW: usize = 2_000;
        let (mut links, degree) = (self.links(node, side), self.degree(node, side));
        let few: Vec<_> = links.by_ref().take(if degree <= FEW { degree } else { 0 }).collect();
        few.into_iter().rev().chain(links).take(if start < degree { degree } else { 0 }).skip(start)
    }

    pub(crate) fn degree(&self, node: NodeId, side: Direction) -> usize {
        self.node(node).degree[side.index()] as usize
    }

    /// All links, oldest first.
    pub(crate) fn all_links(&self) -> impl Iterator<Item = (NodeId, Link, NodeId)> {
        let id = |node: NodeIndex| NodeId(node.index() as u32);
        self.graph.edge_references().map(move |e| (id(e.source()), *e.weight(), id(e.target())))
    }

    /// Equal zones have equal numbers, from 0.
    pub(crate) fn zone_number(&self, step: StepId) -> u32 {
        self.steps[step as usize].zone
    }

    /// The zone as the search computed it, which may have values that no run has. [`Self::zone_at`]
    /// gives the zone to show.
    pub(crate) fn stored_zone(&self, step: StepId) -> Zone {
        self.zones[self.zone_number(step) as usize].unpack(self.clocks.len())
    }

    /// The steps of the expansion of `node`, and its later pops. Late pops of other nodes may be
    /// among these steps.
    pub(crate) fn steps_of(&self, node: NodeId) -> impl Iterator<Item = StepId> {
        self.node(node)
            .steps
            .clone()
            .chain(self.late_steps.get(&node).into_iter().flatten().copied())
    }

    pub(crate) fn packed(&self, state: StateId) -> &[u64] {
        let words = self.network().words;
        &self.words[state.0 as usize * words..][..words]
    }

    pub(crate) fn locations(&self, node: NodeId) -> impl Iterator<Item = LocationId> + Clone {
        self.network().locations_in(self.packed(self.node(node).state))
    }

    /// `L` and `U` by clock, in a state that has a zone.
    pub(crate) fn clock_bounds(&self, state: StateId) -> (&[i64], &[i64]) {
        self.bounds[state.0 as usize].split_at(self.clocks.len())
    }

    /// Whether the locations of `node` meet the target, whatever its stack.
    pub(crate) fn is_target(&self, node: NodeId) -> bool {
        self.meets_target(self.locations(node))
    }

    pub(crate) fn meets_target(&self, locations: impl Iterator<Item = LocationId> + Clone) -> bool {
        self.goal.as_ref().is_some_and(|goal| goal.holds(self.network(), locations))
    }

    /// The length of the work list after `step`, and its nodes from the one that is served next.
    /// The listing gives up on a long stretch of nodes that no longer wait.
    pub(crate) fn work_list(&self, step: StepId) -> (u32, impl Iterator<Item = NodeId>) {
        const MOST_SCANNED: usize = 20_000;
        let WorkList { front, queue, waiting } = self.steps[step as usize].work;
        let stack = std::iter::successors(front, |&node| self.node(node).behind).take(MOST_SCANNED);
        let queue = (queue..self.node_count()).map(NodeId).take(MOST_SCANNED);
        let queue = queue.take_while(move |&node| self.node(node).added <= step);
        let all = stack.chain(queue.filter(|&node| !self.node(node).first));
        let stays = move |node: &NodeId| self.node(*node).evicted.is_none_or(|at| at > step);
        (waiting, all.filter(stays).take(waiting as usize))
    }
}

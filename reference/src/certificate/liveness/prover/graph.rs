//! The nodes of a certificate, and the summaries of its calls.
//!
//! A control state says whether its call has accepted. So a plain search with subsumption gives exact
//! summaries, and only the nodes outside calls need a search for cycles.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::failure::Failure;
use crate::certificate::bounds::Bounds;
use crate::certificate::liveness::product::{Control, Product};
use crate::certificate::liveness::successors::Successor;
use crate::zone::Zone;

pub(super) struct Node {
    pub set: usize,
    pub control: usize,
    pub zone: Zone,
    /// A node that simulates this node, and takes its place.
    pub replacement: Option<usize>,
    pub callees: Vec<usize>,
    /// Outside calls: the nodes that cover its successors, and whether each edge accepts.
    pub edges: Vec<(usize, bool)>,
    /// Set once no accepting cycle can be reached from the node.
    pub rank: Option<u64>,
}

/// The nodes that push into one set, and the exits that it gives back to them.
#[derive(Default)]
struct Summary {
    callers: Vec<usize>,
    exits: Vec<usize>,
}

pub(super) struct Graph<'a> {
    pub product: &'a Product<'a>,
    pub controls: Vec<(Control, Rc<Bounds>)>,
    numbers: FxHashMap<Control, usize>,
    pub nodes: Vec<Node>,
    /// Maps a set and a control state to its nodes that have no replacement.
    members: FxHashMap<(usize, usize), Vec<usize>>,
    /// Maps a control state to the zones with which calls begin there, and their sets.
    roots: FxHashMap<usize, Vec<(Zone, usize)>>,
    /// By set.
    summaries: Vec<Summary>,
    /// The nodes within calls whose successors are still missing.
    waiting: VecDeque<usize>,
    height: usize,
    max_nodes: usize,
}

impl<'a> Graph<'a> {
    pub(super) fn new(product: &'a Product<'a>, height: usize, max_nodes: usize) -> Self {
        Self {
            product,
            controls: Vec::new(),
            numbers: FxHashMap::default(),
            nodes: Vec::new(),
            members: FxHashMap::default(),
            roots: FxHashMap::default(),
            summaries: vec![Summary::default()],
            waiting: VecDeque::new(),
            height,
            max_nodes,
        }
    }

    pub(super) fn number(&mut self, control: &Control) -> Result<usize, Failure> {
        if let Some(&number) = self.numbers.get(control) {
            return Ok(number);
        }
        if control.stacks.values().any(|entries| entries.len() > self.height) {
            return Err(Failure::Height);
        }
        self.numbers.insert(control.clone(), self.controls.len());
        self.controls.push((control.clone(), self.product.bounds_of(control)?));
        Ok(self.controls.len() - 1)
    }

    /// Whether `by` simulates `zone` in the control state with this number.
    pub(super) fn covers(&self, control: usize, by: &Zone, zone: &Zone) -> bool {
        self.controls[control].1.covers(by, zone)
    }

    pub(super) fn new_node(
        &mut self,
        set: usize,
        control: usize,
        zone: Zone,
    ) -> Result<usize, Failure> {
        if self.nodes.len() >= self.max_nodes {
            return Err(Failure::Nodes);
        }
        self.product.network.watch.count_node(&self.controls[control].0.state, false)?;
        self.nodes.push(Node {
            set,
            control,
            zone,
            replacement: None,
            callees: Vec::new(),
            edges: Vec::new(),
            rank: None,
        });
        Ok(self.nodes.len() - 1)
    }

    /// The node of `set` that covers `successor`. If no node does, a new node is added, and
    /// replaces the nodes that it covers.
    pub(super) fn add(&mut self, set: usize, successor: Successor) -> Result<usize, Failure> {
        let (control, zone) = (self.number(&successor.control)?, successor.zone);
        let members = self.members.get(&(set, control)).cloned().unwrap_or_default();
        if let Some(&by) =
            members.iter().find(|&&by| self.covers(control, &self.nodes[by].zone, &zone))
        {
            return Ok(by);
        }
        let (covered, mut kept): (Vec<_>, Vec<_>) = members
            .into_iter()
            .partition(|&old| self.covers(control, &zone, &self.nodes[old].zone));
        let node = self.new_node(set, control, zone)?;
        covered.into_iter().for_each(|old| self.nodes[old].replacement = Some(node));
        kept.push(node);
        self.members.insert((set, control), kept);
        if set != 0 {
            self.waiting.push_back(node);
        }
        Ok(node)
    }

    /// The successors of a node outside calls, where a whole call counts as one move.
    pub(super) fn successors(&mut self, node: usize) -> Result<Vec<Successor>, Failure> {
        let mut successors = self.expand(node)?;
        self.complete_summaries()?;
        for &callee in &self.nodes[node].callees {
            for &exit in &self.summaries[callee].exits {
                successors.extend(self.returns(node, exit)?);
            }
        }
        Ok(successors)
    }

    /// Finds the callees of `node`, and returns its other successors.
    fn expand(&mut self, node: usize) -> Result<Vec<Successor>, Failure> {
        let Node { control, zone, .. } = &self.nodes[node];
        let all =
            self.product.successors(&self.controls[*control].0, std::slice::from_ref(zone))?;
        let (calls, others): (Vec<_>, Vec<_>) =
            all.into_iter().flatten().partition(|each| each.is_call);
        for call in calls {
            let callee = self.callee(call)?;
            if !self.nodes[node].callees.contains(&callee) {
                self.nodes[node].callees.push(callee);
            }
        }
        Ok(others)
    }

    /// The set that begins with a zone which is equivalent to the zone of `call`.
    fn callee(&mut self, call: Successor) -> Result<usize, Failure> {
        let control = self.number(&call.control)?;
        let is_equivalent = |root: &Zone| {
            self.covers(control, root, &call.zone) && self.covers(control, &call.zone, root)
        };
        if let Some(&(_, set)) =
            self.roots.get(&control).into_iter().flatten().find(|(root, _)| is_equivalent(root))
        {
            return Ok(set);
        }
        let set = self.summaries.len();
        self.summaries.push(Summary::default());
        self.roots.entry(control).or_default().push((call.zone.clone(), set));
        self.add(set, call)?;
        Ok(set)
    }

    fn complete_summaries(&mut self) -> Result<(), Failure> {
        while let Some(node) = self.waiting.pop_front() {
            let Node { set, control, replacement: None, .. } = self.nodes[node] else { continue };
            // Pairs of a caller and an exit that have not met before.
            let mut pairs = Vec::new();
            if self.product.is_exit(&self.controls[control].0) {
                self.summaries[set].exits.push(node);
                pairs.extend(self.summaries[set].callers.iter().map(|&caller| (caller, node)));
            }
            for successor in self.expand(node)? {
                self.add(set, successor)?;
            }
            for &callee in &self.nodes[node].callees {
                self.summaries[callee].callers.push(node);
                pairs.extend(self.summaries[callee].exits.iter().map(|&exit| (node, exit)));
            }
            for (caller, exit) in pairs {
                for successor in self.returns(caller, exit)? {
                    self.add(self.nodes[caller].set, successor)?;
                }
            }
        }
        Ok(())
    }

    fn returns(&self, caller: usize, exit: usize) -> Result<Vec<Successor>, Failure> {
        let (caller, exit) = (&self.nodes[caller], &self.nodes[exit]);
        if caller.replacement.is_some() || exit.replacement.is_some() {
            return Ok(Vec::new());
        }
        self.product.network.watch.poll()?;
        Ok(self.product.returns(
            &self.controls[caller.control].0,
            &self.controls[exit.control].0,
            &exit.zone,
        )?)
    }
}

//! The dependence graph of a network: which variables decide the value of which others.
//!
//! An array is one node, and a function is analysed once for all of its callers. So the graph may
//! have more edges than the runs need, but never fewer.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::compile::terms::runs_statements;
use crate::base::{Budget, Limit, Span};
use crate::model::code::{Atom, ClockPlace, Condition, Place, Statement, Term};
use crate::model::{EdgeId, LocationId, Network};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Integers(u32),
    Clocks(u32),
    Local(u32),
    /// Whether the statements of a function run.
    Function(u32),
    /// Which way an `if`, a loop or a conditional operator goes.
    Branch(usize),
    /// A position in [`Dependence::uses`].
    Use(usize),
}

/// A part of the model that decides which steps are possible.
#[derive(Clone, Copy)]
pub(super) enum Use {
    Invariant(LocationId),
    /// A label of an edge, with the name of that label.
    Edge(EdgeId, &'static str),
    Assertion,
}

/// The nodes that a search has reached, each with the node from which it was reached.
pub(super) type Reached = FxHashMap<Node, Option<Node>>;

pub(super) struct Dependence<'n> {
    network: &'n Network,
    pub(super) uses: Vec<(Use, Span)>,
    /// From each node to those that depend on it, and back.
    dependents: FxHashMap<Node, Vec<Node>>,
    sources: FxHashMap<Node, Vec<Node>>,
    branches: usize,
    /// The function that is being analysed.
    function: Option<Node>,
}

pub(super) fn node_of(network: &Network, place: &Place) -> Node {
    match *place {
        Place::Cell(cell) => Node::Integers(network.cells[cell as usize].array),
        Place::Element(array, _) => Node::Integers(array),
        Place::Local(local, _) => Node::Local(local),
    }
}

pub(super) fn clock_node(network: &Network, place: &ClockPlace) -> Option<Node> {
    match *place {
        ClockPlace::Fixed(0) => None,
        ClockPlace::Fixed(clock) => Some(Node::Clocks(network.clock_array(clock) as u32)),
        ClockPlace::Element(array, _) => Some(Node::Clocks(array)),
    }
}

impl<'n> Dependence<'n> {
    pub(super) fn new(network: &'n Network, budget: &Budget) -> Result<Self, Limit> {
        let mut graph = Self {
            network,
            uses: Vec::new(),
            dependents: FxHashMap::default(),
            sources: FxHashMap::default(),
            branches: 0,
            function: None,
        };
        for (id, function) in (0..).zip(&network.functions) {
            budget.spend(100 * function.body.len() as u64)?;
            graph.function = Some(Node::Function(id));
            graph.block(&function.body, graph.function);
        }
        graph.function = None;
        for (id, location) in (0..).zip(&network.locations) {
            budget.spend(100)?;
            graph.condition(network.invariant(location), Use::Invariant(id));
        }
        for (id, edge) in (0..).zip(&network.edges) {
            budget.spend(200)?;
            graph.condition(network.guard(edge), Use::Edge(id, "guard"));
            graph.block(&network.program(edge).statements, None);
            if let Some(action) = &edge.channel {
                let node = graph.add_use(Use::Edge(id, "synchronisation"), edge.span);
                graph.term(&action.index, node, None);
            }
            let restored = edge.restores().iter().flatten().map(|place| Term::Read(place.clone()));
            for term in edge.saves().iter().cloned().chain(restored) {
                let node = graph.add_use(Use::Edge(id, "stack action"), edge.span);
                graph.term(&term, node, None);
            }
        }
        for rate in &network.rates {
            let clock = graph.written_clock(&rate.clock, None);
            graph.term(&rate.term, clock, None);
        }
        Ok(graph)
    }

    /// The seeds, and all nodes that depend on a seed.
    pub(super) fn dependents_of(&self, seeds: impl IntoIterator<Item = Node>) -> Reached {
        breadth_first(&self.dependents, seeds)
    }

    /// The seeds, and all nodes on which a seed depends.
    pub(super) fn sources_of(&self, seeds: impl IntoIterator<Item = Node>) -> Reached {
        breadth_first(&self.sources, seeds)
    }

    fn add(&mut self, source: Option<Node>, dependent: Node) {
        if let Some(source) = source {
            self.dependents.entry(source).or_default().push(dependent);
            self.sources.entry(dependent).or_default().push(source);
        }
    }

    fn add_use(&mut self, kind: Use, span: Span) -> Node {
        self.uses.push((kind, span));
        Node::Use(self.uses.len() - 1)
    }

    fn condition(&mut self, condition: &Condition, kind: Use) {
        for (atom, span) in &condition.atoms {
            let node = self.add_use(kind, *span);
            match atom {
                Atom::Integer(term) => self.term(term, node, None),
                Atom::Clock(atom) => {
                    self.read_clock(&atom.plus, node, None);
                    self.read_clock(&atom.minus, node, None);
                    self.term(&atom.bound, node, None);
                }
                Atom::Any(alternatives) => {
                    alternatives.iter().for_each(|one| self.condition(one, kind))
                }
            }
        }
    }

    fn read_clock(&mut self, place: &ClockPlace, dependent: Node, control: Option<Node>) {
        self.add(clock_node(self.network, place), dependent);
        if let ClockPlace::Element(_, index) = place {
            self.term(index, dependent, control);
        }
    }

    fn written_clock(&mut self, place: &ClockPlace, control: Option<Node>) -> Node {
        let node = clock_node(self.network, place).expect("the zero clock has no name to assign");
        self.add(control, node);
        self.read_clock(place, node, control);
        node
    }

    /// The node for whether `test` holds, where `control` decides whether it is evaluated.
    fn branch(&mut self, test: &Term, control: Option<Node>) -> Node {
        self.branches += 1;
        let node = Node::Branch(self.branches);
        self.add(control, node);
        self.term(test, node, control);
        node
    }

    /// Makes `dependent` depend on the value of `term`.
    fn term(&mut self, term: &Term, dependent: Node, mut control: Option<Node>) {
        match term {
            Term::Read(place) => self.add(Some(node_of(self.network, place)), dependent),
            Term::After(statements, _) => self.block(statements, control),
            Term::Choose(parts) => {
                let branch = self.branch(&parts[0], control);
                self.add(Some(branch), dependent);
                if matches!(&parts[2], Term::Within(_, allowed) if allowed.least > allowed.most) {
                    let assertion = self.add_use(Use::Assertion, Span::default());
                    self.add(Some(branch), assertion);
                }
                return parts[1..].iter().for_each(|part| self.term(part, dependent, Some(branch)));
            }
            Term::All(parts) | Term::Any(parts) if runs_statements(term) => {
                for part in parts {
                    control = Some(self.branch(part, control));
                }
                return self.add(control, dependent);
            }
            _ => {}
        }
        term.operands().into_iter().for_each(|operand| self.term(operand, dependent, control));
    }

    /// `control` decides whether the statements run.
    fn block(&mut self, block: &[Statement], control: Option<Node>) {
        for statement in block {
            match statement {
                Statement::Assign(place, term) => {
                    let node = node_of(self.network, place);
                    self.add(control, node);
                    if let Place::Element(_, index) | Place::Local(_, index) = place {
                        self.term(index, node, control);
                    }
                    self.term(term, node, control);
                }
                Statement::AssignClock(assignment) => {
                    let node = self.written_clock(&assignment.clock, control);
                    self.read_clock(&assignment.from, node, control);
                    self.term(&assignment.offset, node, control);
                }
                Statement::Declare(local, term) => {
                    self.add(control, Node::Local(*local));
                    self.term(term, Node::Local(*local), control);
                }
                Statement::If(test, then, otherwise) => {
                    let branch = Some(self.branch(test, control));
                    self.block(then, branch);
                    self.block(otherwise, branch);
                }
                Statement::While(test, body) => {
                    // The test also decides how often it is evaluated itself.
                    self.branches += 1;
                    let node = Node::Branch(self.branches);
                    self.add(control, node);
                    self.term(test, node, Some(node));
                    self.block(body, Some(node));
                }
                Statement::Call(function) => self.add(control, Node::Function(*function)),
                Statement::Return => {
                    if let Some(function) = self.function {
                        self.add(control, function);
                    }
                }
            }
        }
    }
}

fn breadth_first(
    edges: &FxHashMap<Node, Vec<Node>>,
    seeds: impl IntoIterator<Item = Node>,
) -> Reached {
    let mut waiting: VecDeque<_> = seeds.into_iter().collect();
    let mut reached: Reached = waiting.iter().map(|&seed| (seed, None)).collect();
    while let Some(node) = waiting.pop_front() {
        for &next in edges.get(&node).into_iter().flatten() {
            reached.entry(next).or_insert_with(|| {
                waiting.push_back(next);
                Some(node)
            });
        }
    }
    reached
}

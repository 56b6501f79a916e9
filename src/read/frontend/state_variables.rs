//! Decides which variables belong to the state.
//!
//! A variable leaves the state if it depends on an unknown value such as a double, or if it is a
//! `meta` variable or a stopwatch on which nothing depends.

use rustc_hash::{FxHashMap, FxHashSet};

use super::compile::Compiler;
use super::compile::values::Store;
use super::compile::variables::{Reason, Unknowns};
use super::dependence::{Dependence, Node, Reached, Use, clock_node};
use super::meta::read_in_a_later_step;
use super::problem::{Problem, Read};
use super::slice::slice;
use crate::base::Diagnostic;
use crate::model::Network;

fn node(store: Store) -> Option<Node> {
    match store {
        Store::Cells(array) => Some(Node::Integers(array)),
        Store::Clocks(array) => Some(Node::Clocks(array)),
        Store::Local(local) => Some(Node::Local(local)),
        Store::Table(_) | Store::Channels(_) => None,
    }
}

impl Compiler<'_, '_> {
    /// Returns the variables that have to leave the state. The caller then compiles the model again
    /// without them. If there are none, finishes the network by slicing away the code on unknown
    /// values.
    pub(super) fn decide_state_variables(&mut self) -> Read<FxHashMap<usize, Reason>> {
        let Unknowns { locals, variables, wanted, .. } = &self.unknowns;
        let rates = &self.network.rates;
        let mut leaving = FxHashMap::default();
        if locals.is_empty() && rates.is_empty() && !variables.iter().any(|it| it.is_meta) {
            return Ok(leaving);
        }
        let network = &*self.network;
        let graph = Dependence::new(network, self.budget)?;
        let mut seeds: Vec<_> = locals.keys().copied().collect();
        seeds.sort_unstable();
        let unknown = graph.dependents_of(seeds.into_iter().map(Node::Local));
        if let Some(at) = (0..graph.uses.len()).find(|&at| unknown.contains_key(&Node::Use(at))) {
            return Err(self.refusal(&unknown, at, &graph));
        }
        let stopwatches: FxHashSet<_> =
            rates.iter().filter_map(|rate| clock_node(network, &rate.clock)).collect();
        let nodes =
            variables.iter().enumerate().filter_map(|(at, it)| Some((at, it, node(it.store)?)));
        let nodes = nodes.filter(|(.., node)| !matches!(node, Node::Local(_)));
        let staying = nodes.clone().filter(|(at, variable, node)| {
            let is_optional = variable.is_meta || stopwatches.contains(node);
            !unknown.contains_key(node) && (!is_optional || wanted.contains(at))
        });
        let uses = (0..graph.uses.len()).map(Node::Use);
        let needed = graph.sources_of(uses.chain(staying.map(|(.., node)| node)));
        let later = read_in_a_later_step(network, variables, self.budget)?;
        let mut cautions = Vec::new();
        for (at, variable, node) in nodes {
            let name = name_of(network, node);
            if unknown.contains_key(&node) {
                let problem = self.dependence_on_unknown(&unknown, node, &format!("`{name}`"));
                if matches!(node, Node::Integers(_)) {
                    let message =
                        format!("`{name}` is ignored, with its range: {}", problem.message());
                    cautions.push((variable.span, Diagnostic::new(variable.span, message)));
                }
                leaving.insert(at, Reason::Unsupported(problem));
            } else if !needed.contains_key(&node) {
                leaving.insert(at, Reason::Unused(at));
            } else if variable.is_meta && (wanted.contains(&at) || later.contains(&node)) {
                let message = format!(
                    "the `meta` variable `{name}` is kept in the state, since it is read in a later step"
                );
                let hint = "UPPAAL takes states that differ only in it for equal, and may answer otherwise";
                cautions.push((variable.span, Diagnostic::new(variable.span, message).hint(hint)));
            }
        }
        for (span, caution) in cautions {
            self.warn(caution.doubtful(), span);
        }
        if leaving.is_empty() {
            slice(self.network.to_mut(), &unknown);
        }
        Ok(leaving)
    }

    /// The error for the [`Use`] at position `at`, such as a guard, which depends on an unknown
    /// value.
    fn refusal(&self, unknown: &Reached, at: usize, graph: &Dependence) -> Problem {
        let network = &*self.network;
        let (kind, span) = graph.uses[at];
        let subject = match kind {
            Use::Invariant(id) => format!("the invariant of `{}`", network.location_name(id)),
            Use::Edge(id, label) => format!("the {label} of edge `{}`", network.edge_name(id)),
            Use::Assertion => {
                return self.dependence_on_unknown(unknown, Node::Use(at), "an assertion");
            }
        };
        self.dependence_on_unknown(unknown, Node::Use(at), &subject).moved_to(span)
    }

    /// The problem of the unknown value on which `start` depends, with the variables in between.
    fn dependence_on_unknown(&self, unknown: &Reached, start: Node, subject: &str) -> Problem {
        let path: Vec<_> = std::iter::successors(Some(start), |node| unknown[node]).collect();
        let Some(Node::Local(seed)) = path.last() else { unreachable!("each seed is a local") };
        let Reason::Unsupported(problem) = &self.unknowns.locals[seed] else {
            unreachable!("nothing that stays depends on an unused variable")
        };
        let mut names: Vec<_> =
            path[1..].iter().map(|&node| name_of(&self.network, node)).collect();
        names.retain(|name| !name.is_empty());
        names.dedup();
        let mut links: Vec<_> = names.iter().map(|name| format!("`{name}`")).collect();
        if name_of(&self.network, Node::Local(*seed)).is_empty() {
            links.push("one".into());
        }
        problem
            .clone()
            .continued(&format!(", and {subject} depends on {}", links.join(", which depends on ")))
    }
}

/// Empty for a node that the model does not name.
fn name_of(network: &Network, node: Node) -> &str {
    match node {
        Node::Integers(array) => &network.integers[array as usize].name,
        Node::Clocks(array) => &network.clocks[array as usize].name,
        Node::Local(local) => &network.locals[local as usize].name,
        Node::Function(id) => &network.functions[id as usize].name,
        Node::Branch(_) | Node::Use(_) => "",
    }
}

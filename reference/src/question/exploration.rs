//! Unfolds the reachable part of a model, with an abstraction that is fine enough for some
//! formulas.

use std::collections::BTreeSet;

use super::summary_graph::SummaryGraph;
use crate::answer::{age_constants, unfold};
use crate::cells::cuts;
use crate::class::Class;
use crate::condition::Test;
use crate::constraint::limit_constant;
use crate::formula::Cutoffs;
use crate::graph::{Graph, GraphOptions};
use crate::network::Network;
use crate::point::Point;
use crate::precision::Precision;
use crate::query::Formula;
use crate::restriction::Restriction;
use crate::time::Ages;
use crate::top::Tops;
use crate::unfolding::{ControlState, Unfolding};
use crate::watch::Halt;
use crate::written::Layout;

/// The runs to explore, and the formulas that will be evaluated on them.
pub(crate) struct Scope<'a> {
    pub network: Network<'a>,
    /// Without a restriction, all runs of the model are explored.
    pub restriction: Option<&'a Restriction>,
    pub formulas: Vec<&'a Formula>,
    /// The processes of which weak fairness may be asked.
    pub fair_processes: Vec<usize>,
    pub ages: Ages,
    pub layout: Layout,
    /// The options of the graph. [`Scope::explore`] fills in the constants for ages and the cuts.
    pub options: GraphOptions,
}

/// A graph over an unfolding that contains every reachable control state.
pub(crate) struct Exploration<'a, C: Class> {
    pub graph: Graph<'a, C>,
    /// The reachable control states.
    pub reached: &'a [usize],
    /// Whether some run makes a written-out stack too high.
    pub bound_hit: bool,
    /// The processes for which each node decides whether they can move.
    pub fair_processes: &'a [usize],
}

/// What a search for runs found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Found<T> {
    Exactly(T),
    /// The result depends on ages that the graph has lost, or on stacks that get too high.
    Open,
}

impl<T> Found<T> {
    pub(super) fn unless(is_open: bool, found: T) -> Self {
        if is_open { Self::Open } else { Self::Exactly(found) }
    }
}

impl Scope<'_> {
    /// Explores the reachable control states, and then calls `work`. Fails if a run meets a fault.
    pub(crate) fn explore<C: Class, T>(
        &self,
        mut work: impl FnMut(&mut Exploration<C>) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let age_constants = age_constants(self.network.model, self.ages, self.layout.summarised);
        age_constants
            .iter()
            .flatten()
            .try_for_each(|&max_constant| limit_constant(max_constant).map(drop))?;
        let height =
            if age_constants.iter().any(Option::is_some) { self.options.height } else { 0 };
        let options = GraphOptions { height, age_constants, ..self.options.clone() };
        let query_tests = |unfolding: &Unfolding, control: &ControlState| {
            // A deadlock also depends on the steps that a restriction leaves out, so their tests
            // count too.
            let steps = |tops: &Tops| {
                let enabled = self.network.enabled(&control.state, tops)?;
                Ok(enabled.iter().flat_map(|(_, condition)| condition.tests()).collect())
            };
            self.tests::<C>(unfolding, control, None, steps)
        };
        let round = |unfolding: &Unfolding, precisions: &[Precision]| {
            let mut graph = Graph::<C>::new(unfolding, precisions, options.clone());
            let age = (height > 0).then(|| graph.age_clock(0));
            for control in unfolding.control_states.iter().filter(|_| !C::IS_REGION) {
                self.network.watch.poll()?;
                let deadlock =
                    |tops: &Tops| Ok(self.network.deadlock(&control.state, tops)?.tests());
                graph
                    .options
                    .cuts
                    .push(cuts(&self.tests::<C>(unfolding, control, age, deadlock)?)?);
            }
            let SummaryGraph { vertices, bound_hit, .. } =
                SummaryGraph::labelled(&mut graph, &Cutoffs::new(), |_| ())?;
            let control_states =
                vertices.into_iter().map(|vertex| graph.nodes[vertex.head.node].control);
            let reached = Vec::from_iter(BTreeSet::from_iter(control_states));
            let is_whole = unfolding.frontier(&reached).is_empty();
            let result = is_whole.then(|| {
                work(&mut Exploration {
                    graph,
                    reached: &reached,
                    bound_hit,
                    fair_processes: &self.fair_processes,
                })
            });
            Ok((reached.clone(), result.transpose()?))
        };
        Ok(unfold(self.network, &self.layout, self.restriction, &query_tests, round)?
            .expect("the last round is whole"))
    }

    /// The clock tests that the formulas make in `control`. For each possible top of the stack,
    /// zones also need the tests that decide whether a fair process can move, and those that
    /// `of_deadlock` gives if a formula mentions `deadlock`. Regions decide all these tests anyway.
    fn tests<C: Class>(
        &self,
        unfolding: &Unfolding,
        control: &ControlState,
        age: Option<usize>,
        of_deadlock: impl Fn(&Tops) -> Result<Vec<Test>, Halt>,
    ) -> Result<Vec<Test>, Halt> {
        let each =
            self.formulas.iter().flat_map(|formula| self.network.tests_of(formula, &control.state));
        let mut tests = Vec::from_iter(each);
        if C::IS_REGION {
            return Ok(tests);
        }
        let has_deadlock = self.formulas.iter().any(|f| f.mentions_deadlock());
        for top in (0..unfolding.letters.len()).map(Some).chain([None]) {
            let tops = &unfolding.tops(control, top, age);
            if has_deadlock {
                tests.extend(of_deadlock(tops)?);
            }
            for &process in &self.fair_processes {
                tests.extend(self.network.can_move(process, &control.state, tops)?.tests());
            }
        }
        Ok(tests)
    }
}

impl<'a, C: Class> Exploration<'a, C> {
    /// The same runs on regions that keep the `fractions` of some clocks.
    pub(super) fn with_fractions(&self, fractions: BTreeSet<usize>) -> Exploration<'a, Point> {
        let options = GraphOptions { fractions, tick: None, ..self.graph.options.clone() };
        let graph = Graph::new(self.graph.unfolding, self.graph.precisions, options);
        Exploration {
            graph,
            reached: self.reached,
            bound_hit: self.bound_hit,
            fair_processes: self.fair_processes,
        }
    }

    /// The cutoffs that `formulas` need in all reachable states.
    pub(super) fn cutoffs(&self, formulas: &[&Formula]) -> Cutoffs {
        let Unfolding { network, control_states, .. } = self.graph.unfolding;
        let mut cutoffs = Cutoffs::new();
        for &control in self.reached {
            for formula in formulas {
                network.raise_cutoffs(formula, &control_states[control].state, &mut cutoffs);
            }
        }
        cutoffs
    }
}

//! Unfolds the reachable part of a model, with an abstraction that is fine enough for some
//! formulas.

use std::collections::BTreeSet;

use super::summary_graph::SummaryGraph;
use crate::answer::{age_constants, unfold};
use crate::cells::cuts;
use crate::class::Class;
use crate::condition::Test;
use crate::constraint::limit_constant;
use crate::formula::Top;
use crate::graph::{Graph, GraphOptions};
use crate::network::Network;
use crate::point::Point;
use crate::precision::Precision;
use crate::query::Formula;
use crate::restriction::Restriction;
use crate::state::State;
use crate::time::Ages;
use crate::unfolding::Unfolding;
use crate::watch::Halt;

/// The runs to explore, and the formulas that will be evaluated on them.
pub(crate) struct Scope<'a> {
    pub network: Network<'a>,
    /// Without a restriction, all runs of the model are explored.
    pub restriction: Option<&'a Restriction>,
    pub formulas: Vec<&'a Formula>,
    pub ages: Ages,
    /// The options of the graph. [`Scope::explore`] fills in the constants for ages and the cuts.
    pub options: GraphOptions,
}

/// A graph over an unfolding that contains every reachable control state.
pub(crate) struct Exploration<'a, C: Class> {
    pub graph: Graph<'a, C>,
    /// The reachable control states.
    pub reached: &'a [usize],
}

/// What a search for runs found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Found<T> {
    Exactly(T),
    /// The result depends on ages that the graph has lost.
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
        let age_constants = age_constants(self.network.model, self.ages);
        age_constants.iter().flatten().try_for_each(|&cutoff| limit_constant(cutoff).map(drop))?;
        let height =
            if age_constants.iter().any(Option::is_some) { self.options.height } else { 0 };
        let options = GraphOptions { height, age_constants, ..self.options.clone() };
        let query_tests = |unfolding: &Unfolding, state: &State| {
            // A deadlock also depends on the steps that a restriction leaves out, so their tests
            // count too.
            let steps = |top: Option<Top>| {
                let enabled = self.network.enabled(state, top)?;
                Ok(enabled.iter().flat_map(|(_, condition)| condition.tests()).collect())
            };
            self.tests::<C>(unfolding, state, None, steps)
        };
        let round = |unfolding: &Unfolding, precisions: &[Precision]| {
            let mut graph = Graph::<C>::new(unfolding, precisions, options.clone());
            let age = (height > 0).then(|| graph.age_clock(0));
            for state in unfolding.control_states.iter().filter(|_| !C::IS_REGION).map(|p| &p.state)
            {
                self.network.watch.poll()?;
                let deadlock = |top: Option<Top>| Ok(self.network.deadlock(state, top)?.tests());
                graph.options.cuts.push(cuts(&self.tests::<C>(unfolding, state, age, deadlock)?)?);
            }
            let vertices = SummaryGraph::labelled(&mut graph, 0, |_| ())?.vertices;
            let control_states =
                vertices.into_iter().map(|vertex| graph.nodes[vertex.head.node].control);
            let reached = Vec::from_iter(BTreeSet::from_iter(control_states));
            let is_whole = unfolding.frontier(&reached).is_empty();
            let result = is_whole.then(|| work(&mut Exploration { graph, reached: &reached }));
            Ok((reached.clone(), result.transpose()?))
        };
        Ok(unfold(self.network, self.restriction, &query_tests, round)?
            .expect("the last round is whole"))
    }

    /// The clock tests that the formulas make in `state`. If a formula mentions `deadlock`, zones
    /// also need the tests that `of_deadlock` gives for each possible top of the stack. Regions
    /// decide those anyway.
    fn tests<C: Class>(
        &self,
        unfolding: &Unfolding,
        state: &State,
        age: Option<usize>,
        of_deadlock: impl Fn(Option<Top>) -> Result<Vec<Test>, Halt>,
    ) -> Result<Vec<Test>, Halt> {
        let each = self.formulas.iter().flat_map(|formula| self.network.tests_of(formula, state));
        let mut tests = Vec::from_iter(each);
        if !C::IS_REGION && self.formulas.iter().any(|f| f.mentions_deadlock()) {
            let tops = unfolding.letters.iter().map(|letter| Some(letter.top(age)));
            for top in tops.chain([None]) {
                tests.extend(of_deadlock(top)?);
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
        Exploration { graph, reached: self.reached }
    }

    /// A depth such that `formula` cannot tell apart any two depths that are at least as great.
    pub(super) fn depth_cutoff(&self, formula: &Formula) -> usize {
        let Unfolding { network, control_states, .. } = self.graph.unfolding;
        let each =
            self.reached.iter().map(|&at| network.depth_cutoff(formula, &control_states[at].state));
        each.max().unwrap_or(0)
    }
}

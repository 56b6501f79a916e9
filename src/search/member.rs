//! One search of a portfolio, with its question and its record of how each node was reached.

use super::driver::{Search, Searched};
use super::event::{CallId, Node, NodeId, Observer};
use super::question::Question;
use super::strategy::Strategy;
use super::successor::Outcome;
use super::tables::Tables;
use super::trail::Trail;
use super::walk::Walks;
use crate::base::{Budget, Constraint, Error, NoWitness, tuning};
use crate::reduction::{Reductions, Technique};
use crate::space::{Route, TransitionSystem};

/// A member whose search has ended.
pub(crate) struct Finished<'m, Q> {
    pub(crate) searched: Searched<'m>,
    pub(crate) question: Q,
    /// The record from which runs are rebuilt. It is kept only if the options ask for a witness.
    pub(crate) trail: Option<Trail>,
    pub(crate) reductions: Reductions,
    pub(crate) techniques: Vec<Technique>,
}

impl<Q> Finished<'_, Q> {
    /// A run of the unreduced network to `node`, if there is a trail. See [`Trail::route`].
    pub(crate) fn route(
        &self,
        calls: &[CallId],
        node: NodeId,
        end: &mut [Constraint],
    ) -> Option<Result<Route, NoWitness>> {
        let trail = self.trail.as_ref()?;
        Some(trail.route((calls, node, end), &self.reductions, &self.searched.space))
    }
}

/// What all members of one portfolio have in common.
#[derive(Clone, Copy)]
pub(super) struct Common<'m> {
    pub(super) system: &'m TransitionSystem<'m>,
    pub(super) budget: &'m Budget<'m>,
    pub(super) wants_runs: bool,
}

pub(super) struct Member<'m, Q> {
    pub(super) search: Search<'m>,
    pub(super) question: Q,
    trail: Option<Trail>,
}

impl<'m, Q: Question> Member<'m, Q> {
    pub(super) fn new(
        common: Common<'m>,
        strategy: Strategy,
        reductions: Reductions,
        question: Q,
    ) -> Self {
        let trail = common.wants_runs.then(Trail::default);
        let observer = trail.as_ref().map(|trail| trail as &dyn Observer);
        let search = Search::new(common.system, common.budget, strategy, reductions, observer);
        Self { search, question, trail }
    }

    pub(super) fn effort(&self) -> u64 {
        self.search.tables.effort
    }

    pub(super) fn nodes(&self) -> u64 {
        self.search.tables.progress().nodes
    }

    /// See [`Search::advance`].
    pub(super) fn advance(&mut self, until: u64) -> Outcome<bool> {
        self.search.review_path_compression();
        let observer = self.trail.as_mut().map(|trail| trail as &mut dyn Observer);
        self.search.advance(until, &mut self.question, observer)
    }

    /// See [`Search::expand_picked`].
    pub(super) fn expand_picked(
        &mut self,
        pick: &mut dyn FnMut(&mut Tables<'m>) -> Option<Node>,
    ) -> Outcome<bool> {
        let observer = self.trail.as_mut().map(|trail| trail as &mut dyn Observer);
        self.search.expand_picked(&mut self.question, observer, pick)
    }

    /// Takes one step of the current random walk, or starts the next walk.
    pub(super) fn walk(&mut self, walks: &mut Walks) -> Outcome {
        let observer = self.trail.as_mut().map(|trail| trail as &mut dyn Observer);
        if self.search.walk(&mut self.question, observer, walks)? || walks.is_over() {
            walks.start_next();
            let observer = self.trail.as_mut().map(|trail| trail as &mut dyn Observer);
            self.search.restart(&mut self.question, observer);
            let edges = self.search.tables.space.network.edges.len() as u64;
            self.search.tables.effort += tuning::RESTART_EFFORT + edges;
        }
        Ok(())
    }

    /// Ends the search. The result lists the member's own techniques together with the portfolio's
    /// `techniques`.
    pub(super) fn finish(
        self,
        result: Outcome,
        mut techniques: Vec<Technique>,
    ) -> Result<Finished<'m, Q>, Error> {
        let reductions = self.search.blueprint.reductions.clone();
        techniques.extend(self.search.techniques());
        techniques.sort_unstable();
        let searched = self.search.finish(result)?;
        Ok(Finished {
            searched,
            question: self.question,
            trail: self.trail,
            reductions,
            techniques,
        })
    }
}

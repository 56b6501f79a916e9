//! A model that is ready for questions.

use std::sync::{Arc, OnceLock};

use super::ages::Ages;
use super::bounds::ClockBounds;
use super::query_tests::QueryTests;
use crate::base::{Bounds, Budget, Error};
use crate::model::Network;
use crate::model::range::Range;
use crate::read::Symbols;

/// A network of pushdown timed automata that has been read and checked. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Model(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    network: Network,
    warnings: Vec<String>,
    symbols: Option<Arc<Symbols>>,
    local: OnceLock<Result<ClockBounds, Error>>,
    global: OnceLock<Result<ClockBounds, Error>>,
    reached: OnceLock<Option<Vec<Range>>>,
}

impl Model {
    /// Analyses a network that a reader has built and validated.
    pub(crate) fn new(
        network: Network,
        warnings: Vec<String>,
        symbols: Option<Arc<Symbols>>,
    ) -> Self {
        Self(Arc::new(Parts {
            network,
            warnings,
            symbols,
            local: OnceLock::new(),
            global: OnceLock::new(),
            reached: OnceLock::new(),
        }))
    }

    pub(crate) fn symbols(&self) -> Option<&Arc<Symbols>> {
        self.0.symbols.as_ref()
    }

    /// The name in the `system` declaration.
    pub fn name(&self) -> &str {
        &self.0.network.name
    }

    /// Likely mistakes in the model, each with its place in the source.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.0.warnings.iter().map(String::as_str)
    }

    pub(crate) fn network(&self) -> &Network {
        &self.0.network
    }

    /// The clock bounds for the model's own tests, or why no such bounds exist. The bounds are
    /// computed once.
    pub(crate) fn own_clock_bounds(
        &self,
        kind: Bounds,
        budget: &Budget,
    ) -> Result<&ClockBounds, Error> {
        let known = match kind {
            Bounds::Local => &self.0.local,
            Bounds::Global => &self.0.global,
        };
        let bounds = match known.get() {
            Some(bounds) => bounds,
            None => match self.clock_bounds_for(kind, &QueryTests::default(), None, budget) {
                Err(stopped @ Error::Stopped(_)) => return Err(stopped),
                bounds => known.get_or_init(|| bounds),
            },
        };
        bounds.as_ref().map_err(Error::clone)
    }

    /// The clock bounds for the model's tests and those of a question. `reached` has a range for each
    /// cell, with its values in all reachable states.
    pub(crate) fn clock_bounds_for(
        &self,
        kind: Bounds,
        query_tests: &QueryTests,
        reached: Option<&[Range]>,
        budget: &Budget,
    ) -> Result<ClockBounds, Error> {
        ClockBounds::new(self.network(), kind, query_tests, reached, budget)
    }

    /// Holds the ranges for [`Self::clock_bounds_for`], or `None`, once a search has looked for them.
    pub(crate) fn reached_values(&self) -> &OnceLock<Option<Vec<Range>>> {
        &self.0.reached
    }

    /// The helper clocks and guesses that enforce the age bounds, or none if not `enforced`.
    pub(crate) fn ages(&self, enforced: bool) -> Result<Ages, Error> {
        let network = self.network();
        let ages = if enforced { Ages::new(network) } else { Ok(Ages::default()) };
        ages.map_err(|refusal| Error::at(&network.source, &[refusal]))
    }
}

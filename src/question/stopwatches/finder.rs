//! Looks for real runs to what the zones have found, or may find.

use super::random_runs::RandomRuns;
use crate::base::{Error, tuning};
use crate::model::EdgeId;
use crate::model::query::{Formula, Query};
use crate::question::finding::Extent;
use crate::question::plan::sought;
use crate::space::Path;

/// Tells real runs from spurious paths.
pub(crate) trait Judge {
    /// Whether a run along `path` decides `query`. With `bound`, the run has to show that the term
    /// at that position has that extent.
    fn confirms(
        &self,
        query: &Query,
        bound: Option<(usize, &Extent)>,
        path: &Path,
    ) -> Result<bool, Error>;

    /// The positions of the terms in `bounds` that attain their extent somewhere on a run along
    /// `path`.
    fn attained(&self, query: &Query, bounds: &[(usize, &Extent)], path: &Path) -> Vec<usize>;

    /// Whether a run along `path` meets a fault in the step of `edges`.
    fn confirms_fault(&self, path: &Path, edges: &[EdgeId]) -> Result<bool, Error>;
}

/// A query, or one term of a query, for which a real run is still missing.
pub(super) struct Target {
    pub(super) query: usize,
    /// The position of the term, and its bound.
    pub(super) bound: Option<(usize, Extent)>,
    pub(super) formula: Formula,
}

/// Looks for real runs to some targets.
pub(super) struct RunFinder<'a> {
    pub(super) queries: &'a [Query],
    pub(super) judge: &'a dyn Judge,
    pub(super) runs: RandomRuns<'a>,
    pub(super) open: Vec<Target>,
    pub(super) found: Vec<(Target, Path)>,
}

impl RunFinder<'_> {
    pub(super) fn make_one_run(&mut self) -> Result<(), Error> {
        let formulas: Vec<_> = self.open.iter().map(|target| &target.formula).collect();
        let Some((at, path)) = self.runs.next(&formulas)? else { return Ok(()) };
        let Target { query, bound, .. } = &self.open[at];
        let bound = bound.as_ref().map(|(term, extent)| (*term, extent));
        if self.judge.confirms(&self.queries[*query], bound, &path)? {
            self.found.push((self.open.remove(at), path));
        }
        Ok(())
    }

    /// Makes random runs until each target is met or has used up its steps. The number of steps
    /// allowed is proportional to the model's number of `edges`.
    pub(super) fn persist(&mut self, edges: u64) -> Result<(), Error> {
        let before = self.runs.steps;
        while !self.open.is_empty() {
            self.make_one_run()?;
            let per_edge = (self.runs.steps - before) / edges.max(1);
            self.open.retain(|target| match target.bound {
                Some(_) => per_edge < tuning::RANDOM_STEPS_PER_EDGE_FOR_BOUNDS,
                None => per_edge < tuning::RANDOM_STEPS_PER_EDGE,
            });
        }
        Ok(())
    }
}

/// The target of the query at position `at`, if that is an `E<>` or an `A[]`.
pub(super) fn reach_target(queries: &[Query], at: usize) -> Option<Target> {
    let formula = sought(&queries[at]).filter(|_| !matches!(queries[at], Query::Bounds(..)))?;
    Some(Target { query: at, bound: None, formula: formula.into_owned() })
}

//! Has the reference judge the paths that are found in a model with stopwatches.

use super::fault::replay_to_fault;
use crate::base::{Error, NoWitness};
use crate::evidence::witness::{Claim, approaches_bound, attained_along, confirm};
use crate::model::EdgeId;
use crate::model::query::Query;
use crate::question::{Context, Extent, Judge};
use crate::space::Path;

pub(super) struct Reference<'a>(pub(super) Context<'a>);

/// A path along which no run is found counts as spurious, which gives `false`. Only a limit is an
/// error.
fn unless_spurious(result: Result<bool, NoWitness>) -> Result<bool, Error> {
    match result {
        Err(NoWitness::Stopped(limit)) => Err(limit.into()),
        result => Ok(result.unwrap_or(false)),
    }
}

fn claim((term, extent): (usize, &Extent)) -> Claim {
    match *extent {
        Extent::Bound { value, attained } => Claim { term, bound: Some(value), attained },
        _ => Claim { term, bound: None, attained: false },
    }
}

impl Judge for Reference<'_> {
    fn attained(&self, query: &Query, bounds: &[(usize, &Extent)], path: &Path) -> Vec<usize> {
        let Context { model, options, budget } = self.0;
        let claims = Vec::from_iter(bounds.iter().copied().map(claim));
        attained_along(model, query, path, &claims, options, budget).unwrap_or_default()
    }

    fn confirms(
        &self,
        query: &Query,
        bound: Option<(usize, &Extent)>,
        path: &Path,
    ) -> Result<bool, Error> {
        let Context { model, options, budget } = self.0;
        let claim = bound.map(claim);
        let Ok(confirmed) = confirm(model, query, path, claim, options, budget) else {
            return Ok(false);
        };
        unless_spurious(confirmed.and_then(|_| match claim {
            Some(Claim { bound: Some(_), attained: false, .. }) => {
                approaches_bound(model.network(), path, budget)
            }
            _ => Ok(true),
        }))
    }

    fn confirms_fault(&self, path: &Path, edges: &[EdgeId]) -> Result<bool, Error> {
        match replay_to_fault(self.0, path, edges) {
            Err(stopped @ Error::Stopped(_)) => Err(stopped),
            replayed => Ok(replayed.is_ok()),
        }
    }
}

//! Queries about a model with stopwatches.
//!
//! The zones of such a model may hold states that no run reaches (Cassez and Larsen, CONCUR 2000).
//! So what they rule out is final, but what they find counts only once a real run is confirmed. The
//! first candidate is the path that the search has found. Random runs provide further candidates.

mod answer;
mod finder;
mod horizons;
mod hull_objectives;
mod hulls;
mod random_runs;
mod side_searches;

pub(crate) use answer::answer_with_stopwatches;
pub(crate) use finder::Judge;

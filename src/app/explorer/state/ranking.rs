//! The locations and the roots by their number of nodes, counted in the background.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::background::Job;
use super::session::Session;
use crate::evidence::graph::{Record, StepId};

/// The time between two rankings of a graph that still grows.
const REFRESH: Duration = Duration::from_millis(300);

/// Counts of nodes, each with the location or root that has them, the largest first.
pub(crate) type Ranked = Vec<(Reverse<u32>, u32)>;

#[derive(Default)]
pub(crate) struct Ranking {
    pub(crate) job: Job<[Ranked; 2]>,
    /// The length of the record that was ranked last, and when.
    made: Option<(StepId, Instant)>,
    pub(crate) locations: Ranked,
    pub(crate) roots: Ranked,
}

fn rank(record: Arc<Record>) -> [Ranked; 2] {
    let locations = record.tallies.iter().map(|tally| Reverse(tally.nodes)).zip(0..).collect();
    let roots = record.roots.iter().map(|root| Reverse(root.size)).zip(0..).collect();
    drop(record);
    let mut both: [Ranked; 2] = [locations, roots];
    both.iter_mut().for_each(|ranked| ranked.sort_unstable());
    both
}

impl Ranking {
    /// Starts a new ranking if one `is_wanted` and the last is out of date. Returns whether a
    /// ranking has just finished.
    pub(crate) fn tick(&mut self, session: &Session, is_wanted: bool) -> bool {
        let steps = session.record.step_count();
        let ranked = self.job.finished().map(|both| [self.locations, self.roots] = both);
        let is_stale = |(ranked, at): (StepId, Instant)| {
            ranked != steps && (session.ended.is_some() || at.elapsed() > REFRESH)
        };
        if is_wanted && !self.job.is_running() && self.made.is_none_or(is_stale) {
            let record = Arc::clone(&session.record);
            (self.job, self.made) =
                (Job::start(move |_| rank(record)), Some((steps, Instant::now())));
        }
        ranked.is_some()
    }
}

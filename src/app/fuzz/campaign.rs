//! Runs many cases on several threads, with a result that does not depend on how many.
//!
//! Threads take the cases in order and finish each one that they take. So when some case fails,
//! all earlier ones have been checked, and the earliest failure is the same in every run.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use super::case::{Case, Failure, ROUNDS, Tester};
use super::counts::{Count, Counts, Reply};
use super::features::Mix;
use super::finding::{Halt, Skip};
use crate::app::shard::Shard;

pub(crate) struct Campaign<'a> {
    pub(crate) tester: &'a dyn Tester,
    pub(crate) mix: Mix,
    pub(crate) seed: u64,
    pub(crate) cases: Range<u64>,
    pub(crate) shard: Shard,
    pub(crate) jobs: usize,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Summary {
    pub(super) cases: u64,
    /// For each reason, the number of cases and the first of them.
    pub(super) skipped: BTreeMap<Skip, (u64, u64)>,
    pub(super) counts: Counts,
}

/// How the checks of one case went.
struct Checked {
    counts: Counts,
    skip: Option<Skip>,
    failure: Option<Failure>,
}

fn check(tester: &dyn Tester, parts: Vec<Case>, rounds: Range<u64>) -> Checked {
    let (mut counts, mut skip) = (Counts::default(), None);
    for case in parts {
        case.features.iter().for_each(|&feature| counts.add(Count::With(feature)));
        match tester.check(&case, rounds.clone(), &mut counts) {
            Ok(()) => {}
            Err(Halt::Skipped(why)) => skip = skip.or(Some(why)),
            Err(Halt::Disagreement(disagreement)) => {
                return Checked {
                    counts,
                    skip: None,
                    failure: Some(Failure { case, disagreement }),
                };
            }
        }
    }
    Checked { counts, skip, failure: None }
}

impl Summary {
    fn record(&mut self, number: u64, checked: Checked) -> Option<Failure> {
        self.cases += 1;
        self.counts.absorb(checked.counts);
        if let Some(why) = checked.skip {
            let (count, first) = self.skipped.entry(why).or_insert((0, number));
            (*count, *first) = (*count + 1, number.min(*first));
        }
        checked.failure
    }

    /// Puts a given case through every check, and counts it.
    pub(crate) fn check(&mut self, tester: &dyn Tester, case: Case) -> Option<Failure> {
        self.record(self.cases, check(tester, vec![case], 0..ROUNDS))
    }

    pub(crate) fn skips(&self) -> u64 {
        self.skipped.values().map(|(count, _)| count).sum()
    }

    /// The cases that were stopped midway.
    pub(crate) fn stopped(&self) -> u64 {
        self.skipped.get(&Skip::Stopped).map_or(0, |(count, _)| *count)
    }

    pub(crate) fn has_passed_one(&self) -> bool {
        self.cases > self.skips()
    }

    /// Returns `cases` or `queries` if more than `percent` of them were skipped. A case that the
    /// user stopped does not count.
    pub(crate) fn too_many_skipped(&self, percent: u64) -> Option<&'static str> {
        let stopped = self.stopped();
        let queries = |is_counted: fn(Reply) -> bool| -> u64 {
            let is_counted = |count| matches!(count, Count::Query(_, reply) if is_counted(reply));
            self.counts.iter().filter(|&(count, _)| is_counted(count)).map(|(_, n)| n).sum()
        };
        let open = queries(|reply| matches!(reply, Reply::Declined | Reply::Unchecked));
        // The queries of one case tend to be skipped together, so a small sample says little. Their
        // share is therefore taken of at least 200.
        let shares = [
            ("cases", self.skips() - stopped, self.cases - stopped),
            ("queries", open, queries(|_| true).max(200)),
        ];
        shares.into_iter().find(|(_, part, all)| part * 100 > all * percent).map(|share| share.0)
    }
}

impl Campaign<'_> {
    /// The cases of this shard.
    pub(crate) fn numbers(&self) -> impl Iterator<Item = u64> {
        self.cases.clone().filter(|&number| self.shard.holds(number))
    }

    pub(crate) fn parts(&self, number: u64) -> Vec<Case> {
        self.tester.generate(self.seed, number, &self.mix)
    }

    /// Checks cases until one fails, and returns that with its number. `go_on` is asked before
    /// each.
    pub(crate) fn run(
        &self,
        go_on: &(dyn Fn() -> bool + Sync),
    ) -> (Summary, Option<(u64, Failure)>) {
        let shared = Mutex::new((self.numbers(), Summary::default(), BTreeMap::new()));
        let lock = || shared.lock().expect("nothing panics while holding the lock");
        let take = || {
            let (numbers, _, failures) = &mut *lock();
            numbers.next().filter(|_| failures.is_empty() && go_on())
        };
        let work = || {
            while let Some(number) = take() {
                let round = number % ROUNDS;
                let checked = check(self.tester, self.parts(number), round..round + 1);
                let (_, summary, failures) = &mut *lock();
                failures.extend(summary.record(number, checked).map(|failure| (number, failure)));
            }
        };
        std::thread::scope(|scope| {
            // If the system grants fewer threads, the others do their share.
            (1..self.jobs).for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, work));
            work();
        });
        let (_, summary, failures) = &mut *lock();
        (std::mem::take(summary), failures.pop_first())
    }
}

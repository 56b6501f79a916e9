//! Answers the same queries for many values of a model's parameters, side by side.

use std::num::NonZeroUsize;
use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

use super::answer::Answer;
use super::query::query_with;
use crate::analysis::Model;
use crate::base::tuning::THREAD_STACK_BYTES;
use crate::base::{Budget, Error, Limit, Options, Source};

/// Answers `queries` on the model in `text` once for each of `points`, on the available cores. A
/// point is a list of values, as for [`Model::parse_defining`]. The results are in their order.
///
/// The limits of `options` are for the whole sweep. A hard point cannot use up the time of the
/// others, and an error at one point leaves the others to be answered.
///
/// ```
/// use pdta::{Options, Satisfaction};
///
/// let text = "system:job
///      clock:1:x
///      int:1:0:99:0:cost
///      process:P
///      location:P:work{initial: : invariant: x<=cost}";
/// let points = [[("cost", 5)], [("cost", 6)]];
/// let results = pdta::sweep("job", text, &points, &["A[] x <= 5"], &Options::default());
/// let verdicts = results.into_iter().map(|answers| Ok(answers?[0].verdict));
/// let verdicts = verdicts.collect::<Result<Vec<_>, pdta::Error>>()?;
/// assert_eq!(verdicts, [Satisfaction::Satisfied, Satisfaction::Violated]);
/// # Ok::<(), pdta::Error>(())
/// ```
pub fn sweep<'n>(
    name: &str,
    text: &str,
    points: &[impl AsRef<[(&'n str, i64)]> + Sync],
    queries: &[impl AsRef<str>],
    options: &Options,
) -> Vec<Result<Vec<Answer>, Error>> {
    let source = Source::new(name, text.into());
    let texts: Vec<_> = queries.iter().map(|text| text.as_ref().to_owned()).collect();
    let answer = |point: usize, options: &Options| {
        let values = points[point].as_ref().iter().map(|&(name, value)| (name.into(), value));
        let budget = Budget::new(options);
        budget.check()?;
        let model = Model::from_source(source.clone(), &values.collect::<Vec<_>>(), &budget)?;
        query_with(&model, &texts, options, &budget)
    };
    side_by_side(points.len(), options, &answer, |result| match result {
        Ok(answers) => answers.iter().find_map(|answer| answer.stopped),
        Err(Error::Stopped(limit)) => Some(*limit),
        Err(_) => None,
    })
}

/// Does `count` jobs on the available cores. `stopped` gives the limit that cut a result short.
///
/// Under a timeout each job gets an equal share of the time that is left. The jobs that needed
/// more start again when the others are done, for as long as their share has grown. The memory
/// limit is for the whole process, so a job that it stopped beside others is tried again alone.
pub(crate) fn side_by_side<T: Send>(
    count: usize,
    options: &Options,
    job: &(dyn Fn(usize, &Options) -> T + Sync),
    stopped: impl Fn(&T) -> Option<Limit>,
) -> Vec<T> {
    let deadline = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let cores =
        options.jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, usize::from);
    let mut results = round(&Vec::from_iter(0..count), cores, deadline, options, job);
    let mut has_shared_memory = cores.min(count) > 1;
    loop {
        let with = |limit| {
            let all = results.iter().enumerate();
            Vec::from_iter(all.filter(|(_, done)| stopped(&done.0) == Some(limit)).map(|it| it.0))
        };
        let mut again = with(Limit::Timeout);
        let mut threads = cores;
        let share = share_of(deadline, again.len(), cores);
        again.retain(|&at| share > results[at].1.map(|before| before * 5 / 4));
        if again.is_empty() && has_shared_memory {
            has_shared_memory = false;
            again = with(Limit::Memory);
            threads = 1;
        }
        if again.is_empty() || options.control.is_cancelled() {
            return results.into_iter().map(|(result, _)| result).collect();
        }
        for (&at, result) in again.iter().zip(round(&again, threads, deadline, options, job)) {
            results[at] = result;
        }
    }
}

/// The time for one of `waiting` jobs, if there is a deadline.
fn share_of(deadline: Option<Instant>, waiting: usize, threads: usize) -> Option<Duration> {
    let left = deadline?.saturating_duration_since(Instant::now());
    Some(left / waiting.div_ceil(threads).max(1) as u32)
}

/// The result of each of `jobs`, with the time that it was allowed.
fn round<T: Send>(
    jobs: &[usize],
    threads: usize,
    deadline: Option<Instant>,
    options: &Options,
    job: &(dyn Fn(usize, &Options) -> T + Sync),
) -> Vec<(T, Option<Duration>)> {
    // If there are more threads than jobs, each job gets several threads.
    let helpers = NonZeroUsize::new(threads / jobs.len().clamp(1, threads));
    let options = &Options { jobs: helpers, ..options.clone() };
    let mut results: Vec<_> = jobs.iter().map(|_| None).collect();
    let waiting = Mutex::new(jobs.iter().zip(&mut results));
    let next = || {
        let mut waiting = waiting.lock().expect("no thread panics while it takes a job");
        let timeout = share_of(deadline, waiting.len(), threads);
        Some((waiting.next()?, timeout))
    };
    let work = || {
        while let Some(((&number, result), timeout)) = next() {
            *result = Some((job(number, &Options { timeout, ..options.clone() }), timeout));
        }
    };
    thread::scope(|scope| {
        for _ in 1..threads.min(jobs.len()) {
            // If a thread cannot be started, the other threads do its share.
            let _ = thread::Builder::new().stack_size(THREAD_STACK_BYTES).spawn_scoped(scope, work);
        }
        work();
    });
    results.into_iter().flatten().collect()
}

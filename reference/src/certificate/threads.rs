//! Shares the states of a certificate among threads. The result is the same as if one thread
//! checked the states in order.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;
use std::time::Duration;

use super::rejection::{Checked, Rejection};
use crate::watch::Watch;

/// The states that a thread takes at a time.
const BATCH: usize = 32;
/// Nested terms recurse, so each thread gets as much stack as a main thread usually has.
const STACK_BYTES: usize = 8 << 20;
/// While the calling thread waits for the others, it asks its caller this often whether to stop.
const WAIT: Duration = Duration::from_micros(200);

/// Runs `check` on batches of the numbers below `count`, and returns the first rejection in their order.
pub(super) fn check_in_batches(
    count: usize,
    threads: usize,
    watch: &Watch,
    check: impl Fn(Range<usize>, &Watch) -> Checked + Sync,
) -> Checked {
    let (next, is_stopped) = (AtomicUsize::new(0), AtomicBool::new(false));
    // The batches are taken in order, so the batches before a failed batch have all been started.
    let work = |watch: &Watch| -> Option<(usize, Rejection)> {
        loop {
            let first = next.fetch_add(BATCH, Relaxed);
            if first >= count {
                return None;
            }
            if let Err(rejection) = check(first..count.min(first + BATCH), watch) {
                next.store(count, Relaxed);
                return Some((first, rejection));
            }
        }
    };
    let help = || Watch::over(|_| is_stopped.load(Relaxed), work);
    thread::scope(|scope| {
        // If the system refuses a thread, the other threads do its share.
        let spawn =
            |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, help).ok();
        let helpers = Vec::from_iter((1..threads).filter_map(spawn));
        let mut failures = Vec::from_iter(work(watch));
        while !helpers.iter().all(|helper| helper.is_finished()) {
            is_stopped.store(watch.poll().is_err(), Relaxed);
            thread::sleep(WAIT);
        }
        for helper in helpers {
            failures.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        failures.into_iter().min_by_key(|(first, _)| *first).map_or(Ok(()), |(_, why)| Err(why))
    })
}

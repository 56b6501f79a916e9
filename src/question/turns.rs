//! Lets several searches take turns, so that a hard search cannot starve the others.
//!
//! Each search first gets a short trial on the calling thread, which is enough for most searches.
//! The searches that need longer start again on threads of their own. Only one of these threads
//! runs at a time: the others wait in the listener of their budget, and keep all that they have
//! found.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Sender};
use std::sync::{Condvar, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use crate::base::tuning::{MOST_PAUSED_SEARCHES, THREAD_STACK_BYTES, TRIAL, TURN};
use crate::base::{Budget, Control, Error, Limit, Options, Progress};

/// Some searches, numbered from 0.
pub(super) trait Searches: Sync {
    /// What a search knows for certain before it ends.
    type EarlyResult: Send;
    type Result: Send;

    fn run(&self, number: usize, budget: &Budget, tell: &dyn Fn(Self::EarlyResult))
    -> Self::Result;

    /// Whether `limit` has cut `result` short.
    fn is_stopped_by(result: &Self::Result, limit: Limit) -> bool;

    /// Makes a `result` that was interrupted name `limit` as the reason.
    fn set_stop_reason(result: &mut Self::Result, limit: Limit);
}

pub(super) enum Event<S: Searches> {
    EarlyResult(S::EarlyResult),
    Done(usize, S::Result),
}

/// Runs `count` searches, and shows their events to `see` on the calling thread. An error from
/// `see` ends them all.
pub(super) fn take_turns<S: Searches>(
    searches: &S,
    count: usize,
    options: &Options,
    budget: &Budget,
    see: &dyn Fn(Event<S>) -> Result<(), Error>,
) -> Result<(), Error> {
    // `see` can fail only on `Event::Done`, so its result is ignored for an early result.
    let run = |number, budget: &Budget| {
        searches.run(number, budget, &|news| drop(see(Event::EarlyResult(news))))
    };
    let mut hard = Vec::new();
    for number in 0..count {
        if number + 1 == count && hard.is_empty() {
            hard.push(number);
            break;
        }
        let trial = budget.for_at_most(TRIAL);
        let result = run(number, &trial);
        if trial.is_out_of_time() && !budget.is_out_of_time() {
            hard.push(number);
        } else {
            see(Event::Done(number, result))?;
        }
    }
    let alone = if hard.len() > 1 { rotate(searches, hard, options, budget, see)? } else { hard };
    alone.into_iter().try_for_each(|number| see(Event::Done(number, run(number, budget))))
}

/// Says which search may run.
#[derive(Default)]
struct Turn {
    state: Mutex<TurnState>,
    changed: Condvar,
}

#[derive(Default)]
struct TurnState {
    running: usize,
    is_over: bool,
    progress: Progress,
}

impl Turn {
    fn change<T>(&self, change: impl FnOnce(&mut TurnState) -> T) -> T {
        let result = change(&mut self.state.lock().expect("no thread panics with the lock"));
        self.changed.notify_all();
        result
    }

    /// Waits until the search `number` may run. Says whether that search should go on.
    fn wait(&self, number: usize, progress: Progress) -> bool {
        let state = self.state.lock().expect("no thread panics with the lock");
        let state = self.changed.wait_while(state, |it| it.running != number && !it.is_over);
        let mut state = state.expect("no thread panics with the lock");
        state.progress = progress;
        !state.is_over
    }
}

/// Ends all searches when it is dropped, so that none waits for a turn that will never come.
struct EndsTurns<'a>(&'a Turn);

impl Drop for EndsTurns<'_> {
    fn drop(&mut self) {
        self.0.change(|state| state.is_over = true);
    }
}

/// Gives the searches `numbers` their turns. Returns the searches that have to run alone, because
/// there was no memory or no thread for them beside the others.
fn rotate<S: Searches>(
    searches: &S,
    numbers: Vec<usize>,
    options: &Options,
    budget: &Budget,
    see: &dyn Fn(Event<S>) -> Result<(), Error>,
) -> Result<Vec<usize>, Error> {
    // The calling thread watches the time and Ctrl-C. Each search watches the memory itself, so
    // that the search that is growing meets the limit.
    let options = &Options { timeout: None, control: Control::default(), ..options.clone() };
    let turn = &Turn::default();
    let work = |number: usize, events: Sender<Event<S>>| {
        let listener = |progress| turn.wait(number, progress);
        let budget = Budget::new(options).with_listener(&listener);
        let result =
            searches.run(number, &budget, &|news| drop(events.send(Event::EarlyResult(news))));
        drop(events.send(Event::Done(number, result)));
    };
    let (sender, events) = mpsc::channel();
    let mut unstarted = VecDeque::from(numbers);
    let mut alone = Vec::new();
    let mut stopped = None;
    thread::scope(|scope| {
        let _guard = EndsTurns(turn);
        let mut started = VecDeque::<(usize, thread::ScopedJoinHandle<'_, ()>)>::new();
        let mut has_company = false;
        while !started.is_empty() || !unstarted.is_empty() && stopped.is_none() {
            let may_start = stopped.is_none() && started.len() < MOST_PAUSED_SEARCHES;
            if let Some(number) = unstarted.pop_front_if(|_| may_start) {
                let sender = sender.clone();
                turn.change(|state| state.running = number);
                let builder = thread::Builder::new().stack_size(THREAD_STACK_BYTES);
                match builder.spawn_scoped(scope, move || work(number, sender)) {
                    Ok(thread) => started.push_front((number, thread)),
                    Err(_) => alone.push(number),
                }
                has_company |= started.len() > 1;
            }
            let Some(&(running, _)) = started.front() else { continue };
            turn.change(|state| state.running = running);
            let end = Instant::now() + TURN;
            while started.front().is_some_and(|it| it.0 == running) && Instant::now() < end {
                let has_panicked = started[0].1.is_finished();
                match events.recv_timeout(Duration::from_millis(5)) {
                    Ok(Event::Done(number, mut result)) => {
                        started.retain(|it| it.0 != number);
                        if let Some(limit) = stopped {
                            S::set_stop_reason(&mut result, limit);
                        }
                        if has_company && S::is_stopped_by(&result, Limit::Memory) {
                            alone.push(number);
                        } else {
                            see(Event::Done(number, result))?;
                        }
                    }
                    Ok(news) => see(news)?,
                    // `thread::scope` raises the panic again when this closure returns.
                    Err(_) if has_panicked => return Ok(()),
                    Err(_) => {}
                }
                budget.report(turn.change(|state| state.progress));
                if let Err(limit @ (Limit::Timeout | Limit::Interrupted)) = budget.check() {
                    stopped.get_or_insert(limit);
                    turn.change(|state| state.is_over = true);
                }
            }
            if started.front().is_some_and(|it| it.0 == running) {
                started.rotate_left(1);
            }
        }
        Ok::<(), Error>(())
    })?;
    alone.extend(unstarted);
    Ok(alone)
}

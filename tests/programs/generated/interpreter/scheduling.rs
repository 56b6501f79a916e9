//! What can happen while no thread runs its code: releases, dispatches, ends of waits, and ticks.

use super::{HORIZON, Interpreter, LARGEST_TEST, executing, made_ready};
use crate::generated::state::{State, Status, Thread};
use crate::generated::tree::Wait;

impl Interpreter<'_> {
    /// The ready tasks that nothing outranks.
    pub(super) fn may_be_dispatched(&self, state: &State) -> Vec<usize> {
        let priority = |task: usize| self.task(task).map(|task| task.priority);
        let is_ready =
            |&at: &usize| matches!(state.threads[at].status, Status::Ready | Status::Woken(..));
        let ready: Vec<_> = (0..state.threads.len()).filter(is_ready).collect();
        let highest = ready.iter().filter_map(|&at| priority(at)).max();
        let current = state.dispatched.last().and_then(|&task| {
            state.threads[task]
                .locks
                .iter()
                .map(|&lock| self.ceilings[lock])
                .chain(priority(task))
                .max()
        });
        ready.into_iter().filter(|&at| priority(at) == highest && highest > current).collect()
    }

    /// Whether something must happen to `thread` before time passes, dispatches and partners apart.
    fn is_pressed(&self, state: &State, thread: usize) -> bool {
        let own = &state.threads[thread];
        match (&own.status, self.task(thread)) {
            (Status::Ready, None) | (Status::Working(0), _) => true,
            (Status::Idle(time), Some(task)) => !task.is_sporadic && own.since_due == *time,
            (Status::Late, Some(task)) => own.since_due == task.jitter * self.ticks,
            (Status::Waiting(timer), _) => {
                let ends_now = |(wait, _): &(Wait, usize)| match wait {
                    Wait::Await(condition) => state.value(thread, condition) != 0,
                    other => matches!(other, Wait::Channel { channel: 1, sends: true }),
                };
                timer.limit() == Some(timer.elapsed)
                    || self.branches(state, thread).iter().any(ends_now)
            }
            _ => false,
        }
    }

    /// All that can happen while no thread is executing.
    pub(super) fn rest(&mut self, state: &State) {
        self.observe(state);
        let all = 0..state.threads.len();
        let tasks: Vec<_> = all.clone().filter(|&at| self.task(at).is_some()).collect();
        let handshakes = self.handshakes(state);
        all.clone().for_each(|thread| self.own_moves(state, thread));

        let candidates = self.may_be_dispatched(state);
        let yielding =
            state.dispatched.last().filter(|&&task| state.threads[task].status == Status::Yielding);
        let is_settled = candidates.is_empty() && yielding.is_none();
        if !tasks.iter().any(|&task| self.is_pressed(state, task)) {
            match yielding {
                Some(&task) if candidates.is_empty() => {
                    self.successors.push(executing(state, task, state.threads[task].at))
                }
                _ => candidates.into_iter().for_each(|task| self.dispatch(state, task)),
            }
            let is_overrun = |&task: &usize| {
                let own = &state.threads[task];
                let period = self.task(task).and_then(|task| task.period);
                !matches!(own.status, Status::Idle(_))
                    && period.is_some_and(|period| own.since_due >= period * self.ticks)
            };
            self.outcome.has_fault |= is_settled && tasks.iter().any(is_overrun);
        }
        if is_settled
            && handshakes == 0
            && !all.clone().any(|thread| self.is_pressed(state, thread))
        {
            let is_stuck = |thread: &Thread| match &thread.status {
                Status::Waiting(timer) => timer.limit().is_none(),
                other => *other == Status::Done,
            };
            let has_period =
                tasks.iter().any(|&at| self.task(at).is_some_and(|task| task.period.is_some()));
            let has_ended = state.threads.iter().all(|thread| thread.status == Status::Done);
            self.outcome.has_deadlock |=
                !has_period && !has_ended && state.threads.iter().all(is_stuck);
            self.tick(state.clone());
        }
    }

    fn handshakes(&mut self, state: &State) -> usize {
        let before = self.successors.len();
        for sender in 0..state.threads.len() {
            for receiver in (0..state.threads.len()).filter(|&receiver| receiver != sender) {
                for sent in self.offers(state, sender, 0, true) {
                    for received in self.offers(state, receiver, 0, false) {
                        self.successors.push(made_ready(
                            &made_ready(state, sender, sent),
                            receiver,
                            received,
                        ));
                    }
                }
            }
        }
        self.successors.len() - before
    }

    /// What `me` can do without a partner and without being dispatched.
    fn own_moves(&mut self, state: &State, me: usize) {
        let own = &state.threads[me];
        let task = self.task(me);
        let can_release = state.threads.iter().all(|thread| thread.status != Status::Working(0));
        let with_status = |status, since_due| {
            let mut next = state.clone();
            (next.threads[me].status, next.threads[me].since_due) = (status, since_due);
            next
        };
        match (&own.status, task) {
            (Status::Ready, None) => self.successors.push(executing(state, me, own.at)),
            (Status::Working(0), _) => self.successors.push(executing(state, me, own.at + 1)),
            (Status::Idle(time), Some(task)) if can_release && own.since_due >= *time => {
                self.successors.push(with_status(
                    if task.jitter > 0 { Status::Late } else { Status::Ready },
                    0,
                ));
            }
            (Status::Late, _) if can_release => {
                self.successors.push(with_status(Status::Ready, own.since_due))
            }
            (Status::Waiting(timer), _) => {
                for (at, (wait, start)) in self.branches(state, me).into_iter().enumerate() {
                    let has_ended = match &wait {
                        Wait::Delay(_) => {
                            timer.bounds[at].is_some_and(|(least, _)| timer.elapsed >= least)
                        }
                        Wait::Await(condition) => state.value(me, condition) != 0,
                        Wait::Channel { channel, sends } => *channel == 1 && *sends,
                    };
                    match (wait, task) {
                        _ if !has_ended => {}
                        (Wait::Channel { .. }, _) => {
                            self.broadcast(made_ready(state, me, start), 0)
                        }
                        (_, None) => self.successors.push(executing(state, me, start)),
                        (Wait::Await(_), _) => self
                            .successors
                            .push(with_status(Status::Woken(at, timer.clone()), own.since_due)),
                        (Wait::Delay(_), _) => self.successors.push(made_ready(state, me, start)),
                    }
                }
            }
            _ => {}
        }
    }

    fn dispatch(&mut self, state: &State, task: usize) {
        let mut start = state.threads[task].at;
        if let Status::Woken(branch, timer) = &state.threads[task].status {
            let branches = self.branches(state, task);
            let Wait::Await(condition) = &branches[*branch].0 else {
                unreachable!("only `await` wakes")
            };
            start = branches[*branch].1;
            if state.value(task, condition) == 0 {
                let Some(limit) = timer.limit().filter(|&limit| timer.elapsed > limit) else {
                    let mut next = state.clone();
                    next.threads[task].status = Status::Waiting(timer.clone());
                    return self.successors.push(next);
                };
                for (bounds, (_, start)) in timer.bounds.iter().zip(branches) {
                    if bounds.is_some_and(|(least, _)| least <= limit) {
                        self.successors.push(made_ready(state, task, start));
                    }
                }
                return;
            }
        }
        let mut next = executing(state, task, start);
        next.threads[task].has_started = true;
        next.dispatched.push(task);
        self.successors.push(next);
    }

    fn tick(&mut self, mut state: State) {
        state.now = (state.now + 1).min(HORIZON * self.ticks + 1);
        state.x = (state.x + 1).min(LARGEST_TEST * self.ticks + 1);
        for (at, thread) in state.threads.iter_mut().enumerate() {
            if let Some(task) = self.task(at) {
                let largest = task.period.unwrap_or(0).max(task.offset).max(task.jitter);
                thread.since_due = (thread.since_due + 1).min(largest * self.ticks);
            }
            match &mut thread.status {
                Status::Working(left) if state.dispatched.last() == Some(&at) => *left -= 1,
                Status::Waiting(timer) | Status::Woken(_, timer) => {
                    timer.elapsed =
                        timer.limit().map_or(0, |limit| (timer.elapsed + 1).min(limit + 1));
                }
                _ => {}
            }
        }
        self.successors.push(state);
    }
}

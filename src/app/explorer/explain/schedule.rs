//! What each thread and task of a program does over time, for a Gantt chart.

use num_traits::ToPrimitive;
use pdta_reference::Time;

use super::timed_run::TimedRun;
use crate::evidence::witness::Job;
use crate::model::Network;
use crate::model::listing::Activity;

/// What a process is doing. A column of the chart that covers several statuses shows the one that
/// is declared last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Idle,
    Waiting,
    Ready,
    Preempted,
    Running,
}

/// The variants are in order of increasing importance, and a column shows the most important.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Event {
    /// A thread or a template's process takes a step.
    Step,
    Deadline,
    Release,
    /// A deadline, or the next job, comes before a job has ended.
    Miss,
}

/// Something that a moment of the run has led to.
struct Dated<T> {
    moment: usize,
    time: f64,
    what: T,
}

/// The deadline of one job, and the moment that ends the job in time.
struct Deadline {
    time: Time,
    met_at: Option<usize>,
}

#[derive(Default)]
struct Lane {
    statuses: Vec<Dated<Status>>,
    events: Vec<Dated<Event>>,
    deadlines: Vec<Dated<Deadline>>,
}

/// One lane for each process of a program. Other models have no lanes.
pub(crate) struct Schedule(Vec<Lane>);

/// The most items of a lane that are examined for one column.
const SAMPLE: usize = 16;

fn between<T>(items: &[Dated<T>], from: f64, to: f64) -> impl Iterator<Item = &T> {
    let later = &items[items.partition_point(|item| item.time < from)..];
    later.iter().take_while(move |item| item.time < to).take(SAMPLE).map(|item| &item.what)
}

impl Schedule {
    pub(super) fn new(network: &Network) -> Self {
        let count = if network.listing.is_some() { network.processes.len() } else { 0 };
        Self((0..count).map(|_| Lane::default()).collect())
    }

    /// Forgets all but the first `moments`.
    pub(super) fn truncate(&mut self, moments: usize) {
        fn keep<T>(items: &mut Vec<Dated<T>>, moments: usize) {
            items.truncate(items.partition_point(|item| item.moment < moments));
        }
        for lane in &mut self.0 {
            keep(&mut lane.statuses, moments);
            keep(&mut lane.events, moments);
            keep(&mut lane.deadlines, moments);
            if let Some(last) = lane.deadlines.last_mut() {
                last.what.met_at.take_if(|at| *at >= moments);
            }
        }
    }

    /// Adds `moment`, which comes next.
    pub(super) fn add(&mut self, timed: &TimedRun, moment: usize) {
        let (network, step) = (timed.network(), &timed.moments[moment]);
        let Some(listing) = &network.listing else { return };
        let time = step.roughly;
        for (process, lane) in self.0.iter_mut().enumerate() {
            let is_task = listing.thread(process as u32).is_some_and(|thread| thread.is_task);
            let status = match listing.activity(network.location_in(process, &step.state)) {
                _ if !network.is_thread(process as u32) => Status::Waiting,
                _ if step.running == Some(process as u32) => Status::Running,
                Activity::Idle | Activity::Done => Status::Idle,
                Activity::Working => Status::Preempted,
                Activity::Ready | Activity::Executing if is_task => Status::Ready,
                _ => Status::Waiting,
            };
            if lane.statuses.last().is_none_or(|last| last.what != status) {
                lane.statuses.push(Dated { moment, time, what: status });
            }
        }
        for line in &step.lines {
            let lane = &mut self.0[line.process as usize];
            let thread = listing.thread(line.process).filter(|thread| thread.is_task);
            let Some(task) = thread else {
                lane.events.push(Dated { moment, time, what: Event::Step });
                continue;
            };
            if let Some(deadline) = task.deadline.filter(|_| line.is_due) {
                let limit = &line.time + Time::from_integer(deadline.into());
                let time = limit.to_f64().unwrap_or_default();
                let what = Deadline { time: limit, met_at: None };
                lane.deadlines.push(Dated { moment, time, what });
            }
            match line.job {
                Some(Job::Released) => {
                    lane.events.push(Dated { moment, time, what: Event::Release })
                }
                Some(Job::Overrun) => lane.events.push(Dated { moment, time, what: Event::Miss }),
                Some(Job::Ended) => {
                    if let Some(last) = lane.deadlines.last_mut()
                        && line.time <= last.what.time
                    {
                        last.what.met_at = Some(moment);
                    }
                }
                None => {}
            }
        }
    }

    /// What `process` does from the time `from` until just before `to`.
    pub(crate) fn status(&self, process: usize, from: f64, to: f64) -> Status {
        let all = &self.0[process].statuses;
        let first = all.partition_point(|item| item.time <= from).saturating_sub(1);
        let lasts = |&at: &usize| all.get(at + 1).is_none_or(|next| next.time > all[at].time);
        let within = (first..all.len()).take_while(|&at| all[at].time < to).take(SAMPLE);
        within.filter(lasts).map(|at| all[at].what).max().unwrap_or(Status::Idle)
    }

    /// The most important event of `process` in that time, in a run that lasts until `end`.
    pub(crate) fn event(
        &self,
        process: usize,
        (from, to): (f64, f64),
        end: &Time,
    ) -> Option<Event> {
        let lane = &self.0[process];
        let deadlines = between(&lane.deadlines, from, to).map(|deadline| {
            let is_missed = deadline.met_at.is_none() && deadline.time < *end;
            if is_missed { Event::Miss } else { Event::Deadline }
        });
        between(&lane.events, from, to).copied().chain(deadlines).max()
    }
}

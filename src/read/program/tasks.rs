//! A task's releases, its `work` and its locks.

use super::builder::Builder;
use super::code::{clock_test, reset};
use super::flow::{NodeId, NodeKind, Stop, Trigger};
use super::processor::{Task, dispatched, ready};
use crate::base::Span;
use crate::model::Comparison::{AtLeast, AtMost, Greater, Less};
use crate::model::code::{Atom, Term};
use crate::model::listing::{Activity, Event};
use crate::model::network::Urgency;
use crate::read::frontend::compile::terms::compare;
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Interval, Statement, Word};

/// The stops of a task outside of its body.
#[derive(Default)]
pub(super) struct Phases {
    /// The stops in which the task has no job.
    pub(super) without_job: Vec<NodeId>,
    /// The stops in which the task has a job that has not started.
    pub(super) before_start: Vec<NodeId>,
}

impl<'c, 't> Builder<'c, 't, '_> {
    /// Lowers all that comes before a job's first statement. Gives the node at which an ended job
    /// waits for the next one, if there can be one.
    pub(super) fn releases(&mut self, task: &Task, phases: &mut Phases) -> Option<NodeId> {
        let timing = task.timing;
        let due = self.open();
        phases.without_job.push(self.here());
        self.wait_until_due(task, timing.offset, due);
        let idle = timing.period.map(|period| {
            let idle = self.here();
            phases.without_job.push(idle);
            self.wait_until_due(task, period, due);
            idle
        });
        self.resume(due);
        self.run(vec![reset(task.since_due)], false);
        if timing.jitter > 0 {
            self.note(Event::Due);
            phases.before_start.push(self.here());
            let released = self.open();
            let mut stop = Stop::new(Activity::Idle, Urgency::None);
            stop.invariant.push(clock_test(task.since_due, AtMost, Term::Constant(timing.jitter)));
            stop.can_wait.push(clock_test(task.since_due, Less, Term::Constant(timing.jitter)));
            stop.add_exit(Vec::new(), Trigger::Release, released);
            self.close_during_job(task, stop);
            self.resume(released);
        }
        self.note(Event::Release);
        self.run(vec![task.claiming(ready(task.rank))], false);
        phases.before_start.push(self.here());
        self.wait_for_processor(task, ready(task.rank));
        self.take_processor(task);
        idle
    }

    fn wait_until_due(&mut self, task: &Task, time: i64, due: NodeId) {
        let test = |comparison| clock_test(task.since_due, comparison, Term::Constant(time));
        let mut stop = Stop::new(Activity::Idle, Urgency::None);
        if !task.timing.is_sporadic {
            stop.invariant.push(test(AtMost));
            stop.can_wait.push(test(Less));
        }
        let guard = if time > 0 { vec![test(AtLeast)] } else { Vec::new() };
        stop.add_exit(guard, Trigger::Release, due);
        self.close(NodeKind::Stop(stop.into()));
    }

    /// Closes the current code with `stop`, and adds an exit that reports an overrun if the next
    /// job becomes due there.
    pub(super) fn close_during_job(&mut self, task: &Task, mut stop: Stop) {
        if let Some(period) = task.timing.period.map(Term::Constant) {
            // A sporadic job need not come, so its stop gets no invariant. Without that upper
            // bound, more zones simulate each other.
            if !task.timing.is_sporadic {
                stop.invariant.push(clock_test(task.since_due, AtMost, period.clone()));
            }
            // A job that can still end at this very instant is not overrun.
            let mut guard = vec![Atom::Integer(self.processor.has_no_pending_dispatch())];
            guard.push(clock_test(task.since_due, AtLeast, period));
            guard.extend(stop.work_goes_on.iter().chain(&stop.can_wait).cloned());
            let overrun = self.overrun(task);
            stop.add_exit(guard, Trigger::Schedule, overrun);
        }
        self.close(NodeKind::Stop(stop.into()));
    }

    /// A node that reports an overrun.
    fn overrun(&mut self, task: &Task) -> NodeId {
        let (at, span) = (self.here(), self.span);
        let overrun = self.open();
        self.resume(overrun);
        self.span = task.span;
        self.note(Event::Overrun);
        let name = self.name;
        self.close(NodeKind::Fault(format!(
            "overrun: a job of `{name}` is due before its previous one has ended"
        )));
        self.resume(at);
        self.span = span;
        overrun
    }

    /// Waits until `claim`, which the task has made, is the greatest.
    pub(super) fn wait_for_processor(&mut self, task: &Task, claim: i64) {
        let is_free = self.processor.is_free_for(task, claim);
        let next = self.open();
        let mut stop = Stop::new(Activity::Ready, Urgency::None);
        stop.add_exit(vec![Atom::Integer(is_free.clone())], Trigger::Schedule, next);
        stop.is_urgent_if = Some(is_free);
        self.close_during_job(task, stop);
        self.resume(next);
    }

    pub(super) fn take_processor(&mut self, task: &Task) {
        self.note(Event::Dispatch);
        self.run(vec![task.claiming(dispatched(task.rank))], true);
    }

    /// The current task, or an error if a thread has the statement `what`, which is only for tasks.
    fn own_task(&self, what: &str, span: Span, hint: &str) -> Read<&'c Task> {
        self.task.ok_or_else(|| {
            let message = format!("`{what}` is for tasks, and `{}` is a thread", self.name);
            Problem::new(span, message).hint(hint)
        })
    }

    pub(super) fn work(&mut self, interval: &'t Interval<'t>) -> Read<()> {
        let task = self.own_task("work", self.span, "a thread needs no processor; use `delay`")?;
        let [mut amount, most] = self.bounds(interval)?;
        if interval.most.is_some() {
            let chosen = self
                .temporary((self.compiler.range_of(&amount).0, self.compiler.range_of(&most).1))?;
            self.choose(&chosen, [amount, most], interval.text)?;
            amount = Term::Read(chosen);
        }
        let timer = self.timer()?;
        self.note(Event::Work(amount.clone()));
        let mut start = self.processor.starting_work(task, &amount);
        self.compiler.grow(16 * self.processor.tasks.len(), self.span)?;
        start.push(reset(timer));
        self.run(start, false);

        let next = self.open();
        let mut stop = Stop::new(Activity::Working, Urgency::None);
        stop.invariant.push(clock_test(timer, AtMost, task.need()));
        stop.work_goes_on.push(clock_test(timer, Less, task.need()));
        let mut has_ended = vec![clock_test(timer, AtLeast, task.need())];
        if let Some(period) = task.timing.period.filter(|_| task.timing.is_sporadic) {
            // A need above the period has stopped growing, so reaching that need is an overrun and
            // not the end of the work.
            let need_is = |comparison| {
                Atom::Integer(compare(comparison, task.need(), Term::Constant(period)))
            };
            let overrun = self.overrun(task);
            stop.add_exit(vec![need_is(Greater), has_ended[0].clone()], Trigger::Guard, overrun);
            has_ended.insert(0, need_is(AtMost));
        }
        stop.add_exit(has_ended, Trigger::Guard, next);
        self.close_during_job(task, stop);
        self.labels.clear();
        self.resume(next);
        self.note(Event::WaitEnds);
        self.run(vec![task.ending_work()], false);
        Ok(())
    }

    pub(super) fn lock(&mut self, resource: Word<'t>, body: &'t Statement<'t>) -> Read<()> {
        let hint = "a thread has no priority to raise; use a variable with `await`";
        let task = self.own_task("lock", self.span, hint)?;
        let Some(&ceiling) = self.processor.ceilings.get(resource.text) else {
            let name = resource.text;
            return Err(Problem::new(resource.span, format!("there is no resource `{name}`"))
                .hint(format!("declare it: `resource {name};`"))
                .suggest(name, self.processor.ceilings.keys().copied()));
        };
        let outer = self.ceiling;
        let rank = outer.unwrap_or(task.rank);
        // A task that an earlier lock has kept waiting goes first.
        let (free, taken) = (self.open(), self.open());
        self.branch(self.processor.is_free_for(task, dispatched(rank)), free, taken);
        self.resume(taken);
        self.wait_for_processor(task, dispatched(rank));
        self.note(Event::Dispatch);
        self.join(free);
        self.set_ceiling(Some(rank.max(ceiling)));
        self.statement(body)?;
        self.set_ceiling(outer);
        Ok(())
    }

    pub(super) fn set_ceiling(&mut self, ceiling: Option<i64>) {
        if let Some(task) = self.task
            && ceiling != self.ceiling
        {
            self.run(vec![task.claiming(dispatched(ceiling.unwrap_or(task.rank)))], false);
        }
        self.ceiling = ceiling;
    }
}

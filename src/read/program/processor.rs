//! The state that the tasks share, and the terms and statements of their scheduler.
//!
//! Each task has a *claim* on the processor: 0 if it wants none, twice the rank of its priority
//! while it is ready, and one more once it has been dispatched. A lock raises the rank. The
//! greatest claim has the processor, so a ready task does not preempt one of its own rank.
//!
//! No clock stops. A `work` ends when the time since its start reaches the task's *need*: its own
//! amount, plus each amount that another task starts meanwhile. Whatever preempts a task finishes
//! its `work` before that task resumes, so this is exact.

use rustc_hash::FxHashMap;

use crate::base::{Clock, Span};
use crate::model::code::{Place, Statement, Term};
use crate::model::{Comparison, Operator};
use crate::read::frontend::compile::terms::{arithmetic, compare, junction, not};

#[derive(Default)]
pub(super) struct Processor<'t> {
    pub(super) tasks: Vec<Task>,
    /// For each resource, the highest rank among the tasks that lock it.
    pub(super) ceilings: FxHashMap<&'t str, i64>,
}

pub(super) struct Task {
    pub(super) span: Span,
    /// The position of the task's priority among the priorities of all tasks, from 1.
    pub(super) rank: i64,
    /// The highest rank to which a lock raises the task.
    pub(super) top_rank: i64,
    pub(super) timing: Timing,
    /// The cells of the task's claim and need. The need is 0 outside of a `work`.
    pub(super) claim: u32,
    pub(super) need: u32,
    /// The time since the task's last job was due.
    pub(super) since_due: Clock,
}

#[derive(Clone, Copy)]
pub(super) struct Timing {
    /// The time from one job to the next, or the least such time. A task without a period has one
    /// job.
    pub(super) period: Option<i64>,
    pub(super) is_sporadic: bool,
    pub(super) offset: i64,
    pub(super) jitter: i64,
}

impl Timing {
    /// The value at which a need stops growing. A job with so great a need cannot end without an
    /// overrun.
    pub(super) fn greatest_need(self) -> Option<i64> {
        self.period.map(|period| period + 1)
    }
}

pub(super) fn ready(rank: i64) -> i64 {
    2 * rank
}

pub(super) fn dispatched(rank: i64) -> i64 {
    2 * rank + 1
}

fn read(cell: u32) -> Term {
    Term::Read(Place::Cell(cell))
}

fn is_positive(cell: u32) -> Term {
    compare(Comparison::Greater, read(cell), Term::Constant(0))
}

impl Task {
    pub(super) fn claiming(&self, claim: i64) -> Statement {
        Statement::Assign(Place::Cell(self.claim), Term::Constant(claim))
    }

    pub(super) fn need(&self) -> Term {
        read(self.need)
    }

    /// Sets the task's need to `base` plus `amount`, or to the greatest need if that is less.
    fn needing(&self, base: Term, amount: Term) -> Statement {
        let sum = match self.timing.greatest_need().map(Term::Constant) {
            None => arithmetic(base, Operator::Add, amount),
            Some(greatest) => {
                let room = arithmetic(greatest, Operator::Subtract, base.clone());
                arithmetic(arithmetic(amount, Operator::Min, room), Operator::Add, base)
            }
        };
        Statement::Assign(Place::Cell(self.need), sum)
    }

    pub(super) fn ending_work(&self) -> Statement {
        Statement::Assign(Place::Cell(self.need), Term::Constant(0))
    }

    fn is_dispatched(&self) -> Term {
        let parity = arithmetic(read(self.claim), Operator::Remainder, Term::Constant(2));
        compare(Comparison::Equal, parity, Term::Constant(1))
    }
}

impl Processor<'_> {
    fn others<'a>(&'a self, task: &'a Task) -> impl Iterator<Item = &'a Task> {
        self.tasks.iter().filter(|other| other.claim != task.claim)
    }

    /// Whether no other task has a greater claim than `claim`.
    pub(super) fn is_free_for(&self, task: &Task, claim: i64) -> Term {
        let competitors = self.others(task).filter(|other| dispatched(other.top_rank) > claim);
        let yields =
            |other: &Task| compare(Comparison::AtMost, read(other.claim), Term::Constant(claim));
        junction(true, competitors.map(yields).collect())
    }

    /// Whether no task is about to be dispatched: each claim is at most that of some working task.
    pub(super) fn has_no_pending_dispatch(&self) -> Term {
        let greatest = |claims: Vec<Term>| {
            let rest = claims.into_iter().map(|claim| (Operator::Max, claim));
            Term::Chain(Term::Constant(0).into(), rest.collect())
        };
        let of_working = |task: &Task| {
            Term::Choose([is_positive(task.need), read(task.claim), Term::Constant(0)].into())
        };
        compare(
            Comparison::AtMost,
            greatest(self.tasks.iter().map(|task| read(task.claim)).collect()),
            greatest(self.tasks.iter().map(of_working).collect()),
        )
    }

    /// Whether `task` has the processor.
    pub(super) fn is_running(&self, task: &Task) -> Term {
        let preempts = |other: &Task| {
            let is_greater = compare(Comparison::Greater, read(other.claim), read(task.claim));
            junction(true, vec![other.is_dispatched(), is_greater])
        };
        let higher = self.others(task).filter(|other| other.rank > task.rank);
        let is_preempted = junction(false, higher.map(preempts).collect());
        junction(true, vec![task.is_dispatched(), not(is_preempted)])
    }

    /// What `task` does to all needs when it starts to work for `amount`.
    pub(super) fn starting_work(&self, task: &Task, amount: &Term) -> Vec<Statement> {
        let mut statements = vec![task.needing(Term::Constant(0), amount.clone())];
        for other in self.tasks.iter().filter(|other| other.rank < task.rank) {
            let postponed = [other.needing(other.need(), amount.clone())];
            statements.push(Statement::If(
                is_positive(other.need).into(),
                postponed.into(),
                [].into(),
            ));
        }
        statements
    }
}

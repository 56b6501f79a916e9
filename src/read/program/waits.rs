//! `delay`, `await`, channels and `first`.

use super::builder::Builder;
use super::code::{clock_test, reset};
use super::flow::{NodeId, NodeKind, Stop, Trigger};
use super::processor::{Task, ready};
use crate::base::{Clock, Span, limits};
use crate::model::Comparison::{AtLeast, AtMost, Greater, Less};
use crate::model::Operator;
use crate::model::code::{Atom, Term};
use crate::model::listing::{Activity, Event};
use crate::model::network::{ChannelAction, Urgency};
use crate::read::frontend::compile::objects::fault;
use crate::read::frontend::compile::terms::{arithmetic, choose, compare, constant, not};
use crate::read::frontend::compile::values::Value;
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Expression, Interval, Statement, Wait, WaitKind};

/// A wait whose bounds and index have been evaluated.
enum Awaited {
    Time([Term; 2]),
    Condition(Term),
    Partner(ChannelAction),
    /// The sending of a broadcast, which needs no partner.
    Broadcast(ChannelAction),
}

/// One branch of a `first`, or a wait by itself.
struct Branch {
    span: Span,
    awaited: Awaited,
    /// Where control goes when the wait ends.
    ended: NodeId,
}

impl<'t> Builder<'_, 't, '_> {
    /// The clock that times this thread's delays and work.
    pub(super) fn timer(&mut self) -> Read<Clock> {
        if let Some(timer) = self.timer {
            return Ok(timer);
        }
        let network = self.compiler.network.to_mut();
        if network.clock_count() == limits::CLOCKS {
            return Err(Problem::past_limit(
                self.span,
                "the program needs more clocks",
                limits::CLOCKS,
            ));
        }
        network.add_clocks(format!("{}.$timer", self.name), 1);
        Ok(*self.timer.insert(network.clock_count() as Clock))
    }

    /// Evaluates both ends of `interval`. A negative duration or an empty interval is a fault.
    pub(super) fn bounds(&mut self, interval: &'t Interval<'t>) -> Read<[Term; 2]> {
        let least = self.evaluated(&interval.least)?;
        let most = match &interval.most {
            Some(most) => self.evaluated(most)?,
            None => least.clone(),
        };
        if self.compiler.range_of(&least).0 < 0 {
            let message = format!("the duration `{}` is negative", interval.least.text);
            self.require(compare(AtLeast, least.clone(), Term::Constant(0)), &message)?;
        }
        if interval.most.is_some() {
            let message =
                format!("`{}` has no value, as its first bound is the greater", interval.text);
            self.require(compare(AtMost, least.clone(), most.clone()), &message)?;
        }
        Ok([least, most])
    }

    /// A fault with `message`, unless `claim` holds.
    pub(super) fn require(&mut self, claim: Term, message: &str) -> Read<()> {
        let mut code = Vec::new();
        let check = choose(claim, Term::Constant(0), fault(message));
        self.compiler.evaluate(check, self.span, &mut code)?;
        self.code(code)
    }

    fn awaited(&mut self, wait: &'t Wait<'t>) -> Read<Awaited> {
        match &wait.kind {
            WaitKind::Delay(interval) => self.bounds(interval).map(Awaited::Time),
            WaitKind::Await(tree) => self.awaited_condition(tree).map(Awaited::Condition),
            WaitKind::Channel { channel, sends } => {
                self.has_effects = true;
                let (channel, index) = self.compiler.channel(channel)?;
                let action = ChannelAction {
                    channel,
                    index: self.pinned_after_calls(index)?,
                    sends: *sends,
                };
                let is_broadcast = self.compiler.network.channels[channel as usize].is_broadcast;
                Ok(if is_broadcast && *sends {
                    Awaited::Broadcast(action)
                } else {
                    Awaited::Partner(action)
                })
            }
        }
    }

    fn awaited_condition(&mut self, tree: &'t Expression<'t>) -> Read<Term> {
        let Value::Integer(term) = self.compiler.truth_value(tree)? else {
            return Err(Problem::new(tree.span, "`await` cannot wait for a clock")
                .hint("use `delay`, or for a time-out, `first { await …; } or { delay …; }`"));
        };
        if self.calls(&term) {
            return Err(Problem::new(
                tree.span,
                "the condition of `await` cannot call a procedure or `any`",
            )
            .hint(
                "it is tested in every state; call it before, and keep the result in a variable",
            ));
        }
        if self.has_effect(&term) {
            return Err(Problem::new(
                tree.span,
                "the condition of `await` cannot change a variable",
            )
            .hint("compare with `==`, and assign in the next statement"));
        }
        Ok(term)
    }

    /// Waits for all of `waits` together, and runs the statement of the wait that ends first.
    pub(super) fn first(
        &mut self,
        waits: &[(&'t Wait<'t>, Option<&'t Statement<'t>>)],
    ) -> Read<()> {
        let mut branches = Vec::new();
        for (wait, _) in waits {
            branches.push(Branch {
                span: wait.span,
                awaited: self.awaited(wait)?,
                ended: self.open(),
            });
        }
        if let [Branch { awaited: Awaited::Broadcast(action), .. }] = &branches[..]
            && waits[0].1.is_none()
        {
            self.broadcast(action.clone());
            return Ok(());
        }
        if self.ceiling.is_some() {
            return Err(Problem::new(self.span, "a task cannot wait while it holds a lock")
                .hint("inside `lock`, only `work` may take time"));
        }
        if shortest_delay(&branches).is_some() {
            let timer = self.timer()?;
            self.run(vec![reset(timer)], false);
        }
        let waiting = self.here();
        let stop = self.waiting_stop(&branches);
        match self.task {
            Some(task) => {
                self.run(vec![task.claiming(0)], true);
                self.close_during_job(task, stop);
            }
            None => self.close(NodeKind::Stop(stop.into())),
        }
        let (labels, end) = (std::mem::take(&mut self.labels), self.open());
        for (branch, (_, rest)) in branches.iter().zip(waits) {
            self.resume(branch.ended);
            self.span = branch.span;
            match (self.task, &branch.awaited) {
                (Some(task), Awaited::Condition(condition)) => {
                    self.labels.clone_from(&labels);
                    self.dispatch_if(task, condition, &branches, waiting);
                }
                (Some(task), _) => {
                    self.become_ready(task);
                    self.take_processor(task);
                }
                (None, Awaited::Time(_) | Awaited::Condition(_)) => self.note(Event::WaitEnds),
                // The partners go on one after the other, in any order.
                (None, Awaited::Partner(_) | Awaited::Broadcast(_)) => {
                    self.note(Event::WaitEnds);
                    self.pause(Urgency::Urgent);
                }
            }
            if let Some(rest) = rest {
                self.statement(rest)?;
            }
            self.close(NodeKind::Jump(end));
        }
        self.resume(end);
        Ok(())
    }

    /// Sends a broadcast in a step of its own, so that the updates of a receiving template run
    /// before the sender's next statement.
    fn broadcast(&mut self, action: ChannelAction) {
        self.append(|next| {
            let mut stop = Stop::new(Activity::Executing, Urgency::Committed);
            stop.add_exit(Vec::new(), Trigger::Channel(action), next);
            NodeKind::Stop(stop.into())
        });
        self.labels.clear();
        self.note(Event::WaitEnds);
        self.pause(Urgency::Committed);
    }

    fn waiting_stop(&self, branches: &[Branch]) -> Stop {
        let mut stop = Stop::new(Activity::Waiting, Urgency::None);
        for Branch { awaited, ended, .. } in branches {
            match awaited {
                Awaited::Time([least, most]) => {
                    let timer = self.timer.expect("a delay has started the timer");
                    stop.invariant.push(clock_test(timer, AtMost, most.clone()));
                    stop.can_wait.push(clock_test(timer, Less, most.clone()));
                    let mut guard = Vec::new();
                    if constant(least) != Some(0) {
                        guard.push(clock_test(timer, AtLeast, least.clone()));
                    }
                    stop.add_exit(guard, Trigger::Guard, *ended);
                }
                Awaited::Condition(condition) => {
                    stop.can_wait.push(Atom::Integer(not(condition.clone())));
                    stop.add_exit(vec![Atom::Integer(condition.clone())], Trigger::Urgent, *ended);
                }
                Awaited::Partner(action) => {
                    stop.add_exit(Vec::new(), Trigger::Channel(action.clone()), *ended);
                }
                Awaited::Broadcast(action) => {
                    stop.urgency = Urgency::Urgent;
                    stop.can_wait.push(Atom::Integer(Term::Constant(0)));
                    stop.add_exit(Vec::new(), Trigger::Channel(action.clone()), *ended);
                }
            }
        }
        if self.task.is_none() {
            stop.can_wait.clear();
        }
        stop
    }

    fn become_ready(&mut self, task: &Task) {
        self.note(Event::WaitEnds);
        self.run(vec![task.claiming(ready(task.rank))], false);
        self.wait_for_processor(task, ready(task.rank));
    }

    /// A task goes on from an `await` only if the condition still holds when it gets the processor.
    /// Otherwise it is back at `waiting`, unless one of the delays has run out meanwhile.
    fn dispatch_if(&mut self, task: &Task, condition: &Term, branches: &[Branch], waiting: NodeId) {
        self.become_ready(task);
        let (holds, fails) = (self.open(), self.open());
        self.branch(condition.clone(), holds, fails);
        self.resume(fails);
        self.note(Event::Test(false));
        match (shortest_delay(branches), self.timer) {
            (Some(shortest), Some(timer)) => {
                let mut choices =
                    vec![(vec![clock_test(timer, AtMost, shortest.clone())], waiting)];
                for branch in branches {
                    let Awaited::Time([least, _]) = &branch.awaited else { continue };
                    let can_be_first =
                        Atom::Integer(compare(AtMost, least.clone(), shortest.clone()));
                    let is_late = clock_test(timer, Greater, shortest.clone());
                    choices.push((vec![can_be_first, is_late], branch.ended));
                }
                self.close(NodeKind::Choice(choices));
            }
            _ => self.close(NodeKind::Jump(waiting)),
        }
        self.labels.clear();
        self.resume(holds);
        self.take_processor(task);
    }
}

/// The time by which some delay among `branches` has ended, if they have one.
fn shortest_delay(branches: &[Branch]) -> Option<Term> {
    let longest = |branch: &Branch| match &branch.awaited {
        Awaited::Time([_, most]) => Some(most.clone()),
        _ => None,
    };
    branches.iter().filter_map(longest).reduce(|left, right| arithmetic(left, Operator::Min, right))
}

//! A concrete run that the reference has replayed, with all that the panes show of each step.

use std::sync::Arc;

use num_traits::{ToPrimitive, Zero};
use pdta_reference::{Run, RunError, Time};

use super::cancel::Cancel;
use crate::base::Budget;
use crate::base::text::grouped;
use crate::evidence::bridge;
use crate::evidence::graph::Record;
use crate::evidence::witness::{Line, Narrator, Progress, Replay};
use crate::model::network::Edge;
use crate::model::{EdgeId, Network, StackId};
use crate::search::NodeId;
use crate::{Model, NoWitness, Step, Trace};

/// The most steps of a run that is shown, and the most 64-bit words that its states may take in
/// all.
const LONGEST: usize = 100_000;
const WORDS: usize = 20_000_000;

/// The start of a run, or one step and what holds right after it. A delay that no step follows at
/// once is a moment without edges.
pub(crate) struct Moment {
    pub(crate) delay: Time,
    pub(crate) edges: Vec<EdgeId>,
    /// The number of steps up to this moment. Moments without edges do not count.
    pub(crate) steps: usize,
    pub(crate) now: Time,
    /// `now` as a float, for drawing to scale.
    pub(crate) roughly: f64,
    /// The packed discrete state.
    pub(crate) state: Box<[u64]>,
    /// The number of symbols on all stacks together.
    pub(crate) height: usize,
    /// For each of the run's stacks, the call on top.
    pub(crate) tops: Box<[Option<usize>]>,
    /// The calls that the step pushes, and the calls that it pops.
    pub(crate) pushes: Vec<usize>,
    pub(crate) pops: Vec<usize>,
    /// In a program: what happens in the source, and the task that has the processor afterwards.
    pub(crate) lines: Vec<Line>,
    pub(crate) running: Option<u32>,
}

/// One symbol on a stack, from its push to its pop.
pub(crate) struct Call {
    /// A position among the run's stacks.
    pub(crate) stack: usize,
    /// Its position on that stack, from 1.
    pub(crate) depth: usize,
    pub(crate) symbol: u32,
    pub(crate) saved: Vec<i64>,
    /// In a program: the procedure with its arguments.
    pub(crate) text: Option<String>,
    /// The moments of its push and its pop.
    pub(crate) pushed: usize,
    pub(crate) popped: Option<usize>,
    below: Option<usize>,
}

/// The value of a clock at a moment at which it has been set, or until which it has stood still.
struct Reading {
    moment: usize,
    value: Time,
    /// The clock's value before the step of that moment.
    before: Time,
}

/// What is needed to restore a run to its present end after more steps have been taken.
pub(crate) struct Checkpoint {
    moments: usize,
    run: Run,
    progress: Option<Progress>,
}

pub(crate) struct TimedRun {
    pub(crate) model: Model,
    pub(crate) ages: bool,
    initial: Vec<String>,
    /// The first moment is the start of the run.
    pub(crate) moments: Vec<Moment>,
    pub(crate) stacks: Vec<StackId>,
    /// In the order of their pushes.
    pub(crate) calls: Vec<Call>,
    /// The readings of each clock, starting with clock 1, in the order of their moments.
    readings: Vec<Vec<Reading>>,
    /// The first moment of those that repeat for ever.
    pub(crate) loop_start: Option<usize>,
    /// The reference's run, which has reached the last moment.
    pub(crate) run: Run,
    /// In a program: how far the source has been followed.
    progress: Option<Progress>,
    /// The rest of a path that only unsound pruning finds. No delays fit its first step.
    pub(crate) impossible: Vec<Vec<EdgeId>>,
    /// Why the run ends before its trace does.
    pub(crate) failure: Option<String>,
    /// Whether `failure` is a fault of the model. The last moment then has the step that meets the
    /// fault.
    pub(crate) ends_in_fault: bool,
}

fn check_length(model: &Model, steps: usize) -> Result<(), String> {
    if steps
        > LONGEST.min(WORDS / (model.network().words.max(1) + 2 * model.network().stacks().len()))
    {
        let steps = grouped(steps as u64);
        return Err(format!("The run has {steps} steps, too many to show. Press e to export it."));
    }
    Ok(())
}

impl TimedRun {
    /// The run that the search found to `node`, with the earliest delays.
    pub(crate) fn to(record: Arc<Record>, node: NodeId, cancel: &Cancel) -> Result<Self, String> {
        let Record { model, options, derivation, .. } = &*record;
        let (initial, moves) = derivation.path(node).map_err(|_| {
            format!("The run to {node} has over a million steps, too many to show.")
        })?;
        check_length(model, moves.len())?;
        let delays = |length: usize| {
            let route = derivation.route(initial, &moves[..length]);
            cancel.within(options, |budget| Trace::taking(model, options, &route, budget))
        };
        let trace = match delays(moves.len()) {
            Err(NoWitness::Infeasible) => {
                let lengths: Vec<_> = (1..moves.len()).collect();
                delays(lengths.partition_point(|&length| delays(length).is_ok()))
            }
            whole => whole,
        };
        let trace = trace.map_err(|why| format!("No run is shown: {why}."))?;
        let rest =
            moves[trace.steps.len()..].iter().map(|&id| record.transition(id).edges.to_vec());
        let (impossible, model, ages) = (rest.collect(), model.clone(), options.ages);
        // The search waits while the record is held.
        drop(record);
        Ok(Self { impossible, ..Self::along(model, ages, trace, cancel)? })
    }

    pub(crate) fn along(
        model: Model,
        ages: bool,
        trace: Trace,
        cancel: &Cancel,
    ) -> Result<Self, String> {
        check_length(&model, trace.steps.len())?;
        let ages = ages && model.has_age_bounds();
        let run = Replay::start(&model, &trace, ages).map_err(|why| why.to_string())?.run;
        let mut timed = Self {
            stacks: model.network().stacks(),
            calls: Vec::new(),
            progress: Progress::start(model.network()),
            model,
            ages,
            initial: trace.initial,
            moments: Vec::new(),
            readings: run.clocks().iter().map(|_| Vec::new()).collect(),
            loop_start: trace.loop_start.map(|step| step + 1),
            run,
            impossible: Vec::new(),
            failure: None,
            ends_in_fault: false,
        };
        let clocks = timed.run.clocks().to_vec();
        timed.note(Vec::new(), &clocks);
        for step in trace.steps.iter().take_while(|_| !cancel.is_raised()) {
            if let Err(error) = timed.take(&step.delay, &step.edges) {
                timed.fail(step, &error);
                return Ok(timed);
            }
        }
        if let Some(Err(why)) = trace.last_delay.map(|delay| timed.wait(&delay)) {
            timed.failure = Some(format!("The last delay is not possible: {why}."));
        }
        Ok(timed)
    }

    /// Ends the run at a `step` that the reference has refused.
    fn fail(&mut self, step: &Step, error: &RunError) {
        self.loop_start = None;
        let RunError::Fault(fault) = error else {
            self.failure =
                Some(format!("Step {} is not possible: {error}.", self.step_count() + 1));
            return;
        };
        let edges = step.edges.iter().map(|&edge| edge as EdgeId).collect();
        let clocks = self.run.clocks().to_vec();
        self.note(edges, &clocks);
        let budget = Budget::unlimited();
        let narrator =
            self.progress.clone().map(|it| Narrator::resuming(self.network(), it, &budget));
        let in_source = narrator.and_then(|narrator| narrator.fault());
        let text = in_source.map_or_else(|| fault.to_string(), |error| error.to_string());
        self.failure = Some(format!("Fault: {}.", text.lines().next().unwrap_or_default()));
        self.ends_in_fault = true;
    }

    /// Whether its trace or its path goes on with a step that is not possible.
    pub(crate) fn is_broken(&self) -> bool {
        !self.impossible.is_empty() || self.failure.is_some() && !self.ends_in_fault
    }

    pub(crate) fn network(&self) -> &Network {
        self.model.network()
    }

    pub(crate) fn last(&self) -> usize {
        self.moments.len() - 1
    }

    pub(crate) fn step_count(&self) -> usize {
        self.moments[self.last()].steps
    }

    /// Waits for `delay`, and takes `edges`.
    pub(crate) fn take(&mut self, delay: &Time, edges: &[usize]) -> Result<(), RunError> {
        self.run.delay(delay)?;
        let clocks = self.run.clocks().to_vec();
        self.run.step(edges)?;
        self.note(edges.iter().map(|&edge| edge as EdgeId).collect(), &clocks);
        Ok(())
    }

    pub(crate) fn wait(&mut self, delay: &Time) -> Result<(), RunError> {
        self.run.delay(delay)?;
        let clocks = self.run.clocks().to_vec();
        self.note(Vec::new(), &clocks);
        Ok(())
    }

    /// Adds the moment at which the run stands. `clocks` are the values before its `edges`.
    fn note(&mut self, edges: Vec<EdgeId>, clocks: &[Time]) {
        for ((before, value), readings) in
            clocks.iter().zip(self.run.clocks()).zip(&mut self.readings)
        {
            let has_run_on = |last: &Reading| {
                *value == &last.value + self.run.now() - &self.moments[last.moment].now
            };
            if before != value || !readings.last().is_some_and(has_run_on) {
                let moment = self.moments.len();
                readings.push(Reading { moment, value: value.clone(), before: before.clone() });
            }
        }
        let now = self.run.now().clone();
        let last = self.moments.last();
        let mut moment = Moment {
            delay: last.map_or_else(|| now.clone(), |last| &now - &last.now),
            steps: last.map_or(0, |last| last.steps) + usize::from(!edges.is_empty()),
            edges,
            roughly: now.to_f64().unwrap_or_default(),
            now,
            state: self.network().pack(&bridge::discrete(self.network(), self.run.state())).into(),
            height: self.run.depth(),
            tops: last.map_or_else(|| vec![None; self.stacks.len()].into(), |it| it.tops.clone()),
            pushes: Vec::new(),
            pops: Vec::new(),
            lines: Vec::new(),
            running: None,
        };
        for (stack, top) in moment.tops.iter_mut().enumerate() {
            let frames = self.run.stack(bridge::stack(self.stacks[stack]));
            let depth = top.map_or(0, |call| self.calls[call].depth);
            if let Some(frame) = frames.get(depth) {
                moment.pushes.push(self.calls.len());
                let below = top.replace(self.calls.len());
                self.calls.push(Call {
                    stack,
                    depth: depth + 1,
                    symbol: frame.symbol as u32,
                    saved: frame.values.clone(),
                    text: None,
                    pushed: self.moments.len(),
                    popped: None,
                    below,
                });
            } else if let Some(call) = top.filter(|_| frames.len() < depth) {
                moment.pops.push(call);
                self.calls[call].popped = Some(self.moments.len());
                *top = self.calls[call].below;
            }
        }
        self.moments.push(moment);
        self.narrate(self.last());
    }

    /// Follows the source through the moment `at`, which comes next, if the model is a program.
    fn narrate(&mut self, at: usize) {
        let Some(progress) = self.progress.take() else { return };
        let budget = Budget::unlimited();
        let mut narrator = Narrator::resuming(self.model.network(), progress, &budget);
        let moment = &mut self.moments[at];
        let edges = moment.edges.iter().map(|&edge| edge as usize).collect();
        moment.lines = narrator.take(&Step { delay: moment.delay.clone(), edges });
        moment.running = narrator.running();
        for &call in &moment.pushes {
            if let StackId::Local(process) = self.stacks[self.calls[call].stack] {
                self.calls[call].text = narrator.calls(process).last().cloned();
            }
        }
        self.progress = Some(narrator.suspend());
    }

    fn reading(&self, moment: usize, clock: usize) -> &Reading {
        let readings = &self.readings[clock - 1];
        &readings[readings.partition_point(|reading| reading.moment <= moment) - 1]
    }

    /// The value of a declared clock after `moment`, and whether its step has changed that.
    pub(crate) fn clock(&self, moment: usize, clock: usize) -> (Time, bool) {
        let reading = self.reading(moment, clock);
        let value = &reading.value + &self.moments[moment].now - &self.moments[reading.moment].now;
        (value, reading.moment == moment && reading.before != reading.value)
    }

    /// The value of a clock just before the step of `moment`, which changes it.
    pub(crate) fn clock_before_step(&self, moment: usize, clock: usize) -> Time {
        self.reading(moment, clock).before.clone()
    }

    pub(crate) fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            moments: self.moments.len(),
            run: self.run.clone(),
            progress: self.progress.clone(),
        }
    }

    pub(crate) fn rewind(&mut self, Checkpoint { moments, run, progress }: Checkpoint) {
        for call in self.moments.drain(moments..).flat_map(|moment| moment.pops) {
            self.calls[call].popped = None;
        }
        self.calls.truncate(self.calls.partition_point(|call| call.pushed < moments));
        for readings in &mut self.readings {
            readings.truncate(readings.partition_point(|reading| reading.moment < moments));
        }
        self.run = run;
        self.progress = progress;
    }

    /// The calls that are on one of the run's stacks after `moment`, from the top down.
    pub(crate) fn stack(&self, moment: usize, stack: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.moments[moment].tops[stack], |&call| self.calls[call].below)
    }

    /// The calls on all stacks after `moment`: stack after stack, each from the top down.
    pub(crate) fn open_calls(&self, moment: usize) -> impl Iterator<Item = usize> {
        (0..self.stacks.len()).flat_map(move |stack| self.stack(moment, stack))
    }

    /// The moment at which all stacks are again as they were before the moment `push`, because its
    /// call returns. `None` if it never does, or overlaps a call on another stack.
    pub(crate) fn return_of(&self, push: usize) -> Option<usize> {
        let pop = self.calls[*self.moments[push].pushes.first()?].popped?;
        (self.moments[pop].tops == self.moments[push - 1].tops).then_some(pop)
    }

    /// `P:` for the local stack of `P`, and nothing for the shared stack.
    fn owner(&self, stack: usize) -> String {
        self.network().owner_prefix(self.stacks[stack], ':')
    }

    /// What `call` has put on its stack: `f(3, 8)`, or `P:f(3, 8)` on the local stack of `P`.
    pub(crate) fn symbol(&self, call: usize) -> String {
        self.owner(self.calls[call].stack) + &self.call_text(call)
    }

    pub(crate) fn call_text(&self, call: usize) -> String {
        let Call { symbol, saved, text, .. } = &self.calls[call];
        text.clone().unwrap_or_else(|| self.network().symbol_name(*symbol, saved))
    }

    /// The time for which `call` has been on its stack at `moment`.
    pub(crate) fn age(&self, call: usize, moment: usize) -> Time {
        &self.moments[moment].now - &self.moments[self.calls[call].pushed].now
    }

    /// One of the run's stacks as `[a, b]` with the top on the right, or as `[7 more, a, b]` if it
    /// has more than `most` symbols. If ages are enforced, each symbol is followed by its age.
    pub(crate) fn stack_text(&self, moment: usize, stack: usize, most: usize) -> String {
        let name = |call: usize| match self.ages {
            true => format!("{} age {}", self.call_text(call), self.age(call, moment)),
            false => self.call_text(call),
        };
        let mut calls = self.stack(moment, stack);
        let mut names: Vec<_> = calls.by_ref().take(most).map(name).collect();
        names.extend(calls.next().map(|call| format!("{} more", self.calls[call].depth)));
        names.reverse();
        format!("[{}]", names.join(", "))
    }

    /// The step of `moment` in one row.
    pub(crate) fn step_text(&self, moment: usize) -> String {
        match &self.moments[moment] {
            _ if moment == 0 => "start".into(),
            Moment { edges, .. } if edges.is_empty() => "time passes".into(),
            Moment { edges, pushes, pops, .. } => {
                let saved = |edge: &Edge| {
                    let mut calls = pushes.iter().chain(pops).map(|&call| &self.calls[call]);
                    let own = calls.find(|call| Some(call.symbol) == edge.stack.symbol());
                    own.map(|call| call.saved.clone()).unwrap_or_default()
                };
                self.network().step_text(edges, &saved, self.ages)
            }
        }
    }

    pub(crate) fn trace(&self) -> Trace {
        self.trace_until(self.last())
    }

    /// The trace up to `moment`. The trace keeps the run's loop only if `moment` is the last.
    pub(crate) fn trace_until(&self, moment: usize) -> Trace {
        let (mut steps, mut waited) = (Vec::new(), Time::zero());
        for Moment { delay, edges, .. } in &self.moments[1..=moment] {
            waited += delay;
            if !edges.is_empty() {
                let edges = edges.iter().map(|&edge| edge as usize).collect();
                steps.push(Step { delay: std::mem::take(&mut waited), edges });
            }
        }
        Trace {
            initial: self.initial.clone(),
            steps,
            last_delay: Some(waited).filter(|delay| !delay.is_zero()),
            loop_start: self.loop_start.filter(|_| moment == self.last()).map(|start| start - 1),
        }
    }
}

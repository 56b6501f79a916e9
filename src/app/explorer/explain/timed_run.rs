//! A concrete run as the reference takes it, with all that the panes show of each step.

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
use crate::model::{EdgeId, LocationId, Network, StackId};
use crate::search::NodeId;
use crate::{Model, NoWitness, Step, Trace};

/// The steps of the longest run that is shown, and the words that all of its states may take.
const LONGEST: usize = 100_000;
const WORDS: usize = 20_000_000;

/// The start of a run, or one step and what holds right after it. The delay in which a run ends
/// is a step without edges.
pub(crate) struct Moment {
    pub(crate) delay: Time,
    pub(crate) edges: Vec<EdgeId>,
    pub(crate) now: Time,
    /// `now`, for drawing to scale.
    pub(crate) roughly: f64,
    /// Packed.
    pub(crate) state: Box<[u64]>,
    /// The number of symbols on all stacks together.
    pub(crate) height: usize,
    /// For each of the run's stacks, the call on top.
    pub(crate) tops: Box<[Option<usize>]>,
    /// The calls that it pushes, and those that it pops.
    pub(crate) pushes: Vec<usize>,
    pub(crate) pops: Vec<usize>,
    /// In a program: what happens in the source, and the task that has the processor afterwards.
    pub(crate) lines: Vec<Line>,
    pub(crate) running: Option<u32>,
}

/// A symbol's time on a stack.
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

pub(crate) struct TimedRun {
    pub(crate) model: Model,
    pub(crate) ages: bool,
    initial: Vec<String>,
    /// The start comes first.
    pub(crate) moments: Vec<Moment>,
    pub(crate) stacks: Vec<StackId>,
    /// In the order of their pushes.
    pub(crate) calls: Vec<Call>,
    /// By clock from 1: each moment that gave it another value, and that value.
    assignments: Vec<Vec<(usize, Time)>>,
    /// The first moment of those that repeat for ever.
    pub(crate) loop_start: Option<usize>,
    /// Stands at the last moment, or later.
    pub(crate) run: Run,
    /// In a program: how far the source has been followed.
    progress: Option<Progress>,
    /// The rest of a path that only unsound pruning finds. No delays fit its first step.
    pub(crate) impossible: Vec<Vec<EdgeId>>,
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
            assignments: vec![vec![(0, Time::zero())]; run.clocks().len()],
            loop_start: trace.loop_start.map(|step| step + 1),
            run,
            impossible: Vec::new(),
        };
        timed.note(Vec::new());
        for step in trace.steps.iter().take_while(|_| !cancel.is_raised()) {
            let taken = timed.take(&step.delay, &step.edges);
            taken.map_err(|why| format!("Step {} fails: {why}", timed.moments.len()))?;
        }
        if let Some(delay) = &trace.last_delay {
            timed.run.delay(delay).map_err(|why| format!("The last delay fails: {why}"))?;
            timed.note(Vec::new());
        }
        Ok(timed)
    }

    pub(crate) fn network(&self) -> &Network {
        self.model.network()
    }

    pub(crate) fn last(&self) -> usize {
        self.moments.len() - 1
    }

    pub(crate) fn step_count(&self) -> usize {
        self.last() - usize::from(self.last() > 0 && self.moments[self.last()].edges.is_empty())
    }

    pub(crate) fn locations(&self, moment: usize) -> Vec<LocationId> {
        self.network().locations_in(&self.moments[moment].state).collect()
    }

    /// Waits for `delay` more, and takes `edges`.
    pub(crate) fn take(&mut self, delay: &Time, edges: &[usize]) -> Result<(), RunError> {
        self.run.delay(delay)?;
        let clocks = self.run.clocks().to_vec();
        self.run.step(edges)?;
        for ((old, new), history) in clocks.iter().zip(self.run.clocks()).zip(&mut self.assignments)
        {
            history.extend((old != new).then(|| (self.moments.len(), new.clone())));
        }
        self.note(edges.iter().map(|&edge| edge as EdgeId).collect());
        Ok(())
    }

    fn note(&mut self, edges: Vec<EdgeId>) {
        let now = self.run.now().clone();
        let last = self.moments.last();
        let mut moment = Moment {
            delay: last.map_or_else(|| now.clone(), |last| &now - &last.now),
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

    /// The value of a declared clock after `moment`, and whether that moment has set it.
    pub(crate) fn clock(&self, moment: usize, clock: usize) -> (Time, bool) {
        let history = &self.assignments[clock - 1];
        let (set, value) = &history[history.partition_point(|(at, _)| *at <= moment) - 1];
        (value + &self.moments[moment].now - &self.moments[*set].now, *set == moment && moment > 0)
    }

    /// Forgets all but the first `moments`, and goes on from `run`.
    pub(crate) fn rewind(&mut self, moments: usize, run: Run) {
        self.moments.truncate(moments);
        self.calls.retain(|call| call.pushed < moments);
        self.calls.iter_mut().for_each(|call| _ = call.popped.take_if(|at| *at >= moments));
        self.assignments.iter_mut().for_each(|history| history.retain(|(at, _)| *at < moments));
        self.run = run;
        self.progress = Progress::start(self.network());
        (0..moments).for_each(|at| self.narrate(at));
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

    /// `[a b]` with the top on the right, or `[+7 a b]` if there are more than `most` symbols. A
    /// local stack follows as `P:[f]`. Where ages count, each symbol has its own.
    pub(crate) fn stack_text(&self, moment: usize, most: usize) -> String {
        let name = |call: usize| {
            let name = self.call_text(call);
            if self.ages { format!("{name}({})", self.age(call, moment)) } else { name }
        };
        let mut texts = Vec::new();
        for (stack, top) in self.moments[moment].tops.iter().enumerate() {
            let Some(top) = *top else { continue };
            let mut names: Vec<_> = self.stack(moment, stack).take(most).map(name).collect();
            if self.calls[top].depth > most {
                names.push(format!("+{}", self.calls[top].depth - most));
            }
            names.reverse();
            texts.push(format!("{}[{}]", self.owner(stack), names.join(" ")));
        }
        if texts.is_empty() { "[]".into() } else { texts.join(" ") }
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
        let (mut steps, mut waited) = (Vec::new(), Time::zero());
        for Moment { delay, edges, .. } in &self.moments[1..] {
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
            loop_start: self.loop_start.map(|moment| moment - 1),
        }
    }
}

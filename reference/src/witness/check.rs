//! Checks that a run decides a query.
//!
//! The given steps and delays are replayed with exact values. Two claims go beyond a finite replay:
//! that a loop can repeat for ever, and that a term grows without bound. They are decided on a zone
//! graph that is restricted to the steps of the run.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::flaw::Flaw;
use super::monitor::{AlwaysMonitor, Wait};
use crate::graph::{GraphOptions, Tick};
use crate::model::{Model, Stack, StackAction};
use crate::query::{Fairness, Formula, LivenessObjective, Measure, Objective, Query};
use crate::question::{Exploration, Found, Scope};
use crate::restriction::{AllowedSteps, Restriction};
use crate::run::Run;
use crate::time::{Ages, Time, whole};
use crate::watch::{Halt, Progress, Watch};
use crate::written::Layout;
use crate::zone::Zone;

/// A concrete run, which may end in a delay or in a loop.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    /// The location in which each process starts.
    pub initial: Vec<usize>,
    /// Each step is a delay, followed by the edges that are taken together.
    pub steps: Vec<(Time, Vec<usize>)>,
    /// The wait after the last step.
    pub last_delay: Time,
    /// The steps from this index on repeat for ever. Only the edges repeat: the infinite run may
    /// need other delays than those given, in the loop and before it.
    pub loop_start: Option<usize>,
}

impl Witness {
    /// A run that ends with its last step.
    pub fn new(initial: Vec<usize>, steps: Vec<(Time, Vec<usize>)>) -> Self {
        Self { initial, steps, ..Self::default() }
    }
}

/// What an accepted witness shows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shown {
    /// Whether it shows that the query is satisfied, or else that it is violated.
    pub satisfied: bool,
    /// The run after its last step and delay. If it ends in a time lock, it has waited until time
    /// stops.
    pub end: Run,
    /// For `sup` and `inf`, the value of each term there.
    pub values: Vec<Time>,
    /// For `within` and `latency`, the longest wait in the run, if it has one.
    pub wait: Option<Wait>,
    /// How the run goes on from there.
    pub ending: Ending,
}

/// How a run goes on after its last step and delay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It does not matter, since the run has reached the state in question.
    Reached,
    /// It waits until time can pass no further, and then no step is possible.
    TimeLock,
    /// It waits for ever.
    Idle,
    /// It repeats its loop for ever.
    Loop {
        /// How many symbols each round adds to the stacks.
        growth: usize,
        /// Whether time can diverge while the loop repeats. `None` if divergence was not required
        /// and would have been costly to decide.
        diverges: Option<bool>,
    },
}

/// Checks that `witness` is a run of `model` which decides `query`, or for `sup` and `inf` one
/// that ends where their condition holds. It gives up once `stop` returns true.
///
/// # Errors
/// The witness is wrong, or the check could not be finished: see [`Flaw::is_undecided`].
pub fn check_witness(
    model: &Arc<Model>,
    witness: &Witness,
    query: &Query,
    ages: Ages,
    non_zeno: bool,
    stop: &dyn Fn() -> bool,
) -> Result<Shown, Flaw> {
    let mut check = Check::new(model, witness, query, ages, stop)?;
    let mut wait = None;
    let ending = match query.objective() {
        Objective::Liveness(objective) if query.measures_wait() => {
            wait = check.longest_wait(&objective)?;
            let mut again = Check::new(model, witness, query, ages, stop)?;
            let length = wait.as_ref().map(|wait| wait.length.clone()).unwrap_or_default();
            match (query, again.has_live_run(&objective, true)) {
                (Query::Within(.., deadline), _) if length > whole(*deadline) => Ending::Reached,
                (_, Ok(ending)) => {
                    check = again;
                    ending
                }
                (_, Err(flaw)) if flaw.is_undecided() || witness.loop_start.is_some() => {
                    return Err(flaw);
                }
                (Query::Within(..), Err(_)) => return Err(Flaw::InTime { wait: length.into() }),
                (_, Err(_)) => Ending::Reached,
            }
        }
        Objective::State(formula) => {
            check.reaches(&formula, |_, _| {}).map(|()| Ending::Reached)?
        }
        Objective::Liveness(lasting) => check.has_live_run(&lasting, non_zeno)?,
    };
    let end = check.run;
    let value = |measure| end.watched(stop, |network| Ok(end.value(network, measure)?));
    let values = query.measures().iter().map(value).collect::<Result<_, _>>()?;
    Ok(Shown { satisfied: query.is_existential(), end, values, wait, ending })
}

/// Checks that `witness` ends where `formula` holds, and that repeating some of its steps makes
/// `measure` arbitrarily large there. The witness must contain one whole round of the loop or
/// recursion. In a model with stopwatches, only growth by waiting at the end is accepted.
///
/// # Errors
/// As for [`check_witness`].
pub fn check_growth(
    model: &Arc<Model>,
    witness: &Witness,
    formula: &Formula,
    measure: &Measure,
    ages: Ages,
    stop: &dyn Fn() -> bool,
) -> Result<(), Flaw> {
    model.validate_measure(measure)?;
    let query = Query::Possibly(formula.clone());
    let (mut check, mut steps) =
        (Check::new(model, witness, &query, ages, stop)?, FxHashSet::default());
    let mut source = check.run.state().clone();
    check.reaches(formula, |run, edges| {
        steps.insert((std::mem::replace(&mut source, run.state().clone()), edges));
    })?;
    if model.has_stopwatches() {
        return check.grows_by_waiting(formula, measure);
    }
    let restriction =
        Restriction { initial: witness.initial.clone(), allowed: AllowedSteps::Steps(steps) };
    let is_clock = measure.is_time();
    let options = GraphOptions {
        tick: is_clock.then_some(Tick::Unit),
        idles: is_clock,
        ..GraphOptions::default()
    };
    let mut stacks = model.stacks();
    if stacks.is_empty() {
        stacks.push(Stack::Shared);
    }
    // The growth may come from a recursion on any one stack.
    let mut flaw = Flaw::NoGrowth;
    for stack in stacks {
        let most = 10 * check.small_node_limit();
        let grows = |runs: &mut Exploration<Zone>| runs.grows(formula, measure);
        match check.search_restricted(&restriction, stack, &options, most, grows) {
            Ok(true) => return Ok(()),
            Ok(false) => {}
            Err(undecided) => flaw = undecided,
        }
    }
    Err(flaw)
}

struct Check<'a> {
    witness: &'a Witness,
    query: &'a Query,
    stop: &'a dyn Fn() -> bool,
    run: Run,
}

impl<'a> Check<'a> {
    fn new(
        model: &Arc<Model>,
        witness: &'a Witness,
        query: &'a Query,
        ages: Ages,
        stop: &'a dyn Fn() -> bool,
    ) -> Result<Self, Flaw> {
        let run = Run::new(Arc::clone(model), &witness.initial, ages)?;
        model.validate_query(query)?;
        Ok(Self { witness, query, stop, run })
    }

    /// Replays the witness. Before each delay, `waiting` is called with the run, the delay and the
    /// number of steps so far. After each step, `stepped` is called with the run and the edges in
    /// the order in which they acted.
    fn replay(
        &mut self,
        mut waiting: impl FnMut(&Run, &Time, usize) -> Result<(), Flaw>,
        mut stepped: impl FnMut(&Run, Vec<usize>),
    ) -> Result<(), Flaw> {
        let (Witness { steps, last_delay, .. }, stop) = (self.witness, self.stop);
        for (done, (delay, edges)) in steps.iter().enumerate() {
            let flaw = |error| Flaw::Step { step: done + 1, error: Box::new(error) };
            if stop() {
                return Err(Halt::Stopped.into());
            }
            let met = waiting(&self.run, delay, done);
            self.run.delay_until(delay, stop).map_err(flaw).and(met)?;
            let acted = self.run.step_until(edges, stop).map_err(flaw)?;
            stepped(&self.run, acted);
        }
        let met = waiting(&self.run, last_delay, steps.len());
        self.run.delay_until(last_delay, stop).map_err(Flaw::Run).and(met)
    }

    fn reaches(
        &mut self,
        goal: &Formula,
        stepped: impl FnMut(&Run, Vec<usize>),
    ) -> Result<(), Flaw> {
        self.replay(|_, _, _| Ok(()), stepped)?;
        let goal =
            self.run.watched(self.stop, |network| Ok(self.run.condition(network, goal)?))?;
        let wanted = self.query.is_existential();
        if self.run.is_met(&goal) { Ok(()) } else { Err(Flaw::End { wanted }) }
    }

    /// Checks that the run can wait for ever, that `formula` then holds, and that `measure` rises.
    fn grows_by_waiting(&self, formula: &Formula, measure: &Measure) -> Result<(), Flaw> {
        let run = &self.run;
        let grows = run.watched(self.stop, |network| {
            let goal = run.condition(network, formula)?;
            let (mut moments, is_endless) = run.longest_wait(network, [&goal]);
            let last = moments.pop().unwrap_or_default();
            if !is_endless || !goal.holds_at(&run.valuation(&last)) {
                return Ok(false);
            }
            let mut later = run.clone();
            later.delay(&last)?;
            Ok(later.value(network, measure)? > run.value(network, measure)?)
        })?;
        if grows { Ok(()) } else { Err(Flaw::NoGrowth) }
    }

    /// Replays the witness, and returns its longest wait from the trigger of `objective` on.
    fn longest_wait(&mut self, objective: &LivenessObjective) -> Result<Option<Wait>, Flaw> {
        let mut monitor = AlwaysMonitor::new(objective, false, self.stop);
        self.replay(
            |run, delay, done| monitor.during(run, done, |_, all| run.moments(all, Some(delay))),
            |_, _| {},
        )?;
        Ok(monitor.longest)
    }

    fn has_live_run(
        &mut self,
        objective: &LivenessObjective,
        non_zeno: bool,
    ) -> Result<Ending, Flaw> {
        let (stop, wanted) = (self.stop, self.query.is_existential());
        let mut monitor = AlwaysMonitor::new(objective, wanted, stop);
        let mut steps = Vec::new();
        self.replay(
            |run, delay, done| monitor.during(run, done, |_, all| run.moments(all, Some(delay))),
            |_, edges| steps.push(edges),
        )?;
        let ending = match self.witness.loop_start {
            Some(loop_start) if loop_start >= steps.len() => return Err(Flaw::EmptyLoop),
            Some(loop_start) => self.repeats(objective, non_zeno, steps, loop_start)?,
            None if !objective.may_end => return Err(Flaw::NoLoop),
            None => {
                let run = &self.run;
                monitor
                    .during(run, steps.len(), |network, all| run.longest_wait(network, all).0)?;
                let ending = self.ends()?;
                self.check_fair_end(&objective.fairness)?;
                ending
            }
        };
        if monitor.is_on { Ok(ending) } else { Err(Flaw::Answered) }
    }

    /// Checks that the run is maximal without a further step: it can wait for ever, or it waits
    /// until time stops and then has no step.
    fn ends(&mut self) -> Result<Ending, Flaw> {
        let run = &self.run;
        let (enabled, (mut moments, is_endless)) = run.watched(self.stop, |network| {
            let enabled = network.enabled(run.state(), &run.tops())?;
            let wait = run.longest_wait(network, enabled.iter().map(|(_, when)| when));
            Ok((enabled, wait))
        })?;
        if is_endless {
            return Ok(Ending::Idle);
        }
        self.run.delay_until(&moments.pop().unwrap_or_default(), self.stop)?;
        let possible = enabled.iter().find(|(_, when)| self.run.is_met(when));
        possible.map_or(Ok(Ending::TimeLock), |(edges, _)| Err(Flaw::NotMaximal { edge: edges[0] }))
    }

    /// Checks that the last state of a run that ends is fair, when repeated for ever.
    fn check_fair_end(&self, fairness: &Fairness) -> Result<(), Flaw> {
        let run = &self.run;
        let processes = if fairness.processes { &run.model.processes[..] } else { &[] };
        let (is_fair, can_move, last) = run.watched(self.stop, |network| {
            let is_fair = run.condition(network, &fairness.at_end())?;
            let mut can_move = Vec::new();
            for process in 0..processes.len() {
                can_move.push(network.can_move(process, run.state(), &run.tops())?);
            }
            let (mut moments, _) = run.longest_wait(network, can_move.iter().chain([&is_fair]));
            Ok((is_fair, can_move, run.valuation(&moments.pop().unwrap_or_default())))
        })?;
        if let Some(starved) = can_move.iter().position(|condition| condition.holds_at(&last)) {
            return Err(Flaw::Starved { process: processes[starved].name.clone() });
        }
        if is_fair.holds_at(&last) { Ok(()) } else { Err(Flaw::Unfair) }
    }

    /// Checks that the steps from `loop_start` on can repeat for ever in a run that meets the
    /// objective.
    fn repeats(
        &self,
        objective: &LivenessObjective,
        non_zeno: bool,
        steps: Vec<Vec<usize>>,
        loop_start: usize,
    ) -> Result<Ending, Flaw> {
        let (summarised, growth) = self.growing_stack(&steps[loop_start..])?;
        let allowed = AllowedSteps::Lasso { steps, loop_start };
        let restriction = Restriction { initial: self.witness.initial.clone(), allowed };
        let objective = &LivenessObjective { may_end: false, ..objective.clone() };
        let has_live_run = |tick, most| {
            let options = GraphOptions { tick, ..GraphOptions::default() };
            self.search_restricted(&restriction, summarised, &options, most, |runs| {
                runs.has_live_run(objective)
            })
        };
        let diverges = |most| match has_live_run(Some(Tick::Unit), most) {
            Err(Flaw::TooLarge) => has_live_run(Some(Tick::LargestConstant), most),
            known => known,
        };
        let (small_node_limit, ample) = (self.small_node_limit(), 500 * self.small_node_limit());
        if !has_live_run(None, ample)? {
            return Err(self.why_loop_ends(objective, &restriction, summarised, ample)?);
        }
        let diverges = match diverges(small_node_limit) {
            Err(Flaw::TooLarge) if non_zeno => diverges(ample),
            known => known,
        };
        let diverges = if non_zeno { Some(diverges?) } else { diverges.ok() };
        if non_zeno && diverges == Some(false) {
            return Err(Flaw::Zeno);
        }
        Ok(Ending::Loop { growth, diverges })
    }

    /// Why no run along `restriction` meets `objective`: the loop cannot repeat at all, or it starves
    /// a process, or it is unfair in another way.
    fn why_loop_ends(
        &self,
        objective: &LivenessObjective,
        restriction: &Restriction,
        summarised: Stack,
        most: u64,
    ) -> Result<Flaw, Flaw> {
        let repeats = |processes: &[usize]| {
            let fairness = Fairness { processes: true, conditions: Vec::new() };
            let objective = &LivenessObjective { fairness, ..objective.clone() };
            self.search_restricted(
                restriction,
                summarised,
                &GraphOptions::default(),
                most,
                |runs| runs.has_live_run_for(objective, processes),
            )
        };
        if objective.fairness == Fairness::default() || !repeats(&[])? {
            return Ok(Flaw::LoopEnds);
        }
        for process in self.idle_processes() {
            if !repeats(&[process])? {
                return Ok(Flaw::Starved {
                    process: self.run.model.processes[process].name.clone(),
                });
            }
        }
        Ok(Flaw::Unfair)
    }

    /// The processes to which the loop could be unfair: those that take no step in it.
    fn idle_processes(&self) -> Vec<usize> {
        let model = &self.run.model;
        let Some(loop_start) = self.witness.loop_start.filter(|_| self.query.has_fair_processes())
        else {
            return Vec::new();
        };
        let round = &self.witness.steps[loop_start..];
        let moves =
            |&process: &usize| round.iter().any(|(_, edges)| model.involves(edges, process));
        (0..model.processes.len()).filter(|process| !moves(process)).collect()
    }

    /// The node limit for searches that the verdict does not depend on. It grows with the length of
    /// the witness.
    fn small_node_limit(&self) -> u64 {
        2_000 + 10 * self.witness.steps.len() as u64
    }

    /// The stack that grows in one `round` of a loop, and by how many symbols. If none grows, it is
    /// the first stack.
    fn growing_stack(&self, round: &[Vec<usize>]) -> Result<(Stack, usize), Flaw> {
        let stacks = self.run.model.stacks();
        let mut growing = Vec::new();
        for &stack in &stacks {
            let growth = round.iter().map(|edges| self.growth(stack, edges)).sum::<isize>();
            match usize::try_from(growth) {
                Err(_) => return Err(Flaw::LoopEnds),
                Ok(0) => {}
                Ok(growth) => growing.push((stack, growth)),
            }
        }
        match growing[..] {
            [] => Ok((stacks.first().copied().unwrap_or(Stack::Shared), 0)),
            [only] => Ok(only),
            _ => Err(Flaw::Stacks),
        }
    }

    /// The greatest depth that the witness gives to any stack but the `summarised` one.
    fn written_height(&self, summarised: Stack) -> usize {
        let mut most = 0;
        for stack in self.run.model.stacks().into_iter().filter(|&stack| stack != summarised) {
            let mut depth = 0_usize;
            for (_, edges) in &self.witness.steps {
                depth = depth.saturating_add_signed(self.growth(stack, edges));
                most = most.max(depth);
            }
        }
        most
    }

    /// The number of symbols that a step adds to `stack`.
    fn growth(&self, stack: Stack, edges: &[usize]) -> isize {
        let edges = edges.iter().map(|&edge| &self.run.model.edges[edge]);
        let each =
            edges.filter(|edge| edge.acts_on() == Some(stack)).map(|edge| match edge.stack {
                StackAction::None => 0,
                StackAction::Push(_) => 1,
                StackAction::Pop(..) => -1,
            });
        each.sum()
    }

    /// How many symbols from the top of `stack` need an age clock, so that no symbol has lost its
    /// age when it returns to the top within two rounds of the loop.
    fn height(&self, stack: Stack) -> usize {
        let steps = &self.witness.steps;
        let again = self.witness.loop_start.and_then(|at| steps.get(at..)).unwrap_or_default();
        let (mut below_peak, mut most) = (0_usize, 0);
        for (_, edges) in steps.iter().chain(again) {
            below_peak = below_peak.saturating_add_signed(-self.growth(stack, edges));
            most = most.max(below_peak);
        }
        most + 1
    }

    /// Whether `find` succeeds on the runs that `restriction` allows, within `most` nodes. The
    /// first attempt under-approximates (see [`GraphOptions::under_approximates`]). That usually
    /// succeeds, and its size does not grow with the model's constants. The second attempt is
    /// exact.
    fn search_restricted(
        &self,
        restriction: &Restriction,
        summarised: Stack,
        options: &GraphOptions,
        most: u64,
        find: impl Fn(&mut Exploration<Zone>) -> Result<Found<bool>, Halt>,
    ) -> Result<bool, Flaw> {
        let (formulas, ages, height) =
            (self.query.formulas(), self.run.ages, self.height(summarised));
        let layout =
            Layout::new(&self.run.model, ages, summarised, self.written_height(summarised));
        let search = |under_approximates, most| {
            let stop = |progress: Progress| progress.nodes > most || (self.stop)();
            Watch::over(stop, |watch| {
                let (network, formulas) = (self.run.network(watch), formulas.clone());
                let options = GraphOptions { height, under_approximates, ..options.clone() };
                let fair_processes = self.idle_processes();
                Scope {
                    network,
                    restriction: Some(restriction),
                    formulas,
                    layout: layout.clone(),
                    fair_processes,
                    ages,
                    options,
                }
                .explore(&find)
            })
        };
        if matches!(search(true, most.min(10 * self.small_node_limit())), Ok(Found::Exactly(true)))
        {
            return Ok(true);
        }
        match search(false, most) {
            Ok(Found::Exactly(exists)) => Ok(exists),
            Ok(Found::Open) if layout.height > 0 => Err(Flaw::Stacks),
            Ok(Found::Open) => Err(Flaw::Ages),
            Err(Halt::Stopped) if !(self.stop)() => Err(Flaw::TooLarge),
            Err(halt) => Err(halt.into()),
        }
    }
}

//! How long a run can wait for a response: `f --> g within D`, and `latency: f --> g`.
//!
//! The monitor of `f --> g` guesses a moment of `f`, and then keeps the run where `g` is false.
//! Here the monitor also holds a clock at 0 until that moment, so the latency is the supremum of
//! that clock. A run that ends while it waits never gets its response, which makes the latency
//! unbounded.

use std::cell::Cell;

use super::endings::{Ending, Endings};
use super::monitor::{Phase, Position, Progress, RunMonitor};
use super::objective::RunObjective;
use super::query::{require_known_ages, ruled_out};
use crate::base::{Budget, Clock, Constraint, Error, NO_BOUND, Options, StateBounds, Update};
use crate::model::query::{Extremum, Fairness, Formula};
use crate::model::{Cause, Network};
use crate::question::abstraction::{Abstraction, AbstractionParameters, Context};
use crate::question::cycles::with_ticks;
use crate::question::extremum::raise_horizon;
use crate::question::finding::{Extent, Finding};
use crate::question::formula::{Evaluator, Evaluators, Residue};
use crate::question::growth::pump;
use crate::question::hit::{Hit, may_exceed, measure_clock};
use crate::question::reachability::reachability;
use crate::reduction::{Aim, Objective, Technique, sliced};
use crate::search::{self, Expanded, Halt, Node, Question};
use crate::space::{Label, Monitor, Space, StateView, Transition, TransitionSystem};

/// A run waits from a moment at which `request` holds, for as long as `unanswered` holds. With a
/// `deadline`, the finding says whether some run misses it. Without a deadline, the finding holds
/// the latency.
pub(in crate::question) fn latency(
    context: Context<'_>,
    request: &Formula,
    unanswered: &Formula,
    deadline: Option<i64>,
) -> Result<Finding, Error> {
    let objective = &RunObjective {
        trigger: Some(request.clone()),
        always: Some(unanswered.clone()),
        recurring: None,
        fairness: Fairness::default(),
    };
    require_known_ages(context, objective)?;
    let search = |deadlocks| search(context, objective, [request, unanswered], deadline, deadlocks);
    // The clock bounds that decide deadlocks cost nodes, so they are used only if a wait may end in
    // a deadlock.
    let mut finding = match search(Deadlocks::Suspected)? {
        Some(finding) => finding,
        None => match deadlock_in_wait(context, request, unanswered)? {
            Ok(finding) => finding,
            Err(deadlocks) => search(deadlocks)?.expect("only a suspicion leaves no finding"),
        },
    };
    if !finding.exists && finding.stopped.is_none() {
        finding.is_vacuous = ruled_out(context, objective)?.is_some();
        finding.exists = true;
        finding.extent = Some(Extent::Bound { value: 0, attained: true });
    }
    if let Some(deadline) = deadline {
        finding.exists = match finding.extent.take() {
            Some(Extent::Bound { value, .. }) => value > deadline,
            extent => extent.is_some(),
        };
        finding.evidence.take_if(|_| !finding.exists);
    }
    Ok(finding)
}

/// How the search for the longest wait treats the deadlocks in which a wait would end.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Deadlocks {
    /// The search gives up at a state that may hold a deadlock.
    Suspected,
    /// The search decides deadlocks exactly, with clock bounds under which simulation goes both
    /// ways.
    Decided,
    /// No wait ends in a deadlock.
    RuledOut,
}

fn is_discrete(network: &Network, formulas: [&Formula; 2]) -> bool {
    formulas.iter().all(|formula| !AbstractionParameters::of(network, formula).tests_clocks())
}

/// Looks for the deadlocks of waits with a reachability search, which has guidance and every
/// reduction. Returns the finding if that search settles the latency, and otherwise how the next
/// search has to treat deadlocks.
fn deadlock_in_wait(
    context: Context<'_>,
    request: &Formula,
    unanswered: &Formula,
) -> Result<Result<Finding, Deadlocks>, Error> {
    if !is_discrete(context.model.network(), [request, unanswered]) {
        return Ok(Err(Deadlocks::Decided));
    }
    // A deadlock without the response may end a wait. If the request also holds in that deadlock,
    // the deadlock certainly ends a wait.
    let may = Formula::All([unanswered.clone(), Formula::Deadlock].into());
    let does = Formula::All([request.clone(), may.clone()].into());
    let objectives = [&may, &does].map(|formula| Objective { formula, aim: Aim::Reach });
    let [may, does] =
        <[_; 2]>::try_from(reachability(context, &objectives)?).expect("one for each");
    Ok(if does.exists {
        Ok(Finding { extent: Some(Extent::Unbounded(Vec::new())), ..does })
    } else if does.stopped.is_some() {
        Ok(does)
    } else {
        Err(if may.exists { Deadlocks::Decided } else { Deadlocks::RuledOut })
    })
}

/// The longest wait, up to the `deadline` if there is one. The result is `None` if a deadlock is
/// suspected.
fn search(
    context: Context<'_>,
    objective: &RunObjective,
    [request, unanswered]: [&Formula; 2],
    deadline: Option<i64>,
    deadlocks: Deadlocks,
) -> Result<Option<Finding>, Error> {
    let network = context.model.network();
    let is_discrete = is_discrete(network, [request, unanswered]);
    let parameters = objective.parameters(network, deadlocks == Deadlocks::Decided);
    let abstraction = &Abstraction::new(context, &parameters)?;
    // The monitor reads states in the layout of one network, so the network is sliced before the
    // search.
    let objectives = [request, unanswered].map(|formula| Objective { formula, aim: Aim::All });
    let sliced = sliced(network, &objectives, context.options, context.budget)?;
    let plain = abstraction.system(None).with_network(sliced.as_ref().unwrap_or(network));
    let always = &RunMonitor {
        trigger: Some(request),
        cases: &objective.cases(network)?,
        tick: None,
        asks_for_steps: objective.formula_parameters(network).query_tests.both_ways,
        evaluators: abstraction.evaluators(&plain),
    };
    let deadlocks = if parameters.query_tests.both_ways { Deadlocks::Decided } else { deadlocks };
    let may_end = &Cell::new(false);
    let measure = |horizon| {
        let stopwatch =
            Stopwatch { always, request, unanswered, mode: Mode::Measure(horizon), is_discrete };
        let system = &abstraction.system(Some(&stopwatch)).with_network(plain.network);
        longest_wait(context, system, &stopwatch, horizon, (deadlocks, may_end))
    };
    let growth = |max_nodes| {
        with_ticks(&plain, max_nodes, |tick, max_nodes| {
            // With `is_discrete` off, a wait that has ended does not start again, so all ticks of a
            // run belong to one wait.
            let stopwatch = Stopwatch {
                always,
                request,
                unanswered,
                mode: Mode::Tick(tick),
                is_discrete: false,
            };
            let options = Options { max_nodes, ..context.options.clone() };
            let system = &abstraction.system(Some(&stopwatch)).with_network(plain.network);
            pump(system, context.budget, &options, &mut |node| {
                Ok(matches!(always.position(node.state().phase), Some(Position::In(_)))
                    .then(Vec::new))
            })
        })
    };
    let mut finding = match deadline {
        Some(deadline) => measure(deadline)?,
        None => raise_horizon(context, Extremum::Sup, &measure, &growth)?,
    };
    if sliced.is_some() {
        finding.techniques.insert(0, Technique::Slicing);
    }
    Ok((!may_end.get()).then_some(finding))
}

/// Searches for the longest wait. A wait beyond the `horizon` ends the search. So does a
/// suspected deadlock, which sets `may_end`.
fn longest_wait(
    context: Context<'_>,
    system: &TransitionSystem<'_>,
    stopwatch: &Stopwatch<'_>,
    horizon: i64,
    (deadlocks, may_end): (Deadlocks, &Cell<bool>),
) -> Result<Finding, Error> {
    let budget = context.budget;
    let always = stopwatch.always;
    let reduced = search::ReducedSystem::default();
    let new_question = |system| LongestWait {
        always,
        endings: Endings {
            monitor: always,
            evaluator: match stopwatch.is_discrete {
                true => Evaluators { system, ..always.evaluators }.on(budget),
                false => always.evaluators.on(budget),
            },
            budget,
            formula: stopwatch.unanswered,
            may_idle: true,
            may_deadlock: deadlocks != Deadlocks::RuledOut,
            both_ways: deadlocks == Deadlocks::Decided,
            is_cleared: Vec::new(),
        },
        evaluator: Evaluators { system, ..always.evaluators }.on(budget),
        clock: always.evaluators.system.dimension() as Clock,
        horizon,
        deadlocks,
        may_end,
        best: None,
        is_settled: false,
    };
    // Local time may exchange a request and a response of one instant.
    let mut options = Options { local_time: false, slicing: false, ..context.sound_options() };
    // The monitor identifies a piece by its number, which symmetry would change.
    options.symmetry &= stopwatch.is_discrete;
    // Without guesses, the monitor changes only on a step that changes a formula. So the reductions
    // may skip and reorder the other steps.
    let aim = if stopwatch.is_discrete { Aim::Changes } else { Aim::All };
    let mut objectives = vec![stopwatch.request, stopwatch.unanswered];
    if stopwatch.is_discrete && deadlocks == Deadlocks::Decided {
        objectives.push(&Formula::Deadlock);
    }
    let objectives =
        Vec::from_iter(objectives.into_iter().map(|formula| Objective { formula, aim }));
    let mut all =
        search::portfolio((system, &reduced), budget, &options, &objectives, &new_question)?;
    let mut finished = all.pop().expect("some search has ended");
    let best = finished.question.best.take();
    Ok(finished.best(best, finished.question.is_settled))
}

struct LongestWait<'a> {
    always: &'a RunMonitor<'a>,
    endings: Endings<'a>,
    evaluator: Evaluator<'a>,
    clock: Clock,
    horizon: i64,
    deadlocks: Deadlocks,
    may_end: &'a Cell<bool>,
    best: Option<Hit>,
    is_settled: bool,
}

impl Question for LongestWait<'_> {
    fn added(&mut self, _: Node, _: &Space<'_>) -> Result<(), Halt> {
        Ok(())
    }

    fn expanded(&mut self, node: &mut Expanded<'_, '_>) -> Result<(), Halt> {
        if !matches!(
            self.always.position(node.state().phase),
            Some(Position::In(_) | Position::Closing(_))
        ) {
            return Ok(());
        }
        let mut hit = Hit { node: node.node.id, end: Vec::new(), extent: None, rank: i128::MAX };
        let ending = self.endings.find(node)?;
        if let (Some(Ending::Possible), Deadlocks::Suspected) = (&ending, self.deadlocks) {
            self.may_end.set(true);
            self.best = None;
            return Err(Halt::Answered);
        }
        if let Some(Ending::At(_, end)) = ending {
            hit.end = end;
            hit.extent = Some(Extent::Unbounded(Vec::new()));
            self.is_settled = true;
        } else if may_exceed(node, self.clock, self.best.as_ref())?
            && let Some((zone, _)) = self.evaluator.zone(node)?
        {
            self.is_settled = measure_clock(
                &mut hit,
                |plus, minus| zone.bound(plus, minus),
                self.clock,
                Extremum::Sup,
                self.horizon,
            );
        } else {
            return Ok(());
        }
        if self.best.as_ref().is_none_or(|best| best.rank < hit.rank) {
            self.best = Some(hit);
        }
        if self.is_settled { Err(Halt::Answered) } else { Ok(()) }
    }

    fn restart(&mut self) {
        self.best = None;
        self.endings.is_cleared.clear();
    }
}

#[derive(Clone, Copy)]
enum Mode {
    /// The clock measures the time since the request, and is exact up to this horizon.
    Measure(i64),
    /// The monitor may tick whenever a wait has lasted this much longer, which shows whether waits
    /// can grow.
    Tick(i64),
}

/// The monitor of `f --> g`, with a clock that starts at `f`.
struct Stopwatch<'a> {
    always: &'a RunMonitor<'a>,
    request: &'a Formula,
    unanswered: &'a Formula,
    mode: Mode,
    /// Whether the discrete state decides both formulas. The monitor then need not guess, as the
    /// earliest request waits longest. The monitor starts a wait at once, and is ready for the next
    /// request when that wait ends.
    is_discrete: bool,
}

impl Monitor for Stopwatch<'_> {
    fn tick(&self) -> Option<i64> {
        let (Mode::Measure(time) | Mode::Tick(time)) = self.mode;
        Some(time)
    }

    fn resets_tick_clock(&self, phase: u32) -> bool {
        self.always.phase(phase) == Phase::BeforeTrigger
    }

    fn labels(&self, phase: u32, each: &mut dyn FnMut(Label)) {
        self.always.labels(phase, &mut |label| each(Label::to(label.phase)));
    }

    fn silent_moves(
        &self,
        state: StateView<'_>,
        budget: &Budget,
        each: &mut dyn FnMut(&[Constraint], Label),
    ) -> Result<(), Error> {
        match (self.always.position(state.phase), self.mode) {
            (Some(Position::In(_)), _) if self.is_discrete => return Ok(()),
            // A wait includes the moment at which a response such as `x >= 5` ends it, so time may
            // go on to the strict upper bounds of the piece.
            (Some(Position::In(piece)), Mode::Measure(_)) => {
                let position = Position::Closing(piece);
                each(&[], self.always.label(Progress { position, ..self.always.beginning(0) }));
            }
            (Some(Position::In(_)), Mode::Tick(_)) => {
                each(&[], Label { phase: state.phase, ticks: true, accepts: true });
            }
            _ => {}
        }
        self.always.silent_moves(state, budget, each)
    }

    fn next_phase(
        &self,
        transition: &Transition,
        updates: &[Update],
        target: StateView<'_>,
        budget: &Budget,
    ) -> u32 {
        if !self.is_discrete {
            return self.always.next_phase(transition, updates, target, budget);
        }
        // If the request faults here, the silent move of the target reports the fault.
        let is_requested = || {
            let residue = self.always.evaluators.on(budget).residue(self.request, true, target);
            matches!(residue, Ok(Residue::Known(true)))
        };
        if self.always.phase(transition.label.phase) == Phase::BeforeTrigger && !is_requested() {
            return transition.label.phase;
        }
        let requested = self.always.label(self.always.beginning(0)).phase;
        let phase = self.always.phase_on_arrival(requested, transition, target, budget);
        if self.always.phase(phase) == Phase::Failed { RunMonitor::START } else { phase }
    }

    fn restrict(
        &self,
        state: StateView<'_>,
        bounds: &mut StateBounds,
        budget: &Budget,
    ) -> Result<bool, Cause> {
        match self.always.phase(state.phase) {
            Phase::BeforeTrigger => {
                bounds.lower[self.always.evaluators.system.dimension()] = NO_BOUND
            }
            Phase::Active(Progress { position: Position::In(_), .. }) if self.is_discrete => {}
            _ => return self.always.restrict(state, bounds, budget),
        }
        Ok(true)
    }

    fn constant_factor(&self) -> i64 {
        self.always.constant_factor()
    }
}

//! How long a run can wait for a response: `f --> g within D`, and `latency: f --> g`.
//!
//! The monitor of `f --> g` guesses a moment of `f`, and then keeps the run where `g` is false.
//! Here it also holds a clock at 0 until that moment, so the latency is the supremum of that clock.
//! A run that ends while it waits never gets its response, which makes the latency unbounded.

use super::always::{Always, Phase};
use super::lasso::Endings;
use super::{Runs, parameters, ruled_out};
use crate::base::{Budget, Clock, Constraint, Error, NO_BOUND, Options, StateBounds, Update};
use crate::model::Cause;
use crate::model::query::{Extremum, Formula};
use crate::question::abstraction::{Abstraction, AbstractionParameters, Context};
use crate::question::extremum::raise_horizon;
use crate::question::finding::{Extent, Finding};
use crate::question::formula::{Evaluator, Residue};
use crate::question::growth::pump;
use crate::question::passes::{EmptinessCheck, with_ticks};
use crate::question::reachability::{Hit, measure_clock};
use crate::reduction::{Aim, Objective};
use crate::search::{self, Expanded, Halt, Node, Question};
use crate::space::{Label, Monitor, Space, StateView};

/// A run waits from a moment at which `request` holds, for as long as `unanswered` holds. With a
/// `deadline`, the finding says whether some run misses it. Without one, it has the latency.
pub(in crate::question) fn latency(
    context: Context<'_>,
    request: &Formula,
    unanswered: &Formula,
    deadline: Option<i64>,
) -> Result<Finding, Error> {
    let network = context.model.network();
    let runs = Runs::Always { formula: unanswered, trigger: Some(request) };
    let mut parameters = parameters(context, runs)?;
    let asks_deadlock = parameters.query_tests.both_ways;
    let is_discrete =
        [request, unanswered].iter().all(|f| !AbstractionParameters::of(network, f).tests_clocks());
    parameters.add_deadlock(network);
    let abstraction = &Abstraction::new(context, &parameters)?;
    let plain = abstraction.system(None);
    let always = &Always {
        formula: unanswered,
        trigger: Some(request),
        tick: None,
        dimension: plain.dimension(),
        asks_deadlock,
        evaluators: abstraction.evaluators(&plain),
    };
    let measure = |horizon| {
        let stopwatch = Stopwatch { always, request, mode: Mode::Measure(horizon), is_discrete };
        longest_wait(context, abstraction, &stopwatch, horizon)
    };
    let growth = |max_nodes| {
        with_ticks(&plain, max_nodes, |tick, max_nodes| {
            // Without the shortcut a wait that has ended does not start again, so all ticks of a
            // run belong to one wait.
            let stopwatch =
                Stopwatch { always, request, mode: Mode::Tick(tick), is_discrete: false };
            let options = Options { max_nodes, ..context.options.clone() };
            pump(&abstraction.system(Some(&stopwatch)), context.budget, &options, &mut |node| {
                Ok(matches!(always.phase(node.state().phase), Phase::In(_)).then(Vec::new))
            })
        })
    };
    let mut finding = match deadline {
        Some(deadline) => measure(deadline)?,
        None => raise_horizon(context, Extremum::Sup, &measure, &growth)?,
    };
    if !finding.exists && finding.stopped.is_none() {
        finding.is_vacuous = ruled_out(context, runs)?.is_some();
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

/// Searches for the longest wait. A wait beyond the `horizon` ends the search.
fn longest_wait(
    context: Context<'_>,
    abstraction: &Abstraction<'_>,
    stopwatch: &Stopwatch<'_, '_, '_>,
    horizon: i64,
) -> Result<Finding, Error> {
    let budget = context.budget;
    let always = stopwatch.always;
    let system = abstraction.system(Some(stopwatch));
    let new_question = || LongestWait {
        always,
        endings: Endings {
            always: Some(always),
            evaluator: always.evaluators.on(budget),
            budget,
            last: None,
        },
        evaluator: abstraction.evaluators(&system).on(budget),
        clock: always.dimension as Clock,
        horizon,
        best: None,
        is_settled: false,
    };
    let mut options = Options { local_time: false, ..context.sound_options() };
    // The monitor knows a piece by its number, which an exchange of members would change.
    options.symmetry &= stopwatch.is_discrete;
    let objectives =
        [stopwatch.request, always.formula].map(|formula| Objective { formula, aim: Aim::All });
    let mut all = search::portfolio(&system, budget, &options, &objectives, &new_question)?;
    let mut finished = all.pop().expect("some search has ended");
    let best = finished.question.best.take();
    Ok(finished.best(best, finished.question.is_settled))
}

struct LongestWait<'a, 'q, 'm> {
    always: &'a Always<'q, 'm>,
    endings: Endings<'a, 'q, 'm>,
    evaluator: Evaluator<'a>,
    clock: Clock,
    horizon: i64,
    best: Option<Hit>,
    is_settled: bool,
}

impl Question for LongestWait<'_, '_, '_> {
    fn added(&mut self, _: Node, _: &Space<'_>) -> Result<(), Halt> {
        Ok(())
    }

    fn expanded(&mut self, node: &mut Expanded<'_, '_>) -> Result<(), Halt> {
        if !matches!(self.always.phase(node.state().phase), Phase::In(_) | Phase::Closing(_)) {
            return Ok(());
        }
        let mut hit = Hit { node: node.node.id, end: Vec::new(), extent: None, rank: i128::MAX };
        if self.endings.expanded(node)? {
            hit.end = self.endings.last.take().map(|(_, end)| end).unwrap_or_default();
            hit.extent = Some(Extent::Unbounded(Vec::new()));
            self.is_settled = true;
        } else if let Some((zone, _)) = self.evaluator.zone(node)? {
            self.is_settled =
                measure_clock(&mut hit, &zone, self.clock, Extremum::Sup, self.horizon);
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
    }
}

#[derive(Clone, Copy)]
enum Mode {
    /// The clock has the time since the request, and is followed up to this horizon.
    Measure(i64),
    /// The monitor may tick after each such stretch of a wait, which shows whether waits can grow.
    Tick(i64),
}

/// The monitor of `f --> g`, with a clock that starts at `f`.
struct Stopwatch<'a, 'q, 'm> {
    always: &'a Always<'q, 'm>,
    request: &'q Formula,
    mode: Mode,
    /// Whether the discrete state decides both formulas. The monitor then need not guess, as the
    /// earliest request waits longest. It starts a wait at once, and is ready again after it.
    is_discrete: bool,
}

impl Monitor for Stopwatch<'_, '_, '_> {
    fn tick(&self) -> Option<i64> {
        let (Mode::Measure(time) | Mode::Tick(time)) = self.mode;
        Some(time)
    }

    fn resets_tick_clock(&self, phase: u32) -> bool {
        self.always.phase(phase) == Phase::Before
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
        match (self.always.phase(state.phase), self.mode) {
            (Phase::In(_), _) if self.is_discrete => return Ok(()),
            // A wait includes the moment at which `x >= 5` ends it.
            (Phase::In(piece), Mode::Measure(_)) => each(&[], Phase::Closing(piece).label()),
            (Phase::In(_), Mode::Tick(_)) => {
                each(&[], Label { phase: state.phase, ticks: true, accepts: true });
            }
            _ => {}
        }
        self.always.silent_moves(state, budget, each)
    }

    fn next_phase(
        &self,
        label: Label,
        updates: &[Update],
        target: StateView<'_>,
        budget: &Budget,
    ) -> u32 {
        if !self.is_discrete {
            return self.always.next_phase(label, updates, target, budget);
        }
        // If the request faults here, the silent move of the target reports that.
        let is_requested = || {
            let residue = self.always.evaluators.on(budget).residue(self.request, true, target);
            matches!(residue, Ok(Residue::Known(true)))
        };
        if self.always.phase(label.phase) == Phase::Before && !is_requested() {
            return label.phase;
        }
        let phase = self.always.next_phase(Phase::Arrived.label(), updates, target, budget);
        if self.always.phase(phase) == Phase::Failed { Phase::Before.label().phase } else { phase }
    }

    fn restrict(
        &self,
        state: StateView<'_>,
        bounds: &mut StateBounds,
        budget: &Budget,
    ) -> Result<bool, Cause> {
        match self.always.phase(state.phase) {
            Phase::Before => bounds.lower[self.always.dimension] = NO_BOUND,
            Phase::In(_) if self.is_discrete => {}
            _ => return self.always.restrict(state, bounds, budget),
        }
        Ok(true)
    }

    fn constant_factor(&self) -> i64 {
        self.always.constant_factor()
    }
}

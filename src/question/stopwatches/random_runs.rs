//! Random runs on exact clock values, after Kiviriga, Larsen and Nyman (FMICS 2021).
//!
//! With stopwatches, a path through the zones may belong to no run. A path that is found here
//! always belongs to a run. Each step is drawn from those that some delay enables, and its delay is
//! mostly the shortest or the longest. The random numbers come from a counter, so the runs are the
//! same each time. The runs neither push nor pop.

use std::cell::Cell;
use std::ops::{ControlFlow, RangeInclusive};

use crate::base::intern::mix;
use crate::base::{Budget, Constraint, Error, StateBounds};
use crate::model::network::StackAction;
use crate::model::query::Formula;
use crate::model::{EdgeId, LocationId};
use crate::question::formula::{Cuts, Evaluator, Evaluators, Residue};
use crate::space::{Enabled, Path, Stage, StateView, TransitionSystem};

/// The lengths of runs are powers of two with at most this exponent. Each length gets about the
/// same effort.
const LONGEST: u32 = 17;
/// Clock values stay below this bound, so that their sums fit 64 bits.
const LATEST: i64 = 1 << 60;

pub(super) struct RandomRuns<'m> {
    system: &'m TransitionSystem<'m>,
    budget: &'m Budget<'m>,
    evaluator: Evaluator<'m>,
    enabled: Enabled<'m>,
    runs: u64,
    draws: u64,
    /// The steps of all runs so far.
    pub(super) steps: u64,
}

/// The values of the clocks, in units of `1 / scale`.
struct Valuation {
    clocks: Vec<i64>,
    scale: i64,
}

/// Some delays, in the units of a valuation.
type Window = RangeInclusive<i64>;

/// The edges of a step, and the delays after which it is possible.
type Step = (Box<[EdgeId]>, Window);

fn has_deadlock(residue: &Residue) -> bool {
    match residue {
        Residue::Deadlock(_) => true,
        Residue::All(parts) | Residue::Any(parts) => parts.iter().any(has_deadlock),
        Residue::Known(_) | Residue::Test(_) => false,
    }
}

impl Valuation {
    /// The delays of `within` after which all `constraints` hold.
    fn window(&self, within: &Window, constraints: &[Constraint], state: &StateBounds) -> Window {
        let (mut first, mut last) = within.clone().into_inner();
        for constraint in constraints {
            let Constraint { plus, minus, bound } = *constraint;
            let most = bound.constant() * self.scale - i64::from(bound.is_strict());
            let slack = most - (self.clocks[plus as usize] - self.clocks[minus as usize]);
            match state.slope(constraint) {
                1 => last = last.min(slack),
                -1 => first = first.max(-slack),
                _ if slack < 0 => last = -1,
                _ => {}
            }
        }
        first..=last
    }

    /// The parts of `within` in which `residue` holds. After the delay `last_step`, no step is
    /// possible.
    fn meeting(
        &self,
        residue: &Residue,
        within: Window,
        last_step: i64,
        state: &StateBounds,
    ) -> Vec<Window> {
        let meeting = |part, within| self.meeting(part, within, last_step, state);
        let mut windows = match residue {
            Residue::Known(truth) => Vec::from_iter(truth.then_some(within)),
            Residue::Test(test) => vec![self.window(&within, &[*test], state)],
            Residue::Deadlock(true) => vec![*within.start().max(&(last_step + 1))..=*within.end()],
            Residue::Deadlock(false) => vec![*within.start()..=last_step.min(*within.end())],
            Residue::Any(parts) => {
                parts.iter().flat_map(|part| meeting(part, within.clone())).collect()
            }
            Residue::All(parts) => parts.iter().fold(vec![within], |windows, part| {
                windows.into_iter().flat_map(|window| meeting(part, window)).collect()
            }),
        };
        windows.retain(|window| !window.is_empty());
        windows.sort_by_key(|window| (*window.start(), *window.end()));
        windows.dedup();
        windows
    }
}

impl<'m> RandomRuns<'m> {
    pub(super) fn new(system: &'m TransitionSystem<'m>, budget: &'m Budget<'m>) -> Self {
        let evaluator = Evaluators { system, cuts: Cuts::Effective }.on(budget);
        let enabled = Enabled::new(system, budget);
        Self { system, budget, evaluator, enabled, runs: 0, draws: 0, steps: 0 }
    }

    /// A random number below `count`.
    fn draw(&mut self, count: u64) -> u64 {
        self.draws += 1;
        mix(mix(self.draws)) % count
    }

    fn initial_locations(&mut self) -> Vec<LocationId> {
        let network = self.system.network;
        let choices = network.processes.iter().map(|process| network.initial_locations_of(process));
        choices.map(|choices| choices[self.draw(choices.len() as u64) as usize]).collect()
    }

    /// Draws one of the steps that some delay enables, with the `window` of its delays. If
    /// `tries_all` is set, the second result is the longest delay after which some step is
    /// possible, or -1.
    ///
    /// The step is drawn by reservoir sampling, so that the statements of most other steps need not
    /// run.
    fn draw_step(
        &mut self,
        state: StateView<'_>,
        window: &dyn Fn(&[Constraint]) -> Window,
        tries_all: bool,
    ) -> Result<(Option<Step>, i64), Error> {
        let network = self.system.network;
        let seed = self.draw(u64::MAX);
        let (mut drawn, mut last_step) = (None, -1);
        let (candidates, wins) = (Cell::new(0), Cell::new(false));
        let is_ahead = |_: &[EdgeId], guard: &[Constraint]| !window(guard).is_empty();
        let is_chosen = |edges: &[EdgeId], guard: &[Constraint]| {
            if !is_ahead(edges, guard) {
                return false;
            }
            let has_no_action =
                edges.iter().all(|&edge| network.edge(edge).stack == StackAction::None);
            let count = candidates.get() + 1;
            wins.set(has_no_action && mix(mix(seed ^ count)).is_multiple_of(count));
            if has_no_action && !wins.get() {
                candidates.set(count);
            }
            wins.get() || tries_all
        };
        self.enabled.chosen_steps(state, &is_ahead, is_chosen, |edges, condition| {
            let delays = window(condition);
            if !delays.is_empty() {
                last_step = last_step.max(*delays.end());
                if wins.get() {
                    candidates.set(candidates.get() + 1);
                    drawn = Some((edges.into(), delays));
                }
            }
            ControlFlow::Continue(())
        })?;
        Ok((drawn, last_step))
    }

    /// Makes one run. If the run meets one of `targets`, returns the target's position and the
    /// path.
    ///
    /// # Errors
    /// The run meets a fault, or a limit is reached.
    pub(super) fn next(&mut self, targets: &[&Formula]) -> Result<Option<(usize, Path)>, Error> {
        let (system, network) = (self.system, self.system.network);
        self.runs += 1;
        let length = 8 << (self.runs.trailing_zeros() % (LONGEST - 2));
        // A delay is drawn uniformly with probability `even / 10`. Otherwise it is the longest
        // possible with probability `longest / 10`, and else the shortest.
        let even = [0, 0, 2, 10][self.draw(4) as usize];
        let longest = self.draw(11);
        let scale = [1, 1, 2, 8][self.draw(4) as usize];
        let clocks = (0..system.dimension() as u32).map(|x| network.initial_value(x) * scale);
        let mut now = Valuation { clocks: clocks.collect(), scale };
        let initial = self.initial_locations();
        let mut state = system.initial_state(&initial);
        let mut stages = Vec::new();
        for _ in 0..length {
            self.steps += 1;
            self.budget.spend(100 * network.processes.len() as u64)?;
            let view = system.state_view(&state);
            let Some(bounds) = self.enabled.state_bounds(view)? else { break };
            let allowed = now.window(
                &(0..=if bounds.urgent { 0 } else { LATEST }),
                &bounds.invariant,
                &bounds,
            );
            if !allowed.contains(&0) {
                break;
            }
            let residues = targets.iter().map(|target| self.evaluator.residue(target, true, view));
            let residues = residues.collect::<Result<Vec<_>, _>>()?;
            let window = |constraints: &[Constraint]| now.window(&allowed, constraints, &bounds);
            let (step, last_step) =
                self.draw_step(view, &window, residues.iter().any(has_deadlock))?;
            for (at, residue) in residues.iter().enumerate() {
                if let Some(window) =
                    now.meeting(residue, allowed.clone(), last_step, &bounds).first()
                {
                    stages
                        .push(Stage { delay: Some((*window.start(), scale)), ..Stage::default() });
                    let dimension = system.dimension();
                    return Ok(Some((at, Path { initial, dimension, stages, loop_start: None })));
                }
            }
            let Some((edges, window)) = step else { break };
            let (first, mut last) = window.into_inner();
            if last == LATEST {
                last = first + (system.largest_bound() + 1) * scale;
            }
            let delay = if self.draw(10) < even {
                first + self.draw(first.abs_diff(last) + 1) as i64
            } else if self.draw(10) < longest {
                last
            } else {
                first
            };
            for (_, value) in (0..).zip(&mut now.clocks).filter(|&(clock, _)| bounds.runs(clock)) {
                *value += delay;
            }
            let (next, updates) = self.enabled.take(&state, &edges).map_err(|cause| {
                cause.limit().map_or_else(
                    || network.fault(cause.text(), &edges, &network.unpack(&state)),
                    Error::from,
                )
            })?;
            for update in updates {
                now.clocks[update.clock as usize] =
                    now.clocks[update.from as usize] + update.offset * scale;
            }
            if now.clocks.iter().any(|value| !(0..LATEST / 2).contains(value)) {
                break;
            }
            state.copy_from_slice(next);
            stages.push(Stage { delay: Some((delay, scale)), edges, ..Stage::default() });
        }
        Ok(None)
    }
}

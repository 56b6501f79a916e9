//! Checks that the loop of a lasso can repeat for ever.
//!
//! Later rounds may need other delays than the witness gives, so no replay can decide this claim.
//! It is decided on a zone graph that is restricted to the steps of the witness.

use super::finite::Check;
use super::flaw::Flaw;
use super::types::Ending;
use crate::graph::{GraphOptions, Tick};
use crate::model::{Stack, StackAction};
use crate::query::{Fairness, LivenessObjective};
use crate::question::{Exploration, Found, Scope};
use crate::restriction::{AllowedSteps, Restriction};
use crate::watch::{Halt, Progress, Watch};
use crate::written::Layout;
use crate::zone::Zone;

impl Check<'_> {
    /// Checks that the steps from `loop_start` on can repeat for ever in a run that meets the
    /// objective.
    pub(super) fn repeats(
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
        let (small_node_limit, large_node_limit) =
            (self.small_node_limit(), 500 * self.small_node_limit());
        if !has_live_run(None, large_node_limit)? {
            return Err(self.why_loop_ends(
                objective,
                &restriction,
                summarised,
                large_node_limit,
            )?);
        }
        let diverges = match diverges(small_node_limit) {
            Err(Flaw::TooLarge) if non_zeno => diverges(large_node_limit),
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
    pub(super) fn small_node_limit(&self) -> u64 {
        2_000 + 10 * self.witness.steps.len() as u64
    }

    /// The stack that grows in one `round` of a loop, and by how many symbols. If no stack grows,
    /// the result is the first stack and 0.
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
    pub(super) fn search_restricted(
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

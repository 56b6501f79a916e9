//! Checks that a run decides a query.
//!
//! The given steps and delays are replayed with exact values. Two claims go beyond a finite replay:
//! that a loop can repeat for ever, and that a term grows without bound. They are decided on a zone
//! graph that is restricted to the steps of the run.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::finite::Check;
use super::flaw::Flaw;
use super::monitor::AlwaysMonitor;
use super::types::{Ending, Shown, Witness};
use crate::graph::{GraphOptions, Tick};
use crate::model::{Model, Stack};
use crate::query::{Formula, LivenessObjective, Measure, Objective, Query};
use crate::question::Exploration;
use crate::restriction::{AllowedSteps, Restriction};
use crate::time::{Ages, whole};
use crate::zone::Zone;

/// Checks that `witness` is a run of `model` which decides `query`, or for `sup` and `inf` a run
/// that ends where their condition holds. The check gives up once `stop` returns true.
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
        Objective::Liveness(objective) => check.has_live_run(&objective, non_zeno)?,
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

impl Check<'_> {
    /// Replays the witness, and checks that it ends or loops as a run that meets `objective`.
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
}

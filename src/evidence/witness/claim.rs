//! Has the reference confirm that a run shows what a query claims.

use std::cell::Cell;
use std::sync::Arc;

use pdta_reference::query::{Fairness, Query as Plain};
use pdta_reference::{
    Ending, Extent, Flaw, Run, RunError, Shown, Time, Witness, check_growth, check_witness,
};

use super::explanation;
use super::replay::{self, Rejection};
use super::trace::Trace;
use crate::analysis::Model;
use crate::base::{Budget, Error, Limit, NoWitness, Options};
use crate::evidence::bridge;
use crate::model::Network;
use crate::model::query::Query;
use crate::space::Path;

/// The delays that are shown for a loop leave room for so many rounds of it.
const ROUNDS: usize = 2;

pub(crate) struct Confirmed {
    pub(crate) trace: Trace,
    pub(crate) explanation: Vec<String>,
}

/// What the engine says of one term of a `sup` or an `inf`.
#[derive(Clone, Copy)]
pub(crate) struct Claim {
    pub(crate) term: usize,
    /// `None` if the term is unbounded.
    pub(crate) bound: Option<i64>,
    pub(crate) attained: bool,
}

impl Trace {
    /// This run in the reference's type. `initial` has the rank of each initial location within its
    /// process.
    pub(crate) fn for_reference(&self, initial: Vec<usize>) -> Witness {
        let steps = self.steps.iter().map(|step| (step.delay.clone(), step.edges.clone()));
        let mut witness = Witness::new(initial, steps.collect());
        witness.last_delay = self.last_delay.clone().unwrap_or_default();
        witness.loop_start = self.loop_start;
        witness
    }
}

/// Finds delays for the engine's `path`, and has the reference confirm that the run shows the
/// answer to `query`.
pub(crate) fn confirm(
    model: &Model,
    query: &Query,
    path: &Path,
    claim: Option<Claim>,
    options: &Options,
    budget: &Budget,
) -> Result<Result<Confirmed, NoWitness>, Error> {
    let trace = match Trace::along(model.network(), path, ROUNDS, budget) {
        Ok(trace) => trace,
        Err(why) => return Ok(Err(why)),
    };
    let checked =
        Checker::new(model.network(), query, &trace, options, budget).and_then(|checker| {
            let shown = match checker.shown() {
                Err(flaw) if flaw.is_undecided() && checker.limit.get().is_none() => {
                    return Ok(None);
                }
                shown => shown.map_err(|flaw| checker.rejection(flaw))?,
            };
            let mut explanation =
                explanation::of(checker.network, &checker.query, &trace, &shown, budget);
            explanation.extend(checker.unfairness());
            explanation.extend(claim.map_or(Ok(None), |claim| checker.check_claim(claim, &shown))?);
            Ok(Some(explanation))
        });
    match checked {
        Ok(Some(explanation)) => Ok(Ok(Confirmed { trace, explanation })),
        Ok(None) => Ok(Err(NoWitness::Unconfirmed)),
        Err(rejection) => rejection.of_own_run().map(Err),
    }
}

/// The terms of those `claims` whose bound the reference attains on the run along `path`, at the
/// end of some delay. One long run often confirms many terms of a `sup`.
pub(crate) fn attained_along(
    model: &Model,
    query: &Query,
    path: &Path,
    claims: &[Claim],
    options: &Options,
    budget: &Budget,
) -> Option<Vec<usize>> {
    let trace = Trace::along(model.network(), path, ROUNDS, budget).ok()?;
    let checker = Checker::new(model.network(), query, &trace, options, budget).ok()?;
    let Plain::Bounds(_, formula, measures) = &checker.query else { return None };
    let Witness { initial, steps, last_delay, .. } = &checker.witness;
    let mut run = Run::new(Arc::clone(&checker.model), initial, checker.ages()).ok()?;
    let (mut attained, stop) = (Vec::new(), || checker.stop());
    let all_steps =
        steps.iter().map(|(delay, edges)| (delay, Some(edges))).chain([(last_delay, None)]);
    for (delay, edges) in all_steps.take_while(|_| !stop()) {
        run.delay_until(delay, &stop).ok()?;
        if (edges.is_none() || *delay != Time::default()) && run.holds(formula).ok()? {
            for claim in claims.iter().filter(|claim| claim.attained) {
                let bound = claim.bound.map(|bound| Time::from_integer(bound.into()));
                if !attained.contains(&claim.term)
                    && Some(run.measure(&measures[claim.term]).ok()?) == bound
                {
                    attained.push(claim.term);
                }
            }
        }
        if attained.len() == claims.len() {
            break;
        }
        if let Some(edges) = edges {
            run.step_until(edges, &stop).ok()?;
        }
    }
    Some(attained)
}

/// Checks that `trace` shows what a run can show of `query`, and says in sentences how it does.
pub(crate) fn shows(
    model: &Model,
    query: &Query,
    trace: &Trace,
    options: &Options,
    budget: &Budget,
) -> Result<Vec<String>, Rejection> {
    let checker = Checker::new(model.network(), query, trace, options, budget)?;
    let shown = checker.shown().map_err(|flaw| checker.rejection(flaw))?;
    let mut lines = explanation::of(checker.network, &checker.query, trace, &shown, budget);
    if let Query::Bounds(.., terms) = query {
        let values = terms.iter().zip(&shown.values);
        lines.extend(values.map(|((term, _), value)| format!("{term} is {value} where it ends")));
    } else if !matches!(query, Query::Latency(..) | Query::Intervals(..)) {
        let verdict = if shown.satisfied { "satisfied" } else { "violated" };
        lines.push(format!("this shows that the query is {verdict}"));
    }
    Ok(lines)
}

/// Checks the longest wait of a run against the latency that the engine claims.
fn check_latency(claim: Claim, shown: &Shown) -> Result<Option<String>, Rejection> {
    let Some(value) = claim.bound else {
        let remark = "the reference confirms this run, but not that its wait can grow at will";
        return Ok((shown.ending == Ending::Reached).then(|| remark.into()));
    };
    let waited = shown.wait.as_ref().map(|wait| wait.length.clone()).unwrap_or_default();
    let short = Time::from_integer(value.into()) - &waited;
    // A wait for a request such as `x > 2` counts from the moment `x == 2`, so the run's wait may
    // equal a latency that no run attains.
    let slack = Time::from_integer(i64::from(!claim.attained).into());
    if shown.ending == Ending::Reached && Time::default() <= short && short <= slack {
        return Ok(None);
    }
    let reason = format!("the run waits for {waited}, but the latency is {value}");
    Err(Rejection::Invalid { step: None, reason })
}

/// A run and a query in the reference's terms.
struct Checker<'a> {
    network: &'a Network,
    model: Arc<pdta_reference::model::Model>,
    query: Plain,
    witness: Witness,
    options: &'a Options,
    budget: &'a Budget<'a>,
    /// What has stopped the reference.
    limit: Cell<Option<Limit>>,
}

impl<'a> Checker<'a> {
    fn new(
        network: &'a Network,
        query: &Query,
        trace: &Trace,
        options: &'a Options,
        budget: &'a Budget<'a>,
    ) -> Result<Self, Rejection> {
        let query = bridge::translate_query(network, &query.with_fair_processes(options.fair))
            .ok_or_else(|| Error::Refused("no run can show an unsupported query".into()))?;
        let initial = replay::initial(network, trace)?.into_iter();
        let witness =
            trace.for_reference(initial.map(|id| network.location(id).rank as usize).collect());
        let model = Arc::new(bridge::translate(network));
        Ok(Self { network, model, query, witness, options, budget, limit: Cell::new(None) })
    }

    fn ages(&self) -> pdta_reference::Ages {
        bridge::ages(self.options.ages && self.network.age_bounds.len() > 1)
    }

    fn stop(&self) -> bool {
        self.limit.set(self.limit.get().or_else(|| self.budget.check().err()));
        self.limit.get().is_some()
    }

    fn shown(&self) -> Result<Shown, Flaw> {
        let (ages, non_zeno) = (self.ages(), self.options.non_zeno);
        check_witness(&self.model, &self.witness, &self.query, ages, non_zeno, &|| self.stop())
    }

    /// A remark, if the run is a counterexample that `--fair` would leave out.
    fn unfairness(&self) -> Option<String> {
        let (query, fairness) = match &self.query {
            Plain::Assuming(query, fairness) => (&**query, fairness.clone()),
            query => (query, Fairness::default()),
        };
        if !query.is_liveness()
            || query.measures_wait()
            || query.is_existential()
            || fairness.processes
        {
            return None;
        }
        let fair = Plain::Assuming(query.clone().into(), Fairness { processes: true, ..fairness });
        let ages = bridge::ages(self.options.ages);
        match check_witness(&self.model, &self.witness, &fair, ages, false, &|| self.stop()) {
            Err(flaw @ Flaw::Starved { .. }) => {
                Some(format!("{flaw}; `--fair` leaves out such runs"))
            }
            _ => None,
        }
    }

    /// Checks the run against a claimed bound. Returns a remark if the claim could be checked only
    /// in part.
    fn check_claim(&self, claim: Claim, shown: &Shown) -> Result<Option<String>, Rejection> {
        if let Plain::Latency(..) = self.query {
            return check_latency(claim, shown);
        }
        let Plain::Bounds(extremum, formula, measures) = &self.query else { return Ok(None) };
        let Claim { term, bound, attained } = claim;
        if let Some(value) = bound {
            let reached = &shown.values[term];
            let reason = format!("the run takes the term to {reached}, but its bound is {value}");
            let fits = Extent::Bound { value, attained }.fits(*extremum, reached);
            return if fits { Ok(None) } else { Err(Rejection::Invalid { step: None, reason }) };
        }
        let (ages, stop) = (self.ages(), || self.stop());
        match check_growth(&self.model, &self.witness, formula, &measures[term], ages, &stop) {
            Ok(()) => Ok(None),
            Err(flaw) if flaw.is_undecided() && self.limit.get().is_none() => {
                Ok(Some(format!("the reference confirms this run, but not the growth: {flaw}")))
            }
            Err(flaw) => Err(self.rejection(flaw)),
        }
    }

    fn rejection(&self, flaw: Flaw) -> Rejection {
        let step = if let Flaw::Step { step, .. } = flaw { Some(step) } else { None };
        match (flaw.run_error(), self.limit.get()) {
            (Some(RunError::Stopped), Some(limit)) => Error::Stopped(limit).into(),
            (Some(RunError::Fault(fault)), _) => bridge::fault(self.network, fault).into(),
            (Some(RunError::Formula(fault)), _) => {
                bridge::formula_fault(self.network, fault).into()
            }
            _ if flaw.is_undecided() => {
                Error::Refused(format!("the reference cannot judge this run: {flaw}")).into()
            }
            _ => Rejection::Invalid { step, reason: flaw.to_string() },
        }
    }
}

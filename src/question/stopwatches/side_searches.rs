//! Lets random runs and the search by convex hulls take turns with the zone search. Long before the
//! zone search ends, the runs may meet a target, and the hulls may rule it out.

use std::cell::RefCell;
use std::ops::Range;
use std::time::{Duration, Instant};

use super::finder::RunFinder;
use super::horizons::{horizons, raise_horizons};
use super::hull_objectives::Objectives;
use super::hulls::HullSearch;
use crate::base::{Budget, Error, Limit, Options, tuning};
use crate::question::abstraction::{Abstraction, AbstractionParameters, Context};
use crate::question::finding::Finding;
use crate::question::plan::{Findings, aims, sought};
use crate::reduction::Objective;

/// The searches that take turns with the zone search.
struct SideSearches<'a, 'f> {
    finder: &'a mut RunFinder<'f>,
    hulls: Option<HullSearch<'a>>,
    /// For each query, the positions of its objectives in the search by convex hulls.
    positions: Vec<Range<usize>>,
    /// For each query, the findings of the hulls once they have answered it.
    answers: Vec<Option<Vec<Finding>>>,
    /// For each query: whether the zone search is still needed for it.
    is_unsettled: Vec<bool>,
    started: Instant,
    time_of_runs: Duration,
    time_of_hulls: Duration,
}

impl SideSearches<'_, '_> {
    /// Says whether the search by convex hulls can go on.
    fn advance_hulls(&mut self) -> bool {
        self.hulls.take_if(|hulls| hulls.advance(tuning::HULLS_PER_TURN).is_err());
        let Some(hulls) = self.hulls.as_mut().filter(|hulls| hulls.has_ended()) else {
            return self.hulls.is_some();
        };
        let mut open = Vec::new();
        for (query, positions) in self.positions.iter().enumerate() {
            if self.is_unsettled[query] && hulls.answers(positions.clone()) {
                self.answers[query] = Some(hulls.findings(positions.clone()));
                self.is_unsettled[query] = false;
            } else if self.is_unsettled[query] {
                open.extend(positions.clone());
            }
        }
        self.hulls.take_if(|hulls| open.is_empty() || hulls.refine(open.into_iter()).is_err());
        self.hulls.is_some()
    }

    /// Gives the side searches their shares of the time so far. Says whether the zone search has to go
    /// on.
    fn take_turn(&mut self) -> Result<bool, Error> {
        let mut goes_on = true;
        // The hulls get as long as all other searches together.
        let others = self.started.elapsed().saturating_sub(self.time_of_hulls);
        let share = others.saturating_sub(tuning::TIME_BEFORE_HULLS);
        while goes_on && self.time_of_hulls < share {
            let turn = Instant::now();
            goes_on = self.advance_hulls();
            self.time_of_hulls += turn.elapsed();
        }
        self.finder.open.retain(|target| self.is_unsettled[target.query]);
        while !self.finder.open.is_empty()
            && tuning::TIME_PER_RANDOM_TIME * self.time_of_runs < self.started.elapsed()
        {
            let turn = Instant::now();
            self.finder.make_one_run()?;
            self.time_of_runs += turn.elapsed();
        }
        self.finder.found.iter().for_each(|(target, _)| self.is_unsettled[target.query] = false);
        let has_answers = !self.finder.found.is_empty() || self.answers.iter().any(Option::is_some);
        Ok(!has_answers || self.is_unsettled.contains(&true))
    }

    /// Fills in the findings of the hulls for the queries that they answer.
    fn add_findings(&mut self, all: &mut [Findings], budget: &Budget) {
        // The hulls take far less memory than the zones, so they may still end after those limits.
        let lacks_room = |it: &Finding| matches!(it.stopped, Some(Limit::Memory | Limit::Nodes));
        if all.iter().flatten().flatten().any(lacks_room) {
            while budget.check().is_ok() && self.advance_hulls() {}
        }
        for (findings, answer) in all.iter_mut().zip(&mut self.answers) {
            if let Some(answer) = answer.take() {
                *findings = Ok(answer);
            }
        }
    }
}

/// Answers the queries of `finder`, in a model with this `largest` constant. The outer error comes
/// from the random runs, and the inner error from the zone search.
pub(super) fn search_beside_others(
    context: Context<'_>,
    finder: &mut RunFinder<'_>,
    largest: i64,
) -> Result<Result<Vec<Findings>, Error>, Error> {
    let Context { model, options, budget } = context;
    let queries = finder.queries;
    let formulas = Vec::from_iter(queries.iter().map(sought));
    let (mut objectives, mut positions) = (Vec::new(), Vec::new());
    for (query, formula) in queries.iter().zip(&formulas) {
        let first = objectives.len();
        let aims = aims(query, Some(horizons(largest)[0])).into_iter().collect::<Option<Vec<_>>>();
        if let (Some(formula), Some(aims)) = (formula, aims) {
            objectives.extend(aims.into_iter().map(|aim| Objective { formula, aim }));
        }
        positions.push(first..objectives.len());
    }
    let mut parameters = AbstractionParameters::default();
    for objective in &objectives {
        parameters.join(&AbstractionParameters::of_objective(model.network(), objective));
    }
    let uses_hulls = options.convex_hull && model.network().symbols.is_empty();
    let abstraction = uses_hulls.then(|| Abstraction::new(context, &parameters).ok()).flatten();
    let system = abstraction.as_ref().map(|abstraction| abstraction.system(None));
    // The zone search takes most of the memory. It has to be the one that meets the limit, so the memory
    // is measured only between the turns of the hulls.
    let only_time = &budget.only_time();
    let hulls = abstraction.as_ref().zip(system.as_ref()).and_then(|(abstraction, system)| {
        let objectives = Objectives::new(abstraction.evaluators(system).on(only_time), &objectives);
        HullSearch::new(system, objectives, options.max_nodes, only_time).ok()
    });
    let mut others = SideSearches {
        finder,
        hulls,
        positions,
        answers: vec![None; queries.len()],
        is_unsettled: formulas.iter().map(Option::is_some).collect(),
        started: Instant::now(),
        time_of_runs: Duration::ZERO,
        time_of_hulls: Duration::ZERO,
    };
    // The fuzzer's models are too small to give the hulls a turn, so it lets them go first.
    while options.head_start == 0 && others.advance_hulls() {}
    let (others, failure) = (RefCell::new(others), RefCell::new(None));
    let listener = |progress| {
        budget.report(progress);
        let turn =
            budget.check().map_err(Error::from).and_then(|()| others.borrow_mut().take_turn());
        turn.map_err(|error| failure.replace(Some(error))).unwrap_or(false)
    };
    let budget = &budget.clone().with_listener(&listener);
    let options = &Options { witness: true, ..options.clone() };
    let on_known = |at: usize, findings: &Findings| {
        let is_open = |finding: &Finding| finding.exists || finding.stopped.is_some();
        others.borrow_mut().is_unsettled[at] &= findings.iter().flatten().any(is_open);
    };
    let mut all = raise_horizons(Context { model, options, budget }, queries, largest, &on_known);
    match failure.take() {
        Some(Error::Stopped(limit)) => {
            for finding in all.iter_mut().flatten().flatten().flatten() {
                finding.stopped = finding.stopped.map(|_| limit);
            }
        }
        Some(error) => return Err(error),
        None => {}
    }
    all.iter_mut().for_each(|all| others.borrow_mut().add_findings(all, context.budget));
    Ok(all)
}

//! What a run has to do to decide a liveness query.

use crate::base::{Error, limits};
use crate::model::Network;
use crate::model::query::{Fairness, Formula, Query};
use crate::question::abstraction::AbstractionParameters;

/// A condition that a run with infinitely many steps has to meet again and again.
#[derive(Clone)]
pub(super) enum Goal {
    Formula(Formula),
    /// The process takes a step, or is unable to.
    Process(u32),
}

/// One way for a run with infinitely many steps to be fair. The run ceases to make some requests,
/// and gives the responses of all other conditions.
pub(super) struct Case {
    /// What holds at every moment from some time on. `None` stands for `true`.
    pub(super) stay: Option<Formula>,
    /// Whether `stay` depends on the clocks.
    pub(super) is_timed: bool,
    pub(super) goals: Vec<Goal>,
}

#[derive(Clone)]
pub(super) struct RunObjective {
    /// `always` has to hold from some moment at which the trigger holds. Without a trigger,
    /// `always` has to hold from the start.
    pub(super) trigger: Option<Formula>,
    /// What has to hold at every moment after the trigger. If this is `None`, the run must have
    /// infinitely many steps. Otherwise the run may also end.
    pub(super) always: Option<Formula>,
    /// What has to hold again and again.
    pub(super) recurring: Option<Formula>,
    pub(super) fairness: Fairness,
}

fn not(formula: &Formula) -> Formula {
    Formula::Not(formula.clone().into())
}

impl RunObjective {
    /// Any maximal run.
    pub(super) fn any(fairness: Fairness) -> Self {
        Self {
            trigger: None,
            always: Some(Formula::All(Box::default())),
            recurring: None,
            fairness,
        }
    }

    /// The formula that a run has to reach: the trigger, or without one, the recurring formula.
    pub(super) fn precondition(&self) -> Option<&Formula> {
        self.trigger.as_ref().or(self.recurring.as_ref())
    }

    /// The witnesses of an `E[]` or an `E[]<>`, or the counterexamples to an `A<>` or a `-->`.
    /// A `within` counts as its `-->`.
    pub(super) fn of(query: &Query) -> Self {
        let none = Self { always: None, ..Self::any(Fairness::default()) };
        match query {
            Query::PotentiallyAlways(f) => Self { always: Some(f.clone()), ..none },
            Query::Eventually(f) => Self { always: Some(not(f)), ..none },
            Query::LeadsTo(f, g) | Query::Within(f, g, _) => {
                Self { trigger: Some(f.clone()), always: Some(not(g)), ..none }
            }
            Query::Repeatedly(f) => Self { recurring: Some(f.clone()), ..none },
            Query::Assuming(query, fairness) => {
                Self { fairness: fairness.clone(), ..Self::of(query) }
            }
            _ => unreachable!("the query is about liveness"),
        }
    }

    /// One case for each set of requests that a run may cease to make. The empty set is case 0.
    pub(super) fn cases(&self, network: &Network) -> Result<Vec<Case>, Error> {
        let conditions = &self.fairness.conditions;
        let requests = conditions.iter().filter(|condition| condition.request.is_some()).count();
        if requests > limits::FAIRNESS_REQUESTS {
            let limit = limits::FAIRNESS_REQUESTS;
            return Err(Error::Refused(format!(
                "it has more conditions `fair(h1, h2)` than the limit of {limit}"
            )));
        }
        let mut cases = Vec::new();
        for mut ceased in 0..1_u32 << requests {
            let mut stay = Vec::from_iter(self.always.clone());
            let mut goals = Vec::from_iter(self.recurring.clone().map(Goal::Formula));
            for condition in conditions {
                match &condition.request {
                    Some(request) if ceased % 2 == 1 => stay.push(not(request)),
                    _ => goals.push(Goal::Formula(condition.response.clone())),
                }
                ceased >>= u32::from(condition.request.is_some());
            }
            if self.fairness.processes {
                goals.extend((0..network.processes.len() as u32).map(Goal::Process));
            }
            let stay = if stay.len() > 1 { Some(Formula::All(stay.into())) } else { stay.pop() };
            let is_timed =
                stay.iter().any(|it| AbstractionParameters::of(network, it).tests_clocks());
            cases.push(Case { stay, is_timed, goals });
        }
        Ok(cases)
    }

    /// What has to hold from some moment to the end of a run that ends. `None` if the run may not
    /// end.
    pub(super) fn at_end(&self) -> Option<Formula> {
        let mut parts = vec![self.always.clone()?];
        for condition in &self.fairness.conditions {
            let no_request = condition.request.iter().map(not);
            parts.push(Formula::Any(no_request.chain([condition.response.clone()]).collect()));
        }
        Some(Formula::All(parts.into()))
    }

    /// The formulas that hold throughout some delays.
    pub(super) fn lasting_formulas(&self) -> Vec<Formula> {
        let requests =
            self.fairness.conditions.iter().filter_map(|condition| condition.request.as_ref());
        self.always.iter().cloned().chain(requests.map(not)).collect()
    }

    /// All formulas that the monitor tests, each with the sign with which it is tested.
    pub(super) fn formulas(&self) -> Vec<Formula> {
        let mut formulas = self.lasting_formulas();
        formulas.extend(self.trigger.iter().chain(&self.recurring).cloned());
        formulas
            .extend(self.fairness.conditions.iter().map(|condition| condition.response.clone()));
        formulas
    }

    /// What the formulas need of a search.
    pub(super) fn formula_parameters(&self, network: &Network) -> AbstractionParameters {
        let mut parameters = AbstractionParameters::default();
        for formula in self.formulas() {
            parameters.join(&AbstractionParameters::of(network, &formula));
        }
        parameters
    }

    /// What the monitor needs of a search. With `both_ways`, zones can also tell where a run ends.
    pub(super) fn parameters(&self, network: &Network, both_ways: bool) -> AbstractionParameters {
        let mut parameters = self.formula_parameters(network);
        let both_ways = both_ways || parameters.query_tests.both_ways || self.fairness.processes;
        if both_ways || self.always.is_some() {
            parameters.add_deadlock(network);
            parameters.query_tests.both_ways = both_ways;
        }
        parameters
    }
}

//! The answer to one query, with the runs that show it.

use super::cancel::Cancel;
use crate::api::Answered;
use crate::model::Network;
use crate::model::code::ClockPlace;
use crate::model::query::{Formula, Query};
use crate::{Answer, Error, Model, NoWitness, Options, Prune, Satisfaction, Trace};

pub(crate) struct Reply {
    pub(crate) answer: Answer,
    query: Query,
    /// The clocks that the query mentions.
    pub(crate) clocks: Vec<usize>,
}

/// A run that shows an answer.
pub(crate) struct Evidence {
    /// The words that follow the query's text, such as `is violated`.
    pub(crate) claim: String,
    pub(crate) trace: Result<Trace, NoWitness>,
    /// Sentences on how the run ends or goes on.
    pub(crate) notes: Vec<String>,
}

impl Reply {
    /// Answers the query `text`. `options` are those of the zone graph, but the query always uses
    /// sound pruning.
    pub(crate) fn new(
        model: &Model,
        text: &str,
        options: &Options,
        cancel: &Cancel,
    ) -> Result<Self, Error> {
        let (texts, prune) = ([text.to_owned()], Prune::Sim);
        let options =
            Options { target: None, witness: true, stop_early: true, prune, ..options.clone() };
        cancel.within(&options, |budget| {
            let mut set = model.read_queries(&texts, budget)?;
            let mut answered = Answered::new(&set, &options, budget)?;
            answered.add_witnesses(&set, &options, budget)?;
            let (answer, query) = (answered.answers.remove(0), set.queries.remove(0));
            Ok(Self { clocks: clocks_of(set.model.network(), &query), answer, query })
        })
    }

    /// The bounds, or what else there is to add to the verdict.
    pub(crate) fn details(&self) -> String {
        self.answer.details()
    }

    /// Whether the answer has a run that refutes the query or its expected result.
    pub(crate) fn has_counterexample(&self) -> bool {
        let Answer { verdict, as_expected, witness, .. } = &self.answer;
        let is_bad = as_expected.map_or(*verdict == Satisfaction::Violated, |is_met| !is_met);
        is_bad && matches!(witness, Some(Ok(_)))
    }

    /// The number of runs: up to one for each value of a `sup`, an `inf` or a `latency`, and at
    /// most one for any other query.
    pub(crate) fn run_count(&self) -> usize {
        match self.query {
            Query::Bounds(..) | Query::Latency(..) => {
                self.answer.values.iter().flat_map(|value| &value.witness).count()
            }
            _ => usize::from(self.answer.witness.is_some()),
        }
    }

    pub(crate) fn evidence(&self, run: usize) -> Option<Evidence> {
        let Answer { verdict, values, witness, explanation, .. } = &self.answer;
        let (Query::Bounds(..) | Query::Latency(..)) = self.query else {
            let claim = format!("is {}", verdict.name());
            return Some(Evidence { claim, trace: witness.clone()?, notes: explanation.clone() });
        };
        let value = values.iter().filter(|value| value.witness.is_some()).nth(run)?;
        let (term, bound) = (&value.term, value.bound.filter(|_| value.is_final));
        let note = match (&value.growth, bound) {
            (Some(growth), _) => Some(format!("{term} grows, as {growth}.")),
            (_, Some(bound)) if value.attained => Some(format!("Here {term} is {bound}.")),
            (_, Some(bound)) => Some(format!("Runs take {term} as close to {bound} as one likes.")),
            _ => None,
        };
        let (claim, trace) = (format!("finds that {value}"), value.witness.clone()?);
        let mut notes = Vec::from_iter(note);
        if let Query::Latency(..) = self.query {
            notes.extend_from_slice(explanation);
        }
        Some(Evidence { claim, trace, notes })
    }
}

fn clocks_of(network: &Network, query: &Query) -> Vec<usize> {
    let (mut places, mut formulas) = (Vec::new(), Vec::new());
    let query = match query {
        Query::Assuming(query, fairness) => {
            for condition in &fairness.conditions {
                formulas.extend(condition.request.iter().chain([&condition.response]));
            }
            query
        }
        query => query,
    };
    match query {
        Query::Bounds(_, formula, terms) | Query::Intervals(formula, terms) => {
            formulas.push(formula);
            for (_, measure) in terms {
                places.extend(measure.clock());
            }
        }
        Query::Possibly(formula)
        | Query::Invariantly(formula)
        | Query::PotentiallyAlways(formula)
        | Query::Eventually(formula)
        | Query::Repeatedly(formula) => formulas.push(formula),
        Query::LeadsTo(first, then)
        | Query::Within(first, then, _)
        | Query::Latency(first, then) => formulas.extend([then, first]),
        Query::Assuming(..) | Query::Unsupported(_) => {}
    }
    while let Some(formula) = formulas.pop() {
        match formula {
            Formula::Clock(atom) => places.extend([&atom.plus, &atom.minus]),
            Formula::Not(inner) => formulas.push(inner),
            Formula::All(parts) | Formula::Any(parts) => formulas.extend(parts.iter().rev()),
            Formula::Integer(_) | Formula::Deadlock | Formula::Top(_) | Formula::Stacks(..) => {}
        }
    }
    first_clocks(network, places)
}

/// The clocks at `places`, without the zero clock. An array stands for its first member.
pub(crate) fn first_clocks<'p>(
    network: &Network,
    places: impl IntoIterator<Item = &'p ClockPlace>,
) -> Vec<usize> {
    let clock = |place: &ClockPlace| match *place {
        ClockPlace::Fixed(clock) => clock as usize,
        ClockPlace::Element(array, _) => network.clocks[array as usize].first as usize,
    };
    places.into_iter().map(clock).filter(|&clock| clock != 0).collect()
}

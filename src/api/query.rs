//! Answers queries, and has the reference confirm their runs.

use std::time::Instant;

use super::answer::{Answer, Satisfaction, Value, is_universal};
use super::load::QuerySet;
use super::reference;
use crate::analysis::Model;
use crate::base::text::shortened;
use crate::base::{Budget, Engine, Error, NoWitness, Options};
use crate::evidence::witness::{Claim, Confirmed, confirm};
use crate::model::query::{Measure, Query};
use crate::model::{EdgeId, Network};
use crate::question::{self, Context, Evidence, Extent, Finding};

/// Answers `queries` in UPPAAL's notation, in order. They range over all stacks, and share a search
/// where they can. With [`Options::witness`], each run has been replayed on the reference.
///
/// ```
/// use pdta::{Model, Options, Satisfaction};
///
/// let model = Model::parse(
///     "calls",
///     "system:calls
///      clock:1:x
///      int:1:0:3:3:n
///      event:e
///      process:P
///      location:P:down{initial: : invariant: x<=2}
///      edge:P:down:down:e{provided: x>=1 && n>0 : do: x=0; n=n-1}[push:frame]",
/// )?;
/// let queries = ["sup: stack.depth", "A[] not deadlock"];
/// let answers = pdta::query(&model, &queries, &Options::default())?;
/// assert_eq!(answers[0].values[0].bound, Some(3));
/// assert_eq!(answers[1].verdict, Satisfaction::Violated);
/// # Ok::<(), pdta::Error>(())
/// ```
///
/// # Errors
/// A query is malformed, a run meets a fault, or the engine refuses the model. A limit is no
/// error, but leaves answers unknown.
pub fn query(
    model: &Model,
    queries: &[impl AsRef<str>],
    options: &Options,
) -> Result<Vec<Answer>, Error> {
    let texts: Vec<_> = queries.iter().map(|text| text.as_ref().to_owned()).collect();
    query_with(model, &texts, options, &Budget::new(options))
}

/// Like [`query`], within `budget` in place of the time and memory of `options`.
pub(crate) fn query_with(
    model: &Model,
    texts: &[String],
    options: &Options,
    budget: &Budget,
) -> Result<Vec<Answer>, Error> {
    match model.read_queries(texts, budget) {
        Ok(set) => {
            let mut answered = Answered::new(&set, options, budget)?;
            answered.add_witnesses(&set, options, budget)?;
            Ok(answered.answers)
        }
        Err(Error::Stopped(limit)) => {
            Ok(texts.iter().map(|text| Answer::stopped(text, limit)).collect())
        }
        Err(error) => Err(error),
    }
}

/// Answers that still lack their runs, which can take longer than the search.
pub(crate) struct Answered {
    pub(crate) answers: Vec<Answer>,
    /// By answer, and by term.
    evidence: Vec<Vec<Evidence>>,
}

impl Answered {
    pub(crate) fn new(set: &QuerySet, options: &Options, budget: &Budget) -> Result<Self, Error> {
        let QuerySet { model, texts, queries, expectations } = set;
        let started = Instant::now();
        let all = match options.engine {
            Engine::Zone => question::answer(Context { model, options, budget }, queries)?,
            _ => reference::answer(Context { model, options, budget }, queries)?,
        };
        let common = Answer {
            seconds: started.elapsed().as_secs_f64(),
            ignored_ages: !options.ages && model.has_age_bounds(),
            ..Answer::default()
        };
        let mut answered = Self { answers: Vec::new(), evidence: Vec::new() };
        for ((text, query), findings) in texts.iter().zip(queries).zip(all) {
            let answer = Answer { query: text.clone(), ..common.clone() };
            answered.answers.push(match &findings {
                Ok(findings) => judged(answer, model.network(), query, findings),
                Err(reason) => Answer {
                    verdict: Satisfaction::Unsupported,
                    reason: Some(reason.clone()),
                    ..answer
                },
            });
            answered
                .evidence
                .push(findings.into_iter().flatten().map(|finding| finding.evidence).collect());
        }
        for (answer, expectation) in answered.answers.iter_mut().zip(expectations) {
            answer.as_expected = expectation.and_then(|expectation| answer.meets(expectation));
        }
        Ok(answered)
    }

    /// Gives each path its delays. No run is handed out before the reference has confirmed it.
    pub(crate) fn add_witnesses(
        &mut self,
        set: &QuerySet,
        options: &Options,
        budget: &Budget,
    ) -> Result<(), Error> {
        let QuerySet { model, queries, .. } = set;
        for ((answer, query), evidence) in
            self.answers.iter_mut().zip(queries).zip(std::mem::take(&mut self.evidence))
        {
            for (at, path) in
                evidence.into_iter().enumerate().filter_map(|(at, path)| Some((at, path?)))
            {
                let term =
                    if let Query::Bounds(.., terms) = query { Some(&terms[at].0) } else { None };
                let value = answer
                    .values
                    .iter_mut()
                    .find(|value| Some(&value.term) == term && value.witness.is_none());
                let claimed = value.as_ref().filter(|value| value.is_final).map(|value| Claim {
                    term: at,
                    bound: value.bound,
                    attained: value.attained,
                });
                let confirmed = match path {
                    Ok(path) => confirm(model, query, &path, claimed, options, budget)?,
                    Err(why) => Err(why),
                };
                let (witness, explanation) = match confirmed {
                    Ok(Confirmed { trace, explanation }) => (Ok(trace), explanation),
                    Err(why) => (Err(why), Vec::new()),
                };
                if let Some(value) = value {
                    value.witness = Some(witness.clone());
                }
                if at == 0 {
                    (answer.witness, answer.explanation) = (Some(witness), explanation);
                }
            }
        }
        Ok(())
    }
}

fn judged(mut answer: Answer, network: &Network, query: &Query, findings: &[Finding]) -> Answer {
    for finding in findings {
        answer.stopped = answer.stopped.or(finding.stopped);
        answer.only_zeno |= finding.only_zeno;
        answer.nodes = answer.nodes.max(finding.nodes);
        answer.techniques.extend(
            finding
                .techniques
                .iter()
                .filter(|used| !answer.techniques.contains(used))
                .collect::<Vec<_>>(),
        );
    }
    let refutes = is_universal(query);
    if answer.stopped.is_none() {
        answer.verdict = Satisfaction::of(findings.iter().any(|finding| finding.exists) != refutes);
    }
    let Query::Bounds(extremum, _, terms) = query else { return answer };
    answer.is_measure = true;
    for ((term, measure), finding) in terms.iter().zip(findings) {
        let (bound, attained, growth) = match &finding.extent {
            Some(Extent::Bound { value, attained }) => (Some(*value), *attained, None),
            Some(Extent::Unbounded(edges)) => {
                let has_edges = !matches!(finding.evidence, None | Some(Err(NoWitness::NotFound)));
                (None, false, has_edges.then(|| growth(network, measure, edges)))
            }
            None => continue,
        };
        let is_final = finding.stopped.is_none();
        answer.values.push(Value {
            term: term.clone(),
            bound,
            attained,
            is_final,
            witness: None,
            growth,
            extremum: *extremum,
        });
    }
    answer
}

fn growth(network: &Network, measure: &Measure, edges: &[EdgeId]) -> String {
    let names: Vec<_> = edges.iter().take(100).map(|&edge| network.edge_name(edge)).collect();
    let names = shortened(&names.join(", ")).into_owned();
    match measure {
        Measure::Depth => format!("this recursion can be repeated at will: {names}"),
        _ if edges.is_empty() => "time can pass for ever".into(),
        _ => format!("these edges can be repeated at will: {names}"),
    }
}

//! Answers queries, and has the reference confirm their runs.

use std::time::Instant;

use super::answer::{Answer, Satisfaction, Value};
use super::load::QuerySet;
use super::reference;
use super::stopwatches::Reference;
use crate::analysis::Model;
use crate::base::text::shortened;
use crate::base::{Budget, Engine, Error, NoWitness, Options};
use crate::evidence::witness::{Claim, Confirmed, confirm};
use crate::model::network::{Edge, StackAction};
use crate::model::query::{Extremum, Measure, Query};
use crate::model::{EdgeId, Network};
use crate::question::{self, Context, Evidence, Extent, Finding, Findings};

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
    /// The paths that become the runs, by answer and then by term.
    evidence: Vec<Vec<Evidence>>,
}

impl Answered {
    pub(crate) fn new(set: &QuerySet, options: &Options, budget: &Budget) -> Result<Self, Error> {
        Self::telling(set, options, budget, &|_, _| {})
    }

    /// Like [`Self::new`], but `on_known` may get an answer early, with its position, while the
    /// search goes on for other queries. `on_known` may get the same answer more than once.
    pub(crate) fn telling(
        set: &QuerySet,
        options: &Options,
        budget: &Budget,
        on_known: &dyn Fn(usize, Answer),
    ) -> Result<Self, Error> {
        let started = Instant::now();
        let context = Context { model: &set.model, options, budget };
        let answer = |at: usize, findings: &Findings| {
            let mut answer = Answer {
                query: set.texts[at].clone(),
                has_stopwatches: set.model.network().has_stopwatches(),
                ignored_ages: !options.ages && set.model.has_age_bounds(),
                ..Answer::default()
            };
            match findings {
                Ok(findings) => judge(&mut answer, set.model.network(), &set.queries[at], findings),
                Err(reason) => {
                    answer.verdict = Satisfaction::Unsupported;
                    answer.reason = Some(reason.clone());
                }
            }
            answer.as_expected = set.expectations[at].and_then(|expected| answer.meets(expected));
            answer
        };
        let all = match options.engine {
            Engine::Zone if set.model.network().has_stopwatches() => {
                question::answer_with_stopwatches(context, &set.queries, &Reference(context))?
            }
            Engine::Zone => question::answer(context, &set.queries, &|at, findings| {
                on_known(at, answer(at, findings));
            })?,
            _ => reference::answer(context, &set.queries)?,
        };
        let seconds = started.elapsed().as_secs_f64();
        let findings = || all.iter().flatten().flatten();
        let may_block = !findings().any(|finding| finding.stacks.never_blocks);
        let nodes = findings().map(|finding| finding.nodes).max().filter(|_| may_block);
        let blocked_pop = nodes.and_then(|nodes| question::blocked_pop(context, nodes));
        let mut answered = Self { answers: Vec::new(), evidence: Vec::new() };
        for (at, findings) in all.into_iter().enumerate() {
            answered.answers.push(Answer {
                seconds,
                blocked_pop: blocked_pop.clone(),
                ..answer(at, &findings)
            });
            answered.evidence.push(findings.into_iter().flatten().map(|it| it.evidence).collect());
        }
        Ok(answered)
    }

    /// Turns each path into a run with exact delays. No run is returned before the reference has
    /// confirmed it.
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
                let term = query.term_names().get(at).copied();
                let value = answer
                    .values
                    .iter_mut()
                    .find(|value| Some(&*value.term) == term && value.witness.is_none());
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

/// Fills in `answer` from what the searches for `query` have found.
fn judge(answer: &mut Answer, network: &Network, query: &Query, findings: &[Finding]) {
    for finding in findings {
        answer.stopped = answer.stopped.or(finding.stopped);
        if finding.stopped.is_some() {
            answer.growing_stacks.clone_from(&finding.stacks.growing);
        }
        answer.only_zeno |= finding.only_zeno;
        answer.only_unfair |= finding.only_unfair;
        answer.no_fair_run |= finding.no_fair_run;
        answer.is_vacuous |= finding.is_vacuous;
        answer.time_lock = answer.time_lock.take().or_else(|| finding.time_lock.clone());
        answer.nodes = answer.nodes.max(finding.nodes);
        for technique in &finding.techniques {
            if !answer.techniques.contains(technique) {
                answer.techniques.push(*technique);
            }
        }
    }
    if answer.stopped.is_none() {
        let exists = findings.iter().any(|finding| finding.exists);
        answer.verdict = Satisfaction::of(exists != query.is_universal());
    }
    for (at, (term, finding)) in query.term_names().into_iter().zip(findings).enumerate() {
        answer.is_measure = true;
        let Some(extent) = &finding.extent else { continue };
        let mut value = Value {
            term: term.into(),
            bound: None,
            attained: false,
            is_final: finding.stopped.is_none(),
            is_exact: !finding.is_inexact && finding.stopped.is_none(),
            witness: None,
            growth: None,
            intervals: Vec::new(),
            extremum: if let Query::Bounds(extremum, ..) = query {
                *extremum
            } else {
                Extremum::Sup
            },
        };
        match extent {
            Extent::Bound { value: bound, attained } => {
                value.bound = Some(*bound);
                value.attained = *attained;
            }
            Extent::Unbounded(_)
                if matches!(finding.evidence, None | Some(Err(NoWitness::NotFound))) => {}
            Extent::Unbounded(edges) => value.growth = Some(growth(network, query, at, edges)),
            Extent::Intervals(intervals) => {
                value.bound = intervals.last().and_then(|last| last.most);
                value.attained = intervals.last().is_some_and(|last| last.includes_most);
                value.intervals.clone_from(intervals);
            }
        }
        answer.values.push(value);
    }
}

/// What makes the term at position `term` grow.
fn growth(network: &Network, query: &Query, term: usize, edges: &[EdgeId]) -> String {
    let name = |&id: &EdgeId| match network.edge(id) {
        &Edge { stack: StackAction::Push { symbol }, process, .. }
            if network.is_thread(process) =>
        {
            format!("`{}`, called by {}", network.symbol_name(symbol, &[]), network.edge_name(id))
        }
        _ => network.edge_name(id),
    };
    let names: Vec<_> = edges.iter().take(100).map(name).collect();
    let names = shortened(&names.join(", ")).into_owned();
    match query {
        Query::Bounds(.., terms) if matches!(terms[term].1, Measure::Stacks(..)) => {
            format!("this recursion can be repeated at will: {names}")
        }
        Query::Latency(..) if edges.is_empty() => "a run can go without the response".into(),
        _ if edges.is_empty() => "time can pass for ever".into(),
        _ => format!("these edges can be repeated at will: {names}"),
    }
}

//! Certificates: evidence for the answers that say "never", which the reference checks alone.

use std::io::{self, BufRead, Write};

use pdta_reference::certificate::{self as checker, Claim, Rejection};
use pdta_reference::query as asked;

use super::answer::{Answer, Satisfaction, Value};
use super::check::observe;
use super::load::QuerySet;
use super::outcome::Verdict;
use super::query::Answered;
use crate::analysis::Model;
use crate::base::Limit;
use crate::base::input::stop_in;
use crate::base::{Bounds, Budget, Error, Options, Prune, Stack, Target};
use crate::evidence::bridge::{ages, translate, translate_query};
use crate::evidence::certificate::{Failure, Writer, write_liveness};
use crate::model::code::{ClockAtom, ClockPlace, Term};
use crate::model::query::{Extremum, Formula, Measure, Query};
use crate::model::{Comparison, Footprint, Operator};
use crate::passes::reduce_checkably;
use crate::question::{
    Abstraction, AbstractionParameters, Context, Goal, choose_stacks, unreached_precondition,
};
use crate::reduction::Reductions;
use crate::search::Observer;
use crate::search::{self, NoQuestion};

/// What a certificate has proved.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Certified {
    /// Whether the query holds. An `A[]`, an `A<>` and a `-->` do, and a `sup` or `inf` counts as
    /// holding if it has bounds. An `E<>`, an `E[]`, an `E[]<>` and the search for a target fail.
    pub is_satisfied: bool,
    /// For `sup` and `inf`, each bound that no state passes, such as `t <= 23`. Empty if no state
    /// meets their condition, and for other questions.
    pub bounds: Vec<String>,
    /// The number of nodes and exits in the certificate.
    pub nodes: u64,
    /// The number of roots in the certificate.
    pub roots: u64,
}

/// Why a certificate is not written, or not accepted.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CertificateError {
    /// No certificate can show this answer, for the reason given.
    #[error("{0}")]
    NoCertificate(String),
    /// The certificate does not prove the answer.
    #[error("the obligation `{obligation}` fails: {reason}")]
    Invalid {
        /// The name of the first obligation that the certificate fails.
        obligation: String,
        /// Where the certificate fails the obligation.
        reason: String,
    },
    /// The certificate is garbled or cut off. The message gives the line.
    #[error("{0}")]
    Unreadable(String),
    /// Reading or writing the certificate failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The question is malformed, a run meets a fault, the model is refused, or a limit is reached.
    #[error(transparent)]
    Error(#[from] Error),
}

impl CertificateError {
    fn of_rejection(rejection: Rejection) -> Self {
        match rejection {
            Rejection::Unmet(obligation, reason) => {
                Self::Invalid { obligation: obligation.to_string(), reason }
            }
            garbled @ Rejection::Malformed(..) => Self::Unreadable(garbled.to_string()),
            Rejection::Io(error) => stop_in(&error).map_or(error.into(), Into::into),
            Rejection::Unsupported(reason) => Self::NoCertificate(reason.into()),
            other => {
                Error::Refused(format!("the reference cannot check this model: {other}")).into()
            }
        }
    }
}

impl From<Failure> for CertificateError {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Io(error) => error.into(),
            Failure::Stopped(limit) => Error::Stopped(limit).into(),
        }
    }
}

const REACHABLE: &str = "the target is reachable";
const INTERVALS: &str = "`bounds` has no certificate; `sup` and `inf` have";
const UNKNOWN: &str = "the answer is unknown";
const UNSUPPORTED: &str = "the query is unsupported";
const SHOWN: &str = "a run shows this answer";

/// Searches, and writes evidence that `query` says "never": an `E<>`, `E[]` or `E[]<>` fails, an
/// `A[]`, `A<>` or `-->` holds, or no state passes the bounds of a `sup` or `inf`. With no query,
/// the evidence is that the target of `options` is unreachable. Of the reductions, the search uses
/// only slicing and dead variables.
///
/// ```
/// use pdta::{Model, Options};
///
/// let model = Model::parse(
///     "calls",
///     "system:calls
///      clock:1:x
///      event:e
///      process:P
///      location:P:down{initial: : invariant: x<=2}
///      edge:P:down:down:e{do: x=0}[push:frame]",
/// )?;
/// let (query, options, mut file) = (Some("sup: x"), Options::default(), Vec::new());
/// pdta::write_certificate(&model, query, &options, &mut file)?;
/// assert_eq!(pdta::certify(&model, query, &options, &file[..])?.bounds, ["x <= 2"]);
/// # Ok::<(), pdta::CertificateError>(())
/// ```
///
/// # Errors
/// The answer does not say "never", the search fails or reaches a limit, or `out` fails.
pub fn write_certificate(
    model: &Model,
    query: Option<&str>,
    options: &Options,
    mut out: impl Write,
) -> Result<(), CertificateError> {
    write_with(model, query, options, &Budget::new(options), &mut out)
}

/// Checks what [`write_certificate`] wrote, with the reference crate alone, for the question that
/// these arguments ask. Of `options`, only the target, the stack, the ages, `non_zeno`, `fair`,
/// `jobs` and the limits on time and memory count.
///
/// # Errors
/// The certificate does not prove that answer or cannot be read, or a limit is reached.
pub fn certify(
    model: &Model,
    query: Option<&str>,
    options: &Options,
    mut certificate: impl BufRead,
) -> Result<Certified, CertificateError> {
    certify_with(model, query, options, &Budget::new(options), &mut certificate)
}

/// Like [`write_certificate`], within `budget` in place of the time and memory of `options`.
pub(crate) fn write_with(
    model: &Model,
    query: Option<&str>,
    options: &Options,
    budget: &Budget,
    out: &mut dyn Write,
) -> Result<(), CertificateError> {
    let Some(text) = query else {
        return write(Context { model, options, budget }, Subject::Target(None), out);
    };
    let (texts, options) = ([text.to_owned()], &Options { witness: false, ..options.clone() });
    let set = &model.read_queries(&texts, budget)?;
    let QuerySet { model, queries, .. } = set;
    let answers = Answered::new(set, options, budget)?.answers;
    if let Some(limit) = answers[0].stopped {
        return Err(Error::Stopped(limit).into());
    }
    write(Context { model, options, budget }, Subject::Query(&queries[0], &answers[0]), out)
}

/// Like [`certify`], within `budget`.
pub(crate) fn certify_with(
    model: &Model,
    query: Option<&str>,
    options: &Options,
    budget: &Budget,
    certificate: &mut dyn BufRead,
) -> Result<Certified, CertificateError> {
    let Some(text) = query else {
        return check(Context { model, options, budget }, None, certificate);
    };
    let QuerySet { model, queries, .. } = &model.read_queries(&[text.to_owned()], budget)?;
    check(Context { model, options, budget }, Some(&queries[0]), certificate)
}

/// Writes a certificate to memory, and checks it.
pub(crate) fn confirm(
    model: &Model,
    query: Option<&str>,
    options: &Options,
    budget: &Budget,
) -> Result<Certified, CertificateError> {
    let mut certificate = Vec::new();
    write_with(model, query, options, budget, &mut certificate)?;
    certify_with(model, query, options, budget, &mut &certificate[..])
}

fn no_certificate<T>(reason: &str) -> Result<T, CertificateError> {
    Err(CertificateError::NoCertificate(reason.into()))
}

fn goal(Context { model, options, .. }: Context<'_>) -> Result<&Target, CertificateError> {
    let Some(target) = &options.target else {
        return no_certificate("there is no target and no query");
    };
    Goal::new(model.network(), target)?;
    Ok(target)
}

/// What a certificate is wanted for.
#[derive(Clone, Copy)]
pub(crate) enum Subject<'a> {
    /// The target of the options, with its verdict if a search has been made.
    Target(Option<Verdict>),
    Query(&'a Query, &'a Answer),
}

impl<'a> Subject<'a> {
    /// Whether the answer rests on the absence of runs, so that no single run can show it.
    pub(crate) fn says_never(self) -> bool {
        match self {
            Self::Target(verdict) => verdict == Some(Verdict::Unreachable),
            Self::Query(query, answer) => answer.says_never(query),
        }
    }

    pub(crate) fn query(self) -> Option<(&'a Query, &'a Answer)> {
        if let Self::Query(query, answer) = self { Some((query, answer)) } else { None }
    }
}

/// Searches again, and writes the certificate for `subject`. Writes nothing if there is no
/// certificate.
pub(crate) fn write(
    context: Context<'_>,
    subject: Subject<'_>,
    out: &mut dyn Write,
) -> Result<(), CertificateError> {
    let Context { model, options, budget } = context;
    // A certificate needs local clock bounds. Global bounds are safe since they exceed the local
    // bounds, but they need not be inductive.
    let (prune, bounds) = (Prune::Sim, Bounds::Local);
    let options = &Options { prune, bounds, stop_early: true, shortest: false, ..options.clone() };
    let (sought, claims) = match subject {
        Subject::Query(query, answer) if let Some(query) = about_runs(query, answer) => {
            let context = Context { options, ..context };
            // A certificate of reachability is smaller, and can leave out dead variables.
            let Some(unreached) = unreached_precondition(context, &query)? else {
                return write_liveness(context, &query, out)?
                    .map_err(CertificateError::of_rejection);
            };
            (unreached, Vec::new())
        }
        Subject::Query(query, answer) => formula_and_claims(query, answer)?,
        Subject::Target(Some(Verdict::Reachable)) => return no_certificate(REACHABLE),
        Subject::Target(Some(Verdict::Unknown)) => return no_certificate(UNKNOWN),
        Subject::Target(_) => {
            goal(context)?;
            let model = &reduced(context, &Footprint::new(model.network()))?;
            let mut writer = Writer::new(out, &[], budget);
            let outcome = observe(model, options, budget, &mut writer)?;
            outcome.require_one_reading(options)?;
            return match (outcome.verdict, outcome.stopped) {
                (Some(Verdict::Reachable), _) => no_certificate(REACHABLE),
                (_, Some(limit)) => Err(Error::Stopped(limit).into()),
                _ => Ok(writer.finish()?),
            };
        }
    };
    let parameters = AbstractionParameters::of(model.network(), &sought);
    let mut writer = Writer::new(out, &claims, budget);
    let mut seen = Footprint::new(model.network()).formula(&sought);
    if let Subject::Query(query, answer) = subject {
        let is_about_runs = about_runs(query, answer).is_some();
        writer.declare_sums(&if is_about_runs { Query::Possibly(sought) } else { query.clone() });
        if let Query::Bounds(.., terms) = query {
            seen = terms.iter().map(|(_, measure)| measure).fold(seen, Footprint::measure);
        }
    }
    let model = &reduced(context, &seen)?;
    let mut stopped = None;
    choose_stacks(model.network(), options, |options| {
        writer.restart();
        let abstraction = Abstraction::new(Context { model, options, budget }, &parameters)?;
        let (system, plain) = (&abstraction.system(None), &Reductions::default());
        let searched =
            search::run(system, budget, options, plain, &mut NoQuestion, Some(&mut writer))?;
        stopped = searched.end.limit();
        Ok(stopped == Some(Limit::Stacks))
    })?;
    match stopped {
        Some(limit) => Err(Error::Stopped(limit).into()),
        None => Ok(writer.finish()?),
    }
}

/// The model without the values that a certificate can claim to be dead, if the question reads only
/// what is `seen`.
fn reduced(context: Context<'_>, seen: &Footprint<'_>) -> Result<Model, Error> {
    let Context { model, options, budget } = context;
    let network = reduce_checkably(model.network(), seen, options, budget)?;
    Ok(network.map_or_else(|| model.clone(), |network| Model::new(network, Vec::new(), None)))
}

/// The query that a certificate about whole runs has to prove, if `answer` needs one. A latency is
/// proved as the deadline of its bound.
fn about_runs(query: &Query, answer: &Answer) -> Option<Query> {
    match query {
        _ if !answer.says_never(query) => None,
        Query::Latency(f, g) => Some(Query::Within(f.clone(), g.clone(), answer.values[0].bound?)),
        Query::Within(..) => Some(query.clone()),
        _ => query.is_liveness().then(|| query.clone()),
    }
}

/// A formula with the tests that the certificate has to decide, and the bounds that it claims.
fn formula_and_claims(
    query: &Query,
    answer: &Answer,
) -> Result<(Formula, Vec<Option<Claim>>), CertificateError> {
    Ok(match (query, answer.verdict) {
        (Query::Possibly(f) | Query::Bounds(_, f, _), Satisfaction::Violated) => {
            (f.clone(), Vec::new())
        }
        (Query::Invariantly(f), Satisfaction::Satisfied) => {
            (Formula::Not(f.clone().into()), Vec::new())
        }
        (Query::Bounds(extremum, f, terms), Satisfaction::Satisfied) => {
            let claims: Vec<_> =
                answer.values.iter().map(|value| claim(*extremum, value)).collect();
            if claims.iter().all(Option::is_none) {
                return no_certificate("no term has a bound");
            }
            let comparison =
                if *extremum == Extremum::Sup { Comparison::Greater } else { Comparison::Less };
            let tests = terms.iter().zip(&claims).filter_map(|((_, measure), &claim)| {
                let clock = measure.clock()?;
                let mut bound = Term::Constant(claim?.value);
                if let Measure::ClockPlus(_, term) = measure {
                    bound = Term::Chain(bound.into(), [(Operator::Subtract, term.clone())].into());
                }
                let (plus, minus) = (clock.clone(), ClockPlace::ZERO);
                Some(Formula::Clock(ClockAtom { plus, minus, comparison, bound }))
            });
            (Formula::All(tests.chain([f.clone()]).collect()), claims)
        }
        (Query::Intervals(..), _) => return no_certificate(INTERVALS),
        (Query::Latency(..), Satisfaction::Satisfied) => {
            return no_certificate("no term has a bound");
        }
        (_, Satisfaction::Unknown) => return no_certificate(UNKNOWN),
        (_, Satisfaction::Unsupported) => return no_certificate(UNSUPPORTED),
        _ if answer.says_never(query) => return no_certificate("this kind of query has none"),
        _ => return no_certificate(SHOWN),
    })
}

fn claim(extremum: Extremum, value: &Value) -> Option<Claim> {
    let extremum =
        if extremum == Extremum::Sup { asked::Extremum::Sup } else { asked::Extremum::Inf };
    Some(Claim { extremum, value: value.bound?, inclusive: value.attained })
}

/// Has the reference check `certificate` for a query, or with none, for the target.
pub(crate) fn check(
    context: Context<'_>,
    query: Option<&Query>,
    certificate: &mut dyn BufRead,
) -> Result<Certified, CertificateError> {
    let Context { model, options, .. } = context;
    let has_stack = !model.network().symbols.is_empty();
    if query.is_some() || options.stack != Stack::Both || !has_stack {
        return check_as_asked(context, query, certificate);
    }
    let mut bytes = Vec::new();
    if let Err(error) = certificate.read_to_end(&mut bytes) {
        return Err(stop_in(&error).map_or(error.into(), Into::into));
    }
    let check_with = |stack| {
        let options = &Options { stack, ..options.clone() };
        check_as_asked(Context { options, ..context }, None, &mut &bytes[..])
    };
    match check_with(Stack::Any) {
        Err(CertificateError::Invalid { .. }) if check_with(Stack::Empty).is_ok() => {
            let message = "the certificate proves the target unreachable with `--stack empty`, \
                           but not with `--stack any`: it may be reachable inside a call; say \
                           which you mean";
            Err(Error::OnlyInsideCall(message.into()).into())
        }
        checked => checked,
    }
}

fn check_as_asked(
    context: Context<'_>,
    query: Option<&Query>,
    certificate: &mut dyn BufRead,
) -> Result<Certified, CertificateError> {
    let Context { model, options, budget } = context;
    if let Some(Query::Intervals(..)) = query {
        return no_certificate(INTERVALS);
    }
    let plain = translate(model.network());
    let question = if let Some(query) = query {
        let Some(question) =
            translate_query(model.network(), &query.with_fair_processes(options.fair))
        else {
            return no_certificate(UNSUPPORTED);
        };
        question
    } else {
        let target = goal(context)?;
        let Some(target) = asked::Formula::target(&plain, &target.labels, &target.locations) else {
            return Err(Error::Target(format!("the reference cannot find `{target}`")).into());
        };
        let empty = (options.stack == Stack::Empty).then(|| asked::Formula::all_empty(&plain));
        asked::Query::Possibly(asked::Formula::All(empty.into_iter().chain([target]).collect()))
    };
    let mut stopped = None;
    let stop = |_: pdta_reference::Progress<'_>| {
        stopped = budget.spend(50).err();
        stopped.is_some()
    };
    let checked = if question.is_liveness() {
        checker::check_liveness(
            &plain,
            ages(options.ages),
            &question,
            options.non_zeno,
            certificate,
            stop,
        )
    } else {
        let threads = options.jobs.or_else(|| std::thread::available_parallelism().ok());
        let threads = threads.map_or(1, usize::from);
        checker::check_on_threads(&plain, ages(options.ages), &question, certificate, threads, stop)
    };
    let proof = checked.map_err(|rejection| match stopped {
        Some(limit) => Error::Stopped(limit).into(),
        None => CertificateError::of_rejection(rejection),
    })?;
    let terms = query.map(Query::term_names).unwrap_or_default();
    let bounds = terms
        .iter()
        .zip(proof.claims)
        .filter_map(|(term, claim)| claim.map(|claim| format!("{term} {claim}")));
    let bounds: Vec<_> = bounds.collect();
    let is_satisfied = !bounds.is_empty() || query.is_some_and(Query::is_universal);
    Ok(Certified { is_satisfied, bounds, nodes: proof.nodes as u64, roots: proof.roots as u64 })
}

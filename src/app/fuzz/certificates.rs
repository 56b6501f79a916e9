//! An answer that says "never" must come with a certificate that the reference accepts.

use pdta_reference::State;
use pdta_reference::model::{Comparison, Model, Term};
use pdta_reference::query::{Formula, Query};

use super::config::Config;
use super::counts::{Count, Counts};
use super::engine::Subject;
use super::finding::{Halt, Skip, disagreement};
use super::reductions::cells;
use crate::api::certify::{CertificateError, confirm};
use crate::{Options, Stack, Target};

/// The target or the query for which the engine has answered "never".
#[derive(Clone, Copy)]
pub(super) enum Never<'a> {
    Target(&'a Target),
    Query(&'a str),
}

/// Returns whether the certificate was made and checked within the allowance.
pub(super) fn check(
    subject: &Subject,
    config: &Config,
    never: Never,
    counts: &mut Counts,
) -> Result<bool, Halt> {
    let (target, query, asked) = match never {
        Never::Target(target) => {
            (Some(target.clone()), None, format!("{config}, asked for {target}"))
        }
        Never::Query(text) => (None, Some(text), config.asking(text)),
    };
    let options = Options { target, ..config.0.clone() };
    // A certificate lists the states that the reductions leave out, and its prover counts the nodes
    // that it replaces too. So it gets far more nodes.
    let subject = subject.limited(subject.allowance.percent(5_000));
    let judged = subject.call(config, options, |options, budget| {
        match confirm(&subject.parsed, query, options, budget) {
            Err(CertificateError::Error(error)) if !has_too_many_cases(&error) => Err(error),
            judged => Ok(judged),
        }
    });
    let (what, why) = match judged {
        Ok(Ok(Ok(_))) => {
            counts.add(Count::Certificate);
            return Ok(true);
        }
        Ok(Ok(Err(CertificateError::NoCertificate(why)))) => {
            ("an answer lacks its certificate", why)
        }
        Ok(Ok(Err(CertificateError::Error(_)))) | Err(Halt::Skipped(Skip::TooLargeForEngine)) => {
            counts.add(Count::Uncertified);
            return Ok(false);
        }
        Ok(Ok(Err(error))) => ("a certificate does not pass", error.to_string()),
        Ok(Err(fault)) => ("certifying meets a fault that no run has", fault.message),
        Err(halt) => return Err(halt.with_note(&format!("This is in certifying {asked}"))),
    };
    Err(disagreement(what, format!("{asked}: {why}")))
}

/// Whether the reference has met its limit on the cases of one condition, as it can with `deadlock`
/// in a network.
fn has_too_many_cases(error: &crate::Error) -> bool {
    error.to_string().ends_with(&pdta_reference::Refusal::TooWide.to_string())
}

/// Certifies that no run reaches any of `states`.
pub(super) fn exclude(
    subject: &Subject,
    config: &Config,
    states: &[&State],
    counts: &mut Counts,
) -> Result<bool, Halt> {
    let query = reaching(&subject.model, states, config.stack());
    check(subject, config, Never::Query(&query), counts)
}

/// The query whether some run gets to one of `states` with such a stack.
pub(super) fn reaching(model: &Model, states: &[&State], stack: Stack) -> String {
    let stack = (stack == Stack::Empty).then(|| Formula::all_empty(model));
    let any = Formula::Any(states.iter().map(|state| formula(model, state)).collect());
    model.query_text(&Query::Possibly(Formula::All(stack.into_iter().chain([any]).collect())))
}

/// The formula that holds in just this discrete state.
fn formula(model: &Model, state: &State) -> Formula {
    let cells = cells(model).into_iter().map(Term::Int);
    let equal = |(cell, &value): (Term, &i64)| {
        Term::Compare(cell.into(), Comparison::Eq, Term::Constant(value).into())
    };
    let places = state.locations.iter().enumerate().map(|(process, &at)| Term::At(process, at));
    Formula::All(places.chain(cells.zip(&state.ints).map(equal)).map(Formula::Int).collect())
}

//! No verdict, bound, count, run or fault may depend on the number of threads.

use super::case::Question;
use super::config::Config;
use super::counts::{Count, Counts};
use super::engine::Subject;
use super::finding::{Halt, Skip, disagreement};
use crate::api::check_with;
use crate::{Answer, Outcome};

/// The numbers of threads that are compared with one thread.
const THREADS: [usize; 3] = [2, 3, 8];

/// Asks `question` with each number of threads, or lists the reachable states if there is no
/// question. Unless `starts_threads` is set, one thread does all the work, in the batches that the
/// threads would get.
pub(super) fn check(
    subject: &Subject,
    config: &Config,
    question: Option<&Question>,
    starts_threads: bool,
    counts: &mut Counts,
) -> Result<(), Halt> {
    let text = question.map(|question| question.text(&subject.model));
    let config = config.with_divergence(question.is_some_and(|question| question.non_zeno));
    let expected = result(subject, &config, text.as_ref())?;
    for threads in THREADS {
        let found = result(subject, &config.with_threads(threads, starts_threads), text.as_ref())?;
        if found != expected {
            let asked = text.map_or_else(|| config.to_string(), |text| config.asking(&text));
            let details = format!("{asked}\n-j 1: {expected}\n-j {threads}: {found}");
            return Err(disagreement("a result depends on the number of threads", details));
        }
    }
    counts.add(Count::Threads);
    Ok(())
}

/// All that the engine says, except for the time that it took.
fn result(subject: &Subject, config: &Config, query: Option<&String>) -> Result<String, Halt> {
    let said = match query {
        Some(text) => subject
            .query(config, std::slice::from_ref(text))?
            .map(|mut answers| format!("{:?}", Answer { seconds: 0.0, ..answers.remove(0) })),
        None => subject
            .call(config, config.0.clone(), |options, budget| {
                check_with(&subject.parsed, options, budget)
            })?
            .map(|outcome| format!("{:?}", Outcome { seconds: 0.0, ..outcome })),
    };
    if subject.allowance.is_stopped() {
        return Err(Halt::Skipped(Skip::Stopped));
    }
    Ok(said.unwrap_or_else(|fault| fault.message))
}

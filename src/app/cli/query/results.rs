//! The answers of `query`, for people and for programs.

use std::cell::Cell;
use std::time::Duration;

use serde_json::json;
use unicode_width::UnicodeWidthStr;

use super::report::{Evidence, Report, Run};
use crate::app::cli::report::{add_cautions, cautions, time_lock, with_techniques};
use crate::base::text::{counted, one_line, printable};
use crate::{Answer, Interval, Model, Options, Value};

pub(super) fn json(report: &Report, options: &Options) -> serde_json::Value {
    let none = Evidence::default();
    let answers = report.answers.iter().enumerate();
    let results =
        answers.map(|(at, answer)| result(answer, report.evidence.get(at).unwrap_or(&none)));
    let seconds = report.answers[0].seconds;
    let mut object = json!({"results": results.collect::<Vec<_>>(), "seconds": seconds});
    if let Some(model) = &report.model {
        add_cautions(&mut object, model, options, blocked_pop(&report.answers));
    }
    object
}

fn blocked_pop(answers: &[Answer]) -> Option<&str> {
    answers.iter().find_map(|answer| answer.blocked_pop.as_deref())
}

/// `object` without its keys that are `null`.
fn present(mut object: serde_json::Value) -> serde_json::Value {
    if let Some(keys) = object.as_object_mut() {
        keys.retain(|_, value| !value.is_null());
    }
    object
}

fn interval(interval: &Interval) -> serde_json::Value {
    json!({
        "from": interval.least,
        "from_attained": interval.includes_least,
        "to": interval.most.map_or(json!("unbounded"), |most| json!(most)),
        "to_attained": interval.includes_most,
    })
}

fn result(answer: &Answer, evidence: &Evidence) -> serde_json::Value {
    let value = |(at, value): (usize, &Value)| {
        present(json!({
            "term": value.term,
            "bound": value.bound.map_or(json!("unbounded"), |bound| json!(bound)),
            "attained": value.attained,
            "exact": answer.has_stopwatches.then_some(value.is_exact),
            "final": (!value.is_final).then_some(false),
            "intervals": (!value.intervals.is_empty()).then(|| value.intervals.iter().map(interval).collect::<Vec<_>>()),
            "growth": value.growth,
            "trace": evidence.traces.get(at).filter(|_| answer.values.len() > 1),
        }))
    };
    let values: Vec<_> = answer.values.iter().enumerate().map(value).collect();
    present(json!({
        "query": answer.query,
        "verdict": answer.verdict.name(),
        "values": (!values.is_empty()).then_some(values),
        "as_expected": answer.as_expected,
        "certified": evidence.is_certified,
        "reason": answer.reason,
        "stopped": answer.stopped.map(|limit| limit.name()),
        "growing_stacks": (!answer.growing_stacks.is_empty()).then_some(&answer.growing_stacks),
        "only_zeno": answer.only_zeno.then_some(true),
        "vacuous": answer.is_vacuous.then_some(true),
        "time_lock": answer.time_lock,
        "only_unfair": answer.only_unfair.then_some(true),
        "no_fair_run": answer.no_fair_run.then_some(true),
        "explanation": (!answer.explanation.is_empty()).then_some(&answer.explanation),
        "trace": evidence.traces.iter().flatten().next(),
        "nodes": answer.nodes,
        "techniques": answer.techniques.iter().map(|used| used.name()).collect::<Vec<_>>(),
    }))
}

/// The layout of the rows of some queries: the result, the query, and remarks.
pub(super) struct Rows {
    query_width: usize,
    /// The rows of later answers keep the width of earlier ones.
    result_width: Cell<usize>,
}

impl Rows {
    /// A longer result or query pushes only the rest of its own row to the right.
    const WIDEST_RESULT: usize = 28;
    const WIDEST_QUERY: usize = 60;

    pub(super) fn new(texts: &[String]) -> Self {
        let widths = texts.iter().map(|text| one_line(text).width());
        let query_width = widths.filter(|&width| width <= Self::WIDEST_QUERY).max().unwrap_or(0);
        Self { query_width, result_width: Cell::new(0) }
    }

    pub(super) fn text(&self, answers: &[Answer]) -> String {
        let widths = answers.iter().map(|answer| answer.headline().width());
        let result_width = widths
            .filter(|&width| width <= Self::WIDEST_RESULT)
            .fold(self.result_width.get(), usize::max);
        self.result_width.set(result_width);
        let padded = |text: String, width: usize| {
            let padding = " ".repeat(width.saturating_sub(text.width()));
            text + &padding
        };
        let mut text = String::new();
        for answer in answers {
            let result = padded(answer.headline(), result_width);
            let query = padded(one_line(&answer.query), self.query_width);
            text += printable(&format!("{result}  {query}  {}", answer.remarks())).trim_end();
            text += "\n";
        }
        text
    }
}

/// What to say of an answer that is not as expected.
pub(super) fn surprise(answer: &Answer) -> String {
    let verb = if answer.values.is_empty() { "is" } else { "gives" };
    format!("`{}` {verb} {}, which is not as expected", one_line(&answer.query), answer.headline())
}

/// What a reader should know before relying on the verdicts.
pub(super) fn notes(model: &Model, options: &Options, answers: &[Answer]) -> String {
    let zeno = match (answers.iter().any(|answer| answer.only_zeno), options.non_zeno) {
        (false, _) => "",
        (true, false) => {
            "note: a Zeno run takes infinitely many steps in bounded time; `--non-zeno` leaves those out, which turns such a verdict round\n"
        }
        (true, true) => "note: Zeno runs were left out; with them, such a verdict turns round\n",
    };
    let lock = answers.iter().find_map(|answer| answer.time_lock.as_deref()).map(time_lock);
    let mut notes =
        lock.unwrap_or_default() + &cautions(model, options, blocked_pop(answers)) + zeno;
    if answers.iter().any(|answer| answer.only_unfair) {
        notes += "note: in each counterexample, a process stays able to take a step for ever and takes none; `--fair` leaves those runs out, which turns such a verdict round\n";
    }
    if answers.iter().any(|answer| answer.no_fair_run) {
        notes += "note: no run is left under the fairness that was assumed, so such a verdict says nothing about the model\n";
    }
    notes
}

/// The `runs` of `answer`, which has one for each of its values, or else one of its own.
pub(super) fn runs(answer: &Answer, runs: &[Run]) -> String {
    let mut text = String::new();
    for (at, run) in runs.iter().enumerate() {
        let Some(run) = run else { continue };
        text += "\n";
        if let Some(Value { term, growth, attained, .. }) = answer.values.get(at) {
            text += &printable(&match growth {
                Some(growth) => format!("{term} grows, as {growth}"),
                None if *attained => format!("a run to the bound of {term}:"),
                None => format!("a run close to the bound of {term}, which none attains:"),
            });
            text += "\n";
        }
        text += &match run {
            Ok(shown) if shown.table.is_empty() => "  the run takes no step\n".into(),
            Ok(shown) => shown.table.clone(),
            Err(why) => format!("  no run is shown: {why}\n"),
        };
        for line in answer.explanation.iter().filter(|_| at == 0) {
            text += &format!("{}\n", printable(line));
        }
    }
    text
}

pub(super) fn totals(answers: &[Answer]) -> String {
    let largest = answers.iter().max_by_key(|answer| answer.nodes).expect("there is a query");
    let nodes = counted(largest.nodes, "node");
    let time = Duration::from_secs_f64(largest.seconds);
    let gap = if largest.witness.is_some() { "\n" } else { "" };
    let techniques = with_techniques(&largest.techniques);
    match answers.len() {
        _ if largest.nodes == 0 => String::new(),
        1 => format!("{gap}{nodes} in {time:.1?}{techniques}\n"),
        count => format!("{count} queries in {time:.1?}; the largest took {nodes}{techniques}\n"),
    }
}

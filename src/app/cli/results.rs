//! The answers of `query`, for people and for programs.

use std::time::Duration;

use serde_json::json;
use unicode_width::UnicodeWidthStr;

use super::certify::Certification;
use super::report::{add_cautions, cautions, with_techniques};
use crate::base::text::{counted, one_line, printable};
use crate::evidence::witness::Shown;
use crate::model::query::Query;
use crate::{Answer, Model, NoWitness, Options, Value};

/// `certifications` has one for each answer, or none at all.
pub(super) fn json(
    model: Option<&Model>,
    options: &Options,
    answers: &[Answer],
    certifications: &[Certification],
) -> serde_json::Value {
    let value = |value: &Value| {
        let bound = value.bound.map_or(json!("unbounded"), |bound| json!(bound));
        let mut object = json!({"term": value.term, "bound": bound, "attained": value.attained});
        if !value.is_final {
            object["final"] = false.into();
        }
        if let Some(growth) = &value.growth {
            object["growth"] = json!(growth);
        }
        object
    };
    let result = |(at, answer): (usize, &Answer)| {
        let mut object = json!({"query": answer.query, "verdict": answer.verdict.name()});
        let techniques: Vec<_> = answer.techniques.iter().map(|used| used.name()).collect();
        let optional = [
            (
                "values",
                (!answer.values.is_empty()).then(|| answer.values.iter().map(value).collect()),
            ),
            ("certified", certifications.get(at).and_then(|one| one.is_certified).map(Into::into)),
            ("reason", answer.reason.as_ref().map(|reason| json!(reason))),
            ("stopped", answer.stopped.map(|limit| limit.name().into())),
            ("only_zeno", answer.only_zeno.then_some(true.into())),
            ("explanation", (!answer.explanation.is_empty()).then(|| json!(answer.explanation))),
            ("nodes", Some(answer.nodes.into())),
            ("techniques", Some(techniques.into())),
        ];
        for (key, value) in optional {
            value.into_iter().for_each(|value| object[key] = value);
        }
        object
    };
    let results: Vec<_> = answers.iter().enumerate().map(result).collect();
    let mut object = json!({"results": results, "seconds": answers[0].seconds});
    if let Some(model) = model {
        add_cautions(&mut object, model, options);
    }
    object
}

/// A row for each answer. `queries` is empty if a limit kept them from being read.
pub(super) fn table(queries: &[Query], answers: &[Answer]) -> String {
    // A longer query pushes only its own details to the right.
    const WIDEST: usize = 60;
    let text = |answer: &Answer| one_line(&answer.query);
    let rows = answers
        .iter()
        .enumerate()
        .map(|(at, answer)| (answer.verdict.name(), text(answer), answer.details(queries.get(at))));
    let rows: Vec<_> = rows.collect();
    let verdicts = rows.iter().map(|(verdict, ..)| verdict.len()).max().unwrap_or(0);
    let widest = rows
        .iter()
        .map(|(_, query, _)| query.width())
        .filter(|&width| width <= WIDEST)
        .max()
        .unwrap_or(0);
    let row = |(verdict, query, details): &(&str, String, String)| {
        let padding = " ".repeat(widest.saturating_sub(query.width()));
        format!("{verdict:verdicts$}  {query}{padding}  {}", printable(details))
            .trim_end()
            .to_owned()
            + "\n"
    };
    rows.iter().map(row).collect()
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
    cautions(model, options) + zeno
}

/// One run, which is that of `value` if there is one.
pub(super) fn run(
    value: Option<&Value>,
    run: &Result<Shown, NoWitness>,
    explanation: &[String],
) -> String {
    let mut text = String::from("\n");
    if let Some(Value { term, growth, attained, .. }) = value {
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
    explanation.iter().fold(text, |text, line| text + &printable(line) + "\n")
}

pub(super) fn totals(answers: &[Answer]) -> String {
    let largest = answers.iter().max_by_key(|answer| answer.nodes).expect("there is a query");
    let (nodes, time) = (counted(largest.nodes, "node"), Duration::from_secs_f64(largest.seconds));
    let (gap, techniques) =
        (if largest.witness.is_some() { "\n" } else { "" }, with_techniques(&largest.techniques));
    match answers.len() {
        _ if largest.nodes == 0 => String::new(),
        1 => format!("{gap}{nodes} in {time:.1?}{techniques}\n"),
        count => format!("{count} queries in {time:.1?}; the largest took {nodes}{techniques}\n"),
    }
}

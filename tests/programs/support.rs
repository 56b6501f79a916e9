//! Loads programs, asks them queries, and draws random numbers.

use std::ops::Range;

use pdta::{Error, Model, Options, Satisfaction};

/// The answer to each query: `true`, `false`, or its bounds, such as `14`, `<3` or `unbounded`.
pub fn answers(text: &str, queries: &[&str]) -> Vec<String> {
    let model = Model::parse("test.pdta", text).unwrap_or_else(|error| panic!("{error}"));
    let answers =
        pdta::query(&model, queries, &Options::default()).unwrap_or_else(|error| panic!("{error}"));
    let value = |value: &pdta::Value| match value.bound {
        Some(bound) if value.attained => bound.to_string(),
        Some(bound) => format!("<{bound}"),
        None => "unbounded".into(),
    };
    let answer = |answer: &pdta::Answer| match answer.verdict {
        _ if !answer.values.is_empty() => {
            answer.values.iter().map(value).collect::<Vec<_>>().join(", ")
        }
        Satisfaction::Satisfied => "true".into(),
        Satisfaction::Violated => "false".into(),
        _ => panic!("{answer:?}"),
    };
    answers.iter().map(answer).collect()
}

/// Each query has the answer beside it.
#[track_caller]
pub fn assert_answers(text: &str, expected: &[(&str, &str)]) {
    let queries: Vec<_> = expected.iter().map(|&(query, _)| query).collect();
    let answers = answers(text, &queries);
    let found: Vec<_> = queries.into_iter().zip(answers.iter().map(String::as_str)).collect();
    assert_eq!(found, expected, "{text}");
}

/// The message of the fault that a complete search meets.
#[track_caller]
pub fn fault(text: &str) -> String {
    let model = Model::parse("test.pdta", text).unwrap_or_else(|error| panic!("{error}"));
    match pdta::query(&model, &["A[] true"], &Options::default()) {
        Err(error @ Error::Fault(_)) => error.to_string(),
        other => panic!("expected a fault in {text}\n{other:?}"),
    }
}

/// The range in the environment variable `name`, written `FIRST..END`, or else `default`.
pub fn numbers(name: &str, default: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var(name) else { return default };
    let (first, end) = text.split_once("..").expect("a range is written FIRST..END");
    first.parse().expect("FIRST is a number")..end.parse().expect("END is a number")
}

/// Random choices that depend on a seed alone.
pub struct Dice(fastrand::Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    pub fn number(&mut self, least: i64, most: i64) -> i64 {
        self.0.i64(least..=most)
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.number(0, limit as i64 - 1) as usize
    }

    pub fn chance(&mut self, percent: i64) -> bool {
        self.number(0, 99) < percent
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}

//! Reads a checker's figures and its answer from what it printed.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use super::question::Question;
use crate::app::bench::cell::{Answer, Verdict};

/// The bytes that are read at the start and at the end of a very long output.
const EXCERPT: u64 = 4 << 20;
const LONGEST_NOTE: usize = 200;

#[derive(Debug, Default, PartialEq)]
pub(super) struct Printed {
    pub(super) nodes: Option<u64>,
    pub(super) search_ms: Option<f64>,
    pub(super) answer: Option<Answer>,
    /// Why it gave up, if it says so.
    pub(super) stopped: Option<String>,
}

/// The object of `pdta check`, that of `pdta query`, or one of the latter's results.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Json {
    verdict: Option<String>,
    nodes: Option<u64>,
    seconds: Option<f64>,
    stopped: Option<String>,
    reason: Option<String>,
    values: Vec<Bound>,
    results: Vec<Json>,
}

#[derive(Deserialize)]
struct Bound {
    bound: Value,
    attained: bool,
    exact: Option<bool>,
}

impl Printed {
    /// Understands pdta's JSON, the statistics of TChecker and of the authors' tool, and plain
    /// words.
    pub(super) fn read(stdout: &Path, question: &Question) -> io::Result<Self> {
        let json = serde_json::from_reader(BufReader::new(File::open(stdout)?));
        let mut printed = match json.map(Self::of_json) {
            Ok(printed) if printed != Self::default() => printed,
            _ => Self::of_text(&excerpt(stdout)?, question),
        };
        printed.search_ms = printed.search_ms.filter(|ms| ms.is_finite() && *ms >= 0.0);
        printed.answer = printed.answer.and_then(|Answer { verdict, values }| {
            Some(Answer { verdict: in_terms_of(question, verdict)?, values })
        });
        Ok(printed)
    }

    fn of_json(mut whole: Json) -> Self {
        let (nodes, seconds) = (whole.nodes, whole.seconds);
        let json = if whole.results.len() == 1 { whole.results.remove(0) } else { whole };
        let values = json.values.iter().map(|Bound { bound, attained, exact }| match bound {
            Value::String(word) if *exact == Some(false) => format!("{word} (not exact)"),
            number if *exact == Some(false) => format!("{number} (not exact)"),
            Value::String(word) => word.clone(),
            number if *attained => number.to_string(),
            number => format!("{number} (not attained)"),
        });
        let values = values.collect::<Vec<_>>().join(", ");
        let verdict = json.verdict.as_deref().and_then(Verdict::parse);
        Self {
            nodes: json.nodes.or(nodes),
            search_ms: json.seconds.or(seconds).map(|seconds| seconds * 1e3),
            answer: verdict.map(|verdict| Answer { verdict, values }),
            stopped: json.stopped.or(json.reason).filter(|_| verdict.is_none()),
        }
    }

    fn of_text(text: &str, question: &Question) -> Self {
        // TChecker's lines, such as `STORED_STATES 647`.
        let value = |key| text.lines().find_map(|line| line.strip_prefix(key)).map(str::trim);
        let seconds = value("RUNNING_TIME_SECONDS ").and_then(|text| text.parse::<f64>().ok());
        // The authors' `[nodes, time(microseconds), states] = [17, 203, {<q0>, <q1>}]`.
        let figure = |index| {
            text.split_once("states] = [")?.1.split(',').nth(index)?.trim().parse::<u64>().ok()
        };
        Self {
            nodes: value("STORED_STATES ").and_then(|text| text.parse().ok()).or(figure(0)),
            search_ms: seconds.map(|s| s * 1e3).or(figure(1).map(|micro| micro as f64 / 1e3)),
            answer: first_verdict(text, question).map(Into::into),
            stopped: None,
        }
    }
}

/// The first whole word that is a verdict on `question`. A `not` before it turns it round, and so
/// does a `false` after it.
fn first_verdict(text: &str, question: &Question) -> Option<Verdict> {
    let is_about_cycles = operator(question).starts_with("E[]<>");
    text.lines().find_map(|line| {
        // A path counts as one word, so that part of a file's name is not taken for a verdict.
        let words = line.split(|c: char| !c.is_alphanumeric() && !"_-./".contains(c));
        let words = words.map(|word| word.trim_matches(['.', '-'])).filter(|word| !word.is_empty());
        let words: Vec<_> = words.map(str::to_lowercase).collect();
        let word = |at: Option<usize>| at.and_then(|at| words.get(at)).map_or("", String::as_str);
        (0..words.len()).find_map(|at| {
            let verdict = match (word(at.checked_sub(1)), word(Some(at)), word(Some(at + 1))) {
                // UPPAAL's `MAY be satisfied`.
                ("be", ..) => return None,
                (_, "cycle", "true" | "false") if is_about_cycles => Verdict::Satisfied,
                (_, word, _) => in_terms_of(question, Verdict::parse(word)?)?,
            };
            let is_denied = word(at.checked_sub(1)) == "not" || word(Some(at + 1)) == "false";
            Some(if is_denied { verdict.opposite() } else { verdict })
        })
    })
}

fn operator(question: &Question) -> String {
    question.query.iter().flat_map(|query| query.split_whitespace()).collect()
}

/// `verdict` in the words of `question`, if it says anything about it.
fn in_terms_of(question: &Question, verdict: Verdict) -> Option<Verdict> {
    let is_of_a_target = matches!(verdict, Verdict::Reachable | Verdict::Unreachable);
    match (&question.query, is_of_a_target) {
        (None, true) => question.has_target().then_some(verdict),
        (None, false) => None,
        (Some(_), false) => Some(verdict),
        (Some(_), true) => {
            let verdict = if verdict.holds() { Verdict::Satisfied } else { Verdict::Violated };
            operator(question).starts_with("E<>").then_some(verdict)
        }
    }
}

/// The text of a file, without its middle if it is very long.
pub(super) fn excerpt(path: &Path) -> io::Result<String> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    (&mut file).take(EXCERPT).read_to_end(&mut bytes)?;
    if file.metadata()?.len() > 2 * EXCERPT {
        file.seek(SeekFrom::End(-(EXCERPT as i64)))?;
        bytes.push(b'\n');
    }
    file.take(EXCERPT).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into())
}

fn short(line: &str) -> String {
    line.trim().chars().take(LONGEST_NOTE).collect()
}

/// The messages of one `kind`, such as `warning`: the first line of each, and its hint.
pub(super) fn messages(stderr: &str, kind: &str) -> Vec<String> {
    let (mut messages, mut is_open) = (Vec::new(), false);
    for line in stderr.lines() {
        if line.trim_start().get(..kind.len()).is_some_and(|start| start.eq_ignore_ascii_case(kind))
        {
            messages.push(short(line));
            is_open = true;
        } else if let Some(hint) = line.trim_start().strip_prefix("= help: ") {
            messages.last_mut().filter(|_| is_open).into_iter().for_each(|last| {
                last.extend(["; ", &short(hint)]);
            });
        } else if line.starts_with(char::is_alphabetic) {
            is_open = false;
        }
    }
    messages
}

/// The line of a program's complaints that most likely says why it failed.
pub(super) fn cause(stderr: &str) -> Option<String> {
    let last = || stderr.lines().rfind(|line| !line.trim().is_empty()).map(short);
    messages(stderr, "error").into_iter().next().or_else(last)
}

#[cfg(test)]
mod tests {
    use super::Verdict::{Reachable, Satisfied, Unreachable, Violated};
    use super::*;

    #[test]
    fn a_verdict_is_read_only_where_it_answers_the_question() {
        for (query, text, verdict) in [
            ("", "COVERED_STATES 3\nREACHABLE false", Some(Unreachable)),
            ("", "REACHABLE true", Some(Reachable)),
            (
                "",
                "reading /m/unreachable/reachable.tck\nThe goal is not reachable.",
                Some(Unreachable),
            ),
            ("", "{\"reachable\": false}", Some(Unreachable)),
            ("", "unreachable_states 4\nguard violated", None),
            ("E<> goal", "REACHABLE true", Some(Satisfied)),
            ("A[] not goal", "REACHABLE true", None),
            ("A[] not goal", " -- Formula is NOT satisfied.", Some(Violated)),
            ("A[] not goal", " -- Formula MAY be satisfied.", None),
            ("E[] <> goal", "CYCLE false", Some(Violated)),
            ("A<> goal", "CYCLE true", None),
        ] {
            let query = Some(query.to_owned()).filter(|query| !query.is_empty());
            let question = Question { labels: vec!["goal".into()], query, ..Question::default() };
            assert_eq!(first_verdict(text, &question), verdict, "{text}");
        }
        assert_eq!(first_verdict("REACHABLE false", &Question::default()), None);
    }
}

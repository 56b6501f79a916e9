//! Someone else's checker, in the place of the engine.

use std::io::Write;
use std::ops::Range;
use std::process::{Command, ExitStatus};
use std::time::Duration;

use anyhow::{Context, bail};
use pdta_reference::model::{Location, Model, Process};

use super::goals::{GOAL, Goals, goal, verdict};
use crate::app::fuzz::case::{Case, Evidence, Tester};
use crate::app::fuzz::counts::{Count, Counts};
use crate::app::fuzz::features::Mix;
use crate::app::fuzz::finding::{Disagreement, Halt, Skip, disagreement};
use crate::app::process::{self, Captured, End, Template, Values};

const HANGS: &str = "the checker hangs";

pub(crate) struct Checker {
    /// A line for the shell, in which `{}` stands for the model's file.
    command: Template,
    timeout: Duration,
    goals: Goals,
}

impl Checker {
    /// Makes sure that the shell can start `command`.
    pub(crate) fn new(command: String, timeout: Duration, goals: Goals) -> anyhow::Result<Self> {
        let template = Template::for_shell(&command).context("--checker is refused")?;
        let checker = Self { command: template, timeout, goals };
        let (mut model, mut process) = (Model::new("trial"), Process::new("P"));
        process.locations.push(Location::new("q"));
        (process.locations[0].initial, process.locations[0].labels) = (true, vec![GOAL.into()]);
        model.processes.push(process);
        let ran = checker.run(&Case::plain(model), timeout.min(Duration::from_secs(1)));
        let ran = ran.with_context(|| format!("cannot run `{command}`"))?;
        // These are the shell's codes for a program that is missing or may not be run.
        if matches!(ran.status.code(), Some(126 | 127)) {
            bail!("cannot run `{command}`: {}", ending(&ran.stderr).trim());
        }
        Ok(checker)
    }

    fn run(&self, case: &Case, timeout: Duration) -> anyhow::Result<Captured> {
        let (text, suffix) = (case.document().text, format!(".{}", case.syntax().extension()));
        let mut file = tempfile::Builder::new().prefix("pdta-").suffix(&suffix).tempfile()?;
        file.write_all(text.as_bytes())?;
        let words =
            self.command.fill(&Values { model: file.path().into(), ..Values::default() })?;
        let is_stopped = || self.goals.allowance.is_stopped();
        Ok(process::capture(
            Command::new(&words[0]).args(&words[1..]),
            &text,
            timeout,
            &is_stopped,
        )?)
    }

    /// Returns the right answer, if the checker gives it.
    fn judge(&self, case: &Case, timeout: Duration) -> Result<bool, Halt> {
        let right = self.goals.answer(case)?;
        let question = format!("pdta check {}", self.goals.flags(&case.model));
        let fail = |what: &str, how: String| {
            disagreement(what, format!("Right answer: {} ({question})\n{how}", verdict(right)))
        };
        let ran = self.run(case, timeout);
        let ran = ran.map_err(|error| fail("the checker cannot be run", error.to_string()))?;
        let printed = match [&ran.stdout, &ran.stderr].map(|text| ending(text)).concat() {
            nothing if nothing.is_empty() => "It printed nothing.".into(),
            text => format!("It printed:{text}"),
        };
        let status = match ran.end {
            End::Exited => ran.status,
            End::Cancelled => return Err(Halt::Skipped(Skip::Stopped)),
            End::OverTime | End::OverOutput | End::OverMemory => {
                let limit = self.timeout.as_secs_f64();
                return Err(fail(HANGS, format!("It has {limit} s for a model. {printed}")));
            }
        };
        // The message of a failing program may well have the word `unreachable` in it.
        let said = answer(&ran.stdout)
            .or_else(|| answer(&ran.stderr).filter(|_| status.success()))
            .or_else(|| lists_goal(&ran.stdout, &case.model));
        match said.filter(|_| !is_killed(status)) {
            Some(said) if said == right => Ok(right),
            Some(said) => {
                Err(fail(&format!("the checker wrongly says {}", verdict(said)), printed))
            }
            None if status.success() => Err(fail("the checker's answer cannot be read", printed)),
            None => Err(fail(&format!("the checker crashes ({status})"), printed)),
        }
    }
}

impl Tester for Checker {
    fn generate(&self, seed: u64, number: u64, mix: &Mix) -> Vec<Case> {
        vec![self.goals.case(seed, number, mix).0]
    }

    fn adopt(&self, parsed: crate::Model) -> anyhow::Result<Case> {
        self.goals.adopt(parsed)
    }

    fn check(&self, case: &Case, _: Range<u64>, counts: &mut Counts) -> Result<(), Halt> {
        self.judge(case, self.timeout).map(|right| counts.add(Count::Confirmed(verdict(right))))
    }

    /// Uses a tenth of the time limit for a hang, since the full limit would leave no time for
    /// shrinking.
    fn recheck(&self, case: &Case, earlier: &Disagreement) -> Result<(), Halt> {
        let timeout = if earlier.what == HANGS { self.timeout / 10 } else { self.timeout };
        self.judge(case, timeout).map(drop)
    }

    fn evidence(&self, case: &Case) -> Option<Evidence> {
        self.goals.evidence(case)
    }
}

/// Whether a signal ended the program. A shell reports that as 128 and the signal's number.
fn is_killed(status: ExitStatus) -> bool {
    status.code().is_none_or(|code| (129..160).contains(&code))
}

/// The first whole word `reachable` or `unreachable`, or TChecker's `REACHABLE true` or `false`.
fn answer(text: &str) -> Option<bool> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|w| !w.is_empty());
    let mut last = "";
    { words }.find_map(|word| match (std::mem::replace(&mut last, word), word) {
        (_, "reachable") | ("REACHABLE", "true") => Some(true),
        (_, "unreachable") | ("REACHABLE", "false") => Some(false),
        _ => None,
    })
}

/// The authors' tool lists the location vectors that it reaches:
/// `states] = [17, 203, {q0,r0, q1,r0}]`.
fn lists_goal(text: &str, model: &Model) -> Option<bool> {
    let (process, at) = goal(model)?;
    let list = text.split_once("states] = [")?.1.split_once('{')?.1.split_once('}')?.0;
    let mut names = list.split(", ").filter_map(|vector| vector.split(',').nth(process));
    Some(names.any(|name| name.trim() == model.processes[process].locations[at].name))
}

/// The last lines of `text`, each on an indented line.
fn ending(text: &str) -> String {
    let mut lines = Vec::from_iter(text.lines().rev().take(8));
    lines.reverse();
    lines
        .iter()
        .map(|line| format!("\n    {}", String::from_iter(line.chars().take(200))))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::answer;

    #[test]
    fn the_first_whole_word_is_the_answer() {
        for (text, expected) in [
            ("reachability: goal is unreachable, q1 is reachable", Some(false)),
            ("{\"verdict\":\"reachable\"}", Some(true)),
            ("REACHABLE_STATES 3\nREACHABLE false\n", Some(false)),
            ("COVERED_STATES 0\r\nREACHABLE true\r\n", Some(true)),
            ("unreachable_states 4, reachable2, REACHABLE maybe", None),
        ] {
            assert_eq!(answer(text), expected, "{text}");
        }
    }
}

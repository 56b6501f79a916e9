//! Compares the answers on generated programs with those of a plain interpreter.
//!
//! `PDTA_PROGRAMS=FIRST..END` sets the numbers of the programs, for a longer campaign.

mod generator;
mod instructions;
mod interpreter;
mod state;
mod tree;

use std::collections::BTreeSet;

use pdta::{Answer, Error, Model, Options, Satisfaction};

use self::interpreter::{HORIZON, Observation, Outcome, explore, has_endless_loop};
use self::tree::{MOST, Program};
use crate::support::{Dice, numbers};

const MOST_STATES: usize = 30_000;
const MOST_NODES: u64 = 100_000;

/// A query, and how the interpreter's outcome answers it.
enum Question {
    Reaches(Observation),
    /// No state lies outside of these, whatever its time and its labels.
    StaysWithin(BTreeSet<Observation>),
    Deadlock,
    Size(usize),
    Response(usize),
}

fn untimed(observation: &Observation) -> Observation {
    Observation { now: None, label: None, ..observation.clone() }
}

fn formula(program: &Program, observation: &Observation) -> String {
    let names = ["g0", "g1", "v[0]", "v[1]"];
    let mut parts: Vec<_> = names
        .iter()
        .zip(observation.globals)
        .map(|(name, value)| format!("{name} == {value}"))
        .collect();
    let not = |holds| if holds { "" } else { "!" };
    for (at, thread) in program.threads.iter().enumerate() {
        if thread.task.is_some() {
            parts.push(format!("{}T{at}.running", not(observation.running == Some(at))));
        }
        if thread.task.is_none_or(|task| task.period.is_none()) {
            parts.push(format!("{}T{at}.done", not(observation.done[at])));
        }
    }
    parts.extend(observation.label.map(|(thread, label)| format!("T{thread}.l{label}")));
    parts.extend(observation.now.map(|now| format!("now == {now}")));
    format!("({})", parts.join(" && "))
}

impl Question {
    fn text(&self, program: &Program) -> String {
        match self {
            Self::Reaches(observation) => format!("E<> {}", formula(program, observation)),
            Self::StaysWithin(all) => {
                format!(
                    "A[] {}",
                    all.iter().map(|one| formula(program, one)).collect::<Vec<_>>().join(" || ")
                )
            }
            Self::Deadlock => "E<> deadlock".into(),
            Self::Size(thread) => format!("sup: T{thread}.stack.size"),
            Self::Response(task) => format!("sup: T{task}.response"),
        }
    }

    fn agrees(&self, answer: &Answer, outcome: &Outcome, ticks: i64) -> bool {
        let is_satisfied = answer.verdict == Satisfaction::Satisfied;
        let bound = || answer.values.first().and_then(|value| value.bound);
        match self {
            Self::Reaches(wanted) => {
                let fits = |seen: &Observation| {
                    *wanted == Observation { now: wanted.now.and(seen.now), ..seen.clone() }
                };
                is_satisfied == outcome.observations.iter().any(fits)
            }
            Self::StaysWithin(all) => {
                is_satisfied == outcome.observations.iter().all(|seen| all.contains(&untimed(seen)))
            }
            Self::Deadlock => is_satisfied == outcome.has_deadlock,
            Self::Size(thread) => bound() == Some(outcome.sizes[*thread]),
            Self::Response(task) => {
                let longest = outcome.responses[*task];
                match answer.values[0].attained {
                    true => bound().map(|bound| bound * ticks) == Some(longest),
                    false => longest % ticks != 0 && bound() == Some(longest / ticks + 1),
                }
            }
        }
    }
}

/// Asks for states that the interpreter has seen, and for others close to them.
fn questions(program: &Program, outcome: &Outcome, dice: &mut Dice) -> Vec<Question> {
    let seen: Vec<_> = outcome.observations.iter().cloned().collect();
    let within: BTreeSet<_> = seen.iter().map(untimed).collect();
    let mut all: Vec<_> = within.iter().take(24).cloned().map(Question::Reaches).collect();
    all.extend([Question::StaysWithin(within), Question::Deadlock]);
    for _ in 0..12 {
        let mut observation = dice.pick(&seen);
        match dice.number(0, 3) {
            0 => observation.now = Some(dice.number(0, HORIZON)),
            1 => observation.globals[dice.below(2)] = dice.number(0, MOST),
            2 => observation.label = dice.pick(&seen).label,
            _ => {}
        }
        all.push(Question::Reaches(observation));
    }
    let thread = dice.below(program.threads.len());
    all.push(Question::Size(thread));
    if program.threads[thread].task.is_some_and(|task| task.period.is_some()) {
        all.push(Question::Response(thread));
    }
    all
}

enum Comparison {
    Answers,
    Fault,
    /// A run with fractional delays does more than whole steps can, and finer steps confirm it.
    FinerSteps,
    TooLarge,
}

fn compare(program: &Program, dice: &mut Dice) -> Result<Comparison, String> {
    let Some(outcome) = explore(program, 1, MOST_STATES) else { return Ok(Comparison::TooLarge) };
    let model =
        Model::parse("generated", &program.to_string()).map_err(|error| error.to_string())?;
    let questions = if outcome.has_fault { Vec::new() } else { questions(program, &outcome, dice) };
    let mut texts: Vec<_> = questions.iter().map(|question| question.text(program)).collect();
    texts.push("A[] true".into());
    let mut options = Options::default();
    options.max_nodes = Some(MOST_NODES);
    let answers = match pdta::query(&model, &texts, &options) {
        Ok(answers) if answers.iter().any(|answer| answer.stopped.is_some()) => {
            return Ok(Comparison::TooLarge);
        }
        Ok(answers) => Ok(answers),
        Err(Error::Fault(fault)) => Err(fault.to_string()),
        Err(error) => return Err(error.to_string()),
    };
    let difference = |outcome: &Outcome, ticks| match &answers {
        Ok(_) if outcome.has_fault => Some("only the interpreter meets a fault".to_owned()),
        Ok(answers) => {
            let wrong = questions.iter().zip(answers).find(|(question, answer)| {
                answer.reason.is_some()
                    || answer.time_lock.is_some()
                    || !question.agrees(answer, outcome, ticks)
            });
            wrong.map(|(_, answer)| {
                format!("{answer:?}\nsizes {:?}, responses {:?}", outcome.sizes, outcome.responses)
            })
        }
        Err(fault) => {
            let is_met = outcome.has_fault
                || (fault.contains("takes no time") && has_endless_loop(program, ticks));
            (!is_met).then(|| format!("the interpreter does not meet: {fault}"))
        }
    };
    let Some(first) = difference(&outcome, 1) else {
        return Ok(if outcome.has_fault { Comparison::Fault } else { Comparison::Answers });
    };
    // The `else` of a test on a clock, and the order of events at one instant, are strict bounds.
    for ticks in 2..=4 {
        match explore(program, ticks, 20 * MOST_STATES) {
            Some(finer) if difference(&finer, ticks).is_none() => {
                return Ok(Comparison::FinerSteps);
            }
            Some(_) => {}
            None => return Ok(Comparison::TooLarge),
        }
    }
    Err(first)
}

#[test]
fn the_interpreter_confirms_an_endless_loop() {
    let mut dice = Dice::new(2563);
    let program = generator::program(&mut dice);
    assert!(has_endless_loop(&program, 1));
    assert!(compare(&program, &mut dice).is_ok());
    assert!(!has_endless_loop(&generator::program(&mut Dice::new(0)), 1));
}

#[test]
fn generated_programs_agree_with_the_interpreter() {
    let numbers = numbers("PDTA_PROGRAMS", 0..200);
    let mut counts = [0; 4];
    for number in numbers.clone() {
        let mut dice = Dice::new(number);
        let program = generator::program(&mut dice);
        match compare(&program, &mut dice) {
            Ok(comparison) => counts[comparison as usize] += 1,
            Err(difference) => panic!("program {number}:\n{program}\n{difference}"),
        }
    }
    let [answers, faults, finer, too_large] = counts;
    println!(
        "{answers} agree in their answers, {faults} in a fault, and {finer} with finer steps; {too_large} are too large"
    );
    assert!(answers > numbers.count() / 2, "too few programs were compared");
}

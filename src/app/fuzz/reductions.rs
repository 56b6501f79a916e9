//! Checks the searches with reductions against a search without them.
//!
//! A reduction may drop all that the question cannot see, so a list of all states does not test it.
//! These checks ask about a small part of the state, and start each reduction at the first node.

use std::collections::BTreeSet;

use pdta_reference::State;
use pdta_reference::model::{Cell, Comparison, Model, Term};
use pdta_reference::query::{Formula, Query};

use super::case::Question;
use super::config::Config;
use super::counts::Counts;
use super::dice::Dice;
use super::engine::Subject;
use super::finding::{Finding, Halt, are_alike, disagreement};
use super::ruling::Ruling;
use crate::{Answer, NoWitness, Satisfaction};

/// The most values of one integer that a view asks for.
const VALUES_IN_VIEW: usize = 3;

/// A condition on one part of a state.
#[derive(Clone, Copy)]
enum Test {
    /// `process` is at `location` if `holds` is true, and elsewhere if it is false.
    At { process: usize, location: usize, holds: bool },
    /// The integer at `position` in a state has `value`.
    Equals { position: usize, value: i64 },
}

impl Test {
    fn holds_in(self, state: &State) -> bool {
        match self {
            Self::At { process, location, holds } => {
                (state.locations[process] == location) == holds
            }
            Self::Equals { position, value } => state.ints[position] == value,
        }
    }

    fn formula(self, model: &Model) -> Formula {
        match self {
            Self::At { process, location, holds } => {
                let is_there = Formula::Int(Term::At(process, location));
                if holds { is_there } else { is_there.negated() }
            }
            Self::Equals { position, value } => {
                let cell = Term::Int(cells(model).swap_remove(position));
                Formula::Int(Term::Compare(
                    cell.into(),
                    Comparison::Eq,
                    Term::Constant(value).into(),
                ))
            }
        }
    }
}

/// The cells of `model`, in the order of a state's integers.
pub(super) fn cells(model: &Model) -> Vec<Cell> {
    let of_array = |(array, size): (usize, usize)| {
        (0..size as i64).map(move |index| Cell::new(array, Term::Constant(index)))
    };
    model.ints.iter().map(|ints| ints.size).enumerate().flat_map(of_array).collect()
}

/// A *view* consists of up to two locations and one integer. Returns each combination of their
/// values.
fn random_view(model: &Model, states: &BTreeSet<State>, dice: &mut Dice) -> Vec<Vec<Test>> {
    let cells = cells(model).len();
    let has_integer = cells > 0 && !states.is_empty() && dice.chance(50);
    let mut parts = Vec::new();
    for _ in 0..dice.pick(if has_integer { &[0, 1, 1, 2] } else { &[1, 1, 2, 2] }) {
        let process = dice.below(model.processes.len());
        let location = dice.below(model.processes[process].locations.len());
        parts.push(Vec::from([true, false].map(|holds| Test::At { process, location, holds })));
    }
    if has_integer {
        let position = dice.below(cells);
        let taken = states.iter().map(|state| state.ints[position]);
        let mut values = Vec::from_iter(BTreeSet::from_iter(taken.chain([0, 1])));
        dice.shuffle(&mut values);
        values.truncate(VALUES_IN_VIEW);
        parts.push(values.into_iter().map(|value| Test::Equals { position, value }).collect());
    }
    let mut combinations = vec![Vec::new()];
    for tests in parts {
        let extended = |earlier: &Vec<Test>| {
            Vec::from_iter(tests.iter().map(|&test| [&earlier[..], &[test]].concat()))
        };
        combinations = combinations.iter().flat_map(extended).collect();
    }
    combinations
}

/// Asks in one search which values of a random view can be reached. `expected` is the finding of a
/// search that has listed all states, with any stack.
pub(super) fn check_view(
    subject: &Subject,
    config: &Config,
    expected: &Finding,
    dice: &mut Dice,
    counts: &mut Counts,
) -> Result<(), Halt> {
    let (model, no_states) = (&*subject.model, BTreeSet::new());
    let states = expected.states().unwrap_or(&no_states);
    let mut view = random_view(model, states, dice);
    if expected.states().is_none() {
        // No state meets the first two combinations at once, so the search has to go on to the
        // fault.
        view = vec![view[..2].concat()];
    }
    let text = |tests: &Vec<Test>| {
        let formula = Formula::All(tests.iter().map(|test| test.formula(model)).collect());
        model.query_text(&Query::Possibly(formula))
    };
    let texts = Vec::from_iter(view.iter().map(text));
    let asked = || config.asking(&texts.join("' '"));
    let answers = match (subject.query(config, &texts)?, expected) {
        (Ok(answers), _) => answers,
        (Err(met), Finding::Fault(known)) if are_alike(model, &met, known)? => return Ok(()),
        (Err(met), _) => {
            let details = format!("{}: {}", asked(), met.message);
            return Err(disagreement("a reduced search meets a fault that no run has", details));
        }
    };
    for (answer, tests) in answers.iter().zip(&view) {
        let Some(ruling) = decided(subject, config, answer)? else { continue };
        let details = || format!("{}\nsays that `{}` is {ruling}", asked(), answer.query);
        if let Finding::Fault(fault) = expected {
            let details = format!("{}\nthe full search: {}", details(), fault.message);
            return Err(disagreement("a reduced search misses the model's fault", details));
        }
        if ruling.holds != states.iter().any(|state| tests.iter().all(|it| it.holds_in(state))) {
            return Err(disagreement(
                "a reduced search does not fit the list of states",
                details(),
            ));
        }
    }
    counts.add_techniques(&answers[0].techniques);
    Ok(())
}

/// Asks for a deadlock at a random location, or anywhere.
pub(super) fn deadlock_question(model: &Model, dice: &mut Dice) -> Question {
    let process = dice.below(model.processes.len());
    let location = dice.below(model.processes[process].locations.len());
    let mut parts = vec![Formula::Deadlock];
    parts.extend(dice.chance(70).then_some(Formula::Int(Term::At(process, location))));
    Question { query: Query::Possibly(Formula::All(parts)), non_zeno: false, written: None }
}

/// Asks about the infinite runs of two processes. The answer may depend on the order in which they enter
/// and leave two random locations at one instant.
pub(super) fn order_question(model: &Model, dice: &mut Dice) -> Question {
    let first = dice.below(model.processes.len());
    let [a, b] = [first, (first + 1) % model.processes.len()].map(|process| {
        let location = dice.below(model.processes[process].locations.len());
        Test::At { process, location, holds: dice.chance(65) }.formula(model)
    });
    let query = match dice.below(4) {
        0 => Query::LeadsTo(a, b),
        1 => Query::Eventually(Formula::All(vec![a, b])),
        2 => Query::Repeatedly(Formula::All(vec![a, b])),
        _ => Query::Repeatedly(a),
    };
    Question { query, non_zeno: false, written: None }
}

/// Asks `question` without reductions, and then under each of `configs`. The model has no fault.
pub(super) fn check_query(
    subject: &Subject,
    question: &Question,
    configs: &[Config],
    counts: &mut Counts,
) -> Result<(), Halt> {
    let text = [question.text(&subject.model)];
    let unreduced = configs[0].unreduced().with_divergence(question.non_zeno);
    // The user's own formula may fault.
    let Ok(answers) = subject.query(&unreduced, &text)? else { return Ok(()) };
    let Some(expected) = decided(subject, &unreduced, &answers[0])? else { return Ok(()) };
    for config in configs.iter().map(|config| config.with_divergence(question.non_zeno)) {
        let found = match subject.query(&config, &text)? {
            Ok(answers) => {
                counts.add_techniques(&answers[0].techniques);
                match decided(subject, &config, &answers[0])? {
                    Some(ruling) if ruling != expected => ruling.to_string(),
                    _ => continue,
                }
            }
            Err(_) if question.written.is_some() => continue,
            Err(fault) => fault.message,
        };
        let details = format!(
            "{}: {expected}\n{}: {found}",
            unreduced.asking(&text[0]),
            config.asking(&text[0])
        );
        return Err(disagreement("a reduction changes the answer to a query", details));
    }
    Ok(())
}

/// What `answer` says, unless a limit has left it open. The reference has replayed each of its
/// runs.
fn decided(subject: &Subject, config: &Config, answer: &Answer) -> Result<Option<Ruling>, Halt> {
    let asked = || config.asking(&answer.query);
    if let (Satisfaction::Unknown, Some(limit)) = (answer.verdict, answer.stopped)
        && let halt @ Halt::Disagreement(_) = subject.stopped(config, limit)
    {
        return Err(halt.with_note(&asked()));
    }
    match &answer.witness {
        None
        | Some(Ok(_) | Err(NoWitness::TooLong | NoWitness::Stopped(_) | NoWitness::Unconfirmed)) => {
            Ok(Ruling::of_engine(answer))
        }
        Some(Err(lack)) => {
            Err(disagreement("an answer lacks its run", format!("{}: {lack:?}", asked())))
        }
    }
}

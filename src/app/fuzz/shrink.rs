//! Makes a failing case small, by keeping every simplification after which it still fails.

use pdta_reference::model::{Atom, Comparison, Model, StackAction, Statement, Term};
use pdta_reference::query::{Formula, Query};

use super::case::{Case, Failure, ROUNDS, Source, Tester};
use super::finding::Halt;
use super::syntax::Syntax;
use super::walk::{self, Part};

/// Applies one kind of simplification at the `n`th place where it is possible, or returns `None` if
/// there is no such place. A result that is unchanged or malformed is discarded.
type Edit<T> = fn(&mut T, usize) -> Option<()>;

/// With at most this many edges, the edits that try all pairs are worth their time.
const SMALL: usize = 12;

const CASE_EDITS: &[Edit<Case>] = &[
    |case, n| remove(&mut case.questions, n),
    |case, n| {
        let is_plain = matches!(case.source, Source::Generated(Syntax::Prototype));
        (n == 0 && !is_plain && case.fits_tchecker())
            .then(|| case.source = Source::Generated(Syntax::TChecker))
    },
    |case, n| match &mut case.source {
        Source::Generated(Syntax::Uppaal(style)) => {
            style.choices().into_iter().nth(n).map(|c| *c = false)
        }
        _ => None,
    },
    |case, n| case.questions.get_mut(n).map(|question| question.non_zeno = false),
    |case, n| {
        edit_query(case, n, |formula, n| match formula {
            Formula::All(parts) | Formula::Any(parts) if parts.len() == 1 => {
                *formula = parts.remove(0)
            }
            Formula::All(parts) | Formula::Any(parts) => drop(remove(parts, n)),
            _ => {}
        })
    },
    |case, n| match &mut case.questions.first_mut().filter(|q| q.written.is_none())?.query {
        Query::Bounds(_, _, measures) if measures.len() > 1 => remove(measures, n),
        Query::Assuming(_, fairness) => remove(&mut fairness.conditions, n),
        _ => None,
    },
];

const MODEL_EDITS: &[Edit<Model>] = &[
    remove_process,
    |model, n| {
        // The first half, or the second.
        let half = model.edges.len() / 2;
        [0..half, half..model.edges.len()]
            .into_iter()
            .nth(n)
            .map(|part| drop(model.edges.drain(part)))
    },
    |model, n| remove(&mut model.edges, n),
    contract,
    |model, n| {
        let edge = model.edges.get(n)?.clone();
        merge(model, edge.process, edge.source, edge.target)
    },
    remove_location,
    merge_any,
    |model, n| remove(&mut model.syncs, n),
    |model, n| remove_from(model.syncs.iter_mut().filter(|sync| sync.len() > 1), n),
    |model, n| remove_from(walk::conditions(model), n),
    |model, n| {
        // Puts the first or the last alternative in the place of all.
        let atoms = walk::conditions(model).nth(n / 2)?;
        let one = |atom| match atom {
            Atom::Any(mut all) if !all.is_empty() => all.swap_remove(n % 2 * (all.len() - 1)),
            other => vec![other],
        };
        *atoms = std::mem::take(atoms).into_iter().flat_map(one).collect();
        Some(())
    },
    |model, n| edit_statement(model, n, |_| Vec::new()),
    |model, n| {
        edit_statement(model, n, |statement| match statement {
            Statement::If(_, body, _) | Statement::While(_, body) => body,
            other => vec![other],
        })
    },
    |model, n| model.edges.get_mut(n).map(|e| (e.stack, e.saves, e.restores) = Default::default()),
    |model, n| {
        model.edges.iter_mut().for_each(|edge| (edge.saves, edge.restores) = Default::default());
        (n == 0).then_some(())
    },
    |model, n| model.edges.get_mut(n).map(|edge| edge.channel = None),
    |model, n| model.channels.get_mut(n).map(|channels| channels.urgent = false),
    |model, n| model.channels.get_mut(n).map(|channels| channels.priorities.clear()),
    |model, n| {
        (n == 0).then(|| model.processes.iter_mut().for_each(|process| process.priority = 0))
    },
    |model, n| model.edges.get_mut(n).map(|edge| edge.event = 0),
    |model, n| remove_from(age_bounds(model), n),
    |model, n| walk::locations(model).nth(n).map(|location| location.urgent = false),
    |model, n| walk::locations(model).nth(n).map(|location| location.committed = false),
    |model, n| walk::locations(model).nth(n).map(|location| location.initial = false),
    |model, n| walk::locations(model).nth(n).map(|location| location.labels.clear()),
    |model, n| edit_number(model, n, 0, |_| 0),
    |model, n| edit_number(model, n, 1, |value| value / 2),
    |model, n| edit_number(model, n, 2, |value| value - value.signum()),
    remove_clocks,
    |model, n| model.ints.pop().filter(|_| n == 0).map(drop),
    |model, n| model.events.pop().filter(|_| n == 0).map(drop),
    |model, n| model.channels.pop().filter(|_| n == 0).map(drop),
    |model, n| {
        // A push can often be removed only together with its pop.
        let edges = Some(model.edges.len()).filter(|edges| (1..=SMALL).contains(edges))?;
        let (first, second) = (n / edges, n % edges);
        let stacks = [first, second].map(|at| model.edges.get(at).map(|edge| &edge.stack));
        if matches!(stacks, [Some(StackAction::Push(_)), Some(StackAction::Pop(..))]) {
            contract(model, first.max(second))?;
            contract(model, first.min(second))?;
        }
        (first < edges).then_some(())
    },
];

/// Shrinks until no edit helps, or `stop` says so.
pub(crate) fn shrink(tester: &dyn Tester, failure: Failure, stop: &dyn Fn() -> bool) -> Failure {
    let mut best =
        Failure { case: failure.case.clone(), disagreement: failure.disagreement.clone() };
    loop {
        let mut has_shrunk = false;
        for edit in CASE_EDITS {
            has_shrunk |= exhaust(tester, &mut best, edit, stop);
        }
        // Only generated models are edited, because the text of a file would not change with its
        // model.
        for edit in MODEL_EDITS {
            if let Source::Generated(_) = best.case.source {
                has_shrunk |=
                    exhaust(tester, &mut best, &|case, n| edit_model(case, n, *edit), stop);
            }
        }
        if !has_shrunk {
            // Shrinking may use a shorter time limit, so the result must also fail the full check.
            let passes = tester.check(&best.case, 0..ROUNDS, &mut Default::default()).is_ok();
            return if passes { failure } else { best };
        }
    }
}

/// Checks the case that `bytes` spell out. The error is the shrunk case with both answers.
#[cfg(any(test, feature = "internals"))]
pub(crate) fn check_bytes(bytes: &[u8]) -> Result<(), String> {
    use super::features::{Feature, Mix};
    let mix =
        if bytes.len() % 5 == 4 { Mix::default().with(Feature::Uppaal) } else { Mix::default() };
    let case = super::generate::case(super::dice::Dice::new(bytes), &mix);
    let (tester, round) = (super::comparison::Comparison::default(), bytes.len() as u64 % ROUNDS);
    match tester.check(&case, round..round + 1, &mut Default::default()) {
        Err(Halt::Disagreement(disagreement)) => {
            Err(shrink(&tester, Failure { case, disagreement }, &|| false).to_string())
        }
        Ok(()) | Err(Halt::Skipped(_)) => Ok(()),
    }
}

/// Tries `edit` in every place, and says whether it helped in any.
fn exhaust(
    tester: &dyn Tester,
    best: &mut Failure,
    edit: &dyn Fn(&mut Case, usize) -> Option<()>,
    stop: &dyn Fn() -> bool,
) -> bool {
    let (mut n, mut has_shrunk) = (0, false);
    loop {
        let mut case = best.case.clone();
        if stop() || edit(&mut case, n).is_none() {
            return has_shrunk;
        }
        let is_new = case.differs_from(&best.case) && is_well_formed(&case.model);
        match is_new.then(|| tester.recheck(&case, &best.disagreement)) {
            Some(Err(Halt::Disagreement(again))) if again.what == best.disagreement.what => {
                (*best, has_shrunk) = (Failure { case, disagreement: again }, true);
            }
            _ => n += 1,
        }
    }
}

/// Edits the model, unless that takes away something that a query names.
fn edit_model(case: &mut Case, n: usize, edit: Edit<Model>) -> Option<()> {
    let (mut model, mut questions) = (case.model.clone(), case.questions.clone());
    edit(&mut model, n)?;
    if questions.iter_mut().all(|question| follow(&mut question.query, &case.model, &model)) {
        (case.model, case.questions) = (model, questions);
    }
    Some(())
}

/// Renumbers `query` so that it refers to the same things in `new` as it did in `old`. Returns
/// whether they all still exist.
fn follow(query: &mut Query, old: &Model, new: &Model) -> bool {
    let mut is_whole = true;
    walk::query_parts(query, &mut |part| match part {
        Part::Clock(x) => match new.clocks.iter().position(|clocks| *clocks == old.clocks[x.array])
        {
            Some(array) => x.array = array,
            None => is_whole = false,
        },
        Part::Time(term) | Part::Other(term) => walk::terms(term, &mut |term| match term {
            Term::At(process, at) => {
                let named = &old.processes[*process];
                let found = new.processes.iter().position(|p| p.name == named.name).and_then(|p| {
                    let mut names = new.processes[p].locations.iter().map(|l| &l.name);
                    Some((p, names.position(|name| *name == named.locations[*at].name)?))
                });
                is_whole &= found.map(|found| (*process, *at) = found).is_some();
            }
            Term::Int(cell) => is_whole &= cell.array < new.ints.len(),
            _ => {}
        }),
        _ => {}
    });
    is_whole
}

/// Hands `edit` each formula of the first query twice, with 0 and with 1.
fn edit_query(case: &mut Case, n: usize, edit: fn(&mut Formula, usize)) -> Option<()> {
    let question = case.questions.first_mut().filter(|question| question.written.is_none())?;
    let mut seen = 0;
    walk::formulas(&mut question.query, &mut |formula| {
        if seen == n / 2 {
            edit(formula, n % 2);
        }
        seen += 1;
    });
    (n / 2 < seen).then_some(())
}

fn is_well_formed(model: &Model) -> bool {
    pdta_reference::rules(model, pdta_reference::Ages::Ignored, |_| true).is_ok()
        && model.processes.iter().all(|process| process.locations.iter().any(|l| l.initial))
}

fn remove<T>(list: &mut Vec<T>, n: usize) -> Option<()> {
    (n < list.len()).then(|| drop(list.remove(n)))
}

/// Removes the `n`th item of all the lists together.
fn remove_from<'a, T: 'a>(lists: impl Iterator<Item = &'a mut Vec<T>>, mut n: usize) -> Option<()> {
    for list in lists {
        if n < list.len() {
            return remove(list, n);
        }
        n -= list.len();
    }
    None
}

/// Closes the gap that the removal of `removed` leaves in a numbering.
fn renumber(number: &mut usize, removed: usize) {
    *number -= usize::from(*number > removed);
}

fn age_bounds(model: &mut Model) -> impl Iterator<Item = &mut Vec<(Comparison, i64)>> {
    model.edges.iter_mut().filter_map(|edge| match &mut edge.stack {
        StackAction::Pop(_, bounds) => Some(bounds),
        _ => None,
    })
}

fn remove_process(model: &mut Model, n: usize) -> Option<()> {
    remove(&mut model.processes, n).filter(|()| !model.processes.is_empty())?;
    model.edges.retain(|edge| edge.process != n);
    model.edges.iter_mut().for_each(|edge| renumber(&mut edge.process, n));
    model.syncs.iter_mut().for_each(|sync| sync.retain(|member| member.process != n));
    model.syncs.retain(|sync| !sync.is_empty());
    model.syncs.iter_mut().flatten().for_each(|member| renumber(&mut member.process, n));
    Some(())
}

/// Removes an edge, and makes its ends one location.
fn contract(model: &mut Model, n: usize) -> Option<()> {
    let edge = model.edges.get(n)?.clone();
    model.edges.remove(n);
    merge(model, edge.process, edge.source, edge.target)
}

/// Makes the location `gone` a part of `kept`.
fn merge(model: &mut Model, process: usize, kept: usize, gone: usize) -> Option<()> {
    if kept != gone {
        let locations = &mut model.processes[process].locations;
        locations[kept].initial |= locations[gone].initial;
        let labels = locations[gone].labels.clone();
        locations[kept].labels.retain(|label| !labels.contains(label));
        locations[kept].labels.extend(labels);
        locations.remove(gone);
        let edges = model.edges.iter_mut().filter(|edge| edge.process == process);
        for end in edges.flat_map(|edge| [&mut edge.source, &mut edge.target]) {
            *end = if *end == gone { kept } else { *end };
            renumber(end, gone);
        }
    }
    Some(())
}

/// Merges a location into its neighbour in the file, which also disposes of unused ones.
fn remove_location(model: &mut Model, n: usize) -> Option<()> {
    let sizes = model.processes.iter().map(|process| process.locations.len());
    let mut all = sizes.enumerate().flat_map(|(p, size)| (0..size).map(move |l| (p, l, size)));
    let (process, gone, size) = all.nth(n)?;
    merge(model, process, (gone + 1) % size, gone)
}

/// Merges any two locations of a process, once the model is small.
fn merge_any(model: &mut Model, n: usize) -> Option<()> {
    let sizes = model.processes.iter().map(|process| process.locations.len()).enumerate();
    let pairs =
        |(p, size)| (0..size).flat_map(move |gone| (0..gone).map(move |kept| (p, kept, gone)));
    let (process, kept, gone) =
        sizes.filter(|_| model.edges.len() <= SMALL).flat_map(pairs).nth(n)?;
    merge(model, process, kept, gone)
}

fn edit_statement(
    model: &mut Model,
    n: usize,
    edit: fn(Statement) -> Vec<Statement>,
) -> Option<()> {
    let mut ahead = Some(n);
    walk::blocks(model, &mut |block| {
        if let Some(at) = ahead.filter(|&at| at < block.len()) {
            block.splice(at..=at, edit(block[at].clone()));
            ahead = None;
        }
        ahead = ahead.map(|at| at - block.len());
    });
    ahead.is_none().then_some(())
}

/// Makes the `n`th number smaller, or puts `constant` in place of the `n`th term.
fn edit_number(model: &mut Model, n: usize, constant: i64, smaller: fn(i64) -> i64) -> Option<()> {
    let mut seen = 0;
    walk::parts(model, &mut |part| {
        seen += 1;
        if seen - 1 != n {
            return;
        }
        let term = match part {
            Part::Age(value) => return *value = smaller(*value),
            Part::Clock(cell) | Part::Cell(cell) => &mut *cell.index,
            Part::Time(term) | Part::Other(term) => term,
        };
        *term = Term::Constant(if let Term::Constant(value) = term {
            smaller(*value)
        } else {
            constant
        });
    });
    (n < seen).then_some(())
}

fn remove_clocks(model: &mut Model, n: usize) -> Option<()> {
    let mut without = model.clone();
    remove(&mut without.clocks, n)?;
    let mut is_used = false;
    walk::parts(&mut without, &mut |part| {
        if let Part::Clock(cell) = part {
            is_used |= cell.array == n;
            renumber(&mut cell.array, n);
        }
    });
    if !is_used {
        *model = without;
    }
    Some(())
}

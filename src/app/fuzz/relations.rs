//! Changes to a model that cannot change its answer.
//!
//! These changes need no oracle, so they test the engine on models that are too large for the
//! references: with constants at the limits of each lane width, matrices of many clocks, and states
//! of several words.

use pdta_reference::State;
use pdta_reference::model::{
    Atom, Cell, Clocks, Comparison, Ints, Model, Operator, Statement, Term,
};
use pdta_reference::query::Query;

use super::dice::Dice;
use super::finding::Finding;
use super::walk::{self, Part};
use crate::base::limits::CLOCK_CONSTANT;
use crate::zone::Width;

pub(super) struct Relation {
    pub(super) model: Model,
    /// A description of the change, to follow the word "after" in a report.
    pub(super) change: String,
    reversed: bool,
}

impl Relation {
    /// A finding on the original model, in terms of the changed one.
    pub(super) fn translate(&self, finding: &Finding) -> Finding {
        let Some(states) = finding.states() else { return finding.clone() };
        let moved = |state: &State| {
            let places = self.model.processes.iter().zip(&state.locations);
            let locations =
                places.map(
                    |(process, &at)| {
                        if self.reversed { process.locations.len() - 1 - at } else { at }
                    },
                );
            let initial = self.model.ints.iter().flat_map(|ints| vec![ints.initial; ints.size]);
            let ints = state.ints.iter().copied().chain(initial.skip(state.ints.len()));
            State::new(locations.collect(), ints.collect())
        };
        Finding::States(states.iter().map(moved).collect())
    }
}

/// Applies one or more of the changes.
pub(super) fn related(model: &Model, dice: &mut Dice) -> Relation {
    let (mut model, mut changes) = (model.clone(), Vec::new());
    let first = dice.pick(&[0, 0, 0, 1, 2, 3, 3]);
    let [scaled, reversed, shuffled, widened] = [0, 1, 2, 3].map(|n| n == first || dice.chance(15));
    if scaled {
        changes.push(format!("multiplying all times by {}", scale(&mut model, None, dice)));
    }
    if dice.chance(15) {
        add_ints(&mut model, dice);
        changes.push("adding unused integers".into());
    }
    if widened {
        add_clocks(&mut model, dice);
        changes.push("adding clocks that change nothing".into());
    }
    // This also moves the old clocks behind the added ones, to the far end of a matrix.
    let reversed = reversed || (widened && dice.chance(50));
    if reversed {
        rename(&mut model);
        changes.push("renaming everything".into());
    }
    if shuffled {
        dice.shuffle(&mut model.edges);
        dice.shuffle(&mut model.syncs);
        changes.push("reordering the edges".into());
    }
    Relation { model, change: changes.join(" and "), reversed }
}

/// Adds integers of so many bits that the locations lie near the end of a word, or in a later one.
fn add_ints(model: &mut Model, dice: &mut Dice) {
    for number in 0..=dice.below(2) {
        let max = i64::MAX >> dice.below(12);
        let initial = dice.pick(&[-max, -1, max]);
        model.ints.push(Ints::new(format!("unused.{number}"), 1, -max, max, initial));
    }
}

/// Changes the unit of time, and returns the factor.
pub(super) fn scale(model: &mut Model, mut query: Option<&mut Query>, dice: &mut Dice) -> i64 {
    let mut parts = |model: &mut Model, visit: &mut dyn FnMut(Part)| {
        walk::parts(model, visit);
        query.iter_mut().for_each(|query| walk::query_parts(query, visit));
    };
    let ints = model.ints.iter().map(|i| i.min.saturating_abs().max(i.max.saturating_abs())).max();
    let (mut largest, mut shifts) = (1, 0_i64);
    parts(model, &mut |part| match part {
        Part::Time(term) => largest = largest.max(magnitude(term, ints.unwrap_or(0))),
        Part::Age(bound) => largest = largest.max(bound.saturating_abs()),
        _ => {}
    });
    walk::blocks(model, &mut |block| {
        let moves = |statement: &&Statement| match statement {
            Statement::SetClock(_, term) | Statement::CopyClock(.., term) => {
                *term != Term::Constant(0)
            }
            _ => false,
        };
        shifts += block.iter().filter(moves).count() as i64;
    });
    // Each assignment can add to the constants that matter before it.
    let most = (CLOCK_CONSTANT / largest.saturating_mul(1 + shifts)).max(1);
    // A lane also holds a strictness bit, and sums of bounds, so its edge is one of several.
    let lane_edge = 1 << (dice.pick(&[7, 7, 15, 31]) - dice.pick(&[1, 1, 1, 0, 2, 3]));
    let factor = match dice.below(8) {
        0 => most,
        1 => dice.number(1, most) >> dice.below(40),
        2 | 3 => {
            last_constant_of(dice.pick(&[Width::Bits16, Width::Bits32])) / largest
                + dice.pick(&[0, 0, 0, 1])
        }
        _ => (lane_edge + dice.number(-2, 1)) / (largest - dice.pick(&[0, 0, 1])).max(1),
    };
    let factor = factor.clamp(1, most);
    parts(model, &mut |part| match part {
        Part::Time(Term::Constant(value)) | Part::Age(value) => *value *= factor,
        Part::Time(term) => {
            let factor = Term::Constant(factor).into();
            *term = Term::Arithmetic(term.clone().into(), Operator::Multiply, factor);
        }
        _ => {}
    });
    factor
}

/// The largest constant with which the engine starts in `width`. Zones may then outgrow it.
fn last_constant_of(width: Width) -> i64 {
    let fits = |constant| Width::for_constants(constant) <= width;
    (0..40).rev().fold(0, |last, bit| if fits(last | 1 << bit) { last | 1 << bit } else { last })
}

/// A bound on the absolute value of `term`, given one on those of the declared integers.
fn magnitude(term: &Term, ints: i64) -> i64 {
    let of = |term| magnitude(term, ints);
    match term {
        Term::Constant(value) => value.saturating_abs(),
        Term::Int(_) => ints,
        Term::Negate(a) | Term::Arithmetic(a, Operator::Divide | Operator::Remainder, _) => of(a),
        Term::Arithmetic(a, Operator::Multiply, b) => of(a).saturating_mul(of(b)),
        Term::Arithmetic(a, _, b) => of(a).saturating_add(of(b)),
        Term::If(_, a, b) => of(a).max(of(b)),
        Term::Compare(..) | Term::Not(_) | Term::And(..) | Term::Or(..) => 1,
        _ => i64::MAX,
    }
}

/// Gives everything a new name, and declares clocks and locations in reverse.
fn rename(model: &mut Model) {
    let clocks = model.clocks.len();
    model.clocks.reverse();
    walk::parts(model, &mut |part| {
        if let Part::Clock(cell) = part {
            cell.array = clocks - 1 - cell.array;
        }
    });
    for edge in &mut model.edges {
        let last = model.processes[edge.process].locations.len() - 1;
        (edge.source, edge.target) = (last - edge.source, last - edge.target);
    }
    let mut names: Vec<&mut String> = model.events.iter_mut().chain(&mut model.symbols).collect();
    names.extend(model.clocks.iter_mut().map(|clocks| &mut clocks.name));
    names.extend(model.ints.iter_mut().map(|ints| &mut ints.name));
    for process in &mut model.processes {
        process.locations.reverse();
        names.push(&mut process.name);
        names.extend(process.locations.iter_mut().map(|location| &mut location.name));
    }
    // Names that start like keywords, or like each other, try the lexer.
    let prefixes = ["_", "if_", "end.", "push", "pop.", "clock_", "do", "nop_"];
    for (number, name) in names.into_iter().enumerate().rev() {
        *name = format!("{}{number}", prefixes[number % prefixes.len()]);
    }
}

/// Adds clocks up to a total of about 4, 8, 16 or 32. Some are unused, and the others are twins,
/// which always equal an existing clock and share its tests. An engine can drop an unused clock,
/// but must keep a twin.
fn add_clocks(model: &mut Model, dice: &mut Dice) {
    let wanted = dice.pick(&[3, 4, 4, 8, 8, 16, 32]) + dice.below(3) - 1;
    let originals = model.clocks.len();
    let mut twins: Vec<Vec<usize>> = vec![Vec::new(); originals];
    let unused_share = dice.pick(&[0, 30, 100]);
    loop {
        let (number, mut size) = (model.clocks.len(), 1);
        if originals > 0 && !dice.chance(unused_share) {
            let original = dice.below(originals);
            twins[original].push(number);
            size = model.clocks[original].size;
        }
        model.clocks.push(Clocks::new(format!("added.{number}"), size));
        if model.clocks.iter().map(|clocks| clocks.size).sum::<usize>() >= wanted {
            break;
        }
    }
    let twins_of = |x: &Cell| -> Vec<Cell> {
        twins[x.array].iter().map(|&twin| Cell::new(twin, Term::clone(&x.index))).collect()
    };
    for atoms in walk::conditions(model) {
        let spread = |atom: Atom| match &atom {
            // Each `!=` doubles the cases of a guard, so it only moves to one twin.
            Atom::Clock(x, op, bound) => {
                let mut clocks = [twins_of(x), vec![x.clone()]].concat();
                dice.shuffle(&mut clocks);
                let is_convex = *op != Comparison::Ne;
                clocks.truncate(if is_convex && dice.chance(50) {
                    1 + dice.below(clocks.len())
                } else {
                    1
                });
                clocks.into_iter().map(|x| Atom::Clock(x, *op, bound.clone())).collect()
            }
            _ => vec![atom],
        };
        *atoms = std::mem::take(atoms).into_iter().flat_map(spread).collect();
    }
    walk::blocks(model, &mut |block| {
        let repeat = |statement: Statement| {
            let copies: Vec<Statement> = match &statement {
                Statement::SetClock(x, value) => {
                    twins_of(x).into_iter().map(|x| Statement::SetClock(x, value.clone())).collect()
                }
                Statement::CopyClock(x, ..) => {
                    let copy = |twin| Statement::CopyClock(twin, x.clone(), Term::Constant(0));
                    twins_of(x).into_iter().map(copy).collect()
                }
                _ => Vec::new(),
            };
            [statement].into_iter().chain(copies)
        };
        *block = std::mem::take(block).into_iter().flat_map(repeat).collect();
    });
}

//! Exact delays for a sequence of transitions during which clocks stop.
//!
//! The value of a stopwatch is a sum of intervals, so its guards are general linear inequalities
//! over the times of the steps. A step whose time follows from earlier ones gets no variable of its
//! own, which leaves few variables in most models of scheduling.

use pdta_reference::Time;
use rustc_hash::FxHashSet;

use super::simplex::{self, Linear};
use crate::base::{Bound, Budget, Clock, Constraint, NoWitness};
use crate::space::Stage;

/// A strict inequality has to hold by a margin of `1/m` time units, for an `m` in this list. Larger
/// margins give simpler delays, so they are tried first.
const MARGINS: [i128; 4] = [1, 2, 64, 1 << 30];

type Sum = Linear<i128>;

/// A sum that may not be negative.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Inequality {
    sum: Sum,
    is_strict: bool,
}

/// The inequalities over the times of a run's steps.
#[derive(Default)]
pub(super) struct Schedule {
    variables: usize,
    /// The time at which each stage ends.
    times: Vec<Sum>,
    inequalities: Vec<Inequality>,
    known: FxHashSet<Inequality>,
}

/// The value of a clock: `offset`, plus the current time if it runs.
#[derive(Clone, Default)]
struct Value {
    offset: Sum,
    runs: bool,
}

/// The inequality of `constraint` without its multiple of the current time, and that multiple.
fn split(clocks: &[Value], constraint: &Constraint) -> (Inequality, i128) {
    let (plus, minus) = (&clocks[constraint.plus as usize], &clocks[constraint.minus as usize]);
    let bound = Sum::constant(constraint.bound.constant().into());
    let sum = bound.plus(&-1, &plus.offset).plus(&1, &minus.offset);
    (
        Inequality { sum, is_strict: constraint.bound.is_strict() },
        i128::from(minus.runs) - i128::from(plus.runs),
    )
}

impl Schedule {
    /// With `is_closed`, each strict inequality is replaced by the weak one.
    pub(super) fn new(
        dimension: usize,
        stages: &[&Stage],
        is_closed: bool,
        budget: &Budget,
    ) -> Result<Self, NoWitness> {
        let mut schedule = Self::default();
        let mut clocks = vec![Value::default(); dimension];
        let mut now = Sum::default();
        let split = |clocks: &[Value], constraint: &Constraint| {
            let (inequality, factor) = split(clocks, constraint);
            (Inequality { is_strict: inequality.is_strict && !is_closed, ..inequality }, factor)
        };
        for (at, stage) in stages.iter().enumerate() {
            budget.spend((dimension + 30 * (stage.invariant.len() + stage.guard.len())) as u64)?;
            for (clock, value) in (0 as Clock..).zip(&mut clocks).skip(1) {
                if !stage.urgent && value.runs == stage.stopped.binary_search(&clock).is_ok() {
                    value.offset = std::mem::take(&mut value.offset)
                        .plus(if value.runs { &1 } else { &-1 }, &now);
                    value.runs = !value.runs;
                }
            }
            // An invariant is convex, so each of its constraints is checked at just one end of the
            // delay: the end at which the constraint is tighter.
            let mut at_end = Vec::from_iter(stage.guard.iter().map(|it| split(&clocks, it)));
            let mut implied = Vec::new();
            for constraint in &stage.invariant {
                let (inequality, factor) = split(&clocks, constraint);
                if factor > 0 {
                    schedule.require(inequality, factor, &now)?;
                } else if is_kept(constraint, stage, stages.get(at + 1)) {
                    implied.push((inequality, factor));
                } else {
                    at_end.push((inequality, factor));
                }
            }
            at_end.push((Inequality { sum: Sum::default().plus(&-1, &now), is_strict: false }, 1));
            if !stage.urgent {
                now = forced_time(at_end.iter().chain(&implied))
                    .unwrap_or_else(|| schedule.new_variable());
            }
            for (inequality, factor) in at_end {
                schedule.require(inequality, factor, &now)?;
            }
            for update in &stage.updates {
                let mut value = clocks[update.from as usize].clone();
                value.offset.constant += i128::from(update.offset);
                if update.offset < 0 {
                    let not_negative = Inequality { sum: value.offset.clone(), is_strict: false };
                    schedule.require(not_negative, value.runs.into(), &now)?;
                }
                clocks[update.clock as usize] = value;
            }
            schedule.times.push(now.clone());
        }
        Ok(schedule)
    }

    fn new_variable(&mut self) -> Sum {
        self.variables += 1;
        Sum::variable(self.variables - 1)
    }

    /// Adds `inequality`, with `factor` times `time` added to its sum.
    fn require(
        &mut self,
        mut inequality: Inequality,
        factor: i128,
        time: &Sum,
    ) -> Result<(), NoWitness> {
        inequality.sum = inequality.sum.plus(&factor, time);
        if inequality.sum.factors.is_empty() {
            let holds = inequality.sum.constant >= i128::from(inequality.is_strict);
            return if holds { Ok(()) } else { Err(NoWitness::Infeasible) };
        }
        if self.known.insert(inequality.clone()) {
            self.inequalities.push(inequality);
        }
        Ok(())
    }

    /// The wait in each stage.
    pub(super) fn delays(&self, budget: &Budget) -> Result<Vec<Time>, NoWitness> {
        let has_strict = self.inequalities.iter().any(|inequality| inequality.is_strict);
        for &margin in if has_strict { &MARGINS[..] } else { &MARGINS[..1] } {
            let sums = self.inequalities.iter().map(|inequality| {
                let mut sum = exact(&inequality.sum);
                sum.constant -= Time::new(i128::from(inequality.is_strict).into(), margin.into());
                sum
            });
            let values = match simplex::solve(self.variables, &Vec::from_iter(sums), budget) {
                Err(NoWitness::Infeasible) => continue,
                values => values?,
            };
            let times = self.times.iter().map(|time| exact(time).at(|at| values[at].clone()));
            let delays = times.scan(Time::default(), |last, time| {
                Some(&time - std::mem::replace(last, time.clone()))
            });
            return Ok(delays.collect());
        }
        Err(NoWitness::Infeasible)
    }
}

/// Whether the invariant of the `next` stage has the upper bound `constraint` too, and `stage` does
/// not set the clock. The later bound then implies the earlier.
fn is_kept(constraint: &Constraint, stage: &Stage, next: Option<&&Stage>) -> bool {
    constraint.is_upper()
        && stage.updates.iter().all(|update| update.clock != constraint.plus)
        && next.is_some_and(|next| next.invariant.contains(constraint))
}

/// The only possible time, if that is both a lower and an upper bound among `inequalities`.
fn forced_time<'a>(
    inequalities: impl Iterator<Item = &'a (Inequality, i128)> + Clone,
) -> Option<Sum> {
    let lower_bounds = inequalities.clone().filter(|(_, factor)| *factor > 0);
    let mut earliest = lower_bounds.map(|(lower, _)| Sum::default().plus(&-1, &lower.sum));
    earliest
        .find(|time| inequalities.clone().any(|(upper, factor)| *factor < 0 && upper.sum == *time))
}

fn exact(sum: &Sum) -> Linear<Time> {
    let whole = |number: i128| Time::from_integer(number.into());
    let factors = sum.factors.iter().map(|(&variable, &factor)| (variable, whole(factor)));
    Linear { constant: whole(sum.constant), factors: factors.collect() }
}

/// Whether runs through `stages` come arbitrarily close to a bound, given that some run goes
/// through them. The last constraint of the last guard has to ask for a value within one unit of
/// that bound.
///
/// The solutions form a convex set that is not empty, so each solution of the weak inequalities is
/// a limit of solutions.
pub(super) fn approaches(
    dimension: usize,
    stages: &[&Stage],
    budget: &Budget,
) -> Result<bool, NoWitness> {
    let (&last, body) = stages.split_last().expect("a path ends in a state");
    let mut last = last.clone();
    let Some(near) = last.guard.last_mut() else { return Ok(false) };
    near.bound = Bound::at_most(near.bound.constant() - 1);
    let stages = [body, &[&last]].concat();
    match Schedule::new(dimension, &stages, true, budget).and_then(|it| it.delays(budget)) {
        Err(NoWitness::Infeasible | NoWitness::NotFound) => Ok(false),
        delays => delays.map(|_| true),
    }
}

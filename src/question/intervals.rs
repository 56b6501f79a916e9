//! The separate intervals of a term, for `bounds`.

use std::collections::BTreeSet;

use super::abstraction::{Abstraction, AbstractionParameters, Context};
use super::extremum::clock_bound;
use super::finding::{Extent, Finding};
use super::formula::Evaluator;
use super::reachability::reachability;
use crate::base::{Bound, Error, Interval, Limit, Options, limits};
use crate::model::code::{ClockPlace, Term};
use crate::model::query::{Extremum, Formula, Measure};
use crate::model::{Comparison, StackSum};
use crate::reduction::{Aim, Objective};
use crate::search::{self, Expanded, Halt, Node, Question};
use crate::space::Space;

/// A set of values, counted in halves: `2k` is the integer `k`, and `2k + 1` is the open interval
/// from `k` to `k + 1`. Each pair is the first and the last of a range, which may overlap others.
type Halves = BTreeSet<(i128, i128)>;

const FOR_EVER: i128 = i128::MAX;

pub(super) fn intervals(
    context: Context<'_>,
    formula: &Formula,
    measure: &Measure,
) -> Result<Finding, Error> {
    let options = &Options { witness: false, local_time: false, ..context.sound_options() };
    let context = Context { options, ..context };
    let (mut finding, values) = match measure {
        Measure::Integer(term) => collect(context, formula, &[Aim::Integer(Extremum::Sup, term)])?,
        Measure::Stacks(sum, term) => sum_values(context, formula, sum, term)?,
        Measure::Clock(clock) => clock_values(context, formula, clock)?,
        Measure::ClockPlus(..) => {
            return Err(Error::Refused(
                "`bounds` takes a clock alone, without a term added".into(),
            ));
        }
        Measure::ClockWhile(clock, condition) => {
            let case = |term| Formula::All([formula.clone(), Formula::Integer(term)].into());
            let (mut finding, mut values) = clock_values(context, &case(condition.clone()), clock)?;
            let zero = [Aim::Integer(Extremum::Sup, &Term::Constant(0))];
            let (other, zeros) =
                collect(context, &case(Term::Not(condition.clone().into())), &zero)?;
            finding.stopped = finding.stopped.or(other.stopped);
            values.extend(zeros);
            (finding, values)
        }
    };
    let gap = if measure.clock().is_some() { 1 } else { 2 };
    finding.exists = !values.is_empty();
    finding.extent = finding.exists.then(|| Extent::Intervals(merged(&values, gap)));
    Ok(finding)
}

/// The values of a clock. If it is unbounded, they are known only if some state lets it grow for
/// ever.
fn clock_values(
    context: Context<'_>,
    formula: &Formula,
    clock: &ClockPlace,
) -> Result<(Finding, Halves), Error> {
    let sup = clock_bound(context, formula, Extremum::Sup, clock)?;
    let horizon = match sup.extent {
        _ if sup.stopped.is_some() || !sup.exists => return Ok((sup, Halves::new())),
        Some(Extent::Bound { value, .. }) => value,
        _ => {
            let inf = clock_bound(context, formula, Extremum::Inf, clock)?;
            let Some(Extent::Bound { value, .. }) = inf.extent else {
                return Ok((inf, Halves::new()));
            };
            let parameters = AbstractionParameters::of(context.model.network(), formula);
            let largest = Abstraction::new(context, &parameters)?.system(None).largest_bound();
            (value + 4 * largest.max(1)).min(limits::HORIZON)
        }
    };
    // With the horizon as both `L` and `U` of the clock, zones are exact about the clock up to the
    // horizon.
    let aims = [Extremum::Sup, Extremum::Inf].map(|end| Aim::Clock(end, clock, horizon));
    let (mut finding, values) = collect(context, formula, &aims)?;
    let is_unbounded = matches!(sup.extent, Some(Extent::Unbounded(_)));
    if is_unbounded && !values.iter().any(|&(_, last)| last == FOR_EVER) {
        finding.stopped.get_or_insert(Limit::Growth);
    }
    Ok((finding, values))
}

/// Joins the ranges that overlap, or that follow each other at a distance of at most `gap` halves.
fn merged(values: &Halves, gap: i128) -> Vec<Interval> {
    let mut ranges: Vec<(i128, i128)> = Vec::new();
    for &(first, last) in values {
        match ranges.last_mut() {
            Some((_, end)) if first <= end.saturating_add(gap) => *end = last.max(*end),
            _ => ranges.push((first, last)),
        }
    }
    let interval = |(first, last): (i128, i128)| Interval {
        least: first.div_euclid(2) as i64,
        includes_least: first % 2 == 0,
        most: (last != FOR_EVER).then(|| (last + 1).div_euclid(2) as i64),
        includes_most: last % 2 == 0,
    };
    ranges.into_iter().map(interval).collect()
}

/// The values of a sum over stacks, if it is bounded.
fn sum_values(
    context: Context<'_>,
    formula: &Formula,
    sum: &StackSum,
    term: &Term,
) -> Result<(Finding, Halves), Error> {
    let aim = Aim::Stacks(Extremum::Sup, sum, &Term::Constant(0));
    let mut finding = reachability(context, &[Objective { formula, aim }])?.remove(0);
    let most = match finding.extent.take() {
        Some(Extent::Bound { value, .. }) if finding.stopped.is_none() => value,
        None => return Ok((finding, Halves::new())),
        Some(_) => {
            finding.stopped.get_or_insert(Limit::Growth);
            return Ok((finding, Halves::new()));
        }
    };
    // This test holds wherever the formula does. It is added so that the states track the sum up to
    // `most`.
    let is_counted = Formula::Stacks(sum.clone(), Comparison::AtMost, Term::Constant(most));
    let formula = &Formula::All([formula.clone(), is_counted].into());
    collect(context, formula, &[Aim::Stacks(Extremum::Sup, sum, term)])
}

/// Searches for all values of the term of `aims`, which are all about one term.
fn collect(
    context: Context<'_>,
    formula: &Formula,
    aims: &[Aim<'_>],
) -> Result<(Finding, Halves), Error> {
    let objectives: Vec<_> = aims.iter().map(|&aim| Objective { formula, aim }).collect();
    let mut parameters = AbstractionParameters::default();
    for objective in &objectives {
        parameters.join(&AbstractionParameters::of_objective(context.model.network(), objective));
    }
    let abstraction = Abstraction::new(context, &parameters)?;
    let system = abstraction.system(None);
    let reduced = search::ReducedSystem::default();
    let new_question = |system| Values {
        objective: objectives[0],
        asks_deadlock: parameters.query_tests.both_ways,
        evaluator: abstraction.evaluators(system).on(context.budget),
        values: Halves::new(),
    };
    let finished = search::portfolio(
        (&system, &reduced),
        context.budget,
        context.options,
        &objectives,
        &new_question,
    )?
    .pop()
    .expect("some search has ended");
    Ok((finished.finding(false), finished.question.values))
}

struct Values<'q, 'm> {
    objective: Objective<'q>,
    asks_deadlock: bool,
    evaluator: Evaluator<'m>,
    values: Halves,
}

impl Question for Values<'_, '_> {
    fn added(&mut self, _: Node, _: &Space<'_>) -> Result<(), Halt> {
        Ok(())
    }

    fn expanded(&mut self, node: &mut Expanded<'_, '_>) -> Result<(), Halt> {
        let state = node.state();
        if self.asks_deadlock && !self.evaluator.knows_top(state) {
            return Ok(());
        }
        for piece in self.evaluator.pieces_of(self.objective.formula, node)? {
            if let Aim::Integer(_, term) | Aim::Stacks(_, _, term) = self.objective.aim {
                let mut value = 2 * i128::from(self.evaluator.term(term, state)?);
                if let Aim::Stacks(_, sum, _) = self.objective.aim {
                    value += 2 * i128::from(state.stacks.sum(sum));
                }
                self.values.insert((value, value));
            }
            let Aim::Clock(_, clock, horizon) = self.objective.aim else { continue };
            let clock = self.evaluator.clock(clock, state)?;
            let halves =
                |bound: Bound| 2 * i128::from(bound.constant()) - i128::from(bound.is_strict());
            let first = -halves(piece.bound(0, clock));
            let waits_for_ever = !piece.cuts.iter().any(|cut| cut.is_upper())
                && self.evaluator.state_bounds(state)?.is_some_and(|it| it.lets_time_diverge());
            let last = halves(piece.bound(clock, 0).min(Bound::at_most(horizon)));
            if first <= last {
                self.values.insert((first, if waits_for_ever { FOR_EVER } else { last }));
            }
        }
        Ok(())
    }

    fn restart(&mut self) {
        self.values.clear();
    }
}

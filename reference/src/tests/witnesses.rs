//! A run is accepted for exactly the queries that it decides.

use std::sync::Arc;

use super::*;
use crate::model::Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
use crate::model::Member;
use crate::model::Stack::Shared;
use crate::query::Query::{self, Eventually, Invariantly, LeadsTo, PotentiallyAlways, Repeatedly};
use crate::query::{Extremum, Measure};
use crate::{Ending, Extent, Flaw, Run, Witness, check_growth, check_witness};

/// Each step is a delay in halves, and an edge.
fn run(steps: &[(i64, usize)]) -> Witness {
    Witness::new(
        vec![0],
        steps.iter().map(|&(halves, edge)| (time(halves, 2), vec![edge])).collect(),
    )
}

fn lasso(steps: &[(i64, usize)], loop_start: usize) -> Witness {
    Witness { loop_start: Some(loop_start), ..run(steps) }
}

fn ending(model: &Model, witness: &Witness, query: Query, non_zeno: bool) -> Result<Ending, Flaw> {
    let model = Arc::new(model.clone());
    check_witness(&model, witness, &query, Ages::Enforced, non_zeno, &|| false).map(|s| s.ending)
}

fn repeats(model: &Model, witness: &Witness) -> Result<Ending, Flaw> {
    ending(model, witness, Repeatedly(Formula::TRUE), false)
}

fn looping(growth: usize, diverges: bool) -> Result<Ending, Flaw> {
    Ok(Ending::Loop { growth, diverges: Some(diverges) })
}

#[test]
fn a_deadlock_counts_from_the_end_of_the_last_delay() {
    let model = model(&[2], [edge(0, 1).when(clock(X, Le, 1))]);
    let check = |halves| {
        let witness = Witness { last_delay: time(halves, 2), ..run(&[]) };
        ending(&model, &witness, Invariantly(Formula::Deadlock.negated()), false)
    };
    assert_eq!([check(2), check(3)], [Err(Flaw::End { wanted: false }), Ok(Ending::Reached)]);
}

#[test]
fn a_bound_is_met_or_missed_by_little() {
    let query = Query::Bounds(
        Extremum::Sup,
        at(1),
        vec![Measure::Clock(Cell::first(X)), Measure::depth(Shared)],
    );
    let model = Arc::new(model(&[2], [edge(0, 1).push(0)]));
    let shown = check_witness(&model, &run(&[(5, 0)]), &query, Ages::Ignored, false, &|| false);
    assert_eq!(shown.unwrap().values, [time(5, 2), time(1, 1)]);
    let fits =
        |(value, attained)| Extent::Bound { value, attained }.fits(Extremum::Sup, &time(5, 2));
    assert_eq!(
        [(3, false), (3, true), (2, false), (4, false)].map(fits),
        [true, false, false, false]
    );
}

#[test]
fn each_blocked_edge_has_its_reason() {
    let edges = [
        edge(0, 1).when(clock(X, Gt, 5)),
        edge(0, 1).pop(0, &[]),
        Edge { event: 1, ..edge(0, 0) },
        edge(0, 1).when(clock(X, Ge, 2)),
    ];
    let mut model = model(&[2, 1], edges).within(0, clock(X, Le, 3)).within(1, clock(X, Le, 1));
    model.syncs.push(vec![Member::new(0, 1, false), Member::new(1, 1, false)]);
    let run = Run::new(Arc::new(model), &[0, 0], Ages::Ignored).unwrap();
    assert_eq!(run.holds(&Formula::Deadlock), Ok(true));
    let reasons = Vec::from_iter(run.blocked().unwrap().map(|(_, why)| why.to_string()));
    let expected = [
        "the guard of edge 0 fails: it needs x > 5, but x cannot pass 3",
        "edge 1 pops a, but the stack is empty",
        "edge 2 waits for P1@f",
        "the invariant of P0:q1 fails: it needs x <= 1, but x is 2",
    ];
    assert_eq!(reasons, expected);
    let (limit, why) = run.time_limit().unwrap();
    assert!(limit == time(3, 1) && why.to_string().starts_with("the invariant of P0:q0"));
}

#[test]
fn a_run_without_a_loop_has_to_be_maximal() {
    let idle = model(&[2], [edge(0, 1).when(clock(X, Ge, 2))]);
    let with = |op, bound| idle.clone().within(0, clock(X, op, bound));
    let check = |model: &Model| ending(model, &run(&[]), Eventually(at(1)), true);
    assert_eq!([check(&idle), check(&with(Lt, 2))], [Ok(Ending::Idle), Ok(Ending::TimeLock)]);
    assert_eq!(check(&with(Le, 2)), Err(Flaw::NotMaximal { edge: 0 }));
    assert_eq!(check(&with(Lt, 3)), Err(Flaw::NotMaximal { edge: 0 }));
    assert_eq!(repeats(&idle, &run(&[])), Err(Flaw::NoLoop));
    assert_eq!(repeats(&idle, &lasso(&[], 0)), Err(Flaw::EmptyLoop));
}

#[test]
fn a_formula_has_to_hold_within_each_delay() {
    let model = model(&[2], [edge(0, 1).then(set(X, 5))]);
    let check = |halves, query| ending(&model, &run(&[(halves, 0)]), query, false);
    let midway = |steps, at| Err(Flaw::Midway { wanted: true, steps, time: time(at, 2).into() });
    assert_eq!(check(1, PotentiallyAlways(reads(X, Ne, 1))), Ok(Ending::Idle));
    assert_eq!(check(3, PotentiallyAlways(reads(X, Ne, 1))), midway(0, 2));
    assert_eq!(check(1, PotentiallyAlways(reads(X, Ne, 7))), midway(1, 5));
    assert_eq!(check(6, LeadsTo(reads(X, Eq, 2), reads(X, Eq, 1))), Ok(Ending::Idle));
    assert_eq!(check(6, LeadsTo(reads(X, Eq, 1), reads(X, Eq, 2))), Err(Flaw::Answered));
}

#[test]
fn a_loop_has_to_go_on_for_ever_but_its_delays_need_not() {
    let with = |op, bound| {
        model(&[1], [edge(0, 0).when(clock(X, op, bound)).when(clock(Y, Lt, 50)).then(set(X, 0))])
    };
    assert_eq!(repeats(&with(Ge, 1), &lasso(&[(2, 0)], 0)), Err(Flaw::LoopEnds));
    assert_eq!(repeats(&with(Gt, 0), &lasso(&[(2, 0)], 0)), looping(0, false));
    let non_zeno = ending(&with(Gt, 0), &lasso(&[(2, 0)], 0), Repeatedly(Formula::TRUE), true);
    assert_eq!(non_zeno, Err(Flaw::Zeno));
}

#[test]
fn a_formula_has_to_hold_in_later_rounds_too() {
    let model = model(&[1], [edge(0, 0).when(clock(X, Eq, 1)).then(set(X, 0)).push(0)]);
    let check = |query| ending(&model, &lasso(&[(2, 0)], 0), query, true);
    assert_eq!(check(PotentiallyAlways(reads(Y, Ne, 7))), Err(Flaw::LoopEnds));
    assert_eq!(check(Eventually(Formula::depth(Shared, Eq, 7))), Err(Flaw::LoopEnds));
    assert_eq!(check(Repeatedly(reads(Y, Lt, 7))), Err(Flaw::LoopEnds));
    assert_eq!(check(Repeatedly(reads(Y, Gt, 7))), looping(1, true));
    assert_eq!(check(Eventually(reads(X, Gt, 1))), looping(1, true));
}

#[test]
fn a_loop_may_not_use_up_the_stack_a_counter_or_an_age() {
    let count = set_n(arithmetic(n(), Operator::Add, Term::Constant(1)));
    let edges = [
        edge(0, 0).push(0),
        edge(0, 0).pop(0, &[(Le, 1)]),
        edge(0, 0)
            .when(Atom::Int(Term::Compare(n().into(), Lt, Term::Constant(2).into())))
            .then(count),
        edge(0, 0).when(clock(X, Ge, 2)),
        edge(0, 0).push(0).then(set(X, 0)),
    ];
    let model = model(&[1], edges);
    assert_eq!(repeats(&model, &lasso(&[(0, 0), (0, 0), (0, 1)], 2)), Err(Flaw::LoopEnds));
    assert_eq!(repeats(&model, &lasso(&[(0, 2)], 0)), Err(Flaw::LoopEnds));
    assert_eq!(repeats(&model, &lasso(&[(0, 0), (0, 1), (0, 0)], 1)), looping(0, true));
    // The second round would have to wait for 2 with the symbol on the stack.
    let aging = lasso(&[(4, 0), (0, 3), (0, 1), (0, 4)], 1);
    assert_eq!(repeats(&model, &aging), Err(Flaw::LoopEnds));
}

#[test]
fn growth_needs_a_whole_round_of_what_grows() {
    let round = |k, at| edge(at, at).when(clock(X, Eq, k)).then(set(X, 0));
    let edges = [round(0, 0).push(0), edge(0, 1), round(1, 1).pop(0, &[]), edge(1, 2)];
    let model = model(&[3], edges).urgent(0).within(1, clock(X, Le, 1)).urgent(2);
    let grows = |steps: &[_], formula: Formula, measure| {
        let model = Arc::new(model.clone());
        check_growth(&model, &run(steps), &formula, &measure, Ages::Ignored, &|| false)
    };
    let (y, done) = (|| Measure::Clock(Cell::first(Y)), || both(at(2), Formula::empty(Shared)));
    let whole = [(0, 0), (0, 1), (2, 2), (0, 3)];
    assert_eq!(grows(&whole, done(), y()), Ok(()));
    assert_eq!(grows(&[(0, 1), (0, 3)], done(), y()), Err(Flaw::NoGrowth));
    assert_eq!(grows(&whole, done(), Measure::Clock(Cell::first(X))), Err(Flaw::NoGrowth));
    assert_eq!(grows(&whole, done(), Measure::depth(Shared)), Err(Flaw::NoGrowth));
    assert_eq!(grows(&whole, at(2), Measure::depth(Shared)), Ok(()));
}

#[test]
fn a_loop_is_confirmed_without_a_search_of_the_model() {
    // The model has 2^60 states.
    let edges = (0..60).flat_map(|p| [edge(0, 1).of(p), edge(1, 0).of(p).then(set(X, 0))]);
    let model = model(&[2; 60], edges).within(0, clock(X, Le, 1_000_000));
    let witness = Witness { initial: vec![0; 60], ..lasso(&[(1, 2), (1, 3)], 0) };
    assert_eq!(ending(&model, &witness, Eventually(at(1)), true), looping(0, true));
}

#[test]
fn a_loop_is_confirmed_without_counting_up_to_a_large_constant() {
    let model = model(&[1], [edge(0, 0).then(set(X, 0))]).within(0, clock(X, Le, 1));
    let model = Arc::new(model.within(0, clock(Y, Le, 1 << 40)));
    let (witness, query) = (lasso(&[(1, 0)], 0), Repeatedly(Formula::TRUE));
    let calls = std::cell::Cell::new(0);
    let stop = || calls.replace(calls.get() + 1) > 1_000_000;
    let shown = check_witness(&model, &witness, &query, Ages::Ignored, false, &stop);
    assert_eq!(shown.unwrap().ending, Ending::Loop { growth: 0, diverges: None });
}

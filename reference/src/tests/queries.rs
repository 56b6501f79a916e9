//! Queries whose answers follow from a short argument.

use super::*;
use crate::model::Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
use crate::model::Stack::Shared;
use crate::query::Extremum::{self, Inf, Sup};
use crate::query::Measure;
use crate::query::Query::{
    self, Eventually, Invariantly, LeadsTo, Possibly, PotentiallyAlways, Repeatedly,
};
use crate::{Extent, Reply, Settings, answer_queries};

/// The reply of the regions. Zones have to agree, where they give one.
#[track_caller]
fn reply(model: &Model, query: Query, mut settings: Settings) -> Reply {
    let queries = [query];
    let on_regions = answer_queries(model, &queries, settings, |_| false).unwrap().remove(0);
    settings.zones = true;
    let on_zones = answer_queries(model, &queries, settings, |_| false).unwrap().remove(0);
    assert!(on_zones == on_regions || on_zones == Reply::Unsupported, "{on_zones:?}");
    on_regions
}

#[track_caller]
fn verdict(model: &Model, query: Query, non_zeno: bool) -> bool {
    let settings = Settings { non_zeno, ..Settings::new(Ages::Enforced) };
    match reply(model, query, settings) {
        Reply::Verdict(satisfied) => satisfied,
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn holds(model: &Model, query: Query) -> bool {
    verdict(model, query, false)
}

#[track_caller]
fn bound(model: &Model, extremum: Extremum, formula: Formula, measure: Measure) -> String {
    let query = Query::Bounds(extremum, formula, vec![measure]);
    match reply(model, query, Settings::new(Ages::Enforced)) {
        Reply::Bounds(extents) => match extents[0] {
            Extent::Bound { value, attained: true } => value.to_string(),
            Extent::Bound { value, attained: false } => format!("almost {value}"),
            Extent::Unbounded => "unbounded".into(),
        },
        other => format!("{other:?}"),
    }
}

fn of(clock: usize) -> Measure {
    Measure::Clock(Cell::first(clock))
}

/// An edge that is taken when `x` is `k`, and resets it.
fn after(k: i64, source: usize, target: usize) -> Edge {
    edge(source, target).when(clock(X, Eq, k)).then(set(X, 0))
}

#[test]
fn a_deadlock_begins_when_the_last_step_has_gone() {
    let model = model(&[2], [edge(0, 1).when(clock(X, Ge, 1)).when(clock(X, Le, 2)), edge(1, 1)]);
    assert!(!holds(&model, Possibly(both(Formula::Deadlock, reads(X, Le, 2)))));
    assert_eq!(bound(&model, Inf, Formula::Deadlock, of(X)), "almost 2");
    assert!(holds(&model.within(0, clock(X, Le, 2)), Invariantly(Formula::Deadlock.negated())));
}

#[test]
fn a_deadlock_depends_on_the_symbol_on_top() {
    let model = model(&[2], [edge(0, 1).push(0), edge(0, 1).push(1), edge(1, 0).pop(0, &[])]);
    assert!(!holds(&model, Possibly(both(Formula::Deadlock, Formula::Top(Shared, 0)))));
    assert!(holds(
        &model,
        Invariantly(Formula::Any(vec![Formula::Deadlock, Formula::Top(Shared, 1).negated()]))
    ));
}

#[test]
fn a_deadlock_depends_on_the_age_on_top() {
    let model = model(&[2], [edge(0, 1).push(0).then(set(X, 0)), edge(1, 0).pop(0, &[(Lt, 2)])]);
    assert_eq!(bound(&model, Inf, Formula::Deadlock, of(X)), "2");
}

#[test]
fn an_age_below_the_kept_height_leaves_the_answer_open() {
    let pushes = [edge(0, 1).push(0), edge(1, 2).push(1)];
    let pops = [edge(2, 3).pop(1, &[(Ge, 2)]), edge(3, 4).pop(0, &[(Le, 1)])];
    let model = model(&[5], [pushes, pops].concat());
    let with = |height, location| {
        reply(&model, Possibly(at(location)), Settings { height, ..Settings::new(Ages::Enforced) })
    };
    assert_eq!([with(1, 3), with(1, 4)], [Reply::Verdict(true), Reply::Open]);
    assert_eq!(with(2, 4), Reply::Verdict(false));
}

#[test]
fn a_depth_counts_every_caller_and_time_can_bound_it() {
    let shared = model(&[3], [edge(0, 2).push(0), edge(0, 1).push(0), edge(1, 2).push(0)]);
    assert_eq!(
        [Inf, Sup].map(|way| bound(&shared, way, at(2), Measure::depth(Shared))),
        ["1", "2"]
    );
    for (op, expected) in [(Ge, "4"), (Lt, "unbounded")] {
        let call = edge(0, 0).when(clock(X, op, 1)).when(clock(Y, Le, 4)).then(set(X, 0)).push(0);
        let model = model(&[1], [call]);
        assert_eq!(bound(&model, Sup, Formula::TRUE, Measure::depth(Shared)), expected);
        assert_eq!(holds(&model, Possibly(Formula::depth(Shared, Gt, 4))), op == Lt);
    }
}

#[test]
fn a_clock_is_measured_far_past_the_constants() {
    // Level k calls level k - 1 twice, and level 0 takes one time unit.
    let (levels, mut edges) = (20, vec![after(1, 0, 2)]);
    for k in 1..=levels {
        let (entry, inner, first) = (3 * k, 3 * k - 3, 2 * k - 2);
        edges.extend([
            after(0, entry, inner).push(first),
            after(0, inner + 2, entry + 1).pop(first, &[]),
            after(0, entry + 1, inner).push(first + 1),
            after(0, inner + 2, entry + 2).pop(first + 1, &[]),
        ]);
    }
    let mut model = model(&[3 * levels + 3], edges);
    model.symbols = (0..2 * levels).map(|k| format!("s{k}")).collect();
    for (at, location) in model.processes[0].locations.iter_mut().enumerate() {
        (location.initial, location.urgent) = (at == 3 * levels, at != 0);
    }
    for way in [Inf, Sup] {
        assert_eq!(bound(&model, way, at(3 * levels + 2), of(Y)), (1 << levels).to_string());
    }
}

#[test]
fn a_value_is_followed_through_copies_and_shifts() {
    let edges = [edge(0, 1).when(clock(X, Gt, 2)).then(copy(Y, X, 10)).then(set(X, 0))];
    let model = model(&[2], edges).within(0, clock(X, Lt, 5)).within(1, clock(X, Le, 1));
    assert_eq!([Inf, Sup].map(|way| bound(&model, way, at(1), of(Y))), ["almost 12", "almost 16"]);
    assert_eq!(bound(&model, Sup, Formula::FALSE, of(Y)), "Verdict(false)");
    let shifting = super::model(&[1], [edge(0, 0).then(copy(Y, Y, 1))]).urgent(0);
    assert_eq!(bound(&shifting, Sup, Formula::TRUE, of(Y)), "unbounded");
}

#[test]
fn a_clock_grows_by_a_push_and_its_pop_together() {
    for (down, up, expected) in [(1, 0, "unbounded"), (0, 1, "unbounded"), (0, 0, "0")] {
        let edges = [
            after(down, 0, 0).push(0),
            after(0, 0, 1),
            after(up, 1, 1).pop(0, &[]),
            after(0, 1, 2),
        ];
        let model = model(&[3], edges).urgent(2);
        assert_eq!(bound(&model, Sup, both(at(2), Formula::empty(Shared)), of(Y)), expected);
    }
}

#[test]
fn a_maximal_run_may_idle_or_end_in_a_time_lock() {
    let idle = model(&[2], [edge(0, 1).when(clock(X, Ge, 2))]);
    let with = |op, bound| idle.clone().within(0, clock(X, op, bound));
    assert!(!holds(&idle, Eventually(at(1))) && holds(&idle, Eventually(reads(X, Gt, 9))));
    assert!(holds(&with(Le, 2), Eventually(at(1))) && holds(&with(Lt, 3), Eventually(at(1))));
    assert!(verdict(&with(Lt, 2), PotentiallyAlways(at(0)), true));
    assert!(!holds(&with(Lt, 2), PotentiallyAlways(reads(X, Ne, 1))));
    assert!(!holds(&idle, Repeatedly(Formula::TRUE)));
}

#[test]
fn a_zeno_loop_counts_unless_it_is_left_out() {
    let zeno = model(&[2], [edge(0, 0), edge(0, 1)]).within(0, clock(X, Le, 1));
    assert_eq!([false, true].map(|z| verdict(&zeno, Eventually(at(1)), z)), [false, true]);
    let short = model(&[1], [edge(0, 0).then(set(X, 0))]).within(0, clock(X, Lt, 1));
    assert!(verdict(&short, Repeatedly(Formula::TRUE), true));
}

#[test]
fn every_call_returns_unless_the_recursion_can_go_on() {
    let returns = || LeadsTo(Formula::empty(Shared).negated(), Formula::empty(Shared));
    for (limited, expected) in [(Le, true), (Ge, false)] {
        let call = after(1, 0, 0).when(clock(Y, limited, 1)).push(0);
        let model = model(&[2], [call, edge(0, 1), edge(1, 1).pop(0, &[])]);
        assert_eq!(verdict(&model.within(0, clock(X, Le, 1)).urgent(1), returns(), true), expected);
    }
}

#[test]
fn a_summary_keeps_what_it_passed_apart_from_its_callers() {
    let callee =
        [edge(2, 3), edge(2, 4), edge(4, 3), edge(3, 1).pop(0, &[]), edge(3, 1).pop(1, &[])];
    let model = model(&[5], [&[edge(0, 2).push(0), edge(1, 2).push(1)], &callee[..]].concat());
    let often = |formula| holds(&model, Repeatedly(formula));
    assert_eq!(
        [at(4), at(0), Formula::Top(Shared, 0), Formula::Top(Shared, 1)].map(often),
        [true, false, false, true]
    );
}

#[test]
fn a_formula_that_faults_is_an_error_and_a_stop_is_none() {
    let (model, settings) = (model(&[1], []), Settings::new(Ages::Ignored));
    let queries = [Possibly(Formula::Int(arithmetic(n(), Operator::Divide, n())))];
    let found = answer_queries(&model, &queries, settings, |_| false);
    assert!(matches!(found, Err(Error::Formula(fault)) if fault.cause == Cause::DivisionByZero));
    assert_eq!(answer_queries(&model, &queries, settings, |_| true), Ok(vec![Reply::Stopped]));
}

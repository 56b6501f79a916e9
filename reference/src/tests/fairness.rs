//! Fairness leaves out exactly the runs that it should.

use std::sync::Arc;

use super::*;
use crate::model::Comparison::{Eq, Ge, Le, Lt};
use crate::query::Query::{self, Eventually, PotentiallyAlways};
use crate::query::{FairCondition, Fairness};
use crate::{Flaw, Reply, Settings, Witness, answer_queries, check_witness};

#[track_caller]
fn holds(model: &Model, query: Query) -> bool {
    match answer_queries(model, &[query], Settings::new(Ages::Enforced), |_| false).unwrap()[0] {
        Reply::Verdict(satisfied) => satisfied,
        ref other => panic!("{other:?}"),
    }
}

pub(super) fn fair(query: Query, request: Option<Formula>, response: Formula) -> Query {
    let conditions = vec![FairCondition { request, response }];
    Query::Assuming(query.into(), Fairness { processes: false, conditions })
}

pub(super) fn fair_processes(query: Query) -> Query {
    Query::Assuming(query.into(), Fairness { processes: true, conditions: Vec::new() })
}

/// `P0` can leave `q0` where `guard` holds. `P1` resets `x` whenever it is 2, and has to.
fn beside_a_timer(guard: Atom) -> Model {
    let timer = edge(0, 0).of(1).when(clock(X, Eq, 2)).then(set(X, 0));
    let mut model = model(&[2, 1], [edge(0, 1).when(guard), timer]);
    model.processes[1].locations[0].invariant.push(clock(X, Le, 2));
    model
}

#[test]
fn a_process_has_to_move_only_if_it_stays_able_to() {
    let leaves = || fair_processes(Eventually(at(1)));
    assert!(!holds(&beside_a_timer(clock(Y, Ge, 3)), Eventually(at(1))));
    assert!(holds(&beside_a_timer(clock(Y, Ge, 3)), leaves()));
    assert!(!holds(&beside_a_timer(clock(Y, Le, 3)), leaves()));
    assert!(!holds(&beside_a_timer(clock(X, Ge, 1)), leaves()));
    assert!(holds(&model(&[2], [edge(0, 1).when(clock(X, Ge, 3))]), leaves()));
    assert!(!holds(&model(&[2], [edge(0, 1).when(clock(X, Le, 3))]), leaves()));
}

#[test]
fn a_request_binds_only_if_it_is_made_again_and_again() {
    let model = beside_a_timer(clock(X, Ge, 1));
    let leaves_if = |request| fair(Eventually(at(1)), Some(request), at(1));
    assert!(holds(&model, leaves_if(reads(X, Eq, 1))));
    assert!(!holds(&model, leaves_if(reads(Y, Le, 5))));
}

#[test]
fn a_run_that_ends_repeats_its_last_state() {
    let stays = |model: &Model, f| holds(model, fair(PotentiallyAlways(at(0)), None, f));
    let idle = model(&[1], []);
    assert!(stays(&idle, reads(X, Ge, 5)));
    assert!(!stays(&idle, reads(X, Le, 5)));
    let locked = idle.within(0, clock(X, Lt, 3));
    assert!(stays(&locked, reads(X, Ge, 2)));
    assert!(!stays(&locked, reads(X, Le, 2)));
}

#[test]
fn a_condition_can_be_met_inside_a_call() {
    let calls = model(&[3], [edge(0, 1).push(0), edge(1, 2), edge(2, 0).pop(0, &[])]);
    let calls = calls.urgent(0).urgent(1).urgent(2);
    let goes_on = |request, response| fair(PotentiallyAlways(Formula::TRUE), request, response);
    assert!(holds(&calls, goes_on(None, at(2))));
    assert!(!holds(&calls, goes_on(Some(at(2)), Formula::FALSE)));
}

#[test]
fn an_unfair_run_is_no_witness() {
    let check = |model: Model, witness: &Witness, query| {
        check_witness(&Arc::new(model), witness, &query, Ages::Enforced, false, &|| false).map(drop)
    };
    let leaves = || fair_processes(Eventually(at(1)));
    let timer = Witness::new(vec![0, 0], vec![(time(2, 1), vec![1])]);
    let timer = &Witness { loop_start: Some(0), ..timer };
    assert_eq!(check(beside_a_timer(clock(X, Ge, 1)), timer, leaves()), Ok(()));
    assert_eq!(
        check(beside_a_timer(clock(Y, Ge, 3)), timer, leaves()),
        Err(Flaw::Starved { process: "P0".into() })
    );
    let on_request = fair(Eventually(at(1)), Some(reads(X, Eq, 1)), at(1));
    assert_eq!(check(beside_a_timer(clock(X, Ge, 1)), timer, on_request), Err(Flaw::Unfair));

    let waits = &Witness::new(vec![0], Vec::new());
    let late = |op| model(&[2], [edge(0, 1).when(clock(X, op, 3))]);
    assert_eq!(check(late(Le), waits, leaves()), Ok(()));
    assert_eq!(check(late(Ge), waits, leaves()), Err(Flaw::Starved { process: "P0".into() }));
    let early = fair(Eventually(at(1)), None, reads(X, Le, 9));
    assert_eq!(check(late(Le), waits, early), Err(Flaw::Unfair));
}

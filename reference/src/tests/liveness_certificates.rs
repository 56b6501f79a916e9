//! A liveness certificate exists exactly if no run does, and each obligation rejects some forgery.

use super::fairness::{fair, fair_processes};
use super::random::{below, for_random_models, formula};
use super::*;
use crate::certificate::{ClockBounds, Obligation, Rejection, check_liveness, prove_liveness};
use crate::model::Comparison::{Eq, Ge, Le};
use crate::model::Stack::Shared;
use crate::query::Query::{self, Eventually, LeadsTo, Repeatedly};
use crate::{Reply, Settings, answer_queries};

/// Proves with 6 as every clock bound.
fn prove(model: &Model, query: &Query, non_zeno: bool) -> Result<String, Rejection> {
    let constants = vec![(6, 6); model.clock_count()];
    let bounds =
        |_: &[usize], _| Some(ClockBounds { constants: constants.clone(), diagonals: Vec::new() });
    let mut text = Vec::new();
    prove_liveness(model, Ages::Enforced, query, non_zeno, &bounds, &mut text, |at| {
        at.nodes > 5_000
    })?;
    Ok(String::from_utf8(text).unwrap())
}

/// The obligation that `text` fails, if there is one.
#[track_caller]
fn unmet(model: &Model, query: &Query, non_zeno: bool, text: &str) -> Option<Obligation> {
    match check_liveness(model, Ages::Enforced, query, non_zeno, &mut text.as_bytes(), |_| false) {
        Ok(_) => None,
        Err(Rejection::Unmet(obligation, _)) => Some(obligation),
        Err(other) => panic!("{other} in\n{text}"),
    }
}

/// The obligation that the certificate for `honest` fails on the model `other`.
#[track_caller]
fn unmet_on(honest: &Model, other: &Model, query: &Query) -> Option<Obligation> {
    let text = prove(honest, query, false).unwrap();
    assert_eq!(unmet(honest, query, false, &text), None);
    unmet(other, query, false, &text)
}

/// Rewrites the fields of each record with this keyword.
fn forge(text: &str, keyword: &str, change: impl Fn(&mut Vec<&str>)) -> String {
    let forged = text.lines().map(|line| {
        let mut fields = Vec::from_iter(line.split(' '));
        if fields[0] == keyword {
            change(&mut fields);
        }
        fields.join(" ") + "\n"
    });
    forged.collect()
}

/// `q0` loops once in each time unit, until `y` is 3. Then it has to leave for `q1`.
fn retries() -> Model {
    let again = edge(0, 0).when(clock(X, Ge, 1)).then(set(X, 0));
    model(&[2], [again, edge(0, 1)]).within(0, clock(Y, Le, 3))
}

/// `q0` calls `q1`, which takes a step to `q2` and returns to `target`. No time passes.
fn call_returning_to(target: usize) -> Model {
    let edges = [edge(0, 1).push(0), edge(1, 2), edge(2, target).pop(0, &[])];
    model(&[5], edges).urgent(0).urgent(1).urgent(2)
}

#[test]
fn the_start_has_to_be_covered() {
    let mut other = retries();
    other.ints[0].initial = 1;
    let text = prove(&retries(), &Eventually(at(1)), false).unwrap();
    let without_nodes = text.lines().filter(|line| !line.starts_with("node "));
    let without_nodes = String::from_iter(without_nodes.map(|line| format!("{line}\n")));
    assert_eq!(
        unmet(&retries(), &Eventually(at(1)), false, &without_nodes),
        Some(Obligation::Start)
    );
    assert!(unmet(&other, &Eventually(at(1)), false, &text).is_some());
}

#[test]
fn a_state_has_to_name_every_process() {
    let (honest, mut other) = (model(&[1], []), model(&[1, 1], []));
    other.processes[1].locations[0].urgent = true;
    assert_eq!(unmet_on(&honest, &other, &Repeatedly(at(0))), Some(Obligation::Names));
}

#[test]
fn the_claim_has_to_fit_the_query() {
    let (model, query) = (retries(), Eventually(at(1)));
    let text = prove(&model, &query, false).unwrap();
    let other_case = forge(&text, "control", |fields| fields[2] = "2");
    assert_eq!(unmet(&model, &query, false, &other_case), Some(Obligation::Claims));
    let without_header = text.lines().filter(|line| !line.starts_with("liveness "));
    let without_header = String::from_iter(without_header.map(|line| format!("{line}\n")));
    assert_eq!(unmet(&model, &query, false, &without_header), Some(Obligation::Claims));
}

#[test]
fn a_deadline_has_to_be_met_and_covered_by_the_bounds() {
    let (model, within) = (retries(), |deadline| Query::Within(at(0), at(1), deadline));
    let text = prove(&model, &within(3), false).unwrap();
    assert_eq!(unmet(&model, &within(2), false, &text), Some(Obligation::Claims));
    let sooner = forge(&text, "liveness", |fields| fields[1] = "2");
    assert_eq!(unmet(&model, &within(2), false, &sooner), Some(Obligation::Target));
    let negative = forge(&text, "liveness", |fields| fields[1] = "-1");
    let latency = Query::Latency(at(0), at(1));
    assert_eq!(unmet(&model, &latency, false, &negative), Some(Obligation::Claims));
    let unbounded = forge(&text, "bounds", |fields| fields[5] = "-1");
    assert_eq!(unmet(&model, &within(3), false, &unbounded), Some(Obligation::Bounds));
}

#[test]
fn each_step_has_to_be_covered() {
    let mut other = retries();
    other.edges.push(edge(0, 0).when(clock(Y, Ge, 2)).then(set(Y, 0)));
    assert_eq!(unmet_on(&retries(), &other, &Eventually(at(1))), Some(Obligation::Steps));
}

#[test]
fn a_rank_has_to_fall_at_an_accepting_step() {
    let (model, query) = (retries(), Eventually(at(1)));
    let level = forge(&prove(&model, &query, false).unwrap(), "node", |fields| fields[3] = "7");
    assert_eq!(unmet(&model, &query, false, &level), Some(Obligation::Ranks));
}

#[test]
fn a_rank_must_not_rise_at_another_step() {
    let with = |last| model(&[3], [edge(0, 1), edge(1, 2), edge(2, last).when(clock(X, Ge, 0))]);
    assert_eq!(unmet_on(&with(2), &with(0), &Repeatedly(at(1))), Some(Obligation::Ranks));
}

#[test]
fn a_call_remembers_that_it_has_accepted() {
    let query = Repeatedly(at(1));
    assert!(prove(&call_returning_to(3), &query, false).is_ok());
    assert!(matches!(
        prove(&call_returning_to(0), &query, false),
        Err(Rejection::Unmet(Obligation::Ranks, _))
    ));
}

#[test]
fn each_call_and_return_has_to_be_covered() {
    let (model, query) = (call_returning_to(3), Repeatedly(at(4)));
    let text = prove(&model, &query, false).unwrap();
    let without_callees = forge(&text, "node", |fields| fields.truncate(4));
    assert_eq!(unmet(&model, &query, false, &without_callees), Some(Obligation::Pushes));
    let without_return = forge(&text, "control", |fields| {
        // State 3 is where the call returns to, and 0 stands for a control state outside calls.
        if (fields[1], fields[4]) == ("3", "0") {
            fields[3] = "9";
        }
    });
    assert_eq!(unmet(&model, &query, false, &without_return), Some(Obligation::Returns));
}

#[test]
fn no_run_may_end() {
    let query = Eventually(at(1));
    let mut locked = retries();
    locked.edges[1].guard.push(clock(X, Le, 0));
    assert_eq!(unmet_on(&retries(), &locked, &query), Some(Obligation::Endings));
    let may_wait = prove(&model(&[2], [edge(0, 1)]), &query, false);
    assert!(matches!(may_wait, Err(Rejection::Unmet(Obligation::Endings, _))));
}

#[test]
fn zones_rule_out_an_ending_only_under_symmetric_bounds() {
    let model = model(&[2], [edge(0, 1).when(clock(Y, Le, 4))]).within(0, clock(X, Le, 3));
    let query = Eventually(at(1));
    let text = prove(&model, &query, false).unwrap();
    assert_eq!(unmet(&model, &query, false, &text), None);
    let one_way = forge(&text, "bounds", |fields| fields[1] = "5");
    assert_eq!(unmet(&model, &query, false, &one_way), Some(Obligation::Endings));
}

#[test]
fn the_bounds_have_to_cover_guards_invariants_and_formulas() {
    let check = |model: &Model, query: Query, field: usize| {
        let low =
            forge(&prove(model, &query, false).unwrap(), "bounds", |fields| fields[field] = "-1");
        assert_eq!(unmet(model, &query, false, &low), Some(Obligation::Bounds));
    };
    check(&retries(), Eventually(at(1)), 1);
    check(&model(&[1], []).within(0, clock(Y, Le, 3)), Repeatedly(at(0)), 4);
    check(&model(&[1], []), Eventually(reads(X, Ge, 2)), 2);
    check(&model(&[1], []), Repeatedly(reads(X, Ge, 2)), 1);
}

#[test]
fn the_bounds_have_to_cover_those_after_a_step() {
    let (model, query) = (model(&[2], [edge(0, 1)]), Repeatedly(at(1)));
    let text = prove(&model, &query, false).unwrap();
    let two_bounds = text.replacen("\nstate 0 ", "\nbounds 1 1 1 1 -1 -1\nstate 1 ", 1);
    assert_eq!(unmet(&model, &query, false, &two_bounds), Some(Obligation::Bounds));
}

#[test]
fn no_step_may_fault() {
    let mut faulty = retries();
    faulty.edges[1].statements.push(set_n(Term::Constant(7)));
    assert_eq!(unmet_on(&retries(), &faulty, &Eventually(at(1))), Some(Obligation::Faults));
    let lowers =
        model(&[2], [edge(0, 1), edge(0, 1).then(copy(X, Y, -1))]).within(0, clock(Y, Le, 3));
    let proved = prove(&lowers, &Eventually(at(1)), false);
    assert!(matches!(proved, Err(Rejection::Unmet(Obligation::Faults, _))), "{proved:?}");
}

#[test]
fn ticks_need_a_question_that_leaves_out_zeno_runs() {
    let model = model(&[2], [edge(0, 0), edge(0, 1)]).within(0, clock(X, Le, 2));
    let query = Eventually(at(1));
    assert!(prove(&model, &query, false).is_err());
    let text = prove(&model, &query, true).unwrap();
    assert_eq!(unmet(&model, &query, true, &text), None);
    assert_eq!(unmet(&model, &query, false, &text), Some(Obligation::Ticks));
}

#[test]
fn the_cutoff_has_to_decide_the_query() {
    let model = call_returning_to(3);
    let query = Repeatedly(Formula::depth(Shared, Eq, 2));
    let low = forge(&prove(&model, &query, false).unwrap(), "liveness", |fields| fields[2] = "1");
    assert_eq!(unmet(&model, &query, false, &low), Some(Obligation::Depths));
}

#[test]
fn a_certificate_under_fairness_proves_nothing_without_it() {
    let model = model(&[2], [edge(0, 0), edge(0, 1)]).urgent(0);
    let query = fair(Eventually(at(1)), Some(at(0)), at(1));
    let text = prove(&model, &query, false).unwrap();
    assert_eq!(unmet(&model, &query, false, &text), None);
    assert!(unmet(&model, &Eventually(at(1)), false, &text).is_some());
}

#[test]
fn a_certificate_exists_exactly_if_the_regions_find_no_run() {
    let outcomes = std::cell::Cell::new([0; 2]);
    for_random_models(600, |model, g| {
        let query = match below(g, 3) {
            0 => Eventually(formula(g, 1)),
            1 => LeadsTo(formula(g, 0), formula(g, 1)),
            _ => Repeatedly(formula(g, 1)),
        };
        let query = match below(g, 4) {
            0 => fair_processes(query),
            1 => fair(query, None, formula(g, 0)),
            2 => fair(query, Some(formula(g, 0)), formula(g, 0)),
            _ => query,
        };
        let settings = Settings { non_zeno: below(g, 2) == 0, ..Settings::new(Ages::Enforced) };
        let replies =
            answer_queries(model, std::slice::from_ref(&query), settings, |at| at.nodes > 10_000);
        let Ok([Reply::Verdict(holds)]) = replies.as_deref() else { return false };
        let has_run = *holds == query.is_existential();
        let context = format!("{} with {settings:?} in\n{model}", model.query_text(&query));
        match prove(model, &query, settings.non_zeno) {
            Ok(text) => {
                assert!(!has_run, "{context}");
                assert_eq!(unmet(model, &query, settings.non_zeno, &text), None, "{context}");
            }
            // Diagonals and copies need other bounds. Then endings cannot be ruled out either.
            Err(Rejection::Unmet(Obligation::Bounds | Obligation::Endings, _)) if !has_run => {
                return true;
            }
            Err(
                Rejection::Unmet(Obligation::Bounds, _)
                | Rejection::Unsupported(_)
                | Rejection::Stopped,
            ) => return true,
            Err(rejection) => assert!(has_run, "{rejection} for {context}"),
        }
        let mut counts = outcomes.get();
        counts[usize::from(has_run)] += 1;
        outcomes.set(counts);
        true
    });
    assert!(outcomes.get().iter().all(|&count| count > 30), "{outcomes:?}");
}

/// The regions find the latency as a longest path, and the prover follows a clock in zones.
#[test]
fn a_deadline_has_a_certificate_exactly_from_the_latency_on() {
    let positive = std::cell::Cell::new(0);
    for_random_models(600, |model, g| {
        // Few random models bound a wait, unless a clock ends it.
        let op = [Ge, Comparison::Gt][below(g, 2)];
        let late = Formula::Clock(Cell::first(X), op, Term::Constant(2));
        let (request, response) = (formula(g, 0), Formula::Any(vec![formula(g, 0), late]));
        let latency = Query::Latency(request.clone(), response.clone());
        let queries = [latency.clone(), LeadsTo(request.clone(), response.clone())];
        let settings = Settings { non_zeno: true, ..Settings::new(Ages::Enforced) };
        let replies = answer_queries(model, &queries, settings, |at| at.nodes > 10_000);
        let Ok([Reply::Bounds(extents), Reply::Verdict(responds)]) = replies.as_deref() else {
            return false;
        };
        let context = format!("{} in\n{model}", model.query_text(&latency));
        let within = |deadline| Query::Within(request.clone(), response.clone(), deadline);
        let crate::Extent::Bound { value, .. } = extents[0] else {
            assert!(prove(model, &within(20), false).is_err(), "{context}");
            return true;
        };
        assert!(responds, "{context}");
        match prove(model, &within(value), false) {
            Ok(text) => {
                assert_eq!(unmet(model, &latency, false, &text), None, "{context}");
                assert_eq!(unmet(model, &within(value + 1), false, &text), None, "{context}");
                if value > 0 {
                    positive.set(positive.get() + 1);
                    let (earlier, sooner) = (within(value - 1), (value - 1).to_string().leak());
                    assert!(prove(model, &earlier, false).is_err(), "{context}");
                    assert_eq!(unmet(model, &earlier, false, &text), Some(Obligation::Claims));
                    let sooner: &str = sooner;
                    let forged = forge(&text, "liveness", |fields| fields[1] = sooner);
                    assert_eq!(unmet(model, &earlier, false, &forged), Some(Obligation::Target));
                }
            }
            Err(why) => {
                assert!(!matches!(why, Rejection::Unmet(Obligation::Target, _)), "{context}")
            }
        }
        true
    });
    assert!(positive.get() > 20, "{positive:?}");
}

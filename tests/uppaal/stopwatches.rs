//! Stopwatches, clocks that start above 0, and the bound of a clock plus a term.

use pdta::{Answer, Error, Limit, Options, Satisfaction, Target, Verdict};

use crate::support::{answers, edge, faults, has_all, load, refuses};

/// A job of 10 time units that is paused for exactly 2, at an unknown moment. `extra` adds edges.
fn job(extra: &str) -> String {
    format!(
        "clock t, x, p; int[0,1] n;
         process P() {{
           state first {{ x <= 10 }}, paused {{ x' == 0 && p <= 2 }}, second {{ x <= 10 }}, done, early;
           urgent done;
           init first;
           trans first -> paused {{ guard x < 10; assign p = 0; }},
                 paused -> second {{ guard p == 2; }},
                 second -> done {{ guard x == 10; }} {extra};
         }}
         system P;"
    )
}

fn ask(model: &str, query: &str) -> Answer {
    pdta::query(&load(model), &[query], &Options::default()).unwrap().remove(0)
}

fn bound(model: &str, query: &str) -> (Option<i64>, bool) {
    let value = ask(model, query).values.remove(0);
    (value.bound, value.is_exact)
}

fn check(model: &str, location: &str) -> pdta::Outcome {
    let mut options = Options::default();
    options.target = Some(Target::location(location));
    options.witness = true;
    pdta::check(&load(model), &options).unwrap()
}

#[test]
fn the_zones_prove_what_never_happens_and_runs_what_does() {
    answers(
        &job(""),
        &[
            ("A[] P.done imply t <= 12", "yes"),
            ("E<> P.done && t == 12", "yes"),
            ("E<> P.paused && x > 3 && x < 4 && t > 5", "yes"),
            ("E<> P.paused && x == 10", "no"),
            ("A[] deadlock imply P.done || (P.first && x == 10)", "yes"),
            ("E<> deadlock", "yes"),
        ],
    );
}

#[test]
fn a_state_that_only_the_zones_reach_is_unknown() {
    let answer = ask(&job(""), "E<> P.done && t < 12");
    assert_eq!(
        (answer.verdict, answer.stopped),
        (Satisfaction::Unknown, Some(Limit::Approximation))
    );
    let model = job(", done -> early { guard t < 12; }");
    let outcome = check(&model, "P:early");
    assert_eq!(
        (outcome.verdict, outcome.stopped),
        (Some(Verdict::Unknown), Some(Limit::Approximation))
    );
    assert!(check(&model, "P:done").witness.unwrap().is_ok());
}

#[test]
fn another_path_is_found_when_the_first_is_spurious() {
    let model = job(", done -> early { guard t < 12; }, done -> done { assign t = 0; }");
    answers(&model, &[("E<> P.early", "yes")]);
    assert_eq!(check(&model, "P:early").verdict, Some(Verdict::Reachable));
}

#[test]
fn a_bound_is_exact_only_if_runs_reach_or_approach_it() {
    assert_eq!(bound(&job(""), "sup{P.done}: t"), (Some(12), true));
    assert_eq!(bound(&job(""), "inf{P.done}: t"), (Some(10), false));
    assert_eq!(bound(&job(""), "sup{P.paused}: x"), (Some(10), true));
    assert_eq!(ask(&job(""), "inf{P.done}: t expect >= 9").as_expected, Some(true));
    assert_eq!(ask(&job(""), "inf{P.done}: t expect >= 12").as_expected, None);
    let values = ask(&job(""), "inf{P.done}: x, t, n").values;
    let exact = Vec::from_iter(values.iter().map(|value| (value.bound, value.is_exact)));
    assert_eq!(exact, [(Some(10), true), (Some(10), false), (Some(0), true)]);
    let waits = job(", second -> early { }").replace(", early;", ", early { x' == 0 };");
    assert_eq!(bound(&waits, "sup: t"), (None, true));
    assert_eq!(bound(&waits, "sup: x"), (Some(10), true));
}

#[test]
fn a_fault_counts_only_on_a_real_run() {
    faults(&job(", done -> early { assign n = 2; }"), &["n"]);
    let answer = ask(&job(", done -> early { guard t < 12; assign n = 2; }"), "A[] n == 0");
    assert_eq!(answer.stopped, Some(Limit::Approximation));
}

#[test]
fn rates_may_be_terms_under_quantifiers_and_conditions() {
    let model = |invariant: &str| {
        format!(
            "clock t, x[3]; int[0,3] owner;
             process P() {{
               state a {{ t <= 2 && {invariant} }}, z; urgent z; init a;
               trans a -> a {{ guard t == 2 && owner < 2; assign t = 0, owner++; }},
                     a -> z {{ guard t == 1 && owner == 2; }};
             }}
             system P;"
        )
    };
    let shares = [("sup{P.z}: x[0], x[1], x[2]", "2, 2, 1"), ("inf{P.z}: x[2]", "1")];
    answers(&model("forall (i : int[0,2]) x[i]' == (i == owner)"), &shares);
    answers(&model("forall (i : int[0,2]) (i != owner imply x[i]' == 0)"), &shares);
    faults(&model("x[0]' == owner && x[0] <= 9"), &["x[0]'"]);
}

#[test]
fn a_stopped_clock_never_reaches_its_guard_or_its_invariant() {
    let model = edge("", "guard x >= 1;").replace("state a", "state a { x' == 0 && x <= 1 }");
    answers(&model, &[("E<> P.z", "no"), ("A[] deadlock", "yes"), ("E<> y > 100", "yes")]);
}

#[test]
fn what_has_no_sound_answer_is_refused_with_the_reason() {
    for query in ["A<> P.done", "P.first --> P.done", "bounds: t", "sup: t + 1", "E<> t - x > 2"] {
        let answer = ask(&job(""), query);
        assert_eq!(answer.verdict, Satisfaction::Unsupported, "{query}");
        has_all(&answer.reason.unwrap(), &["stop"]);
    }
    let model = load(&job(", done -> early { guard t - x > 2; }"));
    let refusal = pdta::check(&model, &Options::default());
    assert!(matches!(refusal, Err(Error::Model(why)) if why.contains("the difference of")));
}

#[test]
fn a_clock_may_start_above_zero() {
    let model = edge("clock late = 5, more[2] = {1, 2};", "guard late == 7;");
    answers(
        &model,
        &[
            ("inf: late, more[1], x", "5, 2, 0"),
            ("inf{P.z}: x, more[0]", "2, 3"),
            ("A<> late >= 5", "yes"),
        ],
    );
    refuses(&edge("clock early = -1;", ""), &["`early` cannot start at -1"]);
}

#[test]
fn a_term_may_be_added_to_the_clock_of_a_bound() {
    let model =
        edge("", "assign n = 4, x = 0;").replace("state a, z", "state a { x <= 5 }, z { x <= 2 }");
    answers(&model, &[("sup: x + n, x - 1, x - n", "6, 4, 5"), ("inf: x - n, x + 3", "-4, 3")]);
}

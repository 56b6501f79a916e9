//! A limit on nodes stops the zone search of these models, and so leaves the answer to the hulls.

use pdta::Technique::ConvexHull;
use pdta::{Answer, Error, Satisfaction, Technique};

use crate::support::{model, only};

/// In each of ten rounds, `P` works for 2^round time units or skips that. So `work` has a zone for each
/// of its 1,024 totals, and one hull for them all. `rest` adds edges.
fn rounds(rest: &str) -> String {
    format!(
        "clock t, work; int[0, 10] round; int[0, 1] busy;
         process P() {{
           state choose, wait {{ t <= (1 << round) && work' == busy }}, done {{ work' == 0 }}, bad;
           urgent choose;
           init choose;
           trans choose -> wait {{ select b : int[0, 1]; guard round < 10; assign busy = b, t = 0; }},
                 wait -> choose {{ guard t == (1 << round); assign round++; }},
                 choose -> done {{ guard round == 10; }},
                 done -> bad {{ guard work == 1024; }} {rest};
         }}
         system P;"
    )
}

fn ask(text: &str, query: &str, techniques: &[Technique]) -> Result<Answer, Error> {
    let mut options = only(techniques);
    options.max_nodes = Some(1_000);
    Ok(pdta::query(&model(text), &[query], &options)?.remove(0))
}

fn by_hulls(text: &str, query: &str) -> Answer {
    ask(text, query, &[ConvexHull]).unwrap()
}

#[test]
fn the_hulls_rule_out_a_target_in_few_nodes() {
    assert_eq!(ask(&rounds(""), "E<> P.bad", &[]).unwrap().verdict, Satisfaction::Unknown);
    let answer = by_hulls(&rounds(""), "E<> P.bad");
    assert_eq!((answer.verdict, answer.techniques), (Satisfaction::Violated, vec![ConvexHull]));
    assert!(answer.nodes < 50, "{}", answer.nodes);
}

#[test]
fn the_hulls_deny_no_real_run_and_no_fault() {
    let reachable = rounds(", done -> bad { guard work == 1023; }");
    assert_ne!(by_hulls(&reachable, "E<> P.bad").verdict, Satisfaction::Violated);
    assert_ne!(by_hulls(&rounds(""), "A[] work < 1023").verdict, Satisfaction::Satisfied);
    let faulty = rounds(", done -> done { guard work >= 1000; assign round++; }");
    match ask(&faulty, "E<> P.bad", &[ConvexHull]) {
        Ok(answer) => assert_eq!(answer.verdict, Satisfaction::Unknown),
        Err(error) => assert!(matches!(error, Error::Fault(_)), "{error}"),
    }
}

#[test]
fn a_bound_of_the_hulls_is_safe_and_exact_only_if_a_run_reaches_it() {
    let answer = by_hulls(&rounds(""), "sup{P.done}: work, round");
    assert_eq!(answer.techniques, [ConvexHull]);
    assert_eq!(Vec::from_iter(answer.values.iter().map(|it| it.bound)), [Some(1023), Some(10)]);
    assert!(answer.values[1].is_exact);

    // The totals are whole numbers, but their hull has the values between them too.
    let answer = by_hulls(&rounds(""), "sup{P.done && work > 1000 && work < 1001}: round");
    assert_eq!((answer.values[0].bound, answer.values[0].is_exact), (Some(10), false));
}

#[test]
fn a_later_pass_keeps_apart_what_the_first_has_merged() {
    // With 2,000 units in the last round, the totals are at most 511 or at least 2,000.
    let text = rounds("").replace("(1 << round)", "(round == 9 ? 2000 : 1 << round)");
    assert_eq!(ask(&text, "E<> P.bad", &[]).unwrap().verdict, Satisfaction::Unknown);
    let answer = by_hulls(&text, "E<> P.bad");
    assert_eq!((answer.verdict, answer.techniques), (Satisfaction::Violated, vec![ConvexHull]));
}

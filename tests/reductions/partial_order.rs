use pdta::Technique::PartialOrder;
use pdta::{Satisfaction, Verdict};

use crate::support::{
    WARM_UP_NODES, after_warm_up, check_both, copies, exact_states, fault, holds, only, query_both,
    seeking, steps, uppaal_after_warm_up,
};

/// Six sensors that each take two steps at the end of every period.
fn sensors(rest: &str) -> String {
    let sensor = "process:S$
        clock:1:x$
        int:1:0:1:0:v$
        location:S$:sleep{initial: : invariant: x$<=5}
        location:S$:sample{urgent:}
        edge:S$:sleep:sample:e{provided: x$>=5 : do: v$=1}
        edge:S$:sample:sleep:e{do: x$=0}";
    let watcher = "process:W\nclock:1:t\nlocation:W:w{initial:}\nlocation:W:goal{labels: goal}";
    after_warm_up(&format!("{}{watcher}\n{rest}", copies(6, sensor)))
}

#[test]
fn independent_steps_of_one_instant_are_taken_in_one_order() {
    let text = sensors("");
    let (outcome, plain) = check_both(&text, &seeking(&["goal"], only(&[PartialOrder])));
    assert_eq!(
        (outcome.verdict, outcome.techniques),
        (Some(Verdict::Unreachable), vec![PartialOrder])
    );
    assert!(
        5 * (outcome.nodes - WARM_UP_NODES) < plain - WARM_UP_NODES,
        "{} of {plain}",
        outcome.nodes
    );
    assert_eq!(exact_states(&text, PartialOrder), WARM_UP_NODES + 729);
    let answer = &query_both(&text, &["A[] not deadlock"], &only(&[PartialOrder]))[0];
    assert!(answer.techniques.contains(&PartialOrder) && answer.nodes < plain);
}

#[test]
fn a_run_has_the_steps_of_all_processes() {
    let text = sensors("edge:W:w:goal:e{provided: t>5}");
    let (outcome, _) = check_both(&text, &seeking(&["goal"], only(&[PartialOrder])));
    assert_eq!(
        (steps(&outcome) as u64, outcome.techniques),
        (WARM_UP_NODES + 13, vec![PartialOrder])
    );
}

#[test]
fn every_order_of_the_steps_that_the_question_sees_is_kept() {
    let text = sensors("");
    for query in [
        "E<> S1.sample && S6.sample && v3 == 0",
        "E<> v1 == 0 && v2 == 0 && v3 == 0 && v4 == 0 && v5 == 0 && v6 == 1",
        "E<> x1 == 5 && x2 == 5 && x3 == 5 && x4 == 5 && x5 == 5 && x6 == 0",
    ] {
        assert!(holds(&text, query, PartialOrder), "{query}");
    }
}

/// At the start, `P` is in the urgent location `a`, so `Q` moves before any time passes or after `P`.
fn race(rest: &str) -> String {
    after_warm_up(&format!(
        "clock:1:x
        int:1:0:1:0:n
        event:f
        process:P
        location:P:a{{initial: : urgent:}}
        location:P:b
        process:Q
        location:Q:q{{initial:}}
        location:Q:r
        location:Q:goal
        {rest}"
    ))
}

#[test]
fn a_step_is_not_postponed_behind_one_that_it_depends_on() {
    for rest in [
        "edge:P:a:b:e{do: n=1}\nedge:Q:q:r:e\nedge:Q:r:goal:e{provided: n==0}",
        "location:P:c{invariant: n==0}\nedge:P:a:c:e\nedge:Q:q:r:e{do: n=1}\nedge:Q:r:goal:e",
        "location:Q:s{invariant: n==0}\nedge:P:a:b:e{do: n=1}\nedge:Q:q:s:e\nedge:Q:s:goal:e",
        "edge:P:a:b:e\nedge:P:a:a:f\nedge:Q:q:r:e\nedge:Q:r:goal:f\nsync:P@f:Q@f",
        "edge:P:a:b:e\nedge:P:b:b:f{do: n=1}\nedge:Q:q:r:f\nedge:Q:r:goal:e{provided: n==0}\nsync:Q@f:P@f?",
        "location:P:c{committed:}\nedge:P:a:c:e\nedge:Q:q:r:e\nedge:Q:r:goal:e",
    ] {
        assert!(holds(&race(rest), "E<> Q.goal", PartialOrder), "{rest}");
    }
}

#[test]
fn a_step_is_not_postponed_for_ever_behind_a_cycle_that_takes_no_time() {
    for cycle in [
        "edge:P:a:a:e",
        "location:P:c{urgent:}\nedge:P:a:c:e\nedge:P:c:a:e",
        "location:P:c{invariant: x<=1}\nedge:P:a:c:e{do: x=1}\nedge:P:c:c:e{provided: x>=1}",
    ] {
        let text = race(&format!("{cycle}\nedge:Q:q:r:e\nedge:Q:r:goal:e"));
        assert!(holds(&text, "E<> Q.goal", PartialOrder), "{cycle}");
    }
}

#[test]
fn a_deadlock_in_a_committed_location_is_kept_where_the_key_step_is_still_to_come() {
    let rest = "location:Q:stuck{committed:}\nedge:Q:q:stuck:e\nedge:Q:q:q:e
        edge:P:a:b:e\nedge:P:b:b:e\nedge:Q:stuck:q:e{provided: n==1}";
    assert!(holds(&race(rest), "E<> deadlock", PartialOrder));
}

#[test]
fn a_fault_that_needs_one_order_is_met() {
    let text = race("edge:P:a:b:e{do: n=1}\nedge:Q:q:r:e\nedge:Q:r:goal:e{do: n=1/n}");
    let (searched, _) = fault(&text, PartialOrder);
    assert!(searched.contains("P:a Q:r") && searched.contains("n=0"), "{searched}");
}

#[test]
fn a_broadcast_can_pass_a_process_that_does_not_listen_yet() {
    let rest = "broadcast chan c; bool heard;
        process P() { state a, b, d; urgent a; init a;
            trans a -> b { }, b -> d { sync c?; assign heard = true; }; }
        process Q() { state q, r, sent; init q; trans q -> r { }, r -> sent { sync c!; }; }";
    assert!(holds(&uppaal_after_warm_up(rest, "P, Q"), "E<> Q.sent && !heard", PartialOrder));
}

#[test]
fn a_latency_keeps_the_order_of_a_request_and_a_response_at_one_instant() {
    // Only if `S2` samples first does the request of `S1` have to wait for the next period.
    let query = "latency: S1.sample --> S2.sample";
    let answer = &query_both(&sensors(""), &[query], &only(&[PartialOrder]))[0];
    assert_eq!(answer.values[0].bound, Some(5));
    assert!(answer.techniques.contains(&PartialOrder));
}

#[test]
fn a_latency_sees_the_deadlock_of_a_valuation_that_is_only_simulated() {
    // The zone of the direct way to `u` simulates that of the late way, in which `y` can exceed 8.
    let text = after_warm_up(
        "clock:1:x\nclock:1:y\nint:1:0:1:0:n
        process:P
        location:P:a{initial: : invariant: x<=7}
        location:P:late{invariant: x<=7}
        location:P:u{urgent:}
        location:P:b{urgent:}
        location:P:z
        edge:P:a:u:e{do: n=1}
        edge:P:a:late:e{do: x=0}
        edge:P:late:u:e{provided: x>=2 : do: n=1}
        edge:P:u:b:e{provided: y<=8}
        edge:P:b:z:e
        edge:P:b:z:e{provided: x==7 && y>=1}
        process:Q
        location:Q:a{initial:}
        location:Q:b
        edge:Q:a:b:e{provided: n==1}",
    );
    let answer = &query_both(&text, &["latency: n == 1 --> P.z"], &only(&[PartialOrder]))[0];
    assert_eq!(answer.values[0].bound, None);
}

#[test]
fn a_search_for_cycles_takes_independent_steps_in_one_order() {
    let text = sensors(
        "location:W:late{invariant: t<=20}
        edge:W:w:late:e{provided: t>11}
        edge:W:late:goal:e{provided: t>=20}",
    );
    let [reduced, plain] = [only(&[PartialOrder]), only(&[])]
        .map(|options| query_both(&text, &["E[]<> W.late"], &options).remove(0));
    assert_eq!(reduced.verdict, Satisfaction::Violated);
    assert!(3 * (reduced.nodes - WARM_UP_NODES) < plain.nodes - WARM_UP_NODES, "{}", reduced.nodes);
    let queries = ["E[]<> S1.sample && S6.sleep", "S1.sample --> S2.sample", "A<> W.goal"];
    let answers = query_both(&text, &queries, &only(&[PartialOrder]));
    let verdicts = Vec::from_iter(answers.iter().map(|answer| answer.verdict));
    assert_eq!(
        verdicts,
        [Satisfaction::Satisfied, Satisfaction::Satisfied, Satisfaction::Violated]
    );
}

#[test]
fn a_step_is_not_postponed_for_ever_in_a_run_with_infinitely_many_steps() {
    // Only the loop of `P` gives infinitely many steps, so `Q` has to move before the key step of `P`.
    let text = after_warm_up(
        "process:P
        location:P:a{initial: : urgent:}
        location:P:b
        edge:P:a:a:e
        edge:P:a:b:e
        process:Q
        location:Q:q{initial:}
        location:Q:r
        edge:Q:q:r:e",
    );
    let answer = &query_both(&text, &["E[]<> Q.r"], &only(&[PartialOrder]))[0];
    assert_eq!(answer.verdict, Satisfaction::Satisfied);
}

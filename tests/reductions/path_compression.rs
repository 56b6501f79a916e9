use pdta::Technique::PathCompression;
use pdta::Verdict;

use crate::support::{
    WARM_UP_NODES, after_warm_up, check_both, exact_states, fault, holds, only, query_both,
    seeking, steps,
};

/// Ten rounds, each of a delay and then four steps in no time.
fn rounds(rest: &str) -> String {
    after_warm_up(&format!(
        "clock:1:x
        int:1:0:10:0:n
        int:1:0:3:0:phase
        process:P
        location:P:wait{{initial: : invariant: x<=2}}
        location:P:a{{committed:}}
        location:P:b{{urgent:}}
        location:P:c{{committed:}}
        location:P:goal{{labels: goal}}
        edge:P:wait:a:e{{provided: x>=1 && n<10 : do: phase=1}}
        edge:P:a:b:e{{do: phase=2}}
        edge:P:b:c:e{{do: phase=3}}
        edge:P:c:wait:e{{do: x=0; n=n+1; phase=0}}
        {rest}"
    ))
}

#[test]
fn states_that_are_passed_at_once_are_not_stored() {
    let text = rounds("edge:P:wait:goal:e{provided: n>10}");
    let (outcome, plain) = check_both(&text, &seeking(&["goal"], only(&[PathCompression])));
    assert_eq!(outcome.verdict, Some(Verdict::Unreachable));
    assert_eq!(outcome.techniques, [PathCompression]);
    assert!(
        outcome.nodes - WARM_UP_NODES <= 11 && plain - WARM_UP_NODES == 41,
        "{}",
        outcome.nodes
    );
    assert_eq!(exact_states(&text, PathCompression), plain);
}

#[test]
fn a_run_has_the_steps_that_were_passed() {
    let text = rounds("edge:P:wait:goal:e{provided: n==10}");
    let (outcome, _) = check_both(&text, &seeking(&["goal"], only(&[PathCompression])));
    assert_eq!(steps(&outcome) as u64, WARM_UP_NODES + 41);
    assert_eq!(outcome.techniques, [PathCompression]);
}

#[test]
fn the_question_sees_what_only_a_passed_state_has() {
    let text = rounds("");
    for query in ["E<> P.b && n == 9", "E<> phase == 2", "E<> phase == 3 && not deadlock"] {
        assert!(holds(&text, query, PathCompression), "{query}");
    }
    let answers = query_both(&text, &["sup{phase == 2}: x"], &only(&[PathCompression]));
    assert_eq!(answers[0].values[0].bound, Some(2));
}

/// `P` enters the committed location `b` with `x` from 0 to 2.
fn entering(rest: &str) -> String {
    after_warm_up(&format!(
        "clock:1:x
        int:1:0:200:0:n
        int:1:0:1:0:inside
        process:P
        location:P:a{{initial: : invariant: x<=2}}
        location:P:b{{committed:}}
        edge:P:a:b:e{{do: inside=1}}
        {rest}"
    ))
}

#[test]
fn a_cycle_that_takes_no_time_has_a_stored_state() {
    for cycle in ["edge:P:b:b:e", "edge:P:b:b:e{do: n=(n+1)%3}", "edge:P:b:b:e{do: n=(n+1)%201}"] {
        let text = entering(cycle);
        assert!(holds(&text, "E<> inside == 1", PathCompression), "{cycle}");
        assert!(holds(&text, "A[] not deadlock", PathCompression), "{cycle}");
    }
}

#[test]
fn a_state_whose_step_some_valuations_cannot_take_is_stored() {
    for exit in [
        "location:P:c\nedge:P:b:c:e{provided: x<=1}",
        "location:P:c{invariant: x<=1}\nedge:P:b:c:e",
        "location:P:c{invariant: n==1}\nedge:P:b:c:e",
    ] {
        let text = entering(&format!("{exit}\nedge:P:c:c:e{{do: x=0}}"));
        assert!(holds(&text, "E<> deadlock", PathCompression), "{exit}");
        assert!(holds(&text, "E<> inside == 1 && x > 1", PathCompression), "{exit}");
    }
}

#[test]
fn a_fault_in_a_passed_state_names_that_state() {
    let (searched, _) = fault(&entering("edge:P:b:b:e{do: n=n+50}"), PathCompression);
    assert!(searched.contains("P:b") && searched.contains("n=200"), "{searched}");
    let text = entering("location:P:c\nedge:P:b:c:e{do: x=x-1}");
    assert!(fault(&text, PathCompression).0.contains("negative"));
}

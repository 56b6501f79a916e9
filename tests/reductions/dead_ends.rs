use pdta::Technique::Slicing;
use pdta::{Error, Satisfaction, Verdict};

use crate::support::{WARM_UP_NODES, after_warm_up, check_both, model, only, query_both, seeking};

/// Once `P` has left `a` for `away`, it counts to 100, and can leave only by the edges in `rest`.
fn with_detour(rest: &str) -> String {
    after_warm_up(&format!(
        "int:1:0:100:0:n
        process:P
        location:P:a{{initial:}}
        location:P:away
        location:P:unused
        location:P:goal{{labels: goal}}
        edge:P:a:goal:e{{provided: n==1}}
        edge:P:a:away:e
        edge:P:away:away:e{{provided: n<100 : do: n=(n+1)%101}}
        {rest}"
    ))
    // The analysis does not read guards, so it would take an increment for a possible fault.
    .replace("count=count+1", &format!("count=(count+1)%{}", WARM_UP_NODES + 1))
    .replace("count=1+count", &format!("count=(1+count)%{}", WARM_UP_NODES + 1))
}

/// The verdict on `goal`, and the nodes that the reduction saves.
fn saved(rest: &str) -> (Verdict, u64) {
    let (outcome, plain) = check_both(&with_detour(rest), &seeking(&["goal"], only(&[Slicing])));
    (outcome.verdict.unwrap(), plain - outcome.nodes)
}

#[test]
fn a_location_that_cannot_lead_to_the_target_is_not_expanded() {
    assert_eq!(saved(""), (Verdict::Unreachable, 100));
    assert_eq!(saved("edge:P:away:a:e{provided: n==100}"), (Verdict::Unreachable, 0));
    assert_eq!(saved("edge:P:away:goal:e{provided: n==100}"), (Verdict::Reachable, 0));
}

#[test]
fn a_pop_leads_on_only_if_edges_lead_to_its_push() {
    let pop = "edge:P:away:goal:e{provided: n==100}[pop:s]";
    assert_eq!(saved(&format!("{pop}\nedge:P:unused:away:e[push:s]")), (Verdict::Unreachable, 100));
    assert_eq!(saved(&format!("{pop}\nedge:P:a:away:e[push:s]")).0, Verdict::Reachable);
}

#[test]
fn each_part_of_a_question_keeps_its_locations() {
    for queries in [
        &["E<> P.goal || n == 100"][..],
        &["E<> P.goal || (P.away && n == 100)"],
        &["E<> !(P.goal || P.a) && n == 100"],
        &["E<> P.goal", "E<> P.away && n == 100"],
        &["E<> P.goal", "E<> n == 100"],
    ] {
        let answers = query_both(&with_detour(""), queries, &only(&[Slicing]));
        assert_eq!(answers.last().unwrap().verdict, Satisfaction::Satisfied, "{queries:?}");
    }
}

fn fault(text: &str, query: &str) -> String {
    match pdta::query(&model(text), &[query], &only(&[Slicing])) {
        Err(Error::Fault(message)) => message,
        _ => panic!("the fault is missed in {text}"),
    }
}

#[test]
fn no_fault_is_hidden_behind_a_dead_end() {
    for (rest, cause) in [
        ("edge:P:away:away:e{provided: n==100 : do: n=n+1}", "range"),
        ("edge:P:away:away:e{provided: 1/(100-n)==7}", "by zero"),
        ("clock:1:x\nedge:P:away:away:e{do: x=99-n}", "clock"),
        ("location:P:b{invariant: 1/(100-n)<7}\nedge:P:away:b:e", "by zero"),
        ("process:Q\nlocation:Q:q{initial:}\nedge:Q:q:q:e{provided: 1/(100-n)==7}", "by zero"),
    ] {
        let message = fault(&with_detour(rest), "E<> P.goal");
        assert!(message.contains(cause), "{rest}: {message}");
    }
    let message = fault(&with_detour(""), "E<> 1/(100-n) == 7 && P.goal");
    assert!(message.contains("by zero"), "{message}");
}

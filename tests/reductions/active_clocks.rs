use pdta::Technique::ActiveClocks;
use pdta::Verdict;

use crate::support::{
    after_warm_up, check_both, exact_states, fault, only, query_both, seeking, steps,
};

/// 80 stages with a clock each, which every stage compares once more `span` stages later. So about
/// `span` clocks are active at a time. `t` measures the whole run.
fn stages(span: usize, last_step: &str) -> String {
    let mut text =
        String::from("clock:80:x\nclock:1:t\nprocess:P\nlocation:P:goal{labels: goal}\n");
    for at in 0..80 {
        let initial = if at == 0 { "initial: : " } else { "" };
        text += &format!("location:P:q{at}{{{initial}invariant: x[{at}]<=2}}\n");
    }
    for at in 0..79_usize {
        let (next, earlier) = (at + 1, at.saturating_sub(span));
        text += &format!(
            "edge:P:q{at}:q{next}:e{{provided: x[{at}]>=1 && x[{earlier}]<=200 : do: x[{next}]=0}}\n"
        );
    }
    after_warm_up(&format!("{text}edge:P:q79:goal:e{{{last_step}}}"))
}

#[test]
fn small_matrices_give_the_nodes_and_the_answers_of_large_ones() {
    // With the longer span, the search runs out of slots and starts again with more.
    for span in [2, 20] {
        let text = stages(span, "provided: t<79");
        let (outcome, plain) = check_both(&text, &seeking(&["goal"], only(&[ActiveClocks])));
        assert_eq!((outcome.verdict, outcome.nodes), (Some(Verdict::Unreachable), plain));
        assert_eq!(outcome.techniques, [ActiveClocks]);
    }
}

#[test]
fn a_run_and_a_bound_have_the_true_values_of_clocks_that_no_guard_reads() {
    let text = stages(2, "provided: t<=79");
    let (outcome, _) = check_both(&text, &seeking(&["goal"], only(&[ActiveClocks])));
    assert_eq!(steps(&outcome), 600 + 80);
    let answer = &query_both(&text, &["sup{P.q9}: x[1]"], &only(&[ActiveClocks]))[0];
    assert_eq!((answer.values[0].bound, &answer.techniques[..]), (Some(18), &[ActiveClocks][..]));
    assert_eq!(exact_states(&text, ActiveClocks), 600 + 81);
}

#[test]
fn a_fault_names_the_clock_of_the_model() {
    let (searched, _) = fault(&stages(2, "do: x[3]=x[70]-10"), ActiveClocks);
    assert!(searched.contains("`x[3]` would become negative"), "{searched}");
}

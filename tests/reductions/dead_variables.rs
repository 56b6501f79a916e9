use pdta::Technique::DeadVariables;
use pdta::Verdict;

use crate::support::{
    WARM_UP_NODES, after_warm_up, check_both, exact_states, fault, holds, only, query_both,
    seeking, steps, uppaal_after_warm_up,
};

/// Reads eight bits one after the other, and counts the ones. A bit is dead once it has been counted.
fn inputs(rest: &str) -> String {
    let mut text = String::from(
        "int:8:0:1:0:bit\nint:1:0:8:0:ones\nprocess:P\nlocation:P:q0{initial:}\nlocation:P:goal{labels: goal}\n",
    );
    for at in 0..8 {
        let next = at + 1;
        text += &format!(
            "location:P:read{at}
            location:P:q{next}
            edge:P:q{at}:read{at}:e{{do: bit[{at}]=0}}
            edge:P:q{at}:read{at}:e{{do: bit[{at}]=1}}
            edge:P:read{at}:q{next}:e{{do: ones=ones+bit[{at}]}}\n"
        );
    }
    after_warm_up(&(text + rest))
}

#[test]
fn states_that_differ_in_dead_values_are_searched_once() {
    let text = inputs("edge:P:q8:goal:e{provided: ones>8}");
    let (outcome, plain) = check_both(&text, &seeking(&["goal"], only(&[DeadVariables])));
    assert_eq!(
        (outcome.verdict, outcome.techniques),
        (Some(Verdict::Unreachable), vec![DeadVariables])
    );
    // After `n` bits the count has `n + 1` values, where the bits have `2^n`.
    assert_eq!(
        (outcome.nodes - WARM_UP_NODES, plain - WARM_UP_NODES),
        (45 + 2 * 36, 511 + 2 * 255)
    );
    assert_eq!(exact_states(&text, DeadVariables), plain);
}

#[test]
fn a_run_and_a_bound_are_those_of_the_model_as_written() {
    let text = inputs("edge:P:q8:goal:e{provided: ones==8}");
    let (outcome, _) = check_both(&text, &seeking(&["goal"], only(&[DeadVariables])));
    assert_eq!(steps(&outcome) as u64, WARM_UP_NODES + 17);
    let queries = ["sup{P.goal}: bit[0]", "inf{P.goal}: bit[1] + bit[2]"];
    let answers = query_both(&text, &queries, &only(&[DeadVariables]));
    assert_eq!([answers[0].values[0].bound, answers[1].values[0].bound], [Some(1), Some(2)]);
}

#[test]
fn a_fault_names_true_values_only() {
    let (searched, replayed) = fault(&inputs("edge:P:q8:goal:e{do: ones=ones+1}"), DeadVariables);
    assert!(searched.contains("ones=8") && !searched.contains("bit[0]=0"), "{searched}");
    assert!(replayed.contains("bit[0]=1") && replayed.contains("bit[7]=1"), "{replayed}");
}

#[test]
fn a_value_stays_while_some_run_can_read_it() {
    let goal = "edge:P:c:goal:e{provided: t[0]==2}";
    for rest in [
        format!("edge:P:b:c:e{{do: if n==1 then t[0]=1 end}}\n{goal}"),
        format!("edge:P:b:c:e{{do: if n==0 then n=1 else t[0]=1 end}}\n{goal}"),
        format!("edge:P:b:c:e{{do: while n==1 do t[0]=1; n=0 end}}\n{goal}"),
        format!("edge:P:b:c:e{{do: t[1-n]=1}}\n{goal}"),
        "edge:P:b:c:e{do: n=t[0]-1; t[0]=0}\nedge:P:c:goal:e{provided: n==1}".into(),
        "location:P:d{invariant: t[0]==2}\nedge:P:b:d:e\nedge:P:d:goal:e".into(),
        "clock:1:x\nedge:P:b:c:e{do: x=0}\nedge:P:c:goal:e{provided: x>1 && x<t[0]}".into(),
        "edge:P:b:c:e[push:s(t[0])]\nlocation:P:d\nedge:P:c:d:e[pop:s(t[1])]
         edge:P:d:goal:e{provided: t[1]==2}"
            .into(),
        "edge:P:b:c:e\nedge:P:c:goal:e{provided: n==1}
         process:Q\nlocation:Q:q{initial:}\nedge:Q:q:q:e{provided: t[0]==2 : do: n=1}"
            .into(),
    ] {
        let text = after_warm_up(&format!(
            "int:2:0:2:0:t
            int:1:0:1:0:n
            process:P
            location:P:a{{initial:}}
            location:P:b
            location:P:c
            location:P:goal
            edge:P:a:b:e{{do: t[0]=2}}
            {rest}"
        ));
        let answer = &query_both(&text, &["E<> P.goal"], &only(&[DeadVariables]))[0];
        assert!(answer.witness.is_some() && answer.techniques.contains(&DeadVariables), "{rest}");
    }
}

#[test]
fn an_assignment_that_a_return_or_one_sender_skips_leaves_the_value_live() {
    let sender = |second: &str| {
        format!(
            "process Q() {{ state q; init q; trans q -> q {{ guard n == 1; sync c!; assign t = 0; }},
                q -> q {{ sync c!; assign {second}; }}; }}"
        )
    };
    for (step, others, is_reached) in [
        ("assign early();", sender("t = 0"), true),
        ("assign n = n == 1 && (t = 0) == 0;", sender("t = 0"), true),
        ("sync c?;", sender("n = 0"), true),
        ("sync c?;", sender("t = 1"), false),
    ] {
        let rest = format!(
            "int[0,2] t; int[0,1] n; chan c;
            void early() {{ if (n == 0) return; t = 0; }}
            process P() {{ state a, b, d, goal; init a;
                trans a -> b {{ assign t = 2; }}, b -> d {{ {step} }}, d -> goal {{ guard t == 2; }}; }}
            {others}"
        );
        let text = uppaal_after_warm_up(&rest, "P, Q");
        assert_eq!(holds(&text, "E<> P.goal", DeadVariables), is_reached, "{rest}");
    }
}

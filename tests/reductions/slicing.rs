use pdta::Technique::Slicing;
use pdta::Verdict;

use crate::support::{
    WARM_UP_NODES, after_warm_up, check_both, exact_states, fault, holds, only, query_both,
    seeking, steps, uppaal_after_warm_up,
};

/// Takes eight steps, each in one of two ways, and keeps a log of the ways.
fn logged(rest: &str) -> String {
    after_warm_up(&format!(
        "int:1:0:8:0:n
        int:1:0:255:0:log
        int:2:0:3:0:other
        process:P
        location:P:a{{initial:}}
        location:P:goal{{labels: goal}}
        edge:P:a:a:e{{provided: n<8 : do: n=n+1; log=2*log%256}}
        edge:P:a:a:e{{provided: n<8 : do: n=n+1; log=(2*log+1)%256}}
        {rest}"
    ))
}

#[test]
fn a_log_that_nothing_depends_on_is_left_out() {
    let text = logged("edge:P:a:goal:e{provided: n>8}");
    let (outcome, plain) = check_both(&text, &seeking(&["goal"], only(&[Slicing])));
    assert_eq!((outcome.verdict, outcome.techniques), (Some(Verdict::Unreachable), vec![Slicing]));
    assert_eq!((outcome.nodes - WARM_UP_NODES, plain - WARM_UP_NODES), (9, 511));
    assert_eq!(exact_states(&text, Slicing), plain);
}

#[test]
fn a_run_is_one_of_the_model_as_written() {
    let text = logged("edge:P:a:goal:e{provided: n==8}");
    let (outcome, _) = check_both(&text, &seeking(&["goal"], only(&[Slicing])));
    assert_eq!((steps(&outcome) as u64, outcome.techniques), (WARM_UP_NODES + 9, vec![Slicing]));
}

#[test]
fn what_the_question_reads_stays_with_all_that_flows_into_it() {
    for statement in
        ["other[0]=log/64", "if log==255 then other[0]=3 end", "local i=log/64; other[0]=i"]
    {
        let text = logged(&format!("edge:P:a:goal:e{{do: {statement}}}"));
        let answer = &query_both(&text, &["sup: other[0]"], &only(&[Slicing]))[0];
        assert_eq!((answer.values[0].bound, &answer.techniques[..]), (Some(3), &[Slicing][..]));
    }
}

#[test]
fn no_fault_is_sliced_away() {
    for (statement, cause) in [
        ("log=log+1", "range"),
        ("other[0]=1/(255-log)", "by zero"),
        ("other[log/255*2]=0", "index"),
        ("if log==255 then other[0]=4 end", "range"),
        ("other[0]=(log==255 && 1/other[1])", "by zero"),
        ("local i=1/(255-log)", "by zero"),
    ] {
        let (searched, replayed) =
            fault(&logged(&format!("edge:P:a:goal:e{{do: {statement}}}")), Slicing);
        assert!(searched.contains(cause) && searched.contains("log=255"), "{searched}");
        assert!(replayed.contains(cause), "{replayed}");
    }
}

#[test]
fn a_fault_names_no_value_that_was_left_out() {
    let text = after_warm_up(
        "int:1:0:1:0:n\nint:1:0:9:0:log\nprocess:P\nlocation:P:a{initial:}\nedge:P:a:a:e{do: n=n+1; log=7}",
    );
    let (searched, replayed) = fault(&text, Slicing);
    assert!(!searched.contains("log=0") && replayed.contains("log=7"), "{searched}\n{replayed}");
}

#[test]
fn a_value_that_only_decides_a_return_or_a_call_stays() {
    for update in ["guarded()", "other = log == 1 && set()", "other = log == 0 ? 0 : set()"] {
        let rest = format!(
            "int[0,1] log, n, other;
            void guarded() {{ if (log == 0) return; n = 1; }}
            bool set() {{ n = 1; return true; }}
            process P() {{ state a, b, c, goal; init a;
                trans a -> b {{ assign log = 1; }}, b -> c {{ assign {update}; }},
                    c -> goal {{ guard n == 1; }}; }}"
        );
        assert!(holds(&uppaal_after_warm_up(&rest, "P"), "E<> P.goal", Slicing), "{update}");
    }
}

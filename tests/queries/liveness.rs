//! `E[]`, `A<>`, `-->` and `E[]<>`.

use pdta::Satisfaction;

use crate::support::{Asked, model};

#[test]
fn an_invariant_forces_progress_and_idling_refutes_it() {
    let with = |invariant: &str| {
        model(&format!(
            "location:P:a{{initial: {invariant}}}\nlocation:P:b\nedge:P:a:b:e{{provided: x>=2}}"
        ))
    };
    with(": invariant: x<=3").holds("A<> P.b").fails("E[] P.a").holds("P.a --> P.b");
    with("").fails("A<> P.b").holds("E[] P.a").holds("A<> x > 100").fails("E[]<> true");
}

#[test]
fn a_time_lock_is_maximal_under_a_strict_invariant_too() {
    for invariant in ["x<=1", "x<2"] {
        let asked = model(&format!(
            "location:P:a{{initial: : invariant: {invariant}}}
             location:P:b
             edge:P:a:b:e{{provided: x>=2}}"
        ));
        asked.holds("E[] P.a").fails("E[] x < 1").holds("E[] x < 2");
        asked.non_zeno().fails("A<> P.b");
    }
}

#[test]
fn a_time_lock_is_explained_at_a_moment_that_the_reader_is_told_of() {
    let answer = model(
        "location:P:a{initial: : invariant: x<3}
         location:P:b
         edge:P:a:b:e{provided: x>=3}",
    )
    .answer("A<> P.b");
    let delay = answer.witness.unwrap().unwrap().last_delay().unwrap_or("0".into());
    let lines = answer.explanation.join("\n");
    let more = lines.strip_prefix("the run waits ").and_then(|rest| rest.split(' ').next());
    let time = |text: &str| text.parse::<pdta_reference::Time>().unwrap();
    let moment = time(&delay) + time(more.unwrap_or("0"));
    assert!(lines.ends_with(&format!("but x is {moment}")), "after {delay}: {lines}");
}

#[test]
fn a_formula_holds_throughout_each_delay() {
    let asked =
        model("location:P:a{initial: : invariant: x<=3}\nedge:P:a:a:e{provided: x==3 : do: x=0}");
    asked.fails("E[] x != 2").holds("E[] x < 2 or x >= 2").holds("E[] x <= 2 or x > 2");
    asked.fails("E[] x < 1 or x > 2").holds("x == 1 --> x == 2").holds("E[]<> x == 2");
}

/// Each round takes a time unit, and `y` is never reset. The zone after a round is within the one
/// before it, so subsumption closes a cycle that no run goes round for ever.
#[test]
fn a_cycle_that_only_simulation_closes_is_none() {
    let asked = model(
        "location:P:a{initial: : invariant: y<=10}
         location:P:b
         edge:P:a:a:e{provided: x>=1 : do: x=0}
         edge:P:a:b:e",
    );
    asked.fails("E[]<> P.a").holds("A<> P.b");
}

#[test]
fn a_recursion_that_only_simulation_closes_is_none() {
    let asked = model(
        "location:P:a{initial:}
         location:P:b
         location:P:c
         edge:P:a:a:e{provided: x>=1 && y<=5 : do: x=0}[push:f]
         edge:P:a:b:e{provided: x>=1 && y<=5 : do: x=0}[push:g]
         edge:P:b:c:e
         edge:P:c:a:e[pop:g]",
    );
    asked.fails("E[]<> true");
}

/// The first zone of `b` covers the one on the cycle, so dropping covered nodes loses the cycle.
#[test]
fn a_cycle_among_covered_nodes_is_found() {
    let asked = model(
        "location:P:a{initial:}
         location:P:b
         location:P:c
         edge:P:a:b:e{do: x=0}
         edge:P:b:c:e{provided: x==1 : do: x=0; y=0}
         edge:P:c:b:e{provided: y>=1 && x<=1 : do: x=0}",
    );
    asked.holds("E[]<> P.c");
    asked.non_zeno().holds("E[]<> P.c");
}

/// Only the second way through the callee passes `d`, and both give the same exit.
#[test]
fn a_summary_remembers_what_it_passed() {
    let asked = model(
        "location:P:a{initial:}
         location:P:b
         location:P:c
         location:P:d
         location:P:z
         edge:P:a:b:e[push:f]
         edge:P:b:c:e
         edge:P:b:d:e
         edge:P:d:z:e
         edge:P:z:c:e
         edge:P:c:a:e[pop:f]",
    );
    asked.holds("E[]<> P.d");
    let run = asked.answer("E[]<> P.d").witness.unwrap().unwrap();
    assert!(run.steps()[run.loop_start().unwrap()..].iter().any(|step| step.edges() == [2]));
}

/// Two callers share the callee, and only the one that is not on the loop comes by `z`.
#[test]
fn a_return_goes_to_its_own_caller() {
    let asked = model(
        "location:P:z{initial:}
         location:P:a
         location:P:b
         edge:P:z:b:e[push:f]
         edge:P:b:a:e[pop:f]
         edge:P:a:b:e[push:g]
         edge:P:b:a:e[pop:g]
         edge:P:b:z:e[pop:h]",
    );
    asked.fails("E[]<> P.z").holds("E[]<> P.a");
}

#[test]
fn a_recursion_that_never_returns_goes_on_for_ever() {
    let with = |guard: &str| {
        model(&format!(
            "location:P:a{{initial: : invariant: x<=1}}
             location:P:b{{urgent:}}
             location:P:c
             edge:P:a:a:e{{provided: x==1 {guard} : do: x=0}}[push:f]
             edge:P:a:b:e
             edge:P:b:b:e[pop:f]"
        ))
    };
    with("&& y<=3").holds("not stack.empty --> stack.empty");
    let endless = with("").non_zeno();
    endless.fails("not stack.empty --> stack.empty").holds("E[]<> stack.depth > 2");
    let how = endless.answer("A<> P.b").explanation.join("\n");
    assert!(how.contains("stack grows"), "{how}");
}

#[test]
fn a_zeno_loop_counts_unless_it_is_left_out() {
    let asked = model(
        "location:P:a{initial: : invariant: x<=1}
         location:P:b
         edge:P:a:a:e
         edge:P:a:b:e",
    );
    assert!(asked.fails("A<> P.b").answer("A<> P.b").only_zeno);
    asked.non_zeno().holds("A<> P.b").fails("E[]<> P.a");
}

#[test]
fn a_loop_that_may_take_time_is_not_zeno() {
    let asked = model("location:P:a{initial: : invariant: x<1}\nedge:P:a:a:e{do: x=0}");
    assert!(!asked.answer("E[] P.a").only_zeno);
    asked.non_zeno().holds("E[] P.a");
}

#[test]
fn ticks_do_not_count_up_to_large_constants() {
    let mut asked = model(
        "location:P:a{initial: : invariant: y<=1000000000}
         location:P:b{invariant: x<=1000000000}
         edge:P:a:a:e
         edge:P:a:b:e{do: x=0}
         edge:P:b:b:e{provided: x==1000000000 : do: x=0}",
    )
    .non_zeno();
    asked.options.max_nodes = Some(5_000);
    asked.zones_give("E[]<> P.a", "violated").zones_give("sup{P.b}: y", "unbounded");
}

/// No delay can be repeated, as each round has to be shorter than the time that is left.
#[test]
fn the_delays_of_a_loop_need_not_repeat() {
    let asked = model("location:P:a{initial:}\nedge:P:a:a:e{provided: x>0 && y<1 : do: x=0}");
    asked.holds("E[]<> true");
    asked.non_zeno().fails("E[]<> true");
}

#[test]
fn ages_are_exact_or_refused_by_name() {
    let asked = model(
        "location:P:a{initial:}
         location:P:b
         edge:P:a:b:e{do: x=0}[push:f]
         edge:P:b:a:e{provided: x>=2}[pop:f<=1]",
    );
    asked.holds("E[]<> P.a");
    let asked = asked.ages();
    asked.zones_give("E[]<> P.a", "violated");
    let refused = asked.answer("A<> deadlock");
    assert_eq!(refused.verdict, Satisfaction::Unsupported);
    assert!(refused.reason.unwrap().contains("--ages"));
}

#[test]
fn a_long_loop_needs_no_deep_recursion() {
    let asked = model(
        "int:1:0:20000:0:k
         location:P:a{initial:}
         edge:P:a:a:e{do: k=(k+1)%20000}",
    );
    let answers = pdta::query(&asked.model, &["E[]<> k == 7"], &asked.options).unwrap();
    assert_eq!(answers[0].verdict, Satisfaction::Satisfied);
}

/// Depth first and under equivalence, the first cycle to close wanders through thousands of zones.
#[test]
fn a_lasso_is_short_among_many_zones() {
    let mut text = String::from("system:s\nevent:e\n");
    for n in 1..=5 {
        text += &format!(
            "process:P{n}\nclock:1:x{n}
             location:P{n}:a{{initial:}}
             location:P{n}:b{{invariant: x{n}<=5}}
             location:P{n}:c{{invariant: x{n}<=5}}
             edge:P{n}:a:b:e{{do: x{n}=0}}
             edge:P{n}:b:c:e{{provided: x{n}>=3}}
             edge:P{n}:c:a:e\n"
        );
    }
    let model = pdta::Model::parse("m.tck", &text).unwrap();
    let asked = Asked { model, options: pdta::Options::default() };
    for query in ["E[]<> P3.c and P4.b", "E[]<> P1.c and P5.c"] {
        let answer = asked.answer(query);
        assert_eq!(answer.verdict, Satisfaction::Satisfied);
        let steps = answer.witness.unwrap().unwrap().steps().len();
        assert!(steps <= 20, "{query}: {steps} steps");
    }
}

/// The reference confirms the loop. With ticks of one time unit, it would count up to a million.
#[test]
fn a_lasso_diverges_beside_large_constants() {
    let asked = model(
        "location:P:a{initial:}
         location:P:b
         location:P:c
         edge:P:a:b:e{do: x=0; y=0}[push:f]
         edge:P:b:c:e{provided: x>0 && y<=1000000 : do: y=0}
         edge:P:c:b:e{provided: y==0}
         edge:P:c:a:e{provided: x>1000000}[pop:f<=1000000]",
    );
    let answer = asked.ages().non_zeno().answer("E[]<> P.c");
    assert_eq!(answer.verdict, Satisfaction::Satisfied);
    assert!(matches!(answer.witness, Some(Ok(_))), "{answer:?}");
}

/// `P` runs through many zones in `a`. Then it loops until `y` is 3, which subsumption
/// takes for a cycle.
fn false_cycle_after_a_long_prefix(call: [&str; 2]) -> Asked {
    let [push, pop] = call;
    model(&format!(
        "clock:1:z
         location:P:a{{initial:}}
         location:P:b{{invariant: y<=3}}
         location:P:c{{invariant: y<=3}}
         location:P:d
         edge:P:a:a:e{{provided: z>=1 && y<=30000 : do: z=0}}
         edge:P:a:b:e{{do: x=0; y=0}}
         edge:P:b:c:e{{provided: x>=1}}{push}
         edge:P:c:b:e{{do: x=0}}{pop}
         edge:P:b:d:e
         edge:P:c:d:e"
    ))
}

#[test]
fn only_a_suspected_component_is_searched_under_equivalence() {
    for call in [["", ""], ["[push:f]", "[pop:f]"]] {
        let answer = false_cycle_after_a_long_prefix(call).answer("P.b --> P.d");
        assert_eq!(answer.verdict, Satisfaction::Satisfied);
        // Equivalence tells apart 30,000 zones of `a`. The trials near the cycle may take 10,000.
        assert!(answer.nodes < 11_000, "{}", answer.nodes);
    }
}

#[test]
fn a_real_cycle_is_found_behind_a_false_one() {
    let asked = model(
        "clock:1:z
         location:P:a{initial: : invariant: y<=20000}
         location:P:b{invariant: x<=1}
         edge:P:a:a:e{provided: x>=1 : do: x=0}
         edge:P:a:b:e{provided: y>=20000 : do: x=0}
         edge:P:b:b:e{provided: x==1 : do: x=0}",
    );
    assert!(asked.zones_give("E[]<> true", "satisfied").answer("E[]<> true").witness.is_some());
}

//! `sup` and `inf`.

use pdta::{Limit, Satisfaction};

use crate::support::model;

#[test]
fn a_bound_says_whether_it_is_attained() {
    let asked = model(
        "location:P:a{initial: : invariant: x<5}
         location:P:b{urgent:}
         edge:P:a:b:e{provided: x>2 : do: n=7}",
    );
    asked.gives("sup{P.b}: x, n, -n", "almost 5, 7, -7").gives("inf{P.b}: x", "almost 2");
    asked.gives("inf: x, n", "0, 0").gives("sup{x <= 3}: y", "3").fails("sup{n == 1}: x");
}

#[test]
fn a_clock_is_followed_far_past_the_constants() {
    let asked = model(
        "location:P:a{initial: : invariant: x<=9}
         edge:P:a:a:e{provided: x>=8 && n<9 : do: x=0; n=n+1}",
    );
    asked.zones_give("sup: y", "90").zones_give("inf{n == 9}: y", "72");
}

#[test]
fn a_clock_is_followed_past_the_largest_constant_that_a_model_may_have() {
    let asked = model(
        "location:P:a{initial: : invariant: x<=1000000000000}
         edge:P:a:a:e{provided: x==1000000000000 && n<2 : do: x=0; n=n+1}",
    );
    asked.zones_give("sup: y", "3000000000000").zones_give("inf{n == 1}: y", "1000000000000");
}

#[test]
fn a_clock_grows_by_waiting_or_by_a_loop() {
    model("location:P:a{initial:}").gives("sup: x", "unbounded").gives("sup{y < 7}: x", "almost 7");
    let asked =
        model("location:P:a{initial: : invariant: x<=1}\nedge:P:a:a:e{provided: x==1 : do: x=0}");
    asked.gives("sup: x, y", "1, unbounded");
    let growth = asked.answer("sup: y").values.remove(0).growth.unwrap();
    assert!(growth.contains("P:a"), "{growth}");
}

/// Each round may be shorter than a time unit, and none need be.
#[test]
fn short_rounds_add_up() {
    model("location:P:a{initial: : invariant: x<1}\nedge:P:a:a:e{do: x=0}")
        .gives("sup: y", "unbounded");
    model("location:P:a{initial: : invariant: x<=0}\nedge:P:a:a:e{do: x=0}").gives("sup: y", "0");
}

/// No loop of steps and summaries shows it: time passes on the way down, or on the way back.
#[test]
fn a_clock_grows_by_a_push_and_its_pop_together() {
    for (down, up) in [(1, 0), (0, 1)] {
        let asked = model(&format!(
            "location:P:a{{initial: : invariant: x<={down}}}
             location:P:b{{invariant: x<={up}}}
             location:P:c{{urgent:}}
             edge:P:a:a:e{{provided: x=={down} : do: x=0}}[push:f]
             edge:P:a:b:e{{provided: x==0}}
             edge:P:b:b:e{{provided: x=={up} : do: x=0}}[pop:f]
             edge:P:b:c:e{{provided: x==0}}"
        ));
        asked.gives("sup{P.c && stack.empty}: y", "unbounded");
    }
}

#[test]
fn a_loop_that_leads_nowhere_does_not_count() {
    let asked = model(
        "location:P:a{initial: : invariant: x<=2}
         location:P:b{invariant: x<=1}
         location:P:c{urgent:}
         edge:P:a:b:e{do: x=0}
         edge:P:b:b:e{provided: x==1 : do: x=0}
         edge:P:a:c:e",
    );
    asked.gives("sup{P.c}: y", "2").gives("sup{P.b}: y", "unbounded");
}

#[test]
fn a_clock_that_grows_and_is_lowered_in_each_round_stays_unknown() {
    let asked = model(
        "location:P:a{initial: : invariant: x<=2}
         location:P:b{urgent:}
         edge:P:a:b:e{provided: x==2 : do: x=0; y=y+1}
         edge:P:b:a:e{do: y=y-1}",
    );
    let answer = asked.answer("sup: y");
    assert_eq!((answer.verdict, answer.stopped), (Satisfaction::Unknown, Some(Limit::Growth)));
    assert!(answer.values[0].bound > Some(100) && !answer.values[0].is_final, "{answer:?}");
}

/// The root of `c` is first called at depth 0, and later at depth 1.
#[test]
fn a_depth_counts_every_caller() {
    let asked = model(
        "location:P:a{initial:}
         location:P:b
         location:P:c
         edge:P:a:c:e[push:f]
         edge:P:a:b:e[push:f]
         edge:P:b:c:e[push:f]",
    );
    asked.gives("sup: stack.depth", "2").gives("inf{P.c}: stack.depth", "1");
    asked.gives("sup{P.b}: stack.depth", "1");
}

#[test]
fn time_can_bound_a_recursion() {
    let with = |guard: &str| {
        model(&format!(
            "location:P:a{{initial:}}\nedge:P:a:a:e{{provided: {guard} : do: x=0}}[push:f]"
        ))
    };
    with("x>=1 && y<=4").gives("sup: stack.depth", "4").gives("sup{y < 2}: stack.depth", "1");
    with("x>0 && y<=4").gives("sup: stack.depth", "unbounded");
}

#[test]
fn ages_bound_the_time_of_a_return() {
    let asked = model(
        "location:P:a{initial: : urgent:}
         location:P:b
         location:P:c{urgent:}
         edge:P:a:b:e[push:f]
         edge:P:b:c:e[pop:f<3]",
    );
    asked.gives("sup{P.c}: x", "unbounded");
    asked.ages().zones_give("sup{P.c}: x", "almost 3");
}

#[test]
fn the_values_of_a_depth_plus_a_wide_integer_take_few_nodes() {
    let text = "system:s\nint:1:-1000000:1000000:0:n\nevent:e\nprocess:P\nlocation:P:a{initial:}
        location:P:b\nedge:P:a:a:e[push:f]\nedge:P:a:b:e{do: n=5}";
    let model = pdta::Model::parse("test.tck", text).unwrap();
    let mut options = pdta::Options::default();
    options.max_nodes = Some(1_000);
    let query = "bounds{stack.depth <= 2}: stack.depth + n";
    let answer = pdta::query(&model, &[query], &options).unwrap().remove(0);
    assert_eq!(answer.stopped, None);
    let intervals: Vec<_> = answer.values[0].intervals.iter().map(ToString::to_string).collect();
    assert_eq!(intervals, ["[0, 2]", "[5, 7]"]);
}

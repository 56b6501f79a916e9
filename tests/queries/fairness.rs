//! `assuming fair(…)` and `--fair`.

use pdta::{Answer, Satisfaction, certify, write_certificate};

use crate::support::{Asked, model};

/// A sender that retries recursively, and unwinds once a message gets through.
const LOSSY: &str = "location:P:a{initial: : urgent:}
    location:P:send{invariant: x<=2}
    location:P:unwind{invariant: x<=1}
    location:P:done
    edge:P:a:send:e[push:main]
    edge:P:send:send:e{provided: x>=2 : do: x=0}[push:retry]
    edge:P:send:unwind:e{do: x=0}
    edge:P:unwind:unwind:e{do: x=0}[pop:retry]
    edge:P:unwind:done:e[pop:main]";

/// `P` can leave `a` where `guard` holds. `Q` has to reset `x` whenever it is 2.
fn beside_a_timer(guard: &str) -> Asked {
    model(&format!(
        "location:P:a{{initial:}}
         location:P:b
         edge:P:a:b:e{{provided: {guard}}}
         process:Q
         location:Q:q{{initial: : invariant: x<=2}}
         edge:Q:q:q:e{{provided: x==2 : do: x=0}}"
    ))
}

impl Asked {
    fn fair(mut self) -> Self {
        self.options.fair = true;
        self
    }

    /// The query holds, and the reference accepts its certificate.
    #[track_caller]
    fn is_certified(&self, query: &str) -> &Self {
        let mut file = Vec::new();
        write_certificate(&self.model, Some(query), &self.options, &mut file).unwrap();
        assert!(certify(&self.model, Some(query), &self.options, &file[..]).unwrap().is_satisfied);
        self.holds(query)
    }
}

#[test]
fn a_condition_rules_out_an_endless_recursion() {
    let asked = model(LOSSY);
    asked.fails("P.send --> P.done");
    asked.is_certified("P.send --> P.done assuming fair(not P.send)");
    asked.is_certified("P.send --> P.done assuming fair(P.send, P.unwind)");
    asked.fails("P.send --> P.done assuming fair(P.unwind, P.done)");
    asked.fails("P.send --> P.done assuming fair(x == 1), fair(stack.depth > 3)");
}

#[test]
fn a_process_has_to_move_only_if_it_stays_able_to() {
    beside_a_timer("y>=3").fails("A<> P.b").holds("A<> P.b assuming fair");
    beside_a_timer("y>=3").fair().is_certified("A<> P.b");
    beside_a_timer("y<=3").fair().fails("A<> P.b");
    beside_a_timer("x>=1")
        .fair()
        .fails("A<> P.b")
        .is_certified("A<> P.b assuming fair(x >= 1, P.b)");
}

#[test]
fn a_request_on_clocks_counts_at_every_moment() {
    let asked = beside_a_timer("x>=1");
    asked.is_certified("A<> P.b assuming fair(x == 1, P.b)");
    asked.fails("A<> P.b assuming fair(y <= 5, P.b)");
}

#[test]
fn a_run_that_ends_repeats_its_last_state() {
    let idle = model("location:P:a{initial:}");
    idle.holds("E[] P.a assuming fair(x > 5)").fails("E[] P.a assuming fair(x <= 5)");
    let locked = model("location:P:a{initial: : invariant: x<3}");
    locked.holds("E[] P.a assuming fair(x > 2)").fails("E[] P.a assuming fair(x <= 2)");
    let late = |guard| {
        model(&format!("location:P:a{{initial:}}\nlocation:P:b\nedge:P:a:b:e{{provided: {guard}}}"))
    };
    late("x>=3").fair().is_certified("A<> P.b");
    late("x<=3").fair().fails("A<> P.b");
}

#[test]
fn a_condition_can_be_met_inside_a_call() {
    let asked = model(
        "location:P:a{initial: : urgent:}
         location:P:b{urgent:}
         location:P:c{urgent:}
         location:P:d{urgent:}
         edge:P:a:b:e[push:f]
         edge:P:b:c:e
         edge:P:c:d:e
         edge:P:b:d:e
         edge:P:d:a:e[pop:f]",
    );
    asked.holds("E[] true assuming fair(P.c)").holds("E[] true assuming fair(P.c, false)");
    asked.fails("E[] true assuming fair(P.c), fair(P.c, false)");
}

#[test]
fn a_zeno_run_can_be_fair() {
    let asked = model(
        "location:P:a{initial:}
         location:P:b
         edge:P:a:b:e{provided: y>=1}
         process:Q
         location:Q:q{initial:}
         edge:Q:q:q:e",
    )
    .fair();
    assert!(asked.fails("A<> P.b").answer("A<> P.b").only_zeno);
    asked.non_zeno().is_certified("A<> P.b");
}

#[test]
fn the_age_of_a_symbol_decides_whether_its_process_can_move() {
    let with = |bound: &str, more: &str| {
        model(&format!(
            "location:P:a{{initial: : urgent:}}
             location:P:b
             location:P:c
             edge:P:a:b:e[push:f]
             edge:P:b:c:e[pop:f{bound}]
             {more}"
        ))
        .ages()
        .fair()
    };
    with(">=2", "").is_certified("A<> P.c");
    with("<=2", "").fails("A<> P.c");
    let shared =
        with(">=2", "process:Q\nlocation:Q:q{initial:}\nedge:Q:q:q:e{provided: n==1}[pop:f]");
    assert_eq!(shared.answer("A<> P.c").verdict, Satisfaction::Unsupported);
}

#[test]
fn the_answer_says_when_a_process_only_never_takes_its_turn() {
    let Answer { only_unfair, explanation, .. } = beside_a_timer("y>=3").answer("A<> P.b");
    assert!(only_unfair);
    assert!(
        explanation.iter().any(|line| line.contains("P stays able") && line.contains("--fair"))
    );
    assert!(!beside_a_timer("y<=3").answer("A<> P.b").only_unfair);
}

#[test]
fn the_answer_says_when_no_run_is_fair() {
    let asked = beside_a_timer("y>=3");
    assert!(asked.answer("A<> P.b assuming fair(x > 2)").no_fair_run);
    assert!(!asked.answer("A<> P.b assuming fair(P.b)").no_fair_run);
}

#[test]
fn a_misplaced_assumption_is_an_error() {
    let asked = model(LOSSY);
    for (query, reason) in [
        ("E<> P.done assuming fair(P.a)", "only"),
        ("A<> P.done assuming P.a", "only fairness"),
        ("A<> P.done assuming fair(P.a, P.a, P.a)", "at most two"),
    ] {
        let error = pdta::query(&asked.model, &[query], &asked.options).unwrap_err();
        assert!(error.to_string().contains(reason), "{error}");
    }
}

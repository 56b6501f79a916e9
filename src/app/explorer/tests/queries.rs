//! The prompt, the list of queries, and their evidence.

use super::{LARGE, SMALL, User, bundled, inline};
use crate::Options;

const STUCK: &str = "location:P:a{initial:}\nlocation:P:b{invariant: x<=2}
    edge:P:a:b:e{do: x=0}[push:s]\nedge:P:b:a:f{provided: x==3}[pop:s]";

#[test]
fn a_worst_case_and_its_run_are_one_query_and_one_key_away() {
    let edges = "location:P:a{initial: : urgent:}\nlocation:P:work{invariant: x<=2}
        edge:P:a:work:e[push:s]\nedge:P:work:work:f{provided: i<2 : do: x=0; i=i+1}";
    let mut user = inline(edges, Options::default());
    user.keys("1").snapshot("queries_none");
    user.keys(":sup{P.").snapshot("query_prompt").keys("w\t}: y, stack.d\t\n").snapshot("queries");
    user.keys("\n").sees("finds that y <= 6").sees("y     = 6").snapshot("run_to_a_bound");
    user.keys(">").sees("finds that stack.depth <= 1").keys("\x1b").sees("✓ satisfied");
}

#[test]
fn a_mistake_has_a_caret_and_is_mended_in_place() {
    let mut user = inline(STUCK, Options::default());
    user.keys(":E<> P.b && deadlok\n").sees("^").sees("deadlock").snapshot("query_mistake");
    user.keys("\n").sees("┃E<> P.b && deadlok").keys("\x15E<> P.b\n");
    user.sees("✓ satisfied").misses("! error").keys("d").sees("Press : to ask");
}

#[test]
fn the_history_has_the_stored_queries_and_then_the_typed_ones() {
    let mut user = inline(&format!("{STUCK}\n# query: E<> P.b"), Options::default());
    user.keys(":E<> i==1\n:↑").sees("┃E<> i==1").keys("↑↑").sees("┃E<> P.b");
    user.keys("↓")
        .sees("┃E<> i==1")
        .keys("↓")
        .misses("┃E<> i==1")
        .keys("\x1bgd")
        .sees("The model stores this query.");
}

#[test]
fn a_stored_query_that_fails_opens_on_its_counterexample() {
    let mut user = inline(&format!("{STUCK}\n# query: A[] not deadlock"), Options::default());
    user.sees("A[] not deadlock is violated").snapshot("run_to_a_deadlock");
    user.keys("R").sees("No step is possible").sees("invariant x<=2");
}

#[test]
fn a_lasso_marks_its_loop() {
    let edges = "location:P:a{initial: : urgent:}\nlocation:P:b{invariant: x<=1}\nlocation:P:c
        edge:P:a:b:e\nedge:P:b:b:f{provided: x==1 : do: x=0}\nedge:P:b:c:e";
    inline(edges, Options::default()).keys(":A<> P.c\n\n").sees("↻f").snapshot("run_of_a_lasso");
}

#[test]
fn naive_pruning_and_a_limit_give_no_wrong_answer() {
    User::on_figure_3().keys("pp:E<> goal\n").sees("✗ violated").keys("\n").sees("No single run");
    let counter = "location:P:a{initial:}\nedge:P:a:a:e{provided: i<9 : do: i=i+1}";
    let mut user = inline(counter, Options { max_nodes: Some(3), ..Options::default() });
    user.keys(":A[] i < 9\n").sees("? unknown").sees("Enter asks it again");
}

#[test]
fn runs_show_the_values_that_calls_save() {
    for (size, name) in [(SMALL, "run_with_values"), (LARGE, "run_wide")] {
        let mut user = User::on(bundled("retry"), Options::default(), size);
        user.keys(":E<> stack.depth == 4\n\n").sees("[caller(2)").snapshot(name);
    }
}

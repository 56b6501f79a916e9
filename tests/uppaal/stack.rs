//! Stack actions in the comments of edges.

use pdta::Options;

use crate::support::{answers, answers_with, edge, label, load, refuses, xml};

/// Pushes at time 0, and then takes an edge with these labels to `z`.
fn call(push: &str, labels: &str) -> String {
    format!(
        "clock x; int n = 4, v[2]; const int LATE = 3;
        process P() {{ state a, b, z; urgent a; init a;
            trans a -> b {{ assign n = 1; /* {push} */ }}, b -> z {{ {labels} }}; }} system P;"
    )
}

#[test]
fn a_comment_pushes_and_pops() {
    answers(&call("[push:f]", "// return: [pop:f]\n"), &[("E<> P.z && stack.empty", "yes")]);
    answers(&call("[push:f]", "/* [pop:g] */"), &[("E<> P.z", "no")]);
    let text = xml("", &label("comments", "Call it.\n[push:f]"), "");
    answers(&text, &[("A[] P.z == (stack.top == f)", "yes")]);
}

#[test]
fn values_are_saved_in_the_source_state_and_restored_before_the_update() {
    let model =
        call("[push:f(n, 7, n + 1)]", "guard n == 1; assign n++; /* [pop:f(n, _, v[1])] */");
    answers(&model, &[("inf{P.z}: n, v[0], v[1]", "5, 0, 5")]);
}

#[test]
fn a_pop_bounds_the_age_of_its_symbol() {
    let mut options = Options::default();
    options.ages = true;
    for pop in ["f >= LATE", "LATE <= f < 9", "f >= 3 && f <= 5"] {
        let model = load(&call("[push:f]", &format!("/* [pop:{pop}] */")));
        let expected = [("E<> P.z && x < 3", "no"), ("E<> P.z && x == 3", "yes")];
        answers_with(&model, options.clone(), &expected);
    }
}

#[test]
fn a_malformed_action_is_an_error() {
    refuses(&call("[push:f] [pop:f]", ""), &["only one stack action", "the comment of edge"]);
    refuses(&call("[push:f(k)]", ""), &["`k` is not declared"]);
    refuses(&call("[push:f(n)]", "/* [pop:f] */"), &["`f` has 0 values here"]);
    refuses(&call("[push:f(n)]", "/* [pop:f(x)] */"), &["`x` is a clock"]);
}

#[test]
fn a_query_may_name_the_symbol_of_an_edge_that_constants_disable() {
    for action in ["[push:f(n)]", "[pop:1 <= f && f < 3]"] {
        let model = edge("const bool ON = false;", &format!("guard ON; /* {action} */"));
        answers(&model, &[("E<> stack.top == f", "no"), ("sup: stack.depth", "0")]);
    }
}

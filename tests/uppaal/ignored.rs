//! Variables that are no part of the state: doubles, hybrid clocks, and `meta` variables.

use pdta::Options;

use crate::support::{answers, edge, leaves, load, refuses, warns};

fn with_invariant(declarations: &str, invariant: &str, labels: &str) -> String {
    edge(declarations, labels).replace("state a", &format!("state a {{ {invariant} }}"))
}

fn looping(declarations: &str, labels: &str) -> String {
    edge(declarations, labels).replace("a -> z", "a -> a")
}

#[test]
fn a_whole_double_is_as_good_as_an_integer_for_a_clock() {
    let model = edge("clock c = 0.0;", "guard c >= 2.0; assign x = 0.0;");
    answers(&model, &[("inf{P.z}: c", "2"), ("inf{P.z}: x", "0")]);
}

#[test]
fn doubles_are_ignored_but_the_effects_beside_them_stay() {
    let declarations = "double d = 0.5; const double RATE = 1.0 / 3;
        int next() { return ++n; }
        double scaled(double by) { m++; return by * RATE; }";
    leaves(declarations, "d = sin(d) * next() + scaled(x) + M_PI", "n == 1 && m == 1");
    leaves(declarations, "d += n > 0 ? next() * 0.5 : scaled(2)", "n == 0 && m == 1");
    leaves(
        declarations,
        "d = (n > 0 && next() > d) + (n == 0 && scaled(1) > 2)",
        "n == 0 && m == 1",
    );
    leaves(
        "typedef struct { double d; int k; } S; S s, t;",
        "t.k = 3, t.d = x * 2, s = t",
        "s.k == 3",
    );
    let guard =
        "double d; bool ready() { double e = d * 2; while (e > 1) e = e / 2; return n == 0; }";
    answers(&edge(guard, "guard ready();"), &[("E<> P.z", "yes")]);
}

#[test]
fn hybrid_clocks_and_other_rates_are_ignored() {
    let invariant = "x <= 2 && h' == 3 * x && cost' == 5 && forall (i : int[0,1]) w[i]' == n";
    let model = with_invariant(
        "hybrid clock h; clock cost, w[2];",
        invariant,
        "guard x >= 1; assign h += 2, cost = 0;",
    );
    assert_eq!(load(&model).warnings().count(), 0);
    answers(
        &model,
        &[
            ("sup{P.a}: x", "2"),
            ("A[] not deadlock", "no"),
            ("E<> h > 1", "hybrid clocks are not supported"),
            ("sup: cost", "rates other than 0 and 1 are not supported, and `cost` depends on one"),
        ],
    );
}

#[test]
fn an_error_shows_how_a_guard_depends_on_a_double() {
    let declarations = "double d; int level() { if (d > 1) return 1; return 0; }";
    refuses(
        &looping(declarations, "guard m < 2; assign n = level(), m = n + 1;"),
        &[
            "doubles are not supported, and the guard of edge `P.a -> a` depends on `m`, which depends on `n`, \
         which depends on `level`, which depends on `d`",
            "m:3",
        ],
    );
    for (declarations, labels, cause) in [
        ("double d;", "guard x > 1; assign x = d;", "depends on `x`, which depends on `d`"),
        ("hybrid clock h;", "guard h > 1;", "hybrid clocks are not supported"),
        ("const double HALF = 0.5; const int K = fint(HALF);", "guard n < K;", "depends on `K`"),
        ("int half(double d) { return fint(d / 2 * 2); }", "guard half(1) == 0;", "depends on `d`"),
        ("double one() { return 1; }", "guard one() / 2 > 0;", "`one`"),
        ("void f() { if (x > 1) n = 1; }", "guard n == 0; assign f();", "clocks inside functions"),
        ("double d; void f() { assert(d > 0); }", "assign f();", "an assertion depends on `d`"),
        ("double d; broadcast chan c[2];", "sync c[fint(d)]!;", "the synchronisation of edge"),
    ] {
        refuses(&looping(declarations, labels), &[cause]);
    }
    refuses(&with_invariant("", "x' == 2", "guard x > 1;"), &["rates other than 0 and 1"]);
}

#[test]
fn an_integer_that_depends_on_a_double_leaves_the_state() {
    let model = edge("void f() { if (random(2) > 1) n = 1; m = 2; }", "assign f();");
    warns(&model, &["`n` is ignored"]);
    let why = "random numbers are not supported, and `n` depends on one";
    answers(&model, &[("sup: m", "2"), ("E<> n == 1", why)]);
}

#[test]
fn a_meta_variable_on_which_nothing_depends_leaves_the_state() {
    let counters = "meta int steps, twice; typedef meta int[0,3] few; few calls[2];
        void count() { int old = steps++; twice = 2 * old; calls[n]++; n = 1 - n; }";
    let model = load(&looping(counters, "assign count();"));
    assert_eq!(model.warnings().count(), 0);
    assert_eq!(pdta::check(&model, &Options::default()).unwrap().discrete_states, 2);
}

#[test]
fn a_meta_variable_that_is_read_in_its_own_step_needs_no_caution() {
    let model = "meta int sent, spare; int a = 1, b = 2; chan c;
        process S() { state s, t; init s; trans s -> t { sync c!; assign spare = a, a = b, sent = spare; }; }
        process R() { state s, t; init s; trans s -> t { sync c?; assign b = sent; }; }
        system S, R;";
    assert_eq!(load(model).warnings().count(), 0);
    answers(model, &[("A[] R.t imply a == 2 && b == 1", "yes")]);
}

#[test]
fn a_meta_variable_that_is_read_in_a_later_step_stays() {
    for labels in ["guard k < 3; assign k++, n++;", "guard n < 3; assign n = k + 1, k = n;"] {
        let model = looping("meta int k;", labels);
        warns(&model, &["`k` is kept in the state"]);
        answers(&model, &[("sup: n", "3")]);
    }
}

#[test]
fn a_query_brings_back_only_the_meta_variables_that_it_reads() {
    let declarations = "meta int last, steps; int doubled() { return 2 * last; }";
    let model = looping(declarations, "select i : int[0,4]; assign last = i, steps++;");
    answers(&model, &[("sup: last", "4"), ("sup: doubled()", "8")]);
}

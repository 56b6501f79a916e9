//! Calls, their arguments and results, and the frames that they leave on a stack.

use crate::support::{assert_answers, fault};

/// The values that `r` can have when `body` has run.
#[track_caller]
fn assert_result(declarations: &str, body: &str, least: i64, most: i64) {
    let text = format!("int r; {declarations} thread Main {{ {body} }}");
    let [least, most] = [least, most].map(|value| value.to_string());
    assert_answers(&text, &[("inf{Main.done}: r", &least), ("sup{Main.done}: r", &most)]);
}

#[test]
fn calls_run_from_left_to_right() {
    let next = "int g = 1; int next() size 1 { g *= 2; return g; }";
    assert_result(next, "r = g * 100 + next() * 10 + g;", 122, 122);
    assert_result(next, "r = next() - next();", -2, -2);
    assert_result(next, "g += next(); r = g;", 3, 3);
    assert_result(next, "int a[3]; a[g] = next(); r = a[1];", 2, 2);
    let pair = format!("{next} int pair(int a, int b) {{ return 10 * a + b; }}");
    assert_result(&pair, "r = pair(g, next()) * 100 + pair(next(), g);", 1244, 1244);
}

#[test]
fn a_call_that_is_not_reached_is_not_made() {
    let count = "bool count(bool value) size 1 { r++; return value; }";
    assert_result(count, "if (count(false) && count(true)) r = 100;", 1, 1);
    assert_result(count, "bool b = count(true) || count(true); r *= b;", 1, 1);
    assert_result(count, "count(false) ? count(true) + count(true) : count(true);", 2, 2);
    assert_result(count, "bool b = exists (i : int[0, 99]) count(i == 70);", 71, 71);
    assert_result(count, "int s = sum (i : int[1, 3]) count(true); r *= s;", 9, 9);
}

#[test]
fn a_recursive_call_keeps_the_locals_of_its_caller() {
    let declarations = "
        typedef struct { int total; int seen[2]; } tally_t;
        tally_t walk(int n, tally_t so_far) {
            int own[2] = {n, 2 * n};
            if (n == 0) return so_far;
            so_far.total += n;
            tally_t below = walk(n - 1, so_far);
            for (i : int[0, 1]) below.seen[i] += own[i] * so_far.total;
            return below;
        }";
    let body = "tally_t t; t = walk(3, t); r = t.total * 1000 + t.seen[0] + t.seen[1];";
    assert_result(declarations, body, 6075, 6075);
}

#[test]
fn references_to_locals_stay_references_through_a_recursion() {
    let fill =
        "void fill(int n, int &out) { int mine = n; if (n > 0) fill(n - 1, mine); out += mine; }";
    assert_result(fill, "fill(4, r);", 10, 10);
    let alias = "void twice(int &a, int &b) size 1 { a++; b *= 10; a++; }";
    assert_result(alias, "{ int v = 1; twice(v, v); r = v; }", 21, 21);
    assert_result(alias, "{ int v[2] = {1, 1}; twice(v[0], v[any(0, 1)]); r = v[0]; }", 3, 21);
    let turn = "void turn(int n, int &a, int &b) { a = a * 10 + n; if (n > 1) turn(n - 1, b, a); }";
    assert_result(
        turn,
        "{ int v[2]; int i; turn(4, v[i], v[1 - i]); r = v[0] * 100 + v[1]; }",
        4231,
        4231,
    );
}

#[test]
fn a_reference_to_a_global_is_seen_by_other_threads_at_once() {
    let text = "int g; void hold(int &v) { v = 1; delay 2; v = 0; } thread A { hold(g); } thread B { await g == 1; }";
    assert_answers(text, &[("E<> B.done && !A.done", "true")]);
}

#[test]
fn functions_may_be_called_before_their_declaration() {
    let text = "int r; thread Main { r = plain(2) + odd(7); }
        int plain(int n) { return later(n) + 1; } int later(int n) { return 10 * n; }
        bool odd(int n) { return n > 0 && even(n - 1); } bool even(int n) { return n == 0 || odd(n - 1); }";
    assert_answers(
        text,
        &[("sup: r", "22"), ("sup: Main.stack.depth", "8"), ("E<> r == plain(2) + 1", "true")],
    );
}

#[test]
fn only_procedures_leave_frames() {
    let text = "int plain(int n) { return n; }
        void inner() size 7 { delay plain(1); } void outer() size 20 { inner(); inner(); }
        thread Main size 100 { outer(); }";
    assert_answers(
        text,
        &[
            ("sup: Main.stack.depth, Main.stack.size", "2, 127"),
            ("sup{Main.done}: Main.stack.size", "0"),
            ("A[] Main.stack.top == inner imply Main.stack.has(outer)", "true"),
            ("E<> Main.stack.top == inner", "true"),
        ],
    );
}

#[test]
fn a_recursion_may_have_no_bound() {
    let text = "void dive() size 8 { delay 1; either { dive(); } or { } } thread Main { dive(); }";
    assert_answers(
        text,
        &[
            ("sup: Main.stack.depth", "unbounded"),
            ("A[] not deadlock", "true"),
            ("A<> Main.done", "false"),
        ],
    );
}

#[test]
fn any_gives_each_value_of_a_narrow_or_a_wide_range() {
    assert_result("", "r = any(-2, 3);", -2, 3);
    assert_result("int n = 300;", "r = any(n - 100, n);", 200, 300);
    let text = "int r; thread Main { r = any(5, 140); }";
    assert_answers(
        text,
        &[("E<> Main.done && r == 77", "true"), ("E<> r == 141 || r == 4", "false")],
    );
}

#[test]
fn each_kind_of_fault_is_named() {
    for (text, message) in [
        (
            "void f(int n) { assert(n < 2); f(n + 1); } thread M { f(0); }",
            "the assertion `n < 2` fails",
        ),
        (
            "void f(int[0, 2] n) { f(n + 1); } thread M { f(0); }",
            "3 is out of the range 0..2 of `n`",
        ),
        (
            "thread M { { int[0, 2] i; while (true) { delay 1; i++; if (i > 5) return; } } }",
            "out of the range 0..2 of `i`",
        ),
        ("int a[2]; thread M { a[any(0, 2)] = 1; }", "index 2 is out of the bounds"),
        ("int f() size 1 { if (false) return 1; } thread M { f(); }", "`f` ends without a result"),
        ("int n = -1; thread M { delay n; }", "the duration `n` is negative"),
        ("int n = 3; thread M { delay [n, 2]; }", "`[n, 2]` has no value"),
        ("int n; thread M { n = any(1, n); }", "`any(1, n)` has no value"),
        ("clock x; thread M { delay [0, 3]; assert(x < 3); }", "the assertion `x < 3` fails"),
    ] {
        assert!(fault(text).contains(message), "{}", fault(text));
    }
}

#[test]
fn a_test_after_a_wait_is_not_made_before_it() {
    let text =
        "int i = 5, a[2]; thread A { delay 2; if (a[i] == 0) ok: ; } thread B { delay 1; i = 1; }";
    assert_answers(text, &[("A<> A.ok", "true"), ("A[] true", "true")]);
}

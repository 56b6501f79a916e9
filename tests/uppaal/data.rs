//! Types, expressions and functions.

use pdta::{Model, Options};

use crate::support::{answers, answers_with, edge, faults, has_all, leaves, refuses, warns};

#[test]
fn operators_have_their_precedence_and_values() {
    for (term, value) in [
        ("-7 / 2", -3),
        ("-7 % 2", -1),
        ("5 == true", 0),
        ("1 + 2 << 1 + 1", 12),
        ("6 & 3 | 8 ^ 1", 11),
        ("3 <? 1 + 1 >? 0", 2),
        ("2 * 3 ** 2", 18),
        ("not 2 == 1", 0),
        ("0 imply 0 imply 0", 0),
        ("1 or 0 imply 0", 0),
        ("0 imply 1 and 0", 1),
        ("2 && 3", 1),
        ("2 xor 3", 0),
        ("0 ? 1 : 0 ? 2 : 3", 3),
        ("abs(-4)", 4),
        ("sum (i : int[1,3]) i + 1", 9),
        ("exists (i : int[1,3]) i == 1 && i == 2", 0),
    ] {
        // With `n`, which is 0, the term is evaluated in a run and not by the reader.
        let at_run_time = term.replace('2', "(2 + n)").replace('0', "n");
        leaves("", &format!("m = {at_run_time}, n = {term}"), &format!("m == {value} && n == m"));
    }
}

#[test]
fn assignments_are_expressions_that_run_from_the_left() {
    leaves("int a[3];", "a[n++] = 5, a[++n] = m = 7", "a[0] == 5 && a[2] == 7 && m == 7");
    leaves("int a[3];", "a[n++] += 2, m := n-- + 10", "a[0] == 2 && n == 0 && m == 11");
    leaves("", "n = 6, n <<= 1, n |= 1, n %= 5, m = n > 2 ? 1 : n++", "n == 3 && m == 1");
    leaves("bool b;", "b = n + 5, m = b", "m == 1");
    leaves("", "x = y = 3", "x - y == 0 && x >= 3");
}

#[test]
fn a_choice_of_variables_can_be_assigned() {
    let types = "int a[2], b[2], i, j; struct { int id; } s, t;";
    leaves(types, "(n == 0 ? a : b)[1] = 4, (n ? a : b)[0] = 5", "a[1] == 4 && b[0] == 5");
    leaves(types, "(n ? s : t).id = 3, (n++ ? i : j) += 2", "t.id == 3 && j == 2 && n == 1");
    leaves(types, "m = (n ? i : n == 0 ? j : m)++ + 7", "m == 7 && i == 0 && j == 1");
    leaves(types, "b[0] = 6, (n == 0 ? a : b) = b", "a[0] == 6");
    leaves(types, "y = 0, (n ? y : x) = 3", "x - y == 3");
    let by_reference = format!("{types} void clear(int &v[2]) {{ v[0] = 0; }}");
    leaves(&by_reference, "a[0] = 1, b[0] = 1, clear(n ? a : b)", "a[0] == 1 && b[0] == 0");
}

#[test]
fn an_initial_value_may_name_its_fields() {
    let with = |value: &str| format!("struct {{ int a, b[2], c; }} s = {value};");
    leaves(&with("{b: {2, 3}, 4, a: 1}"), "n = s.b[1]", "s.a == 1 && n == 3 && s.c == 4");
    refuses(&edge(&with("{1, a: 2, 3}"), ""), &["the field `a` has a value already"]);
    refuses(&edge(&with("{c: 1, 2, 3}"), ""), &["after the last field"]);
    refuses(&edge(&with("{d: 1, 2, 3}"), ""), &["no field `d`"]);
}

#[test]
fn arrays_and_structs_are_copied_and_compared_whole() {
    let types = "typedef struct { int id; bool on[2]; } item;
        item list[2] = {{1, {true, false}}, {2, {false, true}}}; item kept;";
    leaves(types, "kept = list[n + 1]", "kept.id == 2 && kept.on[1] && kept == list[1]");
    leaves(types, "list[n] = n > 0 ? list[1] : kept", "list[0] == kept && list[0] != list[1]");
    leaves("int a[40], b[40];", "a[39] = 4, b = a, a[39] = 5", "b[39] == 4");
}

#[test]
fn without_a_value_an_integer_starts_at_0_or_else_at_its_least_value() {
    let model = edge("int[-3,3] a; int[2,4] b; int f() { int[5,6] c; return c; }", "");
    answers(&model, &[("sup: a, b, f()", "0, 2, 5")]);
    warns(&model, &["`b` starts at 2"]);
}

#[test]
fn an_empty_range_has_no_value_to_choose() {
    let declarations = "typedef int[1,0] none; void f() { for (i : none) n++; }";
    leaves(declarations, "f(), m = forall (i : none) false", "n == 0 && m == 1");
    answers(&edge(declarations, "select i : none;"), &[("E<> P.z", "no")]);
}

#[test]
fn an_array_is_indexed_by_the_values_of_its_type() {
    let declarations = "typedef int[2,4] id_t; int a[id_t][2] = {{1, 2}, {3, 4}, {5, 6}};";
    leaves(declarations, "m = a[n + 3][1]", "m == 4 && a[4][0] == 5");
    faults(&edge(declarations, "assign m = a[n][0];"), &["index 0 is out of the bounds 2..4"]);
    faults(&edge(declarations, "assign m = a[2][n + 2];"), &["index 2 is out of the bounds 0..1"]);
}

#[test]
fn scalars_and_meta_variables_are_integers() {
    let declarations = "typedef scalar[3] id_t; bool seen[id_t]; meta id_t last;";
    let model = edge(declarations, "select i : id_t; assign last = i, seen[last] = true;");
    answers(&model, &[("sup: sum (i : id_t) seen[i]", "1"), ("A[] P.z imply seen[last]", "yes")]);
}

#[test]
fn functions_have_all_their_statements() {
    let function = "int f(int k) {
        int total = 0, i;
        for (i = 0; i < k; i++) total += i;
        for (j : int[1,3]) { int fresh; fresh += j; total += fresh; }
        do { total++; } while (false);
        while (true) { if (total % 7 == 0) return total; else if (k < 0) k = 0; else total++; }
        return -1;
    }";
    leaves(function, "m = f(n + 5), n = f(0)", "m == 21 && n == 7");
}

#[test]
fn arguments_go_by_value_unless_the_parameter_is_a_reference() {
    let functions = "int a[2], b[2];
        void change(int copy[2], int &same[2], int k) { copy[0] = 1; same[1] = 2; k++; }
        void swap(int &p, int &q) { int t = p; p = q; q = t; }
        int local() { int u = 3, w = 4; swap(u, w); return 10 * u + w; }
        void reset(clock &c) { c = 2; }";
    leaves(functions, "change(a, b, n)", "a[0] == 0 && b[1] == 2 && n == 0");
    leaves(functions, "a[0] = 8, swap(a[n], n), m = local()", "a[0] == 0 && n == 8 && m == 43");
    leaves(functions, "x = 0, reset(y)", "y - x == 2");
}

#[test]
fn calls_of_one_function_do_not_disturb_each_other() {
    let functions = "typedef struct { int l; int r; } pair;
        int minus(int p, int q) { return p - q; }
        pair make(int k) { pair p = {k, k + 1}; return p; }
        int span(pair p, pair q) { return q.r - p.l; }";
    leaves(functions, "m = minus(minus(n + 9, 1), minus(n + 5, 2)) - minus(n, 1)", "m == 6");
    leaves("int twice() { return 2 * n; }", "m = twice() + ++n + 10 * twice()", "m == 21");
    leaves(functions, "m = span(make(n + 1), make(n + 5))", "m == 5");
}

#[test]
fn a_function_sees_the_names_that_were_declared_before_it() {
    let model = "int n = 1; int outer() { return n; }
        process P() {
            int early() { return n; } int n = 2; int late() { return n; }
            state a; init a;
        } system P;";
    answers(model, &[("sup: outer(), P.early(), P.late()", "1, 1, 2")]);
}

#[test]
fn a_function_of_constants_gives_a_constant() {
    let declarations = "int square(int k) { return k * k; } const int N = square(3); int a[N];";
    leaves(declarations, "a[8] = N", "a[8] == 9");
}

#[test]
fn a_quantifier_over_many_values_agrees_with_one_over_few() {
    for size in [5, 500] {
        let declarations = format!("typedef int[0,{size}] all; int[0,3] a[all];");
        let update = "a[4] = 3, a[1] = 2, m = sum (i : all) a[i],
            n = (exists (i : all) a[i] == 3) + 2 * (forall (i : all) a[i] < 3)";
        leaves(&declarations, update, "m == 5 && n == 1");
    }
}

#[test]
fn a_value_out_of_range_is_a_fault_and_not_a_disabled_edge() {
    let declarations = "struct { int[0,3] id; } list[2]; const int BIG = 100000;
        int[0,1] bit(int k) { return k; } void take(int[0,1] k) {}
        void local() { int[0,1] small = n + 2; } void claim() { assert(n > 0); }";
    for (update, message) in [
        ("n = BIG", "100000 is out of the range -32768..32767 of `n`"),
        ("list[n].id = 4", "4 is out of the range 0..3 of `list[0].id`"),
        ("list[n + 2].id = 0", "index 2 is out of the bounds 0..1 of `list`"),
        ("m = bit(n + 2)", "2 is out of the range 0..1 of `bit`"),
        ("take(n + 2)", "2 is out of the range 0..1 of `k`"),
        ("local()", "2 is out of the range 0..1 of `small`"),
        ("claim()", "the assertion `n > 0` fails"),
        ("m = 1 / n", "division by zero"),
        ("m = 1 << n - 1", "negative"),
        ("x = n - 1", "clock `x` would become negative"),
    ] {
        faults(&edge(declarations, &format!("assign {update};")), &[message, "m:5"]);
    }
}

#[test]
fn a_fault_counts_only_if_a_run_meets_it() {
    answers(&edge("int a[2];", "guard n > 0 && a[2] == 1 / 0;"), &[("E<> P.z", "no")]);
    let labels = "select i : int[0,2]; guard i < 2 && a[i] == 0; assign a[i] = 1;";
    answers(&edge("int a[2];", labels), &[("E<> a[1] == 1", "yes")]);
}

#[test]
fn a_function_that_ends_without_its_result_is_a_fault() {
    let model = edge("int f() { if (n > 0) return 1; }", "assign m = f();");
    warns(&model, &["`f` may end without a result"]);
    faults(&model, &["`f` ends without a result"]);
}

#[test]
fn a_definition_replaces_a_constant_or_an_initial_value() {
    let text = "const int N = 2; typedef int[1,N] id_t; int start;
        process P(const id_t i) { const int K = 1; int own = K * i; state a; init a; } system P;";
    let values = [("N", 3), ("start", 7), ("P.K", 10), ("P(1).own", -1)];
    let model = Model::parse_defining("m", text, &values).unwrap();
    answers_with(&model, Options::default(), &[("sup: start, P(3).own, P(1).own", "7, 30, -1")]);
    let error = Model::parse_defining("m", text, &[("K", 1)]).unwrap_err();
    has_all(&error.to_string(), &["no integer or constant `K`", "did you mean `P.K`?"]);
}

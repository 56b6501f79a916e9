//! Errors and warnings, and what is refused because it is not symbolic.

use crate::support::{answers, edge, label, load, refuses, warns, xml};

#[test]
fn an_error_names_the_template_the_edge_and_the_label_and_points_into_its_text() {
    refuses(
        &xml("int count;", &label("guard", "x &lt; 3 &amp;&amp;\ncont &gt; 1"), ""),
        &[
            "`cont` is not declared, in the guard of edge `a -> z` of template `P`",
            "m:11:1",
            "11 | cont > 1</label>\n   | ^^^^",
            "did you mean `count`?",
        ],
    );
    refuses(&edge("", "assign n = (1;"), &["expected `)`", "the update of edge `a -> z`"]);
    refuses(&edge("int f() { return k; }", "guard f();"), &["`k`", "in function `f`", "m:2"]);
}

#[test]
fn common_slips_get_their_cause() {
    for (declarations, labels, cause) in [
        ("", "guard n = 1;", "a guard cannot change a variable"),
        ("bool f() { n++; return true; }", "guard f();", "a guard cannot change a variable"),
        ("chan c[2];", "sync c[n++]!;", "a channel's index cannot change a variable"),
        ("chan c[2];", "sync c!;", "pick one element"),
        ("chan c;", "sync c;", "expected `!` or `?`"),
        ("urgent chan u;", "guard x > 1; sync u!;", "cannot have a clock in its guard"),
        ("const int K = 1;", "assign K = 2;", "`K` is not a variable"),
        ("", "assign n = x;", "`x` is a clock"),
        ("int f(int k) { return f(k); }", "assign n = f(1);", "cannot call itself"),
        ("int f(int k) { return k; }", "assign n = f();", "`f` takes 1 argument, not 0"),
        ("void f(int &k) {}", "assign f(1);", "is a reference"),
        ("int f() { return g; } int g;", "guard f();", "declared further down"),
        ("int a[n];", "", "this must be a constant"),
        ("int f(int k) { return 6 / k; } const int K = f(0);", "", "division by zero"),
        ("int f(int k) { return 6 / k; } int a[2] = {1, f(0)};", "", "division by zero"),
        ("int f() { while (true) {} return 1; } int a[f()];", "", "loop"),
        ("int a[2] = {1};", "", "expected 2 values, not 1"),
        ("bool late() { return x > 1; }", "guard late();", "clocks inside functions"),
        ("void __ON_BEGIN__() { n = 1; }", "", "functions that run before a search"),
        ("int[1,3] k = 0;", "", "the initial value 0 is out of the range 1..3 of `k`"),
        ("int[3,1] k;", "", "is empty"),
        ("int n;", "", "`n` is already declared"),
        ("\x1b[32m", "", "colour codes"),
        ("/* open", "", "never closed"),
    ] {
        refuses(&edge(declarations, labels), &[cause]);
    }
}

#[test]
fn a_wrong_system_line_is_explained() {
    let text = edge("", "");
    refuses(&text.replace("system P;", ""), &["no `system` line"]);
    refuses(&text.replace("system P;", "system P, P;"), &["has `P` twice"]);
    refuses(&text.replace("system P;", "system Q;"), &["no template or process `Q`"]);
    refuses(&text.replace("P()", "P(int k)"), &["the parameter `k` of `P` has no value"]);
}

#[test]
fn what_is_not_symbolic_is_refused_by_name() {
    refuses(&edge("double d;", "guard d > 1;"), &["doubles are not supported", "m:3"]);
    refuses(&edge("", "guard x > 1.5;"), &["doubles are not supported"]);
    refuses(&edge("", "guard random(3) > 1;"), &["random numbers are not supported"]);

    let chart = xml("", "", "<lsc><name>Chart</name></lsc>");
    refuses(&chart.replace("system P", "system Chart"), &["sequence charts"]);
}

#[test]
fn what_the_system_does_not_use_is_not_refused() {
    let unused = "double d = 0.5; double half() { return d / 2; }
        process Watch() { state a { x' == 0 }; init a; trans a -u-> a {}; }";
    answers(&edge(unused, ""), &[("E<> P.z", "yes")]);
    let broken = "<template><name>Draft</name><declaration>int (</declaration></template>";
    answers(&xml("", "", broken), &[("E<> P.z", "yes")]);
}

#[test]
fn a_text_that_reads_otherwise_than_it_seems_gets_a_warning() {
    warns(&edge("", "guard not n == 1;"), &["`not` covers only `n`"]);
    for guard in ["guard n and m || n;", "guard n || m and n;"] {
        warns(&edge("", guard), &["`and` binds more tightly than `||`"]);
    }
    assert_eq!(load(&edge("", "guard (n and m) || (n and m) or n;")).warnings().count(), 0);
    warns(&edge("", "guard 1 < n < 3;"), &["compares the truth of the first comparison"]);
    warns(&edge("", "assign x == 0;"), &["`x == 0` has no effect"]);
}

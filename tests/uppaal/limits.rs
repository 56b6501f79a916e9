//! Models that are too large or too deep get an error, and those within the limits an answer.

use crate::support::{answers, edge, label, refuses, rejects, xml};

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    [open.repeat(depth), core.into(), close.repeat(depth)].concat()
}

/// Models in which one kind of nesting has this depth.
fn nestings(depth: usize) -> Vec<String> {
    let guard = |open, core, close| {
        edge("int a[1];", &format!("guard {};", nested(open, core, close, depth)))
    };
    let body = |open, close| {
        edge(&format!("void f() {{ {} }}", nested(open, "n = 1;", close, depth)), "assign f();")
    };
    let calls: String =
        (1..depth).map(|at| format!("int f{at}() {{ return f{}() + n; }}\n", at - 1)).collect();
    vec![
        guard("(", "true", ")"),
        guard("!!", "n == 0", ""),
        guard("a[", "0", "] == 0 ? 0 : 0").replace("guard ", "guard true || "),
        guard("n > 0 ? 0 : ", "1", ""),
        guard("", "true", " imply true"),
        guard("forall (i : int[0,0]) ", "n == 0", ""),
        body("{", "}"),
        body("if (n == 0) ", ""),
        edge(&format!("{} s;", nested("struct { ", "int", " s; }", depth)), ""),
        edge(&format!("int a{};", "[1]".repeat(depth)), ""),
        edge(
            &format!("int f0() {{ return n; }} {calls}"),
            &format!("assign n = f{}();", depth - 1),
        ),
        xml("", &nested("<a>", "", "</a>", depth), ""),
    ]
}

#[test]
fn nesting_has_a_limit() {
    for text in nestings(5_000) {
        refuses(&text, &["deeper than the limit"]);
    }
    rejects(&edge("", ""), &format!("E<> {}", nested("(", "P.z", ")", 5_000)), &["limit"]);
}

/// The tests' threads have small stacks.
#[test]
fn nesting_up_to_the_limit_fits_on_the_stack() {
    for kind in 0..nestings(1).len() {
        let loads = |depth: &usize| pdta::Model::parse("m", &nestings(*depth)[kind]).is_ok();
        let depths: Vec<_> = (1..300).collect();
        let deepest = depths.partition_point(loads);
        assert!(deepest >= 30, "kind {kind} only nests {deepest} deep");
        pdta::check(&crate::support::load(&nestings(deepest)[kind]), &Default::default()).unwrap();
    }
}

#[test]
fn long_flat_texts_are_no_nesting() {
    answers(
        &edge("", &format!("guard true{};", " && n == 0".repeat(3_000))),
        &[("E<> P.z", "yes")],
    );
    let cases: String = (1..500).map(|k| format!("if (n == {k}) m = {k}; else ")).collect();
    let function = format!("void f() {{ {cases} m = -1; }}");
    answers(&edge(&function, "assign n = 400, f();"), &[("sup: m", "400")]);
}

#[test]
fn declarations_have_limits() {
    refuses(&edge("int a[2000][2000];", ""), &["more members than the limit of 1,000,000"]);
    refuses(&edge("clock c[2501];", ""), &["more clocks than the limit of 2,500"]);
    refuses(&edge("int[0,99999999999] k;", ""), &["does not fit in 32 bits"]);
    refuses(&xml("", &label("guard", &"9".repeat(30)), ""), &["this constant is too large"]);
}

#[test]
fn expansion_is_refused_before_it_starts() {
    let wide = "typedef int[0,30000] wide;";
    for text in [
        edge(wide, "select i : wide, j : wide;"),
        edge(wide, "").replace("P()", "P(const wide i, const wide j)"),
        edge("", "guard forall (i : int32_t) x < i;"),
    ] {
        refuses(&text, &["the expanded code is larger than the limit"]);
    }
}

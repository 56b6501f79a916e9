//! Age bounds on pops, against what arithmetic says.

use crate::support::{Folder, ask, model, reaches};

/// The source of the paper's B3. The upper symbol is the younger, so the lower one is older still.
#[test]
fn two_pops_complete_iff_the_first_bound_is_at_most_the_second() {
    for (k1, k2) in (0..5).flat_map(|k1| (0..5).map(move |k2| (k1, k2))) {
        for lower in ["s", "t"] {
            let text = model(&format!(
                "edge:P:a:b:e[push:{lower}]
                 edge:P:b:c:e[push:s]
                 edge:P:c:d:e[pop:s>={k1}]
                 edge:P:d:z:e[pop:{lower}<={k2}]"
            ));
            assert_eq!(reaches(&text, "--ages"), k1 <= k2, "{text}");
        }
    }
}

#[test]
fn every_comparison_and_interval_holds_under_both_stack_modes() {
    // The ages tried are exactly 1, between 1 and 2, exactly 2, and more than 2.
    let ages = ["x==1", "1<x<2", "x==2", "x>2"];
    for (bound, allowed) in [
        ("s", "yyyy"),
        ("s<2", "yynn"),
        ("s<=2", "yyyn"),
        ("s==2", "nnyn"),
        ("s>=2", "nnyy"),
        ("s>2", "nnny"),
        ("s>1 && s<=2", "nyyn"),
        ("1<=s<2", "yynn"),
        ("s>2 && s<1", "nnnn"),
    ] {
        for (age, allowed) in ages.iter().zip(allowed.chars()) {
            // Under `any`, an older symbol of the same name stays below for ever.
            for (stack, below) in [("empty", "[]"), ("any", "[push:s]")] {
                let text = model(&format!(
                    "edge:P:a:b:e{below}
                     edge:P:b:c:e{{provided: y==3 : do: x=0}}[push:s]
                     edge:P:c:z:e{{provided: {age}}}[pop:{bound}]"
                ));
                let found = reaches(&text, &format!("--ages --stack {stack}"));
                assert_eq!(found, allowed == 'y', "{bound} at {age} with stack {stack}");
            }
        }
    }
}

#[test]
fn ages_hold_at_any_depth() {
    // Pushes and pops come 1 apart, so the bottom one of n symbols is 2n-1 old at its pop.
    let nested = |depth: u32, bound: u32| {
        let text = model(&format!(
            "edge:P:a:a:e{{provided: x==1 : do: x=0}}[push:s]
             edge:P:a:z:e{{provided: x==0 && y>={depth}}}
             edge:P:z:z:e{{provided: x==1 : do: x=0}}[pop:s<={bound}]"
        ));
        ask(&text, "--stack empty --trace run.json --json").exits(0).json()["verdict"]
            == "reachable"
    };
    assert!(nested(20, 39) && !nested(20, 38));
}

#[test]
fn the_bounds_count_by_default_and_the_report_says_which_reading_it_used() {
    let text = model("edge:P:a:b:e[push:s]\nedge:P:b:z:e[pop:s<0]\nedge:P:b:c:e[pop:s<1]");
    for (flags, is_enforced) in [
        ("", true),
        ("--no-ages", false),
        ("--paper", false),
        ("--paper --ages", true),
        ("--ages --no-ages", false),
    ] {
        let json = ask(&text, &format!("--json {flags}")).exits(0).json();
        assert_eq!(json["verdict"], if is_enforced { "unreachable" } else { "reachable" });
        assert_eq!(json["ages"], is_enforced, "{flags}");
        assert_eq!(json["warnings"].is_null(), is_enforced, "{flags}");
        let queried = Folder::with(&text).run(&format!("query m.tck 'E<> goal' {flags}"));
        queried.prints(if is_enforced { "pops are enforced" } else { "pops are ignored" });
        assert_eq!(queried.answer().starts_with("violated"), is_enforced, "{flags}");
    }
    assert!(ask(&model(""), "--json").json()["ages"].is_null());
}

#[test]
fn a_trace_shows_the_models_own_symbols_with_their_ages() {
    let text = model("edge:P:a:b:e[push:s]\nedge:P:b:c:e{provided: x==2}\nedge:P:c:z:e[pop:s==3]");
    ask(&text, "--ages --trace run.json").exits(0).prints("x=2 y=2  s(2)\n");
}

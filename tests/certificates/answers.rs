//! Each kind of answer that says "never" has a certificate that passes. Others say that they have none.

use pdta::{Bounds, CertificateError, Error, Limit, Model, Options, Stack, Target};

use crate::support::{bundled, judge, model, proved, text, with_ages, without_hints, write};

fn for_goal(stack: Stack, ages: bool) -> Options {
    let mut options = with_ages(ages);
    (options.target, options.stack) = (Some(Target::labels(["goal"])), stack);
    options
}

#[test]
fn the_papers_models_under_all_settings() {
    let (mut global, mut kept) = (Options::default(), Options::default());
    (global.bounds, kept.evict) = (Bounds::Global, false);
    for name in
        ["b1", "b2_10", "b3_3_4", "b4", "b5_4_10", "b6_5_4_100", "b8", "b9_2_10", "b10", "figure1"]
    {
        let model = bundled(&format!("paper/{name}.tck"));
        for options in [&Options::default(), &Options::paper(), &with_ages(true), &global, &kept] {
            assert!(proved(&model, Some("A[] true"), options).is_satisfied, "{name}");
        }
    }
}

#[test]
fn the_stack_is_part_of_the_question() {
    let model = model("edge:P:a:z:e[push:s]");
    let (empty, any) = (for_goal(Stack::Empty, false), for_goal(Stack::Any, false));
    let file = write(&model, None, &empty).unwrap();
    assert_eq!(
        judge(&model, None, &empty, &file).map(|proof| (proof.nodes, proof.roots)),
        Ok((2, 2))
    );
    assert!(judge(&model, Some("E<> goal && stack.empty"), &empty, &file).is_ok());
    assert!(judge(&model, None, &any, &file).unwrap_err().starts_with("target"));
}

#[test]
fn ages_are_part_of_the_question_at_any_height() {
    // Each level takes 1, so the pop of the first symbol of more than 40 comes too late.
    let model = model(
        "location:P:a{initial: : invariant: x<=1}\nedge:P:a:a:e{provided: x==1 : do: x=0}[push:s]
         edge:P:a:b:e{provided: y>42}\nedge:P:b:b:e[pop:s<=40]\nedge:P:b:z:e",
    );
    let file = write(&model, None, &for_goal(Stack::Empty, true)).unwrap();
    assert!(judge(&model, None, &for_goal(Stack::Empty, true), &file).unwrap().roots > 40);
    assert!(judge(&model, None, &for_goal(Stack::Empty, false), &file).is_err());
}

#[test]
fn diagonals_assignments_and_networks() {
    for rest in [
        "edge:P:a:a:e{provided: x==1 : do: x=0}\nedge:P:a:z:e{provided: y-x>2 && y-x<3}",
        "edge:P:a:b:e{provided: x<=2 : do: y=x+2; x=1}\nedge:P:b:z:e{provided: y-x>3}",
        "edge:P:a:a:e{provided: x==2 : do: x=x-1}\nedge:P:a:z:e{provided: x==1 && y>7 && y<8}",
        "location:P:b{invariant: x<=2}\nedge:P:a:b:e\nedge:P:b:b:e{provided: x>=1 : do: x=x-1}
         edge:P:b:z:e{provided: x==1 && y>7 && y<8}",
        "edge:P:a:b:e{provided: x<1 || y!=2 : do: x=0}\nedge:P:b:z:e{provided: x==0 && y==2}",
        "process:Q\nlocation:Q:q{initial:}\nlocation:Q:r\nedge:Q:q:r:e{provided: x>2 && y<9 : do: n=1}
         edge:P:a:b:e{provided: y<9}\nevent:f\nedge:P:b:z:f{provided: n==1 && x<=2}\nsync:P@e:Q@e?",
        "edge:P:a:a:e{provided: n<2 : do: n=n+1}[push:s(n)]\nedge:P:a:b:e[pop:s(n)]\nedge:P:b:z:e{provided: n==2}",
    ] {
        let (model, options) = (model(rest), for_goal(Stack::Any, false));
        let file = write(&model, None, &options).unwrap();
        let proof = judge(&model, None, &options, &file);
        assert!(proof.is_ok(), "{rest}: {proof:?}");
        assert_eq!(judge(&model, None, &options, &without_hints(&file)), proof, "{rest}");
    }
}

#[test]
fn global_bounds_that_are_not_inductive() {
    let mut options = Options::paper();
    options.target = Some(Target::labels(["goal"]));
    for step in ["y=0", "x=y"] {
        let rest = format!(
            "edge:P:a:a:e{{provided: x-y>=1 && x>2}}\nedge:P:a:b:e\nedge:P:b:b:e{{do: {step}}}"
        );
        assert_eq!(proved(&model(&rest), None, &options).roots, 1, "{step}");
    }
}

#[test]
fn a_zone_that_overflows_only_when_it_is_written() {
    // The search never reads the zone of a location with no edge.
    for power in [13, 14, 29, 30] {
        let large = (1_i64 << power) + 1;
        let (query, options) = (format!("E<> x-y >= {large}"), Options::default());
        assert_eq!(proved(&model(""), Some(&query), &options).nodes, 1);
    }
}

#[test]
fn uppaals_channels_and_priorities() {
    let source =
        "clock x, y; broadcast chan b; urgent chan u; chan priority default < b; int[0,2] n;
        void count() { n = (n + 1) % 3; }
        process S() { state a {x <= 5}, c, late; init a;
            trans a -> c { guard x >= 2; sync b!; assign y = 0; }, a -> late { guard x > 2; },
                  c -> a { sync u!; assign x = 0, count(); }; }
        process R() { state r; init r;
            trans r -> r { guard y > 3 && x < 4; sync b?; }, r -> r { sync u?; }; }
        system S, R;";
    let (model, options) = (Model::parse("m.xta", source).unwrap(), Options::default());
    for query in ["E<> S.late", "A[] not deadlock", "A[] S.c imply y == 0"] {
        assert_eq!(proved(&model, Some(query), &options).is_satisfied, query.starts_with('A'));
    }
}

const CALLS: &str = "location:P:a{initial: : invariant: x<=2}\nlocation:P:b{invariant: x<1}
    edge:P:a:a:e{provided: x>1 && n<3 : do: x=0; n=n+1}[push:s(n)]\nedge:P:a:b:e{provided: n==3 : do: x=0}
    edge:P:b:b:e{provided: n>0 : do: x=0}[pop:s(n)<=20]\nedge:P:b:z:e{provided: n==0}\nedge:P:z:z:e";

#[test]
fn queries() {
    let model = model(CALLS);
    for ages in [false, true] {
        let bounds = |query| proved(&model, Some(query), &with_ages(ages)).bounds.join(", ");
        for query in [
            "A[] not deadlock",
            "A[] stack.depth == n",
            "A[] stack.empty or stack.top == s",
            "E<> P.b && (y - x <= 3 || y >= 12)",
            "sup{n > 3}: x",
        ] {
            assert_eq!(bounds(query), "", "{query}");
        }
        assert_eq!(bounds("sup: stack.depth, n, x"), "stack.depth <= 3, n <= 3");
        assert_eq!(bounds("sup{P.b}: y, x"), "y < 12, x < 1");
        assert_eq!(bounds("inf{P.b && n>1}: y, stack.depth, x"), "y > 3, stack.depth >= 2, x >= 0");
    }
}

#[test]
fn other_answers_say_why_they_have_none() {
    let model = model(CALLS);
    for (query, why) in [
        (None, "reachable"),
        (Some("E<> goal"), "a run shows"),
        (Some("A[] n < 3"), "a run shows"),
        (Some("sup: y"), "no term has a bound"),
        (Some("E[] true"), "a run shows"),
    ] {
        let mut file = Vec::new();
        let result =
            pdta::write_certificate(&model, query, &for_goal(Stack::Any, false), &mut file);
        assert!(
            matches!(&result, Err(CertificateError::NoCertificate(said)) if said.contains(why)),
            "{result:?}"
        );
        assert!(file.is_empty());
    }
}

#[test]
fn limits_stop_writing_and_checking() {
    let (model, query, mut options) =
        (bundled("paper/b2_10.tck"), Some("A[] true"), Options::default());
    let file = write(&model, query, &options).unwrap();
    options.max_nodes = Some(5);
    let written = write(&model, query, &options);
    assert!(matches!(written, Err(CertificateError::Error(Error::Stopped(Limit::Nodes)))));
    options.timeout = Some(std::time::Duration::ZERO);
    let checked = pdta::certify(&model, query, &options, file.as_bytes());
    assert!(matches!(checked, Err(CertificateError::Error(Error::Stopped(Limit::Timeout)))));
}

#[test]
fn a_certificate_outlives_edits_that_leave_it_true() {
    let old = text(
        "edge:P:a:b:e{provided: x<=2 : do: y=0}[push:s]\nedge:P:b:c:e[pop:s]\nedge:P:a:c:e[push:t]\nedge:P:b:z:e{provided: x-y>2}",
    );
    let options = for_goal(Stack::Any, false);
    let file = write(&Model::parse("old", &old).unwrap(), None, &options).unwrap();
    let after = |from, to| {
        assert!(old.contains(from));
        judge(&Model::parse("new", &old.replace(from, to)).unwrap(), None, &options, &file)
    };
    for (from, to) in [
        ("system:s", "# A comment.\nsystem:renamed"),
        ("x<=2", "x<1"),
        ("edge:P:a:c:e[push:t]", ""),
        ("clock:1:x\nclock:1:y", "clock:1:w\nclock:1:y\nclock:1:x\nint:1:0:1:1:m"),
        ("location:P:b", "location:P:spare\nlocation:P:b"),
    ] {
        assert_eq!(after(from, to).err(), None, "{to}");
    }
    assert!(after("x<=2", "x<=3").is_err());
}

/// The later test of each invariant bounds the clock, and so spares the earlier one its constant.
#[test]
fn the_tests_of_an_invariant_count_in_any_order() {
    for rest in [
        "location:P:b{invariant: y<1 && y==0}\nedge:P:a:b:e\nedge:P:c:c:e{provided: y==1 : do: y=y-1}",
        "location:P:b{invariant: y-x==-1 && x<=0}\nedge:P:a:b:e{provided: y>1 : do: y=y-1}",
    ] {
        assert_eq!(proved(&model(rest), None, &for_goal(Stack::Any, false)).roots, 1);
    }
}

/// `c` needs both clocks and `a` only `y`, which the other process makes a copy of `x`.
#[test]
fn a_copy_by_another_process_counts_in_each_location() {
    let copying = model(
        "location:P:b{invariant: y<=1}
         location:P:c{invariant: x<=1 && y<=1}
         edge:P:a:b:e
         process:Q
         location:Q:q{initial:}
         edge:Q:q:q:e{do: if n==1 then x=y end; y=x}
         edge:Q:q:q:e{do: n=1}",
    );
    assert_eq!(proved(&copying, None, &for_goal(Stack::Any, false)).roots, 1);
}

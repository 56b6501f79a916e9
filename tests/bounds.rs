//! Clock bounds: clocks that are lowered, and integers whose declared range is far too wide.

use pdta::{Error, Model, Options, Stack, Target, Verdict};

/// A process that goes from `a` to `z`, if `rest` gives it a way.
fn model(rest: &str) -> String {
    let locations = ["b", "c", "d"].map(|name| format!("location:P:{name}\n"));
    let undeclared =
        locations.iter().filter(|one| !rest.contains(&format!("{}{{", one.trim_end())));
    format!(
        "system:s\nclock:1:x\nclock:1:y\nclock:1:t\nevent:e\nevent:f\nprocess:P
         location:P:a{{initial:}}\nlocation:P:z{{labels: goal}}\n{}{rest}\n",
        undeclared.cloned().collect::<String>()
    )
}

fn check(rest: &str) -> Result<pdta::Outcome, Error> {
    let mut options = Options::default();
    options.target = Some(Target::labels(["goal"]));
    (options.stack, options.max_nodes) = (Stack::Empty, Some(100_000));
    pdta::check(&Model::parse("m.tck", &model(rest)).expect("it loads"), &options)
}

#[track_caller]
fn reaches(rest: &str) -> bool {
    let verdict = check(rest).unwrap().verdict.unwrap();
    assert!(matches!(verdict, Verdict::Reachable | Verdict::Unreachable), "{rest}");
    verdict == Verdict::Reachable
}

/// Each round takes 1 from `x` and none from `t`. So `x` is 1 when `t` is whole, and never 0.5 apart.
fn lowering(way: &str) -> [bool; 2] {
    ["x==1 && t==7", "x==1 && t>7 && t<8"]
        .map(|guard| reaches(&format!("{way}\nedge:P:b:z:e{{provided: {guard}}}")))
}

#[test]
fn a_clock_is_lowered_under_any_kind_of_bound() {
    let other = "process:Q\nlocation:Q:q{initial:}";
    for way in [
        "edge:P:b:b:e{provided: x>=1 && x<=2 : do: x=x-1}",
        "edge:P:b:b:e{provided: x==2 : do: x=x-1}",
        "edge:P:b:b:e{provided: x==1 || x==2 : do: x=x-1}",
        "edge:P:b:b:e{provided: x>=1 && x-y<=1 && y<=20 : do: x=x-1}",
        "location:P:b{invariant: x<=2}\nedge:P:b:b:e{provided: x>=1 : do: x=x-1}",
        "location:P:c{invariant: x<=2}\nedge:P:b:c:e{provided: x>=1 : do: x=x-1}\nedge:P:c:b:e",
        "edge:P:b:c:e{provided: x>=1 && x<3}\nedge:P:c:b:e{do: x=x-1}",
        "int:1:0:32767:2:n\nedge:P:b:b:e{provided: x>=1 && x<=n : do: x=x-1}",
        "edge:P:b:b:e{provided: x>=1 && x<=2 : do: y=x-1; x=y}",
        "edge:P:b:c:e{provided: x>=1 && x<=2 : do: x=x-1}[push:s]\nedge:P:c:b:e[pop:s]",
        "edge:P:b:b:e{provided: x>=1 && x<=1000000000000 : do: x=x-1}\nprocess:Q\nlocation:Q:q{initial: : invariant: t<9}",
        "edge:P:b:b:e{provided: x>=1 : do: x=x-1}\nprocess:Q\nlocation:Q:q{initial: : invariant: x<=2}",
        &format!("{other}\nedge:Q:q:q:e{{provided: x>=1 && x<=2 : do: x=x-1}}"),
        &format!(
            "edge:P:b:b:f{{provided: x>=1 : do: x=x-1}}\n{other}\nedge:Q:q:q:f{{provided: x<=2}}\nsync:P@f:Q@f"
        ),
    ] {
        assert_eq!(lowering(&format!("{way}\nedge:P:a:b:e")), [true, false], "{way}");
    }
}

#[test]
fn an_edge_that_is_never_enabled_lowers_nothing() {
    for guard in ["0 && x<=0", "x<=2 && 1>2", "0", "0 || 0"] {
        let dead = format!("edge:P:a:a:e{{provided: {guard} : do: x=x-1}}");
        assert!(!reaches(&format!("{dead}\nedge:P:a:z:e{{provided: x==3 && t==4}}")), "{guard}");
    }
}

#[test]
fn an_index_picks_the_clock_that_is_bounded_and_lowered() {
    let asks = |guard| {
        reaches(&format!(
            "clock:3:w\nint:1:0:2:0:i\nedge:P:a:a:e{{do: i=(i+1)%3}}
             edge:P:a:a:e{{provided: w[i]==2 : do: w[i]=w[i]-2}}\nedge:P:a:z:e{{provided: {guard}}}"
        ))
    };
    assert!(asks("w[1]==1 && t==5") && !asks("w[1]==1 && t==6"));
}

#[test]
fn lowering_with_diagonals_and_the_stack() {
    let asks = |guard| {
        reaches(&format!(
            "edge:P:a:a:e{{provided: x==3 : do: x=x-2}}[push:s]
             edge:P:a:b:e{{provided: {guard}}}[pop:s]\nedge:P:b:c:e[pop:s]\nedge:P:c:z:e[pop:s]"
        ))
    };
    assert!(asks("y-x==6") && !asks("y-x==4") && !asks("y-x==8") && !asks("y-x>6"));
}

#[test]
fn a_bound_that_does_not_hold_where_the_clock_is_lowered_is_not_used() {
    let partner = "process:Q\nlocation:Q:q{initial:}";
    for way in [
        "edge:P:a:a:e{provided: x>=1 : do: x=x-1}",
        "edge:P:a:a:e{provided: x==1 || y>3 : do: x=x-1}",
        "edge:P:a:a:e{provided: x>=1 && y<=3 : do: x=x-1}",
        &format!(
            "edge:P:a:a:f{{provided: x>=1 : do: x=x-1}}\n{partner}\nedge:Q:q:q:f{{provided: x<=2}}\nsync:P@f:Q@f?"
        ),
    ] {
        let refusal = check(&format!("{way}\nedge:P:a:z:e{{provided: x==3}}")).unwrap_err();
        assert!(refusal.to_string().contains("no finite clock bounds"), "{way}");
    }
    // The partner's statements run first, and give `x` the value of `y`, which the guard does not bound.
    let copied = |guard| {
        reaches(&format!(
            "location:P:c{{urgent:}}\nlocation:P:d{{urgent:}}\nlocation:P:b{{urgent:}}
             edge:P:a:b:e{{provided: y==10 : do: x=0}}\nedge:P:a:b:e{{provided: y==20 : do: x=0}}
             edge:P:b:c:f{{provided: x<=2 : do: x=x-1}}\nedge:P:c:z:e{{provided: {guard}}}
             {partner}\nedge:Q:q:q:f{{do: x=y}}\nsync:Q@f:P@f"
        ))
    };
    assert!(copied("x==9") && copied("x==19") && !copied("x==14"));
}

/// `x` ticks, so the nodes count up to the bound on `y`. Gives their number, once `y==n` is seen
/// to hold at `most`.
#[track_caller]
fn nodes_with(most: u32, code: &str) -> u64 {
    let asks = |late: &str| {
        format!(
            "int:1:-32768:32767:0:n\nint:1:-32768:32767:0:m\nint:4:0:9:0:list\n{code}
             process:T\nlocation:T:a{{initial: : invariant: x<=1}}\nlocation:T:b{{labels: goal}}
             edge:T:a:a:e{{provided: x==1 : do: x=0}}\nedge:T:a:b:e{{provided: y==n && {late}}}"
        )
    };
    assert!(reaches(&asks(&format!("n=={most}"))), "{code}");
    let outcome = check(&asks("t<1 && x==1")).unwrap();
    assert_eq!(outcome.verdict, Some(Verdict::Unreachable), "{code}");
    outcome.nodes
}

#[test]
fn bounds_come_from_the_values_that_an_integer_takes() {
    let other = "process:Q\nlocation:Q:q{initial:}";
    for (most, code) in [
        (0, ""),
        (3, "edge:P:a:b:e{do: n=3}\nedge:P:c:d:e{do: n=30000}"),
        (3, "edge:P:a:a:e{do: if m==1 then n=30000 else n=3 end}"),
        (2, "edge:P:a:b:e{do: n=n+1}\nedge:P:b:c:e{do: n=n+1}"),
        (5, "edge:P:a:a:e{provided: n<5 : do: n=n+1}"),
        (5, "edge:P:a:a:e{provided: n!=5 : do: n=n+1}"),
        (6, "edge:P:a:a:e{provided: n+3<=7 : do: n=n+3}"),
        (4, "edge:P:a:a:e{do: n=(n+1)%5}"),
        (4, "edge:P:a:a:e{do: n=n+1; if n==5 then n=0 end}"),
        (5, "edge:P:a:b:e{provided: n<5}\nedge:P:b:a:e{do: n=n+1}"),
        (5, "location:P:b{invariant: n<=5}\nedge:P:a:b:e\nedge:P:b:b:e{do: n=n+1}"),
        (4, "edge:P:a:a:e{provided: m<4 : do: m=m+1}\nedge:P:a:a:e{provided: n<m : do: n=n+1}"),
        (6, "edge:P:a:a:e{do: n=0; local k; while k<3 do n=n+2; k=k+1 end}"),
        (5, "edge:P:a:b:e[push:s(m+5)]\nedge:P:b:c:e[pop:s(n)]"),
        (
            5,
            &format!(
                "edge:P:a:a:e{{provided: n<5 : do: n=n+1}}\n{other}\nedge:Q:q:q:e{{provided: n<5 : do: n=n+1}}"
            ),
        ),
        // Each is taken once, though either may see what the other has written.
        (
            2,
            &format!("edge:P:a:b:e{{do: n=n+1}}\n{other}\nlocation:Q:r\nedge:Q:q:r:e{{do: n=n+1}}"),
        ),
        (
            1,
            &format!(
                "edge:P:a:b:e{{do: n=n+1}}[pop:s(n)]\n{other}\nlocation:Q:r\nedge:Q:q:r:e[push:s(n)]"
            ),
        ),
        // The second to run sees what the first has written, after both guards.
        (
            6,
            &format!(
                "edge:P:a:b:f{{provided: n==0 : do: n=3}}\n{other}\nedge:Q:q:q:f{{provided: n==0 : do: n=2*n}}\nsync:P@f:Q@f"
            ),
        ),
        // Either may run first, but neither sees its own result again within a step.
        (
            3,
            &format!(
                "edge:P:a:a:f{{provided: n<2 : do: n=n+1}}\n{other}\nedge:Q:q:q:f{{provided: n<2 : do: n=n+1}}
                 sync:P@f:Q@f\nsync:Q@f:P@f\nedge:P:a:a:e{{do: n=1}}"
            ),
        ),
        // The first to run sees what the second has restored, but not what it then makes of that.
        (
            7,
            &format!(
                "edge:P:a:a:f{{provided: n==0 : do: n=n+1}}\n{other}\nlocation:Q:r\nedge:Q:q:r:e[push:s(5)]
                 edge:Q:r:q:f{{provided: n==0 : do: n=n+1}}[pop:s(n)]\nsync:P@f:Q@f"
            ),
        ),
    ] {
        assert!(nodes_with(most, code) < 200, "{code}");
    }
}

#[test]
fn a_long_count_is_followed_to_its_end() {
    for (start, guard, step) in [(0, "n<3000", 1), (0, "n!=3000", 1), (9000, "n>3000", -1)] {
        // Both ways into `c` have `y` past all but the last values of `n`.
        let asks = |late: u32| {
            reaches(&format!(
                "int:1:-1000000000000000:1000000000000000:{start}:n\nlocation:P:c{{urgent:}}
                 edge:P:a:a:e{{provided: {guard} : do: n=n+({step})}}\nedge:P:a:b:e{{provided: n==3000}}
                 edge:P:b:c:e{{provided: y==2999}}\nedge:P:b:c:e{{provided: y=={late}}}\nedge:P:c:z:e{{provided: y==n}}"
            ))
        };
        assert!(asks(3000) && !asks(3001), "{guard}");
    }
}

#[test]
fn a_thousand_clocks_that_are_copied_to_each_other() {
    for end in ["999", "i"] {
        let text = model(&format!(
            "clock:997:w\nint:1:0:996:0:i\nlocation:P:b{{invariant: x<0}}\nedge:P:a:b:e\nedge:P:b:b:e{{do: i=(i+1)%997}}
             edge:P:b:b:e{{provided: w[i]==1 : do: local k; while k<{end} && k<996 do w[k]=w[k+1]; k=k+1 end}}"
        ));
        let mut options = Options::default();
        // The bounds are found before the first node is stored.
        options.max_nodes = Some(0);
        let outcome = pdta::check(&Model::parse("m.tck", &text).unwrap(), &options).unwrap();
        assert_eq!(outcome.stopped, Some(pdta::Limit::Nodes));
    }
}

#[test]
fn a_counter_that_only_the_stack_keeps_small_gets_a_small_bound() {
    let counting = |wanted: u32| {
        format!(
            "int:1:0:1000000:0:n\nedge:P:a:b:e[push:f(n)]\nedge:P:b:a:e{{provided: n<2 : do: n=n+1}}[pop:f(n)]
             edge:P:b:c:e{{do: x=0; y=0}}[pop:f(_)]\nedge:P:c:c:e{{provided: x==1 : do: x=0}}
             edge:P:c:z:e{{provided: y==3*n && x==0 && y>={wanted}}}"
        )
    };
    assert!(reaches(&counting(6)));
    assert!(!reaches(&counting(7)));
    assert!(check(&counting(7)).unwrap().nodes < 100);
}

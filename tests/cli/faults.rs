//! What hard use has found: verdicts that need a caution, and phases that have to honour a limit.
//!
//! Each large model would take hours or all memory, so a test that ends shows that the limit held.

use std::process::Stdio;

use crate::support::{Folder, Ran, ask, edge, lines, model};

#[test]
fn a_warning_that_could_change_the_verdict_is_repeated_beside_it() {
    for (rest, caution) in [
        ("edge:P:a:z:e{cost: 3}", "m.tck:13: unknown attribute `cost`"),
        ("edge:P:a:z:e[push:i]", "m.tck:13: this is the symbol `i`"),
        ("process:Q\nlocation:Q:q{initial: : invariant: x>1}", "m.tck:14: no run can start"),
    ] {
        let folder = Folder::with(model(rest));
        for command in ["check m.tck -l goal --stack any", "query m.tck 'E<> goal'"] {
            folder.run(command).exits(0).prints(&format!("caution: {caution}"));
            let json = folder.run(&format!("{command} --json")).json();
            assert!(json["warnings"][0].as_str().unwrap().starts_with(caution), "{json}");
        }
    }
    let harmless = ask(&edge("note: slow"), "");
    assert!(!harmless.tells("unknown attribute").out.contains("caution"), "{harmless:?}");
}

#[test]
fn a_label_may_look_like_a_flag() {
    let folder = Folder::with(model("location:P:q{labels: -7, +1}\nedge:P:a:q:e"));
    for labels in ["-l -7", "--labels -7,+1", "-l=-7"] {
        folder.run(&format!("check m.tck {labels} --expect reachable")).exits(0);
    }
}

#[test]
fn the_regions_answer_where_the_zones_refuse() {
    let text = model("int:1:1:5000:1:n\nedge:P:z:a:e{do: n=n+1}\nedge:P:a:z:e{provided: x-y<n}");
    ask(&text, "").exits(2).tells("more diagonals than the limit");
    ask(&text, "--engine region --expect reachable").exits(0);
}

/// Large models by the phase in which they would stay. None has a way to `goal`.
fn slow_phases() -> Vec<(&'static str, String)> {
    let each = |count, part: &dyn Fn(usize) -> String, between: &str| {
        (0..count).map(part).collect::<Vec<_>>().join(between)
    };
    let members = |count, rest: &str| {
        let process = |k| format!("process:Q{k}\nlocation:Q{k}:a{{initial:}}\n{rest}");
        lines(count, |k| process(k).replace("Q:", &format!("Q{k}:")))
    };
    let in_step = |count| format!("sync:{}", each(count, &|k| format!("Q{k}@e"), ":"));
    let counter = |guard: &str, statements: &str| {
        let edge = format!("edge:P:a:a:e{{provided: {guard} : do: {statements}; n=n+1}}");
        format!("int:1:0:1000000000000:0:n\n{edge}")
    };
    let loops = "edge:Q:a:a:e{do: local k=9999999; while k>0 do k=k-1 end}";
    let diagonal = |k| {
        let (one, other) = (k / 60, k % 60);
        format!("edge:P:a:a:e{{provided: t[{one}]-t[{other}]<{} : do: t[{one}]=0}}", k % 7)
    };
    let alternatives = each(20_000, &|k| format!("n=={k} && x<={k}"), " || ");
    vec![
        (
            "validation",
            format!("{}\nlocation:P:q{{invariant: {alternatives}}}", counter("1", "nop")),
        ),
        ("clock bounds", format!("clock:60:t\n{}{}", lines(3_600, diagonal), counter("1", "nop"))),
        ("starts", members(60, "location:Q:b{initial:}")),
        ("loops", members(300, loops) + &in_step(300)),
        ("a long guard", counter(&each(20_000, &|k| format!("n>=-{k}"), " && "), "nop")),
        ("long statements", counter("1", &each(20_000, &|k| format!("i={}", k % 9), "; "))),
        ("a large local", counter("1", "local w[999999]")),
    ]
}

#[test]
fn every_phase_honours_the_time_limit() {
    for (phase, rest) in slow_phases() {
        let folder = Folder::with(model(&rest));
        for command in ["check m.tck -l goal", "query m.tck 'A[] not goal'"] {
            let ran = folder.run(&format!("{command} --timeout 0.3 --no-symmetry"));
            assert_eq!(ran.code, Some(3), "{phase}: {ran:?}");
            ran.prints("unknown").prints("time limit");
        }
    }
}

#[test]
fn the_time_limit_ends_the_wait_for_a_silent_pipe() {
    let folder = Folder::with(edge(""));
    for (line, said) in [
        ("check -", "loading the model reached"),
        ("certify m.tck - --location P:a", "reached its time limit"),
        ("query m.tck --file -", "reached its time limit"),
    ] {
        let mut command = folder.command(&format!("{line} --timeout 0.1"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let _open = child.stdin.take();
        let ran = Ran::from(child.wait_with_output().unwrap());
        let ran = ran.exits(3);
        assert!(ran.out.contains(said) || ran.err.contains(said), "{line}");
    }
}

#[test]
fn many_inequalities_on_one_clock_make_few_moves() {
    let guard: Vec<_> = (0..200).map(|k| format!("x!={k}")).collect();
    ask(&edge(&format!("provided: {}", guard.join(" && "))), "--expect reachable").exits(0);
}

#[test]
fn a_verdict_stands_when_its_run_is_stopped() {
    // Each level calls the one below it twice.
    let level = |k| {
        let up = k + 1;
        format!(
            "location:P:in{up}\nlocation:P:mid{up}\nlocation:P:out{up}
             edge:P:in{up}:in{k}:e[push:l{k}]\nedge:P:out{k}:mid{up}:e[pop:l{k}]
             edge:P:mid{up}:in{k}:e[push:r{k}]\nedge:P:out{k}:out{up}:e[pop:r{k}]"
        )
    };
    let folder = Folder::with(model(&format!(
        "int:20000:0:1:0:w\nlocation:P:in0\nlocation:P:out0\nedge:P:in0:out0:e
         {}edge:P:a:in17:e\nedge:P:out17:z:e",
        lines(17, level)
    )));
    let ran = folder.run("check m.tck -l goal --trace run.json --timeout 2");
    assert_eq!(ran.exits(3).answer(), "reachable: label goal with an empty stack");
    ran.tells("no trace is written");
    assert!(!folder.path("run.json").exists());
}

#[test]
fn starts_that_an_invariant_rules_out_are_not_combined() {
    let choices = lines(60, |k| {
        format!(
            "process:Q{k}\nlocation:Q{k}:on{{initial: : invariant: i==1}}
                 location:Q{k}:off{{initial: : invariant: i==0}}"
        )
    });
    ask(&model(&format!("{choices}edge:P:a:z:e")), "--expect reachable").exits(0);
    let late = "process:Q\nlocation:Q:q{initial: : invariant: x>1}";
    let faulty = "process:R\nlocation:R:r{initial: : invariant: v[i+2]==0}";
    for engine in ["zone", "region"] {
        let ran = ask(&model(&format!("{late}\n{faulty}")), &format!("--engine {engine}"));
        ran.exits(2).tells("index 3");
    }
}

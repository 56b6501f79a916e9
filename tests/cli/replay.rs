//! `pdta replay` accepts runs, and names what is wrong with all else.

use serde_json::json;

use crate::support::{Folder, Ran};

const MODEL: &str = "system:s
clock:1:x
int:1:0:1:0:i
event:e
event:meet
event:call
process:P
location:P:a{initial: : invariant: x<=5}
location:P:b{labels: goal}
location:P:hasty{urgent:}
location:P:atomic{committed:}
location:P:early{invariant: x<1}
edge:P:a:b:e{provided: x>1}
edge:P:a:a:e[push:s]
edge:P:a:a:e[pop:s<=2]
edge:P:a:a:e[pop:t]
edge:P:b:a:e[push:t]
edge:P:a:hasty:e
edge:P:a:atomic:e
edge:P:a:early:e
edge:P:a:a:e{do: i=i+1}
edge:P:a:a:meet
edge:P:a:a:call
process:Q
location:Q:a{initial:}
edge:Q:a:a:meet
edge:Q:a:a:call
edge:Q:a:a:e
sync:P@meet:Q@meet
sync:P@call:Q@call?
";

type Steps<'a> = &'a [(&'a str, &'a [usize])];

fn replay_text(trace: &str, flags: &str) -> Ran {
    Folder::with(MODEL).pipe(trace, &format!("replay m.tck - {flags}"))
}

fn replay(steps: Steps<'_>, flags: &str) -> Ran {
    let steps: Vec<_> =
        steps.iter().map(|(d, edges)| json!({"delay": d, "edges": edges})).collect();
    replay_text(&json!({"format": 1, "steps": steps}).to_string(), flags)
}

#[test]
fn a_run_is_valid() {
    let run: Steps =
        &[("0", &[1]), ("1/2", &[11, 9]), ("1/2", &[10, 12]), ("1", &[2]), ("3", &[0])];
    let found = replay(run, "--ages -l goal --json").exits(0).json();
    let ends = ["P:b", "Q:a"];
    assert_eq!(
        found,
        json!({"valid": true, "steps": 5, "locations": ends, "stack_depth": 0, "ages": true})
    );
    replay(run, "").prints("valid: 5 steps to P:b Q:a with an empty stack").prints("x=1/2");
    replay(&[], "").exits(0).prints("valid: 0 steps");
}

#[test]
fn each_kind_of_false_step_is_named() {
    let cases: [(Steps, &str); 16] = [
        (&[("1", &[0])], "the guard of edge 0 fails: it needs x > 1, but x is 1"),
        (&[("0", &[1]), ("0", &[3])], "it needs t, but s is on top"),
        (&[("0", &[2])], "pops s, but the stack is empty"),
        (&[("0", &[4])], "it leaves P:b, but the run is in P:a"),
        (&[("3", &[13]), ("-1/2", &[0])], "the delay -1/2 is negative"),
        (&[("1", &[1]), ("2.001", &[2])], "age <= 2, but its age is 2001/1000"),
        (&[("5.5", &[0])], "the invariant of P:a fails"),
        (&[("1", &[7])], "the invariant of P:early fails"),
        (&[("0", &[5]), ("1", &[13])], "time cannot pass in P:hasty"),
        (&[("0", &[6]), ("0", &[13])], "P:atomic is committed"),
        (&[("0", &[9])], "nor an instance of a synchronisation"),
        (&[("0", &[1, 13])], "nor an instance of a synchronisation"),
        (&[("0", &[9, 11, 11])], "nor an instance of a synchronisation"),
        (&[("0", &[])], "nor an instance of a synchronisation"),
        (&[("0", &[10])], "the weak member Q is left out"),
        (&[("0", &[14])], "no edge 14"),
    ];
    for (steps, reason) in cases {
        let place = format!("invalid: step {}", steps.len());
        replay(steps, "--ages").exits(1).prints(&place).prints(reason);
        let found = replay(steps, "--ages --json").exits(1).prints(reason).json();
        assert_eq!((&found["valid"], &found["step"]), (&json!(false), &json!(steps.len())));
    }
}

#[test]
fn ages_can_be_ignored() {
    replay(&[("0", &[1]), ("3", &[2])], "--no-ages")
        .exits(0)
        .prints("age bounds on pops are ignored");
}

#[test]
fn the_end_is_checked_when_asked_for() {
    let inside: Steps = &[("0", &[1]), ("2", &[0])];
    replay(inside, "").exits(0).prints("with 1 symbol on the stack");
    replay(inside, "-l goal --stack any").exits(0);
    replay(inside, "-l goal").exits(1).prints("ends with 1 symbol on the stack");
    replay(inside, "--stack empty").exits(1).prints("ends with 1 symbol on the stack");
    let elsewhere = replay(inside, "--location P:a --stack any --json");
    assert_eq!(elsewhere.exits(1).prints("is not the target").json()["step"], json!(null));
}

#[test]
fn a_fault_of_the_model_is_no_fault_of_the_trace() {
    replay(&[("0", &[8]), ("0", &[8])], "").exits(2).tells("on edge P:a:a:e").tells("i=1");
}

#[test]
fn further_fields_are_not_trusted() {
    let lying = r#"{"steps": [{"delay": "0", "edges": [0], "clocks": {"x": "2"}}]}"#;
    replay_text(lying, "").exits(1).prints("x is 0");
}

#[test]
fn the_start_is_named_or_follows_from_the_edges() {
    let folder = Folder::with(format!("{MODEL}location:Q:other{{initial:}}"));
    let replay = |trace: serde_json::Value| folder.pipe(trace.to_string(), "replay m.tck -");
    let step = json!([{"delay": "0", "edges": [13]}]);
    replay(json!({"initial": ["Q:other"], "steps": []})).exits(0).prints("P:a Q:other");
    replay(json!({"steps": step})).exits(0).prints("P:a Q:a");
    replay(json!({"initial": ["Q:other"], "steps": step})).exits(1).prints("wrong source");
    replay(json!({"initial": ["P:b", "Q:a"], "steps": []})).exits(1).prints("initial locations");
    replay(json!({"initial": ["Q:a", "Q:other"], "steps": []})).exits(1).prints("twice");
    replay(json!({"steps": []})).exits(2).tells("several initial locations");
}

#[test]
fn numbers_are_exact_however_they_are_written() {
    for (delay, edge) in [
        ("\"3/2\"", "0"),
        ("\" 6 / 4 \"", "0.0"),
        ("\"1.50\"", "\"0\""),
        ("1.5", "0"),
        ("15e-1", "0"),
    ] {
        let trace =
            format!(r#"{{"format": 1.0, "steps": [{{"delay": {delay}, "edges": [{edge}]}}]}}"#);
        replay_text(&trace, "").exits(0).prints("x=3/2");
    }
    replay(&[("1.000000000000000000000000000001", &[0])], "").exits(0);
}

#[test]
fn a_file_that_is_no_trace_is_an_error() {
    let step = |delay, edges| format!(r#"{{"steps": [{{"delay": {delay}, "edges": {edges}}}]}}"#);
    for (text, message) in [
        ("".into(), "it is empty"),
        ("```json\n{}\n```".into(), "one JSON object"),
        ("{\"steps\": [\n{".into(), "at line 2"),
        (r#"{"verdict": "reachable"}"#.into(), "missing field `steps`"),
        (r#"{"steps": 7, "format": 3}"#.into(), "it has format 3"),
        (r#"{"steps": [{"edges": [0]}]}"#.into(), "missing field `delay`"),
        (step("\"1/0\"", "[0]"), "`1/0` is not a rational"),
        (step("\"1 1/2\"", "[0]"), "`1 1/2` is not a rational"),
        (step("\"1,5\"", "[0]"), "`1,5` is not a rational"),
        (step("1.3333333333333333", "[0]"), "is not a rational"),
        (step("null", "[0]"), "expected a rational"),
        (step("2", "[-1]"), "`-1` is not a whole number"),
        (step("2", "[0.5]"), "`0.5` is not a whole number"),
        (step("2", "0"), "expected a list"),
    ] {
        replay_text(&text, "").exits(2).tells("cannot read <stdin> as a trace").tells(message);
    }
    let folder = Folder::with(MODEL);
    folder.run("replay - -").exits(2).tells("cannot both come from standard input");
    folder.run("replay m.tck none.json").exits(2).tells("cannot read none.json");
    folder.write("run.json", step("2", "[0]"));
    folder.run("replay run.json m.tck").exits(2).tells("a model comes before its trace");
}

/// Version 0.1.0 wrote this trace. Never regenerate it: later versions have to read it as it is.
#[test]
fn a_stored_trace_of_format_1_still_replays() {
    let folder = Folder::with(include_str!("stored/format1.tck"));
    let ran = folder.pipe(include_str!("stored/format1.json"), "replay m.tck - -l goal --ages");
    assert_eq!(ran.exits(0).answer(), "valid: 3 steps to P:done Q:heard with an empty stack");
}

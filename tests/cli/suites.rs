//! A model with its queries as a test suite: expectations, sweeps and the runs of many queries.

use serde_json::json;

use crate::support::{Folder, edge, model};

/// `goal` is reached at time `i`, if that is at most 6. In `z`, time passes for ever.
fn job() -> String {
    model(
        "location:P:w{invariant: x<=6}
         location:P:done{urgent:}
         edge:P:a:w:e{do: x=0}
         edge:P:w:done:e{provided: x==i}
         edge:P:done:z:e",
    )
}

#[test]
fn each_kind_of_expectation_is_compared_with_the_result() {
    let folder = Folder::with(job());
    for (query, is_as_expected) in [
        ("E<> goal expect satisfied", true),
        ("E<> goal expect violated", false),
        ("A[] not goal expect violated", true),
        ("sup{P.done}: x expect 1", true),
        ("sup{P.done}: x expect 2", false),
        ("sup{P.done}: x expect <= 1", true),
        ("sup{P.done}: x expect <= 0", false),
        ("sup{P.done}: x expect >= 2", false),
        ("inf: -i expect -1", true),
        ("sup{P.done}: x, i, v[0] expect 1", false),
        ("sup: x expect unbounded", true),
        ("sup: x expect <= 1000", false),
        ("sup: x expect >= 1000", true),
        ("sup: x expect satisfied", false),
        ("sup{P.c}: x expect <= 5", false),
        ("sup{P.c}: x expect violated", true),
    ] {
        let code = i32::from(!is_as_expected);
        let json = folder.run(&format!("query m.tck '{query}' --json")).exits(code).json();
        assert_eq!(json["results"][0]["as_expected"], is_as_expected, "{query}");
        let ran = folder.run(&format!("query m.tck '{query}'"));
        assert_eq!(ran.answer().contains("NOT AS EXPECTED"), !is_as_expected, "{query}");
    }
    folder.run("query m.tck 'E<> goal expect 3'").exits(2).tells("has no value");
    folder
        .run("query m.tck 'sup: x expect soon'")
        .exits(2)
        .tells("no result that a query can have");
    folder.run("query m.tck 'E<> P.c expect violated' 'E<> goal' --expect satisfied").exits(0);
    let stopped = folder.run("query m.tck 'E<> P.c expect violated' --max-nodes 1 --json");
    assert!(stopped.exits(3).json()["results"][0]["as_expected"].is_null());
}

#[test]
fn a_variable_may_be_called_expect() {
    let folder = Folder::with(model("int:1:0:9:4:expect"));
    let json =
        folder.run("query m.tck 'E<> expect <= 3' 'sup: expect expect 4' --json").exits(0).json();
    assert_eq!([0, 1].map(|at| json["results"][at]["as_expected"].as_bool()), [None, Some(true)]);
}

#[test]
fn a_sweep_sums_up_ranges_without_assuming_that_they_are_monotone() {
    let folder = Folder::with(job());
    let ran = folder.run("query m.tck 'E<> goal' -D i=-2..9");
    ran.exits(0).prints("  violated for i = -2 to -1, satisfied for 0 to 6, violated for 7 to 9\n");
    folder.run("query m.tck 'E<> goal' -D i=1,2,5").prints("  satisfied for i = 1 to 2, 5\n");
    folder.run("query m.tck 'sup{P.done}: x' -D i=3..4").prints("x <= 3 for i = 3, x <= 4 for 4");
    let ran = folder.run("query m.tck 'E<> goal expect satisfied' -D i=6..7");
    ran.exits(1).tells("for i = 7: ");

    let json = folder.run("query m.tck 'E<> goal' -D i=5..8 --shard 2/2 --json").exits(0).json();
    let entries = json["sweep"].as_array().unwrap().iter();
    let entries = entries.map(|it| json!([it["parameters"], it["results"][0]["verdict"]]));
    assert_eq!(
        json!(Vec::from_iter(entries)),
        json!([[{"i": 6}, "satisfied"], [{"i": 8}, "violated"]])
    );
}

#[test]
fn a_sweep_of_two_parameters_has_a_line_for_each_value_of_the_first() {
    let folder = Folder::with(model("int:1:0:9:0:n\nedge:P:a:z:e{provided: n>i}"));
    let ran = folder.pipe(folder.read("m.tck"), "query - 'E<> goal' -D i=1..2 -D n=1..3");
    ran.exits(0).prints("  i = 1: violated for n = 1, satisfied for 2 to 3\n");
    ran.prints("  i = 2: violated for n = 1 to 2, satisfied for 3\n");
}

#[test]
fn an_error_or_a_hard_search_at_one_value_leaves_the_others_their_answers() {
    let folder = Folder::with(edge("do: v[0]=6/i"));
    let ran = folder.run("query m.tck 'E<> goal' -D i=0..2");
    ran.exits(2).prints("error for i = 0, satisfied for 1 to 2").tells("for i = 0: ");
    let json = folder.run("query m.tck 'E<> goal' -D i=0..1 --json").exits(2).json();
    assert_eq!(json["sweep"][0]["error"]["line"], 13);
    assert!(
        folder.run("query m.tck 'E<> goal' -D j=0..2 --json").exits(2).json()["error"].is_object()
    );

    let endless = "int:1:0:1000000000000:0:n\nedge:P:a:a:e{provided: i<4 : do: n=n+1}";
    let ran = Folder::with(model(endless)).run("query m.tck 'E<> goal' -D i=1..5 --timeout 2");
    ran.exits(3).prints("for i = 1 to 3").prints("violated for");
}

#[test]
fn the_run_of_each_query_is_written_and_named_with_its_integers() {
    let folder = Folder::with(job());
    let queries = ["E<> goal", "E<> P.c", "sup{P.done}: x, i"];
    let command = format!("query m.tck '{}' --traces runs/new --json", queries.join("' '"));
    let results = folder.run(&command).exits(0).json()["results"].clone();
    assert!(results[1]["trace"].is_null());
    for (at, file) in [(0, &results[0]["trace"]), (2, &results[2]["values"][1]["trace"])] {
        let file = file.as_str().unwrap();
        folder.run(&format!("replay m.tck {file} --query '{}'", queries[at])).exits(0);
        let trace: serde_json::Value = serde_json::from_str(&folder.read(file)).unwrap();
        assert_eq!(trace["steps"][0]["integers"], json!({"i": 1, "v[0]": 0, "v[1]": 0, "v[2]": 0}));
    }
    folder.run("query m.tck 'E<> goal' -D i=2,3 --traces runs").exits(0);
    folder.run("replay m.tck runs/i=3-query-1.json -D i=3 -l goal").exits(0);
    folder.run("query m.tck 'E<> goal' --traces m.tck").exits(2).tells("cannot write in m.tck");
}

#[test]
fn the_table_of_a_run_fits_the_terminal_and_shows_what_changes() {
    let clocks = "clock:30:long_named_clock";
    let edges = "edge:P:a:b:e{provided: x==2 : do: long_named_clock[7]=0; i=5}\nedge:P:b:z:e{provided: x==3}";
    let folder = Folder::with(model(&format!("{clocks}\n{edges}")));
    let output = folder.command("query m.tck 'E<> goal'").env("COLUMNS", "60").output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(text.lines().all(|line| line.chars().count() <= 60), "{text}");
    assert!(text.contains("long_named_clock[7]=0  i=5"), "{text}");
    assert_eq!(text.matches("long_named_clock[8]=").count(), 1, "{text}");
}

/// A billion states, of which `goal` is one step from the start.
const HUGE: &str = "int:3:0:1000:0:n
    edge:P:a:a:e{provided: n[0]<1000 : do: n[0]=n[0]+1}
    edge:P:a:a:e{provided: n[1]<1000 : do: n[1]=n[1]+1}
    edge:P:a:a:e{provided: n[2]<1000 : do: n[2]=n[2]+1}
    edge:P:a:z:e";

#[test]
fn hard_queries_leave_the_others_their_turns() {
    let queries = "'A[] n[0]+n[1]+n[2] != 3001' 'E<> goal' 'E<> x>1 && n[0]+n[1]+n[2] == 3001' \
                   'A[] not deadlock' 'sup{goal}: x'";
    let ran = Folder::with(model(HUGE)).run(&format!("query m.tck {queries} --timeout 2 --json"));
    let results = ran.exits(3).json()["results"].clone();
    let verdicts = [0, 1, 2, 3, 4].map(|at| results[at]["verdict"].as_str().unwrap());
    assert_eq!(verdicts, ["unknown", "satisfied", "unknown", "violated", "satisfied"]);
    assert_eq!([0, 2].map(|at| &results[at]["stopped"]), ["timeout"; 2]);
}

#[test]
fn an_answer_is_printed_while_the_search_goes_on() {
    use std::io::{BufRead, BufReader};
    let folder = Folder::with(model(HUGE));
    let mut command =
        folder.command("query m.tck 'A[] n[0]+n[1]+n[2] != 3001' 'E<> goal' --timeout 60");
    let mut child = command.stdout(std::process::Stdio::piped()).spawn().unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(first, "satisfied  E<> goal");
}

#[test]
fn a_fault_comes_with_its_run() {
    let folder = Folder::with(model(
        "edge:P:a:b:e[push:other]\nedge:P:a:b:e{do: i=2}[push:f]\nedge:P:b:c:e{do: i=3}
         edge:P:c:z:e{provided: x>=4 : do: v[i]=1}[pop:f]",
    ));
    for command in ["check m.tck", "check m.tck -l goal", "query m.tck 'sup: i'"] {
        folder.run(command).exits(2).tells("push f").tells("(this step faults)");
        let ran = folder.run(&format!("{command} --trace run.json --json"));
        assert_eq!(ran.exits(2).json()["error"]["trace"], "run.json");
        let trace: serde_json::Value = serde_json::from_str(&folder.read("run.json")).unwrap();
        assert_eq!(trace["steps"][2]["edges"], json!([3]));
        folder.run("replay m.tck run.json").exits(2).tells("on edge P:c:z:e");
        std::fs::remove_file(folder.path("run.json")).unwrap();
    }
    folder.run("query m.tck 'sup: i' 'A[] true' --traces runs").exits(2);
    assert!(folder.path("runs/fault.json").exists());
}

#[test]
fn query_reports_a_time_lock_as_check_does() {
    let locked =
        "location:P:w{invariant: x<=5}\nedge:P:a:w:e{do: x=0}\nedge:P:w:z:e{provided: x>=6}";
    let folder = Folder::with(model(locked));
    let of_check = folder.run("check m.tck -l goal --json").json()["time_lock"].clone();
    for query in ["A[] not goal", "E<> goal", "sup{P.w}: x"] {
        folder.run(&format!("query m.tck '{query}'")).prints("note: time can stop, in P:w");
        let json = folder.run(&format!("query m.tck '{query}' --json")).json();
        assert_eq!(json["results"][0]["time_lock"], of_check);
    }
}

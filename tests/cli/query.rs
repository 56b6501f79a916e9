//! `pdta query` and `replay --query`: the table, the JSON, the exit codes and the traces.

use serde_json::json;

use crate::support::{Folder, endless};

/// A call that takes more than 1 and up to 4 time units, and may call itself once.
const CALLS: &str = "# query: A[] x <= 2 or P.done
# query: sup: stack.depth
system:calls
clock:1:x
clock:1:t
int:1:0:1:1:n
event:e
process:P
location:P:start{initial: : urgent:}
location:P:work{invariant: x<=2}
location:P:back{urgent:}
location:P:done{labels: done}
edge:P:start:work:e[push:main]
edge:P:work:work:e{provided: n>0 : do: x=0; n=n-1}[push:f(n, 7)]
edge:P:work:back:e{provided: x>1}
edge:P:back:back:e[pop:f(n, _)]
edge:P:back:done:e[pop:main]
";

#[test]
fn several_answers_read_as_one_table() {
    let ran = Folder::with(CALLS).run("query m.tck 'A[] not deadlock' 'inf{P.back}: t' 'A<> done'");
    let table: Vec<_> = ran.exits(0).out.lines().take(3).collect();
    let expected =
        ["violated   A[] not deadlock", "t > 1      inf{P.back}: t", "satisfied  A<> done"];
    assert_eq!(table, expected);
}

#[test]
fn the_heading_of_a_run_says_whether_it_attains_its_bound() {
    let ran = Folder::with(CALLS).run("query m.tck 'inf{P.back}: t, x, stack.depth'");
    assert!(ran.exits(0).out.contains("a run close to the bound of t, which none attains:"));
    assert!(ran.out.contains("a run to the bound of stack.depth:"));
}

#[test]
fn json_has_a_result_for_each_query() {
    let ran =
        Folder::with(CALLS).run("query m.tck --json 'sup{P.back}: t, n' 'sup: t' 'inf{n>1}: t'");
    let results = &ran.exits(0).json()["results"];
    assert_eq!(results[0]["query"], "sup{P.back}: t, n");
    let values = json!([{"term": "t", "bound": 4, "attained": true}, {"term": "n", "bound": 1, "attained": true}]);
    assert_eq!(results[0]["values"], values);
    assert_eq!(
        results[1]["values"],
        json!([{"term": "t", "bound": "unbounded", "attained": false}])
    );
    assert_eq!(results[2]["verdict"], "violated");
}

#[test]
fn queries_come_from_the_arguments_a_file_or_the_model() {
    let folder = Folder::with(CALLS);
    folder.write("m.q", "/* Does it end? */\nA<> done\n// and\nE<> n == 0\n");
    let asked = |arguments: &str| {
        let results = folder.run(&format!("query m.tck --json {arguments}")).exits(0).json();
        let texts = results["results"].as_array().unwrap().iter();
        texts.map(|result| result["query"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(asked(""), ["A[] x <= 2 or P.done", "sup: stack.depth"]);
    assert_eq!(asked("--file m.q"), ["A<> done", "E<> n == 0"]);
    assert_eq!(asked("m.q"), ["A<> done", "E<> n == 0"]);
    assert_eq!(asked("'E<> done'"), ["E<> done"]);
    folder.run("query m.tck -D n=0 'sup: stack.depth'").exits(0).prints("stack.depth <= 1");
}

#[test]
fn the_exit_code_says_how_it_went() {
    let folder = Folder::with(CALLS);
    folder.run("query m.tck 'E<> done' 'A<> done' --expect satisfied").exits(0);
    folder.run("query m.tck 'E<> done' 'A[] done' --expect satisfied").exits(1).tells("A[] done");
    folder.run("query m.tck 'Pr[<=5](<> done)' 'E<> done'").exits(2).prints("satisfied");
    folder.run("query m.tck 'E<> P.dome'").exits(2).tells("^^^^^^").tells("`P.done`");
    let limited = "query m.tck 'E<> goal' 'Pr[<=5](<> goal)' --max-nodes 50";
    Folder::with(endless()).run(limited).exits(3).prints("unknown");
}

#[test]
fn a_run_shows_saved_values_and_is_format_1_unless_it_needs_more() {
    let folder = Folder::with(CALLS);
    folder.run("query m.tck 'E<> n == 0' --trace a.json").exits(0).prints("main f(1, 7)");
    assert!(folder.read("a.json").starts_with("{\"format\": 1,"));
    folder.run("query m.tck 'E<> t > 3 && P.work' --trace b.json").exits(0).prints("(time passes)");
    assert!(folder.read("b.json").starts_with("{\"format\": 2,"));
}

#[test]
fn replay_judges_a_run_against_the_query() {
    let folder = Folder::with(CALLS);
    for (query, other) in [
        ("E<> t > 3 && P.work", "E<> t > 4 && P.work"),
        ("A[] not deadlock", "A[] not (deadlock && P.work)"),
        ("E[] t <= 2 or done", "E[] not done"),
    ] {
        folder.run(&format!("query m.tck '{query}' --trace run.json")).exits(0);
        folder.run(&format!("replay m.tck run.json --query '{query}'")).exits(0);
        folder.run(&format!("replay m.tck run.json --query '{other}'")).exits(1).prints("invalid");
    }
}

#[test]
fn replay_tells_a_loop_that_goes_on_from_one_that_does_not() {
    let with = |guard: &str| {
        let folder = Folder::with(format!(
            "system:s\nclock:1:x\nclock:1:y\nevent:e\nprocess:P\nlocation:P:a{{initial:}}
             edge:P:a:a:e{{provided: {guard} : do: x=0}}[push:f]"
        ));
        let run = r#"{"format": 2, "steps": [{"delay": "1", "edges": [0]}], "loop": 0}"#;
        folder.write("run.json", run);
        folder
    };
    let replay = "replay m.tck run.json --query 'E[]<> true'";
    with("x>=1").run(&format!("{replay} --non-zeno")).exits(0);
    with("x>=1 && y<=50").run(replay).exits(1);
    with("x>=1 && y<=50").run("replay m.tck run.json").exits(1);
    with("y<=50").run(replay).exits(0);
    with("y<=50").run(&format!("{replay} --non-zeno")).exits(1);
}

#[test]
fn check_says_when_its_unreachable_comes_with_a_time_lock() {
    let slip = CALLS.replace("x>1", "x>2");
    let ran = Folder::with(slip).run("check m.tck -l done --stack any");
    ran.exits(0).prints("unreachable").prints("time can stop").prints("A[] not deadlock");
    assert!(
        !Folder::with(CALLS).run("check m.tck --location P:work").out.contains("time can stop")
    );
}

#[test]
fn a_deadlock_is_explained_by_the_guard_and_the_values_that_it_reads() {
    let folder = Folder::with(
        "chan call[4]; int busy = 1, other = 7, at = 1; int queue[3] = {0, 3, 0}; clock x;
         int head() { return queue[at]; }
         process Lift() {
           state idle {x <= 5}, moving; init idle;
           trans idle -> moving { guard other > 0 && busy == 0; },
             idle -> moving { guard head() < 2; },
             idle -> moving { sync call[head()]!; },
             idle -> moving { guard x >= 6; };
         }
         system Lift;",
    );
    let ran = folder.run("query m.tck 'A[] not deadlock'");
    ran.prints("`busy == 0` is false with busy=1\n");
    ran.prints("`head() < 2` is false with at=1 queue[1]=3\n");
    ran.prints("call[head()] is call[3] here");
    ran.prints("it needs x >= 6, but x cannot pass 5");
}

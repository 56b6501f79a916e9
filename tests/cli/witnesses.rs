//! Every `reachable` comes with a run whose exact delays the reference accepts.

use serde_json::{Value, json};

use crate::support::{Folder, ask, edge, lines, model};

/// The steps of the witness, which has been replayed from its file, and the plain output.
fn witness(model: &str, question: &str, search: &str) -> (Vec<Value>, String) {
    let folder = Folder::with(model);
    let ran = folder.run(&format!("check m.tck -l goal --trace run.json {question} {search}"));
    ran.exits(0);
    folder.run(&format!("replay m.tck run.json -l goal {question}")).exits(0);
    let trace: Value = serde_json::from_str(&folder.read("run.json")).unwrap();
    assert_eq!(trace["format"], 1);
    (trace["steps"].as_array().unwrap().clone(), ran.out)
}

#[test]
fn the_table_and_the_file_show_each_step() {
    let call = model(
        "edge:P:a:b:e{provided: x==2 : do: y=0; i=4}[push:s]
         edge:P:b:z:e{provided: y==1}[pop:s]",
    );
    let (steps, out) = witness(&call, "", "");
    let table = "
  step  delay  edge               clocks   integers  stack
  1     2      P:a -e-> b push s  x=2 y=0  i=4       s
  2     1      P:b -e-> z pop s   x=3 y=1            empty
";
    assert!(out.contains(table), "{out}");
    let first = json!({
        "delay": "2", "edges": [0], "names": ["P:a -e-> b push s"], "locations": ["P:b"],
        "clocks": {"x": "2", "y": "0"},
        "integers": {"i": 4, "v[0]": 0, "v[1]": 0, "v[2]": 0}, "stack": ["s"],
    });
    assert_eq!(steps[0], first);
}

#[test]
fn strict_bounds_get_fractions() {
    let crowded = model(
        "int:1:0:50:0:n
         edge:P:a:a:e{provided: n<50 && x>0 : do: x=0; n=n+1}
         edge:P:a:z:e{provided: n==50 && y<1}",
    );
    let (steps, _) = witness(&crowded, "", "");
    assert_eq!(steps.len(), 51);
    assert!(steps[..50].iter().all(|step| step["delay"].as_str().unwrap().contains('/')));

    let (steps, _) = witness(&edge("provided: 999999999999<x<1000000000000"), "", "");
    assert_eq!(steps[0]["delay"], "1999999999999/2");
}

#[test]
fn a_witness_may_pass_through_an_evicted_node() {
    // The node at b is evicted by its own successor, which has the larger zone.
    let widening = model(
        "edge:P:a:b:e[push:s]
         edge:P:b:b:e{do: y=0}
         edge:P:b:c:e{provided: x>=3 && y<=1}[pop:s]
         edge:P:c:z:e",
    );
    let nodes = |flags| ask(&widening, flags).json()["nodes"].as_u64().unwrap();
    assert!(nodes("--json") < nodes("--json --no-evict"));
    for order in ["auto", "bfs", "dfs"] {
        let (steps, _) = witness(&widening, "", &format!("--order {order}"));
        assert_eq!(steps.iter().map(|step| &step["edges"][0]).collect::<Vec<_>>(), [0, 1, 2, 3]);
    }
}

#[test]
fn a_witness_for_any_stack_leaves_its_calls_open() {
    let nested = model("edge:P:a:b:e[push:s]\nedge:P:b:z:e{provided: x>1}[push:t]");
    for engine in ["zone", "region", "rules"] {
        let (steps, _) = witness(&nested, "--stack any", &format!("--engine {engine}"));
        assert_eq!(steps[1]["stack"], json!(["s", "t"]));
    }
}

#[test]
fn an_initial_target_has_the_empty_witness() {
    let (steps, out) = witness(&model("location:P:there{initial: : labels: goal}"), "", "");
    assert!(steps.is_empty() && out.contains("the initial state is a target"));
}

#[test]
fn a_deep_stack_needs_no_recursion() {
    let deep = model(
        "int:1:0:10000:0:n
         edge:P:a:a:e{provided: n<10000 && x==1 : do: n=n+1; x=0}[push:s]
         edge:P:a:z:e{provided: n==10000}
         edge:P:z:z:e[pop:s]",
    );
    let (steps, out) = witness(&deep, "", "");
    assert_eq!(steps.len(), 20_001);
    assert!(out.contains("(19,901 more steps)") && out.lines().count() < 110, "{out}");
}

/// Each of `depth` procedures calls the one below twice, so the only run has 5·2^depth − 2 steps.
fn doubling(depth: usize) -> String {
    let procedure = |below| {
        let k = below + 1;
        format!(
            "location:P:in{k}\nlocation:P:mid{k}\nlocation:P:out{k}
             edge:P:in{k}:in{below}:e[push:first{k}]
             edge:P:out{below}:mid{k}:e[pop:first{k}]
             edge:P:mid{k}:in{below}:e[push:second{k}]
             edge:P:out{below}:out{k}:e[pop:second{k}]"
        )
    };
    model(&format!(
        "location:P:in0\nlocation:P:out0\nedge:P:in0:out0:e
         {}edge:P:a:in{depth}:e\nedge:P:out{depth}:z:e",
        lines(depth, procedure)
    ))
}

#[test]
fn an_exponential_run_is_unfolded_up_to_the_limit() {
    assert_eq!(witness(&doubling(10), "", "").0.len(), 5 * 1024 - 2);
    for depth in [18, 100] {
        let ran = ask(&doubling(depth), "--trace run.json");
        ran.exits(2).prints("reachable: label goal").tells("limit of 1,000,000 steps");
    }
}

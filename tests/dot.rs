//! `pdta check --dot`, through the real binary.

use std::fs;

use assert_cmd::Command;

const FIGURE3: &str = "models/paper/figure3.tck";

fn check(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pdta"));
    command.arg("check").args(arguments);
    command
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8(bytes.into()).unwrap()
}

fn dot(arguments: &[&str]) -> String {
    text(&check(arguments).args(["--dot", "-"]).assert().success().get_output().stdout)
}

fn refusal(arguments: &[&str]) -> String {
    text(&check(arguments).assert().code(2).get_output().stderr)
}

#[test]
fn figure_3_with_its_unsound_merge() {
    insta::assert_snapshot!(dot(&[FIGURE3, "--paper", "--prune", "naive", "-l", "goal"]));
}

#[test]
fn nodes_and_clusters_are_the_published_counts() {
    for (model, nodes) in [("b1", 17), ("b10", 150)] {
        let path = format!("models/paper/{model}.tck");
        let graph = dot(&[&path, "--paper"]);
        let answer = check(&[&path, "--paper", "--json"]).output().unwrap().stdout;
        let answer: serde_json::Value = serde_json::from_slice(&answer).unwrap();
        assert_eq!(graph.lines().filter(|line| line.starts_with("    n")).count(), nodes);
        assert_eq!(answer["roots"], graph.matches("subgraph cluster_").count());
        assert_eq!(graph, dot(&[&path, "--paper"]), "the bytes differ between runs");
    }
}

#[test]
fn a_search_that_starts_again_with_wider_bounds_is_drawn_once() {
    // Each round adds 1,000 to y - x, so the bounds outgrow 16 bits before the counter is full.
    let model = "system:s\nclock:1:x\nclock:1:y\nint:1:0:99:0:i\nevent:e\nprocess:P
        location:P:q{initial:}\nedge:P:q:q:e{provided: x==1000 && i<99 : do: x=0; i=i+1}";
    let output = check(&["-", "--dot", "-"]).write_stdin(model).output().unwrap();
    let graph = text(&output.stdout);
    assert_eq!(graph.lines().filter(|line| line.starts_with("    n")).count(), 100);
    assert!(graph.contains("n99: q i=99\\ny = x + 99000"), "{graph}");
}

#[test]
fn only_a_tangle_of_covering_edges_is_left_out_of_the_ranking() {
    let free_edges = |nodes: usize| {
        let model = format!(
            "system:s\nclock:1:x\nint:1:1:{nodes}:1:i\nevent:e\nprocess:P\nlocation:P:q{{initial:}}
            edge:P:q:q:e{{provided: i<{nodes} : do: i=i+1}}\nedge:P:q:q:e{{provided: x>1}}"
        );
        let output = check(&["-", "--dot", "-"]).write_stdin(model).output().unwrap();
        let graph = text(&output.stdout);
        assert_eq!(graph.matches("style=dotted").count(), nodes);
        graph.matches("constraint=false").count()
    };
    assert_eq!((free_edges(100), free_edges(101)), (0, 101));
}

#[test]
fn the_answer_makes_way_for_a_graph_on_standard_output() {
    let output = check(&[FIGURE3, "-l", "goal", "--dot", "-"]).output().unwrap();
    assert!(text(&output.stdout).starts_with("digraph \"figure3\" {"));
    assert!(text(&output.stderr).starts_with("unreachable: label goal"));
}

#[test]
fn a_graph_and_a_trace_come_from_one_search() {
    let folder = tempfile::tempdir().unwrap();
    let (graph, trace) = (folder.path().join("g.dot"), folder.path().join("t.json"));
    let model = "models/paper/figure1.tck";
    check(&[model, "-l", "goal", "--dot"])
        .arg(&graph)
        .arg("--trace")
        .arg(&trace)
        .assert()
        .success();
    assert!(fs::read_to_string(graph).unwrap().contains("peripheries=2"));
    assert_eq!(fs::read_to_string(trace).unwrap().matches("\"delay\"").count(), 6);
}

#[test]
fn a_stopped_search_gives_the_graph_so_far() {
    let stopped = check(&["models/paper/b10.tck", "--max-nodes", "5", "--no-evict", "--dot", "-"])
        .assert()
        .code(3);
    let graph = text(&stopped.get_output().stdout);
    assert_eq!(graph.lines().filter(|line| line.starts_with("    n")).count(), 5);
}

#[test]
fn outputs_that_would_collide_are_refused() {
    let both = refusal(&[FIGURE3, "-l", "goal", "--dot", "-", "--trace", "-"]);
    assert!(both.contains("name the same output"), "{both}");
    assert!(refusal(&[FIGURE3, "--dot", "-", "--json"]).contains("`--json` takes standard output"));
    assert!(refusal(&[FIGURE3, "--dot", "-", "--engine", "region"]).contains("the zone engine"));

    let copy = tempfile::NamedTempFile::new().unwrap();
    fs::copy(FIGURE3, &copy).unwrap();
    let path = copy.path().to_str().unwrap();
    assert!(refusal(&[path, "--dot", path]).contains("it is an input"));
}

//! Exports, and reloading.

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

use super::{SMALL, User, asking_for};
use crate::app::explorer::App;
use crate::{Model, Trace};

/// Figure 1, from a file of its own.
fn opened() -> (User, TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.tck");
    fs::copy("models/paper/figure1.tck", &path).unwrap();
    let app = App::on_model(Model::open(&path).unwrap(), &path, asking_for("goal")).unwrap();
    (User::of(app, SMALL), folder, path)
}

/// Exports with the menu's `entry` to a new file, and returns what that holds.
fn exported(user: &mut User, entry: char) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    user.keys(&format!("e{entry}\x15{}\n", path.display())).sees("Wrote");
    fs::read_to_string(path).unwrap()
}

#[test]
fn the_graph_is_that_of_check_and_its_parts_are_parts() {
    let (mut user, _folder, path) = opened();
    let options = crate::Options { graph: true, ..asking_for("goal") };
    let mut expected = Vec::new();
    crate::check(&Model::open(path).unwrap(), &options)
        .unwrap()
        .graph
        .unwrap()
        .write_dot(&mut expected)
        .unwrap();
    assert_eq!(exported(&mut user, '1').as_bytes(), expected);

    let clusters = |dot: String| dot.matches("subgraph cluster_").count();
    assert_eq!(clusters(exported(&mut user, '1')), 4);
    assert_eq!(clusters(exported(&mut user, '2')), 2);
    let near = exported(user.keys("/q3\n\n--------"), '3');
    assert!(near.contains(": q3") && near.contains(": q2") && !near.contains(": q0"), "{near}");
}

#[test]
fn the_nodes_and_the_comparison_are_csv() {
    let (mut user, _folder, _) = opened();
    let (nodes, count) = (exported(&mut user, '4'), user.nodes().to_string());
    assert!(
        nodes.starts_with(
            "node,root,locations,integers,zone,status\r\n0,0,P:q0,,x = y,expanded\r\n"
        ),
        "{nodes}"
    );
    assert_eq!((nodes.lines().count() - 1).to_string(), count);

    user.keys("e6").sees("press c to run one");
    let table = exported(user.keys("5c"), '6');
    let mut reader = csv::Reader::from_reader(table.as_bytes());
    let row: std::collections::HashMap<String, String> =
        reader.deserialize().next().unwrap().unwrap();
    assert_eq!(
        [&row["benchmark"], &row["sim_nodes"], &row["eq_status"]],
        ["model.tck", &count, "ok"]
    );
}

#[test]
fn the_trace_is_that_of_the_node_or_of_the_simulation() {
    let (mut user, _folder, _) = opened();
    let delays = |json: String| {
        Trace::from_json(&json).unwrap().steps().iter().map(|step| step.delay()).collect::<Vec<_>>()
    };
    assert_eq!(delays(exported(user.keys("t"), '5')), ["0", "0", "0", "0", "1", "1"]);
    assert_eq!(delays(exported(user.keys("3w0.5\n\n\n"), '5')), ["1/2", "0"]);
}

#[test]
fn an_export_asks_before_it_overwrites_and_never_takes_the_model() {
    let (mut user, folder, model) = opened();
    let (old, text) = (folder.path().join("old.dot"), fs::read(&model).unwrap());
    fs::write(&old, "mine").unwrap();
    user.keys(&format!("e1\x15{}\n", old.display()))
        .sees("Overwrite?")
        .keys("\n")
        .sees("Overwrite?");
    user.keys("n").sees("Save as");
    assert_eq!(fs::read_to_string(&old).unwrap(), "mine");
    user.keys("\ny").sees("Wrote");
    assert!(fs::read_to_string(&old).unwrap().starts_with("digraph"));

    user.keys(&format!("e1\x15{}\n", model.display())).sees("input").misses("Overwrite?");
    assert_eq!(fs::read(&model).unwrap(), text);
    user.keys("e1\x15-\n").sees("only to regular files");
}

#[test]
fn a_broken_file_leaves_the_last_good_model() {
    let (mut user, _folder, path) = opened();
    let text = fs::read_to_string(&path).unwrap();
    fs::write(&path, text.replace("y<=3", "z<=3")).unwrap();
    user.keys("r").sees("the last good model is shown").sees("z<=3").sees("goal: ★ reachable");
    user.keys("\x1b").misses("z<=3").sees("error in the file").keys("!").sees("z<=3").keys("\x1b");
    fs::write(&path, text.replace("y<=3", "y<0")).unwrap();
    user.keys("r").sees("goal: unreachable").misses("error");
}

#[test]
fn the_timeline_is_svg_in_which_names_stay_text() {
    let (mut user, _folder, _) = opened();
    user.keys("5e7").sees("press 2 for one");
    let svg = exported(user.keys(":E<> goal && x < 100 && stack.empty\n\n"), '7');
    let picture = roxmltree::Document::parse(&svg).unwrap();
    let texts = picture.descendants().filter(|node| node.has_tag_name("text"));
    let texts: Vec<_> = texts.map(|node| node.text().unwrap().trim()).collect();
    assert!(texts[0].starts_with("E<> goal && x < 100 && stack.empty is satisfied."), "{texts:?}");
    assert_eq!(texts.iter().filter(|&&text| text == "a").count(), 3, "{texts:?}");
    assert!(["P", "q0", "q3", "stack"].iter().all(|name| texts.contains(name)), "{texts:?}");
}

#[test]
fn a_save_answers_the_queries_again_with_the_same_definitions() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.tck");
    let text = "# query: sup: x\n# query: E<> P.a\nsystem:s\nclock:1:x\nint:1:0:9:2:n\nprocess:P
        location:P:a{initial: : invariant: x<=n}";
    fs::write(&path, text).unwrap();
    let model = Model::open_defining(&path, &[("n", 5)]).unwrap();
    let mut user = User::of(App::on_model(model, &path, Default::default()).unwrap(), SMALL);
    user.sees("x <= 5").keys(":A[] x <= 5\n").misses("violated");

    fs::write(&path, text.replace("x<=n", "x<=n+1")).unwrap();
    user.keys("rg").sees("Before the last save: satisfied, x <= 5.").snapshot("queries_changed");
    assert_eq!(user.text().matches("◆ changed").count(), 2);
    user.keys("\n").sees("finds that x <= 6");
    fs::write(&path, text.replace("x<=n", "x<=n+2")).unwrap();
    user.keys("r").sees("finds that x <= 7").sees("has changed");
    fs::write(&path, text.replace("x<=n", "x<=1/(n-5)")).unwrap();
    user.keys("r1g").sees("Before the last save: satisfied, x <= 7.");
}

#[test]
fn a_saved_trace_opens_as_far_as_it_is_a_run() {
    let (mut user, folder, model) = opened();
    let path = folder.path().join("run.json");
    fs::write(&path, exported(user.keys("t"), '5')).unwrap();
    user.keys(&format!("5T{}\n", path.display())).sees("run.json. A run of 6 steps");
    fs::write(&model, fs::read_to_string(&model).unwrap().replace("y<=3", "y<0")).unwrap();
    user.keys("r").sees("run.json. No run: it breaks after").keys("k").sees("is not possible");
    user.keys("Tmissing.json\n").sees("cannot read missing.json");
}

#[test]
fn a_typed_query_is_stored_in_the_model() {
    let (mut user, _folder, path) = opened();
    let text = fs::read_to_string(&path).unwrap();
    user.keys(":E<> gaol\nS").sees("This query has a mistake.").keys(":E<> goal\nS");
    assert_eq!(fs::read_to_string(&path).unwrap(), text + "# query: E<> goal\n");
    user.keys("rS").sees("The model stores this query.");
}

//! Holds each bundled example to the commands, queries and answers in its opening comment.

use std::fs;

use crate::support::{Folder, bundled};

const PROMPT: &str = "#     $ pdta check ";

fn examples() -> Vec<(String, String)> {
    models_in(&["examples", "automata"])
}

/// The name and the text of each model in these folders.
fn models_in(folders: &[&str]) -> Vec<(String, String)> {
    let folder =
        |name| fs::read_dir(format!("{}/models/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let files = folders.iter().flat_map(folder);
    let read = |file: fs::DirEntry| {
        (file.file_name().into_string().unwrap(), fs::read_to_string(file.path()).unwrap())
    };
    files.map(|file| read(file.unwrap())).collect()
}

/// Calls `test` with each stated question, without its `--trace`, and the stated answer.
fn for_each_question(test: impl Fn(&Folder, &str, &str)) {
    for (name, text) in examples() {
        let folder = Folder::new();
        folder.write(&name, &text);
        for (line, next) in text.lines().zip(text.lines().skip(1)) {
            if let Some(question) = line.strip_prefix(PROMPT) {
                let answer = next.trim_start_matches(['#', ' ']);
                assert_eq!(folder.run(&format!("check {question}")).exits(0).answer(), answer);
                test(&folder, question.trim_end_matches(" --trace run.json"), answer);
            }
        }
    }
}

#[test]
fn each_opens_with_a_description_and_loads_without_a_warning() {
    let examples = examples();
    assert!(examples.len() >= 7);
    for (name, text) in examples {
        let lines: Vec<_> = text.lines().take(2).collect();
        let mark = if name.ends_with(".tck") { "#" } else { "//" };
        assert!(
            lines[0].starts_with(mark) && lines[0].ends_with('.') && lines[1] == mark,
            "{name}"
        );
        assert_eq!(pdta::Model::parse(&name, &text).unwrap().warnings().count(), 0, "{name}");
    }
}

#[test]
fn every_sound_setting_gives_the_stated_answer_and_a_witness_that_replays() {
    for_each_question(|folder, question, answer| {
        for setting in ["", "--prune eq", "--paper", "--order bfs --no-evict"] {
            let ages = if question.contains("--no-ages") { "" } else { "--ages" };
            let ran = folder.run(&format!("check {question} {setting} {ages} --trace run.json"));
            let stack = if setting == "--paper" { "an empty stack" } else { "any stack" };
            let answer = answer.replace("any stack", stack);
            assert_eq!(ran.exits(0).answer(), answer, "{question} {setting}");
            if answer.starts_with("reachable") {
                folder.run(&format!("replay {question} run.json")).exits(0).prints("valid: ");
            }
        }
    });
}

#[test]
fn the_references_give_the_stated_answer() {
    for_each_question(|folder, question, answer| {
        for engine in ["region", "rules"] {
            let ran = folder.run(&format!("check {question} --engine {engine}"));
            if question.starts_with("gateway") && answer.starts_with("unreachable") {
                // With ages the references bound the stack, so they can only fail to find a run.
                ran.exits(3).prints("limit on the height");
            } else {
                assert_eq!(ran.exits(0).answer(), answer, "{question} on {engine}");
            }
        }
    });
}

/// The verdict of each query, or its first bound if it has one.
fn answers(text: &str, arguments: &str) -> Vec<String> {
    let json = Folder::with(text).run(&format!("query m.tck --json {arguments}")).exits(0).json();
    let answer = |result: &serde_json::Value| {
        let bound = &result["values"][0]["bound"];
        if bound.is_null() { &result["verdict"] } else { bound }.to_string().replace('"', "")
    };
    json["results"].as_array().unwrap().iter().map(answer).collect()
}

#[test]
fn each_stored_query_has_its_expected_result() {
    for (name, text) in models_in(&["examples", "automata", "uppaal"]) {
        let json = Folder::with(&text).run("query m.tck --json").exits(0).json();
        for result in json["results"].as_array().unwrap() {
            assert_eq!(result["as_expected"], true, "{name}: {result}");
        }
    }
}

#[test]
fn response_times_solve_the_recurrence() {
    let text = bundled("models/examples/interrupts.pdta");
    for cost in [1, 2, 6u64] {
        let demand = |time: u64| cost + time.div_ceil(8) * 2 + time.div_ceil(5);
        let response = (1..).find(|&time| demand(time) == time).unwrap();
        let arguments = format!("'sup: Disk.response' -D disk_cost={cost}");
        assert_eq!(answers(&text, &arguments), [response.to_string()], "cost {cost}");
    }
}

#[test]
fn merge_sort_has_its_textbook_worst_case() {
    let text = bundled("models/examples/mergesort.pdta");
    for n in [1, 2, 7, 16, 33u32] {
        let k = n.next_power_of_two().ilog2();
        let arguments = format!("'sup{{Sort.sorted}}: now' 'sup: Sort.stack.depth' -D n={n}");
        assert_eq!(
            answers(&text, &arguments),
            [n * k + 1 - (1 << k), k + 1].map(|v| v.to_string())
        );
    }
}

#[test]
fn a_longer_outage_makes_the_client_give_up() {
    let text = bundled("models/examples/retry.pdta");
    assert_eq!(answers(&text, "'E<> Client.gave_up' -D outage=14"), ["violated"]);
    assert_eq!(answers(&text, "'E<> Client.gave_up' -D outage=15"), ["satisfied"]);
}

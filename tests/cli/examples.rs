//! Holds each bundled example to the commands and answers in its opening comment.

use std::fs;

use crate::support::Folder;

const PROMPT: &str = "#     $ pdta check ";

fn examples() -> Vec<(String, String)> {
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/models/examples")).unwrap();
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
        let mut asked = 0;
        for (line, next) in text.lines().zip(text.lines().skip(1)) {
            if let Some(question) = line.strip_prefix(PROMPT) {
                let answer = next.trim_start_matches(['#', ' ']);
                assert_eq!(folder.run(&format!("check {question}")).exits(0).answer(), answer);
                test(&folder, question.trim_end_matches(" --trace run.json"), answer);
                asked += 1;
            }
        }
        assert!(asked > 0, "{name} states no question");
    }
}

#[test]
fn each_opens_with_a_description_and_loads_without_a_warning() {
    let examples = examples();
    assert!(examples.len() >= 7);
    for (name, text) in examples {
        let lines: Vec<_> = text.lines().take(2).collect();
        assert!(lines[0].starts_with("# ") && lines[0].ends_with('.') && lines[1] == "#", "{name}");
        assert_eq!(pdta::Model::parse(&name, &text).unwrap().warnings().count(), 0, "{name}");
    }
}

#[test]
fn every_sound_setting_gives_the_stated_answer_and_a_witness_that_replays() {
    for_each_question(|folder, question, answer| {
        for setting in ["", "--prune eq", "--paper", "--order bfs --no-evict"] {
            let ran = folder.run(&format!("check {question} {setting} --trace run.json"));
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
            if question.contains("--ages") && answer.starts_with("unreachable") {
                // With ages the references bound the stack, so they can only fail to find a run.
                ran.exits(3).prints("limit on the height");
            } else {
                assert_eq!(ran.exits(0).answer(), answer, "{question} on {engine}");
            }
        }
    });
}

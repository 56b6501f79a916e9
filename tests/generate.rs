//! `pdta gen`: the models it writes, and the parameters it refuses.

use std::collections::HashSet;
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Output, Stdio};

fn command(args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pdta"));
    command.arg("gen").args(args.split(' '));
    command
}

fn generate(args: &str) -> String {
    let Output { status, stdout, stderr } = command(args).output().unwrap();
    assert!(status.success(), "{args}: {}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

#[test]
fn the_stored_instances_match_the_generators() {
    let mut families = HashSet::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("models/paper")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        if name.starts_with('b') {
            assert_eq!(fs::read_to_string(&path).unwrap(), generate(&name.replace('_', " ")));
            families.insert(name.split('_').next().unwrap().to_owned());
        }
    }
    assert_eq!(families.len(), generate("--list").lines().count());
}

#[test]
fn the_papers_spelling_names_the_same_model() {
    assert_eq!(generate("B6(4,5,100)"), generate("b6 4 5 100"));
}

#[test]
fn only_the_prototype_gets_age_bounds_and_empty_brackets() {
    let (ours, theirs) = (generate("b2 3"), generate("b2 3 --for-prototype"));
    assert_eq!(ours.matches("[pop:a]").count(), 4);
    assert_eq!(theirs.matches("[pop:a>=0]").count(), 4);
    assert!(theirs.lines().filter(|line| line.starts_with("edge")).all(|l| l.ends_with(']')));
    assert_eq!(theirs.replace(">=0]", "]").replace("[]", ""), ours);
}

#[test]
fn names_stay_distinct_in_a_large_b9() {
    let model = generate("b9 420 1");
    let distinct = |marker: &str| {
        let names = model.lines().filter_map(|line| line.split_once(marker));
        names.map(|(_, rest)| rest.split('{').next()).collect::<HashSet<_>>().len()
    };
    assert_eq!(distinct("location:P:"), 1 + 8 * 420);
    assert_eq!(distinct("[push:"), 4 * 420);
    assert_eq!(distinct("[pop:"), 4 * 420);
}

#[test]
fn a_huge_model_is_streamed_and_a_closed_pipe_is_quiet() {
    let mut command = command("b9 1000000000000 5");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let second = BufReader::new(child.stdout.take().unwrap()).lines().nth(1);
    assert_eq!(second.unwrap().unwrap(), "system:B9_1000000000000_5");
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn bad_parameters_are_named() {
    for (args, message) in [
        ("b11", "there is no family `b11`"),
        ("b5 100", "B5(k1,k2) takes 2 parameters, not 1"),
        ("b1 3", "B1 takes 0 parameters, not 1"),
        ("b2 -1", "k of B2(k) is a whole number from 0 to 10^12, not `-1`"),
        ("b3 1 1000000000001", "k2 of B3(k1,k2)"),
        ("b3 1.5 2", "not `1.5`"),
        ("B2(5", "closing parenthesis"),
    ] {
        let output = command(args).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{args}");
        assert!(said.contains(message), "{args}: {said}");
    }
}

#[test]
fn the_final_location_is_reachable_as_the_manual_says() {
    let mut cases: Vec<_> = [(1, true), (4, false), (7, false), (8, true), (10, true)]
        .map(|(family, reachable)| (format!("b{family}"), reachable))
        .into();
    for k1 in 0..4 {
        cases.push((format!("b2 {k1}"), false));
        for k2 in 0..4 {
            cases.extend([
                (format!("b3 {k1} {k2}"), k1 <= k2),
                (format!("b5 {k1} {k2}"), k1 % 2 == 0),
                (format!("b6 {k1} {k2} {}", k1 * k2), k1 < k2 || k1 == 0),
                (format!("b9 {k1} {k2}"), true),
            ]);
        }
    }
    for (instance, reachable) in cases {
        let expected = if reachable { "reachable" } else { "unreachable" };
        let mut check = assert_cmd::Command::new(env!("CARGO_BIN_EXE_pdta"));
        check.args(["check", "-", "-l", "final", "--stack", "empty", "--expect", expected]);
        let output = check.write_stdin(generate(&instance)).output().unwrap();
        assert!(output.status.success(), "{instance}: {output:?}");
    }
}

//! `pdta certify`, and `--certificate` and `--certify` on `check` and `query`.

use serde_json::Value;
use tempfile::TempDir;

use crate::support::text;

/// A folder with a model whose goal is reached only with a symbol on the stack.
fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let model =
        text("location:P:a{initial: : invariant: x<=4}\nedge:P:a:z:e{provided: x>2}[push:s]");
    std::fs::write(folder.path().join("m.tck"), model).unwrap();
    folder
}

/// Asserts the exit code, and returns standard output and standard error.
#[track_caller]
fn piped(folder: &TempDir, input: &str, arguments: &str, code: i32) -> [String; 2] {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_pdta"));
    command.current_dir(folder.path()).args(shlex::split(arguments).unwrap()).write_stdin(input);
    let output = command.assert().code(code).get_output().clone();
    [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
}

#[track_caller]
fn says(folder: &TempDir, arguments: &str, code: i32, words: &str) {
    let said = piped(folder, "", arguments, code).concat();
    assert!(said.contains(words), "{said}");
}

#[track_caller]
fn json(folder: &TempDir, arguments: &str, code: i32) -> Value {
    serde_json::from_str(&piped(folder, "", &format!("{arguments} --json"), code)[0]).unwrap()
}

#[test]
fn certify_asks_its_own_question() {
    let folder = &folder();
    says(folder, "check m.tck -l goal --stack empty --certificate c", 0, "unreachable");
    says(folder, "certify m.tck c -l goal --stack empty", 0, "is unreachable with an empty stack");
    says(folder, "certify m.tck c --location P:b --stack any", 0, "certified");
    says(folder, "certify m.tck c --query 'A[] n==0'", 1, "the obligation `dead` fails");
    says(
        folder,
        "check m.tck -l goal --stack empty --no-reductions --certificate d",
        0,
        "unreachable",
    );
    says(
        folder,
        "certify m.tck d --query 'A[] n==0' -j 2",
        0,
        "certified: `A[] n==0` is satisfied",
    );
    says(folder, "certify m.tck c -l goal --stack any", 1, "the obligation `target` fails");
    assert_eq!(json(folder, "certify m.tck c --location a", 1)["obligation"], "target");
    assert_eq!(json(folder, "certify m.tck c -l goal --stack empty", 0)["certified"], true);
    says(folder, "certify m.tck c", 2, "say what it has to prove");
    says(folder, "certify m.tck c -l gaol", 2, "did you mean `goal`");
    says(folder, "certify m.tck c --query 'A<> goal'", 1, "it is about reachability");
    says(folder, "certify m.tck m.tck -l goal", 2, "cannot read m.tck: line 1");
    says(folder, "certify m.tck missing -l goal", 2, "cannot read missing");
}

#[test]
fn a_bound_goes_through_a_pipe() {
    let folder = &folder();
    let [file, answer] = piped(folder, "", "query m.tck 'inf{goal}: y' --certificate -", 0);
    assert!(answer.contains("y > 2"), "{answer}");
    let [said, _] = piped(folder, &file, "certify m.tck - --query 'inf{goal}: y'", 0);
    assert!(said.starts_with("certified: `inf{goal}: y` has y > 2\n"), "{said}");
}

#[test]
fn both_steps_at_once() {
    let folder = &folder();
    says(folder, "check m.tck -l goal --stack empty --certify --certificate c", 0, "\ncertified: ");
    says(folder, "certify m.tck c -l goal --stack empty", 0, "certified");
    assert_eq!(
        json(folder, "check m.tck -l goal --stack empty --certify --engine region", 0)["certified"],
        true
    );
    assert_eq!(json(folder, "check m.tck -l goal --stack any --certify", 0)["certified"], false);
    assert_eq!(json(folder, "check m.tck -l goal --stack empty", 0).get("certified"), None);
    let results = json(folder, "query m.tck 'A[] n==0' 'E<> goal' 'sup: stack.depth' --certify", 0);
    assert_eq!([0, 1, 2].map(|at| &results["results"][at]["certified"]), [true, false, true]);
}

#[test]
fn an_answer_with_no_certificate_says_so_and_leaves_the_file_alone() {
    let folder = &folder();
    std::fs::write(folder.path().join("c"), "old").unwrap();
    says(
        folder,
        "check m.tck -l goal --stack any --certificate c",
        0,
        "no certificate, as the target is reachable",
    );
    says(
        folder,
        "check m.tck -l goal --max-nodes 1 --certificate c",
        3,
        "as the answer is unknown",
    );
    says(folder, "query m.tck 'bounds: x' --certificate c", 2, "no certificate");
    says(folder, "query m.tck 'A[] true' 'A[] n==0' --certificate c", 2, "a single query");
    says(folder, "check m.tck --certificate c", 2, "needs a target");
    says(folder, "check m.tck -l goal --certificate m.tck", 2, "m.tck");
    assert_eq!(std::fs::read_to_string(folder.path().join("c")).unwrap(), "old");
}

#[test]
fn a_liveness_certificate_is_about_the_runs_that_the_flags_count() {
    let folder = &folder();
    let model = text("edge:P:a:z:e{provided: x>2}");
    std::fs::write(folder.path().join("m.tck"), model).unwrap();
    says(folder, "query m.tck 'A<> goal'", 0, "--fair");
    says(folder, "query m.tck 'A<> goal' --fair --certificate c", 0, "satisfied");
    says(folder, "certify m.tck c --query 'A<> goal' --fair", 0, "`A<> goal` is satisfied");
    says(folder, "certify m.tck c --query 'A<> goal assuming fair'", 0, "is satisfied");
    says(folder, "certify m.tck c --query 'A<> goal'", 1, "not certified");
    says(folder, "certify m.tck c --query 'A[] true'", 1, "it is about liveness");
}

//! `pdta fuzz` as a user runs it.

use std::fs;
use std::path::Path;

use assert_cmd::cargo::cargo_bin_cmd;

/// A case of the first seed that is too large to try in every configuration.
const SKIPPED: u64 = 36;

/// Runs the arguments in `folder`, and returns the exit code with all that was printed.
fn pdta(folder: &Path, arguments: &str) -> (i32, String) {
    let arguments = shlex::split(arguments).unwrap();
    let output = cargo_bin_cmd!("pdta").current_dir(folder).args(arguments).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), text)
}

#[track_caller]
fn assert_says((code, text): (i32, String), expected_code: i32, expected_text: &str) {
    assert!(code == expected_code && text.contains(expected_text), "exit {code}:\n{text}");
}

#[test]
fn a_clean_campaign_reports_and_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (code, text) = pdta(folder.path(), "fuzz --cases 10 --shard 2/2");
    for part in ["Checked 5 cases", "cases/s", "skipped: ", "No disagreement.\n"] {
        assert_says((code, text.clone()), 0, part);
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_saved_case_says_how_to_repeat_it() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    assert_says(pdta(folder, "fuzz --prune naive --cases 200 --seed 4 --jobs 3"), 1, "Saved ");
    let saved = || fs::read_dir(folder.join("pdta-fuzz")).unwrap().map(|file| file.unwrap().path());
    let path = saved().next().unwrap();
    let case = fs::read_to_string(&path).unwrap();
    assert!(
        case.contains("# reference (") && case.contains("# check --engine zone --prune naive"),
        "{case}"
    );
    let after = |key| case.lines().find_map(|line| line.strip_prefix(key)).unwrap();

    // One thread finds the same case, and saves it beside the first.
    let model = &case[case.find("system:").unwrap()..];
    assert_says(pdta(folder, "fuzz --prune naive --cases 200 --seed 4 --jobs 1"), 1, model);
    assert_says(pdta(folder, after("# Shrunk from: pdta ")), 1, model);
    assert_eq!((saved().count(), &fs::read_to_string(&path).unwrap()), (3, &case));

    let repeat = after("# Repeat: pdta ");
    assert_says(pdta(folder, repeat), 1, "only here: P:");
    assert_says(pdta(folder, &repeat.replace("--prune naive ", "")), 0, "No disagreement.\n");
}

#[test]
fn a_printed_case_depends_on_its_number_and_can_be_checked() {
    let folder = tempfile::tempdir().unwrap();
    let (_, fourth) = pdta(folder.path(), "fuzz --print --first 3 --cases 1");
    assert!(fourth.starts_with("# case 3\nsystem:"), "{fourth}");
    assert_says(pdta(folder.path(), "fuzz --print --cases 5 --shard 2/2"), 0, &fourth);
    fs::write(folder.path().join("case.tck"), fourth).unwrap();
    assert_says(pdta(folder.path(), "fuzz case.tck --timeout 0"), 3, "stopped: 1");
}

#[test]
fn a_model_is_checked_with_its_definitions_and_queries() {
    let folder = tempfile::tempdir().unwrap();
    let model = "system:s\nint:1:0:1:0:n\nprocess:P\nlocation:P:q{initial:}\n# query: E<> n==1\n";
    fs::write(folder.path().join("m.tck"), model).unwrap();
    for (flags, row) in [("", ["E<>", "0", "1", "0", "0"]), ("-D n=1", ["E<>", "1", "0", "0", "0"])]
    {
        let (code, text) = pdta(folder.path(), &format!("fuzz m.tck {flags}"));
        assert!(code == 0 && text.lines().any(|line| line.split_whitespace().eq(row)), "{text}");
    }
}

#[test]
fn a_timeout_is_a_limit_only_beside_a_number_of_cases() {
    let folder = tempfile::tempdir().unwrap();
    assert_says(pdta(folder.path(), "fuzz --timeout 0 --cases 5"), 3, "not all was checked");
    assert_says(pdta(folder.path(), "fuzz --timeout 0.2"), 0, "No disagreement.\n");
}

#[test]
fn bad_usage_is_refused_before_any_work() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("file"), "no model").unwrap();
    for (arguments, cause) in [
        ("--out file/cases", "is not a directory"),
        ("--tck-reach ./missing", "cannot run ./missing"),
        ("--tck-reach x --features ages", "cannot read models with the feature `ages`"),
        ("--features urgency --without urgency", "`urgency` is in both"),
        ("--features ages --without stack", "needs `stack`"),
        ("--jobs 0", "--jobs"),
        ("--print --cases 1 --out there", "cannot be used with"),
        ("--stack any", "--checker"),
        ("--checker \"sh -c 'cat {}'\"", "as code"),
        ("--checker true --prune eq", "cannot be used with"),
        ("--checker './missing {}'", "cannot run `./missing {}`"),
        ("--checker true --for-prototype --features diagonals", "the feature `diagonals`"),
        ("--export suite --features uppaal", "the feature `uppaal`"),
        ("--export file", "is not a directory"),
        ("file --seed 2", "cannot be used with"),
        ("missing.tck", "cannot read missing.tck"),
    ] {
        assert_says(pdta(folder.path(), &format!("fuzz {arguments}")), 2, cause);
    }
}

#[test]
fn a_campaign_that_skips_too_much_fails() {
    let folder = tempfile::tempdir().unwrap();
    let campaign = format!("fuzz --first {SKIPPED} --cases 1");
    assert_says(pdta(folder.path(), &campaign), 1, "more than 10% of the cases were skipped");
    assert_says(
        pdta(folder.path(), &format!("{campaign} --max-skipped 100")),
        0,
        "skipped: 1 of 1",
    );
}

/// `pdta fuzz` on a checker that is `pdta check` with `flags`.
fn on_ourselves(flags: &str) -> String {
    let program = shlex::try_quote(env!("CARGO_BIN_EXE_pdta")).unwrap();
    let command = format!("{program} check {{}} -l goal {flags}");
    format!("fuzz --checker {}", shlex::try_quote(&command).unwrap())
}

/// The command that the line of a saved case with this `key` gives.
fn command<'a>(printed: &'a str, key: &str) -> &'a str {
    let prefix = format!("# {key}: pdta ");
    printed.lines().find_map(|line| line.strip_prefix(&prefix)).expect(printed)
}

#[cfg(unix)]
#[test]
fn a_sound_checker_passes_and_an_unsound_one_is_caught() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let sound = pdta(folder, &format!("{} --cases 10 --stack any", on_ourselves("--stack any")));
    for part in ["agreed on reachable: ", "agreed on unreachable: ", "No disagreement.\n"] {
        assert_says(sound.clone(), 0, part);
    }
    let (code, text) = pdta(
        folder,
        &format!("{} --cases 200 --features stack", on_ourselves("--stack empty --prune naive")),
    );
    assert_says((code, text.clone()), 1, "wrongly says reachable");
    assert!(text.matches("\nedge:").count() <= 6, "{text}");
    assert_says(pdta(folder, command(&text, "Repeat")), 1, "Right answer: unreachable");
}

#[cfg(unix)]
#[test]
fn each_way_to_fail_is_named_and_comes_with_evidence() {
    for (checker, failure) in [
        ("echo reachable", "wrongly says reachable"),
        ("echo REACHABLE false", "wrongly says unreachable"),
        ("true {}", "answer cannot be read"),
        ("echo entered unreachable code >&2; exit 101", "crashes (exit status: 101)"),
        ("echo reachable; kill -s SEGV $$", "crashes (signal: 11"),
        ("sleep 60 | cat", "hangs"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let patience = if failure == "hangs" { 0.1 } else { 30.0 };
        let arguments = format!(
            "fuzz --checker '{checker}' --checker-timeout {patience} --cases 5 --features stack"
        );
        let (code, text) = pdta(folder.path(), &arguments);
        assert_says((code, text.clone()), 1, failure);
        assert!(text.matches("\nedge:").count() <= 1, "{text}");
        assert_says(pdta(folder.path(), command(&text, "Evidence")), 0, "");
    }
}

#[test]
fn an_exported_suite_has_its_answers_and_only_the_features_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let export = "fuzz --export suite --cases 10 --features stack --for-prototype";
    assert_says(pdta(folder, export), 0, "Wrote 10 cases to suite: ");
    let table = fs::read_to_string(folder.join("suite/expected.csv")).unwrap();
    assert!(table.starts_with("file,labels,stack,verdict,features\n"), "{table}");
    assert!(table.contains(",reachable,") && table.contains(",unreachable,"), "{table}");
    for row in table.lines().skip(1) {
        let [file, label, stack, verdict, _] = Vec::from_iter(row.split(','))[..] else {
            panic!("{row}")
        };
        let check = format!("check suite/{file} -l {label} --stack {stack} --expect {verdict}");
        assert_says(pdta(folder, &check), 0, verdict);
        let model = fs::read_to_string(folder.join("suite").join(file)).unwrap();
        assert!(
            ["int:", "sync:", "invariant:", "||"].iter().all(|part| !model.contains(part)),
            "{model}"
        );
        assert!(
            model.lines().all(|line| !line.starts_with("edge:") || line.ends_with(']')),
            "{model}"
        );
    }
    // The same suite may be written again, and no other over it.
    assert_says(pdta(folder, export), 0, "Wrote 10 cases");
    assert_says(pdta(folder, &format!("{export} --seed 2")), 2, "exists with other content");
    assert_eq!(fs::read_to_string(folder.join("suite/expected.csv")).unwrap(), table);
}

#[test]
fn a_case_of_the_first_release_still_opens() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("case.tck"), include_str!("fuzz/first-release.tck")).unwrap();
    assert_says(pdta(folder.path(), "fuzz --prune naive case.tck"), 1, "only here: P:");
    assert_says(pdta(folder.path(), "fuzz case.tck"), 0, "No disagreement.\n");
}

#[test]
fn one_stack_that_grows_in_many_ways_is_soon_summarised() {
    let model = "system:s\nint:1:0:1:0:n\nevent:e
        process:P\nlocation:P:a{initial:}\nlocation:P:b\nedge:P:a:b:e[local push:f]
        process:Q\nlocation:Q:a{initial:}\nlocation:Q:b
        edge:Q:a:b:e{do:n=1}[local push:f(n)]\nedge:Q:b:a:e{do:n=0}\nedge:Q:b:a:e";
    let model = pdta::Model::parse("m.tck", model).unwrap();
    let mut options = pdta::Options::default();
    options.max_nodes = Some(2_000);
    assert_eq!(pdta::query(&model, &["A[] n <= 1"], &options).unwrap()[0].stopped, None);
}

//! `pdta fuzz` as a user runs it.

use std::fs;
use std::path::Path;

use assert_cmd::cargo::cargo_bin_cmd;

/// Runs the arguments in `folder`, and returns the exit code with all that was printed.
fn pdta(folder: &Path, arguments: &str) -> (i32, String) {
    let output =
        cargo_bin_cmd!("pdta").current_dir(folder).args(arguments.split(' ')).output().unwrap();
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
    assert_says(pdta(folder, "fuzz --prune naive --cases 200 --seed 3 --jobs 3"), 1, "Saved ");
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
    assert_says(pdta(folder, "fuzz --prune naive --cases 200 --seed 3 --jobs 1"), 1, model);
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
        ("file --seed 2", "cannot be used with"),
        ("missing.tck", "cannot read missing.tck"),
    ] {
        assert_says(pdta(folder.path(), &format!("fuzz {arguments}")), 2, cause);
    }
}

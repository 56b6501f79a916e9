//! Models that an engine gets wrong if it overlooks one corner.
//!
//! Each file in `regressions/` says why, and gives its answer: the locations that are reachable
//! with any stack, or `fault`. Each also goes through every check of the fuzzer.

use std::fs;

use assert_cmd::cargo::cargo_bin_cmd;
use pdta::{Error, Model, Options, Stack};

#[test]
fn every_saved_case_has_its_answer_and_passes_every_check() {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/regressions")).unwrap();
    let paths: Vec<_> = folder.map(|file| file.unwrap().path()).collect();
    assert!(!paths.is_empty());
    let mut options = Options::default();
    (options.stack, options.ages) = (Stack::Any, true);
    for path in &paths {
        let text = fs::read_to_string(path).unwrap();
        let answer = match Model::open(path).and_then(|model| pdta::check(&model, &options)) {
            Ok(outcome) => outcome.locations.join(" "),
            Err(Error::Fault(_)) => "fault".into(),
            Err(error) => error.to_string(),
        };
        let expected = text.lines().find_map(|line| line.strip_prefix("# Answer: "));
        assert_eq!(Some(&*answer), expected, "{}", path.display());
    }
    let out = tempfile::tempdir().unwrap();
    cargo_bin_cmd!("pdta").arg("fuzz").args(&paths).arg("--out").arg(out.path()).assert().success();
}

#[test]
fn a_limit_stops_the_references_on_a_model_too_large_to_unfold() {
    let model = "system:s\nint:1:0:1000000000000:0:n\nevent:e\nprocess:P\n\
                 location:P:a{initial:}\nlocation:P:z\nedge:P:a:a:e{do: n=n+1}\n";
    for engine in ["region", "rules"] {
        for limit in ["--max-nodes=1000", "--timeout=0.05", "--max-memory=1M"] {
            let mut check = cargo_bin_cmd!("pdta");
            check.args(["check", "-", "--location", "z", "--engine", engine, limit]);
            let ran = check.write_stdin(model).assert().code(3);
            assert!(ran.get_output().stdout.starts_with(b"unknown"), "{ran}");
        }
    }
}

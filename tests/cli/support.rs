//! Runs the `pdta` binary in a scratch folder, and makes claims about what it prints.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use tempfile::TempDir;

/// A file of this repository.
pub fn bundled(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// A scratch folder, in which commands run.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds `model` as `m.tck`.
    pub fn with(model: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write("m.tck", model);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `pdta` with `arguments`, which are split as by a shell.
    pub fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_pdta"));
        command.current_dir(self.0.path()).args(shlex::split(arguments).unwrap());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.pipe("", arguments)
    }

    /// Runs with `input` on standard input.
    pub fn pipe(&self, input: impl Into<Vec<u8>>, arguments: &str) -> Ran {
        let mut command = assert_cmd::Command::from_std(self.command(arguments));
        Ran::from(command.write_stdin(input).output().unwrap())
    }
}

/// What a command did.
#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<std::process::Output> for Ran {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(&self, code: i32) -> &Self {
        assert_eq!(self.code, Some(code), "{}{}", self.out, self.err);
        self
    }

    /// Standard output has `text`.
    #[track_caller]
    pub fn prints(&self, text: &str) -> &Self {
        assert!(self.out.contains(text), "no `{text}` in:\n{}{}", self.out, self.err);
        self
    }

    /// Standard error has `text`.
    #[track_caller]
    pub fn tells(&self, text: &str) -> &Self {
        assert!(self.err.contains(text), "no `{text}` in:\n{}{}", self.err, self.out);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|why| panic!("{why}: {self:?}"))
    }

    /// The first line of standard output.
    pub fn answer(&self) -> &str {
        self.out.lines().next().unwrap_or_default()
    }
}

/// A process that goes from `a` to `z`, which is labelled `goal`, if `rest` gives it a way.
pub fn model(rest: &str) -> String {
    format!(
        "system:s
clock:1:x
clock:1:y
int:1:-9:9:1:i
int:3:0:9:0:v
event:e
process:P
location:P:a{{initial:}}
location:P:b
location:P:c
location:P:d
location:P:z{{labels: goal}}
{rest}
"
    )
}

/// A model whose one edge has these attributes.
pub fn edge(attributes: &str) -> String {
    model(&format!("edge:P:a:z:e{{{attributes}}}"))
}

/// A model that counts for longer than any test waits, and never gets to `goal`.
pub fn endless() -> String {
    model(
        "edge:P:a:a:e{provided: x==1 : do: x=0}
edge:P:a:b:e{provided: y==1000000000000}
edge:P:b:z:e{provided: y<1}",
    )
}

/// What `pdta check -l goal` does with `model` and `flags`.
pub fn ask(model: &str, flags: &str) -> Ran {
    Folder::with(model).run(&format!("check m.tck -l goal {flags}"))
}

/// Whether `goal` is reachable. The zone engine and the regions have to agree, and `--trace` has
/// the reference run the witness.
#[track_caller]
pub fn reaches(model: &str, flags: &str) -> bool {
    let verdict = |engine: &str| {
        let ran = ask(model, &format!("--json {flags} {engine}"));
        assert_eq!(ran.code, Some(0), "{model}{}{}", ran.out, ran.err);
        ran.json()["verdict"] == "reachable"
    };
    let on_zones = verdict("--trace run.json");
    assert_eq!(on_zones, verdict("--engine region"), "the engines disagree on:\n{model}");
    on_zones
}

/// `model` gets no answer, and a message with each of `parts`.
#[track_caller]
pub fn refuses(model: &str, parts: &[&str]) {
    let ran = ask(model, "");
    for part in parts {
        ran.tells(part);
    }
    assert_eq!(ran.exits(2).out, "");
}

/// The lines that `line` makes of the numbers below `count`.
pub fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|at| line(at) + "\n").collect()
}

//! A command that the user wrote, with places for what differs from run to run.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::script::{PLACES, Piece, Quoting, Script};

const FLAGS: &str = "{flags}";

pub(crate) struct Template {
    line: String,
    /// Set if the command is started directly, so that no shell's start counts in its time.
    program: Option<PathBuf>,
}

/// What the places of a template stand for in one run.
#[derive(Default)]
pub(crate) struct Values<'a> {
    pub(crate) model: PathBuf,
    pub(crate) labels: &'a [String],
    pub(crate) query: &'a str,
    pub(crate) flags: &'a [String],
    /// `{n}` stands for the value of `n`.
    pub(crate) numbers: &'a [(String, i64)],
}

impl Template {
    /// A command that gets a shell only if it needs one.
    pub(crate) fn parse(line: &str) -> Result<Self> {
        let needs_shell = Script::parse(line)?.needs_shell;
        let program = match shlex::split(line).unwrap_or_default().first() {
            Some(name) if !needs_shell && !name.contains(['=', '{']) => {
                Some(locate(name.as_ref())?)
            }
            _ => None,
        };
        Ok(Self { line: line.into(), program })
    }

    /// A command that the shell runs.
    pub(crate) fn for_shell(line: &str) -> Result<Self> {
        Script::parse(line)?;
        Ok(Self { line: line.into(), program: None })
    }

    pub(crate) fn program(&self) -> Option<&Path> {
        self.program.as_deref()
    }

    /// The program and its arguments. Fails if the command cannot be given `values`.
    pub(crate) fn fill(&self, values: &Values<'_>) -> Result<Vec<OsString>> {
        // Numbers are safe as text, wherever they stand.
        let mut line = self.line.clone();
        for (name, number) in values.numbers {
            let place = format!("{{{name}}}");
            let is_given = line.contains(&place) && !PLACES.contains(&&*place);
            if is_given {
                line = line.replace(&place, &number.to_string());
            } else if !line.contains(FLAGS) {
                bail!("its command has no `{place}`, so it would not get the value");
            }
        }
        let labels = values.labels.join(",");
        for (place, value) in [(PLACES[1], &*labels), (PLACES[2], values.query)] {
            if line.contains(place) && (value.starts_with('-') || value.contains('\0')) {
                bail!("`{value}` cannot be passed for `{place}`, as it could be read as an option");
            }
        }
        let words: [Vec<OsString>; 4] = [
            vec![values.model.clone().into()],
            vec![labels.into()],
            vec![values.query.into()],
            values.flags.iter().map(Into::into).collect(),
        ];
        match &self.program {
            Some(program) => direct(program, &line, &words),
            None => through_shell(&line, &words),
        }
    }
}

/// `values` has the words of each of the [`PLACES`].
fn direct(program: &Path, line: &str, values: &[Vec<OsString>; 4]) -> Result<Vec<OsString>> {
    let mut command = vec![program.into()];
    for word in &shlex::split(line).context("its command has a quote that is not closed")?[1..] {
        if let Some(place) = PLACES.iter().position(|place| place == word) {
            command.extend_from_slice(&values[place]);
            continue;
        }
        // The places are filled in a single pass, so that braces inside a value are not taken for
        // places.
        let mut filled = OsString::new();
        let mut rest = word.as_str();
        while let Some(next) = rest.chars().next() {
            if let Some(place) = PLACES.iter().position(|place| rest.starts_with(place)) {
                filled.push(values[place].join(" ".as_ref()));
                rest = &rest[PLACES[place].len()..];
            } else {
                filled.push(&rest[..next.len_utf8()]);
                rest = &rest[next.len_utf8()..];
            }
        }
        command.push(filled);
    }
    Ok(command)
}

/// The script refers to the values, which follow it as its positional parameters.
fn through_shell(line: &str, values: &[Vec<OsString>; 4]) -> Result<Vec<OsString>> {
    let mut script = String::new();
    let mut parameters = Vec::new();
    for piece in Script::parse(line)?.pieces {
        let (place, quoting) = match piece {
            Piece::Text(c) => {
                script.push(c);
                continue;
            }
            Piece::Place(place, quoting) => (place, quoting),
        };
        let mut references = Vec::new();
        for word in &values[place] {
            parameters.push(word.clone());
            let number = parameters.len();
            references.push(match quoting {
                Quoting::None => format!("\"${{{number}}}\""),
                Quoting::Double => format!("${{{number}}}"),
                Quoting::Single => format!("'\"${{{number}}}\"'"),
            });
        }
        script += &references.join(" ");
    }
    Ok(["sh", "-c", &script, "sh"].map(OsString::from).into_iter().chain(parameters).collect())
}

/// The file that `program` names, here or on the `PATH`.
pub(crate) fn locate(program: &Path) -> Result<PathBuf> {
    let is_bare = program.parent() == Some(Path::new(""));
    let search = env::var_os("PATH").filter(|_| is_bare).unwrap_or_default();
    let on_path = env::split_paths(&search).map(|folder| folder.join(program));
    match on_path.chain([program.into()]).find(|path| path.is_file()) {
        Some(path) => Ok(std::path::absolute(path)?),
        None => bail!("cannot run {}: there is no such program", program.display()),
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::process::Command;

    use super::*;

    #[test]
    fn a_shell_runs_only_what_needs_one() {
        let needs_shell = |line| Script::parse(line).unwrap().needs_shell;
        for line in ["tool {} | tail -1", "tool < {}", "tool \"$HOME\" {}", "~/tool {}"] {
            assert!(needs_shell(line), "{line}");
        }
        for line in ["tool -l a,b {}", "tool 'E<> a && $b' {}", "tool \"A[] (x)\" \\; {}"] {
            assert!(!needs_shell(line), "{line}");
        }
    }

    #[test]
    fn a_command_that_would_run_a_value_is_refused() {
        for line in [
            "sh -c 'tool {}'",
            "/bin/bash -o pipefail -ec \"tool '{query}'\" x {}",
            "timeout 5 env A=1 sh -c {query} {}",
            "docker run image sh -c 'tool {}'",
            "echo {} | sh",
            "echo {} | xargs sh -c",
            "eval tool {}",
            "m={}; eval \"tool $m\"",
            "m={}; sh -c \"$m\"",
            "q={query}; $q {}",
            "ssh host tool {}",
            "flock lock -c 'tool {}'",
            "python3.12 -c 'print(\"{}\")'",
            "perl -e 1 -e 'print {query}' {}",
            "awk -F , '/{labels}/' {}",
            "{query} {}",
            "nice -n 5 {}",
            "$(echo {query}) {}",
            "tool {} > {query}",
            "tool > {}",
            "tool $((1 + {query})) {}",
            "tool ${x:-{}}",
            "tool ${}",
            "tool \\{}",
            "cat <<E\n{}\nE",
        ] {
            assert!(Script::parse(line).is_err(), "{line}");
        }
        for line in [
            "sh -c 'tool \"$1\"' sh {}",
            "python3 -u tool.py --query={query} {} 2>&1 | sed -e 's/a/b/' > {}.log",
            "timeout $((2 * 60)) \"$HOME\"/tool -c {} | awk '{ print $1 }'",
            "echo 'E<> {labels}' | tool \"$(basename {})\"",
        ] {
            assert!(Script::parse(line).is_ok(), "{line}");
        }
    }

    /// Each template prints its values, between brackets. Each value tries to make a file.
    #[test]
    fn no_value_runs_or_writes_anything_and_each_arrives_whole() {
        const ATTACKS: [&str; 16] = [
            "'",
            "\"",
            "\\",
            "`touch f`",
            "$(touch f)",
            ">f",
            ";touch f;",
            "|tee f",
            "\n",
            " ",
            "*",
            "$1",
            "{}",
            "{query}",
            "&",
            "E<> x>1",
        ];
        let quotings = ["PLACE", "'PLACE'", "\"PLACE\"", "''PLACE\"\"", "\"$(printf %s. PLACE)\""];
        let frames = ["LINE", "LINE | cat", "(LINE) 2>&1", "true && A=1 LINE", "cd . ; LINE"];
        let folder = tempfile::tempdir().unwrap();
        let mut seed = 1u64;
        let mut below = |count: usize| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 33) as usize % count
        };
        for _ in 0..200 {
            let texts: [String; 4] =
                std::array::from_fn(|_| (0..4).map(|_| ATTACKS[below(16)]).collect());
            let mut line = String::from("printf '[%s]'");
            let mut expected = String::new();
            for (place, text) in PLACES.iter().zip(&texts) {
                let quoting = quotings[below(5)];
                line += &format!(" {}", quoting.replace("PLACE", place));
                expected += &format!("[{text}{}]", if quoting.contains('$') { "." } else { "" });
            }
            let line = frames[below(5)].replace("LINE", &line);
            let values = Values {
                model: texts[0].clone().into(),
                labels: &texts[1..2],
                query: &texts[2],
                flags: &texts[3..],
                numbers: &[],
            };
            let template = [Template::parse, Template::for_shell][below(2)](&line).unwrap();
            let words = template.fill(&values).unwrap();
            let ran = Command::new(&words[0]).args(&words[1..]).current_dir(&folder).output();
            assert_eq!(String::from_utf8(ran.unwrap().stdout).unwrap(), expected, "{line}");
            assert_eq!(folder.path().read_dir().unwrap().count(), 0, "{line} with {texts:?}");
        }
    }
}

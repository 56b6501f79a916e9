//! How each checker is called.

use std::collections::{BTreeMap, HashMap};
use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::question::Question;
use super::subject::Subject;
use crate::app::bench::column::{Column, Tool};
use crate::app::bench::sheet::{self, Sheet, plain};
use crate::app::process::{Template, Values, locate};

/// The options among which the `tck_reach` column takes the fastest.
const TCK_REACH_CHOICES: [&str; 4] = [
    "-a covreach -s bfs",
    "-a aLU-covreach -s bfs",
    "-a aLU-covreach -s dfs",
    "-a covreach -s dfs",
];
const CONCUR19_CHOICES: [&str; 2] = ["-a concur19 -s bfs", "-a concur19 -s dfs"];

/// The programs that a table runs.
pub(crate) struct Tools {
    pub(super) pdta: PathBuf,
    prototype: Option<PathBuf>,
    tck_reach: Option<PathBuf>,
    /// The options of `tck-reach`, by the name of the model.
    tck_options: HashMap<String, String>,
    /// The columns that the user defined, each with its definition as it was written.
    defined: BTreeMap<Column, (String, Definition)>,
}

enum Definition {
    Flags(Vec<String>),
    Command(Template),
}

/// One way to run a column's checker on a row.
#[derive(Clone)]
pub(super) struct Call {
    /// The program and its arguments.
    pub(super) words: Vec<OsString>,
    /// A note that tells this call from the column's other calls.
    pub(super) note: String,
}

impl Tools {
    pub(crate) fn find(
        prototype: Option<&Path>,
        tck_reach: Option<&Path>,
        tck_options: Option<&Path>,
    ) -> Result<Self> {
        let options = tck_options.map(|path| {
            read_options(path).with_context(|| format!("cannot read {}", path.display()))
        });
        Ok(Self {
            pdta: env::current_exe().context("cannot find the pdta executable")?,
            prototype: prototype.map(locate).transpose()?,
            tck_reach: tck_reach.map(locate).transpose()?,
            tck_options: options.transpose()?.unwrap_or_default(),
            defined: BTreeMap::new(),
        })
    }

    /// Adds a column of pdta from `NAME=FLAGS`, if `check` accepts the flags.
    pub(crate) fn define_own(
        &mut self,
        text: &str,
        check: impl Fn(&[String]) -> Result<()>,
    ) -> Result<Column> {
        self.define(Column::Own, text, "FLAGS", |flags| {
            let flags = shlex::split(flags).context("its flags have a quote that is not closed")?;
            check(&flags).map(|()| Definition::Flags(flags))
        })
    }

    /// Adds a peer from `NAME=COMMAND`.
    pub(crate) fn define_peer(&mut self, text: &str) -> Result<Column> {
        self.define(Column::Peer, text, "COMMAND {}", |text| {
            if !text.contains("{}") {
                bail!("its command lacks `{{}}`, which stands for the model's file");
            }
            Ok(Definition::Command(Template::parse(text)?))
        })
    }

    fn define(
        &mut self,
        kind: fn(&'static str) -> Column,
        text: &str,
        value: &str,
        parse: impl FnOnce(&str) -> Result<Definition>,
    ) -> Result<Column> {
        let (name, rest) =
            text.split_once('=').with_context(|| format!("expected NAME={value}"))?;
        let column = Column::named(kind, name.trim())?;
        if self.defined.insert(column, (plain(rest), parse(rest)?)).is_some() {
            bail!("two columns are called `{}`; rename one", column.name());
        }
        Ok(column)
    }

    /// Empty for a built-in column.
    pub(super) fn definition(&self, column: Column) -> &str {
        self.defined.get(&column).map_or("", |(text, _)| text)
    }

    /// Fails for a peer that the user has not given.
    pub(crate) fn program(&self, tool: Tool) -> Result<&Path> {
        match tool {
            Tool::Pdta | Tool::Other => Ok(&self.pdta),
            Tool::Prototype => self.prototype.as_deref().context("it needs --prototype PATH"),
            Tool::TckReach => self.tck_reach.as_deref().context("it needs --tck-reach PATH"),
        }
    }

    /// The files of all programs that are known by name.
    pub(crate) fn programs(&self) -> impl Iterator<Item = &Path> {
        let peers = self.defined.values().filter_map(|(_, definition)| match definition {
            Definition::Command(template) => template.program(),
            Definition::Flags(_) => None,
        });
        let built_in = [Some(&self.pdta), self.prototype.as_ref(), self.tck_reach.as_ref()];
        built_in.into_iter().flatten().map(PathBuf::as_path).chain(peers)
    }

    /// The ways to have `column` answer `subject`, whose text is in `model`, or why there is none.
    /// Where there is a choice, the fastest counts.
    pub(super) fn calls(
        &self,
        column: Column,
        subject: &Subject,
        model: &Path,
        paper: bool,
    ) -> Result<Vec<Call>, String> {
        let question = &subject.question;
        let mut flags = question.flags();
        if paper && column != Column::Region {
            flags.push("--paper".into());
        } else if paper && question.query.is_none() && question.stack.is_none() {
            flags.push("--stack=empty".into());
        }
        let program = self.program(column.tool()).map_err(|error| error.to_string())?;
        let words = |text: &str| text.split_whitespace().map(String::from).collect::<Vec<_>>();
        let own = match (column, self.defined.get(&column)) {
            (_, Some((_, Definition::Command(template)))) => {
                let values = Values {
                    model: model.into(),
                    labels: &question.labels,
                    query: question.query.as_deref().unwrap_or_default(),
                    flags: &flags,
                    numbers: &question.definitions,
                };
                let words = template.fill(&values).map_err(|error| error.to_string())?;
                return Ok(vec![Call { words, note: String::new() }]);
            }
            (_, Some((_, Definition::Flags(own)))) => own.clone(),
            (Column::Sim, _) => Vec::new(),
            (Column::Eq, _) => words("--prune eq"),
            (Column::Region, _) => words("--engine region"),
            _ => return self.calls_of_peer(column, program, subject, model),
        };
        // A switch or the stack may be given only once. The column's own flags come last, and win.
        let has_own_stack = own.iter().any(|flag| flag.starts_with("--stack"));
        flags.retain(|flag| !flag.starts_with("--") || !own.contains(flag));
        flags.retain(|flag| !(has_own_stack && flag.starts_with("--stack")));
        // The peers use one thread, so a column uses more only if its recorded flags say so.
        if !own.iter().any(|flag| flag.starts_with("-j") || flag.starts_with("--jobs")) {
            flags.push("--jobs=1".into());
        }
        let command = if question.query.is_some() { "query" } else { "check" };
        let mut words: Vec<OsString> = vec![program.into(), command.into(), "--json".into()];
        words.extend(flags.into_iter().chain(own).map(Into::into));
        words.extend(["--".into(), model.into()]);
        words.extend(question.query.iter().map(Into::into));
        Ok(vec![Call { words, note: String::new() }])
    }

    fn calls_of_peer(
        &self,
        column: Column,
        program: &Path,
        subject: &Subject,
        model: &Path,
    ) -> Result<Vec<Call>, String> {
        let question = &subject.question;
        let is_tchecker = column.tool() == Tool::TckReach;
        // `tck-reach` runs only on models without a stack, where the stack mode and ages make no
        // difference.
        let Question { labels, stack, ages, .. } = question.clone();
        let known = Question { labels, stack, ages, ..Question::default() };
        let known = if is_tchecker { known } else { Question::default() };
        if question.text() != known.text() {
            return Err(format!("it cannot be asked `{}`; try --peer", question.text()));
        }
        let given = [&subject.name, &subject.source.name()].map(|name| self.tck_options.get(name));
        let choices = match (column, given.into_iter().flatten().next()) {
            (Column::PrototypeSim, _) => vec!["-pdta sim"],
            (Column::PrototypeEq, _) => vec!["-pdta eq"],
            (Column::Concur19, _) => CONCUR19_CHOICES.into(),
            (_, Some(options)) => vec![&**options],
            (_, None) => TCK_REACH_CHOICES.into(),
        };
        let call = |options: &str| {
            let mut words: Vec<OsString> = vec![program.into()];
            words.extend(options.split_whitespace().map(Into::into));
            if !question.labels.is_empty() {
                words.extend(["-l".into(), question.labels.join(",").into()]);
            }
            words.push(model.into());
            Call {
                words,
                note: if is_tchecker { format!("with {options}") } else { String::new() },
            }
        };
        Ok(choices.into_iter().map(call).collect())
    }
}

fn read_options(path: &Path) -> Result<HashMap<String, String>> {
    const NAMES: [&str; 2] = ["file", "benchmark"];
    let sheet = Sheet::parse(&sheet::read(path)?, "tck_best_options")?;
    if NAMES.iter().all(|name| sheet.header.position(name).is_none()) {
        bail!("it has no column `file` or `benchmark`");
    }
    let rows = sheet.lines.iter().filter_map(|line| {
        Some((sheet.cell(line, &NAMES)?.into(), sheet.cell(line, &["tck_best_options"])?.into()))
    });
    Ok(rows.collect())
}

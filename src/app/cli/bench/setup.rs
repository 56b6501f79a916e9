//! Turns the flags into a plan, its outputs and their style.

use std::path::Path;

use anyhow::{Context, Result, bail};

use super::args::{Args, Measuring, is_fit_for_a_label};
use crate::app::bench::render::{Caption, Format, Kind, Style};
use crate::app::bench::run::{Method, Plan, Question, Request, Subject, Tools};
use crate::app::bench::{Column, Table, Tool};
use crate::app::cli::{check, query};
use crate::app::output::Output;
use crate::app::process::Limits;

pub(super) type Outputs = Vec<(Format, Output)>;

impl Args {
    /// The outputs, CSV first, each found writable and none of them an input.
    pub(super) fn outputs<'a>(&self, inputs: impl Iterator<Item = &'a Path>) -> Result<Outputs> {
        let inputs: Vec<_> = inputs.collect();
        let wanted = [
            (Format::Csv, &self.csv),
            (Format::Latex, &self.latex),
            (Format::Markdown, &self.markdown),
            (Format::Dots, &self.svg),
            (Format::Cactus, &self.cactus),
            (Format::Scatter, &self.scatter),
            (Format::Growth, &self.growth),
        ];
        let mut outputs = Outputs::new();
        for (format, path) in wanted {
            let Some(path) = path else { continue };
            let output = Output::prepare(path, &inputs)?;
            if outputs.iter().any(|(_, other)| other.collides_with(&output)) {
                bail!("two outputs would be written to `{}`", path.display());
            }
            outputs.push((format, output));
        }
        Ok(outputs)
    }

    pub(super) fn style(&self) -> Style {
        let file = self.latex.as_deref().filter(|path| *path != Path::new("-"));
        let stem = file.and_then(Path::file_stem).map_or("results".into(), |s| s.to_string_lossy());
        let label = format!("tab:{}", stem.replace(|c| !is_fit_for_a_label(c), "-"));
        let latex = self.caption_latex.clone().map(Caption::Latex);
        Style {
            timing: self.time,
            metric: self.metric,
            caption: self.caption.clone().map(Caption::Text).or(latex),
            label: self.label.clone().unwrap_or(label),
            fields: if self.fields.is_empty() { Kind::all() } else { &self.fields }.into(),
            axes: self.axes.clone(),
        }
    }

    pub(super) fn plan(&self, warn: &mut dyn FnMut(String)) -> Result<Plan> {
        let args = &self.measuring;
        if args.models.is_empty() && args.suite.is_none() && args.rows.is_none() {
            bail!("nothing to measure: name models or directories, or try --suite paper-main");
        }
        if args.timeout.is_zero() || args.max_memory == 0 {
            bail!("--timeout and --max-memory must be more than 0");
        }
        let [prototype, tck_reach, tck_options] =
            [&args.prototype, &args.tck_reach, &args.tck_options].map(Option::as_deref);
        let mut tools = Tools::find(prototype, tck_reach, tck_options)?;
        let subjects = args.request().subjects(warn)?;
        let has_queries = subjects.iter().any(Subject::has_query);
        if args.non_zeno && !has_queries {
            bail!("--non-zeno is about queries, and no row has one");
        }
        let mut defined = Vec::new();
        for text in &args.column {
            let column = tools.define_own(text, |flags| {
                if has_queries {
                    check_flags::<query::Args>("query", flags)?;
                }
                if !subjects.iter().all(Subject::has_query) {
                    check_flags::<check::Args>("check", flags)?;
                }
                Ok(())
            });
            defined.push(column.with_context(|| format!("--column '{text}'"))?);
        }
        for text in &args.peer {
            defined.push(tools.define_peer(text).with_context(|| format!("--peer '{text}'"))?);
        }
        Ok(Plan {
            columns: self.columns(&tools, &defined, has_queries)?,
            subjects,
            shard: args.shard.unwrap_or_default(),
            method: Method {
                tools,
                paper: args.paper || args.suite.is_some(),
                runs: args.runs,
                peer_runs: args.peer_runs.unwrap_or(args.runs),
                limits: Limits { time: args.timeout, memory: args.max_memory },
            },
        })
    }

    /// The columns of `--columns`, then the user's own. A built-in peer that `--columns` does not
    /// mention adds its columns whose pdta counterpart is in the table, or all its columns if there
    /// is none.
    fn columns(&self, tools: &Tools, defined: &[Column], has_queries: bool) -> Result<Vec<Column>> {
        let known = [defined, &Column::BUILT_IN].concat();
        let named = self.columns.iter().map(|name| Column::find(name, &known));
        let mut columns = named.collect::<Result<Vec<_>>>()?;
        if columns.is_empty() && self.measuring.column.is_empty() {
            let is_plain = defined.is_empty() && !has_queries;
            columns
                .extend(&[Column::Sim, Column::Eq, Column::Region][..if is_plain { 3 } else { 1 }]);
        }
        for column in &columns {
            let found = tools.program(column.tool());
            found.with_context(|| format!("cannot measure the column `{}`", column.name()))?;
        }
        columns.extend(defined);
        for peer in [Tool::Prototype, Tool::TckReach] {
            if tools.program(peer).is_ok() && columns.iter().all(|column| column.tool() != peer) {
                let all = Column::BUILT_IN.iter().filter(|column| column.tool() == peer);
                let (compared, others): (Vec<Column>, _) = all
                    .partition(|column| column.counterpart().is_some_and(|b| columns.contains(&b)));
                columns.extend(if compared.is_empty() { others } else { compared });
            }
        }
        let mut table = Table::default();
        table.include(&columns)?;
        Ok(table.columns)
    }
}

impl Measuring {
    fn request(&self) -> Request<'_> {
        Request {
            suite: self.suite,
            paper: self.paper || self.suite.is_some(),
            models: &self.models,
            list: self.rows.as_deref(),
            question: Question {
                labels: self.labels.clone(),
                locations: self.location.clone(),
                stack: self.stack,
                ages: (self.ages || self.no_ages).then_some(self.ages),
                non_zeno: self.non_zeno,
                ..Question::default()
            },
            queries: &self.query,
            stored_queries: self.stored_queries,
            sweeps: &self.define,
        }
    }
}

/// Checks `flags` with the argument parser of the command `name`, which the column will run.
fn check_flags<A: clap::Args>(name: &'static str, flags: &[String]) -> Result<()> {
    let line = [name, "MODEL"].into_iter().chain(flags.iter().map(String::as_str));
    match A::augment_args(clap::Command::new(name)).try_get_matches_from(line) {
        Ok(_) => Ok(()),
        Err(error) => {
            let said = error.to_string();
            let said = said.lines().map(str::trim).take_while(|line| !line.starts_with("Usage"));
            let said = said.filter(|line| !line.is_empty() && !line.starts_with("For more"));
            let said = said.collect::<Vec<_>>().join("; ");
            bail!("`pdta {name}` refuses these flags: {}", said.trim_start_matches("error: "))
        }
    }
}

//! The `explore` command.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Parser;

use super::Exit;
use super::question::{Question, Search};
use crate::app::explorer as tui;
use crate::app::explorer::{App, Example};
use crate::base::Budget;
use crate::{Model, Options};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdta explore                          Choose among the bundled examples
  pdta explore model.tck                Ask with :, and get new answers on each save
  pdta explore model.tck 'sup: t'       Start with this query; Enter shows its run
  pdta explore model.tck -l error       Opens on a run to it; else t shows why not
  pdta explore model.tck --trace t.json Step through a saved run
  pdta explore model.tck --paper        The graph that the paper counts

Inside, ? lists the keys and q quits.")]
pub(super) struct Args {
    /// A program, a model in TChecker's format or one of UPPAAL's, or - for standard input [default: offer
    /// the bundled examples]
    model: Option<PathBuf>,
    /// Queries to answer, besides those that the model stores
    #[arg(value_name = "QUERY")]
    queries: Vec<String>,
    /// Open on the run in this file, as `--trace` of another command has written it
    #[arg(long, value_name = "FILE", requires = "model")]
    trace: Option<PathBuf>,
    /// Of the runs with infinitely many steps, count only those in which time diverges
    #[arg(long, help_heading = "The question")]
    non_zeno: bool,
    /// Leave out the runs in which a process stays able to take a step for ever and takes none
    #[arg(long, help_heading = "The question")]
    fair: bool,
    #[command(flatten)]
    question: Question,
    #[command(flatten)]
    search: Search,
}

/// The first `pdta check` in an example's comments.
#[derive(Parser)]
struct Suggestion {
    #[command(flatten)]
    question: Question,
    #[arg(long)]
    trace: Option<PathBuf>,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    tui::require_terminal()?;
    let options = Options {
        non_zeno: args.non_zeno,
        fair: args.fair,
        ..args.question.options(args.search.options())
    };
    let definitions = &args.question.loading.definitions;
    let app = match &args.model {
        Some(path) => {
            let model = Model::open_with(path, definitions, &Budget::new(&options))?;
            App::on_model(model, path, options)?
                .asking(&args.queries)
                .showing(args.trace.as_deref())
        }
        None if !definitions.is_empty() => bail!("`-D` sets a value in a model; name its file"),
        None => App::on_examples(
            tui::BUNDLED.iter().map(|found| example(found, &args.question, &options)).collect(),
        ),
    };
    tui::run(app).map(|()| Exit::Answered)
}

/// An example asks its own question, as far as the command line leaves that open.
fn example(
    &(name, text): &(&'static str, &'static str),
    asked: &Question,
    options: &Options,
) -> Example {
    let words =
        text.lines().find_map(|line| line.split_once("pdta check ")).map_or("", |(_, words)| words);
    let mut options = options.clone();
    if let Ok(Suggestion { question, .. }) = Suggestion::try_parse_from(words.split_whitespace()) {
        options.target = options.target.or(question.target());
        options.stack = asked.stack.or(question.stack).unwrap_or(options.stack);
        let ages = asked.loading.ages.chosen().or(question.loading.ages.chosen());
        options.ages = ages.unwrap_or(options.ages);
    }
    Example { name, text, options }
}

//! Checks the inputs and outputs of `query`, and has the queries answered once or for each value.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::args::Args;
use super::job::Job;
use super::live::Screen;
use super::{results, sweep};
use crate::app::cli::console::{Exit, Spinner, print_json, tell};
use crate::app::cli::outputs;
use crate::base::{Budget, decode, input, limits};
use crate::read::query::split_file;

pub(in crate::app::cli) fn run(mut args: Args) -> Result<Exit> {
    let options = args.options()?;
    // A single `.q` file is read as the queries, because UPPAAL's own command accepts them that
    // way.
    if let [only] = &args.queries[..]
        && only.ends_with(".q")
        && Path::new(only).is_file()
    {
        args.file = args.queries.pop().map(PathBuf::from);
    }
    let is_sweep = args.shard.is_some() || args.define.iter().any(|sweep| sweep.is_list);
    if is_sweep && let Some(flag) = args.flag_for_one_query() {
        bail!("`{flag}` is for a single query and a single value; `--traces DIR` takes many");
    }
    let inputs: Vec<_> = args.file.iter().chain([&args.model]).map(PathBuf::as_path).collect();
    let flags = [("--trace", &args.trace), ("--certificate", &args.certify.certificate)];
    let ([trace, certificate], out) = outputs::prepare(flags, &inputs, args.json)?;
    if let Some(folder) = &args.traces {
        let usable = fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder));
        usable.with_context(|| format!("cannot write in {}", folder.display()))?;
    }
    let spinner = Spinner::new();
    let screen = Screen::new(out, &spinner);
    let listener = |progress| {
        screen.tick();
        spinner.listen(progress)
    };
    let budget = Budget::new(&options).with_listener(&listener);
    let texts = given_queries(&args, &budget)?;
    let job = Job { args: &args, texts, inputs, trace, certificate, told: Default::default() };
    if is_sweep {
        return sweep::run(&job, &options, &budget);
    }

    let values = args.define.iter().map(|sweep| (sweep.name.clone(), sweep.values[0]));
    let source = crate::Model::read_source(&args.model, &budget);
    let screen = (!args.json).then_some(&screen);
    let report = job.report(source, &values.collect::<Vec<_>>(), &options, &budget, screen, "")?;
    spinner.hide();
    if args.json {
        print_json(&results::json(&report, &options))?;
    } else {
        out.say(&results::totals(&report.answers))?;
    }
    for answer in report.unexpected() {
        tell(&format!("error: {}", results::surprise(answer)));
    }
    Ok(report.exit())
}

/// The queries on the command line, or in the file.
fn given_queries(args: &Args, budget: &Budget) -> Result<Vec<String>> {
    let Some(file) = &args.file else { return Ok(args.queries.clone()) };
    let bytes = input::read(file, limits::MODEL_BYTES, budget)
        .map_err(|error| input::stop_in(&error).map_or(anyhow::Error::from(error), Into::into))
        .with_context(|| format!("cannot read {}", file.display()))?;
    let texts = split_file(&decode(bytes));
    if texts.is_empty() {
        bail!("{} has no query", file.display());
    }
    Ok(texts)
}

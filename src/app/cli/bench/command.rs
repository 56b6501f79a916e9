//! Measures or merges a table, and sees that no finished row is lost.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use super::args::Args;
use super::setup::Outputs;
use crate::app::bench::Table;
use crate::app::bench::render::{self, Format, Style};
use crate::app::bench::run::{self, Interrupted, Subject};
use crate::app::bench::store::{self, Checkpoint};
use crate::app::cli::console::{Exit, interrupt_flag, tell};
use crate::app::output::{self, Output};
use crate::base::input;
use crate::base::text::counted;

pub(in crate::app::cli) fn run(args: Args) -> Result<Exit> {
    if args.watcher {
        run::serve(interrupt_flag()?)?;
        Ok(Exit::Answered)
    } else if args.merge.is_empty() {
        measure(&args)
    } else {
        merge(&args)
    }
}

fn warn(warning: String) {
    tell(&format!("warning: {warning}"));
}

fn merge(args: &Args) -> Result<Exit> {
    let outputs = args.outputs(args.merge.iter().map(PathBuf::as_path))?;
    let mut table = Table::default();
    for path in &args.merge {
        let part = store::open(path, &mut warn)?;
        table.merge(part, &mut warn).with_context(|| format!("cannot merge {}", path.display()))?;
    }
    if table.len() == 0 {
        bail!("there is no row to merge");
    }
    if let Some(missing @ 1..) = table.sort() {
        warn(format!("the table lacks {} of its {} rows", missing, missing + table.len()));
    }
    if !args.columns.is_empty() {
        table.select(&args.columns)?;
    }
    let style = args.style();
    outputs.iter().try_for_each(|(format, _)| format.check(&table, &style, warn))?;
    publish(&table, &style, &outputs)?;
    Ok(report_faults(&table))
}

fn measure(args: &Args) -> Result<Exit> {
    let plan = args.plan(&mut warn)?;
    let models = plan.subjects.iter().filter_map(Subject::path);
    let lists = [&args.measuring.tck_options, &args.measuring.rows].map(Option::as_deref);
    let others = plan.method.tools.programs().chain(lists.into_iter().flatten());
    let piped =
        args.measuring.models.iter().map(PathBuf::as_path).filter(|m| input::is_standard(m));
    let mut outputs = args.outputs(models.chain(others).chain(piped))?;
    let (style, outline) = (args.style(), plan.outline());
    outputs.iter().try_for_each(|(format, _)| format.check(&outline, &style, warn))?;
    let mut checkpoint = match outputs.first() {
        Some((Format::Csv, Output::File(path))) => Some(Checkpoint::claim(path)?),
        _ if args.measuring.resume => bail!("--resume needs a regular file after --csv"),
        _ => None,
    };
    let mut table = match &mut checkpoint {
        Some(checkpoint) if args.measuring.resume => checkpoint.resume(&mut warn)?,
        _ => Table::default(),
    };

    let mut is_saved = checkpoint.is_some();
    let mut save = |table: &Table| {
        let saved = checkpoint.as_mut().map_or(Ok(()), |checkpoint| checkpoint.save(table));
        saved.inspect_err(|_| is_saved = false)
    };
    let filled = plan.fill(&mut table, &*interrupt_flag()?, &mut save, tell);
    if let Some(checkpoint) = checkpoint {
        outputs.remove(0);
        if let Some(copy) = checkpoint.close(filled.is_ok()) {
            tell(&format!("note: what the CSV file held before is in {}", copy.display()));
        }
    }
    let Err(error) = filled.and_then(|()| publish(&table, &style, &outputs)) else {
        if table.has_only_errors() {
            bail!("every run of pdta ended in an error");
        }
        return Ok(report_faults(&table));
    };
    // An unfinished table replaces no output but the CSV file, from which it can go on.
    let was_interrupted = error.is::<Interrupted>();
    if table.len() > 0 && (was_interrupted || !is_saved) {
        let path = match &args.csv {
            Some(path) if is_saved => path.clone(),
            _ => rescue(&table).with_context(|| format!("{error:#}"))?,
        };
        let (rows, path) = (counted(table.len(), "finished row"), path.display());
        tell(&format!("note: {rows} saved; to go on, run the command with --csv {path} --resume"));
    }
    if !was_interrupted {
        return Err(error);
    }
    if table.len() > 0 {
        outputs.retain(|(_, output)| matches!(output, Output::Stdout));
        publish(&table, &style, &outputs)?;
    }
    tell("interrupted");
    Ok(Exit::Stopped)
}

/// Saves `table` to a temporary file, for when none of the user's files holds its rows.
fn rescue(table: &Table) -> Result<PathBuf> {
    let mut file = tempfile::Builder::new().prefix("pdta-bench-").suffix(".csv").tempfile()?;
    store::write(table, &mut file)?;
    Ok(file.keep()?.1)
}

/// Writes every output, even if one fails. Also prints the table, unless an output goes to standard
/// output.
fn publish(table: &Table, style: &Style, outputs: &Outputs) -> Result<()> {
    let write =
        |(format, output): &(Format, Output)| output.write(|out| format.write(table, style, out));
    let mut results: Vec<_> = outputs.iter().map(write).collect();
    if !outputs.iter().any(|(_, output)| matches!(output, Output::Stdout)) {
        let size = io::stdout().is_terminal().then(crossterm::terminal::size).and_then(Result::ok);
        let width = size.map(|(width, _)| width.into()).filter(|&width| width > 0);
        results.push(output::print(&render::text(
            table,
            style.timing,
            width.unwrap_or(usize::MAX),
        )));
    }
    results.into_iter().collect()
}

fn report_faults(table: &Table) -> Exit {
    let faults = table.faults();
    faults.iter().for_each(|fault| tell(&format!("error: {fault}")));
    if faults.is_empty() { Exit::Answered } else { Exit::CheckFailed }
}

//! The `replay` command.

use std::path::PathBuf;

use anyhow::{Result, bail};
use serde_json::json;

use super::console::{Exit, print_json, tell, width};
use super::question::Question;
use super::report;
use crate::api::QuerySet;
use crate::app::output::print;
use crate::base::text::{counted, printable};
use crate::base::{Budget, input};
use crate::evidence::witness::{self, Rejection, Replay, Shown, shows};
use crate::model::query::{Formula, Query};
use crate::question::Goal;
use crate::{Options, Stack, Trace};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdta replay model.tck run.json                      Is this a run of the model?
  pdta replay model.tck run.json -l error --stack any Does it also end at the target?
  pdta replay model.tck run.json --query 'A<> done'   Does it show this query's verdict?

Exit codes: 0 valid, 1 invalid, 2 bad usage, a bad file or a fault in the model")]
pub(super) struct Args {
    /// The model, or - for standard input
    model: PathBuf,
    /// The trace, as `--trace` writes it, or - for standard input
    trace: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    pub(super) json: bool,
    #[command(flatten)]
    question: Question,
    /// Check that the run shows this query to hold, or to fail, as far as one run can
    #[arg(long, value_name = "QUERY", conflicts_with_all = ["labels", "location", "stack"], help_heading = "The question")]
    query: Option<String>,
    /// With --query: time has to diverge in a run with infinitely many steps
    #[arg(long, requires = "query", help_heading = "The question")]
    non_zeno: bool,
    /// With --query: no process may stay able to take a step for ever and take none
    #[arg(long, requires = "query", help_heading = "The question")]
    fair: bool,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    if input::is_standard(&args.model) && input::is_standard(&args.trace) {
        bail!("the model and the trace cannot both come from standard input");
    }
    let question = &args.question;
    let ages = question.loading.ages.chosen().unwrap_or(true);
    let budget = Budget::unlimited();
    let model = question.loading.open(&args.model, &budget)?;
    let goal = question.target().map(|target| Goal::new(model.network(), &target)).transpose()?;
    let stack = question.stack.unwrap_or(if goal.is_some() { Stack::Empty } else { Stack::Any });
    let trace = Trace::open(&args.trace)?;
    let QuerySet { model, queries, .. } = model.read_queries(args.query.as_slice(), &budget)?;
    if let Some(Query::Unsupported(reason)) = queries.first() {
        bail!("the query is unsupported: {reason}");
    }
    let options = Options { ages, non_zeno: args.non_zeno, fair: args.fair, ..Options::default() };

    let replayed = Replay::start(&model, &trace, ages).and_then(|mut replay| {
        let Shown { table, fault, .. } =
            witness::table(&mut replay, &trace, ages, width(), &budget)?;
        if let Some(fault) = fault {
            tell(table.trim_end());
            return Err(fault.into());
        }
        replay.check_end(goal.as_ref(), stack)?;
        let shown = queries.first().map(|query| shows(&model, query, &trace, &options, &budget));
        if shown.is_none() && trace.loop_start.is_some() {
            // A loop is a claim of its own: that it can be repeated for ever.
            let goes_on = Query::Repeatedly(Formula::All(Box::default()));
            shows(&model, &goes_on, &trace, &options, &budget)?;
        }
        Ok((replay, table, shown.transpose()?))
    });
    let (exit, mut object, mut text) = match replayed {
        Ok((replay, table, explanation)) => {
            let ends = replay.location_names();
            let (steps, depth) = (replay.steps as u64, replay.run.depth() as u64);
            let stack = if depth == 0 {
                "an empty stack".into()
            } else {
                counted(depth, "symbol") + " on the stack"
            };
            let text = format!(
                "valid: {} to {} with {stack}\n{table}",
                counted(steps, "step"),
                printable(&ends.join(if model.network().listing.is_some() { ", " } else { " " }))
            );
            let mut object =
                json!({"valid": true, "steps": steps, "locations": ends, "stack_depth": depth});
            explanation.iter().for_each(|lines| object["explanation"] = json!(lines));
            let lines = explanation.iter().flatten();
            (Exit::Answered, object, lines.fold(text, |text, line| text + &printable(line) + "\n"))
        }
        Err(Rejection::Invalid { step, reason }) => {
            let text = format!("invalid: {}\n", printable(&reason));
            (Exit::CheckFailed, json!({"valid": false, "step": step, "reason": reason}), text)
        }
        Err(Rejection::Error(error)) => return Err(error.into()),
    };
    report::add_cautions(&mut object, &model, &options, None);
    text += &report::cautions(&model, &options, None);
    if args.json { print_json(&object) } else { print(&text) }?;
    Ok(exit)
}

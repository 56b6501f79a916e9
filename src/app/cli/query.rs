//! The `query` command.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail};

use super::console::{Exit, Spinner, print_json, tell};
use super::outputs::{self, Answers};
use super::question::{Loading, Search};
use super::{certify, results};
use crate::api::Answered;
use crate::api::certify::Subject;
use crate::base::{Budget, decode, input, limits};
use crate::evidence::witness::Shown;
use crate::model::query::Query;
use crate::question::Context;
use crate::read::query::split_file;
use crate::{Answer, Engine, Error, Model, NoWitness, Options, Prune, Satisfaction};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdta query model.tck 'A[] not deadlock'                  Can it get stuck?
  pdta query model.tck 'sup{P.done}: t, stack.depth'       How late, and how deep?
  pdta query model.tck 'not stack.empty --> stack.empty'   Does every call return?
  pdta query model.xml                                     Answer the stored queries

Queries are in UPPAAL's notation: E<> f, A[] f, sup{f}: t, inf{f}: t, E[] f, A<> f, f --> g and
E[]<> f. They range over all stacks. A single query shows its run.

Exit codes: 0 answered, 1 not as expected, 2 bad input or an unsupported query, 3 stopped by a limit")]
pub(super) struct Args {
    /// A model in TChecker's format or one of UPPAAL's, or - for standard input
    model: PathBuf,
    /// The queries [default: those of --file, else those that the model stores]
    #[arg(value_name = "QUERY")]
    queries: Vec<String>,
    /// Take the queries from this file, one on each line
    #[arg(long, value_name = "FILE.q", conflicts_with = "queries", help_heading = "The question")]
    file: Option<PathBuf>,
    /// Of the runs with infinitely many steps, count only those in which time diverges
    #[arg(long, help_heading = "The question")]
    non_zeno: bool,
    /// Known only to say how a query asks for it.
    #[arg(long, hide = true)]
    stack: Option<String>,
    #[command(flatten)]
    loading: Loading,
    #[command(flatten)]
    search: Search,
    /// Who answers
    #[arg(long, default_value = "zone", ignore_case = true, help_heading = "The search")]
    engine: Engine,
    /// Print one JSON object
    #[arg(long, help_heading = "Output")]
    pub(super) json: bool,
    /// Write the run of a single query here as JSON; - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    certify: certify::Flags,
    /// Exit with 1 if any query has the other verdict
    #[arg(long, value_name = "VERDICT", ignore_case = true, help_heading = "Output")]
    expect: Option<Expected>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Expected {
    Satisfied,
    Violated,
}

pub(super) fn run(mut args: Args) -> Result<Exit> {
    let options = args.options()?;
    // UPPAAL's own command takes its queries so.
    if let [only] = &args.queries[..]
        && only.ends_with(".q")
        && Path::new(only).is_file()
    {
        args.file = args.queries.pop().map(PathBuf::from);
    }
    let inputs: Vec<_> = args.file.iter().chain([&args.model]).map(PathBuf::as_path).collect();
    let flags = [("--trace", &args.trace), ("--certificate", &args.certify.certificate)];
    let ([trace, certificate], out) = outputs::prepare(flags, &inputs, args.json)?;
    let spinner = Spinner::new();
    let listener = |progress| spinner.listen(progress);
    let budget = Budget::new(&options).with_listener(&listener);

    let mut texts = args.given(&budget)?;
    let (model, queries) = match args.load(&mut texts, &budget) {
        Err(Error::Stopped(limit)) if !texts.is_empty() => {
            let unknown = |query| Answer { query, stopped: Some(limit), ..Answer::default() };
            let answers: Vec<_> = texts.into_iter().map(unknown).collect();
            spinner.hide();
            if args.json {
                print_json(&results::json(None, &options, &answers, &[]))?;
            } else {
                out.say(&results::table(&[], &answers))?;
            }
            return Ok(Exit::Stopped);
        }
        loaded => loaded?,
    };
    if let Some((flag, _)) = flags.iter().find(|(_, path)| path.is_some() && texts.len() > 1) {
        bail!("`{flag}` is for a single query, and there are {}; give that one", texts.len());
    }
    let options = Options { witness: trace.is_some() || texts.len() == 1 && !args.json, ..options };
    let mut answered = Answered::new(&model, &texts, &queries, &options, &budget)?;
    spinner.hide();
    if !args.json {
        out.say(
            &(results::table(&queries, &answered.answers)
                + &results::notes(&model, &options, &answered.answers)),
        )?;
    }
    let (context, mut certifications) =
        (Context { model: &model, options: &options, budget: &budget }, Vec::new());
    for (query, answer) in queries.iter().zip(&answered.answers) {
        let certification =
            args.certify.apply(context, Subject::Query(query, answer), certificate.as_ref())?;
        out.say(if args.json { "" } else { &certification.text })?;
        certifications.push(certification);
    }
    answered.add_witnesses(&model, &queries, &options, &budget)?;
    let answers = answered.answers;
    let run = show_runs(&model, &answers[0], &options, (!args.json).then_some(out), &budget)?;
    if args.json {
        print_json(&results::json(Some(&model), &options, &answers, &certifications))?;
    } else {
        out.say(&results::totals(&answers))?;
    }
    let lacking = "no run shows this verdict";
    let failure = trace
        .map(|output| outputs::write_trace(&output, run.as_ref(), lacking))
        .transpose()?
        .flatten();
    let failure = failure.or(certifications.iter().find_map(|one| one.failure));
    Ok(failure.unwrap_or_else(|| exit(args.expect, &answers)))
}

impl Args {
    fn options(&self) -> Result<Options> {
        if self.stack.is_some() {
            bail!("queries range over all stacks; for the empty one, write `… && stack.empty`");
        }
        let base = self.search.options();
        let options = Options {
            engine: self.engine,
            non_zeno: self.non_zeno,
            ages: self.loading.ages.chosen().unwrap_or(base.ages),
            ..base
        };
        if options.prune == Prune::Naive {
            bail!("`--prune naive` is unsound, and only `pdta check` offers it");
        }
        Ok(options)
    }

    /// The queries on the command line, or in the file.
    fn given(&self, budget: &Budget) -> Result<Vec<String>> {
        let Some(file) = &self.file else { return Ok(self.queries.clone()) };
        let bytes = input::read(file, limits::MODEL_BYTES, budget)
            .map_err(|error| input::stop_in(&error).map_or(anyhow::Error::from(error), Into::into))
            .with_context(|| format!("cannot read {}", file.display()))?;
        let texts = split_file(&decode(bytes));
        if texts.is_empty() {
            bail!("{} has no query", file.display());
        }
        Ok(texts)
    }

    /// The model and its queries. With no `texts` yet, they become the stored ones.
    fn load(&self, texts: &mut Vec<String>, budget: &Budget) -> Result<(Model, Vec<Query>), Error> {
        let model = self.loading.open(&self.model, budget)?;
        if texts.is_empty() {
            texts.extend(model.queries().map(String::from));
        }
        if texts.is_empty() {
            return Err(Error::Query(
                "the model stores no query; give one, such as 'A[] not deadlock'".into(),
            ));
        }
        let (asked, queries) = match model.read_queries(texts, budget) {
            Err(Error::Query(_)) if self.queries.is_empty() && texts.len() > 1 => {
                without_mistakes(&model, texts, budget)?
            }
            read => read?,
        };
        asked.warnings().skip(model.warnings().count()).for_each(tell);
        Ok((asked, queries))
    }
}

/// Saved queries go stale as a model is edited. Those are reported, and the rest still answered.
fn without_mistakes(
    model: &Model,
    texts: &[String],
    budget: &Budget,
) -> Result<(Model, Vec<Query>), Error> {
    let (mut sound, mut mistakes) = (Vec::new(), Vec::new());
    for (at, text) in texts.iter().enumerate() {
        match model.read_queries(std::slice::from_ref(text), budget) {
            Ok(_) => sound.push(text.clone()),
            Err(Error::Query(message)) => {
                tell(&format!("error: {message}\n"));
                mistakes.push((
                    at,
                    Query::Unsupported(message.lines().next().unwrap_or_default().into()),
                ));
            }
            Err(error) => return Err(error),
        }
    }
    let (model, mut queries) = model.read_queries(&sound, budget)?;
    mistakes.into_iter().for_each(|(at, mistake)| queries.insert(at, mistake));
    Ok((model, queries))
}

/// Shows the run of `answer`, or that of each of its terms, and returns the first.
fn show_runs(
    model: &Model,
    answer: &Answer,
    options: &Options,
    out: Option<Answers>,
    budget: &Budget,
) -> Result<Option<Result<Shown, NoWitness>>> {
    let of_terms = answer.values.iter().map(|value| (Some(value), &value.witness));
    let mut first = None;
    for (value, witness) in
        of_terms.chain(answer.values.is_empty().then_some((None, &answer.witness)))
    {
        let run = match witness {
            Some(Ok(trace)) => outputs::shown(model, trace, options.ages, budget)?,
            Some(Err(why)) => Err(*why),
            None => continue,
        };
        let explanation = if first.is_none() { &answer.explanation[..] } else { &[] };
        out.map_or(Ok(()), |out| out.say(&results::run(value, &run, explanation)))?;
        first.get_or_insert(run);
    }
    Ok(first)
}

fn exit(expected: Option<Expected>, answers: &[Answer]) -> Exit {
    let with = |verdict| answers.iter().find(|answer| answer.verdict == verdict);
    match expected.and_then(|expected| with(Satisfaction::of(expected == Expected::Violated))) {
        Some(Answer { query, verdict, .. }) => {
            tell(&format!("error: `{query}` is {}, which is not as expected", verdict.name()));
            Exit::CheckFailed
        }
        None if with(Satisfaction::Unknown).is_some() => Exit::Stopped,
        None if with(Satisfaction::Unsupported).is_some() => Exit::BadInput,
        None => Exit::Answered,
    }
}

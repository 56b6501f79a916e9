//! The `check` command.

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::console::{Exit, Spinner, print_json, tell};
use super::question::{Question, Search};
use super::{certify, outputs, report};
use crate::api::certify::Subject;
use crate::api::{decide, witness};
use crate::base::Budget;
use crate::evidence::graph::Format;
use crate::question::Context;
use crate::{Engine, Error, Options, Outcome, Prune, Verdict};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdta check model.tck                           List the reachable locations
  pdta check model.tck -l error                  Is a state with this label reachable?
  pdta check model.tck -l error --stack any      The same, if a state inside a call counts too
  pdta check model.tck -l goal --trace run.json  Show a run to it, and save that
  pdta check model.tck --dot - | dot -Tsvg       Draw the explored graph
  pdta check model.tck --paper --prune eq --json Count nodes as the paper does

Exit codes: 0 answered, 1 not as expected, 2 bad usage, a bad model or a verdict that depends on
--stack, 3 stopped by a limit")]
pub(super) struct Args {
    /// A program, a model in TChecker's format or one of UPPAAL's, or - for standard input
    model: PathBuf,
    #[command(flatten)]
    question: Question,
    #[command(flatten)]
    search: Search,
    /// Who answers
    #[arg(long, default_value = "zone", ignore_case = true, help_heading = "The search")]
    engine: Engine,
    /// Print one JSON object
    #[arg(long, help_heading = "Output")]
    pub(super) json: bool,
    /// Show a run to the target or to a fault, and write it here as JSON; - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    certify: certify::Flags,
    /// Write the explored graph here, for Graphviz; - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    dot: Option<PathBuf>,
    /// Write a small explored graph here, as a TikZ picture; - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    tikz: Option<PathBuf>,
    /// Exit with 1 on the other answer
    #[arg(long, value_name = "ANSWER", ignore_case = true, help_heading = "Output")]
    expect: Option<Expected>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Expected {
    Reachable,
    Unreachable,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let options = args.options()?;
    let flags = [
        ("--trace", &args.trace),
        ("--certificate", &args.certify.certificate),
        ("--dot", &args.dot),
        ("--tikz", &args.tikz),
    ];
    let ([trace, certificate, dot, tikz], out) =
        outputs::prepare(flags, &[&args.model], args.json)?;
    let spinner = Spinner::new();
    let listener = |progress| spinner.listen(progress);
    let budget = Budget::new(&options).with_listener(&listener);

    let model = match args.question.loading.open(&args.model, &budget) {
        Err(Error::Stopped(limit)) => {
            spinner.hide();
            if args.json {
                let verdict = options.target.as_ref().map(|_| Verdict::Unknown);
                let outcome = Outcome { verdict, stopped: Some(limit), ..Outcome::default() };
                print_json(&report::json(None, &options, &outcome, None))?;
            } else {
                out.say(&format!("unknown: loading the model {}\n", limit.effect()))?;
            }
            return Ok(Exit::Stopped);
        }
        model => model?,
    };
    if options.prune == Prune::Naive && options.engine == Engine::Zone {
        tell("warning: `--prune naive` is unsound: it may reach what no run reaches");
    }
    let context = Context { model: &model, options: &options, budget: &budget };
    let decided = decide(context);
    spinner.hide();
    let output = trace.as_ref().zip(args.trace.as_deref());
    let (outcome, evidence) =
        decided.map_err(|error| outputs::with_run(error, context, output, true))?;
    if trace.is_some() && options.target.is_none() && outcome.complete {
        bail!(
            "no run meets a fault, so `--trace` needs a target; give one with `-l LABEL` or `--location P:q`"
        );
    }
    if !args.json {
        out.say(&report::verdict(&model, &options, &outcome))?;
    }
    let certification =
        args.certify.apply(context, Subject::Target(outcome.verdict), certificate.as_ref())?;
    if args.json {
        print_json(&report::json(Some(&model), &options, &outcome, certification.is_certified))?;
    } else {
        out.say(&certification.text)?;
    }

    let run = match witness(context, evidence)? {
        Some(Ok(trace)) => Some(outputs::shown(context, &trace)?),
        Some(Err(why)) => Some(Err(why)),
        None => None,
    };
    if !args.json {
        out.say(&report::rest(&outcome, run.as_ref().and_then(|run| run.as_ref().ok())))?;
    }
    for (output, format) in [(dot, Format::Dot), (tikz, Format::Tikz)] {
        let (Some(output), Some(graph), mut cut) = (output, &outcome.graph, None) else { continue };
        output.write(|out| graph.export(format, &budget, out).map(|said| cut = said))?;
        cut.inspect(|said| tell(&format!("note: {said}")));
    }
    let lacking = "no run to the target was found";
    let failure = trace
        .map(|output| outputs::write_trace(&output, run.as_ref(), lacking))
        .transpose()?
        .flatten();
    Ok(failure.or(certification.failure).unwrap_or_else(|| exit(args.expect, &outcome)))
}

impl Args {
    /// The options, unless the flags do not go together.
    fn options(&self) -> Result<Options> {
        let options = Options {
            engine: self.engine,
            witness: self.trace.is_some(),
            graph: self.dot.is_some() || self.tikz.is_some(),
            ..self.question.options(self.search.options())
        };
        let flag = self.expect.map(|_| "--expect");
        if let (None, Some(flag)) = (&options.target, flag.or(self.certify.given())) {
            bail!("`{flag}` needs a target; give one with `-l LABEL` or `--location P:q`");
        }
        if options.graph && options.engine != Engine::Zone {
            let flag = if self.dot.is_some() { "--dot" } else { "--tikz" };
            bail!("`{flag}` draws the graph of the zone engine; leave out `--engine`");
        }
        Ok(options)
    }
}

fn exit(expected: Option<Expected>, outcome: &Outcome) -> Exit {
    match (outcome.verdict, expected) {
        (Some(Verdict::Unknown), _) => Exit::Stopped,
        (None, _) if !outcome.complete => Exit::Stopped,
        (Some(found @ Verdict::Reachable), Some(Expected::Unreachable))
        | (Some(found @ Verdict::Unreachable), Some(Expected::Reachable)) => {
            tell(&format!("error: the target is {}, which is not as expected", found.name()));
            Exit::CheckFailed
        }
        _ => Exit::Answered,
    }
}

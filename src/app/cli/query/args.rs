//! The flags of `query`.

use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::app::cli::certify;
use crate::app::cli::question::{Ages, Search};
use crate::app::shard::Shard;
use crate::app::sweep::Sweep;
use crate::{Engine, Options, Prune, Satisfaction};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdta query model.tck 'A[] not deadlock'                  Can it get stuck?
  pdta query model.tck 'sup{P.done}: t, stack.depth'       How late, and how deep?
  pdta query model.tck 'not stack.empty --> stack.empty'   Does every call return?
  pdta query model.xml                                     Answer the stored queries
  pdta query model.tck 'sup{P.done}: t expect <= 40'       Exit with 1 if it can be later
  pdta query model.tck 'A[] not late' -D cost=1..20        For which costs does it hold?

Queries are in UPPAAL's notation: E<> f, A[] f, sup{f}: t, inf{f}: t, bounds{f}: t, E[] f, A<> f,
f --> g and E[]<> f. For deadlines there are `f --> g within D` and `latency: f --> g`. Any query may
end in `expect RESULT`. Queries range over all stacks. A single query shows its run.

Exit codes: 0 answered, 1 not as expected, 2 bad input or an unsupported query, 3 stopped by a limit")]
pub(in crate::app::cli) struct Args {
    /// A program, a model in TChecker's format or one of UPPAAL's, or - for standard input
    pub(super) model: PathBuf,
    /// The queries [default: those of --file, else those that the model stores]
    #[arg(value_name = "QUERY")]
    pub(super) queries: Vec<String>,
    /// Take the queries from this file, one on each line
    #[arg(long, value_name = "FILE.q", conflicts_with = "queries", help_heading = "The question")]
    pub(super) file: Option<PathBuf>,
    /// Of the runs with infinitely many steps, count only those in which time diverges
    #[arg(long, help_heading = "The question")]
    non_zeno: bool,
    /// Leave out the runs in which a process stays able to take a step for ever and takes none
    #[arg(long, help_heading = "The question")]
    fair: bool,
    /// This flag of `check` is accepted only so that its error can say what to write in the query.
    #[arg(long, hide = true)]
    stack: Option<String>,
    #[command(flatten)]
    ages: Ages,
    /// Set an integer or a constant. With n=1,2,5, n=1..8 or n=10..100:10, answer for each value
    #[arg(short = 'D', long, value_name = "NAME=VALUES", help_heading = "The question")]
    pub(super) define: Vec<Sweep>,
    /// Of the values of -D, answer only every Nth, from the Kth on
    #[arg(long, value_name = "K/N", requires = "define", help_heading = "The question")]
    pub(super) shard: Option<Shard>,
    #[command(flatten)]
    search: Search,
    /// Who answers
    #[arg(long, default_value = "zone", ignore_case = true, help_heading = "The search")]
    engine: Engine,
    /// Print one JSON object
    #[arg(long, help_heading = "Output")]
    pub(in crate::app::cli) json: bool,
    /// Write the run of a single query here as JSON; - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub(super) trace: Option<PathBuf>,
    /// Write the run of every query that has one into this folder
    #[arg(long, value_name = "DIR", conflicts_with = "trace", help_heading = "Output")]
    pub(super) traces: Option<PathBuf>,
    #[command(flatten)]
    pub(super) certify: certify::Flags,
    /// Exit with 1 if a query without an `expect` of its own has the other verdict
    #[arg(long, value_name = "VERDICT", ignore_case = true, help_heading = "Output")]
    expect: Option<Expected>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Expected {
    Satisfied,
    Violated,
}

impl Args {
    pub(super) fn options(&self) -> Result<Options> {
        if self.stack.is_some() {
            bail!("queries range over all stacks; for the empty one, write `… && stack.empty`");
        }
        let base = self.search.options();
        let options = Options {
            engine: self.engine,
            non_zeno: self.non_zeno,
            fair: self.fair,
            ages: self.ages.chosen().unwrap_or(base.ages),
            ..base
        };
        if options.prune == Prune::Naive {
            bail!("`--prune naive` is unsound, and only `pdta check` offers it");
        }
        Ok(options)
    }

    /// The verdict of `--expect`.
    pub(super) fn expected(&self) -> Option<Satisfaction> {
        self.expect.map(|expected| Satisfaction::of(expected == Expected::Satisfied))
    }

    /// A flag that was given, and that writes one file for one answer.
    pub(super) fn flag_for_one_query(&self) -> Option<&'static str> {
        let trace = self.trace.as_ref().map(|_| "--trace");
        trace.or(self.certify.certificate.as_ref().map(|_| "--certificate"))
    }
}

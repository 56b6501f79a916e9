//! The flags.

use std::path::PathBuf;
use std::time::Duration;

use crate::app::bench::render::{Kind, Metric};
use crate::app::bench::{Suite, Timing};
use crate::app::cli::values;
use crate::app::shard::Shard;
use crate::app::sweep::Sweep;
use crate::base::Stack;

const EXAMPLES: &str = "\
Examples:
  pdta bench --suite paper-main --columns sim,eq --latex table.tex
  pdta bench my-models/ --timeout 30 --csv mine.csv --resume
  pdta bench my-models/ -l goal --column default= --column 'dfs=--order dfs' \\
    --peer 'tck=tck-reach -a covreach -l {labels} {}' --cactus cactus.svg
  pdta bench model.tck -D n=1..8 --query 'A[] not deadlock' --growth growth.svg
  parallel pdta bench --suite paper --shard {}/4 --csv part{}.csv ::: 1 2 3 4
  pdta bench --merge part?.csv --csv all.csv --svg all.svg

Exit codes: 0 the table is complete, 1 answers disagree or a node count differs from the
published one, 2 bad usage or nothing but errors, 3 interrupted.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::app::cli) struct Args {
    #[command(flatten)]
    pub(super) measuring: Box<Measuring>,
    /// The checkers to compare: sim, eq, region, prototype_sim, prototype_eq, tck_reach, concur19,
    /// and your own [default: those of --column, else sim,eq,region; then the peers]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Columns")]
    pub(super) columns: Vec<String>,
    /// Run nothing: join stored CSV tables, or write one in other formats
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with = "Measuring", help_heading = "Outputs")]
    pub(super) merge: Vec<PathBuf>,
    /// Write CSV, anew after every row; `-` is standard output
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub(super) csv: Option<PathBuf>,
    /// Write a LaTeX table (booktabs)
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub(super) latex: Option<PathBuf>,
    /// Write a Markdown table
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub(super) markdown: Option<PathBuf>,
    /// Write a plot with a line for each row
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub(super) svg: Option<PathBuf>,
    /// Write a cactus plot, as SVG: each column's rows from the easiest to the hardest
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub(super) cactus: Option<PathBuf>,
    /// Write a scatter plot of two columns, as SVG
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub(super) scatter: Option<PathBuf>,
    /// Write a plot over the size of each family of rows, as SVG
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub(super) growth: Option<PathBuf>,
    /// The time that tables and plots show
    #[arg(long, default_value = "process", help_heading = "Appearance")]
    pub(super) time: Timing,
    /// What plots show
    #[arg(long, default_value = "time", help_heading = "Appearance")]
    pub(super) metric: Metric,
    /// The columns of the scatter plot [default: pdta and the first peer, else the first two]
    #[arg(
        long,
        value_name = "X,Y",
        value_delimiter = ',',
        requires = "scatter",
        help_heading = "Appearance"
    )]
    pub(super) axes: Vec<String>,
    /// What the LaTeX table shows of each column [default: all]
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        requires = "latex",
        help_heading = "Appearance"
    )]
    pub(super) fields: Vec<Kind>,
    /// The caption of the LaTeX table, as plain text
    #[arg(long, value_name = "TEXT", requires = "latex", help_heading = "Appearance")]
    pub(super) caption: Option<String>,
    /// The caption as LaTeX, which is copied as it is
    #[arg(
        long,
        value_name = "LATEX",
        requires = "latex",
        conflicts_with = "caption",
        help_heading = "Appearance"
    )]
    pub(super) caption_latex: Option<String>,
    /// The \label of the LaTeX table [default: tab: and the file's name]
    #[arg(long, value_name = "KEY", requires = "latex", value_parser = label, help_heading = "Appearance")]
    pub(super) label: Option<String>,
    /// Time one run for another `pdta bench`. Not part of the stable interface.
    #[arg(long, hide = true, exclusive = true)]
    pub(super) watcher: bool,
}

const NOT_FOR_QUERIES: [&str; 3] = ["labels", "location", "stack"];

#[derive(clap::Args)]
pub(super) struct Measuring {
    /// Model files, directories of them, or instances such as 'B5(100,10)'
    #[arg(value_name = "MODEL or DIR")]
    pub(super) models: Vec<PathBuf>,
    /// Remake a table of the paper, under --paper, and check its node counts
    #[arg(long)]
    pub(super) suite: Option<Suite>,
    /// Take rows from a CSV file with the column `file`, and any of `labels`, `location`, `query`,
    /// `stack`, `ages`, `name` and `verdict`
    #[arg(long, value_name = "FILE")]
    pub(super) rows: Option<PathBuf>,
    /// Target: a state that carries all of these labels
    #[arg(short, long, value_name = "A,B", value_delimiter = ',', help_heading = "The question")]
    pub(super) labels: Vec<String>,
    /// Target: a location, as P:q or plain q
    #[arg(long, value_name = "P:q", value_delimiter = ',', help_heading = "The question")]
    pub(super) location: Vec<String>,
    /// The stack with which a state counts as reached [default: as for `check`]
    #[arg(long, ignore_case = true, help_heading = "The question")]
    pub(super) stack: Option<Stack>,
    /// Ask each model this query; repeat it for a row each
    #[arg(long, conflicts_with_all = NOT_FOR_QUERIES, help_heading = "The question")]
    pub(super) query: Vec<String>,
    /// Make a row of each query that a model stores
    #[arg(long, conflicts_with_all = NOT_FOR_QUERIES, help_heading = "The question")]
    pub(super) stored_queries: bool,
    /// In queries, count only infinite runs in which time diverges
    #[arg(long, help_heading = "The question")]
    pub(super) non_zeno: bool,
    /// Enforce the age bounds on pops [default, except under --paper]
    #[arg(long, overrides_with = "no_ages", help_heading = "The question")]
    pub(super) ages: bool,
    /// Ignore the age bounds on pops
    #[arg(long, overrides_with = "ages", help_heading = "The question")]
    pub(super) no_ages: bool,
    /// Set an integer or a constant, with a row for each value: n=3, n=1,2,5, n=1..8, n=10..100:10
    #[arg(short = 'D', long, value_name = "NAME=VALUES", help_heading = "The question")]
    pub(super) define: Vec<Sweep>,
    /// Add a column of pdta with these flags of `check`, or of `query`
    #[arg(long, value_name = "NAME=FLAGS", help_heading = "Columns")]
    pub(super) column: Vec<String>,
    /// Add a column for any tool. In its command, {} is the model's file; {labels}, {query} and {size}
    /// for -D size are the row's own, and {flags} is its question in pdta's flags
    #[arg(long, value_name = "NAME=COMMAND {}", help_heading = "Columns")]
    pub(super) peer: Vec<String>,
    /// Search with the paper's settings in place of the defaults
    #[arg(long)]
    pub(super) paper: bool,
    /// Runs per cell
    #[arg(long, value_name = "N", default_value = "3", value_parser = at_least_one)]
    pub(super) runs: u32,
    /// The time limit of one run
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = values::seconds)]
    pub(super) timeout: Duration,
    /// The memory limit of one run
    #[arg(long, value_name = "SIZE", default_value = "4GiB", value_parser = values::size)]
    pub(super) max_memory: u64,
    /// Keep what the --csv file holds, and measure only the rest
    #[arg(long, requires = "csv")]
    pub(super) resume: bool,
    /// Measure only every Nth row, from row K on
    #[arg(long, value_name = "K/N")]
    pub(super) shard: Option<Shard>,
    /// Add the authors' tool (the `tchecker` of PDTA_Reachability)
    #[arg(long, value_name = "PATH", help_heading = "Columns")]
    pub(super) prototype: Option<PathBuf>,
    /// Add TChecker's tck-reach, for models without a stack
    #[arg(long, value_name = "PATH", help_heading = "Columns")]
    pub(super) tck_reach: Option<PathBuf>,
    /// Take tck-reach's options from a CSV file with the columns `file` and `tck_best_options`
    #[arg(long, value_name = "FILE", requires = "tck_reach", help_heading = "Columns")]
    pub(super) tck_options: Option<PathBuf>,
    /// Runs per cell of a peer [default: as --runs]
    #[arg(long, value_name = "N", value_parser = at_least_one, help_heading = "Columns")]
    pub(super) peer_runs: Option<u32>,
}

fn at_least_one(text: &str) -> Result<u32, &'static str> {
    text.trim().parse().ok().filter(|&runs| runs > 0).ok_or("expected a whole number from 1 on")
}

pub(super) fn is_fit_for_a_label(c: char) -> bool {
    c.is_ascii_alphanumeric() || ":-_./+".contains(c)
}

fn label(text: &str) -> Result<String, &'static str> {
    let is_fit = !text.is_empty() && text.chars().all(is_fit_for_a_label);
    is_fit.then(|| text.into()).ok_or("expected letters, digits and any of : - _ . / +")
}

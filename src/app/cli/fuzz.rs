//! The `fuzz` command.

use std::io;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use clap::{ArgGroup, ValueEnum};
use indicatif::ProgressBar;

use super::{Exit, question, tell, values};
use crate::app::fuzz::{
    self, Allowance, Campaign, Checker, Comparison, Failure, Feature, Goals, Mix, Peers, Saved,
    Summary, Tester, quoted,
};
use crate::app::output::{self, Output};
use crate::app::shard::Shard;
use crate::base::Budget;
use crate::base::text::{counted, grouped, printable};
use crate::{Model, Options, Prune, Stack};

const DEFAULT_CASES: u64 = 10_000;
const EXPORTED_CASES: u64 = 1_000;
const MOST_SKIPPED: u64 = 10;
const CHECKER_TIME: Duration = Duration::from_secs(5);
const SHRINKING_TIME: Duration = Duration::from_secs(60);
const BEYOND_TCHECKER: [Feature; 10] = [
    Feature::Stack,
    Feature::Ages,
    Feature::Diagonals,
    Feature::Extensions,
    Feature::Subtraction,
    Feature::Values,
    Feature::Locals,
    Feature::Sizes,
    Feature::Disjunctions,
    Feature::Uppaal,
];

#[derive(clap::Args)]
#[command(group(ArgGroup::new("outside").args(["checker", "export"]).conflicts_with_all(["prune", "tck_reach", "tck_liveness"])))]
#[command(after_help = "\
Examples:
  pdta fuzz --cases 100000                  a campaign over the whole language
  pdta fuzz --features ages --timeout 60    one minute on timed stacks
  pdta fuzz --prune naive --cases 200       watch it catch the unsound pruning
  pdta fuzz --cases 1000000 --shard 2/8     one machine's part of a campaign
  pdta fuzz --tck-reach tck-reach           compare with TChecker too
  pdta fuzz model.tck                       put a saved case, or your model, through every check
  pdta fuzz --checker 'mytool -l goal {}' --features stack,invariants
                                            test your own checker, on what it can read
  pdta fuzz --export suite --cases 500      write a test suite with its answers")]
pub(super) struct Args {
    /// Check these models and their stored queries instead of random ones; age bounds are enforced
    #[arg(value_name = "MODEL", conflicts_with_all = ["seed", "cases", "first", "features", "without", "shard", "jobs", "print", "export"])]
    models: Vec<PathBuf>,
    /// Set the initial value of an integer in these models, or the value of a UPPAAL constant
    #[arg(short = 'D', long = "define", value_name = "NAME=VALUE", value_parser = question::definition, requires = "models", conflicts_with_all = ["checker", "tck_reach", "tck_liveness"])]
    definitions: Vec<(String, i64)>,
    /// A case depends on this and on its number alone
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many cases to check, in all shards together [default: 10000; 1000 with --export; no limit with --timeout]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    cases: Option<u64>,
    /// The number of the first case
    #[arg(long, value_name = "N", default_value_t = 0)]
    first: u64,
    /// Stop after this long; the exit code is 3 if that leaves out some of --cases or of the models
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    timeout: Option<Duration>,
    /// How many threads to use [default: one for each core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Check only this pruning [default: sim and eq]
    #[arg(long)]
    prune: Option<Prune>,
    /// Check only the answers to queries, and not the sets of reachable states
    #[arg(long, conflicts_with_all = ["checker", "export", "tck_reach", "tck_liveness"])]
    only_queries: bool,
    /// Start the threads of the searches with 2, 3 and 8 threads; without this, one thread does the work of all
    #[arg(long, conflicts_with_all = ["checker", "export", "prune"])]
    start_threads: bool,
    /// Features that every model may use; chance decides on the others, but --checker and --export then use no others
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    features: Vec<Feature>,
    /// Features that no model uses
    #[arg(long, value_name = "LIST", value_delimiter = ',', hide_possible_values = true)]
    without: Vec<Feature>,
    /// Check only part K of N of the cases
    #[arg(long, value_name = "K/N", default_value_t)]
    shard: Shard,
    /// Print the models instead of checking them
    #[arg(long, requires = "cases", conflicts_with_all = ["out", "export"])]
    print: bool,
    /// Also compare with this tck-reach program, on networks without a stack
    #[arg(long, value_name = "PATH")]
    tck_reach: Option<PathBuf>,
    /// Also compare `E[]<>` with this tck-liveness program, on networks without a stack
    #[arg(long, value_name = "PATH")]
    tck_liveness: Option<PathBuf>,
    /// Where to save a failing model; it is made when needed
    #[arg(long, value_name = "DIR", default_value = "pdta-fuzz")]
    out: PathBuf,
    /// Fail if more than this share of the cases, or of the queries, is skipped [default: 10]
    #[arg(long, value_name = "PERCENT", value_parser = clap::value_parser!(u64).range(..=100))]
    max_skipped: Option<u64>,
    /// Test this shell command in place of the engine
    ///
    /// `{}` stands for a model file, which is also its standard input. One location has the label
    /// `goal`. The first whole word `reachable` or `unreachable` that the command prints is its
    /// answer, or TChecker's `REACHABLE true` or `false`.
    #[arg(long, value_name = "COMMAND", help_heading = "Other checkers")]
    checker: Option<String>,
    /// How long the checker may take for one model before it counts as hanging [default: 5]
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, requires = "checker", help_heading = "Other checkers")]
    checker_timeout: Option<Duration>,
    /// Write the cases into this folder, with their answers in expected.csv
    #[arg(long, value_name = "DIR", conflicts_with_all = ["out", "timeout", "jobs", "max_skipped"], help_heading = "Other checkers")]
    export: Option<PathBuf>,
    /// The stack with which the goal has to be reached [default: empty]
    #[arg(long, requires = "outside", help_heading = "Other checkers")]
    stack: Option<Stack>,
    /// Write for the authors' tool, which demands an age bound on every pop
    #[arg(long, requires = "outside", help_heading = "Other checkers")]
    for_prototype: bool,
}

/// A failure, the name to save it under, and the arguments that give its case.
type Found = (Failure, String, String);

/// Says when the work is to stop: on Ctrl-C, or when the time of its present phase is up.
#[derive(Clone)]
struct Stop {
    interrupted: Arc<AtomicBool>,
    deadline: Arc<Mutex<Option<Instant>>>,
}

impl Stop {
    fn new() -> io::Result<Self> {
        Ok(Self { interrupted: super::interrupt_flag()?, deadline: Arc::default() })
    }

    fn allow(&self, time: Option<Duration>) {
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        *self.deadline.lock().expect("nothing panics while holding the lock") = deadline;
    }

    fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    fn is_due(&self) -> bool {
        let deadline = *self.deadline.lock().expect("nothing panics while holding the lock");
        self.is_interrupted() || deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let mix = args.mix()?;
    if let Some(folder) = &args.export {
        let numbers = args.numbers().filter(|&number| args.shard.holds(number));
        let [yes, no] =
            fuzz::export(folder, &args.goals(Allowance::CASE), (args.seed, &mix), numbers)?;
        let (cases, folder) = (counted(yes + no, "case"), folder.display().to_string());
        let (folder, yes, no) = (printable(&folder), grouped(yes), grouped(no));
        output::print(&format!("Wrote {cases} to {folder}: {yes} reachable, {no} unreachable.\n"))?;
        return Ok(Exit::Answered);
    }
    if args.print {
        let tester = args.tester(Allowance::CASE)?;
        let campaign = args.campaign(&*tester, mix);
        // Only a case's first model is printed, because its second is in a different language.
        let text = |number| campaign.parts(number)[0].annotated(&format!("case {number}"));
        Output::Stdout
            .write(|out| campaign.numbers().try_for_each(|n| writeln!(out, "{}", text(n))))?;
        return Ok(Exit::Answered);
    }
    fuzz::check_folder(&args.out)?;
    if args.prune == Some(Prune::Naive) {
        tell("warning: `--prune naive` is unsound, so expect a disagreement");
    }
    let stop = Stop::new()?;
    let (is_random, due) = (args.models.is_empty(), stop.clone());
    let allowance = if is_random { Allowance::CASE } else { Allowance::FILE };
    // The engine's cases are short, and one that is begun is finished.
    let is_short = is_random && args.checker.is_none();
    let stoppable = allowance.clone().until(move || due.is_due());
    let tester = args.tester(if is_short { allowance } else { stoppable.clone() })?;

    let start = Instant::now();
    stop.allow(args.timeout);
    let (summary, found, is_whole) = match is_random {
        true => args.random(&args.campaign(&*tester, mix), &stop),
        false => args.files(&*tester)?,
    };
    output::print(&fuzz::report(&summary, start.elapsed()))?;
    if let Some((failure, name, origin)) = found {
        stop.allow(Some(SHRINKING_TIME));
        // A smaller model may be far harder than the case, so its test has to heed the time.
        let failure = fuzz::shrink(&*args.tester(stoppable)?, failure, &|| stop.is_due());
        stop.allow(None);
        Saved { failure, name, command: &args.command(), origin }.write(&*tester, &args.out)?;
        return Ok(Exit::CheckFailed);
    }
    let most = args.max_skipped.unwrap_or(MOST_SKIPPED);
    let (verdict, exit) = match summary.too_many_skipped(most).filter(|_| is_random) {
        Some(what) => {
            (format!("Failed: more than {most}% of the {what} were skipped."), Exit::CheckFailed)
        }
        None if is_whole && !stop.is_interrupted() => ("No disagreement.".into(), Exit::Answered),
        None => ("No disagreement, but not all was checked.".into(), Exit::Stopped),
    };
    output::print(&format!("{verdict}\n")).map(|()| exit)
}

impl Args {
    fn mix(&self) -> Result<Mix> {
        let mut mix = Mix::new(&self.features, &self.without)?;
        let refuse = |mix: &Mix, tool: &str, features: &[Feature]| {
            let feature = self
                .features
                .iter()
                .chain(features)
                .find(|f| features.contains(f) && mix.demands(**f));
            feature.map_or(Ok(()), |f| bail!("{tool} cannot read models with the feature `{f}`"))
        };
        if self.tck_reach.is_some() || self.tck_liveness.is_some() {
            let tool = if self.tck_reach.is_some() { "tck-reach" } else { "tck-liveness" };
            refuse(&mix, tool, &BEYOND_TCHECKER)?;
            mix = mix.without(&BEYOND_TCHECKER).without(&[Feature::Large]).with(Feature::Networks);
        }
        if self.prune.is_some() {
            // Only the search of `check` has a pruning to choose.
            mix = mix.without(&[Feature::Queries, Feature::Uppaal, Feature::Large]);
        }
        if self.checker.is_some() || self.export.is_some() {
            // UPPAAL's formats have no labels, so they cannot mark the goal.
            refuse(&mix, "another checker", &[Feature::Queries, Feature::Uppaal])?;
            if mix.demands(Feature::Large) {
                bail!("no reference has the answers for models with the feature `large`");
            }
            // Few other checkers know ages, local stacks or sizes, so they have to be asked for.
            mix = mix.without(&[Feature::Ages, Feature::Locals, Feature::Sizes]);
            mix = mix.without(&[Feature::Queries, Feature::Uppaal, Feature::Large]);
            if self.for_prototype {
                refuse(&mix, "the authors' tool", &BEYOND_TCHECKER[1..])?;
                mix = mix.without(&BEYOND_TCHECKER[1..]);
            }
            if !self.features.is_empty() {
                mix = mix.and_no_more();
            }
        }
        Ok(mix)
    }

    fn goals(&self, allowance: Allowance) -> Goals {
        Goals {
            stack: self.stack.unwrap_or(Stack::Empty),
            for_prototype: self.for_prototype,
            allowance,
        }
    }

    fn tester(&self, allowance: Allowance) -> Result<Box<dyn Tester>> {
        Ok(match self.checker.clone() {
            Some(command) => {
                let timeout = self.checker_timeout.unwrap_or(CHECKER_TIME);
                Box::new(Checker::new(command, timeout, self.goals(allowance))?)
            }
            None => {
                let peers = Peers::new(self.tck_reach.clone(), self.tck_liveness.clone())?;
                Box::new(Comparison {
                    prune: self.prune,
                    only_queries: self.only_queries,
                    starts_threads: self.start_threads,
                    peers,
                    allowance,
                })
            }
        })
    }

    /// How many cases to check, unless only the time limits them.
    fn count(&self) -> Option<u64> {
        let usual = if self.export.is_some() { EXPORTED_CASES } else { DEFAULT_CASES };
        self.cases.or(self.timeout.is_none().then_some(usual))
    }

    fn numbers(&self) -> std::ops::Range<u64> {
        self.first..self.first.saturating_add(self.count().unwrap_or(u64::MAX))
    }

    fn campaign<'a>(&self, tester: &'a dyn Tester, mix: Mix) -> Campaign<'a> {
        let jobs = self.jobs.map_or_else(
            || std::thread::available_parallelism().map_or(1, usize::from),
            usize::from,
        );
        Campaign { tester, mix, seed: self.seed, cases: self.numbers(), shard: self.shard, jobs }
    }

    /// Runs the campaign of random cases. The `bool` says whether all that was asked for was
    /// checked.
    fn random(&self, campaign: &Campaign, stop: &Stop) -> (Summary, Option<Found>, bool) {
        let count = self.count();
        let progress = match count {
            Some(count) if self.shard == Shard::default() => ProgressBar::new(count),
            _ => ProgressBar::new_spinner().with_style(counter_style()),
        };
        let stopped = AtomicBool::new(false);
        let (summary, failure) = campaign.run(&|| {
            progress.inc(1);
            stopped.fetch_or(stop.is_due(), Ordering::Relaxed);
            !stopped.load(Ordering::Relaxed)
        });
        progress.finish_and_clear();
        let found = failure.map(|(number, failure)| {
            let mut words = vec![format!("--seed {} --first {number} --cases 1", self.seed)];
            for (flag, list) in [("--features", &self.features), ("--without", &self.without)] {
                let names: Vec<_> = list.iter().map(name_of).collect();
                words.extend((!list.is_empty()).then(|| format!("{flag} {}", names.join(","))));
            }
            (failure, format!("seed-{}-case-{number}", self.seed), words.join(" "))
        });
        let is_whole = match count {
            Some(_) => !stopped.into_inner() && summary.stopped() == 0,
            // A checker that took all the time for its first model has shown nothing.
            None => summary.stopped() == 0 || summary.has_passed_one(),
        };
        (summary, found, is_whole)
    }

    fn files(&self, tester: &dyn Tester) -> Result<(Summary, Option<Found>, bool)> {
        let open = |path: &PathBuf| {
            tester
                .adopt(Model::open_with(
                    path,
                    &self.definitions,
                    &Budget::new(&Options::default()),
                )?)
                .with_context(|| format!("cannot check {}", path.display()))
        };
        let cases: Vec<_> = self.models.iter().map(open).collect::<Result<_>>()?;
        let mut summary = Summary::default();
        for (path, case) in self.models.iter().zip(cases) {
            if let Some(failure) = summary.check(tester, case) {
                let name = format!("{}-shrunk", path.file_stem().unwrap_or_default().display());
                return Ok((summary, Some((failure, name, quoted(path))), true));
            }
        }
        let is_whole = summary.skips() == 0;
        Ok((summary, None, is_whole))
    }

    /// The command that runs the same checks, on cases that are yet to be named.
    fn command(&self) -> String {
        let flags = [
            ("--prune", self.prune.as_ref().map(name_of)),
            ("--tck-reach", self.tck_reach.as_ref().map(quoted)),
            ("--tck-liveness", self.tck_liveness.as_ref().map(quoted)),
            ("--checker", self.checker.as_ref().map(quoted)),
            ("--checker-timeout", self.checker_timeout.map(|time| time.as_secs_f64().to_string())),
            ("--stack", self.stack.as_ref().map(name_of)),
        ];
        let define =
            |(name, value): &(String, i64)| ("-D", Some(quoted(&format!("{name}={value}"))));
        let flags = flags
            .into_iter()
            .chain(self.definitions.iter().map(define))
            .filter_map(|(flag, value)| Some(format!(" {flag} {}", value?)));
        let dialect = if self.for_prototype { " --for-prototype" } else { "" };
        let threads = if self.start_threads { " --start-threads" } else { "" };
        format!("pdta fuzz{}{dialect}{threads}", String::from_iter(flags))
    }
}

fn counter_style() -> indicatif::ProgressStyle {
    indicatif::ProgressStyle::with_template("{human_pos} cases").expect("the template is valid")
}

fn name_of(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

//! The command line: one file per command.

#[cfg(feature = "tables")]
mod bench;
mod certify;
mod check;
mod console;
#[cfg(feature = "explorer")]
mod explore;
#[cfg(feature = "fuzzer")]
mod fuzz;
mod generate;
mod manual;
mod outputs;
mod query;
mod question;
mod replay;
mod report;
mod values;

use std::path::Path;
use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, Parser};
use console::{Exit, interrupt_flag, tell};

const EXAMPLES: &str = "\
Examples:
  pdta query model.tck 'A[] not deadlock'        Can it get stuck?
  pdta query model.tck 'sup{P.done}: t'          What is the worst-case time?
  pdta query model.xml                           Answer the queries that it stores
  pdta check model.tck -l goal --trace run.json  Show a run to a label, and save that
  pdta replay model.tck run.json -l goal         Confirm the run on the reference
  pdta check model.tck -l error --certify        Have the reference confirm `unreachable`, with any stack
  pdta check model.tck --paper                   Ask and count as the paper does
  pdta explore model.tck                         Ask, and see why, in the terminal

A model is a C-like program with threads and tasks. Or it is a file in TChecker's format, in which
an edge may end in [push:a] or [pop:a], or in one of UPPAAL's, where the same stands in a comment.
`pdta COMMAND --help` explains a command.";

/// A model checker for real-time programs and for pushdown timed automata: clocks, and stacks
#[derive(Parser)]
// To define the flags of every command would slow the start of each.
#[command(name = "pdta", version, after_help = EXAMPLES, defer = true)]
enum Command {
    /// Answer queries: any condition, deadlock, worst-case time, stack depth and liveness
    Query(query::Args),
    /// Decide what a model can reach
    Check(check::Args),
    /// Work on a model in the terminal: ask, see the runs, and browse its graph
    #[cfg(feature = "explorer")]
    Explore(explore::Args),
    /// Run a trace on the reference semantics, and name the first step that fails
    Replay(replay::Args),
    /// Check a certificate on the reference, and name the first obligation that fails
    Certify(certify::Args),
    /// Check the engine, or another checker, against the references
    ///
    /// On random models or on given ones, every sound configuration must find the same discrete
    /// states as the references and give the same answers to queries. Every witness must replay,
    /// and every certificate must pass. The first case with a disagreement is shrunk and saved with
    /// both answers, and the exit code is 1.
    #[cfg(feature = "fuzzer")]
    Fuzz(fuzz::Args),
    /// Print a model from the paper's benchmark families, B1 to B10
    ///
    /// The final location carries the label `final`.
    Gen(generate::Args),
    /// Time models and write result tables
    ///
    /// Every run is a process of its own under a time and a memory limit. A cell holds the median
    /// time of the whole process.
    #[cfg(feature = "tables")]
    Bench(bench::Args),
    /// Print a script that completes commands and flags in your shell
    Completions(manual::Completions),
    /// Print a man page, or write them all to a directory
    Man(manual::Pages),
}

/// Runs the `pdta` command on the arguments of this process.
pub fn run_command_line() -> ExitCode {
    let command = Command::try_parse().unwrap_or_else(|error| exit_with_usage(error));
    let is_json = match &command {
        Command::Query(args) => args.json,
        Command::Check(args) => args.json,
        Command::Replay(args) => args.json,
        Command::Certify(args) => args.json,
        _ => false,
    };
    let result = match command {
        Command::Query(args) => query::run(args),
        Command::Check(args) => check::run(args),
        #[cfg(feature = "explorer")]
        Command::Explore(args) => explore::run(args),
        Command::Replay(args) => replay::run(args),
        Command::Certify(args) => certify::run(args),
        #[cfg(feature = "fuzzer")]
        Command::Fuzz(args) => fuzz::run(args),
        Command::Gen(args) => generate::run(args),
        #[cfg(feature = "tables")]
        Command::Bench(args) => bench::run(args),
        Command::Completions(args) => manual::completions(args, Command::command()),
        Command::Man(args) => manual::pages(args, Command::command()),
    };
    let exit = result.unwrap_or_else(|error| {
        tell(&format!("error: {error:#}"));
        if is_json {
            console::print_json_error(report::error(&error));
        }
        match error.downcast_ref() {
            Some(crate::Error::Stopped(_)) => Exit::Stopped,
            _ => Exit::BadInput,
        }
    });
    ExitCode::from(exit as u8)
}

fn exit_with_usage(error: clap::Error) -> ! {
    let mut flags = std::env::args_os().take_while(|word| word != "--");
    if error.use_stderr() && flags.any(|flag| flag == "--json") {
        let text = error.to_string();
        let message = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        console::print_json_error(serde_json::json!({"message": message}));
    }
    with_tip(error).exit()
}

/// Adds a tip if a file stands in the place of the command, as in `pdta model.tck`.
fn with_tip(mut error: clap::Error) -> clap::Error {
    if error.kind() == ErrorKind::InvalidSubcommand
        && let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand)
        && Path::new(word).is_file()
    {
        let path = shlex::try_quote(word).unwrap_or_default();
        let tip =
            format!("to check this file, run `pdta check {}`", crate::base::text::printable(&path));
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

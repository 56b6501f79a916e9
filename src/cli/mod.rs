//! The command line: one file per command.

mod bench;
mod check;
mod explore;
mod fuzz;
mod generate;
mod question;
mod replay;
mod report;
mod values;

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use clap::Parser;
use signal_hook::consts::{SIGINT, SIGTERM};

/// Decides reachability in pushdown timed automata.
#[derive(Parser)]
#[command(name = "pdta", version)]
enum Command {
    Check(check::Args),
    Explore(explore::Args),
    Replay(replay::Args),
    Fuzz(fuzz::Args),
    Gen(generate::Args),
    Bench(bench::Args),
}

/// The exit codes. A command that returns an error exits with `BadInput`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Answered = 0,
    CheckFailed = 1,
    BadInput = 2,
    Stopped = 3,
}

/// Runs the `pdta` command on the arguments of this process.
pub fn run_command_line() -> ExitCode {
    let result = match Command::parse() {
        Command::Check(args) => check::run(args),
        Command::Explore(args) => explore::run(args),
        Command::Replay(args) => replay::run(args),
        Command::Fuzz(args) => fuzz::run(args),
        Command::Gen(args) => generate::run(args),
        Command::Bench(args) => bench::run(args),
    };
    let exit = result.unwrap_or_else(|error| {
        tell(&format!("error: {error:#}"));
        Exit::BadInput
    });
    ExitCode::from(exit as u8)
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic when that is closed.
fn tell(line: &str) {
    let _ = writeln!(io::stderr(), "{}", crate::text::printable_lines(line));
}

/// A flag that the first Ctrl-C or SIGTERM raises. The second one ends the process.
fn interrupt_flag() -> io::Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, Arc::clone(&flag))?;
        signal_hook::flag::register(signal, Arc::clone(&flag))?;
    }
    Ok(flag)
}

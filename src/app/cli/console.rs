//! What every command needs of its terminal: messages, progress, Ctrl-C and the exit code.

use std::cell::{Cell, OnceCell};
use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::app::output::print;
use crate::base::Progress;
use crate::base::text::{counted, grouped, json_line, printable_lines};

/// The exit codes. A command that returns an error exits with `BadInput`, or for a limit `Stopped`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    Answered = 0,
    CheckFailed = 1,
    BadInput = 2,
    Stopped = 3,
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic when that is closed.
pub(super) fn tell(line: &str) {
    let _ = writeln!(io::stderr(), "{}", printable_lines(line));
}

/// The columns that a table may take: those of the terminal, or of `COLUMNS`, or else 100.
pub(super) fn width() -> usize {
    let of_terminal =
        terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
    of_terminal.or_else(|| std::env::var("COLUMNS").ok()?.parse().ok()).unwrap_or(100)
}

/// Whether standard output has its one JSON object.
static HAS_JSON: AtomicBool = AtomicBool::new(false);

/// Prints the report of a command under `--json`.
pub(super) fn print_json(object: &serde_json::Value) -> anyhow::Result<()> {
    HAS_JSON.store(true, Ordering::Relaxed);
    print(&json_line(object))
}

/// Prints `error` in place of the report. If the report is out already, it stays the only object.
pub(super) fn print_json_error(error: serde_json::Value) {
    if !HAS_JSON.load(Ordering::Relaxed) {
        // The error is on standard error too, so it is not lost if this fails.
        let _ = print_json(&serde_json::json!({"error": error}));
    }
}

/// A flag that the first Ctrl-C or SIGTERM raises. The second one ends the process.
pub(super) fn interrupt_flag() -> io::Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, Arc::clone(&flag))?;
        signal_hook::flag::register(signal, Arc::clone(&flag))?;
    }
    Ok(flag)
}

/// A budget's listener: it stops the work at Ctrl-C, and shows on a terminal how far it has come.
pub(super) struct Spinner {
    /// Set up once work is under way, so that Ctrl-C still ends a wait for input at once.
    interrupted: OnceCell<Option<Arc<AtomicBool>>>,
    bar: OnceCell<ProgressBar>,
    /// When to draw the spinner next. If this is `None`, the spinner is not shown.
    next: Cell<Option<Instant>>,
}

impl Spinner {
    const QUIET: Duration = Duration::from_millis(500);
    const REFRESH: Duration = Duration::from_millis(100);

    pub(super) fn new() -> Self {
        let next = io::stderr().is_terminal().then(|| Instant::now() + Self::QUIET);
        Self { interrupted: OnceCell::new(), bar: OnceCell::new(), next: next.into() }
    }

    /// Whether the work may go on.
    pub(super) fn listen(&self, Progress { nodes, roots, waiting }: Progress) -> bool {
        if self.next.get().is_some_and(|next| Instant::now() > next) {
            self.next.set(Some(Instant::now() + Self::REFRESH));
            let bar = self.bar.get_or_init(|| {
                let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
                ProgressBar::new_spinner()
                    .with_style(style.expect("the template is valid"))
                    .with_elapsed(Self::QUIET)
            });
            let (nodes, roots, waiting) =
                (counted(nodes, "node"), counted(roots, "root"), grouped(waiting));
            bar.set_message(format!("{nodes}, {roots}, {waiting} waiting; Ctrl-C stops"));
            bar.tick();
        }
        let interrupted = self.interrupted.get_or_init(|| interrupt_flag().ok());
        !interrupted.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// Makes room for what `print` shows, while the work goes on.
    pub(super) fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        match self.bar.get() {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    /// Clears the spinner to make room for the answer. Ctrl-C still stops the work.
    pub(super) fn hide(&self) {
        self.next.set(None);
        self.bar.get().inspect(|bar| bar.finish_and_clear());
    }
}

impl Drop for Spinner {
    fn drop(&mut self) {
        self.hide();
    }
}

//! Times one run of a program, under a time and a memory limit.
//!
//! The program is started by a *watcher*: a fresh copy of this executable that does nothing else,
//! so that neither figure depends on the size of the process that holds the table. When
//! its standard input closes, it ends the program, so no run outlives `pdta bench`.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use serde::{Deserialize, Serialize};

use crate::app::process::{self, End, Limits};

/// How often `pdta bench` looks for Ctrl-C while it waits for a watcher.
const POLL: Duration = Duration::from_millis(100);

#[derive(Serialize, Deserialize)]
pub(super) struct Job {
    pub(super) program: OsString,
    pub(super) arguments: Vec<OsString>,
    pub(super) limits: Limits,
    /// Whether to report the peak memory, which adds a `fork` to the time.
    pub(super) measure_memory: bool,
    /// Files for its output. A pipe would make the program wait for its reader.
    pub(super) stdout: OsString,
    pub(super) stderr: OsString,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Report {
    pub(super) end: End,
    /// The exit code or the signal in words, unless the program succeeded.
    pub(super) failure: Option<String>,
    pub(super) time: Duration,
    pub(super) peak_bytes: Option<u64>,
}

/// The user stopped the whole table.
#[derive(Debug, thiserror::Error)]
#[error("interrupted")]
pub(crate) struct Interrupted;

impl Job {
    /// Has a watcher, started from the executable `pdta`, make the run.
    pub(super) fn run(&self, pdta: &Path, interrupt: &AtomicBool) -> Result<Report> {
        let mut command = Command::new(pdta);
        command.args(["bench", "--watcher"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut watcher = command.spawn().with_context(|| cannot_run(pdta))?;
        let mut watcher_input = watcher.stdin.take();
        if let Some(stdin) = &mut watcher_input {
            // A watcher that died at once is noticed below, by its missing report.
            let _ = writeln!(stdin, "{}", serde_json::to_string(self)?);
        }
        let (sender, ended) = mpsc::channel();
        thread::spawn(move || sender.send(watcher.wait_with_output()));
        let output = loop {
            match ended.recv_timeout(POLL) {
                Err(mpsc::RecvTimeoutError::Timeout) if interrupt.load(Ordering::Relaxed) => {
                    drop(watcher_input.take());
                }
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                output => break output??,
            }
        };
        // Ctrl-C reaches the program too, so what it reports then is not a result.
        if interrupt.load(Ordering::Relaxed) {
            bail!(Interrupted);
        }
        match serde_json::from_slice::<Result<Report, String>>(&output.stdout) {
            Ok(report) => report.map_err(|message| anyhow!(message)),
            Err(_) => bail!("the process that times the runs ended early ({})", output.status),
        }
    }

    fn watch(&self, cancelled: &AtomicBool) -> Result<Report> {
        // The files stay open here, so that their last close is not part of the program's time.
        let outputs = [File::create(&self.stdout)?, File::create(&self.stderr)?];
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).stdin(Stdio::null());
        if self.measure_memory {
            start_by_fork(&mut command);
        }
        let is_cancelled = || cancelled.load(Ordering::Relaxed);
        let run = process::run(&mut command, &outputs, self.limits, &is_cancelled)
            .with_context(|| cannot_run(Path::new(&self.program)))?;
        let peak_bytes = self.measure_memory.then_some(run.peak_bytes);
        let is_too_large = peak_bytes.is_some_and(|bytes| bytes > self.limits.memory);
        let end = if run.end == End::Exited && is_too_large { End::OverMemory } else { run.end };
        let failure = (!run.status.success()).then(|| run.status.to_string());
        Ok(Report { end, failure, time: run.time, peak_bytes })
    }
}

/// Linux starts a process's peak memory from the address space that it leaves at `exec`. After the
/// usual `vfork` that is all of the parent's; after a `fork`, only the few pages that the parent
/// wrote. The standard library forks when it has a group to set, so it is given the present one.
#[cfg(target_os = "linux")]
fn start_by_fork(command: &mut Command) {
    use std::os::unix::{fs::MetadataExt, process::CommandExt};
    if let Ok(this_process) = std::fs::metadata("/proc/self") {
        command.gid(this_process.gid());
    }
}

#[cfg(not(target_os = "linux"))]
fn start_by_fork(_: &mut Command) {}

fn cannot_run(program: &Path) -> String {
    format!("cannot run {}", program.display())
}

/// The watcher: reads a job from standard input and writes its report to standard output.
pub(crate) fn serve(cancelled: Arc<AtomicBool>) -> Result<()> {
    let mut line = String::new();
    io::stdin().lock().read_line(&mut line)?;
    let job: Job = serde_json::from_str(&line).context("--watcher is for `pdta bench` itself")?;
    let orphaned = Arc::clone(&cancelled);
    thread::spawn(move || {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        orphaned.store(true, Ordering::Relaxed);
    });
    let report = job.watch(&cancelled).map_err(|error| format!("{error:#}"));
    crate::app::output::print(&serde_json::to_string(&report)?)
}

//! Runs a program once, under limits on its time, its memory and its output.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::process::{Command, ExitStatus};
use std::sync::OnceLock;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};
use wait4::Wait4;

const TICK: Duration = Duration::from_millis(20);
/// Finding a program's own children means listing all processes, so it is done rarely.
const TICKS_PER_LISTING: u64 = 25;
/// A program that prints without end would fill the disk before its time is up.
pub(crate) const OUTPUT_BYTES: u64 = 256 << 20;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Limits {
    pub(crate) time: Duration,
    /// Resident bytes.
    pub(crate) memory: u64,
}

impl Limits {
    pub(crate) fn seconds(self) -> f64 {
        self.time.as_secs_f64()
    }

    /// Rounded to a figure that a spreadsheet saves unchanged.
    pub(crate) fn mib(self) -> f64 {
        (self.memory as f64 / f64::from(1 << 20) * 10.0).round() / 10.0
    }
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum End {
    Exited,
    OverTime,
    OverMemory,
    OverOutput,
    Cancelled,
}

pub(crate) struct Finished {
    pub(crate) end: End,
    pub(crate) status: ExitStatus,
    pub(crate) time: Duration,
    /// On Linux this is at least the size of the parent process, unless the parent used `fork`.
    pub(crate) peak_bytes: u64,
}

/// Runs `command` with its standard output and error in the files `outputs`, since a pipe would
/// make it wait for its reader. This thread blocks until the exit, so the time has no polling
/// grain. A second thread enforces the limits, and ends the program with all its children.
pub(crate) fn run(
    command: &mut Command,
    outputs: &[File; 2],
    limits: Limits,
    is_cancelled: &(dyn Fn() -> bool + Sync),
) -> io::Result<Finished> {
    command.stdout(outputs[0].try_clone()?).stderr(outputs[1].try_clone()?);
    let watchdog = &Watchdog { limits, outputs, is_cancelled, started: OnceLock::new() };
    thread::scope(|scope| {
        let (running, exited) = mpsc::channel();
        let watching = scope.spawn(move || watchdog.watch(&exited));
        let start = Instant::now();
        let mut child = command.spawn()?;
        watchdog.started.get_or_init(|| (Pid::from_u32(child.id()), start));
        let used = loop {
            match child.wait4() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                used => break used?,
            }
        };
        let time = start.elapsed();
        drop(running);
        let exceeded = watching.join().expect("the watchdog does not panic");
        // A limit counts even if it was passed between two ticks.
        let end = exceeded.or_else(|| watchdog.exceeded(time, 0)).unwrap_or(End::Exited);
        Ok(Finished { end, status: used.status, time, peak_bytes: used.rusage.maxrss })
    })
}

/// A finished run, with what it printed.
pub(crate) struct Captured {
    pub(crate) end: End,
    pub(crate) status: ExitStatus,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

/// Like [`run`], for at most `time`, with `input` on standard input.
pub(crate) fn capture(
    command: &mut Command,
    input: &str,
    time: Duration,
    is_cancelled: &(dyn Fn() -> bool + Sync),
) -> io::Result<Captured> {
    let mut stdin = tempfile::tempfile()?;
    stdin.write_all(input.as_bytes())?;
    stdin.rewind()?;
    let outputs = [tempfile::tempfile()?, tempfile::tempfile()?];
    let limits = Limits { time, memory: u64::MAX };
    let Finished { end, status, .. } = run(command.stdin(stdin), &outputs, limits, is_cancelled)?;
    let [stdout, stderr] = outputs.map(|mut file| {
        let mut bytes = Vec::new();
        file.rewind()?;
        file.take(OUTPUT_BYTES).read_to_end(&mut bytes)?;
        io::Result::Ok(crate::base::decode(bytes).trim().to_owned())
    });
    Ok(Captured { end, status, stdout: stdout?, stderr: stderr? })
}

struct Watchdog<'a> {
    limits: Limits,
    outputs: &'a [File; 2],
    is_cancelled: &'a (dyn Fn() -> bool + Sync),
    started: OnceLock<(Pid, Instant)>,
}

impl Watchdog<'_> {
    fn exceeded(&self, time: Duration, bytes: u64) -> Option<End> {
        if (self.is_cancelled)() {
            Some(End::Cancelled)
        } else if bytes > self.limits.memory {
            Some(End::OverMemory)
        } else if self.outputs.iter().flat_map(File::metadata).any(|m| m.len() > OUTPUT_BYTES) {
            Some(End::OverOutput)
        } else {
            (time > self.limits.time).then_some(End::OverTime)
        }
    }

    /// Watches until `exited` is closed, and returns the limit for which it ended the program.
    fn watch(&self, exited: &Receiver<()>) -> Option<End> {
        let mut system = System::new();
        let mut processes = Vec::new();
        let mut ticks = 0;
        while exited.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            let Some(&(child, start)) = self.started.get() else { continue };
            ticks += 1;
            if ticks % TICKS_PER_LISTING == 0 {
                processes = process_tree(&mut system, child);
            } else if processes.is_empty() {
                processes.push(child);
            }
            let memory = ProcessRefreshKind::nothing().with_memory().without_tasks();
            system.refresh_processes_specifics(ProcessesToUpdate::Some(&processes), true, memory);
            let bytes =
                processes.iter().filter_map(|&pid| Some(system.process(pid)?.memory())).sum();
            if let Some(end) = self.exceeded(start.elapsed(), bytes) {
                // Parents go first, so that none starts a new child in the place of an ended one.
                for pid in process_tree(&mut system, child) {
                    system.process(pid).map(sysinfo::Process::kill);
                }
                return Some(end);
            }
        }
        None
    }
}

/// `child` and all processes below it, parents before their children.
fn process_tree(system: &mut System, child: Pid) -> Vec<Pid> {
    let ancestry = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::All, true, ancestry);
    let mut processes = vec![child];
    let mut next = 0;
    while let Some(&parent) = processes.get(next) {
        for (pid, process) in system.processes() {
            if process.parent() == Some(parent) && !processes.contains(pid) {
                processes.push(*pid);
            }
        }
        next += 1;
    }
    processes
}

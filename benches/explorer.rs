//! The explorer on B2(1413) under `--paper`, a million nodes: the first frame, each key, and the memory.
//!
//!     cargo bench --features internals --bench explorer
//!
//! A key's time runs from its event to the last byte of the next frame. It exits with 1 if a figure
//! is over its budget.

use std::process::{Command, ExitCode};
use std::time::{Duration, Instant};

use crossterm::event::KeyCode;
use pdta::Target;
use pdta::internals::Explorer;

const NODES: u32 = 1_001_819;
const SIZE: (u16, u16) = (160, 50);
const FIRST_FRAME_MS: f64 = 200.0;
const KEY_MS: f64 = 16.0;
const MEMORY_MB: f64 = 1000.0;

/// Visits every view and pane, at both ends of the graph.
const TOUR: &[&str] = &[
    "5jjkG\nOjjg\n",
    "5jjjjlhkk\n++++++HJKL------GkkkgbbfG",
    "\tjjG\n\tjjGkk g \tGgjjjG\tjG\n\tjj\tjjGg\t",
    "6xymjlmnnN4jjk><\tjj\najjGglla2-+kkhl nNbfjgG\tjj hl\tvj j+\x1b7jjnN\n",
    "8jjjllhhGkkkhhg\n",
    "3\n\n\nj  +uuRu\n\tkkg\tjj\t\ti",
    "9jjG\tjjG\n",
    ":E<> stack.d\t > 700\n\nkkhh-+gGNb>R1E\x1bd:sup: x\njd",
    "/R500 y>=400\nnnnN\x1b/q1\nnn\x1bt\x1b?jj\x1be\x1bzz",
];

fn keys() -> impl Iterator<Item = KeyCode> + Clone {
    TOUR.iter().flat_map(|part| part.chars()).map(|letter| match letter {
        '\n' => KeyCode::Enter,
        '\t' => KeyCode::Tab,
        '\x1b' => KeyCode::Esc,
        _ => KeyCode::Char(letter),
    })
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

fn timed(explorer: &mut Explorer, key: KeyCode) -> (Duration, KeyCode) {
    let started = Instant::now();
    explorer.press(key);
    (started.elapsed(), key)
}

/// The most that the process has held. Where the system does not tell, what it holds now.
fn peak_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<usize>().ok()
    });
    let now = || memory_stats::memory_stats().expect("the memory can be read").physical_mem;
    peak.map_or_else(now, |kib| kib * 1024) as f64 / 1e6
}

/// Prints a figure, and says whether it is within its budget.
fn report(name: &str, value: f64, budget: f64, unit: &str, note: &str) -> bool {
    let verdict = if value <= budget { "within" } else { "OVER" };
    println!("{name:30}{value:8.1} {unit}  {verdict} {budget} {unit}{note}");
    value <= budget
}

fn report_keys(name: &str, mut times: Vec<(Duration, KeyCode)>) -> bool {
    times.sort_by_key(|&(time, _)| time);
    let (slowest, key) = *times.last().expect("a key was pressed");
    let median = milliseconds(times[times.len() / 2].0);
    let note = format!("  (key {key}; median {median:.2} ms of {} keys)", times.len());
    report(name, milliseconds(slowest), KEY_MS, "ms", &note)
}

fn main() -> anyhow::Result<ExitCode> {
    let model = tempfile::NamedTempFile::new()?;
    let generated =
        Command::new(env!("CARGO_BIN_EXE_pdta")).args(["gen", "b2", "1413"]).output()?;
    std::fs::write(&model, generated.stdout)?;

    let started = Instant::now();
    let mut explorer = Explorer::open(model.path(), Target::labels(["final"]), SIZE)?;
    let first_frame = started.elapsed();

    let mut during = Vec::new();
    for key in keys().cycle() {
        during.push(timed(&mut explorer, key));
        if explorer.nodes() >= NODES || !explorer.is_busy() {
            break;
        }
    }
    explorer.settle();
    anyhow::ensure!(explorer.nodes() == NODES, "the search found {} nodes", explorer.nodes());
    println!(
        "B2(1413): {NODES} nodes after {:.2?}, with keys pressed all the while",
        started.elapsed()
    );

    // The search may have ended in the middle of a prompt.
    explorer.press(KeyCode::Esc);
    let mut after = Vec::new();
    for key in (0..5).flat_map(|_| keys()) {
        after.push(timed(&mut explorer, key));
        explorer.settle();
    }

    let within = [
        report("first frame", milliseconds(first_frame), FIRST_FRAME_MS, "ms", ""),
        report_keys("slowest key during the search", during),
        report_keys("slowest key after it", after),
        report("peak memory", peak_megabytes(), MEMORY_MB, "MB", ""),
    ];
    Ok(if within.contains(&false) { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

//! Comparison with TChecker's tools, on models without a stack.
//!
//! `tck-reach -a covreach -C graph` prints its final zone graph, which holds every reachable
//! discrete state as a `vloc` and an `intval` attribute. `tck-liveness` says whether a cycle of
//! that graph passes a label, which is `E[]<>`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, ensure};
use pdta_reference::model::{Atom, Model, Term};
use pdta_reference::query::{Formula, Query};
use pdta_reference::{Ages, State};

use crate::app::fuzz::case::Case;
use crate::app::fuzz::config::Config;
use crate::app::fuzz::counts::{Count, Counts};
use crate::app::fuzz::engine::Subject;
use crate::app::fuzz::fault::{Fault, Kind};
use crate::app::fuzz::finding::{Claim, Finding, Halt, Skip, agree, disagreement};
use crate::app::fuzz::walk;
use crate::app::process::{self, End};
use crate::{Satisfaction, Stack};

/// On a generated model, TChecker's tools either finish in milliseconds or never finish.
const TIMEOUT: Duration = Duration::from_secs(1);
const OFTEN: &str = "often";
const REACH: [&str; 4] = ["-a", "covreach", "-C", "graph"];
const LIVENESS: [&str; 4] = ["-a", "couvscc", "-l", OFTEN];

#[derive(Default)]
pub(crate) struct Peers {
    reach: Option<PathBuf>,
    liveness: Option<PathBuf>,
}

impl Peers {
    /// Makes sure that the programs answer like `tck-reach` and `tck-liveness`.
    pub(crate) fn new(reach: Option<PathBuf>, liveness: Option<PathBuf>) -> anyhow::Result<Self> {
        let model = "system:s\nprocess:P\nlocation:P:q{initial: : labels: often}\n";
        let tools = [
            (&reach, REACH, "tck-reach", "vloc=\"<q>\""),
            (&liveness, LIVENESS, "tck-liveness", "CYCLE false"),
        ];
        for (program, arguments, tool, expected) in tools {
            let Some(program) = program else { continue };
            let (mut command, name) = (Command::new(program), program.display());
            command.args(arguments);
            let ran = process::capture(&mut command, model, 30 * TIMEOUT, &|| false);
            let ran = ran.with_context(|| format!("cannot run {name}"))?;
            ensure!(ran.stdout.contains(expected), "{name} does not answer like TChecker's {tool}");
        }
        Ok(Self { reach, liveness })
    }

    pub(in crate::app::fuzz) fn admit(&self, case: &Case) -> anyhow::Result<()> {
        if self.reach.is_some() || self.liveness.is_some() {
            ensure!(case.fits_tchecker(), "it is not in TChecker's format");
            ensure!(
                case.model.symbols.is_empty(),
                "it uses the stack, which tck-reach does not have"
            );
        }
        Ok(())
    }

    /// Checks TChecker's tools against the engine, which has found `ours`.
    pub(in crate::app::fuzz) fn compare(
        &self,
        subject: &Subject,
        ours: Claim,
        counts: &mut Counts,
    ) -> Result<(), Halt> {
        if let Some(program) = &self.reach {
            compare_states(program, subject, ours, counts)?;
        }
        if let Some(program) = self.liveness.as_ref().filter(|_| ours.1.states().is_some()) {
            for process in 0..subject.model.processes.len() {
                compare_cycles(program, subject, process, counts)?;
            }
        }
        Ok(())
    }
}

/// What the tool prints, or else its error.
fn run(
    program: &Path,
    arguments: [&str; 4],
    subject: &Subject,
) -> Result<Result<String, String>, Halt> {
    let mut command = Command::new(program);
    command.args(arguments);
    let allowance = &subject.allowance;
    let ran = process::capture(&mut command, &subject.model.to_string(), TIMEOUT, &|| {
        allowance.is_stopped()
    });
    let ran = ran.map_err(|error| no_answer(error.to_string()))?;
    match ran.end {
        End::Exited if ran.status.success() => Ok(Ok(ran.stdout)),
        End::Exited if ran.stderr.contains("Cannot compute clock updates") => {
            Err(Halt::Skipped(Skip::PeerRefuses))
        }
        End::Exited => Ok(Err(format!("{} ({})", ran.stderr, ran.status))),
        End::OverTime | End::OverOutput | End::OverMemory => Err(Halt::Skipped(Skip::PeerTooSlow)),
        End::Cancelled => Err(Halt::Skipped(Skip::Stopped)),
    }
}

fn no_answer(details: String) -> Halt {
    disagreement("TChecker gives no answer", details)
}

fn compare_states(
    program: &Path,
    subject: &Subject,
    ours: Claim,
    counts: &mut Counts,
) -> Result<(), Halt> {
    let model = &*subject.model;
    let theirs = match run(program, REACH, subject)? {
        Ok(graph) => Finding::States(states(model, &graph).ok_or_else(|| no_answer(graph))?),
        Err(error) => {
            let kind = ours.1.states().is_none().then(|| fault_in(model, &error)).flatten();
            if kind.is_none() && faults_early(model, &error, counts) {
                return Ok(());
            }
            Finding::Fault(Fault { kind, message: error })
        }
    };
    agree(model, (&|| "tck-reach".into(), &theirs), ours)
}

/// Asks whether some run is again and again in the middle location of `process`.
fn compare_cycles(
    program: &Path,
    subject: &Subject,
    process: usize,
    counts: &mut Counts,
) -> Result<(), Halt> {
    let mut model = Model::clone(&subject.model);
    let locations = &mut model.processes[process].locations;
    let middle = locations.len() / 2;
    locations[middle].labels.push(OFTEN.into());
    // `tck-liveness` counts a synchronisation that no process joins as a step, and so as a cycle.
    for mut sync in std::mem::take(&mut model.syncs) {
        if sync.iter().all(|member| member.weak) {
            sync[0].weak = false;
        }
        if !walk::has_sync(&model, &sync) {
            model.syncs.push(sync);
        }
    }
    let place = model.query_text(&Query::Repeatedly(Formula::Int(Term::At(process, middle))));
    let subject = &subject.sibling(model)?;
    let printed = match run(program, LIVENESS, subject)? {
        Ok(printed) => printed,
        Err(error) if faults_early(&subject.model, &error, counts) => return Ok(()),
        Err(error) => return Err(no_answer(error)),
    };
    let theirs = [true, false].into_iter().find(|said| printed.contains(&format!("CYCLE {said}")));
    let theirs = Satisfaction::of(theirs.ok_or_else(|| no_answer(printed))?);
    let config = Config::usual(None, Stack::Any, Ages::Ignored);
    let ours = match subject.query(&config, std::slice::from_ref(&place))? {
        Ok(answers) => match answers[0].stopped {
            Some(limit) => return Err(subject.stopped(&config, limit)),
            None => answers[0].verdict.name().to_owned(),
        },
        Err(fault) => fault.message,
    };
    if ours != theirs.name() {
        let details = format!("tck-liveness: {}\n{}: {ours}", theirs.name(), config.asking(&place));
        return Err(disagreement("the answers to a query differ", details));
    }
    counts.add(Count::Confirmed(if theirs == Satisfaction::Satisfied {
        "a cycle"
    } else {
        "no cycle"
    }));
    Ok(())
}

/// The kind of fault that `error` tells of, if some run meets one.
fn fault_in(model: &Model, error: &str) -> Option<Kind> {
    Kind::all_in(model)?.into_iter().find(|kind| tells_of(error, *kind))
}

/// The tools run an edge's statements before they look at the clock guard. That can only explain a
/// fault which some run meets once all clock guards are gone.
fn faults_early(model: &Model, error: &str, counts: &mut Counts) -> bool {
    let mut untimed = model.clone();
    walk::conditions(&mut untimed).for_each(|all| all.retain(|a| matches!(a, Atom::Int(_))));
    fault_in(&untimed, error).inspect(|_| counts.add(Count::PeerFaultsEarly)).is_some()
}

/// Whether the tool ends in `error` on this kind of fault.
fn tells_of(error: &str, kind: Kind) -> bool {
    error.contains(match kind {
        Kind::Division => "SIGFPE",
        Kind::Index | Kind::Range => "out-of-bounds",
        Kind::NegativeClock => "should be >= 0",
        _ => return false,
    })
}

fn states(model: &Model, graph: &str) -> Option<BTreeSet<State>> {
    let state = |line: &str| {
        let attribute = |key: &str| line.split_once(key)?.1.split('"').nth(1);
        let names = attribute("vloc=")?.trim_matches(['<', '>']).split(',');
        let locations = model.processes.iter().zip(names);
        let locations = locations.map(|(p, name)| p.locations.iter().position(|l| l.name == name));
        let ints = attribute("intval=")?.split_terminator(',');
        let ints = ints.map(|pair| pair.split_once('=')?.1.parse().ok());
        Some(State::new(locations.collect::<Option<_>>()?, ints.collect::<Option<_>>()?))
    };
    graph.lines().filter(|line| line.contains("vloc=")).map(state).collect()
}

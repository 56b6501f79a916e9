//! The files that a command writes beside its answer.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, bail};

use super::console::{Exit, tell, width};
use crate::api::find_fault_with;
use crate::app::output::{Output, print};
use crate::evidence::witness::{self, Replay, Shown};
use crate::question::Context;
use crate::{Error, NoWitness, Trace};

/// Where the answer goes: to standard error if another output has taken standard output.
#[derive(Clone, Copy)]
pub(super) struct Answers {
    is_piped: bool,
}

impl Answers {
    pub(super) fn say(self, text: &str) -> Result<()> {
        if !self.is_piped {
            print(text)?;
        } else if !text.is_empty() {
            tell(text.strip_suffix('\n').unwrap_or(text));
        }
        Ok(())
    }
}

/// Finds the outputs of `flags` writable and distinct, before the work that fills them begins.
pub(super) fn prepare<const N: usize>(
    flags: [(&str, &Option<PathBuf>); N],
    inputs: &[&Path],
    json: bool,
) -> Result<([Option<Output>; N], Answers)> {
    let mut outputs = [const { None::<Output> }; N];
    for (at, (flag, path)) in flags.iter().enumerate() {
        let Some(path) = path else { continue };
        let output = Output::prepare(path, inputs)?;
        if let Some(other) = outputs
            .iter()
            .position(|other| other.as_ref().is_some_and(|other| other.collides_with(&output)))
        {
            bail!("`{}` and `{flag}` name the same output; give each its own", flags[other].0);
        }
        outputs[at] = Some(output);
    }
    let is_piped = outputs.iter().any(|output| matches!(output, Some(Output::Stdout)));
    if is_piped && json {
        bail!("`--json` takes standard output; give the other output a file");
    }
    Ok((outputs, Answers { is_piped }))
}

/// The table and the file of a run that the reference has accepted.
pub(super) fn shown(context: Context<'_>, trace: &Trace) -> Result<Result<Shown, NoWitness>> {
    let Context { model, options, budget } = context;
    let shown = Replay::start(model, trace, options.ages)
        .and_then(|mut replay| witness::table(&mut replay, trace, options.ages, width(), budget));
    Ok(match shown {
        Ok(shown) => Ok(shown),
        Err(rejection) => Err(rejection.of_own_run()?),
    })
}

/// Writes the run, or says why there is none. That may decide the exit code.
pub(super) fn write_trace(
    output: &Output,
    run: Option<&Result<Shown, NoWitness>>,
    lacking: &str,
) -> Result<Option<Exit>> {
    let (why, exit) = match run {
        Some(Ok(shown)) => {
            return output.write(|out| out.write_all(shown.json.as_bytes())).map(|()| None);
        }
        Some(Err(why @ NoWitness::Infeasible)) => (why, Exit::CheckFailed),
        Some(Err(why @ NoWitness::Stopped(_))) => (why, Exit::Stopped),
        Some(Err(why)) => (why, Exit::BadInput),
        None => {
            tell(&format!("note: no trace is written, as {lacking}"));
            return Ok(None);
        }
    };
    tell(&format!("error: no trace is written: {why}"));
    Ok(Some(exit))
}

/// A fault whose run has been shown, and written to the file `trace` if there is one.
#[derive(Debug, thiserror::Error)]
#[error("{error}")]
pub(super) struct ShownFault {
    pub(super) error: Error,
    pub(super) trace: Option<String>,
}

/// If `error` is the fault of a step, finds a run that meets it. Its table goes to standard error
/// before the message, and its trace to `output`, which the user knows by the given path.
pub(super) fn with_run(
    error: Error,
    context: Context<'_>,
    output: Option<(&Output, &Path)>,
    shows_table: bool,
) -> anyhow::Error {
    if !matches!(error, Error::Fault(_))
        || error.place().is_none()
        || !shows_table && output.is_none()
    {
        return error.into();
    }
    // This search has no reductions. Unless a trace is asked for, it must not hold up the message.
    let limited = context.budget.for_at_most(Duration::from_secs(2) + 4 * context.budget.elapsed());
    let budget = if output.is_some() { context.budget } else { &limited };
    let context = Context { budget, ..context };
    let show = || {
        let Some(fault) = find_fault_with(context)? else { bail!("the search found none") };
        let shown = shown(context, &fault.trace)??;
        if shows_table {
            tell(&format!("a run that meets the fault:\n{}", shown.table));
        }
        if let Some((output, _)) = output {
            output.write(|out| out.write_all(shown.json.as_bytes()))?;
        }
        // The reference words the cause differently, so the original message stays unless the run
        // fails at a different step.
        let step = |error: &Error| error.to_string().split_once('\n').map(|it| it.1.to_owned());
        let error = if step(&error) == step(&fault.error) { error.clone() } else { fault.error };
        Ok(ShownFault { error, trace: output.map(|it| it.1.to_string_lossy().into()) })
    };
    show().map(anyhow::Error::from).unwrap_or_else(|why| {
        tell(&format!("note: there is no run to show the fault: {why:#}"));
        error.into()
    })
}

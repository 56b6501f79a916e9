//! The files that a command writes beside its answer.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::console::{Exit, tell, width};
use crate::app::output::{Output, print};
use crate::evidence::witness::{self, Replay, Shown};
use crate::question::Context;
use crate::{NoWitness, Trace};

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

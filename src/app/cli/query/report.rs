//! What the command has found out about the queries on one model.

use crate::app::cli::console::Exit;
use crate::evidence::witness::Shown;
use crate::{Answer, Model, NoWitness, Satisfaction};

#[derive(Default)]
pub(super) struct Report {
    /// `None` if a limit stopped the loading.
    pub(super) model: Option<Model>,
    pub(super) answers: Vec<Answer>,
    /// For each answer, unless a limit stopped the loading.
    pub(super) evidence: Vec<Evidence>,
    /// The exit code for the first run or certificate that could not be made.
    pub(super) failure: Option<Exit>,
}

/// What was checked and written for one answer.
#[derive(Default)]
pub(super) struct Evidence {
    /// Set under `--certify`.
    pub(super) is_certified: Option<bool>,
    /// The file of its run, or of the run of each of its values.
    pub(super) traces: Vec<Option<String>>,
}

/// A run, or why it cannot be given. It is `None` where no run shows the answer.
pub(super) type Run = Option<Result<Shown, NoWitness>>;

impl Report {
    pub(super) fn unexpected(&self) -> impl Iterator<Item = &Answer> {
        self.answers.iter().filter(|answer| answer.as_expected == Some(false))
    }

    pub(super) fn exit(&self) -> Exit {
        let has = |verdict| self.answers.iter().any(|answer| answer.verdict == verdict);
        if self.unexpected().next().is_some() {
            Exit::CheckFailed
        } else if let Some(failure) = self.failure {
            failure
        } else if has(Satisfaction::Unknown) {
            Exit::Stopped
        } else if has(Satisfaction::Unsupported) {
            Exit::BadInput
        } else {
            Exit::Answered
        }
    }
}

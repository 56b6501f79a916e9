//! Why there is no answer, or no run to show it.

use super::budget::Limit;
use super::diagnostic::Diagnostic;
use super::source::Source;

/// Why a model cannot be loaded or checked. Its `Display` is a message for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model cannot be read, is malformed, or is past a limit. The message shows each place.
    #[error("{0}")]
    Model(String),
    /// The target names a label or a location that the model lacks.
    #[error("{0}")]
    Target(String),
    /// Under [`Stack::Both`](crate::Stack::Both), the verdict depends on the stack: the target is
    /// reachable inside a call, and never with an empty stack.
    #[error("{0}")]
    OnlyInsideCall(String),
    /// A run of the model meets an error, such as a division by zero or a value out of range.
    #[error("{0}")]
    Fault(String),
    /// The chosen engine cannot answer soundly for this model.
    #[error("{0}")]
    Refused(String),
    /// A query is malformed, or names what the model lacks. The message shows the place.
    #[error("{0}")]
    Query(String),
    /// A limit stopped work that has no partial result to give, such as loading a model.
    #[error("the work {}", .0.effect())]
    Stopped(Limit),
}

impl From<Limit> for Error {
    fn from(limit: Limit) -> Self {
        Self::Stopped(limit)
    }
}

/// Where an [`Error`] lies.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name of the model, or `query` or `query N` for the text of a query.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The character in that line, from 1. A fault has only the line of its edge.
    pub column: Option<usize>,
}

impl Error {
    /// What is wrong, in one line and without its place.
    pub fn summary(&self) -> String {
        self.to_string().lines().next().unwrap_or_default().into()
    }

    /// The place of the first mistake, or of the edge that meets a fault.
    pub fn place(&self) -> Option<Place> {
        // The variants hold plain text, whose second line names the place. No name can forge that
        // line, since line ends in names are replaced.
        let message = self.to_string();
        let second = message.lines().nth(1)?.trim_start();
        let (place, column) = match second.strip_prefix("--> ") {
            Some(place) => {
                let (place, column) = place.rsplit_once(':')?;
                (place, Some(column.parse().ok()?))
            }
            None => (
                second
                    .strip_prefix("on edge ")
                    .or(second.strip_prefix("by "))?
                    .split_once(" at ")?
                    .1,
                None,
            ),
        };
        let (file, line) = place.rsplit_once(':')?;
        Some(Place { file: file.into(), line: line.parse().ok()?, column })
    }

    /// The error that shows `diagnostics`. Its message lacks the first `error:`, because the code
    /// that prints an error adds that prefix.
    pub(crate) fn at(source: &Source, diagnostics: &[Diagnostic]) -> Self {
        let all: Vec<_> = diagnostics.iter().map(|d| d.as_error(source)).collect();
        Self::Model(all.join("\n\n").trim_start_matches("error: ").into())
    }
}

/// Why a reachable target has no witness.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoWitness {
    /// The run that was found has too many steps.
    #[error("the run to the target is longer than the limit of 1,000,000 steps")]
    TooLong,
    /// With stopwatches, one replay confirms all bounds of a query whose runs are long.
    #[error("it is long, and was confirmed together with others; ask for this term alone")]
    ConfirmedWithOthers,
    /// No delays fit the edges that were found. Only unsound pruning and stopwatches lead here.
    #[error("no delays fit the edges that lead to the target, so this run does not exist")]
    Infeasible,
    /// A reference engine answered, and the zone engine did not get to the target to give a run.
    #[error("witnesses come from the zone engine, and it did not reach the target")]
    NotFound,
    /// The run is beyond what the reference can judge, and no run is given unchecked.
    #[error("the reference can neither confirm nor reject the run that was found")]
    Unconfirmed,
    /// A limit stopped the making of the run.
    #[error("making the run {}", .0.effect())]
    Stopped(Limit),
}

impl From<Limit> for NoWitness {
    fn from(limit: Limit) -> Self {
        Self::Stopped(limit)
    }
}

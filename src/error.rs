//! Why there is no answer.

use crate::model::{Discrete, EdgeId, Network};
use crate::syntax::{Diagnostic, Source};
use crate::text::printable;

/// Why a model cannot be loaded or checked. Each variant holds a message for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model cannot be read, is malformed, or is past a limit. The message shows each place.
    #[error("{0}")]
    Model(String),
    /// The target names a label or a location that the model lacks.
    #[error("{0}")]
    Target(String),
    /// A run of the model meets an error, such as a division by zero or a value out of range.
    #[error("{0}")]
    Fault(String),
    /// The chosen engine cannot answer soundly for this model.
    #[error("{0}")]
    Refused(String),
}

impl Error {
    /// Like any other message, this one leaves its first `error:` to whoever prints it.
    pub(crate) fn at(source: &Source, diagnostics: &[Diagnostic]) -> Self {
        let all: Vec<_> = diagnostics.iter().map(|d| d.as_error(source)).collect();
        Self::Model(all.join("\n\n").trim_start_matches("error: ").into())
    }

    /// A fault in taking `edges` from `state`, or with no edges, in starting there.
    pub(crate) fn fault(
        network: &Network,
        cause: &str,
        edges: &[EdgeId],
        state: &Discrete,
    ) -> Self {
        let mut lines = vec![cause.to_owned()];
        for &edge in edges.iter().take(10) {
            let (file, line) = (&network.source.name, network.source.line(network.edge(edge).span));
            lines.push(format!("  on edge {} at {file}:{line}", network.edge_name(edge)));
        }
        let name = network.state_name(state);
        let place =
            if edges.is_empty() { "in an invariant of the initial state" } else { "from state" };
        lines.push(format!("  {place} {name}"));
        Self::Fault(lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n"))
    }
}

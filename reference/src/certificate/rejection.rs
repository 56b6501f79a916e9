//! Why a certificate is not accepted.

use std::fmt::{self, Display, Formatter};

use thiserror::Error;

use crate::error::Refusal;
use crate::watch::Halt;

/// What a certificate has to meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obligation {
    /// The model has the certificate's clocks, integers and locations.
    Names,
    /// The certificate claims bounds of the kind that the query asks for.
    Claims,
    /// No step, invariant or query depends on an integer where the integer is claimed to be dead.
    Dead,
    /// The depths of each root follow from the depths of its callers.
    Depths,
    /// The first root covers the initial configurations.
    Start,
    /// The clock bounds of each state cover its own tests, and the bounds after each step.
    Bounds,
    /// Each root covers the successors of its nodes by steps that leave the stack alone.
    Steps,
    /// Each push is covered by a root that the root of its source calls.
    Pushes,
    /// Each frame covers the successors of its root's nodes by pops of its letter.
    Pops,
    /// Each caller of a frame covers its exits.
    Returns,
    /// No node meets a fault.
    Faults,
    /// No node meets the target.
    Target,
    /// A liveness certificate leaves out Zeno runs only if the question does.
    Ticks,
    /// In a liveness certificate, no rank rises, and each accepting edge lowers the rank.
    Ranks,
    /// No run that meets a liveness objective can end in a node.
    Endings,
}

impl Display for Obligation {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl Obligation {
    pub(super) fn require(self, holds: bool, reason: impl FnOnce() -> String) -> Checked {
        if holds { Ok(()) } else { Err(self.unmet(reason())) }
    }

    pub(super) fn unmet(self, reason: String) -> Rejection {
        Rejection::Unmet(self, reason)
    }
}

/// Why a certificate is not accepted.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum Rejection {
    /// The first obligation that the certificate fails, and where.
    #[error("the obligation `{0}` fails: {1}")]
    Unmet(Obligation, String),
    /// The line with this number is garbled or missing.
    #[error("line {0}: {1}")]
    Malformed(u64, String),
    /// Reading the certificate failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// No certificate of this kind can answer the query, for the reason given.
    #[error("{0}")]
    Unsupported(&'static str),
    /// A clock meets a constant past 2^44, or there are more than 4,096 clocks.
    #[error("the clocks or their constants are too large for the checker's matrices")]
    TooLarge,
    /// The model cannot be checked.
    #[error(transparent)]
    Failed(crate::Error),
    /// The caller has asked to stop.
    #[error("the caller has asked to stop")]
    Stopped,
}

pub(super) type Checked<T = ()> = Result<T, Rejection>;

impl From<Halt> for Rejection {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stopped => Self::Stopped,
            Halt::Failed(error) => Self::Failed(error),
        }
    }
}

impl From<Refusal> for Rejection {
    fn from(refusal: Refusal) -> Self {
        Self::Failed(refusal.into())
    }
}

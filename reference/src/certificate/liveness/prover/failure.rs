//! Why one attempt gives no certificate.

use crate::certificate::rejection::Rejection;

pub(super) enum Failure {
    /// A run goes round an accepting cycle.
    Cycle,
    /// A stack that is written out passes its height.
    Height,
    Nodes,
    Rejected(Rejection),
}

impl<E: Into<Rejection>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Rejected(error.into())
    }
}

impl Failure {
    /// Whether the attempt may have failed on a run that fairness rules out.
    pub(super) fn may_be_unfair(&self) -> bool {
        matches!(self, Self::Cycle | Self::Rejected(Rejection::Unmet(..)))
    }
}

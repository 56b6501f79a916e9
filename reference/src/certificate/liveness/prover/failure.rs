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

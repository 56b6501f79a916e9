//! Why an answer is right: runs, certificates, the recorded graph, and the bridge to the reference.

pub(crate) mod bridge;
pub(crate) mod certificate;
pub(crate) mod graph;
pub(crate) mod witness;

//! Writes certificates: all that a complete search has stored, for the reference to check.
//! `docs/certificates.md` gives the format.

mod liveness;
mod numbering;
mod record;
mod stacks;
mod text;
mod writer;

pub(crate) use liveness::write_liveness;
pub(crate) use text::Failure;
pub(crate) use writer::Writer;

//! From bytes to syntax trees, with spans and diagnostics. Nothing here knows what a name means.

pub(crate) mod declaration;
mod diagnostic;
pub(crate) mod parser;
mod source;
mod token;
pub(crate) mod tree;

pub(crate) use diagnostic::{Diagnostic, Diagnostics};
pub(crate) use source::{Source, Span, decode, read};
pub(crate) use token::number;

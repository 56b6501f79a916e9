//! The front end that all grammars share: syntax trees, types, scopes and expressions.

pub(super) mod compile;
pub(super) mod load;
pub(super) mod problem;
pub(super) mod syntax;

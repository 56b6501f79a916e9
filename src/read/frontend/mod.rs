//! The front end that all grammars share: syntax trees, types, scopes and expressions.

pub(super) mod compile;
mod dependence;
pub(super) mod load;
mod meta;
pub(super) mod problem;
pub(super) mod rewrite;
mod slice;
mod state_variables;
pub(super) mod syntax;

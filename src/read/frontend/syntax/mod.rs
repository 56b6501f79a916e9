//! From UPPAAL's texts to trees. The syntax of version 3 and today's are read as one language.

mod declarations;
mod expressions;
pub(crate) mod labels;
mod lost_actions;
pub(crate) mod parser;
mod stack;
mod statements;
pub(crate) mod token;
pub(crate) mod tree;
pub(crate) mod xta;

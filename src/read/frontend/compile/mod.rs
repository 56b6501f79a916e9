//! From trees to a network.
//!
//! A variable becomes one flat array for each *leaf*, which is a field that has no fields itself.
//! So `list[i].id` is element `i` of the array of all `id`s. A reference is then some arrays and
//! one index. A function is compiled when it is first called, once for each choice of arrays behind
//! its references.

pub(crate) mod assign;
pub(crate) mod calls;
pub(crate) mod cases;
pub(crate) mod clocks;
pub(crate) mod compiler;
pub(crate) mod conditions;
pub(crate) mod declare;
pub(crate) mod edges;
pub(crate) mod expressions;
pub(crate) mod hooks;
pub(crate) mod names;
pub(crate) mod objects;
mod programs;
pub(crate) mod rates;
pub(crate) mod stack;
pub(crate) mod stack_parts;
pub(crate) mod statements;
pub(crate) mod system;
pub(crate) mod terms;
pub(crate) mod type_names;
pub(crate) mod types;
pub(crate) mod unknown;
pub(crate) mod values;
pub(crate) mod variables;

pub(crate) use compiler::{Compiler, TckNames};
pub(crate) use stack_parts::split_local_stack_part;
pub(crate) use values::Value;

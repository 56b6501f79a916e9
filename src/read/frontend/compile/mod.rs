//! From trees to a network.
//!
//! A variable becomes one flat array for each field that it has at the bottom, so `list[i].id` is
//! element `i` of the array of all `id`s. A reference is then some arrays and one index. A function
//! is compiled when it is first called, once for each choice of arrays behind its references.

mod assign;
mod calls;
mod clocks;
mod compiler;
mod conditions;
mod declare;
mod edges;
mod expressions;
mod names;
mod objects;
mod stack;
mod stack_parts;
mod statements;
mod system;
mod terms;
mod type_names;
mod types;
mod values;

pub(crate) use compiler::{Compiler, Outside};
pub(crate) use stack_parts::split_local_stack_part;
pub(crate) use values::Value;

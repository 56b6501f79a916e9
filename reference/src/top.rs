//! The tops of the stacks, which decide the pops that are possible.

use std::collections::BTreeMap;

use crate::model::Stack;

/// What is on top of a stack.
#[derive(Clone, Copy)]
pub(crate) struct Top<'a> {
    pub symbol: usize,
    pub values: &'a [i64],
    /// The clock that measures the symbol's age, if ages are enforced.
    pub age: Option<usize>,
}

/// The top of each stack that is not empty.
pub(crate) type Tops<'a> = BTreeMap<Stack, Top<'a>>;

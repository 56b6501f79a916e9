//! Hands models and questions to the reference crate, and takes back what it says.

mod restate;
mod searches;
mod translate;

pub(crate) use restate::{ages, discrete, fault, formula_fault, locations};
pub(crate) use searches::{Reached, answer, reach};
pub(crate) use translate::{stack, translate, translate_query};

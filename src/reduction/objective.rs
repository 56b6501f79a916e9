//! What a question looks at, which every reduction has to preserve.

use crate::model::code::{ClockPlace, Term};
use crate::model::query::{Extremum, Formula};
use crate::model::{StackId, StackUnit};

/// One part of a question: what it asks about the configurations that meet `formula`.
#[derive(Clone, Copy)]
pub(crate) struct Objective<'a> {
    pub(crate) formula: &'a Formula,
    pub(crate) aim: Aim<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Aim<'a> {
    /// Whether there is such a configuration. The first such configuration that is found settles
    /// the objective.
    Reach,
    /// The search has to meet all such configurations.
    All,
    /// When the formula changes in a run, and in which order with those of the other such objectives.
    /// The discrete state has to decide the formula.
    Changes,
    Integer(Extremum, &'a Term),
    /// The bound of a sum over stacks plus an integer term.
    Stacks(Extremum, &'a [(StackId, StackUnit)], &'a Term),
    /// The values of the clock are told apart up to the given horizon.
    Clock(Extremum, &'a ClockPlace, i64),
}

//! Sets of clock valuations that serve as the nodes of a finite graph: regions, or zones.

use std::collections::BTreeSet;
use std::hash::Hash;

use crate::condition::Test;
use crate::constraint::{Constraint, Valuations};
use crate::unfolding::ControlState;
use crate::watch::{Halt, Watch};

/// The parameters of the finite abstraction of the clocks in one control state.
pub(crate) struct Abstraction<'a> {
    pub control: &'a ControlState<'a>,
    /// For each clock, the largest constant that it can be compared with before it is set again, if
    /// there is one.
    pub max_constants: Vec<Option<i64>>,
    pub diagonals: &'a BTreeSet<Constraint>,
    /// The clocks whose fractional part a region keeps even above their maximal constant.
    pub fractions: &'a BTreeSet<usize>,
    /// The constraints that must be true or false throughout each zone.
    pub cuts: &'a [Constraint],
    /// See [`GraphOptions::idles`](crate::graph::GraphOptions::idles).
    pub idles: bool,
    pub watch: &'a Watch<'a>,
}

/// A region or a zone. Every finite or infinite path through classes belongs to a run of the model,
/// and every run has such a path.
pub(crate) trait Class: Valuations {
    /// Whether the valuations of a class are bisimilar, so that each valuation can make all moves
    /// of the class.
    const IS_REGION: bool;

    /// Identifies a class. Each abstraction has finitely many keys.
    type Key: Eq + Hash;

    /// The class in which every clock is 0. `clocks` is their number.
    fn start(clocks: usize) -> Self;

    fn key(&self, abstraction: &Abstraction) -> Self::Key;

    /// The classes that represent these valuations when they enter the control state of
    /// `abstraction`.
    fn classes(self, abstraction: &Abstraction) -> Result<Vec<Self>, Halt>;

    /// Whether every clock is above its maximal constant, so that no delay leaves the class.
    fn is_last(&self, abstraction: &Abstraction) -> bool;

    /// The classes that come next as time passes. This class must not be the last.
    fn later(&self, abstraction: &Abstraction) -> Result<Vec<Self>, Halt>;

    /// Whether this class includes `other`. Regions may always answer no.
    fn covers(&self, _other: &Self) -> bool {
        false
    }

    /// The truth of `test`, which must be the same throughout the class.
    fn passes(&self, test: &Test) -> bool;
}

//! The discrete part of a configuration.

/// Stands for an unknown value. An integer whose range includes this number is always known.
pub(crate) const UNKNOWN: i64 = i64::MIN;

/// A discrete state: a configuration without its clocks and its stack.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub struct State {
    /// The location of each process.
    pub locations: Vec<usize>,
    /// The value of each integer cell, array after array.
    pub ints: Vec<i64>,
}

impl State {
    /// The state with these locations and integer values.
    pub fn new(locations: Vec<usize>, ints: Vec<i64>) -> Self {
        Self { locations, ints }
    }
}

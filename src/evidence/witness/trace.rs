//! A run as users get it.

use pdta_reference::Time;

/// A concrete run. Its `Display` is the JSON that `pdta replay` reads.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    /// The initial location of each process, as `P:q`. May be empty where there is no choice.
    pub(crate) initial: Vec<String>,
    pub(crate) steps: Vec<Step>,
    pub(crate) last_delay: Option<Time>,
    pub(crate) loop_start: Option<usize>,
}

/// A wait, and then some edges taken together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub(crate) delay: Time,
    pub(crate) edges: Vec<usize>,
}

impl Trace {
    /// The location in which each process starts, as `P:q`.
    pub fn initial(&self) -> &[String] {
        &self.initial
    }

    /// The steps, from the first.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The wait after the last step, if the run ends in one, as an exact rational.
    pub fn last_delay(&self) -> Option<String> {
        self.last_delay.as_ref().map(Time::to_string)
    }

    /// For a run that goes on for ever, the position of the first step of its loop, from 0. The
    /// edges from there on repeat, though their delays need not.
    pub fn loop_start(&self) -> Option<usize> {
        self.loop_start
    }
}

impl Step {
    /// The time to wait before the edges, as an exact rational such as `2` or `3/2`.
    pub fn delay(&self) -> String {
        self.delay.to_string()
    }

    /// The edges, each as its position among the model's `edge:` declarations, from 0.
    /// [`Model::edge_name`](crate::Model::edge_name) names them.
    pub fn edges(&self) -> &[usize] {
        &self.edges
    }
}

//! Restricts a model to the steps of one run. The restricted model is small even if the model is
//! not.

use rustc_hash::FxHashSet;

use crate::state::State;

/// A restriction of the runs of a model. A run's position says how far it has got in the
/// restriction, and starts at 0.
pub(crate) struct Restriction {
    /// The location of each process at the start.
    pub initial: Vec<usize>,
    pub allowed: AllowedSteps,
}

/// The steps that a restriction allows. A step is given by its edges, in the order in which they
/// act.
pub(crate) enum AllowedSteps {
    /// These steps in order. After the last one, the run continues at `loop_start`.
    Lasso { steps: Vec<Vec<usize>>, loop_start: usize },
    /// These steps in any order, each from its state.
    Steps(FxHashSet<(State, Vec<usize>)>),
}

impl Restriction {
    /// Whether a round of the loop begins at `position`. Every cycle passes through such a
    /// position.
    pub(crate) fn begins_round(&self, position: usize) -> bool {
        !matches!(self.allowed, AllowedSteps::Lasso { loop_start, .. } if loop_start != position)
    }

    /// The position after `edges`, if they may be taken.
    pub(crate) fn after(&self, position: usize, state: &State, edges: &[usize]) -> Option<usize> {
        match &self.allowed {
            AllowedSteps::Lasso { steps, loop_start } => {
                let next = if position + 1 < steps.len() { position + 1 } else { *loop_start };
                (steps[position] == edges).then_some(next)
            }
            AllowedSteps::Steps(steps) => {
                steps.contains(&(state.clone(), edges.to_vec())).then_some(0)
            }
        }
    }
}

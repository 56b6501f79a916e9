//! What a search of a portfolio records, so that a run of the unreduced network can be rebuilt.

use super::derivation::Derivation;
use super::event::{CallId, Event, NodeId, Observer, Origin, View};
use crate::base::intern::Interner;
use crate::base::{Constraint, NoWitness, limits};
use crate::reduction::{Reductions, Swap};
use crate::space::{Route, Space, Transition, TransitionId};

/// This bit marks a transition id in the derivation as a position in `steps`.
const STEP: u32 = 1 << 31;

/// A derivation that also records, for each successor, the transitions that path compression has
/// added and the swaps that symmetry has applied.
#[derive(Default)]
pub(crate) struct Trail {
    derivation: Derivation,
    /// The steps that are more than one transition: the first transition, the number of the list of
    /// further transitions, and the number of the list of swaps.
    steps: Vec<(TransitionId, u32, u32)>,
    passed: Interner<TransitionId>,
    swaps: Interner<Swap>,
}

impl Observer for Trail {
    fn wants_zones(&self) -> bool {
        false
    }

    fn wants_all_events(&self) -> bool {
        false
    }

    fn see(&mut self, mut event: Event, view: &View<'_>) {
        let transition = match &mut event {
            Event::Added {
                origin: Origin::Internal { transition, .. } | Origin::Push { transition, .. },
                ..
            }
            | Event::Pushed { transition, call: Some(_), .. }
            | Event::Popped { transition, new: true, .. } => Some(transition),
            Event::Added { .. } => None,
            _ => return,
        };
        if let Some((transition, successor)) = transition.zip(view.successor)
            && !(successor.passed.is_empty() && successor.swaps.is_empty())
        {
            self.steps.push((
                *transition,
                self.passed.intern(&successor.passed),
                self.swaps.intern(&successor.swaps),
            ));
            *transition = TransitionId(STEP | (self.steps.len() as u32 - 1));
        }
        self.derivation.note(event, |state| view.space.unpack(state).locations);
    }

    fn restart(&mut self) {
        *self = Self::default();
    }
}

impl Trail {
    fn step(&self, id: TransitionId) -> (TransitionId, &[TransitionId], &[Swap]) {
        if id.0 & STEP == 0 {
            return (id, &[], &[]);
        }
        let (transition, passed, swaps) = self.steps[(id.0 & !STEP) as usize];
        (transition, self.passed.get(passed), self.swaps.get(swaps))
    }

    /// The push that made `call`, with its edges as the search names them.
    pub(crate) fn push<'m>(&self, call: CallId, space: &Space<'m>) -> &'m Transition {
        space.transition(self.step(self.derivation.calls[call.0 as usize].1).0)
    }

    /// A run of the network to `node` that enters the node's root by `calls`, the outermost first,
    /// and can then wait until `end` holds. The clocks in `end` are renamed from those of the node
    /// to those of the run.
    pub(super) fn route(
        &self,
        (calls, node, end): (&[CallId], NodeId, &mut [Constraint]),
        reductions: &Reductions,
        space: &Space<'_>,
    ) -> Result<Route, NoWitness> {
        let (network, budget) = (space.network, space.budget);
        let (initial, compressed) = self.derivation.path_through(calls, node)?;
        let mut steps = Vec::new();
        // The swaps after each step. A successor is sorted only after the last state that it
        // passes.
        let mut swaps = Vec::new();
        for id in compressed {
            let (first, passed, last_swaps) = self.step(id);
            steps.push(first);
            steps.extend(passed);
            if steps.len() as u64 > limits::TRACE_STEPS {
                return Err(NoWitness::TooLong);
            }
            swaps.resize(steps.len() - 1, &[][..]);
            swaps.push(last_swaps);
        }
        let mut route = match &reductions.symmetry {
            Some(symmetry) => {
                let steps = steps.iter().map(|&id| space.transition(id)).zip(swaps);
                Route::of(initial, symmetry.permuted_back(network, steps, end, budget)?)
            }
            None => space.route(initial, &steps),
        };
        if let Some(references) = &reductions.references {
            route.reorder(&references.schedule(network, &space.path(&route, end)?, budget)?);
        }
        Ok(route)
    }
}

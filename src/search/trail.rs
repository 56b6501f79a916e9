//! What a search of a portfolio records, so that a run of the unreduced network can be rebuilt.

use super::derivation::Derivation;
use super::event::{CallId, Event, NodeId, Observer, Origin, View};
use crate::base::intern::Interner;
use crate::base::{Constraint, NoWitness};
use crate::reduction::{Reductions, Swap};
use crate::space::{Route, Space, Transition, TransitionId};

/// Marks a number in the derivation that is a position in `steps`, and not that of a transition.
const STEP: u32 = 1 << 31;

/// A derivation that also knows the swaps that sorted each successor.
#[derive(Default)]
pub(crate) struct Trail {
    derivation: Derivation,
    /// The transitions whose successors were sorted, each with the number of its swaps.
    steps: Vec<(TransitionId, u32)>,
    swaps: Interner<Swap>,
}

impl Observer for Trail {
    fn wants_zones(&self) -> bool {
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
            && !successor.swaps.is_empty()
        {
            self.steps.push((*transition, self.swaps.intern(&successor.swaps)));
            *transition = TransitionId(STEP | (self.steps.len() as u32 - 1));
        }
        self.derivation.note(event, |state| view.space.unpack(state).locations);
    }

    fn restart(&mut self) {
        *self = Self::default();
    }
}

impl Trail {
    fn step(&self, id: TransitionId) -> (TransitionId, &[Swap]) {
        if id.0 & STEP == 0 {
            return (id, &[]);
        }
        let (transition, swaps) = self.steps[(id.0 & !STEP) as usize];
        (transition, self.swaps.get(swaps))
    }

    /// The push that made `call`, with its edges as the search names them.
    pub(crate) fn push<'m>(&self, call: CallId, space: &Space<'m>) -> &'m Transition {
        space.transition(self.step(self.derivation.calls[call.0 as usize].1).0)
    }

    /// A run of the network to `node` that enters the node's root by `calls`, the outermost first,
    /// and can then wait until `end` holds. The clocks in `end` are renamed from those of the node to
    /// those of the run.
    pub(super) fn route(
        &self,
        (calls, node, end): (&[CallId], NodeId, &mut [Constraint]),
        reductions: &Reductions,
        space: &Space<'_>,
    ) -> Result<Route, NoWitness> {
        let (network, budget) = (space.network, space.budget);
        let (initial, steps) = self.derivation.path_through(calls, node)?;
        let mut route = match &reductions.symmetry {
            Some(symmetry) => {
                let steps = steps.iter().map(|&id| self.step(id));
                let steps = steps.map(|(id, swaps)| (space.transition(id), swaps));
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

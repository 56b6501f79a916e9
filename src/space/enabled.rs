//! The clock values at which each step of a state is possible, apart from any search.

use std::cell::Cell;
use std::ops::ControlFlow;

use super::monitor::StateView;
use super::semantics::{invariant, stack_edges, take};
use super::steps::{Enumerator, Meets, NetworkTransition, OutgoingEdges, ZoneFilter};
use super::system::TransitionSystem;
use crate::analysis::Ages;
use crate::base::{Budget, Constraint, Error, Limit, StateBounds, Update, tuning};
use crate::model::evaluate::{Machine, constraints};
use crate::model::network::StackAction;
use crate::model::{Cause, EdgeId, Network};

pub(crate) struct Enabled<'m> {
    network: &'m Network,
    ages: &'m Ages,
    outgoing: &'m OutgoingEdges,
    enumerator: Enumerator,
    guards: Machine<'m>,
    statements: Machine<'m>,
}

impl<'m> Enabled<'m> {
    pub(crate) fn new(system: &'m TransitionSystem<'m>, budget: &'m Budget<'m>) -> Self {
        Self {
            network: system.network,
            ages: system.ages,
            outgoing: &system.outgoing,
            enumerator: Enumerator::default(),
            guards: Machine::new(system.network, budget),
            statements: Machine::new(system.network, budget),
        }
    }

    /// The network's own invariant and urgency in `state`, unless no run can be there.
    pub(crate) fn state_bounds(
        &mut self,
        state: StateView<'_>,
    ) -> Result<Option<StateBounds>, Limit> {
        let mut state_bounds = StateBounds::default();
        match invariant(
            self.network,
            self.outgoing,
            self.guards.load(state.words),
            &mut state_bounds,
        ) {
            Ok(holds) => Ok(holds.then_some(state_bounds)),
            Err(cause) => cause.limit().map_or(Ok(None), Err),
        }
    }

    /// The packed state and the clock updates after a step of `edges`, none of which pops.
    pub(crate) fn take(
        &mut self,
        state: &[u64],
        edges: &[EdgeId],
    ) -> Result<(&[u64], &[Update]), Cause> {
        take(self.network, self.statements.load(state), edges, |_| &[])?;
        Ok((&self.statements.state, &self.statements.updates))
    }

    /// Gives `each` the edges and the condition of each step that the tops of the stacks allow. The
    /// condition has the step's guard, its age bound, and what the target's invariant amounts to
    /// before the step. The age of a top that does not stay is not known, so the bound on that age
    /// is left out. A step that faults counts as possible; the search reports it. A step may be
    /// left out if its guard is not `wanted`.
    pub(crate) fn steps(
        &mut self,
        state: StateView<'_>,
        wanted: Meets<'_>,
        each: impl FnMut(&[EdgeId], &[Constraint]) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.chosen_steps(state, wanted, |_, _| true, each)
    }

    /// Like [`Self::steps`], but a step's statements run only if it `is_chosen` by its edges and its guard.
    pub(crate) fn chosen_steps(
        &mut self,
        state: StateView<'_>,
        wanted: Meets<'_>,
        mut is_chosen: impl FnMut(&[EdgeId], &[Constraint]) -> bool,
        mut each: impl FnMut(&[EdgeId], &[Constraint]) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let (network, ages, machine) = (self.network, self.ages, &mut self.statements);
        let (mut all, mut target) = (Vec::new(), StateBounds::default());
        let ended = Cell::new(None::<Result<(), Limit>>);
        let visit = &mut |transition: NetworkTransition<'_>, _| {
            if ended.get().is_some() || !is_chosen(transition.edges, transition.guard) {
                return;
            }
            all.clear();
            all.extend(transition.guard);
            for (edge, symbol) in stack_edges(network, transition.edges) {
                let StackAction::Pop { age, .. } = edge.stack else { continue };
                let Some(top) = state.stacks.top_named(symbol) else { return };
                if let Some(clock) = ages.top_clock(symbol).filter(|_| top.stays) {
                    for &(comparison, age) in &network.age_bounds[age as usize] {
                        constraints(clock, 0, comparison, age, |part| all.push(part));
                    }
                }
            }
            let values = |symbol| state.stacks.top_named(symbol).map_or(&[][..], |top| top.values);
            let entered = transition.fault.cloned().map_or(Ok(()), Err).and_then(|()| {
                take(network, machine.load(state.words), transition.edges, values)?;
                invariant(network, self.outgoing, machine, &mut target)
            });
            match entered {
                Ok(false) => return,
                Ok(true) => {
                    let before = |after: &Constraint| after.before_updates(&machine.updates);
                    all.extend(target.invariant.iter().map(before));
                }
                Err(cause) => ended.set(cause.limit().map(Err)),
            }
            if ended.get().is_none() && each(transition.edges, &all).is_break() {
                ended.set(Some(Ok(())));
            }
        };
        let is_open = |edges: &[_], guard: &[_]| ended.get().is_none() && wanted(edges, guard);
        let (guards, filter) = (
            self.guards.load(state.words),
            ZoneFilter::new(&is_open, tuning::UNFILTERED_FOR_DEADLOCK),
        );
        let listed = self.enumerator.transitions(network, self.outgoing, guards, &filter, visit);
        listed.map_err(|unlisted| unlisted.into_error(network, &network.unpack(state.words)))?;
        Ok(ended.get().unwrap_or(Ok(()))?)
    }
}

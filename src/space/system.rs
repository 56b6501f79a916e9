//! The transition system that a search explores: a network, extended by age bounds and a question.

use std::collections::BTreeSet;

use super::monitor::{Monitor, StateView};
use super::saved::StackView;
use super::semantics::{invariant, take};
use super::stacks::{StackContents, Stacks};
use super::steps::OutgoingEdges;
use super::transitions::{Transition, TransitionId, Transitions};
use crate::analysis::{Ages, ClockBounds, Selector, StackStep};
use crate::base::{Clock, NO_BOUND, StackPlan, StateBounds, Update};
use crate::model::evaluate::Machine;
use crate::model::{Cause, LocationId, Network};

/// The words that follow the network's own words and its written-out stacks in a state, if ages or
/// a question need such words.
#[derive(Clone, Copy)]
pub(super) enum Extra {
    /// The helper clocks that some symbol owns, as a bit set.
    Owned,
    StackView,
    Phase,
}

/// The meaning of states and transitions. No search changes that meaning, so any number of searches
/// and threads can share one system. Transitions and saved values get their numbers on first use.
pub(crate) struct TransitionSystem<'m> {
    pub(crate) network: &'m Network,
    pub(crate) bounds: &'m ClockBounds,
    pub(crate) ages: &'m Ages,
    pub(crate) stacks: Stacks<'m>,
    pub(crate) monitor: Option<&'m dyn Monitor>,
    /// The number of words in a state.
    pub(crate) width: usize,
    pub(super) outgoing: OutgoingEdges,
    pub(super) transitions: Transitions,
}

impl<'m> TransitionSystem<'m> {
    /// A system in which a route of any search without a monitor can be followed.
    pub(crate) fn for_routes(
        network: &'m Network,
        bounds: &'m ClockBounds,
        ages: &'m Ages,
    ) -> Self {
        Self::with_stacks(network, bounds, ages, Stacks::ignored(network), None)
    }

    pub(crate) fn new(
        network: &'m Network,
        bounds: &'m ClockBounds,
        ages: &'m Ages,
        plan: &StackPlan,
        view: &StackView,
        monitor: Option<&'m dyn Monitor>,
    ) -> Self {
        Self::with_stacks(network, bounds, ages, Stacks::new(network, plan, view), monitor)
    }

    fn with_stacks(
        network: &'m Network,
        bounds: &'m ClockBounds,
        ages: &'m Ages,
        stacks: Stacks<'m>,
        monitor: Option<&'m dyn Monitor>,
    ) -> Self {
        let extra_words = match monitor {
            Some(_) => Extra::Phase as usize + 1,
            None if !stacks.view.tracks_nothing() => Extra::StackView as usize + 1,
            None => usize::from(ages.clock_count() > 0),
        };
        Self {
            network,
            bounds,
            ages,
            monitor,
            width: network.words + stacks.words() + extra_words,
            outgoing: OutgoingEdges::new(network),
            transitions: Transitions::new(network),
            stacks,
        }
    }

    /// The same system for the result of some passes over its network.
    pub(crate) fn with_network(&self, network: &'m Network) -> Self {
        Self::with_stacks(
            network,
            self.bounds,
            self.ages,
            self.stacks.with_network(network),
            self.monitor,
        )
    }

    /// The monitor's tick clock, which follows the model's clocks and the helper clocks of ages,
    /// and the time between two ticks.
    pub(super) fn tick(&self) -> Option<(Clock, i64)> {
        let time = self.monitor?.tick()?;
        Some(((1 + self.network.clock_count() + self.ages.clock_count()) as Clock, time))
    }

    /// The number of clocks, with the zero clock, the helper clocks and the tick clock.
    pub(crate) fn dimension(&self) -> usize {
        let ticks = usize::from(self.tick().is_some());
        1 + self.network.clock_count() + self.ages.clock_count() + ticks
    }

    /// Removes the bounds of the clocks that `selector` leaves idle in `state`. Nothing is known to
    /// be idle if a pass resets the selector, or if a push saves the selector on the summarised
    /// stack.
    fn free_idle_clocks(&self, selector: &Selector, state: &[u64], bounds: &mut StateBounds) {
        let slots = selector.saved_by.iter().map(|&(symbol, _)| self.stacks.slot_of(symbol));
        let slots = slots.collect::<Option<BTreeSet<_>>>();
        let Some(slots) = slots.filter(|_| self.network.always_holds(selector.cell)) else {
            return;
        };
        let cell = &self.network.cells[selector.cell as usize];
        let mut in_use = Selector::only(cell, cell.get(state));
        for slot in slots {
            for list in self.stacks.downwards(self.stacks.number(state, slot)) {
                for (position, &value) in self.stacks.values(list.top).iter().enumerate() {
                    if selector.saved_by.binary_search(&(list.top.name, position)).is_ok() {
                        in_use |= Selector::only(cell, value);
                    }
                }
            }
        }
        for &(clock, _) in selector.clocks.iter().filter(|&&(_, values)| values & in_use == 0) {
            bounds.lower[clock as usize] = NO_BOUND;
            bounds.upper[clock as usize] = NO_BOUND;
        }
    }

    /// The largest `L` or `U`, or constant in an invariant.
    pub(crate) fn largest_bound(&self) -> i64 {
        let largest = self.bounds.largest().max(self.ages.largest());
        self.monitor.map_or(largest, |monitor| {
            largest.max(monitor.tick().unwrap_or(1)) * monitor.constant_factor()
        })
    }

    /// The name of a declared clock or a helper clock.
    pub(crate) fn clock_name(&self, clock: Clock) -> String {
        match (clock as usize).checked_sub(self.network.clock_count() + 1) {
            Some(helper) => self.ages.clock_name(self.network, helper),
            None => self.network.clock_name(clock),
        }
    }

    #[inline(always)]
    pub(crate) fn transition(&self, id: TransitionId) -> &Transition {
        self.transitions.get(id)
    }

    /// The number of transitions that have been numbered so far.
    pub(crate) fn transition_count(&self) -> usize {
        self.transitions.count()
    }

    pub(crate) fn has_urgent_channels(&self) -> bool {
        self.outgoing.has_urgent_channels
    }

    /// Whether a state has more words than the network's own.
    #[inline(always)]
    pub(crate) fn has_extras(&self) -> bool {
        self.width > self.network.words
    }

    /// The position in a state of the first [`Extra`].
    #[inline(always)]
    pub(super) fn first_extra(&self) -> usize {
        self.network.words + self.stacks.words()
    }

    pub(super) fn extra(&self, state: &[u64], extra: Extra) -> u64 {
        state.get(self.first_extra() + extra as usize).copied().unwrap_or(0)
    }

    pub(crate) fn state_view<'a>(&'a self, state: &'a [u64]) -> StateView<'a> {
        let viewed = self.extra(state, Extra::StackView);
        StateView {
            words: &state[..self.network.words],
            stacks: StackContents { stacks: &self.stacks, state, viewed },
            phase: self.extra(state, Extra::Phase) as u32,
        }
    }

    /// The state with these locations and the initial values.
    pub(crate) fn initial_state(&self, locations: &[LocationId]) -> Vec<u64> {
        let mut state = vec![0; self.width];
        for &location in locations {
            self.network.move_to(location, &mut state);
        }
        for cell in &self.network.cells {
            cell.set(&mut state, cell.initial);
        }
        self.network.reset_dead_cells(&mut state, &mut Vec::new());
        state
    }

    /// Fills in the invariant and the LU bounds of the machine's state. Says whether the integers
    /// of the state meet its invariant, and the monitor allows the state.
    pub(crate) fn state_bounds(
        &self,
        machine: &mut Machine<'_>,
        bounds: &mut StateBounds,
    ) -> Result<bool, Cause> {
        if !invariant(self.network, &self.outgoing, machine, bounds)? {
            return Ok(false);
        }
        let state = &machine.state;
        self.bounds.fill(self.network.locations_in(state), self.dimension(), bounds);
        for selector in &self.bounds.selectors {
            self.free_idle_clocks(selector, state, bounds);
        }
        self.ages.fill(self.extra(state, Extra::Owned), bounds);
        let Some(monitor) = self.monitor else { return Ok(true) };
        self.bound_tick_clock(bounds);
        let view = self.state_view(state);
        Ok(!monitor.restricts(view.phase) || monitor.restrict(view, bounds, machine.budget())?)
    }

    pub(super) fn bound_tick_clock(&self, bounds: &mut StateBounds) {
        if let Some((clock, time)) = self.tick() {
            bounds.lower[clock as usize] = time;
        }
    }

    /// The first half of a step: moves the processes of `transition`, and runs their statements.
    #[inline(always)]
    pub(super) fn run_statements(
        &self,
        machine: &mut Machine<'_>,
        transition: &Transition,
    ) -> Result<(), Cause> {
        match transition.fault() {
            Some(fault) => Err(fault.clone()),
            None => take(self.network, machine, &transition.edges, |symbol| {
                transition.values_of(symbol)
            }),
        }
    }

    /// The second half of a step: resets the dead cells, and updates the helper clocks, the stacks and
    /// the phase.
    #[inline(always)]
    pub(super) fn finish_step(&self, machine: &mut Machine<'_>, transition: &Transition) {
        machine.reset_dead_cells();
        if self.has_extras() {
            self.update_extras(machine, transition);
        }
    }

    fn update_extras(&self, machine: &mut Machine<'_>, transition: &Transition) {
        let at = |extra: Extra| self.first_extra() + extra as usize;
        for written in transition.written() {
            self.stacks.apply(&mut machine.state, written.step);
        }
        if self.ages.clock_count() > 0 {
            for step in transition.key().stack_steps() {
                machine.state[at(Extra::Owned)] ^= self.ages.apply(step, &mut machine.updates);
            }
        }
        match transition.stack {
            _ if self.stacks.view.tracks_nothing() => {}
            StackStep::None => {}
            StackStep::Push(symbol) => {
                machine.state[at(Extra::StackView)] = self.stacks.saved.view_after_push(
                    &self.stacks.view,
                    symbol,
                    transition.values(),
                );
            }
            StackStep::Pop(symbol) => {
                machine.state[at(Extra::StackView)] = self.stacks.saved.view_after_pop(symbol);
            }
        }
        let Some(monitor) = self.monitor else { return };
        let target = self.state_view(&machine.state);
        let resets = transition.label.ticks || monitor.resets_tick_clock(target.phase);
        let phase = monitor.next_phase(transition, &machine.updates, target, machine.budget());
        machine.state[at(Extra::Phase)] = phase.into();
        if resets && let Some((clock, _)) = self.tick() {
            machine.updates.push(Update { clock, from: 0, offset: 0 });
        }
    }
}

//! What the monitor asks of the clocks in a control state.

use super::predicate::Predicate;
use super::product::{Control, Product};
use crate::certificate::bounds::Bounds;
use crate::certificate::rejection::{Checked, Obligation};
use crate::condition::Condition;
use crate::formula::Cutoffs;
use crate::model::{Edge, StackAction};
use crate::query::Formula;
use crate::top::{Top, Tops};

impl Product<'_> {
    /// Whether a valuation meets `predicate` whenever it simulates a valuation that meets
    /// `predicate`.
    pub(super) fn preserves(
        &self,
        bounds: &Bounds,
        predicate: &Predicate,
        invariant: &Condition,
    ) -> Checked<bool> {
        if predicate.needs_symmetry && !bounds.is_symmetric(self.age_clocks.exact_clocks()) {
            return Ok(false);
        }
        for part in &predicate.parts {
            if !bounds.preserves(part, &[invariant], self.network.watch)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The tops of the stacks. A top has no age clock if it has guessed that it is popped later.
    pub(super) fn tops<'c>(&self, control: &'c Control) -> Tops<'c> {
        let mut tops = Tops::new();
        for (&stack, entries) in &control.stacks {
            let Some(letter) = entries.last().map(|entry| &entry.letter) else { continue };
            let age = self
                .age_clocks
                .top_clock(stack)
                .filter(|_| self.age_clocks.shows_age(stack, letter));
            tops.insert(stack, Top { symbol: letter.symbol, values: &letter.values, age });
        }
        tops
    }

    /// The pop edges that test the age of a top whose age the clocks do not show.
    fn pops_of_unknown_age(&self, control: &Control) -> impl Iterator<Item = (usize, &Edge)> {
        self.network.model.edges.iter().enumerate().filter(move |(_, edge)| {
            let Some(stack) = edge.acts_on() else { return false };
            let Some(letter) = control.top(stack).map(|entry| &entry.letter) else { return false };
            matches!(edge.stack, StackAction::Pop(symbol, _) if symbol == letter.symbol)
                && !self.age_clocks.shows_age(stack, letter)
        })
    }

    /// For each step, the clock values at which it is possible without a delay.
    fn possible_steps(&self, control: &Control) -> Checked<Vec<Condition>> {
        let steps = self.network.enabled(&control.state, &self.tops(control))?;
        Ok(steps.into_iter().map(|(_, when)| when).collect())
    }

    pub(super) fn predicate(&self, control: &Control, formula: &Formula) -> Checked<Predicate> {
        let (network, state, tops) = (self.network, &control.state, self.tops(control));
        let mut cutoffs = Cutoffs::new();
        network.raise_cutoffs(formula, state, &mut cutoffs);
        let is_decided = cutoffs.values().all(|&cutoff| cutoff <= self.parameters.cutoff);
        Obligation::Depths.require(is_decided, || "its cutoff is too low for the query".into())?;

        let meaning =
            network.meaning(formula, state, &tops, &|count| self.count(control, count))?;
        if !meaning.asks_for_deadlock() {
            return Ok(meaning.otherwise.into());
        }
        let mut parts = self.possible_steps(control)?;
        parts.extend([meaning.otherwise.clone(), meaning.in_deadlock.clone()]);
        let deadlock = network.deadlock(state, &tops)?;
        let holds = Condition::any([
            Condition::all([deadlock.negated(), meaning.otherwise]),
            Condition::all([deadlock, meaning.in_deadlock]),
        ]);
        Ok(Predicate { holds, parts, needs_symmetry: true })
    }

    /// What has to hold at every moment in `control`.
    pub(super) fn stay(&self, control: &Control) -> Checked<Predicate> {
        self.predicate(
            control,
            control.case.map_or(&Formula::TRUE, |case| &self.cases[case].finally),
        )
    }

    /// Where the next goal is met without a step. `None` if there is no goal to wait for.
    pub(super) fn next_goal(&self, control: &Control) -> Checked<Option<Predicate>> {
        let Some(process) = self.awaited_process(control) else {
            let formula =
                control.case.and_then(|case| self.cases[case].recurring.get(control.goal));
            return formula.map(|formula| self.predicate(control, formula)).transpose();
        };
        // A top of unknown age is popped later. If only this process can pop such tops, then it
        // moves later and meets the goal. Otherwise the age may be what blocks the process.
        let unknown = Vec::from_iter(self.pops_of_unknown_age(control));
        let own_stacks = unknown.iter().filter(|(_, own)| {
            let mut same_stack =
                unknown.iter().filter(|(_, other)| other.acts_on() == own.acts_on());
            same_stack.all(|(_, other)| other.process == process)
        });
        if own_stacks.count() > 0 {
            return Ok(Some(Condition::FALSE.into()));
        }
        let may_be_blocked = |edges: &[usize]| {
            let tests_age =
                |edge: &Edge| matches!(&edge.stack, StackAction::Pop(_, ages) if !ages.is_empty());
            unknown.iter().any(|(number, edge)| edges.contains(number) && tests_age(edge))
        };
        let mut blocked = Vec::new();
        for (edges, when) in self.network.enabled(&control.state, &self.tops(control))? {
            if self.network.model.involves(&edges, process) && !may_be_blocked(&edges) {
                blocked.push(when.negated());
            }
        }
        Ok(Some(Condition::all(blocked).into()))
    }

    /// Where a fair run that meets the objective can end in `control`, by waiting as long as it may.
    pub(super) fn ending(&self, control: &Control, invariant: &Condition) -> Checked<Predicate> {
        let (network, objective) = (self.network, &self.objective);
        // A run that ends pops nothing more. So it is in no call, and all its tops show their age.
        let is_final = control.call.is_none() && self.pops_of_unknown_age(control).next().is_none();
        if !objective.may_end || control.case != Some(0) || !is_final {
            return Ok(Condition::FALSE.into());
        }
        let lasting = Formula::All(vec![objective.always.clone(), objective.fairness.at_end()]);
        let Predicate { mut holds, mut parts, .. } = self.predicate(control, &lasting)?;
        let time_passes = network.time_passes(&control.state);
        let limits = invariant.cases(network.watch)?.concat();
        let is_endless = time_passes && !limits.iter().any(|c| c.left != 0 && c.right == 0);
        if !is_endless || objective.fairness.processes {
            let steps = self.possible_steps(control)?;
            holds = Condition::all(steps.iter().map(Condition::negated).chain([holds]));
            parts.extend(steps);
        }
        if time_passes {
            let fails = Condition::all([invariant.clone(), holds.negated()]);
            holds = network.eventually(&fails, &control.state)?.negated();
        }
        Ok(Predicate { holds, parts, needs_symmetry: true })
    }
}

//! Guards and invariants with `||`.

use pdta_reference::model::Atom;

use super::builder::Builder;
use super::clocks::ALL;
use crate::app::fuzz::features::Feature;

impl Builder<'_> {
    pub(super) fn add_alternatives(&mut self) {
        for _ in 0..=self.dice.below(3) {
            let at = self.dice.below(self.model.edges.len());
            let mut guard = std::mem::take(&mut self.model.edges[at].guard);
            let rest = guard.split_off(self.dice.below(guard.len() + 1) / 2);
            // UPPAAL allows clocks in one alternative only.
            guard.extend(self.or_else(rest, !self.has(Feature::Uppaal)));
            self.model.edges[at].guard = guard;
        }
        for process in 0..self.model.processes.len() {
            for at in 0..self.model.processes[process].locations.len() {
                let invariant = self.model.processes[process].locations[at].invariant.clone();
                if !invariant.is_empty() && self.dice.chance(30) {
                    self.model.processes[process].locations[at].invariant =
                        self.or_else(invariant, false);
                }
            }
        }
    }

    /// A disjunction of `atoms` and random alternatives. The alternatives test clocks only if
    /// `splits_zones` is set.
    fn or_else(&mut self, mut atoms: Vec<Atom>, splits_zones: bool) -> Vec<Atom> {
        if atoms.is_empty() {
            atoms.push(self.clock_atom());
        }
        let mut alternatives = vec![atoms];
        for _ in 0..self.dice.pick(&[1, 1, 1, 2]) {
            let mut other = Vec::new();
            if self.uses(Feature::Integers, if splits_zones { 50 } else { 100 }) {
                other.push(Atom::Int(self.condition(1)));
            }
            if splits_zones && (other.is_empty() || self.dice.chance(40)) {
                other.push(self.clock_atom());
            }
            alternatives.extend((!other.is_empty()).then_some(other));
        }
        if alternatives.len() == 1 {
            return alternatives.remove(0);
        }
        self.dice.shuffle(&mut alternatives);
        vec![Atom::Any(alternatives)]
    }

    fn clock_atom(&mut self) -> Atom {
        let x = self.any_clock();
        self.diagonal(25, ALL).unwrap_or_else(|| self.guard_on(x))
    }
}

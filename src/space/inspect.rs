//! Evaluates conditions and steps outside the search, to explain them to a user.

use crate::base::{Budget, Clock, Constraint, Span};
use crate::model::code::Condition;
use crate::model::evaluate::{ClockTests, Machine};
use crate::model::network::{Discrete, EdgeId, Network};

impl Network {
    pub(crate) fn pack(&self, state: &Discrete) -> Vec<u64> {
        let mut words = vec![0; self.words];
        state.locations.iter().for_each(|&id| self.move_to(id, &mut words));
        self.cells.iter().zip(&state.integers).for_each(|(cell, &v)| cell.set(&mut words, v));
        words
    }

    /// The clock constraints of `condition` in `state`, with those of all alternatives. The error
    /// is the first atom that the integers make false, or that faults.
    pub(crate) fn inspect(
        &self,
        condition: &Condition,
        state: &Discrete,
    ) -> Result<Vec<Constraint>, Span> {
        let (words, mut tests) = (self.pack(state), ClockTests::default());
        for atom in &condition.atoms {
            let alone = Condition { atoms: vec![atom.clone()] };
            if Machine::new(self, &Budget::unlimited()).load(&words).condition(&alone, &mut tests)
                != Ok(true)
            {
                return Err(atom.1);
            }
        }
        Ok(tests.constraints())
    }

    /// The clock values at which taking `edges` in `state` may turn possible or impossible: the
    /// constants in the guards of the edges, and in the invariants before and after. A delay
    /// changes nothing else.
    pub(crate) fn thresholds(&self, edges: &[EdgeId], state: &Discrete) -> Vec<(Clock, i128)> {
        let invariants = |state: &Discrete| {
            let all = state.locations.iter().map(|&id| self.invariant(self.location(id)));
            all.filter_map(|invariant| self.inspect(invariant, state).ok()).flatten().collect()
        };
        let guards =
            edges.iter().filter_map(|&id| self.inspect(self.guard(self.edge(id)), state).ok());
        let mut before: Vec<Constraint> = invariants(state);
        before.extend(guards.flatten());

        let budget = Budget::unlimited();
        let mut machine = Machine::new(self, &budget);
        machine.state = self.pack(state);
        let runs = edges.iter().map(|&id| self.edge(id)).all(|edge| {
            self.move_to(edge.target, &mut machine.state);
            machine.run(self.program(edge)).is_ok()
        });
        let after = if runs { invariants(&self.unpack(&machine.state)) } else { Vec::new() };

        // As `plus - minus = constant`, with each clock traced back through the assignments.
        let equation = |c: &Constraint| (c.plus, c.minus, i128::from(c.bound.constant()));
        let traced = |start, done: usize| {
            machine.updates[..done].iter().rev().fold(
                start,
                |(mut plus, mut minus, mut constant), update| {
                    if plus == update.clock {
                        (plus, constant) = (update.from, constant - i128::from(update.offset));
                    }
                    if minus == update.clock {
                        (minus, constant) = (update.from, constant + i128::from(update.offset));
                    }
                    (plus, minus, constant)
                },
            )
        };
        let lowered = machine.updates.iter().enumerate().filter(|(_, update)| update.offset < 0);
        let lowered = lowered.map(|(at, update)| traced((update.clock, 0, 0), at + 1));
        let after = after.iter().map(|c| traced(equation(c), machine.updates.len()));
        let threshold = |equation: (Clock, Clock, i128)| match equation {
            (0, 0, _) => None,
            (clock, 0, constant) => Some((clock, constant)),
            (0, clock, constant) => Some((clock, -constant)),
            _ => None,
        };
        before.iter().map(equation).chain(after).chain(lowered).filter_map(threshold).collect()
    }
}

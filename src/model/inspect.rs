//! Evaluates a condition atom by atom outside the search, to explain it to a user.

use super::code::Condition;
use super::evaluate::{ClockTests, Values};
use super::network::{Discrete, Network};
use crate::syntax::Span;
use crate::zone::Constraint;

impl Network {
    /// The clock constraints of `condition` in `state`, where `!=` gives its `<`. Or else the
    /// first atom that the integers make false, or that faults.
    pub(crate) fn inspect(
        &self,
        condition: &Condition,
        state: &Discrete,
    ) -> Result<Vec<Constraint>, Span> {
        let (mut words, mut tests) = (vec![0; self.words], ClockTests::default());
        state.locations.iter().for_each(|&id| self.move_to(id, &mut words));
        self.cells.iter().zip(&state.integers).for_each(|(cell, &v)| cell.set(&mut words, v));
        for atom in &condition.atoms {
            let alone = Condition { atoms: vec![atom.clone()] };
            if Values::new(self, &words).condition(&alone, &mut tests) != Ok(true) {
                return Err(atom.1);
            }
        }
        Ok([tests.all, tests.unequal].concat())
    }
}

//! Stopwatches, and clocks that start above 0.

use pdta_reference::model::{Atom, Cell, Comparison, Term};

use super::builder::Builder;
use crate::app::fuzz::walk;

impl Builder<'_> {
    /// Stops clocks in some locations, always or only for some values of an integer.
    pub(super) fn add_rates(&mut self) {
        let Self { model, dice, .. } = self;
        // The engine refuses to compare a stopwatch with another clock.
        walk::conjunctions(model, &mut |atoms| {
            atoms.retain(|atom| !matches!(atom, Atom::Diagonal(..)))
        });
        let (clocks, ints) = (model.clocks.clone(), model.ints.clone());
        let share = dice.pick(&[20, 35, 50]);
        for (at, location) in walk::locations(model).enumerate() {
            for (array, clocks) in clocks.iter().enumerate() {
                if !(dice.chance(share) || (at, array) == (1, 0)) {
                    continue;
                }
                let rate = match ints.first().filter(|_| dice.chance(30)) {
                    Some(ints) => {
                        let (cell, initial) =
                            (Term::Int(Cell::first(0)), Term::Constant(ints.initial));
                        Term::Compare(
                            cell.into(),
                            dice.pick(&[Comparison::Eq, Comparison::Ne]),
                            initial.into(),
                        )
                    }
                    None => Term::Constant(0),
                };
                let index = Term::Constant(dice.below(clocks.size) as i64);
                location.rates.push((Cell::new(array, index), rate));
            }
        }
    }

    pub(super) fn add_initial_clocks(&mut self) {
        for clocks in &mut self.model.clocks {
            if self.dice.chance(60) {
                clocks.initials = (0..clocks.size).map(|_| self.dice.number(0, 2)).collect();
            }
        }
    }
}

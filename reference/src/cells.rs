//! Zones as the nodes of a graph. The cuts of an abstraction divide the valuations into cells. Each
//! zone lies within one cell, so a formula has the same truth value throughout the zone. A delay
//! into the next cell is a move of its own.

use crate::class::{Abstraction, Class};
use crate::condition::Test;
use crate::constraint::{Constraint, Valuations};
use crate::watch::Halt;
use crate::zone::Zone;

impl Class for Zone {
    const IS_REGION: bool = false;

    type Key = Self;

    fn start(clocks: usize) -> Self {
        Self::zero(1 + clocks)
    }

    fn key(&self, _: &Abstraction) -> Self {
        self.clone()
    }

    fn classes(self, abstraction: &Abstraction) -> Result<Vec<Self>, Halt> {
        let mut classes = Vec::new();
        for (zone, cell) in self.split(abstraction.cuts, abstraction.watch)? {
            let Some(zone) = zone.delayed(abstraction.control).and_then(|z| z.intersect_all(&cell))
            else {
                continue;
            };
            let normalized = zone.normalized(
                &abstraction.max_constants,
                abstraction.diagonals,
                abstraction.watch,
            )?;
            classes.extend(normalized.into_iter().filter_map(|zone| zone.intersect_all(&cell)));
        }
        Ok(classes)
    }

    fn is_last(&self, abstraction: &Abstraction) -> bool {
        above_max_constants(abstraction).all(|above| self.implies(&above))
    }

    fn later(&self, abstraction: &Abstraction) -> Result<Vec<Self>, Halt> {
        let Some(future) = self.clone().delayed(abstraction.control) else { return Ok(Vec::new()) };
        // Cuts come in pairs `x < c` and `x <= c`. If the zone implies only the second of some
        // pair, then `x == c`, and time leaves the cell at once.
        let limits =
            abstraction.cuts.iter().filter(|c| c.left != 0 && c.right == 0 && self.implies(c));
        let (closed, open): (Vec<Constraint>, Vec<_>) = limits.partition(|c| c.bound.inclusive);
        let is_instant = closed.len() > open.len();
        let mut next = Vec::new();
        if let Some(near) = future.clone().intersect_all(if is_instant { &open } else { &closed }) {
            let parts = near.split(abstraction.cuts, abstraction.watch)?.into_iter();
            let is_new = |cell: &[Constraint]| !cell.iter().all(|side| self.implies(side));
            next.extend(parts.filter(|(_, cell)| is_new(cell)).map(|(zone, _)| zone));
        }
        if abstraction.idles && closed.is_empty() {
            next.extend(future.intersect_all(&Vec::from_iter(above_max_constants(abstraction))));
        }
        let classes = next.into_iter().map(|zone| zone.classes(abstraction));
        Ok(classes.collect::<Result<Vec<_>, _>>()?.concat())
    }

    fn covers(&self, other: &Self) -> bool {
        self.includes(other)
    }

    fn passes(&self, test: &Test) -> bool {
        let mut cases = test.cases().into_iter().flatten();
        cases.any(|case| case.iter().all(|constraint| self.implies(constraint)))
    }
}

fn above_max_constants(abstraction: &Abstraction) -> impl Iterator<Item = Constraint> {
    let each = abstraction.max_constants.iter().enumerate();
    each.filter_map(|(clock, &max_constant)| Some(Constraint::new(0, clock, -max_constant?, false)))
}

/// The cuts that decide `tests`. They come in pairs of `<` and `<=`. A bound on a single clock has
/// that clock on the left.
pub(crate) fn cuts(tests: &[Test]) -> Result<Vec<Constraint>, Halt> {
    let mut cuts = Vec::new();
    for test in tests.iter().filter(|test| test.left != test.right) {
        for constraint in test.cases()?.concat() {
            let Constraint { left, right, bound } = constraint.oriented();
            cuts.extend(
                [false, true].map(|closed| Constraint::new(left, right, bound.value, closed)),
            );
        }
    }
    cuts.sort_unstable();
    cuts.dedup();
    Ok(cuts)
}

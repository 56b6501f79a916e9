//! Which facts about the clocks matter in each discrete state.
//!
//! A constraint matters where it is tested, and what matters after a step matters before it,
//! rewritten through the step's assignments. Call two valuations alike in a state if they lie in
//! the same Alur–Dill region for its ceilings and agree on its diagonals. Alike valuations pass
//! the same tests, a step leaves them alike, and so do matching delays, which change no
//! diagonal. They are thus bisimilar, and neither the stack nor its actions can tell them apart.

use std::collections::{BTreeSet, VecDeque};

use crate::Refusal;
use crate::answer::{Halt, Tally};
use crate::constraint::{Constraint, small};
use crate::skeleton::Skeleton;

#[derive(Clone, Debug)]
pub(crate) struct Precision {
    /// For each clock, the largest constant that matters, if any does.
    pub ceilings: Vec<Option<i64>>,
    pub diagonals: BTreeSet<Constraint>,
}

impl Precision {
    /// Makes `constraint` matter, and says whether that is news.
    fn add(&mut self, constraint: Constraint) -> bool {
        // A constraint and its negation draw the same line.
        let c = if constraint.left < constraint.right { constraint.negated() } else { constraint };
        if c.left == c.right {
            false
        } else if c.right != 0 {
            self.diagonals.insert(c)
        } else if c.bound.value >= 0 && Some(c.bound.value) > self.ceilings[c.left] {
            self.ceilings[c.left] = Some(c.bound.value);
            true
        } else {
            false
        }
    }
}

impl Skeleton<'_> {
    /// The precision of every place.
    pub(crate) fn precisions(&self, tally: &mut Tally) -> Result<Vec<Precision>, Halt> {
        let clocks = 1 + self.model.clock_count();
        let mut incoming = vec![Vec::new(); self.places.len()];
        let mut pending = VecDeque::new();
        for (number, place) in self.places.iter().enumerate() {
            let mut tested = place.invariant.clone().ok().flatten().unwrap_or_default();
            for transition in &place.transitions {
                tested.extend(&transition.guard);
                for (done, assignment) in transition.assignments.iter().enumerate() {
                    let earlier = transition.assignments[..done].iter();
                    tested.extend(
                        assignment.underflow().map(|c| earlier.rfold(c, Constraint::before)),
                    );
                }
                if let Ok(target) = transition.target {
                    incoming[target].push((number, &transition.assignments));
                }
            }
            pending.extend(tested.into_iter().map(|constraint| (number, constraint, 0)));
        }

        // A longer chain of news meets one pair of clocks twice in one place, with different
        // constants. The loop between the two can then be repeated for ever.
        let longest_chain = self.places.len() * clocks * clocks;
        let nothing = Precision { ceilings: vec![None; clocks], diagonals: BTreeSet::new() };
        let mut precisions = vec![nothing; self.places.len()];
        while let Some((place, constraint, chain)) = pending.pop_front() {
            small(constraint.bound.value)?;
            if !precisions[place].add(constraint) {
                continue;
            }
            if chain > longest_chain {
                return Err(Refusal::Unbounded.into());
            }
            tally.pause()?;
            for &(source, assignments) in &incoming[place] {
                let before = assignments.iter().rfold(constraint, Constraint::before);
                pending.push_back((source, before, chain + 1));
            }
        }
        Ok(precisions)
    }
}

//! Computes the maximal constants and the diagonal constraints that matter in each control state.
//!
//! A constraint matters where it is tested. A constraint that matters after a step also matters
//! before the step, rewritten through the step's assignments. Call two valuations equivalent in a
//! state if they lie in the same Alur–Dill region for its maximal constants and agree on its
//! diagonals. Equivalent valuations pass the same tests. They stay equivalent after a step, and
//! after matching delays, which change no diagonal. So they are bisimilar, whatever is on the
//! stack.
//!
//! Only the valuations that can take a step have to stay equivalent through it. So a maximal
//! constant need not exceed the values at which the step is possible, and a diagonal does not
//! matter if it has the same truth value wherever the step is possible. This keeps the constants
//! finite when a loop lowers a bounded clock (Gastin, Mukherjee and Srivathsan, FSTTCS 2020).

use std::collections::{BTreeSet, BinaryHeap};

use rustc_hash::FxHashMap;

use crate::condition::Test;
use crate::constraint::{Bound, Constraint, limit_constant};
use crate::error::Refusal;
use crate::unfolding::{ControlState, Transition, Unfolding};
use crate::watch::Halt;

/// Gives the clock tests that a query makes in a state.
pub(crate) type QueryTests<'a> = &'a dyn Fn(&Unfolding, &ControlState) -> Result<Vec<Test>, Halt>;

#[derive(Clone, Debug)]
pub(crate) struct Precision {
    /// For each clock, the largest constant that matters, or `None` if no constant matters.
    pub max_constants: Vec<Option<i64>>,
    pub diagonals: BTreeSet<Constraint>,
}

impl Precision {
    /// Records that an oriented constraint matters. Returns whether the precision has changed.
    fn add(&mut self, c: Constraint) -> bool {
        if c.left == c.right {
            false
        } else if c.right != 0 {
            self.diagonals.insert(c)
        } else if c.bound.value >= 0 && Some(c.bound.value) > self.max_constants[c.left] {
            self.max_constants[c.left] = Some(c.bound.value);
            true
        } else {
            false
        }
    }
}

/// A bound on `left - right` that follows from `constraints` and from no clock being negative. It
/// is the length of a shortest path from `left` to `right`, found by the Bellman-Ford algorithm.
fn implied(constraints: &[Constraint], left: usize, right: usize) -> Option<Bound> {
    let clocks = constraints.iter().map(|c| c.left).chain([right]);
    let positive = clocks.map(|clock| Constraint::new(0, clock, 0, true));
    let arcs = Vec::from_iter(constraints.iter().copied().chain(positive));
    let mut distances = FxHashMap::from_iter([(left, Bound::ZERO)]);
    for _ in 0..arcs.len() {
        let mut is_shorter = false;
        for arc in &arcs {
            let Some(&distance) = distances.get(&arc.left) else { continue };
            let new = distance + arc.bound;
            if distances.get(&arc.right).is_none_or(|&old| new < old) {
                distances.insert(arc.right, new);
                is_shorter = true;
            }
        }
        if !is_shorter {
            break;
        }
    }
    distances.get(&right).copied()
}

/// Weakens an oriented constraint that matters only for the valuations that satisfy `known`.
/// Returns `None` if `known` decides the constraint.
fn within(mut c: Constraint, known: &[Constraint]) -> Option<Constraint> {
    if c.right == 0 {
        c.bound = implied(known, c.left, 0).map_or(c.bound, |most| most.min(c.bound));
        return Some(c);
    }
    let follows = |c: Constraint| implied(known, c.left, c.right).is_some_and(|b| b <= c.bound);
    (!follows(c) && !follows(c.negated())).then_some(c)
}

impl Unfolding<'_> {
    fn invariant(&self, control: usize) -> &[Constraint] {
        self.control_states[control]
            .invariant
            .as_ref()
            .ok()
            .and_then(Option::as_deref)
            .unwrap_or_default()
    }

    /// The constraints under which `transition` leaves `control`.
    fn enabling(&self, control: usize, transition: &Transition) -> Vec<Constraint> {
        let after = transition.target.as_ref().map_or(&[][..], |&target| self.invariant(target));
        let after = after.iter().map(|&constraint| transition.before(constraint));
        self.invariant(control).iter().chain(&transition.guard).copied().chain(after).collect()
    }

    /// The precision of every control state.
    pub(crate) fn precisions(&self, query_tests: QueryTests) -> Result<Vec<Precision>, Halt> {
        let (watch, clocks) = (self.network.watch, 1 + self.layout.clock_count());
        let mut incoming = vec![Vec::new(); self.control_states.len()];
        let mut precisions = Vec::new();
        // The largest constants are propagated first, so that a maximal constant seldom rises
        // twice.
        let mut pending = BinaryHeap::new();
        let entry = |control, c: Constraint, chain: u64| {
            (c.bound.value.abs(), control, c.oriented(), chain)
        };
        let (mut largest_sum, mut largest_shift) = (0, 0);
        for (number, control) in self.control_states.iter().enumerate() {
            watch.poll()?;
            precisions
                .push(Precision { max_constants: vec![None; clocks], diagonals: BTreeSet::new() });
            let mut tested = self.invariant(number).to_vec();
            for test in query_tests(self, control)? {
                tested.extend(test.cases()?.concat());
            }
            for transition in &control.transitions {
                watch.poll()?;
                let enabling = self.enabling(number, transition);
                let sizes = enabling.iter().map(|c| c.bound.value.abs());
                largest_sum = sizes.fold(0, i64::saturating_add).max(largest_sum);
                let shifts = transition.assignments.iter().filter(|each| each.from != 0);
                largest_shift =
                    shifts.map(|each| each.offset.abs()).sum::<i64>().max(largest_shift);
                tested.extend(enabling.into_iter().chain(transition.underflows()));
                if let Ok(target) = transition.target {
                    incoming[target].push((number, transition));
                }
            }
            tested.sort_unstable();
            tested.dedup();
            pending.extend(tested.into_iter().map(|constraint| entry(number, constraint, 0)));
        }

        // The propagation may not end, so it is refused once a constant exceeds `beyond`. Above all
        // of the model's constants, guards no longer weaken a constraint. A chain of propagations
        // that keeps growing there visits the same control state twice with the same pair of
        // clocks, and that loop can repeat for ever. If the constants are large, `beyond` is far
        // away, so a very long chain is refused too.
        let pairs = (self.control_states.len() * clocks * clocks) as u64;
        let assignments = incoming.iter().flatten().flat_map(|(_, each)| &each.assignments);
        let largest_offset = assignments.map(|each| each.offset.abs()).max().unwrap_or(0);
        let largest_test = pending.peek().map_or(0, |&(size, ..)| size);
        let beyond = i128::from(largest_sum.max(largest_test))
            + i128::from(largest_offset)
            + i128::from(largest_shift) * i128::from(pairs + 1);
        while let Some((size, control, constraint, chain)) = pending.pop() {
            limit_constant(size)?;
            if !precisions[control].add(constraint) {
                continue;
            }
            if largest_shift > 0 && (i128::from(size) > beyond || chain > pairs + 100_000) {
                return Err(Refusal::Unbounded.into());
            }
            watch.poll()?;
            for &(source, transition) in &incoming[control] {
                let before = transition.before(constraint).oriented();
                let before = match largest_shift {
                    0 => Some(before),
                    _ => within(before, &self.enabling(source, transition)),
                };
                pending.extend(before.map(|before| entry(source, before, chain + 1)));
            }
        }
        Ok(precisions)
    }
}

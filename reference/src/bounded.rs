//! Reachability with the stack written out, up to a height.
//!
//! With the stack in the state, the model is an ordinary timed automaton, so nothing about roots
//! or summaries is trusted here. The age of the symbol at each height is one more clock, which
//! its push resets and its pop tests.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::answer::{Halt, Tally, answer};
use crate::constraint::{Valuations, convex, small};
use crate::eval::{Assignment, Test};
use crate::model::{Model, StackAction};
use crate::precision::Precision;
use crate::skeleton::Skeleton;
use crate::zone::Zone;
use crate::{Ages, Answer, Error, Progress};

/// Finds the states of the runs whose stack never holds more than `height` symbols, until `stop`
/// returns true. These are all reachable states unless [`Answer::bound_hit`] is set.
///
/// # Errors
/// A fault that such a run meets, or a [`Refusal`](crate::Refusal).
pub fn bounded(
    model: &Model,
    ages: Ages,
    height: usize,
    mut stop: impl FnMut(Progress) -> bool,
) -> Result<Answer, Error> {
    answer(model, &mut stop, |skeleton, precisions, tally| {
        let mut age_ceilings = vec![None; model.symbols.len()];
        for edge in model.edges.iter().filter(|_| ages == Ages::Enforced) {
            if let StackAction::Pop(symbol, bounds) = &edge.stack {
                for &(_, bound) in bounds {
                    age_ceilings[*symbol] = age_ceilings[*symbol].max(Some(small(bound)?.max(0)));
                }
            }
        }
        let age_clocks = if age_ceilings.iter().any(Option::is_some) { height } else { 0 };
        let (seen, pending) = Default::default();
        Search { skeleton, precisions, tally, height, age_clocks, age_ceilings, seen, pending }
            .run()
    })
}

struct Search<'a, 't> {
    skeleton: &'a Skeleton<'a>,
    precisions: &'a [Precision],
    tally: &'a mut Tally<'t>,
    height: usize,
    /// One for each height, or none if no age is ever tested.
    age_clocks: usize,
    /// For each symbol, the largest constant that its age is compared with.
    age_ceilings: Vec<Option<i64>>,
    seen: FxHashMap<(usize, Vec<usize>), Vec<Zone>>,
    pending: VecDeque<(usize, Vec<usize>, Zone)>,
}

impl Search<'_, '_> {
    fn run(&mut self) -> Result<(), Halt> {
        let zero = Zone::zero(self.skeleton.model.clock_count() + self.age_clocks);
        for place in self.skeleton.starts(&zero)? {
            self.add(place, Vec::new(), zero.clone())?;
        }
        while let Some((place, stack, zone)) = self.pending.pop_front() {
            for transition in &self.skeleton.places[place].transitions {
                let Some((stack, zone)) = self.act(transition.stack, &stack, &zone)? else {
                    continue;
                };
                self.tally.pause()?;
                match self.skeleton.take(place, transition, zone)? {
                    Some(_) if stack.len() > self.height => self.tally.answer.bound_hit = true,
                    Some((target, zone)) => self.add(target, stack, zone)?,
                    None => {}
                }
            }
        }
        Ok(())
    }

    /// The stack and the zone after `action`, if it is possible.
    fn act(
        &self,
        action: &StackAction,
        stack: &[usize],
        zone: &Zone,
    ) -> Result<Option<(Vec<usize>, Zone)>, Halt> {
        let top = self.skeleton.model.clock_count() + stack.len();
        Ok(match action {
            StackAction::None => Some((stack.to_vec(), zone.clone())),
            StackAction::Push(symbol) => {
                let mut zone = zone.clone();
                if stack.len() < self.age_clocks {
                    zone.assign(&Assignment { clock: top + 1, from: 0, offset: 0 });
                }
                Some(([stack, &[*symbol]].concat(), zone))
            }
            StackAction::Pop(symbol, bounds) if stack.last() == Some(symbol) => {
                let enforced = bounds.iter().filter(|_| self.age_clocks > 0);
                let age =
                    convex(enforced.map(|&(op, bound)| Test { left: top, right: 0, op, bound }))?;
                zone.clone().meet_all(&age).map(|zone| (stack[..stack.len() - 1].to_vec(), zone))
            }
            StackAction::Pop(..) => None,
        })
    }

    fn add(&mut self, place: usize, stack: Vec<usize>, zone: Zone) -> Result<(), Halt> {
        let mut precision = self.precisions[place].clone();
        let age_ceiling = |height| stack.get(height).and_then(|&s: &usize| self.age_ceilings[s]);
        precision.ceilings.extend((0..self.age_clocks).map(age_ceiling));
        let seen = self.seen.entry((place, stack.clone())).or_default();
        for zone in zone.settle(&self.skeleton.places[place], &precision) {
            if !seen.iter().any(|old| old.includes(&zone)) {
                seen.retain(|old| !zone.includes(old));
                seen.push(zone.clone());
                self.pending.push_back((place, stack.clone(), zone));
                self.tally.count_node(&self.skeleton.places[place].state, stack.is_empty())?;
            }
        }
        Ok(())
    }
}
